rule current_plan:
    """Note which plan is the current one, so that the summary is redone whenever that changes.

    Snakemake does not compare the inputs of a rule that waits for a checkpoint. Without this note, it would
    take an old summary for up to date if the summary or a table were asked for by name.
    """
    localrule: True
    output:
        note=f"{OUT}/settings/current_plan.txt",
    log:
        f"{OUT}/logs/current_plan.log",
    params:
        plan=Path(PLAN).name,
    run:
        write_note(params.plan, output.note)


rule summary:
    """Check every planned shard, and reduce them to one row for each point."""
    localrule: True
    input:
        plan=PLAN,
        note=f"{OUT}/settings/current_plan.txt",
        shards=shard_files,
    output:
        summary=SUMMARY,
    log:
        f"{OUT}/logs/summary.log",
    run:
        job(log, f"{COMPUTING_JOBS}:summary", input.plan, output.summary)


rule markers:
    """Take the simulated points of one figure from the summary."""
    localrule: True
    input:
        settings=settings_of,
        summary=SUMMARY,
    output:
        table=in_report(f"{OUT}/tables/{{figure}}_markers.csv", "markers"),
    log:
        f"{OUT}/logs/markers/{{figure}}.log",
    run:
        job(log, f"{COMPUTING_JOBS}:markers", input.settings, input.summary, output.table)
