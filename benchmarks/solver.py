"""The any-graph solver against the same system assembled for scipy's BiCGSTAB, each in its own process."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import bicgstab

import demegraph as dg
from benchmarks.timing import apart, megabytes, show, times
from demegraph.model.question import Question
from demegraph.theory.one_deme.moran import conversion_rates, moran_values
from demegraph.theory.rare.fixation import probability_by_start
from demegraph.theory.rare.hypercube import SINGLE_DEMES

STRAINS = dg.Strains(1.01)


def _network(demes: int) -> dg.Population:
    """A one-way ring, and a fifth of all other edges, with rates that span a factor of ten."""
    rng = np.random.default_rng(demes)
    links = (rng.random((demes, demes)) < 0.2) | np.roll(np.eye(demes, dtype=bool), 1, axis=1)
    np.fill_diagonal(links, False)
    return dg.Population(links * 10 ** rng.uniform(-8, -7, links.shape))


def _assemble(population: dg.Population) -> tuple[csr_array, np.ndarray]:
    """The jump chain, which is the system with Jacobi's preconditioner applied, built in place as CSR."""
    demes, source, target, _ = population.edges
    rates = np.zeros((2, demes, demes))
    rates[:, source, target] = conversion_rates(population.edges, moran_values(STRAINS, population.capacity))
    data, columns = np.ones((2**demes, demes + 1)), np.empty((2**demes, demes + 1), np.int32)
    for first in range(0, 2**demes, 4096):
        state = np.arange(first, first + 4096)
        mutant = (state[:, None] >> np.arange(demes) & 1).astype(float)
        flip = np.where(mutant, (1 - mutant) @ rates[0], mutant @ rates[1])
        data[state, :-1] = -flip / np.maximum(flip.sum(axis=1, keepdims=True), 1e-300)
        columns[state] = state[:, None] ^ np.append(1 << np.arange(demes), 0)
    rows = np.arange(0, data.size + 1, demes + 1, dtype=np.int32)
    return csr_array((data.ravel(), columns.ravel(), rows)), (np.arange(2**demes) == 2**demes - 1).astype(
        float
    )


def _solve(side: str, demes: int) -> dict[str, object]:
    for size in 9, SINGLE_DEMES:  # compiles
        probability_by_start(Question(_network(size), STRAINS))
    population, before, start = _network(demes), megabytes("VmRSS"), time.perf_counter()
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    assembly = 0.0
    if side == "scipy":
        matrix, ends = _assemble(population)
        assembly = time.perf_counter() - start
        chance = bicgstab(matrix, ends, np.full(len(ends), 0.5), rtol=1e-9)[0][1 << np.arange(demes)]
    else:
        chance = probability_by_start(Question(population, STRAINS))
    if side == "whole":
        for given in None, "fixation":
            dg.absorption_time(population, STRAINS, given=given)
        dg.classify(population)
    elapsed, peak = time.perf_counter() - start, megabytes("VmHWM")
    return {
        "seconds": elapsed,
        "assembly": assembly,
        "added": peak - before,
        "peak": peak,
        "chance": chance.tolist(),
    }


def measure(demes: int = 20, most: int = 24) -> list[list[str]]:
    def run(side: str, threads: int, size: int = demes) -> dict[str, Any]:
        return apart("solver", side, size, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS=str(threads))

    rounds = [[run("scipy", 1), run("ours", 1), run("ours", 2), run("whole", 1)] for _ in range(3)]
    theirs, ours, shared, whole = (
        sorted(side, key=lambda found: found["seconds"])[1] for side in zip(*rounds, strict=True)
    )
    largest, gap = run("ours", 1, most), np.abs(np.divide(theirs["chance"], ours["chance"]) - 1).max()
    results = {
        f"scipy, D = {demes} (assembly: {show(theirs['assembly'])}; differs from ours by {gap:.0e})": theirs,
        f"Ours, D = {demes}": ours,
        "The same on two threads": shared,
        "With both mean times and the classification, on one": whole,
        f"Ours, D = {most}": largest,
    }
    if gap > 1e-6:
        raise SystemExit(f"scipy and our solver differ by {gap:.0e}")
    rows = [["Solver", "Time", "Times as fast as scipy", "Memory for the solve", "Whole process"]]
    for name, found in results.items():
        speed = "" if found is largest else times(theirs["seconds"] / found["seconds"])
        rows.append(
            [name, show(found["seconds"]), speed, *(f"{found[k]:,.0f} MB" for k in ("added", "peak"))]
        )
    return rows


if __name__ == "__main__":
    print(json.dumps(_solve(sys.argv[1], int(sys.argv[2]))))
