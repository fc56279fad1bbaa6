"""One exact multinomial variate, as a chain of binomials.

The last class takes its part of the trials by its share of all the weights. Given that count, the other
trials fall among the other classes in the same way, so the step repeats.
"""

import numpy as np

from demegraph.engines.random.binomial import binomial
from demegraph.engines.random.streams import Stream, uniform
from demegraph.jit import inline


@inline
def multinomial(trials: float, weights: np.ndarray, drawn: np.ndarray, stream: Stream) -> None:
    """Share the trials among classes in proportion to their weights, and write the counts into `drawn`.

    Some weight must be above 0. No weight is ever subtracted, so a tiny one keeps its digits.
    """
    running_sum = drawn  # Each sum has been used by the time that a count replaces it.
    total = 0.0
    for index in range(len(weights)):
        total += weights[index]
        running_sum[index] = total

    for index in range(len(weights) - 1, 0, -1):
        count = 0.0
        if trials > 0 and weights[index] > 0:
            p = weights[index] / running_sum[index]
            q = running_sum[index - 1] / running_sum[index]
            rarer = binomial(trials, min(p, q), uniform(stream))
            count = rarer if p <= q else trials - rarer
        drawn[index] = count
        trials -= count
    drawn[0] = trials
