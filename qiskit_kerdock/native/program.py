"""A circuit as one array of rows: the form in which it is optimised and lowered.

By its ``kind``, a row is:

- TURN: the one-qubit gate whose quaternion is ``turn``, on ``qubits[0]``.
- ENTANGLE: exp(-i·angle/2·a⊗b) on the two ``qubits``, where a and b are the two ``axes``.
- SYMBOLIC_TURN and SYMBOLIC_ENTANGLE: rotations about a or a⊗b by ``angles[ref]``, still unbound.
- RELABEL: a free swap, by which the two ``qubits`` trade names. It is gone before lowering.
- BARRIER, MEASURE and OPAQUE: the wire ``qubits[0]`` of the wall number ``ref``, an instruction
  that nothing crosses. Only TURNs stand between the rows of a wall, and the last one ``closes`` it.
  A Z rotation commutes with a BARRIER and is erased by a MEASURE. A wall on no qubit uses the spare
  wire ``num_qubits``.

After the rows, the state of the circuit's qubit k is on wire ``outputs[k]``.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, TypeAlias

import numpy as np
from qiskit.circuit import CircuitInstruction, ParameterExpression

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.native.geometry import NO_AXIS, Quaternion, Vector

TURN, ENTANGLE, SYMBOLIC_TURN, SYMBOLIC_ENTANGLE, RELABEL, BARRIER, MEASURE, OPAQUE = range(8)

ROW = np.dtype(
    [
        ("kind", np.int64),
        ("qubits", np.int64, 2),
        ("ref", np.int64),
        ("closes", np.int64),
        ("axes", float, (2, 3)),
        ("angle", float),
        ("turn", float, 4),
    ]
)
Rows: TypeAlias = Annotated[Array, ROW, 1]
Row: TypeAlias = np.record  # one element of an array with named fields, as a kernel sees it
_WHOLE_ROW = np.dtype((np.void, ROW.itemsize))  # numpy copies these far faster than fields
# The fields of ROW in order, with zeros for those that a kind does not use.
_pack_turn, _pack_other = struct.Struct("2q80x4d").pack, struct.Struct("5q7d32x").pack


def pick(rows: Array, index: Array) -> Array:
    """A copy of ``rows[index]``, for indices or a mask."""
    return rows.view(_WHOLE_ROW)[index].view(ROW)


def join(parts: list[Array]) -> Array:
    return np.concatenate([part.view(_WHOLE_ROW) for part in parts]).view(ROW)


def is_pair(rows: Array) -> Array:
    return (rows["kind"] == ENTANGLE) | (rows["kind"] == SYMBOLIC_ENTANGLE)


def wires_of(gates: Array) -> Array:
    return np.union1d(gates["qubits"][:, 0], gates["qubits"][is_pair(gates), 1])


def exchange_ends(rows: Array, index: Array) -> None:
    """List the two qubits of these entanglers in the other order, which changes nothing."""
    for name in ("qubits", "axes"):
        rows[name][index] = rows[name][index][:, ::-1]


@dataclass(eq=False)
class Program:
    """``walls`` holds the instruction behind each wall, and ``unbound_phases`` the parts of the
    global phase that have parameters. Approximations have changed the unitary by at most ``change``
    in spectral norm."""

    num_qubits: int
    rows: Array
    phase: float = 0.0
    angles: list[ParameterExpression] = field(default_factory=list)
    outputs: Array | None = None
    walls: list[CircuitInstruction] = field(default_factory=list)
    unbound_phases: list[ParameterExpression] = field(default_factory=list)
    change: float = 0.0

    def inverse(self) -> Program:
        """The rows undone, to be optimised from the other end and inverted back."""
        rows = pick(self.rows, np.arange(len(self.rows))[::-1])
        rows["turn"] *= (1, -1, -1, -1)
        rows["angle"] *= -1
        return replace(self, rows=rows, phase=-self.phase)


class ProgramWriter:
    """Collects rows one at a time."""

    def __init__(self) -> None:
        self.phase = 0.0
        self._bytes = bytearray()

    def __len__(self) -> int:
        return len(self._bytes) // ROW.itemsize

    def turn(self, qubit: int, rotation: Quaternion) -> None:
        self._bytes += _pack_turn(TURN, qubit, *rotation)

    def entangle(self, i: int, j: int, a: Vector, b: Vector, angle: float) -> None:
        self._bytes += _pack_other(ENTANGLE, i, j, 0, 0, *a, *b, angle)

    def symbolic_turn(self, qubit: int, axis: Vector, ref: int) -> None:
        self._bytes += _pack_other(SYMBOLIC_TURN, qubit, 0, ref, 0, *axis, *NO_AXIS, 0.0)

    def symbolic_entangle(self, i: int, j: int, a: Vector, b: Vector, ref: int) -> None:
        self._bytes += _pack_other(SYMBOLIC_ENTANGLE, i, j, ref, 0, *a, *b, 0.0)

    def relabel(self, i: int, j: int) -> None:
        self._bytes += _pack_other(RELABEL, i, j, 0, 0, *NO_AXIS, *NO_AXIS, 0.0)

    def permute(self, qubits: Array, outputs: Array) -> None:
        """Free swaps that move the state of ``qubits[k]`` to ``qubits[outputs[k]]``."""
        bound_for = outputs.tolist()
        for i in range(len(qubits)):
            while (j := bound_for[i]) != i:
                self.relabel(qubits[i], qubits[j])
                bound_for[i], bound_for[j] = bound_for[j], j

    def wall(self, kind: int, wires: Sequence[int], ref: int) -> None:
        for place, wire in enumerate(wires, start=1):
            closes = place == len(wires)
            self._bytes += _pack_other(kind, wire, 0, ref, closes, *NO_AXIS, *NO_AXIS, 0.0)

    def extend(self, program: Program, qubits: Array) -> None:
        """Add a program of TURN and ENTANGLE rows on the given qubits."""
        rows = join([program.rows])
        rows["qubits"] = qubits[rows["qubits"]]
        self._bytes += rows.tobytes()

    def rows(self) -> Array:
        return np.frombuffer(self._bytes.copy(), ROW)


class Splice(ProgramWriter):
    """New rows for some of a program's. The rows are ordered by ``places``, or stay in order."""

    def __init__(self, program: Program, places: Array | None = None) -> None:
        super().__init__()
        self._program, self._new_places = program, list[int]()
        self._places = np.arange(len(program.rows)) if places is None else places
        self.keep = np.ones(len(program.rows), bool)

    def replaces(self, old: Array | Sequence[int] | slice | int, at: int) -> None:
        """What was written since the last call stands for the ``old`` rows, where row ``at`` is."""
        self.keep[old] = False
        self._new_places += [self._places[at]] * (len(self) - len(self._new_places))

    def result(self) -> Program:
        """The very program that was given, if nothing was replaced."""
        if self.keep.all():
            return self._program
        order = np.argsort(np.append(self._places[self.keep], self._new_places), kind="stable")
        rows = pick(join([pick(self._program.rows, self.keep), self.rows()]), order)
        return replace(self._program, rows=rows, phase=self._program.phase + self.phase)
