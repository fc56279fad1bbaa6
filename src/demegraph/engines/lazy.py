"""The process of `direct`, without the events that nothing depends on. docs/engines.md has the argument.

Each deme keeps its own clock, and is brought up to date only for an appointment: a candidate migration
that touches it, or a census. A deme of one type that has rested long enough draws its size from its
long-run law (resting.py), and one individual that invades it draws its fate from a table (invasions.py).
Any other deme is stepped in the replicate's lane (lanes.py), while the other replicates step theirs.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from demegraph.engines.batch import (
    Batch,
    Kernel,
    Origin,
    begin,
    finish,
    give_up,
    make_origin,
    populate,
    record,
)
from demegraph.engines.invasions import NO_TABLE, STEP, Invasions, checkpoint, draw_fate, make_invasions
from demegraph.engines.lanes import HEADROOM, LANES, is_running, load, new_lanes, run_block
from demegraph.engines.random.streams import exponential, uniform
from demegraph.engines.random.urns import Urns, draw, make_urns
from demegraph.engines.random.variates import MAX_MEAN, beta, gamma, poisson
from demegraph.engines.resting import (
    NEGLIGIBLE,
    SMALL,
    Rests,
    distinct_cases,
    lifetime,
    make_rests,
    settling_time,
)
from demegraph.jit import Record, indices, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, deaths, peak_rate

NOBODY = -1


class Model(NamedTuple):
    fitness: np.ndarray  # by deme and type
    death: tuple[float, float]
    ceiling: np.ndarray  # the highest rate of births and deaths in a deme that is not overfull
    capacity: np.ndarray
    source: np.ndarray
    target: np.ndarray
    candidates: Urns  # the edges, weighted by K_i m_ij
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
        ("last_death", float, 2),  # the latest time at which the type died out in some deme
        ("loser", np.int64),  # the type that is gone, or NOBODY
        ("deme", np.int64),  # the one in the lane,
        ("steps", np.int64),  # the steps that it was given,
        ("until", float),  # and the time at which they end
        ("scratch", float, SMALL + 2),
    ],
    align=True,
)


class Demes(NamedTuple):
    counts: np.ndarray  # by deme and type, as last seen
    clock: np.ndarray  # when that was
    table: np.ndarray  # of the invasion that began then, or NO_TABLE


def prepare(question: Question) -> Kernel:
    population, strains = question.population, question.strains
    edges, demes, capacity = population.edges, population.demes, population.capacity.astype(float)
    flow = edges._replace(rate=capacity[edges.source] * edges.rate)
    cases, law_of = distinct_cases(question)
    model = Model(
        fitness=question.fitness.T.copy(),
        death=deaths(strains),
        capacity=capacity,
        ceiling=capacity * peak_rate(strains, selection=population.selection),
        source=indices(edges.source),
        target=indices(edges.target),
        candidates=make_urns(flow.rate),
        candidate_rate=math.fsum(flow.rate),
        law_of=law_of,
        rests=make_rests(cases),
        invasions=make_invasions(cases, law_of, flow.inflow(), flow.inflow() + flow.outflow()),
        origin=make_origin(question.placement),
    )

    def engine(batch: Batch) -> None:
        shape = LANES, demes
        all_demes = Demes(np.zeros((*shape, 2), np.int64), np.zeros(shape), np.zeros(shape, np.uint8))
        _simulate(model, batch, np.zeros(LANES, RUN), all_demes, new_lanes())

    return engine


@inline
def _schedule(model: Model, run: Record) -> None:
    """Make the next appointment. Waiting is memoryless, so a census may cancel a candidate."""
    run.now += exponential(run.stream) * (1 / (run.crowding * model.candidate_rate))  # divides meanwhile
    if run.now < run.next_census:
        run.edge, run.settled = draw(model.candidates, 0, run.stream), NOBODY
    else:
        run.now, run.edge, run.counted = run.next_census, NOBODY, 0


@inline
def _ends(model: Model, run: Record) -> tuple[int, int]:
    return model.source[np.uint64(run.edge)], model.target[np.uint64(run.edge)]


@inline
def _migrate(model: Model, run: Record, demes: Demes) -> None:
    """A candidate picks one of the source's places. Whoever is on it moves; if nobody is, nothing happens."""
    counts, (source, target) = demes.counts, _ends(model, run)
    spot = uniform(run.stream) * run.crowding * model.capacity[source]
    kind = np.uint8(spot < counts[source, MUTANT])
    moved = spot < counts[source, WILD] + counts[source, MUTANT]
    size = counts[target, WILD] + counts[target, MUTANT] + moved
    invaded = moved & (counts[target, kind] == 0) & (run.settled == target) & (size <= model.capacity[target])
    demes.table[target] = model.invasions.table_of[target, kind] * invaded  # no branch
    counts[source, kind] -= moved
    counts[target, kind] += moved
    if size > model.capacity[target]:
        run.crowding = max(run.crowding, size / model.capacity[target])


@inline
def _judge(run: Record) -> None:
    """Find the type that went first, if one is gone. It follows a census."""
    wild = run.last_death[WILD] if run.alive[WILD] == 0 else np.inf
    mutant = run.last_death[MUTANT] if run.alive[MUTANT] == 0 else np.inf
    if min(wild, mutant) < np.inf:
        run.loser, run.now = WILD if wild <= mutant else MUTANT, min(wild, mutant)


@inline
def _close_census(model: Model, batch: Batch, run: Record, demes: Demes) -> None:
    """Censuses come at a trajectory's times, then at doubling ones, to notice an end in untouched demes."""
    while run.moments > 0 and batch.times[-run.moments] <= run.now:
        record(batch, run.row, len(batch.times) - run.moments, demes.counts)
        run.moments -= 1
    if run.moments > 0:
        run.next_census = batch.times[-run.moments]
    else:
        run.next_census = min(max(2 * run.now, 64 / max(model.death)), batch.max_time)
        if run.loser == NOBODY:
            _judge(run)
    run.crowding = 1.0
    for deme in range(len(demes.clock)):
        size = demes.counts[deme, WILD] + demes.counts[deme, MUTANT]
        run.crowding = max(run.crowding, size / model.capacity[deme])


@inline
def _observe(run: Record, demes: Demes, deme: int, kind: int, count: int) -> None:
    """Record a count at the deme's clock. If that ends the run, call a last census for the true moment.

    The last census tells whether the other type, in demes not seen since, had died out even earlier.
    """
    run.alive[kind] += count - demes.counts[deme, kind]
    demes.counts[deme, kind] = count
    if count == 0:
        run.last_death[kind] = max(run.last_death[kind], demes.clock[deme])
        if run.alive[kind] == 0 and run.last_death[kind] <= run.now and run.moments == 0:
            run.loser, run.now, run.edge, run.counted = kind, run.last_death[kind], NOBODY, 0


@inline
def _is_safe(model: Model, demes: Demes, deme: int, wait: float) -> bool:
    """Whether a deme holds one type, and is sure to hold it after the wait."""
    wild, mutant = demes.counts[deme, WILD], demes.counts[deme, MUTANT]
    law = model.rests.laws[model.law_of[deme, np.uint8(mutant > 0)]]
    lasts = law.steps == 0 and law.hazard * wait <= NEGLIGIBLE
    return lasts and min(wild, mutant) == 0 and settling_time(model.rests, law, wild + mutant) < np.inf


@inline
def _next_due(model: Model, run: Record, demes: Demes) -> int:
    """A deme that the appointment needs and whose clock is behind, or NOBODY."""
    if run.edge != NOBODY:
        source, target = _ends(model, run)
        return (
            source if demes.clock[source] < run.now else target if demes.clock[target] < run.now else NOBODY
        )
    while run.counted < len(demes.clock):  # but for a trajectory, a census needs only the demes' types
        wait = run.now - demes.clock[run.counted]
        if wait > 0 and (run.moments > 0 or not _is_safe(model, demes, run.counted, wait)):
            return run.counted
        run.counted += 1
    return NOBODY


@inline
def _skip_invasion(model: Model, run: Record, demes: Demes, deme: int) -> None:
    """Take a deme to the end of its invasion, or as far as the table goes in the time."""
    table, demes.table[deme] = model.invasions.tables[demes.table[deme]], NO_TABLE
    last = checkpoint(table, run.now - demes.clock[deme])
    if last > 0:
        fate = model.invasions.fates[draw_fate(model.invasions, table, last, run.stream)]
        lasted = gamma(run.stream, float(fate[STEP])) / table.rate
        demes.clock[deme] = min(demes.clock[deme] + lasted, run.now)
        for kind in (WILD, MUTANT):
            _observe(run, demes, deme, kind, fate[kind])


@inline
def _skip_rest(model: Model, run: Record, demes: Demes, deme: int) -> float:
    """Bring a deme up to date if it is empty or has settled. Otherwise return how long to step it."""
    wild, mutant, wait = demes.counts[deme, WILD], demes.counts[deme, MUTANT], run.now - demes.clock[deme]
    if min(wild, mutant) > 0 or wait <= 0:
        return wait
    if wild + mutant == 0:
        demes.clock[deme] = run.now
        return 0.0
    kind: Any = np.uint8(mutant > 0)
    urn = model.law_of[deme, kind]
    law = model.rests.laws[urn]
    if wait < settling_time(model.rests, law, wild + mutant):
        return wait if wait < law.soonest else law.soonest / 16  # it may soon be at a size that settles
    life = lifetime(model.rests, law, wild + mutant, wait, run.stream, run.scratch)
    if life < wait:
        demes.clock[deme], size = min(demes.clock[deme] + life, run.now), 0
    else:
        demes.clock[deme], size = run.now, draw(model.rests.sizes, urn, run.stream) - law.zero
        run.settled = deme
    _observe(run, demes, deme, kind, size)
    return 0.0


@inline
def _enter_lane(
    model: Model, run: Record, demes: Demes, deme: int, wait: float, lanes: Record, lane: int
) -> None:
    """Start stepping a deme towards the appointment. A long wait is cut into slices."""
    counts = demes.counts[deme, WILD], demes.counts[deme, MUTANT]
    fitness = model.fitness[deme, WILD], model.fitness[deme, MUTANT]
    rate = HEADROOM * max(model.ceiling[deme], (counts[WILD] + counts[MUTANT]) * max(model.death))
    wait = min(wait, MAX_MEAN / rate)
    run.deme, run.steps = deme, poisson(run.stream, rate * wait)
    run.until = demes.clock[deme] + wait if wait < run.now - demes.clock[deme] else run.now
    load(lanes, lane, counts, model.capacity[deme], fitness, model.death, rate, run.steps, run.stream)


@inline
def _leave_lane(run: Record, demes: Demes, lanes: Record, lane: int) -> None:
    deme, left = run.deme, lanes.left[lane]
    if min(lanes.count[WILD, lane], lanes.count[MUTANT, lane]) == 0:
        # A type died at step k of n. The steps are uniform over the slice, so the k-th is Beta(k, n - k + 1).
        share = beta(run.stream, float(run.steps - left), left + 1.0)
        run.until = min(run.until, demes.clock[deme] + share * (run.until - demes.clock[deme]))
    demes.clock[deme] = run.until
    for kind in (WILD, MUTANT):
        if demes.counts[deme, kind] > 0:
            _observe(run, demes, deme, kind, int(lanes.count[kind, lane]))


@inline
def _launch(model: Model, batch: Batch, row: int, run: Record, demes: Demes) -> None:
    """Start a replicate, with a census at time 0."""
    start = begin(batch, row, model.origin.deme, run.stream)
    run.alive[WILD], run.alive[MUTANT] = populate(model.origin, start, demes.counts)
    run.loser, run.moments = NOBODY, len(batch.times)
    run.row, run.now, run.edge, run.counted = row, 0.0, NOBODY, 0
    run.last_death[WILD] = run.last_death[MUTANT] = 0.0
    for deme in range(len(demes.clock)):
        demes.clock[deme], demes.table[deme] = 0.0, NO_TABLE


@inline
def _serve(model: Model, batch: Batch, run: Record, demes: Demes, lanes: Record, lane: int) -> bool:
    """Keep appointments until a deme needs the lane (True) or the replicate is over (False)."""
    while not batch.stop[0]:
        due = _next_due(model, run, demes)
        if due != NOBODY:
            deme: Any = np.uint32(due)  # unsigned indices need no test of their sign
            if demes.table[deme] != NO_TABLE:
                _skip_invasion(model, run, demes, deme)
            wait = _skip_rest(model, run, demes, deme)
            if wait > 0:
                _enter_lane(model, run, demes, deme, wait, lanes, lane)
                return True
            continue
        if run.edge != NOBODY:
            _migrate(model, run, demes)
        else:
            _close_census(model, batch, run, demes)
            if run.loser != NOBODY:
                finish(batch, run.row, run.now, run.loser == WILD)
                break
            if run.moments == 0 and run.now >= batch.max_time:
                give_up(batch, run.row, demes.counts[:, MUTANT])
                break
        _schedule(model, run)
    return False


@kernel
def _simulate(model: Model, batch: Batch, runs: np.ndarray, every: Demes, memory: np.ndarray) -> None:
    lanes, next_row, in_use = memory[0], 0, LANES
    for lane in range(LANES):
        runs[lane].row = NOBODY
    while in_use > 0 and not batch.stop[0]:
        in_use = LANES
        for lane in range(LANES):
            if not is_running(lanes, lane):
                run, demes = runs[lane], Demes(every.counts[lane], every.clock[lane], every.table[lane])
                if run.row != NOBODY:
                    _leave_lane(run, demes, lanes, lane)
                while run.row == NOBODY or not _serve(model, batch, run, demes, lanes, lane):
                    run.row = NOBODY
                    if next_row == len(batch.time) or batch.stop[0]:
                        in_use -= 1
                        break
                    _launch(model, batch, next_row, run, demes)
                    next_row += 1
        run_block(lanes)
