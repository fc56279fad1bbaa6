"""What a run of the Moran process costs. This file imports no numba.

common/costs.py describes the cost model.
"""

import numpy as np

from demegraph.engines.common.costs import RUN_OVERHEAD_SECONDS, Cost, job_megabytes
from demegraph.model.question import Question
from demegraph.theory.moran_estimates import clique_probability, rough_steps

# Chosen: a round figure for the seconds of one plain step. No script fits it.
STEP_SECONDS = 10e-9
# Chosen: skipping is taken to pay by the number of nodes over this many times a typical node's edges.
STEPS_PER_EDGE = 4


def seconds_per_time_unit(question: Question) -> float:
    """The seconds for each step. Skipping saves the more, the fewer edges a node that changes has."""
    edges = question.population.edges
    degree = np.bincount(np.append(edges.source, edges.target))
    # A node changes the more often, the more edges it has, so a hub counts for more than its one node.
    typical_degree = np.average(degree, weights=degree)
    return STEP_SECONDS * min(1.0, STEPS_PER_EDGE * float(typical_degree) / edges.demes)


def estimate(question: Question) -> Cost:
    """The cost of a run. Most mutants are lost within about as many steps as there are nodes."""
    steps = question.population.demes + clique_probability(question) * rough_steps(question)
    seconds = RUN_OVERHEAD_SECONDS + seconds_per_time_unit(question) * steps
    return Cost(seconds, job_megabytes(question, table_bytes=0))
