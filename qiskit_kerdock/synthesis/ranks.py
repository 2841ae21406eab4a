"""A tableau as a grid of 2×2 blocks, and what one move does to the blocks' ranks.

Block (i, r) is the part on output qubit r of the images of X_i and Z_i. Its four bits have Stim's
names: ``x2z`` is the z bit of the image of X, and so on. A word holds one bit per r, so 64 blocks
are handled at once. A Clifford is local when each line of the grid has one block of rank 2 and no
other.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import Array, popcount

LINE = np.dtype(
    [
        # The images of X_i, Z_i, Y_i and X_i again, so that the next one is always another Pauli's.
        ("xs", np.int64, 4),
        ("zs", np.int64, 4),
        ("support", np.int64),  # the blocks of rank 1 or 2
        ("full", np.int64),  # the blocks of rank 2
        # What a search notes of the line.
        ("qubit", np.int64),
        ("crossing_cost", np.int64),
        ("score", np.int64),
    ]
)
Line: TypeAlias = Annotated[np.record, LINE]
Lines: TypeAlias = Annotated[Array, LINE, 1]


class MoveEffect(NamedTuple):
    """What a move does to its two lines a and b, with a bit for each block."""

    support_a: int
    support_b: int
    flips: int  # the blocks whose determinant flips, which are the same in both lines
    further: int  # the crossing lines that end up one gate further from being clear
    nearer: int  # and those that end up one gate nearer


@helper
def block_ranks(x2x: int, x2z: int, z2x: int, z2z: int) -> tuple[int, int]:
    """The blocks that are not zero, and those whose determinant is 1."""
    return x2x | x2z | z2x | z2z, (x2x & z2z) ^ (x2z & z2x)


@helper
def load_line(line: Line, x2x: int, x2z: int, z2x: int, z2z: int) -> None:
    xs, zs = line.xs, line.zs
    xs[0], xs[1], xs[2], xs[3] = x2x, z2x, x2x ^ z2x, x2x
    zs[0], zs[1], zs[2], zs[3] = x2z, z2z, x2z ^ z2z, x2z
    line.support, line.full = block_ranks(x2x, x2z, z2x, z2z)


@helper
def clearing_cost(support: int, full: int) -> int:
    """The moves that clear a line alone: one for a block of rank 1, and three for two of rank 2."""
    return popcount(support) + (popcount(full) >> 1) - 1


@helper
def homing_cost(support: int, full: int) -> int:
    """The extra moves that end a qubit on its own wire: 3, 1 or 0 if its diagonal block, which is
    bit 0 here, has rank 0, 1 or 2."""
    return 3 - 2 * (support & 1) - (full & 1)


@helper
def move_effect(a: Line, b: Line, p: int, q: int) -> MoveEffect:
    """For the move with the Pauli codes p + 1 and q + 1."""
    px, pz, qx, qz = a.xs[p], a.zs[p], b.xs[q], b.zs[q]
    # The move fixes its own two Paulis, and adds both their images to those of the others.
    new_a = px | pz | (a.xs[p + 1] ^ qx) | (a.zs[p + 1] ^ qz)
    new_b = qx | qz | (b.xs[q + 1] ^ px) | (b.zs[q + 1] ^ pz)
    flips = (px & qz) ^ (pz & qx)  # where those two images anticommute
    paired = flips & ~(a.full ^ b.full)  # where two blocks of rank 2 come or go together
    further = (new_a & ~a.support) | (new_b & ~b.support) | (paired & ~a.full)
    nearer = (a.support & ~new_a) | (b.support & ~new_b) | (paired & a.full)
    return MoveEffect(new_a, new_b, flips, further, nearer)
