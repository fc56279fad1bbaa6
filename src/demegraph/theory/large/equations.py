"""The equations of large demes: for the residents, and for the lines of a rare type in each life cycle.

Each is stated as a `System`, whose root `newton.largest_root` finds. docs/theory.md has them in their
usual form. Here they are rearranged, so that no small number is computed as a difference of large ones.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from demegraph.model.life_cycles import mixing
from demegraph.model.population import Edges, Population
from demegraph.theory.large.flows import Flows, difference
from demegraph.theory.large.linear import Unsolved
from demegraph.theory.large.newton import System, Terms, largest_root, newton_step

# Chosen: the search for an upper bound on the sizes starts with a death rate of at least this share of the
# fastest migration, so that it shows beside it. Each step multiplies it by the next number, down to g.
FIRST_TURNOVER = 1e-8
TURNOVER_FALL = 1e-4
# Chosen: that search is given up after so many steps, and ends once a step changes less than this share.
MOST_BOUND_STEPS = 100
BOUND_TOLERANCE = 0.01
# Chosen: the bound is raised by this factor, so that rounding cannot leave it below the root.
BOUND_MARGIN = 1.001
# Chosen: the residents are multiplied by this where they serve as weights. It leaves room for the product of
# a tiny size and a tiny chance.
WEIGHT_SCALE = 1e200
# Chosen: a deme with a smaller weight counts as empty.
LEAST_WEIGHT = 1e30
# Chosen: with fewer lasting offspring than this, and a factor of growth below the next number, the equation
# of discrete generations is evaluated in the form that keeps the digits of a small advantage.
FEW_LASTING_OFFSPRING = 0.5
MODEST_GAIN = 2


class Residents(NamedTuple):
    """One type at its steady state, alone in the graph."""

    size: np.ndarray
    room: np.ndarray  # This is max(1 - N / K, 0), with the digits that `size` cannot hold.
    death: float


def steady_state(edges: Edges, capacity: np.ndarray, fitness: np.ndarray, death: float) -> Residents:
    """Solve 0 = f N max(1 - N / K, 0) - g N + arrivals - departures for the sizes N."""
    flows = Flows(edges.source, edges.target, edges.rate, np.ones(edges.demes))

    def terms(size: np.ndarray, is_overfull: np.ndarray) -> Terms:
        # An overfull deme has no births. In one that is about to fall below K, they follow the tangent at K.
        up_to_capacity = np.minimum(size, capacity)
        filled_share = up_to_capacity / capacity
        births = np.where(is_overfull, 0.0, fitness * up_to_capacity * ((capacity - size) / capacity))
        return Terms(
            value=flows.net(size) + (births - death * size),
            loss=fitness * size * filled_share,
            bend=np.where(is_overfull, 0.0, fitness * up_to_capacity * filled_share),
        )

    # A deme has at most f K / 4 births in a unit of time, which it has when it is half full.
    largest_alone = fitness.max() * capacity / (4 * death)
    system = System(flows, fitness - death, terms, kink=capacity)
    size, last_change = largest_root(system, _upper_bound(flows, largest_alone, death))
    room = np.maximum((capacity - size - size * last_change) / capacity, 0)
    return Residents(size, room, death)


def _upper_bound(flows: Flows, size_alone: np.ndarray, death: float) -> np.ndarray:
    """Return sizes a little above those of demes with migration, and with constant numbers of births.

    The births are those that would keep each deme at `size_alone` without migration.
    """
    size = np.full(flows.demes, size_alone.sum())
    turnover = max(death, FIRST_TURNOVER * flows.rate.max(initial=0))
    for _ in range(MOST_BOUND_STEPS):
        value = flows.net(size) + turnover * (size_alone - size)
        terms = Terms(value, loss=np.zeros(flows.demes), bend=turnover * size_alone)
        step = newton_step(flows, terms, size)
        size = size * step.ratio
        if turnover == death and np.abs(step.change).max() < BOUND_TOLERANCE:
            return BOUND_MARGIN * size
        turnover = max(death, TURNOVER_FALL * turnover)
    raise Unsolved


def logistic_lines(
    edges: Edges, residents: Residents, fitness: np.ndarray, fitness_lead: np.ndarray, death: float
) -> System:
    """State 0 = (b - g) u - b u^2 + sum_j m_ij (u_j - u_i), for a rare type with the birth rate b.

    With each deme weighted by its residents, u flows against the migrants, and the growth that is left is the
    difference between the two types. A neutral type has exactly none. `fitness_lead` is the rare type's
    fitness less that of the residents.
    """
    births = fitness * residents.room
    weight = np.maximum(WEIGHT_SCALE * residents.size, 1)
    flows = Flows(edges.target, edges.source, weight[edges.source] * edges.rate, weight)
    growth = difference(fitness_lead * residents.room, death - residents.death)

    # The weight of an empty deme is no steady state, so its growth must make up for its flows.
    is_empty = weight < LEAST_WEIGHT
    if is_empty.any():
        imbalance = flows.net(np.ones(edges.demes))
        growth[is_empty] = difference(births, death + imbalance)[is_empty]

    def terms(chance: np.ndarray, _: np.ndarray) -> Terms:
        loss = births * chance * chance
        return Terms(value=flows.net(chance) + (growth * chance - loss), loss=loss, bend=loss)

    return System(flows, growth, terms)


def discrete_lines(population: Population, log_growth: np.ndarray) -> System:
    """State u = 1 - exp(-y), for a rare type that has w times as many offspring as the residents.

    The number of its offspring that found lasting lines is Poisson, with the mean
    y = w (b_ii u_i + sum_j m_ij u_j). Here b_ii is the share of deme i that its own offspring fill.
    """
    edges = population.edges
    capacity = population.capacity.astype(float)
    migrant_share, staying_share = mixing(population)
    flows = Flows(edges.target, edges.source, migrant_share * capacity[edges.target], capacity)
    gain = np.exp(log_growth)
    growth = np.expm1(log_growth)

    def terms(chance: np.ndarray, _: np.ndarray) -> Terms:
        lasting_offspring = gain * (flows.links @ chance + staying_share * chance)
        at_least_one = -np.expm1(-lasting_offspring)
        at_least_two = gammainc(2, lasting_offspring)
        loss = lasting_offspring * at_least_one - at_least_two

        # The two forms of the value are equal, but for rounding.
        plain_form = at_least_one - chance
        near_neutral_form = gain * flows.net(chance) + (growth * chance - loss)
        is_near_neutral = (lasting_offspring < FEW_LASTING_OFFSPRING) & (gain < MODEST_GAIN)
        value = np.where(is_near_neutral, near_neutral_form, plain_form)
        return Terms(value, loss, bend=at_least_two, gain=gain * np.exp(-lasting_offspring))

    return System(flows, growth, terms, gain)
