"""A tableau as a grid of 2×2 blocks, and what one move does to the blocks' ranks.

Block (i, r) is the part on output qubit r of the images of X_i and Z_i. A word holds one bit per
r, so 64 blocks are handled at once. A Clifford is local when each line of the grid has one block of
rank 2 and no other.
"""

from __future__ import annotations

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import Array

# A loaded line holds the x and z words of the images of X_i, Z_i, Y_i and X_i again, then these.
NONZERO, FULL, LINE_SIZE = 8, 9, 10


@helper
def block_ranks(xx: int, xz: int, zx: int, zz: int) -> tuple[int, int]:
    """Which blocks are non-zero and which have rank 2, from the images of X_i and Z_i."""
    return xx | xz | zx | zz, (xx & zz) ^ (xz & zx)


@helper
def load_line(line: Array, xx: int, xz: int, zx: int, zz: int) -> None:
    line[0], line[1], line[2], line[3] = xx, xz, zx, zz
    line[4], line[5], line[6], line[7] = xx ^ zx, xz ^ zz, xx, xz
    line[NONZERO], line[FULL] = block_ranks(xx, xz, zx, zz)


@helper
def homing_cost(nonzero: int, full: int) -> int:
    """The extra gates that end a qubit on its own wire; bit 0 gives its diagonal block's rank."""
    return 3 - 2 * (nonzero & 1) - (full & 1)


@helper
def move_effect(a: Array, b: Array, p: int, q: int) -> tuple[int, int, int, int, int]:
    """What the move with Pauli codes p + 1 and q + 1 does to the loaded lines a and b.

    Returns the new non-zero blocks of each, the blocks whose determinant flips in both, and the
    crossing lines that end up one gate further from, and one gate nearer to, being clear.
    """
    px, pz, qx, qz = a[2 * p], a[2 * p + 1], b[2 * q], b[2 * q + 1]
    # The move fixes its own two Paulis, and adds both their images to those of the others.
    new_a = px | pz | (a[2 * p + 2] ^ qx) | (a[2 * p + 3] ^ qz)
    new_b = qx | qz | (b[2 * q + 2] ^ px) | (b[2 * q + 3] ^ pz)
    flips = (px & qz) ^ (pz & qx)
    paired = flips & ~(a[FULL] ^ b[FULL])
    further = (new_a & ~a[NONZERO]) | (new_b & ~b[NONZERO]) | (paired & ~a[FULL])
    nearer = (a[NONZERO] & ~new_a) | (b[NONZERO] & ~new_b) | (paired & a[FULL])
    return new_a, new_b, flips, further, nearer
