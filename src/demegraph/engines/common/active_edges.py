"""The edges whose ends hold different types, kept so that one can be drawn by its rate in constant time.

Every deme holds one type. An edge is *active* while its two demes differ, and it then converts its target at
a rate that depends only on the edge and on its source's type.

The idea that makes a draw both exact and fast is rejection within bins. The active edges are kept in bins
whose rates agree within a factor of two. Candidates come as if each edge had the highest rate of its bin, and
one is accepted with its own rate over that, which is at least a half. So a draw costs a pass over the few
bins, and a conversion a pass over the deme's own edges.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from demegraph.engines.random.streams import Stream, uniform
from demegraph.jit import Index, indices, inline
from demegraph.model.population import Edges
from demegraph.model.strains import MUTANT, WILD

# Chosen: a rate that underflows is raised to this, near the smallest normal double, so that it has a bin.
LEAST_RATE = 1e-300

REJECTED = -1  # in place of an edge


class BinnedEdges(NamedTuple):
    """All the edges of a graph, with their rates and their bins."""

    source: np.ndarray  # by edge
    target: np.ndarray  # by edge
    rate: np.ndarray  # by the source's type and edge: the rate of conversion while the edge is active
    bin_of: np.ndarray  # by the source's type and edge
    highest_rate: np.ndarray  # by bin
    first_slot: np.ndarray  # by bin: where its edges begin in `State.slots`
    incident_edges: np.ndarray  # the edges into and out of deme 0, then those of deme 1, and so on
    first_incident: np.ndarray  # by deme: where its edges begin in that list; the last entry is its length


class State(NamedTuple):
    """The types and the active edges of one run. Between runs, all demes are wild and no edge is active."""

    kind: np.ndarray  # by deme: WILD or MUTANT
    active: np.ndarray  # by bin: the number of its active edges
    slots: np.ndarray  # those edges, without gaps, from each bin's first slot on
    slot_of: np.ndarray  # by edge: its slot while it is active


def bin_edges(edges: Edges, rate: np.ndarray) -> BinnedEdges:
    """Sort the edges into bins, by their rates for each type of source."""
    rate = np.maximum(rate, LEAST_RATE)

    # Rates share a bin if they have the same binary exponent.
    _, exponent = np.frexp(rate)
    _, bin_of, bin_sizes = np.unique(exponent, return_inverse=True, return_counts=True)
    highest_rate = np.zeros(len(bin_sizes))
    np.maximum.at(highest_rate, bin_of.ravel(), rate.ravel())

    # List each edge twice, once for each of its demes, and sort the list by deme.
    deme_at_end = np.append(edges.source, edges.target)
    edge_at_end = np.tile(np.arange(len(edges.source)), 2)
    degree = np.bincount(deme_at_end, minlength=edges.demes)
    return BinnedEdges(
        source=indices(edges.source),
        target=indices(edges.target),
        rate=np.ascontiguousarray(rate),
        bin_of=np.ascontiguousarray(indices(bin_of.reshape(rate.shape))),
        highest_rate=highest_rate,
        first_slot=indices(np.cumsum(bin_sizes) - bin_sizes),
        incident_edges=indices(edge_at_end[np.argsort(deme_at_end, kind="stable")]),
        first_incident=indices(np.append(0, np.cumsum(degree))),
    )


def all_wild(edges: BinnedEdges) -> State:
    """Allocate a state. Each call of a kernel needs its own, since several threads may call at once."""
    return State(
        kind=np.full(len(edges.first_incident) - 1, WILD, np.uint8),
        active=np.zeros(len(edges.highest_rate), np.int64),
        slots=np.zeros(edges.rate.size, uint32),
        slot_of=np.zeros(len(edges.source), uint32),
    )


@inline
def deactivate_all(state: State) -> None:
    """Empty every bin."""
    for rate_bin in range(len(state.active)):
        state.active[rate_bin] = 0


@inline
def make_all_wild(state: State) -> None:
    """Restore the state that holds between runs."""
    for deme in range(len(state.kind)):
        state.kind[deme] = WILD
    deactivate_all(state)


@inline
def find_active_edges(edges: BinnedEdges, state: State) -> None:
    """Fill the empty bins from the demes' types, after those were changed without `convert`."""
    for edge in range(len(edges.source)):
        source_kind = state.kind[edges.source[edge]]
        if source_kind != state.kind[edges.target[edge]]:
            _activate(edges, state, edge, edges.bin_of[source_kind, edge])


@inline
def candidate_rate(edges: BinnedEdges, state: State) -> float:
    """Return the rate of all candidates, which is at most twice that of all conversions."""
    total_rate = 0.0
    for rate_bin in range(len(state.active)):
        total_rate += state.active[rate_bin] * edges.highest_rate[rate_bin]
    return total_rate


@inline
def draw_candidate(edges: BinnedEdges, state: State, total_rate: float, stream: Stream) -> int:
    """Draw a candidate, given the `candidate_rate`. Return its edge if it is accepted, or else REJECTED."""
    # Pick a bin in proportion to its share of that rate, and then any of its edges.
    remaining = uniform(stream) * total_rate
    for rate_bin in range(len(state.active)):
        remaining -= state.active[rate_bin] * edges.highest_rate[rate_bin]
        if remaining < 0:
            slot = edges.first_slot[rate_bin] + int(uniform(stream) * state.active[rate_bin])
            edge = state.slots[uint32(slot)]
            rate = edges.rate[state.kind[edges.source[edge]], edge]
            if uniform(stream) * edges.highest_rate[rate_bin] < rate:
                return edge
            return REJECTED
    return REJECTED  # No edge is active, or rounding has carried the draw past the last bin.


@inline
def convert(edges: BinnedEdges, state: State, deme: Index) -> int:
    """Turn a deme to the other type, and return the change in the number of mutant demes.

    Each of the deme's edges that was active becomes inactive, and each of the others becomes active.
    """
    old_kind = state.kind[deme]
    state.kind[deme] = MUTANT if old_kind == WILD else WILD
    for index in range(edges.first_incident[deme], edges.first_incident[uint32(deme + 1)]):
        edge = edges.incident_edges[index]
        source = edges.source[edge]
        if state.kind[source] != state.kind[edges.target[edge]]:
            _activate(edges, state, edge, edges.bin_of[state.kind[source], edge])
        else:
            old_source_kind = old_kind if source == deme else state.kind[source]
            _deactivate(edges, state, edge, edges.bin_of[old_source_kind, edge])
    return 1 if old_kind == WILD else -1


@inline
def _activate(edges: BinnedEdges, state: State, edge: Index, rate_bin: Index) -> None:
    """Add an edge at the end of its bin."""
    slot = uint32(edges.first_slot[rate_bin] + state.active[rate_bin])
    state.slots[slot] = edge
    state.slot_of[edge] = slot
    state.active[rate_bin] += 1


@inline
def _deactivate(edges: BinnedEdges, state: State, edge: Index, rate_bin: Index) -> None:
    """Remove an edge from its bin, and move the bin's last edge into the gap."""
    state.active[rate_bin] -= 1
    last_edge = state.slots[uint32(edges.first_slot[rate_bin] + state.active[rate_bin])]
    gap = state.slot_of[edge]
    state.slots[gap] = last_edge
    state.slot_of[last_edge] = gap
