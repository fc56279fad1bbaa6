"""A table as a migration matrix, with its columns aligned to its rows by name."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.model.population import Edges
from demegraph.readers.reading import Network, Reading
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_rates, is_count, is_gap, is_number, is_word, whole_number
from demegraph.readers.tables.trimming import Row, Table, check_width

DIAGONAL_MARKS = {"x", "*", "\\", "/", "\xd7", "inf", "self"}


class Frame(NamedTuple):
    """Where a matrix lies in a table: with names above it, beside it, both or neither."""

    header: Row | None
    body: list[Row]
    margin: int  # 1 if a column names the rows, else 0
    width: int  # the most common number of cells in a row

    def is_square(self) -> bool:
        return len(self.body) == self.width - self.margin

    def labels_agree(self) -> bool:
        if not (self.header and self.margin and self.is_square()):
            return False
        return {row.cells[0] for row in self.body} == set(self.header.cells[-len(self.body) :])


def find_frame(table: Table) -> Frame:
    first, rest = table.rows[0], table.rows[1:] or table.rows
    width = Counter(len(row.cells) for row in [*rest, first]).most_common(1)[0][0]
    corner, *top = first.cells if len(first.cells) >= width else ["", *first.cells]
    side = [row.cells[0] for row in rest]
    if all(map(is_word, [corner, *top])) and all(map(is_number, side)) and not _are_labels(side):
        return Frame(first, rest, 0, width)
    if width == len(table.rows):  # either all cells are rates, or there are names on both sides
        named = _has_names(corner, top, side, rest)
        return Frame(first, rest, 1, width) if named else Frame(None, table.rows, 0, width)
    named_rows = _mostly_words(side)
    if _mostly_words(top) or (not named_rows and width == len(rest) and _are_labels(first.cells)):
        return Frame(first, rest, int(named_rows), width)
    numbered_rows = width == len(table.rows) + 1 and _are_labels([corner, *side])
    return Frame(None, table.rows, int(named_rows or numbered_rows), width)


def _has_names(corner: str, top: list[str], side: list[str], rest: list[Row]) -> bool:
    if is_number(corner):
        return all(map(is_word, top))
    if _mostly_words(top) or _mostly_words(side):
        return True
    same = set(top) == set(side) and len(set(top)) == len(top)
    diagonal = [corner, *(cell for at, row in enumerate(rest, 1) for cell in row.cells[at : at + 1])]
    if all(is_gap(cell) or cell.lower() in DIAGONAL_MARKS for cell in diagonal):
        return not corner and same and _are_labels(top)  # otherwise, the corner is part of an empty diagonal
    return same or (_are_labels(top) and _are_labels(side))


def _mostly_words(cells: list[str]) -> bool:
    """One word among many numbers is a slip in a rate, not a name."""
    words = sum(is_word(cell) and cell.lower() not in DIAGONAL_MARKS for cell in cells)
    return words > 0 and words >= sum(is_number(cell) and whole_number(cell) is None for cell in cells)


def _are_labels(cells: list[str]) -> bool:
    distinct = all(cells) and len(set(cells)) == len(cells)
    return distinct and all(not is_number(cell) or whole_number(cell) is not None for cell in cells)


def without_extra_columns(table: Table, reading: Reading) -> Table:
    """Bring a column that names the rows as the header does to the front, and drop an index and notes."""
    header, body = table.rows[0].cells, table.rows[1:]
    if not 1 < len(body) < len(header) or any(len(row.cells) != len(header) for row in body):
        return table
    columns = list(zip(*(row.cells for row in body), strict=True))
    texts = [at for at, cells in enumerate(columns) if not any(map(is_number, cells))]
    names = set(header)
    label = next((at for at in texts if len(set(columns[at]) & names - {""}) == len(body)), None)
    if label is None:
        return table
    others = [at for at, word in enumerate(header) if at != label and word not in columns[label]]
    notes = [at for at in others if at in texts and any(map(is_word, columns[at]))]
    if notes:
        reading.note(f"skipped the text in the columns {some([header[at] for at in notes])}")
    dropped = {label, *notes, *(at for at in others if at < label and is_count(columns[at]))}
    return table.only_columns([label, *(at for at in range(len(header)) if at not in dropped)])


def read_matrix(table: Table, reading: Reading) -> Network:
    header, body, margin, width = frame = find_frame(table)
    check_width(body, width, width)
    rows = [row.cells[0] for row in body] if margin else None
    if rows and "" in rows:
        raise InputError(f"{table.place(body[rows.index('')], 0)} is empty; it must name a deme")
    if not frame.is_square():
        top = header.cells if header else []
        if rows and len(top) == width and all(top[1:]) and set(rows) & set(top):
            _aligned(rows, top[1:], len(rows), reading)  # says which demes lack a row or a column
        raise InputError(
            f"the matrix is not square: rows {body[0].number} to {body[-1].number} hold {len(body):,} by "
            f"{width - margin:,} rates; if it is an edge list, give it a header such as "
            "source, target, rate"
        )
    columns = _column_names(header, len(body), margin, reading) if header else None
    cells = [cell for row in body for cell in row.cells[margin:width]]
    if not rows and not columns and table.trimmed and "" in cells:
        raise InputError(
            "the matrix has empty cells, rows and columns but no names, so its extent is unclear; "
            "write 0 in its empty cells, or name its rows and columns"
        )
    if not any(map(is_word, (rows or []) + (columns or []))):
        places = [f"row {header.number}"] if header else []
        places += [f"column {table.columns[0]}"] if rows else []
        # Numbers on both sides are plainly names, unless the corner could be part of an empty diagonal.
        if len(places) == 1 or (places and all(is_gap(cell) for cell in cells[:: len(body) + 1])):
            reading.note(f"took the numbers in {' and '.join(places)} as names of demes, not as rates")
    return square_network(
        cells, rows, columns, lambda row, column: table.place(body[row], margin + column), reading
    )


def _column_names(header: Row, demes: int, margin: int, reading: Reading) -> list[str]:
    cells = header.cells
    if len(cells) == demes + 1 and margin and cells[0] and not cells[-1]:  # R leaves the corner out
        cells = cells[:-1]
    if not demes <= len(cells) <= demes + margin or not all(cells[-demes:]):
        raise InputError(
            f"the header in row {header.number} must name each of the {demes:,} columns of rates"
        )
    corner = cells[0] if len(cells) > demes and not reading.direction_is_stated else ""
    if headers.starts_with_target(corner) and not reading.columns_are_sources:
        advice = f"if columns are sources, {reading.ask('columns_are_sources')}"
        reading.note(f"rows were read as sources, but the corner says {corner!r}; {advice}")
    elif headers.role(corner) == "source" and reading.columns_are_sources:
        reading.note(f"columns were read as sources, as was asked, though the corner says {corner!r}")
    return cells[-demes:]


def square_network(
    cells: list[str],
    rows: list[str] | None,
    columns: list[str] | None,
    place: Callable[[int, int], str],
    reading: Reading,
) -> Network:
    """The network of a square of cells, given row after row, with the names of its rows and columns."""
    demes = round(len(cells) ** 0.5)
    names, order = _aligned(rows, columns, demes, reading)

    def described(at: int) -> str:
        row, column = divmod(at, demes)
        source, target = (names[row], names[order[column]])[:: -1 if reading.columns_are_sources else 1]
        return f"the rate from {source!r} to {target!r} ({place(row, column)})"

    signs = np.ones(demes)
    for column, row in enumerate(order):  # a diagonal may hold a mark, or minus the outflow
        cell = cells[row * demes + column]
        if cell.lower() in DIAGONAL_MARKS or cell.startswith(("-", "\u2212")):
            cells[row * demes + column], signs[column] = type(cell)(cell[1:]) if is_number(cell) else "", -1
    rates = as_rates(cells, described, reading).reshape(demes, demes)
    rates[order, np.arange(demes)] *= signs
    gaps = np.isnan(rates)
    gaps[order, np.arange(demes)] = False
    if gaps.any():
        _report_gaps(gaps, described(int(gaps.argmax())), reading)
    return matrix_network(np.nan_to_num(rates[:, np.argsort(order)]), names, reading)


def matrix_network(matrix: np.ndarray, names: list[str], reading: Reading) -> Network:
    matrix = matrix.T if reading.columns_are_sources else matrix
    matrix = reading.weights(matrix)
    if reading.both_ways:
        matrix = _mirrored(matrix, names, reading)
    source, target = np.nonzero(matrix)
    return Network(names, Edges(len(names), source, target, matrix[source, target]))


def _mirrored(matrix: np.ndarray, names: list[str], reading: Reading) -> np.ndarray:
    if reading.sum_parallel:
        return np.where(np.eye(len(matrix), dtype=bool), matrix, matrix + matrix.T)
    for i, j in np.argwhere((matrix > 0) & (matrix.T > 0) & (matrix != matrix.T)):
        raise InputError(
            f"edges are to run both ways, but {names[i]!r} and {names[j]!r} have {matrix[i, j]:g} one way "
            f"and {matrix[j, i]:g} the other; do not {reading.ask('both_ways')} or, to add them up, "
            + reading.ask("sum_parallel")
        )
    return np.where(matrix == 0, matrix.T, matrix)


def _report_gaps(gaps: np.ndarray, first: str, reading: Reading) -> None:
    lower = np.tri(len(gaps), k=-1, dtype=bool)
    if len(gaps) > 2 and (np.array_equal(gaps, lower) or np.array_equal(gaps, lower.T)):
        if reading.both_ways:
            return
        raise InputError(
            f"half of the matrix is empty, beginning with {first}, so migration may be one-way or symmetric; "
            f"fill that half with 0 or, if it is symmetric, {reading.ask('both_ways')}"
        )
    reading.note(f"read {gaps.sum():,} empty or NA cells off the diagonal as 0; the first is {first}")


def _loose(name: str) -> str:
    """A name without what R changes in a header: punctuation, and an X or a V before a number."""
    return re.sub(r"^[xv](?=\d)", "", headers.key(name))


def _aligned(
    rows: list[str] | None, columns: list[str] | None, demes: int, reading: Reading
) -> tuple[list[str], list[int]]:
    """The names of the demes in the order of the rows, and the deme of each column."""
    for side, names in (("rows", rows), ("columns", columns)):
        if repeated := [name for name, count in Counter(names or []).items() if count > 1]:
            raise InputError(f"the {side} repeat {some(repeated)}; each deme must have a name of its own")
    in_order = list(range(demes))
    if not rows or not columns:
        return rows or columns or list(map(str, in_order)), in_order
    for form in (str, _loose):
        position = {form(name): at for at, name in enumerate(rows)}
        if len(position) == demes and set(position) == set(map(form, columns)):
            order = [position[form(name)] for name in columns]
            if form is _loose and is_count(list(position)):  # R's 1 or [1,] beside V1 or [,1]
                return list(position), order
            if unlike := [name for name, at in zip(columns, order, strict=True) if name != rows[at]]:
                reading.note(f"matched the columns {some(unlike, 3)} to rows that are spelt otherwise")
            return rows, order
    for index, names in ((rows, columns), (columns, rows)):
        if is_count(list(map(_loose, index))) and (any(map(is_word, names)) or not set(index) & set(names)):
            return names, in_order
    if rows == list(map(str, in_order)) and is_count(columns):  # pandas counts from 0, and people from 1
        return columns, in_order
    odd = set(rows) ^ set(columns)
    sides = {side: [x for x in names if x in odd] for side, names in (("rows", rows), ("columns", columns))}
    faults = [f"only the {side} have {some(names)}" for side, names in sides.items() if names]
    raise InputError(f"rows and columns must name the same demes, but {' and '.join(faults)}")
