"""The interface that every ensemble shares, and its samples."""

from __future__ import annotations

import abc
import functools
from collections.abc import Sequence
from typing import NamedTuple, overload

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.quantum_info import Clifford

from qiskit_kerdock._checks import Seed, check_int, check_num_qubits
from qiskit_kerdock._compiled import chunks, thread_map
from qiskit_kerdock.algebra.bits import Array, num_words, zeros
from qiskit_kerdock.algebra.random_bits import draw_keys
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.factorization import Factorizations
from qiskit_kerdock.synthesis.synthesize import synthesize_batch

MAX_TRANSVECTIONS = 1_000_000
_MAX_BATCH_BYTES = 4 << 30


class Factor(NamedTuple):
    operation: Operation
    qubits: tuple[int, ...]


class Design(abc.ABC):
    """A distribution over the Cliffords on m qubits: the base class of the four designs.

    Args:
        num_qubits: m, from 1 to 512.

    Attributes:
        num_transvections: t, the number of random transvections in a sample.

    Raises:
        TypeError: If ``num_qubits`` is not an integer.
        ValueError: If it is out of range.

    >>> from qiskit_kerdock import Kerdock2Design
    >>> design = Kerdock2Design(2)
    >>> bool(design.sample(seed=7).to_clifford() == design.sample(seed=7).to_clifford())
    True
    """

    num_transvections = 0

    def __init__(self, num_qubits: int) -> None:
        self.num_qubits = check_num_qubits(num_qubits)

    @property
    @abc.abstractmethod
    def epsilon(self) -> float:
        """A proven bound on the diamond distance from a 3-design. The value 2 guarantees nothing.

        :class:`MSWalkDesign` reports 2 above 64 qubits.
        """

    @property
    @abc.abstractmethod
    def mixing_distance(self) -> float:
        """How far a sample leaves a pair of Paulis from uniformly random, in the worst case.

        This is the total-variation distance from the uniform distribution on pairs that commute, or
        anticommute, as the starting pair does. It is not a diamond norm. The Kerdock designs give
        it on up to 10 qubits, and :class:`MSWalkDesign` on up to 64.
        """

    @abc.abstractmethod
    def frame_potential(self) -> float:
        """The third frame potential: the exact mean of ``|Tr(U†·V)|⁶`` over two samples.

        Returns:
            The mean. A 3-design has 6, or 5 on one qubit, and any other design has more.

        Raises:
            ValueError: For an :class:`MSWalkDesign` on more than 16 qubits.
        """

    def sample(self, seed: Seed = None) -> Sample:
        """Draw one Clifford.

        Args:
            seed: An int, which gives the same result on every platform, or a numpy Generator or
                SeedSequence.

        Returns:
            The sample.

        Raises:
            ValueError: If the seed is negative.
        """
        return self.sample_batch(1, seed)[0]

    def sample_batch(self, count: int, seed: Seed = None) -> SampleBatch:
        """Draw many Cliffords, on all cores.

        Args:
            count: How many.
            seed: An int, which gives the same result on every platform, or a numpy Generator or
                SeedSequence.

        Returns:
            The samples that ``count`` calls of :meth:`sample` on one Generator would give.

        Raises:
            ValueError: If ``count`` or the seed is negative, or the batch would take over 4 GiB.
        """
        n = self.num_qubits
        bytes_each = 32 * n * num_words(n) + 2 * n + 32
        check_int(f"count, on {n} qubits,", count, 0, _MAX_BATCH_BYTES // bytes_each)
        keys = draw_keys(count, seed)
        return SampleBatch(self, keys, self._tableaux(keys))

    def _tableaux(self, keys: Array) -> Tableau:
        n = self.num_qubits
        shape = len(keys), 2 * n
        tableaux = Tableau(zeros(*shape, 2 * num_words(n)), zeros(*shape).astype("u1"))
        parts = chunks(len(keys), 100_000 // n**2)
        thread_map(lambda part: self._draw(keys[part].copy(), tableaux[part]), parts)
        return tableaux

    def _on_hardware(self, keys: Array, level: int) -> tuple[Tableau, Factorizations]:
        """The Cliffords that the ions undergo for these keys, and their gates."""
        tableaux = self._tableaux(keys)
        return tableaux, synthesize_batch(tableaux, level)

    @abc.abstractmethod
    def _draw(self, streams: Array, tableaux: Tableau) -> None:
        """Fill in one tableau from each stream."""

    @abc.abstractmethod
    def _factors(self, key: Array, tableau: Tableau) -> list[Factor]: ...

    def _arguments(self) -> dict[str, float]:
        """Keyword arguments that rebuild this design, whatever later releases' defaults are."""
        return {"num_qubits": self.num_qubits}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(tuple(self._arguments().items()))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({arguments.removeprefix('num_qubits=')})"


class Sample:
    """One Clifford from a design, as :meth:`Design.sample` gives it.

    Args:
        design: The design that drew it, which stays as an attribute.
        key: The state of the random stream from which it was drawn.
        tableau: Its packed tableau.

    >>> from qiskit_kerdock import Kerdock3Design
    >>> sample = Kerdock3Design(3).sample(seed=1)
    >>> bool(Clifford(sample.to_circuit()) == sample.to_clifford())
    True
    """

    def __init__(self, design: Design, key: Array, tableau: Tableau) -> None:
        self.design, self._key, self._tableau = design, key, tableau

    @functools.cached_property
    def factors(self) -> list[Factor]:
        """The ``(operation, qubits)`` that were drawn, in the order in which they act."""
        return self.design._factors(self._key.copy(), self._tableau)

    def to_clifford(self) -> Clifford:
        """Multiply the factors out, for example to give the result to :func:`synth_clifford_ms`.

        Returns:
            The Clifford, with its signs.
        """
        return self._tableau.to_clifford()

    def to_circuit(self) -> QuantumCircuit:
        """Show how the sample was drawn.

        Returns:
            A circuit with one gate for each of :attr:`factors`.
        """
        circuit = QuantumCircuit(self.design.num_qubits)
        for operation, qubits in self.factors:
            circuit.append(operation, qubits)
        return circuit

    def __repr__(self) -> str:
        return f"<Sample of {self.design!r}>"


class SampleBatch(Sequence[Sample]):
    """A sequence of :class:`Sample`, stored compactly. :meth:`Design.sample_batch` returns one.

    Args:
        design: The design that drew it, which stays as an attribute.
        keys: The state of each sample's random stream.
        tableaux: Their packed tableaux.

    >>> from qiskit_kerdock import CliffordDesign
    >>> CliffordDesign(3).sample_batch(10, seed=1)[2:5].symplectic_matrices().shape
    (3, 6, 6)
    """

    def __init__(self, design: Design, keys: Array, tableaux: Tableau) -> None:
        self.design, self._keys, self._tableaux = design, keys, tableaux

    def __len__(self) -> int:
        return len(self._keys)

    @overload
    def __getitem__(self, index: int) -> Sample: ...
    @overload
    def __getitem__(self, index: slice) -> SampleBatch: ...
    def __getitem__(self, index: int | slice) -> Sample | SampleBatch:
        kind = SampleBatch if isinstance(index, slice) else Sample
        return kind(self.design, self._keys[index], self._tableaux[index])

    def symplectic_matrices(self) -> Array:
        """The samples without their signs, in the layout of ``Clifford.symplectic_matrix``.

        Returns:
            An array of bits of shape (count, 2m, 2m).
        """
        return self._tableaux.matrix()

    def signs(self) -> Array:
        """The samples' signs, in the layout of ``Clifford.phase``.

        Returns:
            An array of bits of shape (count, 2m).
        """
        return self._tableaux.signs.copy()

    def to_cliffords(self) -> list[Clifford]:
        """Convert every sample to Qiskit's class, which is slower than drawing it.

        Returns:
            The Cliffords, in order.
        """
        return [sample.to_clifford() for sample in self]
