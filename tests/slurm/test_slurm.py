"""The shipped profile on a real SLURM. `make test-slurm` starts the cluster and runs this."""

import subprocess
import sys
import time

import pytest
from support import ROOT, configure, contents, snakemake

pytestmark = pytest.mark.slurm

CONFIG = {"only": "fig2", "scale": 0.25, "figures": {"fig2": {"star": {"alpha": [5, 0.2]}}}}
WITHOUT_ACCOUNTING = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"]


def jobs(states):
    """The number, memory in MB and minutes of each job."""
    lines = subprocess.check_output(["squeue", "-h", "-t", states, "-S", "i", "-o", "%i %m %l"], text=True)
    rows = (line.split() for line in lines.splitlines())
    return [(number, int(memory.rstrip("M")), int(limit.split(":")[-2])) for number, memory, limit in rows]


def test_a_cancelled_job_is_retried_and_the_result_is_a_local_runs(tmp_path):
    local, cluster = configure(tmp_path / "local", **CONFIG), configure(tmp_path / "cluster", **CONFIG)
    snakemake(local)

    line = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--profile", ROOT / "profiles/slurm"]
    line += [*WITHOUT_ACCOUNTING, "--default-resources", "slurm_partition=main"]
    with subprocess.Popen(line, cwd=cluster) as run:
        try:
            while not list(cluster.glob("results/logs/simulate/*")):  # a job has reached our own code
                assert run.poll() is None
                time.sleep(0.05)
            subprocess.run(["scancel", jobs("RUNNING")[0][0]], check=True)
            assert run.wait(600) == 0
        finally:
            run.kill()

    (cancelled,), completed = jobs("CANCELLED"), jobs("COMPLETED")
    assert len(completed) == 2  # the two shards; every other rule ran locally
    assert completed[-1][1:] == (2 * cancelled[1], 3 * cancelled[2])
    for patterns in (), ("shards/*",):
        assert contents(cluster / "results", *patterns) == contents(local / "results", *patterns)


def test_the_script_refuses_a_machine_with_a_cluster():
    """This one counts as real to it."""
    done = subprocess.run([ROOT / "tests/slurm/cluster.sh", "true"], capture_output=True, text=True)
    assert done.returncode == 1 and "a real SLURM cluster is set up" in done.stderr
