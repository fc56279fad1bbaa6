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


@inline
def exponential(stream: Stream) -> float:
    return -math.log(uniform(stream))
