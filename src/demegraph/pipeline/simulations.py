"""What the plan, the shards and the summary need from a point that is simulated.

Those three steps know nothing about the question that a point asks. They use only the class `Simulation`.
Each kind of question has a subclass of it, in `fixation_runs.py` and `evolution_runs.py`, and a branch in
`kinds.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from demegraph.engines.common.costs import Cost
from demegraph.engines.registry import APPROXIMATIONS, ENGINES, estimate
from demegraph.model.scenario import AnyQuestion
from demegraph.pipeline.vocabulary import Columns


class Column(NamedTuple):
    """A column of a shard, with one value for each run.

    Attributes:
        values: numbers or booleans.
        known: where a value is not missing. Without it, none is.
        words: makes it a column of text, in which each value is the index of its word.
    """

    values: np.ndarray
    known: np.ndarray | None = None
    words: Sequence[str] | None = None


class RunTally(Protocol):
    """Adds up the runs of one point as they are read, in constant memory."""

    def add(self, rows: Any) -> Any:
        """Count a DataFrame of runs."""


class Simulation(ABC):
    """One point, together with the engine that simulates it."""

    engine: str
    question: AnyQuestion

    # The columns of a shard that the tally reads, and the columns that `results` makes of the tally.
    tallied_columns: tuple[str, ...]
    result_columns: tuple[str, ...]

    # Whether the points along one line of a figure are put into the same shards, which saves jobs.
    shares_shards: bool

    def cost(self) -> Cost:
        """The estimated time of one run, and the memory that the engine needs."""
        return estimate(self.engine, self.question)

    def compile(self) -> None:
        """Compile the engine's kernel into the cache on the disk."""
        from demegraph.engines.common.runner import compiled  # slow to import

        compiled(self.question, self.engine)

    def approximation(self) -> str:
        """The caveat of an approximate engine. It is empty for any other."""
        return APPROXIMATIONS.get(self.engine, "")

    def doubts(self) -> list[str]:
        """What a reader must know about this point, as far as it is known before any run."""
        return [*self.question.population.doubts, *ENGINES[self.engine].doubts(self.question)]

    @abstractmethod
    def identity(self) -> str:
        """A hash that two simulations share exactly if their shards would hold the same rows."""

    @abstractmethod
    def run(self, seed: int, replicates: range) -> dict[str, Column]:
        """Simulate some replicates, and return a shard's columns besides `point` and `run`."""

    @abstractmethod
    def new_tally(self) -> RunTally:
        """A tally without any runs."""

    @abstractmethod
    def labels(self) -> Columns:
        """The columns that say which point a row of a table is about."""

    @abstractmethod
    def results(self, tally: Any) -> Columns:
        """The `result_columns`, from the tally of all runs."""
