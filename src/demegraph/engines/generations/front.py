"""Discrete generations on a large graph, at a cost only for the demes that may change.

Several runs are in flight, each in a slot. In a round, each orders a binomial for its listed demes, and the
orders of all the runs are drawn side by side.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from demegraph.engines.batch import Batch, Kernel
from demegraph.engines.generations.demes import (
    CELL,
    CENSUS,
    INBOX,
    Demes,
    clear,
    count_mutants,
    enlist,
    mix,
    prune,
    rest,
    select,
    send,
)
from demegraph.engines.generations.graph import Graph, make_graph
from demegraph.engines.generations.runs import (
    NOBODY,
    QUIET,
    close_run,
    new_runs,
    open_run,
    report,
    skip_quiet,
)
from demegraph.engines.random.binomial import SPACING
from demegraph.engines.random.binomials import Orders, draw_all, new_orders, new_queues
from demegraph.engines.random.streams import bits
from demegraph.jit import Record, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT

SLOTS = 64
CELLS = 2**18  # in all slots together, at most
BUSY = 512  # orders in a round, beyond which the other runs wait
TIDY = 8  # generations between two looks for demes that need no more visits


class Slots(NamedTuple):
    runs: np.ndarray
    censuses: np.ndarray
    cells: np.ndarray  # by slot and deme, like the next two
    inboxes: np.ndarray
    listed: np.ndarray
    mutants: np.ndarray  # by deme, for the run that reports


def prepare(question: Question) -> Kernel:
    graph, demes = make_graph(question), question.population.demes

    def engine(batch: Batch) -> None:
        count = max(min(SLOTS, CELLS // demes, len(batch.time)), 1)
        slots = Slots(
            runs=new_runs(count),
            censuses=np.zeros(count, CENSUS),
            cells=np.zeros((count, demes), CELL),
            inboxes=np.zeros((count, demes), INBOX),
            listed=np.zeros((count, demes + 1), uint32),
            mutants=np.zeros(demes),
        )
        _simulate(graph, batch, slots, new_orders(BUSY + demes), new_queues())

    return engine


@inline
def _launch(graph: Graph, batch: Batch, row: int, run: Record, demes: Demes, orders: Orders) -> None:
    """Pass the start off as a generation that has been drawn."""
    if not demes.census.clean:
        clear(graph, demes)
    demes.census.clean, demes.census.steps = False, 0
    start = open_run(batch, row, run, graph.origin.deme)
    enlist(demes, uint32(start))
    for deme in graph.carriers:
        enlist(demes, deme)
    for index in range(demes.census.listed):
        table = graph.origin.resident if index else graph.origin.seeded
        orders.p[index], orders.drawn[index] = 0, table[demes.listed[index], MUTANT]


@inline
def _order(
    graph: Graph, batch: Batch, run: Record, demes: Demes, orders: Orders, mutants: np.ndarray
) -> None:
    """Order the run's next generation and move its clock there, unless the run is over."""
    census = demes.census
    census.steps += 1
    tidy = not census.mixed or census.steps % TIDY == 0
    if tidy:
        rest(graph, demes)
    send(graph, demes)
    quiet = tidy and prune(graph, demes) < QUIET
    if quiet and (census.taken == 0 or census.taken == len(demes.cells)) and not len(batch.times):
        census.clean = census.taken == 0
        close_run(batch, run, census.taken > 0)
        return
    seed = bits(run.stream)
    for index in range(census.listed):
        deme = demes.listed[index]
        orders.n[index], orders.p[index] = graph.demes[deme].size, mix(graph, demes, deme)
        orders.seed[index], orders.drawn[index] = seed, 0
        seed += SPACING
    run.now += 1 + (skip_quiet(run, orders.n[: census.listed], orders.p, orders.drawn) if quiet else 0)
    if run.now > run.due:
        count_mutants(graph, demes, mutants)
        report(batch, run, graph.size, mutants)


@kernel
def _simulate(graph: Graph, batch: Batch, slots: Slots, orders: Orders, queues: np.ndarray) -> None:
    next_row = in_flight = load = 0
    while (in_flight or next_row < len(batch.time)) and not batch.stop[0]:
        busy, load, served = load > BUSY, 0, 0
        while served < len(slots.runs) and load <= BUSY:
            run = slots.runs[served]
            demes = Demes(
                slots.censuses[served], slots.cells[served], slots.inboxes[served], slots.listed[served]
            )
            own = Orders(orders.n[load:], orders.p[load:], orders.seed[load:], orders.drawn[load:])
            if run.row != NOBODY:
                _order(graph, batch, run, demes, own, slots.mutants)
                in_flight -= run.row == NOBODY
            if run.row == NOBODY and next_row < len(batch.time) and not busy:
                _launch(graph, batch, next_row, run, demes, own)
                next_row, in_flight = next_row + 1, in_flight + 1
            if run.row != NOBODY:
                demes.census.first_order = load
                load += int(np.int64(demes.census.listed))
            served += 1
        draw_all(orders, load, queues)
        for slot in range(served):
            if slots.runs[slot].row != NOBODY:
                demes = Demes(
                    slots.censuses[slot], slots.cells[slot], slots.inboxes[slot], slots.listed[slot]
                )
                demes.census.mixed = select(graph, demes, orders.drawn[demes.census.first_order :])
