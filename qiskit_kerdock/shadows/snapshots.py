"""One shadow circuit, and the Paulis about which its outcomes say something.

A circuit applies a Clifford V, then T and H on any *tilted* qubits, and measures every qubit. So it
reads Z on a plain qubit and (X - Y)/√2 on a tilted one. It *measures* the Pauli P if V·P·V† has
only those letters. The parity of the outcomes where V·P·V† acts then has the mean a·⟨P⟩, for an
*amplitude* a = ±2^(-j/2) with j tilted qubits among them. If j > 0, other Paulis add to that mean,
but with signs that are random from circuit to circuit.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from qiskit_kerdock._checks import check_int
from qiskit_kerdock._compiled import kernel
from qiskit_kerdock.algebra.bits import (
    Array,
    Bytes,
    Floats,
    Ints2D,
    copy_words,
    int_to_words,
    pack,
    popcount,
    zeros,
)
from qiskit_kerdock.algebra.field_kernels import add_into
from qiskit_kerdock.algebra.paulis import multiply_into
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.algebra.tableau_text import decode_tableau

_MOST_GENERATORS = 22


class SavedSnapshot(TypedDict):
    """``probe`` lists the qubits of the product of Zs that a calibration circuit measures.
    ``twirled`` marks a circuit whose basis began with random one-qubit Cliffords."""

    basis: str
    counts: dict[str, int]
    t_qubits: NotRequired[list[int]]
    probe: NotRequired[list[int]]
    twirled: NotRequired[bool]


class Readings(NamedTuple):
    """Measured Paulis: their places in a list, amplitudes, and the outcome bits of each parity."""

    indices: Array
    amplitudes: Array
    masks: Array


@dataclass(frozen=True, eq=False)
class Snapshot:
    """``outcomes`` has a packed row for each distinct outcome, and ``tilted`` is one such row."""

    basis: Tableau
    tilted: Array
    outcomes: Array
    frequencies: Array
    shots: int

    @classmethod
    def from_saved(cls, saved: SavedSnapshot, n: int) -> Snapshot:
        counts = {bits: count for bits, count in saved["counts"].items() if count}
        shots = sum(check_int("each count", count, 1) for count in counts.values())
        if wrong := [bits for bits in counts if not 0 <= int(bits, 2) < 2**n]:
            raise ValueError(f"The outcome {wrong[0]!r} does not fit {n} qubits.")
        outcomes = np.array([int_to_words(int(bits, 2), n) for bits in counts])
        frequencies = np.array(list(counts.values())) / shots
        tilted = qubit_mask(saved.get("t_qubits", []), n)
        return cls(decode_tableau(saved["basis"], n), tilted, outcomes, frequencies, shots)

    def read(self, rows: Array) -> Readings:
        """Those of these unsigned Pauli rows that the circuit measures."""
        images, signs = self.basis.conjugate(rows, zeros(len(rows)))
        x, z = halves(images)
        indices = np.flatnonzero(~((x & ~self.tilted) | (z & ~x & self.tilted)).any(axis=1))
        x, z = x[indices], z[indices]
        flips = (signs[indices] + count_bits(x & z)) & 1
        return Readings(indices, (1 - 2 * flips) * 0.5 ** (count_bits(x) / 2), x | z)

    def read_group(self, generators: Tableau) -> tuple[Tableau, Readings]:
        """Every measured product of these independent rows but the identity.

        The products' signs mean something only if the rows commute.
        """
        images, _ = self.basis.conjugate(generators.rows, generators.signs)
        unread = np.concatenate([~self.tilted, 0 * self.tilted])
        shared = subgroup_avoiding(generators, images & unread)
        if len(shared) > _MOST_GENERATORS:
            raise ValueError(
                f"One circuit measures up to 2^{len(shared)} Paulis of this estimate, and the "
                f"limit is 2^{_MOST_GENERATORS}. For a fidelity, measure with design='kerdock3'; "
                "otherwise use fewer qubits or fewer t_gates."
            )
        size = 2 ** len(shared)
        group = Tableau(zeros(size, shared.rows.shape[1]), np.zeros(size, np.uint8))
        _multiply_out(shared.rows, shared.signs, group.rows, group.signs)
        readings = self.read(group.rows[1:])
        return group[readings.indices + 1], readings

    def mean_parities(self, masks: Array) -> Array:
        return parity_sums(self.outcomes, self.frequencies, masks)


def subgroup_avoiding(generators: Tableau, marks: Array) -> Tableau:
    """Generators of the products whose factors' ``marks``, one packed row each, add up to zero."""
    reduced = generators.copy()
    return reduced[_eliminate(marks.copy(), reduced.rows, reduced.signs) :]


def parity_sums(bits: Array, weights: Array, masks: Array) -> Array:
    """For each mask, the weighted sum over the rows of ``bits`` of their parity ±1 there."""
    sums = np.zeros(len(masks))
    _add_parities(np.ascontiguousarray(bits), weights, np.ascontiguousarray(masks), sums)
    return sums


def halves(rows: Array) -> tuple[Array, Array]:
    half = rows.shape[1] // 2
    return rows[:, :half], rows[:, half:]


def count_bits(rows: Array) -> Array:
    return np.bitwise_count(rows.view(np.uint64)).sum(axis=-1, dtype=int)


def qubit_mask(qubits: list[int] | range, n: int) -> Array:
    bits = np.zeros(n, np.uint8)
    bits[list(qubits)] = 1
    return pack(bits)


@kernel
def _eliminate(marks: Ints2D, rows: Ints2D, signs: Bytes) -> int:
    """Multiply rows together, adding their marks, until only the first ``rank`` have any."""
    rank = 0
    for word in range(marks.shape[1]):
        for bit in range(64):
            if rank == len(rows):
                return rank
            for row in range(rank + 1, len(rows)):
                if (marks[row, word] >> bit) & 1:
                    for step in range((marks[rank, word] >> bit) & 1, 2):
                        to, source = (row, rank) if step else (rank, row)
                        add_into(marks[to], marks[source], 1)
                        signs[to] ^= signs[source] ^ (multiply_into(rows[to], rows[source]) >> 1)
            rank += (marks[rank, word] >> bit) & 1
    return rank


@kernel
def _multiply_out(generators: Ints2D, generator_signs: Bytes, rows: Ints2D, signs: Bytes) -> None:
    for k in range(len(generators)):
        for earlier in range(1 << k):
            new = earlier + (1 << k)
            copy_words(rows[new], rows[earlier])
            power = multiply_into(rows[new], generators[k])
            signs[new] = signs[earlier] ^ generator_signs[k] ^ (power >> 1)


@kernel
def _add_parities(bits: Ints2D, weights: Floats, masks: Ints2D, sums: Floats) -> None:
    for mask in range(len(masks)):
        for row in range(len(bits)):
            shared = 0
            for word in range(bits.shape[1]):
                shared ^= bits[row, word] & masks[mask, word]
            sums[mask] += weights[row] * (1 - 2 * (popcount(shared) & 1))
