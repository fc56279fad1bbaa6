"""Find the row of each of a network's demes in a table of demes.

The column of names is known by holding every deme of the network, and not by its header. Titles, notes
and rows for other demes therefore do no harm. A network without names takes the rows in their order.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Network, Reading
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import is_number, is_word, loose, numbered, whole_number
from demegraph.readers.tables.trimming import COMMENT, MAX_TITLE_ROWS, Row, without_comment_mark

# Chosen: a column's header is among its first few words, since a title or two may stand above it.
WORDS_WITH_HEADER = 3

Matches = list[list[Row]]  # For each deme, these are the rows that have its name in one column.


class DemeRows(NamedTuple):
    """The part of a table that is about the network's demes."""

    header: list[str]
    body: list[Row]  # There is one row for each deme, in the demes' order.
    name_columns: list[int]
    new_names: list[str] | None = None  # The table gives these to all demes of a network without names.


def columns_of(rows: list[Row]) -> list[tuple[str, ...]]:
    """Return the cells column by column, with gaps where a row is short."""
    return list(zip_longest(*(row.cells for row in rows), fillvalue=""))


def look_up(rows: list[Row], network: Network, reading: Reading) -> DemeRows:
    """Find the rows of `reading.sought_names`, which are the network's demes or those that are kept."""
    names = reading.sought_names
    arrangements = [rows]
    if any(map(is_word, names)):  # The table may lie on its side, with a column for each deme.
        arrangements.append([Row(number, list(cells)) for number, cells in enumerate(columns_of(rows), 1)])

    for table in arrangements:
        for spelling in (str, loose):
            if len(set(map(spelling, names))) < len(names):
                continue
            matches = _matches_by_column(table, network, spelling, reading)
            if matches:
                return _choose_column(table, matches, network, reading)

    if network.names == numbered(len(network.names)):
        data = [row for row in rows if row.has_number() and not COMMENT.match(row.cells[0])]
        if len(data) == len(network.names):
            return _in_order(rows, data, network, reading)
        if reading.is_named_graph:
            raise InputError(
                f"it has {len(data):,} rows of numbers, but the graph has {len(network.names):,} demes; "
                + reading.ask("demes", f"{len(data)}")
            )
        if not network.is_named and len(data) > len(network.names):
            raise InputError(
                f"it has {len(data):,} rows of numbers for {len(network.names):,} demes, and a network "
                "without names cannot say which are spare; keep one row for each deme, or name the demes "
                "in the network's file"
            )

    wanted = set(map(loose, names))
    most_present = max((wanted.intersection(map(loose, cells)) for cells in columns_of(rows)), key=len)
    lacking = [name for name in names if loose(name) not in most_present] or list(names)
    raise InputError(f"there is no row for {some(lacking)}; one column must name every deme of the network")


def _matches_by_column(
    rows: list[Row], network: Network, spelling: Callable[[str], str], reading: Reading
) -> dict[int, Matches]:
    """Find the columns that name every deme, once names and cells are spelt alike."""
    names = reading.sought_names
    counts_from_zero = network.names == numbered(len(network.names))
    matches = {}
    for column, cells in enumerate(columns_of(rows)):
        if len(cells) < len(names):
            continue
        words = [cell for cell in cells[:MAX_TITLE_ROWS] if is_word(cell) and cell not in names]
        if _heads_values(words[:WORDS_WITH_HEADER]):
            continue
        if counts_from_zero and "0" not in cells and str(len(network.names)) in cells:
            continue  # This column counts from 1, so its 1 is the network's 0.

        rows_with = defaultdict(list)
        for row, cell in zip(rows, cells, strict=True):
            rows_with[spelling(cell)].append(row)
        if all(spelling(name) in rows_with for name in names):
            matches[column] = [rows_with[spelling(name)] for name in names]
    return matches


def _heads_values(words: Sequence[str]) -> bool:
    """Tell whether a column holds selection or positions, which are often 0, 1, 2, as names are."""
    return bool(headers.selection(words) or headers.x_coordinates(words) or headers.y_coordinates(words))


def _choose_column(
    rows: list[Row], matches: dict[int, Matches], network: Network, reading: Reading
) -> DemeRows:
    """Choose, among the columns that name every deme, the one that is meant to."""
    bodies = _bodies(matches, reading)
    first_of_demes = min(min(row.number for row in body) for body in bodies.values())
    above = [row for row in rows if row.number < first_of_demes]
    header = _header(above, next(iter(bodies.values())), reading)

    headed = [column for column in bodies if column < len(header) and header[column]]
    headed_as_names = [headed[position] for position in headers.names([header[column] for column in headed])]
    column, *rivals = headed_as_names or headed or bodies
    body = bodies[column]
    for rival in rivals:
        if bodies[rival] != body:
            raise InputError(
                f"columns {column + 1} and {rival + 1} both hold the demes' names, in different rows; "
                "write 'name' above the right one alone"
            )

    as_spelt = [row.cells[column] for row in body]
    for name, cell in zip(reading.sought_names, as_spelt, strict=True):
        if name != cell:
            reading.note(f"matched names that are spelt otherwise, such as {name!r} to {cell!r}")
            break
    if header and not headed and not any(map(is_word, as_spelt)):
        # The index that pandas writes counts the rows, which is all that a network without names has.
        text = f"took the numbers in column {column + 1}, which has no header, as the demes' names"
        reading.assume(text, is_doubt=network.is_named)
    if not network.is_named:
        _report_spare_rows(rows, column, network, reading)
    return DemeRows(header, body, list(bodies))


def _bodies(matches: dict[int, Matches], reading: Reading) -> dict[int, list[Row]]:
    """Return each deme's row for the columns in which no name stands in two rows that differ."""
    bodies = {}
    conflicts = []
    for column, rows_by_deme in matches.items():
        body = []
        conflict = None
        for rows in rows_by_deme:
            # A deme may be called as its column is, so a row without numbers may be the header.
            first, *repeats = [row for row in rows if row.has_number()] or [rows[-1]]
            differing = [row for row in repeats if row.cells != first.cells]
            if differing:
                other = differing[0]
                conflict = f"{other.cells[column]!r} is in rows {first.number} and {other.number}"
                break
            body.append(first)
        if conflict:
            conflicts.append(conflict)
        else:
            bodies[column] = body
    if not bodies:
        raise InputError(
            f"{conflicts[0]}, which differ; keep one row for each deme or, to pick the rows of one year or "
            f"the like, {reading.ask('where')}"
        )
    return bodies


def _report_spare_rows(rows: list[Row], column: int, network: Network, reading: Reading) -> None:
    """Doubt a table with more demes than a network that has no names, and so cannot say which it has."""
    numbers = set(map(whole_number, network.names))
    spare = []
    for row in rows:
        number = whole_number(row.cell(column))
        if number is not None and number not in numbers:
            spare.append(row.cell(column))
    if spare and reading.is_named_graph:
        raise InputError(
            f"the graph has {len(numbers):,} demes, and none for the rows of {some(spare)}; "
            + reading.ask("demes", f"{len(numbers) + len(spare)}")
        )
    if spare:
        reading.doubt(
            f"left out the rows for {some(spare)}, though a network without names cannot say which rows are "
            "spare; keep one row for each deme, or name the demes in the network's file"
        )


def _in_order(rows: list[Row], data: list[Row], network: Network, reading: Reading) -> DemeRows:
    """Give demes that are numbered from 0 the rows in their order, or in that of a column from 1."""
    header = _header(rows[: rows.index(data[0])], data, reading)
    header_row = Row(0, header)
    from_one = set(range(1, len(data) + 1))
    counting = []
    for column, cells in enumerate(columns_of(data)):
        if set(map(whole_number, cells)) == from_one and not _heads_values([header_row.cell(column)]):
            counting.append(column)
    counting.sort(key=lambda column: not header_row.cell(column))  # An index, without a header, comes last.

    lattice = headers.rows_and_columns(header) if reading.is_named_graph else []
    if lattice:
        data = sorted(data, key=lambda row: [whole_number(row.cell(column)) or 0 for column in lattice])
        reading.note("gave the demes these rows in the order of their own rows and columns")
        return DemeRows(header, [data[int(name)] for name in reading.sought_names], lattice + counting)

    if counting:
        data = sorted(data, key=lambda row: whole_number(row.cells[counting[0]]) or 0)
        order = f"of the numbers in column {counting[0] + 1}"
    else:
        order = "in which they stand"
    text = f"the network has no names, so its demes were given these rows in the order {order}"
    body = [data[int(name)] for name in reading.sought_names]

    name_column = _name_column(header, data, counting)
    if name_column is None:
        reading.note(text)
        return DemeRows(header, body, counting)
    if network.is_named:
        reading.doubt(
            f"the network numbers its demes from 0 and this table does not, so they were given its rows in "
            f"the order {order}, and keep the network's numbers; name the demes alike in both files"
        )
        return DemeRows(header, body, counting)

    new_names = [row.cells[name_column] for row in data]
    if name_column in counting:
        new_names = [loose(name) for name in new_names]
    text += f", and are called {some(new_names, 3)}"
    if counting or reading.is_named_graph:
        reading.note(text)
    else:
        reading.doubt(f"{text}; to be sure of that order, write the names above the network's columns")
    return DemeRows(header, body, [*counting, name_column], new_names)


def _name_column(header: list[str], data: list[Row], counting: list[int]) -> int | None:
    """Find the column by which a table knows its demes: their ids, else their names, else an index."""
    header_row = Row(0, header)
    if counting and header_row.cell(counting[0]):
        return counting[0]
    columns = columns_of(data)
    distinct = [column for column, cells in enumerate(columns) if len(set(cells) - {""}) == len(data)]
    headed_as_names = [column for column in headers.names(header) if column in distinct]
    of_words = [column for column in distinct if all(map(is_word, columns[column]))]
    candidates = headed_as_names + of_words + counting
    return candidates[0] if candidates else None


def _header(above: list[Row], body: list[Row], reading: Reading) -> list[str]:
    """Choose, among titles, comments and spare rows, the one that says most about the columns.

    The other rows without numbers, and the comments, are kept among the reading's remarks.
    """
    widths = {len(row.cells) for row in body}
    header: list[str] = []
    header_number = None
    best_merit = None
    for row in above:
        cells = without_comment_mark(row, max(widths)).cells if COMMENT.match(row.cells[0]) else row.cells
        fits = len(cells) in widths
        if widths == {len(cells) + 1} and reading.separator != ",":  # R writes no header above its row names.
            cells = ["", *cells]
        words = [cell for cell in cells if cell and not is_number(cell)]
        has_known_word = _has_known_word(words) or reading.size_column in cells
        if len(cells) < min(widths) - 1 or not words:
            continue
        if any(map(is_number, cells)) and not has_known_word:
            continue

        merit = (len(words) > 1, has_known_word, fits, len(words))  # An earlier entry outweighs later ones.
        if best_merit is None or merit >= best_merit:
            best_merit = merit
            header = cells
            header_number = row.number

    for row in above[:MAX_TITLE_ROWS]:
        if row.number != header_number and (COMMENT.match(row.cells[0]) or not row.has_number()):
            reading.remarks.append(row.remark())
    return header


def _has_known_word(words: list[str]) -> bool:
    kinds = (headers.sizes, headers.selection, headers.x_coordinates, headers.names)
    return any(find(words) for find in kinds)
