"""What the kernel of `resting` knows of a scenario, and what it keeps of each run in progress."""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.births import LEAST_SLOTS
from demegraph.engines.common.census import Census, Founders, is_reached, make_founders, new_census
from demegraph.engines.lazy.observations import LIFETIMES_TO_FIRST_CENSUS
from demegraph.engines.lazy.resting import MAX_SMALL_CAPACITY, Rests, make_cases, make_rests
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.engines.resting.limits import make_limits
from demegraph.engines.resting.rates import Bounds, candidate_bounds, distinct_rates, faithful_births
from demegraph.jit import Record, indices, inline
from demegraph.model.law import Law
from demegraph.model.scenario import Scenario

# The kinds of observation. The first four are candidates.
MIGRATION = 0
MUTATION = 1
SWITCH = 2
REJECTED = 3  # a candidate that is seen to fail without a look at any deme
CENSUS = 4  # looks at all demes
ALERT = 5  # looks at the demes on which the goal depends, since it may have come within reach

NO_ROW = -1
WATCHED = math.inf  # the clock of a watched deme, which is never behind

# Chosen: this is added to the weight of every candidate, since an alias table needs some weight.
LEAST_WEIGHT = 1e-300


class Candidates(NamedTuple):
    """Where the candidates of one kind come, and how often."""

    locations: AliasTables  # draws an edge or a deme, by its bound; for mutations, each epoch has a table
    rate: np.ndarray  # by epoch: the sum of the bounds


class Model(NamedTuple):
    """The scenario, as the kernel reads it. All runs and threads share it, and none changes it."""

    law: Law
    birth: np.ndarray  # by epoch, deme and genotype: the rate of births without mutation in an empty deme
    case_of: np.ndarray  # likewise: the number of the case in `rests` and `limits`
    rests: Rests
    limits: np.ndarray  # the LIMITS of each case
    bounds: Bounds
    migrations: Candidates
    mutations: Candidates
    switches: Candidates
    source: np.ndarray  # by edge
    target: np.ndarray  # by edge
    first_census: float  # the time from which censuses come at doubling times
    founders: Founders


# The state of one run in progress, apart from its demes.
RUN = np.dtype(
    [
        ("row", np.int64),  # the run's row in the batch, or NO_ROW while the lane has none
        ("stream", np.uint64, 4),  # its random stream
        ("changes", np.int64),  # how many changes it has passed
        ("epoch", np.uint32),  # the epoch that they have led to
        # The observation that is being made:
        ("now", float),  # its time
        ("kind", np.int64),
        ("deme", np.uint32),  # the deme of a candidate, or the one that a census or an alert has reached
        ("target", np.uint32),  # the deme that a candidate's individual would end in
        ("position", float),  # a uniform number up to the candidate's bound, which decides what it does
        # The observations to come:
        ("next_census", float),
        ("moment", np.int64),  # how many of the batch's times have been recorded
        ("overfill", float),  # at least 1; no deme holds more than this times its places
        # The end of the run. The totals take each deme as it was last seen.
        ("living", float),
        ("carriers", float),  # the individuals of the goal's genotype
        ("last_death", float),  # the latest known time at which a deme died out
        ("reached", np.bool_),
        # The watch for the goal:
        ("unseen_gain", float),  # the sum of that array of Demes
        ("unseen_loss", float),  # likewise
        ("watched", np.int64),  # the number of demes that are watched
        ("watch_time", float),  # the time that they have reached together
        ("watch_rate", float),  # a bound on the rate of births and deaths in each
        ("next_review", float),  # the time at which to ask whether they still need watching
        # The deme that is being brought up to date:
        ("outdated", np.uint32, 1),  # an array, since steps.py takes a list of demes
        ("lane_steps", np.int64),  # the number of steps that its lane was given
        ("lane_until", float),  # the time that it will have reached after them all
        ("scratch", float, MAX_SMALL_CAPACITY + 2),  # working memory for `lifetime` in lazy/resting.py
    ],
    align=True,
)


class Demes(NamedTuple):
    """The demes of one run. The arrays are by deme, except for the last."""

    census: Census  # the counts, as last seen
    clock: np.ndarray  # the time at which it was last seen, or WATCHED
    ceiling: np.ndarray  # the size up to which its rate of single steps is high enough
    unseen_gain: np.ndarray  # the most carriers that it can gain before it is next seen
    unseen_loss: np.ndarray  # the most other individuals that it can lose until then
    watch_list: np.ndarray  # begins with the demes that are watched


def make_model(scenario: Scenario) -> Model:
    """Compute all that does not change during a run."""
    law = scenario.law
    edges = scenario.population.edges
    epochs = len(law.epochs.begin)
    rows, case_of = distinct_rates(law)
    cases = make_cases(rows)
    bounds = candidate_bounds(scenario)
    highest_death = float(law.epochs.death.max())
    return Model(
        law=law,
        birth=faithful_births(law),
        case_of=indices(case_of),
        rests=make_rests(cases),
        limits=make_limits(scenario, cases),
        bounds=bounds,
        migrations=Candidates(
            make_alias_tables(bounds.migration + LEAST_WEIGHT),
            law.epochs.rate_factor * math.fsum(bounds.migration),
        ),
        mutations=Candidates(
            make_alias_tables(bounds.mutation.ravel() + LEAST_WEIGHT, np.full(epochs, edges.demes)),
            np.array([math.fsum(by_deme) for by_deme in bounds.mutation]),
        ),
        switches=Candidates(
            make_alias_tables(bounds.switching + LEAST_WEIGHT),
            np.full(epochs, math.fsum(bounds.switching)),
        ),
        source=indices(edges.source),
        target=indices(edges.target),
        first_census=LIFETIMES_TO_FIRST_CENSUS / highest_death if highest_death > 0 else math.inf,
        founders=make_founders(scenario.placement),
    )


def new_demes(runs: int, demes: int, genotypes: int) -> Demes:
    """Memory for the demes of so many runs, laid end to end."""
    return Demes(
        census=new_census(runs * demes, max(genotypes, LEAST_SLOTS)),
        clock=np.zeros(runs * demes),
        ceiling=np.zeros(runs * demes),
        unseen_gain=np.zeros(runs * demes),
        unseen_loss=np.zeros(runs * demes),
        watch_list=np.zeros(runs * demes, np.uint32),
    )


@inline
def demes_of_lane(model: Model, all_demes: Demes, lane: int) -> Demes:
    """The part of that memory that belongs to the run of one lane."""
    first = lane * len(model.bounds.places)
    end = first + len(model.bounds.places)
    census = all_demes.census
    return Demes(
        Census(
            census.slots[first:end],
            census.genotype[first:end],
            census.counts[first:end],
            census.size[first:end],
            census.scratch[first:end],
        ),
        all_demes.clock[first:end],
        all_demes.ceiling[first:end],
        all_demes.unseen_gain[first:end],
        all_demes.unseen_loss[first:end],
        all_demes.watch_list[first:end],
    )


@inline
def look_at_all_demes(run: Record, kind: int, time: float) -> None:
    """Replace the current observation by a CENSUS or an ALERT at that time."""
    run.kind = kind
    run.now = time
    run.deme = 0


@inline
def is_within_reach(model: Model, run: Record) -> bool:
    """Whether the goal would hold after all the unseen gains and losses that are possible."""
    carriers = run.carriers + run.unseen_gain
    living = run.living + run.unseen_gain - run.unseen_loss
    return is_reached(model.law.goal, living, carriers)


@inline
def tally(model: Model, run: Record, genotype: int, change: float) -> None:
    """Keep the run's totals in line with a change in some deme's count of a genotype."""
    run.living += change
    if genotype == model.law.goal.genotype:
        run.carriers += change
