"""Letting Qiskit's synthesis borrow only the wires that a circuit owns at each point."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction, QuantumCircuit, Qubit

from qiskit_kerdock.circuits.control_flow import extend_circuit
from qiskit_kerdock.circuits.identity import known_name
from qiskit_kerdock.circuits.walker import IDLING

_MARK = "qubits known to be zero"


class Ancillas(NamedTuple):
    """The wires that the circuit owns at its start, and whether they are zero there.

    It gives a wire up by measuring it, and takes it back by acting on it again.
    """

    owned: Collection[int]
    are_zero: bool

    def are_always_free(self, circuit: QuantumCircuit) -> bool:
        is_static = not circuit.has_control_flow_op() and "measure" not in circuit.count_ops()
        return is_static and len(self.owned) == circuit.num_qubits


def expanded_on_own_wires(
    circuit: QuantumCircuit,
    ancillas: Ancillas,
    abstract: Collection[str],
    expand: Callable[[QuantumCircuit], QuantumCircuit],
) -> QuantumCircuit:
    """Apply ``expand`` to each stretch of gates as a circuit on just the wires then owned.

    It must take no qubit to be zero, unless that was reset. Control flow is left as it is.
    """
    result = circuit.copy_empty_like()
    zero = set(circuit.qubits) if ancillas.are_zero else set()
    for owned, stretch in _stretches(circuit, ancillas.owned):
        instructions = stretch
        if owned and any(each.name in abstract for each in stretch):
            part = QuantumCircuit([qubit for qubit in circuit.qubits if qubit in owned])
            marked = zero & owned
            for qubit in marked:
                part.reset(qubit)
            part.barrier(label=_MARK)  # so that the resets come first
            extend_circuit(part, stretch)
            part = expand(part)
            result.global_phase += part.global_phase
            instructions = list(_without_marks(part, marked))
        extend_circuit(result, instructions)
        for each in stretch:
            track_zeros(zero, each)
    return result


def track_zeros(zero: set[Qubit], instruction: CircuitInstruction) -> None:
    """Carry the set of qubits that are known to be zero past an instruction."""
    if (name := known_name(instruction)) == "reset":
        zero.update(instruction.qubits)
    elif name not in IDLING:
        zero.difference_update(instruction.qubits)


def _stretches(
    circuit: QuantumCircuit, at_start: Collection[int]
) -> Iterator[tuple[set[Qubit], list[CircuitInstruction]]]:
    """Each with the wires owned throughout; with none, for what must stay out of synthesis."""
    owned, stretch = {circuit.qubits[wire] for wire in at_start}, list[CircuitInstruction]()
    for each in circuit.data:
        is_classical = bool(each.clbits) or each.is_control_flow() or each.name == "store"
        is_within = owned.issuperset(each.qubits)
        if is_classical or not is_within or _has_variable_length(each):
            yield owned, stretch
            stretch, name = [], known_name(each)
            if name == "measure":
                owned = owned.difference(each.qubits)
            elif name not in IDLING and not is_classical:
                owned = owned.union(each.qubits)
            if is_classical or name in IDLING:
                yield set(), [each]
                continue
        stretch.append(each)
    yield owned, stretch


def _has_variable_length(instruction: CircuitInstruction) -> bool:
    """Such a delay needs the circuit's own declarations."""
    return instruction.name == "delay" and getattr(instruction.operation, "unit", "") == "expr"


def _without_marks(part: QuantumCircuit, marked: set[Qubit]) -> Iterator[CircuitInstruction]:
    for each in part.data:
        if each.name == "reset" and each.qubits[0] in marked:
            marked.remove(each.qubits[0])
        elif each.label != _MARK:
            yield each
