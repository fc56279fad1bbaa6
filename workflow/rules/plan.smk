# These rules name their output by a hash of what it stands for, and delete those with other hashes. A change
# of config, graph file or code therefore shows as a missing file, which Snakemake cannot overlook.


rule settings:
    """Hand the config to the jobs as a file, since it may be too long for a command line."""
    localrule: True
    output:
        settings=f"{OUT}/settings.{HASH}.json",
    log:
        f"{OUT}/logs/settings.log",
    priority: 1
    run:
        write_settings(SETTINGS, output.settings)


checkpoint plan:
    """Turn the config into points and shards, and compile the kernels once, before the fan-out."""
    localrule: True
    input:
        settings=f"{OUT}/settings.{HASH}.json",
    output:
        plan=PLAN,
    log:
        f"{OUT}/logs/plan.log",
    priority: 1
    run:
        job(log, f"{COMPUTING_JOBS}:plan", input.settings, output.plan)


rule figure_settings:
    """Set apart the share of the config that one figure depends on."""
    localrule: True
    output:
        settings=f"{OUT}/settings/{{figure}}.{{hash}}.json",
    log:
        f"{OUT}/logs/figure_settings/{{figure}}.{{hash}}.log",
    run:
        write_settings(narrowed(SETTINGS, wildcards.figure), output.settings)
