"""Read a table of places: a row for each deme, with its position and perhaps its size and selection."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import MAX_DEMES
from demegraph.readers import labels
from demegraph.readers.deme_table import demes_in_rows
from demegraph.readers.dispersal import links_between_places
from demegraph.readers.geometry import Landscape, on_earth
from demegraph.readers.reading import Network, Reading, SeveralNetworks, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import BadCell, as_numbers, is_gap, is_word, numbered
from demegraph.readers.tables.lookup import DemeRows
from demegraph.readers.tables.picking import advice_to_pick, picked_table
from demegraph.readers.tables.trimming import (
    COMMENT,
    MAX_TITLE_ROWS,
    Row,
    Table,
    check_width,
    find_table,
    skip,
    without_comment_mark,
)

# Longitudes run from -180 to 180 degrees or, by another custom, from 0 to 360.
WESTMOST = -180
EASTMOST = 360
POLE = 90


def read_places(rows: Iterable[Row], reading: Reading) -> Network:
    """Return the network that dispersal makes of the places in these rows."""
    table = picked_table(_table_of_places(list(rows), reading), reading)
    header = table.rows[0].cells
    body = table.rows[1:]
    within(MAX_DEMES, len(body), "places")
    if len(body) < 2:
        raise InputError("it holds one place, and dispersal needs two or more")

    coordinates = _coordinate_columns(header, reading)
    check_width(body, max(coordinates.x, coordinates.y) + 1, len(header))
    name_column = _name_column(header, body, coordinates, reading)
    names = _names(table, name_column, reading)
    landscape = _landscape(table, coordinates, names, reading)

    # The positions are known, so the reader of sizes and selection is to pass over their columns too.
    taken = [coordinates.x, coordinates.y] + ([] if name_column is None else [name_column])
    demes = demes_in_rows(DemeRows(header, body, taken), names, reading, has_positions=True)
    links = links_between_places(names, landscape, reading)
    demes = demes._replace(positions=landscape.positions())
    return Network(names, links, is_named=name_column is not None, demes=demes)


def _table_of_places(rows: list[Row], reading: Reading) -> Table:
    """Find the table by its header, which is the first row that names two coordinates."""
    rows = [row for row in rows if any(row.cells)]
    for position, header in enumerate(rows[:-1][:MAX_TITLE_ROWS]):
        below = rows[position + 1 :]
        width = len(below[0].cells)
        if COMMENT.match(header.cells[0]):
            header = without_comment_mark(header, width)
        if len(header.cells) + 1 == width and reading.separator != ",":  # R writes none above its row names.
            header = Row(header.number, ["", *header.cells])
        if not headers.coordinates(header.cells):
            continue
        if _is_row_of_units(below[0], header):
            header = _with_units(header, below.pop(0))
        has_numbers = any(row.has_number() for row in below[:MAX_TITLE_ROWS])
        if not has_numbers or not headers.coordinates(header.cells):
            continue

        table = find_table([header, *below], reading)
        if not table.titles:
            titles = rows[:position]
            skip([row for row in titles if not COMMENT.match(row.cells[0])], "a title", reading)
            reading.remarks += [row.remark() for row in titles]
            return table
    raise no_places(reading)


def _is_row_of_units(row: Row, header: Row) -> bool:
    """Tell whether a row has a word, or nothing, for each column, and is not itself a header."""
    return len(row.cells) == len(header.cells) and not row.has_number() and not headers.coordinates(row.cells)


def _with_units(header: Row, units: Row) -> Row:
    words = []
    for word, unit in zip(header.cells, units.cells, strict=True):
        words.append(word if is_gap(unit) else f"{word} ({unit})")
    return Row(header.number, words)


def no_places(reading: Reading) -> InputError:
    """Build the error for a file that is no table of places, although `dispersal` is set."""
    return InputError(
        "dispersal needs a table of places, with numbers under a header that has x and y, or longitude and "
        f"latitude; if the file holds distances, {reading.ask('cells', 'distances')}"
    )


def _coordinate_columns(header: list[str], reading: Reading) -> headers.Coordinates:
    """Choose the coordinates, and record the unit that their distances will have."""
    pairs = headers.coordinates(header)
    chosen = pairs[
        -1
    ]  # Degrees come last. Their distances are in km, whereas those of x and y may be in any.
    words = [header[chosen.x], header[chosen.y]]
    if len(pairs) > 1:
        unused = [header[pairs[0].x], header[pairs[0].y]]
        reading.doubt(
            f"measured distances in km from {some(words)}, and not from {some(unused)}; keep only the pair "
            "that is meant"
        )
    x_unit, y_unit = map(labels.unit_of_length, words)
    if x_unit and y_unit and x_unit != y_unit:
        raise InputError(f"its coordinates {some(words)} have different units; convert one of them")
    reading.distance_unit = "km" if chosen.in_degrees else x_unit or y_unit
    return chosen


def _name_column(
    header: list[str], body: list[Row], coordinates: headers.Coordinates, reading: Reading
) -> int | None:
    """Find the names: under a header such as "site", or else as words, or else in the first column."""
    values = {coordinates.x, coordinates.y, *headers.sizes(header), *headers.selection(header)}
    if reading.size_column is not None:
        values.update(headers.exactly(header, reading.size_column))
    others = [column for column, word in enumerate(header) if not headers.divides_networks(word)]

    of_words = [column for column in others if all(is_word(row.cell(column)) for row in body)]
    headed = headers.names(header)
    candidates = headed + [column for column in of_words if column not in (coordinates.x, coordinates.y)]
    if 0 in others and 0 not in values:
        candidates.append(0)
    for column in headed or candidates:
        if len({row.cell(column) for row in body}) == len(body):
            return column
    return candidates[0] if candidates else None


def _names(table: Table, column: int | None, reading: Reading) -> list[str]:
    header, *body = table.rows
    if column is None:
        names = numbered(len(body))
        reading.note("no column names the places, so they are numbered from 0")
    else:
        names = [row.cell(column) for row in body]
        if "" in names:
            raise InputError(f"{table.place(body[names.index('')], column)} is empty; it must name a place")

    repeated = [name for name, count in Counter(names).items() if count > 1]
    for other, word in enumerate(header.cells):
        values = list(dict.fromkeys(row.cell(other) for row in body))
        if headers.divides_networks(word) and len(values) > 1:
            several = f"it holds places for each {word!r} ({some(values)})"
            advice = advice_to_pick(word, values, reading)
            if repeated:
                raise SeveralNetworks(f"{several}; {advice}")
            reading.doubt(f"{several}, and they were merged; {advice} or, to merge them, remove {word!r}")
    if repeated:
        raise InputError(f"several rows are about {some(repeated)}; keep one row for each place")
    return names


def _landscape(
    table: Table, coordinates: headers.Coordinates, names: list[str], reading: Reading
) -> Landscape:
    header, *body = table.rows
    columns = (coordinates.x, coordinates.y)

    def described(position: int) -> str:
        axis, deme = divmod(position, len(body))
        return f"the {header.cells[columns[axis]]!r} of {names[deme]!r} (row {body[deme].number})"

    cells = [row.cells[column] for column in columns for row in body]
    try:
        numbers = as_numbers(cells, described, reading)
    except BadCell as error:
        if coordinates.in_degrees and any(map(is_word, cells)):
            raise BadCell(f"{error}, in decimal degrees, and negative to the south or west") from None
        raise
    if np.isnan(numbers).any():
        raise InputError(f"{described(int(np.isnan(numbers).argmax()))} is missing; every place needs one")

    x, y = numbers.reshape(2, -1)
    if not coordinates.in_degrees:
        if not reading.distance_unit and _look_like_degrees(x, y):
            reading.doubt(
                "took its coordinates for x and y on a plane, though they look like degrees; name them "
                "'longitude' and 'latitude' or, if they are not, give them a unit, as in 'x (km)'"
            )
        return Landscape(np.column_stack([x, y]))

    is_impossible = np.append((x < WESTMOST) | (x > EASTMOST), np.abs(y) > POLE)
    if is_impossible.any():
        position = int(is_impossible.argmax())
        allowed = f"from {WESTMOST} to {EASTMOST}" if position < len(body) else f"from {-POLE} to {POLE}"
        if _may_be_degrees(longitude=y, latitude=x):
            cause = "longitude and latitude seem to be swapped"
        else:
            cause = "if they are projected coordinates, name them 'x' and 'y'"
        raise refusal(described(position), numbers[position], f"{allowed} degrees; {cause}")
    return on_earth(x, y)


def _may_be_degrees(longitude: np.ndarray, latitude: np.ndarray) -> bool:
    return bool(
        longitude.min() >= WESTMOST and longitude.max() <= EASTMOST and np.abs(latitude).max() <= POLE
    )


def _look_like_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Tell whether coordinates have fractions and lie far from their origin, as a plot's own seldom do."""
    may_be_degrees = _may_be_degrees(x, y) or _may_be_degrees(y, x)
    extent = max(np.ptp(x), np.ptp(y))
    return may_be_degrees and bool(np.any(x % 1)) and bool(np.hypot(x, y).min() > extent)
