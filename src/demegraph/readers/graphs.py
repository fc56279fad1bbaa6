"""Graphs with attributes: GraphML, GML and networkx."""

import re
from collections import Counter
from typing import Any, NamedTuple

from defusedxml import DefusedXmlException, ElementTree

from demegraph.model.checks import InputError, some
from demegraph.readers import headers
from demegraph.readers.cells import as_cell, is_number
from demegraph.readers.edge_lists import Link, edge_network
from demegraph.readers.reading import Network, Reading, damaged


class Graph(NamedTuple):
    nodes: dict[Any, dict[str, Any]]
    edges: list[tuple[Any, Any, dict[str, Any], bool]]  # source, target, attributes, and whether undirected


def networkx_graph(graph: Any) -> Graph:
    return Graph(
        dict(graph.nodes(data=True)),
        [(u, v, data, not graph.is_directed()) for u, v, data in graph.edges(data=True)],
    )


def parse_gml(text: str) -> Graph:
    import networkx

    # igraph writes 3e-06, which networkx would split into the number 3 and an attribute e of -6.
    text = re.sub(
        r'"[^"]*"|#.*|(?<![\w.])(\d+)(?=[eE][-+]?\d)', lambda m: m[1] + ".0" if m[1] else m[0], text
    )
    with damaged("GML"):
        return networkx_graph(networkx.parse_gml(text, label=None))


def parse_graphml(text: str) -> Graph:
    """Read GraphML. networkx expands entities, drops default values and lets misspelt nodes through."""
    with damaged("XML"):
        try:
            root = ElementTree.fromstring(text.lstrip())
        except DefusedXmlException:
            raise InputError(
                "it declares XML entities, which are never expanded; remove its DOCTYPE"
            ) from None
    if (tag := root.tag.rpartition("}")[2]) != "graphml":
        raise InputError(f"it is XML or HTML (<{tag}>) and not GraphML; save it as GraphML, xlsx or CSV")
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(
            f"it must hold one graph, without nested graphs or hyperedges, and holds {len(graphs)}"
        )
    keys = root.findall("{*}key")
    fields = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}
    defaults = {
        kind: {
            fields[key.get("id")]: default
            for key in keys
            if key.get("for", "all") in (kind, "all") and (default := key.findtext("{*}default"))
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Any, kind: str) -> dict[str, Any]:
        own = {fields.get(data.get("key"), data.get("key")): data.text for data in element.findall("{*}data")}
        drawn = element.findtext(".//{*}NodeLabel") if kind == "node" else None  # yEd keeps names here
        return defaults[kind] | ({"label": drawn} if drawn else {}) | own

    graph = Graph({}, [])
    for number, node in enumerate(graphs[0].findall("{*}node"), 1):
        if not node.get("id") or node.get("id") in graph.nodes:
            raise InputError(f"node {number} has the id {node.get('id')!r}; each node needs an id of its own")
        graph.nodes[node.get("id")] = attributes(node, "node")
    directed = str(graphs[0].get("edgedefault", "").strip().lower() == "directed")
    for number, edge in enumerate(graphs[0].findall("{*}edge"), 1):
        for end in ("source", "target"):
            if edge.get(end) not in graph.nodes:
                raise InputError(
                    f"the {end} of edge {number} is {edge.get(end)!r}, which is not the id of a node"
                )
        both_ways = edge.get("directed", directed).lower() not in ("true", "1")
        graph.edges.append((edge.get("source"), edge.get("target"), attributes(edge, "edge"), both_ways))
    return graph


def node_names(graph: Graph, reading: Reading) -> list[str]:
    """In a file, nodes often have ids such as n0, and their names in an attribute."""
    nodes = [{str(field).lower(): value for field, value in node.items()} for node in graph.nodes.values()]
    if any("capacity" in node for node in nodes):
        reading.notices.append(
            f"did not use the nodes' attribute 'capacity'; {reading.ask('capacity')} instead"
        )
    for field in ("name", "label"):
        labels = [as_cell(node.get(field)) for node in nodes]
        if any(labels):
            names = [label or str(node) for label, node in zip(labels, graph.nodes, strict=True)]
            if not (repeated := [name for name, count in Counter(names).items() if count > 1]):
                return names
            reading.notices.append(
                f"did not name demes by their {field}, since several have {some(repeated)}"
            )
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
