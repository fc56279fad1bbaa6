# Snakemake applies this to every run, over any --profile.
rerun-incomplete: true  # redo the jobs that were running when a run was killed
# A new command line, such as the path of another Python, must not throw finished shards away.
rerun-triggers: [mtime, params, input]
scheduler: greedy  # starts no solver for each batch of jobs
