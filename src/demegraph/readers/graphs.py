"""From nodes and edges with attributes, as in a graph file or in networkx, to a network."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import MAX_GRAPH_BYTES, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell, is_number
from demegraph.readers.tables.edge_list import Link, edge_network, refuse_turning


class Graph(NamedTuple):
    nodes: dict[Any, dict[str, Any]]
    edges: list[tuple[Any, Any, dict[str, Any], bool]]  # source, target, attributes, and whether undirected


def networkx_graph(graph: Any) -> Graph:
    edges = [(u, v, data, not graph.is_directed()) for u, v, data in graph.edges(data=True)]
    return Graph(dict(graph.nodes(data=True)), edges)


def graph_reader(parse: Callable[[str], Graph]) -> Callable[[str, Reading], Network]:
    def read(text: str, reading: Reading) -> Network:
        within(MAX_GRAPH_BYTES, len(text), "bytes of GraphML or GML")
        refuse_turning(reading)
        graph = parse(text)
        return graph_network(graph, _node_names(graph, reading), reading)

    return read


def _node_names(graph: Graph, reading: Reading) -> list[str]:
    """In a file, nodes often have ids such as n0, and their names in an attribute."""
    nodes = [{str(field).lower(): value for field, value in node.items()} for node in graph.nodes.values()]
    if any("capacity" in node for node in nodes):
        reading.note(f"did not use the nodes' attribute 'capacity'; {reading.ask('capacity')} instead")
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
    name = dict(zip(graph.nodes, names, strict=True))
    values = [{str(field): as_cell(value) for field, value in edge[2].items()} for edge in graph.edges]
    fields = list(dict.fromkeys(field for edge in values for field in edge))
    numeric = {field: None for edge in values for field in edge if field != "id" and is_number(edge[field])}
    rate = headers.rate_field(fields, list(numeric), reading) if values else ""
    links = [
        Link(name[source], name[target], edge.get(rate, ""), both_ways)
        for (source, target, _, both_ways), edge in zip(graph.edges, values, strict=True)
    ]
    return edge_network(names, links, lambda at: f"edge {at + 1}", reading)
