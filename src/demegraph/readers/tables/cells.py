"""Single cells: names, numbers and gaps."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from numbers import Integral, Real

import numpy as np

from demegraph.model.checks import InputError, refusal
from demegraph.readers.reading import Reading

GAPS = {"", "na", "n/a", "<na>", "nan", "null", "none", ".", "-", "--", "\u2013", "\u2014", "\u2212"}

PLAIN_NUMBER = re.compile(r"-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")  # as programs write it

_INVISIBLE = str.maketrans("\xa0\u202f\u2009", "   ", "\u200b\u200e\u200f\u2060\ufeff")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2010\u2011dD", "----ee")
_SIGN = "[-+\u2212\u2013\u2010\u2011]?"
_TAIL = rf"(?:[eE]{_SIGN}[0-9]+|[dD][-+][0-9]+)?(?: ?%)?"  # Fortran writes 1.0D-06
_NUMBER = re.compile(rf"{_SIGN}(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+){_TAIL}")
_WHOLE = re.compile(r"([0-9]{1,18})|[0-9]{1,18}[.,][0-9]{1,30}(?:[eE]\+?[0-9]{1,2})?")
_GROUPED = {  # by decimal mark; with spaces between thousands, it may be either
    ".": re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
    " ": re.compile(r"[1-9][0-9]{0,2}(?:[ '\u2019][0-9]{3})+(?:[.,][0-9]+)?"),
}


class Stored(str):
    """A number that was stored as a number, so that the decimal mark of text cells does not apply to it."""

    __slots__ = ()


def clean(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def as_cell(value: object) -> str:
    """The cell for a value from a workbook, an array, a data frame or a graph."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, float | Real):
        return clean(str(value))
    if not isinstance(value, float) and isinstance(value, Integral):
        return Stored(value)
    return Stored(repr(float(value)).removesuffix(".0"))


def is_gap(cell: str) -> bool:
    return cell.lower() in GAPS


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or any(form.fullmatch(cell) for form in _GROUPED.values()))


def is_word(cell: str) -> bool:
    return not is_gap(cell) and not is_number(cell)


def whole_number(cell: str) -> int | None:
    """The value of 3, 3.0 or 3.000e+00, which may be the number of a deme."""
    if not (match := _WHOLE.fullmatch(cell)):
        return None
    value = int(cell) if match[1] else float(cell.replace(",", "."))
    return int(value) if value == int(value) else None


def loose(name: str) -> str:
    """A name without its letter case and punctuation, or a number without its leading zeros."""
    if is_number(name):
        return name if (number := whole_number(name)) is None else str(number)
    return re.sub(r"[\s_.-]+", "", name.casefold())


def is_count(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..., as an index does."""
    return any(all(whole_number(cell) == n for n, cell in enumerate(cells, first)) for first in (0, 1))


def as_numbers(
    cells: Sequence[str], place: Callable[[int], str], reading: Reading, whole: bool = False
) -> np.ndarray:
    """With NaN for gaps. `place` says where a cell is, given its position. `whole` is what they should be."""
    mark = reading.decimal or _decimal_mark(cells, place, reading, whole)
    values = np.empty(len(cells))
    for at, cell in enumerate(cells):
        value = _value(cell, "." if isinstance(cell, Stored) else mark)
        if value is None:
            raise refusal(place(at), cell, f"a number{f' with {mark!r} as decimal mark' * is_number(cell)}")
        if math.isinf(value):
            raise InputError(f"{place(at)} is infinite ({cell[:40]}); it must be a finite number")
        values[at] = value
    return values


def as_rates(cells: Sequence[str], place: Callable[[int], str], reading: Reading) -> np.ndarray:
    rates = as_numbers(cells, place, reading, whole=reading.cells == "counts")
    for at in np.flatnonzero(rates < 0).tolist():
        raise InputError(f"{place(at)} is negative ({cells[at][:40]}); a rate must be 0 or more")
    return rates


def _value(cell: str, mark: str) -> float | None:
    if not cell or not _NUMBER.fullmatch(cell) or ("," if mark == "." else ".") in cell:
        if is_gap(cell):
            return math.nan
        if _GROUPED[" "].fullmatch(cell):
            return _value(re.sub("[ '\u2019]", "", cell), mark)
        if not _GROUPED[mark].fullmatch(cell):
            return None
        cell = cell.replace("," if mark == "." else ".", "")
    cell = cell.replace(",", ".")
    try:
        return float(cell)
    except ValueError:
        return float(cell.translate(_TYPOGRAPHY).rstrip(" %")) / (100 if cell.endswith("%") else 1)


def _decimal_mark(cells: Sequence[str], place: Callable[[int], str], reading: Reading, whole: bool) -> str:
    """A point is taken for the decimal mark, except among whole numbers, where 900.000 has two readings."""
    for sign, other, name in [(",", ".", "comma"), (".", ",", "point")][: 1 + whole]:
        marked = [
            at
            for at, cell in enumerate(cells)
            if sign in cell and is_number(cell) and type(cell) is not Stored
        ]
        if not marked:
            continue
        if not all(_GROUPED[other].fullmatch(cells[at]) for at in marked):
            return sign
        if any(cells[at].count(sign) > 1 or other in cells[at] for at in marked):
            return other
        if reading.of_network.decimal:
            return reading.of_network.decimal
        both = "write the numbers plainly or, if the network has the same decimal mark, " * bool(
            reading.names
        )
        raise InputError(
            f"{place(marked[0])} is {cells[marked[0]]!r}, where the {name} may mark decimals or thousands; "
            + both
            + reading.ask("decimal", "',' or '.'")
        )
    return "."
