"""The kernel for large graphs: one run at a time, at a cost only for the demes that may change.

A deme that holds one type, and receives only that type, will be the same in the next generation. It is exact
to leave such demes out, and to take the life cycle's own steps in the others. As a mutant spreads, those
others are mostly the front between the two types. demes.py keeps the list of them, and gives each a column,
or site, in the table on which the steps of sites.py work.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, Origin, make_origin
from demegraph.engines.generations.demes import (
    LISTED,
    SETTLED_MUTANT,
    Demes,
    add_to_list,
    clear,
    count_mutants,
    mix,
    new_demes,
    prune,
    send_offspring,
)
from demegraph.engines.generations.graph import Graph, make_graph
from demegraph.engines.generations.runs import NO_ROW, close_run, new_runs, open_run, record_due
from demegraph.engines.generations.sites import DRAWN, QUIET, UNIFORM, sample, select, skip_quiet, uniform_at
from demegraph.engines.random.streams import Stream, bits
from demegraph.engines.random.vector_binomial import new_scratch
from demegraph.jit import indices, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT

# Chosen: while some deme is mixed, the list is pruned once in this many generations. A deme at the front
# often regains the type that it has just lost, and a needless visit does not change the law of a run.
PRUNE_EVERY = 8


class Workspace(NamedTuple):
    """The memory that the kernel needs beside the demes, since it cannot allocate any."""

    runs: np.ndarray  # a single record
    size: np.ndarray  # by deme
    mutants: np.ndarray  # by deme; filled in only when counts are recorded
    scratch: np.ndarray  # for the binomial variates


def prepare(question: Question) -> Kernel:
    """Build the tables that all runs share, and return the function that runs a batch."""
    graph = make_graph(question)
    origin = make_origin(question.placement)
    mutant_demes = indices(np.flatnonzero(origin.resident[:, MUTANT]))  # demes with mutants in every start
    size = question.population.capacity.astype(float)

    def engine(batch: Batch) -> None:
        workspace = Workspace(new_runs(1), size, np.zeros(len(size)), new_scratch())
        _simulate(graph, origin, mutant_demes, batch, new_demes(graph), workspace)

    return engine


@inline
def _place_mutants(graph: Graph, origin: Origin, mutant_demes: np.ndarray, demes: Demes, start: int) -> None:
    """List the demes that start with mutants, and set their generation 0. The deme `start` gets site 0."""
    add_to_list(graph, demes, np.uint32(start))
    for deme in mutant_demes:
        add_to_list(graph, demes, deme)
    for site in range(demes.census[LISTED]):
        counts = origin.seeded if site == 0 else origin.resident
        demes.sites[DRAWN, site] = counts[demes.deme_at[site], MUTANT]


@inline
def _sample_listed(demes: Demes, stream: Stream, scratch: np.ndarray) -> None:
    """Draw the next generation of the listed demes, from one word of the run's stream."""
    seed = bits(stream)
    for site in range(demes.census[LISTED]):
        demes.sites[UNIFORM, site] = uniform_at(seed, site)
    sample(demes.sites, demes.census[LISTED], scratch)


@kernel
def _simulate(
    graph: Graph, origin: Origin, mutant_demes: np.ndarray, batch: Batch, demes: Demes, workspace: Workspace
) -> None:
    """Make all the runs of a batch, one after another."""
    run = workspace.runs[0]
    census = demes.census
    sites = demes.sites
    is_clear = False
    for row in range(len(batch.time)):
        if not is_clear:
            clear(graph, demes)
        is_clear = False
        start = open_run(batch, row, run, origin.deme)
        _place_mutants(graph, origin, mutant_demes, demes, start)

        steps = 0
        while run.row != NO_ROW:
            if batch.stop[0]:
                return
            steps += 1
            any_mixed = select(sites, census[LISTED])
            should_prune = not any_mixed or steps % PRUNE_EVERY == 0
            send_offspring(graph, demes, should_prune)
            mix(graph, demes)

            is_quiet = False
            if should_prune:
                is_quiet = prune(demes) < QUIET
            if is_quiet:
                lost = census[SETTLED_MUTANT] == 0
                fixed = census[SETTLED_MUTANT] == len(graph.demes)
                if (lost or fixed) and not len(batch.times):  # A trajectory goes on to its last time.
                    close_run(batch, run, fixed)
                    # A loss leaves the demes as `clear` does, so a short run never visits the whole graph.
                    is_clear = lost
                    break
                run.now += skip_quiet(sites[:, : census[LISTED]], run.stream)
            else:
                _sample_listed(demes, run.stream, workspace.scratch)

            run.now += 1
            if run.now > run.due:
                count_mutants(demes, workspace.size, workspace.mutants)
                record_due(batch, run, workspace.size, workspace.mutants)
