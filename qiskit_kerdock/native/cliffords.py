"""Factorized Cliffords as programs and as circuits."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from qiskit.circuit import Instruction, QuantumCircuit
from qiskit.quantum_info import Clifford, Pauli

from qiskit_kerdock._checks import MAX_BATCH, check_num_qubits, listed
from qiskit_kerdock._compiled import thread_map
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.one_qubit import EULER_AXES, EULER_TURNS
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.circuits.cliffords import NotCliffordError, clifford_of
from qiskit_kerdock.native.gate_sets import RXX_MERGED, GateSet
from qiskit_kerdock.native.geometry import PAULI_AXES, times, turn
from qiskit_kerdock.native.instructions import InstructionCache
from qiskit_kerdock.native.lowering import lower
from qiskit_kerdock.native.program import ENTANGLE, ROW, TURN, Program
from qiskit_kerdock.synthesis.factorization import Factorization, Factorizations
from qiskit_kerdock.synthesis.synthesize import check_level, synthesize


def _quaternion(turns: Array) -> tuple[float, ...]:
    factors = [turn(PAULI_AXES[a], k * math.pi / 2) for a, k in zip(EULER_AXES, turns, strict=True)]
    return functools.reduce(times, reversed(factors))


CliffordLike: TypeAlias = Clifford | Pauli | QuantumCircuit | Instruction

_MOST_SHARED_QUBITS = 16
AXES = np.array(PAULI_AXES)
LAYER_QUATERNIONS = np.array([_quaternion(turns) for turns in EULER_TURNS])


def clifford_program(elements: Factorizations, walls: Array | None = None) -> Program:
    """The elements in order, without their relabelling.

    With ``walls``, element k is followed on all qubits by the wall ``(kind, ref) = walls[k]``.
    """
    count, n = elements.layers.shape
    tail = n if walls is None else 2 * n
    size = len(elements.moves) + count * tail
    rows, offsets = np.zeros(size, ROW), tail * np.arange(count)
    kinds, qubits = rows["kind"], rows["qubits"]
    at = np.arange(len(elements.moves)) + np.repeat(offsets, elements.counts)
    pairs, paulis = elements.moves[:, :2], elements.moves[:, 2:]
    kinds[at], qubits[at] = ENTANGLE, pairs
    rows["axes"][at], rows["angle"][at] = AXES[paulis], math.pi / 2
    at = (np.cumsum(elements.counts) + offsets)[:, np.newaxis] + np.arange(n)
    kinds[at], qubits[at, 0] = TURN, np.arange(n)
    rows["turn"][at] = LAYER_QUATERNIONS[elements.layers]
    if walls is not None:
        at += n
        kinds[at], rows["ref"][at] = walls.T[..., np.newaxis]
        qubits[at, 0], rows["closes"][at[:, -1]] = np.arange(n), True
    return Program(n, rows)


def factorization_circuit(
    element: Factorization, phase: float = 0.0, gate_set: GateSet = RXX_MERGED
) -> QuantumCircuit:
    """e^(i·phase) times ``element.rotations()``."""
    rows, extra_phase = lower(clifford_program(Factorizations.stack([element])), gate_set)
    circuit = QuantumCircuit(len(element.layer), global_phase=phase + extra_phase)
    if gate_set.is_ionq or circuit.num_qubits > _MOST_SHARED_QUBITS:
        return InstructionCache(gate_set, circuit.qubits).append_to(circuit, rows)
    return _shared_instructions(gate_set, circuit.num_qubits).append_to(circuit, rows)


@functools.cache
def _shared_instructions(gate_set: GateSet, num_qubits: int) -> InstructionCache:
    """Circuits copy standard gates, unlike IonQ's, so narrow ones can share the few there are."""
    return InstructionCache(gate_set, QuantumCircuit(num_qubits).qubits)


def as_tableau(operator: CliffordLike) -> Tableau:
    """The tableau of a Clifford, or of a Pauli, gate or circuit that is one."""
    if not isinstance(operator, CliffordLike):
        raise TypeError(
            f"Expected a Clifford, or a Clifford gate or circuit, got {type(operator).__name__}; "
            "wrap a tableau array in qiskit.quantum_info.Clifford."
        )
    check_num_qubits(operator.num_qubits)
    if isinstance(operator, Clifford | Pauli):
        return Tableau.from_clifford(Clifford(operator, validate=False, copy=False))
    try:
        return Tableau.from_clifford(clifford_of(operator))
    except NotCliffordError as culprit:
        raise ValueError(
            f"{operator.name!r} is not a Clifford, on account of {str(culprit)!r}; use "
            "transpile_ms for other circuits."
        ) from None


def synth_clifford_ms(clifford: CliffordLike, optimization_level: int = 2) -> QuantumCircuit:
    """Write a Clifford as a circuit of rxx(±π/2) and one-qubit gates, ordered for low depth.

    Independent groups of qubits are synthesised separately, and idle qubits get no gates. At every
    level, a group of up to four qubits gets the fewest ``rxx`` gates possible, and a transvection
    on w qubits gets at most 2w − 3. The same input always gives the same circuit.

    Args:
        clifford: A ``Clifford`` on up to 512 qubits. You may also give a Pauli, or any gate or
            circuit that is a Clifford to within 1e-7.
        optimization_level: The method for groups of five or more qubits. Level 0 decouples one
            qubit at a time. Level 1 adds a greedy search on both sides of the Clifford. Level 2 is
            a beam search of width 2 to 16, and level 3 is one of width 24 to 1,024.

    Returns:
        A circuit that equals the Clifford, signs included, up to a global phase.

    Raises:
        TypeError: If the input is not a Clifford, Pauli, gate or circuit.
        ValueError: If a gate or circuit is not a Clifford, or there are more than 512 qubits.

    >>> from qiskit.circuit.library import SwapGate
    >>> synth_clifford_ms(Clifford(SwapGate())).count_ops()["rxx"]
    3
    """
    level = check_level(optimization_level)
    return factorization_circuit(synthesize(as_tableau(clifford), level))


def synth_clifford_ms_relabeled(
    clifford: CliffordLike, optimization_level: int = 2
) -> tuple[QuantumCircuit, list[int]]:
    """Like :func:`synth_clifford_ms`, but save gates by leaving the qubits in a different order.

    Args:
        clifford: A ``Clifford``, a Pauli, or a gate or circuit that is a Clifford.
        optimization_level: From 0 to 3, as in :func:`synth_clifford_ms`.

    Returns:
        The circuit and a list ``pattern``. The Clifford's output on qubit k is on qubit
        ``pattern[k]`` of the circuit. So the circuit followed by ``PermutationGate(pattern)``
        equals the Clifford.

    Raises:
        TypeError: If the input is not a Clifford, Pauli, gate or circuit.
        ValueError: If a gate or circuit is not a Clifford, or there are more than 512 qubits.

    >>> from qiskit.circuit.library import SwapGate
    >>> circuit, pattern = synth_clifford_ms_relabeled(Clifford(SwapGate()))
    >>> circuit.size(), pattern
    (0, [1, 0])
    """
    level = check_level(optimization_level)
    element = synthesize(as_tableau(clifford), level, relabel=True)
    return factorization_circuit(element), np.argsort(element.outputs).tolist()


def synth_cliffords_ms(
    cliffords: Iterable[CliffordLike], optimization_level: int = 2
) -> list[QuantumCircuit]:
    """Apply :func:`synth_clifford_ms` to many Cliffords, on all cores.

    The environment variable ``QISKIT_NUM_PROCS`` limits the number of threads.

    Args:
        cliffords: The Cliffords. Each may also be a Pauli, or a gate or circuit that is a Clifford.
        optimization_level: From 0 to 3, as in :func:`synth_clifford_ms`.

    Returns:
        One circuit for each Clifford, in order.

    Raises:
        TypeError: If an input is not a Clifford, Pauli, gate or circuit.
        ValueError: If a gate or circuit is not a Clifford, or there are more than 512 qubits.

    >>> from qiskit.quantum_info import random_clifford
    >>> len(synth_cliffords_ms(random_clifford(3, seed=seed) for seed in range(4)))
    4
    """
    level = check_level(optimization_level)
    tableaux = [as_tableau(clifford) for clifford in listed("cliffords", cliffords, MAX_BATCH)]
    return [
        factorization_circuit(each) for each in thread_map(lambda t: synthesize(t, level), tableaux)
    ]
