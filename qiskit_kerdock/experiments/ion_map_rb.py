"""IonMapRB."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qiskit_kerdock._checks import Seed
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.one_qubit import ALL_CODES, IDENTITY_CODE
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.analysis.ion_map_analysis import IonMapAnalysis
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.sequences import (
    END,
    SOFT,
    CircuitBuilder,
    Sequences,
    one_qubit_layers,
    sequence_metadata,
)
from qiskit_kerdock.native.cliffords import LAYER_QUATERNIONS
from qiskit_kerdock.native.geometry import times


class IonMapRB(BaseRB):
    """One-qubit Clifford RB on all the ions at once, which gives each ion's error per gate.

    Every circuit has an independent sequence on each ion. The errors therefore include crosstalk,
    and any time that an ion waits for the others. :class:`IonMapAnalysis` describes the results.

    Args:
        physical_qubits: The ions to benchmark.
        lengths: The numbers of random Cliffords in a sequence. A Clifford takes about one native
            gate other than ``rz``.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of independent circuits at each length.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.

    Raises:
        ValueError: If an ion or a length is repeated or negative, or the backend lacks an ion.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> backend = IonTrapSimulator(6, "rxx", 0.001, ion_errors={4: 0.006}, seed_simulator=1)
    >>> data = IonMapRB(range(6), [1, 40, 120], backend, seed=1).run().block_for_results()
    >>> data.analysis_results("EPG_1q_median", dataframe=True).iloc[0].outliers
    [4]
    """

    def __init__(
        self,
        physical_qubits: Iterable[int],
        lengths: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 8,
        seed: Seed = None,
    ) -> None:
        super().__init__(physical_qubits, IonMapAnalysis(), lengths, backend, num_samples, seed)

    def _coupled_groups(self) -> list[list[int]]:
        return []

    def _instructions_per_step(self) -> float:
        return 2 * self.num_qubits

    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        builder, n, products = CircuitBuilder(machine, physical), self.num_qubits, _products()
        for sample, length in itertools.product(
            itertools.chain(*batches), self.experiment_options.lengths
        ):
            layers, paulis = rng.choice(ALL_CODES, (length, n)), rng.integers(0, 4, (n,))
            done = functools.reduce(lambda a, b: products[a, b], layers, np.full(n, IDENTITY_CODE))
            wanted = IDENTITY_CODE + 16 * paulis
            last = (products[done] == wanted[:, np.newaxis]).argmax(axis=1)
            elements, walls = one_qubit_layers(np.vstack([layers, last])), [SOFT] * length + [END]
            metadata = sequence_metadata("ions", length, sample, paulis >> 1)
            yield from builder.build(Sequences(elements, np.array(walls), [metadata]))


@functools.cache
def _products() -> Array:
    """By the codes of two Cliffords, that of the first followed by the second."""
    turns, table = LAYER_QUATERNIONS[ALL_CODES], np.zeros((64, 64), np.int64)
    both = np.array(times(tuple(turns.T[:, np.newaxis]), tuple(turns.T[:, :, np.newaxis])))
    table[np.ix_(ALL_CODES, ALL_CODES)] = ALL_CODES[np.abs(np.tensordot(turns, both, 1)).argmax(0)]
    return table
