"""Walking and rebuilding a circuit, the bodies of its control flow included."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from qiskit.circuit import Barrier, Bit, BoxOp, CircuitInstruction, QuantumCircuit

Replace = Callable[[CircuitInstruction], "Iterable[CircuitInstruction] | None"]


def extend_circuit(circuit: QuantumCircuit, instructions: Iterable[CircuitInstruction]) -> None:
    """Append instructions that are known to fit, many times faster than ``append``."""
    circuit._data.extend(instructions)


def has_blocks(instruction: CircuitInstruction) -> bool:
    """Qiskit 2.3 counts ``break_loop`` and ``continue_loop`` as control flow too."""
    return instruction.is_control_flow() and hasattr(instruction.operation, "blocks")


def with_blocks(
    instruction: CircuitInstruction, blocks: Iterable[QuantumCircuit]
) -> CircuitInstruction:
    """The same control flow around other bodies."""
    return instruction.replace(operation=instruction.operation.replace_blocks(list(blocks)))


def map_blocks(
    instruction: CircuitInstruction, change: Callable[[QuantumCircuit], QuantumCircuit]
) -> CircuitInstruction:
    """The instruction with each of its bodies changed, if it has any."""
    if not has_blocks(instruction):
        return instruction
    return with_blocks(instruction, map(change, instruction.operation.blocks))


def outer_bits(instruction: CircuitInstruction, body: QuantumCircuit) -> dict[Bit, Bit]:
    """For each bit of one of its bodies, the instruction's own."""
    outer = (*instruction.qubits, *instruction.clbits)
    return dict(zip((*body.qubits, *body.clbits), outer, strict=True))


def scopes(circuit: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """The circuit, and every body within it."""
    yield circuit
    if circuit.has_control_flow_op():
        for instruction in filter(has_blocks, circuit.data):
            for block in instruction.operation.blocks:
                yield from scopes(block)


def walk(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    """Every instruction, scope by scope. One in a body is on that body's own bits."""
    for scope in scopes(circuit):
        yield from scope.data


def count_ops(circuit: QuantumCircuit) -> Counter[str]:
    """The names of all instructions; each body counts once, however often it runs."""
    return sum((Counter(scope.count_ops()) for scope in scopes(circuit)), Counter())


def rewrite(circuit: QuantumCircuit, replace: Replace) -> QuantumCircuit:
    """A copy in which each instruction is what ``replace`` gives for it, or itself for None.

    Control flow is offered after its bodies have been rewritten.
    """
    result = circuit.copy_empty_like()
    instructions: list[CircuitInstruction] = []
    for instruction in circuit.data:
        instruction = map_blocks(instruction, lambda block: rewrite(block, replace))
        found = replace(instruction)
        instructions += [instruction] if found is None else found
    extend_circuit(result, instructions)
    return result


def unbox(circuit: QuantumCircuit) -> QuantumCircuit:
    """Each box without a duration as its body between barriers, for targets that have no boxes."""
    if not circuit.has_control_flow_op():
        return circuit
    flat = circuit.copy_empty_like()
    for instruction in circuit.data:
        instruction = map_blocks(instruction, unbox)
        operation, qubits = instruction.operation, instruction.qubits
        if isinstance(operation, BoxOp) and operation.duration is None:
            flat.append(Barrier(len(qubits)), qubits)
            flat.compose(
                operation.body, qubits, instruction.clbits, inplace=True, inline_captures=True
            )
            flat.append(Barrier(len(qubits)), qubits)
        else:
            flat.append(instruction)
    return flat
