"""Playing a circuit's rotations at less cost: which searches run, and for how long.

A few searches of the whole circuit, the *openings*, give sketches of different shapes. The best is
then refined: random windows are searched again, and any result that costs no more is kept, so the
sketch drifts until it finds a way down. When it stalls, the next best has a turn. Effort is counted
in steps of the search, some five million to a second, so results repeat.
"""

from __future__ import annotations

import math
import random

import numpy as np

from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.algebra.paulis import X, Y, Z
from qiskit_kerdock.compiler.search.merging import pull_back
from qiskit_kerdock.compiler.search.prices import Prices
from qiskit_kerdock.compiler.search.sketches import Resynthesis, end_terms, make_sketch, realize
from qiskit_kerdock.compiler.search.state import FULL_PRICE, MAX_SEARCH_QUBITS
from qiskit_kerdock.compiler.search.terms import BOUND, NO_GATE
from qiskit_kerdock.compiler.search.window_search import Tactic, WindowSearch

# The openings alternate in direction, and later laps of this list add noise.
_OPENINGS = (
    Tactic(decay=0.6, floor=0.05, slack=0, offset=0.5),
    Tactic(decay=0.45, floor=0.1, slack=1, offset=1.5),
    Tactic(decay=0.45, floor=0.2, slack=1, offset=0.5),
    Tactic(decay=0.75, floor=0.05, slack=0, offset=1.5, in_view=128),
    Tactic(decay=0.75, floor=0.2, slack=0, offset=0.5, in_view=128),
    Tactic(decay=0.6, floor=0.0, slack=1, offset=0.5, in_view=128),
    Tactic(decay=0.3, floor=0.1, slack=0, offset=1.5, in_view=32),
    Tactic(decay=0.6, floor=0.3, slack=0, offset=0.5),
)
_OPENING_THRIFTS = (2, 4, 1)
_MOST_OPENINGS, _MOST_WIDTH, _OPENINGS_SHARE = 12, 64, 0.15
_WHOLE = 1 << 40
_WIDE_WINDOW = 300  # gates between the windows that stand in for the whole of a wider circuit
_SEGMENT = 2048  # terms; a window's cost grows with the sketch around it
# With more work than this for each gate, beams are wider, and a sketch has stalled after that much.
_AMPLE_WORK = 20_000


class RotationSearch:
    """The search for one circuit, whose terms are already merged.

    ``needs[k]`` has the bits X and Z if those Paulis of qubit k must come out as they do.
    """

    def __init__(self, terms: Array, needs: Array, relabel: bool, prices: Prices) -> None:
        self._needs, self._relabel = needs, relabel
        self._prices, self._unbound_pairs = prices, prices.unbound_pairs
        self._circuit = pull_back(terms, len(needs))
        self._first = self._best = prices.mark(make_sketch(self._circuit, needs))
        self._random = random.Random(0)
        self._work_per_width = 0
        self.price = prices.total(self._first)
        self.num_rotations = int(np.count_nonzero(self._first["rotation"] >= 0))

    @property
    def gates(self) -> int:
        return self._prices.count(self._best)

    def result(self) -> Resynthesis:
        return realize(self._best, self._circuit, self._needs, self._relabel)

    def glance(self, searcher: WindowSearch) -> None:
        """One greedy search of the whole circuit, which shows what there is to gain."""
        work = searcher.work
        self._open(searcher, self._first, 0, 1)
        self._work_per_width = searcher.work - work

    def run(self, searcher: WindowSearch, work: int) -> None:
        """Spend about this much work, after :meth:`glance`."""
        stop, sketches = searcher.work + work, [(self.price, self._best)]
        total_width = int(_OPENINGS_SHARE * work / self._work_per_width)
        count = min(math.isqrt(total_width // 3), _MOST_OPENINGS)
        for index in range(count):
            self._open(searcher, self._first, index, min(total_width // count, _MOST_WIDTH))
            sketches.append((searcher.price, searcher.sketch))
        sketches = sorted(sketches, key=lambda entry: entry[0])
        for _, sketch in sketches:
            self._refine(searcher, sketch, stop - searcher.work)
            # A circuit that has not gained by now is as cheap as this search can make it.
            if self._best is self._first or stop - searcher.work < _AMPLE_WORK * self.gates // 2:
                break
        # An unbound angle is cheaper on one qubit, where it needs no wrapping.
        if ((self._best["unbound"] != BOUND) & (self._best["gate"] != NO_GATE)).any():
            self._unbound_pairs = False
            self._relabel = self._relabel and self._best is not self._first
            self._open(searcher, self._best, 0, 4)
            self._best = self._refine(searcher, searcher.sketch, work // 4)

    def _load(self, searcher: WindowSearch, sketch: Array) -> None:
        searcher.load(sketch, len(self._needs), self._relabel, self._prices)

    def _keep(self, price: int, sketch: Array) -> None:
        if price < self.price:
            self.price, self._best = price, sketch

    def _open(self, searcher: WindowSearch, sketch: Array, index: int, width: int) -> None:
        """A fresh sketch is kept even if it is somewhat dearer, as it may refine further."""
        self._load(searcher, sketch)
        lap, place = divmod(index, len(_OPENINGS))
        tactic = _OPENINGS[place]._replace(
            width=width,
            noise=min(lap, 1),
            unbound_pairs=self._unbound_pairs,
            thrift=_OPENING_THRIFTS[index % len(_OPENING_THRIFTS)],
        )
        margin = (
            self.price + self.price // (8 * FULL_PRICE) * FULL_PRICE - searcher.price
            if index
            else 0
        )
        backward = (lap + place) % 2 == 1
        if len(self._needs) <= MAX_SEARCH_QUBITS:
            searcher.improve(tactic, backward, 0.0, MAX_SEARCH_QUBITS, _WHOLE, max(margin, 0))
        else:
            for start in np.linspace(0, 1, 2 + searcher.gates // _WIDE_WINDOW, endpoint=False):
                searcher.improve(tactic, backward, start, MAX_SEARCH_QUBITS, 2 * _WIDE_WINDOW)
        self._keep(searcher.price, searcher.sketch)

    def _refine(self, searcher: WindowSearch, sketch: Array, work: int) -> Array:
        """Let each segment drift in turn; ``ends`` carries its renaming over to the next."""
        n, done, start = len(self._needs), [], 0
        ends = end_terms(np.full(n, X | Z))
        while start < len(sketch):
            stop = start + _SEGMENT
            while (
                stop < len(sketch) and sketch["gate"][stop] == sketch["gate"][stop - 1] != NO_GATE
            ):
                stop += 1
            is_last = stop + 2 * n + _SEGMENT // 4 >= len(sketch)
            segment = _renamed(sketch[start : None if is_last else stop], ends)
            start, share = start + len(segment), work * len(segment) // len(sketch)
            self._load(searcher, segment if is_last else np.concatenate([segment, ends]))
            segment = self._drift(searcher, share)
            if not is_last:
                segment, ends = segment[: -2 * n], segment[-2 * n :]
            done.append(segment)
        sketch = np.concatenate(done)
        self._keep(self._prices.total(sketch), sketch)
        return sketch

    def _drift(self, searcher: WindowSearch, work: int) -> Array:
        """Search random windows, until the work is done or they have long stopped helping."""
        draw, stop, ample = self._random.random, searcher.work + work, _AMPLE_WORK * searcher.gates
        widths, patience = (
            ((3, 6, 6, 12), ample) if 2 * work > ample else ((1, 2, 2, 4), 0.6 * work)
        )
        lowest, last_gain = searcher.price, searcher.work

        def pick(*options: float) -> float:
            return options[int(draw() * len(options))]

        while searcher.work < min(stop, last_gain + patience):
            chance = draw()
            scale = 1 if chance < 0.94 else 2 if chance < 0.993 else 5
            qubits = scale * int(pick(4, 5, 6, 6, 7, 8))
            gates = int(scale * qubits * (2 + 3 * draw()))
            tactic = Tactic(
                decay=pick(0.3, 0.45, 0.6, 0.75),
                floor=pick(0.0, 0.05, 0.2),
                slack=int(pick(0, 1, 2)),
                offset=pick(0.5, 1.5),
                width=int(pick(*widths)),
                noise=pick(1, 2, 3),
                unbound_pairs=self._unbound_pairs,
                thrift=0 if self._prices.are_even else pick(1, 2, 4, 8),
            )
            searcher.improve(tactic, draw() < 0.5, max(0.0, 1.05 * draw() - 0.1), qubits, gates)
            if searcher.price < lowest:
                lowest, last_gain = searcher.price, searcher.work
        return searcher.sketch


def _renamed(sketch: Array, ends: Array) -> Array:
    """A sketch on the wires and letters that ``ends``, at first each qubit's X and Z, now have."""
    letters, sketch = zeros(len(ends) // 2, 4), sketch.copy()
    letters[:, X], letters[:, Z] = ends["p"][::2], ends["p"][1::2]
    letters[:, Y] = letters[:, X] ^ letters[:, Z]
    for qubit, code in ("ip", "jq"):
        sketch[code] = letters[sketch[qubit], sketch[code]]
        sketch[qubit] = ends["i"][::2][sketch[qubit]]
    return sketch
