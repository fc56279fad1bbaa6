"""What a table says about itself outside its cells: in the labels of its axes, in titles and in comments."""

import re

import numpy as np

from demegraph.model.checks import InputError
from demegraph.readers.reading import Network, Reading, brief
from demegraph.readers.tables import headers
from demegraph.readers.tables.trimming import Row, Table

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
    _, source, target, _ = network.edges
    may_turn = is_matrix and not reading.columns_are_sources and not reading.direction_is_stated
    for number, remark in reading.remarks:
        says, way_out = f"row {number} says {brief(remark)!r}", "or, if that is not meant, delete the row"
        if may_turn and _TURNED.search(remark):
            raise InputError(f"{says}; {reading.ask('columns_are_sources')} {way_out}")
        if _UNDIRECTED.search(remark):
            forth, back = (a * len(network.names) + b for a, b in ((source, target), (target, source)))
            if (moves := source != target).any() and not np.isin(back[moves], forth).any():
                raise InputError(f"{says}, but no edge runs back; {reading.ask('both_ways')} {way_out}")
    return network


def without_axis_labels(table: Table, reading: Reading) -> Table:
    """Follow a word such as "Origin" above the names of the columns, or beside those of the rows."""
    header, *body = table.rows
    if headers.names_edges(header.cells) and not table.is_labelled_matrix():
        return table
    labels = {}  # whether each says that columns are sources
    side = {row.cells[0] for row in body} - {""}
    if len(side) == 1 and len(body) > 1 and (role := headers.role(word := side.pop())):
        shorter = table.only_columns(range(1, len(table.columns)))
        if shorter.is_labelled_matrix():
            table, labels[f"the rows are labelled {word!r}"] = shorter, role == "target"
    if not table.is_labelled_matrix():
        return table
    above = table.titles[-1].cells[table.columns[0] - 1 :] if table.titles else []
    if above and (top := _top_label(above, table.rows[0], bool(labels))):
        labels[f"the columns are labelled {top!r}"] = headers.role(top) == "source"
        table = table._replace(titles=table.titles[:-1])
    if len(set(labels.values())) > 1:
        raise InputError(f"{' and '.join(labels)}; one must be the source, and the other the target")
    if labels:
        reading.state_direction(any(labels.values()), " and ".join(labels))
    return table


def _top_label(cells: list[str], header: Row, has_side_label: bool) -> str | None:
    """A word in the first cell may stand above the names of the rows, unless those have a label too."""
    words = list(dict.fromkeys(cell for cell in cells[1:] if headers.role(cell)))
    others = {cell for cell in cells[1:] if cell} - set(words)
    if len(words) == 1 and not others:
        return words[0]
    first, corner = headers.role(cells[0]), headers.role(header.cells[0])
    return (
        cells[0] if first and not any(cells[1:]) and (has_side_label or corner not in (None, first)) else None
    )
