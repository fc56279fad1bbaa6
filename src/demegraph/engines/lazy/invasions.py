"""The shortcut for a settled deme that one individual of the other type has entered: a table of its fate.

All such invasions of one kind of deme start from the same law. It is carried forward here once, in place of
stepping each invasion. Checkpoint j is step (STRIDE j)², and has three urns. Two hold the invasions that have
ended since the last, with their step: those that were *repelled*, leaving residents whose number will be
forgotten, and all others. The third has the state of one that is not over. A table's first urn picks an urn.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from demegraph.engines.lazy.chebyshev import Chain, carry
from demegraph.engines.lazy.resting import UNSEEN, Case, shortcut
from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream
from demegraph.engines.random.variates import MARGIN, gamma
from demegraph.jit import Record, indices, inline
from demegraph.model.strains import MUTANT, WILD

NO_TABLE = 0  # the tables are numbered from 1
STRIDE = 16
RARE = 1e-16  # a table leaves out the low sizes that are rarer than this in a deme of either type,
LEAK = 5e-13  # and ends before it has lost this much to them

# These decide which tables are made, and how long they are. They change the speed, and no law.
PAIRS = 4  # the most kinds of deme that get tables
WORK = 5e7  # the most states times terms of `carry` for one table, which take some hundredths of a second
FATES = 5e5  # the most steps times ends,
CHECKPOINTS = 12  # and the most checkpoints
OVER = 0.997  # a table ends when this share of invasions has

TABLE = np.dtype(
    [
        ("urn", np.int64),  # its first
        ("checkpoints", np.int64),
        ("rate", float),  # of steps
        ("settling", float),  # after which the size that an invasion left no longer matters
        ("invader", np.uint64),
        ("hazard", float),  # the rate at which the residents die out
    ]
)
STEP = 2  # in a fate, which holds the counts by type, and then this

Pair = tuple[Case, Case]  # a kind of deme: its wild type and its mutant
Urn = tuple[np.ndarray, np.ndarray]  # chances and fates


class Invasions(NamedTuple):
    table_of: np.ndarray  # by deme and the invader's type, or NO_TABLE
    tables: np.ndarray  # of TABLE
    urns: AliasTables
    fates: np.ndarray  # by their items


def make_invasions(
    cases: list[Case], law_of: np.ndarray, arrivals: np.ndarray, touches: np.ndarray
) -> Invasions:
    """Tables for the kinds of deme that most migrants reach. The rates of candidates are by deme."""
    _, example, pair_of = np.unique(law_of @ [len(cases), 1], return_index=True, return_inverse=True)
    traffic, table_of = np.bincount(pair_of, arrivals), np.full((len(example), 2), NO_TABLE, np.uint8)
    tables, urns = [(0, 0, 0.0, 0.0, 0, 0.0)], [_without_fates([1.0])]  # in the place of NO_TABLE
    for index in np.argsort(-traffic, kind="stable")[:PAIRS]:
        if traffic[index] > traffic.sum() / 20:
            wild, mutant = (cases[law] for law in law_of[example[index]])
            patience = 3 / touches[(pair_of == index) & (arrivals > 0)].mean()  # few waits are longer
            for invader in WILD, MUTANT:
                if checkpoints := _length((wild, mutant), invader, patience):
                    rate, settling, own = tabulate((wild, mutant), invader, checkpoints)
                    table_of[index, invader] = len(tables)
                    hazard = shortcut((mutant, wild)[invader]).hazard
                    tables.append((len(urns), len(own) // 3, rate, settling, invader, hazard))
                    urns += own
    chances, fates = zip(*urns, strict=True)
    return Invasions(
        table_of[pair_of],
        np.array(tables, TABLE),
        make_alias_tables(np.concatenate(chances), list(map(len, chances))),
        np.concatenate(fates),
    )


def _lowest(pair: Pair) -> int:
    """The least size of a mixed deme that a table holds."""
    return max(2, min(int(np.argmax(shortcut(case).law > RARE)) + 1 for case in pair))


def _step_rate(pair: Pair) -> float:
    """No state of the deme has more births and deaths than this."""
    size = np.arange(pair[WILD].capacity + 1)
    return max(
        float(np.max(size * (case.fitness * (1 - size / case.capacity) + case.death))) for case in pair
    )


def _length(pair: Pair, invader: int, patience: float) -> int:
    """The checkpoints that pay. None do unless a table spans a few generations, and demes rest that long."""
    resident, rate = pair[1 - invader], _step_rate(pair)
    states = max((resident.capacity + 1 - _lowest(pair)) * resident.capacity, 1)
    affordable = min(int((WORK / states / (8 * STRIDE)) ** (2 / 3)), CHECKPOINTS)
    steps = min(rate * (patience - shortcut(resident).settling.min()), (STRIDE * affordable) ** 2)
    if not steps > 4 * rate / pair[invader].death:
        return 0
    return int(math.sqrt(min(steps, FATES / len(_ends(pair)[0]))) / STRIDE)


@lru_cache(maxsize=32)
def tabulate(pair: Pair, invader: int, checkpoints: int) -> tuple[float, float, list[Urn]]:
    """A table's rate, settling time and urns."""
    capacity, low, rate = pair[WILD].capacity, _lowest(pair), _step_rate(pair)
    size, mutants = (each.ravel() for each in np.mgrid[low - 1 : capacity + 2, : capacity + 1])
    counts, (left, end_of, forgotten, settling) = np.stack([size - mutants, mutants], axis=-1), _ends(pair)
    repelled = forgotten & (left[:, invader] == 0)
    inside = (counts.min(axis=1) > 0) & (low <= size) & (size <= capacity)
    chain = _chain(pair, counts, inside, end_of)
    start = shortcut(pair[1 - invader]).law[:-1]  # a full deme that is invaded is overfull, and has no table
    law = np.zeros(len(size))
    law[inside & (counts[:, invader] == 1)] = start[low - 2 :] / math.fsum(start)

    urns: list[Urn] = []
    ended: list[float] = []
    step, going = 0, 1.0
    while len(urns) < 3 * checkpoints and going > 1 - OVER:
        law, flux = carry(chain, law, (STRIDE * (len(urns) // 3 + 1)) ** 2 - step)
        own = [_urn(flux[:, some], step + 1, left[some]) for some in (repelled, ~repelled)]
        own.append(_urn(law[None], step + len(flux), counts))
        *ending, lasting = (chances.sum() for chances, _ in own)
        if abs(1 - math.fsum([*ended, *ending, lasting])) > LEAK:
            break
        urns, ended, step, going = urns + own, [*ended, *ending, 0.0], step + len(flux), lasting
    return rate, settling, [_without_fates([0.0, *ended[:-1], going]), *urns]


def _ends(pair: Pair) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """To keep a table short, sizes that will be forgotten are all replaced by the one that takes longest.

    Returns the counts that an invasion can leave, their places by the type left and its size, which of them
    are such replacements, and that time.
    """
    low = _lowest(pair)
    sizes, longest = np.arange(low - 1, pair[WILD].capacity), 0.0
    counts = sizes[:, None] * np.eye(2, dtype=int)[:, None]  # by the type left, its size, and type
    replaced = np.zeros(counts.shape[:2], bool)
    for kind, case in enumerate(pair):
        settling = shortcut(case).settling[sizes - 1]
        (forgotten,) = np.nonzero(settling < np.inf)
        if len(forgotten) and not shortcut(case).steps:  # a small deme's risk does depend on its size
            slowest = forgotten[settling[forgotten].argmax()]
            counts[kind, forgotten], longest = counts[kind, slowest], max(longest, settling[slowest])
            replaced[kind, forgotten] = True
    left, example, place = np.unique(counts.reshape(-1, 2), axis=0, return_index=True, return_inverse=True)
    return left, np.pad(place.reshape(2, -1), [(0, 0), (low - 1, 0)]), replaced.ravel()[example], longest


def _urn(chances: np.ndarray, first: int, counts: np.ndarray) -> Urn:
    """From chances by step, from the `first`, and by counts. Keeps the fates that a draw could resolve."""
    step, which = np.nonzero(seen := chances > UNSEEN)
    return chances[seen], np.stack([*counts.T.take(which, axis=1), first + step], axis=1, dtype=np.int32)


def _without_fates(chances: list[float]) -> Urn:
    return np.array(chances), np.zeros((len(chances), 3), np.int32)


def _chain(pair: Pair, counts: np.ndarray, inside: np.ndarray, end_of: np.ndarray) -> Chain:
    """One step among the states that are `inside`. Any other way out than a type's last death is lost."""
    size, width = counts.sum(axis=1), pair[WILD].capacity + 1
    fitness, death = np.array([(case.fitness, case.death) for case in pair]).T / _step_rate(pair)
    births, deaths = (fitness * counts).T * (1 - size / pair[WILD].capacity), (death * counts).T
    leaving = [1 - (births + deaths).sum(axis=0), *births, *deaths]
    shifts = 0, width, width + 1, -width, -width - 1
    moves = [np.roll(chance * inside, shift) * inside for chance, shift in zip(leaving, shifts, strict=True)]
    state, dying = np.nonzero((counts == 1) & inside[:, None])
    ways = indices(state), deaths[dying, state], indices(end_of[1 - dying, size[state] - 1])
    return Chain(np.array(moves), width, *ways)


@inline
def checkpoint(table: Record, wait: float) -> int:
    """The last one that is sure to come a settling time before the wait ends. It is 0 or less if none is."""
    steps = max(wait - table.settling, 0.0) * table.rate
    return int(min((math.sqrt(steps) - MARGIN) / STRIDE, table.checkpoints))


@inline
def draw_urn(invasions: Invasions, table: Record, checkpoint: int, stream: Stream) -> tuple[int, bool]:
    """That of an invasion's end, or of its state at the checkpoint, and whether it was repelled."""
    item: Any = np.int64(draw(invasions.urns, table.urn, stream))
    place = min(item - invasions.urns.first[table.urn], 3 * checkpoint)
    return table.urn + place, place % 3 == 1


@inline
def draw_fate(invasions: Invasions, table: Record, urn: int, stream: Stream) -> tuple[float, int, int]:
    """How long after the invasion's start it comes, and the counts by type."""
    fate = invasions.fates[draw(invasions.urns, urn, stream)]
    return gamma(stream, float(fate[STEP])) / table.rate, fate[WILD], fate[MUTANT]
