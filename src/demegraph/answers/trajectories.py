"""The public `trajectories`: the counts of both types in every deme, against time.

The runs are simulated in blocks, so that the command line and the workflow can write a table as it comes,
however large it is.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from demegraph.answers.advice import advice_on_slow_runs
from demegraph.answers.descriptions import start_in_words
from demegraph.answers.progress import Progress, counting_from, progress_messages
from demegraph.engines.common.runner import Interrupted, compiled, realize
from demegraph.engines.registry import APPROXIMATIONS, ENGINES, choose_engine
from demegraph.model.checks import InputError, one_of, refusal, whole
from demegraph.model.life_cycles import LOGISTIC, LifeCycle
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start
from demegraph.model.strains import MUTANT, WILD, Strains
from demegraph.model.timetable import MAX_TIME, check_rows

# Chosen: a table in memory may have this many rows, which take about 350 MB.
HELD_ROWS = 10**7
# Chosen: a block has about this many rows, which take a few megabytes.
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
    engine: str = "auto",
) -> pd.DataFrame:
    """Simulate individuals, and count both types in every deme at each of the times.

    Args:
        population: the demes and the migration between them.
        strains: the fitnesses and death rates of the two types.
        times: when to count, from 0 on. They are in the time unit of the rates, or are whole numbers of
            generations, transfers or steps in a discrete life cycle.
        start: "uniform" for one fully mutant deme, drawn in proportion to its size; "single" for one mutant
            individual, placed likewise; the number or name of a fully mutant deme; or a pair of (wild-type,
            mutant) counts for each deme.
        runs: how many times to simulate.
        seed: the seed of the random numbers.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Moran(rule)`.
        mutants: how many of the start deme's individuals are mutants, as a count or as a share below 1.
        engine: "auto" picks the fastest exact engine. "hybrid" approximates logistic demes of 1,000 or more,
            at a cost that hardly grows with their size; the table then has a column `engine` that says so.

    Returns:
        A table with a row for each `run`, `time` and `deme`, sorted in that order. `wild` and `mutants` count
        the individuals. A run has all its rows, also after one type is gone. `plot_trajectories` draws it.

    Raises:
        InputError: if an argument is invalid, or the table would have more than ten million rows.

    Example:
        >>> import demegraph as dg
        >>> line = dg.line(2, 0.01, 0.03, capacity=50)
        >>> counts = dg.trajectories(
        ...     line, dg.Strains(1.05), times=[0, 10], start=0, runs=3, life_cycle=dg.WrightFisher()
        ... )
        >>> counts.head(2)
           run  time deme  wild  mutants
        0    0     0    0     0       50
        1    0     0    1    50        0
    """
    question = Question(population, strains, start, life_cycle, mutants)
    engine = counting_engine(engine, question)
    sorted_times = _checked_times(question, times)
    rows = check_rows(question, len(sorted_times), runs)
    if rows > HELD_ROWS:
        raise InputError(
            f"the table would have {rows:,} rows (runs x times x demes), and at most {HELD_ROWS:,} are held "
            "in memory. Ask for fewer, or write them as they come with `demegraph trajectories --output`"
        )

    counts = np.empty((int(runs), len(sorted_times), population.demes, 2), np.int64)
    first_run = 0
    for block in blocks(question, engine, sorted_times, runs, seed):
        counts[first_run : first_run + len(block)] = block
        first_run += len(block)
    counts_table = table(question, engine, sorted_times, 0, counts)
    counts_table.attrs = {
        "life_cycle": life_cycle.name,
        "start_in_words": start_in_words(question),
        "doubts": [*population.doubts, *ENGINES[engine].doubts(question)],
    }
    return counts_table


def counting_engine(name: str, question: Question) -> str:
    """Resolve the name of an engine for trajectories. The other approximations count no individuals."""
    one_of("engine", name, ("auto", "hybrid"))
    return choose_engine(name, question, timed=True)


def _checked_times(question: Question, times: ArrayLike) -> np.ndarray:
    """Return the times in rising order and without repeats, or refuse them."""
    allowed = f"one number or more, from 0 to {MAX_TIME:g}"
    try:
        sorted_times = np.unique(np.asarray(times, float))
    except (TypeError, ValueError):
        raise refusal("times", times, allowed) from None
    in_range = (sorted_times >= 0) & (sorted_times <= MAX_TIME)  # which NaN is not
    if len(sorted_times) == 0 or not in_range.all():
        raise refusal("times", times, allowed)

    fractional_times = sorted_times[sorted_times % 1 > 0]
    if question.discrete and len(fractional_times) > 0:
        raise refusal(
            "one of the times", fractional_times[0], f"a whole number of {question.life_cycle.time_unit}"
        )
    return sorted_times


def blocks(
    question: Question, engine: str, times: np.ndarray, runs: int, seed: int, progress: bool = False
) -> Iterator[np.ndarray]:
    """Yield the counts of a few runs at once, as an array by run, time, deme and type.

    After Ctrl-C, the runs that have ended are yielded as a last block, and KeyboardInterrupt follows it.
    """
    runs = int(runs)
    seed = whole("seed", seed, 0)
    last_time = times[-1]

    expected_seconds = ENGINES[engine].seconds_per_time_unit(question) * last_time * runs
    all_runs = Progress(runs, expected_seconds, partial(advice_on_slow_runs, question, engine, timed=True))
    with progress_messages(all_runs.preparing):
        kernel = compiled(question, engine)

    rows_per_run = len(times) * question.population.demes
    runs_per_block = max(1, BLOCK_ROWS // rows_per_run)
    with all_runs.watching(progress) as report:
        for first_run in range(0, runs, runs_per_block):
            try:
                batch = realize(
                    question,
                    engine=engine,
                    seed=seed,
                    replicates=range(first_run, min(first_run + runs_per_block, runs)),
                    max_time=last_time,
                    report=counting_from(first_run, report),
                    times=times,
                    kernel=kernel,
                )
            except Interrupted as stop:
                yield stop.runs.counts
                raise KeyboardInterrupt from None
            yield batch.counts


def table(question: Question, engine: str, times: np.ndarray, first: int, counts: np.ndarray) -> pd.DataFrame:
    """Turn a block of counts, whose first run has the number `first`, into rows by run, time and deme."""
    runs = len(counts)
    demes = question.population.demes
    times = times.astype(np.int64 if question.discrete else float)
    # Categorical picks the smallest type of integer for its codes, which keeps a long column small.
    deme_names = pd.Categorical.from_codes(np.arange(demes), pd.Index(question.population.names))
    deme_codes = np.tile(deme_names.codes, runs * len(times))
    counts_by_row = counts.reshape(-1, 2)
    columns = {
        "run": np.repeat(np.arange(first, first + runs), len(times) * demes),
        "time": np.tile(np.repeat(times, demes), runs),
        "deme": pd.Categorical.from_codes(deme_codes, dtype=deme_names.dtype),
        "wild": counts_by_row[:, WILD],
        "mutants": counts_by_row[:, MUTANT],
    }
    if engine in APPROXIMATIONS:
        columns["engine"] = pd.Categorical.from_codes(np.zeros(len(counts_by_row), np.int8), [engine])
    return pd.DataFrame(columns, copy=False)
