"""The public questions to the rare-migration theory."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np
from tqdm import tqdm

from demegraph.answers.progress import solving
from demegraph.model.checks import DemegraphWarning, InputError, one_of
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, relative_fitness
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start
from demegraph.model.strains import Strains
from demegraph.theory.failures import OutOfReach
from demegraph.theory.one_deme.values import wild_sizes
from demegraph.theory.rare import fixation
from demegraph.theory.rare.chains import MAX_DEMES, QUICK, within_reach
from demegraph.theory.rare.fixation import RESOLVED, mean_time, probability
from demegraph.theory.rare.validity import warn_if_doubtful


def fixation_probability(
    population: Population,
    strains: Strains,
    start: Start = "uniform",
    *,
    exact_demes: bool = False,
    life_cycle: LifeCycle = LOGISTIC,
    mutants: float | None = None,
) -> float:
    """The chance that the mutant takes over, when migration is rare. Warns where that theory does not apply.

    Args:
        start: a deme's number or name (fully mutant), "uniform" (one fully mutant deme, drawn in proportion
            to its size) or "single" (one mutant, placed likewise).
        mutants: how many of the start deme's individuals are mutants: a count, or a share below 1.
        exact_demes: take each deme's mean size and invasion probabilities from its master equation, and
            not from the paper's Moran approximation. For capacities up to 1,000, in the logistic life cycle.
    """
    question = Question(population, strains, start, life_cycle, mutants)
    with solving(population.demes, 1):
        result = probability(question, exact_demes)
    warn_if_doubtful(question)
    return result


def absorption_time(
    population: Population,
    strains: Strains,
    start: Start = "uniform",
    given: str | None = None,
    *,
    life_cycle: LifeCycle = LOGISTIC,
    mutants: float | None = None,
) -> float:
    """The mean time until one type is gone, when migration is rare; infinite if both types can persist.

    Args:
        start: as for `fixation_probability`. A single mutant takes its deme, or is lost, at time 0.
        given: "fixation" or "loss", for the mean over the runs with that outcome.
    """
    one_of("given", given, (None, "fixation", "loss"))
    question = Question(population, strains, start, life_cycle, mutants)
    with solving(population.demes, 2):
        result = mean_time(question, given)
    if math.isnan(result):
        raise InputError(
            f"given is {given!r}, but from this start its probability is 0, or below {RESOLVED:g}"
        )
    warn_if_doubtful(question)
    return result


def well_mixed_probability(
    population: Population,
    strains: Strains,
    start: Start = "uniform",
    *,
    life_cycle: LifeCycle = LOGISTIC,
    mutants: float | None = None,
) -> float:
    """The reference for any graph: one deme with the same total size and the same number of mutants."""
    return fixation.well_mixed_probability(Question(population, strains, start, life_cycle, mutants))


def theory_row(question: Question) -> dict[str, float]:
    """The probability, its reference and the mean times, with their notices."""
    row = question.rates | {"probability": probability(question)}
    row |= {"well_mixed": fixation.well_mixed_probability(question)}
    try:
        row["mean_time"] = mean_time(question, None)
        row["mean_time_fixed"] = mean_time(question, "fixation")
    except OutOfReach as limit:
        warnings.warn(f"no mean time: {limit}", DemegraphWarning, stacklevel=1)
        row = {"mean_time": math.nan, "mean_time_fixed": math.nan} | row
    warn_if_doubtful(question)
    return row


def along_curve(questions: Sequence[Question]) -> list[Question]:
    """The same question at the fitnesses that were asked for, and over the range in which the curve rises."""
    first = questions[0]
    population, wild, size = first.population, first.strains, float(wild_sizes(first).mean())
    neutral = wild.wild_fitness * wild.mutant_death / wild.wild_death
    asked = [question.strains.mutant_fitness for question in questions]
    low, high = neutral * relative_fitness(first.life_cycle, [-min(3 / size, 0.5), min(6 / size, 1)])
    steps = 61 if population.demes <= QUICK or population.demes > MAX_DEMES else 9
    near = np.linspace(low, high, steps), np.linspace(min(*asked, low), max(*asked, high), steps)
    found = []
    for fitness in np.unique([*asked, neutral, *np.concatenate(near)]):
        with suppress(InputError):  # a fitness at which the mutant cannot live
            found.append(replace(first, strains=replace(wild, mutant_fitness=fitness)))
    return found


def curve(questions: Sequence[Question]) -> list[dict[str, float]]:
    """The theory and its reference against fitness. The former is NaN for too large a graph."""
    return [
        asdict(each.strains)
        | {"well_mixed": fixation.well_mixed_probability(each), "theory": within_reach(probability, each)}
        for each in tqdm(along_curve(questions), "drawing", delay=1, leave=False, disable=None)
    ]
