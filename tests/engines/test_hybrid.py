"""The approximate engine for large demes, against known values and the exact engine."""

import math

import numpy as np
import pandas as pd
import pytest
from scenarios import REFERENCE, arguments
from support import SIGMAS, agrees, printed

import demegraph as dg

# The error that the manual allows the engine, besides the noise of the runs.
ALLOWED_ERROR = 0.03

LINE = dg.line(2, 0.02, 0.005, 1000)
RESCUE = {
    "genotypes": dg.Genotypes({"S": 1, "R": 0.8}, mutation={("S", "R"): 1e-3}),
    "changes": [dg.Change(at=10, fitness={"S": 0, "R": [0.05, 0.4]})],
    "goal": {"R": 200},
}


def is_close(sample, reference):
    """Whether two samples' means differ by no more than the allowed error and their noise."""
    sample = np.asarray(sample, float)
    reference = np.asarray(reference, float)
    noise = math.sqrt(sample.var() / len(sample) + reference.var() / len(reference))
    return abs(sample.mean() - reference.mean()) <= ALLOWED_ERROR * reference.mean() + SIGMAS * noise


@pytest.mark.parametrize("name", ["rescue in demes of 1e6", "rescue in demes of 1e9"])
def test_the_microbial_points_match_the_limit_of_large_demes(name):
    case = REFERENCE[name]
    result = dg.evolve(**arguments(case), runs=6000, engine="hybrid")
    assert agrees(result.runs["outcome"] == "reached", case["expected"]["reached"])
    assert result.doubts == ()


def test_a_rescue_has_the_outcomes_and_times_of_the_exact_engine():
    hybrid = dg.evolve(LINE, **RESCUE, runs=6000, engine="hybrid").runs
    exact = dg.evolve(LINE, **RESCUE, runs=6000, engine="direct").runs
    for outcome in "reached", "extinct":
        in_hybrid = hybrid["outcome"] == outcome
        in_exact = exact["outcome"] == outcome
        assert is_close(in_hybrid, in_exact)
        assert is_close(hybrid["time"][in_hybrid], exact["time"][in_exact])


def test_counts_follow_the_exact_engine_through_pulses_switches_and_an_overfull_deme():
    scenario = {
        "population": dg.Population([[0, 0.05], [0.001, 0]], [8000, 1000]),
        "genotypes": dg.Genotypes(
            {"S": 1, "P": 0.3, "R": 0.7},
            death={"S": 0.1, "P": 0.02, "R": 0.1},
            mutation={("S", "R"): 0.01},
            switching={("S", "P"): 0.01, ("P", "S"): 0.05},
        ),
        "start": {"S": [50, 0]},
        "changes": [dg.Change(at=22, fitness={"S": 0}, death={"S": 0.3}, rate_factor=2)],
        "period": 30,
        "until": 65,
        "times": [4, 20, 29, 65],
        "runs": 300,
    }
    hybrid = dg.evolve(**scenario, engine="hybrid").counts["count"].to_numpy().reshape(300, -1)
    exact = dg.evolve(**scenario, engine="direct").counts["count"].to_numpy().reshape(300, -1)
    assert exact.mean(axis=0).reshape(4, 2, 3)[1, 1].sum() > 1000  # The second deme is overfull.
    assert [cell for cell in range(exact.shape[1]) if not is_close(hybrid[:, cell], exact[:, cell])] == []


@pytest.mark.parametrize("chance", [1e-9, 1e-6], ids=["a long wait", "a wait far below a step"])
def test_the_first_mutant_comes_at_the_rate_of_births_times_its_chance(chance):
    culture = dg.Population([[0]], 10**9)
    genotypes = dg.Genotypes({"S": 1, "R": 0.5}, mutation={("S", "R"): chance})
    result = dg.evolve(culture, genotypes, goal={"R": 1}, runs=4000, engine="hybrid")
    births = 0.1 * 0.9e9
    assert is_close(result.runs["time"], [1 / (births * chance)])


def test_one_mutant_fixes_with_the_chance_of_the_branching_process():
    clique = dg.clique(3, 1e-4, 10**8)
    runs = dg.simulate(clique, dg.Strains(1.5), "single", runs=3000, engine="hybrid")
    assert agrees(runs["fixed"], 1 - 1 / 1.5)


def test_a_low_death_rate_leaves_the_steady_size_in_place():
    genotypes = dg.Genotypes({"S": 1}, death=0.002)
    result = dg.evolve(
        dg.Population([[0]], 10**4), genotypes, until=5000, times=[5000], runs=200, engine="hybrid"
    )
    assert result.counts["count"].between(9700, 10_300).all()


def test_runs_do_not_depend_on_the_threads():
    one = dg.evolve(LINE, **RESCUE, runs=60, engine="hybrid")
    three = dg.evolve(LINE, **RESCUE, runs=60, engine="hybrid", threads=3)
    pd.testing.assert_frame_equal(one.runs, three.runs)


def test_auto_takes_it_only_where_exact_runs_are_hopeless_and_says_so():
    assert dg.evolve(LINE, **RESCUE, runs=1).method.startswith("exact")
    hopeless = dg.evolve(**arguments(REFERENCE["rescue in demes of 1e9"]), runs=20)
    assert hopeless.engine == "hybrid" and "an approximation" in str(hopeless)

    fixation = dg.simulate(dg.clique(2, 0.01, 10**9), dg.Strains(1.5), runs=1, max_time=1e-6)
    assert fixation["engine"][0] != "hybrid"


def test_small_demes_raise_a_doubt():
    result = dg.evolve(dg.line(2, 0.02, 0.005, [300, 5000]), **RESCUE, runs=100, engine="hybrid")
    assert "a deme has a capacity of 300" in result.doubts[0]


def test_trajectories_are_labelled_and_go_on_after_fixation():
    cultures = dg.line(2, 0.02, 0.005, 10**9)
    counts = dg.trajectories(cultures, dg.Strains(3), [0, 2000], start=0, runs=2, engine="hybrid")
    assert set(counts["engine"]) == {"hybrid"}
    at_the_end = counts[counts["time"] == 2000]
    assert (at_the_end["wild"] == 0).all() and (at_the_end["mutants"] > 0.9e9).all()
    with pytest.raises(dg.InputError, match="hybrid"):
        dg.trajectories(cultures, dg.Strains(3), [1], engine="coarse")


@pytest.mark.parametrize("command", ["simulate", "trajectories"])
def test_commands_label_it_in_words_and_figures(command, tmp_path):
    network = [
        "--graph",
        "clique",
        "--demes",
        "2",
        "--rate",
        "0.01",
        "--capacity",
        "1e7",
        "--mutant-fitness",
        "1.5",
    ]
    text = printed(command, *network, "--runs", 5, "--engine", "hybrid", "--plot", tmp_path / "a.svg")
    assert "hybrid APPROXIMATION" in text and "rare-migration" not in text
    assert "hybrid engine, an approximation" in (tmp_path / "a.svg").read_text()
