"""Find the table among the rows of a file: without comments, titles, footnotes and empty space."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from demegraph.model.checks import InputError
from demegraph.readers.reading import MAX_CELLS, MAX_ROWS, Reading, brief, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import is_gap, is_number, is_word

COMMENT = re.compile(r"\s*(?!#N/A|#[A-Z/0]+[!?])(?:#+|%+|//)\s*")  # not a spreadsheet's #N/A or #REF!
_TOTAL = re.compile(r"(?:grand|row|col|column)?(?:total|sum)s?")
_TITLES = 50


class Row(NamedTuple):
    number: int
    cells: list[str]

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_gap(cell)]

    def has_number(self) -> bool:
        return any(map(is_number, self.cells))


class Table(NamedTuple):
    rows: list[Row]
    columns: list[int]  # the number that each column has in the file
    trimmed: bool = False  # whether both empty rows and empty columns were taken out
    titles: Sequence[Row] = ()  # above it

    def place(self, row: Row, column: int) -> str:
        return f"row {row.number}, column {self.columns[column]}"

    def only_columns(self, kept: Sequence[int]) -> "Table":
        """The table with these columns. A short row stays short, and an empty one keeps a cell."""
        rows = [Row(n, [cells[at] for at in kept if at < len(cells)] or [""]) for n, cells in self.rows]
        return self._replace(rows=rows, columns=[self.columns[at] for at in kept])


def find_table(lines: Iterable[Row], reading: Reading) -> Table:
    rows, cells, spaced = [], 0, False
    for row in lines:
        cells += len(row.cells)
        within(MAX_CELLS, cells, "cells")
        within(MAX_ROWS, row.number, "rows")
        if any(row.cells):
            rows.append(row)
        else:
            spaced |= len(row.cells) > 1
    rows = _without_comments(rows, reading)
    if not rows:
        raise InputError("it is empty: there is no table in it")
    if all(len(row.cells) < 2 for row in rows):
        raise InputError(
            f"it is not a table: row {rows[0].number} ({brief(rows[0].cells[0])!r}) and all others have one "
            f"cell; if that is wrong, {reading.ask('separator', 'the character between cells')}"
        )
    if len(rows) == 1 and not rows[0].has_number():
        raise InputError(f"there are no rates below the header in row {rows[0].number}")
    start = _first_row(rows)
    titles, rows = rows[:start], _without_footnotes(rows[start:], reading)
    used = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell})
    width = max(len(row.cells) for row in rows)
    within(MAX_CELLS, len(rows) * len(used), "cells")
    table = Table(rows, list(range(1, width + 1)), spaced and len(used) < width, titles)
    if len(used) < width:
        table = table.only_columns(used)
    rows = table.rows
    if len(used) > 2 and len(rows[0].cells) == len(used) and _is_total(rows[0].cells[-1]) and len(rows) > 1:
        reading.note(f"skipped column {table.columns[-1]} ({rows[0].cells[-1]!r}) as totals")
        return table.only_columns(range(len(used) - 1))
    return table


def heads_matrix(rows: list[Row]) -> bool:
    """Whether the first row names the demes with which the next rows begin."""
    names = [cell for cell in rows[0].cells if cell]
    below = [[cell for cell in row.cells if cell] or [""] for row in rows[1:3]]
    labels = {cells[0] for cells in below}
    pairs = all(1 < len(cells) < 4 and is_word(cells[1]) for cells in below)  # edges, not rates
    return len(labels) == 2 and labels <= set(names) and not pairs and not rows[0].has_number()


def _remarks(rows: Iterable[Row]) -> list[tuple[int, str]]:
    return [(number, " ".join(filter(None, cells))[:1000]) for number, cells in rows]


def skip(rows: Sequence[Row], what: str, reading: Reading) -> None:
    reading.remarks += _remarks(rows)
    if rows:
        more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        text = brief(" ".join(filter(None, rows[0].cells)))
        reading.note(f"skipped row {rows[0].number} ({text!r}){more} as {what}")


def _without_comments(rows: list[Row], reading: Reading) -> list[Row]:
    marked = [row for row in rows if COMMENT.match(row.cells[0])]
    if not marked:
        return rows
    # "#1" is a deme if it also stands in another column, and a lone "#" may be the corner of a header.
    names = {
        cell for row in rows for cell in row.cells[1:] if COMMENT.match(cell) and not COMMENT.fullmatch(cell)
    }
    comments = {row.number: row for row in marked if row.cells[0] not in names}
    kept = [row for row in rows if row.number not in comments]
    if not kept:
        return kept
    width = len(kept[-1].cells)
    above = [row for row in comments.values() if row.number < kept[0].number]
    if above and kept[0].has_number():  # numpy.savetxt writes its header as a comment
        number, (first, *rest) = above[-1]
        first = COMMENT.sub("", first, count=1)
        header = Row(number, [first, *rest] if first or len(rest) < width else rest)
        spelt_out = bool(first) and len(kept) == width and not any(map(is_word, kept[0].cells))
        is_header = spelt_out or headers.names_edges(header.cells) or heads_matrix([header, *kept[:2]])
        if is_header and len(header.cells) == width and all(header.cells[1:]):
            reading.note(f"took the comment in row {number} as the header")
            kept.insert(0, header)
            del comments[number]
    like_data = [row for row in comments.values() if len(row.cells) >= width and is_number(row.cells[-1])]
    skip(like_data, "a comment", reading)
    reading.remarks += _remarks(comments.values())
    return kept


def _first_row(rows: list[Row]) -> int:
    """The position of the header or, if there is none, of the first row of data."""
    leading = range(min(_TITLES, len(rows) - 1))
    for at in leading:
        row, below = rows[at], rows[at + 1]
        if not row.has_number() and (heads_matrix(rows[at : at + 3]) or _heads_edges(row, below)):
            return at
        if sum(earlier.has_number() and len(earlier.filled()) > 2 for earlier in rows[: at + 1]) > 1:
            break  # the data has begun
    return next((at for at in leading if not _is_title(rows, at)), len(leading))


def _heads_edges(row: Row, below: Row) -> bool:
    fits = abs(len(row.cells) - len(below.cells)) <= 1
    return fits and below.has_number() and headers.names_edges(row.cells)


def _is_title(rows: list[Row], at: int) -> bool:
    row, below = rows[at], rows[at + 1]
    heads = headers.names_edges(row.cells) and len(row.cells) == len(below.cells)
    if heads or not any(map(is_word, row.cells)):
        return False
    if sum(map(bool, row.cells)) == 1:
        return True
    if len(below.filled()) > 1 and not below.has_number():  # the header is still to come
        return len(below.cells) > 2 and rows[-1].has_number() and len(row.filled()) != len(below.filled())
    misfit = abs(len(row.cells) - len(below.cells))
    above_square = len(rows) - at - 1 == len(below.cells) and not any(map(is_word, below.cells))
    return not row.has_number() and len(below.cells) == len(rows[-1].cells) and misfit > (not above_square)


def _is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(headers.key(cell)))


def _without_footnotes(rows: list[Row], reading: Reading) -> list[Row]:
    end = len(rows)
    while end > max(2, len(rows) - _TITLES):
        first, *rest = filter(None, rows[end - 1].cells)
        # A lone name is a deme that sends no migrants, or an edge that is cut short. Neither is a note.
        is_note = not rest and is_word(first) and (" " in first or ":" in first or len(first) > 20)
        is_total = _is_total(first) and not any(map(is_word, rest))
        if not is_total and not (is_note and all(first not in row.cells for row in rows[: end - 1])):
            break
        end -= 1
    skip(rows[end:], "a footnote or totals", reading)
    return rows[:end]


def check_width(rows: Iterable[Row], low: int, high: int) -> None:
    for number, cells in rows:
        if len(cells) < low or any(cells[high:]):
            cause, width = ("short", low) if len(cells) < low else ("long", high)
            raise InputError(
                f"row {number} is too {cause}: its width is {len(cells)}, where {width} cells are expected"
            )
