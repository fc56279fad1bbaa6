"""The rare-migration chain of whole demes: an APPROXIMATION, in which fixation within a deme takes no time.

Every deme holds one type. While the two demes of an edge hold different types, the edge converts its target
at the rate m_ij N_i rho_j. The kernel simulates this chain exactly, on a graph of any size. It follows only
those active edges, and common/active_edges.py explains how one is drawn.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.active_edges import (
    REJECTED,
    BinnedEdges,
    State,
    all_wild,
    bin_edges,
    candidate_rate,
    convert,
    draw_candidate,
    make_all_wild,
)
from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.engines.random.streams import Stream, exponential, new_streams, uniform
from demegraph.jit import kernel
from demegraph.model.question import Question
from demegraph.model.starts import is_counts, whole_demes
from demegraph.theory.one_deme.moran import conversion_rates
from demegraph.theory.one_deme.values import deme_values, first_step


class Model(NamedTuple):
    """The question, as the kernel reads it."""

    edges: BinnedEdges
    start: AliasTables  # draws the deme in which the mutants start
    start_chance: np.ndarray  # by deme: the chance that the mutants fix in it, if they start there
    mutant_demes: np.ndarray  # the demes that a start from given counts makes mutant


def prepare(question: Question) -> Kernel:
    """Return the function that simulates a batch of the question's replicates."""
    model = _make_model(question)
    return lambda batch: _simulate(model, batch, all_wild(model.edges), new_streams())


def _make_model(question: Question) -> Model:
    edges = question.population.edges
    if is_counts(question.start):
        start_chance = np.zeros(edges.demes)
        mutant_demes = np.flatnonzero(whole_demes(question.placement))
    else:
        start_chance = first_step(question)
        mutant_demes = np.zeros(0, np.int64)
    return Model(
        edges=bin_edges(edges, conversion_rates(edges, deme_values(question))),
        start=make_alias_tables(question.placement.weights),
        start_chance=start_chance,
        mutant_demes=mutant_demes,
    )


@kernel
def _simulate(model: Model, batch: Batch, state: State, stream: Stream) -> None:
    """Fill in the batch, one replicate after another."""
    edges = model.edges
    demes = len(state.kind)
    for row in range(len(batch.time)):
        start_deme = begin(batch, row, model.start, stream)
        mutant_demes = 0
        if uniform(stream) < model.start_chance[start_deme]:
            mutant_demes += convert(edges, state, start_deme)
        for deme in model.mutant_demes:
            mutant_demes += convert(edges, state, deme)

        time = 0.0
        while 0 < mutant_demes < demes and time <= batch.max_time:
            if batch.stop[0]:
                return
            total_rate = candidate_rate(edges, state)
            time += exponential(stream) / total_rate
            edge = draw_candidate(edges, state, total_rate, stream)
            if edge != REJECTED:
                mutant_demes += convert(edges, state, edges.target[edge])
        if time > batch.max_time:
            give_up(batch, row, state.kind)
        else:
            finish(batch, row, time, mutant_demes > 0)

        # A run that lost its mutants has left all demes wild. That is the usual case in a large graph, and
        # it then costs no pass over the demes.
        if mutant_demes > 0:
            make_all_wild(state)
