"""Finding the gates that are given as a vector or a matrix, and synthesising each once."""

from __future__ import annotations

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit, Reset
from qiskit.circuit.library import Initialize, Isometry, StatePreparation, UnitaryGate
from tqdm import tqdm

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.circuits.control_flow import extend_circuit
from qiskit_kerdock.circuits.identity import known_name
from qiskit_kerdock.compiler.dense.synthesis import synthesize_dense
from qiskit_kerdock.compiler.reader import ProgramGate
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.transpiler.ancillas import track_zeros

DENSE_NAMES = frozenset(("unitary", "isometry", "state_preparation", "initialize"))


def with_dense_gates_synthesized(
    circuit: QuantumCircuit, settings: Settings, names: frozenset[str]
) -> QuantumCircuit:
    """Of the gates with these names, each that can be done better than by its definition."""
    wanted = _columns_by_place(circuit, names, settings.initially_zero)
    distinct = {(each.shape, each.tobytes()): each for each in wanted.values()}
    blocks = tqdm(
        distinct.items(),
        "Synthesising",
        unit="matrix",
        delay=3,
        leave=False,
        disable=len(distinct) < 2,
    )
    programs = {key: synthesize_dense(columns, settings) for key, columns in blocks}
    result, found = circuit.copy_empty_like(), []
    for place, each in enumerate(circuit.data):
        program = (
            programs[wanted[place].shape, wanted[place].tobytes()] if place in wanted else None
        )
        if program is None:
            found.append(each)
            continue
        if each.name == "initialize":
            found += [CircuitInstruction(Reset(), [qubit]) for qubit in each.qubits]
        found.append(CircuitInstruction(ProgramGate(program), each.qubits[: program.num_qubits]))
    extend_circuit(result, found)
    return result


def _columns_by_place(
    circuit: QuantumCircuit, names: frozenset[str], initially_zero: bool
) -> dict[int, Array]:
    """Where qubits are known to be zero, only a matrix's first columns matter."""
    zero, wanted = set(circuit.qubits) if initially_zero else set(), {}
    for place, each in enumerate(circuit.data):
        name = known_name(each)
        if name in names and (columns := _columns(each)) is not None:
            first_zero = columns.shape[1].bit_length() - 1
            if name == "initialize" or zero.issuperset(each.qubits[first_zero:]):
                wanted[place] = columns
        track_zeros(zero, each)
    return wanted


def _columns(instruction: CircuitInstruction) -> Array | None:
    operation, size = instruction.operation, 1 << len(instruction.qubits)
    if isinstance(operation, UnitaryGate | Isometry):
        matrix = np.asarray(operation.params[0], complex)
        return matrix if len(matrix) > 4 or matrix.shape == (4, 1) else None
    # Its parameters may also be a label or a number, which stand for a product state.
    if isinstance(operation, Initialize | StatePreparation) and len(operation.params) == size > 2:
        vector = np.array(operation.params, complex)[:, np.newaxis]
        return vector / np.linalg.norm(vector)
    return None
