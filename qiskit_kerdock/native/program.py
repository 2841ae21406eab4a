"""A circuit as two arrays: the form in which it is optimised and lowered.

Row k is ``ops[k] = (kind, qubit, other, ref)`` with the numbers ``values[k]``:

- TURN: the one-qubit gate whose quaternion is ``values[k, :4]``.
- ENTANGLE: exp(-i·θ/2·a⊗b) on ``qubit`` and ``other``, with ``values[k] = (*a, *b, θ)``.
- SYMBOLIC_TURN and SYMBOLIC_ENTANGLE: rotations about a or a⊗b by ``angles[ref]``, still unbound.
- BARRIER, MEASURE and OPAQUE: one wire of the wall number ``ref``, which nothing crosses. The rows
  of a wall are adjacent, and ``other`` is 1 on the last. A Z rotation commutes with a BARRIER and is
  erased by a MEASURE. A wall on no qubit uses the spare wire ``num_qubits``.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qiskit_kerdock.algebra.bits import Array

TURN, ENTANGLE, SYMBOLIC_TURN, SYMBOLIC_ENTANGLE, BARRIER, MEASURE, OPAQUE = range(7)
ANGLE, NUM_VALUES = 6, 7


@dataclass(eq=False)
class Program:
    num_qubits: int
    ops: Array
    values: Array
    phase: Any = 0.0
    angles: list[Any] = field(default_factory=list)

    def num_entanglers(self) -> int:
        return int((self.ops[:, 0] == ENTANGLE).sum())
