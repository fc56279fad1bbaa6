"""The kernel for small graphs: many runs side by side, with every deme in every generation.

It is exact because it takes the life cycle's own steps: selection, mixing and a binomial draw. Its one
shortcut, `skip_quiet`, is exact too. The speed comes from taking each step for many runs at once. Each run
has a *lane*, which is one place in the processor's vector instructions. A run has its own clock and its own
random stream, so it does not depend on its lane or on the other runs.

The table of sites.py has a column for each deme of each lane, at `deme * width + lane`, where `width` is the
number of lanes.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, Origin, make_origin
from demegraph.engines.generations.runs import NO_ROW, close_run, new_runs, open_run, record_due
from demegraph.engines.generations.sites import (
    CHANCE,
    DRAWN,
    GROWTH,
    MUTANTS,
    OFFSPRING,
    QUIET,
    SIZE,
    STAY,
    UNIFORM,
    activity,
    mutant_growth,
    new_sites,
    sample,
    select,
    skip_quiet,
    uniform_at,
)
from demegraph.engines.random.streams import bits
from demegraph.engines.random.vector_binomial import BLOCK, new_scratch
from demegraph.jit import Record, indices, inline, kernel
from demegraph.model.life_cycles import mixing
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

MAX_WIDTH = 64  # Chosen: several vectors of lanes, while a small graph's table still fits in the cache.
VECTOR_WIDTH = 8  # Chosen: with fewer lanes than this, a vector loop over them is not worth starting.


class Links(NamedTuple):
    """The migration links. The offspring of each source fill that share of its target."""

    source: np.ndarray
    target: np.ndarray
    share: np.ndarray


class Lanes(NamedTuple):
    """What each lane holds, apart from its sites."""

    runs: np.ndarray
    seed: np.ndarray  # of the next generation's uniform variates
    activity: np.ndarray  # the sum over the lane's sites


def prepare(question: Question) -> Kernel:
    """Build the tables that all runs share, and return the function that runs a batch."""
    population = question.population
    share, stay = mixing(population)
    links = Links(indices(population.edges.source), indices(population.edges.target), share)
    origin = make_origin(question.placement)
    growth = mutant_growth(question)

    def engine(batch: Batch) -> None:
        width = min(MAX_WIDTH, len(batch.time))
        total = population.demes * width
        sites = new_sites(total)
        sites[SIZE, :total] = np.repeat(population.capacity, width)
        sites[GROWTH, :total] = np.repeat(growth, width)
        sites[STAY, :total] = np.repeat(stay, width)
        lanes = Lanes(new_runs(width), np.zeros(width, np.uint64), np.zeros(width))
        _simulate(links, origin, batch, lanes, sites, new_scratch())

    return engine


@inline
def _mix(links: Links, sites: np.ndarray, width: int) -> None:
    """Add the offspring that arrive to each site's chances.

    Both orders of the loops add up a site's links in the same order, so they round in the same way.
    """
    if width < VECTOR_WIDTH:
        for kind in range(2):
            for lane in range(width):
                offspring = sites[OFFSPRING + kind, lane::width]
                chance = sites[CHANCE + kind, lane::width]
                for link in range(len(links.share)):
                    chance[links.target[link]] += links.share[link] * offspring[links.source[link]]
        return
    for link in range(len(links.share)):
        for kind in range(2):
            sent = sites[OFFSPRING + kind, links.source[link] * width :]
            received = sites[CHANCE + kind, links.target[link] * width :]
            share = links.share[link]
            for lane in range(width):
                received[lane] += share * sent[lane]


@inline
def _find_activity_and_uniforms(lanes: Lanes, sites: np.ndarray, demes: int, width: int) -> None:
    """Add up each lane's activity, and give each site its uniform variate."""
    for lane in range(width):
        lanes.activity[lane] = 0
    for deme in range(demes):
        # A signed index would be tested for its sign, and the loops would lose their vector form.
        first = np.uint64(deme * width)
        for lane in range(np.uint64(width)):
            site = first + lane
            wild_chance = sites[CHANCE + WILD, site]
            mutant_chance = sites[CHANCE + MUTANT, site]
            mutants = sites[MUTANTS, site]
            lanes.activity[lane] += activity(sites[SIZE, site], mutants, wild_chance, mutant_chance)
        for lane in range(np.uint64(width)):
            sites[UNIFORM, first + lane] = uniform_at(lanes.seed[lane], deme)


@inline
def _advance(batch: Batch, run: Record, run_sites: np.ndarray, run_activity: float) -> None:
    """End a run in which one type has fixed, or move its clock to the next generation that may differ."""
    demes = run_sites.shape[1]
    with_mutants = 0
    for deme in range(demes):
        if run_sites[MUTANTS, deme] > 0:
            with_mutants += 1
    has_one_type = run_activity == 0 and (with_mutants == 0 or with_mutants == demes)
    if has_one_type and not len(batch.times):  # A trajectory goes on to its last time.
        close_run(batch, run, with_mutants > 0)
        return

    skipped = 0.0
    if run_activity < QUIET:
        skipped = skip_quiet(run_sites, run.stream)  # Its generation replaces the one that `sample` drew.
    run.now += 1 + skipped
    if run.now > run.due:
        record_due(batch, run, run_sites[SIZE], run_sites[MUTANTS])


@inline
def _drop_empty_lanes(lanes: Lanes, sites: np.ndarray, demes: int, width: int) -> None:
    """Move the remaining runs together, so that the last and longest do not pay for the empty lanes."""
    kept = 0
    for site in range(demes * width):
        if lanes.runs[site % width].row != NO_ROW:
            for row in range(len(sites)):
                sites[row, kept] = sites[row, site]
            kept += 1
    kept = 0
    for lane in range(width):
        if lanes.runs[lane].row != NO_ROW:
            lanes.runs[kept] = lanes.runs[lane]
            lanes.seed[kept] = lanes.seed[lane]
            kept += 1


@kernel
def _simulate(
    links: Links, origin: Origin, batch: Batch, lanes: Lanes, sites: np.ndarray, scratch: np.ndarray
) -> None:
    """Make all the runs of a batch. The lanes start empty, and the first pass of the loop fills them."""
    demes = len(origin.seeded)
    width = len(lanes.runs)
    next_row = 0
    while width > 0 and not batch.stop[0]:
        total = demes * width
        select(sites, total)
        _mix(links, sites, width)
        _find_activity_and_uniforms(lanes, sites, demes, width)
        sample(sites, total, scratch)

        empty = 0
        for lane in range(width):
            run = lanes.runs[lane]
            if run.row != NO_ROW:
                if lanes.activity[lane] >= QUIET and run.now + 1 <= run.due:
                    run.now += 1  # This is the usual case, and all that `_advance` would do in it.
                else:
                    _advance(batch, run, sites[:, lane:total:width], lanes.activity[lane])
            if run.row == NO_ROW and next_row < len(batch.time):
                start = open_run(batch, next_row, run, origin.deme)
                next_row += 1
                for deme in range(demes):
                    counts = origin.seeded if deme == start else origin.resident
                    sites[DRAWN, deme * width + lane] = counts[deme, MUTANT]
            lanes.seed[lane] = bits(run.stream)
            if run.row == NO_ROW:
                empty += 1

        if empty >= min(BLOCK, width / 2):
            _drop_empty_lanes(lanes, sites, demes, width)
            width -= empty
