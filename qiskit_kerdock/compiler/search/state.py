"""The states of the search over rotations, and how a gate changes one.

A state follows a set of Pauli *rows* through the moves made so far, one bit to a row. The first
two words hold the Clifford that is still to be made: bit k of each is a Pauli of output qubit k,
pulled back. The other words hold the rotations in view, each in a *slot*. ``clashes[i, word, P]``
marks the rows that anticommute with the Pauli code P on qubit i, so a move is a few XORs.

A rotation is *ready* once every earlier one that anticommutes with it is played.
"""

from __future__ import annotations

from typing import Annotated, TypeAlias

import numpy as np

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import Array, lowest_bit, popcount
from qiskit_kerdock.algebra.paulis import X, Z
from qiskit_kerdock.synthesis.heap import mix, unpack_tag
from qiskit_kerdock.synthesis.ranks import LINE, clearing_cost, homing_cost, load_line

MAX_SEARCH_QUBITS = 64
MAX_IN_VIEW = 128
FIRST_WORD = 2  # of the rotations
WORDS = FIRST_WORD + MAX_IN_VIEW // 64
_SLOTS = 64 * WORDS  # slot s is bit s % 64 of word s // 64
CURVE_SIZE = 104
IN_GATE, AFTER_GATE = 1, 0
FULL_PRICE = 1024  # of a full gate on a usual pair

STATE = np.dtype(
    [
        ("clashes", np.int64, (MAX_SEARCH_QUBITS, WORDS, 4)),
        ("left", np.int64, WORDS),  # the rotations not yet played
        ("score", np.int64),
        ("spent", np.int64),  # the price of the gates so far
        ("played_key", np.int64),  # a hash of the set of rotations played
        ("last_event", np.int64),
        ("weights", np.uint8, _SLOTS),  # by slot; in word 0, the moves that would free each output
    ],
    align=True,
)
ROTATION = np.dtype(
    [
        # The outputs with which it anticommutes, in each of the two words. Moves keep these.
        ("first", np.int64),
        ("second", np.int64),
        ("term", np.int64),  # its place in the sketch
        ("unbound", bool),
        ("angle", float),
    ]
)
EVENT = np.dtype(
    [
        ("before", np.int64),  # the state's event before this one, or -1
        ("row", np.int64),  # the rotation that is played, or -1 for a gate
        ("slot", np.int64),  # of a rotation
        ("in_gate", np.int64),  # whether a rotation merges into the gate before it
        ("tag", np.int64),  # of a gate
        ("price", np.int64),  # of a gate, on a usual pair
    ]
)
_PROBLEM = [
    ("num_qubits", np.int64),
    ("num_rows", np.int64),
    ("needed", np.int64, 2),  # the outputs that matter, in each of the two words
    ("homing", np.int64),  # the outputs that must end on their own wires
    ("partial", np.int64),  # whether a gate may have any angle
    ("unbound_pairs", np.int64),  # whether an unbound rotation may be played on two qubits
    ("angle_share", float),  # the part of a gate's price that shrinks with its angle
    ("scales", np.int64, (MAX_SEARCH_QUBITS, MAX_SEARCH_QUBITS)),  # each pair's full price
    ("least_move", np.int64),  # the lowest of those
    ("are_even", np.int64),  # whether all gates cost the same
    ("limit", np.int64),  # the most that a result may cost
    ("most_gates", np.int64),
]
_TACTIC = [  # a Tactic in whole numbers
    *(
        (name, np.int64)
        for name in ("seed", "width", "in_view", "slack", "noise", "floor", "thrift")
    ),
    ("decay", np.int64, MAX_IN_VIEW + 1),  # the priority of each layer
    ("row_curve", np.int64, CURVE_SIZE),  # the score of a rotation, by its weight
    ("line_curves", np.int64, (2, CURVE_SIZE)),  # of a line, with rotations left and without
]
_VIEW = [  # what all states share, and what changes as they go on
    ("work", np.int64),
    ("num_events", np.int64),
    ("loaded", np.int64),  # the rotations that have come into view
    ("num_live", np.int64),
    ("live", np.int64, MAX_IN_VIEW),  # the slots in use, in the circuit's order
    ("used", np.int64, WORDS),  # the same as bits
    ("unbound", np.int64, WORDS),
    ("row_in", np.int64, _SLOTS),  # the rotation in each slot
    ("angles", float, _SLOTS),
    ("prices", np.int64, _SLOTS),  # of each as a gate of its own
    ("waits_for", np.int64, (_SLOTS, WORDS)),  # the earlier ones that anticommute with each
    ("layers", np.int64, (MAX_IN_VIEW + 1, WORDS)),
    ("priority", np.int64, _SLOTS),
    ("clifford_weight", np.int64),  # the priority of the Clifford
    ("line_curve", np.int64, CURVE_SIZE),  # the one of the two that is in force
]
_SCRATCH = [  # about the state at hand
    ("focus", np.int64, WORDS),  # the lightest ready rotations
    ("ready", np.int64, WORDS),
    ("light", np.int64, WORDS),  # those of weight 1
    ("pairs", np.int64, WORDS),  # those of weight 2
    ("allowed", np.int64, WORDS),  # those that may be played now
    ("saved", np.int64, WORDS),  # those left, before a trial
    ("target", np.int64),  # the qubit that the last gate turns
    ("active", np.int64, MAX_SEARCH_QUBITS),  # the qubits that a useful gate could act on
    ("changes", np.int64, (_SLOTS, 2)),  # of the score, when a weight rises or falls
    ("lines", LINE, MAX_SEARCH_QUBITS),
    # At 16·k + subset, what that subset of the k-th four outputs adds to the score
    ("rises", np.int64, 4 * MAX_SEARCH_QUBITS),  # by going one move up,
    ("falls", np.int64, 4 * MAX_SEARCH_QUBITS),  # and by going one move down.
    # At 4a + b, for the rotations with the codes a and b on one pair of qubits:
    ("bins", np.int64, 16),  # their changes,
    ("finished", np.int64, 16),  # the changes of those that a gate there would play,
    ("finishing_prices", np.int64, 16),  # and the price of that gate.
]
SEARCH = np.dtype([*_PROBLEM, *_TACTIC, *_VIEW, *_SCRATCH])

State: TypeAlias = Annotated[np.record, STATE]
States: TypeAlias = Annotated[Array, STATE, 1]
Rotations: TypeAlias = Annotated[Array, ROTATION, 1]
Log: TypeAlias = Annotated[Array, EVENT, 1]
Search: TypeAlias = Annotated[np.record, SEARCH]
# A kernel takes a large record as an array of one, as numpy needs 10 µs to hand over a bare one.
OneSearch: TypeAlias = Annotated[Array, SEARCH, 1]


@helper
def apply_move(state: State, words: int, tag: int) -> None:
    """A row that anticommutes with P_i·Q_j is multiplied by it, which changes whether it clashes
    with the other two Paulis on each qubit. Their codes are p % 3 + 1 and (p + 1) % 3 + 1."""
    _, _, i, j, p, q = unpack_tag(tag)
    clashes = state.clashes
    for word in range(words):
        flipped = clashes[i, word, p] ^ clashes[j, word, q]
        clashes[i, word, p % 3 + 1] ^= flipped
        clashes[i, word, (p + 1) % 3 + 1] ^= flipped
        clashes[j, word, q % 3 + 1] ^= flipped
        clashes[j, word, (q + 1) % 3 + 1] ^= flipped


@helper
def rows_on(state: State, i: int, word: int) -> int:
    """The rows that act on qubit i, which are those that clash with its X or its Z."""
    return state.clashes[i, word, X] | state.clashes[i, word, Z]


@helper
def code_on(state: State, i: int, rotation: np.record) -> int:
    """The Pauli code that a rotation now has on qubit i, from how both clash with the outputs."""
    clashes = state.clashes
    x = popcount(clashes[i, 0, Z] & rotation.second ^ clashes[i, 1, Z] & rotation.first) & 1
    z = popcount(clashes[i, 0, X] & rotation.second ^ clashes[i, 1, X] & rotation.first) & 1
    return x | z << 1


@helper
def is_ready(search: Search, state: State, slot: int) -> bool:
    blockers = 0
    for word in range(FIRST_WORD, WORDS):
        blockers |= search.waits_for[slot, word] & state.left[word]
    return blockers == 0


@helper
def load_line_of(search: Search, state: State, i: int) -> None:
    """Load the line of input qubit i, among the outputs that matter."""
    clashes, first, second = state.clashes, search.needed[0], search.needed[1]
    load_line(
        search.lines[i],
        clashes[i, 0, X] & first,
        clashes[i, 1, X] & second,
        clashes[i, 0, Z] & first,
        clashes[i, 1, Z] & second,
    )


@helper
def line_cost(search: Search, i: int, support: int, full: int) -> int:
    """The moves that would clear the line of input qubit i."""
    cost = clearing_cost(support, full) + (support == 0)
    if (search.homing >> i) & 1:
        # An output of which only one Pauli matters is home with a block of rank 1.
        cost += homing_cost(support >> i, (full | ~search.needed[0]) >> i)
    return cost


@helper
def find_light_rows(search: Search, state: State) -> None:
    """Set the search's ``light`` and ``pairs``, and allow the light ones."""
    for word in range(FIRST_WORD, WORDS):
        one = two = three = 0  # the rows that act on at least so many of the qubits so far
        for i in range(search.num_qubits):
            support = rows_on(state, i, word)
            three |= two & support
            two |= one & support
            one |= support
        search.light[word], search.pairs[word] = ~two, two & ~three
        search.allowed[word] = ~two


@helper
def play_allowed(search: Search, state: State, log: Log, in_gate: int) -> int:
    """Play the rotations in ``search.allowed`` as they get ready; count those of weight 2."""
    pairs, again = 0, True
    while again:
        again = False
        for word in range(FIRST_WORD, WORDS):
            bits = search.allowed[word] & state.left[word]
            while bits:
                slot, bit = 64 * word + lowest_bit(bits), bits & -bits
                bits ^= bit
                if is_ready(search, state, slot):
                    state.left[word] ^= bit
                    state.score -= search.priority[slot] * search.row_curve[state.weights[slot]]
                    state.played_key += mix(search.row_in[slot] + search.seed)
                    event = log[search.num_events]
                    event.before, event.row = state.last_event, search.row_in[slot]
                    event.slot, event.in_gate, state.last_event = slot, in_gate, search.num_events
                    search.num_events += 1
                    pairs += state.weights[slot] >> 1  # the weight is 1 or 2
                    again = True
    return pairs
