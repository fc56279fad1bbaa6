"""What a table says about its direction outside its cells: on its axes, in titles and in comments.

The label of an axis is followed. Prose is too loose for that, so it is only asked about, where it is at
odds with the reading.
"""

import re

import numpy as np

from demegraph.model.checks import InputError
from demegraph.model.population import Edges
from demegraph.readers.reading import Reading, Remark, brief
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import loose
from demegraph.readers.tables.trimming import Table

_ARE = r"\W+(?:(?:are|is|the)\W+){0,2}"
_COLUMNS_ARE_SOURCES = re.compile(
    rf"\bcol(?:umn)?s?{_ARE}(?:source|origin|donor)s?\b(?!\W+(?:target|dest))"  # "columns are sources"
    rf"|\brows?{_ARE}(?:destination|target|recipient)"  # "rows: destination"
    r"|\bfrom (?:the )?columns? (?:\w+ )?(?:in)?to\b"  # "from column to row"
    r"|\bcol(?:umn)?s? *[:=] *from\b|\brows? *[:=] *to\b"  # "columns = from"
    r"|\b(?:source|origin)s? (?:are )?(?:in|as|on) (?:the )?columns",  # "sources in columns"
    re.IGNORECASE,
)
# The network collection KONECT marks an undirected graph with "% sym".
_UNDIRECTED = re.compile(r"(?<!not )(?<!non-)\b(?:undirected|symmetric(?:al)?)\b|^% *sym\b", re.IGNORECASE)
_BACKWARD = re.compile(r"\b(?:backwards?|msprime|fastsimcoal\d*)\b|^// *migration matrix", re.IGNORECASE)


def check_remarks(edges: Edges, reading: Reading, is_matrix: bool = True) -> None:
    """Ask about a title or comment that gives the network another direction than it was read with."""
    turned = _first_remark(_COLUMNS_ARE_SOURCES, reading)
    is_settled = (
        reading.columns_are_sources or reading.direction_is_stated or reading.time_direction == "backward"
    )
    if turned and is_matrix and not is_settled:
        raise InputError(f"{_quoted(turned)}; {_advice('columns_are_sources', reading)}")

    undirected = _first_remark(_UNDIRECTED, reading)
    if undirected and _is_all_one_way(edges):
        raise InputError(f"{_quoted(undirected)}, but no edge runs back; {_advice('both_ways', reading)}")

    backward = _first_remark(_BACKWARD, reading)
    if backward:
        reading.doubt_time_direction(_quoted(backward))


def _first_remark(pattern: re.Pattern[str], reading: Reading) -> Remark | None:
    for remark in reading.remarks:
        if pattern.search(remark.text):
            return remark
    return None


def _quoted(remark: Remark) -> str:
    return f"row {remark.row} says {brief(remark.text)!r}"


def _advice(option: str, reading: Reading) -> str:
    return f"{reading.ask(option)} or, if that is not meant, delete the row"


def _is_all_one_way(edges: Edges) -> bool:
    places = edges.source * edges.demes + edges.target
    places_of_ways_back = (edges.target * edges.demes + edges.source)[edges.source != edges.target]
    return len(places_of_ways_back) > 0 and not np.isin(places_of_ways_back, places).any()


def without_side_label(table: Table, reading: Reading) -> Table:
    """Follow and remove a word such as "Destination" beside the names of a matrix's rows."""
    words = {row.cells[0] for row in table.rows[1:]} - {""}
    if len(words) != 1 or len(table.columns) < 4:  # The label, the names and two demes take four columns.
        return table
    [word] = words
    role = headers.role(word)
    if role is None:
        return table

    matrix = table.only_columns(range(1, len(table.columns)))
    header, *body = matrix.rows
    if {loose(row.cells[0]) for row in body} != set(map(loose, header.cells[1:])):
        return table
    reading.state_direction(role == "target", f"the rows are labelled {word!r}")
    return matrix


def without_top_label(table: Table, reading: Reading) -> Table:
    """Follow and remove a word such as "Origin" above the names of a matrix's columns."""
    if not table.titles:
        return table
    above_corner, *above_names = [table.titles[-1].cell(column - 1) for column in table.columns]
    words = set(above_names) - {""}

    # A word above the corner may be the label of the rows, unless those have another.
    corner_role = headers.role(table.rows[0].cells[0])
    rows_have_a_label = reading.direction_is_stated or corner_role not in (None, headers.role(above_corner))
    if not words and rows_have_a_label:
        words = {above_corner}
    is_prose = reading.separator == " " and above_corner and above_corner not in words
    if len(words) != 1 or is_prose:
        return table

    [word] = words
    role = headers.role(word)
    if role is None:
        return table
    if reading.direction_is_stated and reading.columns_are_sources != (role == "source"):
        raise InputError(f"its rows and its columns are both labelled as {role}s; mend one label")
    reading.state_direction(role == "source", f"the columns are labelled {word!r}")
    return table._replace(titles=table.titles[:-1])
