rule summary:
    """Check every planned shard, and reduce them to one row for each point."""
    localrule: True
    input:
        plan=PLAN,
        shards=shard_files,
    output:
        summary=SUMMARY,
    log:
        f"{OUT}/logs/summary.log",
    run:
        job(log, f"{COMPUTING_JOBS}:summary", input.plan, output.summary)


rule markers:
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
