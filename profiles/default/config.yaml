# Snakemake applies this to every run, over any --profile.
rerun-incomplete: true  # redo the jobs that were running when a run was killed
# A change to a rule's text or to the environment must not throw finished shards away.
rerun-triggers: [mtime, params, input]
scheduler: greedy  # starts no solver for each batch of jobs
force-use-threads: true  # a rule only hands its job to a worker, which needs no second Snakemake
