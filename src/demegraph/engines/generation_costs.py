"""The cost model of `generations`. Imports no numba."""

from demegraph.engines.costs import Cost
from demegraph.model.question import Question

DEME = 10e-9  # seconds, for one generation of a mixed deme


def pace(question: Question) -> float:
    """Seconds for a generation in which every deme is mixed."""
    return DEME * question.population.demes


def estimate(question: Question) -> Cost:
    return Cost(1e-6 + 100 * pace(question), 500 + 300 * len(question.population.edges.rate) / 1e6)
