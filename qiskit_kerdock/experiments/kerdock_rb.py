"""KerdockRB."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_experiments.framework import Options

from qiskit_kerdock._checks import Seed
from qiskit_kerdock._files import Json
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.random_bits import draw_keys, stream_words
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.designs.catalog import as_design, describe_design
from qiskit_kerdock.designs.clifford import CliffordDesign
from qiskit_kerdock.designs.design import Design
from qiskit_kerdock.designs.ms_walk import MSWalkDesign
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.analysis.decay_analysis import REFERENCE, DecayAnalysis
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.random_cliffords import synthesize_evenly, with_random_paulis
from qiskit_kerdock.experiments.sequences import (
    END,
    SOFT,
    CircuitBuilder,
    Sequences,
    sequence_metadata,
)
from qiskit_kerdock.mixing.walk_chain import MAX_CHAIN_QUBITS
from qiskit_kerdock.synthesis.factorization import Factorizations
from qiskit_kerdock.synthesis.synthesize import synthesize_batch

_MIXED = 0.05  # the mixing distance up to which one walk costs as much to invert as many


class Series(NamedTuple):
    """``wall`` follows each random element, and applies the Clifford ``between``."""

    name: str
    wall: tuple[int, int]
    between: Tableau | None = None


class KerdockRB(BaseRB):
    """Standard randomized benchmarking (RB), in native trapped-ion gates.

    Each sequence is ``length`` random Cliffords from a design, followed by their inverse. The
    inverse includes a random Pauli, so the expected outcome is a random bit string.
    :class:`DecayAnalysis` describes the results.

    Args:
        physical_qubits: The ions to benchmark, in any order. They must all be coupled to each
            other.
        lengths: The numbers of random Cliffords in a sequence. Start at 1 rather than 0.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of independent sequences at each length.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.
        design: The design from which the Cliffords are drawn. Give a :class:`Design` of the same
            width, or one of the names ``"kerdock3"`` (the default), ``"kerdock2"``, ``"clifford"``
            and ``"ms_walk"``.

    Raises:
        ValueError: If a qubit or length is repeated or negative, or the backend lacks the qubits
            or does not couple them all.

    Notes:
        - Every Clifford is synthesised on its own, and stands between barriers.
        - The synthesiser gets the qubits in a random order, so that every pair of ions counts
          equally.
        - The circuits run one sample at a time, with every length in each sample. Drift therefore
          affects all lengths equally.
        - With an :class:`MSWalkDesign` whose mixing distance is over 0.05, each sequence starts
          with a uniformly random Clifford. Without it, the inverse would take more gates at greater
          lengths.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> backend = IonTrapSimulator(2, two_qubit_error=0.02, seed_simulator=1)
    >>> data = KerdockRB([0, 1], [1, 10, 30], backend, seed=1).run().block_for_results()
    >>> round(data.analysis_results("EPG_2q", dataframe=True).iloc[0].value.n, 2)
    0.02
    """

    def __init__(
        self,
        physical_qubits: Iterable[int],
        lengths: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 10,
        seed: Seed = None,
        design: Design | str | None = None,
    ) -> None:
        super().__init__(
            physical_qubits, DecayAnalysis(), lengths, backend, num_samples, seed, design=design
        )

    @property
    def design(self) -> Design:
        """The design that the random elements come from."""
        return as_design(self.experiment_options.design, self.num_qubits)

    @classmethod
    def _default_experiment_options(cls) -> Options:
        options = super()._default_experiment_options()
        options.design = None
        return options

    def set_experiment_options(self, **fields: object) -> None:
        if "design" in fields:  # kept as plain values, so that the configuration can be saved
            fields["design"] = describe_design(as_design(fields["design"], self.num_qubits))
        super().set_experiment_options(**fields)

    def _instructions_per_step(self) -> float:
        n, design = self.num_qubits, self.design
        return 3 * n + (4 * design.num_transvections if isinstance(design, MSWalkDesign) else n * n)

    def _series(self) -> list[Series]:
        return [Series(REFERENCE, SOFT)]

    def _circuits_per_length(self) -> int:
        return len(self._series())

    def _insert(self, machine: Machine) -> QuantumCircuit | None:
        return None

    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        builder = CircuitBuilder(machine, physical, self._insert(machine))
        for samples in batches:
            yield from builder.build(self._sequences(samples, rng))

    def _is_short_walk(self) -> bool:
        design = self.design
        if self.num_qubits == 1 or not isinstance(design, MSWalkDesign):
            return False
        return self.num_qubits > MAX_CHAIN_QUBITS or design.mixing_distance > _MIXED

    def _first_version_fault(self) -> str:
        return "a bad pair counts for more or less by its place" if self.num_qubits > 2 else ""

    def _metadata(self) -> Json:
        metadata = super()._metadata()
        if self._circuit_version == 1 and self._is_short_walk():
            metadata["advice"] = (
                "These circuits are from release 0.1, in which the inverse of a short walk gets "
                "dearer with length, so the error reads high; start a new run."
            )
        return metadata

    def _sequences(self, samples: range, rng: np.random.Generator) -> Sequences:
        (choices,) = rng.spawn(1)  # among the circuits for the Cliffords, which rng itself draws
        n, is_current = self.num_qubits, self._circuit_version > 1
        plan = list(itertools.product(samples, self.experiment_options.lengths, self._series()))
        lengths = np.array([length for _, length, _ in plan])
        # Each sequence draws its elements and then its Pauli, however the samples are batched.
        keys = draw_keys(lengths.sum() + len(plan), rng)
        is_last = np.zeros(len(keys), bool)
        is_last[np.cumsum(lengths + 1) - 1] = True
        paulis = np.array([stream_words(key, 2 * n) & 1 for key in keys[is_last]], np.uint8)
        drawn, elements = self._elements(keys[~is_last], choices)
        # After a uniform Clifford, the inverse of even a short walk costs the same at any length.
        has_lead = is_current and self._is_short_walk()
        leads = CliffordDesign(n)._tableaux(draw_keys(len(plan) * has_lead, choices))

        identity, inverses, order, walls, metadata, start = Tableau.identity(n), [], [], [], [], 0
        for index, (sample, length, series) in enumerate(plan):
            steps = drawn[start : start + length]
            if series.between is not None:
                steps = steps.alternating_with(series.between)
            total = Tableau(identity.rows, paulis[index])  # so that the inverse ends with it
            metadata.append(sequence_metadata(series.name, length, sample, paulis[index, n:]))
            if has_lead:
                total, metadata[-1]["lead_in"] = total.then(leads[index]), True
                order.append(len(drawn) + len(plan) + index)
                walls.append(self._series()[0].wall)
            inverses.append(total.then(steps).inverse())
            order += [*range(start, start + length), len(drawn) + index]
            walls += [series.wall] * length + [END]
            start += length
        ends = _joined(Tableau.stack(inverses), leads)
        parts = Factorizations.concatenate([elements, self._synthesized(ends, choices)])
        sequences = Sequences(parts.take(np.array(order)), np.array(walls), metadata)
        if is_current and len(self._series()) > 1:
            return with_random_paulis(sequences, _joined(drawn, ends)[np.array(order)], choices)
        return sequences

    def _elements(
        self, keys: Array, choices: np.random.Generator
    ) -> tuple[Tableau, Factorizations]:
        design = self.design
        if isinstance(design, MSWalkDesign):  # it runs its own gates, on all pairs alike
            return design._on_hardware(keys, self.transpile_options.optimization_level)
        drawn = design._tableaux(keys)
        return drawn, self._synthesized(drawn, choices)

    def _synthesized(self, tableaux: Tableau, choices: np.random.Generator) -> Factorizations:
        level = self.transpile_options.optimization_level
        if self._circuit_version == 1:
            return synthesize_batch(tableaux, level)
        return synthesize_evenly(tableaux, level, choices)


def _joined(first: Tableau, second: Tableau) -> Tableau:
    return Tableau(
        np.concatenate([first.rows, second.rows]), np.concatenate([first.signs, second.signs])
    )
