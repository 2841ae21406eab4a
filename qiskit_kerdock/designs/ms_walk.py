"""The design made of MS gates alone."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from qiskit.circuit.library import PermutationGate

from qiskit_kerdock._checks import check_int, check_positive
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.one_qubit import ALL_CODES, layer_matrix
from qiskit_kerdock.algebra.paulis import LETTERS, codes_anticommute
from qiskit_kerdock.algebra.random_bits import stream_words
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.designs.design import MAX_TRANSVECTIONS, Design, Factor
from qiskit_kerdock.gates.transvection import TransvectionGate
from qiskit_kerdock.mixing.bounds import LARGEST_DISTANCE
from qiskit_kerdock.mixing.transvection_chain import TransvectionChain
from qiskit_kerdock.mixing.walk_chain import MAX_CHAIN_QUBITS, MSWalkChain
from qiskit_kerdock.native.cliffords import factorization_circuit
from qiskit_kerdock.synthesis.factorization import (
    Factorization,
    Factorizations,
    complete_batch,
    no_moves,
)
from qiskit_kerdock.synthesis.schedule import schedule

_shared_chain = functools.cache(MSWalkChain)


class _Walk(NamedTuple):
    first_layer: Array
    moves: Array
    last_layer: Array
    outputs: Array

    def tableau(self, relabeled: bool) -> Tableau:
        in_place = np.arange(len(self.outputs))
        rest = Factorization(self.moves, self.last_layer, self.outputs if relabeled else in_place)
        return Tableau.from_matrix(*layer_matrix(self.first_layer, in_place)).then(rest.tableau())

    def moves_before_first_layer(self) -> Array:
        layer, codes = self.first_layer[self.moves[:, :2]], self.moves[:, 2:]
        # A Pauli has an X part exactly if it anticommutes with Z, and layers keep that relation.
        x, z = codes_anticommute(codes, (layer >> 2) & 3), codes_anticommute(codes, layer & 3)
        return np.column_stack([self.moves[:, :2], x + 2 * z])


class MSWalkDesign(Design):
    """A random walk of t MS gates, which needs no synthesis.

    A sample is random one-qubit Cliffords, t random two-qubit transvections, more one-qubit
    Cliffords, and a random relabelling of the qubits. The walk is not an exact 2-design. Its
    ``mixing_distance`` is weaker than the diamond distance. Its ``epsilon`` does bound the diamond
    distance, but takes many more gates to become small.

    Args:
        num_qubits: m, from 1 to 512.
        mixing_distance: The distance to reach, on up to 64 qubits. The design takes the smallest t
            that reaches it. The default is 0.01.
        num_transvections: The number t, up to 10⁶. Give it instead of ``mixing_distance``.

    Raises:
        TypeError: If an argument is not a number of the right kind.
        ValueError: If one is out of range, both ``mixing_distance`` and t are given, or t is not
            given on more than 64 qubits.

    Notes:
        In RB, one sample spreads a Pauli error uniformly only to within the mixing distance. So the
        decay is only approximately one exponential, and errors cancel slightly more often than with
        a 2-design. The relabelling is done in software and costs no gates. It therefore does not
        average one ion's errors over the other ions; only the walk's gates do that.

        In a shadow, the walk measures a Pauli on few qubits far more often than a 2-design does.
        :class:`Shadow` uses the walk's exact probabilities, so its estimates are unbiased for any
        t. But they lack the 3-design's guarantee on the variance, and the fidelity with a state
        vector is slow from about 9 qubits. The walk saves almost no gates in a shadow, where only
        the measurement basis is synthesised.

    >>> design = MSWalkDesign(8, mixing_distance=0.01)
    >>> design.num_transvections, design.epsilon
    (52, 2.0)
    """

    def __init__(
        self,
        num_qubits: int,
        mixing_distance: float | None = None,
        num_transvections: int | None = None,
    ) -> None:
        super().__init__(num_qubits)
        if num_transvections is None:
            distance = 0.01 if mixing_distance is None else mixing_distance
            num_transvections = self.chain.mixing_time(check_positive("mixing_distance", distance))
        elif mixing_distance is not None:
            raise ValueError(
                f"Got both mixing_distance={mixing_distance} and "
                f"num_transvections={num_transvections}; give one."
            )
        most = MAX_TRANSVECTIONS if self.num_qubits > 1 else 0
        name = f"num_transvections, on {self.num_qubits} qubits,"
        self.num_transvections = check_int(name, num_transvections, 0, most)

    @property
    def chain(self) -> MSWalkChain | TransvectionChain:
        """The Markov chain from which the distances come; up to 64 qubits."""
        # One qubit has no MS gates, and its random layer is the Kerdock design.
        return _shared_chain(self.num_qubits) if self.num_qubits > 1 else TransvectionChain(1)

    @property
    def epsilon(self) -> float:
        if self.num_qubits > MAX_CHAIN_QUBITS:
            return LARGEST_DISTANCE
        return self.chain.epsilon(self.num_transvections)

    @property
    def mixing_distance(self) -> float:
        return self.chain.mixing_distance(self.num_transvections)

    def frame_potential(self) -> float:
        return self.chain.frame_potential(self.num_transvections)

    def _walk(self, key: Array) -> _Walk:
        m, t = self.num_qubits, self.num_transvections
        words = stream_words(key, 3 * m + 4 * t)
        first, last, order = words[: 3 * m].reshape(3, m)
        i, offset, p, q = words[3 * m :].reshape(4, t)
        i = i % m
        moves = np.column_stack([i, (i + 1 + offset % max(m - 1, 1)) % m, 1 + p % 3, 1 + q % 3])
        return _Walk(ALL_CODES[first % 24], moves, ALL_CODES[last % 24], np.argsort(order))

    def _draw(self, streams: Array, tableaux: Tableau) -> None:
        for index, key in enumerate(streams):
            tableau = self._walk(key).tableau(relabeled=True)
            tableaux.rows[index], tableaux.signs[index] = tableau.rows, tableau.signs

    def _on_hardware(self, keys: Array, level: int) -> tuple[Tableau, Factorizations]:
        # Relabelling in software renames the qubits of all later walks. Their law does not depend
        # on the names, so the ions see the same as if there were no relabelling.
        if len(keys) == 0:
            return super()._on_hardware(keys, level)
        walks = [self._walk(key) for key in keys]
        tableaux = Tableau.stack([walk.tableau(relabeled=False) for walk in walks])
        moves = np.concatenate([walk.moves_before_first_layer() for walk in walks])
        counts = np.full(len(walks), self.num_transvections)
        return tableaux, complete_batch(tableaux, schedule(moves, counts, self.num_qubits), counts)

    def _factors(self, key: Array, tableau: Tableau) -> list[Factor]:
        walk, qubits = self._walk(key), np.arange(self.num_qubits)

        def local(layer: Array) -> list[Factor]:
            circuit = factorization_circuit(Factorization(no_moves(), layer, qubits))
            return [Factor(i.operation, (circuit.find_bit(i.qubits[0]).index,)) for i in circuit]

        steps = [
            Factor(TransvectionGate(LETTERS[q] + LETTERS[p]), (i, j))
            for i, j, p, q in walk.moves.tolist()
        ]
        relabel = Factor(PermutationGate(np.argsort(walk.outputs)), tuple(qubits.tolist()))
        return [*local(walk.first_layer), *steps, *local(walk.last_layer), relabel]

    def _arguments(self) -> dict[str, float]:
        return {**super()._arguments(), "num_transvections": self.num_transvections}
