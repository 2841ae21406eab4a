"""One sweep that pushes one-qubit gates to the end and merges what then lines up.

With the one-qubit gates gone, a circuit is a list of rotations about axes a⊗b. Two of them commute
when their axes are parallel on each qubit they share, and merge when they also share both qubits.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.angles import TOLERANCE
from qiskit_kerdock.algebra.bits import Array, Floats2D, Ints
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.native.geometry import (
    NO_TURN,
    absorb_half_turns,
    apply_turn,
    as_quaternion,
    as_vector,
    dot,
    inverse,
    merged_turns,
    parallel,
    pulled_back,
    scaled,
    store_quaternion,
    store_vector,
    times,
    turn,
)
from qiskit_kerdock.native.program import (
    BARRIER,
    ENTANGLE,
    RELABEL,
    ROW,
    SYMBOLIC_TURN,
    TURN,
    Program,
    Row,
    Rows,
    pick,
)

_REMOVED = -1
_LOOK_BACK = 1024  # keeps the sweep linear in the length of the circuit


def simplify(program: Program, settings: Settings) -> Program:
    """An equal program with |θ| ≤ π/2, no RELABEL rows, and TURNs only at walls and at the end.

    From level 1 on, rotations are combined where they can be, and those on one pair of qubits are
    moved next to each other where they can be.
    """
    wires = program.num_qubits + 1
    size = 2 * len(program.rows) + wires
    rows, links, names = np.zeros(size, ROW), np.zeros(size, _LINK), np.arange(wires)
    state = _State(rows, links, tops=np.full(wires, -1), frames=np.full((wires, 4), NO_TURN))
    count, phase = _sweep(program.rows, state, names, settings.level > 0)
    kept = np.flatnonzero(rows["kind"][:count] != _REMOVED)
    kept = kept[np.argsort(kept + links["shift"][kept], kind="stable")]
    outputs = names[:-1] if program.outputs is None else names[program.outputs]
    return replace(program, rows=pick(rows, kept), phase=program.phase + phase, outputs=outputs)


# For a written row: the row before it on each of its wires, and how far it moves in the order.
_LINK = np.dtype([("earlier", np.int64, 2), ("shift", np.int64)])


class _State(NamedTuple):
    """The rows written and their links; each wire's last row, and its waiting one-qubit gate."""

    rows: Rows
    links: Annotated[Array, _LINK, 1]
    tops: Ints
    frames: Floats2D


@helper
def _end_on(row: Row, wire: int) -> int:
    return 0 if row.qubits[0] == wire else 1


@helper
def _reach(state: _State, row: Row, end: int, skip_commuting: bool) -> tuple[int, int]:
    """The nearest earlier row on the same pair that ``row`` can move back to along one wire, and
    the row after that one on the wire; -1 for either if there is none."""
    wire, partner = row.qubits[end], row.qubits[1 - end]
    axis, far_axis = as_vector(row.axes[end]), as_vector(row.axes[1 - end])
    at, after = state.tops[wire], -1
    for _step in range(_LOOK_BACK):
        if at < 0:
            break
        other = state.rows[at]
        side = _end_on(other, wire)
        if other.kind != _REMOVED:
            here = as_vector(other.axes[side])
            if other.kind == ENTANGLE and other.qubits[1 - side] == partner:
                there = as_vector(other.axes[1 - side])
                crossed = abs(dot(axis, here)) + abs(dot(far_axis, there)) < TOLERANCE
                if not (skip_commuting and crossed):
                    return at, after
            elif not parallel(axis, here):
                break
            after = at
        at = state.links[at].earlier[side]
    return -1, -1


@helper
def _fold(frames: Array, row: Row) -> float:
    """Move whole half turns of an entangler into the frames; return the phase that this leaves."""
    phase, i, j = 0.0, row.qubits[0], row.qubits[1]
    if abs(row.angle) > math.pi / 2 + TOLERANCE:
        count = math.floor(row.angle / math.pi + 0.5)
        row.angle -= count * math.pi
        a = pulled_back(inverse(as_quaternion(frames[i])), as_vector(row.axes[0]))
        b = pulled_back(inverse(as_quaternion(frames[j])), as_vector(row.axes[1]))
        phase = absorb_half_turns(frames, i, j, a, b, count)
    if abs(row.angle) < TOLERANCE:
        row.kind = _REMOVED
    return phase


@helper
def _merge_into(frames: Array, old: Row, new: Row, end: int) -> None:
    """Merge two entanglers whose axes are parallel on ``new``'s other end than ``end``."""
    wire = new.qubits[end]
    side = _end_on(old, wire)
    sign = dot(as_vector(old.axes[1 - side]), as_vector(new.axes[1 - end]))
    old_axis, new_axis = as_vector(old.axes[side]), scaled(as_vector(new.axes[end]), sign)
    new.kind = _REMOVED
    if parallel(old_axis, new_axis):
        old.angle += math.copysign(1.0, dot(old_axis, new_axis)) * new.angle
        return
    axis, old.angle, rest = merged_turns(turn(old_axis, old.angle), turn(new_axis, new.angle))
    store_vector(old.axes[side], axis)
    store_quaternion(frames[wire], times(as_quaternion(frames[wire]), rest))


@helper
def _link(state: _State, at: int, end: int, after: int) -> None:
    """Put a row on a wire just before the row ``after``, or last if that is -1."""
    wire, link = state.rows[at].qubits[end], state.links[at]
    if after < 0:
        link.earlier[end], state.tops[wire] = state.tops[wire], at
    else:
        side, following = _end_on(state.rows[after], wire), state.links[after]
        link.earlier[end], following.earlier[side] = following.earlier[side], at


@helper
def _combine(state: _State, at: int) -> float:
    """Merge a new entangler into an earlier one, or else put it right after one on its pair."""
    row, after_i, after_j = state.rows[at], -1, -1
    for attempt in range(2):
        found, next_i = _reach(state, row, 0, attempt == 0)
        also, next_j = _reach(state, row, 1, attempt == 0)
        if found < 0 or found != also:
            continue
        old = state.rows[found]
        side = _end_on(old, row.qubits[0])
        along_i = parallel(as_vector(row.axes[0]), as_vector(old.axes[side]))
        along_j = parallel(as_vector(row.axes[1]), as_vector(old.axes[1 - side]))
        # A changed axis leaves a one-qubit gate, so nothing may stand later on that wire.
        if (along_i and along_j) or (along_i and next_j < 0) or (along_j and next_i < 0):
            _merge_into(state.frames, old, row, 1 if along_i else 0)
            return _fold(state.frames, old)
        if attempt:
            state.links[at].shift = found + state.links[found].shift - at
            after_i, after_j = next_i, next_j
    for end in range(2):
        _link(state, at, end, after_j if end else after_i)
    return 0.0


@helper
def _flush(state: _State, at: int, wire: int) -> int:
    w, x, y, z = frame = as_quaternion(state.frames[wire])
    state.tops[wire] = -1
    if w > 0 and abs(x) + abs(y) + abs(z) < 1e-14:
        return at
    row = state.rows[at]
    row.kind, row.qubits[0] = TURN, wire
    store_quaternion(row.turn[:], frame)
    store_quaternion(state.frames[wire], NO_TURN)
    return at + 1


@kernel
def _sweep(sources: Rows, state: _State, names: Ints, merge: bool) -> tuple[int, float]:
    rows, links, tops, frames = state
    at, phase = 0, 0.0
    for k in range(len(sources)):
        source = sources[k]
        kind, i = source.kind, names[source.qubits[0]]
        if kind == TURN:
            apply_turn(frames[i], as_quaternion(source.turn[:]))
            continue
        if kind == RELABEL:
            names[source.qubits[0]], names[source.qubits[1]] = names[source.qubits[1]], i
            continue
        if kind >= BARRIER:
            at = _flush(state, at, i)
        row = rows[at]
        row.kind, row.qubits[0], row.ref, row.closes = kind, i, source.ref, source.closes
        ends = 0 if kind >= BARRIER else 1 if kind == SYMBOLIC_TURN else 2
        for end in range(ends):
            wire = row.qubits[end] = names[source.qubits[end]]
            axis = pulled_back(as_quaternion(frames[wire]), as_vector(source.axes[end]))
            store_vector(row.axes[end], scaled(axis, 1 / math.sqrt(dot(axis, axis))))
            while tops[wire] >= 0 and rows[tops[wire]].kind == _REMOVED:
                tops[wire] = links[tops[wire]].earlier[_end_on(rows[tops[wire]], wire)]
        if kind == ENTANGLE:
            row.angle = source.angle
            phase += _fold(frames, row)
            if merge and row.kind == ENTANGLE:
                phase += _combine(state, at)
        else:
            for end in range(ends):
                _link(state, at, end, -1)
        at += 1
    for wire in range(len(frames)):
        at = _flush(state, at, wire)
    return at, phase
