"""Splitting a Clifford into blocks of qubits that do not interact."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Ints, Ints2D, lowest_bit, zeros
from qiskit_kerdock.algebra.tableau import Tableau


def entangled_blocks(tableau: Tableau, relabel: bool) -> Iterator[tuple[Array, Tableau]]:
    """Each block of two or more input qubits, with its own tableau up to signs."""
    n = tableau.num_qubits
    labels = zeros(2 * n)
    label_blocks(tableau.rows, relabel, labels)
    if n > 1 and not labels.any():
        yield np.arange(n), tableau
        return
    matrix = tableau.matrix()
    for label in np.flatnonzero(np.bincount(labels[:n]) > 1):
        inputs, outputs = np.flatnonzero(labels[:n] == label), np.flatnonzero(labels[n:] == label)
        rows = matrix[np.concatenate([inputs, n + inputs])]
        yield inputs, Tableau.from_matrix(rows[:, np.concatenate([outputs, n + outputs])])


@helper
def find_root(parents: Array, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@helper
def join(parents: Array, first: int, second: int) -> None:
    first, second = find_root(parents, first), find_root(parents, second)
    if first < second:
        parents[second] = first
    else:
        parents[first] = second


@kernel
def label_blocks(rows: Ints2D, relabel: bool, labels: Ints) -> None:
    """For the n inputs and then the n outputs, the lowest input in the same block."""
    n, half = len(rows) // 2, rows.shape[1] // 2
    for node in range(2 * n):
        labels[node] = node
    for i in range(n):
        if not relabel:
            join(labels, i, n + i)
        for k in range(half):  # join i to each output on which the image of X_i or Z_i acts
            support = rows[i, k] | rows[i, half + k] | rows[n + i, k] | rows[n + i, half + k]
            while support:
                join(labels, i, n + 64 * k + lowest_bit(support))
                support &= support - 1
    for node in range(2 * n):
        labels[node] = find_root(labels, node)
