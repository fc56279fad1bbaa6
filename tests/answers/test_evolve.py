"""`evolve` against exact values, other simulators, and `simulate`."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scenarios import KNOWN, mismatches, share_agrees
from scipy import stats
from support import NETWORK, SIGMAS, agrees

import demegraph as dg
from demegraph.answers import progress

LIFE_CYCLES = dg.Logistic(), dg.WrightFisher(), dg.SerialDilution(20), dg.Ceiling()
every_life_cycle = pytest.mark.parametrize("life_cycle", LIFE_CYCLES, ids=lambda cycle: cycle.name)

PAIR = dg.Population([[0, 0.05], [0.01, 0]], [30, 50], ["hill", "dale"])
TWO = dg.Genotypes({"S": 1.5, "R": 1.6}, mutation={"S -> R": 0.002})


def plain_engine(life_cycle):
    return "direct" if life_cycle == dg.Logistic() else "plain"


def counts_of(result):
    """By run, time, deme and genotype."""
    shape = [result.counts[column].nunique() for column in ("run", "time", "deme", "genotype")]
    return result.counts["count"].to_numpy().reshape(shape)


@pytest.mark.parametrize("name", KNOWN)
def test_the_plain_engines_match_known_values(name):
    scenario, expected, runs = KNOWN[name]
    engine = plain_engine(scenario.get("life_cycle", dg.Logistic()))
    assert mismatches(dg.evolve(**scenario, runs=runs, engine=engine), expected) == []


@pytest.mark.parametrize("life_cycle", LIFE_CYCLES[:3], ids=lambda cycle: cycle.name)
def test_two_genotypes_without_mutation_agree_with_simulate(life_cycle):
    capacity = [20, 30, 25, 40]
    selection = np.array([1, 2, -0.5, 1])
    migration = np.array(NETWORK) * 3000
    start = np.array([[15, 5], [30, 0], [24, 1], [40, 0]])
    fixation = dg.simulate(
        dg.Population(migration, capacity, selection=selection),
        dg.Strains(1.04),
        start,
        runs=4000,
        engine="lazy" if life_cycle == dg.Logistic() else "generations",
        life_cycle=life_cycle,
    )
    result = dg.evolve(
        dg.Population(migration, capacity),
        dg.Genotypes({"W": 1, "M": 1 + 0.04 * selection}),
        start={"W": start[:, 0], "M": start[:, 1]},
        goal={"M": "100%"},
        until=1500,
        runs=1500,
        life_cycle=life_cycle,
    )
    fixed_in_time = fixation["fixed"] & (fixation["time"] <= 1500)
    reached = result.runs["outcome"] == "reached"
    assert agrees(reached, fixed_in_time.mean(), fixed_in_time.sem())
    times = stats.ks_2samp(result.runs["time"][reached], fixation["time"][fixed_in_time])
    assert times.pvalue > 2 * stats.norm.sf(SIGMAS)


def test_a_ceiling_with_room_to_spare_is_a_branching_process():
    """One line with Poisson(1.5) offspring dies out with the chance q = exp(1.5 (q - 1)) = 0.4172."""
    deme = dg.clique(1, 0, 10**9)
    result = dg.evolve(
        deme, dg.Genotypes({"A": 1.5}), {"A": 1}, goal={"A": 100}, runs=20_000, life_cycle=dg.Ceiling()
    )
    assert share_agrees(result.runs["outcome"] == "extinct", 0.417188)


def test_a_few_cells_in_a_huge_culture_are_a_linear_birth_death_process():
    """One line dies out with the chance g / f. At the cost of the capacity, this would take days."""
    deme = dg.clique(2, 0.3, 10**12)
    result = dg.evolve(
        deme, dg.Genotypes({"A": 0.25}), {"A": [1, 0]}, goal={"A": 50}, runs=5000, engine="direct"
    )
    assert share_agrees(result.runs["outcome"] == "extinct", 0.4)


def test_switching_and_migration_go_on_where_nobody_divides_or_dies():
    genotypes = dg.Genotypes({"plasmid": 0, "free": 0}, death=0, switching={("plasmid", "free"): 0.1})
    stop = dg.Change(at=4, rate_factor=0)
    river = dg.line(2, 0.2, 0)
    result = dg.evolve(river, genotypes, {"plasmid": [10, 0]}, [stop], until=10, times=[10], runs=4000)
    counts = counts_of(result)[:, 0]
    assert agrees(counts[:, :, 0].sum(axis=1), 10 * math.exp(-0.1 * 10))
    assert agrees(counts[:, 0].sum(axis=1), 10 * math.exp(-0.2 * 4))
    assert result.probability == 1


def test_a_change_first_acts_on_the_step_from_its_time_and_a_period_undoes_it():
    smaller = dg.Change(at=2, capacity={"dale": 7})
    result = dg.evolve(
        PAIR, TWO, changes=[smaller], period=4, until=8, times=range(9), runs=3, life_cycle=dg.WrightFisher()
    )
    sizes = counts_of(result).sum(axis=3)
    assert (sizes[:, :, 0] == 30).all()
    assert (sizes[:, :, 1] == [50, 50, 50, 7, 7, 50, 50, 7, 7]).all()


def test_the_shares_of_migrants_stay_under_a_change_of_capacity():
    """The hill fills 0.05 * 30 / 50 of the dale, also once the dale is larger."""
    genotypes = dg.Genotypes({"A": 1, "B": 1})
    start = {"A": {"hill": 30}, "B": {"dale": 50}}
    larger = dg.Change(at=0, capacity={"dale": 1000}, rate_factor=2)
    result = dg.evolve(PAIR, genotypes, start, [larger], until=1, times=[1], life_cycle=dg.WrightFisher())
    assert agrees(counts_of(result)[:, 0, 1, 0], 1000 * 2 * 0.03)


@pytest.mark.parametrize("life_cycle", [dg.Logistic(), dg.Ceiling()], ids=lambda cycle: cycle.name)
def test_a_habitat_of_capacity_0_dies_out(life_cycle):
    result = dg.evolve(PAIR, TWO, changes=[dg.Change(5, capacity=0)], runs=50, life_cycle=life_cycle)
    assert (result.extinction, result.probability) == (1, 0)
    assert result.runs["time"].min() > 5


def test_a_fixed_size_population_without_offspring_dies_out_and_is_doubted():
    result = dg.evolve(PAIR, TWO, changes=[dg.Change(3, fitness=0)], runs=5, life_cycle=dg.WrightFisher())
    assert result.runs["time"].tolist() == [4] * 5
    assert result.extinction == 1
    assert "ceiling" in result.doubts[0]


@every_life_cycle
def test_a_run_depends_only_on_its_seed_and_its_number(life_cycle):
    scenario = {"goal": {"R": "50%"}, "until": 300, "life_cycle": life_cycle}
    first = dg.evolve(PAIR, TWO, runs=40, **scenario).runs
    more = dg.evolve(PAIR, TWO, runs=90, threads=3, **scenario).runs
    other = dg.evolve(PAIR, TWO, runs=40, seed=2, **scenario).runs
    pd.testing.assert_frame_equal(first, more[:40])
    assert not first["time"].equals(other["time"])


@every_life_cycle
def test_an_ended_run_keeps_its_last_counts_and_names_the_deme_with_most_carriers(life_cycle):
    result = dg.evolve(
        PAIR, TWO, goal={"R": 25}, until=5000, times=[0, 4000, 5000], runs=200, life_cycle=life_cycle
    )
    counts = counts_of(result)
    early = ((result.runs["outcome"] == "reached") & (result.runs["time"] < 4000)).to_numpy()
    assert early.sum() > 150
    assert (counts[early, 1] == counts[early, 2]).all()
    carriers = counts[early, 2, :, 1]
    assert (carriers.sum(axis=1) >= 25).all()
    named = result.runs["deme"].cat.codes.to_numpy()[early]
    assert (carriers[np.arange(len(named)), named] == carriers.max(axis=1)).all()
    assert result.by_deme.sum() == pytest.approx(1)
    assert result.deme == result.by_deme.idxmax()


def test_demes_with_equally_many_carriers_are_named_equally_often():
    result = dg.evolve(
        dg.clique(3, 0.1, 10), TWO, {"R": 10}, goal={"R": "100%"}, life_cycle=dg.WrightFisher()
    )
    assert (result.runs["time"] == 0).all()
    for deme in "012":
        assert share_agrees(result.runs["deme"] == deme, 1 / 3)


def test_undecided_runs_are_never_counted_in_silence():
    result = dg.evolve(PAIR, TWO, goal={"R": 60}, until=400, runs=300)
    undecided = result.runs[result.runs["outcome"] == "undecided"]
    assert 0 < result.undecided == len(undecided)
    assert (undecided["time"] == 400).all()
    assert result.probability == (result.runs["outcome"] == "reached").mean()
    assert f"{result.undecided} of 300 runs were still undecided" in result.doubts[0]
    assert result.doubts[0] in str(result)


def test_a_clean_answer_reads_as_a_table_without_doubts():
    result = dg.evolve(**KNOWN["a drug in a clique"][0], runs=200)
    labels = [line[:22].strip() for line in str(result).splitlines()]
    assert labels[:4] == ["Start", "Goal", "Chance of the goal", "Chance of extinction"]
    assert "20 S, over all 4 demes" in str(result)
    assert result.doubts == ()
    assert result.low < result.probability < result.high
    assert result.time_low < result.time < result.time_high
    assert len(repr(result)) < 100
    assert pickle.loads(pickle.dumps(result)).probability == result.probability


@pytest.mark.parametrize("life_cycle", [dg.Logistic(), dg.WrightFisher()], ids=lambda cycle: cycle.name)
def test_ten_neutral_loci_mutate_independently(life_cycle):
    """In a neutral population, each locus is mutant with the chance that a lineage has mutated there."""
    names = ["".join(alleles) for alleles in itertools.product("01", repeat=10)]
    chance = 0.002
    links = {}
    for name in names:
        for locus in range(10):
            if name[locus] == "0":
                links[name, name[:locus] + "1" + name[locus + 1 :]] = chance
    discrete = life_cycle != dg.Logistic()
    genotypes = dg.Genotypes(dict.fromkeys(names, 1), **{"mutation" if discrete else "switching": links})
    result = dg.evolve(PAIR, genotypes, until=100, times=[100], runs=500, life_cycle=life_cycle)
    counts = counts_of(result)[:, 0].sum(axis=1)
    mutations = counts @ [name.count("1") for name in names] / counts.sum(axis=1)

    # In a generation, a lineage takes one of its remaining mutations at most. Its mean gain is linear in
    # them.
    unmutated = (1 - chance) ** 100 if discrete else math.exp(-chance * 100)
    assert agrees(mutations, 10 * (1 - unmutated))


def test_ctrl_c_keeps_the_runs_that_have_ended(monkeypatch):
    class Impatient(progress.tqdm):
        def update(self, runs):
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "tqdm", Impatient)
    with pytest.raises(KeyboardInterrupt) as stop:
        dg.evolve(PAIR, TWO, goal={"R": 60}, runs=10**6, engine="direct")
    monkeypatch.undo()
    partial = stop.value.result
    assert 0 < len(partial.runs) < 10**6
    whole = dg.evolve(PAIR, TWO, goal={"R": 60}, runs=len(partial.runs), engine="direct")
    pd.testing.assert_frame_equal(partial.runs, whole.runs)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"times": [0, 2e4]}, "from 0 to until"),
        ({"times": [0.5], "life_cycle": dg.Ceiling()}, "whole number of generations"),
        ({"times": range(10_000), "runs": 1000}, "40,000,000 rows"),
        ({"engine": "lazy"}, "that `evolve` can use"),
        ({"runs": 0}, "runs is 0"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(arguments, cause):
    with pytest.raises(dg.InputError, match=cause):
        dg.evolve(PAIR, TWO, **arguments)
