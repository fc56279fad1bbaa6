"""What every reader shares: the limits, the options and notices of one reading, and its result."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from demegraph.model.checks import DemegraphWarning, InputError
from demegraph.model.population import Capacity, Edges, Population
from demegraph.readers.options import Options

MAX_BYTES = 100_000_000  # of a file, and of an xlsx file once it is unpacked
MAX_GRAPH_BYTES = 30_000_000  # GraphML and GML take far more memory and time for each byte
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
        raise InputError(f"it is not valid {kind} ({brief(error, 160) or type(error).__name__})") from None


class Network(NamedTuple):
    names: list[str]
    edges: Edges


@dataclass
class Reading(Options):
    """The options of `read_graph`, and what has been assumed so far."""

    notices: list[str] = field(default_factory=list, init=False)

    def note(self, notice: str) -> None:
        self.notices.append(notice)

    def ask(self, option: str, value: str = "") -> str:
        """Name an option in words that serve Python, the command line and a config alike."""
        return f"set {option} (--{option.replace('_', '-')})" + (f" to {value}" if value else "")

    def population(self, network: Network, capacity: Capacity, prefix: str = "") -> Population:
        """Finish the reading. Notices wait until here, so that a refusal comes alone."""
        population = Population(network.edges, capacity, network.names)
        for notice in self.notices:
            warnings.warn(prefix + notice, DemegraphWarning, stacklevel=3)
        return population
