"""The paper's matrices Q0, Q1 and R, from transvections and from their closed forms."""

from __future__ import annotations

import numpy as np

from qiskit_kerdock._checks import check_int
from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.algebra.field import shared_field

MAX_ENUMERATED_QUBITS = 8
MAX_MATRIX_QUBITS = 10


class OrbitTables:
    """The orbits of one small field, listed as in the paper by rising powers of α."""

    def __init__(self, num_qubits: int) -> None:
        check_int("the number of qubits for an orbit matrix", num_qubits, 2, MAX_MATRIX_QUBITS)
        field = shared_field(num_qubits)
        self.num_qubits, self.order = num_qubits, field.order
        powers = [1]
        while len(powers) < self.order - 1:  # α is primitive, as these are Conway polynomials
            powers.append(field.multiply(powers[-1], 2))
        self._powers, self._logs = np.array(powers), zeros(self.order)
        self._logs[powers] = np.arange(self.order - 1)
        self._traces = np.array([field.trace(x) for x in range(self.order)])
        self.non_edges = self._powers[self._traces[powers] == 1]
        self.type_1 = self._powers[1:]
        self.type_2 = self._powers[self._traces[powers] == 0]

    def closed_form_r(self) -> Array:
        """R[d, s] = 4·(Tr(d·s) + Tr(d/s) + Tr(d/(s + 1))), summed as integers."""
        d, s = self.type_2[:, np.newaxis], self.type_1
        terms = self._times(d, s), self._times(d, s, -1), self._times(d, s ^ 1, -1)
        return 4 * self._traces[np.array(terms)].sum(axis=0)

    def closed_form_counts(self, commuting: bool) -> Array:
        """4(N² - 1) times Q0 or Q1."""
        n = self.order
        if not commuting:
            return (n * n - 4) * np.eye(n // 2) + 6 * n
        r = self.closed_form_r()
        staying = (n * n - 4) * np.eye(len(self.type_1) + len(self.type_2))
        blocks = [[zeros(n - 2, n - 2), n * r.T], [r, np.full((len(r), len(r)), 6 * n)]]
        return staying + np.block(blocks)

    def enumerated_counts(self, commuting: bool) -> Array:
        """The same, by applying all N² - 1 transvections to one pair from each orbit."""
        check_int("the number of qubits to enumerate", self.num_qubits, 2, MAX_ENUMERATED_QUBITS)
        n = self.order
        by_ratio = self.type_1 if commuting else self.type_1[:0]
        by_determinant = self.type_2 if commuting else self.non_edges
        pairs = [(s, 0, 1, 0) for s in by_ratio] + [(1, 0, 0, d) for d in by_determinant]
        columns = np.concatenate([n + by_ratio, by_determinant])
        h1, h2 = np.divmod(np.arange(1, n * n), n)

        def transvect(a: int, b: int) -> tuple[Array, Array]:
            hit = self._traces[self._times(h2, a) ^ self._times(h1, b)]
            return a ^ hit * h1, b ^ hit * h2

        rows = []
        for pair in pairs:
            (a, b), (c, d) = transvect(*pair[:2]), transvect(*pair[2:])
            determinant = self._times(a, d) ^ self._times(b, c)
            ratio = np.where(c != 0, self._times(a, c, -1), self._times(b, d, -1))
            reached = np.where(determinant != 0, determinant, n + ratio)
            rows.append(np.bincount(reached, minlength=2 * n)[columns])
        return 4 * np.array(rows)

    def _times(self, left: Array, right: Array | int, power: int = 1) -> Array:
        product = self._powers[(self._logs[left] + power * self._logs[right]) % (self.order - 1)]
        return np.where((left != 0) & (right != 0), product, 0)
