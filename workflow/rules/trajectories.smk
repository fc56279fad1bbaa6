rule trajectories:
    """Count every deme against time, for each point of a study."""
    input:
        settings=settings_of,
    output:
        counts=f"{OUT}/trajectories/{{figure}}.parquet",
        bands=in_report(f"{OUT}/tables/{{figure}}_trajectories.csv", "trajectories"),
    log:
        f"{OUT}/logs/trajectories/{{figure}}.log",
    params:
        seed=SETTINGS.seed,
        scale=SETTINGS.scale,
    resources:
        runtime=lambda wildcards, attempt: 60 * 4 ** (attempt - 1),
        mem_mb=lambda wildcards, attempt: (JOB_MEGABYTES + 600) * 2 ** (attempt - 1),
    run:
        job(log, f"{COMPUTING_JOBS}:trajectories", input.settings, params.seed, params.scale, output.counts, output.bands)


rule draw_trajectories:
    localrule: True
    input:
        settings=settings_of,
        bands=f"{OUT}/tables/{{figure}}_trajectories.csv",
    output:
        pdf=f"{OUT}/figures/{{figure}}_trajectories.pdf",
        png=in_report(f"{OUT}/figures/{{figure}}_trajectories.png", "frequencies"),
    log:
        f"{OUT}/logs/draw/{{figure}}_trajectories.log",
    params:
        code=modules_hash("demegraph.figures.jobs"),
    run:
        job(log, "demegraph.figures.jobs:draw_trajectories", input.settings, input.bands, output.pdf, output.png)
