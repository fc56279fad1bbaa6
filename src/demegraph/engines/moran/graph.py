"""A Moran process as its kernel reads it."""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.active_edges import BinnedEdges, bin_edges
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.jit import indices
from demegraph.model.moran import BIRTH_DEATH, with_shares
from demegraph.model.population import Edges
from demegraph.model.question import Question
from demegraph.model.starts import is_counts, whole_demes

# Chosen: round figures for the costs of skipping, in units of one plain step. They decide only the speed,
# which benchmarks/moran.py measures.
CANDIDATE_COST = 3  # to draw a candidate
EDGE_COST = 1  # to look at one edge


class Graph(NamedTuple):
    """The graph, the fitnesses and the start.

    A step first chooses a node, and then one of its *partners*. Under birth-death those are the nodes that
    its offspring can replace. Under death-birth they are the nodes whose offspring can replace it.
    """

    birth_first: bool  # whether the rule is birth-death
    fitness: np.ndarray  # by type and node, divided by the highest
    partners: np.ndarray  # those of node 0, then those of node 1, and so on
    share: np.ndarray  # by place in that list: the partner's weight over that of all the node's partners
    partner_tables: AliasTables  # one for each node, which draws a place in that list by its share
    is_weighted: bool  # whether the partners of some node differ in their shares
    edges: BinnedEdges  # with the rates of `_candidate_rates`
    edge_share: np.ndarray  # the same shares as above, by edge
    change_cost: np.ndarray  # by node: what it costs to skip to a change there, and update its edges
    start: AliasTables  # draws the node on which the mutant starts
    start_is_drawn: bool  # if not, the start gives the type of every node
    given_mutants: np.ndarray  # the nodes that such a start makes mutant


def make_graph(question: Question) -> Graph:
    """Lay out a question whose life cycle is a Moran process."""
    rule = question.life_cycle.name
    birth_first = rule == BIRTH_DEATH
    edges = with_shares(question.population, rule).edges
    fitness = question.fitness / question.fitness.max()

    chooser = edges.source if birth_first else edges.target
    partner = edges.target if birth_first else edges.source
    order = np.argsort(chooser, kind="stable")
    share = edges.rate[order]
    has_same_chooser = np.diff(chooser[order]) == 0

    degree = np.bincount(np.append(edges.source, edges.target))
    start_is_drawn = not is_counts(question.start)
    given_mutants = np.zeros(0) if start_is_drawn else np.flatnonzero(whole_demes(question.placement))
    return Graph(
        birth_first=birth_first,
        fitness=fitness,
        partners=indices(partner[order]),
        share=share,
        partner_tables=make_alias_tables(share, np.bincount(chooser, minlength=edges.demes)),
        is_weighted=bool(np.diff(share)[has_same_chooser].any()),
        edges=bin_edges(edges, _candidate_rates(edges, fitness, birth_first)),
        edge_share=edges.rate.copy(),
        change_cost=CANDIDATE_COST + EDGE_COST * degree,
        start=make_alias_tables(question.placement.weights),
        start_is_drawn=start_is_drawn,
        given_mutants=indices(given_mutants),
    )


def _candidate_rates(edges: Edges, fitness: np.ndarray, birth_first: bool) -> np.ndarray:
    """Return, by type and edge, a weight for the step in which the edge's source replaces its target.

    Under birth-death, that step's chance is this weight over the total fitness. Under death-birth, it is at
    most this weight over the number of nodes. It reaches that bound if all the source's rivals have the
    lowest fitness there is.
    """
    offspring = fitness[:, edges.source] * edges.rate
    if birth_first:
        return offspring
    fewest_rivals = fitness.min() * (1 - edges.rate)
    return offspring / (offspring + fewest_rivals)
