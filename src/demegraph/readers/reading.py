"""What every reader shares: the limits, the options and notices of one reading, and its result."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from demegraph.model.checks import DemegraphWarning, InputError, one_of, refusal
from demegraph.model.population import Capacity, Edges, Population

MAX_BYTES = 100_000_000  # of a file, and of an xlsx file once it is unpacked
MAX_GRAPH_BYTES = 30_000_000  # GraphML and GML take far more memory and time for each byte
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_LINE = 1_000_000

SEPARATORS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": " "}


def within(limit: int, count: int, unit: str) -> None:
    if count > limit:
        raise InputError(f"it has more than {limit:,} {unit}, which is the limit")


def brief(text: object, most: int = 60) -> str:
    """Shorten text that comes from a file, or from a library's error, to one line of a message."""
    line = " ".join(str(text)[: 4 * most].split())
    return line if len(line) <= most else line[: most - 4] + " ..."


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Report whatever a library's parser raises: on a damaged file, that can be any exception."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"it is not valid {kind} ({brief(error, 160) or type(error).__name__})") from None


class Network(NamedTuple):
    names: list[str]
    edges: Edges


@dataclass
class Reading:
    """The options of `read_graph`, and what has been assumed so far."""

    columns_are_sources: bool = False
    layout: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    rate_column: str | None = None
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not isinstance(self.columns_are_sources, bool):
            raise refusal("columns_are_sources", self.columns_are_sources, "true or false")
        one_of("layout", self.layout, ["matrix", "edges", None])
        one_of("decimal", self.decimal, [".", ",", None])
        if not isinstance(self.sheet, str | int | None):
            raise refusal("sheet", self.sheet, "the name of a sheet, or its number from 1")
        if not isinstance(self.rate_column, str | None):
            raise refusal("rate_column", self.rate_column, "the name of a column, as text")
        if self.separator is not None:
            mark = SEPARATORS.get(str(self.separator).lower(), self.separator)
            if not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n\0':
                raise refusal("separator", self.separator, "one character, or tab, space, comma or semicolon")
            self.separator = mark
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise refusal("encoding", self.encoding, "a text encoding, such as utf-8 or cp1250") from None

    def ask(self, option: str, value: str = "") -> str:
        """Name an option in words that serve Python, the command line and a config alike."""
        return f"set {option} (--{option.replace('_', '-')})" + (f" to {value}" if value else "")

    def population(self, network: Network, capacity: Capacity, prefix: str = "") -> Population:
        """Finish the reading. Notices wait until here, so that a refusal comes alone."""
        population = Population(network.edges, capacity, network.names)
        for notice in self.notices:
            warnings.warn(prefix + notice, DemegraphWarning, stacklevel=3)
        return population
