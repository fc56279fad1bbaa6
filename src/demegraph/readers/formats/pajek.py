"""Pajek, through networkx. It takes one plain list of edges, so each section is handed over on its own."""

import re

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import MAX_DEMES
from demegraph.readers.nodes_and_edges import Graph, limit_size
from demegraph.readers.reading import MAX_ROWS, Reading, brief, damaged, within
from demegraph.readers.tables.cells import PLAIN_NUMBER

_VERTEX = re.compile(r'(\d{1,9})(?:\s+(?:"([^"]*)"|(\S+)))?(?:\s+([-+.\de]+)\s+([-+.\de]+))?(?:\s.*)?')
_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")

Lines = list[tuple[int, str]]


def read(text: str, reading: Reading) -> Graph:
    limit_size(text, "Pajek")
    within(MAX_ROWS, text.count("\n"), "rows")
    sections: list[tuple[list[str], Lines]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("*"):
            sections.append((line.lower().split(), []))
        elif line and not line.startswith(("%", "#")):
            sections[-1][1].append((number, line))
    (heading, vertices), *rest = [section for section in sections if section[0][0] != "*network"]
    graph = Graph(_nodes(heading, vertices), [])
    for (kind, *_), lines in rest:
        if kind not in _SECTIONS:
            raise InputError(f"it is a Pajek project, with a section {brief(kind)!r}; save its network alone")
        graph.edges.extend(_edges(kind, lines, graph))
        within(MAX_ROWS, len(graph.edges), "edges")
    return graph


def _nodes(heading: list[str], lines: Lines) -> dict[str, dict[str, str]]:
    if len(heading) < 2 or not re.fullmatch(r"\d{1,18}", heading[1]):
        raise refusal("its first section", " ".join(heading), "*Vertices and their number")
    within(MAX_DEMES, count := int(heading[1]), "demes")
    nodes: dict[str, dict[str, str]] = {str(number): {} for number in range(1, count + 1)}
    for number, line in lines:
        if not (match := _VERTEX.fullmatch(line)) or nodes.get(node := str(int(match[1]))) != {}:
            raise refusal(f"row {number}", brief(line), f"a new number from 1 to {count}, and a label")
        nodes[node] = {"label": match[2] or match[3] or node}
        nodes[node] |= {"x": match[4], "y": match[5]} if match[4] else {}
    return nodes


def _edges(kind: str, lines: Lines, graph: Graph) -> list[tuple[str, str, dict[str, float], bool]]:
    import networkx

    count = len(graph.nodes)
    plain: list[str] = []
    if kind == "*matrix" and [len(line.split()) for _, line in lines] != [count] * count:
        raise InputError(f"its *Matrix must have {count} rows of {count} numbers")
    for row, (number, line) in enumerate(lines, 1):
        words = line.split()
        if kind == "*matrix":
            edges = [[str(row), str(at), word] for at, word in enumerate(words, 1) if word.strip("0.")]
        elif kind.endswith("list"):
            edges = [[words[0], word] for word in words[1:]]
        else:  # words may follow, such as "c Blue"
            edges = [words[: 2 if words[2:] and words[2].isalpha() else 3]]
        for edge in edges:
            ends_exist = len(edge) > 1 and edge[0] in graph.nodes and edge[1] in graph.nodes
            if not ends_exist or not all(map(PLAIN_NUMBER.fullmatch, edge)):
                raise refusal(f"row {number}", brief(line), f"vertices from 1 to {count}, and a plain number")
        plain += map(" ".join, edges)
    with damaged("Pajek"):
        parsed = networkx.parse_pajek(["*Vertices 0", "*Arcs", *plain])
    return [(u, v, data, kind.startswith("*edges")) for u, v, data in parsed.edges(data=True)]
