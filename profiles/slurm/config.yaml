# snakemake --profile profiles/slurm. Set your account and partition below, or on the command line:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
local-cores: 2    # for the cheap rules, on the login node
retries: 2        # each with more memory and more time
latency-wait: 60  # seconds for a shared file system to show a new file
# squeue needs no accounting. Where it forgets a job within three times this wait, which is also the longest pause
# between two checks, the plugin asks sacct instead.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 60
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
