"""Two exact ways to advance a Moran process.

`take_steps` follows the rule step by step. `skip_steps` draws how many steps pass without a change, and then
the edge along which the change happens.
"""

import math

import numpy as np
from numpy import uint32

from demegraph.engines.common.active_edges import REJECTED, State, draw_candidate
from demegraph.engines.moran.graph import Graph
from demegraph.engines.random.alias_tables import draw
from demegraph.engines.random.streams import Stream, exponential, uniform
from demegraph.jit import Index, inline
from demegraph.model.strains import MUTANT, WILD

NO_CHANGE = -1  # in place of a node

# Chosen: after so many rejected parents, it is faster to add up the fitness of all the rivals.
MOST_REJECTIONS = 16


@inline
def _fitness_at(graph: Graph, state: State, node: Index) -> float:
    return graph.fitness[state.kind[node], node]


@inline
def _draw_partner(graph: Graph, node: Index, stream: Stream) -> Index:
    """Draw one of a node's partners by its weight. The node must have some."""
    if graph.is_weighted:
        return graph.partners[draw(graph.partner_tables, node, stream)]
    first = graph.partner_tables.first[node]
    count = graph.partner_tables.first[uint32(node + 1)] - first
    return graph.partners[uint32(first + uint32(uniform(stream) * count))]


@inline
def _competing_offspring(graph: Graph, state: State, node: Index) -> tuple[float, float]:
    """Add up fitness times share over a node's partners: over all of them, and over the mutants."""
    total = 0.0
    of_mutants = 0.0
    first = graph.partner_tables.first
    for place in range(first[node], first[uint32(node + 1)]):
        partner = graph.partners[place]
        offspring = _fitness_at(graph, state, partner) * graph.share[place]
        total += offspring
        if state.kind[partner] == MUTANT:
            of_mutants += offspring
    return total, of_mutants


@inline
def _birth_death_step(graph: Graph, state: State, stream: Stream) -> tuple[Index, Index]:
    """Choose a parent by its fitness. Return the node that its offspring replaces, and the parent's type."""
    while True:
        # The whole part is a uniform node. The fraction accepts it by its fitness, which is at most 1.
        spot = uniform(stream) * len(state.kind)
        parent = uint32(spot)
        if spot - parent < _fitness_at(graph, state, parent):
            break
    first = graph.partner_tables.first
    if first[parent] == first[uint32(parent + 1)]:  # No edge leaves this node, so nothing changes.
        return parent, np.int64(state.kind[parent])
    return _draw_partner(graph, parent, stream), np.int64(state.kind[parent])


@inline
def _death_birth_step(graph: Graph, state: State, stream: Stream) -> tuple[Index, Index]:
    """Choose any node to be emptied. Return it, and the type of a parent chosen by fitness times weight."""
    emptied = uint32(uniform(stream) * len(state.kind))
    for _ in range(MOST_REJECTIONS):
        parent = _draw_partner(graph, emptied, stream)
        if uniform(stream) < _fitness_at(graph, state, parent):
            return emptied, np.int64(state.kind[parent])
    # A rejection tells nothing about the parent to come, so the draw may start afresh in another way.
    total, of_mutants = _competing_offspring(graph, state, emptied)
    if uniform(stream) * total < of_mutants:
        return emptied, MUTANT
    return emptied, WILD


@inline
def take_steps(
    graph: Graph, state: State, mutants: int, most_steps: int, stream: Stream
) -> tuple[int, int, int]:
    """Follow the rule for so many steps, or until one type is gone. This ignores the active edges.

    Returns the steps taken, the new number of mutants, and the sum of `change_cost` over the changes.
    """
    steps = 0
    cost_of_changes = 0
    while steps < most_steps and 0 < mutants < len(state.kind):
        if graph.birth_first:
            replaced, new_kind = _birth_death_step(graph, state, stream)
        else:
            replaced, new_kind = _death_birth_step(graph, state, stream)
        # A branch on whether the step changes anything was measured to triple the time on a clique.
        gained = new_kind - np.int64(state.kind[replaced])
        state.kind[replaced] = new_kind
        mutants += gained
        cost_of_changes += abs(gained) * graph.change_cost[replaced]
        steps += 1
    return steps, mutants, cost_of_changes


@inline
def skip_steps(
    graph: Graph, state: State, total_rate: float, chance: float, stream: Stream
) -> tuple[float, int]:
    """Go straight to the next step that is a candidate for a change.

    Nothing changes between two candidates, so each step is one with the same `chance`, which must be below 1.
    The steps up to the next are therefore geometric. The candidate is then accepted with the true chance of
    its change over the chance that it was given. `total_rate` is the `candidate_rate` of the active edges.

    Returns the steps that have passed, and the node that the caller must convert, or NO_CHANGE.
    """
    steps = 1 + np.floor(exponential(stream) / -math.log1p(-chance))
    edges = graph.edges
    edge = draw_candidate(edges, state, total_rate, stream)
    if edge == REJECTED:
        return steps, NO_CHANGE
    replaced = edges.target[uint32(edge)]
    if graph.birth_first:
        return steps, replaced

    # The edge's rate is only a bound, which took all rivals to have the lowest fitness.
    parent = edges.source[uint32(edge)]
    offspring = _fitness_at(graph, state, parent) * graph.edge_share[uint32(edge)]
    all_offspring, _ = _competing_offspring(graph, state, replaced)
    bound = edges.rate[state.kind[parent], uint32(edge)]
    if uniform(stream) * bound * all_offspring < offspring:
        return steps, replaced
    return steps, NO_CHANGE
