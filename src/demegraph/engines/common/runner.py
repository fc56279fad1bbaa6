"""Runs a range of replicates of one question, on threads that Ctrl-C can stop."""

import hashlib
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demegraph.engines.common.batch import PENDING, Batch, Kernel
from demegraph.engines.registry import ENGINES
from demegraph.fingerprint import process_hash
from demegraph.model.question import Question
from demegraph.model.starts import is_counts
from demegraph.theory.persistence import source_demes

ROWS = ("outcome", "time", "start_deme", "counts")  # the fields of a batch that have one for each replicate


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `runs` holds those that had finished, up to the first that had not."""

    def __init__(self, runs: Any):
        super().__init__()
        self.runs = runs


def prepare(question: Question, engine: str) -> Kernel:
    record = ENGINES[engine]
    return import_module(f"demegraph.engines.{record.kernel}").prepare(question, *record.arguments)


def compiled(question: Question, engine: str) -> Kernel:
    """`prepare`, and call the kernel once, since that is when it is compiled."""
    kernel = prepare(question, engine)
    try:
        realize(question, engine=engine, seed=0, replicates=range(1), max_time=1e-9, kernel=kernel)
    except Interrupted:  # whose run was none that was asked for
        raise KeyboardInterrupt from None
    return kernel


def _joined(parts: list[Batch]) -> Batch:
    """The threads' rows in the order of their replicates, up to the first that is not done."""
    done = [np.append(part.outcome == PENDING, True).argmax() for part in parts]
    runs = min(int(count) * len(parts) + thread for thread, count in enumerate(done))
    whole: dict[str, Any] = {}
    for name in ROWS:
        own = [getattr(part, name) for part in parts]
        whole[name] = own[0][:runs] if len(own) == 1 else np.empty((runs, *own[0].shape[1:]), own[0].dtype)
        for thread, values in enumerate(own):
            whole[name][thread :: len(parts)] = values[: len(range(thread, runs, len(parts)))]
    return parts[0]._replace(step=1, **whole)


def realize(
    question: Question,
    *,
    engine: str,
    seed: int,
    replicates: range,
    max_time: float | None = None,
    threads: int = 1,
    report: Callable[[int], object] | None = None,
    times: ArrayLike = (),
    kernel: Kernel | None = None,
) -> Batch:
    """Simulate with an engine that `choose_engine` returned.

    Args:
        report: is told, five times a second, how many runs are done.
        times: at which to count every deme, for trajectories.
        kernel: from `prepare`, if the question is run in several ranges.
    """
    key = hashlib.sha256(f"{seed} {process_hash(engine, question)}".encode()).digest()
    threads, times, stop = min(threads, len(replicates)), np.array(times, float), np.zeros(1, bool)
    sources = np.zeros((0, 2), np.int64)
    if max_time is not None:
        sources = source_demes(question, max_time, individuals=ENGINES[engine].exact)
    # The threads take replicates in turn, so that the first ones are done first.
    parts = [
        Batch(
            key=np.frombuffer(key, "<u8").astype(np.uint64),
            first=own.start,
            step=own.step,
            max_time=np.inf if max_time is None else float(max_time),
            stop=stop,
            outcome=np.full(len(own), PENDING, np.int8),
            time=np.zeros(len(own)),
            start_deme=np.zeros(len(own), np.int32),
            source_demes=sources,
            times=times,
            counts=np.zeros((len(own), len(times), question.population.demes, 2), np.int64),
        )
        for own in (replicates[thread::threads] for thread in range(threads))
    ]
    failures: list[Exception] = []

    def work(simulate: Kernel, part: Batch) -> None:
        try:
            simulate(part)
        except Exception as failure:
            failures.append(failure)

    def finished() -> Batch:
        batch = _joined(parts)
        if is_counts(question.start):
            batch.start_deme.fill(-1)
        return batch

    try:
        # Even one thread is a thread of its own, so that the main one is free to receive a signal.
        kernel = kernel or prepare(question, engine)
        workers = [threading.Thread(target=work, args=(kernel, part), daemon=True) for part in parts]
        for worker in workers:
            worker.start()
        for worker in workers:
            while worker.is_alive() and not failures:
                worker.join(0.2)
                if report:
                    report(sum(int(np.count_nonzero(part.outcome != PENDING)) for part in parts))
    except KeyboardInterrupt:
        raise Interrupted(finished()) from None
    finally:
        stop[0] = True
    if failures:
        raise failures[0]
    return finished()
