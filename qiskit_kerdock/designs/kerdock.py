"""The Kerdock 2-design, and the paper's approximate 3-design on top of it."""

from __future__ import annotations

import functools

import numpy as np
from qiskit.circuit.library import PauliGate

from qiskit_kerdock._checks import check_int, check_positive
from qiskit_kerdock._compiled import kernel
from qiskit_kerdock.algebra.bits import Array, Bytes2D, Ints, Ints2D, Ints3D, zeros
from qiskit_kerdock.algebra.field import shared_field
from qiskit_kerdock.algebra.paulis import row_to_pauli
from qiskit_kerdock.algebra.psl import PSLElement, draw_psl, field_scratch, fill_psl_rows
from qiskit_kerdock.algebra.random_bits import fill_nonzero, fill_signs, next_word
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.algebra.transvections import prepend_unsigned, transvection_product
from qiskit_kerdock.designs.design import MAX_TRANSVECTIONS, Design, Factor
from qiskit_kerdock.gates.psl import PSLGate
from qiskit_kerdock.gates.transvection import TransvectionGate
from qiskit_kerdock.mixing.transvection_chain import TransvectionChain


class _KerdockDesign(Design):
    """Some random transvections, then a random element of PSL(2, N), then a random Pauli."""

    _coin = False

    @functools.cached_property
    def chain(self) -> TransvectionChain:
        """The Markov chain from which the error bounds come."""
        return TransvectionChain(self.num_qubits)

    @property
    def epsilon(self) -> float:
        return self.chain.epsilon(self.num_transvections)

    @property
    def mixing_distance(self) -> float:
        return self.chain.mixing_distance(self.num_transvections, self._coin)

    def frame_potential(self) -> float:
        return self.chain.frame_potential(self.num_transvections, self._coin)

    def _draw(self, streams: Array, tableaux: Tableau) -> None:
        self._draw_keeping_last(streams, tableaux)

    def _draw_keeping_last(self, streams: Array, tableaux: Tableau) -> tuple[Array, Array]:
        """Draw, and return the last sample's transvections in order and its PSL entries."""
        m, width = self.num_qubits, tableaux.rows.shape[-1]
        axes, entries = zeros(self.num_transvections + self._coin, width), field_scratch(m)
        inputs = streams, int(self._coin), shared_field(m).packed_constants
        outputs = tableaux.rows, tableaux.signs, axes, entries
        count = _draw(*inputs, *outputs, field_scratch(m), zeros(width))
        return axes[:count][::-1].copy(), entries

    def _factors(self, key: Array, tableau: Tableau) -> list[Factor]:
        m = self.num_qubits
        axes, entries = self._draw_keeping_last(key[np.newaxis], tableau.copy()[np.newaxis])
        element = PSLElement.from_words(m, entries)
        pauli = transvection_product(axes, m).then(element.tableau()).pauli_giving(tableau.signs)
        gates = [
            *(TransvectionGate(row_to_pauli(axis, m)) for axis in axes),
            PSLGate(m, element),
            PauliGate(row_to_pauli(pauli, m).to_label()),
        ]
        return [Factor(gate, tuple(range(m))) for gate in gates]


class Kerdock2Design(_KerdockDesign):
    """An exact 2-design: a uniform element of PSL(2, N), then a uniform Pauli.

    Args:
        num_qubits: m, from 1 to 512.

    Raises:
        TypeError: If ``num_qubits`` is not an integer.
        ValueError: If it is out of range.

    >>> design = Kerdock2Design(3)
    >>> [factor.operation.name for factor in design.sample(seed=1).factors]
    ['psl', 'pauli']
    >>> round(design.frame_potential())  # 2N + 1, where a 3-design has 6
    17
    """


class Kerdock3Design(_KerdockDesign):
    """The paper's design: t random transvections, a uniform element of PSL(2, N), a uniform Pauli.

    It is an exact 2-design and an ε-approximate 3-design. Here N = 2^m, on m qubits.

    Two qubits are a special case. There, transvections are odd elements of Sp(4, 2) ≅ S₆ and PSL(2,
    4) is even, so a fixed t reaches only half of the group. Half of the samples therefore get one
    more transvection, unless you give ``num_transvections``.

    Args:
        num_qubits: m, from 1 to 512.
        epsilon: The largest diamond distance from a 3-design to allow. It sets t. The default is
            1e-6.
        num_transvections: The number t, up to 10⁶. Give it instead of ``epsilon``.

    Raises:
        TypeError: If an argument is not a number of the right kind.
        ValueError: If one is out of range, or both ``epsilon`` and t are given.

    >>> design = Kerdock3Design(3, epsilon=1e-6)
    >>> design.num_transvections, design.epsilon <= 1e-6
    (14, True)
    >>> design.sample(seed=1).to_clifford().num_qubits
    3
    """

    def __init__(
        self, num_qubits: int, epsilon: float | None = None, num_transvections: int | None = None
    ) -> None:
        super().__init__(num_qubits)
        if num_transvections is None:
            self._requested = 1e-6 if epsilon is None else check_positive("epsilon", epsilon)
            num_transvections = self.chain.mixing_time(self._requested)
            self._coin = self.num_qubits == 2
        elif epsilon is not None:
            raise ValueError(
                f"Got both epsilon={epsilon} and num_transvections={num_transvections}; give one."
            )
        self.num_transvections = check_int(
            "num_transvections", num_transvections, 0, MAX_TRANSVECTIONS
        )

    def _arguments(self) -> dict[str, float]:
        if self._coin:
            return {**super()._arguments(), "epsilon": self._requested}
        return {**super()._arguments(), "num_transvections": self.num_transvections}


@kernel
def _draw(
    streams: Ints2D,
    coin: int,
    constants: Ints2D,
    batch: Ints3D,
    batch_signs: Bytes2D,
    axes: Ints2D,
    entries: Ints2D,
    work: Ints2D,
    image: Ints,
) -> int:
    m, count = batch.shape[1] // 2, 0
    for index in range(len(batch)):
        stream, rows = streams[index], batch[index]
        draw_psl(stream, constants[0], m, entries, work)
        fill_psl_rows(rows, entries, constants, work)
        count = len(axes) - (next_word(stream) & coin)
        for step in range(count):
            fill_nonzero(stream, axes[step], m)
            prepend_unsigned(rows, axes[step], image)
        # Uniform signs are the same as a uniform last Pauli, and spare tracking signs above.
        fill_signs(stream, batch_signs[index])
    return count
