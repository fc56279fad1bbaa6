"""The model in rebop and GillesPy2's C++ solver: in their fastest form to time, and exactly to check."""

import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import gillespy2
import numpy as np
import rebop

import demegraph as dg
from benchmarks.timing import Case, seconds
from demegraph.model.starts import place

Reaction = tuple[
    float | str, list[str], list[str]
]  # a mass-action constant or a formula, reactants, products

os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # GillesPy2 calls scons


def _reactions(population: dg.Population, fitness: float, exact: bool) -> Iterator[Reaction]:
    """The fast form is pure mass action, with a species E for each deme's free places.

    Its migrants need a free place, which changes the model a little, but not the number of events.
    """
    for kind, birth in ("W", 1.0), ("M", fitness):
        for deme, capacity in enumerate(population.capacity.tolist()):
            x, free = f"{kind}{deme}", [] if exact else [f"E{deme}"]
            if exact:
                room = f"(1-(W{deme}+M{deme})/{capacity:.1f})"
                yield f"{birth}*{x}*({room}+({room}*{room})^0.5)/2", [x], [x, x]
            else:
                yield birth / capacity, [x, *free], [x, x]
            yield 0.1, [x], free
        for source, target, rate in zip(*(part.tolist() for part in population.edges[1:]), strict=True):
            if exact:
                yield rate, [f"{kind}{source}"], [f"{kind}{target}"]
            else:
                constant = rate / (0.1 * population.capacity[target])
                yield constant, [f"{kind}{source}", f"E{target}"], [f"{kind}{target}", f"E{source}"]


def _start(population: dg.Population, fitness: float) -> dict[str, int]:
    _, counts, seeded = place(population, dg.Strains(fitness), 1)
    counts[1] = seeded[1]
    columns = {"W": counts[:, 0], "M": counts[:, 1], "E": population.capacity - counts.sum(axis=1)}
    return {f"{kind}{deme}": int(n) for kind, column in columns.items() for deme, n in enumerate(column)}


Runner = Callable[[float, int], list[dict[str, float]]]  # the final counts of so many runs of that length


def _rebop(reactions: list[Reaction], start: dict[str, int]) -> Runner:
    model = rebop.Gillespie()
    for reaction in reactions:
        model.add_reaction(*reaction)
    ends = lambda span, seed: model.run(start, tmax=span, nb_steps=1, rng=seed, sparse=True)  # noqa: E731
    return lambda span, runs: [
        {name: counts.values[-1] for name, counts in ends(span, seed).items()} for seed in range(runs)
    ]


def _gillespy2(reactions: list[Reaction], start: dict[str, int]) -> Runner:
    model = gillespy2.Model(name="demes")
    model.add_species([gillespy2.Species(name, count, mode="discrete") for name, count in start.items()])
    for number, (rate, *sides) in enumerate(reactions):
        reactants, products = ({name: side.count(name) for name in side} for side in sides)
        if isinstance(rate, str):
            law = {"propensity_function": rate.replace("^", "**")}
        else:
            model.add_parameter(gillespy2.Parameter(f"k{number}", float(rate)))
            law = {"rate": f"k{number}"}
        model.add_reaction(gillespy2.Reaction(f"r{number}", reactants, products, **law))
    solver = gillespy2.SSACSolver(model=model)  # compiles, outside the timing

    def run(span: float, runs: int) -> list[dict[str, float]]:
        solver.model.tspan = None  # it remembers the last run's, and then refuses another
        results = solver.run(t=span, increment=span, number_of_trajectories=runs, seed=1)
        return [{name: result[name][-1] for name in start} for result in results]

    return run


PEERS = {"rebop": _rebop, "GillesPy2": _gillespy2}


def _runner(peer: str, population: dg.Population, fitness: float, exact: bool) -> Runner:
    start = {name: n for name, n in _start(population, fitness).items() if not (exact and name[0] == "E")}
    return PEERS[peer](list(_reactions(population, fitness, exact)), start)


def pace(peer: str, case: Case, events: float = 1e7) -> Callable[[], float]:
    """Measures seconds for each unit of simulated time, on one stretch that holds about `events`."""
    population = case.population()
    span = round(events / (population.capacity * (0.2 + population.edges.outflow())).sum())
    run = _runner(peer, population, case.fitness, exact=False)
    return lambda: seconds(lambda: run(span, 1)) / span


def agreement(runs: int = 2000) -> list[list[str]]:
    """Every side on the exact model, with frequent one-sided migration. Raises if one differs from `lazy`."""
    population, fitness = dg.star(3, inward=0.05, outward=0.01, capacity=15), 1.05
    engines = ("lazy", "direct")
    outcomes = {
        name: dg.simulate(population, dg.Strains(fitness), 1, 100_000, engine=name)["fixed"]
        for name in engines
    }
    for peer in PEERS:
        ends = _runner(peer, population, fitness, exact=True)(2000, runs)
        wild, mutant = (np.array([sum(end[f"{kind}{d}"] for d in range(3)) for end in ends]) for kind in "WM")
        outcomes[peer] = (wild == 0)[(wild == 0) != (mutant == 0)]
    rows = []
    for name, fixed in outcomes.items():
        error = fixed.std() / np.sqrt(len(fixed))
        if abs(fixed.mean() - outcomes["lazy"].mean()) > 4 * np.hypot(error, outcomes["lazy"].sem()):
            raise AssertionError(f"{name} finds {fixed.mean()}, and lazy {outcomes['lazy'].mean()}")
        rows.append([name, f"{len(fixed):,}", f"{fixed.mean():.4f} ± {error:.4f}"])
    return [["Simulator", "Finished runs", "Probability ± standard error"], *rows]
