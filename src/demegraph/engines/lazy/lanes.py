"""The vector path: births and deaths in many demes at once, one deme to a lane.

A lane holds a uniformized deme. Its steps come at a constant rate, and each is a birth, a death or
nothing. A step has no branch and is 32 bits wide, so the compiler turns the loop over lanes into vector
instructions. Each advance seeds its own generator, so a result does not depend on the lane or the block.
"""

import numpy as np
from numpy import float32, int32, uint32, uint64

from demegraph.engines.random.streams import Stream, bits
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD

LANES = 64
BLOCK = 32  # steps between two visits to the lanes that have stopped
ONE = 2**31  # a probability of 1, on the scale of a step's random number
HEADROOM = 1 + 2.0**-20  # a step rate this far above a deme's highest rate keeps rounded chances below 1

# One record of arrays: fixed offsets prove to the compiler that the arrays do not overlap.
LAYOUT = np.dtype(
    [
        ("count", float32, (2, LANES)),
        ("capacity", float32, LANES),
        ("floor", float32, LANES),  # a size at which the lane stops, since its rate no longer holds below
        ("birth", float32, (2, LANES)),  # chance a step, for each individual and each free place
        ("death", float32, (2, LANES)),  # chance a step, for each individual
        ("left", int32, LANES),  # steps still to take
        ("state", uint32, (4, LANES)),  # of xoshiro128+
    ],
    align=True,
)


def new_lanes() -> np.ndarray:
    """One record, on a cache line's boundary."""
    memory = np.zeros(LAYOUT.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: LAYOUT.itemsize].view(LAYOUT)


@inline
def load(
    lanes: Record,
    lane: int,
    counts: tuple[int, int],
    floor: float,
    capacity: float,
    birth: tuple[float, float],
    death: tuple[float, float],
    rate: float,
    steps: int,
    stream: Stream,
) -> None:
    """Put a deme in a lane, for `steps` steps, or until a type dies out or its size falls to the floor.

    An absent type is stood in for by one inert individual on a place of its own, so that a single test,
    "neither count is 0", serves both mixed and unmixed demes.
    """
    scale = ONE / rate
    for kind in (WILD, MUTANT):
        present = counts[kind] > 0
        lanes.count[kind, lane] = max(counts[kind], 1)
        lanes.birth[kind, lane] = present * birth[kind] * (scale / capacity)
        lanes.death[kind, lane] = present * death[kind] * scale
        seed = bits(stream)
        lanes.state[2 * kind, lane], lanes.state[2 * kind + 1, lane] = (
            uint32(seed),
            uint32(seed >> uint64(32)),
        )
    lanes.floor[lane], lanes.capacity[lane] = floor + (min(counts) == 0), capacity + (min(counts) == 0)
    lanes.left[lane] = steps


@inline
def has_halted(lanes: Record, lane: int) -> bool:
    """Whether a type has died out, or the size has fallen to the floor."""
    wild, mutant = lanes.count[WILD, lane], lanes.count[MUTANT, lane]
    return min(wild * mutant, wild + mutant - lanes.floor[lane]) <= float32(0)


@inline
def is_running(lanes: Record, lane: int) -> bool:
    return (lanes.left[lane] > 0) & (not has_halted(lanes, lane))


@inline
def _random(lanes: Record, lane: int) -> int32:
    """The top 31 bits of xoshiro128+. The casts keep numba from widening to 64 bits."""
    a, b, c, d = lanes.state[0, lane], lanes.state[1, lane], lanes.state[2, lane], lanes.state[3, lane]
    result = int32(uint32(a + d) >> uint32(1))
    c, d = uint32(c ^ a), uint32(d ^ b)
    lanes.state[0, lane], lanes.state[1, lane] = a ^ d, b ^ c
    lanes.state[2, lane] = c ^ uint32(b << uint32(9))
    lanes.state[3, lane] = uint32(d << uint32(11)) | uint32(d >> uint32(21))
    return result


@inline
def _change(lanes: Record, kind: int, lane: int, free: float32, spot: int32, running: bool) -> None:
    """One individual of a type dies or divides, if the spot falls within the chance of that."""
    count = lanes.count[kind, lane]
    dies = int32(lanes.death[kind, lane] * count)  # added as integers, so a small chance keeps its digits
    dies_or_divides = int32(dies + int32(lanes.birth[kind, lane] * count * free))
    change = float32(-1) if spot < dies else float32(1)
    # Always adding keeps the compiler from a masked store, which triples a step's cost on some processors.
    lanes.count[kind, lane] = count + (change if running & (spot < dies_or_divides) else float32(0))


@inline
def _step(lanes: Record, lane: int) -> None:
    """The two types take their chances from opposite ends of one random number, so at most one changes."""
    running, spot = is_running(lanes, lane), _random(lanes, lane)
    free = max(lanes.capacity[lane] - (lanes.count[WILD, lane] + lanes.count[MUTANT, lane]), float32(0))
    _change(lanes, WILD, lane, free, spot, running)
    _change(lanes, MUTANT, lane, free, int32(spot ^ (ONE - 1)), running)
    lanes.left[lane] -= int32(running)


@inline
def run_block(lanes: Record) -> None:
    for _ in range(BLOCK):
        for lane in range(LANES):
            _step(lanes, lane)
