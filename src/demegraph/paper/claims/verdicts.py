"""A row of the table of claims, and the rules that turn a measurement into a verdict."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

HOLDS = "holds"
FAILS = "fails"
MISPRINT = "misprint"
INCONCLUSIVE = "inconclusive"

# Chosen: two computed numbers count as the same below this relative error. It lies far above rounding, and
# far below the error of any misprint.
EXACT = 1e-9

# Chosen: two curves of a probability count as close if they are nowhere further apart than this, which is
# about what the eye can resolve in a figure.
CLOSE = 0.01

# Chosen: an error that meets a tolerance below this is only reported as "below" that tolerance. Its digits
# are rounding, which differs between machines, and the table should not.
SMALLEST_TOLERANCE_WITH_DIGITS = 1e-3

# A value, and the reference that it should equal. Both may be arrays.
Comparison = tuple[ArrayLike, ArrayLike]


class Outcome(NamedTuple):
    """The result of one check: its criterion, what was measured, and the verdict. All three are text."""

    expected: str
    measured: str
    verdict: str


class Claim(NamedTuple):
    """A statement of the paper, the equation or figure where it is made, and the outcome of its check."""

    claim: str
    where: str
    outcome: Outcome


def judge(expected: str, measured: str, is_met: bool | np.bool_) -> Outcome:
    """Return the outcome of a check whose criterion is either met or not."""
    return Outcome(expected, measured, HOLDS if is_met else FAILS)


def judge_misprint(as_printed: Outcome, correction: str, corrected: Outcome) -> Outcome:
    """Combine the checks of a statement as it is printed and with a correction.

    The verdict is "misprint" only if the first check fails and the second holds. Otherwise it is the verdict
    on the printed statement.
    """
    verdict = as_printed.verdict
    if as_printed.verdict == FAILS and corrected.verdict == HOLDS:
        verdict = MISPRINT
    expected = f"{as_printed.expected}; correction: {correction}"
    measured = f"as printed, {as_printed.measured}; corrected, {corrected.measured}"
    return Outcome(expected, measured, verdict)


def judge_equal(expected: str, comparisons: Iterable[Comparison], tolerance: float = EXACT) -> Outcome:
    """Check that every value equals its reference to a relative tolerance. A NaN fails the check."""
    errors = []
    for value, reference in comparisons:
        ratio = np.asarray(value, float) / np.asarray(reference, float)
        errors.append(np.abs(ratio - 1).max())
    largest_error = np.max(errors)  # Unlike Python's max, NumPy's never drops a NaN.
    is_met = largest_error < tolerance

    if is_met and tolerance < SMALLEST_TOLERANCE_WITH_DIGITS:
        measured = f"error below {_two_digits(tolerance)}"
    else:
        measured = f"error {_two_digits(largest_error)}"
    return judge(f"{expected} (relative error below {_two_digits(tolerance)})", measured, is_met)


def judge_close(expected: str, gaps: Iterable[float]) -> Outcome:
    """Check that two curves are close, given their differences at a number of points."""
    largest_gap = np.abs(list(gaps)).max()
    return judge(expected, f"at most {largest_gap:.2g}", largest_gap < CLOSE)


def judge_all(expected: str, cases: Iterable[bool | np.bool_]) -> Outcome:
    """Check that a statement is true in every one of a number of cases."""
    truths = [bool(case) for case in cases]
    return judge(expected, f"true in {sum(truths)} of {len(truths)} cases", all(truths))


def _two_digits(number: float) -> str:
    """Write a number to two significant digits, as 1e-9 and not as 1e-09."""
    return f"{number:.2g}".replace("e-0", "e-")
