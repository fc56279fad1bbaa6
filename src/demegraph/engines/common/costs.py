"""The shared part of the cost model, from which `auto` picks an engine and the plan cuts its shards.

The cost of a run is a product of two factors. One is the simulated time that the run is expected to last,
which is the same for all engines and is estimated here, by `course`. The other is the engine's seconds of
computing for each unit of simulated time, which is in the costs.py of its folder, or else in law_costs.py.

The model reads the parameters alone and times nothing, so it gives the same answer on every machine. It is
rough: its formulas give orders of magnitude, and no script fits its constants. An error costs time, and never
makes a result wrong. This file imports no numba.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.model.question import Question
from demegraph.model.starts import is_counts
from demegraph.model.strains import MUTANT, deaths

# Chosen: the least that a run costs in seconds, even if it is over at once.
RUN_OVERHEAD_SECONDS = 1e-6

# Chosen: generous figures for the memory of a job. The first covers Python, its libraries and the compiler,
# and the second the graph and the arrays that a kernel makes from it.
JOB_MEGABYTES = 500
BYTES_PER_EDGE = 300

# Chosen: this replaces an advantage of exactly 0, so that the formulas give their neutral limits.
LEAST_ADVANTAGE = 1e-15


class Cost(NamedTuple):
    seconds: float  # for one realization
    megabytes: float  # for a job, compilation included, whatever the number of realizations


class Course(NamedTuple):
    """The simulated time that a run spends in each phase, on average over all runs."""

    start: float  # while the deme in which the mutants start is mixed
    waiting: float  # for the migrants whose lineages fix in other demes
    sweeping: float  # while those lineages spread


class Traffic(NamedTuple):
    """By deme, in a population of wild types."""

    size: np.ndarray  # its usual number of individuals
    leaving: np.ndarray  # the migrants that leave it in a unit of time
    arriving: np.ndarray  # the migrants that reach it in a unit of time


class Stability(NamedTuple):
    """By deme, for the type that does better there."""

    growth: np.ndarray  # f - g, which is also the rate at which the deme returns to its usual size
    barrier: np.ndarray  # The deme dies out at a rate of the order of exp(-barrier).


def traffic(question: Question) -> Traffic:
    """The size of each deme, and the migrants that pass through it."""
    edges = question.population.edges
    strains = question.strains
    share_filled = 1 if question.discrete else 1 - strains.wild_death / strains.wild_fitness
    size = np.maximum(question.population.capacity * share_filled, 1.0)
    migrants = edges._replace(rate=size[edges.source] * edges.rate)
    return Traffic(size, leaving=size * edges.outflow(), arriving=migrants.inflow())


def stability(question: Question) -> Stability:
    """How firmly each logistic deme holds its size.

    With R = f / g, a deme of one type lasts for a time that grows as exp(K (log R - 1 + 1/R)). That is the
    sum of log(births / deaths) over the sizes up to the usual one, taken as an integral.
    """
    death = np.array(deaths(question.strains))[:, None]
    ratio = np.maximum(question.fitness / death, 1)
    growth = death * (ratio - 1)
    barrier = question.population.capacity * (np.log(ratio) - 1 + 1 / ratio)
    return Stability(growth.max(axis=0), barrier.max(axis=0))


def mean_advantage(question: Question) -> float:
    """The mutant's advantage s, averaged over individuals. It lies between -1 and 1, and is never 0."""
    by_deme = np.clip(question.advantage_at(question.population.selection), -1, 1)
    advantage = float(np.average(by_deme, weights=question.population.capacity))
    return advantage if advantage != 0 else LEAST_ADVANTAGE


def conversions_per_migration_rate(question: Question) -> float:
    """N rho: an edge of the rate m converts its target at about m times this.

    It is 1 for a neutral mutant, and grows with N |s|. The smallest deme stands for all.
    """
    return 1 + traffic(question).size.min() * abs(mean_advantage(question)) / 2


def _fixation_in_one_deme(size: float, count: float, advantage: float) -> tuple[float, float]:
    """The chance that `count` mutants among `size` individuals fix, and the generations that decide it.

    The chance is Moran's. The durations interpolate between drift and selection. A lineage that is lost lasts
    for about log(N) generations if it is neutral, or log(1 / s) under selection. One that fixes takes about N
    generations if it is neutral, or 2 log(N s) / s.
    """
    strength = abs(advantage)
    chance = math.expm1(-count * strength) / math.expm1(-size * strength)
    chance *= math.exp(min(advantage, 0) * (size - count))  # the further factor for a deleterious mutant

    reach_of_drift = min(size, 1 / strength)  # the largest count to which drift alone may take a lineage
    generations_if_lost = math.log1p(count * strength * math.log1p(reach_of_drift / count)) / strength
    from_losses = (1 - chance) * generations_if_lost
    from_fixations = chance * (1 - count / size) * 2 * math.log1p(size * strength / 2) / strength
    return chance, from_losses + from_fixations


def _first_contest(question: Question) -> tuple[float, float]:
    """The individuals among which the mutants start, and the number of the type that is followed there."""
    seeded = question.placement.seeded
    if is_counts(question.start):  # All demes count as one, and the rarer type is followed.
        size = max(int(seeded.sum()), 1)
        count = max(int(seeded.sum(axis=0).min()), 1)
        return size, count
    weights = question.placement.weights
    mean_size = max(float(weights @ seeded.sum(axis=1)), 1)
    mean_mutants = max(float(weights @ seeded[:, MUTANT]), 1)
    return mean_size, min(mean_mutants, mean_size)


def course(question: Question) -> Course:
    """How long a run lasts. It is too short for long thin graphs, through which a type spreads slowly."""
    edges = question.population.edges
    advantage = mean_advantage(question)
    first_size, first_count = _first_contest(question)
    chance, first_generations = _fixation_in_one_deme(first_size, first_count, advantage)
    start = first_generations * question.generation
    if len(edges.rate) == 0:
        return Course(start, 0, 0)
    chance_to_go_on = chance if question.partial else 1.0

    # The deme that is hardest to convert sets the wait, unless the demes die out sooner. The last of D such
    # waits ends after about log(D) + 1 times their mean.
    inflow = edges.inflow()
    rate_of_change = inflow[inflow > 0].min() * conversions_per_migration_rate(question)
    if not question.discrete:
        rate_of_change += 2 * question.strains.wild_fitness * math.exp(-stability(question).barrier.max())
    waiting = (math.log(edges.demes) + 1) / rate_of_change

    # However frequent migration is, a type needs as long to spread as it would in one well-mixed deme.
    total_size = traffic(question).size.sum()
    _, sweep_generations = _fixation_in_one_deme(total_size, min(first_size, total_size / 2), advantage)
    return Course(
        start=start,
        waiting=float(chance_to_go_on * waiting),
        sweeping=chance_to_go_on * sweep_generations * question.generation,
    )


def share_mixed_by_start(question: Question) -> float:
    """The share of a run for which an average deme is mixed because it started so, and not by a migrant."""
    phases = course(question)
    duration = sum(phases)
    share_of_time = phases.start / duration if duration > 0 else 0.0
    if is_counts(question.start):  # Any deme may start mixed.
        return share_of_time
    return share_of_time / question.population.demes


def job_megabytes(question: Question, table_bytes: float) -> float:
    """The memory of a job whose engine needs tables of that size."""
    edge_bytes = BYTES_PER_EDGE * len(question.population.edges.rate)
    return JOB_MEGABYTES + (table_bytes + edge_bytes) / 1e6


def estimate(
    question: Question, seconds_per_time_unit: Callable[[Question], float], table_bytes: float
) -> Cost:
    """The cost for an engine that simulates all phases of a run."""
    seconds = RUN_OVERHEAD_SECONDS + seconds_per_time_unit(question) * sum(course(question))
    return Cost(seconds, job_megabytes(question, table_bytes))
