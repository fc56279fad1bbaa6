"""Find the row of each of a network's demes in a table, whichever column holds their names."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Reading
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import is_number, is_word, loose, whole_number
from demegraph.readers.tables.trimming import COMMENT, Row

Places = list[list[int]]  # where each name stands in a column


class Found(NamedTuple):
    header: list[str]
    body: list[Row]  # in the order of the demes
    naming: list[int]  # the columns that hold names, the chosen one first


def columns_of(rows: list[Row]) -> list[tuple[str, ...]]:
    return list(zip_longest(*(row.cells for row in rows), fillvalue=""))


def look_up(rows: list[Row], everyone: list[str], reading: Reading) -> Found:
    """The demes of `reading.names`. `everyone` includes those that were left out of the network."""
    names, nameless = reading.names, everyone == list(map(str, range(len(everyone))))
    forms = [form for form in (str, loose) if len(set(map(form, names))) == len(names)]
    for form, on_its_side in [(form, side) for side in (False, True) for form in forms]:
        if on_its_side and not any(map(is_word, names)):
            break
        lines = [Row(n, list(c)) for n, c in enumerate(columns_of(rows), 1)] if on_its_side else rows
        places = {
            at: _places(cells, names, form)
            for at, cells in enumerate(columns_of(lines))
            if len(cells) >= len(names)
            and not _heads_values([cell for cell in cells[:50] if is_word(cell) and cell not in names])
            and not (nameless and "0" not in cells and str(len(everyone)) in cells)  # it counts from 1
        }
        if places := {at: each for at, each in places.items() if all(each)}:
            return _choose(lines, places, reading)
    data = [row for row in rows if row.has_number() and not COMMENT.match(row.cells[0])]
    if nameless and len(data) == len(everyone):
        return _in_order(rows, data, reading)
    wanted = set(map(loose, names))
    best = max((wanted.intersection(map(loose, cells)) for cells in columns_of(rows)), key=len)
    lacking = [name for name in names if loose(name) not in best] or list(names)
    raise InputError(f"there is no row for {some(lacking)}; one column must name every deme of the network")


def _heads_values(words: list[str]) -> bool:
    """Selection and positions are often 0, 1, 2, as the names of demes are."""
    return any(find(words[:3]) for find in (headers.selection, headers.across, headers.up))


def _places(cells: Sequence[str], names: Sequence[str], form: Callable[[str], str]) -> Places:
    places = defaultdict(list)
    for at, cell in enumerate(cells):
        places[form(cell)].append(at)
    return [places[form(name)] for name in names]


def _choose(rows: list[Row], places: dict[int, Places], reading: Reading) -> Found:
    """Among the columns that name every deme, the one that is meant to."""
    bodies, faults = {}, []
    for column, each in places.items():
        # A deme may be called as the column is, and a row may be repeated as it stands.
        own = [[rows[at] for at in ats if rows[at].has_number()] or [rows[ats[-1]]] for ats in each]
        if twice := [(first, row) for first, *more in own for row in more if row.cells != first.cells]:
            first, row = twice[0]
            faults.append(f"{row.cells[column]!r} is in rows {first.number} and {row.number}, which differ")
        else:
            bodies[column] = [first for first, *_ in own]
    if not bodies:
        raise InputError(f"{faults[0]}; keep one row for each deme")
    top = min(row.number for body in bodies.values() for row in body)
    header = _header([row for row in rows if row.number < top], next(iter(bodies.values())), reading)
    titled = [at for at in bodies if at < len(header) and header[at]]
    column, *rivals = [titled[at] for at in headers.names([header[at] for at in titled])] or titled or bodies
    for rival in rivals:
        if bodies[rival] != bodies[column]:
            raise InputError(
                f"columns {column + 1} and {rival + 1} both hold the demes' names, in different rows; "
                "write 'name' above the right one alone"
            )
    spelt = [row.cells[column] for row in bodies[column]]
    if unlike := [pair for pair in zip(reading.names, spelt, strict=True) if pair[0] != pair[1]]:
        reading.note("matched names that are spelt otherwise, such as {!r} to {!r}".format(*unlike[0]))
    if header and not titled and not any(map(is_word, spelt)):
        reading.note(f"took the numbers in column {column + 1}, which has no header, as the demes' names")
    return Found(header, bodies[column], [column, *bodies])


def _in_order(rows: list[Row], data: list[Row], reading: Reading) -> Found:
    numbers = set(range(1, len(data) + 1))
    counting = [at for at, cells in enumerate(columns_of(data)) if set(map(whole_number, cells)) == numbers]
    header = _header(rows[: rows.index(data[0])], data, reading)
    counting = [at for at in counting if not _heads_values(header[at : at + 1])]
    counting.sort(key=lambda at: not any(header[at : at + 1]))  # an index comes last
    data = sorted(data, key=lambda row: [whole_number(row.cells[at]) for at in counting])
    order = f"of the numbers in column {counting[0] + 1}" if counting else "in which they stand"
    reading.note(f"the network has no names, so its demes were given these rows in the order {order}")
    return Found(header, [data[int(name)] for name in reading.names], counting)


def _header(above: list[Row], body: list[Row], reading: Reading) -> list[str]:
    """Among titles, comments and spare rows: the one that says most about the columns."""
    widths, choices = {len(row.cells) for row in body}, []
    for _, (first, *rest) in above:
        if COMMENT.match(first):
            first = COMMENT.sub("", first, count=1)
            first, *rest = rest if not first and len(rest) >= max(widths) else [first, *rest]
        cells = [first, *rest]
        fits = len(cells) in widths
        if widths == {len(cells) + 1} and reading.separator != ",":  # R writes no header above its row names
            cells = ["", *cells]
        words = [cell for cell in cells if cell and not is_number(cell)]
        known = any(find(words) for find in (headers.sizes, headers.selection, headers.across, headers.names))
        known = known or reading.size_column in cells
        if len(cells) >= min(widths) - 1 and words and (known or not any(map(is_number, cells))):
            choices.append(((len(words) > 1, known, fits, len(words)), cells))
    return max(reversed(choices), key=lambda choice: choice[0])[1] if choices else []
