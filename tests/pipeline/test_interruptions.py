"""The workflow loses nothing to Ctrl-C, to a kill of Snakemake alone, to a second run, or to --touch."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from support import ROOT, configure, contents, realizations, small_study, snakemake, workflow_words

import demegraph as dg
from demegraph import output
from demegraph.output import atomically
from demegraph.pipeline import recording
from demegraph.pipeline.config.loading import load_config, read_yaml

pytestmark = pytest.mark.xdist_group("interruptions")

# Its trajectories take minutes, and write their first rows within seconds.
LONG_STUDY = {
    "graph": "clique",
    "demes": 3,
    "capacity": 100,
    "rate": 0.01,
    "mutant_fitness": 1,
    "trajectories": {"until": 1000, "every": 1, "runs": 30_000},
}


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.01)


@contextmanager
def writing_trajectories(folder):
    """Start the long study, and yield Snakemake and its worker once that has written some rows."""

    def has_rows():
        assert run.poll() is None
        return any(path.stat().st_size > 10_000 for path in folder.glob("results/trajectories/.*partial"))

    configure(folder, studies={"a": LONG_STUDY})
    words = workflow_words("results/trajectories/a.parquet", cores=1)
    line = [sys.executable, "-m", *map(str, words)]
    with subprocess.Popen(line, cwd=folder, start_new_session=True) as run:
        try:
            wait_until(has_rows)
            (worker,) = psutil.Process(run.pid).children()
            yield run, worker
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_ctrl_c_never_stores_cut_off_trajectories(tmp_path):
    with writing_trajectories(tmp_path) as (run, worker):
        # The fault showed only if Ctrl-C came while rows were being written, so wait for that moment.
        (partial,) = tmp_path.glob("results/trajectories/.*partial")
        size = partial.stat().st_size
        while partial.stat().st_size == size:
            pass
        worker.send_signal(signal.SIGINT)
        assert run.wait(300) != 0
    assert not (tmp_path / "results/trajectories/a.parquet").exists()
    assert not (tmp_path / "results/tables/a_trajectories.csv").exists()


def test_a_study_does_not_swallow_a_keyboard_interrupt(tmp_path, monkeypatch):
    real_blocks = recording.blocks

    def one_block_then_ctrl_c(*arguments):
        yield next(real_blocks(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(recording, "blocks", one_block_then_ctrl_c)
    settings = load_config([read_yaml(ROOT / "config.yaml"), {"studies": {"a": LONG_STUDY}}])
    with pytest.raises(KeyboardInterrupt):
        recording.record_series(settings.studies["a"], 1, 1, tmp_path / "a.parquet")
    assert not list(tmp_path.iterdir())


def test_a_worker_ends_with_a_killed_snakemake_and_the_rerun_clears_up(tmp_path):
    with writing_trajectories(tmp_path) as (run, worker):
        run.kill()
        wait_until(lambda: has_ended(worker), seconds=20)
    assert not (tmp_path / "results/trajectories/a.parquet").exists()

    snakemake(tmp_path, "--unlock")
    snakemake(tmp_path, "results/trajectories/a.parquet", "--config", "scale=0.0001")
    (stored,) = (tmp_path / "results/trajectories").iterdir()
    assert dg.read_results(stored)["run"].nunique() == 3


def test_a_second_run_into_the_same_outdir_is_refused(tmp_path):
    outdir = tmp_path / "first/results"
    second = configure(tmp_path / "second", outdir=str(outdir), studies={"a": small_study(runs=None)})
    with writing_trajectories(tmp_path / "first") as (run, _):
        before = contents(outdir, "settings/*")
        refused = snakemake(second, check=False)
        assert refused.returncode != 0
        assert f"another run is writing to {outdir} (process {run.pid} " in refused.stderr
        assert contents(outdir, "settings/*") == before
        snakemake(second, "--dry-run")

    # Neither the refusal nor the kill of the first run leaves a lock behind.
    snakemake(second, f"{outdir}/tables/a_curves.csv")


@pytest.mark.parametrize("has_locks", [True, False])
def test_two_writers_of_one_file_do_not_disturb_each_other(has_locks, tmp_path, monkeypatch):
    if not has_locks:
        monkeypatch.setattr(output, "lock", lambda file: False, raising=False)
    path = tmp_path / "table.csv"
    with atomically(path) as slow:
        slow.write_text("slow")
        with atomically(path) as quick:
            quick.write_text("quick")
        assert path.read_text() == "quick"
    assert path.read_text() == "slow"
    assert list(tmp_path.iterdir()) == [path]


def test_neither_touch_nor_a_named_target_hides_a_change(tmp_path):
    summary = "results/summary.parquet"
    configure(tmp_path, studies={"a": small_study()})
    assert realizations(snakemake(tmp_path, summary)) == 600
    snakemake(tmp_path, summary, "--touch")

    configure(tmp_path, studies={"a": small_study(alpha=3)})
    refused = snakemake(tmp_path, summary, "--touch", check=False)
    assert refused.returncode != 0
    assert "Run without --touch" in refused.stderr
    assert realizations(snakemake(tmp_path, summary)) == 600
    assert dg.read_results(tmp_path / summary)["alpha"].tolist() == [3, 3]
