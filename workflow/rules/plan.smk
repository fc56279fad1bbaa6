# Both rules name their output by a hash of what it stands for, and delete its older namesakes. A change of
# config, graph file or code therefore shows as a missing file, which Snakemake cannot overlook.


checkpoint plan:
    """Turn the config into points and shards, and compile the kernels once, before the fan-out."""
    localrule: True
    output:
        plan=PLAN,
    log:
        f"{OUT}/logs/plan.log",
    params:
        settings=lambda wildcards: SETTINGS.model_dump_json(),
        shards=f"{OUT}/shards",
    priority: 1
    shell:
        JOB + " plan {params.settings:q} {params.shards:q} {output.plan:q}" + LOGGED


rule figure_settings:
    """Set apart the share of the config that one figure depends on."""
    localrule: True
    output:
        settings=f"{OUT}/settings/{{figure}}.{{hash}}.json",
    log:
        f"{OUT}/logs/figure_settings/{{figure}}.{{hash}}.log",
    params:
        settings=lambda wildcards: narrowed(SETTINGS, wildcards.figure).model_dump_json(),
    shell:
        JOB + " figure_settings {params.settings:q} {output.settings:q}" + LOGGED
