"""A question in discrete generations, as the tables that its kernel reads.

A deme with a few sources reads their offspring itself, in each generation. One with more, a hub, would
spend its time on sources that never change. So they send their offspring to it, and only while they change.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from demegraph.engines.batch import Origin, make_origin
from demegraph.engines.generations.runs import mutant_growth
from demegraph.jit import indices
from demegraph.model.life_cycles import mixing
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

FEW = 4

DEME = np.dtype(
    [
        ("size", float),
        ("growth", float, 2),  # of each type, relative to the other
        ("stay", float),  # the share of the deme that its own offspring fill
        ("unit", float),  # for a hub, a power of 2 above the share that arrives; 0 for any other deme
        ("share", float, FEW),  # of each source, unless the deme is a hub
        ("source", uint32, FEW),
    ],
    align=True,
)


class Links(NamedTuple):
    """Those that leave deme i are first[i] to first[i + 1] - 1."""

    first: np.ndarray
    target: np.ndarray
    share: np.ndarray


class Graph(NamedTuple):
    demes: np.ndarray
    size: np.ndarray
    to_readers: Links
    to_hubs: Links
    arrivals: np.ndarray  # by deme: a hub's total share from its sources, in the two parts of `split`
    origin: Origin
    carriers: np.ndarray  # the demes that hold mutants wherever a run starts


def split(share: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A share of a hub, in a coarse and a fine part. Sums and differences of either have no rounding."""
    coarse = (share + unit) - unit
    return coarse, share - coarse


def _links(demes: int, source: np.ndarray, target: np.ndarray, share: np.ndarray) -> Links:
    return Links(indices(np.searchsorted(source, np.arange(demes + 1))), indices(target), share)


def make_graph(question: Question) -> Graph:
    count, source, target, _ = question.population.edges
    share, stay = mixing(question.population)
    demes = np.zeros(count, DEME)
    demes["size"], demes["stay"] = question.population.capacity, stay
    growth = mutant_growth(question)
    demes["growth"][:, MUTANT], demes["growth"][:, WILD] = growth, 1 / growth

    is_hub = np.bincount(target, minlength=count) > FEW
    sent = is_hub[target]
    read = np.flatnonzero(~sent)
    by_target = read[np.argsort(target[read], kind="stable")]
    reader = target[by_target]
    column = np.arange(len(reader)) - np.searchsorted(reader, reader)
    demes["source"] = np.arange(count)[:, None]  # with a share of 0, where there are fewer
    demes["source"][reader, column], demes["share"][reader, column] = source[by_target], share[by_target]

    demes["unit"] = is_hub * np.ldexp(1.0, np.frexp(np.bincount(target, share, count) + 1e-250)[1])
    to_hubs, arrivals = _links(count, source[sent], target[sent], share[sent]), np.zeros((count, 2))
    for first in range(0, len(to_hubs.target), 2**18):  # in pieces, to spare memory on a dense graph
        hub, part = to_hubs.target[first : first + 2**18], to_hubs.share[first : first + 2**18]
        unit = demes["unit"][hub]
        part[:] = np.ceil(part / unit * 2.0**88) * 2.0**-88 * unit
        arrivals += np.transpose([np.bincount(hub, each, count) for each in split(part, unit)])

    to_readers = _links(count, source[read], target[read], share[read])
    carriers = indices(np.flatnonzero(question.placement.resident[:, MUTANT]))
    return Graph(
        demes, demes["size"].copy(), to_readers, to_hubs, arrivals, make_origin(question.placement), carriers
    )
