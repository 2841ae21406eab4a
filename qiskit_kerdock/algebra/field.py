"""GF(2^m) with its primal and dual bases, and field pairs as Paulis."""

from __future__ import annotations

import functools
import numbers
from typing import TYPE_CHECKING, SupportsInt

import numpy as np
from qiskit.quantum_info import Pauli

from qiskit_kerdock._checks import check_num_qubits
from qiskit_kerdock.algebra import field_kernels
from qiskit_kerdock.algebra.bits import Array, int_to_words, pack, unpack, words_to_int, zeros
from qiskit_kerdock.algebra.paulis import as_hermitian_pauli
from qiskit_kerdock.algebra.polynomials import field_polynomial

if TYPE_CHECKING:
    from galois import FieldArray


class BinaryField:
    """GF(2^m) for m from 1 to 512. An element is an int whose bit i is the coefficient of α^i.

    Every method also takes elements of the galois class :attr:`galois`.

    Args:
        num_qubits: m, from 1 to 512.

    Attributes:
        degree: m.
        order: N = 2^m, the number of elements.
        polynomial: The field polynomial, as an int whose bit i is the coefficient of x^i.

    Raises:
        TypeError: If ``num_qubits`` is not an integer.
        ValueError: If it is out of range.

    >>> field = BinaryField(3)
    >>> field.multiply(0b010, 0b100)  # α·α² = α + 1
    3
    >>> field.trace_form.tolist()
    [[1, 0, 0], [0, 0, 1], [0, 1, 0]]
    >>> field.to_pauli(1, 2)
    Pauli('ZIX')
    """

    def __init__(self, num_qubits: int) -> None:
        self.degree = check_num_qubits(num_qubits)
        self.order = 1 << self.degree
        self.polynomial = field_polynomial(self.degree)
        self.packed_modulus = self.to_words(self.polynomial ^ self.order)

    def __repr__(self) -> str:
        return f"BinaryField({self.degree})"

    @functools.cached_property
    def galois(self) -> type[FieldArray]:
        """The same field as a ``galois.FieldArray`` class, without look-up tables."""
        import galois

        if self.degree == 1:
            return galois.GF2
        # galois would factor 2^m - 1 to find a generator. None is needed, so α stands in.
        return galois.GF(
            2,
            self.degree,
            irreducible_poly=self.polynomial,
            primitive_element=2,
            verify=False,
            compile="python-calculate",
        )

    def element(self, value: SupportsInt) -> int:
        """Check an element of this field.

        Args:
            value: An int or a galois element.

        Returns:
            The element as an int.

        Raises:
            TypeError: If ``value`` is neither.
            ValueError: If it is out of range, or belongs to another field.
        """
        polynomial = getattr(type(value), "irreducible_poly", None)
        if polynomial is not None:
            if int(polynomial) != self.polynomial or getattr(type(value), "order", 0) != self.order:
                raise ValueError(
                    f"{value!r} belongs to the field of {polynomial}, not to this GF(2^"
                    f"{self.degree}); build it with BinaryField({self.degree}).galois."
                )
        elif isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise TypeError(f"A field element must be an int or a galois element, got {value!r}.")
        if not 0 <= int(value) < self.order:
            raise ValueError(
                f"{int(value)} is outside GF(2^{self.degree}); "
                f"use an int from 0 to 2^{self.degree} - 1."
            )
        return int(value)

    def to_words(self, value: SupportsInt) -> Array:
        """An element packed for the kernels.

        :meta private:
        """
        return int_to_words(self.element(value), self.degree)

    def multiply(self, left: SupportsInt, right: SupportsInt) -> int:
        """Multiply two elements.

        Args:
            left: One factor.
            right: The other.

        Returns:
            The product.

        Raises:
            ValueError: If an element is not in this field.
        """
        product, factors = self.to_words(0), (self.to_words(left), self.to_words(right))
        field_kernels.multiply(product, *factors, self.packed_modulus, self.degree)
        return words_to_int(product)

    def divide(self, numerator: SupportsInt, denominator: SupportsInt) -> int:
        """Divide one element by another.

        Args:
            numerator: Any element.
            denominator: A non-zero element.

        Returns:
            The quotient.

        Raises:
            ZeroDivisionError: If ``denominator`` is 0.
            ValueError: If an element is not in this field.
        """
        if self.element(denominator) == 0:
            raise ZeroDivisionError(f"Cannot divide {numerator} by 0 in GF(2^{self.degree}).")
        quotient, terms = self.to_words(0), (self.to_words(numerator), self.to_words(denominator))
        work = zeros(2, len(quotient))
        field_kernels.divide(quotient, *terms, self.packed_modulus, self.degree, work)
        return words_to_int(quotient)

    def trace(self, value: SupportsInt) -> int:
        """Tr(x) = x + x² + x⁴ + … + x^(2^(m-1)).

        Args:
            value: The element x.

        Returns:
            0 or 1.

        Raises:
            ValueError: If an element is not in this field.
        """
        return (self.element(value) & self._power_traces).bit_count() & 1

    def primal_coordinates(self, value: SupportsInt) -> Array:
        """⌈x⌉, the coefficients in the basis 1, α, …, α^(m-1).

        Args:
            value: The element x.

        Returns:
            An array of m bits.

        Raises:
            ValueError: If an element is not in this field.
        """
        return unpack(self.to_words(value), self.degree)

    def dual_coordinates(self, value: SupportsInt) -> Array:
        """⌊x⌋ = ⌈x⌉·W, the coefficients in :attr:`dual_basis`.

        Args:
            value: The element x.

        Returns:
            An array of m bits.

        Raises:
            ValueError: If an element is not in this field.
        """
        return self.primal_coordinates(value) @ self.trace_form & 1

    @property
    def primal_basis(self) -> tuple[int, ...]:
        """1, α, …, α^(m-1)."""
        return tuple(1 << i for i in range(self.degree))

    @functools.cached_property
    def dual_basis(self) -> tuple[int, ...]:
        """The β_j with Tr(α^i·β_j) = δ_ij: the coefficients of p(x)/(x - α), over p'(α)."""
        derivative = (self.polynomial >> 1) & int("01" * self.degree, 2)
        scale = self.divide(1, derivative)
        return tuple(self.multiply(self.polynomial >> (j + 1), scale) for j in range(self.degree))

    @functools.cached_property
    def trace_form(self) -> Array:
        """W, with W_ij = Tr(α^i·α^j)."""
        rows = [(self._power_traces >> i) % self.order for i in range(self.degree)]
        matrix = np.array([self.primal_coordinates(row) for row in rows])
        matrix.flags.writeable = False
        return matrix

    @functools.cached_property
    def packed_constants(self) -> Array:
        """What the PSL kernels need, in one array: the modulus, β_(m-1), then the rows of W.

        :meta private:
        """
        return np.vstack(
            [self.packed_modulus, self.to_words(self.dual_basis[-1]), pack(self.trace_form)]
        )

    def multiplication_matrix(self, value: SupportsInt) -> Array:
        """A_z, with ⌈x·z⌉ = ⌈x⌉·A_z.

        Args:
            value: The element z.

        Returns:
            An m×m array of bits.

        Raises:
            ValueError: If an element is not in this field.
        """
        rows = [self.multiply(power, value) for power in self.primal_basis]
        return np.array([self.primal_coordinates(row) for row in rows])

    def to_pauli(self, a: SupportsInt, b: SupportsInt) -> Pauli:
        """The Pauli that a pair of elements stands for.

        Args:
            a: Its X part, in the primal basis.
            b: Its Z part, in the dual basis.

        Returns:
            Qiskit's unsigned Pauli with X part ⌈a⌉ and Z part ⌊b⌋.

        Raises:
            ValueError: If an element is not in this field.
        """
        return Pauli((self.dual_coordinates(b) == 1, self.primal_coordinates(a) == 1))

    def from_pauli(self, pauli: Pauli | str) -> tuple[int, int]:
        """The inverse of :meth:`to_pauli`.

        Args:
            pauli: A Hermitian Pauli on m qubits, or its label. The sign is ignored.

        Returns:
            The pair (a, b).

        Raises:
            ValueError: If the Pauli is not Hermitian, or has another width.
        """
        pauli = as_hermitian_pauli(pauli)
        if pauli.num_qubits != self.degree:
            raise ValueError(
                f"{pauli} has {pauli.num_qubits} qubits, not {self.degree}; "
                f"use BinaryField({pauli.num_qubits})."
            )
        b = 0
        for j in np.flatnonzero(pauli.z):
            b ^= self.dual_basis[j]
        return words_to_int(pack(pauli.x)), b

    @functools.cached_property
    def _power_traces(self) -> int:
        """Bit k is Tr(α^k) for k < 2m - 1, by Newton's identities for the power sums of roots."""
        m, traces = self.degree, self.degree & 1
        for k in range(1, 2 * m - 1):
            earlier = (traces & ~1) << (m - k) if k <= m else traces >> (k - m)
            own_term = k & (self.polynomial >> (m - k)) if k <= m else 0
            traces |= (((earlier & self.polynomial).bit_count() ^ own_term) & 1) << k
        return traces


@functools.lru_cache(maxsize=64)
def shared_field(num_qubits: int) -> BinaryField:
    """One instance per size, so that its tables are built once."""
    return BinaryField(num_qubits)
