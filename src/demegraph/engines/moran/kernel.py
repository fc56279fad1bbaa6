"""The Moran process on a graph, simulated exactly, with its time in steps.

On a sparse graph, nearly every step replaces an individual by one of its own type. The kernel skips those
steps, and draws only their number. For that it must know which edges join unlike nodes, so each change costs
a pass over the node's edges. On a clique or at the centre of a star, that is slower than taking every step.

The kernel therefore keeps account of what skipping saves and costs, and changes between the two ways. This is
exact because both ways simulate the same Markov chain, and the choice depends only on the run's past. The
account counts operations and not seconds, so a seed gives the same run on every machine.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from demegraph.engines.common.active_edges import (
    State,
    all_wild,
    candidate_rate,
    convert,
    deactivate_all,
    find_active_edges,
    make_all_wild,
)
from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up
from demegraph.engines.moran.graph import CANDIDATE_COST, EDGE_COST, Graph, make_graph
from demegraph.engines.moran.moves import NO_CHANGE, skip_steps, take_steps
from demegraph.engines.random.streams import Stream, new_streams
from demegraph.jit import Index, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

# Chosen: skipping is taken up again once it would have saved this many times the cost of finding the active
# edges. A return that proves a mistake then wastes only a small share of the time.
RETURN_FACTOR = 10
# Chosen: that is checked after every so many plain steps.
STEPS_BETWEEN_CHECKS = 256
# Chosen: a lone mutant lasts for about as many steps as there are nodes. A run may spend this share of that
# on skipping before it has saved anything.
FIRST_CREDIT_SHARE = 0.5


class Run(NamedTuple):
    """How far a run has come."""

    time: float  # in steps
    mutants: int
    moment: int  # the number of the next of the batch's times at which to record the types


def prepare(question: Question) -> Kernel:
    """Return the function that simulates a batch of the question's replicates."""
    graph = make_graph(question)
    wild_fitness = float(graph.fitness[WILD].sum())
    return lambda batch: _simulate(graph, wild_fitness, batch, all_wild(graph.edges), new_streams())


@inline
def _search_cost(graph: Graph) -> float:
    """Return the cost of finding the active edges and the total fitness afresh."""
    return float(EDGE_COST * (len(graph.edges.source) + len(graph.change_cost)))


@inline
def _flip(state: State, node: Index) -> int:
    """Turn a node to the other type without regard to its edges, and return the change in the mutants."""
    was_wild = state.kind[node] == WILD
    state.kind[node] = MUTANT if was_wild else WILD
    return 1 if was_wild else -1


@inline
def _mutant_lead(graph: Graph, node: Index) -> float:
    """Return by how much a mutant on this node raises the total fitness."""
    return graph.fitness[MUTANT, node] - graph.fitness[WILD, node]


@inline
def _total_fitness(graph: Graph, state: State) -> float:
    total = 0.0
    for node in range(len(state.kind)):
        total += graph.fitness[state.kind[node], node]
    return total


@inline
def _record_before(time: float, batch: Batch, row: int, moment: int, state: State) -> int:
    """Record the types at all the remaining times before this one, and return the number of the next."""
    while moment < len(batch.times) and batch.times[moment] < time:
        for node in range(len(state.kind)):
            batch.counts[row, moment, node, state.kind[node]] = 1
        moment += 1
    return moment


@inline
def _steps_until_pause(time: float, batch: Batch, moment: int, most_steps: int) -> int:
    """Return how many steps may be taken before the time limit or the next record, and at least one."""
    pause = batch.max_time
    if moment < len(batch.times):
        pause = min(pause, batch.times[moment])
    return max(int(min(pause - time, most_steps)), 1)


@inline
def _skip_while_it_pays(
    graph: Graph,
    batch: Batch,
    row: int,
    state: State,
    run: Run,
    total_fitness: float,
    credit: float,
    stream: Stream,
) -> Run:
    """Skip steps until the run ends or the `credit` is spent.

    Each step that is skipped adds 1 to the credit, and the work on candidates and edges is taken from it.
    The caller has found the active edges, and their bins are empty afterwards.
    """
    time, mutants, moment = run
    nodes = len(state.kind)
    while 0 < mutants < nodes and credit >= 0 and not batch.stop[0]:
        total_rate = candidate_rate(graph.edges, state)
        chance = total_rate / (total_fitness if graph.birth_first else nodes)
        if not 0 <= chance < 1:
            break
        steps, changed = skip_steps(graph, state, total_rate, chance, stream)
        time += steps
        moment = _record_before(time, batch, row, moment, state)
        if time > batch.max_time:
            break

        credit = min(credit + steps, _search_cost(graph))  # Old savings must not pay for long losses.
        if changed == NO_CHANGE:
            credit -= CANDIDATE_COST
            continue
        node = uint32(changed)
        credit -= graph.change_cost[node]
        if credit < 0:  # The loop ends here, so nobody would read the node's edges.
            mutants += _flip(state, node)
        else:
            gained = convert(graph.edges, state, node)
            mutants += gained
            total_fitness += gained * _mutant_lead(graph, node)
    deactivate_all(state)
    return Run(time, mutants, moment)


@inline
def _step_until_skipping_pays(
    graph: Graph, batch: Batch, row: int, state: State, run: Run, stream: Stream
) -> Run:
    """Take every step until the run ends, or until skipping would have saved enough of late.

    A record or a time limit only interrupts the steps between two checks, so neither changes the run.
    """
    time, mutants, moment = run
    saving = 0
    steps_to_check = STEPS_BETWEEN_CHECKS
    while 0 < mutants < len(state.kind) and not batch.stop[0]:
        moment = _record_before(time + 1, batch, row, moment, state)
        if time + 1 > batch.max_time:
            return Run(np.inf, mutants, moment)
        most_steps = _steps_until_pause(time, batch, moment, steps_to_check)
        steps, mutants, cost_of_changes = take_steps(graph, state, mutants, most_steps, stream)
        time += steps
        saving += steps - cost_of_changes
        steps_to_check -= steps
        if steps_to_check == 0:
            if saving > RETURN_FACTOR * _search_cost(graph):
                break
            saving = max(saving, 0)
            steps_to_check = STEPS_BETWEEN_CHECKS
    return Run(time, mutants, moment)


@kernel
def _simulate(graph: Graph, wild_fitness: float, batch: Batch, state: State, stream: Stream) -> None:
    """Fill in the batch. `wild_fitness` is the total fitness when every node is wild."""
    nodes = len(state.kind)
    for row in range(len(batch.time)):
        start_node = uint32(begin(batch, row, graph.start, stream))
        total_fitness = wild_fitness + _mutant_lead(graph, start_node)
        credit = FIRST_CREDIT_SHARE * nodes - graph.change_cost[start_node]
        mutants = 0
        if not graph.start_is_drawn:
            credit = -1.0  # The run begins with plain steps.
            for node in graph.given_mutants:
                mutants += _flip(state, node)
        elif credit < 0:
            mutants += _flip(state, start_node)
        else:
            mutants += convert(graph.edges, state, start_node)

        run = Run(0.0, mutants, 0)
        while True:
            run = _skip_while_it_pays(graph, batch, row, state, run, total_fitness, credit, stream)
            run = _step_until_skipping_pays(graph, batch, row, state, run, stream)
            if batch.stop[0]:
                return
            if not 0 < run.mutants < nodes or run.time > batch.max_time:
                break
            find_active_edges(graph.edges, state)
            total_fitness = _total_fitness(graph, state)
            credit = _search_cost(graph)

        _record_before(np.inf, batch, row, run.moment, state)
        if run.time > batch.max_time:
            give_up(batch, row, state.kind)
        else:
            finish(batch, row, run.time, run.mutants > 0)
        if run.mutants > 0:  # A run that lost its mutants has left all nodes wild.
            make_all_wild(state)
