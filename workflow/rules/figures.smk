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
