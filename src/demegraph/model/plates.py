"""Recognises demes that are named as the wells of one or more plates, so that they can be drawn as such."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# A well such as "B7" or "B07", after the name of its plate if there are several, as in "day 2: B7".
WELL = re.compile(r"(?:(?P<plate>.*?)[\s:/_.,-]+)?(?P<row>[A-Pa-p])0?(?P<column>[1-9]\d?)")

# Derived: a plate of 96 wells has 8 rows and 12 columns, and one of 384 wells has twice as many of each.
STANDARD_ROWS = 8
STANDARD_COLUMNS = 12
# Chosen: a page has room for two plates of 384 wells, or eight of 96, empty wells included.
MAX_WELLS = 768
MAX_PLATES = 8


class Plates(NamedTuple):
    """Where each deme lies: the number of its plate, its row and its column, each counted from 0."""

    names: tuple[str, ...]
    plate: np.ndarray
    row: np.ndarray
    column: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns from the well A1 to the last that any plate uses."""
        return int(self.row.max()) + 1, int(self.column.max()) + 1


def plates_of(names: Sequence[str], positions: np.ndarray | None = None) -> Plates | None:
    """Place demes on plates by their names, or give None if they are no wells.

    Field sites have names such as "P1" and "P2" too. So the wells must span several rows or begin with the
    first, and any positions must agree with their rows and columns.
    """
    if not 1 < len(names) <= MAX_WELLS:
        return None
    plate_numbers: dict[str, int] = {}
    wells = []
    for name in names:
        match = WELL.fullmatch(name)
        if match is None:
            return None
        plate = plate_numbers.setdefault(match["plate"] or "", len(plate_numbers))
        row = ord(match["row"].upper()) - ord("A")
        wells.append((plate, row, int(match["column"]) - 1))
    if len(set(wells)) < len(wells):
        return None

    plates = Plates(tuple(plate_numbers), *np.transpose(wells))
    if not _looks_like_plates(plates):
        return None
    if positions is not None and not _agrees_with(plates, positions):
        return None
    return plates


def _looks_like_plates(plates: Plates) -> bool:
    """Whether the wells fit plates that exist and can be drawn, and are unlikely to be anything else."""
    rows, columns = plates.shape
    if len(plates.names) > MAX_PLATES or len(plates.names) * rows * columns > MAX_WELLS:
        return False
    rows_in_use = len(np.unique(plates.row))
    if rows <= STANDARD_ROWS and columns <= STANDARD_COLUMNS:
        return rows_in_use > 1 or rows == 1
    return columns <= 2 * STANDARD_COLUMNS and rows_in_use >= STANDARD_ROWS


def _agrees_with(plates: Plates, positions: np.ndarray) -> bool:
    """Whether the wells of each column have one x, and those of each row one y."""
    x, y = positions.T
    for line, coordinate in (plates.column, x), (plates.row, y):
        lines = set(zip(plates.plate, line, strict=True))
        if len(set(zip(plates.plate, line, coordinate, strict=True))) > len(lines):
            return False
    return True
