"""Read the rows of one sheet of an xlsx workbook.

openpyxl gives either a cell's formula or its saved result, and gives a missing result as an empty cell.
So the workbook is opened in both ways, to tell an empty cell from a formula that nobody has computed.
"""

import io
import re
import warnings
import zipfile
from typing import Any

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import MAX_BYTES, MAX_CELLS, MAX_ROWS, Reading, damaged, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import Stored, StoredPercentage, as_cell, loose
from demegraph.readers.tables.trimming import MAX_TITLE_ROWS, Row

# These are openpyxl's codes for the type of a cell.
FORMULA = "f"
NUMERIC = "n"


class _Formula(str):
    """A cell whose result has yet to be looked up."""


def read(data: bytes, reading: Reading) -> list[Row]:
    """Return the rows of the sheet that was asked for, or of the only one that fits."""
    with damaged("xlsx"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # It warns about styles, which do not matter.
        _check_archive(data)
        title, rows = _chosen_sheet(_open(data, results=False).worksheets, reading)
        if any(map(_has_formula, rows)):
            _fill_in_results(rows, _open(data, results=True)[title], reading)

    width = max((len(row.cells) for row in rows), default=0)
    within(MAX_CELLS, width * len(rows), "cells")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            raise InputError("it is a zip archive (or ods, xlsb, npz) and not xlsx; save it as xlsx or CSV")
        # zipfile never unpacks more than the size that an entry declares.
        within(MAX_BYTES, sum(entry.file_size for entry in archive.infolist()), "bytes once unpacked")


def _open(data: bytes, results: bool) -> Any:
    import openpyxl  # With defusedxml installed, it refuses XML entities.

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def _chosen_sheet(sheets: list[Any], reading: Reading) -> tuple[str, list[Row]]:
    """Return the title and the rows of the sheet that is to be read."""
    if reading.sheet is not None:
        sheets = [_named_sheet(sheets, str(reading.sheet))]

    candidates: dict[str, list[Row]] = {}
    for sheet in sheets:
        rows = _rows(sheet)
        rows_of_numbers = sum(row.has_number() or _has_formula(row) for row in rows)
        if len(sheets) == 1 or rows_of_numbers > 1:
            candidates[sheet.title] = rows
        if len(candidates) > 1 and not reading.is_deme_table:
            break
    if reading.is_deme_table and len(candidates) != 1:
        candidates = _tables_of_demes(candidates, reading)
    if len(candidates) != 1:
        how_many = "several" if candidates else "none"
        raise InputError(
            f"{how_many} of its sheets ({some([sheet.title for sheet in sheets])}) hold rows of numbers; "
            + reading.ask("sheet", "the one with the network")
        )

    [(title, rows)] = candidates.items()
    if len(sheets) > 1:
        content = "a table of the demes" if reading.is_deme_table else "rows of numbers"
        reading.note(f"read the sheet {title!r}, the only one with {content}")
    return title, rows


def _named_sheet(sheets: list[Any], wanted: str) -> Any:
    """Find a sheet by its title or, if none has that title, by its number from 1."""
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    for sheet in sheets:
        by_name[sheet.title.strip().casefold()] = sheet
    name = wanted.strip().casefold()
    if name not in by_name:
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"it has no sheet {wanted!r}; its sheets are {some(titles)}")
    return by_name[name]


def _tables_of_demes(sheets: dict[str, list[Row]], reading: Reading) -> dict[str, list[Row]]:
    """Keep the sheets that name every deme. Among several, prefer those with a header such as "size"."""
    wanted = set(map(loose, reading.sought_names))
    complete = {}
    with_header = {}
    for title, rows in sheets.items():
        cells: set[str] = set()
        for row in rows:
            cells.update(map(loose, row.cells))
        if wanted <= cells:
            complete[title] = rows
            if any(map(_heads_demes, rows[:MAX_TITLE_ROWS])):
                with_header[title] = rows

    tables = with_header or complete
    if len(tables) != 1:
        which = f"several of its sheets ({some(list(tables))}) name" if tables else "none of its sheets names"
        raise InputError(f"{which} every deme of the network; save the table of demes as a file of its own")
    return tables


def _heads_demes(row: Row) -> bool:
    if headers.names_edges(row.cells):
        return False
    return bool(headers.sizes(row.cells) or headers.selection(row.cells))


def _has_formula(row: Row) -> bool:
    return any(isinstance(cell, _Formula) for cell in row.cells)


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    rows = []
    cell_count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        cell_count += len(cells)
        within(MAX_CELLS, cell_count, "cells")
        within(MAX_ROWS, number, "rows")
        rows.append(Row(number, [_text_of(cell) for cell in cells]))
    return rows


def _text_of(cell: Any) -> str:
    if cell.data_type == FORMULA:
        return _Formula()
    text = as_cell(cell.value)
    if isinstance(text, Stored) and cell.has_style and _shows_percentages(cell.number_format):
        return StoredPercentage(text)
    return text


def _shows_percentages(number_format: str) -> bool:
    """Whether a format shows 0.05 as 5%. A percent sign in quotes or after a backslash scales nothing."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _fill_in_results(rows: list[Row], sheet: Any, reading: Reading) -> None:
    advice = "open the workbook in a spreadsheet program, recalculate it and save it"
    sheet.reset_dimensions()
    results = set()
    for row, saved_cells in zip(rows, sheet.iter_rows(), strict=True):
        for column, saved in enumerate(saved_cells):
            if not isinstance(row.cells[column], _Formula):
                continue
            if saved.value is None and saved.data_type == NUMERIC:
                raise InputError(f"cell {saved.coordinate} is a formula with no saved result; {advice}")
            row.cells[column] = _text_of(saved)
            results.add(row.cells[column])
    if results == {"0"}:  # Programs store this if they write formulas but cannot compute them.
        reading.doubt(f"the saved result of every formula is 0; if that is wrong, {advice}")
