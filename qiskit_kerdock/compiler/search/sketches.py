"""From a circuit to a sketch, and from a shorter sketch back to an exact circuit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qiskit_kerdock._compiled import kernel
from qiskit_kerdock.algebra.amplitude import vacuum_phase
from qiskit_kerdock.algebra.angles import quarter_turns
from qiskit_kerdock.algebra.bits import Array, Ints2D, unpack_xz
from qiskit_kerdock.algebra.paulis import X, Z
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.compiler.search.merging import PulledBack, pull_back
from qiskit_kerdock.compiler.search.terms import (
    ALL_LETTERS,
    END,
    MOVE,
    NO_GATE,
    Terms,
    clifford_rotations,
    clifford_terms,
    make_terms,
    term_axes,
)
from qiskit_kerdock.synthesis.factorization import Factorization, inverse_rotations, no_moves
from qiskit_kerdock.synthesis.schedule import schedule

_BUG = "The search lost track of a rotation. Please report this bug."


@dataclass(frozen=True, eq=False)
class Resynthesis:
    """``terms``, then the state of qubit i moved to ``outputs[i]``, times e^(i·phase)."""

    terms: Array
    outputs: Array
    phase: float


def end_terms(needs: Array) -> Array:
    """``needs[k]`` has the bits X and Z if those Paulis of qubit k must come out as they do."""
    qubits, parts = np.nonzero(needs[:, np.newaxis] & [X, Z])
    ends = make_terms(np.column_stack([qubits, qubits, parts + 1, 0 * parts]), 1.0)
    ends["rotation"], ends["gate"] = END, NO_GATE
    return ends


def make_sketch(circuit: PulledBack, needs: Array) -> Array:
    sketch = np.concatenate([circuit.terms, end_terms(needs)])
    return sketch[: _drop_local_cliffords(sketch, np.tile(np.arange(4), (len(needs), 1)))]


def realize(sketch: Array, circuit: PulledBack, needs: Array, relabel: bool) -> Resynthesis:
    """The circuit that follows a sketch, with signs and phase; this also checks the sketch."""
    n, terms = len(needs), _in_few_layers(sketch[sketch["rotation"] != END], len(needs))
    only_j, only_i = terms["p"] == 0, terms["q"] == 0
    terms["j"][only_i], terms["i"][only_j] = terms["i"][only_i], terms["j"][only_j]
    terms["p"][only_j], terms["q"][only_j] = terms["q"][only_j], 0
    is_move = terms["rotation"] == MOVE
    sources = terms["rotation"][~is_move]
    terms["angle"][is_move] = math.pi / 2
    new = pull_back(terms, n)
    if not np.array_equal(new.axes[~is_move], circuit.axes[sources]):
        raise RuntimeError(_BUG)
    terms["angle"][~is_move] *= new.signs[~is_move] * circuit.signs[sources]

    excess = _local_layer(circuit.undoing.then(new.undoing.inverse()), needs)
    last, outputs = excess.undoing(), np.argsort(excess.outputs)
    if not relabel and (outputs != np.arange(n)).any():
        raise RuntimeError(_BUG)
    phase = 0.0
    if needs.all():
        made = np.concatenate([clifford_rotations(terms[is_move]), last])
        wanted = clifford_rotations(circuit.terms[circuit.terms["rotation"] == MOVE])
        phase = vacuum_phase(np.concatenate([inverse_rotations(made), wanted]), n)
    terms = np.concatenate([terms, clifford_terms(last)])
    return Resynthesis(terms, outputs, phase)


def _in_few_layers(terms: Array, num_qubits: int) -> Array:
    """Reorder the gates that commute, for low depth."""
    gates = terms["gate"]
    is_first = (gates == NO_GATE) | (np.diff(gates, prepend=NO_GATE) != 0)
    firsts = np.flatnonzero(is_first)
    units = np.column_stack([term_axes(terms[firsts]), np.arange(len(firsts))])
    for column, name in ((2, "p"), (3, "q")):
        letters = np.bitwise_or.reduceat(1 << terms[name], firsts) >> 1
        # A gate with several letters on a qubit gets a code of its own, and commutes with nothing.
        units[:, column] = np.where(letters & (letters - 1), ALL_LETTERS + firsts, letters)
    units[:, 3] = np.where(gates[firsts] == NO_GATE, units[:, 2], units[:, 3])
    order = schedule(units, np.array([len(units)]), num_qubits)[:, -1]
    return terms[np.argsort(np.argsort(order)[np.cumsum(is_first) - 1], kind="stable")]


def _local_layer(images: Tableau, needs: Array) -> Factorization:
    """One-qubit Cliffords and a relabelling that agree with ``images`` on the Paulis needed."""
    n = len(needs)
    bits = unpack_xz(images.rows, n).astype(np.int64)
    codes = bits[:, :n] + 2 * bits[:, n:]
    if (np.count_nonzero(codes, axis=1)[np.concatenate([needs & X, needs & Z]) > 0] != 1).any():
        raise RuntimeError(_BUG)
    wires = np.where(needs, codes[n:].argmax(axis=1), -1)
    # A qubit that nobody needs stays on its wire if that is free.
    stays = (needs == 0) & ~np.isin(np.arange(n), wires)
    wires[stays] = np.flatnonzero(stays)
    wires[wires < 0] = np.setdiff1d(np.arange(n), wires)
    z = np.where(needs, codes[n:].max(axis=1), Z)
    x = np.where(needs & X, codes[:n].max(axis=1), np.where(z == X, Z, X))
    x_signs, z_signs = images.signs[:n] * (needs & X > 0), images.signs[n:] * (needs > 0)
    layer = x + 4 * z + 16 * x_signs + 32 * z_signs
    return Factorization(no_moves(), layer, wires)


@kernel
def _drop_local_cliffords(sketch: Terms, letters: Ints2D) -> int:
    """Push one-qubit Cliffords off the end, in place; ``letters`` is what each code has become."""
    count = 0
    for k in range(len(sketch)):
        sketch[count] = sketch[k]
        term = sketch[count]
        if term.rotation == MOVE and quarter_turns(term.angle) % 2 == 0:
            continue
        if term.rotation == MOVE and term.q == 0:
            # A quarter turn exchanges the two codes other than its own.
            first, second = term.p % 3 + 1, (term.p + 1) % 3 + 1
            row = letters[term.i]
            row[first], row[second] = row[second], row[first]
            continue
        term.p, term.q = letters[term.i, term.p], letters[term.j, term.q]
        term.gate = k if term.q else NO_GATE
        count += 1
    return count
