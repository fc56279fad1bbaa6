"""An exact Poisson variate of any mean, by Ahrens and Dieter's reduction (Computing 12, 223, 1974).

Count the arrivals of a Poisson process of rate 1 up to the time `mean`. The n-th arrival comes at a time of
the law Gamma(n). If that is before the end, n arrivals are counted and the rest of the time remains. If it is
after the end, the n - 1 earlier ones are uniform up to it, and a binomial number of them is early enough.
"""

import math

import numpy as np

from demegraph.engines.random.binomial import binomial
from demegraph.engines.random.streams import Stream, uniform
from demegraph.engines.random.variates import MAX_MEAN, gamma, poisson
from demegraph.jit import inline

# Chosen: n lies this many standard deviations below the mean. The n-th arrival is then seldom too late, and
# little time remains, so three rounds bring a mean of 1e12 within reach of `poisson`. This changes no law.
DEVIATIONS = 3


@inline
def any_poisson(stream: Stream, mean: float) -> float:
    """Draw a Poisson variate. It is a float, like every count that may be large."""
    count = 0.0
    while mean > MAX_MEAN:
        arrivals = np.floor(mean - DEVIATIONS * math.sqrt(mean))
        time = gamma(stream, arrivals)
        if time > mean:
            too_late = binomial(arrivals - 1, (time - mean) / time, uniform(stream))
            return count + arrivals - 1 - too_late
        count += arrivals
        mean -= time
    return count + poisson(stream, mean)
