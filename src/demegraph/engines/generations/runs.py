"""What the two kernels of `generations` share: a run's clock, its quiet stretches, and what it reports."""

import math
import sys

import numpy as np

from demegraph.engines.batch import Batch, begin, finish, give_up
from demegraph.engines.random.streams import exponential, uniform
from demegraph.engines.random.urns import Urns
from demegraph.jit import Record, inline
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

NOBODY = -1
QUIET = 0.5  # expected newcomers in a generation, below which it pays to skip to the next one
MAX_LOG_GROWTH = 200.0  # as good as infinite, and a deme of one type still has offspring
NEVER = sys.float_info.max

RUN = np.dtype(
    [
        ("row", np.int64),  # in the batch, or NOBODY
        ("stream", np.uint64, 4),
        ("now", float),
        ("due", float),  # the time limit, or the next time to record
        ("recorded", np.int64),  # how many of the batch's times
    ],
    align=True,
)


def new_runs(slots: int) -> np.ndarray:
    runs = np.zeros(slots, RUN)
    runs["row"] = NOBODY
    return runs


def mutant_growth(question: Question) -> np.ndarray:
    """w in each deme. numpy's own exp would depend on the processor."""
    logs, log_of = np.unique(question.log_growth.clip(-MAX_LOG_GROWTH, MAX_LOG_GROWTH), return_inverse=True)
    return np.array([math.exp(log) for log in logs])[log_of]


@inline
def open_run(batch: Batch, row: int, run: Record, demes: Urns) -> int:
    """Returns the deme in which the mutants start."""
    run.row, run.now, run.recorded = row, 0.0, 0
    run.due = batch.times[0] if len(batch.times) else min(batch.max_time, NEVER)
    return begin(batch, row, demes, run.stream)


@inline
def skip_quiet(run: Record, size: np.ndarray, chance: np.ndarray, newcomers: np.ndarray) -> float:
    """For demes of one type each: draw the next generation with a change, and return how many come first.

    `chance` is that of a place to go to the other type. It is left at 0, as there is no more to draw.
    Line up all places, each as long as its hazard, -log(1 - chance). The gap before a newcomer is
    exponential, and in that generation the first gap ends within the line.
    """
    length = 0.0
    for deme in range(len(size)):
        chance[deme] = -math.log1p(-chance[deme])
        length += size[deme] * chance[deme]
    gap = -math.log1p(uniform(run.stream) * math.expm1(-length))
    for deme in range(len(size)):
        places, hazard = size[deme], chance[deme]
        while gap < places * hazard:
            places -= min(np.floor(gap / hazard) + 1, places)
            newcomers[deme] += 1
            gap = exponential(run.stream)
        gap -= places * hazard
        chance[deme] = 0
    return np.floor(exponential(run.stream) / length) if length > 0 else np.inf


@inline
def close_run(batch: Batch, run: Record, fixed: bool) -> None:
    finish(batch, run.row, run.now, fixed)
    run.row = NOBODY


@inline
def report(batch: Batch, run: Record, size: np.ndarray, mutants: np.ndarray) -> None:
    """The clock has passed `run.due`, and these were the demes until it moved. This may end the run."""
    if not len(batch.times):
        give_up(batch, run.row, mutants)
        run.row = NOBODY
        return
    while run.recorded < len(batch.times) and batch.times[run.recorded] < run.now:
        counts = batch.counts[run.row, run.recorded]
        for deme in range(len(size)):
            counts[deme, WILD], counts[deme, MUTANT] = size[deme] - mutants[deme], mutants[deme]
        run.recorded += 1
    if run.recorded < len(batch.times):
        run.due = batch.times[run.recorded]
    else:
        run.now = 0.0
        close_run(batch, run, False)
