"""The rare-migration chain of whole demes: an APPROXIMATION, in which fixation within a deme takes no time.

Every deme holds one type. An edge is *active* while its two demes hold different types, and it then converts
its target at the rate m_ij N_i rho_j. The kernel simulates this chain exactly, on a graph of any size.

The idea that makes a draw both exact and fast is rejection within bins. The active edges are kept in bins
whose rates agree within a factor of two. Candidates come as if each edge had the highest rate of its bin, and
one is accepted with its own rate over that, which is at least a half. So a draw costs a pass over the few
bins, and a conversion a pass over the deme's own edges.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.engines.random.streams import Stream, exponential, new_streams, uniform
from demegraph.jit import inline, kernel
from demegraph.model.question import Question
from demegraph.model.starts import is_counts, whole_demes
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.one_deme.moran import conversion_rates
from demegraph.theory.one_deme.values import deme_values, first_step

# Chosen: a rate that underflows is raised to this, near the smallest normal double, so that it has a bin.
LEAST_RATE = 1e-300

REJECTED = -1  # in place of an edge


class Model(NamedTuple):
    """The question, as the kernel reads it."""

    source: np.ndarray  # by edge
    target: np.ndarray  # by edge
    rate: np.ndarray  # by the source's type and edge: the rate of conversion while the edge is active
    bin_of: np.ndarray  # by the source's type and edge
    highest_rate: np.ndarray  # by bin
    first_slot: np.ndarray  # by bin: where its edges begin in `State.slots`
    incident_edges: np.ndarray  # the edges into and out of deme 0, then those of deme 1, and so on
    first_incident: np.ndarray  # by deme: where its edges begin in that list; the last entry is its length
    start: AliasTables  # draws the deme in which the mutants start
    start_chance: np.ndarray  # by deme: the chance that the mutants fix in it, if they start there
    mutant_demes: np.ndarray  # the demes that a start from given counts makes mutant


class State(NamedTuple):
    """One run. Between runs, all demes are wild and no edge is active."""

    kind: np.ndarray  # by deme: WILD or MUTANT
    active: np.ndarray  # by bin: the number of its active edges
    slots: np.ndarray  # those edges, without gaps, from each bin's first slot on
    slot_of: np.ndarray  # by edge: its slot while it is active


def prepare(question: Question) -> Kernel:
    """Return the function that simulates a batch of the question's replicates."""
    model = _make_model(question)

    def simulate(batch: Batch) -> None:
        # Each call has its own working memory, since several threads may call at once.
        state = State(
            kind=np.full(question.population.demes, WILD, np.int64),
            active=np.zeros(len(model.highest_rate), np.int64),
            slots=np.zeros(model.rate.size, np.int64),
            slot_of=np.zeros(len(model.source), np.int64),
        )
        _simulate(model, batch, state, new_streams())

    return simulate


def _make_model(question: Question) -> Model:
    edges = question.population.edges
    rate = np.maximum(conversion_rates(edges, deme_values(question)), LEAST_RATE)

    # Rates share a bin if they have the same binary exponent.
    _, exponent = np.frexp(rate)
    _, bin_of, bin_sizes = np.unique(exponent, return_inverse=True, return_counts=True)
    highest_rate = np.zeros(len(bin_sizes))
    np.maximum.at(highest_rate, bin_of.ravel(), rate.ravel())

    # List each edge twice, once for each of its demes, and sort the list by deme.
    deme_at_end = np.append(edges.source, edges.target)
    edge_at_end = np.tile(np.arange(len(edges.source)), 2)
    degree = np.bincount(deme_at_end, minlength=edges.demes)

    if is_counts(question.start):
        start_chance = np.zeros(edges.demes)
        mutant_demes = np.flatnonzero(whole_demes(question.placement))
    else:
        start_chance = first_step(question)
        mutant_demes = np.zeros(0, np.int64)
    return Model(
        source=edges.source,
        target=edges.target,
        rate=np.ascontiguousarray(rate),
        bin_of=np.ascontiguousarray(bin_of.reshape(rate.shape)),
        highest_rate=highest_rate,
        first_slot=np.cumsum(bin_sizes) - bin_sizes,
        incident_edges=edge_at_end[np.argsort(deme_at_end, kind="stable")],
        first_incident=np.append(0, np.cumsum(degree)),
        start=make_alias_tables(question.placement.weights),
        start_chance=start_chance,
        mutant_demes=mutant_demes,
    )


@kernel
def _simulate(model: Model, batch: Batch, state: State, stream: Stream) -> None:
    """Fill in the batch, one replicate after another."""
    demes = len(state.kind)
    for row in range(len(batch.time)):
        start_deme = begin(batch, row, model.start, stream)
        mutant_demes = 0
        if uniform(stream) < model.start_chance[start_deme]:
            mutant_demes += _convert(model, state, start_deme)
        for deme in model.mutant_demes:
            mutant_demes += _convert(model, state, deme)

        time = 0.0
        while 0 < mutant_demes < demes and time <= batch.max_time:
            if batch.stop[0]:
                return
            wait, edge = _propose(model, state, stream)
            time += wait
            if edge != REJECTED:
                mutant_demes += _convert(model, state, model.target[edge])
        if time > batch.max_time:
            give_up(batch, row, state.kind)
        else:
            finish(batch, row, time, mutant_demes > 0)

        # A run that lost its mutants has left all demes wild. That is the usual case in a large graph, and
        # it then costs no pass over the demes.
        if mutant_demes > 0:
            for deme in range(demes):
                state.kind[deme] = WILD
            for rate_bin in range(len(state.active)):
                state.active[rate_bin] = 0


@inline
def _propose(model: Model, state: State, stream: Stream) -> tuple[float, int]:
    """Draw the next candidate. Returns the wait for it, and its edge or REJECTED."""
    total_rate = 0.0
    for rate_bin in range(len(state.active)):
        total_rate += state.active[rate_bin] * model.highest_rate[rate_bin]
    wait = exponential(stream) / total_rate

    # Pick a bin in proportion to its share of that rate, and then any of its edges.
    remaining = uniform(stream) * total_rate
    for rate_bin in range(len(state.active)):
        remaining -= state.active[rate_bin] * model.highest_rate[rate_bin]
        if remaining < 0:
            slot = model.first_slot[rate_bin] + int(uniform(stream) * state.active[rate_bin])
            edge = state.slots[slot]
            rate = model.rate[state.kind[model.source[edge]], edge]
            if uniform(stream) * model.highest_rate[rate_bin] < rate:
                return wait, edge
            return wait, REJECTED
    return wait, REJECTED  # No edge is active, or rounding has carried the draw past the last bin.


@inline
def _convert(model: Model, state: State, deme: int) -> int:
    """Turn a deme to the other type, and return the change in the number of mutant demes.

    Each of the deme's edges that was active becomes inactive, and each of the others becomes active.
    """
    old_kind = state.kind[deme]
    state.kind[deme] = MUTANT if old_kind == WILD else WILD
    for index in range(model.first_incident[deme], model.first_incident[deme + 1]):
        edge = model.incident_edges[index]
        source = model.source[edge]
        if state.kind[source] != state.kind[model.target[edge]]:
            _activate(model, state, edge, model.bin_of[state.kind[source], edge])
        else:
            old_source_kind = old_kind if source == deme else state.kind[source]
            _deactivate(model, state, edge, model.bin_of[old_source_kind, edge])
    return 1 if old_kind == WILD else -1


@inline
def _activate(model: Model, state: State, edge: int, rate_bin: int) -> None:
    """Add an edge at the end of its bin."""
    slot = model.first_slot[rate_bin] + state.active[rate_bin]
    state.slots[slot] = edge
    state.slot_of[edge] = slot
    state.active[rate_bin] += 1


@inline
def _deactivate(model: Model, state: State, edge: int, rate_bin: int) -> None:
    """Remove an edge from its bin, and move the bin's last edge into the gap."""
    state.active[rate_bin] -= 1
    last_edge = state.slots[model.first_slot[rate_bin] + state.active[rate_bin]]
    gap = state.slot_of[edge]
    state.slots[gap] = last_edge
    state.slot_of[last_edge] = gap
