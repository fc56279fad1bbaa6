"""Checks the choice of `auto` between `resting` and `direct`, and measures the first use of `resting`."""

import json
import math
from collections.abc import Iterator
from itertools import product

import demegraph as dg
from benchmarks.evolve_generations import engine_timer, first_use_table
from benchmarks.timing import (
    Table,
    format_number,
    format_seconds,
    in_turns,
    peak_megabytes,
    seconds,
)
from demegraph.answers.evolve.evolution import evolve_scenario
from demegraph.engines.common.runner import compiled
from demegraph.engines.lazy.lanes import LANES
from demegraph.engines.registry import choose_engine, run_seconds
from demegraph.model.scenario import Scenario

ENGINES = ("resting", "direct")

# Chosen: each engine gets about this many seconds by the cost model, but `resting` no more runs than fill its
# lanes twice, and no fewer than fill an eighth of them.
ROUND_SECONDS = 0.2
FEWEST_RESTING_RUNS = LANES // 8
MOST_RUNS = 2 * LANES

# Chosen: a run lasts for at most 200 generations, or for less in large demes, whose events cost more.
LONGEST_UNTIL = 2000
UNTIL_TIMES_CAPACITY = 300_000

CAPACITIES = (20, 100, 1000)

# The migration rate into the centre, the chance of a mutation, the genotypes, and whether there are pulses.
REGIMES = (
    (1e-5, 1e-5, 3, False),
    (1e-5, 1e-4, 8, True),
    (1e-3, 1e-2, 8, False),
    (1e-2, 1e-3, 3, True),
    (3e-2, 1e-3, 5, False),
    (2e-1, 1e-3, 3, True),
)


def ladder(capacity: int, rate: float, chance: float, genotypes: int, pulsed: bool) -> Scenario:
    """A star of six, in which each genotype mutates into a fitter one, until the last is half of all.

    A pulse stops the first genotype dividing, for 10 time units in every 100.
    """
    fitness = {step: 1 + 0.02 * step for step in range(genotypes)}
    mutation = {(step, step + 1): chance for step in range(genotypes - 1)}
    return Scenario(
        dg.star(6, inward=rate, outward=rate / 4, capacity=capacity),
        dg.Genotypes(fitness, mutation=mutation),
        changes=[dg.Change(90, fitness={0: 0})] if pulsed else [],
        period=100 if pulsed else None,
        goal={genotypes - 1: "50%"},
        until=min(LONGEST_UNTIL, UNTIL_TIMES_CAPACITY / capacity),
    )


def _rows() -> Iterator[list[str]]:
    for capacity, (rate, chance, genotypes, pulsed) in product(CAPACITIES, REGIMES):
        scenario = ladder(capacity, rate, chance, genotypes, pulsed)
        timers = {}
        for engine in ENGINES:
            runs = min(math.ceil(ROUND_SECONDS / run_seconds(engine, scenario, scenario.until)), MOST_RUNS)
            if engine == "resting":
                runs = max(runs, FEWEST_RESTING_RUNS)
            timers[engine] = engine_timer(scenario, engine, runs)
        costs = in_turns(timers, rounds=1)
        chosen = choose_engine("auto", scenario)
        yield [
            f"{capacity:,}",
            f"{rate:g}",
            f"{chance:g}",
            str(genotypes),
            "Yes" if pulsed else "No",
            *map(format_seconds, costs.values()),
            f"`{chosen}`",
            format_number(costs[chosen] / min(costs.values())),
        ]


def _measure_first_use() -> dict[str, float]:
    """Compile the kernel, and then fill its lanes on a grid of 10,000 demes with four genotypes."""
    fitness = {step: 1 + 0.1 * step for step in range(4)}
    mutation = {(step, step + 1): 1e-5 for step in range(3)}
    scenario = Scenario(dg.grid(100, 100, 1e-6, 100), dg.Genotypes(fitness, mutation=mutation), until=100)
    compilation = seconds(lambda: compiled(scenario, "resting"))
    evolve_scenario(scenario, runs=LANES, engine="resting")
    return {"seconds": compilation, "megabytes": peak_megabytes()}


def measure() -> dict[str, Table]:
    """Return the two tables. The times of the first are for one unit of time of one run."""
    scenario_columns = ["K", "Migration", "Mutation", "Genotypes", "Pulses"]
    header = [*scenario_columns, "`resting`", "`direct`", "`auto` takes", "Its cost over the least"]
    return {"no_cliff": [header, *_rows()], "resting_first_use": first_use_table("no_cliff", "resting")}


if __name__ == "__main__":
    print(json.dumps(_measure_first_use()))
