"""Signed Clifford tableaux on packed rows."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from qiskit.quantum_info import Clifford

from qiskit_kerdock._checks import check_num_qubits
from qiskit_kerdock._compiled import kernel
from qiskit_kerdock.algebra.bits import (
    Array,
    Bytes,
    Bytes2D,
    Ints,
    Ints2D,
    Ints3D,
    copy_words,
    fill_words,
    lowest_bit,
    pack_xz,
    popcount,
    unpack_xz,
    zeros,
)
from qiskit_kerdock.algebra.paulis import anticommute, multiply_into


@dataclass(frozen=True, eq=False)
class Tableau:
    """A Clifford U up to phase. Row i is U·X_i·U†, and row n + i is U·Z_i·U†, as in Qiskit.

    A batch of tableaux is the same with one more leading axis, which indexing removes.
    """

    rows: Array
    signs: Array

    @property
    def num_qubits(self) -> int:
        return self.rows.shape[-2] // 2

    @classmethod
    def from_matrix(cls, matrix: Array, signs: Array | None = None) -> Tableau:
        if signs is None:
            signs = np.zeros(matrix.shape[:-1])
        return cls(pack_xz(matrix), np.array(signs, np.uint8))

    @classmethod
    def identity(cls, num_qubits: int) -> Tableau:
        return cls(_identity_rows(num_qubits).copy(), np.zeros(2 * num_qubits, np.uint8))

    @classmethod
    def from_clifford(cls, clifford: Clifford) -> Tableau:
        """Pack a Qiskit Clifford, refusing one that is too wide or not symplectic."""
        n = check_num_qubits(clifford.num_qubits)
        tableau = cls.from_matrix(clifford.symplectic_matrix, clifford.phase)
        first, second = _first_broken_pair(tableau.rows)
        if first >= 0:
            names = [f"{'XZ'[row // n]}{row % n}" for row in (first, second)]
            raise ValueError(
                f"The tableau is not symplectic: the images of {names[0]} and {names[1]} must "
                f"{'anticommute' if second - first == n else 'commute'} but do not. "
                "Build the Clifford from a circuit, or with validate=True."
            )
        return tableau

    @classmethod
    def stack(cls, tableaux: list[Tableau]) -> Tableau:
        return cls(np.array([t.rows for t in tableaux]), np.array([t.signs for t in tableaux]))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int | slice | Array | None) -> Tableau:
        return Tableau(self.rows[index], self.signs[index])

    def copy(self) -> Tableau:
        return Tableau(self.rows.copy(), self.signs.copy())

    def matrix(self) -> Array:
        """The binary symplectic matrix, which acts on row vectors [x | z]."""
        return unpack_xz(self.rows, self.num_qubits)

    def to_clifford(self) -> Clifford:
        table = np.column_stack([self.matrix(), self.signs]).astype(bool)
        return Clifford(table, validate=False)

    def conjugate(self, rows: Array, signs: Array) -> tuple[Array, Array]:
        """U·P·U† for each signed Pauli row P; a batch acts as its elements in order."""
        batch = self if self.rows.ndim == 3 else self[np.newaxis]
        rows, signs = rows.copy(), signs.astype(np.uint8)
        _conjugate(batch.rows, batch.signs, rows, signs, zeros(rows.shape[1]))
        return rows, signs

    def then(self, later: Tableau) -> Tableau:
        """The Clifford that applies ``self`` first and ``later``, which may be a batch, second."""
        return Tableau(*later.conjugate(self.rows, self.signs))

    def alternating_with(self, other: Tableau) -> Tableau:
        """This batch with ``other`` after each element."""
        result = self[np.arange(2 * len(self)) // 2]
        result.rows[1::2], result.signs[1::2] = other.rows, other.signs
        return result

    def inverse(self) -> Tableau:
        swap = np.arange(-self.num_qubits, self.num_qubits)
        unsigned = Tableau.from_matrix(self.matrix().T[swap][:, swap])
        return Tableau(unsigned.rows, unsigned.then(self).signs)

    def pauli_giving(self, signs: Array) -> Array:
        """The Pauli row that, applied afterwards, turns this tableau's signs into ``signs``."""
        partners = np.roll(self.signs != signs, self.num_qubits)
        return np.bitwise_xor.reduce(self.rows[partners], axis=0)


@functools.lru_cache(maxsize=64)
def _identity_rows(num_qubits: int) -> Array:
    return pack_xz(np.eye(2 * num_qubits, dtype=np.uint8))


@kernel
def _first_broken_pair(rows: Ints2D) -> tuple[int, int]:
    n = len(rows) // 2
    for first in range(2 * n):
        for second in range(first + 1, 2 * n):
            if anticommute(rows[first], rows[second]) != (second - first == n):
                return first, second
    return -1, -1


@kernel
def _conjugate(
    batch: Ints3D, batch_signs: Bytes2D, rows: Ints2D, signs: Bytes, image: Ints
) -> None:
    """Carry signed Pauli rows through each tableau of a batch in turn, in place."""
    n, half = batch.shape[1] // 2, len(image) // 2
    for index in range(len(batch)):
        for r in range(len(rows)):
            fill_words(image, 0)
            power = 2 * signs[r]
            for k in range(half):
                power += popcount(rows[r, k] & rows[r, half + k])  # Y = i·X·Z
            for k in range(2 * half):
                word = rows[r, k]
                while word:
                    source = (64 * k if k < half else n + 64 * (k - half)) + lowest_bit(word)
                    power += multiply_into(image, batch[index, source])
                    power += 2 * batch_signs[index, source]
                    word &= word - 1
            copy_words(rows[r], image)
            signs[r] = (power >> 1) & 1
