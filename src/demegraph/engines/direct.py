"""Gillespie's algorithm, event by event on one clock. This is the definition of the process.

The next event is found by rejection. Proposals come at a constant rate that no deme can exceed, and each
is a birth, a death or a migration in proportion to that event's rate, or else nothing. The events and
their times have the law of the paper's steps, and one costs the same in a graph of any size.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import (
    Batch,
    Kernel,
    Origin,
    begin,
    finish,
    give_up,
    make_origin,
    populate,
    record,
)
from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream, new_streams, uniform
from demegraph.jit import indices, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, deaths, peak_rate

STRETCH = 400  # proposals for each logarithm, on average; exp(-STRETCH) must not underflow


class Model(NamedTuple):
    fitness: np.ndarray  # by deme and type
    death: tuple[float, float]
    capacity: np.ndarray
    emigration: np.ndarray  # per individual
    routes: AliasTables  # the edges that leave each deme
    target: np.ndarray  # of each edge
    ceiling: np.ndarray  # the highest total rate of a deme that is not overfull
    proposals: AliasTables  # the demes, weighted by that
    proposal_rate: float
    origin: Origin


class State(NamedTuple):
    time: float
    wild: int  # in all demes
    mutant: int
    crowding: float  # no deme's rate is above this times its ceiling


def prepare(question: Question) -> Kernel:
    population, strains = question.population, question.strains
    edges, capacity = population.edges, population.capacity.astype(float)
    ceiling = capacity * peak_rate(strains, edges.outflow(), population.selection)
    model = Model(
        fitness=question.fitness.T.copy(),
        death=deaths(strains),
        capacity=capacity,
        emigration=edges.outflow(),
        routes=make_alias_tables(edges.rate, np.bincount(edges.source, minlength=edges.demes)),
        target=indices(edges.target),
        ceiling=ceiling,
        proposals=make_alias_tables(ceiling),
        proposal_rate=math.fsum(ceiling),
        origin=make_origin(question.placement),
    )
    return lambda batch: _simulate(model, batch, np.zeros((edges.demes, 2)), new_streams())


@inline
def _crowding(model: Model, counts: np.ndarray, deme: int) -> float:
    """The factor by which an overfull deme, which has no births, exceeds its ceiling."""
    size = counts[deme, WILD] + counts[deme, MUTANT]
    return size * (max(model.death) + model.emigration[deme]) / model.ceiling[deme]


@inline
def _propose(model: Model, counts: np.ndarray, crowding: float, stream: Stream) -> tuple[int, int, float]:
    """One proposal. Returns the changes in all wild types and all mutants, and the crowding at an arrival."""
    deme = draw(model.proposals, 0, stream)
    wild, mutant = counts[deme, WILD], counts[deme, MUTANT]
    spot = uniform(stream) * crowding * model.ceiling[deme]

    # The deme's five rates lie end to end below its ceiling, and the spot falls in one of them or in none.
    emigration = model.emigration[deme] * (wild + mutant)
    if spot < emigration:
        kind = MUTANT if uniform(stream) * (wild + mutant) < mutant else WILD
        target = model.target[draw(model.routes, deme, stream)]
        counts[deme, kind] -= 1
        counts[target, kind] += 1
        return 0, 0, _crowding(model, counts, target)
    room = max(1 - (wild + mutant) / model.capacity[deme], 0.0)
    wild_death = emigration + model.death[WILD] * wild
    wild_birth = wild_death + model.fitness[deme, WILD] * wild * room
    mutant_death = wild_birth + model.death[MUTANT] * mutant
    mutant_birth = mutant_death + model.fitness[deme, MUTANT] * mutant * room
    wild_change = (spot < wild_birth) - 2 * (spot < wild_death)
    mutant_change = (spot < mutant_birth) - 2 * (spot < mutant_death) + (spot < wild_birth)
    counts[deme, WILD], counts[deme, MUTANT] = wild + wild_change, mutant + mutant_change
    return wild_change, mutant_change, 0.0


@inline
def _advance(
    model: Model, counts: np.ndarray, state: State, until: float, watching: bool, stream: Stream
) -> State:
    """A stretch of proposals. It stops at `until`, when crowding rises, or when a watched type is gone."""
    time, wild, mutant, crowding = state
    rate = crowding * model.proposal_rate
    until = min(until, time + STRETCH / rate)
    # Each wait is -log(uniform) / rate, so a product keeps the time. A wait that is cut off is memoryless.
    product, floor = uniform(stream), math.exp((time - until) * rate)
    while product > floor:
        wild_change, mutant_change, needed = _propose(model, counts, crowding, stream)
        wild, mutant = wild + wild_change, mutant + mutant_change
        if needed > crowding or (watching and min(wild, mutant) == 0):
            return State(min(time - math.log(product) / rate, until), wild, mutant, max(crowding, needed))
        product *= uniform(stream)
    return State(until, wild, mutant, crowding)


@kernel
def _simulate(model: Model, batch: Batch, counts: np.ndarray, stream: Stream) -> None:
    for row in range(len(batch.time)):
        wild, mutant = populate(model.origin, begin(batch, row, model.origin.deme, stream), counts)
        crowding = 1.0
        for deme in range(len(counts)):
            crowding = max(crowding, _crowding(model, counts, deme))
        state, end, fixed = State(0.0, wild, mutant, crowding), np.inf, False
        for moment in range(len(batch.times) + 1):  # on to each time of a trajectory, and then to the end
            recording = moment < len(batch.times)
            until = batch.times[moment] if recording else batch.max_time
            while True:
                if batch.stop[0]:
                    return
                if end == np.inf and min(state.wild, state.mutant) == 0:
                    end, fixed = state.time, state.wild == 0
                if state.time >= until or state.wild + state.mutant == 0 or (end < np.inf and not recording):
                    break
                state = _advance(model, counts, state, until, end == np.inf, stream)
            if recording:
                record(batch, row, moment, counts)
        if end == np.inf:
            give_up(batch, row, counts[:, MUTANT])
        else:
            finish(batch, row, end, fixed)
