"""GraphML. networkx would expand entities, drop default values and let misspelt nodes through."""

from itertools import product
from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from demegraph.model.checks import InputError
from demegraph.readers.nodes_and_edges import Graph, limit_size
from demegraph.readers.reading import Reading, damaged


def read(text: str, reading: Reading) -> Graph:
    limit_size(text, "GraphML")
    with damaged("XML"):
        try:
            root = ElementTree.fromstring(text.lstrip())
        except DefusedXmlException:
            raise InputError(
                "it declares XML entities, which are never expanded; remove its DOCTYPE"
            ) from None
    if (tag := root.tag.rpartition("}")[2]) != "graphml":
        kind = "GEXF" if tag == "gexf" else f"XML or HTML (<{tag}>)"
        raise InputError(f"it is {kind} and not GraphML; save it as GraphML, xlsx or CSV")
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(
            f"it must hold one graph, without nested graphs or hyperedges, and holds {len(graphs)}"
        )
    keys = root.findall("{*}key")
    fields = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for key, kind in product(keys, defaults):
        if key.get("for", "all") in (kind, "all") and (default := key.findtext("{*}default")):
            defaults[kind][fields[key.get("id")]] = default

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
            if (node := edge.get(end)) not in graph.nodes:
                raise InputError(f"the {end} of edge {number} is {node!r}, which is not the id of a node")
        both_ways = edge.get("directed", directed).lower() not in ("true", "1")
        graph.edges.append((edge.get("source"), edge.get("target"), attributes(edge, "edge"), both_ways))
    return graph
