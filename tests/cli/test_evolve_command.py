"""`demegraph evolve` answers the scenario of its file as the library does."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner
from support import printed, refused

import demegraph as dg
from demegraph.answers.evolve import evolution
from demegraph.cli.main import cli
from demegraph.pipeline.config.scenarios import evolve_arguments

SCENARIO = """
life_cycle: ceiling
genotypes:
  fitness: {no: 2, 010: 1.8}
  mutation: [[no, 010, 1e-3]]
changes:
  - {at: 10, fitness: {no: 0.5}}
goal: {010: 50}
until: 200
runs: 200
seed: 3
"""
STAR = "graph: star\ndemes: 3\nalpha: 2\nrate: 1e-2\ncapacity: 50\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "star.yaml").write_text(STAR + SCENARIO)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/edges.csv").write_text("from,to,rate\n=a,b,0.1\nb,=a,0.02\n")
    (tmp_path / "data/ponds.yaml").write_text("file: edges.csv\ncapacity: {b: 70, =a: 30}\n" + SCENARIO)
    return tmp_path


def answer(*words):
    return json.loads(printed("evolve", *words, "--json"))


def in_python():
    genotypes = dg.Genotypes({"no": 2, "010": 1.8}, mutation={("no", "010"): 1e-3})
    drug = dg.Change(10, fitness={"no": 0.5})
    star = dg.star(3, inward=0.02, outward=0.01, capacity=50)
    settings = {"goal": {"010": 50}, "until": 200, "runs": 200, "seed": 3, "life_cycle": dg.Ceiling()}
    return dg.evolve(star, genotypes, changes=[drug], times=[0, 150, 200], **settings)


def test_text_json_and_tables_hold_the_librarys_runs():
    expected = in_python()
    assert 0.1 < expected.probability < 0.9
    text = printed(
        "evolve", "star.yaml", "--output", "runs.parquet", "--counts", "counts.csv", "--every", 150
    )
    assert text.startswith("star: 3 demes") and text.endswith(f"{expected}\n")
    assert answer("star.yaml")["by_deme"] == expected.by_deme.to_dict()

    runs = dg.read_results("runs.parquet")
    pd.testing.assert_frame_equal(runs, expected.runs)
    assert evolve_arguments(runs.attrs["scenario"])["changes"] == [dg.Change(10, fitness={"no": 0.5})]
    assert pd.read_csv("counts.csv")["count"].tolist() == expected.counts["count"].tolist()


def test_options_prevail_over_the_file():
    found = answer("star.yaml", "--graph", "clique", "--capacity", 20, "--runs", 7, "--until", 5)
    assert (found["edges"], found["capacity"]["2"], found["runs"], found["until"]) == (6, 20, 7, 5)
    assert "at 0.01 " in found["example_edge"]
    assert answer("star.yaml", "--dilution", 10)["life_cycle"] == "serial-dilution"
    assert answer("star.yaml", "data/edges.csv")["capacity"] == {"=a": 50, "b": 50}


def test_a_networks_file_lies_beside_the_scenario():
    found = answer("data/ponds.yaml", "--output", "runs.csv")
    assert found["capacity"] == {"=a": 30, "b": 70}
    assert set(pd.read_csv("runs.csv")["deme"].dropna()) == {"'=a", "b"}


def test_a_scenario_without_a_network_has_one_deme(folder):
    (folder / "flask.yaml").write_text("capacity: 10^3" + SCENARIO)
    assert answer("flask.yaml")["capacity"] == {"0": 1000}


@pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")
def test_a_guess_about_the_network_is_a_doubt():
    assert any("rows" in doubt for doubt in answer("star.yaml", "--graph", "grid")["doubts"])


def test_ctrl_c_keeps_the_runs_that_have_ended(monkeypatch):
    whole = evolution.evolve_scenario

    def interrupted(scenario, runs, *others, **keywords):
        raise evolution.InterruptedEvolution(whole(scenario, 12, *others, **keywords))

    monkeypatch.setattr(evolution, "evolve_scenario", interrupted)
    done = CliRunner().invoke(cli, ["evolve", "star.yaml", "--output", "runs.parquet"])
    assert done.exit_code != 0 and "PARTIAL: stopped by Ctrl-C after 12 of 200 runs" in done.stdout
    runs = dg.read_results("runs.parquet")
    assert len(runs) == 12 and runs.attrs["partial"]


@pytest.mark.parametrize(
    ("lines", "words", "message"),
    [
        ("gaol: 1", [], "Did you mean 'goal'"),
        ("studies: {}", [], "demegraph run --configfile"),
        ("demes: 4", [], "demes is given, but no network"),
        ("graph: ring", [], "graph is 'ring'"),
        ("graph: star\nrate: [0.1, 0.2]", [], "a study can sweep several"),
        ("graph: star\nfile: data/edges.csv", [], "both a network's file and a named graph"),
        ("graph: star\ndemes: many", [], "demes is 'many'"),
        ("capacity: 1,000", [], "no thousands mark"),
        ("engine: coarse", [], "that `evolve` can use"),
        ("", ["--counts", "a.csv"], "give --every"),
        ("", ["--every", 5], "go with --counts"),
        ("", ["--counts", "a.csv", "--every", 1e-9], "long enough"),
        ("", ["--counts", "a.csv", "--every", 5, "--output", "a.csv"], "another file than --output"),
        ("file: data/edges.csv", ["--output", "data/edges.csv"], "another file"),
    ],
)
def test_bad_input_is_named(folder, lines, words, message):
    (folder / "bad.yaml").write_text(lines + SCENARIO)
    assert message in refused("evolve", "bad.yaml", *words)


def test_another_kind_of_file_is_told_from_a_scenario():
    assert "comes after the scenario's" in refused("evolve", "data/edges.csv")
    assert "there is no file" in refused("evolve", "nowhere.yaml")
    assert "evolve" in refused("predict", "--graph", "star", "--life-cycle", "ceiling")


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        ("fitness: {S: 1, R: 0.9}\ngoal: {R: 5}", "drifts to extinction"),
        ("fitness: {S: 2, R: 2}\ngoal: {R: 50%}\nchanges: {at: 5, fitness: {S: 0.5}}", "goal as a count"),
        ("fitness: {S: 2, R: [2, 0.5]}\ngoal: {R: 150}", "above the 100 at which its genotype settles"),
        ("fitness: {S: 2, R: 2}\ngoal: {R: 50%}\nchanges: {at: 5, fitness: {S: [0.5, 1.2]}}", None),
    ],
)
def test_a_scenario_that_may_not_mean_what_it_seems_has_a_doubt(folder, lines, doubt):
    common = "graph: line\ndemes: 2\nrate: 0.1\nlife_cycle: ceiling\nruns: 20\nmutation: {S -> R: 0.01}\n"
    (folder / "doubted.yaml").write_text(common + lines)
    doubts = answer("doubted.yaml")["doubts"]
    assert doubt in doubts[0] if doubt else doubts == []
