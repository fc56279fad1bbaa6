"""The general model as plain arrays: any number of genotypes, in a world that changes now and then.

Both kinds of question reduce to this. A `Scenario` of `evolve` uses all of it, and a `Question` about one
mutant is the case of two genotypes, no mutation and a single epoch. Kernels take these tuples as they are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

NO_PERIOD = 0.0  # the period of changes that never repeat
NO_GENOTYPE = -1  # the genotype of a scenario that has no goal


class Epochs(NamedTuple):
    """The stretches of time between changes. The first begins at 0, and the last ends with the period."""

    begin: np.ndarray  # by epoch, from the start of a period
    fitness: np.ndarray  # by epoch, deme and genotype
    death: np.ndarray  # likewise
    capacity: np.ndarray  # by epoch and deme
    rate_factor: np.ndarray  # by epoch; it multiplies all of the population's migration rates
    period: float  # after which the first epoch begins again, or NO_PERIOD


class Transitions(NamedTuple):
    """The links from each genotype to others, by mutation or by switching.

    The links that leave the genotype g are those from first[g] up to, but without, first[g + 1].
    """

    first: np.ndarray
    target: np.ndarray  # by link: the genotype that it leads to
    value: np.ndarray  # by link: the chance of a mutation, or the rate of a switch
    total: np.ndarray  # by genotype: the sum of the values of its links


class Goal(NamedTuple):
    """A run has reached its goal once a genotype has both this count and this share of the living."""

    genotype: int  # or NO_GENOTYPE
    carriers: float  # its count over all demes; at least 1
    percent: float  # 0 if only the count matters
    # Whether this is the fate of a given mutant. Such a run also ends when the mutant is lost, and its demes
    # go on living after its end, for trajectories.
    is_fixation: bool


class Law(NamedTuple):
    """All that a kernel needs besides the graph, the life cycle and the start."""

    epochs: Epochs
    mutation: Transitions
    switching: Transitions
    goal: Goal


def transitions(genotypes: int, links: Sequence[tuple[int, int, float]]) -> Transitions:
    """Arrange links of the form (source, target, value) by their source. Those of value 0 are dropped."""
    kept = sorted(link for link in links if link[2] > 0)
    source = np.array([source for source, _, _ in kept], np.int64)
    target = np.array([target for _, target, _ in kept], np.int64)
    value = np.array([value for _, _, value in kept], float)
    first = np.searchsorted(source, np.arange(genotypes + 1))
    total = np.bincount(source, value, genotypes).astype(float)
    return Transitions(first, target, value, total)


def highest_loss(law: Law, emigration: np.ndarray) -> np.ndarray:
    """By epoch and deme, the highest rate at which an individual of any genotype dies, switches or leaves.

    Args:
        emigration: by deme, the population's rate of emigration, before an epoch's rate factor.
    """
    dying_or_switching = (law.epochs.death + law.switching.total).max(axis=2)
    return dying_or_switching + np.outer(law.epochs.rate_factor, emigration)


def peak_event_rate(fitness: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """The highest rate of events in a logistic deme that is not overfull, divided by its capacity.

    That is the maximum of f x (1 - x) + loss x for x = N / K from 0 to 1, where `loss` is the rate at which
    an individual dies, leaves or switches. It lies at x = 1 unless births are faster than losses.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        interior = (fitness + loss) * (fitness + loss) / (4 * fitness)
    return np.where(loss < fitness, interior, loss)
