"""Compares our rare-migration solver for any graph with scipy's BiCGSTAB on the same linear system.

Each solve runs in a process of its own, so that its peak of memory can be read. `measure` starts those
processes, and each of them runs the end of this file.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import bicgstab

import demegraph as dg
from benchmarks.timing import (
    Table,
    current_megabytes,
    forget_peak_memory,
    format_megabytes,
    format_number,
    format_seconds,
    in_new_process,
    median_result,
    peak_megabytes,
)
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.one_deme.moran import conversion_rates, moran_values
from demegraph.theory.rare.fixation import probability_by_start

STRAINS = dg.Strains(1.01)
ROUNDS = 3

# Chosen: scipy still fits in memory at the first size. The second is the most that our solver takes.
COMPARED_DEMES = 20
MOST_DEMES = 24

# Derived: solving graphs of these sizes compiles the solver's kernels in double and in single precision. It
# iterates from 9 demes on, and uses single precision from 17 on.
WARM_UP_DEMES = (9, 17)

# Chosen: a random graph has this share of all possible edges, with rates from 1e-8 to 1e-7.
EDGE_DENSITY = 0.2
LOG10_RATE_RANGE = (-8, -7)

# Chosen: scipy's tolerance on its residual, and the relative gap between the answers that counts as an error.
SCIPY_TOLERANCE = 1e-9
LARGEST_GAP = 1e-6

# Chosen: the matrix is filled this many rows at a time, so that scipy's memory is little more than the
# matrix.
ROWS_AT_ONCE = 4096


def random_graph(demes: int) -> dg.Population:
    """Build a random asymmetric graph. A one-way ring through all demes makes it strongly connected."""
    rng = np.random.default_rng(demes)
    random_links = rng.random((demes, demes)) < EDGE_DENSITY
    ring = np.roll(np.eye(demes, dtype=bool), 1, axis=1)
    links = random_links | ring
    np.fill_diagonal(links, False)
    rates = 10 ** rng.uniform(*LOG10_RATE_RANGE, links.shape)
    return dg.Population(np.where(links, rates, 0))


def _conversion_rates(population: dg.Population) -> Callable[[np.ndarray], np.ndarray]:
    """Return the rates of the population's rare-migration chain, in the form that `assemble` takes."""
    edges = population.edges
    values = moran_values(STRAINS, population.capacity)
    conversion = np.zeros((2, edges.demes, edges.demes))  # by the invading type, the source and the target
    conversion[:, edges.source, edges.target] = conversion_rates(edges, values)

    def rates(is_mutant: np.ndarray) -> np.ndarray:
        to_wild = (~is_mutant).astype(float) @ conversion[WILD]
        to_mutant = is_mutant.astype(float) @ conversion[MUTANT]
        return np.where(is_mutant, to_wild, to_mutant)

    return rates


def assemble(demes: int, rates: Callable[[np.ndarray], np.ndarray]) -> tuple[csr_array, np.ndarray]:
    """Return the matrix and the right-hand side of the equations for the fixation probabilities.

    `rates` is told which demes are mutant, by state and deme, and returns their rates of conversion.

    A state is a number whose bit i says whether deme i is mutant. Its row says that its probability is the
    mean over the states that one conversion leads to, weighted by their rates. Dividing each row by its total
    rate in this way is the same as applying Jacobi's preconditioner.
    """
    states = 2**demes

    # Each row has an entry for each deme that could be converted, and then a 1 on the diagonal.
    entries_per_row = demes + 1
    values = np.ones((states, entries_per_row))
    columns = np.empty((states, entries_per_row), np.int32)
    bit_of_deme = 1 << np.arange(demes)
    for first in range(0, states, ROWS_AT_ONCE):
        block = np.arange(first, min(first + ROWS_AT_ONCE, states))
        is_mutant = (block[:, None] & bit_of_deme) > 0
        rate = rates(is_mutant)
        total_rate = rate.sum(axis=1, keepdims=True)
        total_rate[total_rate == 0] = 1  # Nothing leaves the states of loss and of fixation.
        values[block, :demes] = -rate / total_rate
        columns[block, :demes] = block[:, None] ^ bit_of_deme
        columns[block, demes] = block

    row_starts = np.arange(0, values.size + 1, entries_per_row, dtype=np.int32)
    matrix = csr_array((values.ravel(), columns.ravel(), row_starts))
    is_fixed = np.zeros(states)
    is_fixed[-1] = 1
    return matrix, is_fixed


def _solve_here(solver: str, demes: int) -> dict[str, Any]:
    """Solve one graph in this process, and return the time, the memory and the probabilities.

    `solver` is "scipy", "ours", or "everything", which is ours with the mean times and the classification.
    """
    for size in WARM_UP_DEMES:
        probability_by_start(Question(random_graph(size), STRAINS))
    population = random_graph(demes)
    memory_before = current_megabytes()
    forget_peak_memory()

    start = time.perf_counter()
    assembly_seconds = 0.0
    if solver == "scipy":
        matrix, is_fixed = assemble(demes, _conversion_rates(population))
        assembly_seconds = time.perf_counter() - start
        first_guess = np.full(len(is_fixed), 0.5)
        by_state, _ = bicgstab(matrix, is_fixed, first_guess, rtol=SCIPY_TOLERANCE)
        probabilities = by_state[1 << np.arange(demes)]
    else:
        probabilities = probability_by_start(Question(population, STRAINS))
    if solver == "everything":
        dg.absorption_time(population, STRAINS)
        dg.absorption_time(population, STRAINS, given="fixation")
        dg.classify(population)
    elapsed = time.perf_counter() - start

    peak = peak_megabytes()
    return {
        "seconds": elapsed,
        "assembly": assembly_seconds,
        "added": peak - memory_before,
        "peak": peak,
        "probabilities": probabilities.tolist(),
    }


def _solve(solver: str, demes: int, threads: int = 1) -> dict[str, Any]:
    """Run `_solve_here` in a new process."""
    return in_new_process("solver", solver, demes, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS=str(threads))


def _row(label: str, result: dict[str, Any], scipy_seconds: float | None) -> list[str]:
    """Format one solve. Its gain is left empty where scipy has not solved the same graph."""
    gain = "" if scipy_seconds is None else format_number(scipy_seconds / result["seconds"])
    memory = [format_megabytes(result["added"]), format_megabytes(result["peak"])]
    return [label, format_seconds(result["seconds"]), gain, *memory]


def measure() -> dict[str, Table]:
    """Return the time and memory of each solver, and stop the benchmarks if their answers differ."""
    results: dict[str, list] = {"scipy": [], "ours": [], "two threads": [], "everything": []}
    for _ in range(ROUNDS):
        results["scipy"].append(_solve("scipy", COMPARED_DEMES))
        results["ours"].append(_solve("ours", COMPARED_DEMES))
        results["two threads"].append(_solve("ours", COMPARED_DEMES, threads=2))
        results["everything"].append(_solve("everything", COMPARED_DEMES))
    medians = {side: median_result(rounds) for side, rounds in results.items()}

    scipy = medians["scipy"]
    ours = medians["ours"]
    gap = np.abs(np.divide(scipy["probabilities"], ours["probabilities"]) - 1).max()
    if gap > LARGEST_GAP:
        raise SystemExit(f"scipy and our solver differ by {gap:.0e}")

    details = f"assembly: {format_seconds(scipy['assembly'])}; differs from ours by {gap:.0e}"
    rows = [
        ["Solver", "Time", "Times as fast as scipy", "Memory for the solve", "Whole process"],
        _row(f"scipy, D = {COMPARED_DEMES} ({details})", scipy, scipy["seconds"]),
        _row(f"Ours, D = {COMPARED_DEMES}", ours, scipy["seconds"]),
        _row("The same on two threads", medians["two threads"], scipy["seconds"]),
        _row("With both mean times and the classification, on one", medians["everything"], scipy["seconds"]),
        _row(f"Ours, D = {MOST_DEMES}", _solve("ours", MOST_DEMES), scipy_seconds=None),
    ]
    return {"solver": rows}


if __name__ == "__main__":
    print(json.dumps(_solve_here(solver=sys.argv[1], demes=int(sys.argv[2]))))
