"""The sizes between which a deme of one genotype stays while nobody looks at it.

A goal that is a share of the living can be reached because the other genotypes dwindle. To rule that out for
a resting deme, watch.py needs a size below which the deme will not fall.

The idea that makes it exact: a deme that starts from its stationary law p falls below n, within a time T,
with a chance of at most p(size < n) + T p(n) g n. That is the chance to start below n, plus the mean number
of steps from n to n - 1. A larger deme is less likely to fall than a smaller one. So from a given size s, the
chance is at most that bound divided by p(size <= s).
"""

import numpy as np

from demegraph.engines.lazy.rate_bound import floor_size
from demegraph.engines.lazy.resting import Case
from demegraph.model.scenario import Scenario
from demegraph.theory.one_deme.logistic import SHORTCUT_ERROR, rest

# Chosen: the promise is made from all sizes but the lowest, which together have this chance in the long run.
# A deme that is seen at one of those is counted as if it might die out, which affects only the speed.
SHARE_WITHOUT_PROMISE = 1e-3

# The sizes of one case, as a record that a kernel can read.
LIMITS = np.dtype(
    [
        ("floor", float),  # a size to which the deme seldom falls; see lazy/rate_bound.py
        ("safe_size", float),  # From this size or a larger one,
        ("least_size", float),  # the deme never falls below this one during a run.
    ]
)


def make_limits(scenario: Scenario, cases: list[Case]) -> np.ndarray:
    """The LIMITS of each case. The least size is left at 0 unless the goal is a share."""
    limits = np.zeros(len(cases), LIMITS)
    for case, limit in zip(cases, limits, strict=True):
        if case.fitness > case.death:
            limit["floor"] = floor_size(case.capacity, case.fitness, case.death)
        if scenario.law.goal.percent > 0:
            limit["safe_size"], limit["least_size"] = promised_sizes(case, scenario.until)
    return limits


def promised_sizes(case: Case, duration: float) -> tuple[int, int]:
    """The safe size and the least size. The promise fails with a chance under SHORTCUT_ERROR."""
    law = rest(case.capacity, case.fitness, case.death).law
    size = np.arange(1, case.capacity + 1)
    at_or_below = np.cumsum(law)
    safe_size = int(size[np.argmax(at_or_below >= SHARE_WITHOUT_PROMISE)])

    below = np.append(0, at_or_below[:-1])
    chance_to_fall = (below + duration * law * case.death * size) / SHARE_WITHOUT_PROMISE
    holds = (chance_to_fall < SHORTCUT_ERROR) & (size <= safe_size)
    return safe_size, int(size[holds].max(initial=0))
