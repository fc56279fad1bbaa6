"""A large graph, as the tables that the kernel `front` reads.

A deme with a few sources reads their offspring directly in each generation. A deme with more is a *hub*, and
would spend its time on sources that never change. So it reads one *migrant pool*, which is the sum of all
that its sources send. The kernel keeps a running total of what the unchanging sources send, and adds only
the others in each generation. The pool of hub h is stored as if it were deme number D + h, for D demes.

A running total must not keep rounding errors, or a type that has died out would still seem to arrive. So a
share of a hub is held in a coarse and a fine part, each a multiple of a fixed power of 2. Sums and
differences of such multiples are exact, as they are for integers.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from demegraph.engines.generations.shape import MAX_DIRECT_SOURCES
from demegraph.engines.generations.sites import mutant_growth
from demegraph.jit import indices
from demegraph.model.life_cycles import mixing
from demegraph.model.question import Question

LINKS_AT_A_TIME = 2**18  # Chosen: a dense graph's links are rounded in groups of this many, to spare memory.

# Chosen: a hub's shares are rounded up to multiples of 1 / SHARE_STEPS of its unit. A fine part is at most
# 2^-53 of the unit, or 2^35 such steps, so the 53 bits of a float hold the sum of any 2^18 fine parts.
SHARE_STEPS = 2.0**88
# Chosen: the least unit of a hub, at which its steps are still far above the smallest float.
LEAST_UNIT = 1e-250

COARSE = 0
FINE = 1

# What a deme reads in each generation. Columns that it does not need have the share 0.
SOURCES = np.dtype([("source", uint32, MAX_DIRECT_SOURCES), ("share", float, MAX_DIRECT_SOURCES)])

DEME = np.dtype(
    [
        ("size", float),
        ("growth", float),  # w
        ("stay", float),  # the share of the deme that its own offspring fill
        # The links that leave the deme are first_link to end_link - 1. Those that lead to hubs come last.
        ("first_link", uint32),
        ("first_hub_link", uint32),
        ("end_link", uint32),
    ],
    align=True,
)

HUB = np.dtype(
    [
        ("unit", float),  # the next power of 2 above the share of the hub that migrants fill
        ("arrivals", float, 2),  # that share, in its COARSE and FINE parts
        ("deme", uint32),
    ],
    align=True,
)


class Graph(NamedTuple):
    """The tables that all runs share."""

    demes: np.ndarray  # of DEME records
    sources: np.ndarray  # a SOURCES record for each deme
    hubs: np.ndarray  # of HUB records
    target: np.ndarray  # for each link, a deme or a hub's pool
    share: np.ndarray  # for each link, the share of the target that it fills


def split_share(share: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the coarse and the fine part of a share of a hub. Adding the unit rounds the fine part away."""
    coarse = (share + unit) - unit
    return coarse, share - coarse


def _make_sources(
    source: np.ndarray, target: np.ndarray, share: np.ndarray, is_hub: np.ndarray, address: np.ndarray
) -> np.ndarray:
    """Tabulate what each deme reads: its few sources, or for a hub the whole of its pool."""
    count = len(is_hub)
    sources = np.zeros(count, SOURCES)
    sources["source"] = np.arange(count)[:, None]  # An unused column reads the deme itself.

    links = np.flatnonzero(~is_hub[target])
    links = links[np.argsort(target[links], kind="stable")]
    reader = target[links]
    column = np.arange(len(reader)) - np.searchsorted(reader, reader)  # 0, 1, 2 and so on for each reader
    sources["source"][reader, column] = source[links]
    sources["share"][reader, column] = share[links]

    sources["source"][is_hub, 0] = address[is_hub]
    sources["share"][is_hub, 0] = 1
    return sources


def _make_hubs(target: np.ndarray, share: np.ndarray, is_hub: np.ndarray, address: np.ndarray) -> np.ndarray:
    """Tabulate the hubs, and round the shares of their links in place. No share rounds to 0."""
    count = len(is_hub)
    hubs = np.zeros(is_hub.sum(), HUB)
    hubs["deme"] = np.flatnonzero(is_hub)
    arriving = np.bincount(target, share, count)[is_hub]
    _, exponent = np.frexp(arriving + LEAST_UNIT)
    hubs["unit"] = np.ldexp(1.0, exponent)

    for first in range(0, len(target), LINKS_AT_A_TIME):
        links = first + np.flatnonzero(is_hub[target[first : first + LINKS_AT_A_TIME]])
        hub = address[target[links]] - count
        unit = hubs["unit"][hub]
        share[links] = np.ceil(share[links] / unit * SHARE_STEPS) / SHARE_STEPS * unit
        coarse, fine = split_share(share[links], unit)
        hubs["arrivals"][:, COARSE] += np.bincount(hub, coarse, len(hubs))
        hubs["arrivals"][:, FINE] += np.bincount(hub, fine, len(hubs))
    return hubs


def make_graph(question: Question) -> Graph:
    """Build the tables from the population's links, which come sorted by their source."""
    count, source, target, _ = question.population.edges
    share, stay = mixing(question.population)
    is_hub = np.bincount(target, minlength=count) > MAX_DIRECT_SOURCES
    to_hub = is_hub[target]

    # Migrants are sent to a deme's own number, or for a hub to the number of its pool.
    address = np.arange(count)
    address[is_hub] = count + np.arange(is_hub.sum())
    sources = _make_sources(source, target, share, is_hub, address)
    hubs = _make_hubs(target, share, is_hub, address)

    demes = np.zeros(count, DEME)
    demes["size"] = question.population.capacity
    demes["growth"] = mutant_growth(question)
    demes["stay"] = stay
    first_link = np.searchsorted(source, np.arange(count + 1))
    demes["first_link"] = first_link[:-1]
    demes["first_hub_link"] = first_link[:-1] + np.bincount(source[~to_hub], minlength=count)
    demes["end_link"] = first_link[1:]

    order = np.lexsort((to_hub, source))  # by source, and then with the links to hubs last
    return Graph(demes, sources, hubs, indices(address)[target][order], share[order])
