"""The duration of a fixation, and the time by which runs have ended, against exact simulations."""

import math

import numpy as np
import pytest
from support import cases

import demegraph as dg
from demegraph.model.question import Question
from demegraph.paper import atlas
from demegraph.theory.duration import chain_duration, sweep_duration
from demegraph.theory.large.establishment import establishment
from demegraph.theory.large.fixation import establishment_by_start
from demegraph.theory.persistence import rough_duration, suggested_limit

GENERATIONS = dg.WrightFisher()


def sweep(question):
    chance = establishment(question)
    start_weights = question.placement.weights * establishment_by_start(question, chance)
    return sweep_duration(question, chance, start_weights)


def simulated(question, runs):
    return dg.simulate(
        question.population,
        question.strains,
        question.start,
        runs,
        life_cycle=question.life_cycle,
        mutants=question.mutants,
    )


def fixation_times(question, runs):
    table = simulated(question, runs)
    return table["time"][table["fixed"]]


@pytest.mark.parametrize("case", cases("fixation_times"))
def test_durations_across_weak_links_match_the_reference(case):
    population = dg.Population(case["migration"], case["capacity"])
    strains = dg.Strains(case["mutant_fitness"])
    question = Question(population, strains, case["start"], GENERATIONS, mutants=1)
    prediction = dg.predict(population, strains, case["start"], life_cycle=GENERATIONS, mutants=1, runs=0)

    # The reference has a standard error of up to 7%.
    expected = pytest.approx(case["time_if_fixed"], rel=0.25)
    assert sweep(question) == (expected, "")
    assert chain_duration(question) == (expected, "")
    assert prediction.time == expected


def test_waits_in_series_add_up_and_parallel_routes_share_the_wait():
    """Each link carries one lasting line in a million generations, and all else takes a few hundred."""
    strains = dg.Strains(1.1)
    chance = establishment(Question(dg.clique(1, 0, 10**4), strains, 0, GENERATIONS))[0]
    rate = 1e-6 / (10**4 * chance)
    line = Question(dg.line(4, rate, rate, 10**4), strains, 0, GENERATIONS)
    clique = Question(dg.clique(4, rate, 10**4), strains, 0, GENERATIONS)
    assert sweep(line).time == pytest.approx(3e6, rel=0.02)
    assert sweep(clique).time == pytest.approx((1 / 3 + 1 / 4 + 1 / 3) * 1e6, rel=0.1)


def test_most_random_networks_with_weak_links_are_close_and_none_is_far_off_without_a_doubt():
    rows = []
    for case in range(atlas.FIRST_WEAK_CASE, atlas.FIRST_WEAK_CASE + 30):
        population = atlas.random_case({"case": case, "demes": 6}, 11)
        question = Question(population, dg.Strains(1.02), "uniform", dg.SerialDilution(100))
        duration = sweep(question)
        rows.append((duration.time, fixation_times(question, 60).mean(), bool(duration.doubt)))
    score = atlas.duration_scores(*np.array(rows).T)
    assert score["close"] >= 27
    assert score["far off without doubt"] == 0
    assert score["in doubt"] <= 6


def test_mutants_that_are_ousted_while_they_wait_raise_a_doubt():
    """Wild types pour into the small start deme, so a fixation must have left it early."""
    population = dg.Population([[0, 1e-6], [2e-3, 0]], 40)
    duration = sweep(Question(population, dg.Strains(1.05), 0, GENERATIONS))
    assert "far too long" in duration.doubt


def test_there_is_no_sweep_without_an_advantage_or_without_a_way_to_every_deme():
    star = dg.star(4, 1e-2, 1e-3, 1000)
    assert math.isnan(sweep(Question(star, dg.Strains(0.99), 0, GENERATIONS)).time)
    river = dg.line(3, 1e-3, 0, 1000)
    assert math.isnan(sweep(Question(river, dg.Strains(1.1), 1, GENERATIONS)).time)


GRADIENT = dg.Population(dg.line(8, 1e-3, 1e-3).migration, 1000, selection=np.linspace(0, 1, 8))
SLOW_RUNS = {
    "a gradient of selection": Question(GRADIENT, dg.Strains(1.05), 0, GENERATIONS),
    "a weak link": Question(dg.line(3, 1e-7, 1e-3, 1000), dg.Strains(1.1), 0, GENERATIONS),
    "drift along a line": Question(dg.line(6, 1e-3, 1e-3, 50), dg.Strains(1), 0, GENERATIONS),
    "a deleterious deme": Question(dg.star(4, 1e-5, 2e-5, 200), dg.Strains(0.95), 1, GENERATIONS),
    "logistic demes": Question(dg.star(4, 1e-5, 2e-5, 50), dg.Strains(1.2), 1),
}


@pytest.mark.parametrize("name", SLOW_RUNS)
def test_runs_end_before_the_suggested_limit_and_not_far_before_the_rough_duration(name):
    question = SLOW_RUNS[name]
    times = simulated(question, 300)["time"]
    assert (times < suggested_limit(question)).mean() > 0.98
    assert (times < rough_duration(question)).mean() > 0.75
    assert times.max() > rough_duration(question) / 5
