"""Discrete generations on a large graph: one run at a time, at a cost only for the demes that may change."""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, Origin, make_origin
from demegraph.engines.generations.demes import (
    LISTED,
    TAKEN,
    Demes,
    clear,
    count_mutants,
    enlist,
    mix,
    new_demes,
    prune,
    publish,
)
from demegraph.engines.generations.graph import Graph, make_graph
from demegraph.engines.generations.runs import NOBODY, close_run, new_runs, open_run, report
from demegraph.engines.generations.sites import DRAWN, QUIET, UNIFORM, sample, select, skip_quiet, uniform_at
from demegraph.engines.random.streams import bits
from demegraph.engines.random.vector_binomial import new_scratch
from demegraph.jit import indices, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT

TIDY = 8  # generations between two looks for demes that need no more visits


class Room(NamedTuple):
    runs: np.ndarray  # just one
    size: np.ndarray  # by deme, like the next, for reports
    mutants: np.ndarray
    scratch: np.ndarray


def prepare(question: Question) -> Kernel:
    graph, origin = make_graph(question), make_origin(question.placement)
    carriers = indices(np.flatnonzero(origin.resident[:, MUTANT]))  # hold mutants wherever a run starts
    size = question.population.capacity.astype(float)

    def engine(batch: Batch) -> None:
        room = Room(new_runs(1), size, np.zeros(len(size)), new_scratch())
        _simulate(graph, origin, carriers, batch, new_demes(graph), room)

    return engine


@kernel
def _simulate(
    graph: Graph, origin: Origin, carriers: np.ndarray, batch: Batch, demes: Demes, room: Room
) -> None:
    run, census, sites, clean = room.runs[0], demes.census, demes.sites, False
    for row in range(len(batch.time)):
        if not clean:
            clear(graph, demes)
        start, steps, clean = np.uint32(open_run(batch, row, run, origin.deme)), 0, False
        enlist(graph, demes, start)  # at site 0
        for deme in carriers:
            enlist(graph, demes, deme)
        for site in range(census[LISTED]):
            sites[DRAWN, site] = (origin.resident if site else origin.seeded)[demes.deme_at[site], MUTANT]
        while run.row != NOBODY:
            if batch.stop[0]:
                return
            mixed, steps = select(sites, census[LISTED]), steps + 1
            tidy = not mixed or steps % TIDY == 0
            publish(graph, demes, tidy)
            mix(graph, demes)
            quiet = tidy and prune(demes) < QUIET
            if quiet and (census[TAKEN] == 0 or census[TAKEN] == len(graph.demes)) and not len(batch.times):
                clean = census[TAKEN] == 0  # a loss leaves the demes as `clear` does
                close_run(batch, run, not clean)
                break
            if quiet:
                run.now += skip_quiet(sites[:, : census[LISTED]], run.stream)
            else:
                seed = bits(run.stream)
                for site in range(census[LISTED]):
                    sites[UNIFORM, site] = uniform_at(seed, site)
                sample(sites, census[LISTED], room.scratch)
            run.now += 1
            if run.now > run.due:
                count_mutants(demes, room.size, room.mutants)
                report(batch, run, room.size, room.mutants)
