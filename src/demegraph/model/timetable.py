"""When the demes are counted, for trajectories, and how much may be asked for."""

import math

import numpy as np

from demegraph.model.checks import InputError, positive, refusal, whole
from demegraph.model.question import Question

MAX_TIME = 1e15
RUN_ROWS = 2_500_000  # of one run, which is held whole
STORED_ROWS = 10**9
STEPS = 200  # by default, at most


def check_rows(question: Question, moments: int, runs: int) -> int:
    """The number of rows, if they can be written."""
    each = moments * question.population.demes
    rows = each * whole("runs", runs, 1)
    if each > RUN_ROWS or rows > STORED_ROWS:
        raise InputError(
            f"the trajectories would have {rows:,} rows, {each:,} for each run (times x demes); the "
            f"limits are {STORED_ROWS:,} and {RUN_ROWS:,}. Ask for fewer runs, or fewer times (--every)"
        )
    return rows


def timetable(question: Question, until: float, every: float | None, runs: int) -> np.ndarray:
    """From 0 to `until`. By default the step is 1, 2 or 5 times a power of ten."""
    if positive("until", until) > MAX_TIME:
        raise refusal("until", until, f"at most {MAX_TIME:g}")
    if every is None:
        least = until / min(STEPS, RUN_ROWS // question.population.demes - 2)
        steps = 10.0 ** math.floor(math.log10(max(least, 1e-300))) * np.array([1, 2, 5, 10])
        every = max(steps[steps >= least * (1 - 1e-9)][0], float(question.discrete))
    for name, value in ("until", until), ("every", positive("every", every)):
        if question.discrete and value % 1:
            raise refusal(name, value, "a whole number of generations or transfers")
    count = math.ceil(min(until / every, 1e18) * (1 - 1e-12))
    check_rows(question, count + 1, runs)
    return np.append(np.arange(count) * every, until)
