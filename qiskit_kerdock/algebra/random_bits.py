"""Random bits inside kernels: one SFC64 stream per sample, keyed from a numpy Generator.

A sample depends on its key alone, so it is the same on every platform and thread count, and its
factors can be drawn again instead of stored.
"""

from __future__ import annotations

import numpy as np

from qiskit_kerdock._checks import Seed, as_generator
from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import Array, shift_right


def draw_keys(count: int, seed: Seed) -> Array:
    """Return ``count`` stream states, four words each."""
    return as_generator(seed).integers(0, 2**64, (count, 4), np.uint64).view(np.int64)


@helper
def next_word(stream: Array) -> int:
    word = stream[0] + stream[1] + stream[3]
    stream[3] += 1
    stream[0] = stream[1] ^ shift_right(stream[1], 11)
    stream[1] = stream[2] + (stream[2] << 3)
    stream[2] = ((stream[2] << 24) | shift_right(stream[2], 40)) + word
    return word


@helper
def fill_random(stream: Array, words: Array, num_bits: int) -> bool:
    """Fill ``words`` with as many ``num_bits``-bit vectors as fit; say whether any bit is set."""
    per_vector = (num_bits + 63) >> 6
    last_mask = -1 if num_bits & 63 == 0 else (1 << (num_bits & 63)) - 1
    seen = 0
    for start in range(0, len(words), per_vector):
        for k in range(per_vector):
            word = next_word(stream) & (last_mask if k == per_vector - 1 else -1)
            words[start + k] = word
            seen |= word
    return seen != 0


@helper
def fill_nonzero(stream: Array, words: Array, num_bits: int) -> None:
    while not fill_random(stream, words, num_bits):
        pass


@helper
def fill_signs(stream: Array, signs: Array) -> None:
    word = 0
    for k in range(len(signs)):
        word = word >> 1 if k & 63 else next_word(stream)
        signs[k] = word & 1


def stream_words(key: Array, count: int) -> Array:
    """The first words of a key's stream, cut to 63 bits, for numpy code."""
    generator = np.random.SFC64(0)
    generator.state = {**generator.state, "state": {"state": key.view(np.uint64)}}
    return (generator.random_raw(count) >> np.uint64(1)).astype(np.int64)
