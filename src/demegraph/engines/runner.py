"""Runs a range of replicates of one point, on threads that Ctrl-C can stop."""

import hashlib
import threading
from collections.abc import Callable
from importlib import import_module

import numpy as np

from demegraph.engines.batch import PENDING, Batch, Engine
from demegraph.engines.choice import FIXED_SIZE
from demegraph.fingerprint import process_hash
from demegraph.model.population import Population
from demegraph.model.starts import Start, is_counts
from demegraph.model.strains import Strains


def _stream_key(seed: int, process: str) -> np.ndarray:
    return np.frombuffer(hashlib.sha256(f"{seed} {process}".encode()).digest(), "<u8").astype(np.uint64)


def _prepare(engine: str, population: Population, strains: Strains, start: Start) -> Engine:
    if engine in FIXED_SIZE:
        return import_module("demegraph.engines.fixed_size").prepare(population, strains, start, engine)
    return import_module(f"demegraph.engines.{engine}").prepare(population, strains, start)


def realize(
    population: Population,
    strains: Strains,
    start: Start,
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
        key=_stream_key(seed, process_hash(engine, population, strains, start)),
        first=replicates.start,
        max_time=np.inf if max_time is None else float(max_time),
        stop=np.zeros(1, bool),
        outcome=np.full(runs, PENDING, np.int8),
        time=np.zeros(runs),
        start_deme=np.zeros(runs, np.int32),
    )
    simulate = _prepare(engine, population, strains, start)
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
    if is_counts(start):
        whole.start_deme.fill(-1)
    return whole
