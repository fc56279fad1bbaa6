"""Compares the engine for discrete generations with plain NumPy.

Each measurement runs in a process of its own, on one core, so that it can have its own instructions, kernel
cache and peak of memory. `measure` starts those processes, and each of them runs the end of this file.
"""

import json
import sys
import time
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import demegraph as dg
from benchmarks import numpy_generations
from benchmarks.timing import (
    ALL_INSTRUCTIONS,
    DILUTION_FITNESS,
    INSTRUCTIONS,
    ONLY_AVX2,
    Table,
    Timer,
    dilution_star,
    format_megabytes,
    format_number,
    format_seconds,
    in_new_process,
    in_turns,
    peak_megabytes,
    seconds,
)
from demegraph.engines.common.runner import prepare, realize
from demegraph.model.question import Question

ENGINE = "generations"

# Chosen: each round is short, so there can be more of them than elsewhere.
ROUNDS = 7

# Chosen: every grid has this migration rate and this capacity.
GRID_RATE = 0.01
GRID_CAPACITY = 1000

# Chosen: a deleterious mutant is soon lost, so its runs show whether the cost depends on the size of the
# grid.
DELETERIOUS_FITNESS = 0.95
DELETERIOUS_RUNS = 500_000

# Chosen: memory is measured on a grid of 100,000 demes, with a mutant so fit that some of its runs sweep it
# all.
MEMORY_GRID_SIDE = 316
MEMORY_FITNESS = 1.5
MEMORY_RUNS = 10


def _grid(side: int) -> dg.Population:
    """Build a square grid with this many demes along each side."""
    return dg.grid(side, side, GRID_RATE, GRID_CAPACITY)


class Race(NamedTuple):
    """A population on which both sides are timed, with the number of runs that each does in a round.

    NumPy stops after `numpy_generations` generations where whole runs would take it too long.
    """

    population: dg.Population
    our_runs: int
    numpy_runs: int
    numpy_generations: int | None = None


# Chosen: the numbers of runs give each side about a second of work in a round.
RACES = {
    "dilution point": Race(dilution_star(), our_runs=400_000, numpy_runs=100_000),
    "large demes": Race(dilution_star(capacity=10**9), our_runs=200_000, numpy_runs=30_000),
    "rare migration": Race(
        dg.star(5, 1e-8, 5e-8, 100), our_runs=100_000, numpy_runs=50_000, numpy_generations=1000
    ),
    "grid": Race(_grid(100), our_runs=300, numpy_runs=60),
}


def _question(population: dg.Population, fitness: float, start: int | str = "single") -> Question:
    """Ask for the fate of one mutant under the Wright-Fisher life cycle."""
    return Question(population, dg.Strains(fitness), start, dg.WrightFisher(), mutants=1)


def _scaled(runs: int, scale: float) -> int:
    """Return a share of a number of runs, but at least one."""
    return max(1, round(runs * scale))


def _our_timer(question: Question, runs: int, *, whole_runs: bool = False) -> Timer:
    """Compile our kernel, and make a timer of the seconds for a generation of one run, or for a whole run."""
    kernel = prepare(question, ENGINE)
    realize(question, engine=ENGINE, kernel=kernel, seed=0, replicates=range(1), max_time=1)
    seeds = count()

    def timer() -> float:
        start = time.perf_counter()
        batch = realize(question, engine=ENGINE, kernel=kernel, seed=next(seeds), replicates=range(runs))
        elapsed = time.perf_counter() - start
        if whole_runs:
            return elapsed / runs
        return elapsed / batch.time.sum()

    return timer


def _numpy_timer(question: Question, runs: int, most_generations: int | None) -> Timer:
    """Make a timer of the seconds that plain NumPy needs for one generation of one run."""
    rng = np.random.default_rng(1)

    def timer() -> float:
        start = time.perf_counter()
        runs_by_generation = []
        for active_runs, _ in islice(numpy_generations.generations(question, runs, rng), most_generations):
            runs_by_generation.append(len(active_runs))
        elapsed = time.perf_counter() - start
        return elapsed / sum(runs_by_generation[1:])  # Generation 0 is the start, and is not simulated.

    return timer


def _run_race(race: Race, scale: float) -> dict[str, float]:
    """Return the seconds for one generation of one run, for "ours" and for "numpy"."""
    question = _question(race.population, DILUTION_FITNESS)
    timers = {
        "ours": _our_timer(question, _scaled(race.our_runs, scale)),
        "numpy": _numpy_timer(question, _scaled(race.numpy_runs, scale), race.numpy_generations),
    }
    return in_turns(timers, ROUNDS)


def _time_lost_mutants(scale: float) -> dict[str, float]:
    """Return the seconds for a whole run of a deleterious mutant, on a "small" and on a "large" grid."""
    timers = {}
    for name, side in {"small": 10, "large": 100}.items():
        # The mutant starts in the middle, so that the small grid gains nothing from its edges.
        middle_deme = (side // 2) * side + side // 2
        question = _question(_grid(side), DELETERIOUS_FITNESS, middle_deme)
        timers[name] = _our_timer(question, _scaled(DELETERIOUS_RUNS, scale), whole_runs=True)
    return in_turns(timers)


def _measure_here(name: str, scale: float) -> dict[str, float]:
    """Take one measurement in this process: one of RACES, or "lost", "compilation" or "memory"."""
    if name == "lost":
        return _time_lost_mutants(scale)
    if name == "compilation":
        question = _question(dilution_star(), DILUTION_FITNESS)
        return {"seconds": seconds(lambda: _our_timer(question, 1))}
    if name == "memory":
        question = _question(_grid(MEMORY_GRID_SIDE), MEMORY_FITNESS)
        simulate = _our_timer(question, _scaled(MEMORY_RUNS, scale))
        simulate()
        return {"megabytes": peak_megabytes()}
    return _run_race(RACES[name], scale)


def measure(scale: float = 1) -> dict[str, Table]:
    """Return the table of discrete generations. A small `scale` shortens the runs, for trying this out."""

    def result_of(name: str, **environment: str) -> dict[str, float]:
        return in_new_process("generations", name, scale, OPENBLAS_NUM_THREADS="1", **environment)

    def with_empty_cache(name: str) -> dict[str, float]:
        with TemporaryDirectory() as empty_cache:
            return result_of(name, NUMBA_CACHE_DIR=empty_cache)

    def race_row(label: str, name: str, **environment: str) -> list[str]:
        costs = result_of(name, **environment)
        gain = costs["numpy"] / costs["ours"]
        return [label, format_seconds(costs["ours"]), format_seconds(costs["numpy"]), format_number(gain)]

    rows = [["Work", "Ours", "NumPy", "Times as fast"]]
    rows.append(race_row("A generation of one run at the dilution point", "dilution point"))
    has_avx2 = "avx2" in Path("/proc/cpuinfo").read_text()
    for instructions, environment in INSTRUCTIONS.items():
        if instructions == ALL_INSTRUCTIONS or (instructions == ONLY_AVX2 and not has_avx2):
            continue
        rows.append(race_row(f"The same with {instructions} instructions", "dilution point", **environment))
    rows.append(race_row("The same with K = 1e9", "large demes"))
    rows.append(race_row("The same with K = 100 and rates a million times lower", "rare migration"))
    rows.append(race_row("The same on a grid of 10,000 demes of 1,000, with the rate 0.01", "grid"))

    lost = result_of("lost")
    compilation = with_empty_cache("compilation")
    memory = with_empty_cache("memory")
    ours_only = {
        "A whole run that is soon lost (w = 0.95), on that grid": format_seconds(lost["large"]),
        "The same on a grid of 100 demes": format_seconds(lost["small"]),
        "Compiling, once": format_seconds(compilation["seconds"]),
        "Memory on a grid of 100,000 demes, with compilation": format_megabytes(memory["megabytes"]),
    }
    for label, cost in ours_only.items():
        rows.append([label, cost, "", ""])
    return {"generations": rows}


if __name__ == "__main__":
    print(json.dumps(_measure_here(name=sys.argv[1], scale=float(sys.argv[2]))))
