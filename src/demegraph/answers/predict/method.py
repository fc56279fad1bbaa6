"""What a method of `predict` is: one record, which says when it applies and gives an estimate with its error.

To add a method, write a file in `methods/` that defines a `Method` called `METHOD`, and add the file's name
to the list in `methods/__init__.py`. `methods/large_demes.py` is the shortest example.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from demegraph.answers.predict.analysis import Analysis
from demegraph.model.life_cycles import Logistic, Moran, SerialDilution, WrightFisher
from demegraph.theory.duration import Duration, sweep_duration
from demegraph.theory.errors import TRUSTED

# Chosen: once an estimate has this relative error, no slower method is tried, and a simulation stops.
GOOD_ERROR = 0.05
# Chosen: a theory's relative error is cut off here, so that an infinite one still gives an interval.
LARGEST_ERROR = 1e6

UNKNOWN_DURATION = Duration(math.nan)

LIFE_CYCLES_OF_DEMES = (Logistic, WrightFisher, SerialDilution)
ALL_LIFE_CYCLES = (*LIFE_CYCLES_OF_DEMES, Moran)


class Estimate(NamedTuple):
    """A method's chance of fixation, with the interval that covers the method's error."""

    probability: float
    low: float
    high: float
    by_start: np.ndarray  # the chance with the start's mutants in each deme; NaN where it is not known
    trusted: bool = True  # whether the error is small enough for the interval itself to be believed
    impossible: bool = False  # whether the chance is exactly 0, and not merely too small for a float
    doubt: str = ""  # a reason why the number may mislead
    remedy: str = ""  # what would narrow the interval, should it be wide
    runs: int = 0  # that were simulated
    measured_time: float = math.nan  # the mean duration of the simulated fixations

    @property
    def error(self) -> float:
        """The relative error, on the wider side of the interval."""
        reach = max(self.high - self.probability, self.probability - self.low)
        if self.probability > 0:
            return reach / self.probability
        if reach == 0 and self.trusted:
            return 0.0
        return math.inf

    def widened(self, error: float) -> "Estimate":
        """Return this estimate with a further relative error."""
        return self._replace(
            low=self.low / (1 + error),
            high=min(self.high * (1 + error), 1.0),
            trusted=bool(self.trusted and error <= TRUSTED),
        )

    def rank(self) -> tuple[bool, float]:
        """Return a key that sorts the best estimate first: the narrowest trusted one, or the best guess."""
        if self.trusted:
            return False, self.high - self.low
        return True, self.error


def theory_estimate(start_weights: np.ndarray, by_start: np.ndarray, error: float) -> Estimate:
    """Average a theory's chances over the start deme, and give the result that relative error."""
    probability = min(float(start_weights @ by_start), 1.0)
    estimate = Estimate(probability, probability, probability, by_start)
    return estimate.widened(min(float(error), LARGEST_ERROR))


def duration_of_sweep(analysis: Analysis, estimate: Estimate) -> Duration:
    """Return the time in which a beneficial mutant sweeps through the whole graph, if the demes are large."""
    fixations_by_start = np.nan_to_num(estimate.by_start) * analysis.asked.placement.weights
    return sweep_duration(analysis.asked, analysis.establishment, fixations_by_start)


def duration_in_whole_graph(analysis: Analysis, estimate: Estimate, in_deciding_demes: Duration) -> Duration:
    """Complete a duration that is unknown, or that leaves out the demes downstream, with that of a sweep."""
    is_known = in_deciding_demes.time > 0
    if is_known and analysis.deciding.is_whole_graph:
        return in_deciding_demes
    sweep = duration_of_sweep(analysis, estimate)
    if is_known and in_deciding_demes.time > sweep.time:
        return Duration(in_deciding_demes.time, in_deciding_demes.doubt or sweep.doubt)
    return sweep


def no_duration(analysis: Analysis, estimate: Estimate) -> Duration:
    """Serve a method by which no fixation is to be expected."""
    return UNKNOWN_DURATION


class Method(NamedTuple):
    """One way to find the chance of fixation.

    Attributes:
        applies: whether the method is worth trying, given the estimates of the methods before it.
        estimate: the chance of fixation in the deciding demes. It may return None, or raise `TheoryFailed`.
        description: the words for `Prediction.method`.
        duration: the mean time to fixation in the whole graph. It is asked only of the chosen method, and
            gets the estimate for the whole graph.
        conclusive: whether an estimate ends the search, since no other method could improve on it.
        waiting_message: what to log if the estimate takes long, or None if the method logs for itself.
        life_cycles: the life cycles for which the method is made.
    """

    applies: Callable[[Analysis, Sequence[Estimate]], bool]
    estimate: Callable[[Analysis], Estimate | None]
    description: Callable[[Analysis], str]
    duration: Callable[[Analysis, Estimate], Duration] = duration_of_sweep
    conclusive: bool = False
    waiting_message: str | None = "still solving the theories; a large network takes some seconds"
    life_cycles: tuple[type, ...] = LIFE_CYCLES_OF_DEMES
