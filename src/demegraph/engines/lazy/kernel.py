"""The process of `direct`, without the events that nothing depends on. docs/engines.md has the argument.

Each deme keeps its own clock, and is brought up to date only for an appointment: a candidate migration
that touches it, or a census. A deme of one type that has rested long enough draws its size from its
long-run law (resting.py), and one individual that invades it draws its fate from a table (invasions.py).
Any other deme is stepped in the replicate's lane (lanes.py), while the other replicates step theirs.
"""

from typing import Any

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up, populate, record
from demegraph.engines.lazy.invasions import NO_TABLE, checkpoint, draw_fate, draw_urn
from demegraph.engines.lazy.lanes import HEADROOM, LANES, has_halted, is_running, load, new_lanes, run_block
from demegraph.engines.lazy.resting import NEGLIGIBLE, lifetime, settling_time
from demegraph.engines.lazy.state import NOBODY, RUN, Demes, Model, make_model, new_demes
from demegraph.engines.random.alias_tables import draw
from demegraph.engines.random.streams import exponential, uniform
from demegraph.engines.random.variates import MAX_MEAN, beta, poisson
from demegraph.jit import Record, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD


def prepare(question: Question) -> Kernel:
    model = make_model(question)

    def engine(batch: Batch) -> None:
        _simulate(model, batch, np.zeros(LANES, RUN), new_demes(question.population.demes), new_lanes())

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
def _judge(model: Model, run: Record, demes: Demes) -> None:
    """Find the type that went first, if one is gone. It follows a census."""
    for kind in range(2):
        for deme in range(len(demes.clock) if run.alive[kind] == 0 else 0):
            invader, table = demes.undated[deme, kind], model.invasions.table_of[deme, kind]
            if invader.urn:
                lasted = draw_fate(model.invasions, model.invasions.tables[table], invader.urn, run.stream)[0]
                death = min(invader.arrival + lasted, run.gone_by[kind])
                run.last_death[kind] = max(run.last_death[kind], death)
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
        _judge(model, run, demes)
    run.crowding = 1.0
    for deme in range(len(demes.clock)):
        size = demes.counts[deme, WILD] + demes.counts[deme, MUTANT]
        run.crowding = max(run.crowding, size / model.capacity[deme])


@inline
def _observe(run: Record, demes: Demes, deme: int, kind: int, count: int) -> None:
    """Record a count at the deme's clock. If that ends the run, call a last census for the earlier time.

    The last census tells whether the other type, in demes not seen since, had died out even earlier.
    """
    run.alive[kind] += count - demes.counts[deme, kind]
    demes.counts[deme, kind] = count
    if count == 0:
        run.last_death[kind] = max(run.last_death[kind], demes.clock[deme])
        run.gone_by[kind] = max(run.gone_by[kind], demes.clock[deme])
        if run.alive[kind] == 0 and run.gone_by[kind] <= run.now and run.moments == 0:
            run.now, run.edge, run.counted = run.gone_by[kind], NOBODY, 0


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
    wait = run.now - demes.clock[deme]
    last = checkpoint(table, wait)
    if last <= 0:
        return
    urn, repelled = draw_urn(model.invasions, table, last, run.stream)
    if repelled and table.hazard * wait <= NEGLIGIBLE:  # the residents rest as if nothing had happened
        invader = demes.undated[deme, table.invader]
        invader.arrival, invader.urn = demes.clock[deme], urn
        run.gone_by[table.invader] = max(run.gone_by[table.invader], run.now)
        _observe(run, demes, deme, table.invader, 0)
    else:
        lasted, wild, mutant = draw_fate(model.invasions, table, urn, run.stream)
        demes.clock[deme] = min(demes.clock[deme] + lasted, run.now)
        _observe(run, demes, deme, WILD, wild)
        _observe(run, demes, deme, MUTANT, mutant)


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
    size, floor, rate = counts[WILD] + counts[MUTANT], model.floor[deme], model.calm[deme]
    if size <= floor:
        floor, rate = 0.0, model.ceiling[deme]
    rate = HEADROOM * max(rate, size * max(model.death))
    wait = min(wait, MAX_MEAN / rate)
    run.deme, run.steps = deme, poisson(run.stream, rate * wait)
    run.until = demes.clock[deme] + wait if wait < run.now - demes.clock[deme] else run.now
    load(lanes, lane, counts, floor, model.capacity[deme], fitness, model.death, rate, run.steps, run.stream)


@inline
def _leave_lane(run: Record, demes: Demes, lanes: Record, lane: int) -> None:
    deme, left = run.deme, lanes.left[lane]
    if has_halted(lanes, lane):
        # That was at step k of n. The steps are uniform over the slice, so the k-th is Beta(k, n - k + 1).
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
    run.last_death[WILD] = run.last_death[MUTANT] = run.gone_by[WILD] = run.gone_by[MUTANT] = 0.0
    for deme in range(len(demes.clock)):
        demes.clock[deme], demes.table[deme] = 0.0, NO_TABLE
        demes.undated[deme, WILD].urn = demes.undated[deme, MUTANT].urn = 0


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
                run = runs[lane]
                demes = Demes(every.counts[lane], every.clock[lane], every.table[lane], every.undated[lane])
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
