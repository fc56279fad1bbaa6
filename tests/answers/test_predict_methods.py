"""A method of `predict` is one file and one line, and what `predict` says of an answer is true."""

import itertools
import math
import pickle
import sys

import numpy as np
import pytest
from scipy.linalg import lu_factor, lu_solve
from scipy.stats import binom

import demegraph as dg
from demegraph.answers.descriptions import RARE_MIGRATION_THEORY, fitness_in_words, start_in_words
from demegraph.answers.predict import methods
from demegraph.answers.predict.analysis import Budget, analyse
from demegraph.answers.predict.prediction import predicted_curve, public_values
from demegraph.answers.predict.proven_bounds import proven_bounds
from demegraph.model.question import Question
from demegraph.theory.clock import limited

GENERATIONS = {"life_cycle": dg.WrightFisher()}
TOY_METHOD = """
import numpy as np

from demegraph.answers.predict.method import Method, theory_estimate
from demegraph.theory.duration import Duration

METHOD = Method(
    applies=lambda analysis, earlier: analysis.question.population.demes == 3,
    estimate=lambda analysis: theory_estimate(analysis.question.placement.weights, np.full(3, 0.25), 1e-6),
    description=lambda analysis: "a toy",
    duration=lambda analysis, estimate: Duration(42.0, "the toy's time is made up"),
)
"""


@pytest.fixture
def toy_method(tmp_path, monkeypatch):
    """The one file, as if it lay among the methods, and the one line."""
    (tmp_path / "toy.py").write_text(TOY_METHOD)
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path)])
    monkeypatch.setattr(methods, "METHOD_FILES", ["toy", *methods.METHOD_FILES])
    yield
    sys.modules.pop(f"{methods.__name__}.toy", None)


def test_a_new_method_is_one_file_and_one_line(toy_method):
    prediction = dg.predict(dg.star(3, 0.01, 0.03, 10**5), dg.Strains(1.02))
    assert prediction.probability == pytest.approx(0.25)
    assert prediction.high == pytest.approx(0.25 * (1 + 1e-6), rel=1e-12)
    assert (prediction.method, prediction.time) == ("a toy", 42)
    assert prediction.doubts == ("the toy's time is made up",)
    assert "large demes" in dg.predict(dg.star(4, 0.01, 0.03, 10**5), dg.Strains(1.02)).method


def exact_chances(migration, capacity, offspring):
    """The chance of fixation in the Wright-Fisher model, by the number of mutants in each deme."""
    parents = migration * capacity[:, None] / capacity
    parents += np.diag(1 - parents.sum(axis=0))
    states = np.array(list(itertools.product(*(range(size + 1) for size in capacity))))
    selected = offspring * states / (offspring * states + capacity - states)
    frequency = np.minimum(selected @ parents, 1)
    step = np.ones((len(states), len(states)))
    for deme, size in enumerate(capacity):
        step *= binom.pmf(np.arange(size + 1), size, frequency[:, [deme]])[:, states[:, deme]]
    np.fill_diagonal(step, 0)
    step = step[1:-1]  # from the states that hold both types
    # Transposed, the matrix needs no pivoting, so a tiny chance keeps its digits.
    factors = lu_factor((np.diag(step.sum(axis=1)) - step[:, 1:-1]).T)
    inner = lu_solve(factors, step[:, -1], trans=1)
    return np.concatenate([[0], inner, [1]]).reshape(capacity + 1)


def cases_of_mixed_selection(seed):
    """Small demes, with a mutant that is beneficial in the first and deleterious in the last.

    Yields the question and its exact answer, for one mutant and for a whole mutant deme at each end.
    """
    random = np.random.default_rng(seed)
    demes = 2 + seed % 2
    capacity = random.integers(4, 25 if demes == 2 else 8, demes)
    migration = 10 ** random.uniform(-5, -1) * random.uniform(0.1, 1, (demes, demes)) * (1 - np.eye(demes))
    advantage = 10 ** random.uniform(-2, -0.6)
    selection = np.linspace(1, -random.uniform(0.2, 3.5), demes)
    chance = exact_chances(migration, capacity, 1 + advantage * selection)

    population = dg.Population(migration, capacity, selection=selection)
    one_mutant = np.eye(demes, dtype=int)
    exact = {"single": np.average([chance[tuple(row)] for row in one_mutant], weights=capacity)}
    for deme in 0, demes - 1:
        exact[deme] = chance[tuple(one_mutant[deme] * capacity)]
    for start, value in exact.items():
        yield Question(population, dg.Strains(1 + advantage), start, dg.WrightFisher()), value


def test_every_interval_holds_the_exact_chance_under_mixed_selection():
    doubted = 0
    for seed in range(24):
        for question, exact in cases_of_mixed_selection(seed):
            prediction = dg.predict(
                question.population, question.strains, question.start, runs=0, **GENERATIONS
            )
            assert prediction.low <= exact <= prediction.high, (seed, question.start)
            doubted += any("no theory is known" in doubt for doubt in prediction.doubts)
    assert doubted > 10  # so that the cases do reach beyond the theories


def test_the_proven_bounds_hold_and_are_tight_under_weak_selection():
    widths = []
    for seed in range(24):
        for question, exact in cases_of_mixed_selection(seed):
            with limited(math.inf) as limit:
                low, high = proven_bounds(analyse(question, Budget(30, 1, 0, limit)))
            assert low <= exact <= high, (seed, question.start)
            widths.append(high / low)
    assert min(widths) < 1.5


def test_a_guess_that_may_be_far_off_gives_way_to_a_bound():
    wells = dg.Population([[0, 0.1], [0.1, 0]], 10**4, selection=[1, -3])
    prediction = dg.predict(wells, dg.Strains(1.02), runs=0, **GENERATIONS)
    assert math.isnan(prediction.probability)
    assert prediction.high == pytest.approx(-math.expm1(-2 * 0.02))  # as if it were beneficial in both
    assert "exactly" not in str(prediction) and "at most 0.0392" in str(prediction)
    assert "Leave out runs" in prediction.doubts[0]


def test_only_an_impossible_fixation_is_exactly_zero():
    for population in dg.star(3, 0.1, 0.05, 10**7), dg.star(3, 1e-16, 2e-16, 10**4):
        tiny = dg.predict(population, dg.Strains(0.9), **GENERATIONS)
        assert tiny.probability == 0 < tiny.high < 1e-200 and "exactly" not in str(tiny)
    downstream = dg.predict(dg.line(3, 0.01, 0, 1000), dg.Strains(1.1), 2, **GENERATIONS)
    assert downstream.high == 0 and "0 exactly" in str(downstream)


def test_a_wide_interval_says_what_narrows_it_and_that_works():
    wells = dg.Population([[0, 0.02], [0.03, 0]], 15, selection=[2, -1])
    question = wells, dg.Strains(1.05)
    assert "no theory is known" in dg.predict(*question, runs=0, **GENERATIONS).doubts[0]
    few = dg.predict(*question, runs=150, **GENERATIONS)
    assert few.high > 2 * few.low > 0 and "the interval is wide" in few.doubts[0]
    factor = int(few.doubts[0].split("About ")[1].split(" times as many runs")[0])
    more = dg.predict(*question, runs=150 * factor, **GENERATIONS)
    assert more.high < 2 * more.low and not more.doubts


def test_a_readers_doubt_is_shown_but_leaves_the_curve_trusted():
    migration = [[0, 0.01], [0.03, 0]]
    population = dg.Population(migration, 10**6, doubts=["the rates were taken for percentages"])
    prediction = dg.predict(population, dg.Strains(1.02))
    assert prediction.doubts == population.doubts and "taken for percentages" in str(prediction)
    curve = predicted_curve([Question(population, dg.Strains(1.02), "single")], 30)
    assert curve["trusted"].all() and len(curve) >= 3


def test_a_prediction_prints_its_start_and_keeps_its_question_private():
    prediction = dg.predict(dg.star(3, 1e-7, 3e-7), dg.Strains(1.02), "centre", runs=0)
    assert str(prediction).splitlines()[0].split(None, 1) == ["Start", "centre, fully mutant"]
    assert prediction.method == RARE_MIGRATION_THEORY and len(repr(prediction)) < 100
    assert list(public_values(prediction)) == [name for name in vars(prediction) if name != "_question"]
    assert str(pickle.loads(pickle.dumps(prediction))) == str(prediction)


@pytest.mark.parametrize(
    ("start", "mutants", "words"),
    [
        ("single", None, "one mutant individual, placed by size"),
        ("uniform", None, "one mutant deme, drawn by size"),
        ("uniform", 0.1, "10% mutants in one deme, drawn by size"),
        (1, 1, "1 mutant in leaf 1"),
        ("centre", 20, "20 mutants in centre"),
        ([[90, 0], [0, 90], [90, 0]], None, "the given counts in each deme"),
    ],
)
def test_each_start_has_its_words(start, mutants, words):
    assert start_in_words(Question(dg.star(3, 1e-6, 3e-6), dg.Strains(1.02), start, mutants=mutants)) == words


def test_the_selection_coefficient_counts_the_wild_type_and_the_death_rates():
    assert fitness_in_words(dg.Strains(1.9, wild_fitness=2)) == "1.9 (s = -0.05)"
    assert fitness_in_words(dg.Strains(1.2, mutant_death=0.12)) == "1.2 (s = 0, counting the death rates)"
