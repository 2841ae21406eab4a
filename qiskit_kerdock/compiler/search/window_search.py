"""A sketch that gets cheaper, one window at a time."""

from __future__ import annotations

import functools
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.compiler import progress
from qiskit_kerdock.compiler.search.beam import NOT_FOUND, UNIT, VISIT, Beam, run_beam
from qiskit_kerdock.compiler.search.prices import Prices
from qiskit_kerdock.compiler.search.state import (
    CURVE_SIZE,
    EVENT,
    FULL_PRICE,
    MAX_IN_VIEW,
    ROTATION,
    SEARCH,
    STATE,
)
from qiskit_kerdock.compiler.search.terms import END, TERM
from qiskit_kerdock.compiler.search.windows import (
    WINDOW,
    WIRE,
    Cut,
    cut_window,
    load_window,
    splice,
    trace_back,
)
from qiskit_kerdock.synthesis.beam import FINISHING_CURVE
from qiskit_kerdock.synthesis.heap import CANDIDATE, SURVIVOR

_SCALE = 1 << 12
_THRIFT_SCALE = (_SCALE << 30) // FULL_PRICE
_SEEN_STATES = 1 << 16
_WORK_PER_WINDOW = 200


class Tactic(NamedTuple):
    """How one search scores and chooses.

    Attributes:
        decay: What a rotation counts for, against one in the layer before it.
        floor: What the final Clifford counts for at least, against a ready rotation.
        slack: Moves must shorten a ready rotation at most this much heavier than the lightest.
        offset: A rotation of weight w costs this plus log₂ w.
        in_view: The rotations looked at.
        width: The states kept after each gate.
        noise: The spread of the rotations' priorities, which varies the results.
        unbound_pairs: Whether an unbound rotation may be played on two qubits.
        thrift: What the price of a full gate counts for, against a ready rotation.
    """

    decay: float
    floor: float
    slack: int
    offset: float
    in_view: int = 64
    width: int = 1
    noise: float = 0.0
    unbound_pairs: bool = True
    thrift: float = 1.0


@functools.cache
def _priorities(decay: float) -> Array:
    return np.cumprod([1 << 30, *[decay] * MAX_IN_VIEW]).astype(np.int64) + 1


@functools.cache
def _row_curve(offset: float) -> Array:
    return np.rint(_SCALE * np.append(0, offset + np.log2(np.arange(1, CURVE_SIZE)))).astype(int)


def _fields(record: Array) -> SimpleNamespace:
    """Views of the fields of an array of one record. numpy takes ten times as long to find one."""
    return SimpleNamespace(**{name: record[name] for name in record.dtype.names or ()})


class WindowSearch:
    """Holds one sketch at a time with its ``price``, and counts all ``work``."""

    def __init__(self) -> None:
        self._searches, self._windows = np.zeros(1, SEARCH), np.zeros(1, WINDOW)
        self._search, self._window = _fields(self._searches), _fields(self._windows)
        self._search.line_curves[0] = (
            np.rint(_SCALE * np.log2(np.arange(1, CURVE_SIZE + 1))),
            FINISHING_CURVE[:CURVE_SIZE] >> 28,
        )
        self._states, self._log = np.zeros(0, STATE), np.empty(0, EVENT)
        self._seen = np.zeros(_SEEN_STATES, VISIT)
        self._search.scales[0] = self._search.least_move[0] = FULL_PRICE
        self._attempts = self.work = self.price = 0
        self._expected = range(0)

    def expect(self, work: int) -> None:
        """From now on, report progress through this much more work."""
        self._expected = range(self.work, self.work + work)

    def load(self, sketch: Array, num_qubits: int, relabel: bool, prices: Prices) -> None:
        search, window = self._search, self._window
        self._prices, self.price, self.gates = prices, prices.total(sketch), prices.count(sketch)
        self._homing = 0 if relabel else -1
        room = len(sketch) + 2 * self.gates + 64
        self._sketch, self._spare, self._found = (np.empty(room, TERM) for _ in range(3))
        self._roles, self._rows = zeros(room), np.empty(room, ROTATION)
        self._wires = np.zeros(num_qubits, WIRE)
        self._sketch[: len(sketch)] = sketch
        search.partial[0], search.angle_share[0] = prices.partial, prices.angle_share
        search.are_even[0], window.sketch_size[0] = prices.are_even, len(sketch)
        window.open_end[0] = np.count_nonzero(sketch["rotation"] == END) < 2 * num_qubits
        window.next_gate[0] = max(window.next_gate[0], sketch["gate"].max(initial=0) + 1)

    @property
    def sketch(self) -> Array:
        return self._sketch[: self._window.sketch_size[0]].copy()

    def improve(
        self,
        tactic: Tactic,
        backward: bool,
        place: float,
        most_qubits: int,
        most_gates: int,
        margin: int = 0,
    ) -> None:
        """Search a window that starts at the fraction ``place`` of the sketch, and keep the result
        if its price is at most ``margin`` more."""
        search, window, prices = self._search, self._window, self._prices
        self._attempts += 1
        size = window.sketch_size.item()
        search.seed[0], search.work[0], search.homing[0] = self._attempts << 32, 0, self._homing
        window.start[0], window.backward[0] = int(place * size), backward
        window.most_qubits[0], window.most_gates[0] = most_qubits, most_gates
        cut = Cut(self._sketch, self._windows, self._wires, self._roles, self._searches)
        cut_window(cut)
        self.work += _WORK_PER_WINDOW + size // 8
        if (gates := window.gates.item()) == 0:
            return

        beam, old_price = self._load_beam(cut, tactic, gates), window.price.item()
        most_gates = gates + margin // FULL_PRICE + (0 if prices.are_even else len(beam.rows))
        search.limit[0], search.most_gates[0] = old_price + margin, most_gates
        best = run_beam(beam)
        self.work += search.work.item()
        if self._expected:
            progress.report(self.work - self._expected.start, len(self._expected))
        if best == NOT_FOUND or size + most_gates > len(self._sketch):
            return

        price = self.price + beam.states["spent"].item(best) - old_price
        count = trace_back(cut, beam.states, best, beam.rows, beam.log, self._found)
        splice(cut, self._found[:count], self._spare)
        if prices.scales is not None:  # a relabelling moves later gates to other pairs
            price = prices.total(self._spare[: window.sketch_size[0]])
        if price > self.price + margin:
            window.sketch_size[0] = size
        else:
            self._sketch, self._spare, self.price = self._spare, self._sketch, price

    def _load_beam(self, cut: Cut, tactic: Tactic, gates: int) -> Beam:
        search, pool = self._search, 2 * tactic.width + 2
        if len(self._states) <= 2 * pool:
            self._states = np.zeros(2 * pool + 1, STATE)
        states = self._states[: 2 * pool + 1]
        if self._prices.scales is not None:
            self._load_scales(self._prices.scales)
        load_window(cut, states, self._rows)
        rows = self._rows[len(self._rows) - search.num_rows.item() :]
        events = 2 * pool * (gates + len(rows) + MAX_IN_VIEW)
        if len(self._log) < events:
            self._log = np.empty(events, EVENT)

        search.decay[0], search.row_curve[0] = _priorities(tactic.decay), _row_curve(tactic.offset)
        search.width[0], search.in_view[0] = tactic.width, tactic.in_view
        search.noise[0], search.floor[0] = int(UNIT * tactic.noise), int(UNIT * tactic.floor)
        search.slack[0] = tactic.slack
        search.thrift[0] = 0 if self._prices.are_even else int(tactic.thrift * _THRIFT_SCALE)
        search.unbound_pairs[0] = tactic.unbound_pairs and self._prices.partial
        survivors, heap = np.empty(pool, SURVIVOR), np.zeros(3 * tactic.width + 4, CANDIDATE)
        return Beam(self._searches, states, rows, self._log, survivors, heap, self._seen)

    def _load_scales(self, scales: Array) -> None:
        qubits = self._window.qubits[0, : self._search.num_qubits[0]]
        self._search.scales[0, : len(qubits), : len(qubits)] = local = scales[qubits][:, qubits]
        self._search.least_move[0] = local[~np.eye(len(qubits), dtype=bool)].min()
