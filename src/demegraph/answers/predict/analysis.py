"""The first step of `predict`: all that the methods need to know about a question, worked out once.

What every answer needs is computed at once. What only some methods need is a cached property, so that it is
computed when the first of them asks, and never twice.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from demegraph.answers.predict.sources import DecidingPart, deciding_part, whole_graph
from demegraph.answers.progress import progress_messages
from demegraph.model.question import Question
from demegraph.model.strains import WILD, NoSteadyState
from demegraph.theory.clock import Limit
from demegraph.theory.errors import rare_error
from demegraph.theory.failures import TheoryFailed
from demegraph.theory.large import fixation as large_demes_theory
from demegraph.theory.large.establishment import establishment, residents
from demegraph.theory.one_deme.values import wild_sizes
from demegraph.theory.persistence import HOPELESS, coexistence
from demegraph.theory.rare.validity import effective_overlap

# Derived: exp(-700) is about the smallest number that a float holds, so a greater cost changes nothing.
LOWEST_ADVANTAGE = -700


class Budget(NamedTuple):
    """How much work the user allows."""

    seconds: float  # for the theories and a simulation together
    seed: int
    runs: int | None  # to simulate in place of watching the clock; 0 allows only theories
    limit: Limit  # the clock that the theories watch

    @property
    def seconds_left(self) -> float:
        return self.limit.began + self.seconds - time.monotonic()


@dataclass(frozen=True)
class Analysis:
    """A question, with what is known about it before any method is tried."""

    asked: Question  # about the whole graph
    deciding: DecidingPart
    establishment: np.ndarray  # one mutant's chance in each deme of the whole graph; NaN if unsolved
    has_refuge: bool  # whether the wild type can hold out downstream of the deciding demes
    budget: Budget

    @property
    def question(self) -> Question:
        """The question that the methods answer, which is about the deciding demes alone."""
        return self.deciding.question

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of wild types in each deme."""
        return wild_sizes(self.question)

    @cached_property
    def exponents(self) -> np.ndarray:
        """In each deme, the exponent in one mutant's chance: about s, or 2 s in discrete generations."""
        advantage = self.question.advantage_at(self.question.population.selection)
        advantage = np.maximum(advantage, LOWEST_ADVANTAGE)
        return 2 * advantage if self.question.discrete else advantage

    @property
    def total_selection(self) -> float:
        """N |s|, added up over the demes. Selection changes a chance by at most the exponential of this."""
        return float(self.sizes @ np.abs(self.exponents))

    @property
    def beneficial_somewhere(self) -> bool:
        return bool(self.exponents.max() > 0)

    @cached_property
    def coexistence(self) -> str | None:
        """Why the two types can coexist in the deciding demes, if they can."""
        return coexistence(self.question)

    @cached_property
    def rare_migration_error(self) -> float:
        """The relative error of taking each deme to hold one type. It is infinite where it is not known."""
        if self.deciding.connected and not self.question.is_moran:
            with suppress(TheoryFailed):
                return rare_error(effective_overlap(self.question))
        return np.inf

    @cached_property
    def large_demes_solution(self) -> "large_demes_theory.Fixation | None":
        """The theory of large demes. It has no solution for a mutant that is all but neutral."""
        with suppress(TheoryFailed, NoSteadyState):
            return large_demes_theory.selected(self.question)
        return None

    @cached_property
    def neutral_solution(self) -> tuple[np.ndarray, float] | None:
        """A neutral mutant's chance from each start deme, and the relative error of those chances."""
        with suppress(TheoryFailed, NoSteadyState):
            return large_demes_theory.neutral(self.question)
        return None


def analyse(question: Question, budget: Budget) -> Analysis:
    """Analyse a question. What cannot be solved, or not in time, stays unknown."""
    deciding = whole_graph(question, connected=False)
    chance = np.full(question.population.demes, np.nan)
    has_refuge = False
    if question.is_moran:  # A node is no large deme, so no line establishes in one.
        return Analysis(question, deciding_part(question), chance, has_refuge, budget)

    message = "still solving the theory of large demes; a large network takes some seconds"
    with progress_messages(lambda _: message):
        with suppress(TheoryFailed):
            deciding = deciding_part(question)
        with suppress(TheoryFailed):
            chance = establishment(question)
        with suppress(TheoryFailed):
            has_refuge = _has_refuge(question, deciding)
    return Analysis(question, deciding, chance, has_refuge, budget)


def _has_refuge(question: Question, deciding: DecidingPart) -> bool:
    """Whether so many wild types downstream could found a lasting line that the last of them never dies."""
    if deciding.is_whole_graph:
        return False
    wild_establishment = establishment(question, WILD)
    if not wild_establishment.any():
        return False
    lasting_lines = residents(question) * wild_establishment
    return bool(lasting_lines[~deciding.demes].sum() > HOPELESS)
