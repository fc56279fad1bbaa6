"""Times the engine `hybrid` at the microbial points, beside GillesPy2's tau-leaping, and on a large grid."""

import math
from collections.abc import Callable, Iterator

import numpy as np

import demegraph as dg
from benchmarks.peers import Counts, Reaction, tau_leaping
from benchmarks.timing import DEATH, NO_TIME, Table, format_number, format_seconds, seconds

# The microbial points. Each fitness is by deme, before the drug and under it.
CAPACITIES = {"1e6": 10**6, "1e9": 10**9}
RELATIVE_CAPACITY = np.array([1, 2, 1])
FITNESS = {"S": ([1, 1, 1], [0, 0, 0.05]), "R": ([0.8, 0.8, 0.8], [0.15, 0.2, 0.4])}
MUTATION_TIMES_CAPACITY = 0.15
DRUG_TIME = 30
GOAL = 500
# The chance of the goal in the limit of large demes, from tests/data/evolution.json.
REFERENCE = 0.31718

# Chosen: by this time, nearly every run that will ever reach the goal has done so.
UNTIL = 200

# Chosen: these give the chance to 1% for `hybrid`, and to 7% for the peer.
HYBRID_RUNS = 20_000
PEER_RUNS = 500
GRID_RUNS = 40

# Chosen: the peer's step. Its method is unstable from about 2 on, and its error grows in proportion.
PEER_STEP = 0.25

# The peer has no changes in time, so a species is its clock. Chosen: it ticks so fast that its noise is
# negligible.
CLOCK_RATE = 10**5

# A simulator takes a number of runs, and returns the share of them that reached the goal.
Simulator = Callable[[int], float]


def _population(capacity: int) -> dg.Population:
    return dg.line(3, 0.02, 0.005, capacity * RELATIVE_CAPACITY)


def _hybrid(capacity: int) -> Simulator:
    before = {name: fitness[0] for name, fitness in FITNESS.items()}
    under_the_drug = {name: fitness[1] for name, fitness in FITNESS.items()}
    scenario = {
        "genotypes": dg.Genotypes(before, mutation={("S", "R"): MUTATION_TIMES_CAPACITY / capacity}),
        "start": {"S": capacity // 2},
        "changes": [dg.Change(DRUG_TIME, fitness=under_the_drug)],
        "goal": {"R": GOAL},
        "until": UNTIL,
    }
    return lambda runs: dg.evolve(_population(capacity), **scenario, runs=runs, engine="hybrid").probability


def _reactions(capacity: int) -> Iterator[Reaction]:
    """Yield the same model for the peer. No deme becomes overfull in it, so the room is never negative."""
    yield Reaction(CLOCK_RATE, [], ["Clock"])
    ticks_since_the_drug = f"(Clock-{CLOCK_RATE * DRUG_TIME + 0.5})"
    has_drug = f"(1+{ticks_since_the_drug}/abs({ticks_since_the_drug}))/2"

    population = _population(capacity)
    edges = population.edges
    for name, (before, under_the_drug) in FITNESS.items():
        for deme, places in enumerate(population.capacity):
            cell = f"{name}{deme}"
            fitness = f"({float(before[deme])}-{float(before[deme] - under_the_drug[deme])}*{has_drug})"
            births = f"{fitness}*{cell}*(1-(S{deme}+R{deme})/{float(places)})"
            yield Reaction(births, [cell], [cell, cell])
            yield Reaction(DEATH, [cell], [])
            if name == "S":
                yield Reaction(f"{MUTATION_TIMES_CAPACITY / capacity}*{births}", [cell], [cell, f"R{deme}"])
        for source, target, rate in zip(edges.source, edges.target, edges.rate, strict=True):
            yield Reaction(float(rate), [f"{name}{source}"], [f"{name}{target}"])


def _peer(capacity: int) -> Simulator:
    demes = range(len(RELATIVE_CAPACITY))
    start = {"Clock": 0}
    for deme in demes:
        start[f"S{deme}"] = capacity // 2
        start[f"R{deme}"] = 0
    run = tau_leaping(list(_reactions(capacity)), start, PEER_STEP)

    def has_reached(counts: Counts) -> bool:
        return sum(counts[f"R{deme}"] for deme in demes) >= GOAL

    return lambda runs: float(np.mean([has_reached(counts) for counts in run(UNTIL, runs)]))


def _time(simulator: Simulator, runs: int) -> tuple[float, str]:
    """Return the seconds for one run, and the error of the chance in words."""
    simulator(1)
    chances = []
    elapsed = seconds(lambda: chances.append(simulator(runs)))
    error = chances[0] / REFERENCE - 1
    standard_error = math.sqrt((1 - REFERENCE) / REFERENCE / runs)
    return elapsed / runs, f"{100 * error:+.1f} ± {100 * standard_error:.1f}%"


def _grid_row() -> list[str]:
    grid = dg.grid(20, 20, 0.001, 100_000)
    strains = dg.Strains(1.1)
    dg.simulate(grid, strains, runs=1, engine="hybrid", max_time=NO_TIME)
    elapsed = seconds(lambda: dg.simulate(grid, strains, "single", GRID_RUNS, engine="hybrid"))
    work = "`simulate` with `hybrid`: one mutant of fitness 1.1 on a grid of 20 by 20 demes of 1e5"
    return [work, format_seconds(elapsed / GRID_RUNS), "", ""]


def measure() -> dict[str, Table]:
    """Return the time of a run and the error of the chance, for each simulator and capacity."""
    rows = [["Work", "One run", "Error of the chance", "Times as fast as GillesPy2"]]
    for name, capacity in CAPACITIES.items():
        our_seconds, our_error = _time(_hybrid(capacity), HYBRID_RUNS)
        peer_seconds, peer_error = _time(_peer(capacity), PEER_RUNS)
        gain = format_number(peer_seconds / our_seconds)
        rows.append([f"`hybrid`, K = {name}", format_seconds(our_seconds), our_error, gain])
        rows.append([f"GillesPy2, K = {name}", format_seconds(peer_seconds), peer_error, "1"])
    rows.append(_grid_row())
    return {"hybrid": rows}
