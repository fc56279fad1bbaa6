"""Which questions `coarse` can run, and what they cost. This file imports no numba.

common/costs.py describes the cost model.
"""

import numpy as np

from demegraph.engines.common.costs import (
    RUN_OVERHEAD_SECONDS,
    Cost,
    conversions_per_migration_rate,
    course,
    job_megabytes,
)
from demegraph.model.question import Question
from demegraph.model.starts import is_counts, whole_demes
from demegraph.theory.one_deme.values import deme_values

# Chosen: a round figure for the seconds to update one edge of a converted deme. No script fits it.
EDGE_SECONDS = 15e-9


def check(question: Question) -> None:
    """Raise an InputError if some deme has no steady size, or if the given counts leave a deme mixed."""
    deme_values(question)
    if is_counts(question.start):
        whole_demes(question.placement)


def seconds_per_time_unit(question: Question) -> float:
    """The seconds for each unit of simulated time, if every edge could convert its target."""
    edges = question.population.edges
    conversion_rate = float(np.sum(edges.rate) * conversions_per_migration_rate(question))
    mean_degree = 2 * len(edges.rate) / edges.demes
    return EDGE_SECONDS * conversion_rate * (1 + mean_degree)  # The draw itself counts as one more edge.


def estimate(question: Question) -> Cost:
    """The cost of a run. Only the waits for migrants count, since fixation within a deme takes no time."""
    seconds = RUN_OVERHEAD_SECONDS + seconds_per_time_unit(question) * course(question).waiting
    return Cost(seconds, job_megabytes(question, table_bytes=0))
