"""The ways in which the workflow is started: by `demegraph run`, with a profile, and as a module."""

import asyncio
import logging
import os
import re
import shutil

import pytest
import yaml
from support import ROOT, command, configure, realizations, small_study, snakemake

import demegraph as dg
from demegraph.pipeline.runtime import workers
from demegraph.pipeline.runtime.launch import prepare_cluster, snakemake_words


def test_a_long_config_in_utf_16_beside_a_random_py(tmp_path):
    names = [f"pond number {number:05} of the northern valley" for number in range(6000)]
    (folder := tmp_path / "inputs").mkdir()
    (folder / "star.csv").write_text(
        "from,to,rate\n" + "".join(f"{names[0]},{a},1e-9\n{a},{names[0]},1e-9\n" for a in names[1:])
    )
    own = {"file": "star.csv", "capacities": dict.fromkeys(names, 50), "mutant_fitness": 1.1}
    config = {"studies": {"a": own | {"runs": 2, "max_time": 1e-3, "engine": "direct"}}}
    (folder / "long.yaml").write_text(yaml.safe_dump(config), "utf-16")
    (tmp_path / "random.py").write_text("raise SystemExit('this is not the library')")
    words = ["2026_12/summary.parquet", "--configfile=inputs/long.yaml", "--config", "outdir=2026_12"]
    command("demegraph", "run", *words, cwd=tmp_path, prefix=["sh", "-c", 'exec "$0" -P "$@"'])
    (point,) = dg.read_results(tmp_path / "2026_12/summary.parquet").attrs["points"].values()
    assert point["capacities"] == own["capacities"]


def test_a_config_that_snakemake_cannot_read_gets_our_message(tmp_path):
    (tmp_path / "deep.yaml").write_text("a: " + "[" * 5000 + "]" * 5000)
    done = command("demegraph", "run", "--configfile", "deep.yaml", cwd=tmp_path, check=False)
    assert done.returncode == 2 and "deep.yaml cannot be read" in done.stderr and "nested" in done.stderr


@pytest.mark.parametrize("words", [["--profile", "slurm"], ["--profile=slurm"]])
def test_the_users_own_slurm_profile_comes_first(words, tmp_path, monkeypatch):
    from snakemake.common import get_appdirs

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    assert snakemake_words(words)[-1].endswith(str(ROOT / "profiles/slurm"))
    (own := get_appdirs().user_config_path / "slurm").mkdir(parents=True)
    (own / "config.yaml").write_text("default-resources: {slurm_account: mine}")
    assert snakemake_words(words)[-len(words) :] == words and "--cores" not in snakemake_words(words)


def test_the_plugin_understands_what_sacct_says_of_a_cancelled_job(tmp_path, monkeypatch):
    from snakemake_executor_plugin_slurm.job_status_query import query_job_status, query_job_status_sacct

    def states():
        return asyncio.run(query_job_status(query_job_status_sacct("run"), logging.getLogger()))[0]

    (sacct := tmp_path / "sacct").write_text("#!/bin/sh\necho '7|CANCELLED by 1000'; echo '8|RUNNING'")
    sacct.chmod(0o755)
    for name in ("DEMEGRAPH_SACCT", "PYTHONSAFEPATH"):
        monkeypatch.setenv(name, "")  # so that it is put back
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    for _ in range(2):  # as in a job, which inherits the environment
        prepare_cluster()
        assert states() == {"7": "CANCELLED", "8": "RUNNING"}
    sacct.write_text("#!/bin/sh\nexit 1")
    assert states() is None


def test_a_users_memory_for_each_cpu_never_lowers_what_a_job_asks_for(tmp_path):
    def requests(*defaults):
        """The `mem_mb` and the `mem_mb_per_cpu` of the shard's job and of the trajectories' job."""
        output = snakemake(tmp_path, "--dry-run", "--default-resources", *defaults).stdout
        lines = [line for line in output.splitlines() if "runtime=" in line]
        assert len(lines) == 2
        jobs = [dict(re.findall(r"(mem_mb\w*)=(\d+)", line)) for line in lines]
        return [(job["mem_mb"], job.get("mem_mb_per_cpu")) for job in jobs]

    configure(tmp_path, studies={"a": small_study(trajectories={"until": 1})})
    snakemake(tmp_path, "--until", "plan")
    assert all(per_cpu == needed for needed, per_cpu in requests("mem_mb_per_cpu=100"))
    assert all(per_cpu == "4000" for _, per_cpu in requests("mem_mb_per_cpu=4000"))
    assert all(per_cpu is None for _, per_cpu in requests("slurm_partition=main"))


PARENT = """
configfile: "config.yaml"

module demegraph:
    snakefile: {snakefile!r}
    config: config["demes"]
    prefix: "inner"

use rule * from demegraph as demes_*
"""


def test_another_workflow_loads_this_one_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(PARENT.format(snakefile=str(ROOT / "Snakefile")))
    config = {"samples": ["a", "b"], "demes": {"studies": {"a": small_study()}}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    done = command("snakemake", "--cores", 1, "--force-use-threads", cwd=tmp_path)
    assert realizations(done) == 600 and (tmp_path / "inner/results/figures/a.png").exists()
    assert not (tmp_path / "results").exists()
    shutil.rmtree(tmp_path / "inner/results/tables")  # and with a process for each job, as by default
    command("snakemake", "--cores", 1, "inner/results/tables/a_markers.csv", cwd=tmp_path)


def test_snakemake_finds_no_lint(tmp_path):
    command("snakemake", "--snakefile", ROOT / "Snakefile", "--lint", cwd=tmp_path)


def test_a_worker_serves_job_after_job_and_is_replaced_if_it_dies(tmp_path, monkeypatch):
    script = f"""import os, sys
for line in sys.stdin:
    print(os.getpid())
    os.kill(os.getpid(), 9) if "die" in line else print(end={workers.DONE!r})"""
    monkeypatch.setattr(workers, "LINE", [*workers.LINE[:3], "-c", script])
    monkeypatch.setattr(workers, "_idle_workers", [])
    for name in "ab":
        workers.run_job(tmp_path / name, "setup", "live")
    with pytest.raises(workers.JobFailed, match="signal 9"):
        workers.run_job(tmp_path / "c", "setup", "die")
    workers.run_job(tmp_path / "d", "setup", "live")
    a, b, c, d = ((tmp_path / name).read_text() for name in "abcd")
    assert a == b == c != d
    workers._dismiss_workers()
