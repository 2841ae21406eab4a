"""A circuit as an array of terms: rotations about Paulis on one or two qubits.

A term is exp(-i·angle/2·P_i·Q_j) for the Pauli codes ``p`` and ``q``; on one qubit, i = j and
q = 0. An unbound term turns by ``angle`` = ±1 times the caller's parameter number ``unbound``,
and so never counts as Clifford.

A *sketch* is such an array up to signs and one-qubit Cliffords, which is all that a search needs.
In a sketch, ``rotation`` is ``MOVE`` for a quarter turn, and otherwise says which term of the
circuit is played here. Consecutive terms with one ``gate`` number are a single two-qubit gate: they
all have the same letter, or none, on one of its qubits, so together they are a controlled rotation.
Each of them holds that gate's ``price``.
"""

from __future__ import annotations

import math
from typing import Annotated, TypeAlias

import numpy as np

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import Array

TERM = np.dtype(
    [(name, np.int64) for name in ("i", "j", "p", "q", "unbound", "rotation", "gate", "price")]
    + [("angle", np.float64)]
)
Terms: TypeAlias = Annotated[Array, TERM, 1]
BOUND = NO_GATE = MOVE = -1
END = -2  # in place of a rotation: a Pauli at the end of a wire, which a sketch must keep
ALL_LETTERS = 0b1110


def make_terms(axes: Array, angles: Array | float, unbound: Array | int = BOUND) -> Array:
    """Terms from rows (i, j, P, Q)."""
    terms = np.zeros(len(axes), TERM)
    terms["i"], terms["j"], terms["p"], terms["q"] = axes.T
    terms["angle"], terms["unbound"] = angles, unbound
    return terms


def term_axes(terms: Array) -> Array:
    return np.column_stack([terms[name] for name in "ijpq"])


def inverse_terms(terms: Array) -> Array:
    undone = terms[::-1].copy()
    undone["angle"] *= -1
    return undone


def clifford_rotations(terms: Array) -> Array:
    """Clifford terms as :func:`~qiskit_kerdock.algebra.amplitude.vacuum_phase` takes them."""
    turns = np.rint(terms["angle"] / (math.pi / 2)).astype(np.int64)
    return np.column_stack([term_axes(terms), (turns + 3) % 8 - 3])


def clifford_terms(rotations: Array) -> Array:
    """The reverse of :func:`clifford_rotations`."""
    rotations = rotations[rotations[:, 4] != 0]
    terms = make_terms(rotations[:, :4], rotations[:, 4] * (math.pi / 2))
    terms["j"] = np.where(terms["q"], terms["j"], terms["i"])
    return terms


@helper
def letters_clash(first: int, second: int) -> bool:
    """Whether two sets of Pauli codes, with bit P for the code P, hold an anticommuting pair."""
    both = first | second
    return first != 0 and second != 0 and both & (both - 1) != 0  # more than one code in all
