"""What the plan, the shards and the summary need from a point that is simulated.

Those three steps know nothing about the question that a point asks. They use only the class `Simulation`.
A further kind of question needs a subclass of it, as in `fixation_runs.py`, and a branch in `kinds.py`.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

import numpy as np

from demegraph.engines.common.costs import Cost
from demegraph.model.population import Population
from demegraph.pipeline.vocabulary import Columns


class Column(NamedTuple):
    """A column of numbers or booleans with one value for each run. It is missing where `known` is False."""

    values: np.ndarray
    known: np.ndarray | None = None


class RunTally(Protocol):
    """Adds up the runs of one point as they are read, in constant memory."""

    def add(self, rows: Any) -> Any:
        """Count a DataFrame of runs."""


class Simulation(ABC):
    """One point, together with the engine that simulates it."""

    engine: str
    population: Population

    # The columns of a shard that the tally reads.
    tallied_columns: tuple[str, ...]

    @abstractmethod
    def identity(self) -> str:
        """A hash that two simulations share exactly if they have the same runs."""

    @abstractmethod
    def cost(self) -> Cost:
        """The estimated time of one run, and the memory that the engine needs."""

    @abstractmethod
    def compile(self) -> None:
        """Compile the engine's kernel into the cache on the disk."""

    @abstractmethod
    def run(self, seed: int, replicates: range) -> dict[str, Column]:
        """Simulate some replicates, and return a shard's columns besides `point` and `run`."""

    @abstractmethod
    def new_tally(self) -> RunTally:
        """A tally without any runs."""

    @abstractmethod
    def summary_columns(self, tally: Any) -> Columns:
        """The summary's columns besides `point`, `engine` and `doubts`, from the tally of all runs."""
