"""Beam search for moves that disentangle a stabilizer state of up to 64 qubits.

A state of the search is the lightest set of generators known, sorted by weight, and its score sums
a concave function of their weights. After each move, lighter generators are looked for among the
products of two, both of these generators and of those left by elimination in a random order.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import Array, Ints, Ints2D, popcount, zeros
from qiskit_kerdock.algebra.paulis import codes_anticommute
from qiskit_kerdock.synthesis.heap import (
    CANDIDATE,
    SURVIVOR,
    WORST,
    Heap,
    Survivors,
    insert_sorted,
    mix,
    pack_tag,
    replace_worst,
    sort_heap,
    unpack_tag,
)

MAX_STATE_BEAM_QUBITS = 64
_FIRST_ROUNDS = 32
_SEEN_STATES = 1 << 16
# ``next`` chains Paulis of equal weight. In an echelon form, the pivots hold one bit between them.
_PAULI = np.dtype([(name, np.int64) for name in ("x", "z", "weight", "next", "pivot_x", "pivot_z")])
_Paulis: TypeAlias = Annotated[Array, _PAULI, 1]


class _Beam(NamedTuple):
    states: Annotated[Array, _PAULI, 2]  # the generators by slot; the halves take turns
    path_keys: Ints  # by slot, a hash of the set of moves that led there
    history: Ints2D  # the tag that made each slot at each step
    survivors: Survivors
    heap: Heap
    seen: Ints  # a cache of hashes
    bins: Ints  # at 4a + b, the change in score of the generators with the codes a and b on a pair


class _Lightening(NamedTuple):
    found: _Paulis  # n rows for elimination, and then the candidates
    order: Ints  # of the qubits
    heads: Ints  # by weight, the first candidate of its chain


def disentangling_moves(generators: Array, width: int, ratio: float, limit: int) -> Array | None:
    """At most ``limit`` moves that leave a product state, or None if none are found.

    Each further qubit in a generator counts ``ratio`` times the one before.
    """
    n, pool, moves = len(generators), 3 * width + 4, zeros(limit, 4)
    beam = _Beam(
        states=np.zeros((2 * pool, n), _PAULI),
        path_keys=zeros(2 * pool),
        history=zeros(limit + 1, 2 * pool),
        survivors=np.zeros(pool, SURVIVOR),
        heap=np.zeros(pool, CANDIDATE),
        seen=zeros(_SEEN_STATES),
        bins=zeros(16),
    )
    beam.states["x"][0], beam.states["z"][0] = generators.T
    scratch = _Lightening(np.zeros(n * (n + 3), _PAULI), order=zeros(n), heads=zeros(n + 1))
    curve = np.cumsum([0, 0, *np.cumprod([1 << 40, *[ratio] * n]).astype(np.int64) + 1])
    count = _search(beam, scratch, width, curve, moves)
    return moves[:count] if count >= 0 else None


@helper
def _lighten(generators: _Paulis, seed: int, scratch: _Lightening) -> None:
    """One round of looking for lighter generators."""
    found, order, heads = scratch
    n = len(generators)
    reduced, heaviest, rank = found[:n], 0, 0
    for k in range(n):
        reduced[k], order[k], heads[k + 1] = generators[k], k, -1
        weight = popcount(reduced[k].x | reduced[k].z)
        heaviest = weight if weight > heaviest else heaviest
    # Eliminate in a copy, with the qubits in a random order.
    for place in range(n):
        pick = place + (mix(seed + place) & 0xFFFFFF) % (n - place)
        qubit, order[pick] = order[pick], order[place]
        for code in range(1, 3):
            x_bit, z_bit, pivot = (code & 1) << qubit, (code >> 1) << qubit, rank
            while pivot < n and not reduced[pivot].x & x_bit | reduced[pivot].z & z_bit:
                pivot += 1
            if pivot < n:
                x, z = reduced[pivot].x, reduced[pivot].z
                reduced[pivot] = reduced[rank]
                for row in reduced:  # add the pivot to each row that has its bit
                    mask = -np.int64(row.x & x_bit | row.z & z_bit != 0)
                    row.x, row.z = row.x ^ x & mask, row.z ^ z & mask
                reduced[rank].x, reduced[rank].z = x, z
                rank += 1

    # Chain by weight each row that is no heavier than the heaviest, and each lighter product.
    count = n
    for rows in (generators, reduced):
        for first in range(n):
            for second in range(first + 1):
                mask = -np.int64(second < first)  # -1 for a product, and 0 for one row alone
                x, z = rows[first].x ^ rows[second].x & mask, rows[first].z ^ rows[second].z & mask
                weight = popcount(x | z)
                if weight <= heaviest + mask:
                    found[count].x, found[count].z, found[count].next = x, z, heads[weight]
                    heads[weight] = count
                    count += 1
    # Take the lightest candidates that are independent of those taken before.
    rank = 0
    for weight in range(1, n + 1):
        index = heads[weight]
        while index >= 0 and rank < n:
            x, z = found[index].x, found[index].z
            for k in range(rank):  # cancel the pivot bit of each
                mask = -np.int64(x & reduced[k].pivot_x | z & reduced[k].pivot_z != 0)
                x, z = x ^ reduced[k].x & mask, z ^ reduced[k].z & mask
            if x | z:
                generators[rank], row = found[index], reduced[rank]
                generators[rank].weight = weight
                row.x, row.z = x, z
                row.pivot_x, row.pivot_z = x & -x, 0 if x else z & -z  # its lowest bit
                rank += 1
            index = found[index].next


@helper
def _codes(row: np.record, i: int, j: int) -> tuple[int, int]:
    """The Pauli codes x + 2z on two qubits."""
    return (row.x >> i) & 1 | ((row.z >> i) & 1) << 1, (row.x >> j) & 1 | ((row.z >> j) & 1) << 1


@helper
def _offer_moves(generators: _Paulis, curve: Ints, parent: int, heap: Heap, bins: Ints) -> None:
    """Score the moves on pairs of qubits that one of the lightest entangled generators has."""
    n, base, lightest = len(generators), 0, 0
    for row in generators:
        base += curve[row.weight]
        lightest = row.weight if lightest < 2 else lightest
    for i in range(n):
        partners = 0
        for row in generators:
            if row.weight <= lightest + 1 and ((row.x | row.z) >> i) & 1:
                partners |= row.x | row.z
        for j in range(i):
            if not (partners >> j) & 1:
                continue
            for place in range(len(bins)):
                bins[place] = 0
            for row in generators:
                a, b = _codes(row, i, j)
                bins[4 * a + b] += curve[row.weight + (-1 if a and b else 1)] - curve[row.weight]
            for p in range(1, 4):
                for q in range(1, 4):
                    # For the other codes a and b, P·b and a·Q lose a qubit; a·I and I·b gain one.
                    gain = loss = 0
                    for step in range(2):
                        a, b = (p + step) % 3 + 1, (q + step) % 3 + 1
                        gain += bins[4 * p + b] + bins[4 * a + q]
                        loss += bins[4 * a] + bins[b]
                    if gain and base + gain + loss < heap[0].score:
                        tag = pack_tag(parent, 0, i, j, p, q)
                        replace_worst(heap, len(heap), base + gain + loss, tag)


@kernel
def _search(beam: _Beam, scratch: _Lightening, width: int, curve: Ints, moves: Ints2D) -> int:
    """Return the number of moves written, or -1 if they did not fit."""
    states, path_keys, history, survivors, heap, seen, bins = beam
    n, half, size = states.shape[1], len(states) // 2, 1
    last_slot = len(seen) - 1  # a mask, as the length is a power of two
    for seed in range(_FIRST_ROUNDS):
        _lighten(states[0], seed << 8, scratch)
    for step in range(len(history)):
        best = survivors[0].state
        if states[best, n - 1].weight == 1:
            for earlier in range(step - 1, -1, -1):
                best, _, i, j, p, q = unpack_tag(history[earlier, best])
                moves[earlier, 0], moves[earlier, 1] = i, j
                moves[earlier, 2], moves[earlier, 3] = p, q
            return step
        for place in range(half):
            heap[place].score = WORST
        for place in range(size):
            parent = survivors[place].state
            _offer_moves(states[parent], curve, parent, heap, bins)
        sort_heap(heap)
        size, start = 0, 0 if step & 1 else half
        for candidate in range(half):
            if heap[candidate].score == WORST:
                break
            tag, child = heap[candidate].tag, start + size
            parent, _, i, j, p, q = unpack_tag(tag)
            # The same moves in another order nearly always give the same state.
            key = path_keys[parent] + mix(pack_tag(0, 0, i, j, p, q))
            if seen[key & last_slot] == key:
                continue
            seen[key & last_slot] = path_keys[child] = key
            history[step, child] = tag
            for k in range(n):
                states[child, k] = states[parent, k]
                row = states[child, k]
                a, b = _codes(row, i, j)
                if codes_anticommute(a, p) != codes_anticommute(b, q):  # it gains the axis
                    row.x ^= (p & 1) << i | (q & 1) << j
                    row.z ^= (p >> 1) << i | (q >> 1) << j
            _lighten(states[child], key, scratch)
            score = key = 0
            for row in states[child]:
                score += curve[row.weight]
                key += mix(row.x | row.z)
            if seen[key & last_slot] != key:
                seen[key & last_slot] = key
                insert_sorted(survivors, size, score, child)
                size += 1
        if size == 0:
            break
        size = size if size < width else width
    return -1
