"""Compares our engines with themselves: on rarer migration, larger graphs, other models and more cores."""

import multiprocessing
import time
from functools import partial
from multiprocessing.synchronize import Barrier
from typing import NamedTuple

import demegraph as dg
from benchmarks.timing import (
    CORES,
    POINT,
    RUNS_OF_A_MARKER,
    Case,
    Table,
    Timer,
    direct_per_time_unit,
    in_turns,
    per_run,
    seconds,
)
from demegraph.theory.one_deme.moran import conversion_rates, moran_values

# Chosen: each of these gives its timer about a second or two of work.
PARALLEL_RUNS = 10_000
STAR_RUNS = 1000
COARSE_RUNS_TIMES_DEMES = 5_000_000


class Comparison(NamedTuple):
    """A row of the table: some work, what it is compared with, and a timer for each."""

    work: str
    reference: str
    work_timer: Timer
    reference_timer: Timer


def _star(demes: int) -> Timer:
    """Make a timer of one run of `lazy` in a star where migration is rare even with many demes."""
    return per_run(Case(demes, rate=1e-8, fitness=1.04), "lazy", STAR_RUNS)


def _on_threads(threads: int) -> float:
    """Return the seconds for PARALLEL_RUNS runs in one process."""
    return seconds(lambda: POINT.simulate(PARALLEL_RUNS, "lazy", threads=threads))


def _simulate_between_barriers(barrier: Barrier, runs: int) -> None:
    """Load the kernel in a worker process, and then simulate between two meetings of all processes."""
    POINT.simulate(1, "lazy")
    barrier.wait()
    POINT.simulate(runs, "lazy")
    barrier.wait()


def _in_processes() -> float:
    """Return the seconds for PARALLEL_RUNS runs that several processes share, without their start-up."""
    context = multiprocessing.get_context("spawn")
    barrier = context.Barrier(CORES + 1)  # This process waits at it too.
    workers = []
    for _ in range(CORES):
        worker = context.Process(target=_simulate_between_barriers, args=(barrier, PARALLEL_RUNS // CORES))
        worker.start()
        workers.append(worker)

    barrier.wait()
    elapsed = seconds(barrier.wait)
    for worker in workers:
        worker.join()
    return elapsed


def _direct_event(demes: int) -> Timer:
    """Make a timer that is proportional to the cost of an event of `direct` in a cycle.

    Every deme has the same rate of events, so the timer gives the seconds for one deme and one unit of time.
    """
    per_time_unit = direct_per_time_unit(dg.cycle(demes, POINT.rate, POINT.rate), POINT.fitness)
    return lambda: per_time_unit() / demes


def _coarse_event(demes: int) -> Timer:
    """Make a timer of the seconds for one event of `coarse` in a cycle.

    The mutant demes of a cycle form one arc, and events happen only at its two ends. Their total rate is
    therefore constant, and the simulated time tells how many there were.
    """
    cycle = dg.cycle(demes, 2e-9, 1e-9)
    strains = dg.Strains(1.002)
    rate_by_type_and_edge = conversion_rates(cycle.edges, moran_values(strains, cycle.capacity))
    # Each type can convert a deme in either direction, as along the two edges that leave any one deme.
    event_rate = rate_by_type_and_edge[:, cycle.edges.source == 0].sum()
    simulate = partial(dg.simulate, cycle, strains, runs=COARSE_RUNS_TIMES_DEMES // demes, engine="coarse")
    simulate()  # This compiles the kernel.

    def timer() -> float:
        start = time.perf_counter()
        runs = simulate()
        elapsed = time.perf_counter() - start
        return elapsed / (runs["time"].sum() * event_rate)

    return timer


def _comparisons() -> list[Comparison]:
    """Set up both sides of every row."""
    lazy = per_run(POINT, "lazy", RUNS_OF_A_MARKER)
    rarer_migration = per_run(Case(rate=1e-12), "lazy", RUNS_OF_A_MARKER)
    one_thread = partial(_on_threads, 1)
    return [
        Comparison("`lazy`, m = 1e-12", "m = 1e-6", rarer_migration, lazy),
        Comparison("`lazy`, a star of 50", "A star of 5", _star(50), _star(5)),
        Comparison("`lazy`, two threads", "One", partial(_on_threads, CORES), one_thread),
        Comparison("`lazy`, two processes", "One", _in_processes, one_thread),
        Comparison("`birth-death`", "`lazy`", per_run(POINT, "birth-death", RUNS_OF_A_MARKER), lazy),
        Comparison("`death-birth`", "`lazy`", per_run(POINT, "death-birth", RUNS_OF_A_MARKER), lazy),
        Comparison(
            "`direct`, an event in a cycle of 1,000", "A cycle of 5", _direct_event(1000), _direct_event(5)
        ),
        Comparison(
            "`coarse`, an event in a cycle of 10,000",
            "A cycle of 100",
            _coarse_event(10_000),
            _coarse_event(100),
        ),
    ]


def measure() -> dict[str, Table]:
    """Return how many times as long each kind of work takes as its reference."""
    rows = [["Work", "Compared with", "Times as long"]]
    for comparison in _comparisons():
        costs = in_turns({"work": comparison.work_timer, "reference": comparison.reference_timer})
        ratio = costs["work"] / costs["reference"]
        rows.append([comparison.work, comparison.reference, f"{ratio:.2f}"])
    return {"ratios": rows}
