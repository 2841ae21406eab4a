"""Keeping entanglers in the hardware's range for every value of their parameters."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qiskit_kerdock.native.geometry import perpendicular_to
from qiskit_kerdock.native.program import (
    SYMBOLIC_ENTANGLE,
    SYMBOLIC_TURN,
    Program,
    ProgramWriter,
)

# Qiskit binds a longer sum in cubic time, which no unobservable phase is worth.
_MOST_PHASES = 256


def wrap_unbound_entanglers(program: Program) -> tuple[Program, list[Any]]:
    """Rewrite each with an angle that always lands in [0, π/2]; also return the phases left over.

    θ is θ' = arctan(tan θ) plus half turns, which are local. The sign of θ' comes from turning one
    axis over, by a rotation that is 0 or π.
    """
    unbound = program.ops[:, 0] == SYMBOLIC_ENTANGLE
    if not unbound.any():
        return program, []
    new, places, angles, phases = ProgramWriter(), [], list(program.angles), []
    for row in np.flatnonzero(unbound).tolist():
        _, i, j, ref = program.ops[row].tolist()
        a, b = tuple(program.values[row, :3].tolist()), tuple(program.values[row, 3:6].tolist())
        folded = angles[ref].tan().arctan()
        flip, half_turns = (1 - folded.sign()) * (math.pi / 2), angles[ref] - folded
        for kind, qubit, axes, angle in (
            (SYMBOLIC_TURN, i, perpendicular_to(a), flip),
            (SYMBOLIC_ENTANGLE, i, a + b, abs(folded)),
            (SYMBOLIC_TURN, i, perpendicular_to(a), -flip),
            (SYMBOLIC_TURN, i, a, half_turns),
            (SYMBOLIC_TURN, j, b, half_turns),
        ):
            new.add(kind, qubit, j, len(angles), axes)
            angles.append(angle)
            places.append(row)
        phases.append(half_turns / 2)
    wrapped = program.spliced(np.arange(len(unbound)), ~unbound, new, places)
    return replace(wrapped, angles=angles), phases if len(phases) <= _MOST_PHASES else []
