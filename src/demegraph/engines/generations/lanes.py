"""Discrete generations on a small graph: one run to a lane, and every deme in every generation.

All arrays are by deme and lane. Each step is a loop over the lanes without a branch, which the compiler turns
into vector instructions. Only a run that is quiet, over or due to report is looked at on its own.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from demegraph.engines.batch import Batch, Kernel, Origin, make_origin
from demegraph.engines.generations.runs import (
    NOBODY,
    QUIET,
    close_run,
    mutant_growth,
    new_runs,
    open_run,
    report,
    skip_quiet,
)
from demegraph.engines.random.binomial import SPACING
from demegraph.engines.random.binomials import BLOCK, Orders, draw_all, new_orders, new_queues
from demegraph.engines.random.streams import bits
from demegraph.jit import Record, indices, inline, kernel
from demegraph.model.life_cycles import mixing
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

ORDERS = 1024  # in a generation of all lanes, roughly: enough for the queues, and few enough for the cache


class Model(NamedTuple):
    size: np.ndarray
    growth: np.ndarray
    stay: np.ndarray
    source: np.ndarray  # by edge, like the next two
    target: np.ndarray
    share: np.ndarray
    origin: Origin


class Lanes(NamedTuple):
    """Both types are carried: 1 - x has no digits left when one wild type remains among 1e12."""

    mutants: np.ndarray
    offspring: np.ndarray  # first by type: its share after selection,
    chance: np.ndarray  # and after mixing
    p: np.ndarray  # these three are the orders, which are for the rarer type
    seed: np.ndarray
    drawn: np.ndarray
    unrest: np.ndarray  # by lane alone: 1 or more if a deme is mixed, else the expected number of newcomers
    word: np.ndarray  # by lane alone: the seed of this generation


def prepare(question: Question) -> Kernel:
    (demes, source, target, _), size = question.population.edges, question.population.capacity.astype(float)
    share, stay = mixing(question.population)
    origin = make_origin(question.placement)
    model = Model(size, mutant_growth(question), stay, indices(source), indices(target), share, origin)

    def engine(batch: Batch) -> None:
        width = BLOCK * (1 + min(len(batch.time), ORDERS // demes) // BLOCK)
        orders, shape = new_orders(demes * width), (demes, width)
        orders.n[:] = np.repeat(size, width)
        p, seed, drawn = [array.reshape(shape) for array in (orders.p, orders.seed, orders.drawn)]
        by_type = np.zeros((2, 2, *shape))
        lanes = Lanes(
            np.zeros(shape), by_type[0], by_type[1], p, seed, drawn, np.zeros(width), np.zeros(width, uint64)
        )
        _simulate(model, batch, new_runs(width), lanes, orders, new_queues())

    return engine


@inline
def _select(model: Model, lanes: Lanes) -> None:
    """Take the counts that were drawn, and find each type's share of the offspring."""
    for deme in range(len(model.size)):
        size, growth = model.size[deme], model.growth[deme]
        for lane in range(len(lanes.word)):
            count, of_wild = (
                lanes.drawn[deme, lane],
                lanes.chance[WILD, deme, lane] < lanes.chance[MUTANT, deme, lane],
            )
            lanes.mutants[deme, lane] = size - count if of_wild else count
        for lane in range(len(lanes.word)):
            wild, mutant = size - lanes.mutants[deme, lane], growth * lanes.mutants[deme, lane]
            scale = 1 / (wild + mutant)
            lanes.offspring[WILD, deme, lane], lanes.offspring[MUTANT, deme, lane] = (
                wild * scale,
                mutant * scale,
            )


@inline
def _mix(model: Model, offspring: np.ndarray, chance: np.ndarray) -> None:
    """For one type."""
    for deme in range(len(model.stay)):
        stay = model.stay[deme]
        for lane in range(chance.shape[1]):
            chance[deme, lane] = stay * offspring[deme, lane]
    for edge in range(len(model.share)):
        source, target, share = model.source[edge], model.target[edge], model.share[edge]
        for lane in range(chance.shape[1]):
            chance[target, lane] += share * offspring[source, lane]


@inline
def _order(model: Model, lanes: Lanes) -> None:
    for lane in range(len(lanes.word)):
        lanes.unrest[lane] = 0
    for deme in range(len(model.size)):
        size = model.size[deme]
        for lane in range(len(lanes.word)):
            wild, mutant = lanes.chance[WILD, deme, lane], lanes.chance[MUTANT, deme, lane]
            mutants = lanes.mutants[deme, lane]
            lanes.unrest[lane] += (size - mutants) * (mutants + mutant) + mutants * wild
            lanes.p[deme, lane], lanes.drawn[deme, lane] = min(wild, mutant, 0.5), 0


@inline
def _seed(lanes: Lanes) -> None:
    for deme in range(len(lanes.seed)):
        for lane in range(len(lanes.word)):
            lanes.seed[deme, lane] = lanes.word[lane] + uint64(deme) * SPACING


@inline
def _advance(model: Model, batch: Batch, run: Record, lanes: Lanes, lane: int) -> None:
    """Move the run's clock to the generation that is on order, unless the run is over."""
    if lanes.unrest[lane] < QUIET:
        taken = 0
        for deme in range(len(model.size)):
            taken += lanes.mutants[deme, lane] > 0
        if (taken == 0 or taken == len(model.size)) and not len(batch.times):
            close_run(batch, run, taken > 0)
            return
        run.now += skip_quiet(run, model.size, lanes.p[:, lane], lanes.drawn[:, lane])
    run.now += 1
    lanes.word[lane] = bits(run.stream)
    if run.now > run.due:
        report(batch, run, model.size, lanes.mutants[:, lane])


@inline
def _place(model: Model, start: int, lanes: Lanes, lane: int) -> None:
    """Pass a start off as a generation that has been drawn. Without a start, the lane has no mutants."""
    for deme in range(len(model.size)):
        table = model.origin.seeded if deme == start else model.origin.resident
        lanes.drawn[deme, lane] = 0 if start == NOBODY else table[deme, MUTANT]
        lanes.p[deme, lane] = lanes.chance[MUTANT, deme, lane] = 0


@kernel
def _simulate(
    model: Model, batch: Batch, runs: np.ndarray, lanes: Lanes, orders: Orders, queues: np.ndarray
) -> None:
    next_row = in_flight = 0
    while (in_flight or next_row < len(batch.time)) and not batch.stop[0]:
        _select(model, lanes)
        for kind in range(2):
            _mix(model, lanes.offspring[kind], lanes.chance[kind])
        _order(model, lanes)
        for lane in range(len(runs)):
            run = runs[lane]
            if run.row != NOBODY:
                _advance(model, batch, run, lanes, lane)
                if run.row == NOBODY:
                    _place(model, NOBODY, lanes, lane)
                    in_flight -= 1
            if run.row == NOBODY and next_row < len(batch.time):
                _place(model, open_run(batch, next_row, run, model.origin.deme), lanes, lane)
                next_row, in_flight = next_row + 1, in_flight + 1
        _seed(lanes)
        draw_all(orders, len(orders.n), queues)
