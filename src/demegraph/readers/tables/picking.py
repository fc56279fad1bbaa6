"""The option `where`: keep the rows of one season, year or species."""

from collections.abc import Mapping, Sequence

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Reading
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import PLAIN_NUMBER
from demegraph.readers.tables.trimming import COMMENT, MAX_TITLE_ROWS, Row, Table


def advice_to_pick(name: str, values: Sequence[str], reading: Reading) -> str:
    """Say how to choose among the values of a column."""
    example = next(value for value in values if value)
    return reading.ask("where", f"one of them, as in {f'{name}={example}'!r}")


def pick(
    header: Sequence[str], columns: Sequence[Sequence[str]], reading: Reading
) -> tuple[list[int], list[int]]:
    """Return the positions of the rows that `where` keeps, and of the columns by which it chose them."""
    kept = list(range(len(columns[0]))) if columns else []
    used: list[int] = []
    for name, wanted in (reading.where or {}).items():
        matching = headers.exactly(header, name)
        if not matching:
            may_be_elsewhere = reading.deme_table is not None or reading.is_deme_table
            if not may_be_elsewhere and name not in reading.picked_by:
                present = some([word for word in header if word]) or "none with a name"
                raise InputError(f"where names {name!r}, but there is no such column; it has {present}")
            continue
        cells = columns[matching[0]]
        values = list(dict.fromkeys(cells[row] for row in kept))
        chosen = {wanted} if wanted in values else {value for value in values if _is_same(value, wanted)}
        if not chosen:
            among = "among the rows that its other conditions keep, " if used else ""
            raise InputError(f"where matches no row with {name}={wanted}; {among}{name!r} has {some(values)}")
        kept = [row for row in kept if cells[row] in chosen]
        used.append(matching[0])
        reading.picked_by.add(name)
    return kept, used


def _is_same(cell: str, wanted: str) -> bool:
    """Tell whether two values differ only in their letter case, or as 2019 does from 2019.0."""
    if PLAIN_NUMBER.fullmatch(cell) and PLAIN_NUMBER.fullmatch(wanted):
        return float(cell) == float(wanted)
    return cell.casefold() == wanted.casefold()


def picked_table(table: Table, reading: Reading) -> Table:
    """Return the rows that `where` keeps. A column that chose them has one value left, and is dropped."""
    if not reading.where:
        return table
    header, *body = table.rows
    lacks_corner = all(len(row.cells) == len(header.cells) + 1 for row in body) and reading.separator != ","
    if lacks_corner:  # R writes no header above its row names.
        header = Row(header.number, ["", *header.cells])
    columns = [[row.cell(column) for row in body] for column in range(len(header.cells))]
    kept, used = pick(header.cells, columns, reading)
    if not used:
        return table

    ends = headers.sources(header.cells) + headers.targets(header.cells)
    remaining = [column for column in range(len(table.columns)) if column not in used or column in ends]
    if not remaining:
        raise InputError("it has no other columns than those that where names")
    return table._replace(rows=[header, *(body[row] for row in kept)]).only_columns(remaining)


def picked_rows(rows: list[Row], reading: Reading) -> list[Row]:
    """Apply `where` to a table of demes, if that has one of its columns. Any titles stay above it."""
    for position, row in enumerate(rows[:MAX_TITLE_ROWS]):
        is_header = any(headers.exactly(row.cells, name) for name in reading.where or ())
        if is_header and not COMMENT.match(row.cells[0]):
            width = max(len(below.cells) for below in rows[position:])
            table = Table(rows[position:], list(range(1, width + 1)))
            return rows[:position] + picked_table(table, reading).rows
    return rows


def check_all_used(where: Mapping[str, str] | None, reading: Reading) -> None:
    """Refuse a condition that neither the network's file nor its table of demes had a column for."""
    unused = [name for name in where or () if name not in reading.picked_by]
    if unused:
        raise InputError(f"where names {some(unused)}, but there is no such column or attribute of edges")
