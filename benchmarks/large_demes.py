"""The theory of large demes, on grids of unequal demes and on tangled graphs, each in its own process."""

import json
import math
import sys

import numpy as np
from scipy.sparse import coo_array

import demegraph as dg
from benchmarks.timing import apart, megabytes, seconds, show
from demegraph.model.question import Question
from demegraph.theory.large.establishment import establishment


def _population(graph: str, demes: int) -> dg.Population:
    """Capacities from one to two million. A deme sends out about 8% of its individuals in a unit of time."""
    rng = np.random.default_rng(demes)
    capacity = rng.integers(10**6, 2 * 10**6, demes)
    if graph == "grid":
        rows = max(rows for rows in range(1, math.isqrt(demes) + 1) if demes % rows == 0)
        return dg.grid(rows, demes // rows, 0.02, capacity)
    links = demes // 5 if graph == "dense graph" else 4
    source = np.tile(np.arange(demes), links)
    target = (source + rng.integers(1, demes, len(source))) % demes
    return dg.Population(coo_array((rng.uniform(0, 0.16 / links, len(source)), (source, target))), capacity)


def _solve(graph: str, demes: int) -> dict[str, float]:
    question = Question(_population(graph, demes), dg.Strains(1.01))
    elapsed = seconds(lambda: establishment(question))
    return {"seconds": elapsed, "peak": megabytes("VmHWM")}


def measure(most: int = 100_000) -> list[list[str]]:
    cases = ("grid", most // 10), ("grid", most), ("random graph", most), ("dense graph", most * 3 // 100)
    rounds = [[apart("large_demes", *case, OPENBLAS_NUM_THREADS="1") for case in cases] for _ in range(3)]
    results = [sorted(case, key=lambda found: found["seconds"])[1] for case in zip(*rounds, strict=True)]
    rows = [
        [f"A {graph} of {demes:,} unequal demes", show(found["seconds"]), f"{found['peak']:,.0f} MB"]
        for (graph, demes), found in zip(cases, results, strict=True)
    ]
    return [["Residents and establishment, logistic", "Time", "Whole process"], *rows]


if __name__ == "__main__":
    print(json.dumps(_solve(sys.argv[1], int(sys.argv[2]))))
