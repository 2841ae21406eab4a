"""One-qubit gates as native pulses.

Nothing is played until it must be. Each qubit has a *frame*: the rotation that the circuit has
asked for and the hardware has not yet done. Playing a pulse writes one step and takes that pulse
out of the frame.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.angles import QUARTER, TOLERANCE
from qiskit_kerdock.algebra.bits import Array, Floats2D
from qiskit_kerdock.native.gate_sets import MERGED, USE_GPI, USE_R, USE_RX, USE_RY
from qiskit_kerdock.native.geometry import (
    NO_TURN,
    X_AXIS,
    Y_AXIS,
    Z_AXIS,
    Quaternion,
    Vector,
    as_quaternion,
    inverse,
    on_equator,
    pulled_back,
    scaled,
    store_quaternion,
    times,
    turn,
    wrapped,
)
from qiskit_kerdock.native.steps import GPI, GPI2, RX, RY, RZ, STEP, R, U

TALLY = np.dtype(
    [("num_steps", np.int64), ("phase", float), ("style", np.int64), ("entangler", np.int64)]
)


class Writer(NamedTuple):
    """``tally`` has how far ``steps`` is filled, the global phase and the gate set."""

    steps: Annotated[Array, STEP, 1]
    tally: Annotated[np.record, TALLY]
    frames: Floats2D


@helper
def write(writer: Writer, gate: int, i: int, j: int, parameters: Vector) -> None:
    step = writer.steps[writer.tally.num_steps]
    writer.tally.num_steps += 1
    step.gate, step.qubits[0], step.qubits[1] = gate, i, j
    step.parameters[0], step.parameters[1], step.parameters[2] = parameters


@helper
def _play(writer: Writer, gate: int, i: int, parameters: Vector, rotation: Quaternion) -> None:
    write(writer, gate, i, i, parameters)
    store_quaternion(writer.frames[i], times(as_quaternion(writer.frames[i]), inverse(rotation)))


@helper
def play_rz(writer: Writer, i: int, angle: float) -> None:
    angle = wrapped(angle)
    if angle != 0.0:
        _play(writer, RZ, i, (angle, 0.0, 0.0), turn(Z_AXIS, angle))


@helper
def _play_pulse(writer: Writer, i: int, theta: float, phi: float) -> None:
    """A rotation by θ in (0, π] about the equator at φ, up to a later Z rotation."""
    style, theta, phi = writer.tally.style, wrapped(theta), wrapped(phi)
    gate, parameters = R, (theta, phi + 2 * math.pi if phi < 0 else phi, 0.0)
    if style == USE_GPI:
        gate, parameters = GPI2, (phi / (2 * math.pi), 0.0, 0.0)
        if theta > 2.0:
            gate = GPI
            writer.tally.phase -= QUARTER  # gpi is i times the rotation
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
        writer.tally.phase -= (phi + lam) / 2
    _play(writer, gate, i, parameters, rotation)


@helper
def physical(writer: Writer, i: int, axis: Vector) -> Vector:
    """Where an axis of the circuit now points on the hardware."""
    return pulled_back(as_quaternion(writer.frames[i]), axis)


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
        elif writer.tally.style == USE_GPI:
            theta = QUARTER
            if abs(z) > TOLERANCE:
                phi = math.atan2(y, x)  # turning about its own shadow lays the axis on the equator
        if writer.tally.style == MERGED:
            play_merged(writer, i, turn(on_equator(phi), theta))
        else:
            _play_pulse(writer, i, theta, phi)


@helper
def settle(writer: Writer, i: int, exactly: bool) -> None:
    """Play a qubit's frame: all of it, or all but a Z rotation."""
    style, frames = writer.tally.style, writer.frames
    w, x, y, z = frame = as_quaternion(frames[i])
    if exactly and style == MERGED:
        play_merged(writer, i, frame)
    else:
        # IonQ has no Z gate, but any rotation that turns the poles over is a single gpi.
        is_plain = abs(z) < TOLERANCE and (
            abs(x) + abs(y) < TOLERANCE or abs(w * w - 0.5) < TOLERANCE
        )
        end_with_gpi = exactly and style == USE_GPI and not is_plain
        raise_to_pole(writer, i, scaled(Z_AXIS, -1.0 if end_with_gpi else 1.0))
        w, x, y, z = as_quaternion(frames[i])
        if end_with_gpi:
            _play_pulse(writer, i, math.pi, math.atan2(y, x))
        elif exactly and style != USE_GPI:
            play_rz(writer, i, 2 * math.atan2(z, w))
    if exactly:
        w, _, _, _ = as_quaternion(frames[i])
        if w < 0:
            writer.tally.phase += math.pi
        store_quaternion(frames[i], NO_TURN)
