"""Find the table among the rows of a file: without comments, titles, footnotes, totals and empty space.

What is set aside is kept among the reading's remarks, since it may say what the table holds.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from demegraph.model.checks import InputError
from demegraph.readers.reading import MAX_CELLS, MAX_ROWS, Reading, Remark, brief, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import is_gap, is_number, is_word

# This is the mark that begins a comment. A spreadsheet's #N/A or #REF! is no comment.
COMMENT = re.compile(r"\s*(?!#N/A|#[A-Z/0]+[!?])(?:#+|%+|//)\s*")

# Chosen: a table has at most this many rows of titles above it, and as many of footnotes below.
MAX_TITLE_ROWS = 50
# Chosen: only the beginning of a remark is searched for what it says.
MAX_REMARK_LENGTH = 1000
# Chosen: a single word that is longer than this is a note, such as an address, and not a name.
MAX_NAME_LENGTH = 20

_TOTAL = re.compile(r"(?:grand|row|col|column)?(?:total|sum)s?")
_WORDS_OF_TITLES = {"migration", "dispersal", "rate", "rates", "the", "of", "for", "between", "per", "table"}


class Row(NamedTuple):
    """A row's number in its file, and its cells."""

    number: int
    cells: list[str]

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_gap(cell)]

    def has_number(self) -> bool:
        return any(map(is_number, self.cells))

    def has_word(self) -> bool:
        return any(map(is_word, self.cells))

    def cell(self, column: int) -> str:
        """Return a cell, which is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def remark(self) -> Remark:
        text = " ".join(cell for cell in self.cells if cell)
        return Remark(self.number, text[:MAX_REMARK_LENGTH])


class Table(NamedTuple):
    """The rows of a table, with its header if it has one."""

    rows: list[Row]
    columns: list[int]  # These are the numbers that the columns have in the file.
    # Both empty rows and empty columns were taken out, so a matrix may have lost a deme without any link.
    trimmed: bool = False
    titles: Sequence[Row] = ()  # These rows stand above it.

    def place(self, row: Row, column: int) -> str:
        return f"row {row.number}, column {self.columns[column]}"

    def only_columns(self, kept: Sequence[int]) -> "Table":
        """Return the table with these columns. A short row stays short, and an empty one keeps a cell."""
        rows = []
        for row in self.rows:
            cells = [row.cells[column] for column in kept if column < len(row.cells)]
            rows.append(Row(row.number, cells or [""]))
        return self._replace(rows=rows, columns=[self.columns[column] for column in kept])


def find_table(lines: Iterable[Row], reading: Reading) -> Table:
    """Return the table in the rows of a file. The caller reports its titles, since one may label an axis."""
    rows = []
    cell_count = 0
    has_empty_rows = False
    for row in lines:
        cell_count += len(row.cells)
        within(MAX_CELLS, cell_count, "cells")
        within(MAX_ROWS, row.number, "rows")
        if any(row.cells):
            rows.append(row)
        elif len(row.cells) > 1:
            has_empty_rows = True

    rows = _without_comments(rows, reading)
    _check_is_table(rows, reading)
    start = _first_row(rows)
    titles = rows[:start]
    rows = _without_footnotes(rows[start:], reading)

    used_columns: set[int] = set()
    for row in rows:
        used_columns.update(column for column, cell in enumerate(row.cells) if cell)
    within(MAX_CELLS, len(rows) * len(used_columns), "cells")
    width = max(len(row.cells) for row in rows)
    has_empty_columns = len(used_columns) < width

    table = Table(rows, list(range(1, width + 1)), has_empty_rows and has_empty_columns, titles)
    if has_empty_columns:
        table = table.only_columns(sorted(used_columns))
    return _without_column_of_totals(table, reading)


def is_header_of_matrix(rows: list[Row]) -> bool:
    """Tell whether the first row names the demes with which the next two rows begin."""
    if len(rows) < 3 or rows[0].has_number():
        return False
    first_cells = set()
    look_like_edges = True
    for row in rows[1:3]:
        cells = [cell for cell in row.cells if cell] or [""]
        first_cells.add(cells[0])
        if len(cells) not in (2, 3) or not is_word(cells[1]):
            look_like_edges = False
    names = set(rows[0].cells) - {""}
    return len(first_cells) == 2 and first_cells <= names and not look_like_edges


def skip(rows: Sequence[Row], what: str, reading: Reading, is_doubt: bool = False) -> None:
    """Record that some rows were set aside as `what`."""
    if not rows:
        return
    reading.remarks += [row.remark() for row in rows]
    text = f"skipped row {rows[0].number} ({brief(rows[0].remark().text)!r})"
    if len(rows) > 1:
        text += f" and {len(rows) - 1:,} more"
    reading.assume(f"{text} as {what}", is_doubt)


def check_width(rows: Iterable[Row], least: int, most: int) -> None:
    """Refuse a row with too few cells, or with too many that are filled."""
    for row in rows:
        width = len(row.cells)
        if width < least:
            fault = f"too short: its width is {width}, where {least}"
        elif any(row.cells[most:]):
            fault = f"too long: its width is {width}, where {most}"
        else:
            continue
        raise InputError(f"row {row.number} is {fault} cells are expected")


def without_comment_mark(row: Row, width: int) -> Row:
    """Return a comment as a header for rows of this width.

    A lone # becomes the empty top-left cell, if the header would otherwise be too short.
    """
    first, *rest = row.cells
    first = COMMENT.sub("", first, count=1)
    if not first and len(rest) >= width:
        return Row(row.number, rest)
    return Row(row.number, [first, *rest])


def _check_is_table(rows: list[Row], reading: Reading) -> None:
    if not rows:
        raise InputError("it is empty: there is no table in it")
    first = rows[0]
    if all(len(row.cells) < 2 for row in rows):
        raise InputError(
            f"it is not a table: row {first.number} ({brief(first.cells[0])!r}) and all others have one "
            f"cell; if that is wrong, {reading.ask('separator', 'the character between cells')}"
        )
    if len(rows) == 1 and not first.has_number():
        raise InputError(f"there are no rates below the header in row {first.number}")


def _without_comments(rows: list[Row], reading: Reading) -> list[Row]:
    comments = [row for row in rows if COMMENT.match(row.cells[0])]
    if not comments:
        return rows

    # "#1" is a deme if it also stands in another column. A lone "#" never is.
    in_other_columns = set()
    for row in rows:
        in_other_columns.update(row.cells[1:])
    comments = [
        row for row in comments if COMMENT.fullmatch(row.cells[0]) or row.cells[0] not in in_other_columns
    ]
    comment_numbers = {row.number for row in comments}
    kept = [row for row in rows if row.number not in comment_numbers]
    if not kept:
        return kept

    width = len(kept[-1].cells)
    above = [row for row in comments if row.number < kept[0].number]
    if above and kept[0].has_number():  # numpy.savetxt writes its header as a comment.
        header = without_comment_mark(above[-1], width)
        if _accept_as_header(header, kept, reading):
            kept.insert(0, header)
            comments.remove(above[-1])

    like_data = [row for row in comments if len(row.cells) >= width and is_number(row.cells[-1])]
    skip(like_data, "a comment", reading)
    reading.remarks += [row.remark() for row in comments]
    return kept


def _accept_as_header(header: Row, body: list[Row], reading: Reading) -> bool:
    """Tell whether a comment is the header of the rows below it, and record it if so."""
    width = len(body[-1].cells)
    if len(header.cells) != width or not all(header.cells[1:]):
        return False
    text = f"took the comment in row {header.number} as the header"
    if headers.names_edges(header.cells) or is_header_of_matrix([header, *body[:2]]):
        reading.note(text)
        return True

    has_a_name_for_each_column = bool(header.cells[0]) and len(body) == width and not body[0].has_word()
    if not has_a_name_for_each_column or _is_sentence(header):
        return False
    if reading.separator == " ":  # Any sentence with the right number of words would fit.
        reading.doubt(f"{text}; if it names the demes, remove its mark, and otherwise delete it")
    else:
        reading.note(text)
    return True


def _is_sentence(row: Row) -> bool:
    """Tell whether cells such as "Migration", "matrix" and "0" are a title that spaces have split."""
    words = {headers.key(cell) for cell in row.cells}
    return "matrix" in words or len(words & _WORDS_OF_TITLES) > 1


def _first_row(rows: list[Row]) -> int:
    """Return the position of the header or, if there is none, of the first row of data."""
    candidates = range(min(MAX_TITLE_ROWS, len(rows) - 1))

    # First look for a row that is plainly a header, until the data have begun.
    rows_of_data = 0
    for position in candidates:
        row = rows[position]
        if not row.has_number():
            if is_header_of_matrix(rows[position : position + 3]) or _is_header_of_edges(
                row, rows[position + 1]
            ):
                return position
        elif len(row.filled()) > 2:
            rows_of_data += 1
        if rows_of_data > 1:
            break

    for position in candidates:
        if not _is_title(rows, position):
            return position
    return len(candidates)


def _is_header_of_edges(row: Row, below: Row) -> bool:
    fits = abs(len(row.cells) - len(below.cells)) <= 1
    return fits and below.has_number() and headers.names_edges(row.cells)


def _is_title(rows: list[Row], position: int) -> bool:
    """Tell whether a row of words does not fit the table below it."""
    row = rows[position]
    below = rows[position + 1]
    last = rows[-1]
    if not row.has_word() or (headers.names_edges(row.cells) and len(row.cells) == len(below.cells)):
        return False
    if sum(map(bool, row.cells)) == 1:  # such as "Migration in 2019" in a cell of its own
        return True

    # Of two rows of words, the upper is a title if its cells do not match those of the lower one by one.
    header_is_below = len(below.filled()) > 1 and not below.has_number()
    if header_is_below:
        return len(below.cells) > 2 and last.has_number() and len(row.filled()) != len(below.filled())

    # Numbers follow. A sentence above a square of them is a title, and so is a row of the wrong width.
    rows_below = len(rows) - position - 1
    above_bare_matrix = rows_below == len(below.cells) and not below.has_word()
    if above_bare_matrix and _is_sentence(row):
        return True
    if row.has_number() or len(below.cells) != len(last.cells):
        return False
    allowed_misfit = 0 if above_bare_matrix else 1  # R writes no header above its row names.
    return abs(len(row.cells) - len(below.cells)) > allowed_misfit


def _is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(headers.key(cell)))


def _without_column_of_totals(table: Table, reading: Reading) -> Table:
    header = table.rows[0].cells
    width = len(table.columns)
    if width > 2 and len(table.rows) > 1 and len(header) == width and _is_total(header[-1]):
        reading.note(f"skipped column {table.columns[-1]} ({header[-1]!r}) as totals")
        return table.only_columns(range(width - 1))
    return table


def _without_footnotes(rows: list[Row], reading: Reading) -> list[Row]:
    end = len(rows)
    earliest_end = max(2, len(rows) - MAX_TITLE_ROWS)
    while end > earliest_end and _is_footnote(rows[end - 1], rows[: end - 1]):
        end -= 1
    skip(rows[end:], "a footnote or totals", reading)
    return rows[:end]


def _is_footnote(row: Row, above: list[Row]) -> bool:
    first, *rest = [cell for cell in row.cells if cell]
    if _is_total(first) and not any(map(is_word, rest)):
        return True
    if rest or not is_word(first):
        return False
    # A lone name is a deme that sends no migrants, or an edge that is cut short. Neither is a note.
    is_prose = " " in first or ":" in first or len(first) > MAX_NAME_LENGTH
    return is_prose and all(first not in earlier.cells for earlier in above)
