"""The rows of one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from typing import Any

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import MAX_BYTES, MAX_CELLS, MAX_ROWS, Reading, damaged, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_cell, loose
from demegraph.readers.tables.trimming import Row


def read(data: bytes, reading: Reading) -> list[Row]:
    with damaged("xlsx"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we never read
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not any(name.endswith("workbook.xml") for name in archive.namelist()):
                raise InputError(
                    "it is a zip archive (or ods, xlsb, npz) and not xlsx; save it as xlsx or CSV"
                )
            # zipfile never unpacks more than the size that an entry declares.
            within(MAX_BYTES, sum(entry.file_size for entry in archive.infolist()), "bytes once unpacked")
        return _chosen_rows(data, reading)


def _chosen_rows(data: bytes, reading: Reading) -> list[Row]:
    import openpyxl  # with defusedxml installed, it refuses XML entities

    formulas, values = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False)
        for saved in (False, True)
    )
    sheets = formulas.worksheets
    if reading.sheet is not None:
        sheets = [_named_sheet(sheets, str(reading.sheet))]
    tables: dict[str, list[Row]] = {}
    for sheet in sheets:
        rows = _rows(sheet)
        if len(sheets) == 1 or sum(row.has_number() or _has_formula(row) for row in rows) > 1:
            tables[sheet.title] = rows
        if len(tables) > 1 and not reading.names:
            break
    if reading.names and len(tables) != 1:
        tables = _tables_of_demes(tables, reading)
    if len(tables) != 1:
        raise InputError(
            f"{'several' if tables else 'none'} of its sheets ({some([sheet.title for sheet in sheets])}) "
            f"hold rows of numbers; {reading.ask('sheet', 'the one with the network')}"
        )
    [(title, rows)] = tables.items()
    if len(sheets) > 1:
        content = "a table of the demes" if reading.names else "rows of numbers"
        reading.note(f"read the sheet {title!r}, the only one with {content}")
    if any(map(_has_formula, rows)):
        _fill_in_results(rows, values[title], reading)
    width = max((len(row.cells) for row in rows), default=0)
    within(MAX_CELLS, width * len(rows), "cells")
    return [Row(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def _tables_of_demes(tables: dict[str, list[Row]], reading: Reading) -> dict[str, list[Row]]:
    """The sheet that names every deme and, if the network's does too, has a header such as 'size'."""
    wanted, found = set(map(loose, reading.names)), {}
    for title, rows in tables.items():
        if wanted <= {loose(cell) for row in rows for cell in row.cells}:
            found[title] = rows
    if len(found) > 1:
        found = {title: rows for title, rows in found.items() if any(map(_heads_demes, rows[:50]))} or found
    if len(found) != 1:
        which = f"several of its sheets ({some(list(found))}) name" if found else "none of its sheets names"
        raise InputError(f"{which} every deme of the network; save the table of demes as a file of its own")
    return found


def _heads_demes(row: Row) -> bool:
    return bool(headers.sizes(row.cells) or headers.selection(row.cells)) and not headers.names_edges(
        row.cells
    )


def _named_sheet(sheets: list[Any], wanted: str) -> Any:
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_name |= {sheet.title.strip().casefold(): sheet for sheet in sheets}
    if (sheet := by_name.get(wanted.strip().casefold())) is None:
        raise InputError(f"it has no sheet {wanted!r}; its sheets are {some([s.title for s in sheets])}")
    return sheet


class _Formula(str):
    """A cell whose result has yet to be looked up."""


def _has_formula(row: Row) -> bool:
    return _Formula in map(type, row.cells)


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, count = [], 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        within(MAX_CELLS, count, "cells")
        within(MAX_ROWS, number, "rows")
        rows.append(Row(number, [_Formula() if c.data_type == "f" else as_cell(c.value) for c in cells]))
    return rows


def _fill_in_results(rows: list[Row], sheet: Any, reading: Reading) -> None:
    advice = "open the workbook in a spreadsheet program, recalculate it and save it"
    sheet.reset_dimensions()
    results = set()
    for row, saved in zip(rows, sheet.iter_rows(), strict=True):
        for at, cell in enumerate(saved):
            if isinstance(row.cells[at], _Formula):
                if cell.value is None and cell.data_type == "n":
                    raise InputError(f"cell {cell.coordinate} is a formula with no saved result; {advice}")
                row.cells[at] = as_cell(cell.value)
                results.add(row.cells[at])
    if results == {"0"}:  # what programs store that write formulas but cannot compute them
        reading.note(f"the saved result of every formula is 0; if that is wrong, {advice}")
