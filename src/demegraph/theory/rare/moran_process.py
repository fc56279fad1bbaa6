"""The exact chain of the classic Moran process, which has one individual on each node.

Its states are the sets of mutant nodes, like those of the rare-migration chain, so the same solvers serve.
Here the chain is the model itself, and no approximation. The chance of a step stands for a rate, so that time
is in steps. In the formulas, f_i is the fitness on node i, and w_ij is an edge's share from `with_shares`.

- Birth-death: i replaces j with the chance f_i w_ij / F, where F is the total fitness. F is the same for all
  the steps from one state, so it changes no probability, and only makes a stay in that state F times as long.
- Death-birth: i replaces j with the chance f_i w_ij / (N sum_k f_k w_kj). The edges into a node compete.
"""

from collections.abc import Callable

import numpy as np

from demegraph.model.moran import BIRTH_DEATH, with_shares
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD
from demegraph.model.structure import (
    alike,
    as_star,
    components,
    is_circulation,
    is_clique,
    is_cycle,
    restrict,
)
from demegraph.theory.failures import MoranOutOfReach
from demegraph.theory.moran_estimates import clique_probability
from demegraph.theory.rare import chains
from demegraph.theory.rare.chains import Answer, Chain
from demegraph.theory.rare.elimination import BandedChain

# Chosen: a round figure for the seconds to eliminate the states of one node of a star, a clique or a cycle.
SECONDS_PER_SYMMETRIC_NODE = 5e-5


def _graph(question: Question) -> Population:
    return with_shares(question.population, question.life_cycle.name)


def _is_birth_death(question: Question) -> bool:
    return question.life_cycle.name == BIRTH_DEATH


def _cycle_shares(graph: Population) -> np.ndarray | None:
    """Return the shares of a cycle's two directions, or None if the graph is no cycle."""
    if is_cycle(graph):
        return graph.edges.rate[:2]
    if len(graph.edges.rate) == graph.demes and components(graph).connected and alike(graph):
        return np.array([1.0, 0.0])  # All its edges point the same way round.
    return None


def _is_symmetric(graph: Population) -> bool:
    """Whether the sets of mutant nodes that look alike can be merged into few states."""
    return bool(as_star(graph)) or is_clique(graph) or _cycle_shares(graph) is not None


def is_like_the_clique(question: Question) -> bool:
    """Whether a mutant fixes from every node with the clique's probability.

    Under birth-death this holds if all nodes are replaced equally often, which is the isothermal theorem of
    Lieberman, Hauert and Nowak (2005). Death-birth has no such theorem.
    """
    graph = _graph(question)
    if _is_birth_death(question):
        return components(graph).connected and is_circulation(graph)
    return is_clique(graph)


def expected_seconds(question: Question, for_times: bool) -> float:
    """Estimate the time for one solve. It is infinite for a graph that is out of reach."""
    graph = _graph(question)
    if not for_times and is_like_the_clique(question):
        return 0.0
    if _is_symmetric(graph):
        return SECONDS_PER_SYMMETRIC_NODE * graph.demes
    if for_times:
        return chains.expected_seconds(graph.demes)
    return chains.expected_seconds(int(components(graph).upstream.sum()))


def probability_by_node(question: Question, tolerance: float = 0.0) -> np.ndarray:
    """Return the fixation probability of one mutant on each node, with that relative error allowed."""
    graph = _graph(question)
    if is_like_the_clique(question):
        return np.full(graph.demes, clique_probability(question))

    # The type that takes the only source takes all, and nothing downstream acts on the source.
    chance = np.zeros(graph.demes)
    groups = components(graph)
    if len(groups.sources) == 1:
        in_source = groups.upstream
        if groups.connected:
            return solve(question, chains.fixation_from_singles, tolerance)
        # The source keeps the shares that it has in the whole graph, since offspring still leave it.
        source = restrict(graph, in_source)
        fitness = question.fitness[:, in_source]
        birth_first = _is_birth_death(question)
        chance[in_source] = _solve_sets(source, fitness, birth_first, chains.fixation_from_singles, tolerance)
    return chance


def solve(question: Question, ask: Callable[[Chain], Answer], tolerance: float = 0.0) -> Answer:
    """Build the smallest chain that the graph's symmetry allows, and return ask(chain)."""
    graph = _graph(question)
    birth_first = _is_birth_death(question)
    fitness = question.fitness / question.fitness.max()
    if is_clique(graph):
        return ask(_clique(graph.demes, fitness[:, 0], birth_first))
    star = as_star(graph)
    if star:
        return ask(_star(graph.demes, star.centre, fitness[:, 0], birth_first))
    shares = _cycle_shares(graph)
    if shares is not None:
        return ask(_cycle(graph.demes, shares, fitness[:, 0], birth_first))
    return _solve_sets(graph, fitness, birth_first, ask, tolerance)


def _solve_sets(
    graph: Population,
    fitness: np.ndarray,
    birth_first: bool,
    ask: Callable[[Chain], Answer],
    tolerance: float,
) -> Answer:
    """Return ask(chain) for the chain of all sets of mutant nodes. `fitness` is by type and node."""
    if graph.demes > chains.MAX_DEMES:
        raise MoranOutOfReach(
            f"the graph has {graph.demes:,} nodes, and the exact chain of such a graph stops at "
            f"{chains.MAX_DEMES}"
        )
    offspring = fitness[:, graph.edges.source] * graph.edges.rate

    def ask_in_steps(chain: Chain) -> Answer:
        return ask(_InSteps(chain, fitness, birth_first))

    try:
        return chains.solve_conversions(graph.edges, offspring, ask_in_steps, tolerance, not birth_first)
    except chains.ChainNotConverged:
        raise MoranOutOfReach(
            "the weights or fitnesses are too far apart for the solver to converge"
        ) from None


class _InSteps:
    """A chain of all sets whose rates lack their divisor, F or N. It puts that divisor into the times."""

    def __init__(self, chain: Chain, fitness: np.ndarray, birth_first: bool):
        self.chain = chain
        self.fitness = fitness
        self.birth_first = birth_first
        self.singles = chain.singles
        self.states = chain.states

    def chance(self, fixation: bool) -> np.ndarray:
        return self.chain.chance(fixation)

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        nodes = len(self.singles)
        if not self.birth_first:
            return nodes * self.chain.accumulate(reward)
        total_fitness = np.zeros(1)
        for node in range(nodes):  # Each node doubles the sets, and is their new highest bit.
            if_wild = total_fitness + self.fitness[WILD, node]
            if_mutant = total_fitness + self.fitness[MUTANT, node]
            total_fitness = np.append(if_wild, if_mutant)
        if isinstance(self.chain, BandedChain):
            total_fitness = total_fitness[chains.sets_by_size(nodes)]
        return self.chain.accumulate(reward * total_fitness)


def _counts(nodes: int) -> np.ndarray:
    """Return the number of each type, by type and by the number of mutants from 1 to N - 1."""
    mutants = np.arange(1.0, nodes)
    return np.array([nodes - mutants, mutants])


def _clique(nodes: int, fitness: np.ndarray, birth_first: bool) -> BandedChain:
    """Build a clique's chain, whose state is the number of mutants. `fitness` is by type."""
    own = _counts(nodes)
    other = own[::-1]
    own_offspring = fitness[:, None] * own
    if birth_first:
        return chains.by_count(own_offspring / own_offspring.sum(axis=0) * other / (nodes - 1))
    rival_offspring = fitness[::-1, None] * (other - 1)  # The one that died does not compete.
    return chains.by_count(other / nodes * own_offspring / (own_offspring + rival_offspring))


def _cycle(nodes: int, shares: np.ndarray, fitness: np.ndarray, birth_first: bool) -> BandedChain:
    """Build a cycle's chain, in which the mutants form one arc. `shares` are those of the two directions."""
    own = _counts(nodes)
    if birth_first:
        # A type gains a node at one end of its arc or at the other, and the two shares add up to 1.
        return chains.by_count(fitness[:, None] / (fitness @ own))

    # At each end of a type's arc, it competes for the next node with that node's other neighbour.
    own_offspring = np.outer(fitness, shares)
    rival_offspring = np.outer(fitness[::-1], shares[::-1])
    at_both_ends = np.sum(own_offspring / (own_offspring + rival_offspring), axis=1)
    # The last individual of the other type has no neighbour of its own type, so its death is enough.
    is_last_rival = own == nodes - 1
    return chains.by_count(np.where(is_last_rival, 1.0, at_both_ends[:, None]) / nodes)


def _star(nodes: int, centre: int, fitness: np.ndarray, birth_first: bool) -> BandedChain:
    """Build a star's chain. A leaf is *unlike* if it has not the centre's type."""
    centre_type, unlike_leaves = chains.star_states(nodes)
    leaves = nodes - 1
    centre_fitness = fitness[centre_type]
    unlike_offspring = fitness[1 - centre_type] * unlike_leaves
    offspring_of_leaves = unlike_offspring + centre_fitness * (leaves - unlike_leaves)
    if birth_first:
        total_fitness = offspring_of_leaves + centre_fitness
        centre_replaced = unlike_offspring / total_fitness
        leaf_replaced = centre_fitness / total_fitness * unlike_leaves / leaves
    else:
        centre_replaced = unlike_offspring / offspring_of_leaves / nodes
        leaf_replaced = unlike_leaves / nodes
    return chains.star_chain(nodes, centre, centre_replaced, leaf_replaced)
