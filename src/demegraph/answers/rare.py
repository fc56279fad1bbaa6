"""The public questions to the theory of rare migration, in which each deme holds one type at a time.

`theory/rare/` does the mathematics. This file adds the progress messages, and warns where the theory's
assumptions fail.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from tqdm import tqdm

from demegraph.answers.progress import solving
from demegraph.answers.variants import at_fitness, neutral_fitness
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

# Chosen: a curve spans these values of N s in one deme, between which it rises from near 0 to near 1.
LOWEST_STRENGTH = -3
HIGHEST_STRENGTH = 6
# Chosen: in very small demes, it stops at these advantages s.
LOWEST_ADVANTAGE = -0.5
HIGHEST_ADVANTAGE = 1
# Chosen: the points of a smooth curve, and of one whose every point takes a long solve.
SMOOTH_CURVE_POINTS = 61
SLOW_CURVE_POINTS = 9


def fixation_probability(
    population: Population,
    strains: Strains,
    start: Start = "uniform",
    *,
    exact_demes: bool = False,
    life_cycle: LifeCycle = LOGISTIC,
    mutants: float | None = None,
) -> float:
    """Return the chance that the mutant fixes in the whole population, if migration is rare.

    This is the theory of rare migration, an approximation in which each deme holds one type. It warns where
    its assumptions fail; `predict` then picks a method that holds. For the Moran process it is exact.

    Args:
        population: the demes and the migration between them.
        strains: the fitnesses and death rates of the two types.
        start: "uniform" for one fully mutant deme, drawn in proportion to its size; "single" for one mutant
            individual, placed likewise; or the number or name of a fully mutant deme. The default is a whole
            deme, whereas `predict` starts from one individual.
        exact_demes: whether to take each deme's mean size and invasion probabilities from its master
            equation, and not from the paper's Moran approximation. This needs the logistic life cycle, and
            capacities of at most 1,000.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Moran(rule)`.
        mutants: how many of the start deme's individuals are mutants, as a count or as a share below 1.

    Returns:
        The fixation probability. One below 1e-250 may be given as 0.

    Raises:
        InputError: if an argument is invalid, if a type cannot live in some deme, or if the graph has more
            than 24 demes and no symmetry that the theory can use.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(5, 5e-6, 1e-6)
        >>> round(dg.fixation_probability(star, dg.Strains(1.01)), 3)
        0.67
    """
    question = Question(population, strains, start, life_cycle, mutants)
    with solving(population.demes, solves=1):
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
    """Return the mean time until one type is gone, if migration is rare.

    The theory counts only the waits between successful migrations. A single mutant therefore fixes in its
    deme, or is lost, at time 0. It warns where its assumptions fail. For the Moran process it is exact.

    Args:
        population: the demes and the migration between them.
        strains: the fitnesses and death rates of the two types.
        start: "uniform" for one fully mutant deme, drawn in proportion to its size; "single" for one mutant
            individual, placed likewise; or the number or name of a fully mutant deme.
        given: "fixation" or "loss" for the mean over the runs with that outcome, or None for all runs.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Moran(rule)`.
        mutants: how many of the start deme's individuals are mutants, as a count or as a share below 1.

    Returns:
        The mean time, in the time unit of the rates, or in generations, transfers or steps in a discrete life
        cycle. It is infinite if both types can persist.

    Raises:
        InputError: if an argument is invalid, if the outcome that is `given` cannot happen, or if the graph
            has more than 24 demes and is no star, clique or cycle.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(5, 5e-6, 1e-6)
        >>> print(f"{dg.absorption_time(star, dg.Strains(1.01), given='fixation'):.2g}")
        1.8e+06
    """
    one_of("given", given, (None, "fixation", "loss"))
    question = Question(population, strains, start, life_cycle, mutants)
    with solving(population.demes, solves=2):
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
    """Return the fixation probability in one deme with the same total size and the same number of mutants.

    This is the reference against which a graph's effect on selection is judged. For the Moran process it is
    the clique under the same rule.

    Args:
        population: the demes, whose sizes are added up. Their migration plays no part, and selection that
            differs between them is averaged.
        strains: the fitnesses and death rates of the two types.
        start: "uniform" for as many mutants as fill one deme, drawn in proportion to its size; "single" for
            one mutant; or the number or name of the deme that the mutants would fill.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Moran(rule)`.
        mutants: how many of the start deme's individuals are mutants, as a count or as a share below 1.

    Returns:
        The fixation probability.

    Raises:
        InputError: if an argument is invalid, or a type cannot live in a deme in which it starts.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(5, 5e-6, 1e-6)
        >>> round(dg.well_mixed_probability(star, dg.Strains(1.01)), 3)
        0.599
    """
    return fixation.well_mixed_probability(Question(population, strains, start, life_cycle, mutants))


def theory_row(question: Question) -> dict[str, float]:
    """Return what the command line reports: the probability, its well-mixed reference and the mean times."""
    row = {
        **question.rates,
        "probability": probability(question),
        "well_mixed": fixation.well_mixed_probability(question),
        "mean_time": math.nan,
        "mean_time_fixed": math.nan,
    }
    try:
        row["mean_time"] = mean_time(question, None)
        row["mean_time_fixed"] = mean_time(question, "fixation")
    except OutOfReach as reason:  # the probability has a closed form on more graphs than the times have
        warnings.warn(f"no mean time: {reason}", DemegraphWarning, stacklevel=1)
    warn_if_doubtful(question)
    return row


def along_curve(questions: Sequence[Question]) -> list[Question]:
    """Return the question at the fitnesses that were asked for, and over the range where the curve rises."""
    first = questions[0]
    asked = [question.strains.mutant_fitness for question in questions]
    neutral = neutral_fitness(first.strains)
    deme_size = float(wild_sizes(first).mean())
    lowest_advantage = max(LOWEST_STRENGTH / deme_size, LOWEST_ADVANTAGE)
    highest_advantage = min(HIGHEST_STRENGTH / deme_size, HIGHEST_ADVANTAGE)
    lowest, highest = neutral * relative_fitness(first.life_cycle, [lowest_advantage, highest_advantage])

    # A graph beyond the chain's reach has either a closed form or no theory, and both are quick.
    is_slow = QUICK < first.population.demes <= MAX_DEMES
    points = SLOW_CURVE_POINTS if is_slow else SMOOTH_CURVE_POINTS
    rising_range = np.linspace(lowest, highest, points)
    whole_range = np.linspace(min(*asked, lowest), max(*asked, highest), points)

    fitnesses = np.unique([*asked, neutral, *rising_range, *whole_range])
    variants = [at_fitness(first, fitness) for fitness in fitnesses]
    return [question for question in variants if question is not None]


def curve(questions: Sequence[Question]) -> list[dict[str, float]]:
    """Tabulate the theory and its reference against fitness. The theory is NaN for too large a graph."""
    rows = []
    for question in tqdm(along_curve(questions), "drawing", delay=1, leave=False, disable=None):
        row = asdict(question.strains)
        row["well_mixed"] = fixation.well_mixed_probability(question)
        row["theory"] = within_reach(probability, question)
        rows.append(row)
    return rows
