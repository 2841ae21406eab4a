"""The compiler's cost in whole numbers, so that the search's results repeat."""

from __future__ import annotations

import math

import numpy as np

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.angles import QUARTER
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.paulis import X, Y, Z
from qiskit_kerdock.compiler.cost import Cost
from qiskit_kerdock.compiler.search.state import FULL_PRICE, Log, Search, State, rows_on
from qiskit_kerdock.compiler.search.terms import BOUND, MOVE, NO_GATE
from qiskit_kerdock.native.error_model import error_at_angle
from qiskit_kerdock.native.geometry import NO_TURN, times, turn
from qiskit_kerdock.synthesis.heap import unpack_tag


class Prices:
    """Those of one search, on some wires of a program."""

    def __init__(self, cost: Cost, wires: Array) -> None:
        self.partial = cost.has_any_angle  # without partial angles, a rotation takes two gates
        self.unbound_pairs = self.partial and cost.wrapping != "two_gates"
        self.angle_share = cost.angle_share if self.partial else 0.0
        self.scales: Array | None = None
        if cost.pair_scales is not None:
            self.scales = np.rint(FULL_PRICE * cost.pair_scales[np.ix_(wires, wires)]).astype(
                np.int64
            )

    @property
    def are_even(self) -> bool:
        """Whether every gate has one price, so that the search need only count."""
        return not self.angle_share and self.scales is None

    def mark(self, sketch: Array) -> Array:
        """Give each term the price that it has as a gate of its own."""
        angles = np.where(sketch["unbound"] == BOUND, sketch["angle"], 0.0)
        rotations = error_at_angle(angles, self.angle_share) if self.partial else 2
        sketch["price"] = np.rint(FULL_PRICE * np.where(sketch["rotation"] == MOVE, 1, rotations))
        return sketch

    def total(self, sketch: Array) -> int:
        starts = _gate_starts(sketch)
        prices = sketch["price"][starts]
        if self.scales is not None:
            prices = prices * self.scales[sketch["i"][starts], sketch["j"][starts]] // FULL_PRICE
        return int(prices.sum())

    def count(self, sketch: Array) -> int:
        """The two-qubit gates, by which effort is measured out."""
        starts = _gate_starts(sketch)
        extra = 0 if self.partial else np.count_nonzero(sketch["rotation"][starts] != MOVE)
        return int(np.count_nonzero(starts) + extra)


def _gate_starts(sketch: Array) -> Array:
    return (sketch["gate"] != NO_GATE) & (np.diff(sketch["gate"], prepend=NO_GATE) != 0)


@helper
def angle_price(search: Search, cosine: float) -> int:
    """The price of a gate from the cosine of its angle."""
    size = math.acos(abs(cosine)) / QUARTER if abs(cosine) < 1 else 0.0
    return int(FULL_PRICE * (1 - search.angle_share * (1 - size)) + 0.5)


@helper
def gate_price(search: Search, state: State, tag: int, log: Log, first: int) -> int:
    """The price, on a usual pair, of the gate whose events are in the log from ``first`` on.

    For the two values of its control, the gate turns its target in two ways, and its angle is the
    distance between those. A sketch has no signs, so rotations about one axis are taken to add up.
    """
    _, moves, i, j, p, q = unpack_tag(tag)
    if first + 1 == search.num_events or not log[first + 1].in_gate:
        return FULL_PRICE
    target = search.target
    control, plus, minus = i + j - target, NO_TURN, NO_TURN
    for place in range(first + 1 - moves, search.num_events):
        code, angle, is_controlled = q if target == j else p, QUARTER, True
        if place > first:
            if not log[place].in_gate:
                break
            word, k = log[place].slot >> 6, log[place].slot & 63
            clashes = state.clashes[target, word]
            code = clashes[Z] >> k & 1 | (clashes[X] >> k & 1) << 1  # the rotation's, on the target
            angle = search.angles[log[place].slot] if code else 0.0
            is_controlled = rows_on(state, control, word) >> k & 1 == 1
        w, x, y, z = turn((1.0 * (code == X), 1.0 * (code == Y), 1.0 * (code == Z)), angle)
        plus = times((w, x, y, z), plus)
        minus = times((w, -x, -y, -z) if is_controlled else (w, x, y, z), minus)
    cosine = plus[0] * minus[0] + plus[1] * minus[1] + plus[2] * minus[2] + plus[3] * minus[3]
    return angle_price(search, cosine)
