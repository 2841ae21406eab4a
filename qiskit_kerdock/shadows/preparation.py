"""The circuit that prepares a state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit.circuit import Barrier, CircuitInstruction, Gate, QuantumCircuit

from qiskit_kerdock.circuits.control_flow import walk
from qiskit_kerdock.circuits.identity import known_name
from qiskit_kerdock.circuits.layouts import output_wires
from qiskit_kerdock.circuits.limits import check_size
from qiskit_kerdock.circuits.walker import flattened, wires_in_use, without_leading_resets
from qiskit_kerdock.compiler.cost import Cost
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.transpiler.compiler import Compiler


@dataclass(frozen=True, eq=False)
class Preparation:
    """If ``circuit`` was compiled, the state is that of its source, whose qubit k ends on the wire
    ``outputs[k]``. ``wires`` are those and any others that the circuit uses, in order."""

    circuit: QuantumCircuit
    outputs: list[int]
    wires: list[int]

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> Preparation:
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(
                f"Expected a QuantumCircuit that prepares the state, got {type(circuit).__name__}."
            )
        check_size(circuit)
        if any(instruction.clbits for instruction in walk(circuit)):
            raise ValueError(
                f"{circuit.name!r} already has measurements; pass "
                "circuit.remove_final_measurements(inplace=False). Remove them before any "
                "compiling, which drops the Z rotations before a measurement."
            )
        if circuit.parameters:
            raise ValueError(
                f"{circuit.name!r} has the unbound parameter {circuit.parameters[0]}; assign it "
                "first."
            )
        outputs = output_wires(circuit)
        return cls(circuit, outputs, sorted(wires_in_use(circuit).union(outputs)))

    def in_source_order(self) -> QuantumCircuit:
        """A circuit on the source's qubits, followed by any spare wires."""
        return self._on([*self.outputs, *sorted(set(self.wires) - set(self.outputs))])

    def compiled(
        self, machine: Machine, physical: Sequence[int]
    ) -> tuple[QuantumCircuit, list[int]]:
        """The native circuit, with ``physical`` qubits for the ``wires``; and those that then hold
        the state, in the order of the wires."""
        settings = Settings(2, Cost(machine.gate_set), relabel=True, approximate=True)
        compiler = Compiler(machine, settings, clean_ancillas=True)
        native, ends = compiler.run(self._on(self.wires), physical)
        placed = QuantumCircuit(max(physical) + 1).compose(native, physical, inline_captures=True)
        return placed, [physical[ends[self.wires.index(wire)]] for wire in sorted(self.outputs)]

    def _on(self, wires: list[int]) -> QuantumCircuit:
        result = QuantumCircuit(len(wires), name=self.circuit.name)
        for variable in self.circuit.iter_declared_vars():
            result.add_uninitialized_var(variable)
        for stretch in self.circuit.iter_declared_stretches():
            result.add_stretch(stretch)
        places = {self.circuit.qubits[wire]: place for place, wire in enumerate(wires)}
        for instruction in without_leading_resets(flattened(self.circuit, _composite_body)).data:
            on = [places[qubit] for qubit in instruction.qubits if qubit in places]
            if known_name(instruction) == "barrier":
                result.append(Barrier(len(on), instruction.label), on)
            elif len(on) == len(instruction.qubits):
                result.append(instruction.operation, on)
        return result


def _composite_body(instruction: CircuitInstruction) -> QuantumCircuit | None:
    """The definition of anything that may hold a reset."""
    operation, name = instruction.operation, known_name(instruction)
    is_composite = name == "initialize" or (name is None and not isinstance(operation, Gate))
    return getattr(operation, "definition", None) if is_composite else None
