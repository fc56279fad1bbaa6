"""Brings one deme from the time on its own clock up to the time of the current observation.

No migrant enters or leaves the deme in between, so only its own births and deaths matter. The kernel tries
`skip_invasion`, then `skip_rest`, and simulates what is left between `enter_lane` and `leave_lane`. Each may
cover only a part of the wait. The process is Markov, so the kernel simply goes on from the deme's new state.
"""

from typing import Any

import numpy as np

from demegraph.engines.lazy.invasions import NO_TABLE, draw_fate, draw_group, last_checkpoint
from demegraph.engines.lazy.lanes import RATE_MARGIN, has_halted, load
from demegraph.engines.lazy.resting import NEGLIGIBLE, end_of_rest, settling_time, time_to_next_look
from demegraph.engines.lazy.state import Demes, Model, call_census
from demegraph.engines.random.variates import MAX_MEAN, beta, poisson
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD


@inline
def _set_count(run: Record, demes: Demes, deme: int, kind: int, count: int) -> None:
    """Store the count of one type at the deme's clock.

    If the type is now gone from all demes, the run ended before the current observation. That is replaced by
    a census at the earlier time, which tells whether the other type had died out even sooner, in demes that
    have not been seen since. A trajectory goes on to its last time first.
    """
    run.total[kind] += count - demes.counts[deme, kind]
    demes.counts[deme, kind] = count
    if count == 0:
        run.last_death[kind] = max(run.last_death[kind], demes.clock[deme])
        run.last_death_bound[kind] = max(run.last_death_bound[kind], demes.clock[deme])
        if run.total[kind] == 0 and run.last_death_bound[kind] <= run.now and run.times_left == 0:
            call_census(run, run.last_death_bound[kind])


@inline
def skip_invasion(model: Model, run: Record, demes: Demes, deme: int) -> None:
    """Take a deme to the end of its invasion, or to the table's last checkpoint that fits into the wait."""
    table = model.invasions.tables[demes.table[deme]]
    demes.table[deme] = NO_TABLE
    wait = run.now - demes.clock[deme]
    checkpoint = last_checkpoint(table, wait)
    if checkpoint <= 0:
        return

    fates, is_repelled = draw_group(model.invasions, table, checkpoint, run.stream)
    if is_repelled and table.hazard * wait <= NEGLIGIBLE:
        # The residents will have settled again by the observation, as if no invader had come. So the clock
        # stays, and the moment of the invader's death is left to be drawn if it is ever needed.
        invader = demes.repelled[deme, table.invader]
        invader.arrival = demes.clock[deme]
        invader.fates = fates
        run.last_death_bound[table.invader] = max(run.last_death_bound[table.invader], run.now)
        _set_count(run, demes, deme, table.invader, 0)
    else:
        duration, wild, mutant = draw_fate(model.invasions, table, fates, run.stream)
        demes.clock[deme] = min(demes.clock[deme] + duration, run.now)
        _set_count(run, demes, deme, WILD, wild)
        _set_count(run, demes, deme, MUTANT, mutant)


@inline
def skip_rest(model: Model, run: Record, demes: Demes, deme: int) -> float:
    """Update a deme that is empty or has settled, and return 0. For any other, return the time to step it."""
    wild = demes.counts[deme, WILD]
    mutant = demes.counts[deme, MUTANT]
    size = wild + mutant
    wait = run.now - demes.clock[deme]
    if min(wild, mutant) > 0 or wait <= 0:
        return wait
    if size == 0:
        demes.clock[deme] = run.now
        return 0.0

    kind: Any = np.uint8(mutant > 0)  # WILD is 0 and MUTANT is 1, so the comparison is an unsigned index.
    case = model.case_of[deme, kind]
    law = model.rests.laws[case]
    if wait < settling_time(model.rests, law, size):
        return time_to_next_look(law, wait)

    time, new_size = end_of_rest(model.rests, case, size, demes.clock[deme], run.now, run.stream, run.scratch)
    demes.clock[deme] = time
    if new_size > 0:
        run.settled_deme = deme
    _set_count(run, demes, deme, kind, new_size)
    return 0.0


@inline
def enter_lane(
    model: Model, run: Record, demes: Demes, deme: int, duration: float, lanes: Record, lane: int
) -> None:
    """Put a deme in the replicate's lane, to be stepped for a time of `duration` or less.

    Steps come at a constant rate that is above the deme's rate of events, so their number is Poisson.
    """
    counts = (demes.counts[deme, WILD], demes.counts[deme, MUTANT])
    fitness = (model.fitness[deme, WILD], model.fitness[deme, MUTANT])
    size = counts[WILD] + counts[MUTANT]

    # The tighter bound on the event rate holds only down to the floor, so the lane will halt there.
    floor = model.floor[deme]
    rate = model.rate_above_floor[deme]
    if size <= floor:
        floor = 0.0
        rate = model.peak_rate[deme]
    # An overfull deme has no births, but may have more deaths than either bound allows for.
    rate = RATE_MARGIN * max(rate, size * max(model.death))

    duration = min(duration, MAX_MEAN / rate)  # A long wait is taken in slices, as `poisson` requires.
    steps = poisson(run.stream, rate * duration)
    run.lane_deme = deme
    run.lane_steps = steps
    if duration < run.now - demes.clock[deme]:
        run.lane_until = demes.clock[deme] + duration
    else:
        run.lane_until = run.now  # The sum above could miss this by a rounding error.
    load(lanes, lane, counts, floor, model.capacity[deme], fitness, model.death, rate, steps, run.stream)


@inline
def leave_lane(run: Record, demes: Demes, lanes: Record, lane: int) -> None:
    """Read a deme's counts back from a lane that has stopped, and set its clock to the time of that."""
    deme = run.lane_deme
    steps_left = lanes.steps_left[lane]
    if has_halted(lanes, lane):
        # It halted at step k of n. The times of n Poisson steps are uniform over their interval, so the k-th
        # comes after a share of it that is Beta(k, n - k + 1).
        share = beta(run.stream, float(run.lane_steps - steps_left), steps_left + 1.0)
        halted_at = demes.clock[deme] + share * (run.lane_until - demes.clock[deme])
        run.lane_until = min(run.lane_until, halted_at)
    demes.clock[deme] = run.lane_until
    for kind in (WILD, MUTANT):
        if demes.counts[deme, kind] > 0:  # For an absent type the lane holds only a placeholder.
            _set_count(run, demes, deme, kind, int(lanes.count[kind, lane]))
