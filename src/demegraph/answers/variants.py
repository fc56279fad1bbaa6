"""Variants of a valid question, such as the same question at another fitness, for drawing a curve."""

from dataclasses import replace
from typing import Any

from demegraph.model.checks import InputError
from demegraph.model.question import Question
from demegraph.model.strains import Strains


def variant(question: Question, **changes: Any) -> Question | None:
    """Return the question with some fields replaced, or None if the model allows no such question.

    The user's own question has been accepted, and no theory runs here. A refusal can therefore only concern
    the changes, as when the mutant could not live at a lower fitness.
    """
    try:
        return replace(question, **changes)
    except InputError:
        return None


def at_fitness(question: Question, mutant_fitness: float) -> Question | None:
    """Return the question for a mutant of another fitness, or None if there can be no such mutant."""
    if mutant_fitness <= 0:
        return None
    return variant(question, strains=replace(question.strains, mutant_fitness=mutant_fitness))


def neutral_fitness(strains: Strains) -> float:
    """Return the fitness at which the mutant has the wild type's ratio of births to deaths."""
    return strains.wild_fitness * strains.mutant_death / strains.wild_death
