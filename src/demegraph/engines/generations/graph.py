"""A large graph, as the tables that `front` reads.

A deme with a few sources reads their offspring itself, in each generation. One with more, a *hub*, would
spend its time on sources that never change. So it reads one *inbox*, to which they send their offspring, and
only while they change. The inbox of hub h passes for the deme number D + h.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from demegraph.engines.generations.shape import FEW
from demegraph.engines.generations.sites import mutant_growth
from demegraph.jit import indices
from demegraph.model.life_cycles import mixing
from demegraph.model.question import Question

PIECE = 2**18  # links that are prepared at a time, to spare memory on a dense graph

SOURCES = np.dtype([("source", uint32, FEW), ("share", float, FEW)])  # the share is 0 where there are fewer

DEME = np.dtype(
    [
        ("size", float),
        ("growth", float),
        ("stay", float),
        (
            "first_link",
            uint32,
        ),  # of those that leave the deme, which are ordered so that those to hubs come last
        ("first_to_hub", uint32),
        ("last_link", uint32),  # not included
    ],
    align=True,
)

HUB = np.dtype(
    [
        ("unit", float),  # a power of 2 above the share that arrives
        ("arrivals", float, 2),  # that share, in the two parts of `split`
        ("deme", uint32),
    ],
    align=True,
)


class Graph(NamedTuple):
    demes: np.ndarray
    sources: np.ndarray  # by deme
    hubs: np.ndarray
    target: np.ndarray  # by link, like the next: a deme or an inbox
    share: np.ndarray


def split(share: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A share of a hub, in a coarse and a fine part. Sums and differences of either have no rounding."""
    coarse = (share + unit) - unit
    return coarse, share - coarse


def make_graph(question: Question) -> Graph:
    count, source, target, _ = question.population.edges
    share, stay = mixing(question.population)
    demes, sources = np.zeros(count, DEME), np.zeros(count, SOURCES)
    demes["size"], demes["growth"], demes["stay"] = (
        question.population.capacity,
        mutant_growth(question),
        stay,
    )

    is_hub = np.bincount(target, minlength=count) > FEW
    to_hub, hub_of = is_hub[target], np.cumsum(is_hub) - 1
    read = np.flatnonzero(~to_hub)
    read = read[np.argsort(target[read], kind="stable")]
    reader = target[read]
    column = np.arange(len(reader)) - np.searchsorted(reader, reader)
    sources["source"] = np.arange(count)[:, None]
    sources["source"][reader, column], sources["share"][reader, column] = source[read], share[read]
    sources["source"][is_hub, 0], sources["share"][is_hub, 0] = count + hub_of[is_hub], 1

    hubs = np.zeros(is_hub.sum(), HUB)
    hubs["deme"] = np.flatnonzero(is_hub)
    hubs["unit"] = np.ldexp(1.0, np.frexp(np.bincount(target, share, count)[is_hub] + 1e-250)[1])
    for first in range(0, len(target), PIECE):
        links = first + np.flatnonzero(to_hub[first : first + PIECE])
        hub = hub_of[target[links]]
        unit = hubs["unit"][hub]
        share[links] = np.ceil(share[links] / unit * 2.0**88) * 2.0**-88 * unit
        hubs["arrivals"] += np.transpose(
            [np.bincount(hub, part, len(hubs)) for part in split(share[links], unit)]
        )

    starts, order = np.searchsorted(source, np.arange(count + 1)), np.lexsort((to_hub, source))
    demes["first_link"], demes["last_link"] = starts[:-1], starts[1:]
    demes["first_to_hub"] = starts[:-1] + np.bincount(source[read], minlength=count)
    reached = indices(np.where(is_hub, count + hub_of, np.arange(count)))
    return Graph(demes, sources, hubs, reached[target][order], share[order])
