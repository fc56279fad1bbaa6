"""From simulated runs to estimates with their errors.

A tally holds only counts and sums. It therefore takes the same memory for any number of runs, and gives the
same result in whatever order, and in whatever batches, the runs arrive.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pandas as pd

# Derived: the 97.5% quantile of the standard normal distribution, for a two-sided 95% interval.
Z_95 = 1.959963984540054
# Derived: the square of a longer time could overflow. Only a hopeless invasion under `coarse` lasts so long.
LONGEST_TIME = 1e150


def wilson(successes: int, trials: int, z: float = Z_95) -> tuple[float, float]:
    """Return the ends of Wilson's score interval for a probability, `z` standard errors wide on each side."""
    centre = successes + z * z / 2
    half_width = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4)
    low = (centre - half_width) / (trials + z * z)
    high = (centre + half_width) / (trials + z * z)
    # These two ends are exact, and rounding must not move them.
    if successes == 0:
        low = 0.0
    if successes >= trials:
        high = 1.0
    return low, high


def _precise_sum(values: np.ndarray) -> Fraction:
    """Sum to about 32 digits, so that a total does not depend on how the values were split into batches."""
    terms = values.tolist()
    rounded = math.fsum(terms)
    rounding_error = math.fsum([*terms, -rounded])
    return Fraction(rounded) + Fraction(rounding_error)


@dataclass
class Mean:
    """The mean of times that arrive in batches, with its standard error."""

    count: int = 0
    total: Fraction = Fraction()
    squares: Fraction = Fraction()  # the sum of the squared times

    def add(self, times: np.ndarray) -> None:
        times = np.minimum(times, LONGEST_TIME)
        self.count += len(times)
        self.total += _precise_sum(times)
        self.squares += _precise_sum(times * times)

    @property
    def mean(self) -> float:
        """The mean, which is NaN if there are no times."""
        if self.count == 0:
            return math.nan
        return float(self.total / self.count)

    @property
    def standard_error(self) -> float:
        """The standard error of the mean, which is NaN for fewer than two times."""
        if self.count < 2:
            return math.nan
        squared_deviations = max(self.squares - self.total**2 / self.count, Fraction())
        variance = squared_deviations / (self.count - 1)
        return math.sqrt(variance / self.count)

    def columns(self, name: str) -> dict[str, float]:
        """Return the mean under `name`, and its standard error under `name` followed by `_se`."""
        return {name: self.mean, f"{name}_se": self.standard_error}


@dataclass
class Tally:
    """What the runs of one question add up to."""

    runs: int = 0
    undecided: int = 0  # runs that reached the time limit, and could still have ended either way
    ended: Mean = field(default_factory=Mean)  # the times of the runs in which one type died out
    fixed: Mean = field(default_factory=Mean)  # the times of those in which the mutant fixed

    def add(self, rows: pd.DataFrame) -> "Tally":
        """Count the rows of a table such as `simulate` returns, and return this tally."""
        time = rows["time"].to_numpy()
        has_ended = rows["finished"].to_numpy(bool)
        has_fixed = rows["fixed"].to_numpy(bool, na_value=False)
        self.runs += len(rows)
        self.undecided += int(rows["fixed"].isna().sum())
        self.ended.add(time[has_ended])
        self.fixed.add(time[has_fixed])
        return self

    def columns(self, impossible: bool = False) -> dict[str, float]:
        """Return the share of the runs that fixed, its 95% interval, and the mean times.

        The interval allows the undecided runs to end either way.

        Args:
            impossible: whether the graph is known to rule out fixation, so that there is no sampling error.
        """
        fixed = self.fixed.count
        unfinished = self.runs - self.ended.count
        low, _ = wilson(fixed, self.runs)
        _, high = wilson(fixed + self.undecided, self.runs)
        if impossible and fixed == 0:
            high = 0.0
        return {
            "runs": self.runs,
            "fixed": fixed,
            "unfinished": unfinished,
            "undecided": self.undecided,
            "estimate": fixed / self.runs,
            "ci_low": low,
            "ci_high": high,
            "times_cut_short": unfinished > 0,
            **self.ended.columns("mean_time"),
            **self.fixed.columns("mean_time_fixed"),
        }
