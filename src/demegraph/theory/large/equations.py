"""The equations of large demes: for the residents, and for the lines of a rare type in each life cycle."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from demegraph.model.life_cycles import mixing
from demegraph.model.population import Edges, Population
from demegraph.theory.large.flows import Flows, difference
from demegraph.theory.large.linear import Unsolved
from demegraph.theory.large.newton import System, Terms, largest_root, newton_step


class Residents(NamedTuple):
    """One type at its steady state, alone in the graph."""

    size: np.ndarray
    room: np.ndarray  # max(1 - N / K, 0), with the digits that `size` cannot hold
    death: float


def steady_state(edges: Edges, capacity: np.ndarray, fitness: np.ndarray, death: float) -> Residents:
    """0 = f N max(1 - N / K, 0) - g N + arrivals - departures."""
    flows = Flows(edges.source, edges.target, edges.rate, np.ones(edges.demes))

    def terms(size: np.ndarray, crowded: np.ndarray) -> Terms:
        # Births are 0 in a crowded deme. In one that is about to fall below K, they follow the tangent at K.
        within = np.minimum(size, capacity)
        births = np.where(crowded, 0.0, fitness * within * ((capacity - size) / capacity))
        bend = fitness * within * (within / capacity)
        loss = fitness * size * (within / capacity)
        return Terms(flows.net(size) + (births - death * size), loss, np.where(crowded, 0.0, bend))

    system = System(flows, fitness - death, terms, kink=capacity)
    size, rest = largest_root(system, _ceiling(flows, fitness.max() * capacity / (4 * death), death))
    return Residents(size, np.maximum((capacity - size - size * rest) / capacity, 0), death)


def _ceiling(flows: Flows, alone: np.ndarray, death: float) -> np.ndarray:
    """A little above the sizes that migration makes of those that fixed numbers of births keep up `alone`."""
    size = np.full(flows.demes, alone.sum())
    turnover = max(death, 1e-8 * flows.rate.max(initial=0))  # at first, enough to show beside migration
    for _ in range(100):
        terms = Terms(flows.net(size) + turnover * (alone - size), 0 * size, turnover * alone)
        step = newton_step(flows, terms, size)
        size = size * step.ratio
        if turnover == death and np.abs(step.change).max() < 0.01:
            return 1.001 * size
        turnover = max(death, 1e-4 * turnover)
    raise Unsolved


def logistic_lines(
    edges: Edges, residents: Residents, fitness: np.ndarray, lead: np.ndarray, death: float
) -> System:
    """0 = (b - g) u - b u^2 + sum_j m_ij (u_j - u_i), for a rare type with the birth rate b.

    With each deme weighted by its residents, u flows against the migrants, and the growth that is left is
    the difference between the two types. A neutral type has exactly none. `lead` is its fitness less theirs.
    """
    births = fitness * residents.room
    weight = np.maximum(1e200 * residents.size, 1)  # leaves room for the product of two tiny numbers
    flows = Flows(edges.target, edges.source, weight[edges.source] * edges.rate, weight)
    growth = difference(lead * residents.room, death - residents.death)
    if (empty := weight < 1e30).any():  # the weights of these are no steady state
        growth[empty] = difference(births, death + flows.net(np.ones(edges.demes)))[empty]

    def terms(chance: np.ndarray, _: np.ndarray) -> Terms:
        loss = births * chance * chance
        return Terms(flows.net(chance) + (growth * chance - loss), loss, loss)

    return System(flows, growth, terms)


def discrete_lines(population: Population, log_growth: np.ndarray) -> System:
    """u = 1 - exp(-y), where y = w (b_ii u_i + sum_j m_ij u_j) offspring found lasting lines, on average."""
    edges, capacity, (share, stay) = population.edges, population.capacity.astype(float), mixing(population)
    flows = Flows(edges.target, edges.source, share * capacity[edges.target], capacity)
    gain, growth = np.exp(log_growth), np.expm1(log_growth)

    def terms(chance: np.ndarray, _: np.ndarray) -> Terms:
        y = gain * (flows.links @ chance + stay * chance)
        some, several = -np.expm1(-y), gammainc(2, y)  # the chances of so many such offspring
        loss = y * some - several
        near_neutral = gain * flows.net(chance) + (growth * chance - loss)
        value = np.where((y < 0.5) & (gain < 2), near_neutral, some - chance)
        return Terms(value, loss, several, gain * np.exp(-y))

    return System(flows, growth, terms, gain)
