"""Beam search over moves on both sides of a Clifford, for up to 64 qubits.

A state is the unsigned tableau and its inverse, since a move after a Clifford is a move before its
inverse; those are its two *sides*. Each of the 2n lines of the rank grid has a cost, the gates that
would clear it alone, and the score of a state sums a steeply concave function of those costs.
Scores are integers, so results repeat.
"""

from __future__ import annotations

import itertools
from typing import Annotated, NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Ints, Ints2D, lowest_bit, popcount, zeros
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.heap import (
    CANDIDATE,
    WORST,
    Heap,
    pack_tag,
    replace_worst,
    sort_heap,
    unpack_tag,
)
from qiskit_kerdock.synthesis.ranks import (
    LINE,
    Line,
    Lines,
    MoveEffect,
    block_ranks,
    clearing_cost,
    homing_cost,
    load_line,
    move_effect,
)

MAX_BEAM_QUBITS = 64
# Each further gate on a line counts 0.55 to 0.75 times the one before. So the search finishes its
# cheapest qubits first, and does not stall on wide registers as it does with a logarithm.
FINISHING_CURVE = np.cumsum(
    [0, *itertools.accumulate(range(104), lambda x, g: x * (50 + g) // (90 + g), initial=1 << 52)]
)
# The images of one qubit's X and Z, and the cost of their line.
_IMAGES = np.dtype([(name, np.int64) for name in ("x2x", "x2z", "z2x", "z2z", "cost")])


class _Scoring(NamedTuple):
    homing: int  # 1 if each qubit must end on its own wire, and else 0
    curve: Ints  # the score of a line, by its cost
    lines: Lines  # those of one side that are not yet clear
    # At 256·k + byte, what the crossing lines in the k-th byte of a word add to the score
    rises: Ints  # by going one gate up,
    falls: Ints  # and by going one gate down.


class _Beam(NamedTuple):
    states: Annotated[Array, _IMAGES, 3]  # by slot, side and qubit; the halves take turns
    history: Ints2D  # the tag that made each slot at each step
    heap: Heap
    seen: Ints  # an open-addressed set of the states' hashes


def beam_moves(tableau: Tableau, relabel: bool, width: int, limit: int) -> Array | None:
    """At most ``limit`` moves that make an entangling tableau local, or None if none are found."""
    n, moves = tableau.num_qubits, zeros(limit, 4)
    beam = _Beam(
        states=np.zeros((2 * width, 2, n), _IMAGES),
        history=zeros(width, limit),
        heap=np.zeros(2 * width + 4, CANDIDATE),  # about half the candidates repeat
        seen=zeros(2 << (width * limit).bit_length()),
    )
    rises, falls = zeros(2, 256 * ((n + 7) // 8))
    scoring = _Scoring(int(not relabel), FINISHING_CURVE, np.zeros(n, LINE), rises, falls)
    count = _search(tableau.rows, beam, scoring, moves)
    return moves[:count] if count else None


@helper
def _image(images: np.record, code: int) -> tuple[int, int]:
    """The x and z words of the image of the Pauli with this code."""
    has_x, has_z = -(code & 1), -(code >> 1)
    return images.x2x & has_x ^ images.z2x & has_z, images.x2z & has_x ^ images.z2z & has_z


@helper
def _add_where(images: np.record, x: int, z: int, to_x: int, to_z: int) -> None:
    """Multiply the image of X by a Pauli if the bit ``to_x`` is set, and likewise that of Z."""
    images.x2x ^= x & -to_x
    images.x2z ^= z & -to_x
    images.z2x ^= x & -to_z
    images.z2z ^= z & -to_z


@helper
def _apply(state: Array, tag: int) -> None:
    _, side, i, j, p, q = unpack_tag(tag)
    # On its own side, a move adds the image of its axis to those of the Paulis that anticommute.
    (px, pz), (qx, qz) = _image(state[side, i], p), _image(state[side, j], q)
    _add_where(state[side, i], px ^ qx, pz ^ qz, p >> 1, p & 1)
    _add_where(state[side, j], px ^ qx, pz ^ qz, q >> 1, q & 1)
    # On the other side, it adds the axis itself to the images that anticommute with it.
    x, z = (p & 1) << i | (q & 1) << j, (p >> 1) << i | (q >> 1) << j
    for qubit in range(state.shape[1]):
        images = state[1 - side, qubit]
        to_x = popcount(images.x2x & z ^ images.x2z & x) & 1
        to_z = popcount(images.z2x & z ^ images.z2z & x) & 1
        _add_where(images, x, z, to_x, to_z)


@helper
def _measure(state: Array, homing: int) -> int:
    """Fill in the cost of every line; return a hash of the pattern of ranks, or 0 when local."""
    key = remaining = 0
    for side in range(2):
        for i in range(state.shape[1]):
            images = state[side, i]
            support, full = block_ranks(images.x2x, images.x2z, images.z2x, images.z2z)
            images.cost = clearing_cost(support, full)
            images.cost += homing * homing_cost(support >> i, full >> i)
            remaining |= images.cost
            # One side's grid is the other's transposed, so each need give only half the pattern.
            key = (key ^ (key >> 29) ^ (full if side else support)) * 0x2545F4914F6CDD1D + 1
    return key | 1 if remaining else 0


@helper
def _first_visit(key: int, seen: Ints) -> bool:
    slot = (key >> 24) & (len(seen) - 1)  # the length is a power of two
    while seen[slot] and seen[slot] != key:
        slot = (slot + 1) & (len(seen) - 1)
    is_new = seen[slot] == 0
    seen[slot] = key
    return is_new


@helper
def _offer_moves(state: Array, parent: int, side: int, scoring: _Scoring, heap: Heap) -> None:
    """Score every move on one side of a state, and keep the best in the heap."""
    homing, curve, lines, rises, falls = scoring
    active = base = 0
    for i in range(state.shape[1]):
        own, cost = state[side, i], state[1 - side, i].cost
        base += curve[own.cost] + curve[cost]
        # The subsets of a byte that have line i are those without it, plus its own change.
        rise, fall = curve[cost + 1] - curve[cost], curve[cost - (cost > 0)] - curve[cost]
        start, size = (i >> 3) << 8, 1 << (i & 7)
        for subset in range(start, start + size):
            rises[subset + size], falls[subset + size] = rises[subset] + rise, falls[subset] + fall
        if own.cost:
            line = lines[active]
            load_line(line, own.x2x, own.x2z, own.z2x, own.z2z)
            line.qubit, line.score = i, curve[own.cost] + curve[cost]
            line.crossing_cost = cost - own.cost + clearing_cost(line.support, line.full)
            active += 1
    for first in range(active - 1):
        for second in range(first + 1, active):
            a, b = lines[first], lines[second]
            i, j = a.qubit & 63, b.qubit & 63  # which tells the compiler that shifts are in range
            others, rest = ~(1 << i | 1 << j), base - a.score - b.score
            for p in range(3):
                for q in range(3):
                    effect = move_effect(a, b, p, q)
                    score = rest + _score_qubit(a, i, effect.support_a, effect, homing, curve)
                    score += _score_qubit(b, j, effect.support_b, effect, homing, curve)
                    further, nearer, start = effect.further & others, effect.nearer & others, 0
                    while start < len(rises):  # the other crossing lines, a byte at a time
                        score += rises[np.uint64(start + (further & 255))]
                        score += falls[np.uint64(start + (nearer & 255))]
                        further, nearer, start = further >> 8, nearer >> 8, start + 256
                    if score < heap[0].score:
                        tag = pack_tag(parent, side, i, j, p + 1, q + 1)
                        replace_worst(heap, len(heap), score, tag)


@helper
def _score_qubit(
    line: Line, i: int, support: int, effect: MoveEffect, homing: int, curve: Ints
) -> int:
    """The new score of line i and of the crossing line that shares its diagonal block."""
    full = line.full ^ effect.flips
    extra = homing * homing_cost(support >> i, full >> i)
    own = clearing_cost(support, full)
    crossing = line.crossing_cost + (effect.further >> i & 1) - (effect.nearer >> i & 1)
    # An unsigned index spares the check for negative ones.
    return curve[np.uint64(own + extra)] + curve[np.uint64(crossing + extra)]


@helper
def _trace_back(history: Ints2D, steps: int, slot: int, final: Array, moves: Ints2D) -> None:
    """Write out a path, carrying the moves that follow the local remainder to before it."""
    path = history[0]
    for step in range(steps - 1, -1, -1):
        path[step] = history[slot, step]
        slot = unpack_tag(path[step]).parent
    front, back = 0, steps - 1
    for step in range(steps):
        _, side, i, j, p, q = unpack_tag(path[step])
        move = moves[back if side else front]
        move[0], move[1], move[2], move[3] = i, j, p, q
        front, back = front + 1 - side, back - side
        for end in range(2 * side):
            x, z = _image(final[1, move[end]], move[2 + end])  # which acts on one qubit
            move[end], move[2 + end] = lowest_bit(x | z), (1 if x else 0) + (2 if z else 0)


@kernel
def _search(rows: Ints2D, beam: _Beam, scoring: _Scoring, moves: Ints2D) -> int:
    """Return the number of moves written, or 0 if they did not fit."""
    states, history, heap, seen = beam
    n, width, size = len(rows) // 2, len(history), 1
    for i in range(n):
        own = states[0, 0, i]
        own.x2x, own.x2z, own.z2x, own.z2z = rows[i, 0], rows[i, 1], rows[n + i, 0], rows[n + i, 1]
        for r in range(n):  # the inverse has block (i, r) at (r, i), with its diagonal exchanged
            inverse = states[0, 1, r]
            inverse.x2x |= (own.z2z >> r & 1) << i
            inverse.x2z |= (own.x2z >> r & 1) << i
            inverse.z2x |= (own.z2x >> r & 1) << i
            inverse.z2z |= (own.x2x >> r & 1) << i
    _first_visit(_measure(states[0], scoring.homing), seen)
    for step in range(len(moves)):
        old, new = (step & 1) * width, (1 - (step & 1)) * width
        for place in range(len(heap)):
            heap[place].score = WORST
        for parent in range(size):
            for side in range(2):
                _offer_moves(states[old + parent], parent, side, scoring, heap)
        sort_heap(heap)
        size = 0
        for place in range(len(heap)):
            if size == width or heap[place].score == WORST:
                break
            tag = history[size, step] = heap[place].tag
            source, child = states[old + unpack_tag(tag).parent], states[new + size]
            for i in range(n):
                child[0, i], child[1, i] = source[0, i], source[1, i]
            _apply(child, tag)
            key = _measure(child, scoring.homing)
            if key == 0:
                _trace_back(history, step + 1, size, child, moves)
                return step + 1
            if _first_visit(key, seen):
                size += 1
    return 0
