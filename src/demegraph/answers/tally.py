"""From realizations to estimates, in constant memory and whatever the order in which they arrive."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pandas as pd

Z = 1.959963984540054  # for 95%


def wilson(successes: int, trials: int, z: float = Z) -> tuple[float, float]:
    """Wilson's interval for a probability."""
    half = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4)
    low, high = ((successes + z * z / 2 + sign * half) / (trials + z * z) for sign in (-1, 1))
    return (low if successes else 0.0), (high if successes < trials else 1.0)


def _exact_sum(values: np.ndarray) -> Fraction:
    """To 32 digits, so that a total does not depend on where the shards were cut."""
    terms = values.tolist()
    rounded = math.fsum(terms)
    return Fraction(rounded) + Fraction(math.fsum([*terms, -rounded]))


@dataclass
class Mean:
    count: int = 0
    total: Fraction = Fraction()
    squares: Fraction = Fraction()

    def add(self, times: np.ndarray) -> None:
        times = np.minimum(times, 1e150)  # only a hopeless invasion under `coarse` takes longer
        self.count += len(times)
        self.total += _exact_sum(times)
        self.squares += _exact_sum(times * times)

    def columns(self, name: str) -> dict[str, float]:
        n = self.count
        variance = max(self.squares - self.total**2 / n, Fraction()) / (n - 1) if n > 1 else math.nan
        return {name: float(self.total / n) if n else math.nan, f"{name}_se": math.sqrt(variance / max(n, 1))}


@dataclass
class Tally:
    runs: int = 0
    undecided: int = 0
    ended: Mean = field(default_factory=Mean)
    fixed: Mean = field(default_factory=Mean)

    def add(self, rows: pd.DataFrame) -> "Tally":
        time = rows["time"].to_numpy()
        self.runs += len(rows)
        self.undecided += int(rows["fixed"].isna().sum())
        self.ended.add(time[rows["finished"].to_numpy(bool)])
        self.fixed.add(time[rows["fixed"].to_numpy(bool, na_value=False)])
        return self

    def columns(self, impossible: bool = False) -> dict[str, float]:
        """The estimate is the share that has fixed. The interval allows the undecided runs to end either way.

        Args:
            impossible: the graph is known to rule out a takeover, so there is no sampling error.
        """
        fixed, unfinished = self.fixed.count, self.runs - self.ended.count
        return {
            "runs": self.runs,
            "fixed": fixed,
            "unfinished": unfinished,
            "undecided": self.undecided,
            "estimate": fixed / self.runs,
            "ci_low": wilson(fixed, self.runs)[0],
            "ci_high": 0.0 if impossible and not fixed else wilson(fixed + self.undecided, self.runs)[1],
            "times_cut_short": unfinished > 0,
            **self.ended.columns("mean_time"),
            **self.fixed.columns("mean_time_fixed"),
        }
