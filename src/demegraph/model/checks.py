"""The error and the warning that users see, and the checks on single values.

Each check takes the name of a field and its value. It returns the value as a plain Python number, or raises
an error that names the field, the value and what is allowed.
"""

import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

# Chosen: a message quotes at most this many characters of a refused value, which may be a whole matrix.
MAX_QUOTED_CHARACTERS = 80
# Chosen: a message lists this many names by default, and counts the rest.
MAX_LISTED_NAMES = 8
# Chosen: more digits than anyone types, and fewer than the 15 that survive a few operations on floats.
TIDY_DIGITS = 12


class InputError(ValueError):
    """Raised for input that demegraph cannot use.

    The message names the field, the value and what is allowed. This is a kind of `ValueError`.

    Example:
        >>> import demegraph as dg
        >>> try:
        ...     dg.star(5, inward=-1, outward=1e-6)
        ... except dg.InputError as error:
        ...     print(error)
        inward is -1; it must be a finite number, 0 or more
    """


class DemegraphWarning(UserWarning):
    """A notice about a result, such as that some input was ignored or that a theory is outside its range.

    The command line prints it after "Notice:". In Python, the `warnings` module can hide it, collect it or
    turn it into an error.

    Example:
        >>> import demegraph as dg
        >>> import warnings
        >>> with warnings.catch_warnings(record=True) as notices:
        ...     warnings.simplefilter("always", dg.DemegraphWarning)
        ...     population = dg.Population([[0.9, 0.1], [0.2, 0.8]])
        >>> print(notices[0].message)
        ignored the diagonal ...
    """


def refusal(field: str, value: object, allowed: str) -> InputError:
    """Build the error "FIELD is VALUE; it must be ALLOWED", for the caller to raise."""
    # The repr of one of NumPy's numbers would show its type too.
    quoted = str(value) if isinstance(value, Real) else repr(value)
    if len(quoted) >= MAX_QUOTED_CHARACTERS:
        ellipsis = " ..."
        quoted = quoted[: MAX_QUOTED_CHARACTERS - len(ellipsis)] + ellipsis
    return InputError(f"{field} is {quoted}; it must be {allowed}")


def _is_finite_number(value: Any) -> bool:
    """Whether a value is a finite real number. True and False do not count as numbers."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    # An integer may be too large for `math.isfinite`, which converts it to a float.
    return isinstance(value, int) or math.isfinite(value)


def finite(field: str, value: Any) -> float:
    """Check that a value is a finite number."""
    if not _is_finite_number(value):
        raise refusal(field, value, "a finite number")
    return float(value)


def non_negative(field: str, value: Any) -> float:
    """Check that a value is a finite number, 0 or more."""
    if not _is_finite_number(value) or value < 0:
        raise refusal(field, value, "a finite number, 0 or more")
    return float(value)


def positive(field: str, value: Any) -> float:
    """Check that a value is a finite number above 0."""
    if not _is_finite_number(value) or value <= 0:
        raise refusal(field, value, "a finite number above 0")
    return float(value)


def whole(field: str, value: Any, low: int, high: int | None = None) -> int:
    """Check that a value is a whole number from `low` to `high`. A float such as 1e6 counts as whole."""
    is_whole = _is_finite_number(value) and value == int(value)
    if high is None:
        if not is_whole or value < low:
            raise refusal(field, value, f"a whole number, {low:,} or more")
    elif not is_whole or not low <= value <= high:
        raise refusal(field, value, f"a whole number from {low:,} to {high:,}")
    return int(value)


def one_of(field: str, value: Any, choices: Collection[object]) -> None:
    """Check that a value is one of some words, among which may be None."""
    if not isinstance(value, str | None) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise refusal(field, value, f"one of {listed}")


def tidy(value: float) -> float:
    """Round away the last digits of a computed number, so that 1e-6 / 0.2 is the same rate as 5e-6."""
    return float(f"{value:.{TIDY_DIGITS}g}")


def some(names: Sequence[str], most: int = MAX_LISTED_NAMES) -> str:
    """Quote the first few names for a message, and count the others."""
    listed = ", ".join(repr(name) for name in names[:most])
    if len(names) > most:
        listed += f" and {len(names) - most:,} more"
    return listed
