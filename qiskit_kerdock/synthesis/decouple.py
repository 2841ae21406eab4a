"""Synthesis at any width, by freeing one output qubit at a time.

Each move takes the cheapest unfinished qubit one gate nearer to being free, so the method always
ends, within n²·3/4 + O(n) moves. Among such moves it takes the one that also helps the next few
cheapest qubits most.
"""

from __future__ import annotations

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.algebra.paulis import code_at, codes_anticommute
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.factorization import peel
from qiskit_kerdock.synthesis.ranks import (
    FULL,
    LINE_SIZE,
    NONZERO,
    homing_cost,
    load_line,
    move_effect,
)

_WINDOW = 12
# For each subset of the window, the worth of bringing those qubits one gate nearer.
_WORTH = ((np.arange(1 << _WINDOW)[:, np.newaxis] >> np.arange(_WINDOW)) & 1) @ np.array(
    [3**place * 5 ** (_WINDOW - place) for place in range(_WINDOW)]
)
_NONE_YET = 1 << 62


def decoupling_moves(tableau: Tableau, relabel: bool, pairs_per_move: int, leave: int = 0) -> Array:
    """Moves that free all but ``leave`` qubits, each chosen among ``pairs_per_move`` pairs."""
    n, rest = tableau.num_qubits, tableau.copy()
    moves = np.empty((n * (n + 4), 4), np.int64)
    scratch = zeros(3, n), zeros(n, LINE_SIZE), zeros(rest.rows.shape[1])
    count = _decouple(
        rest.rows, rest.signs, relabel, pairs_per_move, leave, _WORTH, moves, *scratch
    )
    return moves[:count].copy()


@helper
def _column_cost(rows: Array, column: int, relabel: bool) -> int:
    """The exact number of moves that free one output qubit."""
    n, weight, homing = len(rows) // 2, 0, 0
    for i in range(n):
        first, second = code_at(rows[i], column), code_at(rows[n + i], column)
        nonzero, full = 1 if first | second else 0, codes_anticommute(first, second)
        weight += 2 * nonzero + full
        if i == column and not relabel:
            homing = homing_cost(nonzero, full)
    return (weight - 3) // 2 + homing


@helper
def _load_window(rows: Array, i: int, columns: Array, size: int, line: Array) -> None:
    """Gather line i of the grid, on the window's columns only."""
    n = len(rows) // 2
    xx = xz = zx = zz = 0
    for place in range(size):
        first, second = code_at(rows[i], columns[place]), code_at(rows[n + i], columns[place])
        xx, xz = xx | (first & 1) << place, xz | (first >> 1) << place
        zx, zz = zx | (second & 1) << place, zz | (second >> 1) << place
    load_line(line, xx, xz, zx, zz)


@helper
def _choose_move(
    window: Array, involved: Array, count: int, home: int, budget: int, worth: Array, move: Array
) -> None:
    best, tried = _NONE_YET, 0
    for offset in range(1, count // 2 + 1):
        for first in range(count // 2 if 2 * offset == count else count):
            if tried >= budget and best < _NONE_YET:
                return
            tried += 1
            i, j = involved[first], involved[(first + offset) % count]
            if j == home:
                i, j = j, i
            a, b = window[i], window[j]
            for p in range(3):
                for q in range(3):
                    new_i, _, flips, further, nearer = move_effect(a, b, p, q)
                    gain = (nearer & 1) - (further & 1)
                    if i == home:
                        gain += homing_cost(a[NONZERO], a[FULL]) - homing_cost(
                            new_i, a[FULL] ^ flips
                        )
                    score = worth[further] - worth[nearer]
                    if gain > 0 and score < best:
                        best = score
                        move[0], move[1], move[2], move[3] = i, j, p + 1, q + 1


@kernel
def _decouple(
    rows: Array,
    signs: Array,
    relabel: bool,
    budget: int,
    leave: int,
    worth: Array,
    moves: Array,
    lists: Array,
    window: Array,
    image: Array,
) -> int:
    n, total = len(rows) // 2, 0
    costs, columns, involved = lists[0], lists[1], lists[2]
    while True:
        unfinished = 0
        for column in range(n):
            if costs[column] >= 0:
                costs[column] = _column_cost(rows, column, relabel)
            if costs[column] <= 0:
                costs[column] = -1
                continue
            place = unfinished
            while place and costs[columns[place - 1]] > costs[column]:
                columns[place] = columns[place - 1]
                place -= 1
            columns[place] = column
            unfinished += 1
        if unfinished <= leave:
            return total
        size = unfinished if unfinished < _WINDOW else _WINDOW
        home = -1 if relabel else columns[0]
        for i in range(n):
            _load_window(rows, i, columns, size, window[i])
        for _ in range(costs[columns[0]]):
            count = 0
            for i in range(n):
                if window[i, NONZERO] & 1 or i == home:
                    involved[count] = i
                    count += 1
            _choose_move(window, involved, count, home, budget, worth, moves[total])
            peel(rows, signs, moves[total : total + 1], image)
            for end in range(2):
                _load_window(rows, moves[total, end], columns, size, window[moves[total, end]])
            total += 1
