import json
import warnings

import pandas as pd
import pytest
from support import DATA, NETWORK, command, printed, refused

import demegraph as dg
from demegraph.cli import options
from demegraph.model.life_cycles import LIFE_CYCLES
from demegraph.model.population import STANDARD_CAPACITY
from demegraph.paper import series
from demegraph.pipeline import networks
from demegraph.readers.options import DEFAULT_CAPACITY

INPUTS = DATA / "inputs"
PONDS = INPUTS / "labelled.csv"


@pytest.fixture
def cli(tmp_path):
    return lambda *words, **more: command("demegraph", *words, cwd=tmp_path, **more)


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
    words = "--json --columns-are-sources --start 2 --capacity 100,200,150,400 --mutant-fitness 0.99 1.01"
    rows = json.loads(cli("theory", *words.split(), file).stdout)
    assert [row["probability"] for row in rows] == pytest.approx([0.0059557634476770415, 0.8404512275732324])
    assert rows[1]["mean_time"] == pytest.approx(283583.055623111)


def test_simulate_gives_the_librarys_runs(cli, tmp_path):
    words = "--runs 300 --seed 5 --threads 2 --start Weir --json --output runs.csv --plot runs.svg"
    answer = json.loads(cli("simulate", PONDS, *words.split()).stdout)
    runs = dg.simulate(dg.Population(NETWORK), dg.Strains(1.01), 2, 300, seed=5)
    assert answer["ci_low"] < answer["probability"] == runs["fixed"].mean() < answer["ci_high"]
    saved = pd.read_csv(tmp_path / "runs.csv", float_precision="round_trip")  # pandas 2 rounds by default.
    assert saved["time"].equals(runs["time"])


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
    assert (answer["unfinished"], answer["probability"]) == (30, 0)


def test_names_stay_text(cli, tmp_path):
    (tmp_path / "$x^$.csv").write_text("from,to,rate\n=1+1,$\\frac{é$,1e-6\n$\\frac{é$,=1+1,2e-6\n")
    words = ["--runs", 20, "--start", "=1+1", "--output", "runs.csv", "--plot", "a.pdf"]
    done = cli("simulate", "$x^$.csv", *words, env={"PYTHONIOENCODING": "ascii"})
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
        (["theory", "--graph", "star", "--capacity", "0"], "capacity is 0"),
        (["predict"], "give either a FILE"),
        (["predict", PONDS, "--seconds", "0"], "seconds is 0"),
        (["predict", PONDS, "--alpha", "2"], "applies only to a --graph"),
        (["predict", "--graph", "clique", "--alpha", "2"], "does not apply to --graph clique"),
        (["predict", PONDS, "--selection", "Lake=2"], "selection names 'Lake'"),
        (["trajectories", PONDS, "--dilution", "10", "--until", "2.5"], "a whole number of transfers"),
        (["trajectories", PONDS, "--until", "1e9", "--every", "1"], "Ask for fewer"),
    ],
)
@pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")
def test_bad_input_gets_a_message_and_no_answer(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in refused(*words)


def test_an_error_ends_the_command_without_a_traceback(cli):
    done = cli("theory", "nowhere.csv", check=False)
    assert done.returncode == 1 and done.stderr.startswith("Error: ") and not done.stdout


def test_help_has_examples_and_loads_no_science(cli):
    done = cli("simulate", "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "Examples:" in done.stdout and "click" in done.stderr and "numpy" not in done.stderr


def test_a_named_graph_is_the_librarys(cli):
    words = "theory --graph star --demes 4 --alpha 5 --rate 2e-7 --start leaf --mutants 10% --json"
    answer = json.loads(cli(*words.split(), "--dilution", 10, "--selection", "centre=-0.5").stdout)
    star = dg.Population(dg.star(4, 1e-6, 2e-7).migration, selection=[-0.5, 1, 1, 1])
    settings = {"life_cycle": dg.SerialDilution(10), "mutants": 10}
    expected = dg.fixation_probability(star, dg.Strains(1.01), 1, **settings)
    assert answer["probability"] == pytest.approx(expected, rel=1e-12)
    assert (answer["life_cycle"], answer["mutants"], answer["wild_death"]) == ("serial-dilution", 0.1, None)
    assert "death rates are not used" in cli(*words.split(), "--dilution", 10, "--wild-death", 0.2).stderr


def test_the_flags_offer_the_words_of_the_config():
    assert DEFAULT_CAPACITY == STANDARD_CAPACITY
    assert set(options.LIFE_CYCLES) == set(LIFE_CYCLES)
    assert set(options.GRAPHS) == set(networks.GRAPHS) - {"file", *series.GRAPHS}


QUICK_COMMANDS = {
    "predict": ["--runs", 0],
    "theory": [],
    "simulate": ["--runs", 5],
    "trajectories": ["--runs", 2, "--until", 3],
}
SMALL_GRID = ["--graph", "grid", "--demes", 4, "--life-cycle", "wright-fisher"]


@pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")
@pytest.mark.parametrize("name", QUICK_COMMANDS)
def test_a_guess_about_the_network_comes_with_every_answer_and_figure(name, tmp_path):
    words = [name, *SMALL_GRID, *QUICK_COMMANDS[name]]
    assert "rows" in printed(*words, "--plot", tmp_path / "a.svg").partition("Doubt")[2]
    assert "Doubts: " in (tmp_path / "a.svg").read_text()
    assert "rows" not in printed(*words, "--rows", 2)
    if name != "trajectories":
        for answer in json.loads(printed(*words, "--json", "--mutant-fitness", 1.01, 1.02)):
            assert sum("rows" in doubt for doubt in answer["doubts"]) == 1
        assert json.loads(printed(*words, "--json", "--rows", 2))["doubts"] == []


@pytest.mark.parametrize("name", QUICK_COMMANDS)
def test_every_answer_and_figure_names_its_default_start(name, tmp_path):
    start = "Start: one mutant individual" if name == "predict" else "Start: one mutant deme"
    assert start in printed(
        name, *SMALL_GRID, "--rows", 2, *QUICK_COMMANDS[name], "--plot", tmp_path / "a.svg"
    )
    assert start in (tmp_path / "a.svg").read_text()


@pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")
def test_the_theory_lists_its_broken_assumptions_as_doubts_and_each_kind_once():
    words = ["theory", "--graph", "star", "--rate", 0.01, "--mutant-fitness", 1.01, 1.02]
    assert printed(*words).count("Doubt: migration is not rare") == 1
    for answer in json.loads(printed(*words, "--json")):
        assert answer["doubts"][0].startswith("migration is not rare")


def test_a_tables_sizes_hold_unless_a_capacity_is_given_even_if_that_is_the_default(tmp_path):
    (tmp_path / "edges.csv").write_text("from,to,rate\na,b,1e-7\nb,a,2e-7\n")
    (tmp_path / "sizes.csv").write_text("deme,size\na,70\nb,300\n")
    words = ["theory", tmp_path / "edges.csv", "--deme-table", tmp_path / "sizes.csv", "--json"]
    assert json.loads(printed(*words))["capacity"] == {"a": 70, "b": 300}
    with warnings.catch_warnings(action="ignore", category=dg.DemegraphWarning):
        assert json.loads(printed(*words, "--capacity", 100))["capacity"] == {"a": 100, "b": 100}


def test_trajectories_say_so_if_their_default_end_leaves_most_runs_mixed(monkeypatch):
    monkeypatch.setattr("demegraph.cli.commands.rough_duration", lambda question: 12)
    words = ["trajectories", *SMALL_GRID, "--rows", 2, "--runs", 5]
    with pytest.warns(dg.DemegraphWarning, match="still present in 100% of the runs at the end, at time 12"):
        printed(*words)
    with warnings.catch_warnings(action="error", category=dg.DemegraphWarning):
        printed(*words, "--until", 12)


def test_the_one_deme_that_differs_is_named_among_many():
    words = "predict --graph line --demes 30 --rate 0.01 --capacity 1e6 --runs 0 --selection 20=3"
    assert "Selection: 1, except 3 in '20'\n" in printed(*words.split())
