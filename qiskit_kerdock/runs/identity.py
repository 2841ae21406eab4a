"""What makes a second call the same run as the one in a record."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ClassicalRegister,
    Clbit,
    ControlFlowOp,
    ForLoopOp,
    QuantumCircuit,
    Store,
    SwitchCaseOp,
)
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford

from qiskit_kerdock._checks import Seed, fixed_seed
from qiskit_kerdock._files import PathLike
from qiskit_kerdock.algebra.tableau_text import encode_tableau
from qiskit_kerdock.circuits.control_flow import has_blocks
from qiskit_kerdock.circuits.identity import known_name
from qiskit_kerdock.circuits.walker import holding
from qiskit_kerdock.gates.psl import PSLGate
from qiskit_kerdock.gates.transvection import TransvectionGate
from qiskit_kerdock.native.cliffords import as_tableau
from qiskit_kerdock.runs.record import RunRecord

_GIVEN_BY_PARAMETERS = ("unitary", "state_preparation", "initialize")


class _Form(NamedTuple):
    by_name: bool  # a user's gate named ``unitary`` or the like is taken for Qiskit's
    has_details: bool  # modifiers, conditions and the lengths of loops count


_RELEASED_FORMS = _Form(by_name=True, has_details=False), _Form(by_name=False, has_details=False)


def run_seed(seed: Seed, record: PathLike | None) -> int:
    """The seed as an int. None stands for the record's, if there is one."""
    return fixed_seed(recorded_value(record, "seed") if seed is None else seed)


def circuit_checksum(circuit: QuantumCircuit, recorded: str | None = None) -> str:
    """Goes by what was asked for, as a later release may compile that better.

    A ``recorded`` checksum stands if an earlier release gave it to this circuit.
    """
    if recorded and any(recorded == _hashed(_outline(circuit, form)) for form in _RELEASED_FORMS):
        return recorded
    return _hashed(_outline(circuit, _Form(by_name=False, has_details=True)))


def recorded_value(record: PathLike | None, key: str) -> Any:
    """What the record says of its experiment, if there is a record."""
    if record is None or not Path(record).exists():
        return None
    return RunRecord.load(record).experiment.get(key)


def _hashed(outline: list[object]) -> str:
    return hashlib.sha256(repr(outline).encode()).hexdigest()


def _outline(circuit: QuantumCircuit, form: _Form) -> list[object]:
    """Run records hold the hash of this, so its value in a released form must never change."""
    outline: list[object] = []
    for instruction in circuit.data:
        operation = instruction.operation
        name = instruction.name if form.by_name else known_name(instruction)
        is_basic = instruction.is_standard_gate() or name in _GIVEN_BY_PARAMETERS
        content: object
        if isinstance(operation, Clifford | PSLGate | TransvectionGate):
            content = encode_tableau(as_tableau(operation))
        elif form.has_details and isinstance(operation, AnnotatedOperation):
            content = [repr(operation.modifiers), _outline(holding(operation.base_op), form)]
        elif form.has_details and isinstance(operation, Store):
            content = ["store", _classical((operation.lvalue, operation.rvalue), circuit)]
        elif has_blocks(instruction):
            head = [instruction.name, *(_control(operation, circuit) if form.has_details else ())]
            content = [*head, *(_outline(body, form) for body in operation.blocks)]
        elif is_basic or getattr(operation, "definition", None) is None:
            content = [instruction.name, *(np.asarray(p).tolist() for p in instruction.params)]
        else:
            content = _outline(operation.definition, form)
        bits = *instruction.qubits, *instruction.clbits
        outline.append([content, [circuit.find_bit(bit).index for bit in bits]])
    return outline


def _control(operation: ControlFlowOp, scope: QuantumCircuit) -> list[object]:
    """What decides which bodies run, and how often."""
    if isinstance(operation, ForLoopOp):
        return [repr(operation.params[0])]
    if isinstance(operation, SwitchCaseOp):
        cases = [values for values, _ in operation.cases_specifier()]
        return [_classical(operation.target, scope), repr(cases)]
    return [_classical(operation.condition, scope)] if hasattr(operation, "condition") else []


def _classical(value: object, scope: QuantumCircuit) -> object:
    """A condition without the names and ids that differ from one process to the next."""
    if isinstance(value, tuple):
        return [_classical(part, scope) for part in value]
    if isinstance(value, Clbit):
        return scope.find_bit(value).index
    if isinstance(value, expr.Var):
        return value.name or _classical(value.var, scope)
    if isinstance(value, expr.Expr):
        names = ("op", "left", "right", "operand", "target", "index", "value")
        return [_classical(getattr(value, name), scope) for name in names if hasattr(value, name)]
    if isinstance(value, ClassicalRegister):
        return [_classical(bit, scope) for bit in value]
    return str(value)
