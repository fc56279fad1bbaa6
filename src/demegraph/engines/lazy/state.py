"""What `lazy` knows of a question, and what it keeps of each replicate in flight."""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import (
    Origin,
    make_origin,
)
from demegraph.engines.lazy.invasions import Invasions, make_invasions
from demegraph.engines.lazy.lanes import LANES
from demegraph.engines.lazy.rate_bound import calm
from demegraph.engines.lazy.resting import (
    SMALL,
    Rests,
    distinct_cases,
    make_rests,
)
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.jit import indices
from demegraph.model.question import Question
from demegraph.model.strains import deaths, peak_rate

NOBODY = -1


class Model(NamedTuple):
    fitness: np.ndarray  # by deme and type
    death: tuple[float, float]
    ceiling: np.ndarray  # the highest rate of births and deaths in a deme that is not overfull
    floor: np.ndarray  # a size,
    calm: np.ndarray  # and the highest such rate above it
    capacity: np.ndarray
    source: np.ndarray
    target: np.ndarray
    candidates: AliasTables  # the edges, weighted by K_i m_ij
    candidate_rate: float  # the sum of those weights
    law_of: np.ndarray  # by deme and type: its place in `rests`
    rests: Rests
    invasions: Invasions
    origin: Origin


# The state of one replicate in flight, but for its demes.
RUN = np.dtype(
    [
        ("row", np.int64),  # in the batch, or NOBODY
        ("stream", np.uint64, 4),
        ("now", float),  # the time of the appointment
        ("edge", np.int64),  # its candidate migration, or NOBODY for a census
        ("settled", np.int64),  # the last deme whose size was drawn for it, or NOBODY
        ("counted", np.int64),  # the demes that the census has passed
        ("next_census", float),
        ("moments", np.int64),  # the times of a trajectory that are still to come
        ("crowding", float),  # no deme is larger than this times its capacity
        ("alive", np.int64, 2),  # by type, as last seen
        ("last_death", float, 2),  # the latest time at which the type died out in some deme,
        ("gone_by", float, 2),  # and a bound on that which covers the undated deaths too
        ("loser", np.int64),  # the type that is gone, or NOBODY
        ("deme", np.int64),  # the one in the lane,
        ("steps", np.int64),  # the steps that it was given,
        ("until", float),  # and the time at which they end
        ("scratch", float, SMALL + 2),
    ],
    align=True,
)


# The latest invader of a type that a deme has repelled. When it died matters only if it was the last of all.
UNDATED = np.dtype([("arrival", float), ("urn", np.uint16)])  # the urn is 0 if there was none


class Demes(NamedTuple):
    counts: np.ndarray  # by deme and type, as last seen
    clock: np.ndarray  # when that was
    table: np.ndarray  # of the invasion that began then, or NO_TABLE
    undated: np.ndarray  # of UNDATED, by deme and type


def make_model(question: Question) -> Model:
    population, strains = question.population, question.strains
    edges, capacity = population.edges, population.capacity.astype(float)
    flow = edges._replace(rate=capacity[edges.source] * edges.rate)
    cases, law_of = distinct_cases(question)
    floor, calm_rate = calm(question)
    return Model(
        fitness=question.fitness.T.copy(),
        death=deaths(strains),
        capacity=capacity,
        ceiling=capacity * peak_rate(strains, selection=population.selection),
        floor=floor,
        calm=calm_rate,
        source=indices(edges.source),
        target=indices(edges.target),
        candidates=make_alias_tables(flow.rate),
        candidate_rate=math.fsum(flow.rate),
        law_of=law_of,
        rests=make_rests(cases),
        invasions=make_invasions(cases, law_of, flow.inflow(), flow.inflow() + flow.outflow()),
        origin=make_origin(question.placement),
    )


def new_demes(count: int) -> Demes:
    """For all lanes, which are the first axis."""
    shape, by_type = (LANES, count), (LANES, count, 2)
    return Demes(
        np.zeros(by_type, np.int64), np.zeros(shape), np.zeros(shape, np.uint8), np.zeros(by_type, UNDATED)
    )
