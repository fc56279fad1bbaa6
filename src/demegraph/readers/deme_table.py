"""A table of demes: find the network's names in it, and take their sizes, selection and positions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import MAX_CAPACITY
from demegraph.readers.formats.detection import contents, parse
from demegraph.readers.nodes_and_edges import Graph, node_names
from demegraph.readers.reading import MAX_CELLS, Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell, as_numbers, is_number
from demegraph.readers.tables.lookup import columns_of, look_up
from demegraph.readers.tables.trimming import Row


class Demes(NamedTuple):
    sizes: Any = None
    selection: Any = 1
    positions: np.ndarray | None = None


def demes_of(network: Network, names: Sequence[str], reading: Reading) -> Demes:
    """What the table of demes says or, without one, what the network's own file does."""
    table, inner = reading.deme_table, reading.for_table(names)
    if table is None and reading.size_column is None and not network.sized:
        fields = list({str(field): None for node in network.nodes for field in node})
        if sizes := [fields[at] for at in headers.sizes(fields) if fields[at] != "size"]:  # that of a dot
            advice = reading.ask("size_column", repr(sizes[0]))
            reading.note(f"did not use the nodes' attribute {sizes[0]!r}; to use it, {advice}")
        return Demes()
    if table is None and not any(network.nodes):
        raise InputError(f"size_column is set, but there are no sizes on nodes; {reading.ask('deme_table')}")
    label = "its nodes" if table is None else "deme_table" if hasattr(table, "columns") else str(table)
    try:
        rows = _node_rows(network.names, network.nodes) if table is None else _rows(table, inner)
        demes = _read(rows, network.names, inner)
        if demes.sizes is None and network.sized:
            own = _read(_node_rows(network.names, network.nodes), network.names, inner)
            demes = demes._replace(sizes=own.sizes)
    except InputError as error:
        raise InputError(f"in {label}: {error}") from None
    reading.notices += [f"in {label}: {notice}" for notice in inner.notices]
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


def _read(rows: list[Row], everyone: list[str], reading: Reading) -> Demes:
    names = reading.names
    if not rows:
        raise InputError("it is empty: there is no table in it")
    within(MAX_CELLS, len(rows) * max(len(row.cells) for row in rows), "cells")
    header, body, taken = look_up(rows, everyone, reading)
    columns = columns_of(body)
    free = [at for at in range(len(columns)) if at not in taken]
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
        with suppress(InputError):
            places = np.transpose([numbers(at, "the position of") for at in (across[0], up[0])])
            if not np.isnan(places).any():
                return demes._replace(positions=places)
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
    known = known or [list(words)[at] for at in headers.sizes(list(words.values()), short=False)]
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
    advice = advice if all(choices) else "write 'size' above the right one, in a header"
    raise InputError(f"several columns may hold the sizes; {advice}")


def _sizes(values: np.ndarray, names: Sequence[str], reading: Reading) -> np.ndarray:
    for at in np.flatnonzero(~((values >= 1) & (values <= MAX_CAPACITY))).tolist():
        if np.isnan(values[at]):
            raise InputError(f"the size of {names[at]!r} is missing; every deme of the network needs one")
        raise refusal(f"the size of {names[at]!r}", values[at], f"from 1 to {MAX_CAPACITY:,} individuals")
    if (rounded := np.flatnonzero(values % 1)).size:
        reading.note(f"rounded the sizes to whole numbers, such as {values[rounded[0]]:g}")
    return np.rint(values).astype(np.int64)
