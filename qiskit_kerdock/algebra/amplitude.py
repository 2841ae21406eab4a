"""The phase of ⟨0…0|U|0…0⟩ for a Clifford circuit, without dense matrices.

A tableau forgets the global phase. This recovers it by following the stabilizers of U|0…0⟩, with
their X parts in reduced echelon form, and the amplitude of one basis state that is not zero.
"""

from __future__ import annotations

import math

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import (
    Array,
    Bytes,
    Ints,
    Ints2D,
    fill_words,
    get_bit,
    lowest_bit,
    popcount,
    zeros,
)
from qiskit_kerdock.algebra.paulis import X, Z, add_code, multiply_into
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.algebra.transvections import rotate_rows


def vacuum_phase(rotations: Array, num_qubits: int) -> float:
    """arg ⟨0…0|U|0…0⟩, where U is exp(-i·k·π/4·P_i·Q_j) for each row (i, j, P, Q, k) in turn.

    P and Q are Pauli codes; a one-qubit rotation has Q = 0.
    """
    state = Tableau.identity(num_qubits)[num_qubits:]
    width = state.rows.shape[1]
    pivots, basis = np.full(num_qubits, -1), zeros(width // 2)
    steps = _to_primitives(rotations)
    eighths = _follow(steps, state.rows, state.signs, pivots, basis, zeros(width))
    if basis.any():
        raise ValueError("⟨0…0|U|0…0⟩ is zero for this Clifford, so it has no phase.")
    return eighths % 8 * math.pi / 4


def _to_primitives(rotations: Array) -> Array:
    """The same product, from single quarter turns about X, Z and ZZ alone."""
    steps = zeros(len(rotations), 9, 5)
    steps[:, 4] = rotations
    direct = (rotations[:, 2] == X) & (rotations[:, 3] == 0)
    for end in range(2):
        qubits, codes = rotations[:, end], np.where(direct, 0, rotations[:, 2 + end])
        # A quarter turn about Z takes X to Y, and one about X takes Y to Z.
        for place, axis, needed in ((2 * end, Z, codes == X), (2 * end + 1, X, codes & 1)):
            for slot, sign in ((place, 1), (8 - place, -1)):
                steps[:, slot, 0], steps[:, slot, 2], steps[:, slot, 4] = (
                    qubits,
                    axis,
                    sign * needed,
                )
        steps[codes > 0, 4, 2 + end] = Z
    steps = steps.reshape(-1, 5)
    return np.repeat(steps, np.abs(steps[:, 4]), axis=0)


@helper
def _make_pivot(rows: Array, signs: Array, pivots: Array, row: int, column: int) -> None:
    pivots[row] = column
    for other in range(len(rows)):
        if other != row and get_bit(rows[other], column):
            signs[other] ^= signs[row] ^ (multiply_into(rows[other], rows[row]) >> 1)


@helper
def _amplitude_ratio(rows: Array, signs: Array, row: int, basis: Array) -> int:
    """k with ψ(b + x) = i^k·ψ(b), where x is the X part of a stabilizer of ψ."""
    power = 2 * signs[row]
    for k in range(len(basis)):
        z = rows[row, len(basis) + k]
        power += popcount(rows[row, k] & z) + 2 * popcount(z & basis[k])
    return power


@helper
def _release_column(rows: Array, signs: Array, pivots: Array, qubit: int) -> int:
    """Stop using a column as a pivot; return the row whose X part is that qubit alone, or -1."""
    for row in range(len(rows)):
        if pivots[row] == qubit:
            for k in range(rows.shape[1] // 2):
                word = rows[row, k] ^ (1 << (qubit & 63) if k == qubit >> 6 else 0)
                if word:
                    _make_pivot(rows, signs, pivots, row, 64 * k + lowest_bit(word))
                    return -1
            pivots[row] = -1
            return row
    return -1


@helper
def _interfere(
    rows: Array, signs: Array, pivots: Array, basis: Array, qubit: int, sense: int
) -> int:
    """The eighths of a turn that a quarter turn about X adds to the followed amplitude."""
    row = _release_column(rows, signs, pivots, qubit)
    if row < 0:
        return 0
    ratio = _amplitude_ratio(rows, signs, row, basis)
    relative = (ratio - sense) & 3  # the amplitude gains a factor 1 + i^relative
    if relative == 2:
        basis[qubit >> 6] ^= 1 << (qubit & 63)
        return 2 * ratio
    return 2 - relative if relative else 0


@kernel
def _follow(
    steps: Ints2D, rows: Ints2D, signs: Bytes, pivots: Ints, basis: Ints, axis: Ints
) -> int:
    eighths = 0
    for step in range(len(steps)):
        i, j, p, q = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        sense = 1 if steps[step, 4] > 0 else -1
        if p == Z:
            odd = get_bit(basis, i) ^ (get_bit(basis, j) if q else 0)
            eighths += sense * (2 * odd - 1)
        else:
            eighths += _interfere(rows, signs, pivots, basis, i, sense)
        fill_words(axis, 0)
        add_code(axis, i, p)
        add_code(axis, j, q)
        rotate_rows(rows, signs, axis, (1 - sense) >> 1)
        if p == X:
            for row in range(len(rows)):
                if pivots[row] < 0 and get_bit(rows[row], i):
                    _make_pivot(rows, signs, pivots, row, i)
    for row in range(len(rows)):
        if pivots[row] >= 0 and get_bit(basis, pivots[row]):
            eighths += 2 * _amplitude_ratio(rows, signs, row, basis)
            for k in range(len(basis)):
                basis[k] ^= rows[row, k]
    return eighths
