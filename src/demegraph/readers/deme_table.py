"""A table of demes: find the network's names in it, and take their sizes, selection and positions.

The table may be a file, a DataFrame, or the attributes of a graph's nodes. Each is first made into rows
of cells. Its columns are then known by the words in their header.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import MAX_CAPACITY
from demegraph.readers import labels
from demegraph.readers.formats.detection import contents, parse
from demegraph.readers.nodes_and_edges import Graph, node_names
from demegraph.readers.reading import MAX_CELLS, Demes, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import BadCell, as_cell, as_numbers, is_number, is_percentage
from demegraph.readers.tables.lookup import DemeRows, columns_of, look_up
from demegraph.readers.tables.picking import picked_rows
from demegraph.readers.tables.trimming import Row
from demegraph.readers.tables.wells import with_a_row_for_each_well

# Chosen: rounding that changes a size by more than this share suggests that it counts no individuals.
MAX_ROUNDING = 0.05


def demes_of(network: Network, is_kept: np.ndarray, reading: Reading) -> Demes:
    """Return what the table of demes says about the demes that are kept, and else what the network does."""
    kept = np.flatnonzero(is_kept)
    own = Demes(**{field: values[kept] for field, values in _known(network.demes).items()})
    table = reading.deme_table
    wants_sizes_of_nodes = network.nodes_hold_sizes or (reading.size_column and own.sizes is None)
    if table is None and not wants_sizes_of_nodes:
        _report_unused_sizes(network, reading)
        return own
    if table is None and not any(network.nodes):
        raise InputError(f"size_column is set, but there are no sizes on nodes; {reading.ask('deme_table')}")

    table_reading = reading.for_table([network.names[deme] for deme in kept.tolist()])
    with about_table(table):
        demes = Demes()
        if table is not None:
            demes = _read(rows_of_table(table, table_reading), network, table_reading)
        if table is None or (demes.sizes is None and network.nodes_hold_sizes):
            of_nodes = _read(_node_rows(network.names, network.nodes), network, table_reading)
            demes = _completed(demes, of_nodes)

    table_name = Path(_description(table)).name
    for assumption in table_reading.assumptions:
        reading.assumptions.append(assumption._replace(text=f"in {table_name}: {assumption.text}"))
    reading.counts_individuals |= table_reading.counts_individuals
    return _completed(demes, own)


def _known(demes: Demes) -> dict[str, Any]:
    return {field: values for field, values in demes._asdict().items() if values is not None}


def _completed(demes: Demes, fallback: Demes) -> Demes:
    """Take from `fallback` whatever `demes` does not know."""
    return fallback._replace(**_known(demes))


@contextmanager
def about_table(table: Any) -> Iterator[None]:
    """Name the table of demes in any InputError that is raised."""
    try:
        yield
    except InputError as error:
        raise InputError(f"in {_description(table)}: {error}") from None


def _description(table: Any) -> str:
    if table is None:
        return "its nodes"
    return "deme_table" if hasattr(table, "columns") else str(table)


def _attributes(nodes: Sequence[dict[str, Any]]) -> list[str]:
    """List the attributes that any node has, in the order in which they first appear."""
    attributes: dict[str, Any] = {}
    for node in nodes:
        attributes.update(node)
    return list(attributes)


def _report_unused_sizes(network: Network, reading: Reading) -> None:
    attributes = [str(attribute) for attribute in _attributes(network.nodes)]
    for position in headers.sizes(attributes):
        attribute = attributes[position]
        if attribute != "size":  # Drawing programs keep the size of a node's dot under this name.
            advice = reading.ask("size_column", repr(attribute))
            text = f"did not use the nodes' attribute {attribute!r}; to use it, {advice}"
            reading.doubt(text, about_sizes=True)
            return


def rows_of_frame(table: Any) -> list[Row]:
    """Return the header and the rows of a DataFrame, with its index as the first columns."""
    table = table.reset_index(names=[name or "" for name in table.index.names], allow_duplicates=True)
    lines = [list(table.columns), *table.astype(object).to_numpy(na_value=None).tolist()]
    return [Row(number, list(map(as_cell, line))) for number, line in enumerate(lines)]


def rows_of_table(table: Any, reading: Reading) -> list[Row]:
    """Return the rows of a table of demes that `where` keeps, whatever its format."""
    content = rows_of_frame(table) if hasattr(table, "columns") else parse(contents(table), reading)
    if isinstance(content, Graph):
        return _node_rows(node_names(content, reading), list(content.nodes.values()))
    if isinstance(content, Network):
        return _node_rows(content.names, content.nodes)
    rows = picked_rows([row for row in content if any(row.cells)], reading)
    return with_a_row_for_each_well(rows, reading.sought_names)


def _node_rows(names: Sequence[str], nodes: Sequence[dict[str, Any]]) -> list[Row]:
    """Lay out the nodes of a graph as a table, with a column for each attribute."""
    attributes = _attributes(nodes)
    within(MAX_CELLS, len(attributes) * len(nodes), "attributes of nodes")
    rows = [Row(0, ["deme", *map(str, attributes)])]
    for name, node in zip(names, nodes, strict=False):  # A matrix has names, but no nodes.
        cells = [as_cell(node.get(attribute)) for attribute in attributes]
        rows.append(Row(len(rows), [name, *cells]))
    return rows


class _Columns:
    """The columns of a table of demes, apart from those that hold names. A column is known by its place."""

    def __init__(self, deme_rows: DemeRows, names: Sequence[str], reading: Reading):
        self.reading = reading
        self.names = names
        self.rows = deme_rows.body
        self.cells = columns_of(deme_rows.body)
        self.header: dict[int, str] = {}
        for column in range(len(self.cells)):
            if column not in deme_rows.name_columns:
                self.header[column] = deme_rows.header[column] if column < len(deme_rows.header) else ""

    def headed(self, find: Callable[[list[str]], list[int]], among: Sequence[int] | None = None) -> list[int]:
        """Return the columns that a function of `headers` finds, among all or among those given."""
        columns = list(self.header if among is None else among)
        return [columns[position] for position in find([self.header[column] for column in columns])]

    def numbers(self, column: int, what: str, whole: bool = False) -> np.ndarray:
        """Return a column's number for each deme, with NaN for a gap. `what` begins an error."""

        def place(deme: int) -> str:
            return f"{what} {self.names[deme]!r} (row {self.rows[deme].number})"

        return as_numbers(self.cells[column], place, self.reading, whole)

    def listed(self) -> str:
        return some([word for word in self.header.values() if word]) or "none with a name"


def _read(rows: list[Row], network: Network, reading: Reading) -> Demes:
    if not rows:
        raise InputError("it is empty: there is no table in it")
    within(MAX_CELLS, len(rows) * max(len(row.cells) for row in rows), "cells")
    return demes_in_rows(look_up(rows, network, reading), reading.sought_names, reading)


def demes_in_rows(
    deme_rows: DemeRows, names: Sequence[str], reading: Reading, has_positions: bool = False
) -> Demes:
    """Read the demes' own rows. A table needs no sizes if it has selection or positions."""
    width = len(deme_rows.header)
    for row in deme_rows.body:
        if width and any(row.cells[width:]):  # A comma within a number may have split it.
            raise InputError(f"row {row.number} has more cells than the {width} of the header")

    columns = _Columns(deme_rows, names, reading)
    selection_columns = columns.headed(headers.selection)
    x_columns = columns.headed(headers.x_coordinates)
    y_columns = columns.headed(headers.y_coordinates)
    pairs = headers.coordinates(list(columns.header.values()))
    numeric = []
    for column in columns.header:
        is_known = column in selection_columns + x_columns + y_columns
        if not is_known and any(map(is_number, columns.cells[column])):
            numeric.append(column)

    is_optional = bool(selection_columns or pairs) or has_positions
    size_column = _size_column(columns, numeric, is_optional)
    unused = [columns.header[column] for column in numeric if column != size_column]
    return Demes(
        sizes=None if size_column is None else _sizes(columns, size_column),
        selection=_selection(columns, selection_columns, unused),
        positions=_positions(columns, pairs[0]) if pairs else None,
        names=deme_rows.new_names,
    )


def _size_column(columns: _Columns, numeric: list[int], is_optional: bool) -> int | None:
    """Choose the column of sizes: the one asked for, one with a known header, or the only numbers."""
    reading = columns.reading
    wanted = reading.size_column
    if wanted is not None:
        named = columns.headed(lambda header: headers.exactly(header, wanted))
        if (
            not named and reading.deme_table is not None
        ):  # These are places, and their sizes lie in that table.
            return None
        if not named:
            raise InputError(
                f"there is no {wanted!r} to take sizes from; beside the names it has {columns.listed()}"
            )
        return named[0]

    if any(columns.header.values()):  # Among headed columns, one without a header is an index.
        numeric = [column for column in numeric if columns.header[column]]
    known = columns.headed(headers.sizes, numeric) or columns.headed(headers.plainly_sizes)
    if len(known) == 1:
        return known[0]

    choices = [columns.header[column] for column in known or numeric]
    advice = reading.ask("size_column", f"one of {some(choices)}" if len(choices) > 1 else some(choices))
    if is_optional and not known:
        if numeric:
            reading.doubt(f"found no sizes; if it has any, {advice}", about_sizes=True)
        return None
    if not numeric:
        raise InputError(
            f"no column holds sizes, selection or positions; beside the names it has {columns.listed()}"
        )
    if len(numeric) > 1:
        if not all(choices):
            advice = "write 'size' above the right one, in a header"
        raise InputError(f"several columns may hold the sizes; {advice}")

    if choices[0]:
        text = f"took the numbers in {choices[0]!r} as the demes' sizes; if they count individuals, {advice}"
        reading.doubt(text, about_sizes=True)
    else:
        reading.note("took the numbers in it as the demes' sizes")
    return numeric[0]


def _sizes(columns: _Columns, column: int) -> np.ndarray:
    reading = columns.reading
    factor = labels.size_factor(columns.header[column], reading)
    sizes = columns.numbers(column, "the size of", whole=factor == 1)
    if factor != 1:
        sizes = np.round(sizes * factor, 3)  # 1.1 times 1,000 is not quite 1,100 in floating point.

    for name, size in zip(columns.names, sizes.tolist(), strict=True):
        if np.isnan(size):
            raise InputError(f"the size of {name!r} is missing; every deme of the network needs one")
        if not 1 <= size <= MAX_CAPACITY:
            raise refusal(f"the size of {name!r}", size, f"from 1 to {MAX_CAPACITY:,} individuals")

    rounded = np.rint(sizes)
    change = np.abs(rounded - sizes) / sizes
    if change.any():
        text = f"rounded the sizes to whole numbers, such as {sizes[change.argmax()]:g}"
        if change.max() > MAX_ROUNDING:
            reading.doubt(f"{text}; if they are not numbers of individuals, convert them", about_sizes=True)
        else:
            reading.note(text)
    return rounded.astype(np.int64)


def _selection(columns: _Columns, candidates: list[int], unused: list[str]) -> np.ndarray | None:
    reading = columns.reading
    if len(candidates) > 1:
        raise InputError("several columns are named 'selection'; keep one")
    if not candidates:
        alike = [word for word in unused if headers.resembles_selection(word)]
        if alike:
            reading.doubt(
                f"did not use {alike[0]!r}; if it scales the mutant's advantage, name it 'selection'"
            )
        return None

    [column] = candidates
    header = columns.header[column]
    if labels.unit_in(header) and not any(map(is_percentage, columns.cells[column])):
        raise InputError(
            f"the column {header!r} has a unit, but selection is a plain factor on the mutant's advantage, "
            "with 1 for all of it; convert the column, and name it 'selection'"
        )
    selection = columns.numbers(column, "the selection in")
    missing = [columns.names[deme] for deme in np.flatnonzero(np.isnan(selection)).tolist()]
    if missing:
        reading.doubt(f"the selection in {some(missing)} is missing, and was taken as 1")
    return np.nan_to_num(selection, nan=1)


def _positions(columns: _Columns, pair: headers.Coordinates) -> np.ndarray | None:
    """Return the demes' positions if all are numbers. They serve only maps, so a fault is no error."""
    x_column = list(columns.header)[pair.x]
    y_column = list(columns.header)[pair.y]
    try:
        x = columns.numbers(x_column, "the position of")
        y = columns.numbers(y_column, "the position of")
    except BadCell:
        pass
    else:
        if not np.isnan([x, y]).any():
            return np.column_stack([x, y])
    unused = [columns.header[x_column], columns.header[y_column]]
    columns.reading.note(f"did not use {some(unused)} for maps: not all are numbers")
    return None
