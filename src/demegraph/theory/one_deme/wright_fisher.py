"""The chance of fixation in one deme of discrete generations.

In each generation, N offspring are sampled from the parents, and a mutant parent counts w times as much as a
wild type. A small deme is solved exactly, as a Markov chain on its number of mutants. A large one gets
Kimura's diffusion formula, corrected so that it also holds under strong selection while the type is rare.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from demegraph.theory.one_deme.moran import ALMOST_NEUTRAL, SMALLEST_CHANCE

# Chosen: the largest deme that is solved exactly, at a cost of N³. docs/theory.md gives the error above it.
EXACT_UP_TO = 500

# Chosen: log w is cut off at plus or minus this. The outcome is certain long before, and w² stays finite.
MAX_LOG_W = 300.0

# Chosen: up to this |log w|, `_branching_exponent` uses two terms of a series. The next is of the order
# (log w)³, while Newton's method would subtract numbers that are nearly equal.
SERIES_UP_TO = 1e-4

# Chosen: far more steps than Newton's method needs from its starting guess, so convergence is not tested.
NEWTON_STEPS = 60

# Chosen: each entry is at most 8 kB, so all together stay near 30 MB.
CACHED_CHAINS = 4096

LESS_FIT = 0  # the rows of the result of `_solve_chain`
FITTER = 1


def log_fixation(log_w: ArrayLike, size: ArrayLike, count: ArrayLike = 1, rough: bool = False) -> np.ndarray:
    """The log of the chance that `count` individuals among `size` fix, with w times as many offspring each.

    The arguments are numbers, or arrays of one dimension. `rough` uses the diffusion formula at every size.
    """
    log_w = np.clip(log_w, -MAX_LOG_W, MAX_LOG_W)
    gains, sizes, counts = np.broadcast_arrays(*np.atleast_1d(log_w, size, count))
    log_chance = _diffusion(gains, sizes, counts)
    if rough:
        return log_chance
    for index in np.flatnonzero(sizes <= EXACT_UP_TO):
        gain = float(gains[index])
        chain = _solve_chain(int(sizes[index]), abs(gain))  # A gain and its opposite share one solve.
        row = FITTER if gain >= 0 else LESS_FIT
        log_chance[index] = chain[row, int(counts[index])]
    return log_chance


@lru_cache(maxsize=CACHED_CHAINS)
def _solve_chain(size: int, log_w: float) -> np.ndarray:
    """The log of the exact chance of fixation, by type (LESS_FIT or FITTER) and by its number."""
    from scipy.linalg import lu_factor, lu_solve  # slow to import

    chance = np.zeros((2, size + 1))
    chance[:, size] = 1
    if size > 1:
        # The chance of no change is left out. The diagonal is then a sum of the other chances in its row,
        # where 1 minus that chance would lose digits.
        transitions = _transitions(size, log_w)
        among_mixed = transitions[:, 1:size]  # a view, so the next line changes `transitions` too
        np.fill_diagonal(among_mixed, 0)
        matrix = np.diag(transitions.sum(axis=1)) - among_mixed

        # Transposed, the matrix needs no pivoting, so even a tiny chance keeps its digits.
        factors = lu_factor(matrix.T)
        to_loss_and_fixation = transitions[:, [0, size]]
        lost, fixed = lu_solve(factors, to_loss_and_fixation, trans=1).T
        chance[FITTER, 1:size] = fixed
        chance[LESS_FIT, 1:size] = lost[::-1]  # n of the fitter type leave N - n of the other.
    return np.log(np.clip(chance, SMALLEST_CHANCE, 1))


def _transitions(size: int, log_w: float) -> np.ndarray:
    """The binomial chances of one generation, from 1 ... N - 1 of the fitter type (rows) to 0 ... N."""
    from scipy.special import gammaln  # slow to import

    before = np.arange(1, size)
    after = np.arange(size + 1)
    log_odds = np.log(before / (size - before))[:, None] + log_w  # that an offspring is of the fitter type
    log_fitter = -np.logaddexp(0, -log_odds)
    log_less_fit = -np.logaddexp(0, log_odds)
    log_binomial = gammaln(size + 1) - gammaln(after + 1) - gammaln(size + 1 - after)
    return np.exp(log_binomial + after * log_fitter + (size - after) * log_less_fit)


def _diffusion(log_w: np.ndarray, size: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The log of Kimura's formula, (1 - exp(-2 s n)) / (1 - exp(-2 s N)), with s = log w.

    In the numerator, 2 s holds for weak selection only. It is replaced by the exponent of the branching
    process while the type is rare, and returns to 2 s in proportion as n nears N.
    """
    log_w = np.where(np.abs(log_w) < ALMOST_NEUTRAL, ALMOST_NEUTRAL, log_w)
    correction = (_branching_exponent(log_w) - 2 * log_w) * (1 - count / size)
    exponent = count * (2 * log_w + correction)
    return np.minimum(log_abs_expm1(-exponent) - log_abs_expm1(-2 * log_w * size), 0)


def _branching_exponent(log_w: np.ndarray) -> np.ndarray:
    """The root x of w (1 - exp(-x)) = x other than 0.

    In a huge deme, each individual has a Poisson number of offspring with the mean w. The lineages of n
    beneficial individuals then all die out with the chance exp(-n x).
    """
    exponent = 2 * log_w + log_w**2 / 3  # the series in log w

    # Elsewhere, Newton's method solves log(x / (1 - exp(-x))) = log w, whose left side has the slope
    # 1 / x - 1 / (exp(x) - 1). The second term is written so that it overflows for neither sign of x.
    is_strong = np.abs(log_w) > SERIES_UP_TO
    target = log_w[is_strong]
    root = np.maximum(2 * target, np.expm1(target))
    for _ in range(NEWTON_STEPS):
        reciprocal_expm1 = np.exp(-np.maximum(root, 0)) * np.sign(root) / -np.expm1(-np.abs(root))
        slope = 1 / root - reciprocal_expm1
        residual = np.log(np.abs(root)) - log_abs_expm1(-root) - target
        root = root - residual / slope
    exponent[is_strong] = root
    return exponent


def log_abs_expm1(x: np.ndarray) -> np.ndarray:
    """log |exp(x) - 1|, without overflow at a large x or a loss of digits at a small one."""
    return np.maximum(x, 0) + np.log(-np.expm1(-np.abs(x)))
