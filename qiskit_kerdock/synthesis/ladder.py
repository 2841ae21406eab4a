"""A transvection of weight w in 2w - 3 moves."""

from __future__ import annotations

import numpy as np

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.paulis import X, Y, Z, pauli_weights
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.factorization import no_moves, remainder


def ladder_moves(codes: Array) -> Array:
    """Moves that give exp(-iπ/4·P) up to one-qubit gates, for P with these codes on its qubits.

    Pairs of qubits are merged as in a knock-out round until P acts on two, for logarithmic depth.
    """
    axis = [(int(qubit), int(codes[qubit])) for qubit in np.flatnonzero(codes)]
    if len(axis) < 2:
        return no_moves()
    merges = []
    while len(axis) > 2:
        (kept, code), (dropped, dropped_code), *axis = axis
        other = code % 3 + 1
        merges.append((kept, dropped, other, dropped_code))
        axis.append((kept, code ^ other))
    (i, p), (j, q) = axis
    return np.array([*merges, (i, j, p, q), *reversed(merges)], np.int64)


def transvection_moves(tableau: Tableau) -> Array | None:
    """The ladder for a tableau that is one full-weight transvection between local layers."""
    # Such a tableau keeps, on each input qubit, exactly one Pauli at weight 1.
    n, codes = tableau.num_qubits, []
    for i in range(n):
        x_image, z_image = tableau.rows[i], tableau.rows[n + i]
        images = {X: x_image, Z: z_image, Y: x_image ^ z_image}
        fixed = [code for code, image in images.items() if pauli_weights(image) == 1]
        if len(fixed) != 1:
            return None
        codes += fixed
    moves = ladder_moves(np.array(codes))
    return moves if (pauli_weights(remainder(tableau, moves).rows) == 1).all() else None
