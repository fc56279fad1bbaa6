"""From nodes and edges with attributes, as in a graph file or in networkx, to a network."""

from collections import Counter
from typing import Any, NamedTuple

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import MAX_CELLS, MAX_GRAPH_BYTES, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell
from demegraph.readers.tables.edge_list import Link, edge_network, refuse_turning


class Graph(NamedTuple):
    nodes: dict[Any, dict[str, Any]]
    edges: list[tuple[Any, Any, dict[str, Any], bool]]  # source, target, attributes, and whether undirected
    says_direction: bool = True  # whether the format tells directed edges from undirected ones


def networkx_graph(graph: Any) -> Graph:
    edges = [(u, v, data, not graph.is_directed()) for u, v, data in graph.edges(data=True)]
    return Graph(dict(graph.nodes(data=True)), edges)


def limit_size(text: str, kind: str) -> None:
    within(MAX_GRAPH_BYTES, len(text), f"bytes of {kind}")


def node_names(graph: Graph, reading: Reading) -> list[str]:
    """In a file, nodes often have ids such as n0, and their names in an attribute."""
    nodes = [{str(field).lower(): value for field, value in node.items()} for node in graph.nodes.values()]
    for field in ("name", "label"):
        labels = [as_cell(node.get(field)) for node in nodes]
        if any(labels):
            names = [label or str(node) for label, node in zip(labels, graph.nodes, strict=True)]
            if not (repeated := [name for name, count in Counter(names).items() if count > 1]):
                return names
            reading.note(f"did not name demes by their {field}, since several have {some(repeated)}")
    return [str(node) for node in graph.nodes]


def graph_network(graph: Graph, names: list[str], reading: Reading) -> Network:
    if not names:
        raise InputError("the graph has no nodes")
    refuse_turning(reading)
    name = dict(zip(graph.nodes, names, strict=True))
    values = [{str(field): as_cell(value) for field, value in edge[2].items()} for edge in graph.edges]
    fields = dict.fromkeys(field for edge in values for field in edge)
    within(MAX_CELLS, len(fields) * len(values), "attributes of edges")
    columns = {field: [edge.get(field, "") for edge in values] for field in fields}
    rate = headers.rate_field(columns, reading) if values else None
    if values and rate is None:
        reading.need_rate("the edges have no rates", one_way=not all(edge[3] for edge in graph.edges))
    links = [
        Link(name[source], name[target], "1" if rate is None else edge.get(rate, ""), both_ways)
        for (source, target, _, both_ways), edge in zip(graph.edges, values, strict=True)
    ]
    network = edge_network(names, links, lambda at: f"edge {at + 1}", reading, graph.says_direction)
    return network._replace(nodes=list(graph.nodes.values()))
