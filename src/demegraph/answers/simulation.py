"""The public `simulate`, and what its runs add up to."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.advice import advice_on_slow_runs
from demegraph.answers.progress import Progress, progress_messages
from demegraph.answers.tally import Tally
from demegraph.engines.common.batch import BLOCKED, FIXED, UNDECIDED, Batch
from demegraph.engines.common.runner import Interrupted, compiled, realize
from demegraph.engines.registry import cannot_fix, choose_engine, run_seconds
from demegraph.model.checks import positive, whole
from demegraph.model.life_cycles import LOGISTIC, LifeCycle
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start
from demegraph.model.strains import Strains
from demegraph.theory.rare.fixation import well_mixed_probability

MAX_RUNS = 10**8


def simulate(
    population: Population,
    strains: Strains,
    start: Start = "uniform",
    runs: int = 2000,
    seed: int = 1,
    engine: str = "auto",
    *,
    threads: int = 1,
    max_time: float | None = None,
    progress: bool = False,
    life_cycle: LifeCycle = LOGISTIC,
    mutants: float | None = None,
) -> pd.DataFrame:
    """Simulate until one type is gone, `runs` times.

    Args:
        start: a deme's number or name (fully mutant), "uniform" (one fully mutant deme, drawn in proportion
            to its size), "single" (one mutant, placed likewise), or (wild-type, mutant) counts for each deme.
        seed: run r has its own stream, so its result depends on neither `runs` nor `threads`.
        engine: "auto" picks the fastest exact one. "coarse" is the rare-migration approximation.
            "birth-death" and "death-birth" are the matching fixed-size models.
        max_time: the simulated time at which a run is given up as unfinished.
        progress: whether to show a progress bar, if standard error is a terminal.
        mutants: how many of the start deme's individuals are mutants: a count, or a share below 1.

    Returns:
        A row for each run: `run`, `fixed`, `time`, `finished`, `start_deme` and `engine`. With `max_time`,
        `fixed` is a nullable boolean, and is missing where the run could still end either way.

    Raises:
        KeyboardInterrupt: with the table of the first runs, or None, as its attribute `runs`.
    """
    question = Question(population, strains, start, life_cycle, mutants)
    try:
        return simulate_each([question], runs, seed, engine, threads, max_time, progress)[0]
    except Interrupted as stop:
        raise Interrupted(next(iter(stop.runs), None)) from None


def simulate_each(
    questions: Sequence[Question],
    runs: int,
    seed: int,
    engine: str,
    threads: int,
    max_time: float | None,
    progress: bool,
) -> list[pd.DataFrame]:
    """After Ctrl-C, raises Interrupted with the tables so far, of which the last may be short."""
    runs, seed = whole("runs", runs, 1, MAX_RUNS), whole("seed", seed, 0)
    threads = whole("threads", threads, 1, 1024)
    max_time = None if max_time is None else positive("max_time", max_time)
    pairs = [(each, choose_engine(engine, each, timed=max_time is not None)) for each in questions]
    expected = sum(run_seconds(name, question, max_time) for question, name in pairs) * runs / threads
    advice = partial(advice_on_slow_runs, questions[0], max_time is not None)
    waiting = Progress(runs * len(questions), expected, advice)
    tables: list[pd.DataFrame] = []
    try:
        with progress_messages(waiting.preparing):
            kernel = compiled(*pairs[0])
        with waiting.watching(progress) as report:
            for question, name in pairs:
                batch = realize(
                    question,
                    engine=name,
                    seed=seed,
                    replicates=range(runs),
                    max_time=max_time,
                    threads=threads,
                    report=lambda done: report(len(tables) * runs + done),
                    kernel=None if tables else kernel,
                )
                tables.append(_table(batch, name))
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted) and len(stop.runs.time):
            tables.append(_table(stop.runs, pairs[len(tables)][1]))
        raise Interrupted(tables) from None
    return tables


def _table(batch: Batch, engine: str) -> pd.DataFrame:
    runs, fixed, undecided = len(batch.time), batch.outcome == FIXED, batch.outcome == UNDECIDED
    return pd.DataFrame(
        {
            "run": np.arange(runs),
            "fixed": fixed if batch.max_time == np.inf else pd.arrays.BooleanArray(fixed, undecided),
            "time": batch.time,
            "finished": ~undecided & (batch.outcome != BLOCKED),
            "start_deme": batch.start_deme,
            "engine": pd.Categorical.from_codes(np.zeros(runs, np.int8), [engine]),
        }
    )


def summarize(runs: pd.DataFrame) -> dict[str, float]:
    """The share of all runs that fixed, with its 95% interval, and the mean times, of one point's runs."""
    return Tally().add(runs).columns()


def simulation_row(question: Question, runs: pd.DataFrame, max_time: float | None) -> dict[str, Any]:
    engine = runs["engine"].iloc[0]
    row = question.rates | {"engine": engine}
    row |= Tally().add(runs).columns(cannot_fix(engine, question, max_time))
    return row | {"probability": row["estimate"], "well_mixed": well_mixed_probability(question)}
