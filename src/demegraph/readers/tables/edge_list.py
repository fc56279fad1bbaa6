"""A list of edges, from a table or from a graph."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import MAX_DEMES, Edges
from demegraph.readers.reading import Network, Reading, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import PLAIN_NUMBER, as_rates, is_count, is_number, is_word, whole_number
from demegraph.readers.tables.trimming import Row, Table, check_width


class Link(NamedTuple):
    """An edge as it is written."""

    source: str
    target: str
    rate: str
    both_ways: bool = False


def edge_network(
    names: list[str], links: list[Link], place: Callable[[int], str], reading: Reading, says_direction: bool
) -> Network:
    """The network of edges between known demes. `place` says where an edge is, given its position."""
    within(MAX_DEMES, len(names), "demes")

    def described(at: int) -> str:
        return f"the rate from {links[at].source!r} to {links[at].target!r} ({place(at)})"

    rates = as_rates([link.rate for link in links], described, reading)
    rates = reading.weights(rates if reading.rate is None else np.nan_to_num(rates, nan=1))
    for gap in np.flatnonzero(np.isnan(rates)).tolist():
        if links[gap].source != links[gap].target:
            raise InputError(f"{described(gap)} is missing; it must be a number, and 0 for no migration")
    number = {name: at for at, name in enumerate(names)}
    listed: dict[tuple[int, int], int] = {}
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for at, (link, rate) in enumerate(zip(links, rates.tolist(), strict=True)):
        pair, both_ways = (number[link.source], number[link.target]), link.both_ways or reading.both_ways
        for edge in {pair, pair[::-1]} if both_ways else (pair,):
            if (first := listed.setdefault(edge, at)) == at or reading.sum_parallel:
                totals[edge] += rate
            elif not reading.both_ways or links[first].source == link.source or rates[first] != rate:
                raise InputError(
                    f"the {'undirected ' * both_ways}edge from {link.source!r} to {link.target!r} is listed "
                    f"twice, in {place(first)} and {place(at)}; keep one or, to add them up, "
                    + reading.ask("sum_parallel")
                )
    if undirected := sum(link.both_ways for link in links):
        edges = "edge" if undirected == 1 else "edges"
        reading.note(f"read {undirected:,} undirected {edges} as migration both ways, at the same rate")
    elif not says_direction and len(totals) > 1 and all(i == j or (j, i) not in totals for i, j in totals):
        reading.note(f"read each edge as one-way, and none runs back; if all do, {reading.ask('both_ways')}")
    source, target = np.array(list(totals), dtype=np.int64).reshape(-1, 2).T
    return Network(names, Edges(len(names), source, target, np.array(list(totals.values()))))


def refuse_turning(reading: Reading) -> None:
    reading.state_direction(False, "its edges name their own sources and targets")


def split_header(table: Table, reading: Reading) -> tuple[list[str] | None, list[Row]]:
    """The header, with a cell for each column, and the rows of edges."""
    first, rest = table.rows[0], table.rows[1:]
    header = first.cells
    if not headers.names_edges(header) and not _names_ends(header, reading):
        has_words = any(map(is_word, header[2:])) and not first.has_number()
        from_pandas = header[-3:] == ["0", "1", "2"] and rest and any(map(is_word, rest[0].cells))
        if not has_words and not from_pandas:
            return None, table.rows
    if reading.separator == ",":  # here, one cell more than the header has may come from a decimal comma
        return header, rest
    if rest and all(len(row.cells) == len(header) + 1 and whole_number(row.cells[0]) for row in rest):
        is_index = len({row.cells[0] for row in rest}) == len(rest)
        return (["", *header] if is_index else header), rest  # R writes no header above its row names
    return header, rest


def _names_ends(header: list[str], reading: Reading) -> bool:
    return any(
        headers.exactly(header, word) for word in (reading.source_column, reading.target_column) if word
    )


def has_index(header: list[str] | None, body: list[Row]) -> bool:
    """Whether three columns follow one that only counts the rows."""
    four = all(len(row.cells) == 4 for row in body)
    return four and not (header and header[0]) and is_count([row.cells[0] for row in body])


def read_edges(table: Table, reading: Reading) -> Network:
    header, body = split_header(table, reading)
    if not body:
        raise InputError(f"there are no edges below the header in row {table.rows[0].number}")
    source, target, rate = _columns(header, body, reading)
    if rate is None:
        plain = f"it has {target + 1} columns, but an edge list needs three, so " * (header is None)
        reading.need_rate(f"{plain}the edges have no rates")
    last = max(source, target, rate or 0)
    check_width(body, last + 1, len(header) if header else last + 1)
    if reading.source_column or reading.target_column or headers.gives_direction(header or []):
        refuse_turning(reading)
    elif reading.columns_are_sources:
        source, target = target, source
    for row in body:
        for column in (source, target):
            if not row.cells[column]:
                raise InputError(f"{table.place(row, column)} is empty; it must name a deme")
    spelling = _spelling([row.cells[column] for column in (source, target) for row in body], reading)
    flags = headers.flags(header or [])
    both = [any(headers.key(cells[at]) in flags[at] for at in flags if at < len(cells)) for _, cells in body]
    links = [
        Link(
            spelling[cells[source]], spelling[cells[target]], "1" if rate is None else cells[rate], both_ways
        )
        for (_, cells), both_ways in zip(body, both, strict=True)
    ]
    names = list(dict.fromkeys(spelling.values()))
    says_direction = bool(flags) or (reading.direction_is_stated and rate is not None)
    return edge_network(names, links, lambda at: f"row {body[at].number}", reading, says_direction)


def _columns(header: list[str] | None, body: list[Row], reading: Reading) -> tuple[int, int, int | None]:
    """The columns of the source, the target and the rate."""
    words = header or []
    sources = _end(words, "source_column", reading) or headers.sources(words)
    targets = _end(words, "target_column", reading) or headers.targets(words)
    if not (sources and targets) and not reading.source_column and not reading.target_column:
        return _unnamed_columns(header, body, reading)
    if len(sources) != 1 or len(targets) != 1 or sources == targets:
        raise InputError(
            f"the header ({some(words)}) must name one source and one target; {_ask_ends(reading)}"
        )
    ends = sources + targets
    check_width(body, max(ends) + 1, len(words))
    others = [
        at for at, word in enumerate(words) if at not in ends and word and at not in headers.flags(words)
    ]
    others = others or [at for at in range(max(ends) + 1, len(words)) if not words[at]]
    columns = {words[at]: [cells[at] for _, cells in body if at < len(cells)] for at in others}
    field = headers.rate_field(columns, reading)
    if len(found := [at for at in others if words[at] == field]) > 1:
        raise InputError(f"several columns are named {field!r}; keep that name for the rates alone")
    return ends[0], ends[1], found[0] if found else None


def _end(header: list[str], option: str, reading: Reading) -> list[int]:
    if (wanted := getattr(reading, option)) is None:
        return []
    if not (found := headers.exactly(header, wanted)):
        raise refusal(option, wanted, f"a word of the header, which has {some(header) or 'none'}")
    return found


def _ask_ends(reading: Reading) -> str:
    return f"{reading.ask('source_column')} and {reading.ask('target_column')}"


def _unnamed_columns(
    header: list[str] | None, body: list[Row], reading: Reading
) -> tuple[int, int, int | None]:
    first = int(has_index(header, body))
    width = len(header) if header else Counter(len(row.cells) for row in body).most_common(1)[0][0]
    if width == 2:
        top, below = body[0], {cell for row in body[1:] for cell in row.cells}
        if below and not top.has_number() and not below & set(top.cells):
            raise InputError(
                f"row {top.number} ({some(top.cells)}) may be a header or an edge; {_ask_ends(reading)} "
                "to those words or, if it is an edge, add the header 'from, to'"
            )
        return 0, 1, None
    if width != first + 3:
        advice = _ask_ends(reading) if header else "add a header that names those three among the others"
        raise InputError(
            f"it has {width} columns, but an edge list needs three (source, target, rate); {advice}"
        )
    demes = {cell for row in body for cell in row.cells[:2] if is_word(cell)}
    if header and demes & set(header[:2]) and not headers.rates(header):  # not a header, but a faulty edge
        raise refusal(f"the rate from {header[0]!r} to {header[1]!r} (the first row)", header[-1], "a number")
    free = [first, first + 1, first + 2]
    words = header or [""] * width
    if reading.rate_column is not None:
        rate = words.index(headers.rate_field(dict.fromkeys(header or [], ()), reading) or "")
    else:
        rate = next(iter(headers.rates(words)), free[2])
    source, target = [at for at in free if at != rate][:2]
    if source in headers.targets(words) or target in headers.sources(words):
        source, target = target, source
    roles = {source: "source", target: "target", rate: "rate"}
    if reading.columns_are_sources:
        roles |= {source: "target", target: "source"}
    cause = f"the header ({some(header)}) does not name a source and a target" if header else ""
    order = ", ".join(roles[at] for at in sorted(roles))
    reading.note(f"{cause or 'it has no header'}, so the columns were read as {order}")
    return source, target, rate


def _spelling(cells: list[str], reading: Reading) -> dict[str, str]:
    """The deme that each cell names, in the order of the demes: by number, or else as they first appear."""
    distinct = list(dict.fromkeys(cells))
    within(MAX_DEMES, len(distinct), "demes")
    numbers = {cell: number for cell in distinct if (number := whole_number(cell)) is not None}
    if len(numbers) == len(distinct):  # 1.0 is deme 1, but 007 keeps its zeros
        ordered = sorted(distinct, key=numbers.__getitem__)
        spelling = {cell: cell if cell.isdigit() else str(numbers[cell]) for cell in ordered}
    else:
        spelling = {cell: cell for cell in distinct}
    if len(odd := [cell for cell in distinct if not is_number(cell)]) == 1 < len(numbers):
        reading.note(f"took {odd[0]!r} for the name of a deme, though all others are numbers")
    likeness = {name: _likeness(name) for name in spelling.values()}
    counts = Counter(likeness.values())
    if alike := sorted((name for name in likeness if counts[likeness[name]] > 1), key=likeness.__getitem__):
        reading.note(f"read {some(alike)} as different demes, though their names are nearly the same")
    return spelling


def _likeness(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
    return repr(float(name)) if PLAIN_NUMBER.fullmatch(name) and len(name) < 16 else name.lstrip("0")
