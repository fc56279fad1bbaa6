"""The shortcut for a settled deme that one individual of the other type has entered: a table of its fate.

All such invasions of one kind of deme start from the same law. It is carried forward here once, step by
step, in place of stepping each invasion. A table's first urn says at which step a type dies out, and what is
left. Urn j has the state at checkpoint j, which is step (STRIDE j)², of an invasion that is not over by then.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demegraph.engines.random.streams import Stream
from demegraph.engines.random.urns import Urns, draw, make_urns
from demegraph.engines.random.variates import MARGIN
from demegraph.engines.resting import UNSEEN, Case, shortcut
from demegraph.jit import Record, inline, kernel
from demegraph.model.strains import MUTANT, WILD

NO_TABLE = -1
STRIDE = 8
RARE = 1e-15  # a table leaves out the low sizes that are rarer than this in a deme of either type,
LEAK = 5e-13  # and ends before it has lost this much to them

# These decide which tables are made, and how long they are. They change the speed, and no law.
PAIRS = 4  # the most kinds of deme that get tables
WORK = 5e7  # the most states times steps for one table, which take some hundredths of a second
CHECKPOINTS = 16  # the most in a table
OVER = 0.99  # a table ends when this share of invasions has

TABLE = np.dtype(
    [
        ("urn", np.int64),  # its first
        ("checkpoints", np.int64),
        ("rate", float),  # of steps
        ("settling", float),  # after which the size that an invasion left no longer matters
    ]
)
FATE = np.dtype([("step", np.int32), ("count", np.int16, 2)])

Pair = tuple[Case, Case]  # a kind of deme: its wild type and its mutant
Urn = tuple[np.ndarray, np.ndarray]  # chances and fates


class Invasions(NamedTuple):
    table_of: np.ndarray  # by deme and the invader's type, or NO_TABLE
    tables: np.ndarray  # of TABLE
    urns: Urns
    fates: np.ndarray  # of FATE, by their items


def make_invasions(
    cases: list[Case], law_of: np.ndarray, arrivals: np.ndarray, touches: np.ndarray
) -> Invasions:
    """Tables for the kinds of deme that most migrants reach. The rates of candidates are by deme."""
    _, example, pair_of = np.unique(law_of @ [len(cases), 1], return_index=True, return_inverse=True)
    traffic, table_of = np.bincount(pair_of, arrivals), np.full((len(example), 2), NO_TABLE, np.int8)
    tables: list[tuple[int, int, float, float]] = []
    urns: list[Urn] = []
    for index in np.argsort(-traffic, kind="stable")[:PAIRS]:
        if traffic[index] > traffic.sum() / 20:
            wild, mutant = (cases[law] for law in law_of[example[index]])
            patience = 3 / touches[(pair_of == index) & (arrivals > 0)].mean()  # few waits are longer
            for invader in WILD, MUTANT:
                if checkpoints := _length((wild, mutant), invader, patience):
                    rate, settling, own = tabulate((wild, mutant), invader, checkpoints)
                    table_of[index, invader] = len(tables)
                    tables.append((len(urns), len(own) - 1, rate, settling))
                    urns += own
    chances, fates = zip((np.zeros(0), np.zeros(0, FATE)), *urns, strict=True)
    sizes = np.array([len(each) for each in chances[1:]], int)
    return Invasions(
        table_of[pair_of],
        np.array(tables, TABLE),
        make_urns(np.concatenate(chances), sizes),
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
    states = (resident.capacity + 1 - _lowest(pair)) * resident.capacity
    steps = min(rate * (patience - shortcut(resident).settling.min()), WORK / max(states, 1))
    return min(int(math.sqrt(steps) / STRIDE), CHECKPOINTS) if steps > 4 * rate / pair[invader].death else 0


@lru_cache(maxsize=32)
def tabulate(pair: Pair, invader: int, checkpoints: int) -> tuple[float, float, list[Urn]]:
    """A table's rate, settling time and urns."""
    capacity, low, rate = pair[WILD].capacity, _lowest(pair), _step_rate(pair)
    size, mutants = np.indices((capacity + 2, capacity + 1))
    counts = np.stack([size - mutants, mutants], axis=-1)
    moves = _moves(pair, rate, np.moveaxis(counts, -1, 0))
    start = shortcut(pair[1 - invader]).law[:-1]  # a full deme that is invaded is overfull, and has no table
    now, sizes = np.zeros(size.shape), np.arange(low, capacity + 1)
    now[sizes, 1 if invader == MUTANT else sizes - 1] = start[low - 2 :] / math.fsum(start)
    left, end_of, settling = _ends(pair, low)

    urns: list[Urn] = []
    ended, leak, step, going = [np.zeros((0, len(left)))], 0.0, 0, 1.0
    while len(urns) < checkpoints and going > 1 - OVER:
        flux = np.zeros(((STRIDE * (len(urns) + 1)) ** 2 - step, len(left)))
        leak += _carry(now, np.zeros_like(now), low, moves, end_of, flux)
        if leak > LEAK or now.max() <= UNSEEN:
            break
        step, going = step + len(flux), now.sum()
        ended.append(flux)
        urns.append(_urn(now, step, counts))
    ended.append(going * np.eye(1, len(left)))  # one step past the last checkpoint stands for all later ones
    return rate, settling, [_urn(np.vstack(ended), np.arange(1, step + 2)[:, None], left), *urns]


def _ends(pair: Pair, low: int) -> tuple[np.ndarray, np.ndarray, float]:
    """To keep a table short, sizes that will be forgotten are all replaced by the one that takes longest.

    Returns the counts that an invasion can leave, their places by the type left and its size, and that time.
    """
    sizes, longest = np.arange(low - 1, pair[WILD].capacity), 0.0
    counts = sizes[:, None] * np.eye(2, dtype=int)[:, None]  # by the type left, its size, and type
    for kind, case in enumerate(pair):
        settling = shortcut(case).settling[sizes - 1]
        (forgotten,) = np.nonzero(settling < np.inf)
        if len(forgotten) and not shortcut(case).steps:  # a small deme's risk does depend on its size
            slowest = forgotten[settling[forgotten].argmax()]
            counts[kind, forgotten], longest = counts[kind, slowest], max(longest, settling[slowest])
    left, place = np.unique(counts.reshape(-1, 2), axis=0, return_inverse=True)
    return left, np.pad(place.reshape(2, -1), [(0, 0), (low - 1, 0)]), longest


def _urn(chances: np.ndarray, step: np.ndarray | int, counts: np.ndarray) -> Urn:
    """Keeps the fates that a draw could resolve."""
    seen = chances > UNSEEN
    fates = np.zeros(seen.sum(), FATE)
    fates["step"] = np.broadcast_to(step, seen.shape)[seen]
    fates["count"] = np.broadcast_to(counts, (*seen.shape, 2))[seen]
    return chances[seen], fates


def _moves(pair: Pair, rate: float, counts: np.ndarray) -> np.ndarray:
    """The chances that a step leads to each state: from itself, by each type's birth, and by its death."""
    room = 1 - counts.sum(axis=0) / pair[WILD].capacity
    fitness, death = np.array([(case.fitness, case.death) for case in pair]).T[..., None, None] / rate
    stay = 1 - ((fitness * room + death) * counts).sum(axis=0)
    return np.array([stay, *fitness * (room + 1 / pair[WILD].capacity) * (counts - 1), *death * (counts + 1)])


@kernel
def _carry(
    now: np.ndarray, after: np.ndarray, low: int, moves: np.ndarray, end_of: np.ndarray, flux: np.ndarray
) -> float:
    """The master equation of a mixed deme, whose chances `now` are by size and mutants.

    Takes a step for each row of `flux`, which gets the chance of each end. They must be even in number.
    Returns the chance that is lost below the size `low`.
    """
    stay, wild_birth, mutant_birth, wild_death, mutant_death = (
        moves[0],
        moves[1],
        moves[2],
        moves[3],
        moves[4],
    )
    one, leak = np.uint64(1), 0.0  # unsigned indices let the compiler use vectors
    for step in range(len(flux)):
        for size in range(low, len(now) - 1):
            for m in range(one, np.uint64(size)):
                after[size, m] = (
                    stay[size, m] * now[size, m]
                    + wild_birth[size, m] * now[size - 1, m]
                    + mutant_birth[size, m] * now[size - 1, m - one]
                    + wild_death[size, m] * now[size + 1, m]
                    + mutant_death[size, m] * now[size + 1, m + one]
                )
            flux[step, end_of[WILD, size - 1]] += mutant_death[size - 1, 0] * now[size, 1]
            flux[step, end_of[MUTANT, size - 1]] += wild_death[size - 1, size - 1] * now[size, size - 1]
        for n in range(1, low - 1):
            leak += wild_death[low - 1, n] * now[low, n] + mutant_death[low - 1, n] * now[low, n + 1]
        now, after = after, now
    return leak


@inline
def checkpoint(table: Record, wait: float) -> int:
    """The last one that is sure to come a settling time before the wait ends. It is 0 or less if none is."""
    steps = max(wait - table.settling, 0.0) * table.rate
    return int(min((math.sqrt(steps) - MARGIN) / STRIDE, table.checkpoints))


@inline
def draw_fate(invasions: Invasions, table: Record, checkpoint: int, stream: Stream) -> Record:
    """The end of an invasion, or its state at the checkpoint if that comes first."""
    fate = invasions.fates[draw(invasions.urns, table.urn, stream)]
    if fate.step > (STRIDE * checkpoint) ** 2:
        fate = invasions.fates[draw(invasions.urns, table.urn + checkpoint, stream)]
    return fate
