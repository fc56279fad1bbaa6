# A shard's name is a hash of all that it computes, the engine's code included. A shard that exists is
# therefore up to date, and nothing here may make Snakemake think otherwise: hence `ancient`, and no params.


rule warm:
    """Compile the kernels once, before the fan-out."""
    localrule: True
    input:
        plan=ancient(PLAN),
    output:
        touch(f"{OUT}/plan/kernels-{kernel_hash()}"),
    log:
        f"{OUT}/logs/warm.log",
    priority: 1
    shell:
        JOB + " warm {input.plan:q}" + LOGGED


rule simulate:
    output:
        shard=f"{OUT}/shards/{{shard}}.parquet",
    input:
        kernels=ancient(rules.warm.output),
    log:
        f"{OUT}/logs/simulate/{{shard}}.log",
    resources:
        runtime=shard_minutes,
        mem_mb=shard_megabytes,
    shell:
        JOB + " simulate {PLAN:q} {output.shard:q}" + LOGGED
