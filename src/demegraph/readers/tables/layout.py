"""Tell a matrix from an edge list, and both from tables that are no network.

This goes by the shape, and not by which reading succeeds: a slip in one layout must not pass as the other.
"""

from collections.abc import Iterable
from itertools import pairwise

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Network, NotRates, Reading, SeveralNetworks
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import PLAIN_NUMBER, is_fraction, is_gap, is_number, is_word, whole_number
from demegraph.readers.tables.edge_list import has_index, read_edges, split_header
from demegraph.readers.tables.frame import Frame, find_frame, without_extra_columns
from demegraph.readers.tables.matrix import read_matrix
from demegraph.readers.tables.picking import advice_to_pick, picked_table
from demegraph.readers.tables.remarks import check_remarks, without_side_label, without_top_label
from demegraph.readers.tables.trimming import Row, Table, find_table, is_header_of_matrix, skip

# Derived: an edge list without a known header has at most an index, a source, a target and a rate.
MAX_PLAIN_EDGE_COLUMNS = 4


def read_rows(rows: Iterable[Row], reading: Reading) -> Network:
    """Return the network in the rows of a file."""
    table = picked_table(find_table(rows, reading), reading)
    table = without_side_label(table, reading)
    return read_table(table, reading)


def read_table(table: Table, reading: Reading) -> Network:
    """Return the network in a table, which may be a matrix or an edge list."""
    if reading.layout is None and (reading.source_column or reading.target_column):
        reading.layout = "edges"
    if reading.layout == "matrix" or not (reading.layout or headers.names_edges(table.rows[0].cells)):
        table = without_extra_columns(table, reading)

    is_matrix = (reading.layout or _layout(table, reading)) == "matrix"
    if is_matrix:
        table = without_top_label(table, reading)
    titles_may_be_data = any(sum(map(is_number, row.cells)) > 1 for row in table.titles)
    skip(table.titles, "a title", reading, is_doubt=titles_may_be_data and reading.separator != " ")

    network = read_matrix(table, reading) if is_matrix else read_edges(table, reading)
    check_remarks(network.edges, reading, is_matrix)
    return network


def _layout(table: Table, reading: Reading) -> str:
    """Return "matrix" or "edges", or ask if both fit."""
    frame = find_frame(table)
    if frame.labels_agree() or is_header_of_matrix(table.rows):
        return "matrix"
    if headers.names_edges(table.rows[0].cells):
        return "edges"
    _refuse_time_series(table, reading)
    _refuse_places(table, frame, reading)
    _refuse_stacked_matrices(table, reading)
    _refuse_table_of_demes(table)

    may_be_pairs = _may_be_pairs_of_demes(table)
    if may_be_pairs and reading.ignores_numbers:  # As a matrix, its two demes would need no rate.
        return "edges"
    if not _may_be_edges(table, reading):
        return "matrix"
    has_words_among_rates = any(any(map(is_word, row.cells[frame.margin :])) for row in frame.body)
    if not frame.is_square() or has_words_among_rates:
        return "edges"
    if frame.width > MAX_PLAIN_EDGE_COLUMNS:
        return "matrix"
    if frame.header and headers.rates(frame.header.cells):
        return "edges"

    if may_be_pairs:
        for_edges = reading.ask("rate")
        advice = f"{reading.ask('layout', 'matrix')} or, for edges, which have no rates, {for_edges}"
    else:
        advice = reading.ask("layout", "matrix or edges")
    raise InputError(
        f"rows {table.rows[0].number} to {table.rows[-1].number} can be read as a matrix of "
        f"{len(frame.body)} demes or as a list of edges; {advice}"
    )


def _refuse_time_series(table: Table, reading: Reading) -> None:
    """Refuse a table whose first column is headed as time, and rises from row to row."""
    header, *body = table.rows
    times = [row.cells[0].replace(",", ".") for row in body]
    if len(body) < 2 or not headers.is_time(header.cells[0]) or not all(map(PLAIN_NUMBER.fullmatch, times)):
        return
    if all(earlier < later for earlier, later in pairwise(map(float, times))):
        raise NotRates(
            f"it looks like a time series, since {header.cells[0]!r} rises from row to row, and not like a "
            f"network; if it is one, {reading.ask('layout', 'matrix or edges')}"
        )


def _refuse_places(table: Table, frame: Frame, reading: Reading) -> None:
    """Refuse a table of positions. Demes may be called x and y, and so may the ends of edges."""
    header = table.rows[0].cells
    pairs = headers.coordinates(header)
    if not pairs or headers.rates(header):
        return
    may_be_matrix = frame.is_square() and not frame.margin
    may_be_edges = pairs[0].x == 0 and not headers.plainly_sizes(header)
    if pairs[-1].in_degrees or not (may_be_matrix or may_be_edges):
        not_cells = "" if reading.cells == "rates" else f"do not {reading.ask('cells')}, but "
        raise NotRates(
            f"it looks like a table of demes with their positions ({some(header)}); to link them by "
            f"distance, {not_cells}{reading.ask('dispersal')}, "
            f"{reading.ask('dispersal_distance')} and {reading.ask('rate')}; beside a network, "
            + reading.ask("deme_table", "this table")
        )


def _refuse_stacked_matrices(table: Table, reading: Reading) -> None:
    """Refuse a matrix for each season or the like, one below the other, with the season in a column."""
    header, *body = table.rows
    for column, word in enumerate(header.cells):
        values = list(dict.fromkeys(row.cell(column) for row in body))
        demes = len(header.cells) - 2  # The other two columns hold the season and the names.
        if headers.divides_networks(word) and len(values) > 1 and len(body) == len(values) * demes:
            advice = advice_to_pick(word, values, reading)
            raise SeveralNetworks(f"it holds a network for each {word!r} ({some(values)}); {advice}")


def _refuse_table_of_demes(table: Table) -> None:
    """Refuse a table in which each row names a deme of its own, which the next column never names."""
    header, *body = table.rows
    if header.has_number() or len(body) < 2 or any(len(row.cells) != len(header.cells) for row in body):
        return
    first_column = {row.cells[0] for row in body}
    second_column = {row.cell(1) for row in body}
    if len(first_column) < len(body) or first_column & second_column:
        return
    if (first_column | second_column) & set(header.cells):
        return

    names_beside_numbers = all(map(is_word, first_column)) and all(map(is_number, second_column))
    may_be_network = len(header.cells) == len(body) + 1 or headers.rates(header.cells)
    if (names_beside_numbers and not may_be_network) or headers.plainly_sizes(header.cells[1:]):
        raise NotRates(
            f"it looks like a table of demes ({some(header.cells)}), and not a network: give it as "
            "deme_table (--deme-table) beside one; if it does list edges, name two columns 'from' and 'to'"
        )


def _may_be_pairs_of_demes(table: Table) -> bool:
    """Tell whether the table has two columns, in which every cell could name a deme."""
    if len(table.columns) != 2:
        return False
    for row in table.rows:
        if not all(is_word(cell) or whole_number(cell) is not None for cell in row.cells):
            return False
    return True


def _may_be_edges(table: Table, reading: Reading) -> bool:
    """Tell whether a table whose header names no source and target has the shape of an edge list."""
    header, body = split_header(table, reading)
    if header:
        words = header[1:] if len(header) > 3 else header  # The corner of a matrix may say "rate" too.
        if headers.rates(words):
            return True
    if not body:
        return False

    first_edge = body[0]
    source_column = 1 if has_index(header, body) else 0
    if len(first_edge.cells) - source_column not in (2, 3):
        return not header and is_word(first_edge.cell(0)) and is_word(first_edge.cell(1))
    if len(first_edge.cells) == 2 and len(body) <= 2:
        return not first_edge.has_number()

    ends = []
    for row in body:
        ends += row.cells[source_column : source_column + 2]
    if any(map(is_fraction, ends)):
        return False
    targets = ends[1::2]
    return any(map(is_word, targets)) or not any(map(is_gap, ends))
