"""Read GML, through networkx.

networkx gives all edges of a graph one direction, whereas Gephi flags each edge. So the text is first
rewritten as a directed multigraph, which keeps each edge as it is written, and the file's own flags are
renamed so that they arrive as plain attributes.
"""

import re

from demegraph.readers.nodes_and_edges import Edge, Graph, is_true, limit_size
from demegraph.readers.reading import Reading, damaged

_TOKEN = re.compile(
    r'"[^"]*"|#.*'  # Strings and comments are matched so that they stay as they are.
    r"|(?<![\w.])(?P<mantissa>\d+)(?=[eE][-+]?\d)"
    r"|\b(?P<opening>graph\s*\[)"
    r"|\b(?P<flag>directed|multigraph)\b"
)
_FALSE = (0, "0", "false")


def read(text: str, reading: Reading) -> Graph:
    """Return the graph of a GML file."""
    import networkx

    limit_size(text, "GML")
    with damaged("GML"):
        graph = networkx.parse_gml(_TOKEN.sub(_rewritten, text), label=None)

    directed_by_default = graph.graph.get("was_directed", 0)
    edges = []
    for source, target, attributes in graph.edges(data=True):
        directed = attributes.pop("was_directed", directed_by_default)
        edges.append(Edge(source, target, attributes, undirected=directed in _FALSE))
    per_generation = is_true(graph.graph.get("per_generation"))
    return Graph(dict(graph.nodes(data=True)), edges, per_generation=per_generation)


def _rewritten(token: re.Match[str]) -> str:
    if token["mantissa"]:  # igraph writes 3e-06, which networkx would split into 3 and an attribute e of -6.
        return token["mantissa"] + ".0"
    if token["opening"]:
        return token["opening"] + " directed 1 multigraph 1 "
    if token["flag"]:
        return "was_" + token["flag"]
    return token.group()
