"""Read a table as a list of edges: find its columns, and the demes that its cells name."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import MAX_DEMES
from demegraph.readers.links import Link, check_one_network, edge_network
from demegraph.readers.reading import Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import PLAIN_NUMBER, is_gap, is_index, is_number, is_word, whole_number
from demegraph.readers.tables.frame import common_width
from demegraph.readers.tables.trimming import Row, Table, check_width
from demegraph.readers.tables.wells import demes_of_wells, with_plates

# Derived: a float tells numbers apart only up to this many digits.
FLOAT_DIGITS = 15

# Tables of rivers and flows write these, and also 0 or a gap, where an edge leads to no deme.
_NO_DEME = re.compile(r"-1(?:\.0)?|-9+(?:\.0)?|#N/A|\?", re.IGNORECASE)
_UNNAMED_BY_PANDAS = ["0", "1", "2"]


class Columns(NamedTuple):
    """The positions of an edge list's columns."""

    source: int
    target: int
    rate: int | None


def read_edges(table: Table, reading: Reading) -> Network:
    """Return the network of a table that has a row for each edge."""
    header, body = split_header(table, reading)
    if not body:
        raise InputError(f"there are no edges below the header in row {table.rows[0].number}")
    columns = _columns(header, body, reading)
    if columns.rate is None:
        cause = "the edges have no rates"
        if not header:
            cause = f"it has 2 columns, but an edge list needs three, so {cause}"
        reading.need_rate(cause)
    elif header:
        reading.label = header[columns.rate]
    least_width = max(columns.source, columns.target, columns.rate or 0) + 1
    check_width(body, least_width, len(header) or least_width)

    columns = _directed(columns, header, reading)
    for row in body:
        for column in (columns.source, columns.target):
            if not row.cells[column]:
                raise InputError(f"{table.place(row, column)} is empty; it must name a deme")
    sources, targets, plate_columns = with_plates(header, body, (columns.source, columns.target))
    deme_of = demes_of_wells(sources + targets) if reading.cells == "volumes" else None
    if deme_of is None:
        deme_of = _demes_of_cells(sources + targets, reading)
    names = list(dict.fromkeys(deme_of.values()))

    flags = headers.undirected_flags(header)
    links = []
    for row, source, target in zip(body, sources, targets, strict=True):
        rate = "1" if columns.rate is None else row.cells[columns.rate]
        both_ways = any(headers.key(row.cell(column)) in words for column, words in flags.items())
        links.append(Link(deme_of[source], deme_of[target], rate, both_ways))

    other_columns = {}
    for column, word in enumerate(header):
        if word and column not in (*columns, *flags, *plate_columns):
            other_columns[word] = [row.cell(column) for row in body]
    check_one_network(links, other_columns, reading)

    says_direction = bool(flags) or (reading.direction_is_stated and columns.rate is not None)
    network = edge_network(names, links, lambda edge: f"row {body[edge].number}", reading, says_direction)
    return network._replace(suspects=_suspects(names, links, reading))


def split_header(table: Table, reading: Reading) -> tuple[list[str], list[Row]]:
    """Return the header, which is empty if there is none, and the rows of edges."""
    first, *rest = table.rows
    if not _is_header(first, rest, reading):
        return [], table.rows

    # R writes no header above its row names. Among commas, a spare cell may come from a decimal comma.
    header = first.cells
    if rest and reading.separator != ",":
        have_row_names = all(len(row.cells) == len(header) + 1 and whole_number(row.cells[0]) for row in rest)
        if have_row_names and len({row.cells[0] for row in rest}) == len(rest):
            return ["", *header], rest
    return header, rest


def has_index(header: list[str], body: list[Row]) -> bool:
    """Tell whether three columns follow one that only counts the rows."""
    if (header and header[0]) or any(len(row.cells) != 4 for row in body):
        return False
    return is_index([row.cells[0] for row in body])


def _is_header(first: Row, rest: list[Row], reading: Reading) -> bool:
    if headers.names_edges(first.cells):
        return True
    for word in (reading.source_column, reading.target_column):
        if word and headers.exactly(first.cells, word):
            return True
    if any(map(is_word, first.cells[2:])) and not first.has_number():  # An edge would have its rate there.
        return True
    return first.cells[-3:] == _UNNAMED_BY_PANDAS and bool(rest) and rest[0].has_word()


def _directed(columns: Columns, header: list[str], reading: Reading) -> Columns:
    """Swap the source and the target if the options ask for it, and the header does not forbid it."""
    if reading.source_column or reading.target_column or headers.gives_direction(header):
        reading.refuse_turning()
        ends = [header[columns.source], header[columns.target]]
        if reading.cells == "shares" and headers.is_like_msprime(" ".join(ends)):
            reading.doubt_time_direction(f"its header has {some(ends)}")
    elif reading.columns_are_sources:
        return Columns(source=columns.target, target=columns.source, rate=columns.rate)
    return columns


def _columns(header: list[str], body: list[Row], reading: Reading) -> Columns:
    sources = _asked_end(header, "source_column", reading) or headers.sources(header)
    targets = _asked_end(header, "target_column", reading) or headers.targets(header)
    if not (sources and targets) and not reading.source_column and not reading.target_column:
        return _columns_by_position(header, body, reading)
    if len(sources) != 1 or len(targets) != 1 or sources == targets:
        raise InputError(
            f"the header ({some(header)}) must name one source and one target; {_ask_for_ends(reading)}"
        )
    ends = sources + targets
    check_width(body, max(ends) + 1, len(header))

    taken = {*ends, *headers.undirected_flags(header)}
    candidates = [column for column, word in enumerate(header) if word and column not in taken]
    if not candidates:  # The rates may lack a header, but then they follow the ends, unlike an index.
        candidates = [column for column in range(max(ends) + 1, len(header)) if not header[column]]
    cells_under = {}
    for column in candidates:
        cells_under[header[column]] = [row.cells[column] for row in body if column < len(row.cells)]

    word = headers.rate_field(cells_under, reading)
    rate_columns = [column for column in candidates if header[column] == word]
    if len(rate_columns) > 1:
        raise InputError(f"several columns are named {word!r}; keep that name for the rates alone")
    return Columns(sources[0], targets[0], rate_columns[0] if rate_columns else None)


def _asked_end(header: list[str], option: str, reading: Reading) -> list[int]:
    wanted = getattr(reading, option)
    if wanted is None:
        return []
    columns = headers.exactly(header, wanted)
    if not columns:
        raise refusal(option, wanted, f"a word of the header, which has {some(header) or 'none'}")
    return columns


def _ask_for_ends(reading: Reading) -> str:
    return f"{reading.ask('source_column')} and {reading.ask('target_column')}"


def _columns_by_position(header: list[str], body: list[Row], reading: Reading) -> Columns:
    """Find the columns where no header names both ends. They are source, target and rate, by custom."""
    width = len(header) or common_width(body)
    if width == 2:
        _refuse_unknown_header(body, reading)
        return Columns(0, 1, None)

    first = 1 if has_index(header, body) else 0
    if width != first + 3:
        advice = _ask_for_ends(reading) if header else "add a header that names those three among the others"
        raise InputError(
            f"it has {width} columns, but an edge list needs three (source, target, rate); {advice}"
        )
    if header and not headers.rates(header):
        _refuse_faulty_first_edge(header, body)

    if reading.rate_column is not None:
        rate = headers.asked_rate_column(header, reading.rate_column)
    elif headers.rates(header):
        rate = headers.rates(header)[0]
    else:
        rate = width - 1
    source, target, *_ = [column for column in range(first, width) if column != rate]
    if source in headers.targets(header) or target in headers.sources(header):
        columns = Columns(source=target, target=source, rate=rate)
    else:
        columns = Columns(source, target, rate)
    _report_positions(columns, header, [row.cell(rate) for row in body], reading)
    return columns


def _refuse_unknown_header(body: list[Row], reading: Reading) -> None:
    """Ask about two columns whose first row holds words that no other row has."""
    first, *rest = body
    words = set(first.cells)
    if rest and not first.has_number() and all(words.isdisjoint(row.cells) for row in rest):
        raise InputError(
            f"row {first.number} ({some(first.cells)}) may be a header or an edge; {_ask_for_ends(reading)} "
            "to those words or, if it is an edge, add the header 'from, to'"
        )


def _refuse_faulty_first_edge(header: list[str], body: list[Row]) -> None:
    """Refuse a supposed header that names a deme, since it is an edge with a slip in its rate."""
    source, target, *_ = header
    words = {cell for cell in (source, target) if is_word(cell)}
    if any(words.intersection(row.cells[:2]) for row in body):
        raise refusal(f"the rate from {source!r} to {target!r} (the first row)", header[-1], "a number")


def _report_positions(columns: Columns, header: list[str], rates: list[str], reading: Reading) -> None:
    roles = ["target", "source", "rate"] if reading.columns_are_sources else ["source", "target", "rate"]
    order = ", ".join(role for _, role in sorted(zip(columns, roles, strict=True)))
    cause = (
        f"the header ({some(header)}) does not name a source and a target" if header else "it has no header"
    )
    text = f"{cause}, so the columns were read as {order}"

    takes_numbers_as_rates = reading.cells == "rates" and reading.rate is None and not reading.as_weights
    if any(map(is_word, header)):
        reading.doubt(f"{text}; to settle that, {_ask_for_ends(reading)}")
    elif takes_numbers_as_rates and all(whole_number(cell) is not None for cell in rates):
        reading.doubt(f"{text}, though those whole numbers may be identifiers or counts; give it a header")
    else:
        reading.note(text)


def _demes_of_cells(cells: list[str], reading: Reading) -> dict[str, str]:
    """Return the deme that each cell names, in the demes' order: by number, or else as they first appear."""
    distinct = list(dict.fromkeys(cells))
    within(MAX_DEMES, len(distinct), "demes")
    number_of = {}
    for cell in distinct:
        number = whole_number(cell)
        if number is not None:
            number_of[cell] = number

    deme_of = {cell: cell for cell in distinct}
    if len(number_of) == len(distinct):
        deme_of = {}
        for cell in sorted(distinct, key=number_of.__getitem__):
            deme_of[cell] = cell if cell.isdigit() else str(number_of[cell])  # 1.0 is 1, but 007 stays.

    simplified = {name: _simplified(name) for name in deme_of.values()}
    counts = Counter(simplified.values())
    alike = [name for name in simplified if counts[simplified[name]] > 1]
    if alike:
        alike.sort(key=simplified.__getitem__)
        reading.doubt(f"read {some(alike)} as different demes, though their names are nearly the same")
    return deme_of


def _simplified(name: str) -> str:
    """Return a name without the differences that slips make: case, spaces, a final point, leading zeros."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    name = " ".join(words).rstrip(".")
    if PLAIN_NUMBER.fullmatch(name) and len(name) <= FLOAT_DIGITS:
        return repr(float(name))
    return name.lstrip("0")


def _suspects(names: list[str], links: list[Link], reading: Reading) -> dict[str, str]:
    """Find the names that may stand for no deme, such as a river's outlet, each with its doubt.

    A deme may well be called 0 or NA. So such a name is suspected only if it stands at one end of its
    edges alone.
    """
    sources = {link.source for link in links}
    targets = {link.target for link in links}
    suspects = {}

    words = [name for name in names if not is_number(name)]
    if len(words) == 1 and sum(whole_number(name) is not None for name in names) > 1:
        suspects[words[0]] = f"took {words[0]!r} for the name of a deme, though all others are numbers"

    for name in names:
        if name in sources and name in targets:
            continue
        if whole_number(name) == 0:
            # A list that counts its demes from 0 often has 0 among its sources only.
            counts_from_zero = any(whole_number(other) == 1 for other in names)
            is_marker = name in targets or not counts_from_zero
        else:
            is_marker = is_gap(name) or bool(_NO_DEME.fullmatch(name))
        if is_marker:
            suspects[name] = (
                f"took {name!r} for a deme, though it may mark an edge that leaves or enters the network; "
                f"if it does, delete those rows, and if it is a deme, list it in a table of demes and "
                + reading.ask("deme_table")
            )
    return suspects
