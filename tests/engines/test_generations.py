"""The engine for discrete generations, against exact chains, other simulators and a version in NumPy."""

import os
import signal
import sys
import time
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy import stats
from support import SIGMAS, agrees, cases, command

import demegraph as dg
from benchmarks import numpy_generations
from demegraph.engines import generations
from demegraph.engines.common.batch import BLOCKED, FIXED, LOST, UNDECIDED
from demegraph.engines.common.runner import Interrupted, prepare, realize
from demegraph.engines.generations import costs, graph
from demegraph.model.question import Question

EXACT = {case["name"]: case for case in cases("generations")}
WRIGHT_FISHER = dg.WrightFisher()


@pytest.fixture(params=["lanes", "front", "hubs"])
def either_kernel(request, monkeypatch):
    """Force the choice of kernel, whatever the graph."""
    monkeypatch.setattr(generations, "fits_lanes", lambda population: request.param == "lanes")
    if request.param == "hubs":  # Every deme that has a source becomes a hub.
        monkeypatch.setattr(graph, "MAX_DIRECT_SOURCES", 0)


def run(question, runs, seed=1, first=0, engine="generations", **options):
    return realize(question, engine=engine, seed=seed, replicates=range(first, first + runs), **options)


def question_of(case):
    population = dg.Population(case["migration"], case["capacity"], selection=case["selection"])
    start = [
        (size - mutants, mutants) for size, mutants in zip(case["capacity"], case["mutants"], strict=True)
    ]
    cycle = dg.SerialDilution(case["dilution"]) if case["dilution"] else WRIGHT_FISHER
    return Question(population, dg.Strains(case["mutant_fitness"]), start, cycle)


def ask(population, fitness, start="uniform"):
    return Question(population, dg.Strains(fitness), start, WRIGHT_FISHER)


def irregular_graph(rate, largest=40, demes=24):
    """Asymmetric, with unequal demes and selection, and from one to a dozen sources for a deme."""
    rng = np.random.default_rng(1)
    ring = np.roll(np.eye(demes, dtype=bool), 1, axis=1)
    links = ring | (rng.random((demes, demes)) < np.linspace(0, 0.7, demes) ** 2)
    np.fill_diagonal(links, False)
    size = np.ceil(largest ** rng.random(demes)).astype(int)
    migration = links * rng.uniform(0.2, 1, links.shape) * rate * size / size[:, None]
    return dg.Population(migration, size, selection=rng.uniform(0, 2, demes))


def agreements(batch, case):
    fixed = batch.outcome == FIXED
    return [
        agrees(fixed, case["probability"]),
        agrees(batch.time, case["mean_time"]),
        agrees(batch.time[fixed], case["mean_time_if_fixed"]),
    ]


@pytest.mark.parametrize("name", EXACT)
def test_outcomes_and_times_are_those_of_the_exact_chain(name, either_kernel):
    case = EXACT[name]
    runs = 10_000 if "rare" in name else 40_000
    assert all(agreements(run(question_of(case), runs), case))


@pytest.mark.parametrize("name", [name for name in EXACT if "rare" not in name])
def test_the_plain_engine_gives_the_exact_chain_too(name):
    case = EXACT[name]
    assert all(agreements(run(question_of(case), 10_000, engine="plain"), case))


def test_the_plain_engine_keeps_a_fixed_mutant_in_its_trajectories_and_obeys_a_time_limit():
    question = ask(irregular_graph(0.01), 1.2)
    times = np.r_[0:300, 1e12]
    ends = run(question, 100, engine="plain")
    totals = run(question, 100, engine="plain", times=times).counts.sum(axis=2)
    assert set(ends.outcome) == {FIXED, LOST}
    assert np.array_equal(totals.min(axis=2) == 0, times >= ends.time[:, None])
    assert np.array_equal(totals[:, -1, 0] == 0, ends.outcome == FIXED)
    limit = np.median(ends.time)
    cut = run(question, 100, engine="plain", max_time=limit)
    assert np.array_equal(cut.outcome, np.where(ends.time > limit, UNDECIDED, ends.outcome))
    shut_out = ask(dg.line(3, 1e-6, 0, 100), 1.5, 1)
    assert set(run(shut_out, 20, engine="plain", max_time=100).outcome) == {BLOCKED}


@pytest.mark.parametrize(
    "broken",
    [{"migration": [[0, 0.06], [0.03, 0]]}, {"selection": [1, -0.25]}, {"mutant_fitness": 1.09}],
)
def test_that_comparison_notices_a_wrong_model(broken):
    case = EXACT["useful in one deme and costly in the other"]
    assert not all(agreements(run(question_of(case | broken), 40_000), case))


@pytest.mark.parametrize("name", EXACT)
def test_mean_trajectories_are_those_of_the_exact_chain(name, either_kernel):
    case = EXACT[name]
    runs = 30_000
    counts = run(question_of(case), runs, times=[0, *map(int, case["mean_frequency"])]).counts
    assert np.all(counts.sum(axis=3) == case["capacity"])
    assert np.all(counts[:, 0, :, 1] == case["mutants"])
    frequency = counts[:, 1:, :, 1] / case["capacity"]
    expected = np.array([*case["mean_frequency"].values()])
    # A change too rare to be seen has no sample variance. No frequency varies more than one of 0 or 1.
    seen = np.minimum(expected, 1 - expected) * runs > 100
    error = np.where(seen, frequency.std(axis=0), np.sqrt(expected * (1 - expected))) / np.sqrt(runs)
    assert np.all(np.abs(frequency.mean(axis=0) - expected) <= SIGMAS * error)


@pytest.mark.parametrize("case", cases("any_life_cycle")[1:])
def test_rare_migration_gives_the_chain_of_whole_demes(case):
    slower = 1e4  # so that no invasion overlaps another
    population = dg.Population(
        np.divide(case["migration"], slower), case["capacity"], selection=case["selection"]
    )
    batch = run(ask(population, case["mutant_fitness"], 0), 1000)
    assert agrees(batch.outcome == FIXED, case["probability_by_start"][0])
    assert agrees(batch.time / slower, case["mean_time_by_start"][0])


def test_serial_dilution_agrees_with_other_simulators():
    """Their bottlenecks vary a little, for which 1% is allowed; tests/data/README.md names them."""
    cycle = dg.SerialDilution(np.exp(5))
    star = run(Question(dg.star(5, 0.05, 0.01, 1000), dg.Strains(1.01), 1, cycle, mutants=5), 20_000)
    fixed = star.outcome == FIXED
    assert agrees(fixed, 0.4082, 0.0035 + 0.004 / SIGMAS)
    assert agrees(star.time[fixed], 274.8, 0.4 + 2.7 / SIGMAS)
    wells = dg.Population(dg.line(5, 0.45, 0.3).migration, 1000, selection=[1, 0, 0, 0, 0])
    line = run(Question(wells, dg.Strains(1.004), 0, cycle, mutants=1), 100_000)
    fixed = line.outcome == FIXED
    # These two values are read off plots.
    assert agrees(fixed, 0.023, 0.0007 / SIGMAS)
    assert agrees(line.time[fixed], 1200, 62 / SIGMAS)


@pytest.mark.parametrize(("rate", "fitness"), [(0.07, 1.05), (0.015, 1.1)])
def test_an_irregular_graph_agrees_with_numpy(rate, fitness, monkeypatch):
    question = ask(irregular_graph(rate, 20, 18), fitness)
    fixed, duration = numpy_generations.simulate(question, 1500, np.random.default_rng(1))
    assert min(fixed.sum(), (~fixed).sum()) >= 100  # enough to compare the times of either outcome
    for lanes in True, False:
        monkeypatch.setattr(generations, "fits_lanes", lambda population, lanes=lanes: lanes)
        batch = run(question, 4000)
        assert agrees(batch.outcome == FIXED, fixed.mean(), stats.sem(fixed))
        for outcome, theirs in (FIXED, duration[fixed]), (LOST, duration[~fixed]):
            ours = batch.time[batch.outcome == outcome]
            assert stats.ks_2samp(ours, theirs).pvalue > 2 * stats.norm.sf(SIGMAS)


@pytest.mark.parametrize("largest", [40, 10**9])
def test_each_demes_count_agrees_with_numpy(largest, either_kernel):
    question = ask(irregular_graph(0.01, largest), 1.1, 5)
    runs = 2000
    steps = numpy_generations.generations(question, runs, np.random.default_rng(1))
    going, mutants = next(islice(steps, 20, None))
    theirs = np.zeros((runs, question.population.demes))  # No run has fixed so soon.
    theirs[going] = mutants
    ours = run(question, runs, times=[20]).counts[:, 0, :, 1]
    assert np.nanmax(np.abs(stats.ttest_ind(ours, theirs).statistic)) < SIGMAS


def test_demes_draw_independently(either_kernel):
    question = ask(dg.line(20, 0, 0, 1000), 1, [(700, 300)] * 20)
    counts = run(question, 10_000, times=[1, 2]).counts[..., 1]
    steps = np.hstack([counts[:, 0], counts[:, 1] - counts[:, 0]])
    largest_correlation = np.abs(np.corrcoef(steps.T) - np.eye(40)).max()
    assert largest_correlation < (SIGMAS + 1) / np.sqrt(len(steps))  # It is the largest of 780 pairs.
    assert agrees((steps[:, :20].ravel() - 300) ** 2, 1000 * 0.3 * 0.7)


@pytest.mark.parametrize("rare", [0, 1])
def test_one_individual_among_1e12_has_poisson_offspring(rare, either_kernel):
    start = np.array([[10**12, 0]] * 7)
    start[1] = 10**12 - 1, 1
    question = ask(dg.star(7, 0.1, 0.1, 10**12), 2, start if rare else start[:, ::-1])
    born = run(question, 100_000, times=[1]).counts[:, 0, :, rare].sum(axis=1)
    for count in range(4):
        assert agrees(born == count, stats.poisson.pmf(count, 2 if rare else 0.5))


def test_demes_of_one_that_are_wholly_replaced_pass_the_mutant_round(either_kernel):
    counts = run(ask(dg.cycle(5, 1, 0, 1), 3, 0), 3, times=np.arange(0, 12, 0.5)).counts
    assert np.all(counts[..., 1] == np.eye(5)[np.arange(24) // 2 % 5])


def test_a_quiet_wait_is_geometric_and_can_end_with_several_newcomers(either_kernel):
    """The sterile mutants of the second deme are its newcomers of each generation."""
    population = dg.Population([[0, 0.02], [0, 0]], 20, selection=[0, 1])
    newcomers = run(ask(population, 1e-100, 0), 5000, times=np.arange(1, 41)).counts[:, :, 1, 1]
    for count in range(5):
        assert agrees(newcomers.ravel() == count, stats.binom.pmf(count, 20, 0.02))


def test_a_hub_forgets_sources_of_very_different_weights_exactly(monkeypatch):
    monkeypatch.setattr(generations, "fits_lanes", lambda population: False)
    migration = np.zeros((8, 8))
    migration[1:, 0] = 0.3 * 1e-5 ** np.arange(7)
    migration[0, 1:] = 0.1
    counts = run(ask(dg.Population(migration, 10**12), 2, 1), 50, times=[1e3, 1e30]).counts
    assert np.all(counts[..., 1] == 10**12)


def test_trajectories_go_on_after_the_end_and_are_the_same_runs(either_kernel):
    question = ask(irregular_graph(0.01), 1.2)
    times = np.r_[0:300, 1e12]
    ends = run(question, 200)
    counts = run(question, 200, times=times).counts
    totals = counts.sum(axis=2)
    assert np.array_equal(totals.min(axis=2) == 0, times >= ends.time[:, None])
    assert np.array_equal(totals[:, -1, 0] == 0, ends.outcome == FIXED)


def test_a_start_with_one_type_ends_at_once(either_kernel):
    for pair, outcome in ((9, 0), LOST), ((0, 9), FIXED):
        batch = run(ask(dg.star(7, 0.1, 0.1, 9), 1.1, [pair] * 7), 3)
        assert np.all(batch.outcome == outcome)
        assert np.all(batch.time == 0)


@pytest.mark.parametrize("rate", [0.02, 5e-4])
def test_a_time_limit_only_cuts_runs_short(rate, either_kernel):
    question = ask(irregular_graph(rate), 1.2)
    whole = run(question, 100)
    for limit in np.sort(whole.time)[50] + np.array([-0.5, 0]):
        cut = run(question, 100, max_time=limit)
        assert np.array_equal(cut.time, np.minimum(whole.time, limit))
        assert np.array_equal(cut.outcome, np.where(whole.time > limit, UNDECIDED, whole.outcome))


def test_mutants_that_a_source_shuts_out_have_failed(either_kernel):
    stream = dg.line(3, 1e-6, 0, 100)
    assert set(run(ask(stream, 1.5, 1), 50, max_time=100).outcome) == {BLOCKED}
    assert set(run(ask(stream, 1.5, 0), 50, max_time=100).outcome) == {UNDECIDED}


@pytest.mark.parametrize("rate", [0.02, 5e-4])
def test_a_run_depends_on_neither_threads_nor_shards(rate, either_kernel):
    question = ask(irregular_graph(rate), 1.3)
    whole = run(question, 100)
    for first, runs, threads in (0, 100, 3), (37, 1, 1), (50, 17, 1):
        shard = run(question, runs, first=first, threads=threads)
        for name in "outcome", "time", "start_deme":
            assert np.array_equal(getattr(shard, name), getattr(whole, name)[first : first + runs])
    assert not np.array_equal(run(question, 100, seed=2).time, whole.time)


def durations():
    """From both kernels, with counts of every order of magnitude."""
    both = dg.star(5, 0.01, 0.05, 10**10), irregular_graph(1e-3, 10**10, 300)
    results = []
    for population in both:
        results.append(run(ask(population, 1.1), 10, max_time=300).time.tolist())
        results.append(int(run(ask(population, 1.02), 10, times=[200]).counts[..., 1].sum()))
    return results


def test_a_processor_without_vector_instructions_gives_the_same_bits(tmp_path):
    (tmp_path / "other.py").write_text("from test_generations import durations; print(durations())")
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_LOOP_VECTORIZE": "0", "NUMBA_SLP_VECTORIZE": "0"}
    other = command("other", cwd=tmp_path, env=generic | {"PYTHONPATH": os.pathsep.join(sys.path)})
    assert other.stdout.strip() == str(durations())


def press_ctrl_c(done):
    # A shell starts its background jobs with this signal ignored, and the tests may be such a job.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_run_that_would_never_end(either_kernel):
    question = ask(dg.Population(np.zeros((2, 2)), 10**12), 1, [(10**11, 9 * 10**11)] * 2)
    returned = []
    kernel = prepare(question, "generations")
    run(question, 1, max_time=1, kernel=kernel)
    with pytest.raises(Interrupted) as stop:
        run(question, 1, kernel=lambda batch: returned.append(kernel(batch)), report=press_ctrl_c)
    for _ in range(3000):
        time.sleep(0 if returned else 0.01)
    assert returned
    assert len(stop.value.runs.time) == 0


@pytest.mark.parametrize("fitness", [0.99, 1, 1.05])
@pytest.mark.parametrize("start", ["single", "uniform"])
def test_the_cost_model_knows_how_many_generations_a_run_takes(fitness, start):
    question = ask(dg.star(5, 0.05, 0.1, 200), fitness, start)
    taken = run(question, 5000).time.mean() * costs.seconds_per_time_unit(question)
    assert 1 / 4 < costs.estimate(question).seconds / taken < 4


def test_the_cost_model_has_an_answer_at_the_extremes():
    for population in dg.Population([[0]], 1), dg.grid(5, 5, 0, 10**12), dg.star(50, 1e-30, 0.01, 10**12):
        for fitness in 1e-300, 1, 1e300:
            question = ask(population, fitness)
            for variant in question, replace(question, start="single"):
                assert 0 < costs.estimate(variant).seconds < np.inf
