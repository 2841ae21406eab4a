"""Ordering commuting moves for low depth."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from qiskit_kerdock._compiled import kernel
from qiskit_kerdock.algebra.bits import Array, Bytes2D, Ints, Ints2D, zeros

# The Pauli code of the latest moves on a qubit, which commute there; the first layer open to more
# of them; and the first layer open to any other.
_WIRE = np.dtype([(name, np.int64) for name in ("axis", "floor", "top")])


def schedule(moves: Array, counts: Array, num_qubits: int) -> Array:
    """Reorder each run of ``counts`` moves into few parallel layers, keeping its unitary.

    Packing toward the start, the end and the start again lets each pass fill the last one's gaps.
    A row with i = j is a one-qubit rotation, which takes no time. Further columns come along.
    """
    if num_qubits < 4 or len(moves) < 3:
        return moves
    for direction in (1, -1, 1):
        ordered, layers = moves[::direction].copy(), zeros(len(moves))
        busy = np.zeros((len(moves), num_qubits), np.uint8)
        wires = np.zeros(num_qubits, _WIRE)
        _assign_layers(ordered, counts[::direction].copy(), layers, busy, wires)
        moves = ordered[np.argsort(layers, kind="stable")][::direction]
    return moves


@kernel
def _assign_layers(
    moves: Ints2D, counts: Ints, layers: Ints, busy: Bytes2D, wires: Annotated[Array, _WIRE, 1]
) -> None:
    """Give each move the first free layer after the moves it does not commute with."""
    start = 0
    for element in range(len(counts)):
        for step in range(start, start + counts[element]):
            i, j, layer = moves[step, 0], moves[step, 1], start
            for end in range(2):
                wire = wires[moves[step, end]]
                if wire.axis != moves[step, 2 + end]:
                    wire.axis, wire.floor = moves[step, 2 + end], wire.top
                if wire.floor > layer:
                    layer = wire.floor
            if i != j:
                while busy[layer, i] or busy[layer, j]:
                    layer += 1
                busy[layer, i] = busy[layer, j] = 1
            layers[step] = layer
            for end in range(2):
                if wires[moves[step, end]].top <= layer:
                    wires[moves[step, end]].top = layer + (i != j)
        start += counts[element]
