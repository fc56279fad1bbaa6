"""Runs a range of replicates of one point, on threads that Ctrl-C can stop."""

import hashlib
import threading
from collections.abc import Callable
from importlib import import_module

import numpy as np

from demegraph.engines.batch import PENDING, Batch
from demegraph.engines.catalogue import ENGINES
from demegraph.fingerprint import process_hash
from demegraph.model.question import Question
from demegraph.model.starts import is_counts


def _stream_key(seed: int, process: str) -> np.ndarray:
    return np.frombuffer(hashlib.sha256(f"{seed} {process}".encode()).digest(), "<u8").astype(np.uint64)


def realize(
    question: Question,
    *,
    engine: str,
    seed: int,
    replicates: range,
    max_time: float | None = None,
    threads: int = 1,
    report: Callable[[int], object] | None = None,
) -> Batch:
    """Simulate with an engine that `choose_engine` returned. `report` is told how many runs are done."""
    runs = len(replicates)
    whole = Batch(
        key=_stream_key(seed, process_hash(engine, question)),
        first=replicates.start,
        max_time=np.inf if max_time is None else float(max_time),
        stop=np.zeros(1, bool),
        outcome=np.full(runs, PENDING, np.int8),
        time=np.zeros(runs),
        start_deme=np.zeros(runs, np.int32),
    )
    module = import_module(f"demegraph.engines.{ENGINES[engine].kernel}")
    simulate = module.prepare(question, *ENGINES[engine].arguments)
    failures: list[Exception] = []

    def work(low: int, high: int) -> None:
        rows = {name: getattr(whole, name)[low:high] for name in ("outcome", "time", "start_deme")}
        try:
            simulate(whole._replace(first=whole.first + low, **rows))
        except Exception as failure:
            failures.append(failure)

    # Even one thread is a thread of its own, so that the main one is free to receive a signal.
    threads = min(threads, runs)
    cuts = [(runs * part // threads, runs * (part + 1) // threads) for part in range(threads)]
    workers = [threading.Thread(target=work, args=cut, daemon=True) for cut in cuts]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            while worker.is_alive() and not failures:
                worker.join(0.2)
                if report:
                    report(int(np.count_nonzero(whole.outcome != PENDING)))
    finally:
        whole.stop[0] = True
    if failures:
        raise failures[0]
    if is_counts(question.start):
        whole.start_deme.fill(-1)
    return whole
