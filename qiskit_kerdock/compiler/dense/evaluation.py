"""What a program does to some columns, and the check that every dense result must pass."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
from qiskit.circuit import QuantumCircuit

from qiskit_kerdock.algebra.angles import TOLERANCE
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.compiler.reader import read_circuit
from qiskit_kerdock.compiler.rewrites.pair_blocks import PAULIS
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.native.program import TURN, Program

NEGLIGIBLE = 1e-13  # an amplitude this small is zero


def applied(rows: Array, columns: Array) -> Array:
    """The columns after rows of one-qubit gates and entanglers, of known angles."""
    shape, flat = columns.shape, PAULIS.reshape(3, 4)

    def times(vector: Array, qubit: int, values: Array) -> Array:
        pauli = (vector @ flat).reshape(2, 2)
        return (pauli @ values.reshape(-1, 2, shape[1] << qubit)).reshape(shape)

    for row, (i, j) in zip(rows, rows["qubits"].tolist(), strict=True):
        if row["kind"] == TURN:
            columns = row["turn"][0] * columns - 1j * times(row["turn"][1:], i, columns)
        else:
            (a, b), half = row["axes"], row["angle"] / 2
            columns = np.cos(half) * columns - 1j * np.sin(half) * times(a, i, times(b, j, columns))
    return columns


def embedded(matrix: Array, qubit: int, width: int) -> Array:
    """A one-qubit matrix on one of ``width`` qubits."""
    return np.kron(np.kron(np.eye(1 << (width - 1 - qubit)), matrix), np.eye(1 << qubit))


@functools.cache
def embedded_paulis(width: int) -> Array:
    """By qubit, the matrices of X, Y and Z on it."""
    return np.array([[embedded(pauli, qubit, width) for pauli in PAULIS] for qubit in range(width)])


def checked(found: Program | QuantumCircuit | None, columns: Array) -> Program | None:
    """The program, with the phase at which its unitary begins with these columns, if it does."""
    if found is None:
        return None
    program = found if isinstance(found, Program) else read_circuit(found, Settings(level=0))
    made = applied(program.rows, np.eye(*columns.shape, dtype=complex))
    phase = float(np.angle(np.vdot(made, columns)))
    is_exact = np.abs(np.exp(1j * phase) * made - columns).max() < TOLERANCE
    return replace(program, phase=phase) if is_exact else None


def num_qubits_of(array: Array) -> int:
    return len(array).bit_length() - 1


def as_tensor(columns: Array) -> Array:
    """With one axis for each qubit, qubit 0 first. A square matrix has both its indices on each."""
    n = num_qubits_of(columns)
    if columns.shape[1] == 1:
        return columns.reshape([2] * n).T
    order = [axis for qubit in range(n) for axis in (n - 1 - qubit, 2 * n - 1 - qubit)]
    return columns.reshape([2] * 2 * n).transpose(order).reshape([4] * n)


def as_columns(tensor: Array) -> Array:
    """The reverse of :func:`as_tensor`."""
    n = tensor.ndim
    if tensor.shape[0] == 2:
        return tensor.T.reshape(-1, 1)
    order = [*range(2 * n - 2, -1, -2), *range(2 * n - 1, 0, -2)]
    return tensor.reshape([2] * 2 * n).transpose(order).reshape(1 << n, -1)
