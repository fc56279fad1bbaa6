"""The words that people write above the columns of an edge list or of a table of demes."""

import re
from collections.abc import Mapping, Sequence

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Reading
from demegraph.readers.tables.cells import is_number, whole_number

_NOUN = "(?:deme|node|vertex|population|pop|patch|site|location|island|id|name|label|index)*"
_SOURCE = "source|src|from|origin|orig|ori|start|sender|donor"
_TARGET = "target|tgt|to|destination|dest|dst|end|receiver|recipient|sink"
# Words for the place of a cell in a sparse matrix: they do not say which way migrants go.
_ROW, _COLUMN = "i|u|row", "j|v|col|column"
_RATE = "(?:migration|dispersal|mig|edge)?(?:rate|weight)s?|migration|dispersal"
_WEAK_RATE = "m|mij|w|x|value|flow"
_RATE_LIKE = "m|mij|.*(?:rate|migra|dispers|prob).*"
_SIZE = "(?:carrying)?capacity|(?:census|deme|effective)?(?:pop|population)?size|population|census|abundance"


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
    return _find(header, _SOURCE, f"{_NOUN}(?:{_SOURCE}){_NOUN}", _ROW) or _of_pair(header, 1)


def targets(header: Sequence[str]) -> list[int]:
    return _find(header, _TARGET, f"{_NOUN}(?:{_TARGET}){_NOUN}", _COLUMN) or _of_pair(header, 2)


def _of_pair(header: Sequence[str], end: int) -> list[int]:
    """id1 and id2 are the ends of an edge, unless there is an id3: then they are demes."""
    return _find(header, f"id{end}") if len(header) > 2 and not _find(header, "id[03]") else []


def rates(header: Sequence[str]) -> list[int]:
    return _find(header, _RATE)


def flags(header: Sequence[str]) -> dict[int, set[str]]:
    """The columns that say whether an edge is directed, each with its words for one that is not."""
    both_ways = {"undirected", "mutual", "bidirectional", "both"}
    words = {
        "(?:edge)?type|direction": both_ways,
        "(?:is)?directed": {"0", "00", "f", "false", "n", "no", *both_ways},
        "(?:is)?(?:undirected|bidirectional|symmetric|mutual|bothways)": {"1", "10", "t", "true", "y", "yes"},
    }
    return {at: values for form, values in words.items() for at in _find(header, form)}


def sizes(header: Sequence[str], short: bool = True) -> list[int]:
    weak = ["n|k|ne|pop|individuals|inhabitants", ".*(?:capacity|size|population|census).*|pop[0-9]+"]
    return _find(header, _SIZE, *weak[: 2 * short])


def selection(header: Sequence[str]) -> list[int]:
    return _find(header, "selection")


def resembles_selection(word: str) -> bool:
    return bool(_find([word], "s|sel|.*(?:selection|fitness).*"))


def across(header: Sequence[str]) -> list[int]:
    return _find(header, "x", "(?:decimal)?(?:lon|long|lng|longitude)|easting")


def up(header: Sequence[str]) -> list[int]:
    return _find(header, "y", "(?:decimal)?(?:lat|latitude)|northing")


def names(header: Sequence[str]) -> list[int]:
    return _find(
        header, "name", "deme", "(?:deme|node|patch|site|pop|population)(?:id|name)|node|site|id|label"
    )


def exactly(header: Sequence[str], wanted: str) -> list[int]:
    """The columns that an option names."""
    found = [at for at, word in enumerate(header) if word == wanted]
    return found or [at for at, word in enumerate(header) if word.casefold() == wanted.strip().casefold()]


def names_edges(header: Sequence[str]) -> bool:
    return bool(sources(header) and targets(header))


def gives_direction(header: Sequence[str]) -> bool:
    return bool(_find(header, f"{_NOUN}(?:{_SOURCE}|{_TARGET}){_NOUN}"))


def role(word: str) -> str | None:
    """What the label of an axis says that its demes are."""
    roles = {"source": _SOURCE, "target": _TARGET}
    return next((role for role, form in roles.items() if _find([word], f"{_NOUN}(?:{form}){_NOUN}s?")), None)


def starts_with_target(corner: str) -> bool:
    """Whether the corner of a matrix, such as "to/from", says that its rows are targets."""
    return bool(_find([corner], f"(?:{_TARGET}){_NOUN}(?:{_SOURCE})?{_NOUN}"))


def rate_field(columns: Mapping[str, Sequence[str]], reading: Reading) -> str | None:
    """Choose the column or edge attribute that holds the rates, if any does."""
    fields = list(columns)
    if (wanted := reading.rate_column) is not None:
        if not (named := exactly(fields, wanted)):
            raise InputError(
                f"the edges have no {wanted!r} to take rates from; they have {some(fields) or 'none'}"
            )
        return fields[named[0]]
    numeric = [name for name in fields if key(name) != "id" and any(map(is_number, columns[name]))]
    found = [fields[at] for at in rates(fields)]
    found = found or [numeric[at] for at in _find(numeric, ".*(?:rate|weight).*", _WEAK_RATE, ".*")]
    if not found:
        return None
    rest = [name for name in numeric if name not in found]
    if key(found[0]) in ("weight", "value"):  # which Gephi and others add, as 1, to edges that have none
        all_ones = all(whole_number(cell) == 1 for cell in columns[found[0]]) and reading.rate is None
        found += rest if all_ones else [rest[at] for at in _find(rest, _RATE_LIKE)]
    if len(found) > 1 and reading.rate is not None:
        return None
    if len(found) > 1:
        raise InputError(
            f"any of {some(found)} may hold the rates; {reading.ask('rate_column', 'the right one')}"
        )
    unknown = reading.cells == "rates" and not _find(found, _WEAK_RATE)
    if (rest or unknown) and not rates(found) and reading.rate is None:
        meaning = "rates per individual, as they stand" if reading.cells == "rates" else reading.cells
        reading.note(f"took the numbers in {found[0]!r} as {meaning}")
    return found[0]
