"""The Markov chain of the MS-only walk: its mixing distance and its spectral gap."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from qiskit_kerdock._checks import check_int, check_num_qubits, check_positive
from qiskit_kerdock._compiled import thread_map
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.mixing.bounds import diamond_bound, steps_for_bound
from qiskit_kerdock.mixing.pair_shapes import ShapeChain, pair_shapes, single_shapes

MAX_CHAIN_QUBITS = 64
_EXHAUSTIVE_BY_DEFAULT = 12
_MAX_EXHAUSTIVE_QUBITS = 24
_MAX_DENSE_QUBITS = 16
_SMALLEST_DISTANCE = 1e-12
_LANCZOS_TOLERANCE = 1e-9


class MSWalkChain:
    """The Markov chain by which random two-qubit transvections act on pairs of Paulis.

    Args:
        num_qubits: m, from 2 to 64.
        exhaustive: Whether a distance is the worst over every starting pair. That is the default on
            up to 12 qubits, and is possible on up to 24. Otherwise the chain tries only the pairs
            that act on the fewest qubits, alone or with one Pauli on every other qubit. Both ways
            give the same t on up to 20 qubits, at distances from 0.5 to 0.001. Above 20 qubits,
            their agreement is an extrapolation.

    Raises:
        TypeError: If ``num_qubits`` is not an integer.
        ValueError: If it is out of range, or too large for ``exhaustive``.

    Notes:
        On each qubit, a pair of Paulis is of one of five kinds: both are the identity, only the
        first is, only the second is, they are equal, or they anticommute. A state of the chain
        counts the qubits of each kind, so there are about C(m + 4, 4) states. Lanczos iteration
        finds :attr:`rate` to 1e-10.

        The symmetry among p₁, p₂ and p₁p₂ divides the number of starting pairs to try by six. It
        cannot reduce the states as much, because merging states would hide part of the distance
        from a start that is not itself symmetric. States are merged only under the exchange of p₁
        and p₂, and only for starts that the exchange leaves unchanged.

    >>> [MSWalkChain(4).mixing_time(distance) for distance in (0.1, 0.01, 0.001)]
    [11, 18, 25]
    """

    def __init__(self, num_qubits: int, exhaustive: bool | None = None) -> None:
        self.num_qubits = m = check_num_qubits(num_qubits, low=2)
        if m > MAX_CHAIN_QUBITS:
            raise ValueError(
                f"The walk's chain is solved on up to {MAX_CHAIN_QUBITS} qubits, not {m}. Give "
                "MSWalkDesign a num_transvections of your own; its distance will not be known."
            )
        self.exhaustive = m <= _EXHAUSTIVE_BY_DEFAULT if exhaustive is None else exhaustive
        if self.exhaustive:
            check_int("the number of qubits for exhaustive=True", m, 2, _MAX_EXHAUSTIVE_QUBITS)
        self._known: list[float] = []

    def mixing_distance(self, num_transvections: int) -> float:
        """How far a pair of Paulis is from uniform after t steps. This is not a diamond norm.

        Args:
            num_transvections: t.

        Returns:
            The worst total-variation distance from uniform on pairs of the same commutation, or
            1e-12 if it is below that.

        Raises:
            ValueError: If t is negative.
        """
        steps = check_int("num_transvections", num_transvections)
        if steps >= len(self._known):
            self._solve(steps, _SMALLEST_DISTANCE)
        return max(self._known[min(steps, len(self._known) - 1)], _SMALLEST_DISTANCE)

    def mixing_time(self, mixing_distance: float) -> int:
        """The inverse of :meth:`mixing_distance`.

        Args:
            mixing_distance: The distance to reach.

        Returns:
            The least t that reaches it.

        Raises:
            ValueError: If the distance is below 1e-12.
        """
        distance = check_positive("mixing_distance", mixing_distance)
        if distance < _SMALLEST_DISTANCE:
            raise ValueError(
                f"mixing_distance={distance} is below rounding error; ask for at least "
                f"{_SMALLEST_DISTANCE}, or give num_transvections."
            )
        if not self._known or self._known[-1] > distance:
            self._solve(0, distance, until_reached=True)
        return next(t for t, reached in enumerate(self._known) if reached <= distance)

    @functools.cached_property
    def rate(self) -> float:
        """λ, the largest modulus among the eigenvalues other than 1, rounded up by 1e-9."""
        rates = [_rate(ShapeChain(pair_shapes(self.num_qubits, c))) for c in (True, False)]
        return max(rates) + _LANCZOS_TOLERANCE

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

    def steps_for_epsilon(self, epsilon: float) -> int:
        """The inverse of :meth:`epsilon`.

        Args:
            epsilon: ε, the diamond distance from a 3-design to stay within.

        Returns:
            The least t with N³·λ^t ≤ ε.

        Raises:
            ValueError: If ε is not positive.
        """
        check_positive("epsilon", epsilon)
        return steps_for_bound(self.num_qubits, self.rate, epsilon)

    def frame_potential(self, num_transvections: int) -> float:
        """The third frame potential after t steps: the exact mean of ``|Tr(U†·V)|⁶`` over two
        samples.

        Args:
            num_transvections: t.

        Returns:
            The mean, which falls to 6.

        Raises:
            ValueError: If t is negative, or there are more than 16 qubits.
        """
        steps, m = check_int("num_transvections", num_transvections), self.num_qubits
        check_int("the number of qubits for the walk's frame potential", m, 2, _MAX_DENSE_QUBITS)
        # The three Paulis are all identity, or one of the three is, or none is.
        sectors = [(3, single_shapes(m)), (1, pair_shapes(m, True)), (1, pair_shapes(m, False))]
        total = 1.0
        for copies, shapes in sectors:
            eigenvalues = np.linalg.eigvalsh(_symmetric(ShapeChain(shapes)).toarray())
            total += copies * float((eigenvalues ** (2 * steps)).sum())
        return total

    def _solve(self, steps: int, floor: float, until_reached: bool = False) -> None:
        def curve(commuting: bool) -> tuple[list[float], Iterator[float]]:
            source = self._distances(commuting)
            values = [next(source)]
            while values[-1] > floor and (until_reached or len(values) <= steps):
                values.append(next(source))
            return values, source

        curves = thread_map(curve, (True, False))
        length = max(len(values) for values, _ in curves)
        for values, source in curves:
            values.extend(next(source) for _ in range(length - len(values)))
        self._known = np.max([values for values, _ in curves], axis=0).tolist()

    def _distances(self, commuting: bool) -> Iterator[float]:
        shapes = pair_shapes(self.num_qubits, commuting)
        chain = ShapeChain(shapes, folded=not self.exhaustive)
        starts = chain.index(_starting_shapes(shapes, self.exhaustive))
        forward = chain.matrix.T.tocsr()
        gaps = np.repeat(-chain.stationary[:, np.newaxis], len(starts), axis=1)
        gaps[starts, np.arange(len(starts))] += 1
        while True:
            yield float(np.einsum("ij->j", np.abs(gaps)).max() / 2)
            gaps = forward @ gaps


def diagonal_chances(num_qubits: int, steps: int) -> Array:
    """By its weight from 0 to m, the chance that the walk makes a Pauli a product of Zs."""
    matrix = ShapeChain(single_shapes(num_qubits)).matrix.toarray()
    after_last_layer = 3.0 ** -np.arange(1, num_qubits + 1)
    return np.append(1.0, np.linalg.matrix_power(matrix, steps) @ after_last_layer)


def _starting_shapes(shapes: Array, exhaustive: bool) -> Array:
    neither, first, second, equal, clashes = shapes.T
    if exhaustive:  # p1, p2 and p1·p2 play the same part, so one of their orders is enough
        return shapes[(first >= second) & (second >= equal)]
    # The smallest supports, alone or with one Pauli on every other qubit.
    smallest = (first == second) & (first + second + clashes <= 2) & (first + clashes > 0)
    return shapes[smallest & ((equal == 0) | (neither == 0))]


def _symmetric(chain: ShapeChain) -> sparse.csr_array:
    """The symmetric matrix to which a reversible chain is similar."""
    return chain.matrix.multiply(chain.matrix.T).sqrt()


def _rate(chain: ShapeChain) -> float:
    matrix, top = _symmetric(chain), np.sqrt(chain.stationary)
    if len(top) <= 200:
        return float(np.abs(np.linalg.eigvalsh(matrix.toarray() - np.outer(top, top))).max())
    deflated = LinearOperator(matrix.shape, lambda v: matrix @ v - top * (top @ v), dtype=float)
    start = np.random.default_rng(0).normal(size=len(top))
    return float(abs(eigsh(deflated, 1, v0=start, tol=_LANCZOS_TOLERANCE / 10)[0][0]))
