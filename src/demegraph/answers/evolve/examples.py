"""Finds a few runs of each outcome, with the count of every genotype along the way, for a figure.

Counting in all runs would take too much memory, and the times worth counting are known only once the runs
have ended. So the examples are simulated afterwards, one at a time. In discrete generations a run with the
same number is the same run. In continuous time, stopping to count uses up random numbers, so it is another
run of the same scenario, and it may take some tries to meet each outcome.
"""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.evolve.tally import OUTCOMES
from demegraph.engines.common.batch import Batch
from demegraph.engines.common.runner import prepare, realize
from demegraph.model.scenario import Scenario

# Chosen by eye: more runs of one outcome than this hide each other in a figure.
RUNS_FOR_EACH_OUTCOME = 2
# Chosen: the search takes at most this share of the runs that the answer took, but may always try a few.
SHARE_OF_TRIES = 0.25
MIN_TRIES = 10
# Chosen: the counts go on until at least this share of the runs of each outcome have ended.
COVERED_SHARE = 0.8
# Chosen: so many counts give a smooth line, and one run's counts may take this many values, or 80 MB.
TIMES = 600
MAX_VALUES = 10**7
# Chosen: the kept counts have room for this many genotypes, which is as many as there are distinct colours.
MAX_GENOTYPES = 8


def example_runs(
    scenario: Scenario, runs: pd.DataFrame, engine: str, seed: int, demes: np.ndarray
) -> list[dict[str, Any]]:
    """Simulate examples of the outcomes in a table of runs. There is at least one, but a rare one may lack.

    Returns:
        For each example, its `outcome`, the `times` from 0 to its end, and its `counts`. These map the name
        of each of its commonest genotypes to an array by time and panel. The first panel is the whole
        population, and the others are the given demes.
    """
    by_outcome = runs.groupby("outcome", observed=True)
    first_runs = by_outcome.head(RUNS_FOR_EACH_OUTCOME)
    wanted = Counter(first_runs["outcome"])
    horizon = max(first_runs["time"].max(), by_outcome["time"].quantile(COVERED_SHARE).max())
    times = _times(scenario, horizon)
    tries = max(MIN_TRIES, int(SHARE_OF_TRIES * len(runs)))

    kernel = prepare(scenario, engine)
    examples = []
    for run in dict.fromkeys([*first_runs["run"], *range(tries)]):
        batch = realize(
            scenario,
            engine=engine,
            seed=seed,
            replicates=range(run, run + 1),
            max_time=times[-1],
            times=times,
            kernel=kernel,
        )
        outcome = OUTCOMES[batch.outcome[0]]
        if wanted[outcome] > 0:
            wanted[outcome] -= 1
            examples.append(_example(scenario, batch, demes))
        if wanted.total() == 0:
            break
    return examples or [_example(scenario, batch, demes)]


def _times(scenario: Scenario, horizon: float) -> np.ndarray:
    """Spread the counts evenly from 0 to the horizon."""
    affordable = max(MAX_VALUES // scenario.counts.size, 2)
    times = np.linspace(0, horizon, min(TIMES, affordable))
    if scenario.discrete:
        times = np.ceil(times)
    return np.unique(times)


def _example(scenario: Scenario, batch: Batch, demes: np.ndarray) -> dict[str, Any]:
    """Cut the one run of a batch off at its end. Its next count is the one with which it ended."""
    end = batch.time[0]
    earlier = batch.times[batch.times < end]
    counts = batch.counts[0, : len(earlier) + 1]
    return {
        "outcome": OUTCOMES[batch.outcome[0]],
        "times": np.append(earlier, end),
        "counts": _by_panel(scenario, counts, demes),
    }


def _by_panel(scenario: Scenario, counts: np.ndarray, demes: np.ndarray) -> dict[str, np.ndarray]:
    """Cut counts by time, deme and genotype down to the panels, and to the genotypes that were commonest."""
    totals = counts.sum(axis=1)
    peaks = totals.max(axis=0)
    kept = set(np.argsort(-peaks, kind="stable")[:MAX_GENOTYPES])
    if scenario.goal is not None:
        kept.add(scenario.law.goal.genotype)

    by_name = {}
    for genotype in sorted(kept):
        name = scenario.genotypes.names[genotype]
        by_name[name] = np.column_stack([totals[:, genotype], counts[:, demes, genotype]])
    return by_name
