"""What synthesis returns, and how it is read off a tableau.

A *move* is a row (i, j, P, Q) that stands for exp(-iπ/4·P_i·Q_j), one MS gate, with P and Q Pauli
codes. Searches look for moves that, peeled off the front of a Clifford, leave it local.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.amplitude import vacuum_phase
from qiskit_kerdock.algebra.bits import (
    Array,
    Bytes,
    Bytes2D,
    Ints,
    Ints2D,
    Ints3D,
    fill_words,
    lowest_bit,
    zeros,
)
from qiskit_kerdock.algebra.one_qubit import EULER_AXES, EULER_TURNS, layer_matrix
from qiskit_kerdock.algebra.paulis import Y, Z, code_at, multiply_into
from qiskit_kerdock.algebra.tableau import Tableau


@dataclass(frozen=True, eq=False)
class Factorization:
    """A Clifford as ``moves``, then ``layer``, then the state of qubit i moved to ``outputs[i]``.

    ``layer`` has one code of :mod:`~qiskit_kerdock.algebra.one_qubit` per qubit.
    """

    moves: Array
    layer: Array
    outputs: Array

    def tableau(self) -> Tableau:
        # Peeling a move off three times puts it on.
        local = Tableau.from_matrix(*layer_matrix(self.layer, self.outputs))
        return remainder(local, np.repeat(self.moves[::-1], 3, axis=0))

    def rotations(self) -> Array:
        """The unitary before relabelling, phase included, as :func:`vacuum_phase` takes it."""
        n = len(self.layer)
        local = zeros(n, 3, 5)
        local[..., 0], local[..., 2] = np.arange(n)[:, np.newaxis], EULER_AXES
        local[..., 4] = EULER_TURNS[self.layer]
        entangling = np.column_stack([self.moves, np.ones(len(self.moves), np.int64)])
        return np.concatenate([entangling, local.reshape(-1, 5)])

    def phase_to_match(self, rotations: Array) -> float:
        """φ such that e^(iφ) times this equals ``rotations``, the same Clifford up to phase."""
        return vacuum_phase(np.concatenate([rotations, self.undoing()]), len(self.layer))

    def undoing(self) -> Array:
        """Rotations that, applied after this and its relabelling, leave only the relabelling."""
        undone = inverse_rotations(self.rotations())
        undone[:, :2] = self.outputs[undone[:, :2]]
        return undone


@dataclass(frozen=True, eq=False)
class Factorizations:
    """A sequence of factorizations: element k has the next ``counts[k]`` rows of ``moves``."""

    moves: Array
    counts: Array
    layers: Array
    outputs: Array

    @classmethod
    def stack(cls, elements: list[Factorization]) -> Factorizations:
        return cls(
            np.concatenate([element.moves for element in elements]),
            np.array([len(element.moves) for element in elements]),
            np.array([element.layer for element in elements]),
            np.array([element.outputs for element in elements]),
        )

    @classmethod
    def concatenate(cls, parts: list[Factorizations]) -> Factorizations:
        fields = zip(*((p.moves, p.counts, p.layers, p.outputs) for p in parts), strict=True)
        return cls(*(np.concatenate(arrays) for arrays in fields))

    def take(self, order: Array) -> Factorizations:
        """The elements at these indices, which may repeat."""
        counts = self.counts[order]
        shifts = np.cumsum(self.counts)[order] - np.cumsum(counts)
        rows = np.arange(counts.sum()) + np.repeat(shifts, counts)
        return Factorizations(self.moves[rows], counts, self.layers[order], self.outputs[order])

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: int) -> Factorization:
        start = self.counts[:index].sum()
        moves = self.moves[start : start + self.counts[index]]
        return Factorization(moves, self.layers[index], self.outputs[index])


def inverse_rotations(rotations: Array) -> Array:
    return rotations[::-1] * (1, 1, 1, 1, -1)


def no_moves() -> Array:
    return zeros(0, 4)


def complete(tableau: Tableau, moves: Array) -> Factorization:
    """Add the one-qubit layer, signs included, that makes ``moves`` equal ``tableau``."""
    return complete_batch(tableau[np.newaxis], moves, np.array([len(moves)]))[0]


def complete_batch(tableaux: Tableau, moves: Array, counts: Array) -> Factorizations:
    shape = len(tableaux), tableaux.num_qubits
    layers, outputs = np.empty(shape, np.int64), np.empty(shape, np.int64)
    rest, image = tableaux.copy(), zeros(tableaux.rows.shape[-1])
    if not _read_layers(rest.rows, rest.signs, moves, counts, layers, outputs, image):
        raise RuntimeError("Synthesis left an entangling remainder. Please report this bug.")
    return Factorizations(moves, counts, layers, outputs)


def remainder(tableau: Tableau, moves: Array) -> Tableau:
    """The Clifford R such that ``moves`` followed by R is ``tableau``."""
    rest = tableau.copy()
    _peel(rest.rows, rest.signs, moves, zeros(rest.rows.shape[-1]))
    return rest


@helper
def multiply_by_image(rows: Array, signs: Array, qubit: int, code: int, image: Array) -> int:
    """Multiply the row ``image`` by the image of a one-qubit Pauli; return the power of i."""
    power = 1 if code == Y else 0
    for part in range(2):
        if (code >> part) & 1:
            row = part * (len(rows) // 2) + qubit
            power += multiply_into(image, rows[row]) + 2 * signs[row]
    return power


@helper
def peel_end(rows: Array, signs: Array, qubit: int, code: int, image: Array, power: int) -> None:
    """Peel off, on one of its qubits, a quarter turn whose axis H has the image i^power·image."""
    for part in range(2):
        # A generator G that anticommutes with H now enters as -i·G·H.
        if (code << part) & Z:
            row = part * (len(rows) // 2) + qubit
            signs[row] ^= ((multiply_into(rows[row], image) + power + 3) >> 1) & 1


@helper
def peel(rows: Ints2D, signs: Bytes, moves: Ints2D, image: Ints) -> None:
    """:func:`remainder`, in place; ``image`` is one row of scratch space."""
    for step in range(len(moves)):
        power = 0
        fill_words(image, 0)
        for end in range(2):
            power += multiply_by_image(rows, signs, moves[step, end], moves[step, 2 + end], image)
        for end in range(2):
            peel_end(rows, signs, moves[step, end], moves[step, 2 + end], image, power)


_peel = kernel(peel)


@helper
def sole_qubit(first: Array, second: Array) -> int:
    """The one qubit on which two Pauli rows act, or -1 if there are several."""
    half, found = len(first) // 2, -1
    for k in range(half):
        support = first[k] | first[half + k] | second[k] | second[half + k]
        if support:
            if found >= 0 or support & (support - 1):  # more than one bit
                return -1
            found = 64 * k + lowest_bit(support)
    return found


@kernel
def _read_layers(
    batch: Ints3D,
    batch_signs: Bytes2D,
    moves: Ints2D,
    counts: Ints,
    layers: Ints2D,
    outputs: Ints2D,
    image: Ints,
) -> bool:
    n, start = layers.shape[1], 0
    for index in range(len(batch)):
        rows, signs = batch[index], batch_signs[index]
        peel(rows, signs, moves[start : start + counts[index]], image)
        start += counts[index]
        for i in range(n):
            target = sole_qubit(rows[i], rows[n + i])
            if target < 0:
                return False
            outputs[index, i] = target
            images = code_at(rows[i], target) + 4 * code_at(rows[n + i], target)
            layers[index, i] = images + 16 * signs[i] + 32 * signs[n + i]
    return True
