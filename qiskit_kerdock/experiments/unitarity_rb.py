"""UnitarityRB."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qiskit_kerdock._checks import Seed, check_distinct_ints, check_int
from qiskit_kerdock.algebra.kerdock import KerdockSet
from qiskit_kerdock.algebra.random_bits import draw_keys
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.designs.clifford import CliffordDesign
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.analysis.unitarity_analysis import UnitarityAnalysis
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.random_cliffords import synthesize_evenly
from qiskit_kerdock.experiments.sequences import (
    END,
    SOFT,
    CircuitBuilder,
    Sequences,
    sequence_metadata,
)
from qiskit_kerdock.synthesis.factorization import Factorizations

MAX_UNITARITY_QUBITS = 6


class UnitarityRB(BaseRB):
    """Measure how much of the error is coherent (Wallman et al., arXiv:1503.07865).

    A coherent error leaves a state pure, and a random error does not. So this experiment measures
    the decay of purity under random Cliffords. Each sequence is measured in 2ⁿ + 1 mutually
    unbiased bases, which together hold every Pauli once. That takes five circuits on two qubits,
    where tomography takes nine. The first basis is the computational one, which gives standard RB
    as well. :class:`UnitarityAnalysis` describes the results.

    Args:
        physical_qubits: One to six ions.
        lengths: The numbers of random Cliffords in a sequence, each at least 1.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of independent sequences at each length.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.

    Raises:
        ValueError: If there are more than six ions, or a length is 0.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> backend = IonTrapSimulator(2, over_rotation=0.1, seed_simulator=1)
    >>> data = UnitarityRB([0, 1], [1, 10, 40], backend, seed=1).run().block_for_results()
    >>> round(data.analysis_results("coherent_share", dataframe=True).iloc[0].value.n, 1)
    1.0
    """

    def __init__(
        self,
        physical_qubits: Iterable[int],
        lengths: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 10,
        seed: Seed = None,
    ) -> None:
        super().__init__(physical_qubits, UnitarityAnalysis(), lengths, backend, num_samples, seed)
        if self.num_qubits > MAX_UNITARITY_QUBITS:
            raise ValueError(
                f"The purity of {self.num_qubits} qubits takes 2^{self.num_qubits} + 1 circuits "
                f"for each sequence; use at most {MAX_UNITARITY_QUBITS} qubits."
            )

    def set_experiment_options(self, **fields: object) -> None:
        if "lengths" in fields:
            lengths = fields["lengths"] = check_distinct_ints("lengths", fields["lengths"])
            if 0 in lengths:
                raise ValueError("Length 0 runs no random Clifford, so start the lengths at 1.")
        super().set_experiment_options(**fields)

    def set_run_options(self, **fields: object) -> None:
        """Set the options of ``backend.run``.

        Args:
            **fields: The options by name.

        Raises:
            ValueError: If ``shots`` is 1. The purity is found by comparing two shots of one
                circuit.
        """
        if fields.get("shots") is not None:
            check_int("shots, of which a purity compares pairs,", fields["shots"], 2)
        super().set_run_options(**fields)

    def _circuits_per_length(self) -> int:
        return 2**self.num_qubits + 1

    def _instructions_per_step(self) -> float:
        return self.num_qubits * (3 + self.num_qubits)

    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        builder, turns = CircuitBuilder(machine, physical), _turns_to_bases(self.num_qubits)
        for sample in itertools.chain(*batches):
            for length in self.experiment_options.lengths:
                yield from builder.build(self._in_each_basis(turns, length, sample, rng))

    def _in_each_basis(
        self, turns: list[Tableau], length: int, sample: int, rng: np.random.Generator
    ) -> Sequences:
        n, level = self.num_qubits, self.transpile_options.optimization_level
        drawn, identity = CliffordDesign(n)._tableaux(draw_keys(length, rng)), Tableau.identity(n)
        paulis = rng.integers(2, size=(len(turns), 2 * n), dtype=np.uint8)
        undoing = identity.then(drawn).inverse()
        endings = [
            undoing.then(turn).then(Tableau(identity.rows, pauli))
            for turn, pauli in zip(turns, paulis, strict=True)
        ]
        both = Factorizations.concatenate(
            [synthesize_evenly(each, level, rng) for each in (drawn, Tableau.stack(endings))]
        )
        order = [[*range(length), length + basis] for basis in range(len(turns))]
        metadata = [
            {"series": f"basis{basis}", "xval": length, "sample": sample}
            for basis in range(len(turns))
        ]
        metadata[0] = sequence_metadata("basis0", length, sample, paulis[0, n:])
        walls = np.array(([SOFT] * length + [END]) * len(turns))
        return Sequences(both.take(np.ravel(order)), walls, metadata)


def _turns_to_bases(num_qubits: int) -> list[Tableau]:
    """For each of the Kerdock set's commuting subgroups, a Clifford that takes it to the Zs."""
    kerdock, one = KerdockSet(num_qubits), np.eye(num_qubits, dtype=np.uint8)
    from_zs = [np.block([[0 * one, one], [one, kerdock.matrix(z)]]) for z in range(2**num_qubits)]
    inverses = [Tableau.from_matrix(matrix.astype(np.uint8)).inverse() for matrix in from_zs]
    return [Tableau.identity(num_qubits), *inverses]
