"""Read GraphML.

This does not use networkx, which would expand entities, drop default values and let an edge to a
misspelt node through.
"""

from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from demegraph.model.checks import InputError
from demegraph.readers.nodes_and_edges import Edge, Graph, is_true, limit_size
from demegraph.readers.reading import Reading, damaged


class _Keys:
    """The attributes that a file declares, with their names and their default values."""

    def __init__(self, root: Any):
        self.name_of = {}
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("{*}key"):
            name = key.get("attr.name", key.get("id"))
            self.name_of[key.get("id")] = name
            default = key.findtext("{*}default")
            for kind, defaults in self.defaults.items():
                if default and key.get("for", "all") in (kind, "all"):
                    defaults[name] = default

    def attributes(self, element: Any, kind: str) -> dict[str, Any]:
        """Return the attributes of an element, whose `kind` is "graph", "node" or "edge"."""
        attributes = dict(self.defaults[kind])
        if kind == "node":
            drawn_label = element.findtext(".//{*}NodeLabel")  # yEd keeps the names of nodes here.
            if drawn_label:
                attributes["label"] = drawn_label
        for data in element.findall("{*}data"):
            key = data.get("key")
            attributes[self.name_of.get(key, key)] = data.text
        return attributes


def read(text: str, reading: Reading) -> Graph:
    """Return the one graph of a GraphML file."""
    root = _root(text)
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(
            f"it must hold one graph, without nested graphs or hyperedges, and holds {len(graphs)}"
        )
    [graph] = graphs
    keys = _Keys(root)

    nodes = {}
    for number, node in enumerate(graph.findall("{*}node"), 1):
        node_id = node.get("id")
        if not node_id or node_id in nodes:
            raise InputError(f"node {number} has the id {node_id!r}; each node needs an id of its own")
        nodes[node_id] = keys.attributes(node, "node")

    directed_by_default = graph.get("edgedefault", "").strip().lower() == "directed"
    edges = []
    for number, edge in enumerate(graph.findall("{*}edge"), 1):
        for end in ("source", "target"):
            if edge.get(end) not in nodes:
                raise InputError(
                    f"the {end} of edge {number} is {edge.get(end)!r}, which is not the id of a node"
                )
        undirected = not is_true(edge.get("directed", directed_by_default))
        edges.append(Edge(edge.get("source"), edge.get("target"), keys.attributes(edge, "edge"), undirected))

    per_generation = is_true(keys.attributes(graph, "graph").get("per_generation"))
    return Graph(nodes, edges, per_generation=per_generation)


def _root(text: str) -> Any:
    limit_size(text, "GraphML")
    with damaged("XML"):
        try:
            root = ElementTree.fromstring(text.lstrip())
        except DefusedXmlException:
            raise InputError(
                "it declares XML entities, which are never expanded; remove its DOCTYPE"
            ) from None
    _, _, tag = root.tag.rpartition("}")  # A namespace may stand before it, in braces.
    if tag != "graphml":
        kind = "GEXF" if tag == "gexf" else f"XML or HTML (<{tag}>)"
        raise InputError(f"it is {kind} and not GraphML; save it as GraphML, xlsx or CSV")
    return root
