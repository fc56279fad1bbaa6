"""A deme near its usual size has far fewer births than a half-empty one, so `lazy` steps it more slowly."""

import numpy as np

from demegraph.model.question import Question
from demegraph.model.strains import deaths

DEVIATIONS = 4.5  # from the usual size down to the floor. This changes the speed, and no law.


def calm(question: Question) -> tuple[np.ndarray, np.ndarray]:
    """For each deme, a size that it seldom falls to, and the most births and deaths from there up to K."""
    capacity, death = question.population.capacity, np.array(deaths(question.strains))[:, None]
    fitness = np.maximum(question.fitness, death)  # a type that cannot grow has the most events when full
    free = (capacity * death / fitness).max(axis=0)  # the usual number of free places, and its variance
    floor = np.maximum(np.floor(capacity - free - DEVIATIONS * np.sqrt(free) - 1), 0)
    busiest = np.maximum(capacity * (fitness + death) / (2 * fitness), floor)
    return floor, (busiest * (fitness * (1 - busiest / capacity) + death)).max(axis=0)
