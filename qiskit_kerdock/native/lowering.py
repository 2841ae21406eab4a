"""A program as native steps, with as few pulses as its entanglers allow."""

from __future__ import annotations

import math
from typing import Annotated, TypeAlias

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.angles import QUARTER, TOLERANCE
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.native.gate_sets import MERGED, USE_GPI, GateSet
from qiskit_kerdock.native.geometry import (
    NO_AXIS,
    NO_TURN,
    X_AXIS,
    Z_AXIS,
    Vector,
    absorb_half_turns,
    apply_turn,
    as_quaternion,
    as_vector,
    cross,
    dot,
    inverse,
    parallel,
    perpendicular_to,
    pulled_back,
    scaled,
    store_quaternion,
    store_vector,
    turn,
    unit,
    wrapped,
)
from qiskit_kerdock.native.limited_entanglers import with_allowed_entanglers
from qiskit_kerdock.native.limited_steps import with_allowed_angles
from qiskit_kerdock.native.program import (
    BARRIER,
    ENTANGLE,
    MEASURE,
    OPAQUE,
    SYMBOLIC_ENTANGLE,
    SYMBOLIC_TURN,
    TURN,
    Program,
    Row,
    Rows,
)
from qiskit_kerdock.native.pulses import (
    TALLY,
    Writer,
    physical,
    play_merged,
    play_rz,
    raise_to_pole,
    settle,
    write,
)
from qiskit_kerdock.native.steps import MS, NAMES, RZZ, STEP, UNBOUND_PAIR, UNBOUND_Z, WALL, ZZ

_MOST_STEPS_PER_ROW = 10
# What lies ahead of a row: on each of an entangler's wires, the next axis that differs from its
# own; and for a wall, whether a measurement will erase a Z rotation there.
_AHEAD = np.dtype([("axes", float, (2, 3)), ("is_erased", np.int64)])
_Ahead: TypeAlias = Annotated[Array, _AHEAD, 1]
_NEAREST, _NEXT = range(2)  # the same record for a wire holds its two nearest axes


def lower(program: Program, gate_set: GateSet) -> tuple[Array, float]:
    """The steps, and the global phase that they need. Entanglers must have |θ| ≤ π/2."""
    if not gate_set.limits:
        return _lowered(program, gate_set)
    steps, phase = _lowered(with_allowed_entanglers(program, gate_set), gate_set)
    steps, more_phase = with_allowed_angles(steps, gate_set)
    return steps, phase + more_phase


def _lowered(program: Program, gate_set: GateSet) -> tuple[Array, float]:
    wires, size = program.num_qubits + 1, len(program.rows)
    ahead = np.zeros(size, _AHEAD)
    _look_ahead(program.rows, ahead, np.zeros(wires, _AHEAD))
    steps = np.empty(_MOST_STEPS_PER_ROW * (size + wires), STEP)
    tally = np.array([(0, 0.0, gate_set.style, NAMES.index(gate_set.entangler))], TALLY)[0]
    _lower(program.rows, ahead, Writer(steps, tally, frames=np.full((wires, 4), NO_TURN)))
    return steps[: tally["num_steps"].item()], tally["phase"].item()


@kernel
def _look_ahead(rows: Rows, ahead: _Ahead, wires: _Ahead) -> None:
    for k in range(len(rows) - 1, -1, -1):
        row = rows[k]
        if row.kind == ENTANGLE or row.kind == SYMBOLIC_ENTANGLE:
            for end in range(2):
                wire, axis = wires[row.qubits[end]], as_vector(row.axes[end])
                if not parallel(axis, as_vector(wire.axes[_NEAREST])):
                    store_vector(wire.axes[_NEXT], as_vector(wire.axes[_NEAREST]))
                store_vector(wire.axes[_NEAREST], axis)
                store_vector(ahead[k].axes[end], as_vector(wire.axes[_NEXT]))
                wire.is_erased = False
        else:
            wire = wires[row.qubits[0]]
            for which in range(2):
                store_vector(wire.axes[which], NO_AXIS)
            _, x, y, _ = as_quaternion(row.turn[:])
            if row.kind == TURN and abs(x) + abs(y) < TOLERANCE:
                continue
            if row.kind != BARRIER:
                wire.is_erased = row.kind == MEASURE
            ahead[k].is_erased = wire.is_erased


@helper
def _lay_on_equator(writer: Writer, i: int, axis: Vector, next_axis: Vector) -> None:
    """Bring an axis to the equator with one pulse, and the next axis too if that pulse can."""
    here = physical(writer, i, axis)
    if abs(here[2]) < TOLERANCE:
        return
    normal = pulled_back(inverse(as_quaternion(writer.frames[i])), perpendicular_to(here))
    if not parallel(axis, next_axis):
        shared = unit(cross(axis, next_axis))
        if writer.tally.style != USE_GPI or abs(physical(writer, i, shared)[2]) < TOLERANCE:
            normal = shared
    # Of the two poles, take the nearer; on a tie, the one that rx or ry reaches without an rz.
    x, y, z = physical(writer, i, normal)
    lean = z if abs(z) > TOLERANCE else y - x
    raise_to_pole(writer, i, scaled(normal, -1.0 if lean < 0 else 1.0))


@helper
def _align(writer: Writer, i: int, axis: Vector, next_axis: Vector) -> float:
    """Bring an axis to where the entangler acts; return its phase on the equator in turns."""
    tally = writer.tally
    if tally.entangler == ZZ or tally.entangler == RZZ:
        raise_to_pole(writer, i, axis)
    elif tally.style == MERGED:
        here = physical(writer, i, axis)
        if not parallel(here, X_AXIS):
            normal = cross(here, X_AXIS)
            angle = math.atan2(math.sqrt(dot(normal, normal)), here[0])
            play_merged(writer, i, turn(unit(normal), angle))
    else:
        _lay_on_equator(writer, i, axis, next_axis)
        x, y, _ = physical(writer, i, axis)
        if tally.entangler == MS:
            return wrapped(math.atan2(y, x)) / (2 * math.pi)
        play_rz(writer, i, -math.atan2(y, x))
    return 0.0


@helper
def _entangle(writer: Writer, row: Row, ahead: Row) -> None:
    tally, i, j = writer.tally, row.qubits[0], row.qubits[1]
    a, b = as_vector(row.axes[0]), as_vector(row.axes[1])
    angle = wrapped(row.angle) if row.kind == ENTANGLE else 1.0
    # Negating one axis negates the angle. Keep any axis that is already in place as it is.
    gate = tally.entangler
    is_along_z = gate == ZZ or gate == RZZ
    home = Z_AXIS if is_along_z else X_AXIS
    here_a, here_b = physical(writer, i, a), physical(writer, j, b)
    if dot(here_a, home) < -TOLERANCE:
        a, angle = scaled(a, -1.0), -angle
    if dot(here_b, home) < -TOLERANCE:
        b, angle = scaled(b, -1.0), -angle
    if angle < 0 and tally.style != MERGED:
        angle = -angle
        if not parallel(here_b, home):
            b = scaled(b, -1.0)
        elif is_along_z and angle == QUARTER and parallel(here_a, home):
            tally.phase += absorb_half_turns(writer.frames, i, j, a, b, -1)
        else:
            a = scaled(a, -1.0)
    phase_a = _align(writer, i, a, as_vector(ahead.axes[0]))
    phase_b = _align(writer, j, b, as_vector(ahead.axes[1]))
    if row.kind != ENTANGLE:
        gate, parameters = UNBOUND_PAIR, (angle * (row.ref + 1), phase_a, phase_b)
    elif gate == MS:
        parameters = phase_a, phase_b, angle / (2 * math.pi)
    else:
        parameters = angle / (2 * math.pi) if gate == ZZ else angle, 0.0, 0.0
    write(writer, gate, i, j, parameters)


@kernel
def _lower(rows: Rows, ahead: _Ahead, writer: Writer) -> None:
    frames = writer.frames
    for k in range(len(rows)):
        row = rows[k]
        kind, i = row.kind, row.qubits[0]
        if kind == TURN:
            apply_turn(frames[i], as_quaternion(row.turn[:]))
        elif kind == ENTANGLE or kind == SYMBOLIC_ENTANGLE:
            _entangle(writer, row, ahead[k])
        elif kind == SYMBOLIC_TURN:
            axis = as_vector(row.axes[0])
            sign = -1.0 if physical(writer, i, axis)[2] < -TOLERANCE else 1.0
            raise_to_pole(writer, i, scaled(axis, sign))
            write(writer, UNBOUND_Z, i, i, (sign * (row.ref + 1), 0.0, 0.0))
        else:
            # IonQ's Z rotations stay virtual across a barrier; where rz exists, it is free.
            has_rz = writer.tally.style != USE_GPI
            settle(writer, i, kind == OPAQUE or (has_rz and not ahead[k].is_erased))
            if kind == MEASURE:
                store_quaternion(frames[i], NO_TURN)
            if row.closes:
                write(writer, WALL, i, i, (float(row.ref), 0.0, 0.0))
    for i in range(len(frames)):
        settle(writer, i, True)
