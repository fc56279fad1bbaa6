"""The rare-migration chain of whole demes: an APPROXIMATION, in which an invasion takes no time.

An edge is live while its ends hold different types. Live edges are kept in bins whose rates agree within
a factor of two, so one is drawn in constant time, and a conversion costs only the deme's degree.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.engines.random.streams import Stream, exponential, new_streams, uniform
from demegraph.jit import inline, kernel
from demegraph.model.question import Question
from demegraph.model.starts import is_counts, whole_demes
from demegraph.model.strains import WILD
from demegraph.theory.one_deme.moran import conversion_rates
from demegraph.theory.one_deme.values import deme_values, first_step


class Model(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    rate: np.ndarray  # by the source's type, and edge
    bin: np.ndarray  # likewise
    ceiling: np.ndarray  # the largest rate in each bin
    first_slot: np.ndarray  # of each bin
    first_link: np.ndarray  # of each deme
    links: np.ndarray  # the edges at each deme, in and out
    start: AliasTables
    establishment: np.ndarray  # the chance that the start deme becomes mutant
    given: np.ndarray  # demes that are mutant in every run


class State(NamedTuple):
    kind: np.ndarray  # of each deme
    live: np.ndarray  # the number of edges in each bin
    slots: np.ndarray  # those edges
    slot_of: np.ndarray  # of each live edge


def prepare(question: Question) -> Kernel:
    population = question.population
    demes, source, target, _ = population.edges
    values = deme_values(question)
    rate = np.maximum(conversion_rates(population.edges, values), 1e-300)
    _, bins, sizes = np.unique(np.frexp(rate)[1], return_inverse=True, return_counts=True)
    ceiling = np.zeros(len(sizes))
    np.maximum.at(ceiling, bins.ravel(), rate.ravel())
    ends = np.append(source, target)
    counted = is_counts(question.start)
    model = Model(
        source=source,
        target=target,
        rate=np.ascontiguousarray(rate),
        bin=np.ascontiguousarray(bins.reshape(rate.shape)),
        ceiling=ceiling,
        first_slot=np.cumsum(sizes) - sizes,
        first_link=np.append(0, np.cumsum(np.bincount(ends, minlength=demes))),
        links=np.tile(np.arange(len(source)), 2)[np.argsort(ends, kind="stable")],
        start=make_alias_tables(question.placement.weights),
        establishment=first_step(question) * (not counted),
        given=np.flatnonzero(whole_demes(question.placement) if counted else []),
    )
    lengths = demes, len(sizes), rate.size, len(source)
    return lambda batch: _simulate(
        model, batch, State(*(np.zeros(n, np.int64) for n in lengths)), new_streams()
    )


@inline
def _convert(model: Model, state: State, deme: int) -> int:
    """Turn a deme to the other type, and return the change in the number of mutant demes."""
    before, state.kind[deme] = state.kind[deme], 1 - state.kind[deme]
    for link in range(model.first_link[deme], model.first_link[deme + 1]):
        edge = model.links[link]
        source = model.source[edge]
        if state.kind[source] != state.kind[model.target[edge]]:
            box = model.bin[state.kind[source], edge]
            slot = model.first_slot[box] + state.live[box]
            state.slots[slot], state.slot_of[edge] = edge, slot
            state.live[box] += 1
        else:
            box = model.bin[before if source == deme else state.kind[source], edge]
            state.live[box] -= 1
            last = state.slots[model.first_slot[box] + state.live[box]]
            state.slots[state.slot_of[edge]], state.slot_of[last] = last, state.slot_of[edge]
    return 1 if before == WILD else -1


@inline
def _propose(model: Model, state: State, stream: Stream) -> tuple[float, int]:
    """The wait for a candidate, with each live edge at its bin's ceiling, and the edge, or -1 if rejected."""
    total = 0.0
    for box in range(len(state.live)):
        total += state.live[box] * model.ceiling[box]
    wait, spot = exponential(stream) / total, uniform(stream) * total
    for box in range(len(state.live)):
        spot -= state.live[box] * model.ceiling[box]
        if spot < 0:
            edge = state.slots[model.first_slot[box] + int(uniform(stream) * state.live[box])]
            accepted = uniform(stream) * model.ceiling[box] < model.rate[state.kind[model.source[edge]], edge]
            return wait, edge if accepted else -1
    return wait, -1


@kernel
def _simulate(model: Model, batch: Batch, state: State, stream: Stream) -> None:
    demes = len(state.kind)
    for row in range(len(batch.time)):
        start, mutants, time = begin(batch, row, model.start, stream), 0, 0.0
        if uniform(stream) < model.establishment[start]:
            mutants += _convert(model, state, start)
        for deme in model.given:
            mutants += _convert(model, state, deme)
        while 0 < mutants < demes and time <= batch.max_time:
            if batch.stop[0]:
                return
            wait, edge = _propose(model, state, stream)
            time += wait
            if edge >= 0:
                mutants += _convert(model, state, model.target[edge])
        if time > batch.max_time:
            give_up(batch, row, state.kind)
        else:
            finish(batch, row, time, mutants > 0)
        if mutants > 0:  # a lost run, the usual kind in a large graph, has already cleaned up
            for deme in range(demes):
                state.kind[deme] = WILD
            for box in range(len(state.live)):
                state.live[box] = 0
