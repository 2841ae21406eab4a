"""Measuring in a stabilizer basis with few moves.

A basis is a commuting group, so any product of its generators will do. The search finds a light
element by eliminating in random orders, shrinks it to one qubit in weight - 1 moves, sets that
qubit aside and repeats. Of the moves that shrink it, it takes what helps the runners-up most.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Ints, Ints2D, copy_words, fill_words, popcount, zeros
from qiskit_kerdock.algebra.field_kernels import add_into
from qiskit_kerdock.algebra.paulis import X, Z, add_code, code_at, codes_anticommute
from qiskit_kerdock.algebra.random_bits import draw_keys, next_word
from qiskit_kerdock.synthesis.factorization import Factorization
from qiskit_kerdock.synthesis.schedule import schedule

_POOL_SIZE = 16
_PARTNERS = 12  # tried for each qubit of the lightest element
_EMPTY = 1 << 20
# By a Pauli's code, the unsigned one-qubit Clifford that takes it to Z.
_TO_Z = np.array([0, Z + 4 * X, X + 4 * Z, X + 4 * (X + Z)])
_STREAM = draw_keys(1, 0)[0]


class _Search(NamedTuple):
    rows: Ints2D  # the n generators, the pool of light elements, and a spare row for a candidate
    weights: Ints  # of the pool, lightest first
    order: Ints  # of the qubits in an elimination
    support: Ints  # the qubits of the lightest element
    stream: Ints


def synthesize_basis(generators: Array, flips: Array) -> Factorization:
    """A Clifford that turns n commuting Pauli rows into products of Zs.

    ``flips`` has one bit per qubit, which exchanges the two outcomes there.
    """
    n, width = generators.shape
    moves, codes = np.empty((n * n, 4), np.int64), zeros(n)
    rows = np.concatenate([generators, zeros(_POOL_SIZE + 1, width)])
    trials = min(max(2048 // n, 1), 2 * n)
    search = _Search(rows, zeros(_POOL_SIZE), np.arange(n), zeros(n), _STREAM.copy())
    count = _search(search, trials, moves, codes)
    ordered = schedule(moves[:count].copy(), np.array([count]), n)
    return Factorization(ordered, _TO_Z[codes] + flips * np.where(codes == X, 16, 32), np.arange(n))


@helper
def _weight(first: Array, second: Array, mask: int) -> int:
    """That of the product of two Pauli rows if ``mask`` is -1, and of the first if it is 0."""
    half, total = len(first) // 2, 0
    for k in range(half):
        total += popcount(
            (first[k] ^ (second[k] & mask)) | (first[half + k] ^ (second[half + k] & mask))
        )
    return total


@helper
def _eliminate(rows: Array, order: Array, stream: Array) -> int:
    """Reduce the rows with the qubits in a fresh random order; return their rank."""
    rank = 0
    for place in range(len(order)):
        pick = place + (next_word(stream) & 0xFFFFFFFF) % (len(order) - place)
        order[place], order[pick] = order[pick], order[place]
        for part in range(2):
            word, bit = (order[place] >> 6) + part * (rows.shape[1] // 2), order[place] & 63
            for row in range(rank + 1, len(rows)):  # give the pivot row the bit, if it lacks it
                if (rows[row, word] & ~rows[rank, word]) >> bit & 1:
                    add_into(rows[rank], rows[row], 1)
            if rank < len(rows) and (rows[rank, word] >> bit) & 1:
                for row in range(len(rows)):
                    if row != rank:
                        add_into(rows[row], rows[rank], (rows[row, word] >> bit) & 1)
                rank += 1
    return rank


@helper
def _offer(pool: Array, weights: Array, weight: int) -> None:
    """Sort the candidate in the pool's spare last row into the pool, unless it is there."""
    place = len(weights) - 1
    for other in range(len(weights)):
        if weights[other] == weight and _weight(pool[other], pool[-1], -1) == 0:
            return
    while place and weights[place - 1] > weight:
        copy_words(pool[place], pool[place - 1])
        weights[place] = weights[place - 1]
        place -= 1
    copy_words(pool[place], pool[-1])
    weights[place] = weight


@helper
def _harm(pauli: Array, lightest: int, i: int, j: int, p: int, q: int) -> int:
    """The weight that a move adds to a runner-up. A light one counts for more than a heavy one,
    and a gain for more than a loss."""
    a, b = code_at(pauli, i), code_at(pauli, j)
    if codes_anticommute(a, p) == codes_anticommute(b, q):
        return 0
    change = (a == 0) + (b == 0) - (a == p) - (b == q)
    lag = _weight(pauli, pauli, 0) - lightest
    lag = 0 if lag < 0 else 16 if lag > 16 else lag
    # Each qubit of lag quarters the harm, and so does its being a loss.
    return change << (40 - 2 * (lag + (change > 0)))


@helper
def _choose_move(pool: Array, weights: Array, support: Array, size: int, move: Array) -> None:
    best = 1 << 62
    for first in range(size):
        for offset in range(1, size if size < _PARTNERS else _PARTNERS):
            i, j = support[first], support[(first + offset) % size]
            kept, q = code_at(pool[0], i), code_at(pool[0], j)
            for step in range(2):
                p, score = (kept + step) % 3 + 1, 0
                for other in range(1, len(weights)):
                    if weights[other] < _EMPTY:
                        score += _harm(pool[other], size, i, j, p, q)
                if score < best:
                    best = score
                    move[0], move[1], move[2], move[3] = i, j, p, q


@kernel
def _search(search: _Search, trials: int, moves: Ints2D, codes: Ints) -> int:
    """Return the number of moves written. ``codes`` gets the Pauli that each qubit is left with."""
    everything, weights, order, support, stream = search
    n, count = len(codes), 0
    pool = everything[n:]
    for _done in range(n):
        fill_words(weights, _EMPTY)
        for _ in range(trials):
            rank = _eliminate(everything[:n], order, stream)
            for first in range(rank):
                for second in range(first + 1):
                    mask = -1 if second < first else 0
                    weight = _weight(everything[first], everything[second], mask)
                    if weight < weights[-1]:
                        copy_words(pool[-1], everything[first])
                        add_into(pool[-1], everything[second], -mask)
                        _offer(pool, weights, weight)
        while True:
            size = 0
            for qubit in range(n):
                if code_at(pool[0], qubit):
                    support[size] = qubit
                    size += 1
            if size == 1:
                break
            _choose_move(pool, weights, support, size, moves[count])
            i, j, p, q = moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3]
            for row in range(len(everything)):
                pauli = everything[row]
                a, b = code_at(pauli, i), code_at(pauli, j)
                if codes_anticommute(a, p) != codes_anticommute(b, q):
                    add_code(pauli, i, p)
                    add_code(pauli, j, q)
            count += 1
        codes[support[0]] = code_at(pool[0], support[0])
        for row in range(n):  # set the qubit aside, by clearing it in every generator
            add_code(everything[row], support[0], code_at(everything[row], support[0]))
    return count
