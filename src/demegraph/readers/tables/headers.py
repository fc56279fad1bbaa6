"""The words that people write above the columns of an edge list or of a table of demes.

Most functions take a header and return the positions of the columns of one kind. Words are compared
without their case and punctuation. Plain words are tried before vague ones, so that a column called
"rate" wins over one called "value".
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from demegraph.model.checks import InputError, some
from demegraph.readers.labels import plain_words
from demegraph.readers.reading import Reading
from demegraph.readers.tables.cells import is_number, whole_number

# Chosen: no header is this long, and the patterns would be slow on a cell that is.
MAX_WORD_LENGTH = 80

_NOUN = "(?:deme|node|vertex|population|pop|patch|site|location|island|well|id|name|label|index)*"
_SOURCE = "source|src|from|origin|orig|ori|start|sender|donor"
_TARGET = "target|tgt|to|destination|dest|dst|end|receiver|recipient|sink"
# These name the place of a cell in a sparse matrix, and do not say which way migrants go.
_ROW = "i|u|row"
_COLUMN = "j|v|col|column"

_RATE = "(?:migration|dispersal|mig|edge)?(?:rate|weight)s?|migration|dispersal"
_VAGUE_RATE = "m|mij|w|x|value|flow"
_RATE_LIKE = "m|mij|.*(?:rate|migra|dispers|prob).*"

# For these values of `cells`, the numbers have headers of their own.
_HEADERS_OF_CELLS = {
    "volumes": ("(?:transfer)?vol(?:ume)?s?(?:in)?(?:[munμ]l)?", ".*volume.*|[munμ]l"),
    "distances": (".*(?:distance|length).*|dist.*|km|met(?:er|re)s|miles",),
}
# A pick list may tell its plates apart in any of these ways. The surest comes first.
_PLATES = (
    "(?:plate)?barcode",
    "plate(?:name|id|label|number|no)?",
    "slot",
    "(?:labware|rack)(?:name|id|label)?",
    "",
)

_LENGTH_UNIT = "(?:in)?(?:[kcmuμ]?m|(?:kilo)?met(?:er|re)s?|mi|miles|ft|feet)?"
_DEGREES = "(?:in)?(?:dd|deg|degrees|decimal|decimaldegrees|wgs84)?"
_X = f"(?:point|utm|coord|pos|centroid)?x(?:coord|coordinate|pos|position|utm)?{_LENGTH_UNIT}"
_Y = _X.replace("?x(", "?y(")
_EASTING = f"(?:(?:utm)?easting|utme){_LENGTH_UNIT}"
_NORTHING = f"(?:(?:utm)?northing|utmn){_LENGTH_UNIT}"
_LONGITUDE = f"(?:decimal|dec|gps|site|centroid)?(?:lon|long|lng|longitude){_DEGREES}(?:e|east)?"
_LATITUDE = f"(?:decimal|dec|gps|site|centroid)?(?:lat|latitude){_DEGREES}(?:n|north)?"

_SIZE = "(?:carrying)?capacity|(?:census|deme|effective)?(?:pop|population)?size|population|census|abundance"
_SHORT_SIZE = "n|k|ne|pop|individuals|inhabitants"
_SIZE_LIKE = ".*(?:capacity|size|population|census).*|pop[0-9]+"

_TIME = "time(?:point|step)?|(?:year|month|week|day|hour|minute|generation|step|transfer|passage)s?|date"
_TIME_AXIS = re.compile(rf"(?:{_TIME}|t|gen|cycle|tick)\b.*")
_DIVIDES_NETWORKS = re.compile(
    rf"(?:{_TIME}|season|period|epoch|species|taxon|layer|relation|network|scenario|replicate|treatment)"
    r"(?: (?:id|name|code|interval))?"
)

_UNDIRECTED = {"undirected", "mutual", "bidirectional", "both"}
# Each header of a column of flags has its words for an undirected edge. `key` turns 1.0 into 10.
_UNDIRECTED_UNDER = {
    "(?:edge)?type|direction": _UNDIRECTED,
    "(?:is)?directed": {"0", "00", "f", "false", "n", "no", *_UNDIRECTED},
    "(?:is)?(?:undirected|bidirectional|symmetric|mutual|bothways)": {"1", "10", "t", "true", "y", "yes"},
}


def key(text: str) -> str:
    """Return text without its letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, text.casefold()))


def _find(header: Sequence[str], *patterns: str) -> list[int]:
    """Return the columns that match the first of these patterns that any column matches."""
    keys = [key(cell) for cell in header]
    for pattern in map(re.compile, patterns):
        columns = []
        for column, word in enumerate(keys):
            if len(word) < MAX_WORD_LENGTH and pattern.fullmatch(word):
                columns.append(column)
        if columns:
            return columns
    return []


def _matches(word: str, pattern: str) -> bool:
    return bool(_find([word], pattern))


def exactly(header: Sequence[str], wanted: str) -> list[int]:
    """Find the columns that an option names, in another letter case if need be."""
    columns = [column for column, word in enumerate(header) if word == wanted]
    if columns:
        return columns
    return [column for column, word in enumerate(header) if word.casefold() == wanted.strip().casefold()]


# The columns of an edge list


def sources(header: Sequence[str]) -> list[int]:
    return _end(header, _SOURCE, _ROW) or _numbered_end(header, "id1")


def targets(header: Sequence[str]) -> list[int]:
    return _end(header, _TARGET, _COLUMN) or _numbered_end(header, "id2")


def _end(header: Sequence[str], end: str, axis: str) -> list[int]:
    """Find one end of an edge. Beside "Source Well", a plain "Source" is the plate."""
    return _find(header, f"(?:{end})well", end, f"{_NOUN}(?:{end}){_NOUN}", axis)


def plate_columns(header: Sequence[str], ends: Sequence[int]) -> list[list[int]]:
    """Find each way in which a pick list names plates: the source's column, and then the target's."""
    ends_are_wells = all("well" in key(header[end]) for end in ends if end < len(header))
    kinds = []
    for plate in _PLATES:
        columns = []
        for end in (_SOURCE, _TARGET):
            columns += [column for column in _find(header, f"(?:{end}){plate}") if column not in ends][:1]
        if columns and (plate or ends_are_wells):
            kinds.append(columns)
    return kinds


def _numbered_end(header: Sequence[str], word: str) -> list[int]:
    """Find id1 or id2 as an end of an edge. Alone, or beside id0 or id3, they are the demes of a matrix."""
    if len(header) <= 2 or _find(header, "id[03]"):
        return []
    return _find(header, word)


def rates(header: Sequence[str]) -> list[int]:
    return _find(header, _RATE)


def undirected_flags(header: Sequence[str]) -> dict[int, set[str]]:
    """Find the columns that say whether an edge is directed, each with its words for one that is not."""
    flags = {}
    for pattern, words in _UNDIRECTED_UNDER.items():
        for column in _find(header, pattern):
            flags[column] = words
    return flags


def names_edges(header: Sequence[str]) -> bool:
    """Tell whether a header has a word for each end of an edge."""
    return bool(sources(header) and targets(header))


def gives_direction(header: Sequence[str]) -> bool:
    """Tell whether a header says which way migrants go, as "from, to" does and "i, j" does not."""
    return bool(_find(header, f"{_NOUN}(?:{_SOURCE}|{_TARGET}){_NOUN}"))


def is_like_msprime(words: str) -> bool:
    """Tell whether some words name the ends of an edge as msprime does, for lineages that move back."""
    return "source" in key(words) and "dest" in key(words)


def divides_networks(word: str) -> bool:
    """Tell whether a column with this header, such as "season", says which network an edge belongs to."""
    return bool(_DIVIDES_NETWORKS.fullmatch(plain_words(word)))


def is_time(word: str) -> bool:
    """Tell whether a column with this header, such as "day" or "time (h)", is the axis of a time series."""
    return bool(_TIME_AXIS.fullmatch(plain_words(word)))


def rate_field(columns: Mapping[str, Sequence[str]], reading: Reading) -> str | None:
    """Choose the column or edge attribute that holds the rates, if any does."""
    fields = list(columns)
    if reading.rate_column is not None:
        return fields[asked_rate_column(fields, reading.rate_column)]

    numeric = [field for field in fields if key(field) != "id" and any(map(is_number, columns[field]))]
    own_headers = _HEADERS_OF_CELLS.get(reading.cells, ())
    candidates = [numeric[column] for column in _find(numeric, *own_headers)]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        candidates = [fields[column] for column in rates(fields)]
    if not candidates:
        vague = (".*(?:rate|weight).*", _VAGUE_RATE, "(?:transfer)?volume.*", ".*")
        candidates = [numeric[column] for column in _find(numeric, *vague)]
    if not candidates:
        return None

    chosen = candidates[0]
    others = [field for field in numeric if field not in candidates]
    if key(chosen) in ("weight", "value"):  # Gephi and others add these, as 1, to edges that have none.
        if not reading.ignores_numbers and all(whole_number(cell) == 1 for cell in columns[chosen]):
            candidates += others
        else:
            candidates += [others[column] for column in _find(others, _RATE_LIKE)]

    if reading.ignores_numbers:
        return chosen if len(candidates) == 1 else None
    if len(candidates) > 1:
        advice = reading.ask("rate_column", "the right one")
        raise InputError(f"any of {some(candidates)} may hold the {_noun(reading)}; {advice}")
    if not rates([chosen]):
        _report_unknown_rates(chosen, bool(others), reading)
    return chosen


def _noun(reading: Reading) -> str:
    return reading.cells if reading.cells in _HEADERS_OF_CELLS else "rates"


def asked_rate_column(header: Sequence[str], wanted: str) -> int:
    """Return the column that the option `rate_column` names."""
    columns = exactly(header, wanted)
    if not columns:
        present = some(header) or "none"
        raise InputError(f"the edges have no {wanted!r} to take rates from; they have {present}")
    return columns[0]


def _report_unknown_rates(field: str, has_rivals: bool, reading: Reading) -> None:
    """Say that numbers were taken as migration, although their header does not quite call them so."""
    is_expected = reading.cells != "rates" or _matches(field, _VAGUE_RATE)
    if is_expected and not has_rivals and not is_identifier(field):
        return
    meaning = "rates per individual, as they stand" if reading.cells == "rates" else reading.cells
    text = f"took the numbers in {field!r} as {meaning}"
    if re.search(r"\b(?:rates?|weights?)\b", plain_words(field)):
        reading.note(text)
        return
    reading.doubt(
        f"{text}; if they are, {reading.ask('rate_column', repr(field))}; if they are identifiers or other "
        f"notes on the links, {reading.ask('rate', 'the rate of every link')}"
    )


def is_identifier(word: str) -> bool:
    return bool(re.search(r"\b(?:id|code|index)\b", plain_words(word))) or divides_networks(word)


# The columns of a table of demes


def names(header: Sequence[str]) -> list[int]:
    return _find(
        header, "name", "deme", "(?:deme|node|patch|site|pop|population)(?:id|name)|node|site|well|id|label"
    )


def sizes(header: Sequence[str]) -> list[int]:
    return _find(header, _SIZE, _SHORT_SIZE, _SIZE_LIKE)


def plainly_sizes(header: Sequence[str]) -> list[int]:
    """Find the columns whose header can mean nothing but sizes, unlike "n" or "pop"."""
    return _find(header, _SIZE)


def selection(header: Sequence[str]) -> list[int]:
    return _find(header, "selection")


def resembles_selection(word: str) -> bool:
    return _matches(word, "s|sel|.*(?:selection|fitness).*")


def x_coordinates(header: Sequence[str]) -> list[int]:
    return _find(header, f"{_X}|{_EASTING}|{_LONGITUDE}")


def y_coordinates(header: Sequence[str]) -> list[int]:
    return _find(header, f"{_Y}|{_NORTHING}|{_LATITUDE}")


class Coordinates(NamedTuple):
    """The two columns that hold positions."""

    x: int
    y: int
    in_degrees: bool


def coordinates(header: Sequence[str]) -> list[Coordinates]:
    """Find each pair of coordinates: first those on a plane, and last longitude and latitude."""
    pairs = []
    for x_word, y_word in ((_X, _Y), (_EASTING, _NORTHING), (_LONGITUDE, _LATITUDE)):
        x_columns = _find(header, x_word)
        y_columns = _find(header, y_word)
        if x_columns and y_columns:
            # R calls a column of row numbers X, so the last of several is meant.
            pairs.append(Coordinates(x_columns[-1], y_columns[-1], in_degrees=x_word == _LONGITUDE))
    return pairs


def parts_of_well(header: Sequence[str]) -> tuple[int | None, list[int]]:
    """Find the column of plates, if any, and that of wells, or else those of their rows and columns."""
    plates = _find(header, "plate(?:name|id|label|barcode|number|no)?")
    wells = _find(header, "well(?:name|id)?")[:1] or rows_and_columns(header)
    return (plates[0] if plates else None), wells


def rows_and_columns(header: Sequence[str]) -> list[int]:
    """Find the two columns that give each deme's row and column in a lattice, or else none."""
    both = _find(header, "row")[:1] + _find(header, "col|column")[:1]
    return both if len(both) == 2 else []


# The labels of a matrix


def role(word: str) -> str | None:
    """Return what the label of an axis says that its demes are: "source", "target" or None."""
    if _matches(word, f"{_NOUN}(?:{_SOURCE}){_NOUN}s?"):
        return "source"
    if _matches(word, f"{_NOUN}(?:{_TARGET}){_NOUN}s?"):
        return "target"
    return None


def starts_with_target(corner: str) -> bool:
    """Tell whether the corner of a matrix, such as "to/from", says that its rows are targets."""
    return _matches(corner, f"(?:{_TARGET}){_NOUN}(?:{_SOURCE})?{_NOUN}")
