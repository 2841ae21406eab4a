"""A circuit's instructions as lines of OpenQASM."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import (
    Bit,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    ControlFlowOp,
    ParameterExpression,
    QuantumCircuit,
    Store,
)
from qiskit.circuit.classical import expr
from qiskit.utils import apply_prefix

from qiskit_kerdock.circuits.control_flow import has_blocks, outer_bits
from qiskit_kerdock.circuits.identity import known_name
from qiskit_kerdock.circuits.limits import MAX_NESTING, MAX_OPERATIONS
from qiskit_kerdock.qasm.choices import Chooser, Wires
from qiskit_kerdock.qasm.conditions import Condition, Decision, Test
from qiskit_kerdock.qasm.dialects import STANDARD, Dialect
from qiskit_kerdock.qasm.formulas import bit_stores, bits_of, formulas, spelled
from qiskit_kerdock.qasm.identifiers import Identifiers
from qiskit_kerdock.qasm.keywords import ARRANGEMENTS


class NeedsVersion3(ValueError):
    """The circuit holds something that OpenQASM 2 cannot say."""

    def __init__(self, what: str) -> None:
        super().__init__(f"OpenQASM 2 cannot hold {what}; write version 3.")
        self.what = what


class Line(NamedTuple):
    text: str
    sets: Sequence[Clbit] = ()


class LineWriter:
    def __init__(self, dialect: Dialect, identifiers: Identifiers) -> None:
        self.dialect, self.identifiers = dialect, identifiers
        self._names, self._bits = identifiers.registers, identifiers.bits
        whole = [each for each in self._names if isinstance(each, ClassicalRegister)]
        self.chooser = Chooser([] if dialect.has_one_register else whole)
        self.has_directives = self.tests_unmeasured_bits = False  # in the lines so far
        self._measured: set[Clbit] = set()  # whichever way the branches go

    def lines(self, instruction: CircuitInstruction, wires: Wires) -> list[Line]:
        """Those of an instruction without bodies."""
        if known_name(instruction) == "store":
            return self._assignments(instruction.operation, wires)
        return [Line(self._statement(instruction, wires), [wires[b] for b in instruction.clbits])]

    def nested(self, circuit: QuantumCircuit, wires: Wires, depth: int) -> list[str]:
        """Version 3."""
        lines: list[str] = []
        for instruction in circuit.data:
            if has_blocks(instruction):
                lines += self._control_flow(instruction, wires, depth)
                _check_length(lines)
                continue
            for text, sets in self.lines(instruction, wires):
                lines.append("  " * depth + text)
                self._measured.update(() if depth else sets)
        return lines

    def verbatim(self, circuit: QuantumCircuit, wires: Wires) -> list[str]:
        """Braket's form: all gates in one box, which needs no barriers, and then measurements."""
        gates: list[str] = []
        measurements: list[str] = []
        measured: set[Bit] = set()
        for instruction in circuit.data:
            if instruction.name == "barrier":
                continue
            is_gate = instruction.name in self.dialect.spellings
            if measured.intersection(instruction.qubits) or not (
                is_gate or instruction.name == "measure"
            ):
                raise ValueError(
                    f"A verbatim file holds gates and final measurements, and not this "
                    f"{instruction.name!r}; take it out, or write an ordinary file."
                )
            (gates if is_gate else measurements).append(self._statement(instruction, wires))
            measured.update(() if is_gate else instruction.qubits)
        return ["#pragma braket verbatim", "box {", *gates, "}", *measurements]

    def _control_flow(self, instruction: CircuitInstruction, wires: Wires, depth: int) -> list[str]:
        operation = instruction.operation

        def chosen(decision: Decision, depth: int) -> list[str]:
            if depth > MAX_NESTING:
                raise ValueError(
                    f"This control flow would nest more than {MAX_NESTING} deep, which is the "
                    "limit; use simpler conditions or fewer cases."
                )
            if decision is False:
                return []
            if not isinstance(decision, Test):
                body = operation.blocks[decision]
                return self.nested(body, inside(instruction, body, wires), depth)
            indent = "  " * depth
            lines = [f"{indent}if ({self._test(decision.condition)}) {{"]
            lines += chosen(decision.passed, depth + 1)
            if decision.failed is not False:
                lines += [indent + "} else {", *chosen(decision.failed, depth + 1)]
            _check_length(lines)
            return [*lines, indent + "}"]

        if operation.name in ("if_else", "switch_case"):
            return chosen(self.chooser.choice(operation, wires), depth)
        indent, opening = "  " * depth, self._opening(operation, wires, depth)
        return [f"{indent}{opening} {{", *chosen(0, depth + 1), indent + "}"]

    def _opening(self, operation: ControlFlowOp, wires: Wires, depth: int) -> str:
        if operation.name == "for_loop":
            values, variable, _ = operation.params
            name = (
                f"_pass{depth}" if variable is None else self.identifiers.parameter(variable).name
            )
            return f"for int {name} in {_integers(values)}"
        if operation.name == "box":
            is_timed = operation.duration is not None
            return f"box[{_duration(operation.duration, operation.unit)}]" if is_timed else "box"
        test = self.chooser.choice(operation, wires)
        if not isinstance(test, Test) or type(test.passed) is not int or test.failed is not False:
            whole = "" if self.dialect.has_one_register else ", or one register with =="
            raise ValueError(f"This while loop cannot be written; test one bit{whole}.")
        return f"while ({self._test(test.condition)})"

    def _test(self, condition: Condition) -> str:
        target, value = condition
        if not isinstance(target, Clbit):
            return f"{self._names[target]} == {value}"
        self.tests_unmeasured_bits |= target not in self._measured
        if not value and self.dialect.has_one_register:  # Braket's simulator has no ! for a bit
            return f"{self._bits[target]} == false"
        return f"{'' if value else '!'}{self._bits[target]}"

    def _assignments(self, store: Store, wires: Wires) -> list[Line]:
        if self.dialect.has_one_register:
            raise ValueError(
                "Braket reports only what is measured, so an assignment to classical bits cannot "
                "be written; take it out, or write a standard file."
            )
        if self.dialect == STANDARD[2]:
            raise NeedsVersion3("an assignment to classical bits")

        def name(variable: expr.Var) -> str | None:
            bits = self.chooser.bits(variable, wires)
            if isinstance(variable.var, Clbit):
                return self._bits[bits.members[0]]
            return None if bits.register is None else self._names[bits.register]

        target = formulas(store.lvalue)[0] if isinstance(store.lvalue, expr.Index) else store.lvalue
        bits = bits_of(target)
        if (left := name(target)) and (right := spelled(store.rvalue, name)):
            return [Line(f"{left} = {right};", [wires[bit] for bit in bits])]
        return [
            Line(f"{self._bits[wires[bit]]} = {spelled(formula, name)};", [wires[bit]])
            for bit, formula in bit_stores(bits, formulas(store.rvalue))
        ]

    def _angle(self, factor: float, angle: float | ParameterExpression) -> str:
        angle = angle if factor == 1 else factor * angle
        if not isinstance(angle, ParameterExpression) or not angle.parameters:
            return _number(angle)
        text = str(angle.subs({p: self.identifiers.parameter(p) for p in angle.parameters}))
        if re.search(r"\w\(|\*\*", text):
            raise ValueError(
                f"The angle {angle} needs more than + - * /, so Qiskit could not read it back; "
                'bind the parameters first, or compile with wrap_parameters="two_gates".'
            )
        return text

    def _statement(self, instruction: CircuitInstruction, wires: Wires) -> str:
        name, is_2 = known_name(instruction) or "", self.dialect.version == 2
        qubits = ", ".join([self._bits[wires[qubit]] for qubit in instruction.qubits])
        if name in self.dialect.spellings:
            name, factor = self.dialect.spellings[name]
            angles = ", ".join([self._angle(factor, angle) for angle in instruction.params])
            return f"{name}({angles}) {qubits};" if angles else f"{name} {qubits};"
        if name == "measure":
            target = self._bits[wires[instruction.clbits[0]]]
            return f"measure {qubits} -> {target};" if is_2 else f"{target} = measure {qubits};"
        if self.dialect.has_directives and (directive := _directive(instruction, name)):
            self.has_directives = True
            return f"{directive} {qubits};"
        if name in ("barrier", "reset"):
            return f"{name} {qubits};"
        if name in ("break_loop", "continue_loop"):
            if is_2:
                raise NeedsVersion3("a way out of a loop")
            return name.removesuffix("_loop") + ";"
        if name == "delay":
            duration, unit = instruction.params[0], instruction.operation.unit
            if is_2 and (unit != "dt" or self.dialect != STANDARD[2]):
                raise NeedsVersion3("a duration")
            return (
                f"delay({duration}) {qubits};"
                if is_2
                else f"delay[{_duration(duration, unit)}] {qubits};"
            )
        raise ValueError(
            f"{instruction.name!r} cannot be written; compile the circuit to "
            f"{', '.join(self.dialect.spellings)} first."
        )


def inside(instruction: CircuitInstruction, body: QuantumCircuit, wires: Wires) -> Wires:
    return {bit: wires[outer] for bit, outer in outer_bits(instruction, body).items()}


def _directive(instruction: CircuitInstruction, name: str) -> str | None:
    """Quantinuum's word for a labelled barrier, or for a delay in units of time."""
    if name == "barrier" and ARRANGEMENTS.get(instruction.label) == len(instruction.qubits):
        return instruction.label
    if name == "delay" and (unit := instruction.operation.unit) not in ("dt", "expr"):
        return f"sleep({_number(apply_prefix(instruction.params[0], unit))})"
    return None


def _integers(values: Sequence[int]) -> str:
    if not isinstance(values, range) or not values:
        return f"{{{', '.join(map(str, values))}}}" if values else "[1:0]"
    return f"[{values[0]}:{'' if values.step == 1 else f'{values.step}:'}{values[-1]}]"


def _check_length(lines: Sequence[str]) -> None:
    if len(lines) > MAX_OPERATIONS:
        raise ValueError(
            f"These branches take over {MAX_OPERATIONS:,} lines, which is the limit; use simpler "
            "conditions, or split the circuit."
        )


def _number(value: float) -> str:
    """The shortest text that reads back exactly. Version 2 wants a point in it."""
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")


def _duration(value: float, unit: str) -> str:
    if unit == "expr":
        raise ValueError("A duration that is an expression cannot be written; give it a value.")
    return f"{value / 1000}ns" if unit == "ps" else f"{value}{unit}"
