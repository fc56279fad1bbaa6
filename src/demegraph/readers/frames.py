"""Where a matrix lies in a table: with names above it, beside it, both or neither."""

from collections import Counter
from typing import NamedTuple

from demegraph.model.checks import some
from demegraph.readers.cells import is_count, is_gap, is_number, is_word, whole_number
from demegraph.readers.reading import Reading
from demegraph.readers.tables import Row, Table

DIAGONAL_MARKS = {"x", "*", "\\", "/", "\xd7", "inf", "self"}


class Frame(NamedTuple):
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
        return (
            Frame(first, rest, 1, width)
            if _has_names(corner, top, side, rest)
            else Frame(None, table.rows, 0, width)
        )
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
        reading.notices.append(f"skipped the text in the columns {some([header[at] for at in notes])}")
    dropped = {label, *notes, *(at for at in others if at < label and is_count(columns[at]))}
    return table.only_columns([label, *(at for at in range(len(header)) if at not in dropped)])
