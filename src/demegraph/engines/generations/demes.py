"""The demes of one run on a large graph, and the list of those that a generation must visit.

Each deme has two properties.

- It is *listed* while it is sampled in each generation. Only a listed deme has a column in the table of
  sites.py.
- It is *settled* while it holds one type, and its targets rely on that. Otherwise it is *changing*.

These steps keep one rule. The list holds every changing deme, all its targets, and every deme that receives a
type that it lacks. Any other deme holds one type and receives only that, so leaving it out is exact.
To keep the rule, a deme lists all its targets whenever it starts or stops being settled, and the list is
pruned only just after every deme of one type has settled.

graph.py explains hubs, which are demes with many sources, and the migrant pools that they read.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from demegraph.engines.generations.graph import COARSE, FINE, SOURCES, Graph, split_share
from demegraph.engines.generations.shape import MAX_DIRECT_SOURCES
from demegraph.engines.generations.sites import (
    CHANCE,
    DRAWN,
    GROWTH,
    MUTANTS,
    OFFSPRING,
    ROWS,
    SIZE,
    STAY,
    activity,
    new_sites,
)
from demegraph.jit import inline
from demegraph.model.strains import MUTANT, WILD

# One more row of the sites: the number of mutants with which the deme settled, or NaN while it is changing.
SETTLED_WITH = ROWS

# The two entries of `Demes.census`.
LISTED = 0  # the number of listed demes
SETTLED_MUTANT = 1  # the number of demes that are settled with the mutant

# A record with a share for each type. Unlike a second axis of an array, its length is known to the compiler.
BY_TYPE = np.dtype([("of", float, 2)])

_split_share = inline(split_share)


class Demes(NamedTuple):
    """The state of one run."""

    census: np.ndarray
    sites: np.ndarray
    deme_at: np.ndarray  # by site
    sources: np.ndarray  # a copy of the graph's by site, since `mix` is much faster if it reads them in order
    is_listed: np.ndarray  # by deme
    offspring: np.ndarray  # by deme and then by pool: each type's share
    settled_arrivals: np.ndarray  # by hub, type, and COARSE or FINE: the share that settled sources fill


def new_demes(graph: Graph) -> Demes:
    """Allocate the state of a run, which `clear` must then set."""
    count = len(graph.demes)
    hubs = len(graph.hubs)
    return Demes(
        census=np.zeros(2, np.int64),
        sites=new_sites(count, ROWS + 1),
        deme_at=np.zeros(count, uint32),
        sources=np.zeros(count, SOURCES),
        is_listed=np.zeros(count, bool),
        offspring=np.zeros(count + hubs, BY_TYPE),
        settled_arrivals=np.zeros((hubs, 2, 2)),
    )


@inline
def clear(graph: Graph, demes: Demes) -> None:
    """Settle every deme with the wild type, and list none."""
    demes.census[LISTED] = 0
    demes.census[SETTLED_MUTANT] = 0
    for deme in range(len(graph.demes)):
        demes.offspring[deme].of[WILD] = 1
        demes.offspring[deme].of[MUTANT] = 0
        demes.is_listed[deme] = False
    for hub in range(len(graph.hubs)):
        for precision in (COARSE, FINE):
            demes.settled_arrivals[hub, WILD, precision] = graph.hubs[hub].arrivals[precision]
            demes.settled_arrivals[hub, MUTANT, precision] = 0


@inline
def add_to_list(graph: Graph, demes: Demes, deme: uint32) -> None:
    """Give a deme the next site, unless it has one, and fill that in as `select` would have."""
    if demes.is_listed[deme]:
        return
    site = uint64(demes.census[LISTED])  # An unsigned index is not tested for its sign.
    demes.census[LISTED] += 1
    demes.deme_at[site] = deme
    demes.sources[site] = graph.sources[deme]
    demes.is_listed[deme] = True

    sites = demes.sites
    constants = graph.demes[deme]
    sites[SIZE, site] = constants.size
    sites[GROWTH, site] = constants.growth
    sites[STAY, site] = constants.stay
    mutants = constants.size * demes.offspring[deme].of[MUTANT]  # That share is 0 or 1.
    sites[MUTANTS, site] = mutants
    sites[DRAWN, site] = mutants
    sites[SETTLED_WITH, site] = mutants
    for kind in range(2):
        sites[CHANCE + kind, site] = constants.stay * demes.offspring[deme].of[kind]


@inline
def _count_as_settled(graph: Graph, demes: Demes, deme: uint32, kind: int, sign: int) -> None:
    """Add a deme of this type to the totals of settled demes (sign 1), or take it out of them (sign -1).

    Either way its offspring have changed, so all its targets are listed.
    """
    if kind == MUTANT:
        demes.census[SETTLED_MUTANT] += sign
    for link in range(graph.demes[deme].first_link, graph.demes[deme].end_link):
        target = graph.target[link]
        if target >= len(graph.demes):  # The link leads to a hub's pool.
            hub = target - len(graph.demes)
            target = graph.hubs[hub].deme
            coarse, fine = _split_share(graph.share[link], graph.hubs[hub].unit)
            demes.settled_arrivals[hub, kind, COARSE] += sign * coarse
            demes.settled_arrivals[hub, kind, FINE] += sign * fine
        add_to_list(graph, demes, target)


@inline
def send_offspring(graph: Graph, demes: Demes, may_settle: bool) -> None:
    """Put the offspring where the targets read them, and mark the demes that have changed.

    With `may_settle`, the changing demes that hold one type then settle. The demes that are listed during
    this step have not changed, so the loops leave them out.
    """
    sites = demes.sites
    listed = demes.census[LISTED]
    for site in range(listed):
        deme = demes.deme_at[site]
        demes.offspring[deme].of[WILD] = sites[OFFSPRING + WILD, site]
        demes.offspring[deme].of[MUTANT] = sites[OFFSPRING + MUTANT, site]
        # Unlike `!=`, this test is false for the NaN of a deme that is changing already.
        if abs(sites[MUTANTS, site] - sites[SETTLED_WITH, site]) > 0:
            kind = MUTANT if sites[SETTLED_WITH, site] > 0 else WILD
            _count_as_settled(graph, demes, deme, kind, -1)
            sites[SETTLED_WITH, site] = np.nan
    if not may_settle:
        return
    for site in range(listed):
        mutants = sites[MUTANTS, site]
        is_changing = np.isnan(sites[SETTLED_WITH, site])
        has_one_type = mutants * (sites[SIZE, site] - mutants) == 0
        if is_changing & has_one_type:  # `and` would be a second branch, and a hard one to predict.
            sites[SETTLED_WITH, site] = mutants
            kind = MUTANT if mutants > 0 else WILD
            _count_as_settled(graph, demes, demes.deme_at[site], kind, 1)


@inline
def _fill_pools(graph: Graph, demes: Demes) -> None:
    """Set the pool of each listed hub to what settled sources send, and add what the changing ones send."""
    count = len(graph.demes)
    offspring = demes.offspring
    for site in range(demes.census[LISTED]):
        pool = demes.sources[site].source[0]
        if pool >= count:  # The site is a hub's.
            for kind in range(2):
                coarse = demes.settled_arrivals[pool - count, kind, COARSE]
                fine = demes.settled_arrivals[pool - count, kind, FINE]
                offspring[pool].of[kind] = coarse + fine
    for site in range(demes.census[LISTED]):
        if np.isnan(demes.sites[SETTLED_WITH, site]):
            deme = demes.deme_at[site]
            wild = offspring[deme].of[WILD]
            mutant = offspring[deme].of[MUTANT]
            for link in range(graph.demes[deme].first_hub_link, graph.demes[deme].end_link):
                pool = graph.target[link]
                share = graph.share[link]
                offspring[pool].of[WILD] += share * wild
                offspring[pool].of[MUTANT] += share * mutant


@inline
def mix(graph: Graph, demes: Demes) -> None:
    """Add the offspring that arrive to the chances of each listed deme."""
    if len(graph.hubs):
        _fill_pools(graph, demes)
    offspring = demes.offspring
    wild_chance = demes.sites[CHANCE + WILD]
    mutant_chance = demes.sites[CHANCE + MUTANT]
    for site in range(demes.census[LISTED]):
        sources = demes.sources[site]
        wild = wild_chance[site]
        mutant = mutant_chance[site]
        for column in range(MAX_DIRECT_SOURCES):  # With a fixed number of columns, this needs no branch.
            wild += sources.share[column] * offspring[sources.source[column]].of[WILD]
            mutant += sources.share[column] * offspring[sources.source[column]].of[MUTANT]
        wild_chance[site] = wild
        mutant_chance[site] = mutant


@inline
def _remove_from_list(demes: Demes, site: uint64) -> None:
    """Unlist the deme at a site, and move the last site into its place."""
    demes.census[LISTED] -= 1
    last = uint64(demes.census[LISTED])
    demes.is_listed[demes.deme_at[site]] = False
    demes.deme_at[site] = demes.deme_at[last]
    demes.sources[site] = demes.sources[last]
    for row in range(ROWS + 1):
        demes.sites[row, site] = demes.sites[row, last]


@inline
def prune(demes: Demes) -> float:
    """Unlist the demes that cannot change, and return the total activity of the others."""
    sites = demes.sites
    site = uint64(0)
    total = 0.0
    while site < demes.census[LISTED]:
        wild_chance = sites[CHANCE + WILD, site]
        mutant_chance = sites[CHANCE + MUTANT, site]
        site_activity = activity(sites[SIZE, site], sites[MUTANTS, site], wild_chance, mutant_chance)
        if site_activity > 0:
            total += site_activity
            site += uint64(1)
        else:
            _remove_from_list(demes, site)
    return total


@inline
def count_mutants(demes: Demes, size: np.ndarray, mutants: np.ndarray) -> None:
    """Write the number of mutants in every deme, listed or not, into `mutants`."""
    for deme in range(len(size)):
        mutants[deme] = size[deme] * demes.offspring[deme].of[MUTANT]
    for site in range(demes.census[LISTED]):
        mutants[demes.deme_at[site]] = demes.sites[MUTANTS, site]
