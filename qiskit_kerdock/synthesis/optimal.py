"""Provably fewest MS gates on up to four qubits.

The gate count of a Clifford does not change when one-qubit Cliffords are put before or after it.
Neither does its *signature*: for each pair of qubit sets, how many Paulis with the first as their
support are sent to a Pauli with the second. On up to four qubits the signature tells these classes
apart (the tests count the group to show it), so a breadth-first search over signatures gives every
distance. It is run on first use, and nothing is shipped.

Here a Pauli is one small integer with two bits per qubit, and a Clifford is its 2n images.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, copy_words, zeros
from qiskit_kerdock.algebra.paulis import X, Z, code_at
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.blocks import label_blocks

MAX_OPTIMAL_QUBITS = 4
_MOST_MOVES = 9
_SLOTS = {1: 4, 2: 16, 3: 1 << 10, 4: 1 << 17}


class DistanceTable(NamedTuple):
    """An open-addressed map from signature to distance, with a Clifford for each class."""

    signatures: Array
    distances: Array
    representatives: Array


def optimal_moves(tableaux: Tableau, relabel: bool) -> tuple[Array, Array]:
    """The moves of a batch of tableaux, end to end, and the number for each."""
    n = tableaux.num_qubits
    table = distance_table(n, relabel)
    moves = np.empty((_MOST_MOVES * len(tableaux), 4), np.int64)
    counts = np.zeros(len(tableaux), np.int64)
    _descend(tableaux.rows, relabel, *_search_data(n), *table[:2], moves, counts, zeros(2, 2 * n))
    return moves[: counts.sum()], counts


@functools.cache
def distance_table(num_qubits: int, relabel: bool) -> DistanceTable:
    orders = itertools.permutations(range(num_qubits)) if relabel else [range(num_qubits)]
    free = np.array([[code << 2 * q for q in order for code in (X, Z)] for order in orders])
    slots = _SLOTS[num_qubits]
    signatures, distances = np.zeros(slots, np.int64), np.full(slots, -1, np.int8)
    queue = np.empty((slots, 2 * num_qubits), np.int64)
    queue[: len(free)] = free
    count = _search(queue, len(free), *_search_data(num_qubits), signatures, distances)
    return DistanceTable(signatures, distances, queue[:count].copy())


@functools.cache
def _search_data(num_qubits: int) -> tuple[Array, Array, Array]:
    """Every move; the bit flips of a Gray-code tour of the Paulis; and for each stop and each
    image, a random word that depends on their two supports alone."""
    pairs = itertools.combinations(range(num_qubits), 2)
    moves = [(*pair, p, q) for pair in pairs for p in (1, 2, 3) for q in (1, 2, 3)]
    paulis = np.arange(4**num_qubits)
    supports = np.sum([((paulis >> 2 * q) & 3 != 0) << q for q in range(num_qubits)], axis=0)
    words = np.random.PCG64(0).random_raw((16, 16)).view(np.int64)
    stops = paulis ^ (paulis >> 1)
    tour = np.bitwise_count((stops[1:] ^ stops[:-1]) - 1)
    return (
        np.array(moves, np.int64).reshape(-1, 4),
        tour,
        words[np.ix_(supports[stops[1:]], supports)],
    )


@helper
def _signature(images: Array, tour: Array, words: Array) -> int:
    total, image = 0, 0
    for step in range(len(tour)):
        image ^= images[tour[step]]
        total += words[step, np.uint64(image)]
    return total


@helper
def _slot(signature: int, signatures: Array, distances: Array) -> int:
    mask = len(signatures) - 1
    slot = (signature >> 24) & mask
    while distances[slot] >= 0 and signatures[slot] != signature:
        slot = (slot + 1) & mask
    return slot


@helper
def _toggle(images: Array, move: Array) -> None:
    """Apply a move; up to signs, applying it again undoes it."""
    image = 0
    for end in range(2):
        for part in range(2):
            image ^= images[2 * move[end] + part] & -((move[2 + end] >> part) & 1)
    for end in range(2):
        for part in range(2):
            images[2 * move[end] + part] ^= image & -((move[2 + end] >> (1 - part)) & 1)


@kernel
def _search(
    queue: Array,
    count: int,
    moves: Array,
    tour: Array,
    words: Array,
    signatures: Array,
    distances: Array,
) -> int:
    for head in range(count):
        signature = _signature(queue[head], tour, words)
        slot = _slot(signature, signatures, distances)
        signatures[slot], distances[slot] = signature, 0
    head = 0
    while head < count:
        images = queue[head]
        distance = distances[_slot(_signature(images, tour, words), signatures, distances)]
        for index in range(len(moves)):
            _toggle(images, moves[index])
            signature = _signature(images, tour, words)
            slot = _slot(signature, signatures, distances)
            if distances[slot] < 0:
                signatures[slot], distances[slot] = signature, distance + 1
                copy_words(queue[count], images)
                count += 1
            _toggle(images, moves[index])
        head += 1
    return count


@kernel
def _descend(
    batch: Array,
    relabel: bool,
    moves: Array,
    tour: Array,
    words: Array,
    signatures: Array,
    distances: Array,
    found: Array,
    counts: Array,
    work: Array,
) -> None:
    n, total = batch.shape[1] // 2, 0
    images, labels = work[0], work[1]
    for element in range(len(batch)):
        rows = batch[element]
        label_blocks(rows, relabel, labels)
        for k in range(2 * n):
            images[k] = 0
            for q in range(n):
                images[k] |= code_at(rows[(k & 1) * n + (k >> 1)], q) << (2 * q)
        distance = distances[_slot(_signature(images, tour, words), signatures, distances)]
        for left in range(distance - 1, -1, -1):
            for index in range(len(moves)):
                move = moves[index]
                if labels[move[0]] != labels[move[1]]:
                    continue
                _toggle(images, move)
                slot = _slot(_signature(images, tour, words), signatures, distances)
                if distances[slot] == left:
                    copy_words(found[total], move)
                    total += 1
                    counts[element] += 1
                    break
                _toggle(images, move)
