"""Populations from and to networkx and pandas, with the names of the demes kept.

A graph's `graph` dictionary and a DataFrame's `attrs` carry what has no place among the rates: whether
they are per generation, and the doubts about the file that they came from.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import Capacity, Population, rebuilt
from demegraph.readers.deme_table import rows_of_frame
from demegraph.readers.meaning import source_of
from demegraph.readers.nodes_and_edges import graph_network, is_true, networkx_graph
from demegraph.readers.options import DEFAULT_CAPACITY, is_given, spell_out
from demegraph.readers.places import no_places, read_places
from demegraph.readers.reading import MAX_CELLS, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell, is_word, numbered
from demegraph.readers.tables.edge_list import read_edges
from demegraph.readers.tables.layout import read_table
from demegraph.readers.tables.matrix import square_network
from demegraph.readers.tables.picking import picked_table
from demegraph.readers.tables.trimming import Row, Table

if TYPE_CHECKING:
    import networkx
    import pandas

_ADVICE_ON_DATA = {
    "layout": "name the columns source, target and rate, or give rows and columns the same labels",
    "decimal": "convert the rates to numbers",
    "rate_column": "give the name 'rate' to the right one alone",
}


class _InMemory(Reading):
    """A conversion has no flags, and some of its faults are best mended in the data."""

    def ask(self, option: str, value: str = "") -> str:
        if option in _ADVICE_ON_DATA:
            return _ADVICE_ON_DATA[option]
        return f"set {option} to {value}" if value else f"set {option}"


def from_networkx(
    graph: "networkx.Graph", capacity: Capacity | None = None, rate: str | float = "weight", **options: Any
) -> Population:
    """Make a population of a networkx graph. An undirected edge is migration both ways, with a notice.

    Args:
        graph: Any networkx graph. Its nodes, as text, become the names of the demes. If it came from
            `to_networkx`, its selection, its `per_generation` and its doubts are restored.
        capacity: The carrying capacity, in individuals, as for Population. The default is the nodes'
            attribute "capacity" or, if none has it, 100.
        rate: The edge attribute that holds the migration rate per individual and unit of time, or one
            such rate for every edge.
        {options}

    Returns:
        The Population, with its demes in the order of the nodes.

    Raises:
        InputError: The graph is empty, an edge has no valid rate or is there twice, or only some nodes
            have a capacity.

    Example:
        >>> import demegraph as dg
        >>> import networkx
        >>> river = networkx.DiGraph()
        >>> river.add_edge("spring", "lake", weight=3e-6)
        >>> river.add_edge("lake", "spring", weight=1e-6)
        >>> dg.from_networkx(river, capacity={"spring": 100, "lake": 400})
        <Population of 2 demes, 2 edges, capacity 100 to 400>
    """
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise refusal("graph", graph, "a networkx graph")
    options.setdefault("rate_column" if isinstance(rate, str) else "rate", rate)
    reading = _InMemory(**options)
    reading.need_rate_of_dispersal()
    if reading.wants_places:
        raise no_places(reading)
    if not is_given(capacity) and reading.deme_table is None and reading.size_column is None:
        capacity = _capacities_on_nodes(graph)

    network = graph_network(networkx_graph(graph), [str(node) for node in graph], reading)
    if not reading.size_column:
        network = network._replace(nodes=())
    population = source_of(network, reading).as_asked(capacity)

    is_from_to_networkx = "per_generation" in graph.graph
    if is_from_to_networkx and np.all(population.selection == 1):
        on_nodes = {str(node): factor for node, factor in graph.nodes(data="selection", default=1)}
        population = rebuilt(population, selection=[on_nodes[name] for name in population.names])
    return _with_earlier_doubts(population, graph.graph)


def to_networkx(population: Population) -> "networkx.DiGraph":
    """Make a directed networkx graph of a population, which `from_networkx` turns back.

    Args:
        population: The demes and their migration.

    Returns:
        A DiGraph whose nodes are the names of the demes. Each edge's "weight" is its rate per individual,
        and the graph's attribute "per_generation" says whether that is for a generation or a unit of
        time. Each node has its "capacity" and, if any deme's differs from 1, its "selection".

    Raises:
        InputError: The argument is not a Population.

    Example:
        >>> import demegraph as dg
        >>> ponds = dg.Population([[0, 3e-6], [1e-6, 0]], 100, ["north", "south"])
        >>> graph = dg.to_networkx(ponds)
        >>> graph["north"]["south"], graph.nodes["north"]
        ({'weight': 3e-06}, {'capacity': 100})
    """
    import networkx

    _check_population(population)
    names = population.names
    graph = networkx.DiGraph(**_metadata(population))
    for name, capacity in zip(names, population.capacity.tolist(), strict=True):
        graph.add_node(name, capacity=capacity)
    if np.any(population.selection != 1):
        selection = dict(zip(names, population.selection.tolist(), strict=True))
        networkx.set_node_attributes(graph, selection, "selection")

    edges = population.edges
    for source, target, rate in zip(edges.source, edges.target, edges.rate.tolist(), strict=True):
        graph.add_edge(names[source], names[target], weight=rate)
    return graph


def from_pandas(
    table: "pandas.DataFrame", capacity: Capacity | None = DEFAULT_CAPACITY, **options: Any
) -> Population:
    """Make a population of an edge list, a table of places, or a matrix that is aligned by name.

    Args:
        table: A matrix with sources as rows, or a table with columns such as source, target and rate,
            or, with `dispersal`, a row for each place.
            Rates are per individual and unit of time, or per generation if `to_pandas` marked them so.
        capacity: The carrying capacity, in individuals, as for Population. If it is left out or None,
            the sizes in `deme_table` take its place.
        {options}

    Returns:
        The Population, whose demes are named as in the table.

    Raises:
        InputError: The table is empty or ambiguous, its rows and columns name different demes, or a rate
            is not a finite number of 0 or more.

    Example:
        >>> import demegraph as dg
        >>> import pandas
        >>> edges = pandas.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "rate": [3e-6, 1e-6]})
        >>> dg.from_pandas(edges, capacity={"a": 100, "b": 400})
        <Population of 2 demes, 2 edges, capacity 100 to 400>
    """
    import pandas

    if not isinstance(table, pandas.DataFrame):
        raise refusal("table", table, "a pandas DataFrame")
    if table.empty:
        raise InputError("the table is empty")
    within(MAX_CELLS, table.size, "cells")

    reading = _InMemory(**options)
    reading.need_rate_of_dispersal()
    if reading.wants_places:
        network = read_places(rows_of_frame(table), reading)
    else:
        network = _frame_network(table, reading)
    network = network._replace(per_generation=is_true(table.attrs.get("per_generation")))
    return _with_earlier_doubts(source_of(network, reading).as_asked(capacity), table.attrs)


def to_pandas(population: Population) -> "pandas.DataFrame":
    """Return the migration matrix as a DataFrame, which `from_pandas` turns back.

    Args:
        population: The demes and their migration.

    Returns:
        The rates per individual, with sources as rows, labelled by the names of the demes.
        `attrs["per_generation"]` says whether they are for a generation or a unit of time. The table
        holds neither the capacities nor the selection.

    Raises:
        InputError: The argument is not a Population, or its matrix has more than 10,000,000 cells.

    Example:
        >>> import demegraph as dg
        >>> ponds = dg.Population([[0, 3e-6], [1e-6, 0]], 100, ["north", "south"])
        >>> print(dg.to_pandas(ponds).loc["north", "south"])
        3e-06
    """
    import pandas

    _check_population(population)
    if population.demes**2 > MAX_CELLS:
        raise InputError(
            f"a matrix of {population.demes:,} demes has more than {MAX_CELLS:,} cells, which is the limit; "
            "use to_networkx, which stores only the edges"
        )
    sources = pandas.Index(population.names, name="source")
    targets = pandas.Index(population.names, name="target")
    table = pandas.DataFrame(population.migration, sources, targets, copy=True)
    table.attrs.update(_metadata(population))
    return table


spell_out(from_networkx)
spell_out(from_pandas)


def _check_population(population: object) -> None:
    if not isinstance(population, Population):
        raise refusal("population", population, "a Population")


def _metadata(population: Population) -> dict[str, Any]:
    metadata: dict[str, Any] = {"per_generation": population.per_generation}
    if population.doubts:
        metadata["doubts"] = "\n".join(population.doubts)  # GraphML can store text, but no list.
    return metadata


def _with_earlier_doubts(population: Population, metadata: Mapping[Any, Any]) -> Population:
    earlier = metadata.get("doubts")
    if not isinstance(earlier, str):
        return population
    return rebuilt(population, doubts=[*earlier.splitlines(), *population.doubts])


def _capacities_on_nodes(graph: "networkx.Graph") -> list[float] | None:
    capacities = []
    lacking = []
    for node, attributes in graph.nodes(data=True):
        if "capacity" in attributes:
            capacities.append(attributes["capacity"])
        else:
            lacking.append(str(node))
    if capacities and lacking:
        raise InputError(f"only some nodes have a capacity; give one to {some(lacking)}, or set capacity")
    return capacities or None


def _frame_network(table: "pandas.DataFrame", reading: Reading) -> Network:
    """Read a DataFrame. Labels of its own make a square one a matrix; any other is read as a file is."""
    row_labels = [str(label) for label in table.index]
    header = [str(label) for label in table.columns]
    same_labels = set(row_labels) == set(header)
    index_names = [str(name) for name in table.index.names]
    if not same_labels and not headers.names_edges(header) and headers.names_edges(index_names + header):
        return _frame_network(table.reset_index(allow_duplicates=True), reading)

    values = table.astype(object).to_numpy(na_value=None).tolist()
    body = [list(map(as_cell, row)) for row in values]
    is_edge_list = not same_labels and bool(headers.names_edges(header) or reading.source_column)
    is_labelled = same_labels or row_labels != numbered(len(row_labels))
    is_square = len(row_labels) == len(header) and not any(is_word(cells[0]) for cells in body)
    if is_labelled and is_square and not is_edge_list:
        return _labelled_matrix(table, body, reading)

    if not is_edge_list and any(map(is_word, row_labels)):
        header = ["", *header]
        body = [[label, *cells] for label, cells in zip(row_labels, body, strict=True)]
    rows = [Row(number, cells) for number, cells in enumerate(body, 1)]
    if header != numbered(len(header)):
        rows.insert(0, Row(0, header))
    as_in_a_file = Table(rows, list(range(1, len(header) + 1)))
    as_in_a_file = picked_table(as_in_a_file, reading)
    return read_edges(as_in_a_file, reading) if is_edge_list else read_table(as_in_a_file, reading)


def _labelled_matrix(table: "pandas.DataFrame", body: list[list[str]], reading: Reading) -> Network:
    rows_are = headers.role(str(table.index.name))
    columns_are = headers.role(str(table.columns.name))
    if rows_are != columns_are and (rows_are == "target" or columns_are == "source"):
        reading.state_direction(True, f"its axes are named {table.index.name!r} and {table.columns.name!r}")
    reading.label = str(table.index.name or "")  # pandas.read_csv keeps the corner of a matrix here.

    cells = []
    for row in body:
        cells += row
    network = square_network(
        cells,
        [str(label) for label in table.index],
        [str(label) for label in table.columns],
        lambda row, column: f"row {row + 1}, column {column + 1}",
        reading,
    )
    return network._replace(is_named=network.names != numbered(len(body)))
