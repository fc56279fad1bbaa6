"""Discrete generations against plain NumPy. Each row is measured in a process of its own, on one core."""

import json
import sys
import tempfile
from collections.abc import Callable
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

import demegraph as dg
from benchmarks.timing import INSTRUCTIONS, apart, in_turns, megabytes, seconds, show, times
from demegraph.engines.common.runner import prepare, realize
from demegraph.engines.generations import plain
from demegraph.model.question import Question


def _ask(population: dg.Population, fitness: float = 1.05, start: int | str = "single") -> Question:
    return Question(population, dg.Strains(fitness), start, dg.WrightFisher(), mutants=1)


def _ours(question: Question, runs: int, each_run: bool = False) -> Callable[[], float]:
    """Measures seconds for a generation of one run, or for a whole run."""
    kernel, seeds = prepare(question, "generations"), count()
    options: dict[str, Any] = {"engine": "generations", "kernel": kernel}
    realize(question, seed=0, replicates=range(1), max_time=1, **options)

    def measure() -> float:
        done = []
        spent = seconds(
            lambda: done.append(realize(question, seed=next(seeds), replicates=range(runs), **options))
        )
        return spent / (runs if each_run else done[0].time.sum())

    return measure


def _numpy(question: Question, runs: int, limit: int | None) -> Callable[[], float]:
    rng = np.random.default_rng(1)

    def measure() -> float:
        steps, going = islice(plain.generations(question, runs, rng), limit), []
        return seconds(lambda: going.extend(len(left) for left, _ in steps)) / sum(going[1:])

    return measure


def _race(question: Question, ours: int, theirs: int, limit: int | None = None) -> dict[str, float]:
    return in_turns({"ours": _ours(question, ours), "numpy": _numpy(question, theirs, limit)}, rounds=7)


def _lost(runs: int) -> dict[str, float]:
    """From the middle of each grid, so that the small one gains nothing from its edges."""
    grids = {side: _ask(dg.grid(side, side, 0.01, 1000), 0.95, (side + 1) * side // 2) for side in (10, 100)}
    return in_turns({side: _ours(question, runs, each_run=True) for side, question in grids.items()})


def _row(name: str, scale: float) -> dict[str, float]:
    def runs(full: int) -> int:
        return max(1, round(full * scale))

    point = _ask(dg.star(5, 0.01, 0.05, 1000))
    work: dict[str, Callable[[], dict[str, float]]] = {
        "point": lambda: _race(point, runs(400_000), runs(100_000)),
        "large": lambda: _race(_ask(dg.star(5, 0.01, 0.05, 10**9)), runs(200_000), runs(30_000)),
        "rare": lambda: _race(_ask(dg.star(5, 1e-8, 5e-8, 100)), runs(100_000), runs(50_000), limit=1000),
        "grid": lambda: _race(_ask(dg.grid(100, 100, 0.01, 1000)), runs(300), runs(60)),
        "lost": lambda: _lost(runs(500_000)),
        "first": lambda: {"ours": seconds(lambda: _ours(point, 1))},
        "memory": lambda: {"ours": _ours(_ask(dg.grid(316, 316, 0.01, 1000), 1.5), runs(10))()},
    }
    return work[name]() | {"megabytes": megabytes("VmHWM")}


def measure(scale: float = 1) -> list[list[str]]:
    def row(name: str, **environment: str) -> dict[str, float]:
        return apart("generations", name, scale, OPENBLAS_NUM_THREADS="1", **environment)

    def race(label: str, found: dict[str, float]) -> list[str]:
        return [label, show(found["ours"]), show(found["numpy"]), times(found["numpy"] / found["ours"])]

    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        compiling, memory = row("first", NUMBA_CACHE_DIR=first), row("memory", NUMBA_CACHE_DIR=second)
    has_avx2, lost = "avx2" in Path("/proc/cpuinfo").read_text(), row("lost")
    return [
        ["Work", "Ours", "NumPy", "Times as fast"],
        race("A generation of one run at the dilution point", row("point")),
        *(
            race(f"The same with {name} instructions", row("point", **environment))
            for name, environment in INSTRUCTIONS.items()
            if environment and (has_avx2 or "AVX2" not in name)
        ),
        race("The same with K = 1e9", row("large")),
        race("The same with K = 100 and rates a million times lower", row("rare")),
        race("The same on a grid of 10,000 demes of 1,000, with the rate 0.01", row("grid")),
        ["A whole run that is soon lost (w = 0.95), on that grid", show(lost["100"]), "", ""],
        ["The same on a grid of 100 demes", show(lost["10"]), "", ""],
        ["Compiling, once", show(compiling["ours"]), "", ""],
        ["Memory on a grid of 100,000 demes, with compilation", f"{memory['megabytes']:.0f} MB", "", ""],
    ]


if __name__ == "__main__":
    print(json.dumps(_row(sys.argv[1], float(sys.argv[2]))))
