"""Circuits for states with few terms, from the numbers and the amplitudes of those terms."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.compiler.dense.evaluation import num_qubits_of

MOST_TERMS = 64


class Span(NamedTuple):
    """A state is ``core`` on the ``pivots``, and then the X and CX gates of ``spreading``."""

    core: Array
    pivots: list[int]
    spreading: QuantumCircuit


def affine_span(terms: Array, amplitudes: Array, n: int) -> Span:
    """Move the terms onto as few qubits as their sums modulo 2 need."""
    offset, pivots, rows = int(terms[0]), list[int](), list[int]()
    left = terms ^ offset
    while row := int(left.max()):
        pivot = row.bit_length() - 1
        rows = [other ^ row * (other >> pivot & 1) for other in rows] + [row]
        pivots.append(pivot)
        left = left ^ row * (left >> pivot & 1)
    core, spreading = np.zeros((1 << len(pivots), 1), complex), QuantumCircuit(n)
    core[sum(((terms ^ offset) >> pivot & 1) << k for k, pivot in enumerate(pivots)), 0] = (
        amplitudes
    )
    for pivot, row in zip(pivots, rows, strict=True):
        for qubit in _ones(row ^ 1 << pivot):
            spreading.cx(pivot, qubit)
    for qubit in _ones(offset):
        spreading.x(qubit)
    return Span(core, pivots, spreading)


def graph_like(core: Array) -> QuantumCircuit | None:
    """For even amplitudes whose phases are quadratic in the bits, as a stabilizer state's are."""
    values, n = core[:, 0] / core[0, 0], num_qubits_of(core)
    if np.ptp(np.abs(values)) > 1e-9:
        return None
    circuit = QuantumCircuit(n)
    for j in range(n):
        circuit.h(j)
        circuit.p(np.angle(values[1 << j]), j)
        for i in range(j):
            angle = np.angle(values[1 << i | 1 << j] / values[1 << i] / values[1 << j])
            if abs(angle) > 1e-9:
                circuit.cp(angle, i, j)
    return circuit


def one_excitation(terms: Array, amplitudes: Array, n: int) -> QuantumCircuit | None:
    """2m − 3 gates, if each of m terms differs from one string in a qubit of its own."""
    base = sum(1 << k for k in range(n) if 2 * np.count_nonzero(terms >> k & 1) > len(terms))
    if (np.bitwise_count(terms ^ base) != 1).any() or len(terms) < 3:
        return None
    qubits, circuit = [int(term ^ base).bit_length() - 1 for term in terms], QuantumCircuit(n)
    thermometer(circuit, qubits[1:], np.abs(amplitudes))
    circuit.x(qubits[0])
    circuit.cx(qubits[1:], qubits[:-1])
    for qubit, amplitude in zip(qubits, amplitudes, strict=True):
        circuit.p(np.angle(amplitude), qubit)
    for qubit in _ones(base):
        circuit.x(qubit)
    return circuit


def thermometer(circuit: QuantumCircuit, qubits: list[int], sizes: Array) -> None:
    """From zeros, give ones on just the first k of these qubits the amplitude ``sizes[k]``."""
    for k, qubit in enumerate(qubits):
        angle = 2 * math.atan2(np.linalg.norm(sizes[k + 1 :]), sizes[k])
        if k:
            circuit.cry(angle, qubits[k - 1], qubit)
        else:
            circuit.ry(angle, qubit)


def by_merging(terms: Array, amplitudes: Array, n: int) -> QuantumCircuit | None:
    """Undo the state by merging two terms at a time, as Gleinig and Hoefler do.

    CX gates make the two differ in one qubit, and a few controls tell them from all the others.
    """
    if len(terms) > MOST_TERMS:
        return None
    undoing, terms, amplitudes = QuantumCircuit(n), terms.copy(), amplitudes.copy()
    while len(terms) > 1:
        first, (*controls, target) = _single_out(terms, np.arange(len(terms)), n)
        if not terms[first] >> target & 1:
            undoing.x(target)
            terms ^= 1 << target
        alike = np.flatnonzero((terms ^ terms[first]) & sum(1 << k for k in controls) == 0)
        second, more = _single_out(terms, alike[alike != first], n)
        differing = int(terms[first] ^ terms[second]) ^ 1 << target
        for qubit in _ones(differing):
            undoing.cx(target, qubit)
        terms ^= differing * (terms >> target & 1)

        twist = np.angle(amplitudes[second] / amplitudes[first])
        undoing.p(twist, target)
        amplitudes *= np.exp(1j * twist * (terms >> target & 1))
        angle = math.atan2(abs(amplitudes[first]), abs(amplitudes[second]))
        _controlled_ry(undoing, -2 * angle, controls + more, int(terms[second]), target)
        amplitudes[second] /= math.cos(angle)
        terms, amplitudes = np.delete(terms, first), np.delete(amplitudes, first)
    for qubit in _ones(int(terms[0])):
        undoing.x(qubit)
    return undoing.inverse()


def _single_out(terms: Array, among: Array, n: int) -> tuple[int, list[int]]:
    """One of these terms, and the few qubits whose values tell it from the others."""
    qubits = []
    while len(among) > 1:
        bits = terms[among, np.newaxis] >> np.arange(n) & 1
        counts = np.stack([len(among) - bits.sum(axis=0), bits.sum(axis=0)])
        value, qubit = divmod(int(np.where(counts, counts, len(among)).argmin()), n)
        among = among[bits[:, qubit] == value]
        qubits.append(qubit)
    return int(among[0]), qubits


def _controlled_ry(
    circuit: QuantumCircuit, angle: float, controls: list[int], bits: int, target: int
) -> None:
    """Where the controls have their values in ``bits``."""
    flipped = [qubit for qubit in controls if not bits >> qubit & 1]
    for qubit in flipped:
        circuit.x(qubit)
    if len(controls) > 1:
        circuit.mcry(angle, controls, target, mode="noancilla")
    elif controls:
        circuit.cry(angle, controls[0], target)
    else:
        circuit.ry(angle, target)
    for qubit in flipped:
        circuit.x(qubit)


def _ones(bits: int) -> list[int]:
    return [k for k in range(bits.bit_length()) if bits >> k & 1]
