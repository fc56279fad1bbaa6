"""Read a network from a file, going by its content and not by its extension."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import Capacity, Population
from demegraph.readers.formats.detection import contents, parse
from demegraph.readers.meaning import Source, source_of
from demegraph.readers.nodes_and_edges import Graph, graph_network, node_names
from demegraph.readers.options import DEFAULT_CAPACITY, spell_out
from demegraph.readers.reading import Network, Reading
from demegraph.readers.tables.layout import read_rows


def read_graph(
    path: str | os.PathLike[str], capacity: Capacity | None = DEFAULT_CAPACITY, **options: Any
) -> Population:
    """Read a matrix, an edge list, a graph or a Demes model. docs/graph-files.md lists the formats.

    What is assumed comes as a DemegraphWarning, and a file with two readings is refused with the option
    that settles it.

    Args:
        path: the file, or "-" for standard input.
        capacity: one carrying capacity for all demes, one for each, or a mapping from their names.
            If it is not given, the sizes in `deme_table` or in a Demes model take its place.
        {options}

    Raises:
        InputError: the file is bad or ambiguous. The message names the file, the cause and the place.
    """
    source = read_source(path, **options)
    with blamed(source.reading):
        return source.as_asked(capacity)


spell_out(read_graph)


def read_source(path: str | os.PathLike[str], **options: Any) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "the path of a file")
    reading = Reading(**options)
    reading.prefix = f"{'standard input' if path == '-' else os.fspath(path)}: "
    with blamed(reading):
        if path == "-" and isinstance(reading.deme_table, str) and reading.deme_table == "-":
            raise InputError("it can hold the network or the table of demes, but not both")
        content = parse(contents(path), reading)
        if isinstance(content, Graph):
            content = graph_network(content, node_names(content, reading), reading)
        return source_of(content if isinstance(content, Network) else read_rows(content, reading), reading)


@contextmanager
def blamed(reading: Reading) -> Iterator[None]:
    """Name the file in an error."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{reading.prefix}{error}") from None
