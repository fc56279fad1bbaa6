"""`resting` against known values, and against `direct` in outcomes, times and counts."""

import numpy as np
import pytest
from scenarios import KNOWN, mismatches
from scipy import stats
from scipy.linalg import expm
from support import SIGMAS, agrees

import demegraph as dg
from demegraph.engines.common.batch import EXTINCT, REACHED
from demegraph.engines.common.runner import ROWS, realize
from demegraph.engines.lazy.resting import Case
from demegraph.engines.registry import choose_engine
from demegraph.engines.resting import limits, memory
from demegraph.model.scenario import Scenario
from demegraph.theory.one_deme.logistic import SHORTCUT_ERROR, rest

LEVEL = 2 * stats.norm.sf(SIGMAS)  # of the tests on whole distributions

LOGISTIC = [name for name in KNOWN if KNOWN[name][0].get("life_cycle", dg.Logistic()) == dg.Logistic()]

TRIANGLE = np.array([[0, 3, 0], [1, 0, 2], [2, 0, 0]])
RESISTANCE = dg.Genotypes({"S": 1, "R": 1}, mutation={"S -> R": 1e-3})
LADDER = dg.Genotypes(
    {"A": 1, "B": [1.3, 0.8, 1], "C": 1.5, "D": 0.9},
    death={"A": 0.1, "B": 0.1, "C": 0.12, "D": 0.2},
    mutation={"A -> B": 0.02, "A -> D": 0.05, "B -> C": 0.02},
    switching={"D -> A": 0.01, "D -> B": 0.004},
)

# Each scenario comes with the times of its counts. Most have few, since a census interrupts every rest.
SCENARIOS = {
    # The goal is near the most that two resting demes can hold, so it is reached only for instants.
    "a count that resting demes brush": (
        Scenario(
            dg.Population(TRIANGLE * 3e-5, 30),
            RESISTANCE,
            {"R": [27, 20, 0], "S": [0, 0, 27]},
            goal={"R": 62},
            until=500,
        ),
        [500],
    ),
    "a share that the others' decline brings": (
        Scenario(
            dg.Population(TRIANGLE * 1e-5, [50, 50, 45]),
            RESISTANCE,
            {"R": [45, 0, 0], "S": [0, 45, 40]},
            goal={"R": "40%"},
            until=200,
        ),
        [200],
    ),
    "a share that is mostly out of reach": (
        Scenario(
            dg.Population(TRIANGLE * 2e-5, [20, 60, 60]),
            dg.Genotypes({"S": 1, "R": 1.3}, mutation={"S -> R": 1e-3}),
            goal={"R": "60%"},
            until=500,
        ),
        [500],
    ),
    "a change in the middle of a rest": (
        Scenario(
            dg.Population(TRIANGLE * 1e-5, [30, 40, 12]),
            RESISTANCE,
            changes=[dg.Change(150, fitness={"S": 0}, capacity=20)],
            goal={"R": 25},
            until=400,
        ),
        [160, 400],
    ),
    "a change in the middle of an invasion": (
        Scenario(
            dg.Population(TRIANGLE * 1e-5, 40),
            RESISTANCE,
            {"S": 36, "R": [2, 0, 0]},
            [dg.Change(12, fitness={"R": 3}), dg.Change(30, fitness={"R": 0.5})],
            goal={"R": 30},
            until=150,
        ),
        [40, 150],
    ),
    "four genotypes under pulses": (
        Scenario(
            dg.Population(TRIANGLE * 2e-3, [15, 30, 20]),
            LADDER,
            changes=[dg.Change(25, fitness={"A": 0}, rate_factor=10, capacity=[4, 30, 25])],
            period=40,
            goal={"C": 20},
            until=150,
        ),
        [30, 100, 150],
    ),
    "small demes that rest, die out and are refilled": (
        Scenario(dg.Population(TRIANGLE * 2e-5, [4, 6, 5]), RESISTANCE, until=3000),
        [1000, 3000],
    ),
    "a rate too low for a lane, and a few cells in large demes": (
        Scenario(
            dg.Population(TRIANGLE * 1e-4, [40, 400, 400]),
            dg.Genotypes({"S": [1, 0.2, 0.05], "R": 1e-6}, mutation={"S -> R": 0.02}),
            {"S": [30, 1, 4]},
            goal={"R": 3},
            until=40,
        ),
        [20, 40],
    ),
    "overfull demes, and a genotype that neither divides nor dies": (
        Scenario(
            dg.Population(TRIANGLE * 0.02, [3, 20, 2]),
            dg.Genotypes(
                {"cell": 1, "spore": 0},
                death={"cell": 0.3, "spore": 0},
                switching={"cell -> spore": 0.05, "spore -> cell": 0.1},
            ),
            {"cell": [0, 40, 0]},
            goal={"spore": 10},
            until=40,
        ),
        [3, 40],
    ),
}


def simulate(scenario, engine, runs, times=(), threads=1, first=0):
    options = {"max_time": scenario.until, "times": times, "threads": threads}
    return realize(scenario, engine=engine, seed=1, replicates=range(first, runs), **options)


def differences(first, second):
    """The names of the quantities in which two batches of runs differ by more than chance."""
    samples = {"time": (first.time, second.time)}
    for outcome in EXTINCT, REACHED:
        samples[f"outcome {outcome}"] = (first.outcome == outcome, second.outcome == outcome)
    for deme in range(first.counts.shape[2]):
        samples[f"goal in deme {deme}"] = (first.goal_deme == deme, second.goal_deme == deme)
    for cell in np.ndindex(first.counts.shape[1:]):
        samples[f"count {cell}"] = (first.counts[:, *cell], second.counts[:, *cell])

    names = []
    for name, (one, other) in samples.items():
        same_mean = agrees(one, other.mean(), stats.sem(other))
        same_law = stats.ks_2samp(one * 1.0, other * 1.0, method="asymp").pvalue > LEVEL
        if not (same_mean and same_law):
            names.append(name)
    return names


@pytest.mark.parametrize("name", LOGISTIC)
def test_known_values(name):
    scenario, expected, runs = KNOWN[name]
    assert mismatches(dg.evolve(**scenario, runs=runs, engine="resting"), expected) == []


@pytest.mark.parametrize("name", SCENARIOS)
def test_outcomes_times_and_counts_are_those_of_direct(name):
    scenario, times = SCENARIOS[name]
    resting = simulate(scenario, "resting", 6000, times)
    assert 0.05 < np.mean(resting.time < scenario.until) < 0.995  # so that runs end in more than one way
    assert differences(resting, simulate(scenario, "direct", 2000, times)) == []


def test_that_comparison_fails_if_resting_demes_are_trusted_not_to_shrink(monkeypatch):
    scenario, times = SCENARIOS["a share that the others' decline brings"]
    right = simulate(scenario, "resting", 1000, times)
    monkeypatch.setattr(limits, "promised_sizes", lambda case, duration: (1, case.capacity))
    assert "time" in differences(simulate(scenario, "resting", 1000, times), right)


def test_mutations_follow_the_births_of_a_resting_deme():
    """A settled deme has as many births as deaths, and the first mutant comes after an exponential time."""
    chance = 1e-9
    genotypes = dg.Genotypes({"S": 1, "R": 1}, mutation={"S -> R": chance})
    scenario = Scenario(dg.clique(1, 0, 100), genotypes, goal={"R": 1}, until=1e12)
    mean_size = rest(100, 1, 0.1).law @ np.arange(1, 101)
    waits = simulate(scenario, "resting", 20_000).time
    assert stats.kstest(waits * chance * 0.1 * mean_size, "expon").pvalue > LEVEL


def test_a_few_cells_in_a_large_deme_are_a_linear_birth_death_process():
    """One line dies out with the chance g / f. It passes several ceilings on its way to the goal."""
    scenario = Scenario(dg.clique(2, 1e-5, 10**5), dg.Genotypes({"A": 0.25}), {"A": [1, 0]}, goal={"A": 100})
    resting = simulate(scenario, "resting", 5000, [10, 25])
    assert agrees(resting.outcome == EXTINCT, 0.4)
    assert differences(resting, simulate(scenario, "direct", 5000, [10, 25])) == []


def test_the_last_of_two_settled_demes_dies_out_at_its_exact_moment():
    scenario = Scenario(dg.clique(2, 0, 15), dg.Genotypes({"S": 1}), until=1e15)
    size = np.arange(1, 16)
    births = size * (1 - size / 15)
    time_to_fall = 1 / (0.1 * size)  # from each size to the one below
    for index in range(13, -1, -1):
        time_to_fall[index] *= 1 + births[index] * time_to_fall[index + 1]
    runs = simulate(scenario, "resting", 10_000)
    assert agrees(runs.time, 1.5 * time_to_fall.sum())  # The later of two exponential times has this mean.


@pytest.mark.parametrize("case", [Case(100, 1, 0.1, True), Case(200, 1, 0.4, True)])
def test_a_deme_keeps_its_promised_size(case):
    duration = 1e3
    safe_size, least_size = limits.promised_sizes(case, duration)
    size = np.arange(least_size - 1, case.capacity + 1)
    births = case.fitness * size * (1 - size / case.capacity)
    flows = np.diag(births[:-1], 1) + np.diag(case.death * size[1:], -1)
    flows[0] = 0  # A deme that has fallen below the least size stays there.
    after = expm((flows - np.diag(flows.sum(axis=1))) * duration)
    assert least_size > 10
    assert after[safe_size - size[0], 0] < SHORTCUT_ERROR


def test_a_run_depends_on_no_thread_shard_or_lane(monkeypatch):
    scenario, times = SCENARIOS["four genotypes under pulses"]
    whole = simulate(scenario, "resting", 200, times)
    shard = simulate(scenario, "resting", 200, times, threads=3, first=90)
    monkeypatch.setattr(memory, "MAX_RUN_BYTES", 1)  # A single lane is stepped without vector instructions.
    alone = simulate(scenario, "resting", 200, times)
    for column in ROWS:
        assert np.array_equal(getattr(whole, column)[90:], getattr(shard, column))
        assert np.array_equal(getattr(whole, column), getattr(alone, column))


def test_auto_rests_where_migration_is_rare():
    def picked(rate, capacity=100):
        return choose_engine("auto", Scenario(dg.star(5, rate, rate, capacity), RESISTANCE))

    assert picked(1e-6) == "resting"
    assert picked(1e-3) == "resting"
    assert picked(1) == "direct"


@pytest.mark.parametrize(
    ("population", "genotypes", "cause"),
    [
        (dg.clique(2, 1e-9, 10**6), RESISTANCE, "capacities of up to 100,000"),
        (
            dg.cycle(1000, 1e-9, 0, 50_000),
            dg.Genotypes({"S": np.linspace(0.9, 1, 1000)}),
            "1,000 combinations",
        ),
    ],
)
def test_what_it_cannot_do_is_refused_and_left_to_another_engine(population, genotypes, cause):
    with pytest.raises(dg.InputError, match=cause):
        dg.evolve(population, genotypes, engine="resting")
    assert choose_engine("auto", Scenario(population, genotypes)) != "resting"
