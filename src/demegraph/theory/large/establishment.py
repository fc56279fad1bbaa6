"""The fate of a rare type among the other type's residents, in demes so large that its lines never meet."""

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

MAX_LOG_GROWTH = 200.0  # stands in for more, as against a mutant that has no offspring


def residents(question: Question, kind: int = WILD) -> np.ndarray:
    """That type's steady size in each deme, with migration, when it is alone in the graph."""
    if question.discrete:
        return question.population.capacity.astype(float)
    with _solving():
        return _residents(question, kind).size.copy()


def establishment(question: Question, kind: int = MUTANT) -> np.ndarray:
    """By deme, the chance that the line of one individual of that type never dies out."""
    return _establishment(question, kind).copy()


@lru_cache(maxsize=4)
def _establishment(question: Question, kind: int) -> np.ndarray:
    if kind == WILD and question.advantage_at(question.population.selection).min() > 0:
        return np.zeros(question.population.demes)  # which spares solving for the mutant residents
    with _solving():
        return np.minimum(largest_root(_lines(question, kind), np.ones(question.population.demes))[0], 1)


def growth_rate(question: Question, kind: int = MUTANT) -> float:
    """The exponential rate at which that type grows in the long run while it is rare, to about four digits.

    It is for a unit of time or a generation, and negative if the type declines. In a graph of several
    strongly connected parts it is that of the best part, whatever the start.
    """
    with _solving():
        if not question.discrete:
            return leading_eigenvalue(_lines(question, kind))
        # The eigenvalue is the factor of growth less 1, which has no digits left for a tiny factor.
        log_growth = _log_growth(question, kind)
        unit = log_growth.max() if -np.inf < log_growth.max() < -1 else 0.0
        gain = leading_eigenvalue(discrete_lines(question.population, log_growth - unit), floor=-1)
        return float(unit + np.log1p(max(gain, -1)))


@contextmanager
def _solving() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # what overflows fails the solvers' own checks
            yield
    except Unsolved:
        raise NotConverged(
            "the theory of large demes does not converge on this graph: migration is too strong beside "
            "selection, or too uneven. Merge the demes that exchange the most migrants, or simulate"
        ) from None


def _residents(question: Question, kind: int) -> Residents:
    return _steady_state(
        question.population, question.fitness[kind].tobytes(), deaths(question.strains)[kind]
    )


@lru_cache(maxsize=8)
def _steady_state(population: Population, fitness: bytes, death: float) -> Residents:
    return steady_state(population.edges, population.capacity.astype(float), np.frombuffer(fitness), death)


def _log_growth(question: Question, kind: int) -> np.ndarray:
    return np.minimum(question.log_growth if kind == MUTANT else -question.log_growth, MAX_LOG_GROWTH)


def _lines(question: Question, kind: int) -> System:
    population, strains = question.population, question.strains
    if question.discrete:
        return discrete_lines(population, _log_growth(question, kind))
    # Not a difference of rounded fitnesses, which would lose the digits of a small advantage.
    lead = (
        population.selection * (strains.mutant_fitness - strains.wild_fitness) * (1 if kind == MUTANT else -1)
    )
    others = _residents(question, 1 - kind)
    return logistic_lines(population.edges, others, question.fitness[kind], lead, deaths(strains)[kind])
