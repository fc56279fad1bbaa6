"""Simulates deaths and births without mutation one at a time, in any demes with any number of genotypes.

The idea that makes it exact is uniformization, as in lazy/lanes.py. Each deme has steps at a constant rate
that is above its rate of events, and a step is an event in proportion to that event's rate, or else nothing.
The number of steps in a wait is Poisson, so no step needs a clock.

This is several times slower than a lane. It serves the demes that do not suit a lane, and those that must be
simulated together because their sum may reach the goal.
"""

import numpy as np

from demegraph.engines.common.births import birth_or_death
from demegraph.engines.common.census import Census
from demegraph.engines.lazy.lanes import RATE_MARGIN
from demegraph.engines.random.streams import Stream, uniform
from demegraph.engines.random.variates import MAX_MEAN, beta, poisson
from demegraph.engines.resting.state import WATCHED, Demes, Model, is_within_reach
from demegraph.jit import Record, inline

# Chosen: single steps come at a rate that suffices until a deme has doubled and gained this many more. So a
# few cells in a large deme do not pay for its capacity. It affects the speed, and not the law.
HEADROOM = 8


@inline
def single_step_rate(model: Model, run: Record, demes: Demes, deme: int) -> float:
    """Set a deme's ceiling, and return a rate of steps that is high enough up to that size."""
    demes.ceiling[deme] = 2 * demes.census.size[deme] + HEADROOM
    return step_rate(model, run, demes.census, deme, 0.0, demes.ceiling[deme])


@inline
def step_rate(model: Model, run: Record, census: Census, deme: int, floor: float, ceiling: float) -> float:
    """A bound on a deme's rate of events, while it gains no genotype and stays from the floor to the ceiling.

    With one genotype, the rate n (f (1 - n/K) + g) has its top at n = K (f + g) / 2f, and is n g beyond K.
    A mixed deme has a rate between those of its genotypes.
    """
    capacity = model.law.epochs.capacity[run.epoch, deme]
    limit_of_growth = min(capacity, ceiling)
    largest_size = census.size[deme]
    highest_rate = 0.0
    highest_death = 0.0
    for slot in range(census.slots[deme]):
        genotype = census.genotype[deme, slot]
        birth = model.birth[run.epoch, deme, genotype]
        death = model.law.epochs.death[run.epoch, deme, genotype]
        highest_death = max(highest_death, death)
        if birth > 0:
            largest_size = max(largest_size, limit_of_growth)
            busiest_size = min(max(capacity * (birth + death) / (2 * birth), floor), limit_of_growth)
            highest_rate = max(highest_rate, busiest_size * (birth * (1 - busiest_size / capacity) + death))
    return RATE_MARGIN * max(highest_rate, largest_size * highest_death)


@inline
def draw_steps(stream: Stream, rate: float, start: float, until: float) -> tuple[int, float]:
    """Draw the number of steps from `start` on, and return it with the time up to which it counts.

    That time is `until`, unless the wait is too long for `poisson` to take at once.
    """
    if rate * (until - start) > MAX_MEAN:
        return poisson(stream, MAX_MEAN), min(start + MAX_MEAN / rate, until)
    return poisson(stream, rate * (until - start)), until


@inline
def time_of_step(stream: Stream, step: int, steps: int, start: float, until: float) -> float:
    """Draw when step k of n came. The times of all n are uniform, so its share is Beta(k, n - k + 1)."""
    share = beta(stream, float(step), steps - step + 1.0)
    return min(start + share * (until - start), until)


@inline
def step_together(
    model: Model, run: Record, demes: Demes, stepped: np.ndarray, rate: float, start: float, until: float
) -> float:
    """Step some demes from `start` towards `until`, each at the given rate. Returns the time reached.

    It stops early when a deme passes its ceiling, or loses a genotype and may then have a faster way to go
    on. If these are the watched demes, it also stops when the goal comes within reach.
    """
    census = demes.census
    are_watched = demes.clock[stepped[0]] == WATCHED
    steps, until = draw_steps(run.stream, rate * len(stepped), start, until)
    for step in range(1, steps + 1):
        deme = stepped[np.uint32(uniform(run.stream) * len(stepped))]
        genotypes = census.slots[deme]
        _step(model, run, census, deme, uniform(run.stream) * rate)

        has_outgrown = census.size[deme] > demes.ceiling[deme]
        if has_outgrown or census.slots[deme] < genotypes or (are_watched and is_within_reach(model, run)):
            time = time_of_step(run.stream, step, steps, start, until)
            if census.slots[deme] == 0:
                run.last_death = max(run.last_death, time)
            if are_watched and has_outgrown:
                run.watch_rate = max(run.watch_rate, single_step_rate(model, run, demes, deme))
            return time
    return until


@inline
def _step(model: Model, run: Record, census: Census, deme: int, position: float) -> None:
    """Make the birth or death at a position among the deme's rates, if any."""
    # With a reciprocal, the division need not wait for the size that the step before has left.
    capacity = model.law.epochs.capacity[run.epoch, deme]
    room = max(capacity - census.size[deme], 0.0) * (1 / capacity)
    birth = model.birth[run.epoch, deme]
    death = model.law.epochs.death[run.epoch, deme]
    born, gained, _, _ = birth_or_death(
        census, deme, birth, death, room, model.law.goal.genotype, 0.0, position
    )
    run.living += born
    run.carriers += gained
