"""The random stream of one replicate: xoshiro256++ (Blackman and Vigna), held in four 64-bit words."""

import math

import numpy as np
from numpy import uint64

from demegraph.jit import inline

Stream = np.ndarray


def new_streams(*shape: int) -> Stream:
    return np.zeros((*shape, 4), uint64)


@inline
def open_stream(stream: Stream, key: np.ndarray, replicate: int) -> None:
    """Each word is SplitMix64's output number `replicate`, started from one word of the point's key."""
    for word in range(4):
        z = key[word] + uint64(replicate) * uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
        stream[word] = z ^ (z >> uint64(31))


@inline
def _rotate(word: uint64, left: int) -> uint64:
    return (word << uint64(left)) | (word >> uint64(64 - left))


@inline
def bits(stream: Stream) -> uint64:
    a, b = stream[0], stream[1]
    c, d = stream[2] ^ a, stream[3] ^ b
    result = _rotate(a + stream[3], 23) + a
    stream[0], stream[1], stream[2], stream[3] = a ^ d, b ^ c, c ^ (b << uint64(17)), _rotate(d, 45)
    return result


@inline
def uniform(stream: Stream) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(bits(stream) >> uint64(12)) + 0.5) * 2.0**-52


def _ziggurat() -> np.ndarray:
    """The widths of 256 layers of equal area that cover exp(-x). The lowest one includes the tail."""
    widths = [TAIL + 1, TAIL]
    area = (TAIL + 1) * math.exp(-TAIL)
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


TAIL = 7.69711747013104972  # at which the layers end exactly at the top
WIDTH = _ziggurat()
HEIGHT = np.array([math.exp(-x) for x in WIDTH])


@inline
def exponential(stream: Stream) -> float:
    """By Marsaglia and Tsang's ziggurat, which is exact, and takes one random word 98 times in 100."""
    passed = 0.0
    while True:
        word = bits(stream)
        layer = np.uint8(word)
        x = (np.int64(word >> uint64(12)) + 0.5) * 2.0**-52 * WIDTH[layer]
        if x < WIDTH[layer + 1]:
            return passed + x
        if layer == 0:
            passed += TAIL
        elif HEIGHT[layer] + uniform(stream) * (HEIGHT[layer + 1] - HEIGHT[layer]) < math.exp(-x):
            return passed + x
