"""What the runs of a scenario add up to, in constant memory and whatever the order in which they arrive."""

import math
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.tally import Mean, wilson
from demegraph.model.scenario import Scenario

OUTCOMES = (
    "extinct",
    "reached",
    "undecided",
)  # in the order of the kernels' codes in engines/common/batch.py


class EvolutionTally:
    """Counts tables of runs with the columns `outcome`, `time` and `deme`, as `evolve` makes them."""

    def __init__(self, scenario: Scenario):
        self.has_goal = scenario.goal is not None
        self.deme_names = scenario.population.names
        self.runs = 0
        self.reached = Mean()  # the times of the runs that reached the goal
        self.extinct = Mean()  # the times of those that died out
        self.by_deme = np.zeros(len(self.deme_names), np.int64)  # where the goal's genotype was commonest

    def add(self, rows: pd.DataFrame) -> "EvolutionTally":
        time = rows["time"].to_numpy(float)
        reached = (rows["outcome"] == "reached").to_numpy()
        self.runs += len(rows)
        self.reached.add(time[reached])
        self.extinct.add(time[(rows["outcome"] == "extinct").to_numpy()])
        demes = pd.Categorical(rows["deme"], categories=self.deme_names).codes
        self.by_deme += np.bincount(demes[reached], minlength=len(self.by_deme))
        return self

    @property
    def undecided(self) -> int:
        """The runs that were still alive, and short of the goal, at `until`."""
        return self.runs - self.reached.count - self.extinct.count

    def columns(self) -> dict[str, Any]:
        """The estimate is the share of runs that reached the goal or, if there is none, that survived."""
        successes = self.reached.count if self.has_goal else self.undecided
        low, high = wilson(successes, self.runs)
        extinction_low, extinction_high = wilson(self.extinct.count, self.runs)
        commonest = int(self.by_deme.argmax())
        any_reached = self.reached.count > 0
        return {
            "runs": self.runs,
            "reached": self.reached.count,
            "extinct": self.extinct.count,
            "undecided": self.undecided,
            "estimate": successes / self.runs,
            "ci_low": low,
            "ci_high": high,
            "extinction": self.extinct.count / self.runs,
            "extinction_low": extinction_low,
            "extinction_high": extinction_high,
            **self.reached.columns("mean_time_reached"),
            "time_reached_sd": self.reached.standard_error * math.sqrt(self.reached.count),
            **self.extinct.columns("mean_time_extinct"),
            "commonest_deme": self.deme_names[commonest] if any_reached else None,
            "commonest_deme_share": self.by_deme[commonest] / self.reached.count if any_reached else math.nan,
        }
