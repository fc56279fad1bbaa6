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
    params:
        folder=f"{OUT}/shards",
    shell:
        JOB + " summary {input.plan:q} {params.folder:q} {output.summary:q}" + LOGGED


rule markers:
    localrule: True
    input:
        settings=settings_of,
        summary=SUMMARY,
    output:
        table=in_report(f"{OUT}/tables/{{figure}}_markers.csv", "markers"),
    log:
        f"{OUT}/logs/markers/{{figure}}.log",
    shell:
        JOB + " markers {input.settings:q} {input.summary:q} {output.table:q}" + LOGGED
