"""Times the theory of large demes, on grids and on random graphs whose demes have unequal sizes.

Each solve runs in a process of its own, so that its peak of memory can be read. `measure` starts those
processes, and each of them runs the end of this file.
"""

import json
import math
import sys

import numpy as np
from scipy.sparse import coo_array

import demegraph as dg
from benchmarks.timing import (
    Table,
    format_megabytes,
    format_seconds,
    in_new_process,
    median_result,
    peak_megabytes,
    seconds,
)
from demegraph.model.question import Question
from demegraph.theory.large.establishment import establishment

# Chosen: each case is a kind of graph and its number of demes.
CASES = (("grid", 10_000), ("grid", 100_000), ("random graph", 100_000), ("dense graph", 3000))

# Chosen: capacities are drawn from this range, so that the residents' sizes must be solved for too.
CAPACITY_RANGE = (10**6, 2 * 10**6)

# Chosen: in every graph, a deme sends out about this share of its individuals in a unit of time.
EMIGRATION_RATE = 0.08

# Chosen: a deme of the random graph has as many links as one of a grid. In the dense graph it draws a fifth
# as many as there are demes.
SPARSE_LINKS = 4
DEMES_PER_DENSE_LINK = 5

FITNESS = 1.01
ROUNDS = 3


def _grid(demes: int, capacities: np.ndarray) -> dg.Population:
    """Build the grid that is nearest to a square."""
    divisors = [rows for rows in range(1, math.isqrt(demes) + 1) if demes % rows == 0]
    rows = max(divisors)
    return dg.grid(rows, demes // rows, EMIGRATION_RATE / SPARSE_LINKS, capacities)


def _random_graph(links: int, capacities: np.ndarray, rng: np.random.Generator) -> dg.Population:
    """Link each deme to other demes that are drawn at random, with random rates."""
    demes = len(capacities)
    source = np.tile(np.arange(demes), links)
    target = (source + rng.integers(1, demes, len(source))) % demes  # This is never the source itself.
    mean_rate = EMIGRATION_RATE / links
    rates = rng.uniform(0, 2 * mean_rate, len(source))
    return dg.Population(coo_array((rates, (source, target))), capacities)


def _population(graph: str, demes: int) -> dg.Population:
    """Build the population of one case, which is the same at every call."""
    rng = np.random.default_rng(demes)
    capacities = rng.integers(*CAPACITY_RANGE, demes)
    if graph == "grid":
        return _grid(demes, capacities)
    if graph == "dense graph":
        return _random_graph(demes // DEMES_PER_DENSE_LINK, capacities, rng)
    return _random_graph(SPARSE_LINKS, capacities, rng)


def _solve_here(graph: str, demes: int) -> dict[str, float]:
    """Solve one case in this process, and return its time and the peak of memory."""
    question = Question(_population(graph, demes), dg.Strains(FITNESS))
    elapsed = seconds(lambda: establishment(question))
    return {"seconds": elapsed, "peak": peak_megabytes()}


def measure() -> dict[str, Table]:
    """Return the median time of each case, and the memory of that solve."""
    results: dict[tuple[str, int], list] = {case: [] for case in CASES}
    for _ in range(ROUNDS):
        for graph, demes in CASES:
            results[graph, demes].append(
                in_new_process("large_demes", graph, demes, OPENBLAS_NUM_THREADS="1")
            )

    rows = [["Residents and establishment, logistic", "Time", "Whole process"]]
    for graph, demes in CASES:
        result = median_result(results[graph, demes])
        label = f"A {graph} of {demes:,} unequal demes"
        rows.append([label, format_seconds(result["seconds"]), format_megabytes(result["peak"])])
    return {"large": rows}


if __name__ == "__main__":
    print(json.dumps(_solve_here(graph=sys.argv[1], demes=int(sys.argv[2]))))
