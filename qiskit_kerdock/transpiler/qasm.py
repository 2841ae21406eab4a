"""Reading OpenQASM 2 and 3 files, and writing native circuits so that they load again."""

from __future__ import annotations

import contextlib
import io
import re
import traceback
from pathlib import Path

from qiskit import qasm2, qasm3
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.exceptions import QiskitError

from qiskit_kerdock._files import PathLike, read_text
from qiskit_kerdock.native.instructions import has_blocks

# Gates that neither standard library has. Each body is valid in both versions.
_DEFINITIONS = {
    "rxx": "(p0) a, b { h a; h b; cx a, b; rz(p0) b; cx a, b; h a; h b; }",
    "r": "(p0, p1) a { rz(-p1) a; rx(p0) a; rz(p1) a; }",
    "gpi": "(p0) a { rz(-2*pi*p0) a; x a; rz(2*pi*p0) a; }",
    "gpi2": "(p0) a { rz(-2*pi*p0) a; rx(pi/2) a; rz(2*pi*p0) a; }",
    "zz": "(p0) a, b { cx a, b; rz(2*pi*p0) b; cx a, b; }",
    "ms": "(p0, p1, p2) a, b { rz(-2*pi*p0) a; rz(-2*pi*p1) b; h a; h b; cx a, b; "
    "rz(2*pi*p2) b; cx a, b; h a; h b; rz(2*pi*p0) a; rz(2*pi*p1) b; }",
}
_STRING_OR_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


def load_qasm(path: PathLike) -> tuple[QuantumCircuit, int]:
    """The circuit in a file, and the file's OpenQASM version."""
    # Comments may be in any encoding, so they go, but their line breaks stay.
    text = _STRING_OR_COMMENT.sub(lambda m: m[1] or " " + "\n" * m[0].count("\n"), read_text(path))
    text = text.replace("\u00a0", " ")
    if not text.strip():
        raise ValueError(f"{path} is empty; give an OpenQASM 2 or 3 file.")
    if "\ufffd" in text or "\0" in text:
        line = re.split("[\ufffd\0]", text)[0].count("\n") + 1
        raise ValueError(
            f"{path}, line {line}: this is not UTF-8 or UTF-16 text; save it as UTF-8."
        )
    is_version_2 = re.match(r'\s*(OPENQASM\s+2|include\s*"qelib1)', text)
    circuit = _load_version_2(text, path) if is_version_2 else _load_version_3(text, path)
    circuit.name = Path(path).stem
    return circuit, 2 if is_version_2 else 3


def _load_version_2(text: str, path: PathLike) -> QuantumCircuit:
    # Qiskit's old qelib1.inc had more gates, which many files use; a file's own definition wins.
    defined = set(re.findall(r"\bgate\s+(\w+)", text))
    extra = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    try:
        return qasm2.loads(
            text,
            include_path=[Path(path).parent],
            custom_instructions=extra,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except qasm2.QASM2ParseError as error:
        raise ValueError(_located(path, error.message)) from None


def _load_version_3(text: str, path: PathLike) -> QuantumCircuit:
    from openqasm3.parser import QASM3ParsingError

    try:
        with contextlib.redirect_stderr(io.StringIO()):  # the parser prints its errors too
            return qasm3.loads(text)
    except qasm3.QASM3ImporterError as error:
        raise ValueError(_located(path, error.message)) from None
    except QASM3ParsingError as error:
        cause = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
        token = getattr(cause, "offendingToken", None)
        message = f"{token.line},0: syntax error at {token.text!r}" if token else str(error)
        raise ValueError(_located(path, message)) from None
    except (LookupError, TypeError, QiskitError) as error:
        # The importer lets some mistakes through bare, but its frames hold the statement.
        nodes = [frame.f_locals.get("node") for frame, _ in traceback.walk_tb(error.__traceback__)]
        lines = [node.span.start_line for node in nodes if node and getattr(node, "span", None)]
        raise ValueError(
            _located(path, f"{lines[-1]},0: {error}" if lines else str(error))
        ) from None


def _located(path: PathLike, message: str) -> str:
    found = re.match(r"(?:<input>:|L)?(\d+)(?:,|:C)\d+: (.*)", message, re.DOTALL)
    return f"{path}, line {found[1]}: {found[2]}" if found else f"{path}: {message}"


def native_qasm(circuit: QuantumCircuit, version: int) -> str:
    """OpenQASM with one definition for each native gate, where Qiskit writes one for each use."""
    used: set[str] = set()
    bare = _with_opaque_gates(circuit, used)
    if clashes := used.intersection(register.name for register in circuit.qregs + circuit.cregs):
        raise ValueError(f"The register {min(clashes)!r} has the name of a native gate; rename it.")
    definitions = "".join(f"gate {name}{_DEFINITIONS[name]}\n" for name in sorted(used))
    if version == 2:
        # The exporter declares each use as an opaque gate of its own, with a number on its name.
        numbered = rf"\b({'|'.join(_DEFINITIONS)})(?:_\d+)?\("
        text = re.sub(rf"^opaque {numbered}.*\n", "", qasm2.dumps(bare), flags=re.M)
        text = re.sub(numbered, r"\1(", text)
    else:
        text = qasm3.dumps(bare, basis_gates=["U", *used], disable_constants=True)
    return (
        re.sub(
            r'^include ".*";\n', lambda m: m[0] + definitions, text, count=1, flags=re.M
        ).rstrip()
        + "\n"
    )


def _with_opaque_gates(circuit: QuantumCircuit, used: set[str]) -> QuantumCircuit:
    bare = circuit.copy_empty_like()
    if circuit.qregs:  # with a layout, OpenQASM 3 would write physical qubits in their place
        bare._layout = None
    for instruction in circuit.data:
        operation = instruction.operation
        if has_blocks(instruction):
            operation = operation.replace_blocks(
                [_with_opaque_gates(b, used) for b in operation.blocks]
            )
        elif operation.name in _DEFINITIONS:
            used.add(operation.name)
            operation = Gate(operation.name, operation.num_qubits, operation.params)
        bare._append(instruction.replace(operation=operation))
    return bare
