"""Cutting a window out of a sketch for the beam search, and putting the result in its place.

A window is a set of gates on a few qubits that can be brought together by commuting the others
before or after it. The search finds it again up to one-qubit Cliffords and a relabelling, which
are pushed through the rest of the sketch.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np

from qiskit_kerdock._compiled import kernel
from qiskit_kerdock.algebra.bits import Array, Ints, lowest_bit, popcount
from qiskit_kerdock.algebra.paulis import X, Z
from qiskit_kerdock.compiler.search.state import (
    FIRST_WORD,
    FULL_PRICE,
    MAX_SEARCH_QUBITS,
    Log,
    OneSearch,
    Rotations,
    States,
    apply_move,
    code_on,
    rows_on,
)
from qiskit_kerdock.compiler.search.terms import (
    ALL_LETTERS,
    BOUND,
    END,
    MOVE,
    NO_GATE,
    Terms,
    letters_clash,
)
from qiskit_kerdock.synthesis.heap import mix, pack_tag, unpack_tag

_BEFORE, _INSIDE, _AFTER = range(3)
_OUTSIDE = -1
_TERMS_SCANNED_PER_GATE = 100

WIRE = np.dtype(
    [
        ("local", np.int64),  # its number in the window
        # Bit P is set if a term with the code P on this wire has that role.
        ("inside", np.int64),
        ("after", np.int64),
        # The wire and the codes that it has beyond the result.
        ("renamed", np.int64),
        ("letters", np.int64, 4),
    ]
)
WINDOW = np.dtype(
    [
        ("sketch_size", np.int64),
        ("open_end", np.int64),  # whether some Paulis at the end of the sketch do not matter
        ("next_gate", np.int64),  # a number that no gate has
        ("backward", np.int64),  # whether the search runs from the window's end to its start
        ("most_qubits", np.int64),
        ("most_gates", np.int64),
        ("start", np.int64),
        ("stop", np.int64),
        ("gates", np.int64),
        ("price", np.int64),
        ("qubits", np.int64, MAX_SEARCH_QUBITS),
        ("kept_letter", np.int64, MAX_SEARCH_QUBITS),  # the Pauli of each output in the second word
    ]
)


class Cut(NamedTuple):
    """A sketch, and the window that is cut out of it."""

    sketch: Terms
    windows: Annotated[Array, WINDOW, 1]  # just one
    wires: Annotated[Array, WIRE, 1]
    roles: Ints  # whether each term goes before, inside or after the window
    searches: OneSearch


@kernel
def cut_window(cut: Cut) -> None:
    """Give each term from ``start`` to ``stop`` its role. One pass picks qubits, and one terms."""
    sketch, windows, wires, roles, searches = cut
    window, search, n = windows[0], searches[0], 0
    while window.start and sketch[window.start - 1].gate == sketch[window.start].gate != NO_GATE:
        window.start -= 1
    horizon = window.start + _TERMS_SCANNED_PER_GATE * window.most_gates
    takes_any = window.most_qubits >= len(wires)
    for picking in (True, False):
        for wire in wires:
            wire.inside = wire.after = 0
            wire.local = _OUTSIDE if picking else wire.local
        k, gates = window.start, 0
        while k < window.sketch_size:
            if (gates >= window.most_gates or k > horizon) and (picking or not window.open_end):
                break
            # The terms of one gate go together. Collect their codes on each qubit, as bits.
            term, first, on_i, on_j = sketch[k], k, 0, 0
            while k == first or (k < window.sketch_size and sketch[k].gate == term.gate != NO_GATE):
                on_i |= 1 << sketch[k].p & ALL_LETTERS
                on_j |= 1 << sketch[k].q & ALL_LETTERS
                k += 1
            a, b = wires[term.i], wires[term.j]
            blocked = (
                term.rotation == END or letters_clash(a.after, on_i) or letters_clash(b.after, on_j)
            )
            missing = (a.local == _OUTSIDE) + (b.local == _OUTSIDE)
            if picking and not blocked and term.i != term.j and n + missing <= window.most_qubits:
                is_lucky = missing == 1 and mix(search.seed + k) & 7  # seven times in eight
                for qubit in (term.i, term.j):
                    if wires[qubit].local == _OUTSIDE and (n < 2 or takes_any or is_lucky):
                        wires[qubit].local, window.qubits[n] = n, qubit
                        n += 1
            role = _BEFORE
            if a.local >= 0 and b.local >= 0 and not blocked and gates < window.most_gates:
                role, a.inside = _INSIDE, a.inside | on_i
                b.inside |= on_j
                gates += (term.i != term.j) * (1 if search.partial or term.rotation == MOVE else 2)
            elif blocked or letters_clash(a.inside, on_i) or letters_clash(b.inside, on_j):
                role, a.after = _AFTER, a.after | on_i
                b.after |= on_j
            for place in range(first, k):
                roles[place] = role
        window.stop, window.gates = k, gates
    search.num_qubits = n


@kernel
def load_window(cut: Cut, states: States, rows: Rotations) -> None:
    """Set up the search and its state 0, by following the window's outputs back to its start.

    The window's rotations are written to the end of ``rows``.
    """
    sketch, windows, wires, roles, searches = cut
    window, search, state = windows[0], searches[0], states[0]
    n, clashes = search.num_qubits, state.clashes
    search.needed[0] = search.needed[1] = 0
    for k in range(n):
        # Only the letters that later terms have on a wire need come out as they did.
        later = ALL_LETTERS
        if window.open_end and not window.backward:
            later = wires[window.qubits[k]].after
        letter = window.kept_letter[k] = lowest_bit(later) if popcount(later) == 1 else Z
        search.needed[0] |= (popcount(later) > 1) << k
        search.needed[1] |= (later != 0) << k
        for code in range(1, 4):  # on its own qubit, a Pauli clashes with the two others
            clashes[k, 0, code] = (code != letter % 3 + 1) << k
            clashes[k, 1, code] = (code != letter) << k
    search.homing &= search.needed[1]

    count, last_gate, window.price = 0, NO_GATE, 0
    for offset in range(window.stop - window.start):
        k = window.start + offset if window.backward else window.stop - 1 - offset
        if roles[k] == _INSIDE:
            term = sketch[k]
            i, j = wires[term.i].local, wires[term.j].local
            if term.gate != last_gate and term.gate != NO_GATE:
                window.price += term.price * search.scales[i, j] // FULL_PRICE
            last_gate = term.gate
            if term.rotation == MOVE:
                apply_move(state, FIRST_WORD, pack_tag(0, 1, i, j, term.p, term.q))
            else:
                count += 1
                row = rows[len(rows) - count]
                row.first = clashes[i, 0, term.p] ^ clashes[j, 0, term.q]
                row.second = clashes[i, 1, term.p] ^ clashes[j, 1, term.q]
                row.term, row.unbound = k, term.unbound != BOUND
                row.angle = 0.0 if row.unbound else abs(term.angle)
    search.num_rows = count

    # The moves that would free each output: one for a block of rank 1, and 1.5 for one of rank 2.
    for k in range(n):
        doubled, is_whole = 0, (search.needed[0] >> k) & 1
        for i in range(n):
            x, z = clashes[i, 1, X] >> k, clashes[i, 1, Z] >> k
            other_x, other_z = clashes[i, 0, X] >> k & is_whole, clashes[i, 0, Z] >> k & is_whole
            doubled += 2 * ((x | z | other_x | other_z) & 1) + (x & other_z ^ z & other_x)
        state.weights[k] = ((doubled >> 1) - 1) * ((search.needed[1] >> k) & 1)
    for word in range(len(state.left)):
        state.left[word] = 0
    state.played_key, state.spent, state.last_event = 0, 0, -1


@kernel
def trace_back(cut: Cut, states: States, best: int, rows: Rotations, log: Log, found: Terms) -> int:
    """Write the terms that led to a finished state, last first, and note how they rename wires."""
    sketch, windows, wires, _, searches = cut
    window, search, state = windows[0], searches[0], states[best]
    n, clashes = search.num_qubits, state.clashes
    for qubit in range(len(wires)):
        wires[qubit].renamed = qubit
        for code in range(4):
            wires[qubit].letters[code] = code
    for i in range(n):
        outputs = rows_on(state, i, 1) & search.needed[1]  # at most one, as the state is finished
        if outputs:
            k = lowest_bit(outputs)
            source, target = (i, k) if window.backward else (k, i)
            wire, kept = wires[window.qubits[source]], window.kept_letter[k]
            wire.renamed = window.qubits[target]
            for code in range(1, 4):
                # A Pauli holds each of the output's two if it clashes with the other.
                old = ((clashes[i, 0, code] >> k) & 1) * kept
                old ^= ((clashes[i, 1, code] >> k) & 1) * (kept % 3 + 1)
                if window.backward:
                    wire.letters[code] = old
                elif old == kept or (search.needed[0] >> k) & 1:
                    wire.letters[old] = code

    count, index, in_gate = 0, state.last_event, 0
    while index >= 0:
        event = log[index]
        index = event.before
        if event.row >= 0:
            row = rows[event.row]
            found[count] = sketch[row.term]
            term, ends = found[count], 0
            term.gate, term.q = NO_GATE, 0
            for i in range(n):
                code = code_on(state, i, row)
                if code and ends:
                    term.j, term.q = window.qubits[i], code
                elif code:
                    term.i, term.j, term.p, ends = window.qubits[i], window.qubits[i], code, 1
            count += 1
            in_gate += event.in_gate
            continue
        _, moves, i, j, p, q = unpack_tag(event.tag)
        if moves:
            apply_move(state, FIRST_WORD, event.tag)
            term = found[count]
            term.i, term.p, term.q, term.rotation = window.qubits[i], p, q, MOVE
            term.unbound, term.angle = BOUND, np.pi / 2
            count += 1
        for place in range(count - in_gate - moves, count):
            term = found[place]
            if term.i != window.qubits[i]:
                term.p, term.q = term.q, term.p
            term.i, term.j, term.gate = window.qubits[i], window.qubits[j], window.next_gate
            term.price = event.price
        window.next_gate += 1
        in_gate = 0
    return count


@kernel
def splice(cut: Cut, found: Terms, spliced: Terms) -> None:
    """Write the sketch with the terms found in place of the window."""
    sketch, windows, wires, roles, _ = cut
    window, count = windows[0], 0
    for k in range(window.stop):
        if k < window.start or roles[k] == _BEFORE:
            spliced[count] = sketch[k]
            count += 1
    renamed_from = count if window.backward else count + len(found)
    for k in range(len(found)):
        spliced[count] = found[k if window.backward else len(found) - 1 - k]
        count += 1
    for k in range(window.start, window.sketch_size):
        if k >= window.stop or roles[k] == _AFTER:
            spliced[count] = sketch[k]
            count += 1
    for k in range(renamed_from, count):
        term = spliced[k]
        a, b = wires[term.i], wires[term.j]
        term.i, term.j, term.p, term.q = a.renamed, b.renamed, a.letters[term.p], b.letters[term.q]
    window.sketch_size = count
