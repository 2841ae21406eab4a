"""The whole Clifford group, an exact 3-design."""

from __future__ import annotations

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Bytes2D, Ints2D, Ints3D
from qiskit_kerdock.algebra.field_kernels import add_into
from qiskit_kerdock.algebra.paulis import anticommute
from qiskit_kerdock.algebra.random_bits import fill_random, fill_signs
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.designs.design import Design, Factor
from qiskit_kerdock.mixing.transvection_chain import haar_frame_potential


class CliffordDesign(Design):
    """Uniformly random Cliffords: the exact 3-design that the others are measured against.

    Args:
        num_qubits: m, from 1 to 512.

    Raises:
        TypeError: If ``num_qubits`` is not an integer.
        ValueError: If it is out of range.

    >>> CliffordDesign(4).epsilon
    0.0
    """

    @property
    def epsilon(self) -> float:
        return 0.0

    @property
    def mixing_distance(self) -> float:
        return 0.0

    def frame_potential(self) -> float:
        return haar_frame_potential(self.num_qubits)

    def _draw(self, streams: Array, tableaux: Tableau) -> None:
        _draw(streams, tableaux.rows, tableaux.signs)

    def _factors(self, key: Array, tableau: Tableau) -> list[Factor]:
        return [Factor(tableau.to_clifford(), tuple(range(self.num_qubits)))]


@helper
def _draw_commuting(stream: Array, rows: Array, done: int, row: Array) -> None:
    """A uniform Pauli among those that commute with the first ``done`` pairs of images."""
    n = len(rows) // 2
    fill_random(stream, row, n)
    for i in range(done):
        add_into(row, rows[i], anticommute(row, rows[n + i]))
        add_into(row, rows[n + i], anticommute(row, rows[i]))


@kernel
def _draw(streams: Ints2D, batch: Ints3D, batch_signs: Bytes2D) -> None:
    n = batch.shape[1] // 2
    for index in range(len(batch)):
        stream, rows = streams[index], batch[index]
        for i in range(n):
            while not anticommute(rows[i], rows[n + i]):
                _draw_commuting(stream, rows, i, rows[i])
                _draw_commuting(stream, rows, i, rows[n + i])
        fill_signs(stream, batch_signs[index])
