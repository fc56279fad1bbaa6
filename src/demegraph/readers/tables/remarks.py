"""What a table says about itself outside its cells: in the labels of its axes, in titles and in comments."""

import re

import numpy as np

from demegraph.model.checks import InputError
from demegraph.readers.reading import Network, Reading, brief
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import loose
from demegraph.readers.tables.trimming import Table

_IS = r"\W+(?:(?:are|is|the)\W+){0,2}"
_TURNED = re.compile(
    rf"\bcol(?:umn)?s?{_IS}(?:source|origin|donor)s?\b(?!\W+(?:target|dest))"
    rf"|\brows?{_IS}(?:destination|target|recipient)"
    r"|\bfrom (?:the )?columns? (?:\w+ )?(?:in)?to\b|\bcol(?:umn)?s? *[:=] *from\b|\brows? *[:=] *to\b"
    r"|\b(?:source|origin)s? (?:are )?(?:in|as|on) (?:the )?columns",
    re.IGNORECASE,
)
_UNDIRECTED = re.compile(r"(?<!not )(?<!non-)\b(?:undirected|symmetric(?:al)?)\b|^% *sym\b", re.IGNORECASE)


def heed(network: Network, reading: Reading, is_matrix: bool = True) -> Network:
    """Prose is not followed, but asked about where it is at odds with the reading."""

    def ask(form: re.Pattern[str], option: str, conflict: str = "") -> None:
        for number, remark in reading.remarks:
            if form.search(remark):
                advice = f"{reading.ask(option)} or, if that is not meant, delete the row"
                raise InputError(f"row {number} says {brief(remark)!r}{conflict}; {advice}")

    if is_matrix and not reading.columns_are_sources and not reading.direction_is_stated:
        ask(_TURNED, "columns_are_sources")
    demes, source, target, _ = network.edges
    back = (target * demes + source)[source != target]
    if reading.remarks and len(back) and not np.isin(back, source * demes + target).any():
        ask(_UNDIRECTED, "both_ways", ", but no edge runs back")
    return network


def without_side_label(table: Table, reading: Reading) -> Table:
    """Follow a word such as "Destination" beside the names of the rows."""
    side = {row.cells[0] for row in table.rows[1:]} - {""}
    if len(side) != 1 or len(table.columns) < 4 or not (role := headers.role(word := side.pop())):
        return table
    shorter = table.only_columns(range(1, len(table.columns)))
    header, *body = shorter.rows
    if {loose(row.cells[0]) for row in body} != set(map(loose, header.cells[1:])):
        return table
    reading.state_direction(role == "target", f"the rows are labelled {word!r}")
    return shorter


def without_top_label(table: Table, reading: Reading) -> Table:
    """Follow a word such as "Origin" above the names of a matrix's columns."""
    above = dict(enumerate(table.titles[-1].cells, 1)) if table.titles else {}
    first, *rest = (above.get(column, "") for column in table.columns)
    words = set(rest) - {""}
    # Above the names of the rows, a word may be their label, unless they have another.
    corner = headers.role(table.rows[0].cells[0])
    if not words and (reading.direction_is_stated or corner not in (None, headers.role(first))):
        words = {first}
    is_prose = reading.separator == " " and first and first not in words
    if len(words) != 1 or is_prose or not (role := headers.role(word := words.pop())):
        return table
    if reading.direction_is_stated and reading.columns_are_sources != (role == "source"):
        raise InputError(f"its rows and its columns are both labelled as {role}s; mend one label")
    reading.state_direction(role == "source", f"the columns are labelled {word!r}")
    return table._replace(titles=table.titles[:-1])
