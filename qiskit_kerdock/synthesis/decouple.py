"""Synthesis at any width, by freeing one output qubit at a time.

Each move takes the cheapest unfinished qubit one gate nearer to being free, so the method always
ends, within n²·3/4 + O(n) moves. Among such moves it takes the one that also helps the next few
cheapest qubits most.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Bytes, Ints, Ints2D, zeros
from qiskit_kerdock.algebra.paulis import code_at, codes_anticommute
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.factorization import peel
from qiskit_kerdock.synthesis.ranks import LINE, Line, Lines, homing_cost, load_line, move_effect

_WINDOW = 12
# For each subset of the window, the worth of bringing those qubits one gate nearer.
_WORTH = ((np.arange(1 << _WINDOW)[:, np.newaxis] >> np.arange(_WINDOW)) & 1) @ np.array(
    [3**place * 5 ** (_WINDOW - place) for place in range(_WINDOW)]
)
_NONE_YET = 1 << 62


class _Effort(NamedTuple):
    relabel: bool
    pairs_per_move: int
    leave: int  # the qubits that need not be freed
    worth: Ints


class _Scratch(NamedTuple):
    costs: Ints  # of freeing each output qubit, or -1 once it is free
    columns: Ints  # the unfinished outputs, cheapest first; the first few are the window
    window: Lines  # each input's line on those columns, so that bit 0 is the cheapest
    involved: Ints  # the inputs that act on the cheapest
    image: Ints


def decoupling_moves(tableau: Tableau, relabel: bool, pairs_per_move: int, leave: int = 0) -> Array:
    """Moves that free all but ``leave`` qubits, each chosen among ``pairs_per_move`` pairs."""
    n, rest = tableau.num_qubits, tableau.copy()
    moves = np.empty((n * (n + 4), 4), np.int64)
    effort = _Effort(relabel, pairs_per_move, leave, _WORTH)
    scratch = _Scratch(zeros(n), zeros(n), np.zeros(n, LINE), zeros(n), zeros(rest.rows.shape[1]))
    return moves[: _decouple(rest.rows, rest.signs, effort, scratch, moves)].copy()


@helper
def _column_cost(rows: Ints2D, column: int, relabel: bool) -> int:
    """The exact number of moves that free one output qubit."""
    n, weight, homing = len(rows) // 2, 0, 0
    for i in range(n):
        first, second = code_at(rows[i], column), code_at(rows[n + i], column)
        support, full = 1 if first | second else 0, codes_anticommute(first, second)
        weight += 2 * support + full  # in half moves
        if i == column and not relabel:
            homing = homing_cost(support, full)
    return (weight - 3) // 2 + homing


@helper
def _load_window(rows: Ints2D, i: int, columns: Ints, size: int, line: Line) -> None:
    """Gather line i of the grid, on the window's columns only."""
    n = len(rows) // 2
    x2x = x2z = z2x = z2z = 0
    for place in range(size):
        of_x, of_z = code_at(rows[i], columns[place]), code_at(rows[n + i], columns[place])
        x2x, x2z = x2x | (of_x & 1) << place, x2z | (of_x >> 1) << place
        z2x, z2z = z2x | (of_z & 1) << place, z2z | (of_z >> 1) << place
    load_line(line, x2x, x2z, z2x, z2z)


@helper
def _choose_move(window: Lines, involved: Ints, home: int, effort: _Effort, move: Ints) -> None:
    """Of the moves that help the cheapest output, the one that is worth most to the window."""
    best, tried, count = _NONE_YET, 0, len(involved)
    for offset in range(1, count // 2 + 1):
        for first in range(count // 2 if 2 * offset == count else count):
            if tried >= effort.pairs_per_move and best < _NONE_YET:
                return
            tried += 1
            i, j = involved[first], involved[(first + offset) % count]
            if j == home:
                i, j = j, i
            a, b = window[i], window[j]
            for p in range(3):
                for q in range(3):
                    effect = move_effect(a, b, p, q)
                    gain = (effect.nearer & 1) - (effect.further & 1)  # for the cheapest output
                    if i == home:
                        gain += homing_cost(a.support, a.full)
                        gain -= homing_cost(effect.support_a, a.full ^ effect.flips)
                    score = effort.worth[effect.further] - effort.worth[effect.nearer]
                    if gain > 0 and score < best:
                        best = score
                        move[0], move[1], move[2], move[3] = i, j, p + 1, q + 1


@kernel
def _decouple(rows: Ints2D, signs: Bytes, effort: _Effort, scratch: _Scratch, moves: Ints2D) -> int:
    costs, columns, window, involved, image = scratch
    n, total, relabel = len(rows) // 2, 0, effort.relabel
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
        if unfinished <= effort.leave:
            return total
        size = unfinished if unfinished < _WINDOW else _WINDOW
        home = -1 if relabel else columns[0]
        for i in range(n):
            _load_window(rows, i, columns, size, window[i])
        for _ in range(costs[columns[0]]):
            count = 0
            for i in range(n):
                if window[i].support & 1 or i == home:
                    involved[count] = i
                    count += 1
            _choose_move(window, involved[:count], home, effort, moves[total])
            peel(rows, signs, moves[total : total + 1], image)
            for end in range(2):
                _load_window(rows, moves[total, end], columns, size, window[moves[total, end]])
            total += 1
