"""The counts in every deme against time."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from demegraph.answers.advice import advice_on_slow_runs
from demegraph.answers.progress import Progress, progress_messages
from demegraph.engines.common.runner import Interrupted, compiled, realize
from demegraph.engines.registry import ENGINES, choose_engine
from demegraph.model.checks import InputError, refusal, whole
from demegraph.model.life_cycles import LOGISTIC, LifeCycle
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start
from demegraph.model.strains import MUTANT, WILD, Strains
from demegraph.model.timetable import MAX_TIME, check_rows

HELD_ROWS = 10**7  # in a table in memory: 350 MB
BLOCK_ROWS = 250_000


def trajectories(
    population: Population,
    strains: Strains,
    times: ArrayLike,
    start: Start = "uniform",
    runs: int = 100,
    seed: int = 1,
    *,
    life_cycle: LifeCycle = LOGISTIC,
    mutants: float | None = None,
) -> pd.DataFrame:
    """Simulate individuals exactly, and count them in every deme at each of the times.

    Args:
        times: from 0 on; whole numbers of generations or transfers in a discrete life cycle.
        start: as for `simulate`.
        mutants: how many of the start deme's individuals are mutants: a count, or a share below 1.

    Returns:
        `run`, `time`, `deme`, `wild` and `mutants`, in that order of rows, also after one type is gone.
    """
    question = Question(population, strains, start, life_cycle, mutants)
    moments = _checked_times(question, times)
    if (rows := check_rows(question, len(moments), runs)) > HELD_ROWS:
        raise InputError(
            f"the table would have {rows:,} rows (runs x times x demes), and at most {HELD_ROWS:,} are held "
            "in memory. Ask for fewer, or write them as they come with `demegraph trajectories --output`"
        )
    counts, done = np.empty((int(runs), len(moments), population.demes, 2), np.int64), 0
    for block in blocks(question, moments, runs, seed):
        counts[done : (done := done + len(block))] = block
    return table(question, moments, 0, counts)


def _checked_times(question: Question, times: ArrayLike) -> np.ndarray:
    try:
        moments = np.unique(np.asarray(times, float))
    except (TypeError, ValueError):
        moments = np.zeros(0)
    if not len(moments) or not 0 <= moments[0] <= moments[-1] <= MAX_TIME:
        raise refusal("times", times, f"one number or more, from 0 to {MAX_TIME:g}")
    if question.discrete and np.any(moments % 1):
        raise refusal("one of the times", moments[moments % 1 > 0][0], "a whole number of generations")
    return moments


def blocks(
    question: Question, times: np.ndarray, runs: int, seed: int, progress: bool = False
) -> Iterator[np.ndarray]:
    """Counts by run, time, deme and type, for a few runs at once. Ctrl-C waits until the last are taken."""
    runs, seed, engine = int(runs), whole("seed", seed, 0), choose_engine("auto", question, timed=True)
    waiting = Progress(
        runs,
        ENGINES[engine].seconds_per_time_unit(question) * times[-1] * runs,
        partial(advice_on_slow_runs, question, True),
    )
    with progress_messages(waiting.preparing):
        kernel = compiled(question, engine)
    length = max(1, BLOCK_ROWS // (len(times) * question.population.demes))
    with waiting.watching(progress) as report:
        for first in range(0, runs, length):
            try:
                batch = realize(
                    question,
                    engine=engine,
                    seed=seed,
                    replicates=range(first, min(first + length, runs)),
                    max_time=times[-1],
                    report=lambda done: report(first + done),  # noqa: B023 (called within this turn)
                    times=times,
                    kernel=kernel,
                )
            except Interrupted as stop:
                yield stop.runs.counts
                raise KeyboardInterrupt from None
            yield batch.counts


def table(question: Question, times: np.ndarray, first: int, counts: np.ndarray) -> pd.DataFrame:
    runs, moments, demes, _ = counts.shape
    deme = pd.Categorical.from_codes(np.arange(demes), pd.Index(question.population.names))
    columns = {
        "run": np.repeat(np.arange(first, first + runs), moments * demes),
        "time": np.tile(np.repeat(times.astype(np.int64 if question.discrete else float), demes), runs),
        "deme": pd.Categorical.from_codes(np.tile(deme.codes, runs * moments), dtype=deme.dtype),
        "wild": counts.reshape(-1, 2)[:, WILD],
        "mutants": counts.reshape(-1, 2)[:, MUTANT],
    }
    return pd.DataFrame(columns, copy=False)
