"""The one error and the one warning that users see, and the checks on single values."""

import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any


class InputError(ValueError):
    """Input that demegraph cannot use. The message names the field, the value and what is allowed."""


class DemegraphWarning(UserWarning):
    """A notice about a result: input that was ignored, or theory used outside its range."""


def refusal(field: str, value: object, allowed: str) -> InputError:
    shown = str(value) if isinstance(value, Real) else repr(value)
    return InputError(f"{field} is {shown if len(shown) < 80 else shown[:76] + ' ...'}; it must be {allowed}")


def _is_finite(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, int) or math.isfinite(value)


def finite(field: str, value: Any) -> float:
    if not _is_finite(value):
        raise refusal(field, value, "a finite number")
    return float(value)


def non_negative(field: str, value: Any) -> float:
    if not _is_finite(value) or value < 0:
        raise refusal(field, value, "a finite number, 0 or more")
    return float(value)


def positive(field: str, value: Any) -> float:
    if not _is_finite(value) or value <= 0:
        raise refusal(field, value, "a finite number above 0")
    return float(value)


def whole(field: str, value: Any, low: int, high: int | None = None) -> int:
    if not _is_finite(value) or value != int(value) or value < low or (high is not None and value > high):
        span = f", {low:,} or more" if high is None else f" from {low:,} to {high:,}"
        raise refusal(field, value, f"a whole number{span}")
    return int(value)


def one_of(field: str, value: Any, choices: Collection[object]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise refusal(field, value, "one of " + ", ".join(map(repr, choices)))


def tidy(value: float) -> float:
    """Twelve digits, so that 1e-6 / 0.2 is the same rate as 5e-6."""
    return float(f"{value:.12g}")


def some(names: Sequence[str], most: int = 8) -> str:
    """Quote the first few names, for a message."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest
