"""Measures the error of the approximate engine `hybrid` against the exact engines. Nothing here is timed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

import demegraph as dg
from benchmarks.timing import CORES, Table

CAPACITIES = (100, 1000, 10_000, 100_000)

# The rate at which an individual moves from the first deme to the second, given the capacity.
MIGRATION: dict[str, Callable[[int], float]] = {
    "rare": lambda capacity: 0.01 / capacity,
    "moderate": lambda capacity: 1 / capacity,
    "frequent": lambda capacity: 0.05,
}

# Chosen: the cost of an exact run grows with the capacity, so their number falls with it from here on.
FULL_RUNS_UP_TO = 1000
# Chosen: `hybrid` makes at most so many times the exact engine's runs, which adds little to the error.
HYBRID_RUNS_FACTOR = 4


class Outcomes(NamedTuple):
    succeeded: pd.Series  # by run
    time: pd.Series  # by run


def _rescue(population: dg.Population, engine: str, runs: int) -> Outcomes:
    capacity = int(population.capacity[0])
    genotypes = dg.Genotypes({"S": 1, "R": 0.8}, mutation={("S", "R"): 2 / capacity})
    drug = dg.Change(at=10, fitness={"S": 0, "R": [0.05, 0.4]})
    return _evolve(population, genotypes, engine, runs, changes=[drug], goal={"R": capacity // 5})


def _waiting(population: dg.Population, engine: str, runs: int) -> Outcomes:
    capacity = int(population.capacity[0])
    genotypes = dg.Genotypes({"S": [1, 0], "R": 2}, mutation={("S", "R"): 0.5 / capacity})
    return _evolve(population, genotypes, engine, runs, goal={"R": 3 * capacity // 2})


def _evolve(population: dg.Population, genotypes: dg.Genotypes, engine: str, runs: int, **more) -> Outcomes:
    # Under `evolve`, "auto" might itself take `hybrid`.
    engine = "direct" if engine == "auto" else engine
    table = dg.evolve(population, genotypes, runs=runs, engine=engine, threads=CORES, **more).runs
    return Outcomes(table["outcome"] == "reached", table["time"])


def _fixation(population: dg.Population, engine: str, runs: int) -> Outcomes:
    table = dg.simulate(population, dg.Strains(1.5), 0, runs, engine=engine, threads=CORES, mutants=1)
    return Outcomes(table["fixed"], table["time"])


def _relative_error(approximate: pd.Series, exact: pd.Series) -> str:
    """The ratio of two samples' means, less 1, with its standard error."""
    ratio = approximate.mean() / exact.mean()
    error = ratio * math.hypot(approximate.sem() / approximate.mean(), exact.sem() / exact.mean())
    return f"{100 * (ratio - 1):+.1f} ± {100 * error:.1f}%"


def _compare(
    simulate: Callable[[dg.Population, str, int], Outcomes], population: dg.Population, most_runs: int
) -> tuple[str, str]:
    """The errors of the chance of success, and of its mean time."""
    runs = round(most_runs * min(FULL_RUNS_UP_TO / population.capacity[0], 1))
    exact = simulate(population, "auto", runs)
    hybrid = simulate(population, "hybrid", min(most_runs, HYBRID_RUNS_FACTOR * runs))
    chance = _relative_error(hybrid.succeeded, exact.succeeded)
    time = _relative_error(hybrid.time[hybrid.succeeded], exact.time[exact.succeeded])
    return chance, time


def measure() -> dict[str, Table]:
    """Return a row for each capacity and rate of migration."""
    rows = [
        ["K", "Migration", "Chance of rescue", "Its time", "Chance of fixation", "Its time", "Waiting time"]
    ]
    for capacity in CAPACITIES:
        for name, rate_at in MIGRATION.items():
            rate = rate_at(capacity)
            population = dg.line(2, rate, rate / 3, capacity)
            rescue = _compare(_rescue, population, 20_000)
            fixation = _compare(_fixation, population, 10_000)
            _, waiting = _compare(_waiting, population, 3000)
            rows.append([f"{capacity:,}", name, *rescue, *fixation, waiting])
            print(rows[-1], flush=True)
    return {"hybrid_error": rows}
