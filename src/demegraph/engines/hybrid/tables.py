"""What the hybrid engine knows about a question before its first run."""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.census import Founders, make_founders
from demegraph.model.law import NO_GENOTYPE, Law, Transitions, highest_loss
from demegraph.model.scenario import AnyQuestion


class Model(NamedTuple):
    law: Law
    migration: Transitions  # links between demes, with their rates before an epoch's rate factor
    highest_fitness: np.ndarray  # by epoch and deme, among all genotypes
    highest_loss: np.ndarray  # likewise: the rate at which an individual dies, leaves or switches
    goal_offspring: np.ndarray  # by genotype: the chance that its offspring has the goal's genotype
    goal_switching: np.ndarray  # by genotype: the rate at which it switches to the goal's genotype
    founders: Founders


def make_model(question: AnyQuestion) -> Model:
    law = question.law
    edges = question.population.edges  # They are sorted by their source.
    first = np.searchsorted(edges.source, np.arange(edges.demes + 1))
    migration = Transitions(first, edges.target.astype(np.int64), edges.rate.copy(), edges.outflow())

    goal_offspring = _leading_to(law.goal.genotype, law.mutation)
    if law.goal.genotype != NO_GENOTYPE:
        goal_offspring[law.goal.genotype] = 1 - law.mutation.total[law.goal.genotype]

    return Model(
        law=law,
        migration=migration,
        highest_fitness=law.epochs.fitness.max(axis=2),
        highest_loss=highest_loss(law, edges.outflow()),
        goal_offspring=goal_offspring,
        goal_switching=_leading_to(law.goal.genotype, law.switching),
        founders=make_founders(question.placement),
    )


def _leading_to(target: int, links: Transitions) -> np.ndarray:
    """By genotype, the value of its link to the target, or 0 if it has none."""
    genotypes = len(links.total)
    source = np.repeat(np.arange(genotypes), np.diff(links.first))
    leads_there = links.target == target
    values = np.zeros(genotypes)
    values[source[leads_there]] = links.value[leads_there]
    return values
