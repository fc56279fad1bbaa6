"""The rare-migration chain on any graph, its warnings, and the classification."""

import math
import warnings

import numpy as np
import pytest
from support import NETWORK, cases, mean_time, probability, random_population

import demegraph as dg
from demegraph.answers import classification
from demegraph.model.question import Question
from demegraph.theory.failures import NotConverged, OutOfReach
from demegraph.theory.one_deme.moran import DemeValues, conversion_rates, moran_values
from demegraph.theory.one_deme.values import deme_values
from demegraph.theory.rare import bicgstab, chains, hypercube, threads
from demegraph.theory.rare.elimination import BandedChain

OUTCOMES = (None, "fixation", "loss")


def answers(chain):
    """The chances of fixation and of loss, and the times weighted by each, from every lone deme."""
    chances = [chain.chance(fixation) for fixation in (True, False)]
    return np.array([*chances, *map(chain.accumulate, chances)])[:, chain.singles]


def rates(population, fitness):
    return conversion_rates(population.edges, moran_values(dg.Strains(fitness), population.capacity))


@pytest.mark.parametrize("case", cases("any_graph"))
def test_reference_network(case):
    population = dg.Population(case["migration"], case["capacity"])
    strains = dg.Strains(case["mutant_fitness"])
    chance = [probability(population, strains, deme) for deme in range(4)]
    time = [mean_time(population, strains, deme, None) for deme in range(4)]
    assert chance == pytest.approx(case["probability_by_start"], rel=1e-10)
    assert time == pytest.approx(case["mean_time_by_start"], rel=1e-10)
    assert probability(population, strains, "uniform") == pytest.approx(
        np.average(chance, weights=case["capacity"])
    )


MESH = "0-2 0-3 0-4 0-5 1-2 1-3 1-4 2-4 2-5 3-5 4-5"


@pytest.mark.parametrize(
    ("links", "r", "published"),
    [
        ("0-3 1-3 2-3", 1.25, 0.356541),
        ("0-2 0-3 1-3", 1.25, 0.346038),
        (MESH, 0.75, 0.0725473),
        (MESH, 1.25, 0.270545),
        (MESH, 2, 0.507076),
    ],
)
def test_birth_death_values_of_moller_hindersin_and_traulsen_2019(links, r, published):
    """Through the mapping of Eq. 1: m_ij = 1 / degree of i, and gamma = 1 / r."""
    ends = np.array([link.split("-") for link in links.split()], int).T
    linked = np.zeros((ends.max() + 1,) * 2)
    linked[ends[0], ends[1]] = linked[ends[1], ends[0]] = 1
    population = dg.Population(linked / linked.sum(axis=1, keepdims=True))
    values = DemeValues(np.outer([1, r], np.ones(len(linked))), np.zeros((2, len(linked))))
    chance = chains.solve(population, values, lambda chain: chain.chance(True)[chain.singles])
    assert chance.mean() == pytest.approx(published, rel=2e-6)


@pytest.fixture(params=["double", "single"])
def precision(request, monkeypatch):
    monkeypatch.setattr(hypercube, "_kept", {})
    monkeypatch.setattr(hypercube, "SINGLE_DEMES", 0 if request.param == "single" else 99)


@pytest.fixture
def sweeps_made(monkeypatch):
    """The precision of each sweep from now on."""
    made = []
    follow_gains = bicgstab.Iteration._follow_gains

    def note_and_follow(iteration, *arguments):
        made.append(iteration.precision)
        follow_gains(iteration, *arguments)

    monkeypatch.setattr(hypercube, "_kept", {})
    monkeypatch.setattr(bicgstab.Iteration, "_follow_gains", note_and_follow)
    return made


@pytest.mark.usefixtures("precision")
@pytest.mark.parametrize("decades", [1, 6])
@pytest.mark.parametrize("fitness", [0.8, 0.99, 1, 1.02])
def test_iteration_matches_elimination_in_every_digit_that_is_promised(fitness, decades):
    population = random_population(np.random.default_rng(decades), 9, decades)
    exact = answers(chains.every_set(population.edges, rates(population, fitness)))
    iterated = answers(hypercube.HypercubeChain(population.edges, rates(population, fitness)))
    assert fitness > 0.8 or 0 < exact[0].max() < 1e-80
    assert iterated == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.usefixtures("precision")
@pytest.mark.parametrize("bridge", [1, 1e-3, 1e-6])
def test_a_rough_solve_keeps_its_tolerance_even_where_a_weak_bridge_hides_the_error(bridge):
    side = np.arange(9) < 4
    migration = random_population(np.random.default_rng(4), 9).migration
    population = dg.Population(migration * np.where(side[:, None] == side, 1, bridge))
    exact = chains.every_set(population.edges, rates(population, 1.002))
    for tolerance in 0.1, 1e-3, 1e-6:
        chain = hypercube.HypercubeChain(population.edges, rates(population, 1.002), tolerance)
        expected = pytest.approx(exact.chance(True)[exact.singles], rel=tolerance)
        assert chain.chance(True)[chain.singles] == expected


@pytest.mark.parametrize("seed", range(4))
def test_strong_selection_in_opposite_directions_is_solved_rightly_or_left_to_elimination(seed):
    rng = np.random.default_rng(seed)
    plain = random_population(rng, 9, 10)
    population = dg.Population(plain.migration, plain.capacity, selection=rng.choice([-1, 0, 1], 9))
    values = deme_values(Question(population, dg.Strains(1.4)))
    exact = chains.every_set(population.edges, conversion_rates(population.edges, values))
    chance = chains.solve(population, values, lambda chain: chain.chance(True)[chain.singles])
    assert chance == pytest.approx(exact.chance(True)[exact.singles], rel=1e-9, abs=1e-250)


def test_a_larger_star_matches_its_closed_form_with_the_same_digits_on_any_threads(monkeypatch, sweeps_made):
    star = dg.star(17, 5e-9, 1e-9)
    chances = []
    for cores in 1, 3:
        monkeypatch.setattr(threads, "usable_cores", lambda cores=cores: cores)
        hypercube._kept.clear()
        chain = hypercube.HypercubeChain(star.edges, rates(star, 0.997))
        chances.append(chain.chance(True)[chain.singles].tolist())
    expected = [probability(star, dg.Strains(0.997), deme) for deme in range(17)]
    assert chances[0] == chances[1] == pytest.approx(expected, rel=1e-9, abs=0)
    assert set(sweeps_made) == {np.float32}


def test_threads_keep_to_the_limit_of_a_job(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.usable_cores() == 1


def test_a_chance_is_solved_once_and_few_are_kept(monkeypatch, sweeps_made):
    population = random_population(np.random.default_rng(5), 9)

    def cost(fitness):
        sweeps_made.clear()
        hypercube.HypercubeChain(population.edges, rates(population, fitness)).chance(True)
        return len(sweeps_made)

    monkeypatch.setattr(hypercube, "KEPT_STATES", 2 * 2**9)
    solved = [cost(fitness) > 0 for fitness in (1.01, 1.02, 1.01, 1.03, 1.01, 1.02)]
    assert solved == [True, True, False, True, False, True]


@pytest.mark.parametrize("fitness", [0.9, 0.999, 1 - 1e-7, 1 + 1e-7, 1.001, 1.05, 1.5])
def test_a_rough_comparison_with_the_clique_gives_the_side_of_a_precise_one(fitness, monkeypatch):
    question = Question(random_population(np.random.default_rng(6), 13), dg.Strains(fitness), "single")
    rough = classification._compare_with_clique(question)
    monkeypatch.setattr(classification, "FIRST_TOLERANCE", 0.0)
    assert rough == classification._compare_with_clique(question)


def test_where_iteration_fails_elimination_takes_over_or_the_user_is_told(monkeypatch):
    small = random_population(np.random.default_rng(1), 9)
    large = random_population(np.random.default_rng(1), 13)
    expected = mean_time(small, dg.Strains(1.01), 0, None)
    monkeypatch.setattr(hypercube, "TOLERANCE", 0)
    assert mean_time(small, dg.Strains(1.01), 0, None) == pytest.approx(expected, rel=1e-9)
    with pytest.raises(dg.InputError, match=r"too far apart.*coarse") as failure:
        dg.fixation_probability(large, dg.Strains(1.01))
    assert isinstance(failure.value, NotConverged)
    assert isinstance(failure.value, OutOfReach)
    assert math.isnan(chains.within_reach(dg.fixation_probability, large, dg.Strains(1.01)))


@pytest.mark.parametrize("demes", [4, 9])
def test_the_solvers_take_any_rates_by_type_and_link(demes):
    """The birth-death Moran process on a one-way ring, without the total fitness that divides every rate."""
    fitness = 1.5
    edges = dg.cycle(demes, 1, 0).edges
    conversion = np.outer([1, fitness], edges.rate)
    chance = chains.solve_conversions(edges, conversion, lambda chain: chain.chance(True)[chain.singles])
    assert chance == pytest.approx((1 - 1 / fitness) / (1 - fitness**-demes), rel=1e-9)


def test_elimination_takes_the_probabilities_of_discrete_steps():
    """A fair walk from 1 to 0 or 4 takes 3 moves on average, and this one moves in half of its steps."""
    before = np.repeat([1, 2, 3], 3)
    after = before + np.tile([-1, 0, 1], 3)
    walk = BandedChain(before, after, np.tile([0.25, 0.5, 0.25], 3), np.array([1]), states=5)
    assert walk.chance(fixation=True)[1] == pytest.approx(1 / 4)
    assert walk.accumulate(np.ones(5))[1] == pytest.approx(6)


@pytest.mark.parametrize(
    "named", [dg.star(6, 3, 1), dg.clique(6, 2), dg.cycle(6, 1, 4), dg.star(2, 3, 1)], ids=repr
)
def test_symmetric_graphs_in_any_numbering_match_the_full_chain(named):
    order = np.random.default_rng(2).permutation(named.demes)
    population = dg.Population(named.migration[np.ix_(order, order)])
    strains = dg.Strains(1.01)
    full = answers(chains.every_set(population.edges, rates(population, 1.01)))
    values = moran_values(strains, population.capacity)
    states, lumped = chains.solve(population, values, lambda chain: (chain.states, answers(chain)))
    assert states <= 2 * named.demes
    assert lumped == pytest.approx(full, rel=1e-11)
    assert [probability(population, strains, deme) for deme in range(named.demes)] == pytest.approx(
        full[0], rel=1e-11
    )


def test_large_stars_and_circulations_are_recognised_whatever_built_them():
    strains = dg.Strains(1.001)
    rng = np.random.default_rng(3)
    loops = sum(rate * np.eye(200)[rng.permutation(200)] for rate in (1e-9, 3e-9, 0.7e-9))
    np.fill_diagonal(loops, 0)
    clique = probability(dg.clique(200, 1e-9), strains, "uniform")
    assert probability(dg.Population(loops), strains, 7) == pytest.approx(clique)
    assert probability(dg.grid(10, 20, 1e-9), strains, 7) == pytest.approx(clique)
    backwards = dg.Population(dg.star(300, 5e-9, 1e-9).migration[::-1, ::-1])
    assert mean_time(backwards, strains, 299, None) == pytest.approx(
        mean_time(dg.star(300, 5e-9, 1e-9), strains, 0, None)
    )


def test_too_large_a_graph_is_refused_and_points_to_coarse():
    with pytest.raises(dg.InputError, match=r"25 demes.*stops at 24.*coarse") as failure:
        dg.fixation_probability(dg.line(25, 2e-9, 1e-9), dg.Strains(1.01))
    assert not isinstance(failure.value, NotConverged)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("start", ["uniform", "single"])
def test_properties_of_random_graphs(seed, start):
    population = random_population(np.random.default_rng(seed), 3 + seed)
    strains = dg.Strains(1.004)
    assert probability(population, dg.Strains(1), "single") == pytest.approx(
        1 / (0.9 * population.capacity.sum())
    )
    assert np.all(
        np.diff([probability(population, dg.Strains(f), start) for f in (0.99, 1, 1.004, 1.02)]) > 0
    )
    chance = probability(population, strains, start)
    overall, if_fixed, if_lost = (mean_time(population, strains, start, given) for given in OUTCOMES)
    assert overall == pytest.approx(chance * if_fixed + (1 - chance) * if_lost, rel=1e-9)


def test_only_the_source_of_a_one_way_graph_can_fix():
    river = dg.line(40, 1e-7, 0)
    with pytest.warns(dg.DemegraphWarning, match="'0' cannot be reached from '1', '2'"):
        chances = [dg.fixation_probability(river, dg.Strains(0.9), start) for start in (0, 1, "uniform")]
    assert chances == [1, 0, 0.025]
    short = dg.line(10, 1e-7, 0)  # nine neutral conversions, each at the rate m N / N
    assert mean_time(short, dg.Strains(1), 0, "fixation") == pytest.approx(9e7)
    for start, given in (0, "loss"), (1, "fixation"):
        with pytest.raises(dg.InputError, match="its probability is 0"):
            dg.absorption_time(short, dg.Strains(1), start, given)


@pytest.mark.parametrize("demes", [3, 9])
def test_two_sources_never_fix(demes):
    matrix = np.zeros((demes, demes))
    matrix[:-1, -1] = 1e-7
    population = dg.Population(matrix)
    neutral = dg.Strains(1)
    with pytest.warns(dg.DemegraphWarning, match="can reach '0', nor '1'"):
        assert dg.fixation_probability(population, neutral) == 0
    assert mean_time(population, neutral, "uniform", None) == math.inf
    for start, given in (demes - 1, None), ("uniform", "loss"):
        assert mean_time(population, neutral, start, given) == pytest.approx(1e7 / (demes - 1))


def test_warnings_where_the_theory_does_not_apply():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for fitness in (0.97, 1, 1.06):
            dg.fixation_probability(dg.star(5, 5e-6, 1e-6), dg.Strains(fitness))
    with pytest.warns(dg.DemegraphWarning, match="migration is not rare: 'centre'"):
        dg.fixation_probability(dg.star(5, 1e-3, 5e-3), dg.Strains(1.02))
    with pytest.warns(dg.DemegraphWarning, match="demes may die out: '2'"):
        dg.absorption_time(dg.Population(NETWORK, [100, 100, 8, 100]), dg.Strains(1.02))


@pytest.mark.parametrize(
    ("population", "kind"),
    [
        (dg.cycle(5, 1, 3), "circulation"),
        (dg.grid(30, 30, 1), "circulation"),
        (dg.star(5, 1, 2), "suppressor"),
        (dg.star(5, 2, 1), "amplifier"),
        (dg.star(5, 4, 1), "amplifier"),
        (dg.star(5, 8, 1), "transient amplifier"),
        (dg.star(300, 20, 1), "amplifier"),
        (dg.doublet(4, 1), "suppressor"),
        (dg.line(4, 1, 0), "suppressor"),
        (dg.Population([[0, 0, 1], [0, 0, 1], [0, 0, 0]]), "neither"),
    ],
    ids=str,
)
def test_classification(population, kind):
    answer = dg.classify(population)
    assert answer.kind == kind
    assert answer.lowest_fitness < 1 < answer.highest_fitness


def test_classification_holds_over_the_stated_range_only():
    assert dg.classify(dg.star(5, 8, 1), [0.99, 1.001, 1.005]) == ("amplifier", 0.99, 1.005)
