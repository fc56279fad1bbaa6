"""The tools that all benchmarks share: the cases, the ways to time them, and the formats of the results.

A "timer" is a function without arguments that does some work and returns what it cost, such as the seconds
for one run. Making a timer does the set-up that should not count, such as compilation. `in_turns` then calls
the timers that are to be compared one after the other, several times over.

This file uses only public names of demegraph, so that `releases.py` can run it against an older release.
"""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Hashable, Mapping
from functools import cache
from itertools import count
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import demegraph as dg

if TYPE_CHECKING:  # pandas would add 65 MB to the processes whose memory is measured.
    import pandas as pd

Table = list[list[str]]  # The first row is the header.
Timer = Callable[[], float]
Side = TypeVar("Side", bound=Hashable)

ROOT = Path(__file__).parent.parent

# These are the environment variables that make numba compile for each set of instructions.
ALL_INSTRUCTIONS = "all of this processor's"
ONLY_AVX2 = "only AVX2"
INSTRUCTIONS: dict[str, dict[str, str]] = {
    ALL_INSTRUCTIONS: {},
    ONLY_AVX2: {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"},
    "no vector": {"NUMBA_LOOP_VECTORIZE": "0", "NUMBA_SLP_VECTORIZE": "0"},
}

# arXiv:2012.06913: the death rate of both types, and the number of runs behind a marker of Fig. 2.
DEATH = 0.1
RUNS_OF_A_MARKER = 2000

# Chosen: a run with this time limit ends at once, so it costs only the compilation and the set-up.
NO_TIME = 1e-6

# Chosen: `direct` is timed on runs of this length, which is long enough for the start of a run not to count.
DIRECT_STRETCH = 200.0

# Chosen: durations vary by about as much as their mean, so these many runs give the mean to 1% and to 3%.
RUNS_FOR_POINT_DURATION = 20_000
RUNS_FOR_OTHER_DURATIONS = 1000

# Chosen: the page's figures are for a machine with two cores.
CORES = 2

# Deme 0 is the centre of a star.
FIRST_LEAF = 1

UNITS_OF_TIME = {"s": 1, "ms": 1e-3, "µs": 1e-6}
NANOSECOND = 1e-9


class Case(NamedTuple):
    """A logistic star whose first leaf is mutant, with the same migration rate inward and outward."""

    demes: int = 5
    capacity: int = 100
    rate: float = 1e-6
    fitness: float = 1.01

    def population(self) -> dg.Population:
        """Build the star."""
        return dg.star(self.demes, self.rate, self.rate, self.capacity)

    def simulate(self, runs: int, engine: str, **options: Any) -> "pd.DataFrame":
        """Simulate the case. The options are those of `dg.simulate`."""
        strains = dg.Strains(self.fitness)
        return dg.simulate(self.population(), strains, FIRST_LEAF, runs, engine=engine, **options)


# The benchmark point has the parameters of the paper's Fig. 2a.
POINT = Case()

# The dilution point is a Wright-Fisher star with frequent migration, in which one mutant has this fitness.
DILUTION_FITNESS = 1.05


def dilution_star(capacity: int = 1000) -> dg.Population:
    """Build the star of the dilution point."""
    return dg.star(5, inward=0.01, outward=0.05, capacity=capacity)


@cache
def mean_duration(case: Case) -> float:
    """Return the mean simulated time of a run, to which the simulators that are too slow are scaled up."""
    runs = RUNS_FOR_POINT_DURATION if case == POINT else RUNS_FOR_OTHER_DURATIONS
    return float(case.simulate(runs, "auto")["time"].mean())


def events_per_time_unit(population: dg.Population) -> float:
    """Return roughly how many events happen in one unit of time, by taking every deme to be full.

    At the steady state each individual gives birth as often as it dies, and it also migrates.
    """
    rate_of_individual = 2 * DEATH + population.edges.outflow()
    return float(population.capacity @ rate_of_individual)


# Timing.


def seconds(work: Callable[[], object]) -> float:
    """Call a function, and return how long it took."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(
    timers: Mapping[Side, Timer], rounds: int = 3, average: Callable[[list[float]], float] = median
) -> dict[Side, float]:
    """Return the average of each timer. They take turns, so that a slow spell of the machine hits all."""
    samples: dict[Side, list[float]] = {side: [] for side in timers}
    for _ in range(rounds):
        for side, timer in timers.items():
            samples[side].append(timer())
    return {side: average(values) for side, values in samples.items()}


def median_result(results: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the result whose "seconds" are the median, so that its other figures stay with it."""
    by_time = sorted(results, key=lambda result: result["seconds"])
    return by_time[len(by_time) // 2]


def forget_tables() -> None:
    """Empty the caches in which `lazy` keeps its tables, so that the next simulation pays for them again."""
    for name, module in list(sys.modules.items()):
        if name.startswith("demegraph.engines.lazy."):
            for value in vars(module).values():
                if hasattr(value, "cache_clear") and value.__module__ == name:
                    value.cache_clear()


def per_run(case: Case, engine: str, runs: int, calls: int = 1) -> Timer:
    """Make a timer of the seconds for one whole run, with the tables but without the compilation.

    The timer calls `simulate` `calls` times, for `runs` runs each. Every call has a new seed, so that a few
    unusually long or short runs do not decide every round.
    """
    case.simulate(1, engine, max_time=NO_TIME)
    seeds = count(1)

    def timer() -> float:
        elapsed = 0.0
        for _ in range(calls):
            forget_tables()
            elapsed += seconds(lambda: case.simulate(runs, engine, seed=next(seeds)))
        return elapsed / (calls * runs)

    return timer


def direct_per_time_unit(population: dg.Population, fitness: float, events: float = 1e7) -> Timer:
    """Make a timer of the seconds that `direct` needs for one unit of simulated time.

    Whole runs would take too long, so it simulates short stretches that hold about `events` events in all.
    """
    strains = dg.Strains(fitness)
    events_per_stretch = DIRECT_STRETCH * events_per_time_unit(population)
    stretches = max(1, round(events / events_per_stretch))
    dg.simulate(population, strains, FIRST_LEAF, 1, engine="direct", max_time=NO_TIME)

    def timer() -> float:
        start = time.perf_counter()
        runs = dg.simulate(
            population, strains, FIRST_LEAF, stretches, engine="direct", max_time=DIRECT_STRETCH
        )
        elapsed = time.perf_counter() - start
        return elapsed / runs["time"].sum()

    return timer


def in_new_process(module: str, *arguments: object, **environment: str) -> Any:
    """Run a module of this folder with more environment variables, and return the JSON that it prints."""
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    output = subprocess.check_output(command, cwd=ROOT, env=os.environ | environment)
    return json.loads(output)


# Memory.


def kibibytes_to_megabytes(kibibytes: int) -> float:
    """Convert the unit in which Linux reports memory."""
    return kibibytes * 1024 / 1e6


def _memory_status(field: str) -> float:
    """Return a field of this process's status, in megabytes."""
    status = Path("/proc/self/status").read_text()
    (kibibytes,) = re.findall(rf"{field}:\s+(\d+)", status)
    return kibibytes_to_megabytes(int(kibibytes))


def current_megabytes() -> float:
    """Return the memory that this process holds now."""
    return _memory_status("VmRSS")


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    return _memory_status("VmHWM")


def forget_peak_memory() -> None:
    """Reset the peak to what the process holds now. The manual page proc(5) gives the code 5 for that."""
    Path("/proc/self/clear_refs").write_text("5")


# Formats.


def format_number(value: float) -> str:
    """Write a number to three significant digits, as 73,900 and not as 7.39e+04."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,g}"


def format_seconds(duration: float) -> str:
    """Write a duration to three significant digits, in the largest unit that it fills."""
    for unit, size in UNITS_OF_TIME.items():
        if duration >= size:
            return f"{format_number(duration / size)} {unit}"
    return f"{format_number(duration / NANOSECOND)} ns"


def format_megabytes(megabytes: float) -> str:
    """Write an amount of memory in whole megabytes."""
    return f"{megabytes:,.0f} MB"
