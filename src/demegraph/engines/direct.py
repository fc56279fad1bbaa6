"""Gillespie's algorithm, event by event on one clock. This is the definition of the logistic life cycle.

In a deme of N individuals and capacity K, an individual of fitness f divides at the rate f (1 - N / K), and
its offspring may be a mutant. It dies at its death rate, switches its genotype at its rate of switching, and
moves to the deme j at the rate m_ij.

The next event is found by rejection. *Proposals* come at a rate that no deme can exceed. Each picks a deme,
and is one of that deme's events in proportion to the event's rate, or else nothing. Thinning a Poisson
process in this way is exact, and an event costs the same in a graph of any size. Waiting times have no
memory, so a wait may be cut off and drawn afresh: at a change of the world, or to count the demes.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel
from demegraph.engines.common.births import LEAST_SLOTS, birth_or_death
from demegraph.engines.common.calendar import epoch_after, next_change
from demegraph.engines.common.census import (
    Census,
    Founders,
    add,
    change_count,
    end_run,
    is_over,
    is_reached,
    make_founders,
    new_census,
    record_census,
    start_run,
    totals,
)
from demegraph.engines.common.links import follow
from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream, new_streams, uniform
from demegraph.jit import Index, indices, inline, kernel
from demegraph.model.law import Law, highest_loss, peak_event_rate
from demegraph.model.scenario import AnyQuestion

# Chosen: the proposals in a stretch, on average. Their waits share one logarithm, and exp(-400) is still far
# from the smallest float.
STRETCH = 400

# Chosen: the load is found afresh after one stretch for every so many demes, which adds under a tenth.
DEMES_FOR_EACH_STRETCH = 10

# Chosen: the bound of a deme in which nothing can happen, since rates are divided by it.
NEVER = 1e-300


# One deme in one epoch. The rates are for each individual, but for the bound.
DEME = np.dtype(
    [
        ("capacity", float),
        ("emigration", float),
        ("loss", float),  # the highest rate of leaving, dying or switching, among all genotypes
        ("turnover", float),  # that rate plus the highest fitness
        ("bound", float),  # the highest rate of all events together, in a deme that is not overfull
    ]
)


class Model(NamedTuple):
    law: Law
    demes: np.ndarray  # of DEME, by epoch and deme
    proposals: AliasTables  # for each epoch, the demes weighted by their bounds
    total_bound: np.ndarray  # by epoch
    routes: AliasTables  # for each deme, the edges that leave it
    target: np.ndarray  # of each edge
    highest_mutation: float  # the highest chance, among all genotypes, that an offspring is a mutant
    founders: Founders


class State(NamedTuple):
    time: float
    living: float  # in all demes
    carriers: float  # of the goal's genotype, in all demes
    # Proposals come at this many times the demes' bounds. That is above 1 while a deme is overfull, and below
    # 1 while all demes are nearly empty, so that a few cells in a large culture do not pay for its capacity.
    load: float


def prepare(question: AnyQuestion) -> Kernel:
    law = question.law
    edges = question.population.edges
    epochs, demes, genotypes = law.epochs.fitness.shape

    table = np.zeros((epochs, demes), DEME)
    fitness = law.epochs.fitness.max(axis=2)
    table["capacity"] = law.epochs.capacity
    table["emigration"] = np.outer(law.epochs.rate_factor, edges.outflow())
    table["loss"] = highest_loss(law, edges.outflow())
    table["turnover"] = fitness + table["loss"]
    table["bound"] = np.maximum(law.epochs.capacity * peak_event_rate(fitness, table["loss"]), NEVER)

    model = Model(
        law=law,
        demes=table,
        proposals=make_alias_tables(table["bound"].ravel(), np.full(epochs, demes)),
        total_bound=np.array([math.fsum(bounds) for bounds in table["bound"]]),
        routes=make_alias_tables(edges.rate, np.bincount(edges.source, minlength=demes)),
        target=indices(edges.target),
        highest_mutation=float(law.mutation.total.max()),
        founders=make_founders(question.placement),
    )

    def simulate(batch: Batch) -> None:
        _simulate(model, batch, new_census(demes, max(genotypes, LEAST_SLOTS)), new_streams())

    return simulate


@inline
def _load_of(model: Model, epoch: int, census: Census, deme: int) -> float:
    """A factor by which the deme's bound is sure to cover its events, at its present size."""
    rates = model.demes[epoch, deme]
    if_overfull = census.size[deme] * rates.loss / rates.bound  # Nobody is born there.
    otherwise = min(census.size[deme] * rates.turnover / rates.bound, 1.0)
    return max(if_overfull, otherwise)


@inline
def _highest_load(model: Model, epoch: int, census: Census) -> float:
    load = NEVER
    for deme in range(len(census.size)):
        load = max(load, _load_of(model, epoch, census, deme))
    return load


@inline
def _emigrate(model: Model, census: Census, deme: int, stream: Stream) -> int:
    """Move a random individual of a deme along one of its edges, and return the deme that it reaches."""
    individual = uniform(stream) * census.size[deme]
    slot: Index = np.int64(census.slots[deme]) - 1
    while slot > 0 and individual >= census.counts[deme, slot]:
        individual -= census.counts[deme, slot]
        slot -= 1
    target = model.target[draw(model.routes, deme, stream)]
    add(census, target, census.genotype[deme, slot], 1.0)
    change_count(census, deme, slot, -1.0)
    return target


@inline
def _propose(model: Model, epoch: int, census: Census, load: float, stream: Stream) -> tuple[int, int, float]:
    """Make one proposal. Returns the changes in the living and in the carriers, and the load now needed."""
    law = model.law
    deme: Index = np.uint32(draw(model.proposals, epoch, stream) - epoch * len(census.size))
    rates = model.demes[epoch, deme]
    size = census.size[deme]

    # The rates of the deme's events lie end to end, and a random position falls in one of them or in none.
    position = uniform(stream) * load * rates.bound
    covered = rates.emigration * size
    if position < covered:
        target = _emigrate(model, census, deme, stream)
        return 0, 0, _load_of(model, epoch, census, target)

    room = max(1 - size / rates.capacity, 0.0)
    fitness = law.epochs.fitness[epoch, deme]
    death = law.epochs.death[epoch, deme]
    born, gained, passed, covered = birth_or_death(
        census, deme, fitness, death, room, law.goal.genotype, covered, position
    )
    if model.highest_mutation > 0:
        chance = uniform(stream)
        if chance < model.highest_mutation and born > 0:
            gained += _mutate(law, census, deme, passed, chance)
    if len(law.switching.target) > 0 and position >= covered:
        gained += _switch(law, census, deme, position - covered)

    # A birth cannot make a deme overfull, so it calls for a higher load only while that is below 1.
    needed = _load_of(model, epoch, census, deme) if load < 1 else 0.0
    return born, gained, needed


@inline
def _convert(law: Law, census: Census, deme: int, slot: int, target: int) -> int:
    """Give one individual in a slot another genotype. Returns the carriers gained."""
    source = census.genotype[deme, slot]
    change_count(census, deme, slot, -1.0)
    add(census, deme, target, 1.0)
    return 1 * (target == law.goal.genotype) - 1 * (source == law.goal.genotype)


@inline
def _mutate(law: Law, census: Census, deme: int, slot: int, chance: float) -> int:
    """Make a slot's newborn a mutant, if a uniform variate says so. Returns the carriers gained."""
    parent: Index = np.int64(census.genotype[deme, slot])
    if chance >= law.mutation.total[parent]:
        return 0
    return _convert(law, census, deme, slot, follow(law.mutation, parent, chance))


@inline
def _switch(law: Law, census: Census, deme: int, position: float) -> int:
    """Make the switch at a position among a deme's switches, if any. Returns the carriers gained."""
    for slot in range(census.slots[deme]):
        genotype: Index = np.int64(census.genotype[deme, slot])
        count = census.counts[deme, slot]
        rate = law.switching.total[genotype] * count
        if position < rate:
            return _convert(law, census, deme, slot, follow(law.switching, genotype, position / count))
        position -= rate
    return 0


@inline
def _stretch(
    model: Model, epoch: int, census: Census, state: State, until: float, watching: bool, stream: Stream
) -> State:
    """Make some proposals. Stop at `until`, when the load must rise, or when a watched run is over."""
    time, living, carriers, load = state
    rate = load * model.total_bound[epoch]
    until = min(until, time + STRETCH / rate)

    # Each wait is -log(uniform) / rate, so the product of the uniforms keeps the time without a logarithm.
    product = uniform(stream)
    product_at_the_end = math.exp((time - until) * rate)
    while product > product_at_the_end:
        born, gained, needed = _propose(model, epoch, census, load, stream)
        living += born
        carriers += gained
        if needed > load or (watching and is_over(model.law.goal, living, carriers)):
            now = min(time - math.log(product) / rate, until)
            return State(now, living, carriers, max(load, needed))
        product *= uniform(stream)
    return State(until, living, carriers, load)


@inline
def _run(model: Model, batch: Batch, row: int, census: Census, stream: Stream) -> None:
    goal = model.law.goal
    epochs = model.law.epochs
    start_run(batch, row, model.founders, census, stream)
    living, carriers = totals(census, goal)
    load = _highest_load(model, 0, census)
    # The demes of a question about fixation stay near their capacity, so its load is never lowered.
    state = State(0.0, living, carriers, max(load, 1.0) if goal.is_fixation else load)

    end = np.inf
    reached = False
    changes = 0
    stretches = 0  # since the load was last found afresh
    for moment in range(len(batch.times) + 1):  # on to each time of a trajectory, and then to the limit
        is_recorded = moment < len(batch.times)
        until = batch.times[moment] if is_recorded else batch.max_time
        while not batch.stop[0]:
            if end == np.inf and is_over(goal, state.living, state.carriers):
                end = state.time
                reached = is_reached(goal, state.living, state.carriers)
            goes_on = end == np.inf or (goal.is_fixation and is_recorded and state.living > 0)
            if state.time >= until or not goes_on:
                break

            has_changed = state.time >= next_change(epochs, changes)
            changes += has_changed
            epoch = epoch_after(epochs, changes)
            if has_changed or (
                not goal.is_fixation and stretches * DEMES_FOR_EACH_STRETCH > len(census.size)
            ):
                state = State(state.time, state.living, state.carriers, _highest_load(model, epoch, census))
                stretches = 0
            pause = min(until, max(next_change(epochs, changes), state.time))
            state = _stretch(model, epoch, census, state, pause, end == np.inf, stream)
            stretches += 1
        if is_recorded:
            record_census(batch, row, moment, census)
    if not batch.stop[0]:
        end_run(batch, row, end, reached, goal, census, stream)


@kernel
def _simulate(model: Model, batch: Batch, census: Census, stream: Stream) -> None:
    for row in range(len(batch.time)):
        if batch.stop[0]:
            return
        _run(model, batch, row, census, stream)
