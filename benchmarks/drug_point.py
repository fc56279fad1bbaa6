"""Times `resting` against rebop at the drug point, and measures its first use on a large grid."""

import json
import sys
from dataclasses import replace
from tempfile import TemporaryDirectory

import demegraph as dg
from benchmarks import peers
from benchmarks.evolve_generations import engine_timer
from benchmarks.timing import (
    Table,
    format_megabytes,
    format_number,
    format_seconds,
    in_new_process,
    in_turns,
    peak_megabytes,
    seconds,
)
from demegraph.answers.evolve.evolution import evolve_scenario
from demegraph.engines.common.runner import compiled
from demegraph.engines.lazy.lanes import LANES
from demegraph.model.scenario import Scenario

MUTATION_CHANCE = 1e-5

# Chosen: `resting` gets enough whole runs to keep its lanes filled. The others get about a second of work.
RESTING_RUNS = 256
DIRECT_DURATION = 1e5
REBOP_EVENTS = 3e6


def drug_point() -> Scenario:
    """Neutral resistance may arise and spread in a star, before a drug stops the sensitive cells dividing."""
    return Scenario(
        dg.star(16, inward=3.75e-6, outward=1.5e-5, capacity=100),
        dg.Genotypes({"S": 1, "R": 1}, mutation={("S", "R"): MUTATION_CHANCE}),
        start={"S": 90},
        changes=[dg.Change(at=1.5e6, fitness={"S": 0})],
        goal={"R": 720},
        until=1e7,
    )


def _point_table() -> Table:
    scenario = drug_point()
    before_the_drug = replace(scenario, changes=(), until=DIRECT_DURATION)
    timers = {
        "rebop": peers.mutating_per_time_unit("rebop", scenario.population, MUTATION_CHANCE, REBOP_EVENTS),
        "`direct`": engine_timer(before_the_drug, "direct", runs=1),
        "`resting`": engine_timer(scenario, "resting", RESTING_RUNS),
    }
    costs = in_turns(timers)
    duration = evolve_scenario(scenario, RESTING_RUNS, engine="resting").runs["time"].mean()

    rows = [["Simulator", "A unit of time", "A run", "Times as fast as rebop"]]
    for name, cost in costs.items():
        run = format_seconds(cost * duration)
        if name != "`resting`":
            run += ", scaled up"
        rows.append([name, format_seconds(cost), run, format_number(costs["rebop"] / cost)])
    return rows


def _measure_first_use() -> dict[str, float]:
    """Compile the kernel, and then fill its lanes on a grid of 10,000 demes with four genotypes."""
    fitness = {step: 1 + 0.1 * step for step in range(4)}
    mutation = {(step, step + 1): 1e-5 for step in range(3)}
    scenario = Scenario(dg.grid(100, 100, 1e-6, 100), dg.Genotypes(fitness, mutation=mutation), until=1000)
    compilation = seconds(lambda: compiled(scenario, "resting"))
    evolve_scenario(scenario, runs=LANES, engine="resting")
    return {"seconds": compilation, "megabytes": peak_megabytes()}


def _first_use_table() -> Table:
    with TemporaryDirectory() as empty_cache:
        first_use = in_new_process("drug_point", NUMBA_CACHE_DIR=empty_cache)
    memory = format_megabytes(first_use["megabytes"])
    return [
        ["Work", "`resting`"],
        ["Compiling, once", format_seconds(first_use["seconds"])],
        ["Memory on a grid of 10,000 demes with four genotypes, with compilation", memory],
    ]


def measure() -> dict[str, Table]:
    """Return the two tables."""
    return {"drug_point": _point_table(), "resting_first_use": _first_use_table()}


if __name__ == "__main__":
    json.dump(_measure_first_use(), sys.stdout)
