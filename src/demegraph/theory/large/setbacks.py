"""What the wild type's migrants do to a mutant's front, which `front.py` takes never to be pushed back.

They can swamp a deme: if wild types arrive faster than the mutant grows, the mutant stays rare there, and the
deme sends few founders on. They can also oust the mutants from all the demes that these hold. A fixation must
then have escaped early, and is shorter than the waits suggest.

Both effects depend on which demes are taken. So a small graph is followed one deme at a time, along sampled
orders, and the mean waits are added up with and without each effect. A large graph only gets a bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from demegraph.model.structure import adjacency
from demegraph.theory.large.front import LEAST_RATE, SEED, Front, evenly_drawn, sampled_durations

# Chosen: up to this many demes, following the orders takes less than a tenth of a second.
MOST_DEMES_FOLLOWED = 100
# Chosen: the number of orders.
ORDERS = 64


class Setbacks(NamedTuple):
    """Corrections to the front's mean duration, in units of time. None is negative."""

    swamping: float  # A fixation lasts this much longer, because swamped demes send few founders.
    unresolved: float  # It may last this much longer still, in a graph that is too large to follow.
    ousting: float  # It may be this much shorter, because mutants that wait long are ousted.


def setbacks(front: Front, start_weights: np.ndarray, duration: float) -> Setbacks:
    """Return the corrections to the mean `duration` of a front."""
    pressure = _pressure(front)
    if front.edges.demes > MOST_DEMES_FOLLOWED:
        longest = _duration_if_always_swamped(front, start_weights, pressure, duration)
        return Setbacks(swamping=0.0, unresolved=max(longest - duration, 0.0), ousting=0.0)

    unhindered, _ = _total_wait(front, start_weights, np.zeros_like(pressure))
    hindered, cut_short = _total_wait(front, start_weights, pressure)
    return Setbacks(swamping=max(hindered - unhindered, 0.0), unresolved=0.0, ousting=hindered - cut_short)


def _pressure(front: Front) -> np.ndarray:
    """Return the rate at which each edge dilutes the mutants of its target, while its source is wild.

    An edge exerts no pressure as far as the opposite edge carries as many lasting lines back, for then the
    two demes are taken together.
    """
    _, source, target, rate = front.edges
    if len(rate) == 0:
        return np.zeros(0)
    lines = np.maximum(rate * front.size[source] * front.chance[target], LEAST_RATE)
    returning = adjacency(front.edges, lines)[target.copy(), source.copy()]
    return front.immigration * np.maximum(1 - returning / lines, 0)


def _balance(growth: np.ndarray, supply: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """Return the mutants' share x of a deme at the balance of migration and selection.

    It is the larger root of growth x (1 - x) + supply (1 - x) - pressure x = 0.
    """
    slope = growth - supply - pressure
    total = np.abs(slope) + np.sqrt(slope**2 + 4 * growth * supply)
    # The two forms are equal, and each avoids a difference of nearly equal numbers on its side.
    return np.where(slope > 0, total / (2 * growth), 2 * supply / np.maximum(total, LEAST_RATE))


def _barrier(front: Front, share: np.ndarray) -> np.ndarray:
    """Return minus the log of the chance that drift carries the mutants from their `share` down to none.

    In the diffusion approximation, it is N u for a deme that the mutants fill. At a balance x with migration,
    the integral of selection less migration from 0 to x leaves the fraction x + (1 - x) log(1 - x) of that.
    """
    wild_share = np.maximum(1 - share, 0)
    return (share + xlogy(wild_share, wild_share)) @ (front.size * front.local_chance)


def _total_wait(front: Front, start_weights: np.ndarray, pressure: np.ndarray) -> tuple[float, float]:
    """Return the mean sum of the waits for each next deme, and the same where ousting cuts waits short."""
    demes = front.edges.demes
    founding = adjacency(front.edges, front.founding).toarray()
    immigration = adjacency(front.edges, front.immigration).toarray()
    dilution = adjacency(front.edges, pressure).toarray()

    # Each row is one order, and holds 1 for the demes that the mutant has taken so far.
    rng = np.random.default_rng(SEED)
    orders = np.arange(ORDERS)
    taken = np.zeros((ORDERS, demes))
    taken[orders, evenly_drawn(start_weights, ORDERS)] = 1
    waited = np.zeros(ORDERS)
    waited_until_ousted = np.zeros(ORDERS)
    for step in range(demes - 1):
        wild = 1 - taken
        share = taken * _balance(front.growth, taken @ immigration, wild @ dilution)
        # A fixation got out of its first deme, if need be before the mutants were swamped there.
        sending = taken if step == 0 else share
        cumulative_rate = np.cumsum((sending @ founding) * wild, axis=1)
        rate = np.maximum(cumulative_rate[:, -1], LEAST_RATE)
        invaders = ((wild @ founding) * taken).sum(axis=1)
        ousting = invaders * np.exp(-_barrier(front, share))

        unfinished = (wild * front.inhabited).any(axis=1)
        waited += unfinished / rate
        waited_until_ousted += unfinished / (rate + ousting)
        drawn = rng.random(ORDERS) * rate
        taken[orders, np.argmax(cumulative_rate >= drawn[:, None], axis=1)] = 1
    return float(waited.mean()), float(waited_until_ousted.mean())


def _duration_if_always_swamped(
    front: Front, start_weights: np.ndarray, pressure: np.ndarray, duration: float
) -> float:
    """Return the front's mean duration if every deme stayed under all its pressure, with its least supply."""
    demes, source, target, _ = front.edges
    total_pressure = np.bincount(target, pressure, demes)
    if np.all(total_pressure < front.growth / 2):  # The mutants hold over half of every deme that they reach.
        return duration
    supply = np.full(demes, front.immigration.max())
    np.minimum.at(supply, target, front.immigration)
    share = _balance(front.growth, supply, total_pressure)[source]
    slowed = front._replace(
        immigration=np.maximum(front.immigration * share, LEAST_RATE),
        founding=np.maximum(front.founding * share, LEAST_RATE),
    )
    return float(sampled_durations(slowed, start_weights).mean())
