"""The public `simulate`."""

import numpy as np
import pandas as pd
from tqdm import tqdm

from demegraph.engines.batch import FIXED, UNFINISHED
from demegraph.engines.choice import choose_engine
from demegraph.engines.runner import realize
from demegraph.model.checks import positive, whole
from demegraph.model.population import Population
from demegraph.model.starts import Start
from demegraph.model.strains import Strains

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
    runs, seed = whole("runs", runs, 1, MAX_RUNS), whole("seed", seed, 0)
    threads = whole("threads", threads, 1, 1024)
    max_time = None if max_time is None else positive("max_time", max_time)
    engine = choose_engine(engine, population, strains, start, timed=max_time is not None)
    label = f"mutant fitness {strains.mutant_fitness:g}"
    with tqdm(
        desc=label, total=runs, unit="run", delay=1, leave=False, disable=None if progress else True
    ) as bar:
        batch = realize(
            population,
            strains,
            start,
            engine=engine,
            seed=seed,
            replicates=range(runs),
            max_time=max_time,
            threads=threads,
            report=lambda done: bar.update(done - bar.n),
        )
    fixed, unfinished = batch.outcome == FIXED, batch.outcome == UNFINISHED
    return pd.DataFrame(
        {
            "run": np.arange(runs),
            "fixed": fixed if max_time is None else pd.arrays.BooleanArray(fixed, unfinished),
            "time": batch.time,
            "finished": ~unfinished,
            "start_deme": batch.start_deme,
            "engine": pd.Categorical.from_codes(np.zeros(runs, np.int8), [engine]),
        }
    )
