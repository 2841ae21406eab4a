"""The group PSL(2, 2^m) and its symplectic matrices."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsInt, TypeAlias

import numpy as np

from qiskit_kerdock._checks import Seed, check_num_qubits
from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import (
    Array,
    Ints,
    Ints2D,
    copy_words,
    get_bit,
    num_words,
    words_to_int,
    zeros,
)
from qiskit_kerdock.algebra.field import shared_field
from qiskit_kerdock.algebra.field_kernels import (
    add_into,
    divide,
    dual_times_alpha,
    multiply,
    times_alpha,
    to_dual,
)
from qiskit_kerdock.algebra.random_bits import draw_keys, fill_random
from qiskit_kerdock.algebra.tableau import Tableau

FieldMatrix: TypeAlias = Iterable[Iterable[SupportsInt]]


class PSLElement:
    """A matrix g = [[α, β], [γ, δ]] over GF(2^m) with determinant 1.

    It sends the Pauli (a, b) to (a, b)·g, so ``g @ h`` acts as g first and h second.

    Args:
        num_qubits: m, from 1 to 512.
        matrix: [[α, β], [γ, δ]], as ints or galois elements.

    Raises:
        TypeError: If ``num_qubits`` or an entry is not an integer.
        ValueError: If one is out of range, the matrix is not 2×2, or its determinant is not 1.

    >>> g = PSLElement(3, [[2, 1], [1, 0]])
    >>> g @ g.inverse()
    PSLElement(3, [[1, 0], [0, 1]])
    >>> g.apply(1, 0)
    (2, 1)
    """

    def __init__(self, num_qubits: int, matrix: FieldMatrix) -> None:
        self.num_qubits = check_num_qubits(num_qubits)
        field = shared_field(self.num_qubits)
        try:
            (a, b), (c, d) = matrix
        except (TypeError, ValueError):
            raise ValueError(f"Expected a 2×2 matrix [[a, b], [c, d]], got {matrix!r}.") from None
        a, b, c, d = (field.element(entry) for entry in (a, b, c, d))
        determinant = field.multiply(a, d) ^ field.multiply(b, c)
        if determinant != 1:
            raise ValueError(
                f"{[[a, b], [c, d]]} has determinant {determinant} in GF(2^{self.num_qubits}); "
                "choose entries with a·d + b·c = 1 in the field."
            )
        self.matrix = ((a, b), (c, d))

    @classmethod
    def random(cls, num_qubits: int, seed: Seed = None) -> PSLElement:
        """Draw an exactly uniform element.

        Args:
            num_qubits: m, from 1 to 512.
            seed: An int, or a numpy Generator or SeedSequence.

        Returns:
            The element.

        Raises:
            ValueError: If ``num_qubits`` is out of range, or the seed is negative.
        """
        m = check_num_qubits(num_qubits)
        entries, modulus = field_scratch(m), shared_field(m).packed_modulus
        _draw_psl(draw_keys(1, seed)[0], modulus, m, entries, field_scratch(m))
        return cls.from_words(m, entries)

    @classmethod
    def from_words(cls, num_qubits: int, entries: Array) -> PSLElement:
        """The element with the four packed entries that a kernel drew.

        :meta private:
        """
        a, b, c, d = (words_to_int(entry) for entry in entries)
        return cls(num_qubits, [[a, b], [c, d]])

    def apply(self, a: SupportsInt, b: SupportsInt) -> tuple[int, int]:
        """Act on the Pauli (a, b).

        Args:
            a: The field element of its X part.
            b: That of its Z part.

        Returns:
            The row vector (a, b)·g.

        Raises:
            ValueError: If an element is not in the field.
        """
        times = shared_field(self.num_qubits).multiply
        first, second = self.matrix
        return times(a, first[0]) ^ times(b, second[0]), times(a, first[1]) ^ times(b, second[1])

    def __matmul__(self, other: PSLElement) -> PSLElement:
        if not isinstance(other, PSLElement):
            return NotImplemented
        if other.num_qubits != self.num_qubits:
            raise ValueError(
                f"Cannot multiply elements on {self.num_qubits} and {other.num_qubits} qubits; "
                "take both from one group."
            )
        return PSLElement(self.num_qubits, [other.apply(*row) for row in self.matrix])

    def inverse(self) -> PSLElement:
        """Invert the element.

        Returns:
            g⁻¹ = [[δ, β], [γ, α]].
        """
        (a, b), (c, d) = self.matrix
        return PSLElement(self.num_qubits, [[d, b], [c, a]])

    def theta(self) -> PSLElement:
        """Convert to the paper's convention.

        Returns:
            The element whose symplectic matrix is the paper's θ(g), which is [[δ², β²], [γ², α²]].
        """
        times = shared_field(self.num_qubits).multiply
        (a, b), (c, d) = self.matrix
        squares = [[times(d, d), times(b, b)], [times(c, c), times(a, a)]]
        return PSLElement(self.num_qubits, squares)

    def symplectic_matrix(self) -> Array:
        """The action on Paulis, in the layout of ``Clifford.symplectic_matrix``.

        Returns:
            [[A_α, A_β·W], [W⁻¹·A_γ, A_δᵀ]], as a 2m×2m array of bits.
        """
        return self.tableau().matrix()

    def tableau(self) -> Tableau:
        """The symplectic matrix, packed, with every sign positive.

        :meta private:
        """
        m, field = self.num_qubits, shared_field(self.num_qubits)
        entries = np.array([field.to_words(entry) for row in self.matrix for entry in row])
        rows = np.empty((2 * m, 2 * num_words(m)), np.int64)
        _fill_psl_rows(rows, entries, field.packed_constants, field_scratch(m))
        return Tableau(rows, np.zeros(2 * m, np.uint8))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PSLElement):
            return NotImplemented
        return (self.num_qubits, self.matrix) == (other.num_qubits, other.matrix)

    def __hash__(self) -> int:
        return hash((self.num_qubits, self.matrix))

    def __repr__(self) -> str:
        return f"PSLElement({self.num_qubits}, {[list(row) for row in self.matrix]})"


def field_scratch(num_qubits: int) -> Array:
    """Room for four field elements, as the kernels below need for ``entries`` and ``work``."""
    return zeros(4, num_words(num_qubits))


@helper
def draw_psl(stream: Ints, modulus: Ints, m: int, entries: Ints2D, work: Ints2D) -> None:
    """α, β, γ, δ: one of the N² - 1 non-zero first rows, then one of its N completions."""
    has_alpha = has_beta = False
    while not (has_alpha or has_beta):
        has_alpha, has_beta = fill_random(stream, entries[0], m), fill_random(stream, entries[1], m)
    pivot = 0 if has_alpha else 1
    fill_random(stream, entries[2 + pivot], m)
    multiply(work[2], entries[1 - pivot], entries[2 + pivot], modulus, m)
    work[2, 0] ^= 1
    divide(entries[3 - pivot], work[2], entries[pivot], modulus, m, work)


@helper
def fill_psl_rows(rows: Ints2D, entries: Ints2D, constants: Ints2D, work: Ints2D) -> None:
    """Write the images of X_i = (α^i, 0) and Z_i = (0, β_i), each from its neighbour."""
    modulus, last_dual, trace_form = constants[0], constants[1], constants[2:]
    m, size = len(trace_form), len(modulus)
    x, z = work[0], work[1]
    for part in range(2):
        if part == 0:
            copy_words(x, entries[0])
            copy_words(work[2], entries[1])
        else:
            multiply(x, entries[2], last_dual, modulus, m)
            multiply(work[2], entries[3], last_dual, modulus, m)
        to_dual(z, work[2], trace_form)
        for step in range(m):
            i = m - 1 - step if part else step
            copy_words(rows[part * m + i, :size], x)
            copy_words(rows[part * m + i, size:], z)
            times_alpha(x, modulus, m)
            dual_times_alpha(z, modulus, m)
            if part and get_bit(modulus, i):  # β_(i-1) = α·β_i + p_i·β_(m-1)
                add_into(x, rows[-1, :size], part)
                add_into(z, rows[-1, size:], part)


# Separate entry points, so that sampling does not wait for Python wrappers that it never calls.
_draw_psl, _fill_psl_rows = kernel(draw_psl), kernel(fill_psl_rows)
