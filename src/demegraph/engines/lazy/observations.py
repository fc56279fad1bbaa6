"""The moments at which `lazy` needs the counts of some demes: candidate migrations and censuses.

Migrations are drawn by thinning. A deme's births never take it beyond its capacity K_i, and only migrants or
the start can. So no deme holds more than c K_i, where the *overfill* c is 1 unless some deme was seen above
its capacity. Candidates come along each edge at the rate c K_i m_ij, which needs no count. A candidate is
accepted with the chance N_i / (c K_i), which leaves exactly the true rate, N_i m_ij.

A census looks at all demes. It records a trajectory, and it finds out whether and when the run has ended.
"""

import numpy as np

from demegraph.engines.common.batch import Batch, record
from demegraph.engines.lazy.invasions import draw_fate
from demegraph.engines.lazy.resting import NEGLIGIBLE, settling_time
from demegraph.engines.lazy.state import NO_DEME, NO_FATES, Demes, Model, call_census, is_census
from demegraph.engines.random.alias_tables import draw
from demegraph.engines.random.streams import exponential, uniform
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD

# Chosen: the first census after the start comes after this many lifetimes of the shorter-lived type. Another
# value would change the speed and a seed's runs, but not their law.
LIFETIMES_TO_FIRST_CENSUS = 64


@inline
def schedule_observation(model: Model, run: Record) -> None:
    """Move on to the next candidate migration, or to the next census if that comes first.

    The wait for a candidate is exponential, and so has no memory. A census may therefore discard one.
    """
    # With a reciprocal, the processor can divide while it is still drawing the random number.
    run.now += exponential(run.stream) * (1 / (run.overfill * model.candidate_rate))
    if run.now < run.next_census:
        run.edge = draw(model.candidates, 0, run.stream)
        run.settled_deme = NO_DEME
    else:
        call_census(run, run.next_census)


@inline
def _source_and_target(model: Model, run: Record) -> tuple[int, int]:
    """The two demes of the current candidate migration."""
    edge = np.uint64(run.edge)  # numba tests a signed index for its sign at every use.
    return model.source[edge], model.target[edge]


@inline
def next_deme_to_update(model: Model, run: Record, demes: Demes) -> int:
    """A deme that the current observation needs and whose clock is behind, or NO_DEME if none is left."""
    if not is_census(run):
        source, target = _source_and_target(model, run)
        if demes.clock[source] < run.now:
            return source
        if demes.clock[target] < run.now:
            return target
        return NO_DEME

    # A trajectory needs every count. Any other census only needs to know which types each deme holds.
    while run.census_deme < len(demes.clock):
        wait = run.now - demes.clock[run.census_deme]
        if wait > 0 and (run.times_left > 0 or not _keeps_its_type(model, demes, run.census_deme, wait)):
            return run.census_deme
        run.census_deme += 1
    return NO_DEME


@inline
def _keeps_its_type(model: Model, demes: Demes, deme: int, wait: float) -> bool:
    """Whether a deme holds one type, and is sure not to die out during the wait."""
    wild = demes.counts[deme, WILD]
    mutant = demes.counts[deme, MUTANT]
    kind = np.uint8(mutant > 0)  # WILD is 0 and MUTANT is 1, so the comparison is itself an unsigned index.
    law = model.rests.laws[model.case_of[deme, kind]]
    lasts_once_settled = law.steps == 0 and law.hazard * wait <= NEGLIGIBLE
    if not lasts_once_settled or min(wild, mutant) > 0:
        return False
    return settling_time(model.rests, law, wild + mutant) < np.inf


@inline
def migrate(model: Model, run: Record, demes: Demes) -> None:
    """Accept or reject the candidate migration, now that both its demes are up to date.

    Picture the source as c K_i places, with the mutants on the first, the wild types on the next, and the
    others empty. The candidate picks a place, and whoever is on it moves.
    """
    counts = demes.counts
    source, target = _source_and_target(model, run)
    place = uniform(run.stream) * run.overfill * model.capacity[source]

    # The processor cannot predict these random outcomes, so they are used as the numbers 0 and 1, without a
    # branch. That includes the migrant's type, since WILD is 0 and MUTANT is 1.
    kind = np.uint8(place < counts[source, MUTANT])
    moved = place < counts[source, WILD] + counts[source, MUTANT]
    new_size = counts[target, WILD] + counts[target, MUTANT] + moved

    # A table of invasions applies to the first of its type in a deme whose size has just been drawn from its
    # long-run law, unless that deme was full. In any other case the product is 0, which is NO_TABLE.
    is_first = moved & (counts[target, kind] == 0)
    has_table = is_first & (run.settled_deme == target) & (new_size <= model.capacity[target])
    demes.table[target] = model.invasions.table_of[target, kind] * has_table

    counts[source, kind] -= moved
    counts[target, kind] += moved
    if new_size > model.capacity[target]:
        run.overfill = max(run.overfill, new_size / model.capacity[target])


@inline
def close_census(model: Model, batch: Batch, run: Record, demes: Demes) -> None:
    """Use a census whose demes are up to date, and set the time of the next one.

    Censuses come at the times of a trajectory. After the last of those they come at doubling times, so that
    an extinction is noticed even in demes that no migration touches.
    """
    while run.times_left > 0 and batch.times[-run.times_left] <= run.now:
        record(batch, run.row, len(batch.times) - run.times_left, demes.counts)
        run.times_left -= 1
    if run.times_left > 0:
        run.next_census = batch.times[-run.times_left]
    else:
        earliest = LIFETIMES_TO_FIRST_CENSUS / max(model.death)
        run.next_census = min(max(2 * run.now, earliest), batch.max_time)
        _find_end(model, run, demes)

    # Migrations only raise the overfill. This lowers it again, once the overfull demes have shrunk.
    run.overfill = 1.0
    for deme in range(len(demes.clock)):
        size = demes.counts[deme, WILD] + demes.counts[deme, MUTANT]
        run.overfill = max(run.overfill, size / model.capacity[deme])


@inline
def _find_end(model: Model, run: Record, demes: Demes) -> None:
    """If a type is gone, note which went first, and set the run's time back to that moment."""
    for kind in range(2):
        if run.total[kind] == 0:
            _date_repelled_invaders(model, run, demes, kind)
    wild_end = run.last_death[WILD] if run.total[WILD] == 0 else np.inf
    mutant_end = run.last_death[MUTANT] if run.total[MUTANT] == 0 else np.inf
    end = min(wild_end, mutant_end)
    if end < np.inf:
        run.extinct_type = WILD if wild_end <= mutant_end else MUTANT
        run.now = end


@inline
def _date_repelled_invaders(model: Model, run: Record, demes: Demes, kind: int) -> None:
    """Draw when the repelled invaders of an extinct type died, since one of them may have been its last."""
    for deme in range(len(demes.clock)):
        invader = demes.repelled[deme, kind]
        if invader.fates != NO_FATES:
            table = model.invasions.tables[model.invasions.table_of[deme, kind]]
            duration, _, _ = draw_fate(model.invasions, table, invader.fates, run.stream)
            death = min(invader.arrival + duration, run.last_death_bound[kind])
            run.last_death[kind] = max(run.last_death[kind], death)
