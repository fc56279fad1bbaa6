"""Times `resting` against rebop at the drug point."""

from dataclasses import replace

import demegraph as dg
from benchmarks import peers
from benchmarks.evolve_generations import engine_timer
from benchmarks.timing import (
    Table,
    format_number,
    format_seconds,
    in_turns,
)
from demegraph.answers.evolve.evolution import evolve_scenario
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


def measure() -> dict[str, Table]:
    """Return the table."""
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
    return {"drug_point": rows}
