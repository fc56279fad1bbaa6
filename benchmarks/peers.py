"""Writes the logistic model as a reaction network, for rebop and for GillesPy2's C++ solver.

The species W0 and M0 are the wild types and the mutants of deme 0, and so on. There are two forms of the
model:

- The exact form is our model, and serves to check that the peers find the same probability. Its birth
  rates are formulas, which the peers evaluate slowly.
- The fast form is pure mass action, and serves to time the peers at their best. It has a species E0, E1
  and so on for the empty places of each deme. A migrant then needs an empty place, which changes the model a
  little, but not the number of events.
"""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import gillespy2
import rebop

import demegraph as dg
from benchmarks.timing import DEATH, FIRST_LEAF, Case, Timer, events_per_time_unit, seconds
from demegraph.model.starts import place

# GillesPy2 compiles its solver by calling scons, which is installed beside this Python.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

Counts = dict[str, int]  # These are the counts of the species, by name.

# A runner takes a duration and a number of runs, and returns the counts at the end of each run.
Runner = Callable[[float, int], list[Counts]]


class Reaction(NamedTuple):
    """One reaction. Its rate is either a mass-action constant or a formula for the whole propensity."""

    rate: float | str
    reactants: list[str]
    products: list[str]


def _birth_rates(fitness: float) -> dict[str, float]:
    """Return each type's birth rate in an empty deme, by the letter of its species."""
    return {"W": 1.0, "M": fitness}


def _migrations(population: dg.Population) -> Iterator[tuple[int, int, float]]:
    """Return the source, the target and the rate of each edge."""
    edges = population.edges
    return zip(edges.source.tolist(), edges.target.tolist(), edges.rate.tolist(), strict=True)


def _exact_reactions(population: dg.Population, fitness: float) -> Iterator[Reaction]:
    """Yield the births, deaths and migrations of our model."""
    for letter, birth_rate in _birth_rates(fitness).items():
        for deme, capacity in enumerate(population.capacity.tolist()):
            individual = f"{letter}{deme}"
            room = f"(1-(W{deme}+M{deme})/{capacity:.1f})"
            # A deme above its capacity has no births. This is max(room, 0) in a form that both peers read.
            room_or_zero = f"({room}+({room}*{room})^0.5)/2"
            yield Reaction(
                f"{birth_rate}*{individual}*{room_or_zero}", [individual], [individual, individual]
            )
            yield Reaction(DEATH, [individual], [])
        for source, target, rate in _migrations(population):
            yield Reaction(rate, [f"{letter}{source}"], [f"{letter}{target}"])


def _fast_reactions(population: dg.Population, fitness: float) -> Iterator[Reaction]:
    """Yield the births, deaths and migrations as mass action, where each newcomer uses up an empty place."""
    for letter, birth_rate in _birth_rates(fitness).items():
        for deme, capacity in enumerate(population.capacity.tolist()):
            individual = f"{letter}{deme}"
            empty_place = f"E{deme}"
            yield Reaction(birth_rate / capacity, [individual, empty_place], [individual, individual])
            yield Reaction(DEATH, [individual], [empty_place])
        for source, target, rate in _migrations(population):
            usual_empty_places = DEATH * population.capacity[target]
            reactants = [f"{letter}{source}", f"E{target}"]
            products = [f"{letter}{target}", f"E{source}"]
            yield Reaction(rate / usual_empty_places, reactants, products)


def _start(population: dg.Population, fitness: float, *, with_empty_places: bool) -> Counts:
    """Return the counts with which our engines start where the first leaf is mutant."""
    placement = place(population, dg.Strains(fitness), FIRST_LEAF)
    individuals = placement.resident.copy()
    individuals[FIRST_LEAF] = placement.seeded[FIRST_LEAF]
    wild_types, mutants = individuals.T

    by_letter = {"W": wild_types, "M": mutants}
    if with_empty_places:
        by_letter["E"] = population.capacity - wild_types - mutants
    counts = {}
    for letter, by_deme in by_letter.items():
        for deme, number in enumerate(by_deme):
            counts[f"{letter}{deme}"] = int(number)
    return counts


def _rebop(reactions: list[Reaction], start: Counts) -> Runner:
    """Build the model in rebop, whose sparse mode is the faster one here."""
    model = rebop.Gillespie()
    for reaction in reactions:
        model.add_reaction(reaction.rate, reaction.reactants, reaction.products)

    def run(duration: float, runs: int) -> list[Counts]:
        ends = []
        for seed in range(runs):
            trajectory = model.run(start, tmax=duration, nb_steps=1, rng=seed, sparse=True)
            ends.append({species: counts.values[-1] for species, counts in trajectory.items()})
        return ends

    return run


def _gillespy2(
    reactions: list[Reaction], start: Counts, make_solver: Callable = gillespy2.SSACSolver
) -> Runner:
    """Build the model in GillesPy2, and compile its C++ solver so that this is not timed."""
    model = gillespy2.Model(name="demes")
    for species, initial_count in start.items():
        model.add_species(gillespy2.Species(species, initial_count, mode="discrete"))
    for number, reaction in enumerate(reactions):
        if isinstance(reaction.rate, str):
            law = {"propensity_function": reaction.rate.replace("^", "**")}
        else:
            model.add_parameter(gillespy2.Parameter(f"k{number}", float(reaction.rate)))
            law = {"rate": f"k{number}"}
        reactants = dict(Counter(reaction.reactants))
        products = dict(Counter(reaction.products))
        model.add_reaction(gillespy2.Reaction(f"r{number}", reactants, products, **law))
    solver = make_solver(model=model)

    def run(duration: float, runs: int) -> list[Counts]:
        solver.model.tspan = None  # The model remembers the last run's times, and would refuse other ones.
        trajectories = solver.run(t=duration, increment=duration, number_of_trajectories=runs, seed=1)
        ends = []
        for trajectory in trajectories:
            ends.append({species: trajectory[species][-1] for species in start})
        return ends

    return run


def tau_leaping(reactions: list[Reaction], start: Counts, step: float) -> Runner:
    """Build a model for GillesPy2's approximate solver, with a constant step.

    Left to choose its steps, it takes one for every event as soon as any species is rare.
    """
    return _gillespy2(reactions, start, partial(gillespy2.TauLeapingCSolver, constant_tau_stepsize=step))


PEERS = {"rebop": _rebop, "GillesPy2": _gillespy2}


def exact_runner(peer: str, population: dg.Population, fitness: float) -> Runner:
    """Build the exact form of the model in one of PEERS."""
    reactions = list(_exact_reactions(population, fitness))
    start = _start(population, fitness, with_empty_places=False)
    return PEERS[peer](reactions, start)


def per_time_unit(peer: str, case: Case, events: float) -> Timer:
    """Make a timer of the seconds that one of PEERS needs for one unit of simulated time.

    It runs the fast form of the model for one stretch that holds about `events` events.
    """
    population = case.population()
    reactions = list(_fast_reactions(population, case.fitness))
    start = _start(population, case.fitness, with_empty_places=True)
    return _stretch_timer(PEERS[peer](reactions, start), population, events)


def mutating_per_time_unit(peer: str, population: dg.Population, chance: float, events: float) -> Timer:
    """The same for steady demes of wild types, whose offspring are neutral mutants with the given chance."""
    reactions = list(_fast_reactions(population, fitness=1.0))
    start = {}
    for deme, capacity in enumerate(population.capacity.tolist()):
        wild_type = f"W{deme}"
        reactions.append(Reaction(chance / capacity, [wild_type, f"E{deme}"], [wild_type, f"M{deme}"]))
        empty_places = round(DEATH * capacity)
        start |= {wild_type: capacity - empty_places, f"M{deme}": 0, f"E{deme}": empty_places}
    return _stretch_timer(PEERS[peer](reactions, start), population, events)


def _stretch_timer(run: Runner, population: dg.Population, events: float) -> Timer:
    """Make a timer of the seconds for one unit of time, from one stretch of about `events` events."""
    duration = round(events / events_per_time_unit(population))

    def timer() -> float:
        return seconds(lambda: run(duration, 1)) / duration

    return timer
