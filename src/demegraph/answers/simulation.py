"""The public `simulate`, and what its runs add up to."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from demegraph.answers.tally import Tally
from demegraph.engines.batch import BLOCKED, FIXED, UNDECIDED
from demegraph.engines.catalogue import choose_engine
from demegraph.engines.runner import realize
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
        engine: "auto" picks the faster of "lazy" and "direct", which are exact. "coarse" is the
            rare-migration approximation. "birth-death" and "death-birth" are the matching fixed-size models.
        max_time: the simulated time at which a run is given up as unfinished.
        progress: whether to show a progress bar, if standard error is a terminal.

    Returns:
        A row for each run: `run`, `fixed`, `time`, `finished`, `start_deme` and `engine`. With `max_time`,
        `fixed` is a nullable boolean, and is missing where the run is unfinished.
    """
    return simulate_question(
        Question(population, strains, start, life_cycle, mutants),
        runs,
        seed,
        engine,
        threads,
        max_time,
        progress,
    )


def simulate_question(
    question: Question,
    runs: int,
    seed: int,
    engine: str,
    threads: int,
    max_time: float | None,
    progress: bool,
) -> pd.DataFrame:
    runs, seed = whole("runs", runs, 1, MAX_RUNS), whole("seed", seed, 0)
    threads = whole("threads", threads, 1, 1024)
    max_time = None if max_time is None else positive("max_time", max_time)
    engine = choose_engine(engine, question, timed=max_time is not None)
    label = f"mutant fitness {question.strains.mutant_fitness:g}"
    with tqdm(
        desc=label, total=runs, unit="run", delay=1, leave=False, disable=None if progress else True
    ) as bar:
        batch = realize(
            question,
            engine=engine,
            seed=seed,
            replicates=range(runs),
            max_time=max_time,
            threads=threads,
            report=lambda done: bar.update(done - bar.n),
        )
    fixed, undecided = batch.outcome == FIXED, batch.outcome == UNDECIDED
    return pd.DataFrame(
        {
            "run": np.arange(runs),
            "fixed": fixed if max_time is None else pd.arrays.BooleanArray(fixed, undecided),
            "time": batch.time,
            "finished": ~undecided & (batch.outcome != BLOCKED),
            "start_deme": batch.start_deme,
            "engine": pd.Categorical.from_codes(np.zeros(runs, np.int8), [engine]),
        }
    )


def summarize(runs: pd.DataFrame) -> dict[str, float]:
    """The estimate with its 95% interval, and the mean times, of the runs of one point."""
    return Tally().add(runs).columns()


def simulation_row(question: Question, runs: pd.DataFrame) -> dict[str, Any]:
    row: dict[str, Any] = asdict(question.strains) | {"engine": runs["engine"].iloc[0]} | summarize(runs)
    return row | {"probability": row["estimate"], "well_mixed": well_mixed_probability(question)}
