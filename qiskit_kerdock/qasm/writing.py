"""Writing native circuits as OpenQASM that loads again.

Qiskit's exporters are not used. They define a gate anew for each use, round angles to fractions of
π, and in version 2 refuse a branch of more than one gate.
"""

from __future__ import annotations

import warnings

from qiskit.circuit import QuantumCircuit

from qiskit_kerdock._files import PathLike, write_atomically
from qiskit_kerdock.circuits.control_flow import count_ops, unbox
from qiskit_kerdock.circuits.layouts import input_wires, output_wires
from qiskit_kerdock.circuits.limits import check_finite, check_size
from qiskit_kerdock.qasm.dialects import STANDARD, Dialect, find_dialect
from qiskit_kerdock.qasm.guards import GuardWriter
from qiskit_kerdock.qasm.identifiers import Identifiers
from qiskit_kerdock.qasm.lines import LineWriter, NeedsVersion3


def dump_qasm(
    circuit: QuantumCircuit,
    path: PathLike | None = None,
    *,
    version: int | None = None,
    vendor: str | None = None,
) -> str:
    """Write a native circuit as OpenQASM, with exact angles and a definition for each native gate.

    Args:
        circuit: A circuit in native gates, as :func:`transpile_ms` returns it. Unbound parameters
            become inputs, and their expressions may use only ``+ - * /``. The global phase and the
            layout are not written.
        path: A file to which the text is also written. It is replaced whole or not at all.
        version: 2 or 3. The default is the vendor's version, or 3 if there is no vendor.
        vendor: ``"quantinuum"`` for ``hqslib1.inc``, ``"braket"`` for Braket's names and units, or
            ``"braket_verbatim"`` for the box that Braket runs unchanged.

    Returns:
        The text.

    Raises:
        TypeError: If ``circuit`` is not one QuantumCircuit.
        ValueError: If the circuit holds a gate, an angle or control flow that the file cannot
            express.
        OSError: If the file cannot be written.

    Notes:
        A register whose name is taken, such as ``p``, gets a trailing underscore. That gives a
        warning if the register is classical.

        In version 3, a ``switch`` or a condition such as ``c > 1`` or ``a ^ b`` is written as
        nested ``if`` statements on single bits and whole registers, because Qiskit reads nothing
        else. Conditions with arithmetic, or with variables that are not bits, are refused. A
        ``while`` must test one bit, or one register with ``==``.

        Version 2 has only ``if (register == value)`` before one operation. So each gate of a branch
        gets its own ``if``, loops are unrolled, and boxes become barriers. Any other condition on
        one register of up to 6 bits is written once for each value that satisfies it. Version 2
        cannot express these:

        - ``while``, ``break``, assignments, and conditions on two registers.
        - A branch that changes the bits of its own condition before its last operation.
        - Any duration other than a delay in ``dt``.

        Quantinuum's dialect of version 2 does keep assignments, tests of one bit, ``!=``, ``order``
        and ``group``. It writes a delay in units of time as ``sleep``.

        Braket reports one classical register, so several registers are joined in order into ``c``,
        with a warning. Braket's conditions test single bits, and it takes no assignments. A bit
        that may be tested before it is measured is first set to 0; Qiskit cannot read such a file.
        Braket's machines may not take gate definitions, so send them the verbatim form. That form
        holds only gates and final measurements.

    >>> circuit = QuantumCircuit(1)
    >>> _ = circuit.r(0.5, 0.25, 0)
    >>> dump_qasm(circuit, vendor="quantinuum").splitlines()
    ['OPENQASM 2.0;', 'include "hqslib1.inc";', 'qreg q[1];', 'U1q(0.5, 0.25) q[0];']
    """
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"Expected one QuantumCircuit, got {type(circuit).__name__}.")
    check_size(circuit)
    text = native_qasm(circuit, find_dialect(version, vendor))
    is_relabelled = input_wires(circuit) != output_wires(circuit)
    if is_relabelled and "measure" not in count_ops(circuit):
        warnings.warn(
            f"The qubits of {circuit.name!r} end on the wires {output_wires(circuit)}, which a "
            "file cannot say; measure them before compiling, or compile with relabel=False.",
            stacklevel=2,
        )
    if path is not None:
        write_atomically(path, text.encode())
    return text


def native_qasm(circuit: QuantumCircuit, version: int | Dialect) -> str:
    """As :func:`dump_qasm`, in version 2 or 3 or a dialect."""
    dialect = version if isinstance(version, Dialect) else STANDARD[version]
    if circuit.parameters and dialect.version == 2:
        raise NeedsVersion3(f"the unbound parameter {circuit.parameters[0]}")
    check_finite(circuit)
    names = count_ops(circuit)
    gates = sorted(dialect.spellings[name][0] for name in names if name in dialect.spellings)
    identifiers = Identifiers(circuit, dialect, gates)

    writer = LineWriter(dialect, identifiers)
    wires = {bit: bit for bit in (*circuit.qubits, *circuit.clbits)}
    if dialect.version == 2:
        guarded = GuardWriter(writer).guarded(unbox(circuit), wires, ())
        body = [line.text for line in guarded if line.text]
    elif dialect.is_verbatim:
        body = writer.verbatim(unbox(circuit), wires)
    else:
        body = writer.nested(circuit, wires, 0)

    lines = [f"OPENQASM {dialect.version}.0;"]
    if dialect.library:
        library = "hqslib1_dev.inc" if writer.has_directives else dialect.library
        lines.append(f'include "{library}";')
    lines += [f"gate {g}{dialect.definitions[g]}" for g in gates if g in dialect.definitions]
    if dialect == STANDARD[2] and "delay" in names:
        lines.append("opaque delay(p0) a;")
    # To Braket, a bit has no value until it is measured.
    lines += identifiers.declarations(dialect.has_one_register and writer.tests_unmeasured_bits)
    return "\n".join(lines + body) + "\n"
