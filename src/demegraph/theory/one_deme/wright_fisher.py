"""One deme of discrete generations: the chance that some individuals take it over."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

EXACT_UP_TO = 500  # individuals; docs/theory.md gives the error above that
STRONGEST = 300.0  # a log w beyond which nothing changes


@lru_cache(maxsize=4096)
def _exact(size: int, log_w: float) -> np.ndarray:
    """By type and by its number: the log of its chance, from the whole chain. The mutant has `log_w`."""
    from scipy.linalg import lu_factor, lu_solve  # slow to import
    from scipy.special import gammaln

    chance = np.zeros((2, size + 1))
    chance[:, -1] = 1
    if size > 1:
        after = np.arange(size + 1)
        odds = np.log(after[1:-1] / after[-2:0:-1])[:, None] + log_w
        ways = gammaln(size + 1) - gammaln(after + 1) - gammaln(size + 1 - after)
        step = np.exp(ways - after * np.logaddexp(0, -odds) - (size - after) * np.logaddexp(0, odds))
        inner = step[:, 1:-1]
        np.fill_diagonal(inner, 0)
        # Transposed, the matrix needs no pivoting, so even a tiny chance keeps its digits.
        factors = lu_factor((np.diag(step.sum(axis=1)) - inner).T)
        lost, fixed = lu_solve(factors, step[:, [0, -1]], trans=1).T
        chance[:, 1:-1] = lost[::-1], fixed
    return np.log(np.clip(chance, 1e-300, 1))


def _decay(log_w: np.ndarray) -> np.ndarray:
    """The root of w (1 - exp(-x)) = x other than 0: in a huge deme, n lines all die out with exp(-n x)."""
    x = 2 * log_w
    strong = np.abs(log_w) > 1e-4
    own, root = log_w[strong], np.maximum(x[strong], np.expm1(log_w[strong]))
    for _ in range(60):  # Newton's method on log(x / (1 - exp(-x))) = log w
        slope = 1 / root - np.exp(-np.maximum(root, 0)) * np.sign(root) / -np.expm1(-np.abs(root))
        root = root - (np.log(np.abs(root)) - log_abs_expm1(-root) - own) / slope
    x += log_w**2 / 3
    x[strong] = root
    return x


def log_abs_expm1(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0) + np.log(-np.expm1(-np.abs(x)))


def _diffusion(log_w: np.ndarray, size: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Kimura's formula, with the exponent of the branching process while the type is rare."""
    log_w = np.where(np.abs(log_w) < 1e-150, 1e-150, log_w)
    exponent = count * (2 * log_w + (_decay(log_w) - 2 * log_w) * (1 - count / size))
    return np.minimum(log_abs_expm1(-exponent) - log_abs_expm1(-2 * log_w * size), 0)


def log_fixation(log_w: ArrayLike, size: ArrayLike, count: ArrayLike = 1, rough: bool = False) -> np.ndarray:
    """The log of the chance that `count` individuals of `size`, with w times as many offspring, take over."""
    gains, sizes, counts = np.broadcast_arrays(
        *np.atleast_1d(np.clip(log_w, -STRONGEST, STRONGEST), size, count)
    )
    found = _diffusion(gains, sizes, counts)
    for at in np.flatnonzero(
        sizes <= (0 if rough else EXACT_UP_TO)
    ):  # a gain and its opposite share one solve
        found[at] = _exact(int(sizes[at]), abs(float(gains[at])))[int(gains[at] >= 0), int(counts[at])]
    return found
