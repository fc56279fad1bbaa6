"""Splits the events of a scenario into two kinds. This file imports no numba.

A death, or a birth without mutation, only changes the count of a genotype that its deme already holds. Any
other event may bring a new genotype: a migration, a birth with a mutation, or a switch. Those are drawn by
thinning, for which this file gives bounds on their rates that hold whatever the counts are.
"""

from typing import NamedTuple

import numpy as np

from demegraph.model.law import Law
from demegraph.model.scenario import Scenario

# Derived: a deme of N has births in proportion to N (1 - N / K), which is at most K times this.
PEAK_OF_BIRTHS = 1 / 4


class Bounds(NamedTuple):
    """The highest rates of the events that may bring a new genotype, while no deme exceeds its places."""

    places: np.ndarray  # by deme: the most individuals that it can hold without the help of migrants
    migration: np.ndarray  # by edge, before the rate factor of an epoch
    mutation: np.ndarray  # by epoch and deme
    switching: np.ndarray  # by deme


def candidate_bounds(scenario: Scenario) -> Bounds:
    """The bounds for the genotype that mutates or switches fastest."""
    law = scenario.law
    edges = scenario.population.edges
    places = np.maximum(law.epochs.capacity.max(axis=0), scenario.counts.sum(axis=1))
    mutant_births = law.epochs.fitness * law.mutation.total
    return Bounds(
        places=places,
        migration=places[edges.source] * edges.rate,
        mutation=PEAK_OF_BIRTHS * law.epochs.capacity * mutant_births.max(axis=2),
        switching=places * law.switching.total.max(),
    )


def faithful_births(law: Law) -> np.ndarray:
    """By epoch, deme and genotype, the rate of births without mutation in an empty deme."""
    return law.epochs.fitness * np.maximum(1 - law.mutation.total, 0)


def distinct_rates(law: Law) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of capacity, birth rate and death rate, and the row of each of the law's cells."""
    shape = law.epochs.fitness.shape
    capacity = np.broadcast_to(law.epochs.capacity[:, :, np.newaxis], shape)
    columns = [capacity.ravel(), faithful_births(law).ravel(), law.epochs.death.ravel()]

    # Numbering the distinct values column by column is many times faster than comparing whole rows.
    row_of = np.zeros(capacity.size, np.int64)
    for column in columns:
        values, value_of = np.unique(column, return_inverse=True)
        _, example, row_of = np.unique(
            row_of * len(values) + value_of, return_index=True, return_inverse=True
        )
    rows = np.column_stack([column[example] for column in columns])
    return rows, row_of.reshape(shape)
