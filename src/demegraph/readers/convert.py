"""Populations from and to networkx and pandas, with the names of the demes kept."""

from typing import TYPE_CHECKING, Any

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import Capacity, Population
from demegraph.readers.meaning import source_of
from demegraph.readers.nodes_and_edges import graph_network, networkx_graph
from demegraph.readers.options import DEFAULT_CAPACITY, spell_out
from demegraph.readers.reading import MAX_CELLS, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell, is_word
from demegraph.readers.tables.edge_list import read_edges
from demegraph.readers.tables.layout import read_table
from demegraph.readers.tables.matrix import square_network
from demegraph.readers.tables.trimming import Row, Table

if TYPE_CHECKING:
    import networkx
    import pandas


class _InMemory(Reading):
    """A conversion has no flags, and some of its faults are best mended in the data."""

    def ask(self, option: str, value: str = "") -> str:
        return {
            "layout": "name the columns source, target and rate, or give rows and columns the same labels",
            "decimal": "convert the rates to numbers",
            "rate_column": "give the name 'rate' to the right one alone",
        }.get(option, f"set {option}" + f" to {value}" * bool(value))


def from_networkx(
    graph: "networkx.Graph", capacity: Capacity | None = None, rate: str | float = "weight", **options: Any
) -> Population:
    """The population of a networkx graph. An undirected edge is migration both ways, with a notice.

    Args:
        graph: its nodes, as text, become the names of the demes.
        capacity: as for Population. By default, the nodes' attribute "capacity" or, if none has it, 100.
        rate: the edge attribute that holds the migration rate per individual, or one rate for every edge.
        options: as for read_graph.
    """
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise refusal("graph", graph, "a networkx graph")
    attribute: Any = {"rate_column" if isinstance(rate, str) else "rate": rate}
    reading = _InMemory(**attribute | options)
    if capacity is None:
        elsewhere = reading.deme_table is not None or reading.size_column is not None
        stated = {} if elsewhere else networkx.get_node_attributes(graph, "capacity")
        if stated and (lacking := [str(node) for node in graph if node not in stated]):
            raise InputError(f"only some nodes have a capacity; give one to {some(lacking)}, or set capacity")
        capacity = list(stated.values()) or DEFAULT_CAPACITY
    network = graph_network(networkx_graph(graph), list(map(str, graph)), reading)
    return source_of(network if reading.size_column else network._replace(nodes=()), reading).as_asked(
        capacity
    )


def to_networkx(population: Population) -> "networkx.DiGraph":
    """A directed graph, with the node attribute "capacity" and with the rates as the edges' "weight"."""
    import networkx

    names, (_, source, target, rate) = _checked(population).names, population.edges
    graph = networkx.DiGraph()
    graph.add_nodes_from((names[i], {"capacity": k}) for i, k in enumerate(population.capacity.tolist()))
    edges = zip(source, target, rate.tolist(), strict=True)
    graph.add_weighted_edges_from((names[i], names[j], m) for i, j, m in edges)
    return graph


def from_pandas(
    table: "pandas.DataFrame", capacity: Capacity | None = DEFAULT_CAPACITY, **options: Any
) -> Population:
    """The population of an edge list, or of a labelled matrix, whose rows and columns are aligned by name.

    Args:
        table: a matrix with sources as rows, or a table with columns such as source, target and rate.
        capacity: as for Population.
        options: as for read_graph.
    """
    import pandas

    if not isinstance(table, pandas.DataFrame):
        raise refusal("table", table, "a pandas DataFrame")
    if table.empty:
        raise InputError("the table is empty")
    within(MAX_CELLS, table.size, "cells")
    reading = _InMemory(**options)
    return source_of(_frame_network(table, reading), reading).as_asked(capacity)


spell_out(from_networkx)
spell_out(from_pandas)


def _frame_network(table: "pandas.DataFrame", reading: Reading) -> Network:
    rows, columns = list(map(str, table.index)), list(map(str, table.columns))
    same_labels = set(rows) == set(columns)
    index_names = [str(name) for name in table.index.names]
    if not same_labels and not headers.names_edges(columns) and headers.names_edges(index_names + columns):
        return _frame_network(table.reset_index(allow_duplicates=True), reading)
    body = [list(map(as_cell, values)) for values in table.astype(object).to_numpy(na_value=None).tolist()]
    is_edges = not same_labels and bool(headers.names_edges(columns) or reading.source_column)
    # Labels of its own make a table a matrix. Without them, it is read as a file would be.
    labelled = same_labels or rows != list(map(str, range(len(rows))))
    is_square = len(rows) == len(columns) and not any(is_word(cells[0]) for cells in body)
    if labelled and is_square and not is_edges:
        cells = [cell for row in body for cell in row]
        roles = [headers.role(str(axis.name)) for axis in (table.index, table.columns)]
        if roles[0] == "target" != roles[1] or roles[1] == "source" != roles[0]:
            axes = f"its axes are named {table.index.name!r} and {table.columns.name!r}"
            reading.state_direction(True, axes)
        return square_network(cells, rows, columns, lambda i, j: f"row {i + 1}, column {j + 1}", reading)
    if not is_edges and any(map(is_word, rows)):
        columns, body = ["", *columns], [[name, *cells] for name, cells in zip(rows, body, strict=True)]
    lines = [Row(number, cells) for number, cells in enumerate([columns, *body])]
    unnamed = columns == list(map(str, range(len(columns))))
    grid = Table(lines[unnamed:], list(range(1, len(columns) + 1)))
    return (read_edges if is_edges else read_table)(grid, reading)


def to_pandas(population: Population) -> "pandas.DataFrame":
    """The migration matrix, labelled by the names of the demes. Rows are sources."""
    import pandas

    if _checked(population).demes ** 2 > MAX_CELLS:
        raise InputError(
            f"a matrix of {population.demes:,} demes has more than {MAX_CELLS:,} cells, which is the limit; "
            "use to_networkx, which stores only the edges"
        )
    index, columns = (pandas.Index(population.names, name=side) for side in ("source", "target"))
    return pandas.DataFrame(population.migration, index, columns, copy=True)


def _checked(population: Population) -> Population:
    if not isinstance(population, Population):
        raise refusal("population", population, "a Population")
    return population
