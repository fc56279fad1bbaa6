"""The random stream of one run, and its uniform and exponential variates.

A stream is the state of the generator xoshiro256++ (Blackman and Vigna 2021), which is four 64-bit words.
Each run computes its first state from a key and its own number, so it is the same run whichever thread or
shard makes it. The key stands for the seed and the parameters.

Every integer is cast to uint64, because numba turns a mixture of signed and unsigned words into a float.
"""

import math

import numpy as np
from numpy import uint64

from demegraph.jit import inline

Stream = np.ndarray

WORDS = 4  # Blackman and Vigna (2021): the size of the state of xoshiro256++.

# The increment and the multipliers of SplitMix64 (Steele, Lea and Flood 2014), in Vigna's version.
SPLIT_MIX_INCREMENT = uint64(0x9E3779B97F4A7C15)
SPLIT_MIX_FIRST_FACTOR = uint64(0xBF58476D1CE4E5B9)
SPLIT_MIX_SECOND_FACTOR = uint64(0x94D049BB133111EB)

# Derived: a float has 52 bits after its leading 1, so a uniform variate does not use the other 12 of a word.
UNIFORM_BITS = 52
SPARE_BITS = uint64(64 - UNIFORM_BITS)
UNIFORM_SPACING = 2.0**-UNIFORM_BITS

# Marsaglia and Tsang (2000), "The ziggurat method for generating random variables": the number of layers, and
# the start of the tail for which that many layers end exactly at the top of exp(-x).
LAYERS = 256
TAIL_START = 7.69711747013104972


def new_streams(*shape: int) -> Stream:
    """Allocate one stream, or an array of them with this shape. Each must be opened before it is used."""
    return np.zeros((*shape, WORDS), uint64)


@inline
def split_mix(seed: uint64, index: int) -> uint64:
    """Return output number `index` of the generator SplitMix64, which needs none of the earlier ones."""
    word = seed + uint64(index) * SPLIT_MIX_INCREMENT
    word = (word ^ (word >> uint64(30))) * SPLIT_MIX_FIRST_FACTOR
    word = (word ^ (word >> uint64(27))) * SPLIT_MIX_SECOND_FACTOR
    return word ^ (word >> uint64(31))


@inline
def open_stream(stream: Stream, key: np.ndarray, replicate: int) -> None:
    """Put a stream at the start of run number `replicate`. Each word of the key seeds one of the state."""
    for word in range(WORDS):
        stream[word] = split_mix(key[word], replicate)


@inline
def _rotate_left(word: uint64, places: int) -> uint64:
    return (word << uint64(places)) | (word >> uint64(64 - places))


@inline
def bits(stream: Stream) -> uint64:
    """Return the next 64 random bits. The shifts 23, 17 and 45 are those that define xoshiro256++."""
    s0 = stream[0]
    s1 = stream[1]
    s2 = stream[2] ^ s0
    s3 = stream[3] ^ s1
    word = _rotate_left(s0 + stream[3], 23) + s0
    stream[0] = s0 ^ s3
    stream[1] = s1 ^ s2
    stream[2] = s2 ^ (s1 << uint64(17))
    stream[3] = _rotate_left(s3, 45)
    return word


@inline
def _as_uniform(word: uint64) -> float:
    """Return the middle of one of 2^52 equal steps from 0 to 1. A signed integer converts the faster."""
    return (np.int64(word >> SPARE_BITS) + 0.5) * UNIFORM_SPACING


@inline
def uniform(stream: Stream) -> float:
    """Draw a uniform variate. It is never 0 or 1, so its logarithm is always finite."""
    return _as_uniform(bits(stream))


def _layer_widths() -> np.ndarray:
    """Return the widths of the rectangles of equal area that, stacked up, cover exp(-x), and then a 0.

    The lowest is one unit wider than TAIL_START, which gives it the area of the tail as well.
    """
    widths = [TAIL_START + 1, TAIL_START]
    area = (TAIL_START + 1) * math.exp(-TAIL_START)
    while len(widths) < LAYERS:
        top = math.exp(-widths[-1]) + area / widths[-1]
        widths.append(-math.log(top))
    return np.array([*widths, 0.0])


WIDTH = _layer_widths()
HEIGHT = np.array([math.exp(-width) for width in WIDTH])  # of each layer's base, except for the lowest


@inline
def exponential(stream: Stream) -> float:
    """Draw an exponential variate of mean 1, by Marsaglia and Tsang's ziggurat method.

    It is exact because it picks a uniform point in the layers, and keeps its x only if the point lies under
    exp(-x). About 98 times in 100 the point is under the next layer, and that takes just one random word.
    """
    offset = 0.0
    while True:
        word = bits(stream)
        layer = np.uint8(word)  # The lowest 8 bits are among those that the uniform does not use.
        x = _as_uniform(word) * WIDTH[layer]
        if x < WIDTH[layer + 1]:
            return offset + x
        if layer == 0:
            offset += TAIL_START  # The tail of an exponential law is the same law, shifted.
        else:
            y = HEIGHT[layer] + uniform(stream) * (HEIGHT[layer + 1] - HEIGHT[layer])
            if y < math.exp(-x):
                return offset + x
