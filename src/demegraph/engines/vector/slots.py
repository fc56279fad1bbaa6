"""The list of the genotypes that a run holds, so that the absent ones cost nothing.

Every genotype that is present in some deme of the run has a slot. All other genotypes share one more slot,
the *novel* one, whose weight is that of all mutations into them. This is exact, because classes of a
multinomial law may be merged, and so may Poisson counts. If the novel slot does draw offspring, they are
shared out among those mutations by a second multinomial draw, and their genotypes are listed.

The functions here take one run. Its `cells` are its own columns of that table, by row, slot and deme.
"""

import numpy as np

from demegraph.engines.common.calendar import epoch_after
from demegraph.engines.plain import Model
from demegraph.engines.random.multinomial import multinomial
from demegraph.engines.vector.tables import (
    DRAWN,
    GROWTH,
    LINK_BASE,
    MIGRATED,
    UNLISTED,
    UNMUTATED,
    Lane,
    Lists,
    Spare,
)
from demegraph.jit import Record, inline
from demegraph.model.law import NO_GENOTYPE, Law, Transitions


@inline
def slot_for(lists: Lists, run: Record, genotype: int) -> int:
    """Return the slot of a genotype, and give it the next one if it has none. `relink` must follow."""
    if lists.slot[run.list, genotype] == UNLISTED:
        lists.slot[run.list, genotype] = run.listed
        lists.genotype[run.list, run.listed] = genotype
        run.listed += 1
    return lists.slot[run.list, genotype]


@inline
def _add_link(run: Record, lane: Lane, parent: int, offspring: int, chance: float) -> None:
    lane.link_slots[run.links] = parent * LINK_BASE + offspring
    lane.link_chance[run.links] = chance
    run.links += 1


@inline
def _clear_links(run: Record, lane: Lane) -> None:
    for link in range(run.links):
        lane.link_slots[link] = 0
        lane.link_chance[link] = 0
    run.links = 0


@inline
def relink(law: Law, lists: Lists, run: Record, lane: Lane) -> None:
    """Find the goal's slot, and the listed genotypes' mutations as links, with the novel slot last."""
    run.goal_slot = run.listed
    if law.goal.genotype != NO_GENOTYPE and lists.slot[run.list, law.goal.genotype] != UNLISTED:
        run.goal_slot = lists.slot[run.list, law.goal.genotype]

    mutation = law.mutation
    _clear_links(run, lane)
    run.slots = run.listed
    for slot in range(run.listed):
        genotype = lists.genotype[run.list, slot]
        novel_chance = 0.0
        for link in range(mutation.first[genotype], mutation.first[genotype + 1]):
            offspring = lists.slot[run.list, mutation.target[link]]
            if offspring == UNLISTED:
                novel_chance += mutation.value[link]
            else:
                _add_link(run, lane, slot, offspring, mutation.value[link])
        lists.novel_chance[run.list, slot] = novel_chance
        if novel_chance > 0:
            _add_link(run, lane, slot, run.listed, novel_chance)
            run.slots = run.listed + 1


@inline
def look_up_genotypes(model: Model, lists: Lists, run: Record, cells: np.ndarray) -> None:
    """Copy the growth and the chance of no mutation of each listed genotype into its slot."""
    epoch = epoch_after(model.law.epochs, run.changes)
    for slot in range(run.listed):
        genotype = lists.genotype[run.list, slot]
        unmutated = max(1 - model.law.mutation.total[genotype], 0.0)
        for deme in range(cells.shape[2]):
            cells[GROWTH, slot, deme] = model.growth[epoch, deme, genotype]
            cells[UNMUTATED, slot, deme] = unmutated


@inline
def has_novel_offspring(run: Record, total: np.ndarray) -> bool:
    """Say whether the first free slot, which is the novel one, has offspring. `total` has them by slot."""
    return total[run.listed] > 0


@inline
def list_novel_offspring(
    mutation: Transitions, lists: Lists, run: Record, cells: np.ndarray, spare: Spare
) -> None:
    """Give each offspring in the novel slot a genotype: draw first its parent, and then its mutation."""
    novel_slot = np.int64(run.listed)
    novel = spare.by_deme  # This is a copy, since the first new genotype takes the novel slot's place.
    for deme in range(len(novel)):
        novel[deme] = cells[DRAWN, novel_slot, deme]
        cells[DRAWN, novel_slot, deme] = 0

    for deme in range(len(novel)):
        if novel[deme] == 0:
            continue
        for slot in range(novel_slot):
            spare.slot_weights[slot] = cells[MIGRATED, slot, deme] * lists.novel_chance[run.list, slot]
        multinomial(novel[deme], spare.slot_weights[:novel_slot], spare.slot_counts, run.stream)

        for parent in range(novel_slot):
            if spare.slot_counts[parent] == 0:
                continue
            genotype = lists.genotype[run.list, parent]
            first = mutation.first[genotype]
            targets = mutation.target[first : mutation.first[genotype + 1]]
            for index in range(len(targets)):
                was_listed = lists.slot[run.list, targets[index]] < novel_slot
                spare.link_weights[index] = 0.0 if was_listed else mutation.value[first + index]
            link_weights = spare.link_weights[: len(targets)]
            multinomial(spare.slot_counts[parent], link_weights, spare.link_counts, run.stream)
            for index in range(len(targets)):
                if spare.link_counts[index] > 0:
                    cells[DRAWN, slot_for(lists, run, targets[index]), deme] += spare.link_counts[index]


@inline
def add_up_offspring(run: Record, cells: np.ndarray, total: np.ndarray) -> None:
    """Find the run's offspring by slot again, after some step has changed them."""
    for slot in range(max(run.slots, run.listed)):
        offspring = 0.0
        for deme in range(cells.shape[2]):
            offspring += cells[DRAWN, slot, deme]
        total[slot] = offspring


@inline
def unlist_absent(lists: Lists, run: Record, cells: np.ndarray, total: np.ndarray) -> bool:
    """Free the slots without offspring, and say whether there were any. If so, `relink` must follow.

    The last genotype moves into each freed slot, and leaves its own slot empty.
    """
    was_listed = run.listed
    for slot in range(np.int64(was_listed) - 1, -1, -1):
        if total[slot] > 0:
            continue
        run.listed -= 1
        last = run.listed
        absent = lists.genotype[run.list, slot]
        moving = lists.genotype[run.list, last]
        lists.genotype[run.list, slot] = moving
        lists.slot[run.list, moving] = slot
        lists.slot[run.list, absent] = UNLISTED
        total[slot] = total[last]
        total[last] = 0
        for deme in range(cells.shape[2]):
            cells[DRAWN, slot, deme] = cells[DRAWN, last, deme]
            cells[DRAWN, last, deme] = 0
    return run.listed < was_listed


@inline
def unlist_all(lists: Lists, run: Record, lane: Lane) -> None:
    """Empty the list, the slots and the links of a run that has ended."""
    for slot in range(run.listed):
        lists.slot[run.list, lists.genotype[run.list, slot]] = UNLISTED
        lane.total[slot] = 0
        for deme in range(lane.cells.shape[2]):
            lane.cells[DRAWN, slot, deme] = 0
    run.listed = 0
    run.goal_slot = 0
    run.slots = 0
    _clear_links(run, lane)
