"""ReadoutBenchmark."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qiskit_kerdock._checks import Seed
from qiskit_kerdock._files import Json
from qiskit_kerdock.algebra.one_qubit import IDENTITY_CODE
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.analysis.readout_analysis import ReadoutAnalysis
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.sequences import (
    END,
    CircuitBuilder,
    Sequences,
    one_qubit_layers,
    sequence_metadata,
)


class ReadoutBenchmark(BaseRB):
    """Measure each ion's error of preparation and readout, for a 0 and for a 1.

    Each sample is two circuits. One prepares a random bit string and measures it, and the other
    does the same for the complement. So each ion is prepared in 0 as often as in 1. Its neighbours
    are bright half of the time, so its errors include the mean crosstalk. :class:`ReadoutAnalysis`
    describes the results.

    Args:
        physical_qubits: The ions to benchmark.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of random strings.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.

    Raises:
        ValueError: If an ion is repeated or negative, or the backend lacks it.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> backend = IonTrapSimulator(3, readout_error=(0.01, 0.05), seed_simulator=1)
    >>> data = ReadoutBenchmark(range(3), backend, seed=1).run().block_for_results()
    >>> round(data.analysis_results("readout_error_1_mean", dataframe=True).iloc[0].value.n, 2)
    0.05
    """

    def __init__(
        self,
        physical_qubits: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 10,
        seed: Seed = None,
    ) -> None:
        super().__init__(physical_qubits, ReadoutAnalysis(), [0], backend, num_samples, seed)

    def set_experiment_options(self, **fields: object) -> None:
        """Change ``num_samples`` or ``seed``.

        Args:
            **fields: The new values, by name. ``max_circuits`` limits the circuits in a job, and
                ``progress`` shows a progress bar.

        Raises:
            ValueError: If the constructor would refuse the value.
        """
        if fields.get("lengths", [0]) != [0]:
            raise ValueError("ReadoutBenchmark repeats no gate, so it has no lengths to set.")
        super().set_experiment_options(**fields)

    def _description(self) -> Json:
        return {key: value for key, value in super()._description().items() if key != "lengths"}

    def _coupled_groups(self) -> list[list[int]]:
        return []

    def _circuits_per_length(self) -> int:
        return 2

    def _instructions_per_step(self) -> float:
        return 2 * self.num_qubits

    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        builder = CircuitBuilder(machine, physical)
        for samples in batches:
            drawn = rng.integers(2, size=(len(samples), 1, self.num_qubits))
            strings = (drawn ^ [[0], [1]]).reshape(-1, self.num_qubits)
            metadata = [
                sequence_metadata(("string", "complement")[k % 2], 0, samples[k // 2], string)
                for k, string in enumerate(strings)
            ]
            flips = one_qubit_layers(IDENTITY_CODE + 32 * strings)
            yield from builder.build(Sequences(flips, np.array([END] * len(strings)), metadata))
