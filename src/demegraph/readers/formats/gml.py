"""GML, through networkx."""

import re

from demegraph.readers.nodes_and_edges import Graph, limit_size
from demegraph.readers.reading import Reading, damaged

_TOKEN = re.compile(r'"[^"]*"|#.*|(?<![\w.])(\d+)(?=[eE][-+]?\d)|\b(graph\s*\[)|\b(directed|multigraph)\b')


def _mended(token: re.Match[str]) -> str:
    if token[1]:  # igraph writes 3e-06, which networkx would split into the number 3 and an attribute e of -6
        return token[0] + ".0"
    if token[2]:  # so that networkx keeps each edge as it is written, for its own flag to decide
        return token[0] + " directed 1 multigraph 1 "
    return "was_" * bool(token[3]) + token[0]


def read(text: str, reading: Reading) -> Graph:
    import networkx

    limit_size(text, "GML")
    with damaged("GML"):
        graph = networkx.parse_gml(_TOKEN.sub(_mended, text), label=None)
    directed = graph.graph.get("was_directed", 0)
    edges = [
        (source, target, data, data.pop("was_directed", directed) in (0, "0", "false"))
        for source, target, data in graph.edges(data=True)
    ]
    return Graph(dict(graph.nodes(data=True)), edges)
