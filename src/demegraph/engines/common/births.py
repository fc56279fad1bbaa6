"""A birth or a death in a logistic deme of any number of genotypes."""

import numpy as np

from demegraph.engines.common.census import Census, change_count
from demegraph.jit import inline

# Chosen: an event goes through at least so many slots, though some may be empty. Most demes hold one genotype
# or two, and a loop whose length the processor can foresee is the faster. A census needs that many slots.
LEAST_SLOTS = 2


@inline
def birth_or_death(
    census: Census,
    deme: int,
    fitness: np.ndarray,
    death: np.ndarray,
    room: float,
    goal_genotype: int,
    covered: float,
    position: float,
) -> tuple[int, int, int, float]:
    """Lay each genotype's rate of deaths and of births end to end, and make the event at a position, if any.

    Where the position falls cannot be foreseen, and a mispredicted branch costs as much as a whole event. So
    the loop has no branch, and every count changes: by -1, by 1 or by 0.

    Args:
        fitness: by genotype, in this deme.
        death: likewise.
        room: 1 - N / K, or 0 in an overfull deme.
        covered: the point from which the rates are laid.

    Returns:
        The change in the deme's size, that in its carriers of the goal's genotype, the slot of the event, and
        the point at which the rates end.
    """
    born = 0
    gained = 0
    passed = 0  # the slots whose events all lie before the position
    has_died_out = False
    for slot in range(max(census.slots[deme], LEAST_SLOTS)):
        genotype = census.genotype[deme, slot]
        count = census.counts[deme, slot]
        is_earlier = position < covered
        covered += death[genotype] * count
        is_up_to_deaths = position < covered
        covered += fitness[genotype] * count * room
        is_up_to_births = position < covered

        change = is_up_to_births - 2 * is_up_to_deaths + is_earlier
        census.counts[deme, slot] = count + change
        born += change
        gained += change * (genotype == goal_genotype)
        passed += not is_up_to_births
        has_died_out |= (change < 0) & (count == 1)
    census.size[deme] += born

    if has_died_out:
        change_count(census, deme, passed, 0.0)  # This frees the slot.
    return born, gained, passed, covered
