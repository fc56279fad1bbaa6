"""Migrations, mutations and switches: the events that may bring a new genotype into a deme.

The idea that makes it exact is thinning. Each edge or deme has *candidates* at a rate that bounds its true
rate whatever the counts are (rates.py), so their times can be drawn while the demes rest. A candidate has a
uniform *position* between 0 and its bound. Once its deme is up to date, the true rates of the deme's
genotypes are laid end to end. The event happens to the genotype on which the position falls, if any.

Migrants can take a deme beyond its places. All bounds are therefore multiplied by the run's *overfill*.
"""

import numpy as np

from demegraph.engines.common.census import Census, add, change_count
from demegraph.engines.common.links import follow
from demegraph.engines.random.alias_tables import draw
from demegraph.engines.random.streams import exponential, uniform
from demegraph.engines.resting.rates import PEAK_OF_BIRTHS
from demegraph.engines.resting.state import (
    CENSUS,
    MIGRATION,
    MUTATION,
    REJECTED,
    SWITCH,
    Model,
    look_at_all_demes,
    tally,
)
from demegraph.jit import Index, Record, inline


@inline
def schedule_observation(model: Model, run: Record, census: Census) -> None:
    """Move on to the next candidate, or to the next census if that comes first.

    The wait for a candidate is exponential, and so has no memory. A census may therefore discard one.
    """
    migration_rate = model.migrations.rate[run.epoch]
    without_switches = migration_rate + model.mutations.rate[run.epoch]
    total_rate = without_switches + model.switches.rate[run.epoch]
    run.now += exponential(run.stream) / (run.overfill * total_rate)
    if run.now >= run.next_census:
        look_at_all_demes(run, CENSUS, run.next_census)
        return

    choice = uniform(run.stream) * total_rate
    if choice <= migration_rate:
        edge = draw(model.migrations.locations, 0, run.stream)
        run.kind = MIGRATION
        run.deme = model.source[edge]
        run.target = model.target[edge]
        bound = model.bounds.places[run.deme]  # All genotypes migrate alike, so the unit is an individual.
    elif choice <= without_switches:
        run.kind = MUTATION
        run.deme = draw(model.mutations.locations, run.epoch, run.stream) - run.epoch * len(census.size)
        run.target = run.deme
        bound = model.bounds.mutation[run.epoch, run.deme]
    else:
        run.kind = SWITCH
        run.deme = draw(model.switches.locations, 0, run.stream)
        run.target = run.deme
        bound = model.bounds.switching[run.deme]
    run.position = uniform(run.stream) * run.overfill * bound
    if run.position >= _bound_for_residents(model, run, census):
        run.kind = REJECTED


@inline
def _rate_per_individual(model: Model, run: Record, genotype: int) -> float:
    """The rate of the candidate's event for one individual in an empty deme, in its bound's unit."""
    if run.kind == MIGRATION:
        return 1.0
    if run.kind == MUTATION:
        return model.law.epochs.fitness[run.epoch, run.deme, genotype] * model.law.mutation.total[genotype]
    return model.law.switching.total[genotype]


@inline
def _bound_for_residents(model: Model, run: Record, census: Census) -> float:
    """A tighter bound on the candidate's true rate, for the genotypes that its deme held when last seen.

    It needs no update of the deme, which cannot have gained a genotype since, nor grown beyond its capacity.
    """
    highest_rate = 0.0
    for slot in range(census.slots[run.deme]):
        highest_rate = max(highest_rate, _rate_per_individual(model, run, census.genotype[run.deme, slot]))
    capacity = model.law.epochs.capacity[run.epoch, run.deme]
    if run.kind == MUTATION:
        return highest_rate * capacity * PEAK_OF_BIRTHS
    return highest_rate * max(capacity, census.size[run.deme])


@inline
def decide_candidate(model: Model, run: Record, census: Census) -> None:
    """Make the candidate's event happen, or not, now that its demes are up to date."""
    room = 1.0
    if run.kind == MUTATION:  # Only births slow down as the deme fills.
        room = max(1 - census.size[run.deme] / model.law.epochs.capacity[run.epoch, run.deme], 0.0)
    position = run.position
    for slot in range(census.slots[run.deme]):
        genotype = census.genotype[run.deme, slot]
        rate = _rate_per_individual(model, run, genotype) * census.counts[run.deme, slot] * room
        if position < rate:
            _carry_out(model, run, census, slot, position / rate)
            return
        position -= rate


@inline
def _carry_out(model: Model, run: Record, census: Census, slot: int, quantile: float) -> None:
    """Let an individual of a slot migrate, switch or have a mutant offspring. `quantile` picks the link."""
    genotype: Index = np.int64(census.genotype[run.deme, slot])
    newcomer = genotype
    if run.kind == MUTATION:
        newcomer = follow(model.law.mutation, genotype, quantile * model.law.mutation.total[genotype])
    elif run.kind == SWITCH:
        newcomer = follow(model.law.switching, genotype, quantile * model.law.switching.total[genotype])

    if run.kind != MUTATION:
        change_count(census, run.deme, slot, -1.0)
        tally(model, run, genotype, -1.0)
    add(census, run.target, newcomer, 1.0)
    tally(model, run, newcomer, 1.0)
    note_overfill(model, run, census, run.target)


@inline
def note_overfill(model: Model, run: Record, census: Census, deme: int) -> None:
    """Raise the overfill as far as this deme requires."""
    if census.size[deme] > run.overfill * model.bounds.places[deme]:
        run.overfill = census.size[deme] / model.bounds.places[deme]
