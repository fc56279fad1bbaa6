"""The times at which trajectories count the demes, and the limits on how much may be asked for.

A table of trajectories has a row for each run, time and deme.
"""

import math

import numpy as np

from demegraph.model.checks import InputError, positive, refusal, whole
from demegraph.model.question import Question

# Chosen: a round number below 2^53, up to which a float tells one generation from the next.
MAX_TIME = 1e15
# Chosen: the rows of one run are held in memory together, so there may be only this many.
RUN_ROWS = 2_500_000
# Chosen: a file of more rows than this is more likely a mistake than a wish.
STORED_ROWS = 10**9
# Chosen: by default there are at most this many steps, which is enough for a smooth curve.
DEFAULT_STEPS = 200
# Chosen: by default trajectories last at least this long, so that even generations give a few points.
SHORTEST_DEFAULT_END = 10

# Chosen: a round step may be shorter than the shortest allowed one by this share, which is due to rounding.
STEP_ROUNDING = 1e-9
# Chosen: `until` counts as a multiple of the step if it exceeds one by less than this share.
END_ROUNDING = 1e-12
# Chosen: these two keep a logarithm and a count finite for absurd input, which is then refused.
SMALLEST_STEP = 1e-300
LARGEST_COUNT = 1e18


def check_rows(question: Question, moments: int, runs: int) -> int:
    """Give the number of rows for `runs` runs that are counted at `moments` times, or refuse too many."""
    rows_per_run = moments * question.population.demes
    rows = rows_per_run * whole("runs", runs, 1)
    if rows_per_run > RUN_ROWS or rows > STORED_ROWS:
        raise InputError(
            f"the trajectories would have {rows:,} rows, {rows_per_run:,} for each run (times x demes); the "
            f"limits are {STORED_ROWS:,} and {RUN_ROWS:,}. Ask for fewer runs, or fewer times (--every)"
        )
    return rows


def default_end(duration: float) -> float:
    """Give the last time for trajectories that are to show a fixation of this rough duration."""
    two_digits = float(f"{max(duration, SHORTEST_DEFAULT_END):.2g}")
    return min(two_digits, MAX_TIME)


def _default_step(question: Question, until: float) -> float:
    """Find the shortest step of 1, 2 or 5 times a power of ten that does not give too many times."""
    # There are up to two more times than whole steps: time 0, and `until` itself.
    steps_that_fit = RUN_ROWS // question.population.demes - 2
    shortest = until / min(DEFAULT_STEPS, steps_that_fit)
    power_of_ten = 10.0 ** math.floor(math.log10(max(shortest, SMALLEST_STEP)))
    round_steps = power_of_ten * np.array([1, 2, 5, 10])
    step = round_steps[round_steps >= shortest * (1 - STEP_ROUNDING)].min()
    if question.discrete:
        return max(step, 1.0)
    return step


def timetable(question: Question, until: float, every: float | None, runs: int) -> np.ndarray:
    """Give the times from 0 to `until` in steps of `every`. The last step may be shorter than the others."""
    if positive("until", until) > MAX_TIME:
        raise refusal("until", until, f"at most {MAX_TIME:g}")
    if every is None:
        every = _default_step(question, until)
    checked_step = positive("every", every)

    if question.discrete:
        allowed = f"a whole number of {question.life_cycle.time_unit}"
        if until % 1 != 0:
            raise refusal("until", until, allowed)
        if checked_step % 1 != 0:
            raise refusal("every", checked_step, allowed)

    steps = math.ceil(min(until / every, LARGEST_COUNT) * (1 - END_ROUNDING))
    check_rows(question, steps + 1, runs)
    return np.append(np.arange(steps) * every, until)
