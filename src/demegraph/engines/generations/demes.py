"""The demes of one run on a large graph, and which of them a generation must visit.

A deme is *listed*, and has a site, while it is sampled in each generation. It is *awake* while its offspring
may change, and then all its targets are listed. So a deme that is not listed holds one type, and receives
only that.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from demegraph.engines.generations.graph import SOURCES, Graph, split
from demegraph.engines.generations.shape import FEW
from demegraph.engines.generations.sites import (
    CHANCE,
    DRAWN,
    GROWTH,
    MUTANTS,
    OFFSPRING,
    ROWS,
    SIZE,
    STAY,
    new_sites,
    unrest,
)
from demegraph.jit import inline
from demegraph.model.strains import MUTANT, WILD

ASLEEP_WITH = ROWS  # one more row of the sites: the mutants that the deme's targets count on, or NaN if awake
LISTED, TAKEN = 0, 1  # in the census: the demes that are listed, and the demes of mutants that are asleep

BY_TYPE = np.dtype([("of", float, 2)])

_split = inline(split)


class Demes(NamedTuple):
    census: np.ndarray
    sites: np.ndarray
    deme_at: np.ndarray  # by site
    sources: np.ndarray  # by site too, since `mix` is much faster if it reads them in order
    is_listed: np.ndarray
    offspring: np.ndarray  # by deme, and then by inbox: each type's share
    supply: np.ndarray  # by hub, type and part of `split`: the share that comes from sources that are asleep


def new_demes(graph: Graph) -> Demes:
    count, hubs = len(graph.demes), len(graph.hubs)
    return Demes(
        census=np.zeros(2, np.int64),
        sites=new_sites(count, ROWS + 1),
        deme_at=np.zeros(count, uint32),
        sources=np.zeros(count, SOURCES),
        is_listed=np.zeros(count, bool),
        offspring=np.zeros(count + hubs, BY_TYPE),
        supply=np.zeros((hubs, 2, 2)),
    )


@inline
def clear(graph: Graph, demes: Demes) -> None:
    """Fill every deme with the wild type."""
    demes.census[LISTED] = demes.census[TAKEN] = 0
    for deme in range(len(graph.demes)):
        demes.offspring[deme].of[WILD], demes.offspring[deme].of[MUTANT], demes.is_listed[deme] = 1, 0, False
    for hub in range(len(graph.hubs)):
        for part in range(2):
            demes.supply[hub, WILD, part], demes.supply[hub, MUTANT, part] = graph.hubs[hub].arrivals[part], 0


@inline
def enlist(graph: Graph, demes: Demes, deme: uint32) -> None:
    """Give a deme a site, as `select` would have left it."""
    if not demes.is_listed[deme]:
        site, sites, fixed = uint64(demes.census[LISTED]), demes.sites, graph.demes[deme]
        demes.census[LISTED] += 1
        demes.deme_at[site], demes.sources[site], demes.is_listed[deme] = deme, graph.sources[deme], True
        sites[SIZE, site], sites[GROWTH, site], sites[STAY, site] = fixed.size, fixed.growth, fixed.stay
        mutants = fixed.size * demes.offspring[deme].of[MUTANT]
        sites[MUTANTS, site] = sites[DRAWN, site] = sites[ASLEEP_WITH, site] = mutants
        for kind in range(2):
            sites[CHANCE + kind, site] = fixed.stay * demes.offspring[deme].of[kind]


@inline
def _set_asleep(graph: Graph, demes: Demes, deme: uint32, kind: int, sign: int) -> None:
    """Start (1) or stop (-1) counting on a deme to hold only this type."""
    demes.census[TAKEN] += sign * (kind == MUTANT)
    for link in range(graph.demes[deme].first_link, graph.demes[deme].last_link):
        target = graph.target[link]
        if target >= len(graph.demes):
            hub = target - len(graph.demes)
            target = graph.hubs[hub].deme
            coarse, fine = _split(graph.share[link], graph.hubs[hub].unit)
            demes.supply[hub, kind, 0] += sign * coarse
            demes.supply[hub, kind, 1] += sign * fine
        enlist(graph, demes, target)


@inline
def publish(graph: Graph, demes: Demes, tidy: bool) -> None:
    """Show the offspring to the targets, and wake the demes that changed. If `tidy`, the unmixed sleep."""
    sites, total = demes.sites, demes.census[LISTED]
    for site in range(total):
        deme = demes.deme_at[site]
        demes.offspring[deme].of[WILD] = sites[OFFSPRING + WILD, site]
        demes.offspring[deme].of[MUTANT] = sites[OFFSPRING + MUTANT, site]
        if abs(sites[MUTANTS, site] - sites[ASLEEP_WITH, site]) > 0:
            _set_asleep(graph, demes, deme, int(sites[ASLEEP_WITH, site] > 0), -1)
            sites[ASLEEP_WITH, site] = np.nan
    for site in range(total if tidy else 0):
        deme, mutants = demes.deme_at[site], sites[MUTANTS, site]
        if np.isnan(sites[ASLEEP_WITH, site]) & (mutants * (sites[SIZE, site] - mutants) == 0):
            sites[ASLEEP_WITH, site] = mutants
            _set_asleep(graph, demes, deme, int(mutants > 0), 1)


@inline
def _fill_inboxes(graph: Graph, demes: Demes) -> None:
    count, offspring = len(graph.demes), demes.offspring
    for site in range(demes.census[LISTED]):
        inbox = demes.sources[site].source[0]
        if inbox >= count:
            for kind in range(2):
                offspring[inbox].of[kind] = (
                    demes.supply[inbox - count, kind, 0] + demes.supply[inbox - count, kind, 1]
                )
    for site in range(demes.census[LISTED]):
        if np.isnan(demes.sites[ASLEEP_WITH, site]):
            deme = demes.deme_at[site]
            wild, mutant = offspring[deme].of[WILD], offspring[deme].of[MUTANT]
            for link in range(graph.demes[deme].first_to_hub, graph.demes[deme].last_link):
                inbox, share = graph.target[link], graph.share[link]
                offspring[inbox].of[WILD] += share * wild
                offspring[inbox].of[MUTANT] += share * mutant


@inline
def mix(graph: Graph, demes: Demes) -> None:
    if len(graph.hubs):
        _fill_inboxes(graph, demes)
    offspring = demes.offspring
    wild_chance, mutant_chance = demes.sites[CHANCE + WILD], demes.sites[CHANCE + MUTANT]
    for site in range(demes.census[LISTED]):
        own, wild, mutant = demes.sources[site], wild_chance[site], mutant_chance[site]
        for column in range(FEW):
            wild += own.share[column] * offspring[own.source[column]].of[WILD]
            mutant += own.share[column] * offspring[own.source[column]].of[MUTANT]
        wild_chance[site], mutant_chance[site] = wild, mutant


@inline
def prune(demes: Demes) -> float:
    """Strike off the demes that cannot change, and return the unrest of the others."""
    sites, site, total = demes.sites, uint64(0), 0.0
    while site < demes.census[LISTED]:
        own = unrest(
            sites[SIZE, site], sites[MUTANTS, site], sites[CHANCE + WILD, site], sites[CHANCE + MUTANT, site]
        )
        if own > 0:
            site, total = site + uint64(1), total + own
        else:
            demes.census[LISTED] -= 1
            last = uint64(demes.census[LISTED])
            demes.is_listed[demes.deme_at[site]], demes.deme_at[site] = False, demes.deme_at[last]
            demes.sources[site] = demes.sources[last]
            for row in range(ROWS + 1):
                sites[row, site] = sites[row, last]
    return total


@inline
def count_mutants(demes: Demes, size: np.ndarray, mutants: np.ndarray) -> None:
    for deme in range(len(size)):
        mutants[deme] = size[deme] * demes.offspring[deme].of[MUTANT]
    for site in range(demes.census[LISTED]):
        mutants[demes.deme_at[site]] = demes.sites[MUTANTS, site]
