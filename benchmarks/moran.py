"""Compares the Moran process's solver with scipy's BiCGSTAB, and its engine with a loop over every step.

The loop is compiled by numba, and gets the form in which it runs fastest: our own random numbers, plain lists
of neighbours without weights, and one fitness for each type. All times are processor time.
"""

import time
from collections.abc import Callable
from functools import partial
from itertools import count

import networkx as nx
import numba
import numpy as np
from scipy.sparse.linalg import bicgstab

import demegraph as dg
from benchmarks.solver import LARGEST_GAP, SCIPY_TOLERANCE, assemble, random_graph
from benchmarks.timing import Table, Timer, format_number, format_seconds, in_turns
from demegraph.engines.random.streams import new_streams, open_stream, uniform
from demegraph.model.moran import BIRTH_DEATH, RULES
from demegraph.model.question import Question
from demegraph.theory.rare.fixation import probability_by_start

FITNESS = 1.1

# Chosen: scipy still fits in memory at this size.
SOLVED_NODES = 20
# Derived: solving a graph of this size compiles the solver's kernels in single precision.
WARM_UP_NODES = 17

# Chosen: each side of a comparison is given about this many seconds in each round.
SECONDS = 0.4
# Chosen: to find the runs that fill that time, start with so many, and grow by at most this factor.
FIRST_RUNS = 8
MOST_GROWTH = 8
# Chosen: a run is cut off after this many steps, which hardly any fixation on these graphs needs.
MOST_STEPS = 10**8

GRAPHS: dict[str, Callable[[], nx.Graph]] = {
    "A cycle of 1,000": partial(nx.cycle_graph, 1000),
    "A grid of 32 by 32": partial(nx.grid_2d_graph, 32, 32),
    "A scale-free graph of 1,000": partial(nx.barabasi_albert_graph, 1000, 2, seed=1),
    "The karate club, 34": nx.karate_club_graph,
    "A star of 100": partial(nx.star_graph, 99),
    "A clique of 100": partial(nx.complete_graph, 100),
}


def _chances_of_change(weights: np.ndarray, rule: str, fitness: float, is_mutant: np.ndarray) -> np.ndarray:
    """Return, by state and node, a number in proportion to the chance that a step changes its type."""
    if rule == BIRTH_DEATH:
        weights = weights / weights.sum(axis=1, keepdims=True)
    from_wild = (~is_mutant).astype(float) @ weights
    from_mutants = fitness * (is_mutant.astype(float) @ weights)
    unlike = np.where(is_mutant, from_wild, from_mutants)
    if rule == BIRTH_DEATH:
        return unlike
    return unlike / (from_wild + from_mutants)


def _solver_row(rule: str) -> list[str]:
    """Solve one random graph in both ways, and stop the benchmarks if the answers differ."""
    strains = dg.Strains(FITNESS)
    probability_by_start(Question(random_graph(WARM_UP_NODES), strains, life_cycle=dg.Moran(rule)))
    graph = random_graph(SOLVED_NODES)

    began = time.process_time()
    matrix, is_fixed = assemble(SOLVED_NODES, partial(_chances_of_change, graph.migration, rule, FITNESS))
    assembled = time.process_time()
    by_state, _ = bicgstab(matrix, is_fixed, np.full(len(is_fixed), 0.5), rtol=SCIPY_TOLERANCE)
    solved = time.process_time()
    ours = probability_by_start(Question(graph, strains, life_cycle=dg.Moran(rule)))
    our_seconds = time.process_time() - solved

    gap = np.abs(by_state[1 << np.arange(SOLVED_NODES)] / ours - 1).max()
    if gap > LARGEST_GAP:
        raise SystemExit(f"under {rule}, scipy and our solver differ by {gap:.0e}")
    scipy_seconds = solved - began
    durations = [scipy_seconds, assembled - began, our_seconds]
    return [rule, *map(format_seconds, durations), format_number(scipy_seconds / our_seconds)]


@numba.njit(error_model="numpy")
def _every_step(first, neighbours, birth_first, runs, key, stream):  # type: ignore[no-untyped-def]
    """Simulate runs from one mutant on a random node, and return how many steps they took in all."""
    nodes = len(first) - 1
    kind = np.zeros(nodes, np.uint8)
    acceptance = np.array([1 / FITNESS, 1.0])  # A parent is drawn by rejection.
    all_steps = 0
    for run in range(runs):
        open_stream(stream, key, run)
        kind[:] = 0
        kind[int(uniform(stream) * nodes)] = 1
        mutants = 1
        steps = 0
        while 0 < mutants < nodes and steps < MOST_STEPS:
            spot = uniform(stream) * nodes
            node = np.uint32(spot)
            degree = first[node + 1] - first[node]
            if birth_first:
                if spot - node >= acceptance[kind[node]]:
                    continue
                parent = node
                replaced = neighbours[first[node] + np.uint32(uniform(stream) * degree)]
            else:
                replaced = node
                while True:
                    spot = uniform(stream) * degree
                    place = np.uint32(spot)
                    parent = neighbours[first[node] + place]
                    if spot - place < acceptance[kind[parent]]:
                        break
            mutants += np.int64(kind[parent]) - np.int64(kind[replaced])
            kind[replaced] = kind[parent]
            steps += 1
        all_steps += steps
    return all_steps


def _per_step(simulate: Callable[[int, int], float]) -> Timer:
    """Make a timer of the seconds for one step, from a function of runs and seed that returns their steps.

    Timing the steps, and not the runs, removes the luck of how many mutants fix. The timer makes one call,
    which includes any set-up, with as many runs as fill about SECONDS.
    """
    simulate(1, 0)  # This compiles.
    seeds = count(1)
    runs = FIRST_RUNS

    def timer() -> float:
        nonlocal runs
        while True:
            began = time.process_time()
            steps = simulate(runs, next(seeds))
            elapsed = time.process_time() - began
            if elapsed > SECONDS / 2:
                return elapsed / steps
            runs = round(runs * min(SECONDS / elapsed, MOST_GROWTH))

    return timer


def _engine_row(name: str, rule: str) -> list[str]:
    """Time the loop and our engine on one graph."""
    graph = dg.Population(nx.to_scipy_sparse_array(GRAPHS[name](), weight=None))
    first = np.searchsorted(graph.edges.source, np.arange(graph.demes + 1)).astype(np.uint32)
    neighbours = graph.edges.target.astype(np.uint32)

    def loop(runs: int, seed: int) -> float:
        key = np.random.SeedSequence(seed).generate_state(4, np.uint64)
        return _every_step(first, neighbours, rule == BIRTH_DEATH, runs, key, new_streams())

    def ours(runs: int, seed: int) -> float:
        options = {"life_cycle": dg.Moran(rule), "max_time": MOST_STEPS}
        return dg.simulate(graph, dg.Strains(FITNESS), runs=runs, seed=seed, **options)["time"].sum()

    seconds = in_turns({"loop": _per_step(loop), "ours": _per_step(ours)})
    gain = format_number(seconds["loop"] / seconds["ours"])
    return [name, rule, format_seconds(seconds["loop"]), format_seconds(seconds["ours"]), gain]


def measure() -> dict[str, Table]:
    """Return the table of the solver and that of the engine."""
    solver = [["Rule", "scipy", "Of which assembly", "Ours", "Times as fast"]]
    solver += [_solver_row(rule) for rule in RULES]
    engine = [["Graph", "Rule", "The loop, for a step", "Ours", "Times as fast"]]
    for name in GRAPHS:
        engine += [_engine_row(name, rule) for rule in RULES]
    return {"moran_solver": solver, "moran_engine": engine}
