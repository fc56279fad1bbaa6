"""Discrete generations on a small graph: one run to a lane, and every deme in every generation.

All lanes take each step together. A run is looked at on its own only to move its clock.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, Origin, make_origin
from demegraph.engines.generations.runs import NOBODY, close_run, new_runs, open_run, report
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
    mutant_growth,
    new_sites,
    sample,
    select,
    skip_quiet,
    uniform_at,
    unrest,
)
from demegraph.engines.random.streams import bits
from demegraph.engines.random.vector_binomial import BLOCK, new_scratch
from demegraph.jit import Record, indices, inline, kernel
from demegraph.model.life_cycles import mixing
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

NARROW, WIDEST = 8, 64  # lanes


class Links(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    share: np.ndarray


class Lanes(NamedTuple):
    """The site of a deme in a lane is deme * width + lane."""

    runs: np.ndarray
    seed: np.ndarray  # of the next generation's uniforms
    unrest: np.ndarray  # of all the lane's sites together


def prepare(question: Question) -> Kernel:
    (demes, source, target, _), (share, stay) = question.population.edges, mixing(question.population)
    links, origin = Links(indices(source), indices(target), share), make_origin(question.placement)
    fixed = question.population.capacity, mutant_growth(question), stay

    def engine(batch: Batch) -> None:
        width = min(WIDEST, len(batch.time))
        sites, lanes = (
            new_sites(demes * width),
            Lanes(new_runs(width), np.zeros(width, np.uint64), np.zeros(width)),
        )
        sites[[SIZE, GROWTH, STAY], : demes * width] = np.repeat(fixed, width, axis=1)
        _simulate(links, origin, batch, lanes, sites, new_scratch())

    return engine


@inline
def _mix(links: Links, sites: np.ndarray, width: int) -> None:
    if width < NARROW:  # the same sums, without starting a vector loop for each link
        for kind in range(2):
            for lane in range(width):
                offspring, chance = sites[OFFSPRING + kind, lane::width], sites[CHANCE + kind, lane::width]
                for link in range(len(links.share)):
                    chance[links.target[link]] += links.share[link] * offspring[links.source[link]]
        return
    for link in range(len(links.share)):
        for kind in range(2):
            sent = sites[OFFSPRING + kind, links.source[link] * width :]
            received, share = sites[CHANCE + kind, links.target[link] * width :], links.share[link]
            for lane in range(width):
                received[lane] += share * sent[lane]


@inline
def _get_ready(lanes: Lanes, sites: np.ndarray, demes: int, width: int) -> None:
    """Find each lane's unrest, and each site's uniform."""
    for lane in range(width):
        lanes.unrest[lane] = 0
    for deme in range(demes):
        first = np.uint64(deme * width)
        for lane in range(np.uint64(width)):
            site = first + lane
            wild, mutant = sites[CHANCE + WILD, site], sites[CHANCE + MUTANT, site]
            lanes.unrest[lane] += unrest(sites[SIZE, site], sites[MUTANTS, site], wild, mutant)
        for lane in range(np.uint64(width)):
            sites[UNIFORM, first + lane] = uniform_at(lanes.seed[lane], deme)


@inline
def _advance(batch: Batch, run: Record, sites: np.ndarray, run_unrest: float) -> None:
    """Given a run's own sites, end it, or move its clock to the next generation that may differ."""
    demes, taken = sites.shape[1], 0
    for deme in range(demes):
        taken += sites[MUTANTS, deme] > 0
    if run_unrest == 0 and (taken == 0 or taken == demes) and not len(batch.times):
        close_run(batch, run, taken > 0)
        return
    run.now += 1 + (skip_quiet(sites, run.stream) if run_unrest < QUIET else 0)
    if run.now > run.due:
        report(batch, run, sites[SIZE], sites[MUTANTS])


@inline
def _close_ranks(lanes: Lanes, sites: np.ndarray, demes: int, width: int) -> None:
    """Drop the empty lanes, so that the last and longest runs do not pay for them."""
    kept = 0
    for site in range(demes * width):
        if lanes.runs[site % width].row != NOBODY:
            for row in range(len(sites)):
                sites[row, kept] = sites[row, site]
            kept += 1
    kept = 0
    for lane in range(width):
        if lanes.runs[lane].row != NOBODY:
            lanes.runs[kept], lanes.seed[kept] = lanes.runs[lane], lanes.seed[lane]
            kept += 1


@kernel
def _simulate(
    links: Links, origin: Origin, batch: Batch, lanes: Lanes, sites: np.ndarray, scratch: np.ndarray
) -> None:
    demes, width, next_row = len(origin.seeded), len(lanes.runs), 0
    while width and not batch.stop[0]:
        total, empty = demes * width, 0
        select(sites, total)
        _mix(links, sites, width)
        _get_ready(lanes, sites, demes, width)
        sample(sites, total, scratch)
        for lane in range(width):
            run = lanes.runs[lane]
            if run.row != NOBODY and lanes.unrest[lane] >= QUIET and run.now + 1 <= run.due:
                run.now += 1  # all that `_advance` would do, most of the time
            elif run.row != NOBODY:
                _advance(batch, run, sites[:, lane:total:width], lanes.unrest[lane])
            if run.row == NOBODY and next_row < len(batch.time):
                start, next_row = open_run(batch, next_row, run, origin.deme), next_row + 1
                for deme in range(demes):
                    counts = origin.seeded if deme == start else origin.resident
                    sites[DRAWN, deme * width + lane] = counts[deme, MUTANT]
            lanes.seed[lane], empty = bits(run.stream), empty + (run.row == NOBODY)
        if empty >= min(BLOCK, width / 2):
            _close_ranks(lanes, sites, demes, width)
            width -= empty
