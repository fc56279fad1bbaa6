"""Runs of the logistic life cycle in steps of time, for demes of up to 1e12. This is an approximation.

It departs from the exact law, which engines/direct.py defines, in four ways. Each makes an error that falls
with the length of a step, and docs/performance.md has the measured total.

1. The room in a deme is constant during a step (steps.py).
2. A common line draws Poisson numbers of events (lines.py).
3. Whoever joins a line during a step, by migration, mutation or switching, joins it in the step's middle.
4. A run that ends during a step is said to end in its middle.
"""

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel
from demegraph.engines.common.calendar import epoch_after, next_change
from demegraph.engines.common.census import (
    Census,
    add,
    change_count,
    clear,
    end_run,
    is_over,
    is_reached,
    new_census,
    record_census,
    start_run,
    totals,
)
from demegraph.engines.hybrid.lines import advance, make_line
from demegraph.engines.hybrid.steps import (
    DEME,
    add_up_rates,
    longest_step,
    longest_step_near_the_goal,
    predict_rooms,
)
from demegraph.engines.hybrid.tables import Model, make_model
from demegraph.engines.random.streams import Stream, new_streams
from demegraph.jit import inline, kernel
from demegraph.model.law import NO_GENOTYPE
from demegraph.model.scenario import AnyQuestion


def prepare(question: AnyQuestion) -> Kernel:
    model = make_model(question)
    _, demes, genotypes = model.law.epochs.fitness.shape

    def simulate(batch: Batch) -> None:
        census = new_census(demes, genotypes)
        newcomers = new_census(demes, genotypes)
        _simulate(model, batch, census, newcomers, np.zeros(demes, DEME), new_streams())

    return simulate


@inline
def _step(
    model: Model,
    epoch: int,
    duration: float,
    census: Census,
    newcomers: Census,
    demes: np.ndarray,
    stream: Stream,
) -> None:
    """Advance the residents by a whole step, and then the newcomers that they gave rise to by half of it."""
    predict_rooms(model, epoch, census, demes, duration)
    for deme in range(len(demes)):
        # A line that dies out frees its slot, which moves the later ones. So the last comes first.
        for slot in range(np.int64(census.slots[deme]) - 1, -1, -1):
            line = make_line(model, epoch, deme, np.int64(census.genotype[deme, slot]), demes[deme].room)
            before = census.counts[deme, slot]
            after = advance(model, line, before, duration, newcomers, stream)
            change_count(census, deme, slot, after - before)

    for deme in range(len(demes)):
        for slot in range(newcomers.slots[deme]):
            line = make_line(model, epoch, deme, np.int64(newcomers.genotype[deme, slot]), demes[deme].room)
            after = advance(model, line, newcomers.counts[deme, slot], duration / 2, census, stream)
            if after > 0:
                add(census, deme, line.genotype, after)
        clear(newcomers, deme)


@inline
def _run(
    model: Model, batch: Batch, row: int, census: Census, newcomers: Census, demes: np.ndarray, stream: Stream
) -> None:
    goal = model.law.goal
    epochs = model.law.epochs
    # A mutant that has fixed stays fixed, but any other goal could be passed unseen during a long step.
    may_miss_the_goal = goal.genotype != NO_GENOTYPE and not goal.is_fixation

    start_run(batch, row, model.founders, census, stream)
    time = 0.0
    duration = 0.0  # of the last step
    end = np.inf
    reached = False
    changes = 0
    for moment in range(len(batch.times) + 1):  # on to each time of a trajectory, and then to the limit
        is_recorded = moment < len(batch.times)
        until = batch.times[moment] if is_recorded else batch.max_time
        while not batch.stop[0]:
            living, carriers = totals(census, goal)
            if end == np.inf and is_over(goal, living, carriers):
                end = time - duration / 2
                reached = is_reached(goal, living, carriers)
            goes_on = end == np.inf or (goal.is_fixation and is_recorded and living > 0)
            if time >= until or not goes_on:
                break

            while time >= next_change(epochs, changes):
                changes += 1
            epoch = epoch_after(epochs, changes)
            add_up_rates(model, epoch, census, demes)
            duration = longest_step(model, epoch, census, demes)
            if may_miss_the_goal:
                duration = min(
                    duration, longest_step_near_the_goal(model, epoch, census, demes, living, carriers)
                )
            pause = min(until, next_change(epochs, changes))
            duration = min(duration, pause - time)
            _step(model, epoch, duration, census, newcomers, demes, stream)
            time = pause if duration == pause - time else time + duration
        if is_recorded:
            record_census(batch, row, moment, census)
    if not batch.stop[0]:
        end_run(batch, row, end, reached, goal, census, stream)


@kernel
def _simulate(
    model: Model, batch: Batch, census: Census, newcomers: Census, demes: np.ndarray, stream: Stream
) -> None:
    for row in range(len(batch.time)):
        if batch.stop[0]:
            return
        _run(model, batch, row, census, newcomers, demes, stream)
