"""Read a table as a migration matrix, with its columns aligned to its rows by name."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.model.population import Edges
from demegraph.readers.reading import Network, Reading
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_rates, is_gap, is_index, is_number, is_word, numbered
from demegraph.readers.tables.frame import DIAGONAL_MARKS, Frame, find_frame
from demegraph.readers.tables.trimming import Row, Table, check_width


def read_matrix(table: Table, reading: Reading) -> Network:
    """Return the network of a table that holds a matrix."""
    frame = find_frame(table)
    body = frame.body
    check_width(body, frame.width, frame.width)
    row_names = [row.cells[0] for row in body] if frame.margin else []
    if "" in row_names:
        raise InputError(f"{table.place(body[row_names.index('')], 0)} is empty; it must name a deme")
    if not frame.is_square():
        _refuse_shape(frame, row_names, reading)
    column_names = _column_names(frame.header, len(body), frame.margin, reading) if frame.header else []

    cells = []
    for row in body:
        cells += row.cells[frame.margin : frame.width]
    if not row_names and not column_names and table.trimmed and "" in cells:
        raise InputError(
            "the matrix has empty cells, rows and columns but no names, so its extent is unclear; "
            "write 0 in its empty cells, or name its rows and columns"
        )
    if not any(map(is_word, row_names + column_names)):
        _report_numbers_as_names(table, frame, row_names or column_names, cells, reading)
    elif not row_names:
        _report_counting_column(frame, column_names[0], reading)

    def place(row: int, column: int) -> str:
        return table.place(body[row], frame.margin + column)

    return square_network(cells, row_names, column_names, place, reading)


def square_network(
    cells: list[str],
    row_names: list[str],
    column_names: list[str],
    place: Callable[[int, int], str],
    reading: Reading,
) -> Network:
    """Return the network of a square of cells.

    Args:
        cells: The cells, row after row.
        row_names: The names beside the rows, or an empty list.
        column_names: The names above the columns, or an empty list.
        place: Says where in the file a cell is, given its row and column in the square.
        reading: The options and the record of assumptions.
    """
    demes = round(len(cells) ** 0.5)
    names, deme_of_column = _aligned(row_names, column_names, demes, reading)

    def described(position: int) -> str:
        row, column = divmod(position, demes)
        ends = [names[row], names[deme_of_column[column]]]
        source, target = reversed(ends) if reading.columns_are_sources else ends
        return f"the rate from {source!r} to {target!r} ({place(row, column)})"

    # A diagonal may hold a mark, or minus the outflow. Its signs are set aside while the cells are checked.
    diagonal_signs = np.ones(demes)
    for column, row in enumerate(deme_of_column):
        position = row * demes + column
        cell = cells[position]
        if cell.lower() in DIAGONAL_MARKS or cell.startswith(("-", "\u2212")):
            cells[position] = type(cell)(cell[1:]) if is_number(cell) else ""
            diagonal_signs[column] = -1
    rates = as_rates(cells, described, reading).reshape(demes, demes)
    diagonal = (np.array(deme_of_column), np.arange(demes))
    rates[diagonal] *= diagonal_signs

    gaps = np.isnan(rates)
    gaps[diagonal] = False
    if gaps.any() and reading.cells != "distances":
        _report_gaps(gaps, cells, described(int(gaps.argmax())), reading)

    aligned_rates = np.nan_to_num(rates[:, np.argsort(deme_of_column)])
    network = matrix_network(aligned_rates, names, reading)
    return network._replace(is_named=bool(row_names or column_names))


def matrix_network(matrix: np.ndarray, names: list[str], reading: Reading) -> Network:
    """Return the network of a matrix of numbers, turned and mirrored as the options ask."""
    if reading.columns_are_sources:
        matrix = matrix.T
    matrix = reading.weights(matrix)
    if reading.both_ways:
        matrix = _mirrored(matrix, names, reading)
    if reading.cells == "distances":
        _report_pairs_without_distance(matrix, names, reading)
    source, target = np.nonzero(matrix)
    return Network(names, Edges(len(names), source, target, matrix[source, target]))


def _report_pairs_without_distance(matrix: np.ndarray, names: list[str], reading: Reading) -> None:
    """Doubt a distance of 0, by which some mean that two demes have no link, and others the closest one."""
    pairs = np.argwhere(np.triu((matrix == 0) & (matrix.T == 0), k=1))
    if len(pairs):
        first, second = pairs[0]
        reading.doubt(
            f"took demes with a distance of 0 or none, such as {names[first]!r} and {names[second]!r}, as "
            "not linked; write a tiny distance for demes at one spot, and a huge one for those without a link"
        )


def _refuse_shape(frame: Frame, row_names: list[str], reading: Reading) -> None:
    """Refuse a matrix that is not square and, if possible, say which demes lack a row or a column."""
    header = frame.header.cells if frame.header else []
    if len(header) == frame.width and all(header[1:]) and set(row_names) & set(header):
        _aligned(row_names, header[1:], len(row_names), reading)
    body = frame.body
    raise InputError(
        f"the matrix is not square: rows {body[0].number} to {body[-1].number} hold {len(body):,} by "
        f"{frame.width - frame.margin:,} rates; if it is an edge list, give it a header such as "
        "source, target, rate"
    )


def _report_numbers_as_names(
    table: Table, frame: Frame, names: list[str], cells: list[str], reading: Reading
) -> None:
    places = []
    if frame.header:
        places.append(f"row {frame.header.number}")
    if frame.margin:
        places.append(f"column {table.columns[0]}")
    text = f"took the numbers in {' and '.join(places)} as names of demes, not as rates"

    if len(places) == 1:  # A matrix of whole numbers that has lost a row or a column looks the same.
        reading.assume(text, is_doubt=not is_index(names))
    elif len(places) == 2:
        # Numbers on both sides are plainly names, unless the corner could be part of an empty diagonal.
        diagonal = cells[:: len(frame.body) + 1]
        if all(map(is_gap, diagonal)):
            reading.note(text)


def _report_counting_column(frame: Frame, name: str, reading: Reading) -> None:
    """Doubt a first column that counts the rows, as the axis of a series does under any header."""
    first_column = [row.cells[0] for row in frame.body]
    if len(first_column) > 2 and is_index(first_column) and reading.layout is None:
        reading.doubt(
            f"took {name!r} for a deme, though its column only counts the rows; if the table is a "
            f"network, {reading.ask('layout', 'matrix')}"
        )


def _column_names(header: Row, demes: int, margin: int, reading: Reading) -> list[str]:
    cells = header.cells
    if margin and len(cells) == demes + 1 and cells[0] and not cells[-1]:  # R leaves the corner out.
        cells = cells[:-1]
    if not demes <= len(cells) <= demes + margin or not all(cells[-demes:]):
        raise InputError(
            f"the header in row {header.number} must name each of the {demes:,} columns of rates"
        )
    if len(cells) > demes:
        _read_corner(cells[0], reading)
    return cells[-demes:]


def _read_corner(corner: str, reading: Reading) -> None:
    """Keep the corner as the label of the numbers, and compare it to the direction of the reading."""
    reading.label = corner
    if reading.direction_is_stated:
        return
    if headers.starts_with_target(corner) and not reading.columns_are_sources:
        if reading.time_direction != "backward":
            advice = f"if columns are sources, {reading.ask('columns_are_sources')}"
            reading.doubt(f"rows were read as sources, but the corner says {corner!r}; {advice}")
    elif headers.role(corner) == "source" and reading.columns_are_sources:
        reading.note(f"columns were read as sources, as was asked, though the corner says {corner!r}")
    elif reading.cells == "shares" and headers.is_like_msprime(corner):
        reading.doubt_time_direction(f"its corner says {corner!r}")


def _mirrored(matrix: np.ndarray, names: list[str], reading: Reading) -> np.ndarray:
    """Return a matrix in which every edge also runs back."""
    if reading.sum_parallel:
        return np.where(np.eye(len(matrix), dtype=bool), matrix, matrix + matrix.T)
    conflicts = np.argwhere((matrix > 0) & (matrix.T > 0) & (matrix != matrix.T))
    if len(conflicts):
        row, column = conflicts[0]
        raise InputError(
            f"edges are to run both ways, but {names[row]!r} and {names[column]!r} have "
            f"{matrix[row, column]:g} one way and {matrix[column, row]:g} the other; do not "
            f"{reading.ask('both_ways')} or, to add them up, {reading.ask('sum_parallel')}"
        )
    return np.where(matrix == 0, matrix.T, matrix)


def _report_gaps(gaps: np.ndarray, cells: list[str], first_gap: str, reading: Reading) -> None:
    lower_triangle = np.tri(len(gaps), k=-1, dtype=bool)
    is_triangle = np.array_equal(gaps, lower_triangle) or np.array_equal(gaps, lower_triangle.T)
    if is_triangle and len(gaps) > 2:
        if reading.both_ways:
            return
        raise InputError(
            f"half of the matrix is empty, beginning with {first_gap}, so migration may be one-way or "
            f"symmetric; fill that half with 0 or, if it is symmetric, {reading.ask('both_ways')}"
        )
    # An empty cell or a dash means that there is no migration, but NA may mean that nobody measured it.
    may_be_unknown = any(cells[gap].lower() in ("na", "n/a", "<na>", "nan") for gap in np.flatnonzero(gaps))
    text = f"read {gaps.sum():,} empty or NA cells off the diagonal as 0; the first is {first_gap}"
    reading.assume(text, is_doubt=may_be_unknown)


def _as_in_r(name: str) -> str:
    """Return a name without what R changes in a header: punctuation, and an X or a V before a number."""
    return re.sub(r"^[xv](?=\d)", "", headers.key(name))


def _aligned(
    rows: list[str], columns: list[str], demes: int, reading: Reading
) -> tuple[list[str], list[int]]:
    """Return the names of the demes in the order of the rows, and the deme of each column."""
    for side, names in (("rows", rows), ("columns", columns)):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        if repeated:
            raise InputError(f"the {side} repeat {some(repeated)}; each deme must have a name of its own")
    in_order = list(range(demes))
    if not rows or not columns:
        return rows or columns or numbered(demes), in_order

    for spelling in (str, _as_in_r):
        row_of = {spelling(name): row for row, name in enumerate(rows)}
        if len(row_of) != demes or set(row_of) != set(map(spelling, columns)):
            continue
        order = [row_of[spelling(name)] for name in columns]
        if spelling is _as_in_r and is_index(list(row_of)):  # R writes 1 or [1,] beside V1 or [,1].
            return list(row_of), order
        respelt = [name for name, row in zip(columns, order, strict=True) if name != rows[row]]
        if respelt:
            reading.note(f"matched the columns {some(respelt, 3)} to rows that are spelt otherwise")
        return rows, order

    # One side may be a mere index, beside the names on the other.
    for index, names in ((rows, columns), (columns, rows)):
        are_distinct_kinds = any(map(is_word, names)) or set(index).isdisjoint(names)
        if is_index([_as_in_r(cell) for cell in index]) and are_distinct_kinds:
            return names, in_order
    if rows == numbered(demes) and is_index(columns):  # pandas counts from 0, and people from 1.
        return columns, in_order
    raise InputError(f"rows and columns must name the same demes, but {_differences(rows, columns)}")


def _differences(rows: list[str], columns: list[str]) -> str:
    unmatched = set(rows) ^ set(columns)
    faults = []
    for side, names in (("rows", rows), ("columns", columns)):
        only_here = [name for name in names if name in unmatched]
        if only_here:
            faults.append(f"only the {side} have {some(only_here)}")
    return " and ".join(faults)
