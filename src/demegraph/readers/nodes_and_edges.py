"""From nodes and edges with attributes, as in a graph file or in networkx, to a network."""

from collections import Counter
from typing import Any, NamedTuple

from demegraph.model.checks import InputError, some
from demegraph.readers.links import Link, check_one_network, edge_network
from demegraph.readers.reading import MAX_CELLS, MAX_GRAPH_BYTES, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell
from demegraph.readers.tables.picking import pick


class Edge(NamedTuple):
    """An edge between two nodes, which are given by their ids."""

    source: Any
    target: Any
    attributes: dict[str, Any]
    undirected: bool


class Graph(NamedTuple):
    """A graph, whatever its format."""

    nodes: dict[Any, dict[str, Any]]  # Each node's id leads to its attributes.
    edges: list[Edge]
    says_direction: bool = True  # The format tells directed edges from undirected ones.
    per_generation: bool = False  # The graph has this attribute, as `to_networkx` sets it.


def is_true(value: object) -> bool:
    """Read an attribute that a file may hold as a word or a number."""
    return str(value).strip().lower() in ("true", "1")


def networkx_graph(graph: Any) -> Graph:
    """Copy what is needed from a networkx graph."""
    undirected = not graph.is_directed()
    edges = [Edge(source, target, data, undirected) for source, target, data in graph.edges(data=True)]
    per_generation = is_true(graph.graph.get("per_generation"))
    return Graph(dict(graph.nodes(data=True)), edges, per_generation=per_generation)


def limit_size(text: str, kind: str) -> None:
    """Refuse a graph file that is too large to parse."""
    within(MAX_GRAPH_BYTES, len(text), f"bytes of {kind}")


def node_names(graph: Graph, reading: Reading) -> list[str]:
    """Name the nodes of a file, which often have ids such as n0, and their names in an attribute."""
    ids = [str(node) for node in graph.nodes]
    for attribute in ("name", "label"):
        labels = [_text_of(attribute, node) for node in graph.nodes.values()]
        if not any(labels):
            continue
        names = [label or node_id for label, node_id in zip(labels, ids, strict=True)]
        repeated = [name for name, count in Counter(names).items() if count > 1]
        if not repeated:
            return names
        reading.note(f"did not name demes by their {attribute}, since several have {some(repeated)}")
    return ids


def _text_of(attribute: str, node: dict[str, Any]) -> str:
    in_lower_case = {str(name).lower(): value for name, value in node.items()}
    return as_cell(in_lower_case.get(attribute))


def graph_network(graph: Graph, names: list[str], reading: Reading) -> Network:
    """Return the network of a graph whose nodes have these names."""
    if not names:
        raise InputError("the graph has no nodes")
    reading.refuse_turning()

    if reading.where:
        graph = graph._replace(edges=_picked_edges(graph.edges, reading))
    columns = _attribute_columns(graph.edges)
    for name in list(columns):
        if any(headers.exactly([name], picked) for picked in reading.picked_by):
            del columns[name]  # It has one value left, and holds no rates.
    rate_attribute = headers.rate_field(columns, reading) if graph.edges else None
    if graph.edges and rate_attribute is None:
        reading.need_rate("the edges have no rates", one_way=not all(edge.undirected for edge in graph.edges))
    rates = ["1"] * len(graph.edges) if rate_attribute is None else columns.pop(rate_attribute)
    reading.label = rate_attribute or ""

    name_of = dict(zip(graph.nodes, names, strict=True))
    links = []
    for edge, rate in zip(graph.edges, rates, strict=True):
        links.append(Link(name_of[edge.source], name_of[edge.target], rate, edge.undirected))
    check_one_network(links, columns, reading)

    network = edge_network(names, links, lambda edge: f"edge {edge + 1}", reading, graph.says_direction)
    return network._replace(nodes=list(graph.nodes.values()), per_generation=graph.per_generation)


def _picked_edges(edges: list[Edge], reading: Reading) -> list[Edge]:
    columns = _attribute_columns(edges)
    kept, used = pick(list(columns), list(columns.values()), reading)
    return [edges[position] for position in kept] if used else edges


def _attribute_columns(edges: list[Edge]) -> dict[str, list[str]]:
    """Lay out the attributes of the edges as columns of cells, with a gap where an edge lacks one."""
    columns: dict[str, list[str]] = {}
    for position, edge in enumerate(edges):
        for attribute, value in edge.attributes.items():
            name = str(attribute)
            if name not in columns:
                within(MAX_CELLS, (len(columns) + 1) * len(edges), "attributes of edges")
                columns[name] = [""] * len(edges)
            columns[name][position] = as_cell(value)
    return columns
