"""What the kernel of `lazy` knows of a question, and what it keeps of each replicate in progress.

A kernel cannot allocate memory or hold Python objects, so all of this is named tuples of arrays, and NumPy
records whose fields numba reads as attributes.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Origin, make_origin
from demegraph.engines.lazy.invasions import Invasions, make_invasions
from demegraph.engines.lazy.lanes import LANES
from demegraph.engines.lazy.rate_bound import event_rate_bound, peak_rate
from demegraph.engines.lazy.resting import MAX_SMALL_CAPACITY, Rests, distinct_cases, make_rests
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.jit import Record, indices, inline
from demegraph.model.question import Question
from demegraph.model.strains import deaths

# These stand in an integer field that holds no value.
NO_ROW = -1
NO_EDGE = -1
NO_DEME = -1
NO_TYPE = -1
NO_FATES = 0  # No alias table of fates has this number.


class Model(NamedTuple):
    """The question, as the kernel reads it. All replicates and threads share it, and none changes it."""

    fitness: np.ndarray  # by deme and type
    death: tuple[float, float]  # by type
    capacity: np.ndarray  # by deme, as are the next three
    peak_rate: np.ndarray  # the highest rate of births and deaths at any size up to the capacity
    floor: np.ndarray  # a size to which the deme seldom falls
    rate_above_floor: np.ndarray  # the highest rate of births and deaths from that size up to the capacity
    source: np.ndarray  # by edge
    target: np.ndarray  # by edge
    candidates: AliasTables  # draws an edge with the weight K_i m_ij
    candidate_rate: float  # the sum of those weights
    case_of: np.ndarray  # by deme and type: the number of its long-run law in `rests`
    rests: Rests
    invasions: Invasions
    origin: Origin  # the counts at time 0


# The state of one replicate in progress, apart from its demes.
RUN = np.dtype(
    [
        ("row", np.int64),  # the replicate's row in the batch, or NO_ROW while the lane has none
        ("stream", np.uint64, 4),  # its random stream
        # The observation that is being made:
        ("now", float),  # its time
        ("edge", np.int64),  # the edge of its candidate migration, or NO_EDGE for a census
        ("settled_deme", np.int64),  # the last deme that drew its size from its long-run law for it
        ("census_deme", np.int64),  # the deme that a census has reached
        # The observations to come:
        ("next_census", float),  # the time of the next census
        ("times_left", np.int64),  # how many times of a trajectory are still to be recorded
        ("overfill", float),  # at least 1; no deme holds more than this times its capacity
        # The end of the run, with a value for each type:
        ("total", np.int64, 2),  # the individuals in all demes, each deme as it was last seen
        ("last_death", float, 2),  # the latest known time at which the type died out in some deme
        ("last_death_bound", float, 2),  # an upper bound on that time which covers repelled invaders too
        ("extinct_type", np.int64),  # the type that died out first, or NO_TYPE
        # The deme that is in the lane:
        ("lane_deme", np.int64),
        ("lane_steps", np.int64),  # the number of steps that it was given
        ("lane_until", float),  # the time that it will have reached after them all
        # Working memory for `resting.lifetime`, with a place for each size from 0 to K + 1:
        ("scratch", float, MAX_SMALL_CAPACITY + 2),
    ],
    align=True,
)

# The latest invader of one type whose lineage died out in a deme. The moment of that death matters only if it
# was the last of its type in all demes, so it is not drawn until then. This record holds what the draw needs.
REPELLED_INVADER = np.dtype(
    [
        ("arrival", float),  # the time at which it entered the deme
        ("fates", np.uint16),  # the alias table from which its fate is to be drawn, or NO_FATES
    ]
)


class Demes(NamedTuple):
    """The demes of one replicate."""

    counts: np.ndarray  # by deme and type, as last seen
    clock: np.ndarray  # by deme: the time at which it was last seen
    table: np.ndarray  # by deme: the table of the invasion that began at that time, or NO_TABLE
    repelled: np.ndarray  # by deme and type: a REPELLED_INVADER


def make_model(question: Question) -> Model:
    """Compute all that does not change during a run, which includes the tables of both shortcuts."""
    population = question.population
    capacity = population.capacity.astype(float)
    edges = population.edges
    candidates = edges._replace(rate=capacity[edges.source] * edges.rate)
    arrival_rate = candidates.inflow()
    observation_rate = arrival_rate + candidates.outflow()
    cases, case_of = distinct_cases(question)
    bound = event_rate_bound(question)
    return Model(
        fitness=question.fitness.T.copy(),
        death=deaths(question.strains),
        capacity=capacity,
        peak_rate=capacity * peak_rate(question),
        floor=bound.floor,
        rate_above_floor=bound.rate,
        source=indices(edges.source),
        target=indices(edges.target),
        candidates=make_alias_tables(candidates.rate),
        candidate_rate=math.fsum(candidates.rate),
        case_of=case_of,
        rests=make_rests(cases),
        invasions=make_invasions(cases, case_of, arrival_rate, observation_rate),
        origin=make_origin(question.placement),
    )


def new_demes(demes: int) -> Demes:
    """Memory for the demes of all replicates in progress. Each array has the lane as an extra first axis."""
    return Demes(
        counts=np.zeros((LANES, demes, 2), np.int64),
        clock=np.zeros((LANES, demes)),
        table=np.zeros((LANES, demes), np.uint8),
        repelled=np.zeros((LANES, demes, 2), REPELLED_INVADER),
    )


@inline
def is_census(run: Record) -> bool:
    """Whether the current observation is a census. Otherwise it is a candidate migration."""
    return run.edge == NO_EDGE


@inline
def call_census(run: Record, time: float) -> None:
    """Replace the current observation by a census at that time."""
    run.now = time
    run.edge = NO_EDGE
    run.census_deme = 0
