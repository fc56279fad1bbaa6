"""Tell a matrix from an edge list."""

from collections.abc import Iterable

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Network, Reading
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import is_gap, is_number, is_word, whole_number
from demegraph.readers.tables.edge_list import has_index, read_edges, split_header
from demegraph.readers.tables.matrix import find_frame, read_matrix, without_extra_columns
from demegraph.readers.tables.remarks import heed, without_side_label, without_top_label
from demegraph.readers.tables.trimming import Row, Table, find_table, heads_matrix, skip


def read_rows(rows: Iterable[Row], reading: Reading) -> Network:
    return read_table(without_side_label(find_table(rows, reading), reading), reading)


def read_table(table: Table, reading: Reading) -> Network:
    if reading.layout is None and (reading.source_column or reading.target_column):
        reading.layout = "edges"
    if reading.layout == "matrix" or not (reading.layout or headers.names_edges(table.rows[0].cells)):
        table = without_extra_columns(table, reading)
    is_matrix = (reading.layout or _layout(table, reading)) == "matrix"
    table = without_top_label(table, reading) if is_matrix else table
    skip(table.titles, "a title", reading)
    return heed((read_matrix if is_matrix else read_edges)(table, reading), reading, is_matrix)


def _layout(table: Table, reading: Reading) -> str:
    """Go by the shape and not by which reading succeeds: a slip in one layout must not pass as the other."""
    frame = find_frame(table)
    if frame.labels_agree() or heads_matrix(table.rows[:3]):
        return "matrix"
    if headers.names_edges(table.rows[0].cells):
        return "edges"
    _refuse_table_of_demes(table, reading)
    cells = (cell for row in table.rows for cell in row.cells)
    pairs = len(table.columns) == 2 and all(is_word(cell) or whole_number(cell) is not None for cell in cells)
    if pairs and reading.rate is not None:  # as a matrix, its two demes would need no rate
        return "edges"
    if not _may_be_edges(table, reading):
        return "matrix"
    if not frame.is_square() or any(any(map(is_word, row.cells[frame.margin :])) for row in frame.body):
        return "edges"
    if frame.width > 4:
        return "matrix"
    if frame.header and headers.rates(frame.header.cells):
        return "edges"
    advice = reading.ask("layout", "matrix or edges")
    if pairs:
        advice = (
            f"{reading.ask('layout', 'matrix')} or, for edges, which have no rates, {reading.ask('rate')}"
        )
    raise InputError(
        f"rows {table.rows[0].number} to {table.rows[-1].number} can be read as a matrix of "
        f"{len(frame.body)} demes or as a list of edges; {advice}"
    )


def _refuse_table_of_demes(table: Table, reading: Reading) -> None:
    """Below its header, each row names a deme of its own, which the next column never does."""
    header, *body = table.rows
    if header.has_number() or len(body) < 2 or any(len(row.cells) != len(header.cells) for row in body):
        return
    first, second = ({row.cells[at] for row in body} for at in (0, 1))
    if len(first) < len(body) or first & second or (first | second) & set(header.cells):
        return
    unlike = all(map(is_word, first)) and all(map(is_number, second)) and len(header.cells) != len(body) + 1
    if (unlike and not headers.rates(header.cells)) or headers.sizes(header.cells[1:], short=False):
        raise InputError(
            f"it looks like a table of demes ({some(header.cells)}), and not a network: give it as "
            "deme_table (--deme-table) beside one; if it does list edges, name two columns 'from' and 'to'"
        )


def _may_be_edges(table: Table, reading: Reading) -> bool:
    header, body = split_header(table, reading)
    if header and headers.rates(header[len(header) > 3 :]):  # the corner of a matrix may say "rate" too
        return True
    first = int(has_index(header, body))
    if not body or len(body[0].cells) - first not in (2, 3):
        return len(body) > 0 and sum(map(is_word, body[0].cells[:2])) == 2 and not header
    if len(body[0].cells) == 2 and len(body) <= 2:
        return not body[0].has_number()
    ends = [cell for row in body for cell in row.cells[first : first + 2]]
    if any(is_number(cell) and whole_number(cell) is None for cell in ends):
        return False
    return any(map(is_word, ends[1::2])) or not any(map(is_gap, ends))
