"""The process of `direct` for a scenario, without the events on which nothing depends.

The idea that makes it exact: a deme gains a genotype only by a migration, a mutation or a switch, and
candidates for those can be drawn without knowing any count (candidates.py). Between them the demes are
independent. So each keeps its own clock, and stays as it was last seen until an *observation* needs its
counts. It is then brought up to that moment by a draw from the law that its births and deaths would have
given (updates.py). There are three kinds of observation:

1. A candidate needs its deme, or the two demes of its edge.
2. A census needs all demes. One comes at each change, so a deme's rates are constant while it rests.
3. An alert needs the demes that bear on the goal, when that has come within reach (watch.py).

As in `lazy`, many runs are in progress at once. Each goes on until one of its demes needs steps, puts that
deme in its lane, and waits while all lanes are stepped together. A run has its own random stream, so its
result depends neither on its lane nor on the other runs.
"""

import numpy as np

from demegraph.engines.common.batch import NO_DEME, Batch, Kernel
from demegraph.engines.common.calendar import epoch_after, next_change
from demegraph.engines.common.census import end_run, record_census, start_run, totals
from demegraph.engines.lazy.lanes import LANES, is_running, new_lanes, run_alone, run_block
from demegraph.engines.resting.candidates import decide_candidate, note_overfill, schedule_observation
from demegraph.engines.resting.memory import affordable_runs
from demegraph.engines.resting.state import (
    ALERT,
    CENSUS,
    NO_ROW,
    REJECTED,
    RUN,
    WATCHED,
    Demes,
    Model,
    demes_of_lane,
    is_within_reach,
    look_at_all_demes,
    make_model,
    new_demes,
)
from demegraph.engines.resting.updates import leave_lane, update
from demegraph.engines.resting.watch import (
    add_to_watch,
    bears_on_goal,
    close_alert,
    end_watch,
    keep_watch,
    note_limits,
)
from demegraph.jit import Index, Record, inline, kernel
from demegraph.model.scenario import Scenario

# Chosen: a step of all lanes together costs about as much as a step of this many lanes one by one. Fewer
# lanes are therefore stepped one by one, which gives the same results.
FEW_LANES = 6


def prepare(scenario: Scenario) -> Kernel:
    """Make the scenario's tables, and return the function that simulates a batch of its runs."""
    model = make_model(scenario)
    demes, genotypes = scenario.counts.shape

    def simulate(batch: Batch) -> None:
        # Each call has its own working memory, since several threads may call at once.
        at_once = min(LANES, len(batch.time), affordable_runs(scenario))
        _simulate(model, batch, np.zeros(at_once, RUN), new_demes(at_once, demes, genotypes), new_lanes())

    return simulate


@kernel
def _simulate(
    model: Model, batch: Batch, runs: np.ndarray, all_demes: Demes, lane_memory: np.ndarray
) -> None:
    """Fill in the batch. Each turn gives new work to the lanes that have stopped, and then steps them all."""
    lanes = lane_memory[0]
    for lane in range(len(runs)):
        runs[lane].row = NO_ROW
    next_row = 0
    lanes_in_use = len(runs)
    while lanes_in_use > 0 and not batch.stop[0]:
        lanes_in_use = 0
        for lane in range(len(runs)):
            run = runs[lane]
            has_work = run.row != NO_ROW or next_row < len(batch.time)
            if has_work and not is_running(lanes, lane):
                demes = demes_of_lane(model, all_demes, lane)
                if run.row != NO_ROW:
                    leave_lane(model, run, demes, lanes, lane)

                # Go on with the lane's run, and then with new ones, until one of them needs the lane.
                while run.row == NO_ROW or not _run_until_lane_is_needed(
                    model, batch, run, demes, lanes, lane
                ):
                    run.row = NO_ROW
                    if next_row == len(batch.time) or batch.stop[0]:
                        break
                    _start_run(model, batch, next_row, run, demes)
                    next_row += 1
            lanes_in_use += run.row != NO_ROW

        if lanes_in_use >= FEW_LANES:
            run_block(lanes)
        else:
            for lane in range(len(runs)):
                run_alone(lanes, lane)


@inline
def _start_run(model: Model, batch: Batch, row: int, run: Record, demes: Demes) -> None:
    """Set up the run of one row of the batch. Its first observation is a census at time 0."""
    start_run(batch, row, model.founders, demes.census, run.stream)
    run.living, run.carriers = totals(demes.census, model.law.goal)
    run.row = row
    run.changes = 0
    run.epoch = 0
    run.moment = 0
    run.last_death = 0.0
    run.reached = False
    run.unseen_gain = 0.0
    run.unseen_loss = 0.0
    run.watched = 0
    for deme in range(len(demes.clock)):
        demes.clock[deme] = 0.0
        demes.unseen_gain[deme] = 0.0
        demes.unseen_loss[deme] = 0.0
    look_at_all_demes(run, CENSUS, 0.0)


@inline
def _run_until_lane_is_needed(
    model: Model, batch: Batch, run: Record, demes: Demes, lanes: Record, lane: int
) -> bool:
    """Make one observation after another. Returns True once a deme is in the lane, or False at the end."""
    while not batch.stop[0]:
        # First bring each deme that the observation needs up to its time.
        outdated = _next_deme_to_update(model, run, demes)
        if outdated != NO_DEME:
            deme: Index = np.uint32(outdated)  # numba tests a signed index for its sign at every use.
            if update(model, run, demes, deme, lanes, lane):
                return True
            continue

        # Then make the observation.
        if run.reached or run.living == 0:
            _end_run(model, batch, run, demes)
            break
        run.watch_time = run.now
        if run.kind == CENSUS:
            _close_census(model, batch, run, demes)
            if run.now >= batch.max_time:
                _end_run(model, batch, run, demes)
                break
        elif run.kind == ALERT:
            close_alert(model, run, demes)
            if is_within_reach(model, run):
                run.reached = True
                look_at_all_demes(run, CENSUS, run.now)  # for the counts that the run will keep
                continue
        elif run.kind != REJECTED:
            _make_candidate(model, run, demes)

        # Last, find the next observation. An alert takes its place if the goal comes within reach before it.
        schedule_observation(model, run, demes.census)
        keep_watch(model, batch, run, demes)
        if is_within_reach(model, run):
            look_at_all_demes(run, ALERT, run.watch_time)
    return False


@inline
def _next_deme_to_update(model: Model, run: Record, demes: Demes) -> int:
    """A deme that the current observation needs and whose clock is behind, or NO_DEME if none is left."""
    if run.kind in (CENSUS, ALERT):
        while run.deme < len(demes.clock):
            is_behind = demes.clock[run.deme] < run.now
            if is_behind and (run.kind == CENSUS or bears_on_goal(model, demes, run.deme)):
                return run.deme
            run.deme += 1
    elif run.kind != REJECTED:
        if demes.clock[run.deme] < run.now:
            return run.deme
        if demes.clock[run.target] < run.now:
            return run.target
    return NO_DEME


@inline
def _make_candidate(model: Model, run: Record, demes: Demes) -> None:
    """Decide the current candidate, and tell the watch what has become of its demes."""
    decide_candidate(model, run, demes.census)
    note_limits(model, run, demes, run.deme)
    note_limits(model, run, demes, run.target)
    is_watched = demes.clock[run.target] == WATCHED
    if is_watched or (run.watched > 0 and bears_on_goal(model, demes, run.target)):
        add_to_watch(model, run, demes, run.target)


@inline
def _close_census(model: Model, batch: Batch, run: Record, demes: Demes) -> None:
    """Record the counts if they are due, pass on to a new epoch if one begins, and set the next census.

    Censuses also come at doubling times, so that an extinction is noticed in demes that no candidate touches.
    """
    end_watch(model, run, demes)
    while run.moment < len(batch.times) and batch.times[run.moment] <= run.now:
        record_census(batch, run.row, run.moment, demes.census)
        run.moment += 1
    while next_change(model.law.epochs, run.changes) <= run.now:
        run.changes += 1
    run.epoch = epoch_after(model.law.epochs, run.changes)

    run.overfill = 1.0  # Candidates only raise it, so it is lowered here, once overfull demes have shrunk.
    for deme in range(len(demes.clock)):
        note_overfill(model, run, demes.census, deme)
        note_limits(model, run, demes, deme)

    doubled_time = max(2 * run.now, model.first_census)
    run.next_census = min(doubled_time, next_change(model.law.epochs, run.changes), batch.max_time)
    if run.moment < len(batch.times):
        run.next_census = min(run.next_census, batch.times[run.moment])


@inline
def _end_run(model: Model, batch: Batch, run: Record, demes: Demes) -> None:
    """Record a run that has reached its goal, has died out, or is at the time limit. It keeps its counts."""
    end = np.inf
    if run.reached:
        end = run.now
    elif run.living == 0:
        end = run.last_death
    for moment in range(run.moment, len(batch.times)):
        record_census(batch, run.row, moment, demes.census)
    end_run(batch, run.row, end, run.reached, model.law.goal, demes.census, run.stream)
