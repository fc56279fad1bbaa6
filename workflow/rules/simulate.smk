rule simulate:
    """Run one shard. Its name is a hash of all that it computes, the engine's code included.

    A shard that exists is therefore up to date, so this rule has no input or params that could say otherwise.
    """
    output:
        shard=f"{OUT}/shards/{{shard}}.parquet",
    log:
        f"{OUT}/logs/simulate/{{shard}}.log",
    resources:
        runtime=shard_minutes,
        mem_mb=shard_megabytes,
        mem_mb_per_cpu=shard_megabytes_per_cpu,
    run:
        job(log, f"{COMPUTING_JOBS}:simulate", plan_file(), output.shard)
