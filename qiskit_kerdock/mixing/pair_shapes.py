"""How a random two-qubit transvection changes the *shape* of a pair of Paulis.

On each qubit, the pair is of one of five kinds: both identity, only the first, only the second,
equal, or anticommuting. The shape counts the qubits of each kind. One-qubit Cliffords and
relabelling mix all pairs of one shape, so the walk reduces exactly to a chain on shapes.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.paulis import X, Z, codes_anticommute

NEITHER, FIRST, SECOND, EQUAL, ANTICOMMUTING = range(5)
_EXAMPLES = ((0, 0), (X, 0), (0, X), (X, X), (X, Z))
_WAYS = np.array([1, 3, 3, 3, 6])


def kind_of(first: int, second: int) -> int:
    if first and second:
        return EQUAL if first == second else ANTICOMMUTING
    return FIRST if first else SECOND if second else NEITHER


@functools.cache
def _kind_transitions() -> Counter[tuple[int, ...]]:
    """How many of the nine transvections take two qubits of kinds (a, b) to kinds (c, d)."""
    counts: Counter[tuple[int, ...]] = Counter()
    for a, b in itertools.combinations_with_replacement(range(5), 2):
        for p, q in itertools.product((1, 2, 3), repeat=2):
            moved = []
            for here, there in zip(_EXAMPLES[a], _EXAMPLES[b], strict=True):
                hit = codes_anticommute(here, p) ^ codes_anticommute(there, q)
                moved.append((here ^ hit * p, there ^ hit * q))
            counts[a, b, *sorted(kind_of(*codes) for codes in zip(*moved, strict=True))] += 1
    return counts


def pair_shapes(num_qubits: int, commuting: bool) -> Array:
    """Every shape of two different non-identity Paulis, one per row."""
    counts = np.arange(num_qubits + 1)
    shapes = np.empty((1, 0), int)
    for _ in range(4):
        shapes = np.column_stack([shapes.repeat(len(counts), axis=0), np.tile(counts, len(shapes))])
        shapes = shapes[shapes.sum(axis=1) <= num_qubits]
    shapes = np.column_stack([num_qubits - shapes.sum(axis=1), shapes])
    clashes = shapes[:, ANTICOMMUTING]
    distinct = (clashes > 0) | (np.count_nonzero(shapes[:, FIRST:ANTICOMMUTING], axis=1) >= 2)
    return shapes[distinct & (clashes % 2 != commuting)]


def single_shapes(num_qubits: int) -> Array:
    """The shapes of one Pauli paired with the identity, which are just its weights."""
    shapes = np.zeros((num_qubits, 5), int)
    shapes[:, FIRST] = np.arange(1, num_qubits + 1)
    shapes[:, NEITHER] = num_qubits - shapes[:, FIRST]
    return shapes


class ShapeChain:
    """The transition ``matrix`` and ``stationary`` law on a closed set of shapes.

    With ``folded``, shapes that differ by exchanging the two Paulis are one state. Distances are
    then exact only from a start that the exchange leaves alone.
    """

    def __init__(self, shapes: Array, folded: bool = False) -> None:
        self._folded, self._size = folded, int(shapes[0].sum())
        self.shapes = shapes[shapes[:, FIRST] >= shapes[:, SECOND]] if folded else shapes
        self._keys = self._key(self.shapes)  # rising, in the order that the shapes are made
        log_weights = self.shapes @ np.log(_WAYS) - gammaln(self.shapes + 1).sum(axis=1)
        weights = np.exp(log_weights - log_weights.max())
        weights[folded & (self.shapes[:, FIRST] != self.shapes[:, SECOND])] *= 2
        self.stationary = weights / weights.sum()
        self.matrix = self._transitions()

    def index(self, shapes: Array) -> Array:
        return np.searchsorted(self._keys, self._key(shapes))

    def _key(self, shapes: Array) -> Array:
        first, second = shapes[:, FIRST], shapes[:, SECOND]
        if self._folded:
            first, second = np.maximum(first, second), np.minimum(first, second)
        return np.ravel_multi_index((first, second, *shapes[:, EQUAL:].T), (self._size + 1,) * 4)

    def _transitions(self) -> sparse.csr_array:
        units = np.eye(5, dtype=int)
        by_change: dict[tuple[int, ...], Array] = {}
        for (a, b, c, d), count in _kind_transitions().items():
            ordered_pairs = self.shapes[:, a] * (self.shapes[:, b] - (a == b)) * (1 + (a != b))
            change = tuple(units[c] + units[d] - units[a] - units[b])
            by_change[change] = by_change.get(change, 0) + count * ordered_pairs
        sources = [np.flatnonzero(ways) for ways in by_change.values()]
        targets = [
            self.index(self.shapes[s] + change)
            for s, change in zip(sources, by_change, strict=True)
        ]
        ways = np.concatenate([w[s] for s, w in zip(sources, by_change.values(), strict=True)])
        where = np.concatenate(sources).astype(np.int32), np.concatenate(targets).astype(np.int32)
        total = 9 * self._size * (self._size - 1)
        return sparse.csr_array((ways / total, where), shape=(len(self.shapes),) * 2)
