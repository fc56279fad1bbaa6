rule draw:
    """Draw a figure or a study from its tables. A change to the drawing code shows in `params.code`."""
    localrule: True
    input:
        settings=settings_of,
        tables=figure_tables,
    output:
        pdf=f"{OUT}/figures/{{figure}}.pdf",
        png=in_report(f"{OUT}/figures/{{figure}}.png", "figure"),
    log:
        f"{OUT}/logs/draw/{{figure}}.log",
    params:
        code=drawing_code,
        caption=caption,
    run:
        job(log, drawing_job(wildcards), input.settings, output.pdf, output.png, *input.tables)


rule figure_claims:
    """Check what the caption of a figure of evolve claims. The job fails if the simulations contradict it."""
    localrule: True
    input:
        markers=f"{OUT}/tables/{{figure}}_markers.csv",
    output:
        table=in_report(f"{OUT}/tables/{{figure}}_claims.csv", "claims"),
    log:
        f"{OUT}/logs/figure_claims/{{figure}}.log",
    params:
        code=modules_hash("demegraph.paper.claims_job"),
    run:
        job(log, "demegraph.paper.claims_job:check_figure_claims", wildcards.figure, input.markers, output.table)
