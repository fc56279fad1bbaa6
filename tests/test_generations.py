"""The engine for discrete generations, against exact chains, other simulators and its own plain version."""

import numpy as np
import pytest
from support import SIGMAS, agrees, cases

import demegraph as dg
from demegraph.engines import generations
from demegraph.engines.batch import FIXED
from demegraph.engines.runner import realize
from demegraph.model.question import Question

EXACT = {case["name"]: case for case in cases("generations")}


@pytest.fixture(params=["lanes", "front"])
def either_kernel(request, monkeypatch):
    monkeypatch.setattr(generations, "fits_lanes", lambda population: request.param == "lanes")


def run(question, runs, seed=1, first=0, **options):
    return realize(
        question, engine="generations", seed=seed, replicates=range(first, first + runs), **options
    )


def question_of(case):
    population = dg.Population(case["migration"], case["capacity"], selection=case["selection"])
    start = [
        (size - mutants, mutants) for size, mutants in zip(case["capacity"], case["mutants"], strict=True)
    ]
    cycle = dg.SerialDilution(case["dilution"]) if case["dilution"] else dg.WrightFisher()
    return Question(population, dg.Strains(case["mutant_fitness"]), start, cycle)


@pytest.mark.parametrize("name", EXACT)
def test_outcomes_and_times_are_those_of_the_exact_chain(name, either_kernel):
    case = EXACT[name]
    batch = run(question_of(case), 100_000)
    fixed = batch.outcome == FIXED
    assert agrees(fixed, case["probability"]) and agrees(batch.time, case["mean_time"])
    assert agrees(batch.time[fixed], case["mean_time_if_fixed"])


@pytest.mark.parametrize("name", EXACT)
def test_mean_trajectories_are_those_of_the_exact_chain(name, either_kernel):
    case, runs = EXACT[name], 100_000
    counts = run(question_of(case), runs, times=[0, *map(int, case["mean_frequency"])]).counts
    assert np.all(counts.sum(axis=3) == case["capacity"]) and np.all(counts[:, 0, :, 1] == case["mutants"])
    frequency, expected = counts[:, 1:, :, 1] / case["capacity"], np.array([*case["mean_frequency"].values()])
    # A change too rare to be seen has no sample variance. No frequency varies more than one of 0 or 1.
    seen = np.minimum(expected, 1 - expected) * runs > 100
    error = np.where(seen, frequency.std(axis=0), np.sqrt(expected * (1 - expected))) / np.sqrt(runs)
    assert np.all(np.abs(frequency.mean(axis=0) - expected) <= SIGMAS * error)
