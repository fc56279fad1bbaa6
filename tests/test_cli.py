import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import DATA, NETWORK, command

import demegraph as dg

INPUTS = DATA / "inputs"
PONDS = INPUTS / "labelled.csv"


@pytest.fixture
def cli(tmp_path):
    return lambda *words, **options: command("demegraph", *words, cwd=tmp_path, **options)


@pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")
def test_every_form_of_the_network_gives_one_value():
    files = [path for path in INPUTS.glob("[!.]*.*") if path.suffix != ".md"]
    assert len(files) >= 14
    for path in files:
        population = dg.read_graph(path, columns_are_sources=path.stem == "columns_are_sources")
        assert dg.fixation_probability(population, dg.Strains(1.01)) == pytest.approx(0.5881382564, abs=1e-10)


def test_theory_in_words_with_a_plot(cli, tmp_path):
    done = cli("theory", INPUTS / "spreadsheet_semicolons.csv", "--plot", "out/ponds.png")
    for part in (
        "0.5881382564",
        "Étang vert -> North pond at 3e-06 per individual",
        "mean time",
        "suppressor",
    ):
        assert part in done.stdout
    assert "Notice: " in done.stderr and "Notice" not in done.stdout
    assert (tmp_path / "out/ponds.png").read_bytes().startswith(b"\x89PNG")


def test_json_for_one_fitness_and_for_several(cli):
    file = INPUTS / "columns_are_sources.csv"
    assert json.loads(cli("theory", file, "--json").stdout)["probability"] == pytest.approx(0.5760160134)
    options = "--json --columns-are-sources --start 2 --capacity 100,200,150,400 --mutant-fitness 0.99 1.01"
    rows = json.loads(cli("theory", *options.split(), file).stdout)
    assert [row["probability"] for row in rows] == pytest.approx([0.0059557634476770415, 0.8404512275732324])
    assert rows[1]["mean_time"] == pytest.approx(283583.055623111)


def test_simulate_gives_the_librarys_runs(cli, tmp_path):
    options = "--runs 300 --seed 5 --threads 2 --start Weir --json --output runs.csv --plot runs.svg"
    answer = json.loads(cli("simulate", PONDS, *options.split()).stdout)
    runs = dg.simulate(dg.Population(NETWORK), dg.Strains(1.01), 2, 300, seed=5)
    assert answer["ci_low"] < answer["probability"] == runs["fixed"].mean() < answer["ci_high"]
    assert pd.read_csv(tmp_path / "runs.csv")["time"].equals(runs["time"])


def test_coarse_is_labelled_and_draws_a_large_graph(cli, tmp_path):
    edges = dg.line(500, 2e-9, 1e-9).edges
    pd.DataFrame({"from": edges.source, "to": edges.target, "rate": edges.rate}).to_csv(
        tmp_path / "line.csv", index=False
    )
    assert "--engine coarse" in cli("theory", "line.csv", check=False).stderr
    assert (
        "APPROXIMATION"
        in cli("simulate", "line.csv", "--engine", "coarse", "--runs", 50, "--plot", "a.svg").stdout
    )
    assert "coarse engine, an approximation" in (tmp_path / "a.svg").read_text()


def test_two_sources(cli):
    file = INPUTS / "bad" / "two_sources.csv"
    done = cli("theory", file, "--json")
    assert json.loads(done.stdout)["probability"] == 0 and "'a', nor 'b'" in done.stderr
    assert "--max-time" in cli("simulate", file, check=False).stderr
    answer = json.loads(
        cli("simulate", file, "--json", "--runs", 30, "--start", "a", "--max-time", 1e5).stdout
    )
    assert (answer["unfinished"], answer["probability"]) == (30, None)


def test_names_stay_text(cli, tmp_path):
    (tmp_path / "$x^$.csv").write_text("from,to,rate\n=1+1,$\\frac{é$,1e-6\n$\\frac{é$,=1+1,2e-6\n")
    options = ["--runs", 20, "--start", "=1+1", "--output", "runs.csv", "--plot", "a.pdf"]
    done = cli("simulate", "$x^$.csv", *options, env={"PYTHONIOENCODING": "ascii"})
    assert "=1+1 -> $\\frac{\\xe9$" in done.stdout
    assert set(pd.read_csv(tmp_path / "runs.csv")["start_name"]) == {"'=1+1"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["theory", "nowhere.csv"], "nowhere.csv"),
        (["theory", INPUTS / "bad" / "negative_rate.csv"], "North pond"),
        (["theory", PONDS, "--start", "Lake"], "start is 'Lake'; it must be"),
        (["theory", PONDS, "--mutant-fitness", "1,1"], "write decimals with a point"),
        (["theory", PONDS, "--mutant-fitness", "nan"], "mutant_fitness is nan"),
        (["theory", PONDS, "--capacity", "100", "200"], "number of capacities is 2"),
        (["theory", PONDS, "--plot", "a.doc"], "--plot is 'a.doc'; it must be"),
        (["theory", PONDS, "--plot", PONDS / "a.png"], "cannot write"),
        (["simulate", PONDS, "--output", PONDS], "another file than the graph"),
        (["simulate", PONDS, "--runs", "0"], "runs is 0"),
    ],
)
def test_bad_input_gets_a_message_and_no_answer(cli, words, message):
    done = cli(*words, check=False)
    assert done.returncode != 0 and message in done.stderr and not done.stdout


def test_help_has_examples_and_loads_no_science(cli):
    done = cli("simulate", "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "Examples:" in done.stdout and "click" in done.stderr and "numpy" not in done.stderr


def test_a_terminal_shows_progress_and_ctrl_c_stops_the_work(tmp_path):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    np.save(tmp_path / "ponds.npy", NETWORK)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    options = "simulate ponds.npy --engine direct --runs 100000 --output runs.csv"
    line = [sys.executable, "-m", "demegraph", *options.split()]
    interruptible = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with (
        subprocess.Popen(line, cwd=tmp_path, stderr=terminal, **interruptible) as run,
        os.fdopen(screen, "rb", 0) as shown,
    ):
        os.close(terminal)
        text = b""
        while b"/100000" not in text:
            text += shown.read(100)
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130
    assert [path.name for path in tmp_path.iterdir()] == ["ponds.npy"]
