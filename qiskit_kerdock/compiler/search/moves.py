"""Scoring the gates that could come next in a state, and making one of them.

The score of a state sums, over the rotations left, a priority times a concave function of the
weight, and adds the cost of the lines of the Clifford that remains. Where gates differ in price,
``thrift`` times what a state has spent is added. Scores are integers, so results repeat.
"""

from __future__ import annotations

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import lowest_bit
from qiskit_kerdock.algebra.paulis import X, Z
from qiskit_kerdock.compiler.search.state import (
    AFTER_GATE,
    FIRST_WORD,
    FULL_PRICE,
    IN_GATE,
    WORDS,
    Log,
    Search,
    State,
    apply_move,
    find_light_rows,
    is_ready,
    line_cost,
    load_line_of,
    play_allowed,
    rows_on,
)
from qiskit_kerdock.synthesis.heap import Heap, pack_tag, replace_worst, unpack_tag
from qiskit_kerdock.synthesis.ranks import move_effect


@helper
def score_rotations(search: Search, state: State) -> int:
    """Set the state's score for its rotations, and the search's ``changes``, ``ready`` and
    ``focus``: the lightest ready rotations. Return their weight, or 0 if none is left."""
    score, lightest, curve = 0, 0, search.row_curve
    for word in range(FIRST_WORD, WORDS):
        bits, ready = state.left[word], 0
        while bits:
            slot, bit = 64 * word + lowest_bit(bits), bits & -bits
            bits ^= bit
            weight, priority = state.weights[slot], search.priority[slot]
            lower = curve[weight - 1]
            if is_ready(search, state, slot):
                ready |= bit
                lightest = weight if lightest == 0 or weight < lightest else lightest
                lower = lower if weight > 2 else 0  # at weight 1 it would be played, and gone
            score += priority * curve[weight]
            search.changes[slot, 0] = priority * (curve[weight + 1] - curve[weight])
            search.changes[slot, 1] = priority * (lower - curve[weight])
        search.ready[word] = ready
    for word in range(FIRST_WORD, WORDS):
        bits, search.focus[word] = search.ready[word], 0
        while bits:
            if state.weights[64 * word + lowest_bit(bits)] <= lightest + search.slack:
                search.focus[word] |= bits & -bits
            bits &= bits - 1
    state.score = score
    return lightest


@helper
def load_lines(search: Search, state: State) -> int:
    """Prepare to score what moves do to the Clifford, and return its score."""
    curve, rises, falls, score = search.line_curve, search.rises, search.falls, 0
    for i in range(search.num_qubits):
        line, cost = search.lines[i], state.weights[i]
        load_line_of(search, state, i)
        line.score = curve[line_cost(search, i, line.support, line.full)]
        score += line.score + curve[cost]
        # The subsets of four outputs that have output i are those without it, plus its own change.
        start, size = (i >> 2) << 4, 1 << (i & 3)
        for subset in range(start, start + size):
            rises[subset + size] = rises[subset] + curve[cost + 1] - curve[cost]
            falls[subset + size] = falls[subset] + curve[cost - (cost > 0)] - curve[cost]
    return score


@helper
def _fill_bins(search: Search, state: State, i: int, j: int) -> int:
    """Sort the rotations by their codes on two qubits. Return a bit for each bin in focus."""
    clashes, wanted = state.clashes, 0
    for place in range(16):
        search.bins[place] = search.finished[place] = search.finishing_prices[place] = 0
    for word in range(FIRST_WORD, WORDS):
        # A row has an X part where it clashes with Z, and the reverse.
        xi, zi = clashes[i, word, Z], clashes[i, word, X]
        xj, zj = clashes[j, word, Z], clashes[j, word, X]
        bits, both = (xi | zi | xj | zj) & state.left[word], (xi | zi) & (xj | zj)
        focus = search.focus[word] & both
        # One gate can play a bound rotation if angles may be partial, and any with unbound_pairs.
        playable = -search.unbound_pairs | -search.partial & ~search.unbound[word]
        while bits:
            k = lowest_bit(bits)
            bits &= bits - 1
            slot = 64 * word + k
            place = (xi >> k & 1) << 2 | (zi >> k & 1) << 3 | xj >> k & 1 | (zj >> k & 1) << 1
            change = search.changes[slot, both >> k & 1]  # a move can only shorten a row on both
            search.bins[place] += change
            if focus >> k & 1:
                wanted |= 1 << place
                if state.weights[slot] == 2 and playable >> k & 1:
                    search.finished[place] += change
                    search.finishing_prices[place] = search.prices[slot]
    return wanted


@helper
def offer_pair(
    search: Search, state: State, parent: int, i: int, j: int, base: int, is_open: bool, heap: Heap
) -> None:
    """Score the gates on one pair of qubits. Unless ``is_open``, offer only those that shorten or
    play a rotation in focus. The flag of a gate's tag says whether it makes a move."""
    wanted, bins, curve = _fill_bins(search, state, i, j), search.bins, search.line_curve
    a, b, scale = search.lines[i], search.lines[j], search.scales[i, j]
    for p in range(1, 4):
        p1, p2 = p % 3 + 1, (p + 1) % 3 + 1
        for q in range(1, 4):
            q1, q2 = q % 3 + 1, (q + 1) % 3 + 1
            finished, price = search.finished[4 * p + q], search.finishing_prices[4 * p + q]
            score = base + finished + search.thrift * (price * scale // FULL_PRICE)
            if finished and score < heap[0].score:
                replace_worst(heap, len(heap), score, pack_tag(parent, 0, i, j, p, q))
            # The move shortens the rows that have its own code on just one of the two qubits.
            shortened = 1 << 4 * p + q1 | 1 << 4 * p + q2 | 1 << 4 * p1 + q | 1 << 4 * p2 + q
            if not (is_open or finished or wanted & shortened):
                continue
            effect = move_effect(a, b, p - 1, q - 1)
            lines = curve[line_cost(search, i, effect.support_a, a.full ^ effect.flips)] - a.score
            lines += curve[line_cost(search, j, effect.support_b, b.full ^ effect.flips)] - b.score
            for group in range((search.num_qubits + 3) >> 2):  # the outputs, four bits at a time
                lines += search.rises[16 * group + (effect.further >> 4 * group & 15)]
                lines += search.falls[16 * group + (effect.nearer >> 4 * group & 15)]
            score = base + finished + search.clifford_weight * lines + search.thrift * scale
            score += bins[4 * p1] + bins[4 * p2] + bins[q1] + bins[q2]  # the rows that it lengthens
            score += bins[4 * p + q1] + bins[4 * p + q2] + bins[4 * p1 + q] + bins[4 * p2 + q]
            if score < heap[0].score:
                replace_worst(heap, len(heap), score, pack_tag(parent, 1, i, j, p, q))


@helper
def make_child(search: Search, parent: State, state: State, tag: int, log: Log) -> None:
    """Copy a state, log a gate, and make its move if it has one."""
    _, moves, i, j, p, q = unpack_tag(tag)
    old, new = parent.clashes, state.clashes
    for qubit in range(search.num_qubits):
        for word in range(WORDS):
            for code in range(4):
                new[qubit, word, code] = old[qubit, word, code]
    for slot in range(len(state.weights)):
        state.weights[slot] = parent.weights[slot]
    for word in range(WORDS):
        state.left[word] = parent.left[word]
    state.score, state.played_key, state.spent = parent.score, parent.played_key, parent.spent
    event, state.last_event = log[search.num_events], search.num_events
    event.before, event.row, event.tag = parent.last_event, -1, tag
    search.num_events += 1
    if moves:
        apply_move(state, WORDS, tag)
        load_line_of(search, parent, i)
        load_line_of(search, parent, j)
        effect = move_effect(search.lines[i], search.lines[j], p - 1, q - 1)
        for k in range(search.num_qubits):
            state.weights[k] += (effect.further >> k & 1) - (effect.nearer >> k & 1)
        for word in range(FIRST_WORD, WORDS):
            # A row gains a qubit if it comes to act on both, and loses one if it ceases to.
            before = rows_on(parent, i, word) & rows_on(parent, j, word)
            after = rows_on(state, i, word) & rows_on(state, j, word)
            bits = (before ^ after) & state.left[word]
            while bits:
                k = lowest_bit(bits)
                bits &= bits - 1
                slot = 64 * word + k
                weight = state.weights[slot]
                state.weights[slot] = changed = weight + 2 * (after >> k & 1) - 1
                change = search.row_curve[changed] - search.row_curve[weight]
                state.score += search.priority[slot] * change


@helper
def play_with_gate(search: Search, state: State, tag: int, log: Log) -> None:
    """Play the rotations that merge into the gate just made, and then those of weight 1."""
    _, moves, i, j, p, q = unpack_tag(tag)
    clashes = state.clashes
    find_light_rows(search, state)
    # Either qubit may be the gate's control. Try both, and go back to the first if it is better.
    score, key, last_event = state.score, state.played_key, state.last_event
    num_events, first_gain = search.num_events, 0
    for attempt in range(3 if search.partial else 0):
        control, target, code = (j, i, q) if attempt == 1 else (i, j, p)
        search.target, candidates = target, 0
        for word in range(FIRST_WORD, WORDS):
            on_control, on_target = rows_on(state, control, word), rows_on(state, target, word)
            pairs = search.pairs[word] & on_control & on_target
            # A row merges if it lies within the pair, and commutes with the gate on its control.
            allowed = pairs | search.light[word] & (on_control | on_target)
            allowed &= ~clashes[control, word, code]
            search.allowed[word] = allowed & ~search.unbound[word]
            search.saved[word] = state.left[word]
            candidates |= search.allowed[word] & pairs & state.left[word]
        gain = play_allowed(search, state, log, IN_GATE) if candidates else 0
        if attempt == 2 or (attempt == 1 and gain and gain >= first_gain):
            break
        state.score, state.played_key, state.last_event = score, key, last_event
        search.num_events = num_events
        for word in range(FIRST_WORD, WORDS):
            state.left[word] = search.saved[word]
        first_gain += gain
        if attempt == 1 and first_gain == 0:
            break
    # An unbound rotation merges with nothing, so it takes a gate to itself.
    for word in range(FIRST_WORD, WORDS if search.unbound_pairs and not moves else 0):
        bits = search.pairs[word] & search.unbound[word] & state.left[word]
        # A row has the code P if it commutes with P, and not with another.
        bits &= clashes[i, word, p % 3 + 1] & ~clashes[i, word, p]
        bits &= clashes[j, word, q % 3 + 1] & ~clashes[j, word, q]
        while bits and search.num_events == num_events:
            for other in range(FIRST_WORD, WORDS):
                search.allowed[other] = bits & -bits if other == word else 0
            play_allowed(search, state, log, IN_GATE)
            bits &= bits - 1
    for word in range(FIRST_WORD, WORDS):
        search.allowed[word] = search.light[word]
    play_allowed(search, state, log, AFTER_GATE)
