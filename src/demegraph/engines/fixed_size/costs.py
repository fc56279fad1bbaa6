"""What the engines of fixed size cost. This file imports no numba.

common/costs.py describes the cost model. No script fits the constants here. `auto` never picks these engines,
so only the size of shards and the expected wait depend on them.
"""

import numpy as np

from demegraph.engines.common.costs import share_mixed_by_start, traffic
from demegraph.model.question import Question

# Chosen: round figures in seconds. No benchmark measures either alone.
REPLACEMENT_SECONDS = 6e-9  # a replacement that changes a mixed deme
CANDIDATE_SECONDS = 100e-9  # a candidate migration

# Derived: the cube root of MAX_LEAP_WORK in state.py, rounded down to tens. Larger demes do not leap.
MAX_LEAPING_SIZE = 270

# Chosen: the replacements that are simulated for each migrant, over the deme's size N. A neutral invader
# causes about N, and half of the migrants are taken to be invaders. Leaps skip most of those replacements.
REPLACEMENTS_WITHOUT_LEAPS = 1 / 2
REPLACEMENTS_WITH_LEAPS = 1 / 10


def seconds_per_time_unit(question: Question) -> float:
    """The seconds for each unit of simulated time: those of replacements, and those of migrations."""
    size, leaving, arriving = traffic(question)

    # A mixed deme has N replacements a generation. With the mutant frequency x, a share 2 x (1 - x) of them
    # changes it, which is a third on average over x.
    rate_while_mixed = size / question.generation / 3

    can_leap = size[0] <= MAX_LEAPING_SIZE  # All demes have the same size.
    per_migrant = REPLACEMENTS_WITH_LEAPS if can_leap else REPLACEMENTS_WITHOUT_LEAPS
    after_migrants = arriving * size * per_migrant
    after_start = share_mixed_by_start(question) * rate_while_mixed
    replacements = np.minimum(after_migrants + after_start, rate_while_mixed)
    return float(np.sum(REPLACEMENT_SECONDS * replacements + CANDIDATE_SECONDS * leaving))
