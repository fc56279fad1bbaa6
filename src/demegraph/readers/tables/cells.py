"""Single cells: names, numbers and gaps.

Every cell is text, whatever the file's format, so that a name such as 007 or NA stays as it is written.
A cell becomes a number only once it is known to be a rate or a size. The decimal mark is decided for all
those cells together, since one alone may fit both.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from numbers import Integral, Real

import numpy as np

from demegraph.model.checks import InputError, refusal
from demegraph.readers.reading import Reading, brief

GAPS = {"", "na", "n/a", "<na>", "nan", "null", "none", ".", "-", "--", "\u2013", "\u2014", "\u2212"}

# This is a number as programs write it. The patterns below also take it as people do.
PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

_SIGN = "[-+\u2212\u2013\u2010\u2011]?"  # Word processors turn a hyphen into any of these dashes.
_EXPONENT = rf"[eE]{_SIGN}[0-9]+|[dD][-+][0-9]+"  # Fortran writes 1.0D-06.
_NUMBER = re.compile(rf"{_SIGN}(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:{_EXPONENT})?(?: ?%)?")
_DIGITS = re.compile(r"[0-9]{1,18}")
_DECIMAL = re.compile(r"[0-9]{1,18}[.,][0-9]{1,30}(?:[eE]\+?[0-9]{1,2})?")

# These match numbers whose thousands are set apart, such as 1,234.5 where the decimal mark is a point.
_WITH_THOUSANDS = {
    ".": re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
_WITH_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[ '\u2019][0-9]{3})+(?:[.,][0-9]+)?")
_OTHER_MARK = {".": ",", ",": "."}

_PLAIN_SPACES = str.maketrans("\xa0\u202f\u2009", "   ", "\u200b\u200e\u200f\u2060\ufeff")
_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u2010\u2011dD", "----ee")


class BadCell(InputError):
    """A cell that should hold a number holds none, or holds one that has two readings."""


class Stored(str):
    """A number that was stored as a number, so that the decimal mark of text cells does not apply to it."""

    __slots__ = ()


class StoredPercentage(Stored):
    """A number that a workbook shows as a percentage. What it stores is the fraction."""

    __slots__ = ()


def clean(text: str) -> str:
    """Remove padding and invisible characters, and write accented letters in one way."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_PLAIN_SPACES)).strip()


def as_cell(value: object) -> str:
    """Return the cell for a value from a workbook, an array, a data frame or a graph."""
    if value is None:
        return ""
    if isinstance(value, float):  # This is the common case, and far quicker to test than Real.
        return Stored(repr(float(value)).removesuffix(".0"))
    if isinstance(value, bool) or not isinstance(value, Real):
        return clean(str(value))
    if isinstance(value, Integral):
        return Stored(value)
    return as_cell(float(value))


def is_gap(cell: str) -> bool:
    return cell.lower() in GAPS


def is_number(cell: str) -> bool:
    if _NUMBER.fullmatch(cell) or _WITH_SPACED_THOUSANDS.fullmatch(cell):
        return True
    return any(pattern.fullmatch(cell) for pattern in _WITH_THOUSANDS.values())


def is_word(cell: str) -> bool:
    return not is_gap(cell) and not is_number(cell)


def is_percentage(cell: str) -> bool:
    return cell.endswith("%") or isinstance(cell, StoredPercentage)


def is_fraction(cell: str) -> bool:
    """Tell whether a cell is a number that could not be the number of a deme."""
    return is_number(cell) and whole_number(cell) is None


def whole_number(cell: str) -> int | None:
    """Return the value of 3, 3.0 or 3.000e+00, which may be the number of a deme."""
    if _DIGITS.fullmatch(cell):
        return int(cell)
    if not _DECIMAL.fullmatch(cell):
        return None
    value = float(cell.replace(",", "."))
    return int(value) if value.is_integer() else None


def loose(name: str) -> str:
    """Return a name without its letter case, its punctuation and leading zeros, as those of 007 or B07."""
    if not is_number(name):
        return re.sub(r"[\s_.:-]+|(?<=[a-z])0+(?=\d)", "", name.casefold())
    number = whole_number(name)
    return name if number is None else str(number)


def numbered(demes: int) -> list[str]:
    """Return the names of demes that have none of their own: "0", "1" and so on."""
    return [str(number) for number in range(demes)]


def is_index(cells: Sequence[str]) -> bool:
    """Tell whether the cells run 0, 1, 2 and so on, or do so from 1."""
    for first in (0, 1):
        if all(whole_number(cell) == number for number, cell in enumerate(cells, first)):
            return True
    return False


def as_numbers(
    cells: Sequence[str], place: Callable[[int], str], reading: Reading, whole: bool = False
) -> np.ndarray:
    """Return the cells' numbers, with NaN for a gap.

    Args:
        cells: Cells that share one decimal mark.
        place: Says where in the file a cell is, given its position among them.
        reading: Holds the decimal mark, if the user gave one.
        whole: Whether whole numbers are expected, so that 1.200 may mean 1200.
    """
    mark = reading.decimal or _decimal_mark(cells, place, reading, whole)
    values = np.empty(len(cells))
    for position, cell in enumerate(cells):
        value = _value(cell, "." if isinstance(cell, Stored) else mark)
        if value is None:
            allowed = f"a number with {mark!r} as decimal mark" if is_number(cell) else "a number"
            raise BadCell(str(refusal(place(position), cell, allowed)))
        if math.isinf(value):
            raise BadCell(f"{place(position)} is infinite ({brief(cell)}); it must be a finite number")
        values[position] = value
    return values


def as_rates(cells: Sequence[str], place: Callable[[int], str], reading: Reading) -> np.ndarray:
    """Return the numbers of a network's cells, as `as_numbers` does, and refuse a negative one."""
    rates = as_numbers(cells, place, reading, whole=reading.cells == "counts")
    negative = np.flatnonzero(rates < 0).tolist()
    if negative:
        first = negative[0]
        noun = {"distances": "a distance", "volumes": "a volume"}.get(reading.cells, "a rate")
        raise BadCell(f"{place(first)} is negative ({brief(cells[first])}); {noun} must be 0 or more")
    filled = np.flatnonzero(rates > 0).tolist()
    reading.has_percent_signs = bool(filled) and all(is_percentage(cells[cell]) for cell in filled)
    return rates


def _value(cell: str, mark: str) -> float | None:
    """Return a cell's number under a decimal mark, NaN for a gap, or None if it is neither."""
    thousands_mark = _OTHER_MARK[mark]
    if thousands_mark in cell or not _NUMBER.fullmatch(cell):
        if is_gap(cell):
            return math.nan
        if _WITH_SPACED_THOUSANDS.fullmatch(cell):
            return _value(re.sub("[ '\u2019]", "", cell), mark)
        if not _WITH_THOUSANDS[mark].fullmatch(cell):
            return None
        cell = cell.replace(thousands_mark, "")

    cell = cell.replace(",", ".")
    try:
        return float(cell)
    except ValueError:
        value = float(cell.translate(_PLAIN_SIGNS).rstrip(" %"))
        return value / 100 if cell.endswith("%") else value


def _decimal_mark(cells: Sequence[str], place: Callable[[int], str], reading: Reading, whole: bool) -> str:
    """Find the decimal mark that the cells prove, and ask if all of them fit both.

    A point is taken for the decimal mark, except among whole numbers, where 900.000 has two readings.
    """
    for sign in (",", ".") if whole else (",",):
        other = _OTHER_MARK[sign]
        with_sign = {}
        for position, cell in enumerate(cells):
            if sign in cell and is_number(cell) and not isinstance(cell, Stored):
                with_sign[position] = cell
        if not with_sign:
            continue

        if not all(_WITH_THOUSANDS[other].fullmatch(cell) for cell in with_sign.values()):
            return sign  # Somewhere it cannot be marking thousands.
        if any(cell.count(sign) > 1 or other in cell for cell in with_sign.values()):
            return other  # Somewhere it cannot be marking decimals.
        if reading.of_network.decimal:
            return reading.of_network.decimal

        first = min(with_sign)
        name = "comma" if sign == "," else "point"
        advice = reading.ask("decimal", "',' or '.'")
        if reading.is_deme_table:
            advice = f"write the numbers plainly or, if the network has the same decimal mark, {advice}"
        raise BadCell(
            f"{place(first)} is {cells[first]!r}, where the {name} may mark decimals or thousands; {advice}"
        )
    return "."
