"""Beam search for gates that play a list of rotations and then make a Clifford.

Only the first ``in_view`` rotations that some state has not played are looked at, so time and
memory are linear in the length of the list.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, lowest_bit, popcount
from qiskit_kerdock.algebra.paulis import X, Y, Z
from qiskit_kerdock.compiler.search.moves import (
    load_lines,
    make_child,
    offer_pair,
    play_with_gate,
    score_rotations,
)
from qiskit_kerdock.compiler.search.prices import angle_price, gate_price
from qiskit_kerdock.compiler.search.state import (
    AFTER_GATE,
    CURVE_SIZE,
    FIRST_WORD,
    FULL_PRICE,
    MAX_IN_VIEW,
    WORDS,
    Log,
    OneSearch,
    Rotations,
    Search,
    State,
    States,
    code_on,
    find_light_rows,
    line_cost,
    load_line_of,
    play_allowed,
    rows_on,
)
from qiskit_kerdock.synthesis.heap import (
    WORST,
    Heap,
    Survivors,
    insert_sorted,
    mix,
    sort_heap,
    unpack_tag,
)

NOT_FOUND = -1
UNIT = 256  # of noise and floor
VISIT = np.dtype([("key", np.int64), ("spent", np.int64)])  # a state's hash, and its least price


class Beam(NamedTuple):
    searches: OneSearch
    states: States  # the two halves take turns to hold the children, and the last holds the best
    rows: Rotations
    log: Log
    survivors: Survivors
    heap: Heap
    seen: Annotated[Array, VISIT, 1]  # a cache, whose length is a power of two


@helper
def _slide_view(search: Search, states: States, alive: Survivors, rows: Rotations) -> int:
    """Free the slots that every state has played and fill them; return how many were filled."""
    count = 0
    for word in range(FIRST_WORD, WORDS):
        search.used[word] = 0
        for place in range(len(alive)):
            search.used[word] |= states[alive[place].state].left[word]
    for place in range(search.num_live):
        slot = search.live[count] = search.live[place]
        count += (search.used[slot >> 6] >> (slot & 63)) & 1  # it stays if its bit is set
    kept = count
    while count < search.in_view and search.loaded < search.num_rows:
        word = FIRST_WORD
        while search.used[word] == -1:  # all 64 slots are in use
            word += 1
        k, row = lowest_bit(~search.used[word]), rows[search.loaded]
        slot, bit = 64 * word + k, 1 << k
        search.used[word] |= bit
        search.unbound[word] = search.unbound[word] & ~bit | row.unbound << k
        search.row_in[slot], search.live[count] = search.loaded, slot
        search.angles[slot] = row.angle
        search.prices[slot] = angle_price(search, math.cos(row.angle))
        for other in range(FIRST_WORD, WORDS):
            search.waits_for[slot, other] = 0
        for place in range(count):
            earlier = search.live[place]
            other_row = rows[search.row_in[earlier]]
            # The symplectic product: 1 if the two anticommute.
            clash = popcount(row.first & other_row.second ^ row.second & other_row.first) & 1
            search.waits_for[slot, earlier >> 6] |= clash << (earlier & 63)
            search.waits_for[earlier, word] &= ~bit
        for place in range(len(alive)):
            state = states[alive[place].state]
            clashes, weight = state.clashes, 0
            for i in range(search.num_qubits):
                # Write the row's bit: its Z part clashes with X, and its X part with Z.
                code = code_on(state, i, row)
                clashes[i, word, X] = clashes[i, word, X] & ~bit | (code >> 1) << k
                clashes[i, word, Z] = clashes[i, word, Z] & ~bit | (code & 1) << k
                clashes[i, word, Y] = clashes[i, word, X] ^ clashes[i, word, Z]
                weight += code != 0
            state.weights[slot] = weight
            state.left[word] |= bit
        search.loaded += 1
        count += 1
    search.num_live = count
    return count - kept


@helper
def _set_priorities(search: Search) -> None:
    """A rotation's layer is the longest chain of anticommuting ones that it waits for."""
    depth = 0
    for place in range(search.num_live):
        slot, layer, blockers = search.live[place], depth, 0
        while layer and not blockers:
            for word in range(FIRST_WORD, WORDS):
                blockers |= search.waits_for[slot, word] & search.layers[layer - 1, word]
            layer -= blockers == 0
        if layer == depth:
            for word in range(FIRST_WORD, WORDS):
                search.layers[layer, word] = 0
            depth += 1
        search.layers[layer, slot >> 6] |= 1 << (slot & 63)
        # A random byte, as a fraction of the spread.
        noise = (mix(search.row_in[slot] - search.seed) & 255) * search.noise >> 8
        search.priority[slot] = search.decay[layer] * (UNIT + noise) // UNIT
    # The Clifford comes after the last layer, once that is in view.
    weight = search.decay[depth] // 2 if search.loaded == search.num_rows else 0
    search.clifford_weight = weight + search.decay[0] * search.floor // UNIT + 1
    for cost in range(CURVE_SIZE):
        search.line_curve[cost] = search.line_curves[np.int64(depth == 0), cost]


@helper
def _share_work(search: Search, state: State, i: int, j: int, is_open: bool) -> bool:
    """Whether a gate on two qubits could help, or for i = j, whether any gate on that one could."""
    shared = 0
    if is_open:  # they share an output, or one has the output that must end on the other's wire
        on_i, on_j = search.lines[i].support, search.lines[j].support
        shared = on_i & on_j | search.homing & (on_i & 1 << j | on_j & 1 << i) | (i == j)
    for word in range(FIRST_WORD, WORDS):
        shared |= rows_on(state, i, word) & rows_on(state, j, word) & search.focus[word]
    return shared != 0


@helper
def _appraise(search: Search, state: State) -> tuple[int, int, int]:
    """A state's hash, its score, and a lower bound on what it will have spent in the end.

    States that differ by one-qubit gates, or by relabelling if that is free, have one hash.
    """
    key, lines, most = state.played_key + search.seed, 0, 0
    for i in range(search.num_qubits):
        load_line_of(search, state, i)
        cost = line_cost(search, i, search.lines[i].support, search.lines[i].full)
        lines += search.line_curve[cost] + search.line_curve[state.weights[i]]
        most = state.weights[i] if state.weights[i] > most else most
        part = i if search.homing else 0  # sums forget the order of the codes and of the qubits
        for code in range(1, 4):
            part += mix(mix(state.clashes[i, 0, code]) + state.clashes[i, 1, code])
        key += mix(part)
    score = state.score + search.clifford_weight * lines + search.thrift * state.spent
    return key, score, state.spent + most * search.least_move


@kernel
def run_beam(beam: Beam) -> int:
    """Search from state 0. Return the cheapest finished state within ``limit``, if there is one."""
    searches, states, rows, log, survivors, heap, seen = beam
    search, size, half, best = searches[0], 1, len(states) // 2, NOT_FOUND
    survivors[0].state = search.loaded = search.num_live = search.num_events = 0
    for gates in range(search.most_gates + 1):
        while _slide_view(search, states, survivors[:size], rows):
            if search.num_events + size * MAX_IN_VIEW > len(log):
                return best
            for place in range(size):
                find_light_rows(search, states[survivors[place].state])
                play_allowed(search, states[survivors[place].state], log, AFTER_GATE)
        _set_priorities(search)

        # Score the gates that could come next in each state.
        for place in range(len(heap)):
            heap[place].score = WORST
        for place in range(size):
            parent = survivors[place].state
            state = states[parent]
            lightest, lines = score_rotations(search, state), load_lines(search, state)
            if lightest == 0 and lines == 0 and search.loaded == search.num_rows:
                if state.spent <= search.limit:
                    best, search.limit = len(states) - 1, state.spent - 1
                    states[best] = state
                if search.are_even:
                    return best
                continue
            base = state.score + search.clifford_weight * lines + search.thrift * state.spent
            count, may_go_on = 0, gates < search.most_gates and state.spent < search.limit
            is_open = lightest == 0
            for i in range(search.num_qubits if may_go_on else 0):
                # Each qubit is paired with itself last, to see whether it has anything to share.
                for other in range(count + 1):
                    j = search.active[other] if other < count else i
                    if not _share_work(search, state, i, j, is_open):
                        continue
                    if i == j:
                        search.active[count] = i
                        count += 1
                    else:
                        offer_pair(search, state, parent, i, j, base, is_open, heap)
                        search.work += 1
            search.work += 4
        sort_heap(heap)

        # Make the best of them, and keep the children that are new and can still win.
        size, start = 0, 0 if gates & 1 else half
        for candidate in range(len(heap)):
            if size == half or heap[candidate].score == WORST:
                break
            if search.num_events + MAX_IN_VIEW >= len(log):
                return best
            tag, state, mark = heap[candidate].tag, states[start + size], search.num_events
            gate = unpack_tag(tag)
            make_child(search, states[gate.parent], state, tag, log)
            play_with_gate(search, state, tag, log)
            search.work += 2
            price = gate_price(search, state, tag, log, mark) if search.angle_share else FULL_PRICE
            log[mark].price = price
            state.spent += price * search.scales[gate.i, gate.j] // FULL_PRICE
            key, score, least_price = _appraise(search, state)
            visit = seen[key & (len(seen) - 1)]
            if (visit.key == key and visit.spent <= state.spent) or least_price > search.limit:
                search.num_events = mark
                continue
            visit.key, visit.spent = key, state.spent
            insert_sorted(survivors, size, score, start + size)
            size += 1
        if size == 0:
            break
        size = size if size < search.width else search.width
    return best
