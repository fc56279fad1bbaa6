"""Read a network from a file, going by its content and not by its extension."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import Capacity, Population
from demegraph.readers.formats.detection import contents, parse
from demegraph.readers.meaning import Source, source_of
from demegraph.readers.nodes_and_edges import Graph, graph_network, node_names
from demegraph.readers.options import DEFAULT_CAPACITY, spell_out
from demegraph.readers.places import no_places, read_places
from demegraph.readers.reading import Network, Reading
from demegraph.readers.tables.layout import read_rows


def read_graph(
    path: str | os.PathLike[str], capacity: Capacity | None = DEFAULT_CAPACITY, **options: Any
) -> Population:
    """Read a matrix, an edge list, a graph, a table of places or a Demes model.

    docs/graph-files.md lists the formats. A file with two readings is refused with the option that settles
    it. Each assumption comes as a DemegraphWarning, and one that could change an answer is also kept in the
    population's `doubts`. Rates are per individual and unit of time, unless `cells` says otherwise.

    Args:
        path: The file, or "-" for standard input.
        capacity: The carrying capacity, in individuals: one for all demes, one for each, or a mapping
            from their names. If it is left out or None, the sizes in `deme_table`, in a table of places
            or in a Demes model take its place.
        {options}

    Returns:
        The Population, whose demes are named as in the file.

    Raises:
        InputError: The file is bad or ambiguous. The message names the file, the cause and the place.

    Example:
        >>> import demegraph as dg
        >>> with open("ponds.csv", "w") as file:
        ...     print("from,to,rate", "north,south,3e-6", "south,north,1e-6", sep="\\n", file=file)
        >>> ponds = dg.read_graph("ponds.csv", capacity={"north": 100, "south": 400})
        >>> ponds.names, ponds.doubts
        (('north', 'south'), ())
        >>> print(ponds.migration[0, 1])
        3e-06
    """
    source = read_source(path, **options)
    with blamed(source.reading):
        return source.as_asked(capacity)


spell_out(read_graph)


def read_source(path: str | os.PathLike[str], **options: Any) -> Source:
    """Read a file once, so that a study can make a population of it for each capacity and scaling."""
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "the path of a file")
    reading = Reading(**options)
    shown_path = "standard input" if path == "-" else os.fspath(path)
    reading.prefix = f"{shown_path}: "
    reading.file_name = Path(shown_path).name

    with blamed(reading):
        if path == "-" and isinstance(reading.deme_table, str) and reading.deme_table == "-":
            raise InputError("it can hold the network or the table of demes, but not both")
        reading.need_rate_of_dispersal()
        content = parse(contents(path), reading)
        if reading.wants_places and not isinstance(content, Network | Graph):
            network = read_places(content, reading)
        elif reading.wants_places:
            raise no_places(reading)
        elif isinstance(content, Network):
            network = content
        elif isinstance(content, Graph):
            network = graph_network(content, node_names(content, reading), reading)
        else:
            network = read_rows(content, reading)
        return source_of(network, reading)


@contextmanager
def blamed(reading: Reading) -> Iterator[None]:
    """Name the file in any InputError that is raised."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{reading.prefix}{error}") from None
