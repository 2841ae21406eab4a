"""Stabilizer states as circuits."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, StabilizerState

from qiskit_kerdock._checks import check_num_qubits
from qiskit_kerdock.algebra.paulis import as_hermitian_pauli
from qiskit_kerdock.native.cliffords import as_tableau, factorization_circuit
from qiskit_kerdock.synthesis.states import synthesize_state
from qiskit_kerdock.synthesis.synthesize import check_level


def synth_stabilizer_state_ms(
    state: StabilizerState | Clifford | QuantumCircuit | Sequence[str], optimization_level: int = 2
) -> QuantumCircuit:
    """Prepare a stabilizer state from all zeros, with rxx(±π/2) and one-qubit gates.

    A random state takes less than half the gates of a Clifford that makes it. The same input always
    gives the same circuit.

    Args:
        state: A ``StabilizerState`` on up to 512 qubits. You may also give a Clifford or a Clifford
            circuit that makes the state from all zeros, or a list of n signed stabilizers on n
            qubits, such as ``["XX", "-ZZ"]``.
        optimization_level: Level 0 reduces a stabilizer of low weight to one qubit, sets that qubit
            aside, and repeats. On up to 64 qubits, level 1 adds a greedy search, level 2 a narrow
            beam search, and level 3 wide ones. The searches score a state by the lowest weights
            among its generators.

    Returns:
        A circuit that makes the state, up to a global phase.

    Raises:
        TypeError: If ``state`` is none of these.
        ValueError: If a circuit is not a Clifford, or the stabilizers do not define one state.

    >>> circuit = synth_stabilizer_state_ms(["XXX", "ZZI", "-IZZ"])
    >>> circuit.count_ops()["rxx"]
    2
    """
    level = check_level(optimization_level)
    if isinstance(state, Sequence) and not isinstance(state, str):
        state = _stabilized_by(state)
    if isinstance(state, StabilizerState):
        state = state.clifford
    if not isinstance(state, Clifford | QuantumCircuit):
        raise TypeError(
            "Expected a StabilizerState, a Clifford, a Clifford circuit or a list of stabilizers "
            f"such as ['XX', 'ZZ'], got {type(state).__name__}."
        )
    return factorization_circuit(synthesize_state(as_tableau(state), level))


def _stabilized_by(labels: Sequence[str]) -> StabilizerState:
    n, paulis = check_num_qubits(len(labels)), [as_hermitian_pauli(label) for label in labels]
    for pauli in paulis:
        if pauli.num_qubits != n:
            raise ValueError(
                f"There are {n} stabilizers, but {pauli} acts on {pauli.num_qubits} qubits; give "
                "one independent stabilizer for each qubit."
            )
    try:
        return StabilizerState.from_stabilizer_list([pauli.to_label() for pauli in paulis])
    except QiskitError as error:
        raise ValueError(
            f"These stabilizers fix no single state; they must commute and be independent. {error}"
        ) from None
