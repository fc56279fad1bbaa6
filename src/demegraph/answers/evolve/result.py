"""The answer of `evolve`."""

import math
from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.evolve.descriptions import evolution_lines
from demegraph.answers.evolve.doubts import outcome_doubts, scenario_doubts
from demegraph.answers.evolve.tally import OUTCOMES, EvolutionTally
from demegraph.engines.common.batch import Batch
from demegraph.engines.registry import APPROXIMATIONS
from demegraph.model.scenario import Scenario

# Chosen: the spread of the waiting time is given by its central 90%.
SPREAD_QUANTILES = (0.05, 0.95)


@dataclass(frozen=True, eq=False, repr=False)
class Evolution:
    """Whether a population adapted, how soon, and where. `print` shows it as a table.

    Times are in the life cycle's unit. A number that no run can tell is NaN.

    Attributes:
        probability: the share of runs that reached the goal by `until`; without a goal, that survived so
            long.
        low: the lower end of its 95% interval (Wilson's).
        high: the upper end.
        extinction: the share of runs in which everybody died by `until`.
        extinction_low: the lower end of its 95% interval.
        extinction_high: the upper end.
        undecided: the number of runs that were still alive, and short of the goal, at `until`.
        time: the mean waiting time for the goal, in the runs that reached it.
        time_se: the standard error of that mean.
        time_low: the time by which 5% of those runs had reached the goal.
        time_high: the time by which 95% of them had.
        deme: the deme in which the goal's genotype was most often the commonest at that moment, or None.
        engine: the name of the engine that simulated the runs.
        method: how the answer was found, and whether that is exact.
        doubts: all that a reader must know before trusting the answer; empty if there is nothing.
        by_deme: for each deme, the share of the runs that reached the goal in which it held the most
            carriers.
        runs: a row for each run, with `run`, `outcome` ("reached", "extinct" or "undecided"), the `time` at
            which it ended, and the `deme` that held the most carriers if it reached the goal.
        counts: `run`, `time`, `deme`, `genotype` and `count`, at the `times` that were asked for. A run that
            has ended keeps its last counts.
    """

    probability: float
    low: float
    high: float
    extinction: float
    extinction_low: float
    extinction_high: float
    undecided: int
    time: float
    time_se: float
    time_low: float
    time_high: float
    deme: str | None
    engine: str
    method: str
    doubts: tuple[str, ...]
    by_deme: pd.Series
    runs: pd.DataFrame
    counts: pd.DataFrame
    _scenario: Scenario = field(kw_only=True)
    _seed: int = field(kw_only=True)

    def plot(self, ax: Any = None) -> Any:
        """Draw each genotype's count against time, and the share of the runs that have reached the goal.

        The counts are those of up to two runs of each outcome, which are simulated for the figure.

        Args:
            ax: matplotlib axes. If they are given, only the shares are drawn, on them.

        Returns:
            A new figure that belongs to pyplot, or else `ax`.
        """
        return import_module("demegraph.plots.evolution").plot(self, ax)

    def __str__(self) -> str:
        return "\n".join(evolution_lines(self, self._scenario))

    def __repr__(self) -> str:
        chance = f"{self.probability:.3g} ({self.low:.3g} to {self.high:.3g})"
        return f"<Evolution: probability {chance} in {len(self.runs):,} runs; doubts: {len(self.doubts)}>"


def single_values(result: Evolution) -> dict[str, Any]:
    """The public attributes that are no tables, as for JSON."""
    values = {each.name: getattr(result, each.name) for each in fields(result) if each.name[0] != "_"}
    return {name: value for name, value in values.items() if not isinstance(value, pd.Series | pd.DataFrame)}


def make_result(scenario: Scenario, batch: Batch, engine: str, seed: int) -> Evolution:
    runs = runs_table(scenario, batch)
    tally = EvolutionTally(scenario).add(runs)
    columns = tally.columns()

    waits = runs["time"][runs["outcome"] == "reached"]
    time_low, time_high = np.quantile(waits, SPREAD_QUANTILES) if len(waits) else (math.nan, math.nan)
    demes = pd.Index(scenario.population.names, name="deme")
    by_deme = pd.Series(tally.by_deme / (len(waits) or math.nan), demes, name="share")

    kind = "exact simulation of individuals"
    if engine in APPROXIMATIONS:
        kind = f"simulation by the {APPROXIMATIONS[engine]}"
    return Evolution(
        probability=columns["estimate"],
        low=columns["ci_low"],
        high=columns["ci_high"],
        extinction=columns["extinction"],
        extinction_low=columns["extinction_low"],
        extinction_high=columns["extinction_high"],
        undecided=columns["undecided"],
        time=columns["mean_time_reached"],
        time_se=columns["mean_time_reached_se"],
        time_low=float(time_low),
        time_high=float(time_high),
        deme=columns["commonest_deme"],
        engine=engine,
        method=f"{kind}, {len(runs):,} runs, seed {seed}",
        doubts=(*scenario_doubts(scenario, engine), *outcome_doubts(scenario, tally)),
        by_deme=by_deme,
        runs=runs,
        counts=counts_table(scenario, batch),
        _scenario=scenario,
        _seed=seed,
    )


def runs_table(scenario: Scenario, batch: Batch) -> pd.DataFrame:
    """A row for each run of a batch."""
    return pd.DataFrame(
        {
            "run": batch.first + np.arange(len(batch.time)),
            "outcome": pd.Categorical.from_codes(batch.outcome, pd.Index(OUTCOMES)),
            "time": batch.time,
            "deme": pd.Categorical.from_codes(batch.goal_deme, pd.Index(scenario.population.names)),
        }
    )


def counts_table(scenario: Scenario, batch: Batch) -> pd.DataFrame:
    """A row for each run, time, deme and genotype of a batch, in that order."""
    shape = batch.counts.shape

    def along(axis: int, values: np.ndarray) -> np.ndarray:
        """The column that has these values along one axis of the counts."""
        after = math.prod(shape[axis + 1 :])
        return np.tile(np.repeat(values, after), math.prod(shape[:axis]))

    def named(axis: int, names: tuple[str, ...]) -> pd.Categorical:
        codes = np.arange(len(names), dtype=np.int32)
        return pd.Categorical.from_codes(along(axis, codes), pd.Index(names))

    times = batch.times.astype(np.int64 if scenario.discrete else float)
    columns = {
        "run": along(0, batch.first + np.arange(len(batch.time))),
        "time": along(1, times),
        "deme": named(2, scenario.population.names),
        "genotype": named(3, scenario.genotypes.names),
        "count": batch.counts.ravel(),
    }
    return pd.DataFrame(columns, copy=False)
