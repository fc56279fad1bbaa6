"""Times `evolve` in discrete generations: against NumPy, with 1,024 genotypes, and the choice of `auto`.

Two measurements have a process of their own, which runs the end of this file: the valley point, so that NumPy
has one core, and the first use, so that it has an empty cache and its own peak of memory.
"""

import json
import math
import sys
import time
from dataclasses import replace
from itertools import count
from statistics import mean
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import evolve_cases, numpy_generations
from benchmarks.timing import (
    Table,
    Timer,
    format_megabytes,
    format_number,
    format_seconds,
    in_new_process,
    in_turns,
    peak_megabytes,
    seconds,
)
from demegraph.answers.evolve.evolution import evolve_scenario
from demegraph.engines.common.runner import compiled, realize
from demegraph.engines.registry import choose_engine, run_seconds
from demegraph.model.life_cycles import LOGISTIC
from demegraph.model.scenario import Scenario

ENGINES = ("vector", "plain")

# Chosen: a round takes about this many seconds by the cost model.
ROUND_SECONDS = 0.15
# Chosen: a round has at least this many runs, so that the lanes of `vector` are filled on a large graph too.
LEAST_RUNS = 8
# Chosen: with this many runs in its array, NumPy spends little on its calls. We are given the same number.
VALLEY_RUNS = 4000
# Chosen: a shared machine jumps between a fast and a slow state. The median of a few rounds could take one
# side's time from each state, so the valley point has the mean of this many.
VALLEY_ROUNDS = 25

# Chosen: with this chance of mutation, the ten single mutants are nearly always present at the valley point's
# capacities, and a double mutant arises about once in ten generations.
LOCUS_MUTATION = 1e-4
LOCI_GENERATIONS = 200


def engine_timer(scenario: Scenario, engine: str, runs: int | None = None) -> Timer:
    """Compile a kernel, and make a timer of the seconds for one unit of time of one run."""
    kernel = compiled(scenario, engine)
    if runs is None:
        runs = max(math.ceil(ROUND_SECONDS / run_seconds(engine, scenario, scenario.until)), LEAST_RUNS)
    replicates = range(runs)
    seeds = count()

    def timer() -> float:
        start = time.process_time()
        batch = realize(
            scenario,
            engine=engine,
            kernel=kernel,
            seed=next(seeds),
            replicates=replicates,
            max_time=scenario.until,
        )
        return (time.process_time() - start) / batch.time.sum()

    return timer


def _numpy_timer(scenario: Scenario, runs: int) -> Timer:
    """Make a timer of the seconds that NumPy needs for one generation of one run."""
    rng = np.random.default_rng(1)

    def timer() -> float:
        start = time.process_time()
        _, durations = numpy_generations.evolve(scenario, runs, rng)
        return (time.process_time() - start) / durations.sum()

    return timer


def _measure_valley() -> dict[str, float]:
    """Return the seconds for a generation of one run at the valley point, for each simulator."""
    valley = evolve_cases.valley_point()
    timers = {f"`{engine}`": engine_timer(valley, engine, VALLEY_RUNS) for engine in ENGINES}
    timers["NumPy"] = _numpy_timer(valley, VALLEY_RUNS)
    return in_turns(timers, VALLEY_ROUNDS, average=mean)


def _valley_table() -> Table:
    costs = in_new_process("evolve_generations", "valley", OPENBLAS_NUM_THREADS="1")
    rows = [["Simulator", "A generation of one run", "Times as fast as NumPy"]]
    for name, cost in costs.items():
        rows.append([name, format_seconds(cost), format_number(costs["NumPy"] / cost)])
    return rows


def _genotypes_table() -> Table:
    """Compare all 1,024 genotypes with only the wild type and its ten single mutants."""
    rows = [["Engine", "11 genotypes named", "1,024 named", "Ratio"]]
    for engine in (*ENGINES, "direct"):
        timers = {}
        for alleles in 1, evolve_cases.LOCI:
            scenario = Scenario(
                evolve_cases.valley_star(),
                evolve_cases.loci(LOCUS_MUTATION, most_alleles=alleles),
                until=LOCI_GENERATIONS,
                life_cycle=evolve_cases.WRIGHT_FISHER,
            )
            if engine == "direct":  # A logistic generation lasts 1 / death.
                death = scenario.law.epochs.death.max()
                scenario = replace(scenario, life_cycle=LOGISTIC, until=LOCI_GENERATIONS / death)
            timers[alleles] = engine_timer(scenario, engine)
        few, many = in_turns(timers).values()
        rows.append([f"`{engine}`", format_seconds(few), format_seconds(many), format_number(many / few)])
    return rows


def _choice_table() -> Table:
    rows = [["A generation of one run", "`vector`", "`plain`", "`auto` takes", "Its cost over the least"]]
    for name, scenario in evolve_cases.for_the_choice().items():
        costs = in_turns({engine: engine_timer(scenario, engine) for engine in ENGINES}, rounds=1)
        chosen = choose_engine("auto", scenario)
        excess = costs[chosen] / min(costs.values())
        rows.append([name, *map(format_seconds, costs.values()), f"`{chosen}`", format_number(excess)])
    return rows


def _measure_first_use() -> dict[str, float]:
    """Compile the kernel, and then fill its lanes on the large grid."""
    scenario = evolve_cases.large_grid()
    compilation = seconds(lambda: compiled(scenario, "vector"))
    evolve_scenario(scenario, runs=LEAST_RUNS, engine="vector")
    return {"seconds": compilation, "megabytes": peak_megabytes()}


def first_use_table(part: str, engine: str) -> Table:
    """Run a part's measurement of an engine's first use, in a new process with an empty cache."""
    with TemporaryDirectory() as empty_cache:
        first_use = in_new_process(part, "first use", NUMBA_CACHE_DIR=empty_cache)
    memory = format_megabytes(first_use["megabytes"])
    return [
        ["Work", f"`{engine}`"],
        ["Compiling, once", format_seconds(first_use["seconds"])],
        ["Memory on a grid of 10,000 demes with four genotypes, with compilation", memory],
    ]


def measure() -> dict[str, Table]:
    """Return the four tables."""
    return {
        "valley": _valley_table(),
        "genotypes": _genotypes_table(),
        "generations_choice": _choice_table(),
        "generations_first_use": first_use_table("evolve_generations", "vector"),
    }


if __name__ == "__main__":
    measurements = {"valley": _measure_valley, "first use": _measure_first_use}
    print(json.dumps(measurements[sys.argv[1]]()))
