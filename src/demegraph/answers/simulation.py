"""The public `simulate`, which runs a question until one type is gone, and what its runs add up to."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.advice import advice_on_slow_runs
from demegraph.answers.progress import Progress, counting_from, progress_messages
from demegraph.answers.tally import Tally
from demegraph.engines.common.batch import BLOCKED, FIXED, UNDECIDED, Batch
from demegraph.engines.common.runner import Interrupted, compiled, realize
from demegraph.engines.registry import cannot_fix, choose_engine, run_seconds
from demegraph.model.checks import DemegraphWarning, InputError, positive, whole
from demegraph.model.life_cycles import LOGISTIC, LifeCycle
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start, whole_size
from demegraph.model.strains import WILD, Strains
from demegraph.theory.rare.fixation import well_mixed_probability

# Chosen: the table of this many runs takes some gigabytes. A study writes more of them in shards.
MAX_RUNS = 10**8
# Chosen: more threads than any one machine has cores are surely a typing error.
MAX_THREADS = 1024

# The engines whose names are also those of the classic Moran processes on a graph.
FIXED_SIZE_ENGINES = ("birth-death", "death-birth")
# Chosen: who asks those engines for demes of fewer individuals probably means one individual on each node.
SMALLEST_REAL_DEME = 10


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
    """Simulate the population many times, each time until one type is gone.

    Args:
        population: the demes and the migration between them.
        strains: the fitnesses and death rates of the two types.
        start: "uniform" for one fully mutant deme, drawn in proportion to its size; "single" for one mutant
            individual, placed likewise; the number or name of a fully mutant deme; or a pair of (wild-type,
            mutant) counts for each deme. The default is a whole deme, whereas `predict` starts from one
            individual.
        runs: how many times to simulate.
        seed: the seed of the random numbers. Each run has a stream of its own, so its result depends on
            neither `runs` nor `threads`.
        engine: "auto" picks the fastest exact engine. "hybrid" approximates logistic demes of 1,000 or more,
            at a cost that hardly grows with their size. "coarse" is the rare-migration approximation.
            "birth-death" and "death-birth" are the paper's fixed-size models, matched to these demes; they
            are not the classic Moran processes, for which `life_cycle` is `Moran(rule)`.
        threads: how many runs to simulate at once.
        max_time: the simulated time at which a run is given up as unfinished. It is in the time unit of the
            rates, or in generations, transfers or steps in a discrete life cycle.
        progress: whether to show a progress bar, if standard error is a terminal.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Moran(rule)`.
        mutants: how many of the start deme's individuals are mutants, as a count or as a share below 1.

    Returns:
        A table with a row for each run. `run` is its number, `fixed` says whether the mutant fixed, `time` is
        when the run ended, `finished` says whether one type was gone by then, `start_deme` is the number of
        the deme in which the mutants started, and `engine` names the engine. With `max_time`, `fixed` is a
        nullable boolean, which is missing where the run could still have ended either way.

    Raises:
        InputError: if an argument is invalid, if the engine cannot run this question, or if both types can
            persist and there is no `max_time`.
        KeyboardInterrupt: after Ctrl-C, with the table of the first runs, or None, as its attribute `runs`.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(4, 1e-3, 3e-3, capacity=50)
        >>> runs = dg.simulate(star, dg.Strains(1.05), runs=200, life_cycle=dg.WrightFisher())
        >>> list(runs.columns)
        ['run', 'fixed', 'time', 'finished', 'start_deme', 'engine']
        >>> bool(runs["fixed"].mean() > 0.9)
        True
    """
    question = Question(population, strains, start, life_cycle, mutants)
    try:
        tables = simulate_each([question], runs, seed, engine, threads, max_time, progress)
    except Interrupted as stop:
        raise Interrupted(stop.runs[0] if stop.runs else None) from None
    return tables[0]


def simulate_each(
    questions: Sequence[Question],
    runs: int,
    seed: int,
    engine: str,
    threads: int,
    max_time: float | None,
    progress: bool,
) -> list[pd.DataFrame]:
    """Simulate several questions in turn under one progress bar, and return a table for each.

    Raises:
        Interrupted: after Ctrl-C, with the tables so far, of which the last may be short.
    """
    runs = whole("runs", runs, 1, MAX_RUNS)
    seed = whole("seed", seed, 0)
    threads = whole("threads", threads, 1, MAX_THREADS)
    timed = max_time is not None
    if max_time is not None:
        max_time = positive("max_time", max_time)

    engines = [choose_engine(engine, question, timed=timed) for question in questions]
    _warn_if_taken_for_the_classic_process(questions[0], engine)

    seconds_per_run = 0.0
    for question, chosen_engine in zip(questions, engines, strict=True):
        seconds_per_run += run_seconds(chosen_engine, question, max_time)
    advice = partial(advice_on_slow_runs, questions[0], engines[0], timed=timed)
    all_runs = Progress(runs * len(questions), seconds_per_run * runs / threads, advice)

    tables: list[pd.DataFrame] = []
    try:
        with progress_messages(all_runs.preparing):
            first_kernel = compiled(questions[0], engines[0])
        with all_runs.watching(progress) as report:
            for number, question in enumerate(questions):
                batch = realize(
                    question,
                    engine=engines[number],
                    seed=seed,
                    replicates=range(runs),
                    max_time=max_time,
                    threads=threads,
                    report=counting_from(number * runs, report),
                    kernel=first_kernel if number == 0 else None,
                )
                tables.append(_table(batch, engines[number]))
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted) and len(stop.runs.time) > 0:
            tables.append(_table(stop.runs, engines[len(tables)]))
        raise Interrupted(tables) from None
    return tables


def _warn_if_taken_for_the_classic_process(question: Question, engine: str) -> None:
    if engine not in FIXED_SIZE_ENGINES:
        return
    size = int(whole_size(question.strains, WILD, question.population.capacity).max())
    if size >= SMALLEST_REAL_DEME:
        return
    notice = (
        f"the {engine} engine is the paper's fixed-size model, matched to demes that here hold {size} each. "
        "It is not the classic Moran process on a graph, and its fixation probability can differ "
        "severalfold: an offspring may stay in its parent's deme, and the weights of the edges are set to "
        f"match the migration rates. For the classic process, leave out the engine and set the life cycle to "
        f"{engine} (--life-cycle {engine}, or life_cycle=Moran({engine!r}))"
    )
    warnings.warn(notice, DemegraphWarning, stacklevel=4)


def _table(batch: Batch, engine: str) -> pd.DataFrame:
    """Return the rows that `simulate` gives for a batch of runs."""
    runs = len(batch.time)
    undecided = batch.outcome == UNDECIDED
    fixed = batch.outcome == FIXED
    if batch.max_time != np.inf:
        fixed = pd.arrays.BooleanArray(fixed, mask=undecided)
    columns = {
        "run": np.arange(runs),
        "fixed": fixed,
        "time": batch.time,
        "finished": ~undecided & (batch.outcome != BLOCKED),
        "start_deme": batch.start_deme,
        "engine": pd.Categorical.from_codes(np.zeros(runs, np.int8), [engine]),
    }
    return pd.DataFrame(columns)


def summarize(runs: pd.DataFrame) -> dict[str, float]:
    """Estimate the fixation probability and the mean times from the runs of one question.

    Args:
        runs: a table such as `simulate` returns, with at least one row.

    Returns:
        A dictionary. `estimate` is the share of all runs that fixed, and `ci_low` and `ci_high` are Wilson's
        95% interval, which allows undecided runs to end either way. `runs`, `fixed`, `unfinished` and
        `undecided` count runs. `mean_time` is over the finished runs and `mean_time_fixed` over those that
        fixed, in the unit of the table's times; the same names with `_se` are their standard errors.
        `times_cut_short` says whether those means leave out unfinished runs.

    Raises:
        InputError: if `runs` is no such table, or is empty.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(4, 1e-3, 3e-3, capacity=50)
        >>> runs = dg.simulate(star, dg.Strains(1.05), runs=200, life_cycle=dg.WrightFisher())
        >>> summary = dg.summarize(runs)
        >>> summary["runs"], summary["unfinished"]
        (200, 0)
        >>> summary["ci_low"] < summary["estimate"] <= summary["ci_high"]
        True
    """
    if not isinstance(runs, pd.DataFrame) or not {"fixed", "time", "finished"} <= set(runs.columns):
        raise InputError("runs must be a table with the columns fixed, time and finished, as simulate gives")
    if len(runs) == 0:
        raise InputError("runs has no rows; it must hold at least one run")
    return Tally().add(runs).columns()


def simulation_row(question: Question, runs: pd.DataFrame, max_time: float | None) -> dict[str, Any]:
    """Return what the command line reports of one question's runs."""
    engine = runs["engine"].iloc[0]
    summary = Tally().add(runs).columns(impossible=cannot_fix(engine, question, max_time))
    return {
        **question.rates,
        "engine": engine,
        **summary,
        "probability": summary["estimate"],
        "well_mixed": well_mixed_probability(question),
    }
