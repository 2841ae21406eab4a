"""A circuit as two arrays: the form in which it is optimised and lowered.

Row k is ``ops[k] = (kind, qubit, other, ref)`` with the numbers ``values[k]``:

- TURN: the one-qubit gate whose quaternion is ``values[k, :4]``.
- ENTANGLE: exp(-i·θ/2·a⊗b) on ``qubit`` and ``other``, with ``values[k] = (*a, *b, θ)``.
- SYMBOLIC_TURN and SYMBOLIC_ENTANGLE: rotations about a or a⊗b by ``angles[ref]``, still unbound.
- RELABEL: a free swap, by which ``qubit`` and ``other`` trade names. It is gone before lowering.
- BARRIER, MEASURE and OPAQUE: one wire of the wall number ``ref``, which nothing crosses. Only
  TURNs stand between the rows of a wall, and ``other`` is 1 on the last. A Z rotation commutes with
  a BARRIER and is erased by a MEASURE. A wall on no qubit uses the spare wire ``num_qubits``.

After the rows, the state of the circuit's qubit k is on wire ``outputs[k]``.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.native.geometry import Quaternion, Vector

TURN, ENTANGLE, SYMBOLIC_TURN, SYMBOLIC_ENTANGLE, RELABEL, BARRIER, MEASURE, OPAQUE = range(8)
ANGLE, NUM_VALUES = 6, 7


@dataclass(eq=False)
class Program:
    num_qubits: int
    ops: Array
    values: Array
    phase: float = 0.0
    angles: list[Any] = field(default_factory=list)
    outputs: Array | None = None

    def num_entanglers(self) -> int:
        return int((self.ops[:, 0] == ENTANGLE).sum())

    def inverse(self) -> Program:
        """The rows undone, to be optimised from the other end and inverted back."""
        ops, values = self.ops[::-1].copy(), self.values[::-1].copy()
        values[ops[:, 0] == TURN, 1:4] *= -1
        values[:, ANGLE] *= -1
        return replace(self, ops=ops, values=values, phase=-self.phase)

    def spliced(
        self, places: Array, keep: Array, new: ProgramWriter, new_places: list[int]
    ) -> Program:
        """The kept rows and the new ones, in the order of their places."""
        ops, values = new.arrays()
        order = np.argsort(np.concatenate([places[keep], new_places]), kind="stable")
        return replace(
            self,
            ops=np.concatenate([self.ops[keep], ops])[order],
            values=np.concatenate([self.values[keep], values])[order],
            phase=self.phase + new.phase,
        )


class ProgramWriter:
    """Collects rows one at a time."""

    def __init__(self) -> None:
        self.phase = 0.0
        self._ops: list[int] = []
        self._values: list[float] = []

    def __len__(self) -> int:
        return len(self._ops) // 4

    def add(
        self, kind: int, qubit: int, other: int, ref: int, values: tuple[float, ...] = ()
    ) -> None:
        self._ops += kind, qubit, other, ref
        self._values += values
        self._values += (0.0,) * (NUM_VALUES - len(values))

    def turn(self, qubit: int, rotation: Quaternion) -> None:
        self._ops += TURN, qubit, 0, 0
        self._values += (*rotation, 0.0, 0.0, 0.0)

    def entangle(self, i: int, j: int, a: Vector, b: Vector, angle: float) -> None:
        self._ops += ENTANGLE, i, j, 0
        self._values += (*a, *b, angle)

    def extend(self, program: Program, qubits: Array) -> None:
        """Add a program of TURN and ENTANGLE rows on the given qubits."""
        ops = program.ops.copy()
        ops[:, 1:3] = qubits[ops[:, 1:3]]
        self._ops += ops.ravel().tolist()
        self._values += program.values.ravel().tolist()

    def arrays(self) -> tuple[Array, Array]:
        ops, values = np.array(self._ops, np.int64), np.array(self._values, float)
        return ops.reshape(-1, 4), values.reshape(-1, NUM_VALUES)
