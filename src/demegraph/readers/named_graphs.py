"""Give a named graph, such as a grid, the sizes and the selection in a table of demes."""

from string import ascii_uppercase
from typing import Any

import numpy as np

from demegraph.model.checks import InputError
from demegraph.model.plates import WELL, plates_of
from demegraph.model.population import Population
from demegraph.readers.deme_table import about_table, rows_of_table
from demegraph.readers.meaning import Source, source_of
from demegraph.readers.reading import Assumption, Demes, Network, Reading
from demegraph.readers.tables.cells import numbered
from demegraph.readers.tables.lookup import columns_of


def named_source(graph: Population, **options: Any) -> Source:
    """Return a named graph as if a file had held it. A grid whose table lists wells becomes that plate."""
    reading = Reading(**options)
    reading.is_named_graph = True
    reading.assumptions += [Assumption(doubt, is_doubt=True) for doubt in graph.doubts]

    names = list(graph.names)
    if reading.deme_table is not None and graph.positions is not None:
        with about_table(reading.deme_table):
            names = _wells_of_lattice(graph.positions, reading) or names
    is_named = names != numbered(graph.demes)
    network = Network(names, graph.edges, is_named=is_named, demes=Demes(positions=graph.positions))
    return source_of(network, reading)


def _wells_of_lattice(positions: np.ndarray, reading: Reading) -> list[str] | None:
    """Return the well that each deme of a grid or a line is, if the table of demes lists wells."""
    table = rows_of_table(reading.deme_table, reading.for_table(numbered(len(positions))))
    for cells in columns_of(table):
        wells = [cell for cell in cells if WELL.fullmatch(cell)]
        plates = plates_of(list(dict.fromkeys(wells)))
        if plates is not None and len(wells) > len(cells) / 2:
            break
    else:
        return None
    if len(plates.names) > 1:
        raise InputError("it lists the wells of several plates, but a named graph is one plate")

    # The wells need not begin at A1, since many experiments leave the plate's border empty.
    rows = range(plates.row.min(), plates.row.max() + 1)
    columns = range(plates.column.min(), plates.column.max() + 1)
    spelling = dict(zip(zip(plates.row, plates.column, strict=True), dict.fromkeys(wells), strict=True))
    names = []
    for row in rows:
        for column in columns:
            names.append(spelling.get((row, column), f"{ascii_uppercase[row]}{column + 1}"))

    _, y = positions.T
    lattice_rows = len(np.unique(y))
    is_one_line = lattice_rows == 1 and len(columns) == 1
    if len(names) != len(positions) or not (lattice_rows == len(rows) or is_one_line):
        raise InputError(
            f"its wells run from {names[0]} to {names[-1]}, but the graph has {lattice_rows} by "
            f"{len(positions) // lattice_rows} demes; for a grid, "
            f"{reading.ask('demes', str(len(names)))} and {reading.ask('rows', str(len(rows)))}"
        )
    return names
