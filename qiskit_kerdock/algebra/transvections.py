"""Symplectic transvections x ↦ x + ⟨x, h⟩·h, and their Cliffords exp(-iπ/4·P_h)."""

from __future__ import annotations

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Bytes, Ints2D, lowest_bit
from qiskit_kerdock.algebra.paulis import anticommute, multiply_into
from qiskit_kerdock.algebra.tableau import Tableau


def transvection_product(axes: Array, num_qubits: int, signs: Array | None = None) -> Tableau:
    """The tableau of exp(-iπ/4·P) for each signed Pauli row P of ``axes``, in order."""
    tableau = Tableau.identity(num_qubits)
    axis_signs = np.zeros(len(axes), np.uint8) if signs is None else signs.astype(np.uint8)
    _append_transvections(tableau.rows, tableau.signs, axes, axis_signs)
    return tableau


@kernel
def _append_transvections(rows: Ints2D, signs: Bytes, axes: Ints2D, axis_signs: Bytes) -> None:
    for step in range(len(axes)):
        rotate_rows(rows, signs, axes[step], 1 * axis_signs[step])


@helper
def rotate_rows(rows: Array, signs: Array, axis: Array, axis_sign: int) -> None:
    """Conjugate signed Pauli rows by exp(-iπ/4·P): one that anticommutes, Q, becomes i·Q·P."""
    for r in range(len(rows)):
        if anticommute(rows[r], axis):
            signs[r] ^= (((1 + multiply_into(rows[r], axis)) >> 1) & 1) ^ axis_sign


@helper
def prepend_unsigned(rows: Array, axis: Array, image: Array) -> None:
    """Multiply a symplectic matrix F from the left by Z_h; ``image`` is scratch space for h·F."""
    n, width = len(rows) // 2, len(axis)
    half = width // 2
    for column in range(width):
        total = 0
        for k in range(width):
            word, base = axis[k], 64 * k if k < half else n + 64 * (k - half)
            while word:
                total ^= rows[base + lowest_bit(word), column]
                word &= word - 1
        image[column] = total
    for k in range(width):
        word, base = axis[k], n + 64 * k if k < half else 64 * (k - half)
        while word:
            row = base + lowest_bit(word)
            for column in range(width):
                rows[row, column] ^= image[column]
            word &= word - 1
