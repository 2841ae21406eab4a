"""One sweep that pushes one-qubit gates to the end and merges what then lines up.

With the one-qubit gates gone, a circuit is a list of rotations about axes a⊗b. Two of them commute
when their axes are parallel on each qubit they share, and merge when they also share both qubits.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.native.geometry import (
    NO_TURN,
    TOLERANCE,
    absorb_half_turns,
    dot,
    inverse,
    parallel,
    pulled_back,
    quaternion_at,
    scaled,
    store_quaternion,
    store_vector,
    times,
    turn,
    vector_at,
)
from qiskit_kerdock.native.program import (
    ANGLE,
    BARRIER,
    ENTANGLE,
    NUM_VALUES,
    RELABEL,
    SYMBOLIC_TURN,
    TURN,
    Program,
)

_REMOVED = -1
_LOOK_BACK = 1024  # keeps the sweep linear in the length of the circuit


def simplify(program: Program, merge: bool = True) -> Program:
    """An equal program with |θ| ≤ π/2, no RELABEL rows, and TURNs only at walls and at the end.

    With ``merge``, rotations are combined where
    they can be, and those on one pair of qubits are moved next to each other where they can be.
    """
    wires = program.num_qubits + 1
    size = 2 * len(program.ops) + wires
    ops, values, places = (
        np.full((size, 4), _REMOVED),
        np.zeros((size, NUM_VALUES)),
        np.arange(size),
    )
    frames, names, tops = np.tile(NO_TURN, (wires, 1)), np.arange(wires), np.full(wires, -1)
    state = ops, values, zeros(size, 2), tops, frames
    phase = _sweep(program.ops, program.values, state, places, names, merge)
    kept = np.flatnonzero(ops[:, 0] != _REMOVED)
    kept = kept[np.argsort(places[kept], kind="stable")]
    outputs = names[:-1] if program.outputs is None else names[program.outputs]
    return replace(
        program, ops=ops[kept], values=values[kept], phase=program.phase + phase, outputs=outputs
    )


# The rows written; for each, the row before it on each of its wires; each wire's top and frame.
_State = tuple[Array, Array, Array, Array, Array]


@helper
def _end_on(ops: Array, row: int, wire: int) -> int:
    return 0 if ops[row, 1] == wire else 1


@helper
def _reach(state: _State, row: int, end: int, skip_commuting: bool) -> tuple[int, int]:
    """The nearest earlier row on the same pair that ``row`` can move back to along one wire, and
    the row after that one on the wire; -1 for either if there is none."""
    ops, values, earlier, tops, _ = state
    wire, partner = ops[row, 1 + end], ops[row, 2 - end]
    axis, far_axis = vector_at(values, row, 3 * end), vector_at(values, row, 3 - 3 * end)
    other, after = tops[wire], -1
    for _step in range(_LOOK_BACK):
        if other < 0:
            break
        side = _end_on(ops, other, wire)
        if ops[other, 0] != _REMOVED:
            here = vector_at(values, other, 3 * side)
            if ops[other, 0] == ENTANGLE and ops[other, 2 - side] == partner:
                there = vector_at(values, other, 3 - 3 * side)
                crossed = abs(dot(axis, here)) + abs(dot(far_axis, there)) < TOLERANCE
                if not (skip_commuting and crossed):
                    return other, after
            elif not parallel(axis, here):
                break
            after = other
        other = earlier[other, side]
    return -1, -1


@helper
def _fold(state: _State, row: int) -> float:
    """Move whole half turns of an entangler into the frames; return the phase that this leaves."""
    ops, values, _, _, frames = state
    phase, i, j = 0.0, ops[row, 1], ops[row, 2]
    if abs(values[row, ANGLE]) > math.pi / 2 + TOLERANCE:
        count = math.floor(values[row, ANGLE] / math.pi + 0.5)
        values[row, ANGLE] -= count * math.pi
        a = pulled_back(inverse(quaternion_at(frames, i)), vector_at(values, row, 0))
        b = pulled_back(inverse(quaternion_at(frames, j)), vector_at(values, row, 3))
        phase = absorb_half_turns(frames, i, j, a, b, count)
    if abs(values[row, ANGLE]) < TOLERANCE:
        ops[row, 0] = _REMOVED
    return phase


@helper
def _merge_into(state: _State, old: int, new: int, end: int) -> None:
    """Merge two entanglers whose axes are parallel on ``new``'s other end than ``end``.

    For the eigenvalues ±1 of that shared axis they are two rotations V± of one qubit, and
    V± = W·R(±θ) for a single axis and angle. W goes into the qubit's frame.
    """
    ops, values, _, _, frames = state
    wire = ops[new, 1 + end]
    side = _end_on(ops, old, wire)
    sign = dot(vector_at(values, old, 3 - 3 * side), vector_at(values, new, 3 - 3 * end))
    old_axis, new_axis = (
        vector_at(values, old, 3 * side),
        scaled(vector_at(values, new, 3 * end), sign),
    )
    ops[new, 0] = _REMOVED
    if parallel(old_axis, new_axis):
        values[old, ANGLE] += math.copysign(1.0, dot(old_axis, new_axis)) * values[new, ANGLE]
        return
    first, second = turn(old_axis, values[old, ANGLE]), turn(new_axis, values[new, ANGLE])
    plus = times(second, first)
    w, x, y, z = times(times(first, second), plus)
    size = math.sqrt(x * x + y * y + z * z)
    axis, angle = scaled((x, y, z), 1 / size), math.atan2(size, w)
    store_vector(values, old, 3 * side, axis)
    values[old, ANGLE] = angle
    store_quaternion(
        frames, wire, times(quaternion_at(frames, wire), times(plus, turn(axis, -angle)))
    )


@helper
def _link(state: _State, row: int, end: int, after: int) -> None:
    """Put a row on a wire just before the row ``after``, or last if that is -1."""
    ops, _, earlier, tops, _ = state
    wire = ops[row, 1 + end]
    if after < 0:
        earlier[row, end], tops[wire] = tops[wire], row
    else:
        side = _end_on(ops, after, wire)
        earlier[row, end], earlier[after, side] = earlier[after, side], row


@helper
def _combine(state: _State, places: Array, row: int) -> float:
    """Merge a new entangler into an earlier one, or else put it right after one on its pair."""
    ops, values = state[0], state[1]
    after_i = after_j = -1
    for attempt in range(2):
        old, next_i = _reach(state, row, 0, attempt == 0)
        also, next_j = _reach(state, row, 1, attempt == 0)
        if old < 0 or old != also:
            continue
        side = _end_on(ops, old, ops[row, 1])
        along_i = parallel(vector_at(values, row, 0), vector_at(values, old, 3 * side))
        along_j = parallel(vector_at(values, row, 3), vector_at(values, old, 3 - 3 * side))
        # A changed axis leaves a one-qubit gate, so nothing may stand later on that wire.
        if (along_i and along_j) or (along_i and next_j < 0) or (along_j and next_i < 0):
            _merge_into(state, old, row, 1 if along_i else 0)
            return _fold(state, old)
        if attempt:
            places[row], after_i, after_j = places[old], next_i, next_j
    for end in range(2):
        _link(state, row, end, after_j if end else after_i)
    return 0.0


@helper
def _flush(state: _State, row: int, wire: int) -> int:
    ops, values, _, tops, frames = state
    frame = quaternion_at(frames, wire)
    tops[wire] = -1
    if frame[0] > 0 and abs(frame[1]) + abs(frame[2]) + abs(frame[3]) < 1e-14:
        return row
    ops[row, 0], ops[row, 1], ops[row, 2], ops[row, 3] = TURN, wire, 0, 0
    store_quaternion(values, row, frame)
    store_quaternion(frames, wire, NO_TURN)
    return row + 1


@kernel
def _sweep(
    old_ops: Array,
    old_values: Array,
    state: _State,
    places: Array,
    names: Array,
    merge: bool,
) -> float:
    ops, values, earlier, tops, frames = state
    row, phase = 0, 0.0
    for k in range(len(old_ops)):
        kind, i = old_ops[k, 0], names[old_ops[k, 1]]
        if kind == TURN:
            store_quaternion(
                frames, i, times(quaternion_at(old_values, k), quaternion_at(frames, i))
            )
            continue
        if kind == RELABEL:
            names[old_ops[k, 1]], names[old_ops[k, 2]] = names[old_ops[k, 2]], i
            continue
        if kind >= BARRIER:
            row = _flush(state, row, i)
        ops[row, 0], ops[row, 1], ops[row, 2], ops[row, 3] = kind, i, old_ops[k, 2], old_ops[k, 3]
        ends = 0 if kind >= BARRIER else 1 if kind == SYMBOLIC_TURN else 2
        for end in range(ends):
            wire = ops[row, 1 + end] = names[old_ops[k, 1 + end]]
            axis = pulled_back(quaternion_at(frames, wire), vector_at(old_values, k, 3 * end))
            store_vector(values, row, 3 * end, scaled(axis, 1 / math.sqrt(dot(axis, axis))))
            while tops[wire] >= 0 and ops[tops[wire], 0] == _REMOVED:
                tops[wire] = earlier[tops[wire], _end_on(ops, tops[wire], wire)]
        if kind == ENTANGLE:
            values[row, ANGLE] = old_values[k, ANGLE]
            phase += _fold(state, row)
            if merge and ops[row, 0] == ENTANGLE:
                phase += _combine(state, places, row)
        else:
            for end in range(ends):
                _link(state, row, end, -1)
        row += 1
    for wire in range(len(frames)):
        row = _flush(state, row, wire)
    return phase
