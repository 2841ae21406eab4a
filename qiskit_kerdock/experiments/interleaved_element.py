"""A Clifford that the user gives: as plain gates, as JSON, and in the gates that a machine runs."""

from __future__ import annotations

import itertools
from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import Barrier, CircuitInstruction, Delay, Operation, QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Clifford, Pauli

from qiskit_kerdock._files import Json
from qiskit_kerdock.circuits.control_flow import unbox
from qiskit_kerdock.circuits.identity import is_ionq_gate, is_library_type
from qiskit_kerdock.circuits.layouts import input_wires
from qiskit_kerdock.circuits.limits import check_size
from qiskit_kerdock.circuits.walker import flattened, holding
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.gates.psl import PSLGate
from qiskit_kerdock.gates.transvection import TransvectionGate
from qiskit_kerdock.native.cliffords import as_tableau, synth_clifford_ms
from qiskit_kerdock.native.gate_sets import gate_class
from qiskit_kerdock.transpiler.passes import TranslateToNative

Element: TypeAlias = Operation | QuantumCircuit | Pauli | Json

_OTHER_PLAIN_TYPES = (Barrier, Delay, UnitaryGate, TransvectionGate, Clifford)


def as_circuit(element: Element, width: int | None = None) -> QuantumCircuit:
    """The element in gates of its own, each of which is what its name says.

    Also takes :func:`describe_element`. Qubit k of a compiled circuit's source starts on qubit k,
    unless ``width`` asks for all the wires of a device. It may end on another.
    """
    if not isinstance(element, dict):
        element = describe_element(_flattened(_as_given(element), width))
    elif "gates" not in element:
        raise ValueError(
            f"The saved element {element!r} holds no gates, as release 0.1 saved a Clifford "
            "object without its tableau; make the experiment again from that Clifford."
        )
    circuit = QuantumCircuit(element["num_qubits"], name="element")
    for name, qubits, parameters, *label in element["gates"]:
        operation = _operation(name, len(qubits), parameters)
        if label:
            operation = operation.to_mutable()
            operation.label = label[0]
        circuit.append(operation, qubits, copy=False)
    return circuit


def checked_circuit(element: Element, width: int, noun: str) -> QuantumCircuit:
    circuit = as_circuit(element, width)
    if circuit.num_qubits != width:
        raise ValueError(
            f"The {noun} is on {circuit.num_qubits} qubits but physical_qubits has {width}; put it "
            "in a circuit of that width, or list only its qubits."
        )
    return circuit


def describe_element(circuit: QuantumCircuit) -> Json:
    """A circuit from :func:`as_circuit` or :func:`native_element` as plain JSON values."""
    gates = [
        [
            gate.name,
            [circuit.find_bit(qubit).index for qubit in gate.qubits],
            _parameters(gate.operation),
            *filter(None, [gate.label]),
        ]
        for gate in circuit.data
    ]
    return {"num_qubits": circuit.num_qubits, "gates": gates}


def native_element(element: QuantumCircuit, machine: Machine) -> QuantumCircuit:
    """Keep each gate that the machine runs as it is, and lower the others without merging any."""

    def is_kept(instruction: CircuitInstruction) -> bool:
        return (
            machine.gate_set.holds(instruction)
            or (instruction.label or instruction.name) in machine.noisy_names
        )

    native = element.copy_empty_like()
    translate = TranslateToNative(
        Machine(machine.gate_set, machine.target), optimization_level=0, objective="gates"
    )
    for kept, group in itertools.groupby(element.data, is_kept):
        part = QuantumCircuit.from_instructions(group, qubits=element.qubits)
        native.compose(part if kept else translate(_with_cliffords_synthesised(part)), inplace=True)
    return native


def _as_given(element: Operation | QuantumCircuit | Pauli) -> QuantumCircuit:
    if isinstance(element, QuantumCircuit):
        return element
    operation = element.to_instruction() if isinstance(element, Pauli) else element
    if not isinstance(operation, Operation):
        raise TypeError(
            f"The interleaved element must be a Clifford, gate or circuit, got {element!r}; "
            "pass for example RXXGate(pi / 2)."
        )
    return holding(operation)


def _flattened(circuit: QuantumCircuit, width: int | None) -> QuantumCircuit:
    check_size(circuit)
    if any(instruction.clbits for instruction in unbox(circuit).data):
        raise ValueError(
            f"The element {circuit.name!r} uses classical bits; take its measurements out."
        )
    as_tableau(unbox(circuit))  # refuses what is no Clifford, under the name that the user knows
    gates = [gate for gate in flattened(unbox(circuit), _body).data if gate.qubits]
    wires = input_wires(circuit)
    if len(wires) < circuit.num_qubits == width:
        wires = list(range(circuit.num_qubits))
    used = [qubit for gate in gates if gate.name != "barrier" for qubit in gate.qubits]
    qubits = list(dict.fromkeys([circuit.qubits[wire] for wire in wires] + used))
    flat = QuantumCircuit(qubits)
    for gate in gates:
        if gate.name != "barrier":
            flat.append(gate)
        elif spanned := [qubit for qubit in gate.qubits if qubit in qubits]:
            flat.barrier(spanned)
    return flat


def _body(instruction: CircuitInstruction) -> QuantumCircuit | None:
    operation = instruction.operation
    is_known = isinstance(operation, _OTHER_PLAIN_TYPES) and is_library_type(operation)
    if is_known or is_ionq_gate(operation) or not instruction.qubits:
        return None
    if isinstance(operation, PSLGate) or getattr(operation, "definition", None) is None:
        return holding(as_tableau(holding(operation)).to_clifford())
    return unbox(operation.definition)


def _parameters(operation: Operation) -> list[object]:
    if isinstance(operation, Clifford):
        return operation.tableau.astype(int).tolist()
    if isinstance(operation, TransvectionGate):
        return [operation.pauli.to_label()]
    if isinstance(operation, UnitaryGate):
        return [operation.to_matrix().real.tolist(), operation.to_matrix().imag.tolist()]
    if isinstance(operation, Delay):
        return [operation.params[0], operation.unit]
    return [float(parameter) for parameter in operation.params]


def _operation(name: str, num_qubits: int, parameters: list[Any]) -> Operation:
    if name == "clifford":
        return Clifford(np.array(parameters, bool))
    if name == "unitary":
        return UnitaryGate(np.array(parameters[0]) + 1j * np.array(parameters[1]))
    if name == "barrier":
        return Barrier(num_qubits)
    return (TransvectionGate if name == "transvection" else gate_class(name))(*parameters)


def _with_cliffords_synthesised(circuit: QuantumCircuit) -> QuantumCircuit:
    """A tableau has no gates to keep, so it gets the default effort."""
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        operation = instruction.operation
        if isinstance(operation, Clifford):
            result.compose(synth_clifford_ms(operation), instruction.qubits, inplace=True)
        else:
            result.append(instruction)
    return result
