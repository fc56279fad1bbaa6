"""Brings one deme from the time on its own clock up to the time of the current observation.

In between, the deme has only deaths and births without mutation, at rates that do not change. That is the
process of a deme in `lazy`, so a settled deme draws its size from its long-run law, and one or two genotypes
are stepped in a lane. Any other deme is stepped by steps.py. Each way may cover only a part of the wait. The
process is Markov, so the kernel simply goes on from the deme's new state.
"""

import numpy as np

from demegraph.engines.common.census import Census, change_count
from demegraph.engines.lazy.lanes import has_halted, load
from demegraph.engines.lazy.rate_bound import MAX_STEP_RATE_OVER_LOWEST
from demegraph.engines.lazy.resting import end_of_rest, settling_time, time_to_next_look
from demegraph.engines.resting.state import Demes, Model, tally
from demegraph.engines.resting.steps import (
    draw_steps,
    single_step_rate,
    step_rate,
    step_together,
    time_of_step,
)
from demegraph.engines.resting.watch import note_limits
from demegraph.jit import Record, inline

# Derived: a lane has two counts, and holds them as 32-bit floats, which are exact up to 2^24.
LANE_GENOTYPES = 2
LANE_SIZE = 2**23

# Chosen: a lane pays for the whole capacity, so a deme that fills less than this share is stepped singly.
LEAST_SHARE_IN_A_LANE = 1 / 64


@inline
def update(model: Model, run: Record, demes: Demes, deme: int, lanes: Record, lane: int) -> bool:
    """Move a deme's clock forward. Returns True if the deme was put in the lane, which will do that."""
    census = demes.census
    run.outdated[0] = deme
    until = run.now
    if census.slots[deme] == 0:
        demes.clock[deme] = run.now
        return False

    if census.slots[deme] == 1:
        case = model.case_of[run.epoch, deme, census.genotype[deme, 0]]
        law = model.rests.laws[case]
        wait = run.now - demes.clock[deme]
        if wait >= settling_time(model.rests, law, int(census.size[deme])):
            _skip_rest(model, run, demes, deme, case)
            note_limits(model, run, demes, deme)
            return False
        look = time_to_next_look(law, wait)
        if look < wait:
            until = demes.clock[deme] + look

    if _suits_a_lane(model, run, census, deme):
        floor = _floor(model, run, census, deme)
        rate = step_rate(model, run, census, deme, floor, np.inf)
        if 0 < rate <= MAX_STEP_RATE_OVER_LOWEST * _lowest_rate(model, run, census, deme):
            _enter_lane(model, run, demes, deme, floor, rate, until, lanes, lane)
            return True
    rate = single_step_rate(model, run, demes, deme)
    demes.clock[deme] = step_together(model, run, demes, run.outdated, rate, demes.clock[deme], until)
    note_limits(model, run, demes, deme)
    return False


@inline
def _set_count(model: Model, run: Record, demes: Demes, deme: int, slot: int, count: float) -> None:
    """Store the count of one slot at the deme's clock."""
    census = demes.census
    change = count - census.counts[deme, slot]
    tally(model, run, census.genotype[deme, slot], change)
    change_count(census, deme, slot, change)
    if census.slots[deme] == 0:
        run.last_death = max(run.last_death, demes.clock[deme])


@inline
def _skip_rest(model: Model, run: Record, demes: Demes, deme: int, case: int) -> None:
    """Draw the size of a deme that has had time to settle, or the moment at which it died out."""
    size = int(demes.census.size[deme])
    time, new_size = end_of_rest(model.rests, case, size, demes.clock[deme], run.now, run.stream, run.scratch)
    demes.clock[deme] = time
    _set_count(model, run, demes, deme, 0, float(new_size))


@inline
def _suits_a_lane(model: Model, run: Record, census: Census, deme: int) -> bool:
    """Whether a lane can hold the deme's counts, and would not waste nearly all its steps."""
    least_size = LEAST_SHARE_IN_A_LANE * model.law.epochs.capacity[run.epoch, deme]
    return census.slots[deme] <= LANE_GENOTYPES and least_size <= census.size[deme] <= LANE_SIZE


@inline
def _lowest_rate(model: Model, run: Record, census: Census, deme: int) -> float:
    """The lowest birth or death rate above 0 among a deme's genotypes, which a lane would round the most."""
    lowest = np.inf
    for slot in range(census.slots[deme]):
        genotype = census.genotype[deme, slot]
        for rate in (
            model.birth[run.epoch, deme, genotype],
            model.law.epochs.death[run.epoch, deme, genotype],
        ):
            if rate > 0:
                lowest = min(lowest, rate)
    return lowest


@inline
def _floor(model: Model, run: Record, census: Census, deme: int) -> float:
    """The size at which a deme's lane is to halt, so that it can be stepped under a tighter bound."""
    floor = np.inf
    for slot in range(census.slots[deme]):
        case = model.case_of[run.epoch, deme, census.genotype[deme, slot]]
        floor = min(floor, model.limits[case].floor)
    return floor if census.size[deme] > floor else 0.0


@inline
def _enter_lane(
    model: Model,
    run: Record,
    demes: Demes,
    deme: int,
    floor: float,
    rate: float,
    until: float,
    lanes: Record,
    lane: int,
) -> None:
    """Put a deme in the run's lane, to be stepped up to `until` at the most."""
    census = demes.census
    is_mixed = census.slots[deme] == LANE_GENOTYPES
    first = census.genotype[deme, 0]
    second = census.genotype[deme, 1] if is_mixed else first
    counts = (int(census.counts[deme, 0]), int(census.size[deme] - census.counts[deme, 0]))
    births = (model.birth[run.epoch, deme, first], model.birth[run.epoch, deme, second])
    deaths = (model.law.epochs.death[run.epoch, deme, first], model.law.epochs.death[run.epoch, deme, second])
    capacity = model.law.epochs.capacity[run.epoch, deme]
    run.lane_steps, run.lane_until = draw_steps(run.stream, rate, demes.clock[deme], until)
    load(lanes, lane, counts, floor, capacity, births, deaths, rate, run.lane_steps, run.stream)


@inline
def leave_lane(model: Model, run: Record, demes: Demes, lanes: Record, lane: int) -> None:
    """Read a deme's counts back from a lane that has stopped, and set its clock to the time of that."""
    deme = run.outdated[0]
    if has_halted(lanes, lane):
        step = run.lane_steps - lanes.steps_left[lane]
        run.lane_until = time_of_step(run.stream, step, run.lane_steps, demes.clock[deme], run.lane_until)
    demes.clock[deme] = run.lane_until

    # The second slot goes first, because it would move up if the first were emptied.
    if demes.census.slots[deme] == LANE_GENOTYPES:
        _set_count(model, run, demes, deme, 1, np.float64(lanes.count[1, lane]))
    _set_count(model, run, demes, deme, 0, np.float64(lanes.count[0, lane]))
    note_limits(model, run, demes, deme)
