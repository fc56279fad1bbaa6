rule draw:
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
        code=source_hash("figures/*.py", "figures/*.mplstyle", "paper/*.py"),
        caption=caption,
    run:
        job(log, "draw", input.settings, output.pdf, output.png, *input.tables)
