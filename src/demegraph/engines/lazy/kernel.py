"""The process of `direct`, without the events on which nothing depends.

The idea that makes it exact: demes are independent between migrations, and candidate migrations can be drawn
without knowing any deme's size (observations.py). So each deme keeps its own clock, and stays as it was last
seen until an *observation* needs its counts. An observation is a candidate migration that touches the deme,
or a census of all demes. The deme is then brought up to that moment, by a draw from the law that its births
and deaths would have given (updates.py):

1. A deme of one type that has been left alone for long enough has forgotten its size, and draws a new one
   from its long-run law (resting.py).
2. A single invader of such a deme draws its fate from a table (invasions.py).
3. Any other deme has its births and deaths simulated, step by step (lanes.py).

The first two err by less than 1e-12 in total variation; docs/engines.md lists the bounds.

Steps are cheap only if many demes take them together, in vector instructions. So LANES replicates are in
progress at once, each with a lane of its own. A replicate runs until one of its demes needs steps, puts that
deme in its lane, and waits while all lanes are stepped. It has its own random stream, so its result does not
depend on its lane or on the other replicates.
"""

from typing import Any

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up, populate
from demegraph.engines.lazy.invasions import NO_TABLE
from demegraph.engines.lazy.lanes import LANES, is_running, new_lanes, run_block
from demegraph.engines.lazy.observations import (
    close_census,
    migrate,
    next_deme_to_update,
    schedule_observation,
)
from demegraph.engines.lazy.state import (
    NO_DEME,
    NO_FATES,
    NO_ROW,
    NO_TYPE,
    RUN,
    Demes,
    Model,
    call_census,
    is_census,
    make_model,
    new_demes,
)
from demegraph.engines.lazy.updates import enter_lane, leave_lane, skip_invasion, skip_rest
from demegraph.jit import Record, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD


def prepare(question: Question) -> Kernel:
    """Make the question's tables, and return the function that simulates a batch of its replicates."""
    model = make_model(question)

    def simulate(batch: Batch) -> None:
        # Each call has its own working memory, since several threads may call at once.
        runs = np.zeros(LANES, RUN)
        all_demes = new_demes(question.population.demes)
        _simulate(model, batch, runs, all_demes, new_lanes())

    return simulate


@kernel
def _simulate(
    model: Model, batch: Batch, runs: np.ndarray, all_demes: Demes, lane_memory: np.ndarray
) -> None:
    """Fill in the batch. Each turn gives new work to the lanes that have stopped, and then steps them all."""
    lanes = lane_memory[0]
    for lane in range(LANES):
        runs[lane].row = NO_ROW
    next_row = 0
    lanes_in_use = LANES
    while lanes_in_use > 0 and not batch.stop[0]:
        lanes_in_use = LANES
        for lane in range(LANES):
            if is_running(lanes, lane):
                continue
            run = runs[lane]
            demes = Demes(
                all_demes.counts[lane], all_demes.clock[lane], all_demes.table[lane], all_demes.repelled[lane]
            )
            if run.row != NO_ROW:
                leave_lane(run, demes, lanes, lane)

            # Go on with the lane's replicate, and then with new ones, until one of them needs the lane.
            while run.row == NO_ROW or not _run_until_lane_is_needed(model, batch, run, demes, lanes, lane):
                run.row = NO_ROW
                if next_row == len(batch.time) or batch.stop[0]:
                    lanes_in_use -= 1
                    break
                _start_replicate(model, batch, next_row, run, demes)
                next_row += 1
        run_block(lanes)


@inline
def _start_replicate(model: Model, batch: Batch, row: int, run: Record, demes: Demes) -> None:
    """Set up the replicate of one row of the batch. Its first observation is a census at time 0."""
    start_deme = begin(batch, row, model.origin.deme, run.stream)
    wild, mutant = populate(model.origin, start_deme, demes.counts)
    run.row = row
    run.total[WILD] = wild
    run.total[MUTANT] = mutant
    run.extinct_type = NO_TYPE
    run.times_left = len(batch.times)
    call_census(run, 0.0)
    for kind in (WILD, MUTANT):
        run.last_death[kind] = 0.0
        run.last_death_bound[kind] = 0.0
    for deme in range(len(demes.clock)):
        demes.clock[deme] = 0.0
        demes.table[deme] = NO_TABLE
        demes.repelled[deme, WILD].fates = NO_FATES
        demes.repelled[deme, MUTANT].fates = NO_FATES


@inline
def _run_until_lane_is_needed(
    model: Model, batch: Batch, run: Record, demes: Demes, lanes: Record, lane: int
) -> bool:
    """Make one observation after another. Returns True once a deme is in the lane, or False at the end."""
    while not batch.stop[0]:
        # First bring each deme that the observation needs up to its time.
        outdated = next_deme_to_update(model, run, demes)
        if outdated != NO_DEME:
            deme: Any = np.uint32(outdated)  # numba tests a signed index for its sign at every use.
            if demes.table[deme] != NO_TABLE:
                skip_invasion(model, run, demes, deme)
            time_to_step = skip_rest(model, run, demes, deme)
            if time_to_step > 0:
                enter_lane(model, run, demes, deme, time_to_step, lanes, lane)
                return True
            continue

        # Then make the observation, and draw the next.
        if is_census(run):
            close_census(model, batch, run, demes)
            if run.extinct_type != NO_TYPE:
                finish(batch, run.row, run.now, run.extinct_type == WILD)
                break
            if run.times_left == 0 and run.now >= batch.max_time:
                give_up(batch, run.row, demes.counts[:, MUTANT])
                break
        else:
            migrate(model, run, demes)
        schedule_observation(model, run)
    return False
