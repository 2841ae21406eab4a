"""Searching each region of a program for a way to play it at less cost."""

from __future__ import annotations

import numpy as np

from qiskit_kerdock._checks import MAX_QUBITS
from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.algebra.paulis import Z
from qiskit_kerdock.compiler.regions import Region, join_regions, split_regions
from qiskit_kerdock.compiler.rewrites.ends import BOTH, needs_at_ends, needs_at_starts
from qiskit_kerdock.compiler.search.conversion import rows_from_terms, terms_from_rows
from qiskit_kerdock.compiler.search.leading_clifford import shorten_leading_clifford
from qiskit_kerdock.compiler.search.merging import merged
from qiskit_kerdock.compiler.search.prices import Prices
from qiskit_kerdock.compiler.search.rotation_search import RotationSearch
from qiskit_kerdock.compiler.search.state import FULL_PRICE
from qiskit_kerdock.compiler.search.terms import inverse_terms
from qiskit_kerdock.compiler.search.window_search import WindowSearch
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.native.program import (
    ENTANGLE,
    TURN,
    Program,
    ProgramWriter,
    is_pair,
    join,
    wires_of,
)
from qiskit_kerdock.synthesis.blocks import find_root

# By level, the work for each two-qubit gate. Each beyond these many gets half as much as before.
_WORK_PER_GATE = {2: 5000, 3: 80000}
_HALVINGS = (200, 1000, 3000)


def resynthesize(
    sources: list[Program], rewritten: list[Program], settings: Settings
) -> Program | None:
    """Search the most promising of some equivalent programs; None if there is nothing to search.

    The ``sources`` are as they were read. At most one end may be free.
    """
    as_read, attempts = (
        [_Attempt(settings.cost.as_played(each), settings) for each in programs]
        for programs in (sources, rewritten)
    )
    # Rewriting can hide that some rotations are equal, and it can hide that some are small.
    by_error, most = settings.cost.angle_share > 0, attempts[0].num_rotations
    attempts[:0] = [each for each in as_read if by_error or each.num_rotations < most]
    if not any(attempt.searches for attempt in attempts):
        return None
    searcher = WindowSearch()
    for attempt in attempts:
        for each in attempt.searches:
            each.search.glance(searcher)
    best = min(attempts, key=_Attempt.cost)
    total = sum(each.search.gates for each in best.searches)
    tiers = np.diff(np.minimum([0, *_HALVINGS, total], total)).tolist()
    work = sum(gates * _WORK_PER_GATE[settings.level] >> tier for tier, gates in enumerate(tiers))
    searcher.expect(work)
    for each in best.searches:
        each.search.run(searcher, work * each.search.gates // max(total, 1))
        each.write()
    return join_regions(best.shell, best.regions)


class _Attempt:
    """A program in regions, with a search for each that could be shorter."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.shell, self.regions = split_regions(program)
        n = program.num_qubits
        if settings.has_free_end:
            regions = (needs_at_starts if settings.initially_zero else needs_at_ends)(
                self.regions, n
            )
        else:
            regions = ((region, np.full(n, BOTH)) for region in self.regions)
        self.searches: list[_RegionSearch] = []
        self._fixed_cost = 0.0
        for region, needs in regions:
            if _may_shorten(region.gates, needs):
                self.searches.append(_RegionSearch(region, needs, settings))
            else:
                self._fixed_cost += settings.cost.of_rows(region.gates)
        self.num_rotations = sum(each.search.num_rotations for each in self.searches)

    def cost(self) -> float:
        return self._fixed_cost + sum(each.search.price for each in self.searches) / FULL_PRICE


class _RegionSearch:
    """A search frees only the end of a circuit, so one that starts in |0⟩ is searched inverted."""

    def __init__(self, region: Region, needs: Array, settings: Settings) -> None:
        self._region, self._level, self._cost = region, settings.level, settings.cost
        self._wires, terms = terms_from_rows(region.gates)
        needs = needs[self._wires]
        self._is_zero = (needs == Z) & settings.initially_zero
        self._phase, terms = 0.0, merged(terms, len(needs))
        if self._is_zero.any():
            terms = inverse_terms(self._as_state(terms))
        relabel = settings.relabel or bool(self._is_zero.all())
        self.search = RotationSearch(terms, needs, relabel, Prices(self._cost, self._wires))

    def _as_state(self, terms: Array) -> Array:
        terms, phase = shorten_leading_clifford(terms, self._is_zero, self._level)
        self._phase += phase
        return terms

    def write(self) -> None:
        gates = self._region.gates
        is_plain = self._cost.has_any_angle and not (self._is_zero.any() or _has_unbound(gates))
        if is_plain and self.search.price >= FULL_PRICE * self._cost.of_rows(gates):
            return
        result, wires, swaps = self.search.result(), self._wires, ProgramWriter()
        if self._is_zero.any():
            if not self._is_zero.all():
                swaps.permute(wires, np.argsort(result.outputs))
            self._is_zero = self._is_zero[result.outputs]
            terms = self._as_state(inverse_terms(result.terms))
            parts, phase = [swaps.rows(), rows_from_terms(terms, wires)], -result.phase
        else:
            swaps.permute(wires, result.outputs)
            parts, phase = [rows_from_terms(result.terms, wires), swaps.rows()], result.phase
        self._region.gates, self._region.phase = join(parts), self._phase + phase


def _may_shorten(gates: Array, needs: Array) -> bool:
    """Pairs that stay apart are rewritten elsewhere, and a tree of gates needs them all."""
    pairs = gates["qubits"][is_pair(gates)]
    if len(pairs) < 2 or len(wires := wires_of(gates)) > MAX_QUBITS:
        return False
    if (needs[wires] != BOTH).any():
        return True
    partners = zeros(len(needs))
    partners[pairs] = pairs[:, ::-1]
    if (partners[pairs] == pairs[:, ::-1]).all() and not _has_unbound(gates):
        return False
    parents = np.arange(len(needs))
    for i, j in pairs[: len(wires)].tolist():
        if find_root(parents, i) == find_root(parents, j):
            return True
        parents[find_root(parents, i)] = j
    return False


def _has_unbound(gates: Array) -> bool:
    return bool(((gates["kind"] != TURN) & (gates["kind"] != ENTANGLE)).any())
