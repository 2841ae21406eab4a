"""What the RB protocols share: random circuits at several lengths, built sample by sample."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_experiments.framework import BaseAnalysis, Options
from tqdm import tqdm

from qiskit_kerdock._checks import Seed, check_distinct_ints, check_int, fixed_seed
from qiskit_kerdock._compiled import chunks
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.native_experiment import NativeExperiment

MAX_INSTRUCTIONS = 50_000_000
_INSTRUCTIONS_PER_BATCH = 50_000


class BaseRB(NativeExperiment):
    """Circuits come sample by sample, each with every length, so that drift and a lost job touch
    all lengths alike."""

    def __init__(
        self,
        physical_qubits: Iterable[int],
        analysis: BaseAnalysis,
        lengths: Iterable[int],
        backend: BackendV2 | None,
        num_samples: int,
        seed: Seed,
        **options: object,
    ) -> None:
        options |= {"lengths": lengths, "num_samples": num_samples, "seed": seed}
        super().__init__(physical_qubits, analysis, backend, **options)

    @classmethod
    def _default_experiment_options(cls) -> Options:
        """Adds ``lengths``, ``num_samples`` and ``seed``."""
        options = super()._default_experiment_options()
        options.update_options(lengths=None, num_samples=None, seed=None)
        return options

    def set_experiment_options(self, **fields: object) -> None:
        """Change the experiment's options.

        Args:
            **fields: New values for ``lengths``, ``num_samples``, ``seed`` or the constructor's
                other optional arguments. ``max_circuits`` limits the circuits in a job, and
                ``progress`` shows a progress bar.

        Raises:
            ValueError: If the constructor would refuse a value.
        """
        checks: dict[str, Callable[..., object]] = {
            "lengths": lambda value: sorted(check_distinct_ints("lengths", value)),
            "num_samples": lambda value: check_int("num_samples", value, 1),
            "seed": fixed_seed,
        }
        super().set_experiment_options(
            **{key: checks[key](value) if key in checks else value for key, value in fields.items()}
        )

    def _num_circuits(self) -> int:
        options = self.experiment_options
        return options.num_samples * len(options.lengths) * self._circuits_per_length()

    def _build(self, machine: Machine, physical: Sequence[int]) -> list[QuantumCircuit]:
        options, count = self.experiment_options, self.experiment_options.num_samples
        steps = self._circuits_per_length() * sum(length + 1 for length in options.lengths)
        per_sample = steps * self._instructions_per_step()
        if count * per_sample > MAX_INSTRUCTIONS:
            raise ValueError(
                f"{count} samples to length {options.lengths[-1]} on {self.num_qubits} qubits "
                f"would take about {count * per_sample:.1e} instructions, over the limit of "
                f"{MAX_INSTRUCTIONS:.0e}; use fewer samples or shorter lengths."
            )
        size = int(_INSTRUCTIONS_PER_BATCH // per_sample)
        batches = [range(count)[part] for part in chunks(count, size)]
        built = self._circuits(batches, np.random.default_rng(options.seed), machine, physical)
        total, quiet = self._num_circuits(), not options.progress
        circuits = list(tqdm(built, "Building", total, unit="circuit", delay=1, disable=quiet))
        for circuit in circuits:
            circuit.name = "{series}_{xval}_{sample}".format(**circuit.metadata)
        return circuits

    def _circuits_per_length(self) -> int:
        """In one sample."""
        return 1

    @abc.abstractmethod
    def _instructions_per_step(self) -> float:
        """A rough count for one circuit, to refuse a run that would not fit in memory."""

    @abc.abstractmethod
    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        """The circuits of each batch of samples in turn, on the ``physical`` qubits.

        Their metadata holds ``series``, ``xval`` and ``sample``, which together name the circuit,
        and ``expected`` if there is one right outcome.
        """
