"""The words that people write above the columns of an edge list."""

import re
from collections.abc import Sequence

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Reading

_NOUN = "(?:deme|node|vertex|population|pop|patch|site|location|island|id|name|label|index)*"
_SOURCE = "source|src|from|origin|orig|start|sender|donor"
_TARGET = "target|tgt|to|destination|dest|dst|end|receiver|recipient|sink"
# Words for the place of a cell in a sparse matrix: they do not say which way migrants go.
_ROW, _COLUMN = "i|u|row", "j|v|col|column"
_RATE = "(?:migration|dispersal|mig|edge)?(?:rate|weight)s?|migration|dispersal"
_WEAK_RATE = "m|mij|w|x|value|flow"


def key(text: str) -> str:
    """Text without its letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, text.casefold()))


def _find(header: Sequence[str], *forms: str) -> list[int]:
    """The columns that have the first of these forms that any has."""
    keys = [key(cell) for cell in header]
    for form in map(re.compile, forms):
        if found := [at for at, word in enumerate(keys) if len(word) < 80 and form.fullmatch(word)]:
            return found
    return []


def sources(header: Sequence[str]) -> list[int]:
    return _find(header, _SOURCE, f"{_NOUN}(?:{_SOURCE}){_NOUN}", _ROW)


def targets(header: Sequence[str]) -> list[int]:
    return _find(header, _TARGET, f"{_NOUN}(?:{_TARGET}){_NOUN}", _COLUMN)


def rates(header: Sequence[str]) -> list[int]:
    return _find(header, _RATE)


def names_edges(header: Sequence[str]) -> bool:
    return bool(sources(header) and targets(header))


def gives_direction(header: Sequence[str]) -> bool:
    return bool(_find(header, f"{_NOUN}(?:{_SOURCE}|{_TARGET}){_NOUN}"))


def starts_with_target(corner: str) -> bool:
    """Whether the corner of a matrix, such as "to/from", says that its rows are targets."""
    return bool(_find([corner], f"(?:{_TARGET}){_NOUN}(?:{_SOURCE})?{_NOUN}"))


def rate_field(fields: Sequence[str], numeric: Sequence[str], reading: Reading) -> str:
    """Choose the column or edge attribute that holds the rates. `numeric` lists those that hold numbers."""
    if (wanted := reading.rate_column) is not None:
        found = [name for name in fields if name == wanted]
        found = found or [name for name in fields if name.casefold() == wanted.strip().casefold()]
        if not found:
            raise InputError(
                f"the edges have no {wanted!r} to take rates from; they have {some(fields) or 'none'}"
            )
    else:
        found = [fields[at] for at in rates(fields)]
        found = found or [numeric[at] for at in _find(numeric, ".*(?:rate|weight).*", _WEAK_RATE, ".*")]
    if not found:
        raise InputError("the edges have no rates; give each a rate per individual, under the name 'rate'")
    advice = reading.ask("rate_column", "the right one")
    if len(found) > 1:
        raise InputError(f"any of {some(found)} may hold the rates; {advice}")
    if wanted is None and (len(numeric) > 1 or not _find(found, _WEAK_RATE)) and not rates(found):
        reading.note(f"took the numbers in {found[0]!r} as rates per individual, as they stand")
    return found[0]
