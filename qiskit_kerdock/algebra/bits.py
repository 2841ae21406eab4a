"""Bit vectors packed into words: bit i is bit i % 64 of word i // 64.

Words are signed, because numba turns a mix of signed and unsigned integers into floats. Three
idioms recur in the kernels:

- ``-bit`` is a mask of all ones if the bit is 1 and of zeros if not, which spares a branch.
- ``word & -word`` keeps only the lowest set bit.
- ``word &= word - 1`` clears that bit, so a loop with it visits each set bit once.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic

from qiskit_kerdock._compiled import helper

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value

Array: TypeAlias = np.ndarray
# What a kernel takes: a contiguous array with this type of element and this number of axes.
Ints: TypeAlias = Annotated[Array, np.int64, 1]
Ints2D: TypeAlias = Annotated[Array, np.int64, 2]
Ints3D: TypeAlias = Annotated[Array, np.int64, 3]
Bytes: TypeAlias = Annotated[Array, np.uint8, 1]
Bytes2D: TypeAlias = Annotated[Array, np.uint8, 2]
Floats: TypeAlias = Annotated[Array, np.float64, 1]
Floats2D: TypeAlias = Annotated[Array, np.float64, 2]
Floats3D: TypeAlias = Annotated[Array, np.float64, 3]


@intrinsic
def popcount(_typing: object, word: object) -> tuple[object, object]:
    def emit(
        _context: object, builder: IRBuilder, _signature: object, arguments: list[Value]
    ) -> Value:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


@helper
def lowest_bit(word: int) -> int:
    """The place of the lowest set bit, from the number of zeros below it."""
    return popcount(~word & (word - 1))


@helper
def shift_right(word: int, places: int) -> int:
    """A logical shift by 1 to 63 places."""
    return (word >> places) & ~(-1 << (64 - places))


@helper
def get_bit(words: Array, index: int) -> int:
    return (words[index >> 6] >> (index & 63)) & 1


@helper
def copy_words(target: Array, source: Array) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@helper
def fill_words(target: Array, word: int) -> None:
    for k in range(len(target)):
        target[k] = word


def num_words(num_bits: int) -> int:
    return (num_bits + 63) // 64


def pack(bits: Array) -> Array:
    """Pack the last axis of a 0/1 array."""
    packed = np.zeros((*bits.shape[:-1], 8 * num_words(bits.shape[-1])), np.uint8)
    packed[..., : (bits.shape[-1] + 7) // 8] = np.packbits(bits, axis=-1, bitorder="little")
    return packed.view("<i8")


def unpack(words: Array, num_bits: int) -> Array:
    as_bytes = np.ascontiguousarray(words, "<i8").view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=num_bits, bitorder="little")


def pack_xz(bits: Array) -> Array:
    """Pack Paulis [x | z] on the last axis; each half starts on a word of its own."""
    *shape, width = bits.shape
    halves = pack(bits.reshape(*shape, 2, width // 2))
    return halves.reshape(*shape, 2 * halves.shape[-1])


def unpack_xz(words: Array, num_qubits: int) -> Array:
    *shape, width = words.shape
    return unpack(words.reshape(*shape, 2, width // 2), num_qubits).reshape(*shape, 2 * num_qubits)


def zeros(*shape: int) -> Array:
    return np.zeros(shape, np.int64)


def int_to_words(value: int, num_bits: int) -> Array:
    return np.frombuffer(value.to_bytes(8 * num_words(num_bits), "little"), "<i8").copy()


def words_to_int(words: Array) -> int:
    return int.from_bytes(words.astype("<i8").tobytes(), "little")
