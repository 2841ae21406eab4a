"""Reading OpenQASM 2 and 3 files.

Qiskit's importers are not used. They allocate before any limit can be checked, refuse what other
tools export, and in version 3 bind a gate's angles in the alphabetical order of their names.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import get_args

from openqasm3 import ast
from qiskit.circuit import QuantumCircuit

from qiskit_kerdock._checks import check_real
from qiskit_kerdock._files import PathLike
from qiskit_kerdock.circuits.limits import MAX_NESTING
from qiskit_kerdock.qasm.declarations import Declarations
from qiskit_kerdock.qasm.library import INCLUDES, IonQUnits
from qiskit_kerdock.qasm.parsing import room_to_recurse, statements
from qiskit_kerdock.qasm.resolver import Resolver
from qiskit_kerdock.qasm.source import MAX_BYTES, Place, QasmError, Source

MAX_INCLUDES = 256


def load_qasm(
    path: PathLike,
    inputs: Mapping[str, float] | None = None,
    *,
    ionq_units: IonQUnits | None = None,
) -> QuantumCircuit:
    """Read an OpenQASM 2 or 3 file, as Qiskit, Cirq, pytket, PennyLane or Braket exports it.

    The manual's reference on OpenQASM lists the statements that are read, and the limits on size.

    Args:
        path: The file, in UTF-8, UTF-16 or UTF-32. It may have any line ends, and any bytes in its
            comments.
        inputs: Values for the file's ``input`` declarations. An input without a value becomes a
            ``Parameter``.
        ionq_units: ``"turns"`` or ``"radians"``. This is the unit of ``gpi``, ``gpi2``, ``ms`` and
            ``zz`` where the file does not define them. By default, a version 3 file without an
            ``include`` is read in Braket's radians. That gives a warning, unless the file has a
            pragma or a gate that only Braket has. Any other file with these gates is refused.

    Returns:
        The circuit, named after the file. If the file uses physical qubits, such as ``$3``, the
        circuit has no quantum registers.

    Raises:
        ValueError: If the file has a mistake or an unsupported statement, or is past the limits on
            width, size or nesting. The message names the line.
        TypeError: If an input's value is not a real number.
        OSError: If the file cannot be opened.

    Notes:
        A gate does what the file defines, even under a name such as ``h``. A gate that the file
        does not define, or declares ``opaque``, must be one of these:

        - Any gate of ``qelib1.inc`` or ``stdgates.inc``, or another of Qiskit's standard gates,
          such as ``sxdg``, ``rzz`` and ``ecr``.
        - ``U1q``, ``Rz``, ``RZZ``, ``ZZ`` and ``Rxxyyzz`` of ``hqslib1.inc``.
        - From ``hqslib1_dev.inc``, ``sleep`` becomes a delay in seconds. ``order2`` to ``order20``
          and ``group2`` to ``group20`` become barriers with that label.
        - Braket's ``i``, ``si``, ``ti``, ``cnot``, ``ccnot``, ``prx``, ``phaseshift``, ``pswap``
          and the four kinds of ``cphaseshift``.
        - Braket's ``v``, ``vi``, ``cv``, ``xx``, ``yy`` and ``xy``, but only in version 3 without
          an ``include``. Other tools give those names other units or phases.
        - IonQ's ``gpi``, ``gpi2``, ``ms`` and ``zz``; see ``ionq_units``.

        Where tools or standards disagree, the reader decides as follows:

        - ``U``, ``u2``, ``u3`` and ``cu3`` have Qiskit's matrices. In version 2, ``gphase`` has
          PennyLane's sign.
        - A fractional power takes the eigenvalues' phases in (−π, π], so ``pow(0.5) @ z`` is ``s``.
        - In an angle, ``1/2`` is a half in version 2 and in Braket's files. With ``stdgates.inc``
          it is 0, as in Qiskit, and gives a warning. A loop's variable divides as a real number.
        - Two bits that are cast to ``int[2]`` are signed in ``<`` and ``>``. With ``==``, both 3
          and −1 mean that both bits are set.
        - A register that is assigned to one of another size is truncated, or padded with zeros.
        - A ``for`` loop whose body uses its variable is unrolled. It may hold ``break`` or
          ``continue``, but not both. Other loops stay loops.
    """
    return read_file(path, inputs or {}, must_bind=False, ionq_units=ionq_units)[0]


def read_file(
    path: PathLike,
    inputs: Mapping[str, float],
    must_bind: bool,
    ionq_units: IonQUnits | None = None,
) -> tuple[QuantumCircuit, int]:
    """The circuit, and the file's OpenQASM version."""
    if ionq_units not in (None, *get_args(IonQUnits)):
        raise ValueError(f"ionq_units must be 'turns', 'radians' or None, got {ionq_units!r}.")
    inputs = {name: check_real(f"the input {name}", value) for name, value in inputs.items()}
    source = Source.read(path)
    if not source.text.strip():
        raise QasmError(f"{path} is empty; give an OpenQASM 2 or 3 file.")
    version = source.version()
    declared = Declarations(version, inputs, must_bind, ionq_units)
    with room_to_recurse():
        Resolver(declared).build(_Files(declared, version).read(source))
    if declared.unused_inputs:
        raise QasmError(f"{path} has no input {min(declared.unused_inputs)}; check the name.")
    declared.warn_of_guessed_units()
    declared.circuit.name = Path(path).stem
    return declared.circuit, version


class _Files:
    """Follows includes. The standard libraries are built in, and are never read from disk."""

    def __init__(self, declared: Declarations, version: int) -> None:
        self._declared, self._version = declared, version
        self._count = self._length = 0

    def read(self, source: Source, parents: tuple[Path, ...] = ()) -> Iterator[ast.QASMNode]:
        parents = (*parents, Path(source.path).resolve())
        for statement in statements(source, self._version):
            self._declared.place = Place(source.path, 0)
            if not isinstance(statement, ast.Include):
                yield statement
            elif statement.filename in INCLUDES:
                self._declared.include(statement.filename)
            else:
                with self._declared.enter(statement):
                    included = self._open(Path(source.path).parent / statement.filename, parents)
                yield from self.read(included, parents)

    def _open(self, path: Path, parents: tuple[Path, ...]) -> Source:
        if not path.is_file():
            raise ValueError(f"there is no file {path} to include; put it there.")
        if path.resolve() in parents:
            raise ValueError(f"{path} includes itself; remove this line.")
        self._count, self._length = self._count + 1, self._length + path.stat().st_size
        if len(parents) > MAX_NESTING or self._count > MAX_INCLUDES or self._length > MAX_BYTES:
            raise ValueError(
                f"includes are limited to {MAX_INCLUDES} in all, {MAX_NESTING} deep and "
                f"{MAX_BYTES:,} bytes; join the files."
            )
        return Source.read(path)
