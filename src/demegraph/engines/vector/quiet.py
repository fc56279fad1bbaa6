"""Waits out the generations in which nothing changes, in demes of fixed size.

While one genotype fills each deme, it is the deme's *resident*, and an offspring of any other genotype is a
*newcomer*. Until the first newcomer, all generations have the same law, so the wait for it is geometric.
Residents and newcomers are two types, so `skip_quiet` of the two-type engine draws both the wait and the
number of newcomers in each deme. What is left is to draw their genotypes.

A geometric wait has no memory. So if it would pass a change of the world, it is exact to discard it, move the
clock to the change, and go on from there.

The functions here take one run, with its own columns of the tables.
"""

import numpy as np

from demegraph.engines.generations import sites as two_type
from demegraph.engines.random.multinomial import multinomial
from demegraph.engines.vector.tables import CAPACITY, COUNT, DRAWN, POOL, Spare
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT


@inline
def is_quiet(run: Record, sites: np.ndarray, cells: np.ndarray, two_types: np.ndarray) -> bool:
    """Say whether the parents are quiet. If they are, `two_types` describes them, with newcomers as mutants.

    The answer must not depend on the offspring that were drawn, since those of a quiet run are discarded.
    """
    expected_newcomers = 0.0
    for deme in range(cells.shape[2]):
        capacity = sites[CAPACITY, deme]
        has_resident = False
        resident_weight = 0.0
        newcomer_weight = 0.0
        for slot in range(run.slots):
            if cells[COUNT, slot, deme] == 0:
                newcomer_weight += cells[POOL, slot, deme]
            elif has_resident or cells[COUNT, slot, deme] != capacity:
                return False
            else:
                has_resident = True
                resident_weight = cells[POOL, slot, deme]

        chance = 0.0
        if capacity > 0 and newcomer_weight > 0:
            chance = newcomer_weight / (resident_weight + newcomer_weight)
        elif has_resident and resident_weight == 0:
            return False  # The deme is about to die out.
        expected_newcomers += capacity * chance
        if expected_newcomers >= two_type.QUIET:
            return False
        two_types[two_type.SIZE, deme] = capacity
        two_types[two_type.CHANCE + MUTANT, deme] = chance
    return True


@inline
def wait_out(run: Record, cells: np.ndarray, spare: Spare) -> float:
    """Replace the offspring of a quiet run by the next generation that has a newcomer, and return its time.

    If that would be beyond the run's horizon, the offspring are the generation at the horizon instead.
    """
    demes = cells.shape[2]
    slots = np.int64(run.slots)
    for slot in range(slots):
        for deme in range(demes):
            cells[DRAWN, slot, deme] = cells[COUNT, slot, deme]
    time = run.now + 1 + two_type.skip_quiet(spare.two_types[:, :demes], run.stream)
    if time > run.horizon:
        return run.horizon

    for deme in range(demes):
        newcomers = spare.two_types[two_type.DRAWN, deme]
        if newcomers == 0:
            continue
        for slot in range(slots):
            spare.slot_weights[slot] = cells[POOL, slot, deme]
            if cells[COUNT, slot, deme] > 0:
                spare.slot_weights[slot] = 0
                cells[DRAWN, slot, deme] -= newcomers
        multinomial(newcomers, spare.slot_weights[:slots], spare.slot_counts, run.stream)
        for slot in range(slots):
            cells[DRAWN, slot, deme] += spare.slot_counts[slot]
    return time
