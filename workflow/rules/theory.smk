rule curves:
    """Compute the theory of one figure, which needs no simulation."""
    localrule: True
    input:
        settings=settings_of,
    output:
        table=in_report(f"{OUT}/tables/{{figure}}_curves.csv", "curves"),
    log:
        f"{OUT}/logs/curves/{{figure}}.log",
    run:
        job(log, f"{COMPUTING_JOBS}:curves", input.settings, output.table)


rule claims:
    """Check the paper's claims."""
    localrule: True
    input:
        summary=SUMMARY,
    output:
        table=report(f"{OUT}/claims.csv", caption="../report/claims.rst", category="Claims"),
        page=report(f"{OUT}/claims.html", caption="../report/claims.rst", category="Claims"),
    log:
        f"{OUT}/logs/claims.log",
    params:
        code=modules_hash("demegraph.paper.claims_job"),
    run:
        job(log, "demegraph.paper.claims_job:check_claims", input.summary, output.table, output.page)
