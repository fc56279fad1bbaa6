"""The shortcut for a settled deme that one individual of the other type has entered.

The idea that makes it exact: all such invasions of one kind of deme start from the same law, which is one
invader among residents whose number follows their long-run law. So the master equation is solved for that
start once (invasion_tables.py), and each invasion draws its *fate* from the result: the step at which one
type died out, and the counts that were left. Steps come at a constant rate, so step k comes after a time
that is Gamma(k).

The deme may be needed again before its invasion is over. So a table also holds the counts of the invasions
that are still going on at some *checkpoints*. An invasion is followed up to the last checkpoint that surely
comes before the deme is needed, and is stepped from there.

This file decides which tables are worth making, packs them for the kernel, and draws from them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from demegraph.engines.lazy.invasion_tables import (
    CHECKPOINT_STRIDE,
    STEP,
    DemeKind,
    Fates,
    InvasionTable,
    end_states,
    lowest_mixed_size,
    step_rate,
    tabulate,
)
from demegraph.engines.lazy.resting import Case, shortcut
from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream
from demegraph.engines.random.variates import MARGIN, gamma
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD

NO_TABLE = 0  # The tables are numbered from 1. `observations.migrate` relies on this being 0.

# A table's fates are drawn in two stages: first a group, and then a fate within it. Each stage has its alias
# tables. The one that draws the group comes first. Then each checkpoint has three, for the invasions that
# were repelled since the checkpoint before, for those that ended otherwise, and for those still going on.
GROUPS_PER_CHECKPOINT = 3
REPELLED_GROUP = 1  # counted from 1

# The constants below decide which tables are made, and how long they are. An invasion without a table is
# stepped, so they affect the speed, and not the law.

# Chosen: at most this many kinds of deme get tables, and each must receive over 1 in 20 of all migrants.
MAX_KINDS = 4
MIGRANTS_ONE_IN = 20

# Chosen: the most for a table's states times its Chebyshev terms. That takes some hundredths of a second.
MAX_WORK = 5e7

# Chosen: the most for a table's steps times its end states, and the most checkpoints. Both limit its memory.
MAX_FATES = 5e5
MAX_CHECKPOINTS = 12

# Chosen: a table need not reach beyond this many mean waits between a deme's observations. The waits are
# exponential, so only one in twenty is longer.
MEAN_WAITS_COVERED = 3

# Chosen: a table that spans fewer lifetimes of the invader than this saves too little to be made.
MIN_LIFETIMES_COVERED = 4

# Derived: chebyshev.py takes n steps with about 8 sqrt(n) terms; see its NEGLIGIBLE_TERM.
TERMS_PER_ROOT_OF_STEPS = 8

# The single numbers of a table, as a record that a kernel can read.
TABLE = np.dtype(
    [
        ("groups", np.int64),  # the number of the alias table that draws a group; those of its groups follow
        ("checkpoints", np.int64),  # how many it has
        ("step_rate", float),  # steps per unit of time
        ("settling", float),  # the time after an invasion's end by which the size that it left is forgotten
        ("invader", np.uint64),  # the invader's type, unsigned since it serves as an index
        ("hazard", float),  # the rate at which the settled residents die out
    ]
)


class Invasions(NamedTuple):
    """All tables of a question."""

    table_of: np.ndarray  # by deme and the invader's type: the number of its table, or NO_TABLE
    tables: np.ndarray  # a TABLE for each number
    alias_tables: AliasTables  # those of all tables, end to end
    fates: np.ndarray  # a row for each item of those alias tables: wild types, mutants and step


def make_invasions(
    cases: list[Case], case_of: np.ndarray, arrival_rate: np.ndarray, observation_rate: np.ndarray
) -> Invasions:
    """Make tables for the kinds of deme that most migrants reach.

    Args:
        cases: the result of `distinct_cases`.
        case_of: the number of the case of each deme and type.
        arrival_rate: for each deme, the rate of candidate migrations into it.
        observation_rate: for each deme, the rate of those into it or out of it.
    """
    kind_code = case_of[:, WILD].astype(np.int64) * len(cases) + case_of[:, MUTANT]
    _, example_deme, kind_of = np.unique(kind_code, return_index=True, return_inverse=True)
    arrivals = np.bincount(kind_of, arrival_rate)  # by kind of deme
    table_of_kind = np.full((len(arrivals), 2), NO_TABLE, np.uint8)

    # A blank table and a blank alias table take the number 0, which means "none".
    tables = [(0, 0, 0.0, 0.0, 0, 0.0)]
    groups = [_without_fates([1.0])]
    for number in np.argsort(-arrivals, kind="stable")[:MAX_KINDS]:
        if arrivals[number] <= arrivals.sum() / MIGRANTS_ONE_IN:
            continue
        wild_case, mutant_case = case_of[example_deme[number]]
        deme_kind = (cases[wild_case], cases[mutant_case])
        invaded_demes = (kind_of == number) & (arrival_rate > 0)
        longest_wait = MEAN_WAITS_COVERED / observation_rate[invaded_demes].mean()
        for invader, resident in ((WILD, MUTANT), (MUTANT, WILD)):
            checkpoints = _checkpoints_worth_making(deme_kind, invader, longest_wait)
            if checkpoints == 0:
                continue
            table = tabulate(deme_kind, invader, checkpoints)
            hazard = shortcut(deme_kind[resident]).hazard
            table_of_kind[number, invader] = len(tables)
            tables.append(
                (len(groups), len(table.checkpoints), table.step_rate, table.settling, invader, hazard)
            )
            groups.append(_without_fates(group_chances(table)))
            for checkpoint in table.checkpoints:
                groups += [checkpoint.repelled, checkpoint.other_ends, checkpoint.ongoing]

    chances = np.concatenate([group.chances for group in groups])
    lengths = [len(group.chances) for group in groups]
    return Invasions(
        table_of=table_of_kind[kind_of],
        tables=np.array(tables, TABLE),
        alias_tables=make_alias_tables(chances, lengths),
        fates=np.concatenate([group.rows for group in groups]),
    )


def group_chances(table: InvasionTable) -> list[float]:
    """The chance of each group, for an invasion that is followed to the table's last checkpoint.

    Item g stands for the alias table that comes g places after this one, so item 0 has no chance.
    """
    chances = [0.0]
    for checkpoint in table.checkpoints:
        chances += [checkpoint.repelled.chances.sum(), checkpoint.other_ends.chances.sum(), 0.0]
    if table.checkpoints:
        chances[-1] = table.checkpoints[-1].ongoing.chances.sum()
    else:
        chances.append(1.0)  # Such a table is never drawn from, but an alias table needs some weight.
    return chances


def _without_fates(chances: list[float]) -> Fates:
    """An alias table whose items are not fates. Blank rows keep `Invasions.fates` in line with the items."""
    return Fates(np.array(chances), np.zeros((len(chances), STEP + 1), np.int32))


def _checkpoints_worth_making(deme_kind: DemeKind, invader: int, longest_wait: float) -> int:
    """The number of checkpoints that a table can afford and that the waits can use, which may be 0."""
    resident = deme_kind[1 - invader]
    rate = step_rate(deme_kind)
    sizes = resident.capacity + 1 - lowest_mixed_size(deme_kind)
    states = max(sizes * resident.capacity, 1)

    # Checkpoint j lies stride² (2 j - 1) steps after the one before. The square roots of these gaps, up to
    # checkpoint J, add up to about stride J^(3/2).
    affordable = int((MAX_WORK / states / (TERMS_PER_ROOT_OF_STEPS * CHECKPOINT_STRIDE)) ** (2 / 3))
    affordable = min(affordable, MAX_CHECKPOINTS)

    # A wait must leave the survivors time to settle again. Residents that never settle give -inf or NaN.
    useful_steps = rate * (longest_wait - shortcut(resident).settling.min())
    steps = min(useful_steps, (CHECKPOINT_STRIDE * affordable) ** 2)
    is_long_enough = steps > MIN_LIFETIMES_COVERED * rate / deme_kind[invader].death
    if not is_long_enough:
        return 0
    steps = min(steps, MAX_FATES / len(end_states(deme_kind).counts))
    return int(math.sqrt(steps) / CHECKPOINT_STRIDE)


@inline
def last_checkpoint(table: Record, wait: float) -> int:
    """The last checkpoint that surely comes a settling time before the wait ends, or 0 or less if none does.

    The number of steps in a given time is Poisson. Its square root is all but sure to be above the square
    root of its mean less MARGIN.
    """
    mean_steps = max(wait - table.settling, 0.0) * table.step_rate
    return int(min((math.sqrt(mean_steps) - MARGIN) / CHECKPOINT_STRIDE, table.checkpoints))


@inline
def draw_group(invasions: Invasions, table: Record, checkpoint: int, stream: Stream) -> tuple[int, bool]:
    """Draw how an invasion stands at a checkpoint.

    Returns the number of the alias table that holds its possible fates, and whether it was repelled.
    """
    # The cast keeps the arithmetic signed. numba turns a mix with unsigned 64-bit integers into a float.
    item: Any = np.int64(draw(invasions.alias_tables, table.groups, stream))
    group = item - invasions.alias_tables.first[table.groups]

    # Any later group means that the invasion is still going on at this checkpoint, which is its last group.
    group = min(group, GROUPS_PER_CHECKPOINT * checkpoint)
    return table.groups + group, group % GROUPS_PER_CHECKPOINT == REPELLED_GROUP


@inline
def draw_fate(invasions: Invasions, table: Record, fates: int, stream: Stream) -> tuple[float, int, int]:
    """Draw from the alias table number `fates`: the time since the arrival, and the two counts."""
    fate = invasions.fates[draw(invasions.alias_tables, fates, stream)]
    duration = gamma(stream, float(fate[STEP])) / table.step_rate
    return duration, fate[WILD], fate[MUTANT]
