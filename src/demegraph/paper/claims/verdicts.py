"""A row of the claims table, and the rules that turn measurements into verdicts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

EXACT = 1e-9  # the relative error up to which two computed numbers are the same


class Outcome(NamedTuple):
    expected: str
    measured: str
    verdict: str


class Claim(NamedTuple):
    claim: str
    where: str
    outcome: Outcome


def judge(expected: str, measured: str, met: bool | np.bool_) -> Outcome:
    return Outcome(expected, measured, "holds" if met else "fails")


def correct(printed: Outcome, correction: str, corrected: Outcome) -> Outcome:
    """A misprint is wrong as printed, and right once corrected."""
    mended = printed.verdict == "fails" and corrected.verdict == "holds"
    return Outcome(
        f"{printed.expected}; correction: {correction}",
        f"as printed, {printed.measured}; corrected, {corrected.measured}",
        "misprint" if mended else printed.verdict,
    )


def equal(expected: str, pairs: Iterable[tuple[ArrayLike, ArrayLike]], within: float = EXACT) -> Outcome:
    """Each value is its reference, to a relative error. Rounding, which varies by machine, is not shown."""
    errors = [np.abs(np.asarray(value, float) / np.asarray(truth, float) - 1).max() for value, truth in pairs]
    error = np.max(errors)
    shown = f"below {_short(within)}" if error < within < 1e-3 else _short(error)
    return judge(f"{expected} (relative error below {_short(within)})", f"error {shown}", error < within)


def each(expected: str, cases: Iterable[bool | np.bool_]) -> Outcome:
    met = list(map(bool, cases))
    return judge(expected, f"true in {sum(met)} of {len(met)} cases", all(met))


def _short(number: float) -> str:
    return f"{number:.2g}".replace("e-0", "e-")
