"""The theory of large demes, against reference values, 100-digit arithmetic and closed forms."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.special import lambertw
from support import NETWORK, cases

import demegraph as dg
from demegraph.model.life_cycles import Logistic, SerialDilution, WrightFisher
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD
from demegraph.model.structure import adjacency
from demegraph.theory.large import linear, newton
from demegraph.theory.large.establishment import establishment, growth_rate, residents

CYCLES = Logistic(), WrightFisher(), SerialDilution(100)


def close(expected, rel=1e-9):
    return pytest.approx(np.asarray(expected, float), rel=rel, abs=0)


def ask(migration, fitness, life_cycle=CYCLES[0], capacity=10**6, selection=1, **rates):
    population = dg.Population(migration, capacity, selection=selection)
    return Question(population, dg.Strains(fitness, **rates), 0, life_cycle)


def haldane(w):
    """The root of 1 - u = exp(-w u)."""
    return 1 + lambertw(-w * math.exp(-w)).real / w


@pytest.mark.parametrize("case", cases("establishment"))
def test_reference_values(case):
    logistic, generations = (
        ask(case["migration"], case["mutant_fitness"], cycle, case["capacity"], case["selection"])
        for cycle in CYCLES[:2]
    )
    assert residents(logistic) == close(case["logistic_residents"])
    assert establishment(logistic) == close(case["logistic"])
    assert establishment(generations) == close(case["wright_fisher"])
    assert residents(generations).tolist() == case["capacity"]


def plain_newton(system, x):
    for _ in range(1000):
        value, slope = system(x)
        step = np.array(list(mp.lu_solve(mp.matrix(slope.tolist()), value.tolist())))
        x = x - step
        if all((abs(step) < 1e-20 * abs(x)) | (abs(x) < 1e-60)):
            return np.where(x > 1e-59, x, 0)
    raise AssertionError


def precisely(question, kind):
    """The residents, the chances and the growth rate, from the equations as the manual writes them."""
    exact, population, strains = np.vectorize(mp.mpf, [object]), question.population, question.strains
    m, capacity, one = (
        exact(population.migration),
        exact(population.capacity * 1.0),
        exact([1] * population.demes),
    )
    wild = one * strains.wild_fitness
    fitness = wild, wild + exact(population.selection) * (strains.mutant_fitness - wild)

    def leading(matrix):
        return max(value.real for value in mp.eig(mp.matrix(matrix.tolist()), right=False))

    if question.discrete:
        w = fitness[MUTANT] / wild
        w = w if question.life_cycle == WrightFisher() else question.life_cycle.factor ** (w - 1)
        mean = (w if kind == MUTANT else 1 / w)[:, None] * (m + np.diag(1 - capacity @ m / capacity))

        def generation(u):
            none = np.array([mp.exp(-y) for y in mean @ u])
            return 1 - none - u, none[:, None] * mean - np.diag(one)

        return capacity, plain_newton(generation, one), mp.log(leading(mean))

    moves, death = m - np.diag(m.sum(axis=1)), (strains.wild_death, strains.mutant_death)
    size, crowded = capacity, None
    while not np.array_equal(crowded, crowded := size > capacity):
        f, g = fitness[1 - kind] * ~crowded, death[1 - kind]
        size = plain_newton(
            lambda n, f=f, g=g: (
                n @ moves + (f * (1 - n / capacity) - g) * n,
                moves.T + np.diag(f * (1 - 2 * n / capacity) - g),
            ),
            capacity,
        )
    b = fitness[kind] * np.maximum(1 - size / capacity, 0)
    rare = moves + np.diag(b - death[kind])
    return size, plain_newton(lambda u: (rare @ u - b * u * u, rare - np.diag(2 * b * u)), one), leading(rare)


def awkward(seed):
    """Rates over twenty decades, or so high that demes empty and overflow, often in several pieces."""
    rng, cycle = np.random.default_rng(seed), CYCLES[max(seed % 4 - 1, 0)]
    low, high = [(-20, 0), (-10, 10), (-1, 1)][seed % 3]
    m = (
        (rng.random((5, 5)) < rng.choice([0.25, 0.6]))
        * 10 ** rng.uniform(low, high, (5, 5))
        * (1 - np.eye(5))
    )
    capacity = np.round(10 ** rng.uniform(3, rng.choice([4, 12]), 5))
    if cycle != Logistic():
        m /= np.maximum(1.01 * capacity @ m / capacity, 1)
    selection = [1, rng.choice([0, 1], 5), rng.uniform(-1, 2, 5)][rng.integers(3)]
    rates = {"mutant_death": rng.choice([0.1, 0.1 - 1e-7, 0.15])} if cycle == Logistic() else {}
    return ask(m, 1 + rng.choice([1e-6, 1e-6, -1e-6, 0.6]), cycle, capacity, selection, **rates)


SPECIAL = {
    "no mutant is born in one deme": ask(NETWORK, 1.5, selection=[1, -2, 1, 0]),
    "twice as fast, and barely fitter": ask(dg.cycle(3, 2, 1).migration, 2.000002, mutant_death=0.2),
    "demes all but full": ask(np.array(NETWORK) * 1e-3, 1 + 1e-6, wild_death=1e-9, mutant_death=1e-9),
    "a source that only the mutant can hold": ask([[0, 1.2], [0, 0]], 1.5),
    "gains and losses that nearly cancel": ask([[0, 1], [1, 0]], 1.0001, selection=[1, -1]),
    "all but certain": ask([[0, 0.1], [0.3, 0]], 30, SerialDilution(100), selection=[1, -0.03]),
}


@pytest.mark.parametrize("kind", [WILD, MUTANT])
@pytest.mark.parametrize("case", [*range(24), *SPECIAL])
def test_awkward_cases_match_100_digits(case, kind):
    question = SPECIAL.get(case) or awkward(case)
    with mp.workdps(100):
        size, chance, rate = precisely(question, kind)
    assert residents(question, 1 - kind) == close(size)
    assert establishment(question, kind) == close(chance)
    assert growth_rate(question, kind) == pytest.approx(float(rate), rel=1e-3, abs=1e-24)


@pytest.mark.parametrize("cycle", CYCLES)
def test_a_neutral_or_costly_mutant_has_exactly_no_chance(cycle):
    for fitness in 1, 1 - 1e-9, 0.2 if cycle == Logistic() else 1e-3:
        question = ask(np.array(NETWORK) * 1e3, fitness, cycle, [1000, 2000, 3000, 4000])
        assert not establishment(question).any()
        assert np.sign(growth_rate(question)) == np.sign(fitness - 1)


def test_what_is_exactly_on_the_edge_dies_out():
    assert residents(ask([[0, 0.9], [0, 0]], 1.1)) == close([0, 0.9e6])
    drained = [[0, 1, 0.4], [1, 0, 1.9], [0, 0, 0]]  # (0.9 - 1.4) (0.9 - 2.9) = 1
    assert residents(ask(drained, 1.1)) == close([0, 0, 0.9e6])
    assert not establishment(ask(dg.cycle(4, 2, 1).migration, 3, mutant_death=0.3)).any()
    assert not establishment(ask([[0, 1], [1, 0]], 2, WrightFisher(), selection=[1, -0.5])).any()


def test_a_growth_rate_that_only_rounding_sets_apart_from_0():
    assert growth_rate(awkward(53), WILD) == 0  # neutral in one sink, and costly elsewhere
    assert -1e-18 < growth_rate(awkward(240), WILD) <= 0  # -2e-23, to 100 digits


def test_a_mutant_without_offspring_in_one_deme():
    question = ask([[0, 0.1], [0.1, 0]], 2, WrightFisher(), selection=[1, -1])
    assert establishment(question) == close([haldane(1.8), 0])
    assert growth_rate(question) == pytest.approx(math.log(1.8), rel=1e-4)
    assert establishment(question, WILD)[1] == 1 and growth_rate(question, WILD) > 100


def edges(source, target, rate):
    keep, demes = source != target, max(source.max(), target.max()) + 1
    return coo_array((np.broadcast_to(rate, keep.shape)[keep], (source[keep], target[keep])), (demes, demes))


@pytest.mark.parametrize("cycle", CYCLES[:2])
@pytest.mark.parametrize("method", ["sparse", "iterative"])
def test_the_methods_for_large_graphs_match_dense_elimination(method, cycle, monkeypatch):
    def answers(name):
        monkeypatch.setattr(linear.Solver, "methods", [name])
        question = ask(migration, 1 + 1e-6, cycle, capacity, selection)
        return np.append(residents(question), establishment(question)), growth_rate(question)

    rng = np.random.default_rng(0)
    migration = edges(*rng.integers(150, size=(2, 900)), 10 ** rng.uniform(-21.5, -1.5, 900))
    capacity, selection = rng.integers(10**6, 3 * 10**6, 150), rng.uniform(-1, 1, 150)
    (values, rate), (expected, expected_rate) = answers(method), answers("dense")
    assert values == close(expected) and rate == pytest.approx(expected_rate, rel=1e-4)


def test_a_tangled_graph_is_solved_without_elimination():
    rng, demes = np.random.default_rng(1), 20_000
    loops = edges(
        np.tile(np.arange(demes), 4), np.concatenate([rng.permutation(demes) for _ in range(4)]), 0.02
    )
    question = ask(loops, 1.02, WrightFisher())
    assert linear.Solver(adjacency(question.population.edges)).methods == ["iterative"]
    assert establishment(question) == close(np.full(demes, haldane(1.02)))


def test_a_dense_graph_is_solved_alike_with_and_without_elimination(monkeypatch):
    rng, demes = np.random.default_rng(2), 520
    migration = 10 ** rng.uniform(-23, -3, (demes, demes)) * (rng.random((demes, demes)) < 0.15)
    np.fill_diagonal(migration, 0)
    question = ask(migration, 1 + 1e-6, WrightFisher(), rng.integers(10**6, 3 * 10**6, demes))
    assert linear.Solver(coo_array(migration).tocsr()).methods == ["iterative", "dense"]
    monkeypatch.setattr(linear.Solver, "methods", ["iterative"])
    iterated = establishment(question)
    monkeypatch.setattr(linear.Solver, "methods", ["dense"])
    assert iterated == close(establishment(question))


def test_a_large_star_that_is_a_circulation_is_as_good_as_one_deme():
    star = dg.star(20_000, 1e-3, 1e-3, 10**6)
    assert establishment(Question(star, dg.Strains(1 + 2**-20))) == close(np.full(20_000, 1 / (1 + 2**20)))


def test_a_long_one_way_chain():
    step = np.arange(19_999)
    chance = establishment(ask(edges(step, step + 1, 0.1), 1.02, WrightFisher()))
    assert chance[0] == close(haldane(1.02)) and not chance[1:].any()
    washed_out = ask(edges(step, step + 1, 2.0), 1.02)
    assert residents(washed_out)[-1] == close(0.9e6) and not residents(washed_out)[:-1].any()


def test_down_a_long_current_the_chances_are_those_of_a_short_one():
    long, short = (
        establishment(Question(dg.line(demes, 0.1, 0.02, 10**6), dg.Strains(1.01), 0, WrightFisher()))
        for demes in (5000, 60)
    )
    assert long[:30] == close(short[:30]) and 0 < long[300] < 1e-150 and long[-1] == 0


def test_a_failure_to_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 3)
    with pytest.raises(dg.InputError, match="does not converge"):
        establishment(ask(NETWORK, 1.02, WrightFisher()))
