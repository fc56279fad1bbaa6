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
        runtime=trajectories_minutes,
        mem_mb=trajectories_megabytes,
        mem_mb_per_cpu=trajectories_megabytes_per_cpu,
    run:
        job(log, f"{COMPUTING_JOBS}:trajectories", input.settings, params.seed, params.scale, output.counts, output.bands)


rule draw_trajectories:
    """Draw the bands of a study's trajectories."""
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
