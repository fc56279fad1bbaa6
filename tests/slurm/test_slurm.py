"""`demegraph run --profile slurm` on a real SLURM. `make test-slurm` starts the cluster and runs this."""

import os
import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from support import ROOT, configure, contents, rescue_study, small_study, snakemake

pytestmark = pytest.mark.slurm

CONFIG = {"only": "fig2", "scale": 0.05, "figures": {"fig2": {"star": {"alpha": [5, 0.2]}}}}
# This cluster keeps no accounts, so this answers in the words of a real sacct.
SACCT = """#!/bin/sh
case "$*" in *JobIdRaw,State*) squeue -h -t all -o '%i|%T' | sed 's/CANCELLED/CANCELLED by 1000/' ;; esac
"""


def jobs(folder, states):
    """The number, memory in MiB and minutes of each job that was submitted from a folder."""
    lines = subprocess.check_output(["squeue", "-h", "-t", states, "-S", "i", "-o", "%i %m %l %Z"], text=True)
    rows = (line.split()[:3] for line in lines.splitlines() if line.endswith(str(folder)))
    return [(number, int(memory.rstrip("M")), int(limit.split(":")[-2])) for number, memory, limit in rows]


def resident():
    """The MiB that each job holds now, summed over its processes."""
    total = Counter()
    for process in psutil.process_iter():
        with suppress(psutil.Error, KeyError):
            total[process.environ()["SLURM_JOB_ID"]] += process.memory_info().rss / 2**20
    return total


@contextmanager
def running(folder, *resources, **environment):
    """The command of the manual, but for a shorter wait. Yields a function that waits for a condition."""
    line = [sys.executable, "-P", "-m", "demegraph", "run", "--profile", "slurm"]
    line += ["--slurm-init-seconds-before-status-checks", "2", "--default-resources", "slurm_partition=main"]
    line += resources
    environment["XDG_CONFIG_HOME"], deadline = str(folder / "own"), time.monotonic() + 600

    def until(condition):
        while run.poll() is None and not condition():
            assert time.monotonic() < deadline, "the run hangs"
            time.sleep(0.1)

    with subprocess.Popen(line, cwd=folder, env=os.environ | environment) as run:
        try:
            yield until
            until(lambda: False)
            assert run.returncode == 0
        finally:
            run.kill()


def test_a_cancelled_job_is_retried_and_the_result_is_a_local_runs(tmp_path):
    local, cluster = configure(tmp_path / "local", **CONFIG), configure(tmp_path / "cluster", **CONFIG)
    (cluster / "random.py").write_text("raise SystemExit('this is not the library')")
    snakemake(local)

    peak = Counter()
    with running(cluster, NUMBA_CACHE_DIR=str(tmp_path / "cache")) as until:
        until(lambda: list(cluster.glob("results/plan.*")))
        shutil.rmtree(tmp_path / "cache")  # as on a node with another kind of processor
        until(lambda: list(cluster.glob("results/logs/simulate/*")))  # a job has reached our own code
        subprocess.run(["scancel", jobs(cluster, "RUNNING")[0][0]], check=True)
        until(lambda: peak.update(resident() - peak))

    (cancelled,), completed = jobs(cluster, "CANCELLED"), jobs(cluster, "COMPLETED")
    assert len(completed) == 2  # the two shards; every other rule ran locally
    assert completed[-1][1:] == (2 * cancelled[1], 3 * cancelled[2])
    print(f"A job asks for {cancelled[1]} MiB, and the largest took {max(peak.values()):.0f}")
    assert 200 < max(peak.values()) < cancelled[1]
    for patterns in (), ("shards/*",):
        assert contents(cluster / "results", *patterns) == contents(local / "results", *patterns)


def test_the_users_own_profile_is_used_and_a_cancelled_job_shows_through_sacct(tmp_path):
    configure(tmp_path, studies={"a": small_study()})
    (own := tmp_path / "own/snakemake/slurm").mkdir(parents=True)
    (own / "config.yaml").write_text(
        "{executor: slurm, jobs: 2, retries: 1, set-resources: {simulate: {runtime: 17}}}"
    )
    (own / "sacct").write_text(SACCT)
    (own / "sacct").chmod(0o755)
    with running(tmp_path, PATH=f"{own}:{os.environ['PATH']}") as until:
        until(lambda: jobs(tmp_path, "all"))
        subprocess.run(["scancel", jobs(tmp_path, "all")[0][0]], check=True)
    assert [minutes for state in ("CANCELLED", "COMPLETED") for *_, minutes in jobs(tmp_path, state)] == [
        17,
        17,
    ]


def test_a_study_of_evolve_runs_beside_a_default_memory_for_each_cpu(tmp_path):
    studies = {"rescue": rescue_study(changes={"at": [5, 20], "fitness": {"S": 0.7}})}
    local = configure(tmp_path / "local", studies=studies)
    cluster = configure(tmp_path / "cluster", studies=studies)
    snakemake(local)

    peak = Counter()
    with running(cluster, "mem_mb_per_cpu=100") as until:
        until(lambda: peak.update(resident() - peak))

    requests = [memory for _, memory, _ in jobs(cluster, "COMPLETED")]
    assert len(requests) == 2
    assert 100 < max(peak.values()) < min(requests)
    for patterns in (), ("shards/*",):
        assert contents(cluster / "results", *patterns) == contents(local / "results", *patterns)


def test_the_cluster_runs_without_the_hosts_cgroups_and_bus():
    assert not any(Path("/sys/fs/cgroup").iterdir()) and not Path("/run/dbus/system_bus_socket").exists()


def test_the_script_refuses_a_machine_with_a_cluster():
    """This one counts as real to it."""
    done = subprocess.run([ROOT / "tests/slurm/cluster.sh", "true"], capture_output=True, text=True)
    assert done.returncode == 1 and "a real SLURM cluster is set up" in done.stderr
