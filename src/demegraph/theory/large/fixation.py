"""From the chance of establishment to the chance of fixation, in a finite and strongly connected population.

With the exponent theta_i = -log(1 - u_i), the quantity exp(-sum theta_i n_i) keeps its mean while mutants are
rare in every deme. If it kept its mean until one type is gone, n mutants in deme i would fix with the chance
(1 - exp(-theta_i n)) / (1 - exp(-sum theta_j N_j)). That is the approximation made here, and in one deme it
is Kimura's formula. `crowding.py` estimates its error.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from demegraph.model.population import rebuilt
from demegraph.model.question import Question
from demegraph.model.starts import is_single
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.large.crowding import as_crowding, crowding, displacement
from demegraph.theory.large.establishment import establishment, residents
from demegraph.theory.one_deme.values import size_error_factor, turnover_error
from demegraph.theory.one_deme.wright_fisher import log_abs_expm1

# Derived: this is the largest float below 1, so that a certain establishment has a finite exponent.
LARGEST_CHANCE = 1 - 1e-16
# Chosen: the neutral limit is approached with these two advantages, relative to the slowest rate of mixing.
FAINT_ADVANTAGE = 1e-3
FAINTER_ADVANTAGE = 1e-4
# Chosen: the fluctuations of a logistic deme's size change a neutral chance by up to this multiple of
# size_error_factor / N.
FLUCTUATION_MARGIN = 2


class Fixation(NamedTuple):
    """The theory's chance of fixation, with the two measures of its error."""

    by_start: np.ndarray  # This is the chance with the start's mutants in each deme.
    crowding: float  # This is how far mutants get in each other's way. The relative error grows with it.
    displacement: float  # This is how far the residents are from a simulation's start. It adds to the error.


def exponents(chance: np.ndarray) -> np.ndarray:
    """Return theta = -log(1 - u) for each chance of establishment u."""
    return -np.log1p(-np.minimum(chance, LARGEST_CHANCE))


def start_shares(question: Question) -> np.ndarray:
    """Return the chance to start in each deme. A single mutant appears among the steady residents."""
    size = residents(question)
    if is_single(question.start) and size.any():
        return size / size.sum()
    return question.placement.weights


def _first_mutants(question: Question) -> np.ndarray:
    """Return the number of mutants at time 0, if the start is in each deme."""
    return question.placement.seeded[:, MUTANT].astype(float)


def establishment_by_start(question: Question, chance: np.ndarray) -> np.ndarray:
    """Return the chance that any of the start's mutants founds a lasting line, given each one's `chance`."""
    return -np.expm1(-exponents(chance) * _first_mutants(question))


def selected(question: Question) -> Fixation | None:
    """Return the chance of fixation under selection, or None unless exactly one type can invade the other.

    For a deleterious mutant, the exponents are those of the wild type among mutants, with the other sign.
    """
    mutant_chance = establishment(question, MUTANT)
    wild_chance = establishment(question, WILD)
    is_beneficial = mutant_chance.any()
    if is_beneficial == wild_chance.any():
        return None
    if is_beneficial:
        exponent = exponents(mutant_chance)
        size = residents(question, WILD)
        sign = -1
    else:
        exponent = exponents(wild_chance)
        size = residents(question, MUTANT)
        sign = 1

    # Both terms of the quotient may overflow for a deleterious mutant, so their logs are taken.
    total_strength = float(exponent @ size)
    with np.errstate(divide="ignore"):
        log_numerator = log_abs_expm1(sign * exponent * _first_mutants(question))
        log_chance = log_numerator - log_abs_expm1(np.array(sign * total_strength))
    by_start = np.exp(np.minimum(log_chance, 0))

    measure = crowding(question, exponent, size)
    if not is_beneficial:
        # The chance is about exp(-total_strength), so the exponent's relative error counts that many times.
        measure += total_strength * (measure + exponent.max()) + as_crowding(turnover_error(question, 0))
    return Fixation(by_start, measure, displacement(question, size))


def neutral(question: Question) -> tuple[np.ndarray, float]:
    """Return the chance of fixation from each start deme if there were no selection, and its relative error.

    A neutral individual's chance is its reproductive value. These values are in proportion to the chances of
    establishment in the limit of no advantage, and two faint advantages show how near that limit is.
    """
    strains = question.strains
    equal_strains = replace(strains, mutant_fitness=strains.wild_fitness, mutant_death=strains.wild_death)
    question = replace(question, strains=equal_strains)
    size = residents(question)

    # A random walk may need D^2 of the slowest steps to cross a graph of D demes.
    edges = question.population.edges
    slowest_step = (edges.outflow()[edges.source] * question.generation).min(initial=1)
    mixing_rate = slowest_step / edges.demes**2
    rough_values = _reproductive_values(question, size, FAINT_ADVANTAGE * mixing_rate)
    values = _reproductive_values(question, size, FAINTER_ADVANTAGE * mixing_rate)
    error = float(np.abs(rough_values - values) @ size)

    if not question.discrete:
        fluctuation = FLUCTUATION_MARGIN * size_error_factor(question) / max(size.min(), 1)
        error += fluctuation + displacement(question, size)
    return np.minimum(values * _first_mutants(question), 1), error


def _reproductive_values(question: Question, size: np.ndarray, advantage: float) -> np.ndarray:
    """Return the chances of establishment with a faint advantage, scaled to a sum of 1 over all residents."""
    # The advantage is given as the demes' selection, because a fitness of 1 + advantage would round it off.
    population = rebuilt(question.population, selection=advantage)
    twice_as_fit = replace(question.strains, mutant_fitness=2 * question.strains.wild_fitness)
    chance = establishment(Question(population, twice_as_fit, 0, question.life_cycle))
    return chance / (chance @ size)
