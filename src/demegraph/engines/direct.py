"""Gillespie's algorithm, event by event on one clock. This is the definition of the process.

The next event is found by rejection. Proposals come at a constant rate that no deme can exceed, and each
is a birth, a death or a migration in proportion to that event's rate, or else nothing. The events and
their times have the law of the paper's steps, and one costs the same in a graph of any size.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.batch import Batch, Kernel, Origin, begin, finish, give_up, make_origin, populate
from demegraph.engines.random.streams import Stream, new_streams, uniform
from demegraph.engines.random.urns import Urns, draw, make_urns
from demegraph.jit import indices, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, deaths, fitnesses, peak_rate


class Model(NamedTuple):
    fitness: tuple[float, float]
    death: tuple[float, float]
    capacity: np.ndarray
    emigration: np.ndarray  # per individual
    routes: Urns  # the edges that leave each deme
    target: np.ndarray  # of each edge
    ceiling: np.ndarray  # the highest total rate of a deme that is not overfull
    proposals: Urns  # the demes, weighted by that
    proposal_rate: float
    origin: Origin


def prepare(question: Question) -> Kernel:
    population, strains = question.population, question.strains
    edges, capacity = population.edges, population.capacity.astype(float)
    ceiling = capacity * peak_rate(strains, edges.outflow())
    model = Model(
        fitness=fitnesses(strains),
        death=deaths(strains),
        capacity=capacity,
        emigration=edges.outflow(),
        routes=make_urns(edges.rate, np.bincount(edges.source, minlength=edges.demes)),
        target=indices(edges.target),
        ceiling=ceiling,
        proposals=make_urns(ceiling),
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
    wild_birth = wild_death + model.fitness[WILD] * wild * room
    mutant_death = wild_birth + model.death[MUTANT] * mutant
    mutant_birth = mutant_death + model.fitness[MUTANT] * mutant * room
    wild_change = (spot < wild_birth) - 2 * (spot < wild_death)
    mutant_change = (spot < mutant_birth) - 2 * (spot < mutant_death) + (spot < wild_birth)
    counts[deme, WILD], counts[deme, MUTANT] = wild + wild_change, mutant + mutant_change
    return wild_change, mutant_change, 0.0


@kernel
def _simulate(model: Model, batch: Batch, counts: np.ndarray, stream: Stream) -> None:
    for row in range(len(batch.time)):
        wild, mutant = populate(model.origin, begin(batch, row, model.origin.deme, stream), counts)
        time, crowding = 0.0, 1.0
        for deme in range(len(counts)):
            crowding = max(crowding, _crowding(model, counts, deme))
        while wild > 0 and mutant > 0 and time <= batch.max_time:
            if batch.stop[0]:
                return
            # Each wait is -log(uniform) / rate, so one logarithm serves many while the rate stays the same.
            product, needed = 1.0, 0.0
            while wild > 0 and mutant > 0 and needed <= crowding and product > 1e-200:
                product *= uniform(stream)
                wild_change, mutant_change, needed = _propose(model, counts, crowding, stream)
                wild, mutant = wild + wild_change, mutant + mutant_change
            time -= math.log(product) / (crowding * model.proposal_rate)
            crowding = max(crowding, needed)
        if time > batch.max_time:
            give_up(batch, row, counts[:, MUTANT])
        else:
            finish(batch, row, time, wild == 0)
