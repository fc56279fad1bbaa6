"""A bound on a deme's rate of births and deaths, which sets the rate at which `lazy` steps it.

A deme of n individuals has events at the rate n (f (1 - n/K) + g). That is highest when the deme is about
half full, and far lower near its usual size, where it spends nearly all its time. So the bound is taken only
over the sizes above a *floor* to which the deme seldom falls. A deme that does reach its floor is halted
there, and goes on under the bound for all sizes. This file imports no numba.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.law import peak_event_rate
from demegraph.model.question import Question
from demegraph.model.strains import deaths

# Chosen: the floor lies this many standard deviations below the usual size. A higher floor means fewer steps
# but more halts. It affects the speed, and not the law.
FLOOR_DEVIATIONS = 4.5

# Derived: a lane compares each chance with a random number of 31 bits, so it is a multiple of this.
CHANCE_RESOLUTION = 2.0**-31

# Chosen: the most by which that rounding may change the lowest given rate, relative to the rate.
MAX_ROUNDING = 1e-4

# Derived: so a lane's step rate may be at most this many times that lowest rate.
MAX_STEP_RATE_OVER_LOWEST = MAX_ROUNDING / CHANCE_RESOLUTION


class RateBound(NamedTuple):
    """Both arrays are by deme."""

    floor: np.ndarray  # a size to which the deme seldom falls
    rate: np.ndarray  # the highest rate of births and deaths from there up to K, for any mix of the types


def peak_rate(question: Question) -> np.ndarray:
    """For each deme, the bound for all sizes up to its capacity, divided by that capacity."""
    highest_death = np.array(max(deaths(question.strains)))
    return peak_event_rate(question.fitness.max(axis=0), highest_death)


def floor_size(capacity: ArrayLike, fitness: ArrayLike, death: ArrayLike) -> np.ndarray:
    """A size to which a deme of one type seldom falls.

    The number of free places, K - n, is nearly Poisson, so K g / f is both its mean and its variance.
    """
    free_places = np.multiply(capacity, death) / fitness
    floor = np.floor(np.subtract(capacity, free_places) - FLOOR_DEVIATIONS * np.sqrt(free_places) - 1)
    return np.maximum(floor, 0)


def event_rate_bound(question: Question) -> RateBound:
    """Each deme's floor, and the bound that holds above it."""
    capacity = question.population.capacity
    death = np.array(deaths(question.strains))[:, None]

    # A type that cannot grow is given the fitness g. That only raises the bound, and avoids dividing by 0.
    fitness = np.maximum(question.fitness, death)

    floor = floor_size(capacity, fitness, death).min(axis=0)

    # The event rate is a parabola in n, with its top at K (f + g) / 2f. A mixed deme has a rate between
    # those of the two types.
    busiest_size = np.maximum(capacity * (fitness + death) / (2 * fitness), floor)
    rate_by_type = busiest_size * (fitness * (1 - busiest_size / capacity) + death)
    return RateBound(floor, rate_by_type.max(axis=0))
