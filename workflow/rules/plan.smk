checkpoint plan:
    """Turn the config into points and shards."""
    localrule: True
    output:
        plan=PLAN,
    log:
        f"{OUT}/logs/plan.log",
    params:
        settings=lambda wildcards: SETTINGS.model_dump_json(),
    shell:
        JOB + " plan {params.settings:q} {output.plan:q}" + LOGGED
