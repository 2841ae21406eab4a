"""Preparing a stabilizer state from |0…0⟩ with few moves."""

from __future__ import annotations

import numpy as np

from qiskit_kerdock.algebra.bits import Array, unpack_xz, zeros
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.basis import synthesize_basis
from qiskit_kerdock.synthesis.factorization import Factorization, complete, no_moves
from qiskit_kerdock.synthesis.schedule import schedule
from qiskit_kerdock.synthesis.state_beam import MAX_STATE_BEAM_QUBITS, disentangling_moves

# Up to this many qubits: the beam width at levels 1, 2 and 3.
_BEAM_WIDTHS = {16: (1, 32, 512), 32: (1, 16, 128), MAX_STATE_BEAM_QUBITS: (1, 4, 32)}
_RATIOS = ((0.55,), (0.55,), (0.55, 0.45, 0.7))


def synthesize_state(tableau: Tableau, level: int = 2) -> Factorization:
    """A Clifford that takes |0…0⟩ to the same state as ``tableau`` does, up to phase."""
    n = tableau.num_qubits
    generators, no_flips = tableau.rows[n:].copy(), zeros(n)
    undoing = synthesize_basis(generators, no_flips)
    if level and n <= MAX_STATE_BEAM_QUBITS:
        width = next(widths[level - 1] for most, widths in _BEAM_WIDTHS.items() if n <= most)
        for ratio in _RATIOS[level - 1]:
            limit = len(undoing.moves) - 1
            moves = disentangling_moves(generators, width, ratio, limit) if limit > 0 else None
            if moves is not None:
                undoing = _with_layer(generators, schedule(moves, np.array([len(moves)]), n))
    # What is left is a basis state, and the circuit starts by flipping its ones.
    left = tableau.then(undoing.tableau())
    ones = unpack_xz(left.pauli_giving(np.zeros(2 * n, np.uint8)), n)[:n]
    flips = Tableau(Tableau.identity(n).rows, np.concatenate([0 * ones, ones]))
    moves = undoing.moves[::-1].copy()
    layers, codes = undoing.layer[moves[:, :2]], moves[:, 2:]
    moves[:, 2:] = (layers & 3) * (codes & 1) ^ (layers >> 2 & 3) * (codes >> 1)
    return complete(flips.then(undoing.tableau().inverse()), moves)


def _with_layer(generators: Array, moves: Array) -> Factorization:
    """Moves that leave a product state, and the layer that then takes it to a basis state."""
    n = len(generators)
    identity = complete(Tableau.identity(n), no_moves())
    entangling = Factorization(moves, identity.layer, identity.outputs).tableau()
    product = synthesize_basis(entangling.conjugate(generators, zeros(n))[0], zeros(n))
    return Factorization(np.concatenate([moves, product.moves]), product.layer, product.outputs)
