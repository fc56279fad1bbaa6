"""Finds the very moment at which a run reaches its goal, although most demes rest.

The goal is a condition on sums over all demes, and it may hold for only an instant. The idea that makes this
exact: between two observations a deme gains no genotype, and does not grow beyond its capacity. So there is a
limit to the carriers of the goal's genotype that a resting deme can gain, and to the others that it can lose
(limits.py). If even all those gains and losses would miss the goal, it is *out of reach*.

The kernel keeps the goal out of reach by *watching* some demes. Those are stepped together on one clock, so
their counts are always known, and they have no unseen gain or loss. Whenever an event brings the goal within
reach, an alert chooses the watched demes anew. If it stays within reach although every deme that bears on it
is watched, it has been reached. Reviews let demes go back to rest when they no longer need watching.
"""

import numpy as np

from demegraph.engines.common.batch import Batch
from demegraph.engines.common.census import count_in
from demegraph.engines.resting.state import WATCHED, Demes, Model, is_within_reach
from demegraph.engines.resting.steps import single_step_rate, step_together
from demegraph.jit import Record, inline

# Chosen: the steps of each watched deme between two reviews, on average. A review costs as much as a few
# steps for each deme, and a late one wastes half of this number. It affects the speed, and not the law.
STEPS_BETWEEN_REVIEWS = 96


@inline
def note_limits(model: Model, run: Record, demes: Demes, deme: int) -> None:
    """Note how many carriers a deme can gain before it is next seen, and how many others it can lose."""
    census = demes.census
    goal = model.law.goal
    gain = 0.0
    loss = 0.0
    if demes.clock[deme] != WATCHED:
        carriers = count_in(census, deme, goal.genotype)
        if carriers > 0 and model.birth[run.epoch, deme, goal.genotype] > 0:
            gain = max(model.law.epochs.capacity[run.epoch, deme] - carriers, 0.0)
        loss = census.size[deme] - carriers
        if goal.percent > 0 and carriers == 0 and census.slots[deme] == 1:
            limits = model.limits[model.case_of[run.epoch, deme, census.genotype[deme, 0]]]
            if census.size[deme] >= limits.safe_size:
                loss -= limits.least_size

    run.unseen_gain += gain - demes.unseen_gain[deme]
    run.unseen_loss += loss - demes.unseen_loss[deme]
    demes.unseen_gain[deme] = gain
    demes.unseen_loss[deme] = loss


@inline
def bears_on_goal(model: Model, demes: Demes, deme: int) -> bool:
    """Whether the births and deaths of a deme can change the sums that the goal is about."""
    if model.law.goal.percent > 0:
        return demes.census.slots[deme] > 0
    return count_in(demes.census, deme, model.law.goal.genotype) > 0


@inline
def close_alert(model: Model, run: Record, demes: Demes) -> None:
    """Choose the demes to watch among all that bear on the goal, which the alert has brought up to date."""
    end_watch(model, run, demes)
    listed = 0
    for deme in range(len(demes.clock)):
        if bears_on_goal(model, demes, deme):
            demes.watch_list[listed] = deme
            listed += 1
    _choose_watched(model, run, demes, listed)


@inline
def _choose_watched(model: Model, run: Record, demes: Demes, listed: int) -> None:
    """Watch enough of the first `listed` demes of the list to put the goal out of reach, or else all of them.

    The mixed demes come first. A few carriers in one of those could gain much, but they seldom do.
    """
    run.watch_rate = 0.0
    run.next_review = np.inf
    for fewest_genotypes in (2, 1):
        if not is_within_reach(model, run):
            return
        for index in range(run.watched, listed):
            deme = demes.watch_list[index]
            if demes.census.slots[deme] >= fewest_genotypes:
                demes.watch_list[index] = demes.watch_list[run.watched]  # The two swap their places.
                add_to_watch(model, run, demes, deme)


@inline
def add_to_watch(model: Model, run: Record, demes: Demes, deme: int) -> None:
    """Watch a deme that is up to date. If it is watched already, renew the bound on its rate of events."""
    if demes.clock[deme] != WATCHED:
        demes.clock[deme] = WATCHED
        demes.watch_list[run.watched] = deme
        run.watched += 1
        run.unseen_gain -= demes.unseen_gain[deme]
        run.unseen_loss -= demes.unseen_loss[deme]
        demes.unseen_gain[deme] = 0.0
        demes.unseen_loss[deme] = 0.0
    run.watch_rate = max(run.watch_rate, single_step_rate(model, run, demes, deme))
    run.next_review = min(run.next_review, run.watch_time + STEPS_BETWEEN_REVIEWS / run.watch_rate)


@inline
def end_watch(model: Model, run: Record, demes: Demes) -> None:
    """Give each watched deme its own clock again."""
    for index in range(run.watched):
        deme = demes.watch_list[index]
        demes.clock[deme] = run.watch_time
        note_limits(model, run, demes, deme)
    run.watched = 0


@inline
def keep_watch(model: Model, batch: Batch, run: Record, demes: Demes) -> None:
    """Step the watched demes up to the next observation, or until they bring the goal within reach."""
    while run.watched > 0 and run.watch_time < run.now:
        if batch.stop[0] or is_within_reach(model, run):
            return
        if run.watch_time >= run.next_review:
            were_watched = run.watched
            end_watch(model, run, demes)
            _choose_watched(model, run, demes, were_watched)
            continue
        watched = demes.watch_list[: run.watched]
        until = min(run.next_review, run.now)
        run.watch_time = step_together(model, run, demes, watched, run.watch_rate, run.watch_time, until)
