"""The edge list that networkx writes, with the attributes of each edge in braces."""

import re

from demegraph.model.checks import refusal
from demegraph.readers.nodes_and_edges import Graph, limit_size, networkx_graph
from demegraph.readers.reading import MAX_ROWS, Reading, brief, damaged, within


def read(text: str, reading: Reading) -> Graph:
    import networkx

    limit_size(text, "a networkx edge list")
    within(MAX_ROWS, text.count("\n"), "rows")
    lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        ends, brace, data = line.partition("{")
        if not line or (line.startswith("#") and not brace):
            continue
        mark = ends[-1:] if ends[-1:] in tuple(",;|\t") else None
        if not brace or len(names := ends.removesuffix(mark or "").split(mark)) != 2:
            advice = "two names and {...}; where names hold spaces, write the file with delimiter=','"
            raise refusal(f"row {number}", brief(line), advice)
        data = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", data)  # as numpy 2 prints its numbers
        lines.append("\0".join([*names, brace + data]))
    with damaged("as a networkx edge list"):
        graph = networkx.parse_edgelist(
            lines, comments=None, delimiter="\0", create_using=networkx.MultiDiGraph
        )
    nodes = sorted(graph, key=lambda node: (len(node), node)) if all(map(str.isdigit, graph)) else graph
    return Graph({node: {} for node in nodes}, networkx_graph(graph).edges, says_direction=False)
