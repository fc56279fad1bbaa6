"""Every engine against exact values, in outcome and in time."""

import numpy as np
import pytest
from scipy import sparse, stats
from support import NETWORK, agrees, cases, mean_time, probability

import demegraph as dg
from demegraph.engines.common import costs
from demegraph.engines.common.batch import FIXED, UNDECIDED
from demegraph.engines.common.runner import realize
from demegraph.engines.fixed_size import state as fixed_size
from demegraph.engines.fixed_size.matching import replacement_weights
from demegraph.engines.lazy import invasions, rate_bound
from demegraph.model.question import Question
from demegraph.theory.one_deme.logistic import rest

LEVEL = 1e-4  # of the tests on whole distributions


def simulate_case(case, runs, engine, **wrong):
    rates = {key: case[key] for key in ("mutant_fitness", "wild_death", "mutant_death") if key in case}
    population = dg.Population(case["migration"], case["capacity"], selection=case.get("selection", 1))
    limit = 1e9 if "one-way" in case["name"] or "selection" in case else None
    return dg.simulate(
        population, dg.Strains(**rates | wrong), case["start"], runs, engine=engine, max_time=limit
    )


@pytest.mark.parametrize("engine", ["direct", "lazy"])
@pytest.mark.parametrize(
    "case",
    cases("master_equation") + [case | {"name": "by deme"} for case in cases("master_equation_by_deme")],
    ids=lambda case: case["name"],
)
def test_master_equation(case, engine):
    runs = simulate_case(case, 15_000 if case["mean_time"] > 1000 else 400_000, engine)
    assert runs["finished"].all()
    assert agrees(runs["fixed"], case["probability"])
    assert agrees(runs["time"], case["mean_time"])
    assert agrees(runs["time"][runs["fixed"]], case["mean_time_if_fixed"])


@pytest.mark.parametrize("engine", ["direct", "lazy"])
def test_that_comparison_fails_when_the_model_is_wrong(engine):
    case = cases("master_equation")[1]
    assert not agrees(simulate_case(case, 400_000, engine, mutant_death=0.306)["fixed"], case["probability"])


@pytest.mark.parametrize("case", cases("simulated"), ids=lambda case: case["name"])
def test_lazy_at_the_papers_sizes(case):
    runs = simulate_case(case, 10_000, "lazy")
    assert agrees(runs["fixed"], case["probability"], case["probability_se"])
    assert agrees(runs["time"], case["mean_time"], case["mean_time_se"])


def same_times(first, second):
    """Whether two tables share one law of outcome and time."""
    first_signed = np.where(first["fixed"], first["time"], -first["time"])
    second_signed = np.where(second["fixed"], second["time"], -second["time"])
    return stats.ks_2samp(first_signed, second_signed).pvalue > LEVEL


def test_lazy_and_direct_share_the_whole_law_of_times_where_the_shortcut_is_taken():
    population = dg.Population([[0, 9e-5], [3e-5, 0]], 100)
    strains = dg.Strains(1.02)
    assert 2 * rest(100, 1, 0.1).settling[89] < 1 / (100 * 12e-5)  # so most rests end in the shortcut
    lazy, direct = (dg.simulate(population, strains, 1, 2500, engine=name) for name in ("lazy", "direct"))
    assert same_times(lazy, direct)
    faster = dg.Population(1.4 * population.migration, 100)
    assert not same_times(dg.simulate(faster, strains, 1, 2500, engine="lazy"), direct)


@pytest.mark.parametrize(
    ("population", "strains", "start"),
    [
        (dg.star(4, 0.3, 0.01, 6), dg.Strains(1.1), "single"),  # the centre is overfull all the time
        (dg.line(3, 0.02, 0.01, [5, 30, 8]), dg.Strains(1.1), [[40, 0], [0, 3], [0, 0]]),
        (dg.cycle(3, 0.05, 0, 10), dg.Strains(0.5, 0.4, 0.5, 0.6), [[9, 0], [0, 9], [3, 3]]),  # both die out
        (
            dg.Population([[0, 0.02, 0], [0.01, 0, 0], [0, 0, 0]], 5),
            dg.Strains(1, 1, 0.3, 0.3),
            [[4, 0], [0, 0], [2, 2]],
        ),
    ],
    ids=["crowded", "overfull start", "no steady state", "an isolated deme"],
)
def test_lazy_and_direct_agree_in_awkward_cases(population, strains, start):
    options = {"runs": 15_000, "max_time": 1e7}
    assert same_times(
        *(dg.simulate(population, strains, start, engine=name, **options) for name in ("lazy", "direct"))
    )


def master_equation(question, most):
    """The states of two demes of up to `most`, their generator, and the start, with mutants in deme 0."""
    population = question.population
    death = (question.strains.wild_death, question.strains.mutant_death)
    pairs = [(wild, mutant) for wild in range(most + 1) for mutant in range(most + 1 - wild)]
    states = np.array([[first, second] for first in pairs for second in pairs])
    room = np.maximum(1 - states.sum(axis=2) / population.capacity, 0)

    # A state's code has its four counts as digits, so an event adds a fixed number to the code.
    digits = (most + 2) ** np.arange(4)[::-1].reshape(2, 2)
    codes = (states * digits).sum(axis=(1, 2))
    flows = 0
    for deme, kind in np.ndindex(2, 2):
        count = states[:, deme, kind]
        one = digits[deme, kind]
        fits = states[:, 1 - deme].sum(axis=1) < most
        for change, rate in (
            (one, question.fitness[kind, deme] * count * room[:, deme]),
            (-one, death[kind] * count),
            (digits[1 - deme, kind] - one, population.migration[deme, 1 - deme] * count * fits),
        ):
            state = np.flatnonzero(rate)
            after = np.searchsorted(codes, codes[state] + change)
            flows += sparse.csr_array((rate[state], (after, state)), shape=(len(states),) * 2)
    generator = flows - sparse.diags_array(flows.sum(axis=0))
    start = question.placement.resident.copy()
    start[0] = question.placement.seeded[0]
    return states, generator.tocsc(), 1.0 * (codes == (start * digits).sum())


@pytest.mark.parametrize("rate", [1e-4, 1e-12])
def test_small_demes_that_rest_and_die_out_meet_the_master_equation(rate):
    population = dg.Population([[0, 2 * rate], [rate, 0]], [6, 7], selection=[1, 2])
    strains = dg.Strains(1.1, 1, 0.1, 0.12)
    states, generator, start = master_equation(Question(population, strains, 0), most=9)
    wild, mutant = states.sum(axis=1).T
    going = (wild > 0) & (mutant > 0)
    spent = sparse.linalg.spsolve(-generator[going][:, going], start[going])  # the time in each state
    runs = dg.simulate(population, strains, 0, 400_000, engine="lazy", max_time=1e12)
    assert agrees(runs["fixed"], (generator[wild == 0][:, going] @ spent).sum())
    assert agrees(runs["time"], spent.sum())


def test_tables_of_invasions_change_no_law(monkeypatch):
    """Rests here are about as long as a table, so invasions are cut off at every one of its checkpoints."""
    arguments = dg.Population([[0, 6e-5], [3e-5, 0]], [40, 60]), dg.Strains(1.04), 0, 40_000
    tabled = dg.simulate(*arguments, 1, "lazy")
    monkeypatch.setattr(invasions, "MAX_KINDS", 0)
    assert same_times(tabled, dg.simulate(*arguments, 2, "lazy"))
    assert not tabled["time"][:100].equals(dg.simulate(*arguments[:3], 100, 1, "lazy")["time"])


def test_a_run_whose_last_mutant_was_repelled_ends_when_that_one_died(monkeypatch):
    """The mutants' tiny source dies out, and a migrant's line often outlives it in a settled deme."""
    migration = np.zeros((11, 11))
    migration[0, 1:] = 3e-4
    arguments = dg.Population(migration, [3] + [50] * 10), dg.Strains(1), [[0, 2]] + [[45, 0]] * 10, 300_000
    tabled = dg.simulate(*arguments, 1, "lazy", max_time=1000)["time"]
    monkeypatch.setattr(invasions, "MAX_KINDS", 0)
    stepped = dg.simulate(*arguments, 2, "lazy", max_time=1000)["time"]
    assert stats.ks_2samp(tabled, stepped).pvalue > LEVEL and agrees(tabled, stepped.mean(), stepped.sem())


@pytest.mark.parametrize("deviations", [rate_bound.FLOOR_DEVIATIONS, -0.5])
def test_lanes_that_halt_at_their_floor_change_no_law(deviations, monkeypatch):
    monkeypatch.setattr(rate_bound, "FLOOR_DEVIATIONS", deviations)
    arguments = dg.Population([[0, 4e-3], [1e-3, 0]], [30, 50]), dg.Strains(1.2, 1, 0.05, 0.055), 0, 20_000
    assert same_times(dg.simulate(*arguments, 1, "lazy"), dg.simulate(*arguments, 1, "direct"))


@pytest.mark.parametrize("engine", ["direct", "lazy"])
@pytest.mark.parametrize("selection", [[1, -0.5], [0.5, -2.5]], ids=["deleterious", "sterile"])
def test_trajectories_follow_the_master_equation_also_after_a_type_is_gone(engine, selection):
    population = dg.Population([[0, 0.03], [0.01, 0]], [6, 4], selection=selection)
    question = Question(population, dg.Strains(1.4, 1, 0.2, 0.25), 0, mutants=2)
    times = [0, 0.5, 4, 4, 20, 60]
    runs = realize(question, engine=engine, seed=1, replicates=range(50_000), times=times, max_time=60)
    assert (runs.counts[:, 0, 0, 1] == 2).all() and (runs.counts[:, 2] == runs.counts[:, 3]).all()
    states, generator, law = master_equation(question, most=13)
    for moment in 1, 2, 4, 5:
        law = sparse.linalg.expm_multiply(generator * (times[moment] - times[moment - 1]), law)
        counts = runs.counts[:, moment]
        for deme, kind in np.ndindex(2, 2):
            assert agrees(counts[:, deme, kind], law @ states[:, deme, kind])
        over = counts.sum(axis=1).min(axis=1) == 0
        assert agrees(over, law @ (states.sum(axis=1).min(axis=1) == 0))
        assert np.array_equal(over, (runs.time <= times[moment]) & (runs.outcome < UNDECIDED))
    wild, mutant = runs.counts[:, -1].sum(axis=1).T
    assert np.array_equal((runs.outcome == FIXED)[wild + mutant > 0], (wild == 0)[wild + mutant > 0])


def test_lazy_and_direct_share_their_trajectories_at_the_papers_sizes():
    population = dg.Population([[0, 4e-4], [1e-4, 0]], 100, selection=[1, 0.3])
    question = Question(population, dg.Strains(1.2), 0, mutants=10)
    times = [3, 30, 100, 400]
    lazy, direct = (
        realize(question, engine=name, seed=1, replicates=range(2000), times=times, max_time=400).counts
        for name in ("lazy", "direct")
    )
    for first, second in zip(lazy.reshape(2000, -1).T, direct.reshape(2000, -1).T, strict=True):
        assert agrees(first, second.mean(), stats.sem(second))
    assert agrees(lazy[:, -1, 1].sum(axis=1) < 88, (direct[:, -1, 1].sum(axis=1) < 88).mean(), 0.01)


def test_lazy_and_direct_share_the_trajectories_of_small_demes_that_take_every_shortcut():
    question = Question(dg.Population([[0, 2e-4], [1e-4, 0]], [6, 12]), dg.Strains(1.1), 0)
    options = {"seed": 1, "replicates": range(6000), "times": [400, 1000, 2000], "max_time": 2000}
    lazy, direct = (realize(question, engine=name, **options).counts for name in ("lazy", "direct"))
    for first, second in zip(lazy.reshape(6000, -1).T, direct.reshape(6000, -1).T, strict=True):
        assert agrees(first, second.mean(), stats.sem(second))


def test_settled_demes_die_out_at_their_exact_rate():
    """Two isolated demes of 25 last for some 1e15 time units, and the run ends when the first is gone."""
    wild, mutant = (rest(25, fitness, 0.1).hazard for fitness in (1, 1.05))
    runs = dg.simulate(dg.clique(2, 0, 25), dg.Strains(1.05), 0, 20_000, engine="lazy", max_time=1e30)
    assert agrees(runs["fixed"], wild / (wild + mutant)) and agrees(runs["time"], 1 / (wild + mutant))


@pytest.mark.parametrize("start", ["uniform", "single"])
def test_very_rare_migration_meets_the_theory_with_exact_demes(start):
    population = dg.Population(np.array(NETWORK) * 1e-6, [40, 60, 40, 80])
    strains = dg.Strains(1.03)
    runs = dg.simulate(population, strains, start, 10_000 if start == "uniform" else 50_000)
    assert runs["engine"][0] == "lazy"
    assert agrees(runs["fixed"], probability(population, strains, start, exact_demes=True))
    assert agrees(runs["start_deme"] == 3, 80 / 220)


def fixed_size_model(case):
    """Demes of 6, with the migration that the matching turns into the case's weights."""
    weights = np.array(case["weights"])
    migration = 0.5 * weights / weights.sum(axis=1, keepdims=True) * (1 - np.eye(3))
    engine = {"Bd": "birth-death", "dB": "death-birth"}[case["rule"]]
    return dg.Population(migration, 12), dg.Strains(case["mutant_fitness"], 1, 0.5, 0.5), engine


def fixed_size_time(case):
    """The mean time from Eqs. S70 to S73, with steps at the rate that the engines document."""
    weights = np.array(case["weights"])
    fitness = case["mutant_fitness"]
    states = np.array(list(np.ndindex(7, 7, 7)))
    mutants = fitness * states @ weights
    wild = (6 - states) @ weights
    step_rate = 0.5 / 6 if case["rule"] == "Bd" else 0.5 / (mutants + wild)
    generator = np.zeros((343, 343))
    for change, rate in (1, step_rate * (6 - states) * mutants), (-1, step_rate * states * wild):
        state, deme = np.nonzero(rate)
        generator[state, state + change * 7 ** (2 - deme)] = rate[state, deme]
    inner = (np.diag(generator.sum(axis=1)) - generator)[1:-1, 1:-1]
    return np.linalg.solve(inner, np.ones(341))[np.dot(case["start"], [49, 7, 1]) - 1]


@pytest.mark.parametrize("case", cases("fixed_size"), ids=lambda case: f"{case['rule']} {case['start']}")
def test_fixed_size(case):
    population, strains, engine = fixed_size_model(case)
    runs = dg.simulate(population, strains, [[6 - n, n] for n in case["start"]], 300_000, engine=engine)
    assert agrees(runs["fixed"], case["probability"])
    assert agrees(runs["time"], fixed_size_time(case))


@pytest.mark.parametrize("engine", ["birth-death", "death-birth"])
def test_leaps_of_fixed_size_demes_change_no_law(engine, monkeypatch):
    arguments = dg.star(4, 6e-5, 2e-5, 40), dg.Strains(1.05), 1, 10_000
    leaping = dg.simulate(*arguments, 1, engine)
    monkeypatch.setattr(fixed_size, "MAX_LEAP_WORK", 0)
    assert same_times(leaping, dg.simulate(*arguments, 2, engine))
    assert not leaping["time"][:100].equals(dg.simulate(*arguments[:3], 100, 1, engine)["time"])


@pytest.mark.parametrize("engine", ["birth-death", "death-birth"])
def test_a_few_mutants_in_a_lone_deme_of_fixed_size_meet_morans_formula(engine):
    runs = dg.simulate(dg.clique(1, 0, 20), dg.Strains(1.1), 0, 50_000, engine=engine, mutants=3)
    assert agrees(runs["fixed"], (1 - 1.1**-3) / (1 - 1.1**-18))


def test_matching_on_the_star_is_that_of_eqs_s78_to_s81():
    inward = 5e-3
    outward = 1e-3
    division = 0.1
    star = dg.star(5, inward, outward)
    strains = dg.Strains(1.01)
    _, stay = replacement_weights(star, strains, "birth-death")
    assert 1 - stay[:2] == pytest.approx([outward * 4 / division, inward / division])
    y, x = 1 - replacement_weights(star, strains, "death-birth")[1][:2]
    assert x * division == pytest.approx(outward * (1 - y + 4 * x))
    assert y / 4 * division == pytest.approx(inward * (y / 4 + 1 - x))


@pytest.mark.parametrize("start", [2, "uniform", "single"])
def test_coarse_meets_the_solver(start):
    population = dg.Population(NETWORK, [100, 200, 150, 400])
    strains = dg.Strains(1.004)
    runs = dg.simulate(population, strains, start, 1_000_000, engine="coarse")
    assert agrees(runs["fixed"], probability(population, strains, start))
    assert agrees(runs["time"], mean_time(population, strains, start, None))
    assert agrees(runs["time"][runs["fixed"]], mean_time(population, strains, start, "fixation"))


def test_coarse_on_ten_thousand_demes():
    population = dg.grid(100, 100, 1e-8)
    strains = dg.Strains(1.01)
    assert agrees(
        dg.simulate(population, strains, runs=600, engine="coarse")["fixed"],
        probability(population, strains, 0),
    )


@pytest.mark.parametrize(
    ("capacity", "rate", "mutants", "selection"),
    [(100, 1e-6, None, 1), (8, 1e-12, None, 1), (40, 1e-3, None, [1, 3, 0, 1, 2]), (100, 1e-6, 1, 1)],
    ids=["rare", "demes die out", "frequent, by deme", "one mutant"],
)
def test_the_cost_model_knows_roughly_how_long_a_run_lasts(capacity, rate, mutants, selection):
    population = dg.Population(dg.star(5, rate, rate).migration, capacity, selection=selection)
    question = Question(population, dg.Strains(1.02), 1, mutants=mutants)
    runs = realize(question, engine="lazy", seed=1, replicates=range(10_000 if mutants else 300))
    assert 1 / 3 < runs.time.mean() / sum(costs.course(question)) < 3


def test_auto_picks_an_exact_engine_by_the_parameters():
    def picked(rate, capacity=100):
        star = dg.star(5, rate, rate, capacity)
        return dg.simulate(star, dg.Strains(1.01), runs=1, max_time=1e-6)["engine"][0]

    assert picked(1e-6) == "lazy"
    assert picked(1e-3) == "lazy"
    assert picked(0.1) == "direct"
    assert picked(1e-6, capacity=10**8) == "direct"


@pytest.mark.parametrize("engine", ["lazy", "direct", "coarse", "birth-death", "death-birth"])
def test_where_both_types_can_persist_runs_are_unfinished_but_decided(engine):
    population = dg.Population([[0, 0, 1e-2], [0, 0, 2e-2], [0, 0, 0]], 30)
    with pytest.raises(dg.InputError, match=r"both types can persist.*'0', '1'.*max_time"):
        dg.simulate(population, dg.Strains(1), engine=engine)
    runs = dg.simulate(population, dg.Strains(1), runs=60, engine=engine, max_time=5000)
    stuck = runs["start_deme"] < 2
    assert runs["finished"].equals(~stuck) and runs["fixed"].notna().all()  # one source is out of reach
    assert (runs["time"][stuck] == 5000).all() and not runs["fixed"].any()
    assert dg.simulate(population, dg.Strains(1), 2, runs=5, engine=engine)["finished"].all()


def test_a_refuge_downstream_needs_a_time_limit_too():
    river = dg.line(3, 1e-6, 0)
    with pytest.raises(dg.InputError, match="hold out in '1', '2'"):
        dg.simulate(river, dg.Strains(1.5))
    assert dg.simulate(river, dg.Strains(1.5), 0, runs=20)["fixed"].all()


@pytest.mark.parametrize("engine", ["lazy", "direct", "birth-death"])
def test_a_time_limit_cuts_the_law_and_does_not_bend_it(engine):
    arguments = dg.star(3, 2e-2, 1e-2, 12), dg.Strains(1.1), "uniform", 30_000
    free = dg.simulate(*arguments, 1, engine)
    limited = dg.simulate(*arguments, 2, engine, max_time=150)
    early = free["time"] <= 150
    assert agrees(limited["finished"], early.mean(), early.sem())
    assert same_times(free[early], limited[limited["finished"]])


@pytest.mark.parametrize("engine", ["lazy", "direct", "coarse", "birth-death"])
def test_a_start_with_one_type_is_over_at_once(engine):
    for start, fixed in ([[0, 90]] * 2, True), ([[90, 0]] * 2, False):
        runs = dg.simulate(dg.clique(2, 1e-6), dg.Strains(1.01), start, 3, engine=engine)
        assert runs["fixed"].tolist() == [fixed] * 3 and not runs["time"].any()
