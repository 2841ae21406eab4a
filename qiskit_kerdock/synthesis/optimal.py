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
from typing import Annotated, NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Ints, Ints2D, Ints3D, copy_words, zeros
from qiskit_kerdock.algebra.paulis import X, Z, code_at
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.blocks import label_blocks

MAX_OPTIMAL_QUBITS = 4
_MOST_MOVES = 9
_SLOTS = {1: 4, 2: 16, 3: 1 << 10, 4: 1 << 17}


class DistanceTable(NamedTuple):
    """An open-addressed map from signature to distance, with a Clifford for each class."""

    signatures: Ints
    distances: Annotated[Array, np.int8, 1]  # -1 in an empty slot
    representatives: Ints2D


class _Tour(NamedTuple):
    """A Gray-code tour of the Paulis, on which each differs from the last by one generator."""

    generators: Annotated[Array, np.uint8, 1]  # the one that is added at each stop
    words: Ints2D  # by stop and by its image, a random word that depends on their supports alone


class _Descent(NamedTuple):
    moves: Ints2D  # those of all elements, end to end
    counts: Ints  # for each element
    images: Ints  # of the element at hand
    labels: Ints  # its blocks


def optimal_moves(tableaux: Tableau, relabel: bool) -> tuple[Array, Array]:
    """The moves of a batch of tableaux, end to end, and the number for each."""
    n = tableaux.num_qubits
    moves, counts = np.empty((_MOST_MOVES * len(tableaux), 4), np.int64), zeros(len(tableaux))
    descent = _Descent(moves, counts, images=zeros(2 * n), labels=zeros(2 * n))
    rows = np.ascontiguousarray(tableaux.rows)  # a batch may be a slice with a step
    _descend(rows, relabel, _every_move(n), _tour(n), distance_table(n, relabel), descent)
    return moves[: counts.sum()], counts


@functools.cache
def distance_table(num_qubits: int, relabel: bool) -> DistanceTable:
    orders = itertools.permutations(range(num_qubits)) if relabel else [range(num_qubits)]
    free = np.array([[code << 2 * q for q in order for code in (X, Z)] for order in orders])
    slots = _SLOTS[num_qubits]
    queue = np.empty((slots, 2 * num_qubits), np.int64)
    queue[: len(free)] = free
    table = DistanceTable(zeros(slots), np.full(slots, -1, np.int8), queue)
    count = _search(table, len(free), _every_move(num_qubits), _tour(num_qubits))
    return table._replace(representatives=queue[:count].copy())


@functools.cache
def _every_move(num_qubits: int) -> Array:
    pairs = itertools.combinations(range(num_qubits), 2)
    moves = [(*pair, p, q) for pair in pairs for p in (1, 2, 3) for q in (1, 2, 3)]
    return np.array(moves, np.int64).reshape(-1, 4)


@functools.cache
def _tour(num_qubits: int) -> _Tour:
    paulis = np.arange(4**num_qubits)
    supports = np.sum([((paulis >> 2 * q) & 3 != 0) << q for q in range(num_qubits)], axis=0)
    words = np.random.PCG64(0).random_raw((16, 16)).view(np.int64)
    stops = paulis ^ (paulis >> 1)  # the Gray code
    flipped = np.bitwise_count((stops[1:] ^ stops[:-1]) - 1)  # the place of the bit that differs
    return _Tour(flipped, words[np.ix_(supports[stops[1:]], supports)])


@helper
def _signature(images: Ints, tour: _Tour) -> int:
    """A sum of random words, which stands for the table of counts."""
    total, image = 0, 0
    for stop in range(len(tour.generators)):
        image ^= images[tour.generators[stop]]
        total += tour.words[stop, np.uint64(image)]
    return total


@helper
def _slot(signature: int, table: DistanceTable) -> int:
    mask = len(table.signatures) - 1  # the length is a power of two
    slot = (signature >> 24) & mask
    while table.distances[slot] >= 0 and table.signatures[slot] != signature:
        slot = (slot + 1) & mask
    return slot


@helper
def _toggle(images: Ints, move: Ints) -> None:
    """Apply a move; up to signs, applying it again undoes it."""
    image = 0  # of the move's axis, from those of its X and Z parts
    for end in range(2):
        for part in range(2):
            image ^= images[2 * move[end] + part] & -((move[2 + end] >> part) & 1)
    for end in range(2):  # X anticommutes with an axis that has a Z part, and the reverse
        for part in range(2):
            images[2 * move[end] + part] ^= image & -((move[2 + end] >> (1 - part)) & 1)


@kernel
def _search(table: DistanceTable, count: int, moves: Ints2D, tour: _Tour) -> int:
    """Fill the table outward from its first ``count`` representatives; return their new number."""
    signatures, distances, queue = table
    for head in range(count):
        signature = _signature(queue[head], tour)
        slot = _slot(signature, table)
        signatures[slot], distances[slot] = signature, 0
    head = 0
    while head < count:
        images = queue[head]
        distance = distances[_slot(_signature(images, tour), table)]
        for index in range(len(moves)):
            _toggle(images, moves[index])
            signature = _signature(images, tour)
            slot = _slot(signature, table)
            if distances[slot] < 0:
                signatures[slot], distances[slot] = signature, distance + 1
                copy_words(queue[count], images)
                count += 1
            _toggle(images, moves[index])
        head += 1
    return count


@kernel
def _descend(
    batch: Ints3D, relabel: bool, moves: Ints2D, tour: _Tour, table: DistanceTable, found: _Descent
) -> None:
    """For each element, take again and again the first move that lowers its distance."""
    n, total, images, labels = batch.shape[1] // 2, 0, found.images, found.labels
    for element in range(len(batch)):
        rows = batch[element]
        label_blocks(rows, relabel, labels)
        for k in range(2 * n):  # in the order X₀, Z₀, X₁, Z₁, …
            images[k] = 0
            for q in range(n):
                images[k] |= code_at(rows[(k & 1) * n + (k >> 1)], q) << (2 * q)
        distance = table.distances[_slot(_signature(images, tour), table)]
        for left in range(distance - 1, -1, -1):
            for index in range(len(moves)):
                move = moves[index]
                if labels[move[0]] != labels[move[1]]:
                    continue
                _toggle(images, move)
                if table.distances[_slot(_signature(images, tour), table)] == left:
                    copy_words(found.moves[total], move)
                    total += 1
                    found.counts[element] += 1
                    break
                _toggle(images, move)
