"""Runs that reach the time limit, long waits, and Ctrl-C."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from support import DATA, NETWORK, agrees, command, configure, snakemake

import demegraph as dg
from demegraph.answers import progress as waiting
from demegraph.figures.drawing import caveats

MORE = DATA / "more"
pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")


def simulated(folder, name, *words):
    return command("demegraph", "simulate", MORE / name, *words, cwd=folder)


def test_unfinished_runs_count_towards_the_probability(tmp_path):
    words = ["--mutant-fitness", 1.1, "--max-time", 1e7, "--runs", 400]
    answer = json.loads(simulated(tmp_path, "stray_source.csv", *words, "--json").stdout)
    assert answer["probability"] == answer["fixed"] / 400 and answer["unfinished"] > 250
    assert agrees([1] * answer["fixed"] + [0] * (400 - answer["fixed"]), 0.25)
    assert answer["ci_high"] - answer["ci_low"] < 0.1 and answer["times_cut_short"] is True
    assert "mean times are cut short" in simulated(tmp_path, "stray_source.csv", *words).stdout


def test_the_interval_lets_undecided_runs_end_either_way():
    runs = dg.simulate(dg.Population(NETWORK), dg.Strains(1.05), runs=300, max_time=1e5)
    found = dg.summarize(runs)
    assert 0 < found["fixed"] < 200 and found["undecided"] == found["unfinished"] > 50
    assert found["ci_low"] < found["estimate"] == found["fixed"] / 300
    assert found["ci_high"] > (found["fixed"] + found["undecided"]) / 300


def test_a_takeover_that_the_graph_rules_out_is_zero_for_certain(tmp_path):
    answer = json.loads(
        simulated(tmp_path, "stray_deme.csv", "--max-time", 1e7, "--runs", 50, "--json").stdout
    )
    assert [answer[key] for key in ("probability", "ci_low", "ci_high", "undecided")] == [0, 0, 0, 0]
    with pytest.raises(dg.InputError, match=r"such as --max-time 1e\+0[678]"):
        dg.simulate(dg.read_graph(MORE / "stray_deme.csv"), dg.Strains(1.01))


def test_a_study_counts_them_too_and_its_figure_says_so(tmp_path):
    files = [str(MORE / name) for name in ("stray_source.csv", "stray_deme.csv")]
    study = {"file": files, "mutant_fitness": 1.1, "max_time": 1e7, "runs": 200}
    snakemake(configure(tmp_path, studies={"a": study}), "results/tables/a_markers.csv", cores=1)
    markers = pd.read_csv(tmp_path / "results/tables/a_markers.csv")
    assert markers["estimate"].tolist() == pytest.approx([0.25, 0], abs=4 * 0.031)
    assert markers["ci_high"][1] == 0 and "by the time limit" in caveats(markers, {})[0]


def test_demes_that_emigration_empties_are_no_sources(tmp_path):
    notices = command("demegraph", "theory", MORE / "drained_sources.csv", cwd=tmp_path).stderr
    assert "emigration empties demes: 'East', 'West'" in notices and "can take over" not in notices
    runs = dg.simulate(dg.read_graph(MORE / "drained_sources.csv"), dg.Strains(1.01), runs=1500)
    assert agrees(runs["fixed"], 0.44, 0.005)


@contextmanager
def running(folder, line, **streams):
    def interruptible():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    words = [sys.executable, "-m", "demegraph", *line.split()]
    with subprocess.Popen(words, cwd=folder, preexec_fn=interruptible, text=True, **streams) as run:
        (watchdog := threading.Timer(300, run.kill)).start()  # so that silence fails, and does not hang
        try:
            yield run
        finally:
            watchdog.cancel()
            run.kill()


def heard(run, words):
    """The first line of standard error that has the words. Work that ends without them fails."""
    others = []
    for line in run.stderr:
        if words in line:
            return line
        others.append(line)
    raise AssertionError("".join(others))


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (f"simulate {DATA}/inputs/labelled.csv --capacity 1e7", "--engine hybrid"),
        (f"simulate {MORE}/near_source.csv --engine coarse --mutant-fitness 1.1", "demegraph predict"),
    ],
    ids=["large demes", "near source"],
)
def test_very_long_work_says_so_without_a_terminal(tmp_path, line, advice):
    with running(tmp_path, line, stderr=subprocess.PIPE) as run:
        word = heard(run, "have ended")
    assert advice in word and re.search("may not end|minutes|hours|days|years", word)


def test_the_advice_leads_to_the_answer():
    found = dg.predict(dg.read_graph(MORE / "near_source.csv"), dg.Strains(1.1), "uniform", runs=0)
    assert found.probability == pytest.approx(0.348163, abs=1e-6)


def test_a_long_solve_says_how_long_it_takes(monkeypatch, caplog):
    monkeypatch.setattr(waiting, "FIRST_MESSAGE_SECONDS", 0)
    with waiting.solving(24, 1):
        while not caplog.text:
            time.sleep(0.01)
    assert "16,777,216 states" in caplog.text and "roughly" in caplog.text


def test_the_time_that_is_left_comes_from_the_runs_so_far():
    progress = waiting.Progress(1000, 1, lambda stalled: f"stalled is {stalled}")
    progress.runs_ended = 10
    progress.last_run_ended_at = time.monotonic() + 100
    assert (
        "10 of 1,000 runs have ended; the rest will take about 7 minutes: stalled is False"
        in progress.running(4)
    )
    progress.runs_ended = 900
    assert progress.running(4) is None


def test_ctrl_c_keeps_the_first_runs_and_a_terminal_shows_progress(tmp_path):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    line = "simulate --graph star --rate 1e-4 --engine direct --threads 2 --runs 900000 --output a.csv --json"
    with running(tmp_path, line, stderr=terminal, stdout=subprocess.PIPE) as run:
        os.close(terminal)
        with os.fdopen(screen, "rb", 0) as shown:
            text = b""
            while text.count(b"/900000") < 4:
                text += shown.read(100)
            run.send_signal(signal.SIGINT)
            answer = json.loads(run.stdout.read())
            assert run.wait(60) == 130
    saved = pd.read_csv(tmp_path / "a.csv")
    again = dg.simulate(dg.star(5, 1e-4, 1e-4), dg.Strains(1.01), runs=len(saved), engine="direct")
    assert answer["partial"] and answer["runs"] == len(saved) and np.allclose(saved["time"], again["time"])


def test_ctrl_c_keeps_the_first_trajectories(tmp_path):
    line = "trajectories --graph star --dilution 10 --until 100 --runs 1000000 --output a.parquet"
    with running(tmp_path, line, stderr=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        heard(run, "the rest will take")
        run.send_signal(signal.SIGINT)
        assert "PARTIAL" in run.stdout.read() and run.wait(60) == 130
    runs = dg.read_results(tmp_path / "a.parquet")["run"]
    assert len(runs) == (runs.max() + 1) * 101 * 5
