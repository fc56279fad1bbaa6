"""A table of demes: find the network's names in it, and take their sizes, selection and positions."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import MAX_CAPACITY
from demegraph.readers.formats.catalogue import contents, parse
from demegraph.readers.graphs import Graph, node_names
from demegraph.readers.reading import MAX_CELLS, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell, as_numbers, is_gap, is_number, loose, whole_number
from demegraph.readers.tables.trimming import COMMENT, Row


class Demes(NamedTuple):
    sizes: Any = None
    selection: Any = 1
    positions: np.ndarray | None = None


def demes_of(network: Network, names: Sequence[str], reading: Reading) -> Demes:
    """What the table of demes says or, without one, what the network's own file does."""
    table, own = reading.deme_table, _node_rows(network.names, network.nodes)
    if table is None and reading.size_column is None:
        if network.sized:
            return _read(own, names, network.names, reading)
        if sizes := [own[0].cells[at] for at in headers.sizes(own[0].cells) if own[0].cells[at] != "size"]:
            advice = reading.ask("size_column", repr(sizes[0]))
            reading.note(f"did not use the nodes' attribute {sizes[0]!r}; to use it, {advice}")
        return Demes()
    if table is None and not any(network.nodes):
        raise InputError(f"size_column is set, but there are no sizes on nodes; {reading.ask('deme_table')}")
    label = "its nodes" if table is None else "deme_table" if hasattr(table, "columns") else str(table)
    inner = reading.for_table(names)
    try:
        demes = _read(own if table is None else _rows(table, inner), names, network.names, inner)
    except InputError as error:
        raise InputError(f"in {label}: {error}") from None
    reading.notices += [f"in {label}: {notice}" for notice in inner.notices]
    if demes.sizes is None and network.sized:
        return demes._replace(sizes=_read(own, names, network.names, reading).sizes)
    return demes


def _rows(table: Any, reading: Reading) -> list[Row]:
    if hasattr(table, "columns"):
        table = table.reset_index(names=[name or "" for name in table.index.names], allow_duplicates=True)
        lines = [list(table.columns), *table.astype(object).to_numpy(na_value=None).tolist()]
        return [Row(number, list(map(as_cell, line))) for number, line in enumerate(lines)]
    content = parse(contents(table), reading)
    if isinstance(content, Graph):
        return _node_rows(node_names(content, reading), list(content.nodes.values()))
    if isinstance(content, Network):
        return _node_rows(content.names, content.nodes)
    return [row for row in content if any(row.cells)]


def _node_rows(names: Sequence[str], nodes: Sequence[dict[str, Any]]) -> list[Row]:
    fields = list(dict.fromkeys(field for node in nodes for field in node))
    within(MAX_CELLS, len(fields) * len(nodes), "attributes of nodes")
    lines = [
        [name, *(as_cell(node.get(f)) for f in fields)] for name, node in zip(names, nodes, strict=False)
    ]
    return [Row(*each) for each in enumerate([["deme", *map(str, fields)], *lines])]


def _read(rows: list[Row], names: Sequence[str], everyone: list[str], reading: Reading) -> Demes:
    if not rows:
        raise InputError("it is empty: there is no table in it")
    within(MAX_CELLS, len(rows) * max(len(row.cells) for row in rows), "cells")
    header, body, taken = _match(rows, names, everyone, reading)
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    free = [at for at, cells in enumerate(columns) if at not in taken and not all(map(is_gap, cells))]
    words = {at: header[at] if at < len(header) else "" for at in free}
    for number, cells in body if header else ():
        if any(cells[len(header) :]):  # as where a comma within a number splits it
            raise InputError(f"row {number} has more cells than the {len(header)} of the header")

    def named(find: Callable[[list[str]], list[int]]) -> list[int]:
        return [free[at] for at in find(list(words.values()))]

    def numbers(at: int, what: str, whole: bool = False) -> np.ndarray:
        return as_numbers(
            columns[at], lambda i: f"{what} {names[i]!r} (row {body[i].number})", reading, whole
        )

    selection, across, up = named(headers.selection), named(headers.across), named(headers.up)
    others = [at for at in free if at not in selection + across + up and any(map(is_number, columns[at]))]
    size = _size_column(words, others, bool(selection or (across and up)), reading)
    demes = Demes(None if size is None else _sizes(numbers(size, "the size of", True), names, reading))
    if len(selection) > 1:
        raise InputError("several columns are named 'selection'; keep one")
    if selection:
        values = numbers(selection[0], "the selection in")
        if blank := [name for name, value in zip(names, values, strict=True) if np.isnan(value)]:
            reading.note(f"the selection in {some(blank)} is missing, and was taken as 1")
        demes = demes._replace(selection=np.nan_to_num(values, nan=1))
    elif near := [words[at] for at in others if at != size and headers.resembles_selection(words[at])]:
        reading.note(f"did not use {near[0]!r}; if it scales the mutant's advantage, name it 'selection'")
    if across and up:
        if all(map(is_number, columns[across[0]] + columns[up[0]])):
            places = [[float(cell.replace(",", ".")) for cell in columns[at]] for at in (across[0], up[0])]
            return demes._replace(positions=np.transpose(places))
        reading.note(f"did not use {some([words[across[0]], words[up[0]]])} for maps: not all are numbers")
    return demes


def _size_column(words: dict[int, str], numeric: list[int], has_more: bool, reading: Reading) -> int | None:
    listed = some([word for word in words.values() if word]) or "none with a name"
    if (wanted := reading.size_column) is not None:
        if not (found := headers.exactly(list(words.values()), wanted)):
            raise InputError(f"there is no {wanted!r} to take sizes from; beside the names it has {listed}")
        return list(words)[found[0]]
    if any(words.values()):
        numeric = [at for at in numeric if words[at]]  # not an index
    known = [numeric[at] for at in headers.sizes([words[at] for at in numeric])]
    if len(known) == 1:
        return known[0]
    choices = [words[at] for at in known or numeric]
    advice = reading.ask("size_column", f"one of {some(choices)}" if len(choices) > 1 else some(choices))
    if has_more and not known:
        if numeric:
            reading.note(f"found no sizes; if it has any, {advice}")
        return None
    if len(numeric) == 1:
        reading.note(f"took the numbers in {repr(choices[0]) if choices[0] else 'it'} as the demes' sizes")
        return numeric[0]
    if not numeric:
        raise InputError(f"no column holds sizes, selection or positions; beside the names it has {listed}")
    advice = advice if all(choices) else "add a header that names one of them 'size'"
    raise InputError(f"several columns may hold the sizes; {advice}")


def _sizes(values: np.ndarray, names: Sequence[str], reading: Reading) -> np.ndarray:
    for at in np.flatnonzero(~((values >= 1) & (values <= MAX_CAPACITY))).tolist():
        if np.isnan(values[at]):
            raise InputError(f"the size of {names[at]!r} is missing; every deme of the network needs one")
        raise refusal(f"the size of {names[at]!r}", values[at], f"from 1 to {MAX_CAPACITY:,} individuals")
    if (rounded := np.flatnonzero(values % 1)).size:
        reading.note(f"rounded the sizes to whole numbers, such as {values[rounded[0]]:g}")
    return np.rint(values).astype(np.int64)


def _match(
    rows: list[Row], names: Sequence[str], everyone: list[str], reading: Reading
) -> tuple[list[str], list[Row], list[int]]:
    """The header, the row of each deme, and the columns that hold names."""
    turned = [Row(*each) for each in enumerate(map(list, _columns(rows)), 1)]
    for form in (str, loose):
        wanted = list(map(form, names))
        for lines in (rows, turned) if len(set(wanted)) == len(wanted) else ():
            found = {at: _places(cells, wanted, form) for at, cells in enumerate(_columns(lines))}
            if whole := {at: places for at, places in found.items() if all(places)}:
                header, body, column = _choose(lines, whole, names)
                pairs = [(name, row.cells[column]) for name, row in zip(names, body, strict=True)]
                if unlike := [pair for pair in pairs if pair[0] != pair[1]]:
                    reading.note("matched names that are spelt otherwise: {!r} to {!r}".format(*unlike[0]))
                return header, body, list(whole)
    data = [row for row in rows if row.has_number() and not COMMENT.match(row.cells[0])]
    if everyone == list(map(str, range(len(data)))):  # the network has no names
        counted = [at for at, cells in enumerate(_columns(data)) if _counts_from_one(cells)][:1]
        header = _header(rows[: rows.index(data[0])], data)
        data.sort(key=lambda row: [whole_number(row.cells[at]) for at in counted])
        order = f"of the numbers in column {counted[0] + 1}" if counted else "in which they stand"
        reading.note(f"the network has no names, so its demes were given these rows in the order {order}")
        return header, [data[int(name)] for name in names], counted
    best = max(
        (set(map(loose, cells)) for cells in _columns(rows)),
        key=lambda has: len(has & set(map(loose, names))),
    )
    lacking = [name for name in names if loose(name) not in best] or list(names)
    raise InputError(f"there is no row for {some(lacking)}; one column must name every deme of the network")


def _columns(rows: list[Row]) -> list[tuple[str, ...]]:
    return list(zip_longest(*(row.cells for row in rows), fillvalue=""))


def _counts_from_one(cells: Sequence[str]) -> bool:
    return set(map(whole_number, cells)) == set(range(1, len(cells) + 1))


def _places(cells: Sequence[str], wanted: list[str], form: Callable[[str], str]) -> list[list[int]]:
    """Where each name stands in a column."""
    if len(cells) < len(wanted):
        return [[]]
    places = defaultdict(list)
    for at, cell in enumerate(cells):
        places[form(cell)].append(at)
    return [places[name] for name in wanted]


def _choose(
    rows: list[Row], found: dict[int, list[list[int]]], names: Sequence[str]
) -> tuple[list[str], list[Row], int]:
    """Among the columns that name every deme, the one that is meant to."""
    bodies, faults = {}, []
    for column, places in found.items():
        # A deme may be called as the column is, and a row may be repeated as it stands.
        own = [[rows[at] for at in each if rows[at].has_number()] or [rows[each[-1]]] for each in places]
        twice = [
            f"{name!r} has several rows that differ ({each[0].number} and {row.number}); keep one"
            for name, each in zip(names, own, strict=True)
            for row in each
            if row.cells != each[0].cells
        ]
        faults += twice[:1]
        if not twice:
            bodies[column] = [each[0] for each in own]
    if not bodies:
        raise InputError(faults[0])
    first = min(row.number for body in bodies.values() for row in body)
    header = _header([row for row in rows if row.number < first], next(iter(bodies.values())))
    titled = [at for at in bodies if at < len(header) and header[at]]
    best = [titled[at] for at in headers.names([header[at] for at in titled])] or titled or list(bodies)
    if any(bodies[at] != bodies[best[0]] for at in best):
        raise InputError(
            f"columns {best[0] + 1} and {best[-1] + 1} both hold the demes' names, in different rows; "
            "write 'name' above the right one alone"
        )
    return header, bodies[best[0]], best[0]


def _header(above: list[Row], body: list[Row]) -> list[str]:
    """Among titles, comments and spare rows: the one that says most about the columns."""
    width = max(len(row.cells) for row in body)
    choices = []
    for _, (first, *rest) in above:
        if COMMENT.match(first):
            first = COMMENT.sub("", first, count=1)
            first, *rest = rest if not first and len(rest) >= width else [first, *rest]
        cells = [first, *rest]
        if len(cells) == width - 1 and len(cells) > 0 and len({len(row.cells) for row in body}) == 1:
            cells = ["", *cells]  # R writes no header above its row names
        words = [cell for cell in cells if cell and not is_number(cell)]
        known = any(find(words) for find in (headers.sizes, headers.selection, headers.across, headers.names))
        if len(cells) >= width - 1 and words and (known or not any(map(is_number, cells))):
            choices.append(((len(cells) == width, len(words) > 1, known, len(words)), cells))
    return max(choices, key=lambda choice: choice[0])[1] if choices else []
