"""The paper's Markov chain: a uniformly random transvection, acting on orbits of Pauli pairs."""

from __future__ import annotations

import functools
import math
from fractions import Fraction

import numpy as np

from qiskit_kerdock._checks import check_int, check_num_qubits, check_positive
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.orbits import Orbit, PairType
from qiskit_kerdock.mixing.bounds import diamond_bound, steps_for_bound
from qiskit_kerdock.mixing.orbit_matrices import MAX_MATRIX_QUBITS, OrbitTables


class TransvectionChain:
    """Spectra and bounds for 1 to 512 qubits, and the matrices for 2 to 10.

    Q0 acts on commuting pairs, type-1 orbits first, and Q1 on anticommuting ones. Orbits are in the
    order of their invariants as powers of α. ``enumerated=True`` builds a matrix by applying every
    transvection (up to 8 qubits) instead of from its closed form.

    >>> chain = TransvectionChain(3)
    >>> chain.r_matrix(enumerated=True)[0].tolist()
    [8, 8, 8, 8, 8, 8]
    >>> chain.mixing_time(1e-6), chain.paper_mixing_time(1e-6)
    (14, 62)
    """

    def __init__(self, num_qubits: int) -> None:
        self.num_qubits = check_num_qubits(num_qubits)
        self._order = 2**self.num_qubits
        self._scale = 4 * (self._order**2 - 1)

    def orbits(self, commuting: bool) -> list[Orbit]:
        """The orbit of each row of Q0 or Q1."""
        tables = self._tables
        if not commuting:
            return [Orbit(PairType.NON_EDGE, d) for d in tables.non_edges.tolist()]
        groups = (PairType.TYPE_1, tables.type_1), (PairType.TYPE_2, tables.type_2)
        return [Orbit(kind, x) for kind, invariants in groups for x in invariants.tolist()]

    def q0(self, enumerated: bool = False) -> Array:
        return self._counts(True, enumerated) / self._scale

    def q1(self, enumerated: bool = False) -> Array:
        return self._counts(False, enumerated) / self._scale

    def r_matrix(self, enumerated: bool = False) -> Array:
        """Four times the number of transvections from each type-2 orbit to each type-1 orbit."""
        split = self._order - 2
        return self._counts(True, enumerated)[split:, :split].astype(int)

    def spectrum(self, commuting: bool) -> dict[Fraction, int]:
        """The exact eigenvalues of Q0 or Q1, each with its multiplicity."""
        n = self._order
        centre, offset = Fraction(n * n - 4, self._scale), Fraction(6 * n, self._scale)
        if not commuting:
            found = {Fraction(1): 1, centre: n // 2 - 1}
        elif n == 2:
            found = {}
        else:
            families = (n + 2) // 6  # orbits of s ↦ s + 1 and s ↦ 1/s outside {0, 1}
            found = {
                Fraction(1): 1,
                centre + offset: families - 1,
                centre: 3 * (n - 2) // 2 - 2 * families,
                centre - offset: families,
            }
        return {value: count for value, count in found.items() if count}

    @property
    def rate(self) -> float:
        """λ, the largest modulus among the other eigenvalues than 1."""
        return float(max((abs(value) for value, _ in self._decaying()), default=0))

    @property
    def paper_rate_bound(self) -> float:
        """The paper's bound on λ: (N² - 4 + 3N·√(2N)) / (4(N² - 1))."""
        x = 2.0**-self.num_qubits
        return (1 - 4 * x * x + 3 * math.sqrt(2 * x)) / (4 * (1 - x * x))

    def epsilon(self, num_transvections: int) -> float:
        """A bound on the diamond distance from a 3-design: min(2, N³·λ^t)."""
        steps = check_int("num_transvections", num_transvections)
        return diamond_bound(self.num_qubits, self.rate, steps)

    def mixing_time(self, epsilon: float) -> int:
        """The least t with N³·λ^t ≤ ε."""
        return steps_for_bound(self.num_qubits, self.rate, epsilon)

    def paper_mixing_time(self, epsilon: float) -> int:
        """The paper's t for the same ε: ln(N³(N² - 4) / 2ε) over one minus its bound on λ."""
        log_epsilon, n = math.log(check_positive("epsilon", epsilon)), self._order
        if n == 2:
            return 0
        log_ratio = max(math.log(n**3 * (n * n - 4) // 2) - log_epsilon, 0)
        return math.ceil(log_ratio / (1 - self.paper_rate_bound))

    def frame_potential(self, num_transvections: int, coin: bool = False) -> float:
        """The exact mean of |Tr(U†·V)|⁶ over two samples. ``coin`` adds one step half the time."""
        steps = check_int("num_transvections", num_transvections)
        excess = sum(
            2.0 ** (math.log2(count) + 2 * steps * math.log2(abs(value)))
            * float((1 + value) / 2 if coin else 1) ** 2
            for value, count in self._decaying()
        )
        return haar_frame_potential(self.num_qubits) + excess

    def mixing_distance(self, num_transvections: int, coin: bool = False) -> float:
        """The worst total-variation distance of a Pauli pair from uniform; up to 10 qubits."""
        steps, n = check_int("num_transvections", num_transvections), self._order
        if n == 2:
            return 0.0
        if self.num_qubits > MAX_MATRIX_QUBITS:
            raise ValueError(
                f"The exact mixing distance is known on up to {MAX_MATRIX_QUBITS} qubits, not "
                f"{self.num_qubits}; use epsilon or the frame potential, which have no such limit."
            )
        worst = 0.0
        for commuting in (False, True):
            matrix = self._counts(commuting, False) / self._scale
            sizes = np.ones(len(matrix))
            sizes[: commuting * (n - 2)] = 1 / n
            # With the limit taken out first, tiny distances keep their precision.
            limit = sizes / sizes.sum()
            gap = (
                np.linalg.matrix_power(matrix - limit, steps)
                if steps
                else np.eye(len(matrix)) - limit
            )
            if coin:
                gap = (gap + gap @ matrix) / 2
            worst = max(worst, np.abs(gap).sum(axis=1).max() / 2)
        return float(worst)

    def _decaying(self) -> list[tuple[Fraction, int]]:
        both = [*self.spectrum(True).items(), *self.spectrum(False).items()]
        return [(value, count) for value, count in both if value != 1]

    @functools.cached_property
    def _tables(self) -> OrbitTables:
        return OrbitTables(self.num_qubits)

    def _counts(self, commuting: bool, enumerated: bool) -> Array:
        build = self._tables.enumerated_counts if enumerated else self._tables.closed_form_counts
        return build(commuting)


def haar_frame_potential(num_qubits: int) -> float:
    """The third frame potential of a 3-design: 3! from two qubits on, and 5 on one."""
    return 5.0 if num_qubits == 1 else 6.0
