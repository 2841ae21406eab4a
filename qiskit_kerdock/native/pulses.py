"""One-qubit gates as native pulses.

Nothing is played until it must be. Each qubit has a *frame*: the rotation that the circuit has
asked for and the hardware has not yet done. Playing a pulse writes an instruction row
(gate, qubit, other, three parameters) and takes that pulse out of the frame. ``tally`` holds the
number of rows written and the global phase.
"""

from __future__ import annotations

import math

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.native.gate_sets import IONQ_MS, MERGED, USE_R, USE_RX, USE_RY
from qiskit_kerdock.native.geometry import (
    NO_TURN,
    TOLERANCE,
    X_AXIS,
    Y_AXIS,
    Z_AXIS,
    Quaternion,
    Vector,
    inverse,
    on_equator,
    pulled_back,
    quaternion_at,
    scaled,
    store_quaternion,
    times,
    turn,
    wrapped,
)

# Floats, as they share a row with angles.
RX, RY, RZ, R, U, GPI, GPI2, RXX, MS, ZZ, UNBOUND_Z, UNBOUND_PAIR, WALL = map(float, range(13))
QUARTER = math.pi / 2

Writer = tuple[Array, Array, Array, int]  # rows, tally, frames, style


@helper
def write(writer: Writer, gate: float, i: int, j: int, parameters: Vector) -> None:
    rows, tally = writer[0], writer[1]
    row = int(tally[0])
    tally[0] += 1.0
    rows[row, 0], rows[row, 1], rows[row, 2] = gate, i, j
    rows[row, 3], rows[row, 4], rows[row, 5] = parameters


@helper
def _play(writer: Writer, gate: float, i: int, parameters: Vector, rotation: Quaternion) -> None:
    write(writer, gate, i, i, parameters)
    store_quaternion(writer[2], i, times(quaternion_at(writer[2], i), inverse(rotation)))


@helper
def play_rz(writer: Writer, i: int, angle: float) -> None:
    angle = wrapped(angle)
    if angle != 0.0:
        _play(writer, RZ, i, (angle, 0.0, 0.0), turn(Z_AXIS, angle))


@helper
def _play_pulse(writer: Writer, i: int, theta: float, phi: float) -> None:
    """A rotation by θ in (0, π] about the equator at φ, up to a later Z rotation."""
    style, theta, phi = writer[3], wrapped(theta), wrapped(phi)
    gate, parameters = R, (theta, phi, 0.0)
    if style >= IONQ_MS:
        gate, parameters = GPI2, (phi / (2 * math.pi), 0.0, 0.0)
        if theta > 2.0:
            gate = GPI
            writer[1][1] -= QUARTER  # gpi is i times the rotation
    elif style != USE_R:
        use_ry = style == USE_RY or (style != USE_RX and phi == QUARTER)
        gate, played_phi = (RY, QUARTER) if use_ry else (RX, 0.0)
        play_rz(writer, i, played_phi - phi)
        phi, parameters = played_phi, (theta, 0.0, 0.0)
    _play(writer, gate, i, parameters, turn(on_equator(phi), theta))


@helper
def play_merged(writer: Writer, i: int, rotation: Quaternion) -> None:
    """Any rotation as one gate: rx, ry or rz where one will do, and otherwise u."""
    w, x, y, z = rotation
    if abs(x) + abs(y) < TOLERANCE:
        play_rz(writer, i, 2 * math.atan2(z, w))
        return
    if abs(z) < TOLERANCE and (abs(x) < TOLERANCE or abs(y) < TOLERANCE):
        gate, axis, part = (RX, X_AXIS, x) if abs(y) < TOLERANCE else (RY, Y_AXIS, y)
        angle = wrapped(2 * math.atan2(part, w))
        parameters, rotation = (angle, 0.0, 0.0), turn(axis, angle)
    else:
        theta = wrapped(2 * math.atan2(math.sqrt(x * x + y * y), math.sqrt(w * w + z * z)))
        half_gap = math.atan2(-x, y)
        half_sum = half_gap if theta == math.pi else math.atan2(z, w)
        phi, lam = wrapped(half_sum + half_gap), wrapped(half_sum - half_gap)
        gate, parameters = U, (theta, phi, lam)
        rotation = times(turn(Z_AXIS, phi), times(turn(Y_AXIS, theta), turn(Z_AXIS, lam)))
        writer[1][1] -= (phi + lam) / 2
    _play(writer, gate, i, parameters, rotation)


@helper
def physical(writer: Writer, i: int, axis: Vector) -> Vector:
    """Where an axis of the circuit now points on the hardware."""
    return pulled_back(quaternion_at(writer[2], i), axis)


@helper
def raise_to_pole(writer: Writer, i: int, axis: Vector) -> None:
    """Point an axis along +Z: one pulse of any angle, or at most two of IonQ's."""
    for _ in range(2):
        x, y, z = physical(writer, i, axis)
        radius = math.sqrt(x * x + y * y)
        theta, phi = math.atan2(radius, z), math.atan2(-x, y)
        if radius < TOLERANCE:
            if z > 0:
                return
            theta, phi = math.pi, 0.0
        elif writer[3] >= IONQ_MS:
            theta = QUARTER
            if abs(z) > TOLERANCE:
                phi = math.atan2(y, x)  # turning about its own shadow lays the axis on the equator
        if writer[3] == MERGED:
            play_merged(writer, i, turn(on_equator(phi), theta))
        else:
            _play_pulse(writer, i, theta, phi)


@helper
def settle(writer: Writer, i: int, exactly: bool) -> None:
    """Play a qubit's frame: all of it, or all but a Z rotation."""
    style, frames = writer[3], writer[2]
    w, x, y, z = frame = quaternion_at(frames, i)
    if exactly and style == MERGED:
        play_merged(writer, i, frame)
    else:
        # IonQ has no Z gate, but any rotation that turns the poles over is a single gpi.
        is_plain = abs(z) < TOLERANCE and (
            abs(x) + abs(y) < TOLERANCE or abs(w * w - 0.5) < TOLERANCE
        )
        end_with_gpi = exactly and style >= IONQ_MS and not is_plain
        raise_to_pole(writer, i, scaled(Z_AXIS, -1.0 if end_with_gpi else 1.0))
        w, x, y, z = quaternion_at(frames, i)
        if end_with_gpi:
            _play_pulse(writer, i, math.pi, math.atan2(y, x))
        elif exactly and style < IONQ_MS:
            play_rz(writer, i, 2 * math.atan2(z, w))
    if exactly:
        if frames[i, 0] < 0:
            writer[1][1] += math.pi
        store_quaternion(frames, i, NO_TURN)
