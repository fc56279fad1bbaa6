"""Simulates births and deaths in many demes at once, with one deme in each *lane* of a vector instruction.

The idea that makes it exact is uniformization. Steps come at a constant rate L that is above the deme's rate
of events. An event of the rate r happens in a step with the chance r / L, and otherwise nothing does. This
is the same process as Gillespie's, but a step needs no clock: the caller draws the number of steps in a wait.

The code is written for the compiler, which turns the loop over lanes into vector instructions only if a step
has no branch, and fits most lanes into one instruction if all values have 32 bits. numba widens arithmetic to
64 bits wherever it can, so nearly every result is cast back. The casts look idle, but they set the speed.

Each deme that enters a lane seeds that lane's generator from its replicate's stream. A result therefore
depends neither on the lane nor on the length of a block.
"""

import numpy as np
from numpy import float32, int32, uint32, uint64

from demegraph.engines.random.streams import Stream, bits
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD

# Chosen: a multiple of every vector width, and few enough that all lanes stay in the first-level cache.
LANES = 64

# Chosen: the steps between two visits to the lanes that have stopped. More steps would leave those idle for
# longer, and fewer would need more visits.
BLOCK_STEPS = 32

# Derived: a step's random number has 31 bits, to fit a signed integer. Chances are scaled to the same range.
CERTAIN = 2**31

# Chosen: the step rate is this factor above the bound on the event rate. It is 16 rounding errors of a 32-bit
# float, so the rounded chances of a step still add up to less than 1.
RATE_MARGIN = 1 + 2.0**-20

# Chosen: the length of a cache line on common processors, which is also that of the widest vector.
ALIGNMENT_BYTES = 64

# All lanes, as one record of arrays. Its fixed offsets prove to the compiler that the arrays do not overlap.
LAYOUT = np.dtype(
    [
        ("count", float32, (2, LANES)),  # by type
        ("capacity", float32, LANES),
        ("floor", float32, LANES),  # the size at which the lane halts, since its step rate fails below it
        ("birth", float32, (2, LANES)),  # the scaled chance in a step, per individual and per free place
        ("death", float32, (2, LANES)),  # the scaled chance in a step, per individual
        ("steps_left", int32, LANES),
        ("generator", uint32, (4, LANES)),  # the four words of xoshiro128+
    ],
    align=True,
)


def new_lanes() -> np.ndarray:
    """An array of one LAYOUT record, which starts on the boundary of a cache line."""
    memory = np.zeros(LAYOUT.itemsize + ALIGNMENT_BYTES, np.uint8)
    start = -memory.ctypes.data % ALIGNMENT_BYTES
    return memory[start : start + LAYOUT.itemsize].view(LAYOUT)


@inline
def load(
    lanes: Record,
    lane: int,
    counts: tuple[int, int],
    floor: float,
    capacity: float,
    fitness: tuple[float, float],
    death: tuple[float, float],
    rate: float,
    steps: int,
    stream: Stream,
) -> None:
    """Put a deme in a lane, for `steps` steps of the given rate, or until it halts.

    An absent type is represented by a placeholder: one individual that neither divides nor dies, on an extra
    place of its own. The single test "neither count is 0" then serves mixed and unmixed demes alike.
    """
    scale = CERTAIN / rate
    for kind in (WILD, MUTANT):
        is_present = counts[kind] > 0  # As a factor, it sets a placeholder's chances to 0 without a branch.
        lanes.count[kind, lane] = max(counts[kind], 1)
        lanes.birth[kind, lane] = is_present * fitness[kind] * (scale / capacity)
        lanes.death[kind, lane] = is_present * death[kind] * scale

        # Each of the loop's two turns seeds two of the generator's four words.
        seed = bits(stream)
        lanes.generator[2 * kind, lane] = uint32(seed)
        lanes.generator[2 * kind + 1, lane] = uint32(seed >> uint64(32))
    placeholders = int(min(counts) == 0)
    lanes.floor[lane] = floor + placeholders
    lanes.capacity[lane] = capacity + placeholders
    lanes.steps_left[lane] = steps


@inline
def has_halted(lanes: Record, lane: int) -> bool:
    """Whether a type has died out, or the size has fallen to the floor. One comparison tests for both."""
    wild = lanes.count[WILD, lane]
    mutant = lanes.count[MUTANT, lane]
    return min(wild * mutant, wild + mutant - lanes.floor[lane]) <= float32(0)


@inline
def is_running(lanes: Record, lane: int) -> bool:
    """Whether the lane has more steps to take. It uses `&`, because `and` would be a branch."""
    return (lanes.steps_left[lane] > 0) & (not has_halted(lanes, lane))


@inline
def run_block(lanes: Record) -> None:
    """Take BLOCK_STEPS steps in all lanes. A lane that has stopped goes through them without a change."""
    for _ in range(BLOCK_STEPS):
        for lane in range(LANES):
            _step(lanes, lane)


@inline
def run_alone(lanes: Record, lane: int) -> None:
    """Step one lane until it stops. It ends as it would among the others, but without vector instructions."""
    while is_running(lanes, lane):
        _step(lanes, lane)


@inline
def _step(lanes: Record, lane: int) -> None:
    """One birth, one death or nothing.

    One random number serves both types. The wild type's events take the low end of its range, and the
    mutant's take the high end. Their chances add up to less than 1, so at most one type changes.
    """
    running = is_running(lanes, lane)
    from_low_end = _random(lanes, lane)
    from_high_end = int32(from_low_end ^ (CERTAIN - 1))  # Flipping all bits gives CERTAIN - 1 - from_low_end.
    size = lanes.count[WILD, lane] + lanes.count[MUTANT, lane]
    free_places = max(lanes.capacity[lane] - size, float32(0))
    _change_count(lanes, WILD, lane, free_places, from_low_end, running)
    _change_count(lanes, MUTANT, lane, free_places, from_high_end, running)
    lanes.steps_left[lane] -= int32(running)


@inline
def _change_count(
    lanes: Record, kind: int, lane: int, free_places: float32, random: int32, running: bool
) -> None:
    """One individual of a type dies or divides, if the random number falls within the chance of that."""
    count = lanes.count[kind, lane]

    # The chances are added as integers, so that a small one keeps its digits beside a large one.
    death_chance = int32(lanes.death[kind, lane] * count)
    birth_chance = int32(lanes.birth[kind, lane] * count * free_places)
    event_chance = int32(death_chance + birth_chance)
    change = float32(-1) if random < death_chance else float32(1)

    # Always adding keeps the compiler from a masked store, which triples a step's cost on some processors.
    happens = running & (random < event_chance)
    lanes.count[kind, lane] = count + (change if happens else float32(0))


@inline
def _random(lanes: Record, lane: int) -> int32:
    """A uniform integer below CERTAIN: the top 31 bits of xoshiro128+.

    The steps, the shift of 9 and the rotation by 11 are those of Blackman and Vigna's generator.
    """
    s0 = lanes.generator[0, lane]
    s1 = lanes.generator[1, lane]
    s2 = lanes.generator[2, lane]
    s3 = lanes.generator[3, lane]
    result = int32(uint32(s0 + s3) >> uint32(1))
    s2 = uint32(s2 ^ s0)
    s3 = uint32(s3 ^ s1)
    lanes.generator[0, lane] = s0 ^ s3
    lanes.generator[1, lane] = s1 ^ s2
    lanes.generator[2, lane] = s2 ^ uint32(s1 << uint32(9))
    lanes.generator[3, lane] = uint32(s3 << uint32(11)) | uint32(s3 >> uint32(32 - 11))
    return result
