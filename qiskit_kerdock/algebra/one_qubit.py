"""The 24 one-qubit Cliffords.

The code of U is x + 4·z + 16·s + 32·t, where U·X·U† = (-1)^s·x and U·Z·U† = (-1)^t·z as Pauli
codes. Its phase is fixed by writing it as rotations about Z, X and Z by quarter turns.
"""

from __future__ import annotations

import itertools

import numpy as np

from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.algebra.paulis import X, Y, Z

EULER_AXES = (Z, X, Z)
IDENTITY_CODE = X + 4 * Z

# A quarter turn about each key sends its first Pauli to its second, and that to minus the first.
_CYCLES = {Z: (X, Y), X: (Y, Z)}


def _euler_table() -> dict[int, tuple[int, ...]]:
    table: dict[int, tuple[int, ...]] = {}
    for turns in itertools.product(range(4), range(3), range(4)):
        code = 0
        for place, pauli in enumerate((X, Z)):
            sign = 0
            for axis in np.repeat(EULER_AXES, turns).tolist():
                if pauli != axis:
                    sign ^= pauli == _CYCLES[axis][1]
                    pauli ^= axis
            code += (pauli << 2 * place) + (sign << 4 + place)
        table.setdefault(code, turns)
    return table


_TABLE = _euler_table()
ALL_CODES = np.array(sorted(_TABLE))
EULER_TURNS = zeros(64, 3)
EULER_TURNS[list(_TABLE)] = list(_TABLE.values())
# Up to signs, the inverse of [[a, b], [c, d]] is [[d, b], [c, a]].
UNSIGNED_INVERSES = np.array([(code & 6) | (code >> 3) | (code & 1) << 3 for code in range(16)])


def layer_matrix(layer: Array, outputs: Array) -> tuple[Array, Array]:
    """The symplectic matrix and signs of one code per qubit, with qubit i ending on outputs[i]."""
    n = len(layer)
    matrix, images = np.zeros((2 * n, 2 * n), np.uint8), np.concatenate([layer, layer >> 2])
    rows, columns = np.arange(2 * n), np.tile(outputs, 2)
    matrix[rows, columns], matrix[rows, n + columns] = images & 1, (images >> 1) & 1
    return matrix, np.concatenate([layer >> 4, layer >> 5]) & 1
