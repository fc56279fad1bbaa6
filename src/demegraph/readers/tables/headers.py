"""The words that people write above the columns of an edge list or of a table of demes.

Most functions take a header and return the positions of the columns of one kind. Words are compared
without their case and punctuation. Plain words are tried before vague ones, so that a column called
"rate" wins over one called "value".
"""

import re
from collections.abc import Mapping, Sequence

from demegraph.model.checks import InputError, some
from demegraph.readers.labels import plain_words
from demegraph.readers.reading import Reading
from demegraph.readers.tables.cells import is_number, whole_number

# Chosen: no header is this long, and the patterns would be slow on a cell that is.
MAX_WORD_LENGTH = 80

_NOUN = "(?:deme|node|vertex|population|pop|patch|site|location|island|id|name|label|index)*"
_SOURCE = "source|src|from|origin|orig|ori|start|sender|donor"
_TARGET = "target|tgt|to|destination|dest|dst|end|receiver|recipient|sink"
# These name the place of a cell in a sparse matrix, and do not say which way migrants go.
_ROW = "i|u|row"
_COLUMN = "j|v|col|column"

_RATE = "(?:migration|dispersal|mig|edge)?(?:rate|weight)s?|migration|dispersal"
_VAGUE_RATE = "m|mij|w|x|value|flow"
_RATE_LIKE = "m|mij|.*(?:rate|migra|dispers|prob).*"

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
    return _find(header, _SOURCE, f"{_NOUN}(?:{_SOURCE}){_NOUN}", _ROW) or _numbered_end(header, "id1")


def targets(header: Sequence[str]) -> list[int]:
    return _find(header, _TARGET, f"{_NOUN}(?:{_TARGET}){_NOUN}", _COLUMN) or _numbered_end(header, "id2")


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
    candidates = [fields[column] for column in rates(fields)]
    if not candidates:
        candidates = [numeric[column] for column in _find(numeric, ".*(?:rate|weight).*", _VAGUE_RATE, ".*")]
    if not candidates:
        return None

    chosen = candidates[0]
    others = [field for field in numeric if field not in candidates]
    if key(chosen) in ("weight", "value"):  # Gephi and others add these, as 1, to edges that have none.
        if reading.rate is None and all(whole_number(cell) == 1 for cell in columns[chosen]):
            candidates += others
        else:
            candidates += [others[column] for column in _find(others, _RATE_LIKE)]

    if reading.rate is not None:  # The numbers then only say where an edge is.
        return chosen if len(candidates) == 1 else None
    if len(candidates) > 1:
        advice = reading.ask("rate_column", "the right one")
        raise InputError(f"any of {some(candidates)} may hold the rates; {advice}")
    if not rates([chosen]):
        _report_unknown_rates(chosen, bool(others), reading)
    return chosen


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
        header, "name", "deme", "(?:deme|node|patch|site|pop|population)(?:id|name)|node|site|id|label"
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
    return _find(header, "x", "(?:decimal)?(?:lon|long|lng|longitude)|easting")


def y_coordinates(header: Sequence[str]) -> list[int]:
    return _find(header, "y", "(?:decimal)?(?:lat|latitude)|northing")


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
