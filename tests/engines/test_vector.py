"""The engine `vector`, against known values, exact laws and the engine `plain`."""

import os
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from scenarios import KNOWN, mismatches, share_agrees
from scipy import stats
from support import SIGMAS, agrees, command

import demegraph as dg
from benchmarks import evolve_cases, numpy_generations
from demegraph.engines.common.batch import EXTINCT, REACHED, UNDECIDED
from demegraph.engines.common.runner import ROWS, compiled, realize
from demegraph.engines.registry import choose_engine, estimate
from demegraph.model.scenario import Scenario

LEVEL = 2 * stats.norm.sf(SIGMAS)
WRIGHT_FISHER = dg.WrightFisher()
LOPSIDED = np.array([[0, 3, 1], [0, 0, 2], [4, 1, 0]])


def run(scenario, runs, engine="vector", first=0, **options):
    replicates = range(first, first + runs)
    return realize(scenario, engine=engine, seed=1, replicates=replicates, max_time=scenario.until, **options)


def tangled(life_cycle, rarity):
    """Five genotypes with a cycle of mutations, in a world that changes in every way."""
    fitness = {"A": 1.3, "B": [1.2, 1.5, 1.3], "C": 1.25, "D": [1.6, 1.3, 1.4], "lethal": 0}
    chances = {"A -> B": 1, "A -> C": 3, "A -> lethal": 2, "B -> D": 4, "C -> D": 2, "C -> A": 1, "D -> B": 1}
    mutation = {link: chance * 1e-3 / rarity for link, chance in chances.items()}
    changes = [
        dg.Change(7 * rarity, fitness={"A": [1.1, 0.9, 1.3]}, rate_factor=3),
        dg.Change(12 * rarity, capacity=[10, 40, 15], rate_factor=0.2),
    ]
    return Scenario(
        dg.Population(LOPSIDED * 3e-3 / rarity, [20, 12, 30]),
        dg.Genotypes(fitness, mutation=mutation),
        start={"A": [20, 0, 30], "C": [0, 12, 0]},
        changes=changes,
        period=19 * rarity,
        goal={"D": "40%"},
        until=100 * rarity,
        life_cycle=life_cycle,
    )


def many_loci():
    population = dg.Population(LOPSIDED * 0.01, [50, 30, 80])
    genotypes = evolve_cases.loci(0.004, cost=-0.03)
    return Scenario(population, genotypes, goal={3: 4}, until=40, life_cycle=WRIGHT_FISHER)


SCENARIOS = {
    "frequent events": tangled(WRIGHT_FISHER, 1),
    "changes in the middle of waits": tangled(WRIGHT_FISHER, 12),
    "serial dilution": tangled(dg.SerialDilution(5), 3),
    "a ceiling": tangled(dg.Ceiling(), 1),
    "1,024 genotypes": many_loci(),
}
every_scenario = pytest.mark.parametrize("name", SCENARIOS)


def differences(scenario, other, runs):
    """The names of the results in which `vector` on a scenario differs from `plain` on the other."""
    times = np.floor(scenario.until * np.array([0.05, 0.1, 0.2, 1]))
    ours = run(scenario, runs, times=times)
    theirs = run(other, runs, "plain", times=times)
    found = []
    for field in "outcome", "goal_deme":
        for value in np.unique(getattr(theirs, field)):
            hits = getattr(theirs, field) == value
            if not agrees(getattr(ours, field) == value, hits.mean(), stats.sem(hits)):
                found.append(f"{field} {value}")
    if stats.ks_2samp(ours.time, theirs.time).pvalue < LEVEL:
        found.append("time")

    # Only counts that often differ from their usual value have a mean that is close to normal.
    both = np.concatenate([ours.counts, theirs.counts])
    varies = (both > 0).sum(axis=0) > 100
    tests = stats.ttest_ind(ours.counts[:, varies], theirs.counts[:, varies])
    if np.nanmin(tests.pvalue) < LEVEL / varies.sum():
        found.append("counts")
    return found


@pytest.mark.parametrize("name", [name for name in KNOWN if "life_cycle" in KNOWN[name][0]])
def test_known_values(name):
    scenario, expected, runs = KNOWN[name]
    if scenario["life_cycle"] == dg.Logistic():
        with pytest.raises(dg.InputError, match="an engine of the logistic life cycle"):
            dg.evolve(**scenario, engine="vector")
    else:
        assert mismatches(dg.evolve(**scenario, runs=runs, engine="vector"), expected) == []


@every_scenario
def test_outcomes_times_and_counts_are_those_of_the_plain_engine(name):
    runs = 600 if name == "1,024 genotypes" else 5000
    assert differences(SCENARIOS[name], SCENARIOS[name], runs) == []


def test_that_comparison_notices_a_wrong_model():
    scenario = SCENARIOS["changes in the middle of waits"]
    assert differences(scenario, replace(scenario, period=scenario.period * 1.5), 3000) != []


def test_the_baseline_of_the_benchmark_simulates_the_valley_point_too():
    _, expected, _ = KNOWN["a valley, Wright-Fisher"]
    reached, time = numpy_generations.evolve(evolve_cases.valley_point(), 1500, np.random.default_rng(1))
    assert share_agrees(reached, expected["reached"], expected["reached_se"])
    assert agrees(time[reached], expected["time_if_reached"], expected["time_if_reached_se"])


def test_a_wait_takes_up_a_new_chance_at_a_change():
    """The first mutant comes after a geometric wait, whose chance follows the capacity."""
    genotypes = dg.Genotypes({"A": 1, "B": 1}, mutation={"A -> B": 1e-11})
    larger = dg.Change(10**9, capacity=300)
    scenario = Scenario(dg.clique(1, 0, 50), genotypes, None, [larger], None, {"B": 1}, 2e9, WRIGHT_FISHER)
    batch = run(scenario, 20_000)
    for time, hazard in (5e8, 0.25), (1e9, 0.5), (1.2e9, 1.1):
        assert share_agrees(batch.time > time, np.exp(-hazard))
    assert share_agrees(batch.outcome == UNDECIDED, np.exp(-3.5))


def test_a_wait_ends_in_the_right_generation_and_with_newcomers_of_several_genotypes():
    """Sterile mutants are the newcomers of each generation, also of those next to a change."""
    genotypes = dg.Genotypes({"A": 1, "B": 0, "C": 0}, mutation={"A -> B": 0.015, "A -> C": 0.005})
    nothing_new = dg.Change(2, fitness={"A": 2})
    scenario = Scenario(dg.clique(1, 0, 20), genotypes, None, [nothing_new], 5, None, 12, WRIGHT_FISHER)
    counts = run(scenario, 20_000, times=np.arange(1, 13)).counts[:, :, 0]
    for b, c in (0, 0), (1, 0), (0, 1), (1, 1), (2, 0):
        chance = stats.multinomial.pmf([20 - b - c, b, c], 20, [0.98, 0.015, 0.005])
        hits = (counts[..., 1] == b) & (counts[..., 2] == c)
        assert share_agrees(hits.ravel(), chance)
    for generation in range(12):
        assert share_agrees(counts[:, generation, 0] == 20, 0.98**20)


@pytest.mark.parametrize("life_cycle", [WRIGHT_FISHER, dg.Ceiling()], ids=lambda cycle: cycle.name)
def test_novel_offspring_are_shared_out_by_parent_and_mutation_in_demes_of_1e12(life_cycle):
    chances = {"A -> C": 1e-3, "A -> D": 1e-12, "A -> B": 0.1, "B -> D": 4e-12, "B -> E": 1e-7}
    genotypes = dg.Genotypes(dict.fromkeys("ABCDE", 1), mutation=chances)
    start = {"A": 75 * 10**10, "B": 25 * 10**10}
    scenario = Scenario(dg.clique(2, 0, 10**12), genotypes, start, until=1, life_cycle=life_cycle)
    counts = run(scenario, 10_000, times=[1]).counts[:, 0].astype(float)
    for genotype, mean in enumerate([0.75e12 * 0.899, 0.325e12 - 25_000, 0.75e9, 1.75, 25_000]):
        variance = mean * (1 - mean / 1e12) if life_cycle == WRIGHT_FISHER else mean
        assert agrees(counts[..., genotype].ravel(), mean)
        assert agrees((counts[..., genotype].ravel() - mean) ** 2, variance)
        assert agrees((counts[:, 0, genotype] - mean) * (counts[:, 1, genotype] - mean), 0)


@pytest.mark.parametrize("engine", ["vector", "plain"])
def test_full_demes_are_not_waited_on_when_their_size_is_about_to_change(engine):
    genotypes = dg.Genotypes({"A": 1, "B": 1})
    start = {"A": [5, 10], "B": [5, 0]}
    changes = [
        dg.Change(0, capacity=[5, 10]),
        dg.Change(500, fitness={"A": [1, 0]}),
        dg.Change(700, fitness=0),
    ]
    scenario = Scenario(dg.clique(2, 0, 10), genotypes, start, changes, life_cycle=WRIGHT_FISHER)
    batch = run(scenario, 20, engine, times=[0, 1, 500, 501, 700, 701])
    assert np.all(batch.counts.sum(axis=3) == [[10, 10], [5, 10], [5, 10], [5, 0], [5, 0], [0, 0]])
    assert np.all(batch.outcome == EXTINCT)
    assert np.all(batch.time == 701)


@every_scenario
def test_a_run_depends_on_neither_threads_nor_shards_nor_the_times_of_its_counts(name):
    scenario = SCENARIOS[name]
    times = [0, 3, scenario.until]
    whole = run(scenario, 150, times=times)
    assert {REACHED, UNDECIDED} <= set(whole.outcome)
    for first, runs, threads in (0, 150, 3), (37, 1, 1), (40, 3, 1), (50, 17, 1):
        shard = run(scenario, runs, first=first, threads=threads, times=times)
        for field in ROWS:
            assert np.array_equal(getattr(shard, field), getattr(whole, field)[first : first + runs])
    assert np.array_equal(run(scenario, 150).time, whole.time)


def last_counts():
    """From all scenarios, and from demes so large that a changed bit would show."""
    large = [
        evolve_cases.steps(evolve_cases.valley_star(1e8), 1e-6, 99, cycle)
        for cycle in (WRIGHT_FISHER, dg.Ceiling())
    ]
    results = []
    for scenario in *SCENARIOS.values(), *large:
        counts = run(scenario, 20, times=[scenario.until]).counts
        results.append(counts[counts > 0].tolist())
    return results


def test_a_processor_without_vector_instructions_gives_the_same_bits(tmp_path):
    (tmp_path / "other.py").write_text("from test_vector import last_counts; print(last_counts())")
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_LOOP_VECTORIZE": "0", "NUMBA_SLP_VECTORIZE": "0"}
    other = command("other", cwd=tmp_path, env=generic | {"PYTHONPATH": os.pathsep.join(sys.path)})
    assert other.stdout.strip() == str(last_counts())


ONLY_ITS_KERNEL = """
import sys

import demegraph as dg

dg.evolve(dg.clique(2, 0.1), dg.Genotypes({"A": 2}), until=3, life_cycle=dg.Ceiling(), engine="vector")
for name, module in list(sys.modules.items()):
    if name.startswith("demegraph.") and getattr(getattr(module, "_simulate", None), "signatures", None):
        print(name)
"""


def test_a_question_compiles_only_its_own_kernel(tmp_path):
    (tmp_path / "ask.py").write_text(ONLY_ITS_KERNEL)
    assert command("ask", cwd=tmp_path).stdout.split() == ["demegraph.engines.vector.kernel"]


def test_auto_takes_the_plain_engine_only_where_many_genotypes_each_hold_a_few_demes():
    cases = evolve_cases.for_the_choice()
    for name in "The valley point", "A star of 4 demes of about 1e9", "1,024 neutral genotypes in a star":
        assert choose_engine("auto", cases[name]) == "vector"
    assert choose_engine("auto", cases["A grid of 100 demes, each with a genotype of its own"]) == "plain"
    for scenario in *cases.values(), *SCENARIOS.values():
        for engine in "vector", "plain":
            assert 0 < estimate(engine, scenario).seconds < np.inf


def test_the_stop_flag_ends_a_run_that_would_take_for_ever():
    scenario = Scenario(dg.clique(2, 0.1, 10**6), dg.Genotypes({"A": 2}), until=1e15, life_cycle=dg.Ceiling())
    kernel = compiled(scenario, "vector")

    def stopped_soon(batch):
        threading.Timer(0.1, batch.stop.fill, [True]).start()
        kernel(batch)

    assert len(run(scenario, 3, kernel=stopped_soon).time) == 0
