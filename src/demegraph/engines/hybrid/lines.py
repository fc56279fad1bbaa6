"""What happens to a *line*, the individuals of one genotype in one deme, during a step of the hybrid engine.

While the room in a deme is held fixed, its individuals are independent, so each line can be advanced alone.
A rare line is followed event by event, since its chance to die out decides a rescue or a fixation. A common
line leaps: each kind of event happens a Poisson number of times. Migrants, mutants and individuals that
switch belong to other lines, and are added to a census of `arrivals`.
"""

from typing import NamedTuple

from demegraph.engines.common.census import Census, add
from demegraph.engines.common.links import follow
from demegraph.engines.hybrid.steps import mean_growth
from demegraph.engines.hybrid.tables import Model
from demegraph.engines.random.large_poisson import any_poisson
from demegraph.engines.random.streams import Stream, exponential, uniform
from demegraph.jit import Index, inline
from demegraph.model.law import Transitions

# Chosen: a line of at least this many individuals is common. It expects to lose at most a quarter of them in
# a step, so a leap does not take it near 0.
COMMON = 100


class Line(NamedTuple):
    """The rates are for each individual."""

    deme: int
    genotype: int
    birth: float  # of all offspring, mutants included
    true_birth: float  # of offspring that are no mutants
    death: float
    switching: float
    rate_factor: float  # of migration
    emigration: float


@inline
def make_line(model: Model, epoch: int, deme: int, genotype: Index, room: float) -> Line:
    law = model.law
    birth = law.epochs.fitness[epoch, deme, genotype] * room
    return Line(
        deme=deme,
        genotype=genotype,
        birth=birth,
        true_birth=birth * (1 - law.mutation.total[genotype]),
        death=law.epochs.death[epoch, deme, genotype],
        switching=law.switching.total[genotype],
        rate_factor=law.epochs.rate_factor[epoch],
        emigration=law.epochs.rate_factor[epoch] * model.migration.total[deme],
    )


@inline
def advance(
    model: Model, line: Line, count: float, duration: float, arrivals: Census, stream: Stream
) -> float:
    """Return the count that a line has after some time."""
    if count < COMMON:
        return _event_by_event(model, line, count, duration, arrivals, stream)
    return _leap(model, line, count, duration, arrivals, stream)


@inline
def _event_by_event(
    model: Model, line: Line, count: float, duration: float, arrivals: Census, stream: Stream
) -> float:
    """Gillespie's algorithm for one line."""
    # The rates lie end to end, and a random position among them picks the event.
    deaths_end = line.true_birth + line.death
    emigration_end = deaths_end + line.emigration
    switching_end = emigration_end + line.switching
    total = switching_end + (line.birth - line.true_birth)

    time = exponential(stream) / (total * count)
    while time < duration:
        position = uniform(stream) * total
        if position < deaths_end:
            # A birth or a death. This is arithmetic because the processor could not foresee a branch.
            count += 2 * (position < line.true_birth) - 1
        else:
            deme = line.deme
            genotype = line.genotype
            if position < emigration_end:
                deme = follow(model.migration, deme, (position - deaths_end) / line.rate_factor)
                count -= 1
            elif position < switching_end:
                genotype = follow(model.law.switching, genotype, position - emigration_end)
                count -= 1
            else:
                genotype = follow(model.law.mutation, genotype, (position - switching_end) / line.birth)
            add(arrivals, deme, genotype, 1.0)
        time += exponential(stream) / (total * count)  # This is infinite once the line has died out.
    return count


@inline
def _leap(model: Model, line: Line, count: float, duration: float, arrivals: Census, stream: Stream) -> float:
    """Draw the number of each kind of event. Their means allow for the line's growth, and are exact."""
    growth = line.true_birth - line.death - line.emigration - line.switching
    lived = count * duration * mean_growth(growth * duration)  # by all of its individuals together

    count += any_poisson(stream, line.true_birth * lived)
    count -= any_poisson(stream, line.death * lived)
    count -= _send(model.migration, line, True, line.rate_factor * lived, arrivals, stream)
    count -= _send(model.law.switching, line, False, lived, arrivals, stream)
    _send(model.law.mutation, line, False, line.birth * lived, arrivals, stream)
    return max(count, 0.0)


@inline
def _send(
    links: Transitions, line: Line, between_demes: bool, exposure: float, arrivals: Census, stream: Stream
) -> float:
    """Send a Poisson number along each link, whose mean is its value times `exposure`. Returns their sum."""
    source = line.deme if between_demes else line.genotype
    sent = 0.0
    for link in range(links.first[source], links.first[source + 1]):
        count = any_poisson(stream, links.value[link] * exposure)
        if count > 0:
            deme = links.target[link] if between_demes else line.deme
            genotype = line.genotype if between_demes else links.target[link]
            add(arrivals, deme, genotype, count)
            sent += count
    return sent
