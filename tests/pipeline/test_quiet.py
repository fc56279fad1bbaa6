"""`demegraph run` shows its progress and its results, and Snakemake's log only where that helps."""

import os
import signal
import subprocess
import sys

import pytest
from support import command, configure, rescue_study

pytestmark = pytest.mark.xdist_group("quiet")

STUDY = rescue_study(changes={"at": 5, "fitness": {"S": 0.7}})
RESULTS = ["results/figures/a.png", "results/summary.parquet", "results/tables/a_markers.csv"]


def run(folder, *arguments, check=True):
    return command("demegraph", "run", "--cores", 1, *arguments, cwd=folder, check=check)


def test_a_run_from_its_dry_run_to_a_failure(tmp_path):
    configure(tmp_path, studies={"a": STUDY | {"until": 5}})  # The change never acts, which gets a notice.
    assert "rule draw" in run(tmp_path, "--dry-run").stdout

    done = run(tmp_path)
    assert done.stdout.split()[-3:] == RESULTS
    lines = [line for line in done.stderr.splitlines() if not line.endswith(("steps done", "Planning"))]
    assert [line.split()[0] for line in lines] == ["Notice:", "Running", "Planned", "Preparing"]
    log = tmp_path / lines[1].split()[-1]
    assert "rule simulate" in log.read_text()
    assert "Simulated 400 realizations" in log.read_text()

    again = run(tmp_path)
    assert again.stdout.startswith("Everything is up to date")
    assert again.stdout.split()[-3:] == RESULTS

    (shard,) = tmp_path.glob("results/shards/*")
    os.truncate(shard, 100)
    failed = run(tmp_path, check=False)
    assert failed.returncode == 1
    assert not failed.stdout
    assert "Error in rule summary" in failed.stderr
    assert f"{shard.name} is damaged" in failed.stderr.splitlines()[-1]


def test_snakemakes_own_refusal_is_shown(tmp_path):
    refused = run(tmp_path, "--no-such-flag", check=False)
    assert refused.returncode == 2
    assert "unrecognized arguments: --no-such-flag" in refused.stderr


def test_ctrl_c_says_how_to_go_on(tmp_path):
    endless = STUDY | {"changes": None, "goal": None, "until": 10**9}
    configure(tmp_path, studies={"a": endless})
    with subprocess.Popen(
        [sys.executable, "-m", "demegraph", "run", "--cores", "1"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A suite that runs as a background job ignores SIGINT, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any(line.startswith("Planned") for line in process.stderr)
            os.killpg(process.pid, signal.SIGINT)
            _, rest = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode != 0
    assert rest.splitlines()[-1].startswith("Stopped. The finished work is kept")
    assert "rule" not in rest
