"""Choosing among the circuits for a Clifford at random, so that the choice biases no result."""

from __future__ import annotations

import numpy as np

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.one_qubit import IDENTITY_CODE
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.experiments.sequences import JOIN, Sequences, one_qubit_layers
from qiskit_kerdock.synthesis.factorization import Factorizations, complete_batch
from qiskit_kerdock.synthesis.synthesize import synthesize_batch


def synthesize_evenly(tableaux: Tableau, level: int, rng: np.random.Generator) -> Factorizations:
    """The synthesiser favours its first qubits, so it is given them in a random order."""
    count, n = len(tableaux), tableaux.num_qubits
    if n == 1:
        return synthesize_batch(tableaux, level)
    order, each = rng.random((count, n)).argsort(axis=1), np.arange(count)[:, np.newaxis]
    both = np.hstack([order, order + n])
    matrices = np.take_along_axis(tableaux.matrix()[each, both], both[:, np.newaxis], axis=2)
    found = synthesize_batch(Tableau.from_matrix(matrices, tableaux.signs[each, both]), level)
    moves, layers = found.moves.copy(), np.empty_like(found.layers)
    moves[:, :2] = order[np.repeat(each, found.counts, axis=0), moves[:, :2]]
    layers[each, order] = found.layers
    return Factorizations(moves, found.counts, layers, found.outputs)


def with_random_paulis(
    sequences: Sequences, tableaux: Tableau, rng: np.random.Generator
) -> Sequences:
    """Start each element, whose Clifford is in ``tableaux``, with a Pauli that its end undoes.

    An element's first gate has a fixed sign, so a coherent error in whatever comes just before it
    would add to that gate's in amplitude. The Pauli makes the sign random.
    """
    elements, walls, metadata = sequences
    count, n = elements.layers.shape
    flips: Array = rng.integers(0, 2, (count, 2 * n), np.uint8)
    layers = IDENTITY_CODE + 16 * flips[:, :n].astype(np.int64) + 32 * flips[:, n:]
    undoing = Tableau(tableaux.rows, tableaux.signs ^ flips)
    rest = complete_batch(undoing, elements.moves, elements.counts)
    order = np.arange(2 * count).reshape(2, count).T.ravel()
    return Sequences(
        Factorizations.concatenate([one_qubit_layers(layers), rest]).take(order),
        np.vstack([np.tile(JOIN, (count, 1)), walls])[order],
        metadata,
    )
