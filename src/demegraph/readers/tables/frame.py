"""Find where a matrix lies in a table: with names above it, beside it, on both sides or on neither.

Names may be numbers, so the shape decides. The rates must form a square, and a row or column beyond that
square can only hold names.
"""

from collections import Counter
from typing import NamedTuple

from demegraph.model.checks import some
from demegraph.readers.reading import Reading
from demegraph.readers.tables.cells import is_fraction, is_gap, is_index, is_number, is_word
from demegraph.readers.tables.trimming import Row, Table

# People write these on a diagonal, in place of a number.
DIAGONAL_MARKS = {"x", "*", "\\", "/", "\xd7", "inf", "self"}


class Frame(NamedTuple):
    """The parts of a table that holds a matrix."""

    header: Row | None
    body: list[Row]
    margin: int  # This is 1 if a column names the rows, and otherwise 0.
    width: int  # This is the most common number of cells in a row.

    def is_square(self) -> bool:
        return len(self.body) == self.width - self.margin

    def labels_agree(self) -> bool:
        """Tell whether the rows and the columns name the same demes."""
        if not (self.header and self.margin and self.is_square()):
            return False
        return {row.cells[0] for row in self.body} == set(self.header.cells[-len(self.body) :])


def common_width(rows: list[Row]) -> int:
    """Return the most common number of cells in a row. Of several, it is the one that comes first."""
    [(width, _)] = Counter(len(row.cells) for row in rows).most_common(1)
    return width


def find_frame(table: Table) -> Frame:
    """Return the frame that fits a table best, whether or not it holds a valid matrix."""
    first = table.rows[0]
    rest = table.rows[1:] or table.rows
    width = common_width([*rest, first])
    corner, *top = first.cells if len(first.cells) >= width else ["", *first.cells]  # R writes no corner.
    side = [row.cells[0] for row in rest]

    if all(map(is_word, [corner, *top])) and all(map(is_number, side)) and not _may_be_names(side):
        return Frame(first, rest, margin=0, width=width)

    if width == len(table.rows):  # Either all cells are rates, or there are names on both sides.
        if _has_names_on_both_sides(corner, top, side, rest):
            return Frame(first, rest, margin=1, width=width)
        return Frame(None, table.rows, margin=0, width=width)

    rows_are_named = _mostly_words(side)
    has_spare_row = not rows_are_named and width == len(rest) and _may_be_names(first.cells)
    if _mostly_words(top) or has_spare_row:
        return Frame(first, rest, margin=int(rows_are_named), width=width)

    has_spare_column = width == len(table.rows) + 1 and _may_be_names([corner, *side])
    return Frame(None, table.rows, margin=int(rows_are_named or has_spare_column), width=width)


def _has_names_on_both_sides(corner: str, top: list[str], side: list[str], rest: list[Row]) -> bool:
    if is_number(corner):
        return all(map(is_word, top))
    if _mostly_words(top) or _mostly_words(side):
        return True

    sides_agree = set(top) == set(side) and len(set(top)) == len(top)
    diagonal = [corner] + [row.cell(column) for column, row in enumerate(rest, 1)]
    if all(is_gap(cell) or cell.lower() in DIAGONAL_MARKS for cell in diagonal):
        # The corner may be part of an empty diagonal, so the evidence for names must be stronger.
        return not corner and sides_agree and _may_be_names(top)
    return sides_agree or (_may_be_names(top) and _may_be_names(side))


def _mostly_words(cells: list[str]) -> bool:
    """Tell names from rates. One word among many numbers is a slip in a rate, and not a name."""
    words = sum(is_word(cell) and cell.lower() not in DIAGONAL_MARKS for cell in cells)
    return words > 0 and words >= sum(map(is_fraction, cells))


def _may_be_names(cells: list[str]) -> bool:
    are_distinct = all(cells) and len(set(cells)) == len(cells)
    return are_distinct and not any(map(is_fraction, cells))


def without_extra_columns(table: Table, reading: Reading) -> Table:
    """Bring a column that names the rows as the header does to the front, and drop an index and notes."""
    header = table.rows[0].cells
    body = table.rows[1:]
    if not 1 < len(body) < len(header) or any(len(row.cells) != len(header) for row in body):
        return table

    columns = list(zip(*(row.cells for row in body), strict=True))
    text_columns = [column for column, cells in enumerate(columns) if not any(map(is_number, cells))]
    names = set(header) - {""}
    name_columns = [column for column in text_columns if len(names & set(columns[column])) == len(body)]
    if not name_columns:
        return table

    name_column = name_columns[0]
    kept = [name_column]
    skipped_notes = []
    for column, word in enumerate(header):
        if column == name_column:
            continue
        if word in columns[name_column]:
            kept.append(column)
        elif column in text_columns and any(map(is_word, columns[column])):
            skipped_notes.append(word)
        elif column > name_column or not is_index(columns[column]):
            kept.append(column)
    if skipped_notes:
        reading.note(f"skipped the text in the columns {some(skipped_notes)}")
    return table.only_columns(kept)
