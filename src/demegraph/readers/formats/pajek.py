"""Read Pajek's format: a section of vertices, and then sections of arcs (directed) and edges (undirected).

A file may hold several networks, as relations (`*Arcs :1 "seeds"`) or as time intervals (`[1-5]`). The
relation becomes an attribute of the edges, so that `where` picks it as it does a season in an edge list.
With `where`, a "time" keeps the edges whose intervals contain it.
"""

import re
from typing import Any, NamedTuple

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import MAX_DEMES
from demegraph.readers.nodes_and_edges import Edge, Graph, limit_size
from demegraph.readers.reading import MAX_ROWS, Reading, SeveralNetworks, brief, within
from demegraph.readers.tables.cells import PLAIN_NUMBER, whole_number
from demegraph.readers.tables.trimming import Row, skip

_VERTEX = re.compile(
    r"(?P<id>\d{1,9})"
    r'(?:\s+(?:"(?P<quoted_label>[^"]*)"|(?P<label>\S+)))?'
    r"(?:\s+(?P<x>[-+.\de]+)\s+(?P<y>[-+.\de]+))?"
    r"(?:\s.*)?"
)
_RELATION = re.compile(r':\s*(?P<number>\d+)(?:\s+"(?P<name>[^"]*)")?')
_RELATION_OF_LINE = re.compile(r"(?P<number>\d+):\s*")
_TIME_INTERVAL = re.compile(r"\[[-\d*, ]+\]")
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


class _Line(NamedTuple):
    number: int
    text: str


class _Section(NamedTuple):
    kind: str  # This is the first word of its heading, in lower case.
    heading: str
    lines: list[_Line]


def read(text: str, reading: Reading) -> Graph:
    """Return the graph of a Pajek file."""
    limit_size(text, "Pajek")
    within(MAX_ROWS, text.count("\n"), "rows")
    vertices, *edge_sections = _sections(text, reading)
    graph = Graph(_nodes(vertices, reading), [])
    for section in edge_sections:
        if section.kind not in _EDGE_SECTIONS:
            raise InputError(
                f"it is a Pajek project, with a section {brief(section.kind)!r}; save its network alone"
            )
        graph.edges.extend(_edges(section, graph))
        within(MAX_ROWS, len(graph.edges), "edges")
    _name_relations(graph, edge_sections, reading)
    return graph._replace(edges=_at_one_time(graph.edges, reading))


def _name_relations(graph: Graph, sections: list[_Section], reading: Reading) -> None:
    """Call each relation by its name if it has one, both in the edges and in `where`."""
    name_of = {}
    for section in sections:
        relation = _RELATION.search(section.heading)
        if relation and relation["name"]:
            name_of[f":{relation['number']}"] = relation["name"]
    for edge in graph.edges:
        if edge.attributes.get("relation") in name_of:
            edge.attributes["relation"] = name_of[edge.attributes["relation"]]

    wanted = (reading.where or {}).get("relation", "").removeprefix(":")
    if wanted.isdigit() and wanted not in name_of.values():
        reading.where = reading.where | {"relation": name_of.get(f":{wanted}", f":{wanted}")}


def _at_one_time(edges: list[Edge], reading: Reading) -> list[Edge]:
    """Keep the edges that exist at the time in `where`. An edge without an interval always does."""
    intervals = [edge.attributes.pop("time interval", "[*]") for edge in edges]
    distinct = list(dict.fromkeys(intervals))
    wanted = (reading.where or {}).get("time")
    if reading.is_deme_table or (wanted is None and len(distinct) < 2):
        return edges
    if wanted is None:
        several = f"it holds a network for each time interval ({some(distinct)})"
        advice = reading.ask("where", "one time, as in 'time=1'")
        if not reading.sum_parallel:
            raise SeveralNetworks(f"{several}; {advice}")
        reading.doubt(f"{several}, and they were merged; {advice}")
        return edges

    time = whole_number(wanted)
    if time is None:
        raise refusal("the time in where", wanted, "a whole number")
    kept = [edge for edge, interval in zip(edges, intervals, strict=True) if _contains(interval, time)]
    if not kept:
        raise InputError(f"where matches no edge with time={time}; their intervals are {some(distinct)}")
    reading.picked_by.add("time")
    return kept


def _contains(interval: str, time: int) -> bool:
    """Tell whether a time lies in an interval such as [1-5,8,12-*], where * stands for no limit."""
    for span in interval.strip("[]").split(","):
        ends = span.split("-")
        first = whole_number(ends[0].strip())
        last = whole_number(ends[-1].strip())
        has_begun = first is None or first <= time
        has_ended = last is not None and last < time
        if span.strip() and has_begun and not has_ended:
            return True
    return False


def _sections(text: str, reading: Reading) -> list[_Section]:
    """Split the text into sections, from *Vertices on. What stands before that is a title."""
    sections: list[_Section] = []
    titles = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith(("%", "#")):
            continue
        kind, *_ = line.lower().split()
        if kind == "*network":
            continue
        if kind.startswith("*vertices") or (sections and kind.startswith("*")):
            sections.append(_Section(kind, line, []))
        elif sections:
            sections[-1].lines.append(_Line(number, line))
        else:
            titles.append(Row(number, [line]))
    skip(titles, "a title", reading)
    return sections


def _nodes(section: _Section, reading: Reading) -> dict[str, dict[str, str]]:
    declared = re.match(r"\S+\s+(\d{1,18})(?:\s|$)", section.heading)
    if not declared:
        raise refusal("its first section", section.heading, "*Vertices and their number")
    count = int(declared[1])
    within(MAX_DEMES, count, "demes")

    nodes: dict[str, dict[str, str]] = {str(number): {} for number in range(1, count + 1)}
    intervals = set()
    for line in section.lines:
        vertex = _VERTEX.fullmatch(line.text)
        node_id = str(int(vertex["id"])) if vertex else ""
        if not vertex or node_id not in nodes or nodes[node_id]:
            allowed = f"a new number from 1 to {count}, and a label"
            raise refusal(f"row {line.number}", brief(line.text), allowed)
        nodes[node_id]["label"] = vertex["quoted_label"] or vertex["label"] or node_id
        if vertex["x"]:
            nodes[node_id].update(x=vertex["x"], y=vertex["y"])
        _, _, after_label = line.text.rpartition('"')
        intervals.add(tuple(_TIME_INTERVAL.findall(after_label)))
    if len(intervals) > 1:
        reading.doubt("its vertices have different time intervals, but all were taken to exist at once")
    return nodes


def _edges(section: _Section, graph: Graph) -> list[Edge]:
    count = len(graph.nodes)
    if section.kind == "*matrix" and [len(line.text.split()) for line in section.lines] != [count] * count:
        raise InputError(f"its *Matrix must have {count} rows of {count} numbers")
    undirected = section.kind.startswith("*edges")

    edges = []
    for position, line in enumerate(section.lines, 1):
        text, attributes = _without_network_marks(line.text, section.heading)
        for words in _written_edges(section.kind, position, text.split()):
            ends_exist = len(words) > 1 and all(end in graph.nodes for end in words[:2])
            if not ends_exist or not all(map(PLAIN_NUMBER.fullmatch, words)):
                allowed = f"vertices from 1 to {count}, and a plain number"
                raise refusal(f"row {line.number}", brief(line.text), allowed)
            source, target, *weight = words
            edge = Edge(source, target, dict(attributes), undirected)
            if weight:
                edge.attributes["weight"] = float(weight[0])
            edges.append(edge)
    return edges


def _without_network_marks(text: str, heading: str) -> tuple[str, dict[str, Any]]:
    """Return a line without its relation and its time interval, and those two as attributes."""
    attributes = {}
    of_line = _RELATION_OF_LINE.match(text)
    of_section = _RELATION.search(heading)
    if of_line:
        attributes["relation"] = f":{of_line['number']}"
        text = text[of_line.end() :]
    elif of_section:
        attributes["relation"] = f":{of_section['number']}"

    interval = _TIME_INTERVAL.search(text)
    if interval:
        attributes["time interval"] = interval.group()
        text = text.replace(interval.group(), " ")
    return text, attributes


def _written_edges(kind: str, position: int, words: list[str]) -> list[list[str]]:
    """Return the edges of one line, each as its source, its target and, if it has one, its weight."""
    if kind == "*matrix":
        edges = []
        for target, weight in enumerate(words, 1):
            if weight.strip("0."):
                edges.append([str(position), str(target), weight])
        return edges
    if kind.endswith("list"):
        return [[words[0], target] for target in words[1:]]
    has_weight = len(words) > 2 and not words[2].isalpha()  # Words such as "c Blue" may follow.
    return [words[:3] if has_weight else words[:2]]
