"""The demes of one run, and which of them a generation must visit.

A deme is *listed* while it is sampled in each generation. It is *awake* while its offspring may change, and
then all its targets are listed. So a deme that is not listed holds one type, and receives only that type.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint8, uint32, uint64

from demegraph.engines.generations.graph import FEW, Graph, Links, split
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD

AWAKE = np.inf  # as an alarm

# A deme counts its rarer type: 1 - x has no digits left when one wild type remains among 1e12.
CELL = np.dtype(
    [
        ("offspring", float, 2),  # each type's share, after selection
        ("count", float),  # of the type `rare`
        ("alarm", np.float32),  # a count above this wakes the deme
        ("rare", uint8),
        ("listed", bool),
    ],
    align=True,
)

# What a hub receives of each type, as a share of the hub.
INBOX = np.dtype(
    [
        ("sent", float, 2),  # in this generation, by the sources that are awake
        ("coarse", float, 2),  # in every generation, from the others, in the two parts of `split`
        ("fine", float, 2),
    ],
    align=True,
)

CENSUS = np.dtype(
    [
        ("listed", uint64),
        ("taken", np.int64),  # the demes of mutants that are not awake
        ("mixed", bool),  # whether any deme holds both types
        ("clean", bool),  # whether the slot is as `clear` leaves it, as it is after a loss
        ("steps", np.int64),  # the generations that were not skipped
        ("first_order", np.int64),  # that of the first listed deme, in this round
    ],
    align=True,
)

_split = inline(split)


class Demes(NamedTuple):
    census: Record
    cells: np.ndarray
    inboxes: np.ndarray
    listed: np.ndarray  # the first `census.listed` of these


@inline
def _leaving(links: Links, deme: uint32) -> range:
    return range(uint64(links.first[deme]), uint64(links.first[deme + 1]))


@inline
def _make_pure(cell: Record, kind: int) -> None:
    cell.offspring[kind], cell.offspring[kind ^ 1] = 1, 0
    cell.count, cell.rare, cell.alarm = 0, kind ^ 1, 0


@inline
def clear(graph: Graph, demes: Demes) -> None:
    """Fill every deme with the wild type."""
    demes.census.listed = demes.census.taken = 0
    for deme in range(len(demes.cells)):
        _make_pure(demes.cells[deme], WILD)
        demes.cells[deme].listed = False
        if graph.demes[deme].unit > 0:
            inbox = demes.inboxes[deme]
            inbox.sent[WILD] = inbox.sent[MUTANT] = inbox.coarse[MUTANT] = inbox.fine[MUTANT] = 0
            inbox.coarse[WILD], inbox.fine[WILD] = graph.arrivals[deme, 0], graph.arrivals[deme, 1]


@inline
def enlist(demes: Demes, deme: uint32) -> None:
    """Without a branch, so the list needs one spare place."""
    demes.listed[demes.census.listed] = deme
    demes.census.listed += uint64(not demes.cells[deme].listed)
    demes.cells[deme].listed = True


@inline
def _supply(graph: Graph, demes: Demes, deme: uint32, sign: int) -> None:
    """Start (1) or stop (-1) counting on a deme to hold only the type with which it sleeps."""
    kind = uint8(demes.cells[deme].offspring[MUTANT] > 0)
    demes.census.taken += sign * (kind == MUTANT)
    for link in _leaving(graph.to_hubs, deme):
        hub = graph.to_hubs.target[link]
        coarse, fine = _split(graph.to_hubs.share[link], graph.demes[hub].unit)
        demes.inboxes[hub].coarse[kind] += sign * coarse
        demes.inboxes[hub].fine[kind] += sign * fine
        enlist(demes, hub)


@inline
def _wake(graph: Graph, demes: Demes, deme: uint32) -> None:
    _supply(graph, demes, deme, -1)
    demes.cells[deme].alarm = AWAKE
    for link in _leaving(graph.to_readers, deme):
        enlist(demes, graph.to_readers.target[link])


@inline
def select(graph: Graph, demes: Demes, counts: np.ndarray) -> bool:
    """Take the listed demes' new counts, and find their offspring. Returns whether any holds both types."""
    pairs = 0.0
    for index in range(demes.census.listed):
        deme, count = demes.listed[index], counts[index]
        cell, fixed = demes.cells[deme], graph.demes[deme]
        if count > cell.alarm:
            _wake(graph, demes, deme)
        rare, common = cell.rare, fixed.size - count
        grown = count * fixed.growth[rare]
        scale = 1 / (grown + common)
        cell.count, cell.offspring[rare], cell.offspring[rare ^ 1] = count, grown * scale, common * scale
        pairs += count * common
    return pairs > 0


@inline
def rest(graph: Graph, demes: Demes) -> None:
    """Put the demes of one type to sleep."""
    for deme in demes.listed[: demes.census.listed]:
        cell = demes.cells[deme]
        if cell.count * (graph.demes[deme].size - cell.count) == 0:
            was_awake = cell.alarm == AWAKE
            _make_pure(cell, cell.rare ^ (cell.count == 0))
            if was_awake:
                _supply(graph, demes, deme, 1)


@inline
def send(graph: Graph, demes: Demes) -> None:
    if len(graph.to_hubs.target):
        for deme in demes.listed[: demes.census.listed]:
            if demes.cells[deme].alarm == AWAKE:
                wild, mutant = demes.cells[deme].offspring[WILD], demes.cells[deme].offspring[MUTANT]
                for link in _leaving(graph.to_hubs, deme):
                    inbox, share = demes.inboxes[graph.to_hubs.target[link]], graph.to_hubs.share[link]
                    inbox.sent[WILD] += share * wild
                    inbox.sent[MUTANT] += share * mutant


@inline
def chance(graph: Graph, demes: Demes, deme: uint32, kind: uint8) -> float:
    """That an individual of the deme's next generation is of this type."""
    fixed = graph.demes[deme]
    total = fixed.stay * demes.cells[deme].offspring[kind]
    if fixed.unit > 0:
        inbox = demes.inboxes[deme]
        return total + inbox.sent[kind] + (inbox.coarse[kind] + inbox.fine[kind])
    for column in range(FEW):
        total += fixed.share[column] * demes.cells[fixed.source[column]].offspring[kind]
    return total


@inline
def prune(graph: Graph, demes: Demes) -> float:
    """Strike off the demes that cannot change. Returns the expected number of the rare types in the rest."""
    kept, expected = uint64(0), 0.0
    for deme in demes.listed[: demes.census.listed]:
        cell = demes.cells[deme]
        p = 1.0 if cell.alarm == AWAKE else chance(graph, demes, deme, cell.rare)
        demes.listed[kept], cell.listed = deme, p > 0
        kept += uint64(p > 0)
        expected += p * graph.demes[deme].size
    demes.census.listed = kept
    return expected


@inline
def mix(graph: Graph, demes: Demes, deme: uint32) -> float:
    """The chance of the rare type, for sampling. That is whichever type makes it at most 1/2."""
    cell = demes.cells[deme]
    p = chance(graph, demes, deme, cell.rare)
    if p > 0.5:
        cell.rare, cell.count, cell.alarm = cell.rare ^ 1, graph.demes[deme].size - cell.count, cell.alarm - 1
        p = min(chance(graph, demes, deme, cell.rare), 0.5)
    if graph.demes[deme].unit > 0:
        demes.inboxes[deme].sent[WILD] = demes.inboxes[deme].sent[MUTANT] = 0
    return p


@inline
def count_mutants(graph: Graph, demes: Demes, mutants: np.ndarray) -> None:
    for deme, cell in enumerate(demes.cells):
        mutants[deme] = cell.count if cell.rare == MUTANT else graph.demes[deme].size - cell.count
