"""The fate of a rare type among the other type's residents, in demes so large that its lines never meet.

A type is established once its line is so large that it will never die out by chance. `kind` is WILD or
MUTANT throughout: the wild type can be the rare one too, which tells whether it could invade back.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, deaths
from demegraph.theory.failures import NotConverged
from demegraph.theory.large.eigenvalue import leading_eigenvalue
from demegraph.theory.large.equations import Residents, discrete_lines, logistic_lines, steady_state
from demegraph.theory.large.linear import Unsolved
from demegraph.theory.large.newton import System, largest_root

# Chosen: this stands in for any larger log of a factor of growth, such as the infinite one of a wild type
# among mutants that have no offspring.
MAX_LOG_GROWTH = 200.0
# Chosen: one prediction asks for both types' solutions many times, in the graph and in its source demes.
REMEMBERED_CHANCES = 4
REMEMBERED_RESIDENTS = 8


def residents(question: Question, kind: int = WILD) -> np.ndarray:
    """Return a type's steady size in each deme, with migration, when it is alone in the graph."""
    if question.discrete:
        return question.population.capacity.astype(float)
    with _solving():
        return _logistic_residents(question, kind).size.copy()


def establishment(question: Question, kind: int = MUTANT) -> np.ndarray:
    """Return, for each deme, the chance that the line of one individual of a type never dies out."""
    return _establishment(question, kind).copy()


@lru_cache(maxsize=REMEMBERED_CHANCES)
def _establishment(question: Question, kind: int) -> np.ndarray:
    demes = question.population.demes
    is_beneficial_everywhere = question.advantage_at(question.population.selection).min() > 0
    if kind == WILD and is_beneficial_everywhere:  # This spares solving for the mutant residents.
        return np.zeros(demes)
    with _solving():
        chance, _ = largest_root(_lines(question, kind), np.ones(demes))
    return np.minimum(chance, 1)


def growth_rate(question: Question, kind: int = MUTANT) -> float:
    """Return the exponential rate at which a type grows in the long run while it is rare, to four digits.

    It is for a unit of time or a generation, and negative if the type declines. In a graph of several
    strongly connected components it is that of the best one, whatever the start.
    """
    with _solving():
        if not question.discrete:
            return leading_eigenvalue(_lines(question, kind))

        # The eigenvalue is the factor of growth less 1, which has no digits left if that factor is tiny. So
        # for a type that declines fast everywhere, the factor of its best deme is taken out first.
        log_growth = _log_growth(question, kind)
        taken_out = 0.0
        if -np.inf < log_growth.max() < -1:
            taken_out = log_growth.max()
        system = discrete_lines(question.population, log_growth - taken_out)
        eigenvalue = leading_eigenvalue(system, floor=-1)
        return float(taken_out + np.log1p(max(eigenvalue, -1)))


@contextmanager
def _solving() -> Iterator[None]:
    """Turn a solver's failure into an error for users. An overflow is silent, since it fails their checks."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Unsolved:
        raise NotConverged(
            "the theory of large demes does not converge on this graph: migration is too strong beside "
            "selection, or too uneven. Merge the demes that exchange the most migrants, or simulate"
        ) from None


def _logistic_residents(question: Question, kind: int) -> Residents:
    # An array cannot be the key of a cache, but its bytes can.
    fitness_bytes = question.fitness[kind].tobytes()
    return _steady_state(question.population, fitness_bytes, deaths(question.strains)[kind])


@lru_cache(maxsize=REMEMBERED_RESIDENTS)
def _steady_state(population: Population, fitness_bytes: bytes, death: float) -> Residents:
    fitness = np.frombuffer(fitness_bytes)
    return steady_state(population.edges, population.capacity.astype(float), fitness, death)


def _log_growth(question: Question, kind: int) -> np.ndarray:
    """Return the log of a type's offspring over those of the other type, in each deme."""
    log_growth = question.log_growth if kind == MUTANT else -question.log_growth
    return np.minimum(log_growth, MAX_LOG_GROWTH)


def _lines(question: Question, kind: int) -> System:
    """State the equations for a type's chance of establishment."""
    population = question.population
    strains = question.strains
    if question.discrete:
        return discrete_lines(population, _log_growth(question, kind))

    # A difference of the demes' rounded fitnesses would lose the digits of a small advantage.
    mutant_lead = population.selection * (strains.mutant_fitness - strains.wild_fitness)
    if kind == MUTANT:
        fitness_lead = mutant_lead
        others = _logistic_residents(question, WILD)
    else:
        fitness_lead = -mutant_lead
        others = _logistic_residents(question, MUTANT)
    death = deaths(strains)[kind]
    return logistic_lines(population.edges, others, question.fitness[kind], fitness_lead, death)
