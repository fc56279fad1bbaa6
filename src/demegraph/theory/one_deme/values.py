"""What the theories need to know about each deme on its own, in any life cycle.

Each function takes a question, and picks the formula for its life cycle: moran.py or master_equation.py for
logistic demes, and wright_fisher.py for discrete generations.
"""

import numpy as np

from demegraph.model.checks import refusal
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, steady_size
from demegraph.theory.one_deme.moran import DemeValues, log_moran, moran_values
from demegraph.theory.one_deme.wright_fisher import EXACT_UP_TO, log_fixation

# Chosen: round figures for the seconds that the Wright-Fisher chain of a deme of N takes to solve, as a fixed
# part and a part for each of the N² entries of its matrix. No script fits them.
SECONDS_PER_CHAIN = 1e-4
SECONDS_PER_CHAIN_ENTRY = 1e-7

# Chosen: the value of `size_error_factor` in discrete generations, where a deme's size does not vary, and
# only the sampling of whole individuals is left. It is a judgement, and no script fits it.
DISCRETE_SIZE_ERROR_FACTOR = 0.3

# Chosen: the largest exponent in `turnover_error`. An error of exp(20) already says that nothing is known.
MAX_TURNOVER_EXPONENT = 20


def deme_values(question: Question, exact_demes: bool = False, rough: bool = False) -> DemeValues:
    """The size of each deme, and the chance that one invader fixes in it, for each type.

    Args:
        question: gives the demes, the strains and the life cycle.
        exact_demes: take logistic demes from their master equation, in place of the Moran approximation.
        rough: in discrete generations, use the diffusion formula at every size, which costs nothing.
    """
    capacity = question.population.capacity
    selection = question.population.selection
    if question.discrete:
        wild_invades = log_fixation(-question.log_growth, capacity, rough=rough)
        mutant_invades = log_fixation(question.log_growth, capacity, rough=rough)
        return DemeValues(np.array([capacity, capacity], float), np.array([wild_invades, mutant_invades]))
    if not exact_demes:
        return moran_values(question.strains, capacity, selection)
    if question.mutants is not None:
        raise refusal("mutants", question.mutants, "left out where exact_demes is set")
    from demegraph.theory.one_deme.master_equation import exact_values  # slow to import

    return exact_values(question.strains, capacity, selection)


def capacities_of_kinds(capacity: np.ndarray, selection: np.ndarray) -> np.ndarray:
    """The capacity of each kind of deme, in rising order. Demes of a kind share capacity and selection."""
    # A complex number holds the pair, since NumPy sorts numbers much faster than rows.
    return np.unique(capacity + 1j * selection).real


def deme_seconds(question: Question) -> float:
    """Roughly the seconds that `deme_values` takes. Only the exact Wright-Fisher chains count."""
    if not question.discrete:
        return 0.0
    population = question.population
    has_chain = population.capacity <= EXACT_UP_TO
    sizes = capacities_of_kinds(population.capacity[has_chain], population.selection[has_chain])
    return float(np.sum(SECONDS_PER_CHAIN + SECONDS_PER_CHAIN_ENTRY * sizes**2))


def wild_sizes(question: Question) -> np.ndarray:
    """The usual size of each deme while it holds only wild types."""
    capacity = question.population.capacity
    if question.discrete:
        return capacity.astype(float)
    return steady_size(question.strains, WILD, capacity)


def size_error_factor(question: Question) -> float:
    """The coefficient c of the relative error, about c / N, from taking a deme of N as steady and continuous.

    A logistic deme fluctuates more, relative to its size, as the death rate g nears the fitness f. Its
    coefficient is taken to be (K / N)² = (1 - g/f)^-2.
    """
    if question.discrete:
        return DISCRETE_SIZE_ERROR_FACTOR
    strains = question.strains
    return (1 - strains.wild_death / strains.wild_fitness) ** -2


def turnover_error(question: Question, strength: float) -> float:
    """The relative error from describing the two types by r alone, when their death rates differ.

    Of two types with the same ratio of births to deaths, the one that turns over faster is lost more often.
    The allowance for that is the squared ratio of the death rates, less 1. It fades once selection outweighs
    drift, as measured by `strength`, which is N s.
    """
    log_death_ratio = abs(np.log(question.strains.mutant_death / question.strains.wild_death))
    error_if_neutral = np.expm1(min(2 * log_death_ratio, MAX_TURNOVER_EXPONENT))
    return float(error_if_neutral / (1 + max(strength, 0) ** 2))


def fixation_chance(question: Question, gain: np.ndarray, size: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The chance that `count` mutants with the advantage `gain` fix in an isolated deme of `size`."""
    count = np.minimum(count, size)
    if question.discrete:
        return np.exp(log_fixation(gain, size, count))
    return np.exp(log_moran(gain, size, count))


def first_step(question: Question, exact_demes: bool = False) -> np.ndarray:
    """For each deme, the chance that the first mutants fix in it if they start there.

    It is 1 if the question starts from a deme that is wholly mutant.
    """
    if question.mutants is not None:
        gain = question.advantage_at(question.population.selection)
        count = np.maximum(question.placement.seeded[:, MUTANT], 1)
        return fixation_chance(question, gain, wild_sizes(question), count)
    if question.partial:  # The start is a single mutant.
        return np.exp(deme_values(question, exact_demes).log_invasion[MUTANT])
    return np.ones(question.population.demes)
