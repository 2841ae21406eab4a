"""A program as rows of native instructions, with as few pulses as its entanglers allow."""

from __future__ import annotations

import math

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.native.gate_sets import IONQ_MS, IONQ_ZZ, MERGED, GateSet
from qiskit_kerdock.native.geometry import (
    NO_TURN,
    TOLERANCE,
    X_AXIS,
    Z_AXIS,
    Vector,
    absorb_half_turns,
    cross,
    dot,
    inverse,
    parallel,
    perpendicular_to,
    pulled_back,
    quaternion_at,
    scaled,
    store_quaternion,
    store_vector,
    times,
    turn,
    unit,
    vector_at,
    wrapped,
)
from qiskit_kerdock.native.program import (
    ANGLE,
    BARRIER,
    ENTANGLE,
    MEASURE,
    OPAQUE,
    SYMBOLIC_ENTANGLE,
    SYMBOLIC_TURN,
    TURN,
    Program,
)
from qiskit_kerdock.native.pulses import (
    MS,
    QUARTER,
    RXX,
    UNBOUND_PAIR,
    UNBOUND_Z,
    WALL,
    ZZ,
    Writer,
    physical,
    play_merged,
    play_rz,
    raise_to_pole,
    settle,
    write,
)

_MOST_ROWS_PER_OP = 10


def lower(program: Program, gate_set: GateSet) -> tuple[Array, float]:
    """The instruction rows, and the global phase they need. Entanglers must have |θ| ≤ π/2."""
    wires, size = program.num_qubits + 1, len(program.ops)
    next_axes, erased = np.zeros((size, 6)), zeros(size)
    _look_ahead(program.ops, program.values, next_axes, erased, np.zeros((wires, 7)))
    rows, tally = np.empty((_MOST_ROWS_PER_OP * (size + wires), 6)), np.zeros(2)
    frames = np.zeros((wires, 4))
    frames[:, 0] = 1.0
    _lower(program.ops, program.values, next_axes, erased, (rows, tally, frames, gate_set.style))
    return rows[: int(tally[0])], float(tally[1])


@kernel
def _look_ahead(ops: Array, values: Array, next_axes: Array, erased: Array, wires: Array) -> None:
    """For each entangler, the next different axis on each of its wires; for each wall, whether a
    measurement will erase a Z rotation there."""
    for k in range(len(ops) - 1, -1, -1):
        kind, i = ops[k, 0], ops[k, 1]
        if kind == ENTANGLE or kind == SYMBOLIC_ENTANGLE:
            for end in range(2):
                i, axis = ops[k, 1 + end], vector_at(values, k, 3 * end)
                if not parallel(axis, vector_at(wires, i, 0)):
                    store_vector(wires, i, 3, vector_at(wires, i, 0))
                store_vector(wires, i, 0, axis)
                store_vector(next_axes, k, 3 * end, vector_at(wires, i, 3))
                wires[i, 6] = 0.0
        else:
            for column in range(6):
                wires[i, column] = 0.0
            if kind == TURN and abs(values[k, 1]) + abs(values[k, 2]) < TOLERANCE:
                continue
            if kind != BARRIER:
                wires[i, 6] = kind == MEASURE
            erased[k] = wires[i, 6] > 0


@helper
def _lay_on_equator(writer: Writer, i: int, axis: Vector, next_axis: Vector) -> None:
    """Bring an axis to the equator with one pulse, and the next axis too if that pulse can."""
    here = physical(writer, i, axis)
    if abs(here[2]) < TOLERANCE:
        return
    normal = pulled_back(inverse(quaternion_at(writer[2], i)), perpendicular_to(here))
    if not parallel(axis, next_axis):
        shared = unit(cross(axis, next_axis))
        if writer[3] < IONQ_MS or abs(physical(writer, i, shared)[2]) < TOLERANCE:
            normal = shared
    # Of the two poles, take the nearer; on a tie, the one that rx or ry reaches without an rz.
    x, y, z = physical(writer, i, normal)
    lean = z if abs(z) > TOLERANCE else y - x
    raise_to_pole(writer, i, scaled(normal, -1.0 if lean < 0 else 1.0))


@helper
def _align(writer: Writer, i: int, axis: Vector, next_axis: Vector) -> float:
    """Bring an axis to where the entangler acts; return its phase on the equator in turns."""
    style = writer[3]
    if style == IONQ_ZZ:
        raise_to_pole(writer, i, axis)
    elif style == MERGED:
        here = physical(writer, i, axis)
        if not parallel(here, X_AXIS):
            normal = cross(here, X_AXIS)
            angle = math.atan2(math.sqrt(dot(normal, normal)), here[0])
            play_merged(writer, i, turn(unit(normal), angle))
    else:
        _lay_on_equator(writer, i, axis, next_axis)
        x, y, _ = physical(writer, i, axis)
        if style == IONQ_MS:
            return wrapped(math.atan2(y, x)) / (2 * math.pi)
        play_rz(writer, i, -math.atan2(y, x))
    return 0.0


@helper
def _entangle(writer: Writer, ops: Array, values: Array, next_axes: Array, k: int) -> None:
    style, i, j = writer[3], ops[k, 1], ops[k, 2]
    a, b = vector_at(values, k, 0), vector_at(values, k, 3)
    is_bound = ops[k, 0] == ENTANGLE
    angle = wrapped(values[k, ANGLE]) if is_bound else 1.0
    # Negating one axis negates the angle. Keep any axis that is already in place as it is.
    home = Z_AXIS if style == IONQ_ZZ else X_AXIS
    here_a, here_b = physical(writer, i, a), physical(writer, j, b)
    if dot(here_a, home) < -TOLERANCE:
        a, angle = scaled(a, -1.0), -angle
    if dot(here_b, home) < -TOLERANCE:
        b, angle = scaled(b, -1.0), -angle
    if angle < 0 and style != MERGED:
        angle = -angle
        if not parallel(here_b, home):
            b = scaled(b, -1.0)
        elif style == IONQ_ZZ and angle == QUARTER and parallel(here_a, home):
            writer[1][1] += absorb_half_turns(writer[2], i, j, a, b, -1)
        else:
            a = scaled(a, -1.0)
    phase_a = _align(writer, i, a, vector_at(next_axes, k, 0))
    phase_b = _align(writer, j, b, vector_at(next_axes, k, 3))
    if not is_bound:
        gate, parameters = UNBOUND_PAIR, (angle * (ops[k, 3] + 1), phase_a, phase_b)
    elif style == IONQ_MS:
        gate, parameters = MS, (phase_a, phase_b, angle / (2 * math.pi))
    elif style == IONQ_ZZ:
        gate, parameters = ZZ, (angle / (2 * math.pi), 0.0, 0.0)
    else:
        gate, parameters = RXX, (angle, 0.0, 0.0)
    write(writer, gate, i, j, parameters)


@kernel
def _lower(ops: Array, values: Array, next_axes: Array, erased: Array, writer: Writer) -> None:
    frames, style = writer[2], writer[3]
    for k in range(len(ops)):
        kind, i = ops[k, 0], ops[k, 1]
        if kind == TURN:
            store_quaternion(frames, i, times(quaternion_at(values, k), quaternion_at(frames, i)))
        elif kind == ENTANGLE or kind == SYMBOLIC_ENTANGLE:
            _entangle(writer, ops, values, next_axes, k)
        elif kind == SYMBOLIC_TURN:
            axis = vector_at(values, k, 0)
            sign = -1.0 if physical(writer, i, axis)[2] < -TOLERANCE else 1.0
            raise_to_pole(writer, i, scaled(axis, sign))
            write(writer, UNBOUND_Z, i, i, (sign * (ops[k, 3] + 1), 0.0, 0.0))
        else:
            # IonQ's Z rotations stay virtual across a barrier; where rz exists, it is free.
            settle(writer, i, kind == OPAQUE or (style < IONQ_MS and not erased[k]))
            if kind == MEASURE:
                store_quaternion(frames, i, NO_TURN)
            if ops[k, 2]:
                write(writer, WALL, i, i, (float(ops[k, 3]), 0.0, 0.0))
    for i in range(len(frames)):
        settle(writer, i, True)
