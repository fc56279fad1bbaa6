"""What every reader shares: the limits, the options and notices of one reading, and its result."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import InputError
from demegraph.model.population import Edges
from demegraph.readers.options import Options

MAX_BYTES = 100_000_000  # of a file, and of an xlsx or gzip file once it is unpacked
MAX_GRAPH_BYTES = 30_000_000  # graph files take far more memory and time for each byte
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_LINE = 1_000_000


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
        cause = (
            brief(f"{error}: {error.__cause__}" if error.__cause__ else error, 160) or type(error).__name__
        )
        raise InputError(f"it is not valid {kind} ({cause})") from None


class Network(NamedTuple):
    names: list[str]
    edges: Edges  # with the numbers as they are written, and with the diagonal
    nodes: Sequence[dict[str, Any]] = ()  # their attributes
    sized: bool = False  # whether the format itself says that these hold the sizes


class NoRates(InputError):
    """The edges have no numbers, and no rate was given for them."""


@dataclass
class Reading(Options):
    """The options of `read_graph`, and what has been assumed so far."""

    notices: list[str] = field(default_factory=list, init=False)
    remarks: list[tuple[int, str]] = field(default_factory=list, init=False)  # titles and comments, by row
    prefix: str = field(default="", init=False)  # of every message
    direction_is_stated: bool = field(default=False, init=False)  # by the file
    announced: bool = field(default=False, init=False)  # whether a study has said how the file reads
    names: Sequence[str] = field(default=(), init=False)  # that are sought, in a table of demes
    of_network: Options = field(default_factory=Options, init=False)  # in such a table, the last resort

    def note(self, notice: str) -> None:
        self.notices.append(notice)

    def ask(self, option: str, value: str = "") -> str:
        """Name an option in words that serve Python, the command line and a config alike."""
        return f"set {option} (--{option.replace('_', '-')})" + (f" to {value}" if value else "")

    def for_table(self, names: Sequence[str]) -> "Reading":
        """For the table of demes, which may have been saved in another way than the network."""
        reading = type(self)(size_column=self.size_column)
        reading.names, reading.of_network = names, self
        return reading

    def need_rate(self, cause: str, one_way: bool = True) -> None:
        """For edges that have no numbers."""
        if self.rate is None and self.mean_rate is None:
            more = (
                f" and, if each edge runs both ways, {self.ask('both_ways')}" * one_way * (not self.both_ways)
            )
            raise NoRates(f"{cause}; {self.ask('rate', 'the rate for each individual on every edge')}{more}")

    def weights(self, values: np.ndarray) -> np.ndarray:
        """With one `rate` for all, a number only says whether there is an edge."""
        if self.rate is None:
            return values
        if len(np.unique(values[values > 0])) > 1:
            advice = self.ask("rate_factor")
            self.note(f"gave every edge the same rate, though their numbers differ; to scale those, {advice}")
        return np.where(values > 0, 1.0, values)

    def state_direction(self, columns_are_sources: bool, evidence: str) -> None:
        """Follow what the file says."""
        if self.columns_are_sources and not columns_are_sources:
            raise InputError(f"{evidence}, so do not {self.ask('columns_are_sources')}")
        if columns_are_sources and not self.columns_are_sources:
            self.note(f"{evidence}, so columns were read as sources")
        self.columns_are_sources, self.direction_is_stated = columns_are_sources, True
