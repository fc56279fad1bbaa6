"""What every reader shares: the limits, the record of one reading, and the network that it yields."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import InputError
from demegraph.model.population import Edges
from demegraph.readers.options import Options

# Chosen: these limits lie far above real networks, and keep a damaged file from filling the memory.
MAX_BYTES = 100_000_000  # This holds for a file, and for an xlsx or gzip file once it is unpacked.
MAX_GRAPH_BYTES = 30_000_000  # Graph files take far more memory and time for each byte.
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_LINE = 1_000_000

# Chosen: how many characters a message quotes from a file, and from a library's error.
QUOTE_LENGTH = 60
ERROR_LENGTH = 160


class NoRates(InputError):
    """The edges have no numbers, and no rate was given for them."""


class SeveralNetworks(InputError):
    """The file holds a network for each season, species or the like, and nothing says which is meant."""


class NotRates(InputError):
    """The file says that its numbers are something other than migration, such as distances."""


class Assumption(NamedTuple):
    """One thing that a reader took for granted. The user gets each as a warning."""

    text: str
    is_doubt: bool = False  # It could change the answer, and so it also travels with the population.
    about_sizes: bool = False  # It is no doubt if the caller gives the capacities.


class Demes(NamedTuple):
    """What is known about some demes, in their order. What is not known is None."""

    sizes: np.ndarray | None = None
    selection: np.ndarray | None = None
    positions: np.ndarray | None = None
    names: list[str] | None = None  # The table gives these to all demes of a network that has no names.


class Network(NamedTuple):
    """A network with its numbers as the file has them, before anyone has asked what they mean."""

    names: list[str]
    edges: Edges  # These include the diagonal.
    nodes: Sequence[dict[str, Any]] = ()  # These are the attributes of each node of a graph.
    nodes_hold_sizes: bool = False  # The format itself says so, as that of Demes does.
    is_named: bool = True  # If not, the file has no names, and the reader numbered the demes.
    per_generation: bool = False  # The file says that its rates are for each generation.
    suspects: Mapping[str, str] = MappingProxyType({})  # Each name that may be no deme has its doubt here.
    demes: Demes = Demes()  # A table of places, or a named graph, knows this by itself.


class Remark(NamedTuple):
    """A title, a comment or a footnote, and the number of its row."""

    row: int
    text: str


@dataclass
class Reading(Options):
    """The options of `read_graph`, and what has been learnt and assumed about one file so far."""

    assumptions: list[Assumption] = field(default_factory=list, init=False)
    remarks: list[Remark] = field(default_factory=list, init=False)
    # The label of the numbers: the header of their column, their attribute, or the corner of their matrix.
    label: str = field(default="", init=False)
    has_percent_signs: bool = field(default=False, init=False)  # Such cells were divided by 100 already.
    direction_is_stated: bool = field(default=False, init=False)  # The file says which demes are sources.
    distance_unit: str = field(default="", init=False)  # This is empty if the file names none.
    picked_by: set[str] = field(default_factory=set, init=False)  # `where` has found these of its columns.
    counts_individuals: bool = field(default=False, init=False)  # Its sizes are those of a Demes model.
    is_named_graph: bool = field(default=False, init=False)  # The network comes from no file.
    prefix: str = field(default="", init=False)  # Errors and warnings begin with this path of the file.
    file_name: str = field(default="", init=False)  # Doubts, which are stored, name the file without it.
    announced: bool = field(default=False, init=False)  # A study has told the user how the file reads.

    # These two are set only while a table of demes is read.
    sought_names: Sequence[str] = field(default=(), init=False)
    of_network: Options = field(default_factory=Options, init=False)

    def note(self, text: str) -> None:
        """Record an assumption that is safe, or that follows from what the user asked for."""
        self.assumptions.append(Assumption(text))

    def doubt(self, text: str, about_sizes: bool = False) -> None:
        """Record a guess that could change the answer. The text should say how to settle it."""
        self.assumptions.append(Assumption(text, is_doubt=True, about_sizes=about_sizes))

    def assume(self, text: str, is_doubt: bool) -> None:
        """Record an assumption that is a doubt in some files and safe in others."""
        self.assumptions.append(Assumption(text, is_doubt))

    @property
    def is_deme_table(self) -> bool:
        return bool(self.sought_names)

    @property
    def wants_places(self) -> bool:
        return self.dispersal is not None and self.cells != "distances"

    @property
    def ignores_numbers(self) -> bool:
        """Whether one `rate` takes the place of the edges' numbers, which then only say where an edge is."""
        return self.rate is not None and self.cells != "distances"

    def for_table(self, names: Sequence[str]) -> "Reading":
        """Begin to read a table of demes.

        It may have been saved in another way than the network, so the network's encoding, separator and
        decimal mark apply to it only where it is unclear itself.
        """
        reading = type(self)(size_column=self.size_column, where=self.where)
        reading.picked_by = self.picked_by
        reading.is_named_graph = self.is_named_graph
        reading.sought_names = names
        reading.of_network = self
        return reading

    def need_rate(self, cause: str, one_way: bool = True) -> None:
        """Refuse edges that have no numbers, unless an option gives them a rate."""
        if self.cells in ("distances", "volumes"):
            raise InputError(f"it holds no {self.cells}, since its edges have no numbers")
        if self.rate is not None or self.mean_rate is not None or self.as_weights:
            return
        advice = self.ask("rate", "the rate for each individual on every edge")
        if one_way and not self.both_ways:
            advice += f" and, if each edge runs both ways, {self.ask('both_ways')}"
        raise NoRates(f"{cause}; {advice}")

    def need_rate_of_dispersal(self) -> None:
        """Refuse dispersal, which gives only the ratios of the rates, unless an option gives their size."""
        if self.dispersal is not None and not (self.rate or self.mean_rate or self.as_weights):
            raise NoRates(
                f"dispersal says only how migration falls with distance; "
                f"{self.ask('rate', 'the rate for each individual at distance 0')}, or "
                + self.ask("mean_rate", "the rate at which the mean individual emigrates")
            )

    def weights(self, values: np.ndarray) -> np.ndarray:
        """Return the numbers of the edges. With one `rate` for all, they only say where an edge is."""
        if not self.ignores_numbers:
            return values
        if len(np.unique(values[values > 0])) > 1:
            advice = self.ask("rate_factor")
            self.note(f"gave every edge the same rate, though their numbers differ; to scale those, {advice}")
        return np.where(values > 0, 1.0, values)

    def state_direction(self, columns_are_sources: bool, evidence: str) -> None:
        """Follow what the file says about its direction, and refuse an option that contradicts it."""
        if self.columns_are_sources and not columns_are_sources:
            advice = f"do not {self.ask('columns_are_sources')}"
            if self.cells == "shares":
                advice += f"; if it follows lineages back in time, {self.ask('time_direction', 'backward')}"
            raise InputError(f"{evidence}, so {advice}")
        if columns_are_sources and not self.columns_are_sources:
            self.note(f"{evidence}, so columns were read as sources")
        self.columns_are_sources = columns_are_sources
        self.direction_is_stated = True

    def refuse_turning(self) -> None:
        """Record that the file names the source and the target of each edge."""
        self.state_direction(False, "its edges name their own sources and targets")

    def doubt_time_direction(self, evidence: str) -> None:
        """Record that the file may follow lineages backward in time, unless an option has settled that."""
        if self.time_direction is not None or self.columns_are_sources:
            return
        backward = self.ask("time_direction", "backward")
        if self.cells != "shares":
            backward = f"{self.ask('cells', 'shares')} and {backward}"
        self.doubt(
            f"{evidence}, but it was read as migrants that move forward in time; if it follows lineages "
            f"back, as msprime and fastsimcoal do, {backward}, and otherwise to forward"
        )


def within(limit: int, count: int, unit: str) -> None:
    """Refuse a file that has more of something than its limit."""
    if count > limit:
        raise InputError(f"it has more than {limit:,} {unit}, which is the limit")


def brief(text: object, most: int = QUOTE_LENGTH) -> str:
    """Shorten text that comes from a file, or from a library's error, to one line of a message."""
    beginning = str(text)[: 4 * most]  # The text may be huge, and some of it may be spaces.
    line = " ".join(beginning.split())
    if len(line) <= most:
        return line
    ellipsis = " ..."
    return line[: most - len(ellipsis)] + ellipsis


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Report whatever a library's parser raises, which on a damaged file can be any exception."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        message = f"{error}: {error.__cause__}" if error.__cause__ else str(error)
        cause = brief(message, ERROR_LENGTH) or type(error).__name__
        raise InputError(f"it is not valid {kind} ({cause})") from None
