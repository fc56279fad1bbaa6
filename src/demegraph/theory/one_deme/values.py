"""What the theories need to know about each deme on its own, in any life cycle."""

import numpy as np

from demegraph.model.checks import refusal
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, steady_size
from demegraph.theory.one_deme.moran import DemeValues, log_moran, moran_values
from demegraph.theory.one_deme.wright_fisher import EXACT_UP_TO, log_fixation


def deme_values(question: Question, exact_demes: bool = False, rough: bool = False) -> DemeValues:
    """`rough` values of discrete generations solve no chain, and cost nothing."""
    strains, capacity, selection = (
        question.strains,
        question.population.capacity,
        question.population.selection,
    )
    if question.discrete:
        chances = [log_fixation(sign * question.log_growth, capacity, rough=rough) for sign in (-1, 1)]
        return DemeValues(np.array([capacity, capacity], float), np.array(chances))
    if not exact_demes:
        return moran_values(strains, capacity, selection)
    if question.mutants is not None:
        raise refusal("mutants", question.mutants, "left out where exact_demes is set")
    from demegraph.theory.one_deme.master_equation import exact_values  # slow to import

    return exact_values(strains, capacity, selection)


def deme_seconds(question: Question) -> float:
    """Roughly what `deme_values` costs."""
    capacity = question.population.capacity
    small = (capacity <= EXACT_UP_TO) & question.discrete
    sizes = np.unique(capacity[small] + 1j * question.population.selection[small]).real
    return float(np.sum(1e-4 + 1e-7 * sizes**2))


def wild_sizes(question: Question) -> np.ndarray:
    capacity = question.population.capacity
    return capacity.astype(float) if question.discrete else steady_size(question.strains, WILD, capacity)


def graininess(question: Question) -> float:
    """Over a deme's size, this is the order of the error from taking the deme to be steady and smooth."""
    strains = question.strains
    return 0.3 if question.discrete else (1 - strains.wild_death / strains.wild_fitness) ** -2


def turnover_error(question: Question, strength: float) -> float:
    """The relative error from taking r for all that sets two types apart, where N s is `strength`.

    Of two types with the same ratio of births to deaths, the one that turns over faster is lost more often.
    """
    pace = abs(np.log(question.strains.mutant_death / question.strains.wild_death))
    return float(np.expm1(min(2 * pace, 20)) / (1 + max(strength, 0) ** 2))


def fixation_chance(question: Question, gain: np.ndarray, size: np.ndarray, count: np.ndarray) -> np.ndarray:
    """That `count` mutants of `size` individuals, with this advantage, take over a deme left to itself."""
    return np.exp((log_fixation if question.discrete else log_moran)(gain, size, np.minimum(count, size)))


def first_step(question: Question, exact_demes: bool = False) -> np.ndarray:
    """The chance that the start's mutants make their deme fully mutant, for each deme that it may be."""
    if question.mutants is not None:
        gain, count = (
            question.advantage_at(question.population.selection),
            question.placement.seeded[:, MUTANT],
        )
        return fixation_chance(question, gain, wild_sizes(question), np.maximum(count, 1))
    if question.partial:
        return np.exp(deme_values(question, exact_demes).log_invasion[MUTANT])
    return np.ones(question.population.demes)
