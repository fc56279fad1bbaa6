"""Discrete generations, deme by deme and generation by generation. This is the definition of their law.

A generation has four steps.

1. Selection. The n individuals of a genotype have the weight n f, or n factor^f under serial dilution. In
   demes of fixed size, a deme's weights are scaled to add up to 1. Under a ceiling they are expected numbers
   of offspring, and are scaled down to add up to K only if they exceed it.
2. Migration. Each deme pools its own weights with those of its sources, each times the share of its edge.
3. Mutation moves a part of each genotype's weight to others. It is linear and the same in all demes, so it
   makes no difference that it comes after migration here, and before it in the life cycle.
4. Sampling. A deme of fixed size draws K individuals from its pool, as a chain of binomials. Under a ceiling,
   each genotype's count is a Poisson variate whose mean is its weight.

A deme of fixed size in which nobody has offspring sends nothing. Its targets are filled by their other
sources, and a deme whose whole pool is empty stays empty until migrants reach it.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel
from demegraph.engines.common.calendar import epoch_after, next_change
from demegraph.engines.common.census import (
    Census,
    Founders,
    add,
    clear,
    end_run,
    is_over,
    is_reached,
    make_founders,
    new_census,
    record_census,
    start_run,
    totals,
)
from demegraph.engines.random.binomial import binomial
from demegraph.engines.random.large_poisson import any_poisson
from demegraph.engines.random.streams import Stream, new_streams, uniform
from demegraph.jit import indices, inline, kernel
from demegraph.model.law import Law, Transitions
from demegraph.model.life_cycles import SerialDilution, has_fixed_sizes, mixing, moving
from demegraph.model.scenario import AnyQuestion

# Chosen: under serial dilution, no genotype grows less than exp(-600) times as much as the fittest in its
# deme. That is as good as nothing beside the fittest, and still a normal float where the fittest is absent.
LOWEST_LOG_GROWTH = -600
# Chosen: this stands in for the highest rate factor if all are 0, since the shares are divided by it.
LEAST_RATE_FACTOR = 1e-300


class Model(NamedTuple):
    """A question as the tables that a kernel reads."""

    law: Law
    growth: np.ndarray  # the weight of one individual, by epoch, deme and genotype
    fixed_sizes: bool  # or else a ceiling
    first_edge: np.ndarray  # by deme; the edges are sorted by their target
    source: np.ndarray  # by edge
    share: np.ndarray  # by edge, at a rate factor of 1
    migrating: np.ndarray  # by deme, at a rate factor of 1: 1 less the share of its own offspring
    founders: Founders


class Pool(NamedTuple):
    """Weights by genotype, with a list of the genotypes that have any."""

    weight: np.ndarray
    listed: np.ndarray
    length: np.ndarray  # of that list; one number


class Work(NamedTuple):
    """The memory that the kernel needs, since it cannot allocate any."""

    parents: Census
    offspring: Census
    weight: np.ndarray  # by deme and slot of the parents, after selection
    migrated: Pool  # of one deme
    mutated: Pool


def make_model(question: AnyQuestion) -> Model:
    """Build the tables that all runs share."""
    law = question.law
    edges = question.population.edges
    demes = edges.demes
    fixed_sizes = has_fixed_sizes(question.life_cycle)

    # Only the highest factor is known to fit, so the shares are found for it and scaled from there.
    highest_factor = law.epochs.rate_factor.max() or LEAST_RATE_FACTOR
    share, staying = (mixing if fixed_sizes else moving)(question.population, highest_factor)
    by_target = np.argsort(edges.target, kind="stable")
    return Model(
        law=law,
        growth=_growth(question),
        fixed_sizes=fixed_sizes,
        first_edge=indices(np.searchsorted(edges.target[by_target], np.arange(demes + 1))),
        source=indices(edges.source[by_target]),
        share=share[by_target] / highest_factor,
        migrating=(1 - staying) / highest_factor,
        founders=make_founders(question.placement),
    )


def prepare(question: AnyQuestion) -> Kernel:
    """Return the function that runs a batch."""
    model = make_model(question)
    _, demes, genotypes = model.growth.shape

    def simulate(batch: Batch) -> None:
        work = Work(
            parents=new_census(demes, genotypes),
            offspring=new_census(demes, genotypes),
            weight=np.zeros((demes, genotypes)),
            migrated=_new_pool(genotypes),
            mutated=_new_pool(genotypes),
        )
        _simulate(model, batch, work, new_streams())

    return simulate


def _growth(question: AnyQuestion) -> np.ndarray:
    """Return the weight of one individual. Under serial dilution, the fittest in each deme has 1."""
    fitness = question.law.epochs.fitness
    if not isinstance(question.life_cycle, SerialDilution):
        return fitness
    log_growth = (fitness - fitness.max(axis=2, keepdims=True)) * math.log(question.life_cycle.factor)
    # The last bit of NumPy's exp depends on the processor, so each distinct value goes through math.exp.
    distinct, place = np.unique(np.maximum(log_growth, LOWEST_LOG_GROWTH), return_inverse=True)
    growth = np.array([math.exp(value) for value in distinct])
    return growth[place.ravel()].reshape(fitness.shape)


def _new_pool(genotypes: int) -> Pool:
    return Pool(np.zeros(genotypes), np.zeros(genotypes, np.uint16), np.zeros(1, np.int64))


@inline
def _empty(pool: Pool) -> None:
    for index in range(pool.length[0]):
        pool.weight[pool.listed[index]] = 0
    pool.length[0] = 0


@inline
def _pour(pool: Pool, genotype: int, weight: float) -> None:
    """Add to the weight of a genotype, and list it if it had none."""
    if weight > 0:
        if pool.weight[genotype] == 0:
            pool.listed[pool.length[0]] = genotype
            pool.length[0] += 1
        pool.weight[genotype] += weight


@inline
def _select(model: Model, epoch: int, parents: Census, deme: int, weight: np.ndarray) -> None:
    """Step 1: find the weights of a deme's genotypes."""
    total = 0.0
    for slot in range(parents.slots[deme]):
        weight[deme, slot] = (
            parents.counts[deme, slot] * model.growth[epoch, deme, parents.genotype[deme, slot]]
        )
        total += weight[deme, slot]
    if total == 0:
        return
    wanted = 1.0 if model.fixed_sizes else min(total, model.law.epochs.capacity[epoch, deme])
    for slot in range(parents.slots[deme]):
        weight[deme, slot] *= wanted / total


@inline
def _migrate(model: Model, epoch: int, parents: Census, weight: np.ndarray, deme: int, pool: Pool) -> None:
    """Step 2: pool the weights that stay in a deme with those that arrive."""
    factor = model.law.epochs.rate_factor[epoch]
    _empty(pool)
    for slot in range(parents.slots[deme]):
        _pour(pool, parents.genotype[deme, slot], (1 - factor * model.migrating[deme]) * weight[deme, slot])
    for edge in range(model.first_edge[deme], model.first_edge[deme + 1]):
        source = model.source[edge]
        for slot in range(parents.slots[source]):
            _pour(pool, parents.genotype[source, slot], factor * model.share[edge] * weight[source, slot])


@inline
def _mutate(mutation: Transitions, before: Pool, after: Pool) -> None:
    """Step 3: move a part of each genotype's weight along each of its links."""
    _empty(after)
    for index in range(before.length[0]):
        genotype = before.listed[index]
        weight = before.weight[genotype]
        _pour(after, genotype, weight * (1 - mutation.total[genotype]))
        for link in range(mutation.first[genotype], mutation.first[genotype + 1]):
            _pour(after, mutation.target[link], weight * mutation.value[link])


@inline
def _draw_multinomial(pool: Pool, size: float, offspring: Census, deme: int, stream: Stream) -> None:
    """Step 4 in a deme of fixed size.

    Each genotype draws its part of the places that are left, and the commonest one takes the rest.
    With the commonest left to the end, no chance is above 1/2, as `binomial` needs, and the weight that
    remains never comes close to 0, so that subtracting from it loses no digits.
    """
    if pool.length[0] == 0:
        return
    commonest = pool.listed[0]
    remaining = 0.0
    for index in range(pool.length[0]):
        genotype = pool.listed[index]
        remaining += pool.weight[genotype]
        if pool.weight[genotype] > pool.weight[commonest]:
            commonest = genotype

    for index in range(pool.length[0]):
        genotype = pool.listed[index]
        if genotype != commonest:
            count = binomial(size, min(pool.weight[genotype] / remaining, 0.5), uniform(stream))
            remaining -= pool.weight[genotype]
            size -= count
            if count > 0:
                add(offspring, deme, genotype, count)
    if size > 0:
        add(offspring, deme, commonest, size)


@inline
def _draw_poisson(pool: Pool, offspring: Census, deme: int, stream: Stream) -> None:
    """Step 4 under a ceiling."""
    for index in range(pool.length[0]):
        genotype = pool.listed[index]
        count = any_poisson(stream, pool.weight[genotype])
        if count > 0:
            add(offspring, deme, genotype, count)


@inline
def _generation(
    model: Model, epoch: int, parents: Census, offspring: Census, work: Work, stream: Stream
) -> None:
    """Draw the offspring of all demes. Migration needs the weights of every source, so those come first."""
    for deme in range(len(parents.size)):
        _select(model, epoch, parents, deme, work.weight)
    for deme in range(len(parents.size)):
        _migrate(model, epoch, parents, work.weight, deme, work.migrated)
        _mutate(model.law.mutation, work.migrated, work.mutated)
        clear(offspring, deme)
        if model.fixed_sizes:
            _draw_multinomial(work.mutated, model.law.epochs.capacity[epoch, deme], offspring, deme, stream)
        else:
            _draw_poisson(work.mutated, offspring, deme, stream)


@inline
def _run(model: Model, batch: Batch, row: int, work: Work, stream: Stream) -> None:
    """Make the run of one row, until it is over or reaches the time limit."""
    goal = model.law.goal
    epochs = model.law.epochs
    census = work.parents
    spare = work.offspring
    start_run(batch, row, model.founders, census, stream)

    time = 0.0
    changes = 0
    moment = 0  # the next of the times at which the demes are counted
    living, carriers = totals(census, goal)
    while not is_over(goal, living, carriers) and time + 1 <= batch.max_time:
        if batch.stop[0]:
            return
        if moment < len(batch.times) and batch.times[moment] == time:
            record_census(batch, row, moment, census)
            moment += 1
        if time >= next_change(epochs, changes):
            changes += 1
        _generation(model, epoch_after(epochs, changes), census, spare, work, stream)
        census, spare = spare, census
        time += 1
        living, carriers = totals(census, goal)

    for later in range(moment, len(batch.times)):
        record_census(batch, row, later, census)
    end = time if is_over(goal, living, carriers) else np.inf
    end_run(batch, row, end, is_reached(goal, living, carriers), goal, census, stream)


@kernel
def _simulate(model: Model, batch: Batch, work: Work, stream: Stream) -> None:
    for row in range(len(batch.time)):
        if batch.stop[0]:
            return
        _run(model, batch, row, work, stream)
