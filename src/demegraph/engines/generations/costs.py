"""The cost model of `generations`. Imports no numba."""

import math

import numpy as np

from demegraph.engines.costs import Cost
from demegraph.model.question import Question

DEME = 15e-9  # seconds, for one generation of a mixed deme


def pace(question: Question) -> float:
    """Seconds for a generation in which every deme is mixed."""
    return DEME * question.population.demes


def estimate(question: Question) -> Cost:
    total = question.population.capacity.sum(dtype=float)
    gain = max(float(np.abs(question.log_growth.clip(-1, 1)).mean()), 1 / total)
    share = question.placement.weights @ question.placement.seeded[:, 1]
    sweep = 2 * math.log(2 + total * gain) / gain * min(1, 2 * gain * share)
    return Cost(1e-6 + pace(question) * (10 + sweep), 500 + 300 * len(question.population.edges.rate) / 1e6)
