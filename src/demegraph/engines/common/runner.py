"""Simulates a range of runs of one question, on threads that Ctrl-C can stop.

Each run has a random stream of its own, which depends only on the seed, the question and the run's number.
So it makes no difference how the runs are shared among threads, batches or shards.
"""

import hashlib
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demegraph.engines.common.batch import NO_DEME, PENDING, Batch, Kernel
from demegraph.engines.registry import ENGINES
from demegraph.fingerprint import process_hash
from demegraph.model.question import Question
from demegraph.model.scenario import AnyQuestion
from demegraph.model.starts import is_counts
from demegraph.theory.persistence import source_demes

# The fields of a batch that have a row for each run.
ROWS = ("outcome", "time", "start_deme", "goal_deme", "counts")

# Chosen: the seconds between two reports of progress, which is also the longest that Ctrl-C goes unnoticed.
REPORT_SECONDS = 0.2

# Chosen: a time limit so short that a run ends at once, whatever it simulates.
AN_INSTANT = 1e-9

Report = Callable[[int], object]  # is told how many runs have ended


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `runs` holds the runs that had ended, up to the first that had not."""

    def __init__(self, runs: Any):
        super().__init__()
        self.runs = runs


def prepare(question: AnyQuestion, engine: str) -> Kernel:
    """Build an engine's tables for a question, and return the function that simulates a batch of it."""
    record = ENGINES[engine]
    module = import_module(record.module)
    return module.prepare(question, *record.arguments)


def compiled(question: AnyQuestion, engine: str) -> Kernel:
    """Prepare a kernel and call it once, since numba compiles it at its first call."""
    kernel = prepare(question, engine)
    try:
        realize(question, engine=engine, seed=0, replicates=range(1), max_time=AN_INSTANT, kernel=kernel)
    except Interrupted:  # The warm-up run must not reach the caller as a result.
        raise KeyboardInterrupt from None
    return kernel


def realize(
    question: AnyQuestion,
    *,
    engine: str,
    seed: int,
    replicates: range,
    max_time: float | None = None,
    threads: int = 1,
    report: Report | None = None,
    times: ArrayLike = (),
    kernel: Kernel | None = None,
) -> Batch:
    """Simulate some runs, and return them as one batch in the order of their numbers.

    Args:
        engine: a name that `choose_engine` returned.
        replicates: the numbers of the runs.
        max_time: the simulated time at which a run is given up. For a scenario, this is its `until`.
        report: is told, five times a second, how many runs have ended.
        times: at which to count every deme, for trajectories.
        kernel: from `prepare` or `compiled`, if the question is run in several ranges.

    Raises:
        Interrupted: after Ctrl-C.
    """
    threads = min(threads, len(replicates))
    batches = _empty_batches(question, engine, seed, replicates, threads, max_time, times)
    try:
        _fill(batches, kernel or prepare(question, engine), report)
    except KeyboardInterrupt:
        raise Interrupted(_joined(question, batches)) from None
    return _joined(question, batches)


def _empty_batches(
    question: AnyQuestion,
    engine: str,
    seed: int,
    replicates: range,
    threads: int,
    max_time: float | None,
    times: ArrayLike,
) -> list[Batch]:
    """One batch for each thread. The threads take the runs in turn, so that the first ones end first."""
    digest = hashlib.sha256(f"{seed} {process_hash(engine, question)}".encode()).digest()
    key = np.frombuffer(digest, "<u8").astype(np.uint64)
    stop = np.zeros(1, bool)
    moments = np.array(times, float)
    demes, genotypes = question.placement.resident.shape

    # At the time limit, a run is blocked if demes that receive no migrants hold no mutant. Find those demes.
    sources = np.zeros((0, 2), np.int64)
    if max_time is not None and isinstance(question, Question):
        sources = source_demes(question, max_time, individuals=ENGINES[engine].demes_can_die)

    batches = []
    for thread in range(threads):
        runs = replicates[thread::threads]
        batch = Batch(
            key=key,
            first=runs.start,
            step=runs.step,
            max_time=np.inf if max_time is None else float(max_time),
            stop=stop,
            source_demes=sources,
            times=moments,
            outcome=np.full(len(runs), PENDING, np.int8),
            time=np.zeros(len(runs)),
            start_deme=np.zeros(len(runs), np.int32),
            goal_deme=np.full(len(runs), NO_DEME, np.int32),
            counts=np.zeros((len(runs), len(moments), demes, genotypes), np.int64),
        )
        batches.append(batch)
    return batches


def _fill(batches: list[Batch], kernel: Kernel, report: Report | None) -> None:
    """Run the kernel on each batch in a thread of its own, so that the main thread can receive Ctrl-C."""
    failures: list[Exception] = []

    def work(batch: Batch) -> None:
        try:
            kernel(batch)
        except Exception as failure:
            failures.append(failure)

    workers = [threading.Thread(target=work, args=(batch,), daemon=True) for batch in batches]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            while worker.is_alive() and not failures:
                worker.join(REPORT_SECONDS)
                if report:
                    report(sum(int(np.count_nonzero(batch.outcome != PENDING)) for batch in batches))
    finally:
        batches[0].stop[0] = True  # All batches share this flag.
    if failures:
        raise failures[0]


def _joined(question: AnyQuestion, batches: list[Batch]) -> Batch:
    """The threads' rows in the order of their runs, up to the first run that has not ended."""
    threads = len(batches)
    first_pending = []
    for thread, batch in enumerate(batches):
        pending_rows = np.flatnonzero(batch.outcome == PENDING)
        ended_rows = int(pending_rows[0]) if len(pending_rows) > 0 else len(batch.outcome)
        first_pending.append(thread + ended_rows * threads)
    runs = min(first_pending)

    columns: dict[str, Any] = {}
    for name in ROWS:
        columns[name] = _interleaved([getattr(batch, name) for batch in batches], runs)
    if not isinstance(question, Question) or is_counts(question.start):
        columns["start_deme"].fill(NO_DEME)
    return batches[0]._replace(step=1, **columns)


def _interleaved(arrays: list[np.ndarray], length: int) -> np.ndarray:
    """Take a row from each array in turn, until there are `length` rows."""
    if len(arrays) == 1:
        return arrays[0][:length]
    joined = np.empty((length, *arrays[0].shape[1:]), arrays[0].dtype)
    for index, array in enumerate(arrays):
        rows = joined[index :: len(arrays)]
        rows[:] = array[: len(rows)]
    return joined
