"""Demes that are the wells of plates: in a liquid handler's pick list, and in a table of demes.

A well is called "B7" or, where there are several plates, "plate:B7".
"""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.model.plates import WELL, plates_of
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import is_index, loose, whole_number
from demegraph.readers.tables.trimming import MAX_TITLE_ROWS, Row

# Chosen: plates lie side by side on a map, with this many empty columns between them.
GAP_BETWEEN_PLATES = 2


def well_positions(names: Sequence[str]) -> np.ndarray | None:
    """Return x and y on the plate, with A1 at the top left, or None if the demes are no wells."""
    plates = plates_of(names)
    if plates is None:
        return None
    _, columns = plates.shape
    x = plates.plate * (columns + GAP_BETWEEN_PLATES) + plates.column
    return np.column_stack([x, -plates.row]).astype(float)


def with_plates(
    header: list[str], body: list[Row], ends: tuple[int, int]
) -> tuple[list[str], list[str], list[int]]:
    """Return the source and the target of each row, with its plate if there are several plates.

    The third result holds the columns that name plates.
    """
    sources, targets = ([row.cells[end] for row in body] for end in ends)
    kinds = headers.plate_columns(header, ends)
    all_columns = [column for columns in kinds for column in columns]

    for columns in kinds:
        plates = [[row.cell(column) for row in body] for column in columns]
        distinct = list(dict.fromkeys(plate for cells in plates for plate in cells))
        if len(distinct) < 2:
            continue
        if len(columns) != 2 or "" in distinct:
            raise InputError(
                f"it has several plates ({some(distinct)}) under {header[columns[0]]!r}, so each row must "
                "name both the plate of its source and that of its destination"
            )
        source_plates, target_plates = plates
        sources = [f"{plate}:{well}" for plate, well in zip(source_plates, sources, strict=True)]
        targets = [f"{plate}:{well}" for plate, well in zip(target_plates, targets, strict=True)]
        break
    return sources, targets, all_columns


def demes_of_wells(cells: Sequence[str]) -> dict[str, str] | None:
    """Return the deme of each cell, in the order of the plates, or None unless all cells are wells.

    A1, a1 and A01 are one well, which keeps the spelling that comes first.
    """
    plates: dict[str, int] = {}
    place_of = {}
    spelling_of: dict[tuple[int, str, int], str] = {}
    for cell in dict.fromkeys(cells):
        well = WELL.fullmatch(cell)
        if well is None:
            return None
        plate = plates.setdefault(well["plate"] or "", len(plates))
        place_of[cell] = (plate, well["row"].upper(), int(well["column"]))
        spelling_of.setdefault(place_of[cell], cell)
    return {cell: spelling_of[place_of[cell]] for cell in sorted(place_of, key=place_of.__getitem__)}


def with_a_row_for_each_well(rows: list[Row], names: Sequence[str]) -> list[Row]:
    """Give a table of demes one column that names its wells, however it has them.

    It may be drawn as the plate, or have the plate, the row and the column of each well apart.
    """
    for position, header in enumerate(rows[:MAX_TITLE_ROWS]):
        body = rows[position + 1 :]
        plate_rows = _rows_of_drawn_plate(header, body, names)
        if plate_rows:
            below = body[len(plate_rows) :]
            if any(row.cells[0].upper() in set(ascii_uppercase) for row in below):
                raise InputError(
                    "it is drawn as a plate, which must be one block with the rows A, B, C in order"
                )
            return rows[:position] + _listed_wells(header, plate_rows)

        plate, well = headers.parts_of_well(header.cells)
        if not any(":" in name for name in names):  # The network has one plate at most.
            plate = None
        if not well or (plate is None and len(well) == 1):
            continue
        joined = []
        for row in body:
            name = "".join(row.cell(column) for column in well)
            joined.append(name if plate is None else f"{row.cell(plate)}:{name}")
        if not any(map(WELL.fullmatch, joined)) or not _names_all(joined, names):
            continue

        others = [column for column in range(len(header.cells)) if column not in (plate, *well)]
        table = []
        for name, row in zip(["name", *joined], [header, *body], strict=True):
            table.append(Row(row.number, [name, *map(row.cell, others)]))
        return rows[:position] + table
    return rows


def _names_all(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Tell whether the cells can serve a network: it has these names, or none but numbers."""
    return is_index(names) or set(map(loose, names)) <= set(map(loose, cells))


def _rows_of_drawn_plate(header: Row, body: list[Row], names: Sequence[str]) -> list[Row]:
    """Return the rows A, B, C below a header 1, 2, 3, unless those letters are themselves the demes."""
    numbers = [whole_number(cell) for cell in header.cells[1:] if cell]
    if len(numbers) < 2 or numbers != list(range(1, len(numbers) + 1)):
        return []
    rows = []
    for letter, row in zip(ascii_uppercase, body, strict=False):
        if row.cells[0].upper() != letter:
            break
        rows.append(row)
    if set(names) <= {row.cells[0] for row in body}:
        return []
    return rows


def _listed_wells(header: Row, body: list[Row]) -> list[Row]:
    quantity, *numbers = header.cells
    if not headers.selection([quantity]) and not headers.sizes([quantity]):
        raise InputError(
            f"it is drawn as a plate, so its corner in row {header.number} must say what its numbers are: "
            "'selection' or 'size'"
        )
    rows = [Row(header.number, ["name", quantity])]
    for row in body:
        for column in range(1, sum(map(bool, numbers)) + 1):
            rows.append(Row(row.number, [f"{row.cells[0].upper()}{column}", row.cell(column)]))
    return rows
