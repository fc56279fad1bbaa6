"""How the benchmarks time things."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import demegraph as dg

ROOT = Path(__file__).parent.parent
INSTRUCTIONS = {
    "all of this processor's": {},
    "only AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"},
    "no vector": {"NUMBA_LOOP_VECTORIZE": "0", "NUMBA_SLP_VECTORIZE": "0"},
}


class Case(NamedTuple):
    """A star whose first leaf is mutant, with the same rate inward and outward."""

    demes: int = 5
    capacity: int = 100
    rate: float = 1e-6
    fitness: float = 1.01

    def population(self) -> dg.Population:
        return dg.star(self.demes, self.rate, self.rate, self.capacity)

    def simulate(self, runs: int, engine: str, **options: Any) -> Any:
        return dg.simulate(self.population(), dg.Strains(self.fitness), 1, runs, engine=engine, **options)


POINT = Case()  # the benchmark point


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(sides: dict[Any, Callable[[], float]], rounds: int = 3) -> dict[Any, float]:
    """The median of each side's measure. The sides take turns, so that a slow spell hits them all."""
    samples = [{name: measure() for name, measure in sides.items()} for _ in range(rounds)]
    return {name: median(sample[name] for sample in samples) for name in sides}


def forget_tables() -> None:
    from demegraph.engines.lazy import invasions, resting

    for cached in invasions.tabulate, resting.shortcut, resting.rest:
        cached.cache_clear()


def per_run(case: Case, engine: str, runs: int) -> Callable[[], float]:
    """Measures seconds for each whole realization, with the kernel compiled beforehand but no tables."""
    case.simulate(1, engine, max_time=1e-6)

    def measure() -> float:
        forget_tables()
        return seconds(lambda: case.simulate(runs, engine)) / runs

    return measure


def direct_pace(population: dg.Population, fitness: float, events: float = 1e7) -> Callable[[], float]:
    """Measures seconds for each unit of simulated time, on short stretches with about `events` in all."""
    strains, span = dg.Strains(fitness), 200.0
    runs = max(1, round(events / span / (population.capacity * (0.2 + population.edges.outflow())).sum()))
    dg.simulate(population, strains, 1, 1, engine="direct", max_time=1e-6)

    def measure() -> float:
        start = time.perf_counter()
        table = dg.simulate(population, strains, 1, runs, engine="direct", max_time=span)
        return (time.perf_counter() - start) / table["time"].sum()

    return measure


def apart(module: str, *arguments: object, **environment: str) -> Any:
    """Run a benchmark module in a process of its own, and return the JSON that it prints."""
    line = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    return json.loads(subprocess.check_output(line, cwd=ROOT, env=os.environ | environment))


def megabytes(field: str) -> float:
    """This process's memory: VmRSS now, or VmHWM at its peak."""
    return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def show(value: float) -> str:
    """A duration, to three digits."""
    for unit, size in ("s", 1), ("ms", 1e-3), ("µs", 1e-6):
        if value >= size:
            return f"{float(f'{value / size:.3g}'):,g} {unit}"
    return f"{value / 1e-9:.3g} ns"


def times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,g}"
