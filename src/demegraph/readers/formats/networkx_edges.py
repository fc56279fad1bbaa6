"""Read the edge list that networkx writes, with the attributes of each edge in braces."""

import re

from demegraph.model.checks import refusal
from demegraph.readers.nodes_and_edges import Graph, limit_size, networkx_graph
from demegraph.readers.reading import MAX_ROWS, Reading, brief, damaged, within

_DELIMITERS = (",", ";", "|", "\t")
_SAFE_DELIMITER = "\0"  # No name can hold this one.
_NUMPY_NUMBER = re.compile(r"np\.\w+\(([^()]*)\)")  # numpy 2 prints a number as np.float64(0.5).


def read(text: str, reading: Reading) -> Graph:
    """Return the graph. The file does not say whether it was directed."""
    import networkx

    limit_size(text, "a networkx edge list")
    within(MAX_ROWS, text.count("\n"), "rows")
    lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        is_comment = line.startswith("#") and "{" not in line
        if line and not is_comment:
            lines.append(_plain_line(number, line))
    with damaged("as a networkx edge list"):
        graph = networkx.parse_edgelist(
            lines, comments=None, delimiter=_SAFE_DELIMITER, create_using=networkx.MultiDiGraph
        )

    nodes = list(graph)
    if all(node.isdigit() for node in nodes):
        nodes.sort(key=lambda digits: (len(digits), digits))  # This is the order of their values.
    return Graph({node: {} for node in nodes}, networkx_graph(graph).edges, says_direction=False)


def _plain_line(number: int, line: str) -> str:
    ends, brace, attributes = line.partition("{")
    if ends.endswith(_DELIMITERS):
        delimiter = ends[-1]
        names = ends.removesuffix(delimiter).split(delimiter)
    else:
        names = ends.split()
    if not brace or len(names) != 2:
        allowed = "two names and {...}; where names hold spaces, write the file with delimiter=','"
        raise refusal(f"row {number}", brief(line), allowed)
    return _SAFE_DELIMITER.join([*names, brace + _NUMPY_NUMBER.sub(r"\1", attributes)])
