rule curves:
    localrule: True
    input:
        settings=settings_of,
    output:
        table=in_report(f"{OUT}/tables/{{figure}}_curves.csv", "curves"),
    log:
        f"{OUT}/logs/curves/{{figure}}.log",
    shell:
        JOB + " curves {input.settings:q} {output.table:q}" + LOGGED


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
        code=source_hash("paper/**/*.py"),
    shell:
        JOB + " claims {input.summary:q} {output.table:q} {output.page:q}" + LOGGED
