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
    """The Markov chain by which random transvections act on the orbits of pairs of Paulis.

    Q0 is the transition matrix on commuting pairs, with the orbits of type 1 first. Q1 is the
    transition matrix on anticommuting pairs. The orbits are sorted by their invariants, as powers
    of α.

    Args:
        num_qubits: m, from 1 to 512 for spectra and bounds, and from 2 to 10 for the matrices.

    Raises:
        TypeError: If ``num_qubits`` is not an integer.
        ValueError: If it is out of range.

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
        """Name the rows of Q0 or Q1.

        Args:
            commuting: True for Q0, and False for Q1.

        Returns:
            The orbit of each row, as :meth:`PauliGraph.orbit` gives it.

        Raises:
            ValueError: If there are too few or too many qubits for the matrix.
        """
        tables = self._tables
        if not commuting:
            return [Orbit(PairType.NON_EDGE, d) for d in tables.non_edges.tolist()]
        groups = (PairType.TYPE_1, tables.type_1), (PairType.TYPE_2, tables.type_2)
        return [Orbit(kind, x) for kind, invariants in groups for x in invariants.tolist()]

    def q0(self, enumerated: bool = False) -> Array:
        """The transition matrix on orbits of commuting pairs.

        Args:
            enumerated: Apply every transvection (up to 8 qubits) instead of using the closed form.

        Returns:
            A square array of side 3(N - 2)/2, whose rows sum to 1.

        Raises:
            ValueError: If there are too few or too many qubits for the matrix.
        """
        return self._counts(True, enumerated) / self._scale

    def q1(self, enumerated: bool = False) -> Array:
        """The transition matrix on orbits of anticommuting pairs.

        Args:
            enumerated: Apply every transvection (up to 8 qubits) instead of using the closed form.

        Returns:
            A square array of side N/2, whose rows sum to 1.

        Raises:
            ValueError: If there are too few or too many qubits for the matrix.
        """
        return self._counts(False, enumerated) / self._scale

    def r_matrix(self, enumerated: bool = False) -> Array:
        """The paper's R, the block of 4(N² - 1)·Q0 that leads from type 2 to type 1.

        Args:
            enumerated: Apply every transvection (up to 8 qubits) instead of using the closed form.

        Returns:
            Four times the number of transvections from each type-2 orbit to each type-1 orbit.

        Raises:
            ValueError: If there are too few or too many qubits for the matrix.
        """
        split = self._order - 2
        return self._counts(True, enumerated)[split:, :split].astype(int)

    def spectrum(self, commuting: bool) -> dict[Fraction, int]:
        """The exact eigenvalues of Q0 or Q1.

        Args:
            commuting: True for Q0, and False for Q1.

        Returns:
            The multiplicity of each.
        """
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
        """λ, the largest modulus among the eigenvalues other than 1."""
        return float(max((abs(value) for value, _ in self._decaying()), default=0))

    @property
    def paper_rate_bound(self) -> float:
        """The paper's bound on λ: (N² - 4 + 3N·√(2N)) / (4(N² - 1))."""
        x = 2.0**-self.num_qubits
        return (1 - 4 * x * x + 3 * math.sqrt(2 * x)) / (4 * (1 - x * x))

    def epsilon(self, num_transvections: int) -> float:
        """Bound the diamond distance from a 3-design after t steps.

        Args:
            num_transvections: t.

        Returns:
            min(2, N³·λ^t), where λ is :attr:`rate`.

        Raises:
            ValueError: If t is negative.
        """
        steps = check_int("num_transvections", num_transvections)
        return diamond_bound(self.num_qubits, self.rate, steps)

    def mixing_time(self, epsilon: float) -> int:
        """The inverse of :meth:`epsilon`.

        Args:
            epsilon: ε, the diamond distance from a 3-design to stay within.

        Returns:
            The least t with N³·λ^t ≤ ε.

        Raises:
            ValueError: If ε is not positive.
        """
        return steps_for_bound(self.num_qubits, self.rate, epsilon)

    def paper_mixing_time(self, epsilon: float) -> int:
        """The paper's t, to compare with :meth:`mixing_time`.

        Args:
            epsilon: ε, the diamond distance from a 3-design to stay within.

        Returns:
            ln(N³(N² - 4) / 2ε) over one minus :attr:`paper_rate_bound`, rounded up.

        Raises:
            ValueError: If ε is not positive.
        """
        log_epsilon, n = math.log(check_positive("epsilon", epsilon)), self._order
        if n == 2:
            return 0
        log_ratio = max(math.log(n**3 * (n * n - 4) // 2) - log_epsilon, 0)
        return math.ceil(log_ratio / (1 - self.paper_rate_bound))

    def frame_potential(self, num_transvections: int, coin: bool = False) -> float:
        """The third frame potential after t steps: the exact mean of ``|Tr(U†·V)|⁶`` over two
        samples.

        Args:
            num_transvections: t.
            coin: Add one more transvection half the time, as :class:`Kerdock3Design` does on two
                qubits.

        Returns:
            The mean, which falls to 6, or is 5 on one qubit.

        Raises:
            ValueError: If t is negative.
        """
        steps = check_int("num_transvections", num_transvections)
        excess = sum(
            2.0 ** (math.log2(count) + 2 * steps * math.log2(abs(value)))
            * float((1 + value) / 2 if coin else 1) ** 2
            for value, count in self._decaying()
        )
        return haar_frame_potential(self.num_qubits) + excess

    def mixing_distance(self, num_transvections: int, coin: bool = False) -> float:
        """How far a pair of Paulis is from uniform after t steps. This is not a diamond norm.

        Args:
            num_transvections: t.
            coin: Add one more transvection half the time, as :class:`Kerdock3Design` does on two
                qubits.

        Returns:
            The worst total-variation distance from uniform on pairs of the same commutation.

        Raises:
            ValueError: If t is negative, or there are more than 10 qubits.
        """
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
