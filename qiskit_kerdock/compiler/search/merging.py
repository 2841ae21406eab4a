"""Pulling rotations back through the Cliffords before them, and merging those that then agree.

Pulled back, a circuit is a list of rotations about Paulis of any weight, followed by one Clifford.
Two rotations about one axis merge if all between them commute with it. Only angles change, and
terms go, so the circuit never gains a gate.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.angles import NOT_CLIFFORD, quarter_turns
from qiskit_kerdock.algebra.bits import (
    Array,
    Bytes,
    Ints,
    Ints2D,
    copy_words,
    fill_words,
    pack_xz,
    zeros,
)
from qiskit_kerdock.algebra.paulis import X, Z, anticommute, multiply_into
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.compiler.search.terms import BOUND, MOVE, Terms
from qiskit_kerdock.synthesis.factorization import multiply_by_image, peel_end

_LOOK_BACK = 2048  # keeps merging linear in the length of the circuit
_MOST_SWEEPS = 8
_NOTHING, _EQUAL_AXES, _UNSEEN_TERMS, _KNOWN_STATE = range(4)


@dataclass(frozen=True, eq=False)
class PulledBack:
    """A circuit's ``terms``, numbered as in a sketch, with the signed axis of each at the start.

    ``undoing`` is the inverse of the product of the Clifford terms.
    """

    terms: Array
    axes: Array
    signs: Array
    undoing: Tableau


class _Sweep(NamedTuple):
    rows: Ints2D  # of the tableau that undoes the Clifford terms so far
    row_signs: Bytes
    axes: Ints2D  # of each term, pulled back; the last row is scratch space
    signs: Ints  # of those axes, as ±1
    live: Ints  # the rotations so far that are kept
    seen: Ints  # the bits of an axis that anticommute with a Pauli that matters


def pull_back(terms: Array, num_qubits: int) -> PulledBack:
    return _run(terms, np.full(num_qubits, X | Z), _NOTHING)[0]


def merged(terms: Array, num_qubits: int) -> Array:
    """The same unitary, phase included."""
    return _run(terms, np.full(num_qubits, X | Z), _EQUAL_AXES)[0].terms


def merged_on_zeros(terms: Array, is_zero: Array) -> tuple[Array, float]:
    """Terms and a phase that give the same state when the qubits marked start in |0⟩."""
    total = 0.0
    # A rotation that cancels later hides a stabilizer until then, so a second sweep can find more.
    for _ in range(_MOST_SWEEPS):
        result, phase = _run(terms, np.where(is_zero, Z, X | Z), _KNOWN_STATE)
        terms, total, is_done = result.terms, total + phase, len(result.terms) == len(terms)
        if is_done:
            break
    return terms, total


def without_unseen(terms: Array, needs: Array) -> Array:
    """Drop the terms that commute with all that are kept before them, and with the Paulis that
    matter at the start: X if ``needs[k]`` has the bit X, and Z if it has the bit Z."""
    return _run(terms, needs, _UNSEEN_TERMS)[0].terms


def _run(terms: Array, needs: Array, mode: int) -> tuple[PulledBack, float]:
    terms, undoing = terms.copy(), Tableau.identity(len(needs))
    seen = pack_xz(np.concatenate([needs & Z, needs & X]) > 0)
    axes, signs = zeros(len(terms) + 1, len(seen)), zeros(len(terms))
    sweep = _Sweep(undoing.rows, undoing.signs, axes, signs, zeros(len(terms)), seen)
    phase = _sweep(terms, sweep, mode)
    kept = np.flatnonzero(terms["angle"])
    terms = terms[kept]
    terms["rotation"] = np.where(terms["rotation"] == MOVE, MOVE, np.arange(len(terms)))
    return PulledBack(terms, axes[kept], signs[kept], undoing), phase


@helper
def _is_unseen(axis: Ints, seen: Ints, axes: Ints2D, live: Ints, count: int) -> bool:
    """Whether an axis commutes with the Paulis that matter, and with every rotation so far."""
    for word in range(len(axis)):
        if axis[word] & seen[word]:
            return False
    for place in range(count - 1, -1, -1):
        if count - place > _LOOK_BACK or anticommute(axis, axes[live[place]]):
            return False
    return True


@kernel
def _sweep(terms: Terms, sweep: _Sweep, mode: int) -> float:
    """Set to zero the angles of the terms that go, and return the phase that this leaves."""
    rows, row_signs, axes, signs, live, seen = sweep
    count, phase, product = 0, 0.0, axes[-1]
    for k in range(len(terms)):
        term, axis = terms[k], axes[k]
        # A factor that stabilizes the state is only a sign.
        for _end in range(2 if mode == _KNOWN_STATE and term.q else 0):
            term.i, term.j, term.p, term.q = term.j, term.i, term.q, term.p
            fill_words(product, 0)
            power = multiply_by_image(rows, row_signs, term.j, term.q, product)
            if _is_unseen(product, seen, axes, live, count):
                term.j, term.q, term.angle = term.i, 0, term.angle * (1 - (power & 2))
                break
        power = multiply_by_image(rows, row_signs, term.i, term.p, axis)
        power += multiply_by_image(rows, row_signs, term.j, term.q, axis)
        signs[k] = 1 - (power & 2)  # i^power, for an even power
        may_go = mode == _UNSEEN_TERMS or (mode == _KNOWN_STATE and term.unbound == BOUND)
        if may_go and _is_unseen(axis, seen, axes, live, count):
            phase -= signs[k] * term.angle / 2
            term.angle = 0.0
            continue

        may_merge = mode and term.unbound == BOUND and quarter_turns(term.angle) == NOT_CLIFFORD
        for place in range(count - 1, count - 1 - _LOOK_BACK if may_merge else count, -1):
            if place < 0 or anticommute(axis, axes[live[place]]):
                break
            # Find the bits in which the axes differ, leaving out Zs on qubits that start in |0⟩.
            earlier, difference = terms[live[place]], 0
            for word in range(len(axis)):
                looked_at = seen[word] if mode == _KNOWN_STATE else -1
                difference |= (axis[word] ^ axes[live[place], word]) & looked_at
            if difference or earlier.unbound != BOUND:
                continue
            copy_words(product, axis)
            sense = signs[k] * signs[live[place]] * (1 - multiply_into(product, axes[live[place]]))
            for word in range(len(axis)):
                difference |= product[word]
            # The axes may differ by a stabilizer. If it is one no longer, merge where it still was.
            if difference and not _is_unseen(product, seen, axes, live, place):
                continue
            must_go_back = difference and not _is_unseen(product, seen, axes, live, count)
            total = term.angle + sense * earlier.angle
            if must_go_back or (quarter_turns(total) == NOT_CLIFFORD and (term.q or not earlier.q)):
                term.angle, earlier.angle = 0.0, sense * total
            else:
                term.angle, earlier.angle = total, 0.0
                count -= 1
                for later in range(place, count):
                    live[later] = live[later + 1]
            break

        turns = quarter_turns(term.angle)
        term.rotation = k if turns == NOT_CLIFFORD else MOVE
        if turns == NOT_CLIFFORD:
            live[count] = k
            count += 1
        elif turns == 0:
            term.angle = 0.0
        for _ in range(turns & 3):  # four quarter turns are only a phase
            peel_end(rows, row_signs, term.i, term.p, axis, power)
            peel_end(rows, row_signs, term.j, term.q, axis, power)
    return phase
