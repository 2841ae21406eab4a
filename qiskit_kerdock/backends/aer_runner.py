"""Running on a user's AerSimulator, or on ours."""

from __future__ import annotations

import warnings
from typing import Any

from qiskit.circuit import QuantumCircuit

from qiskit_kerdock.backends.aer_circuits import (
    is_clifford_circuit,
    num_active_qubits,
    with_aer_gates,
    with_stabilizer_gates,
)
from qiskit_kerdock.backends.jobs import TrackedJob
from qiskit_kerdock.backends.runner import Runner
from qiskit_kerdock.backends.simulator import MAX_STATE_VECTOR_QUBITS, IonTrapSimulator
from qiskit_kerdock.native.gate_sets import noisy_names


class AerRunner(Runner):
    _submitted = 0

    def plan(self, circuits: list[QuantumCircuit]) -> list[slice]:
        warn_of_unused_noise(self.backend, circuits)
        return super().plan(circuits)

    def submit(self, circuits: list[QuantumCircuit], name: str) -> TrackedJob:
        options, prepared = dict(self.options), circuits
        seed = options.get("seed_simulator", self.backend.options.seed_simulator)
        if seed is not None:  # jobs that shared a seed would share their shot noise
            options["seed_simulator"] = seed + 1_000_003 * self._submitted
        self._submitted += len(circuits)
        if not isinstance(self.backend, IonTrapSimulator):
            method = options.get("method", self.backend.options.method)
            is_wide = (
                method == "automatic" and num_active_qubits(circuits[0]) > MAX_STATE_VECTOR_QUBITS
            )
            if (is_wide or method == "stabilizer") and all(map(is_clifford_circuit, circuits)):
                options["method"] = "stabilizer"
                prepared = [with_stabilizer_gates(c, noisy_names(self.backend)) for c in circuits]
            else:
                prepared = [with_aer_gates(circuit) for circuit in circuits]
        return self._track(self.backend.run(prepared, **options), circuits)


def warn_of_unused_noise(backend: Any, circuits: list[QuantumCircuit]) -> None:
    """Warn when a model has noise for gates of one width, but not for those that will run."""
    noisy = noisy_names(backend) - {"delay", "id"}
    if not noisy:
        return
    used = {(i.label or i.name, len(i.qubits)) for c in circuits for i in c.data}
    used -= {
        (name, width) for name, width in used if name in ("barrier", "measure", "reset", "delay")
    }
    model = backend.options.noise_model
    errors = [*model._default_quantum_errors.items()]
    errors += [
        (name, e) for name, local in model._local_quantum_errors.items() for e in local.values()
    ]
    for width in sorted({width for _, width in used}):
        offered = {name for name, error in errors if error.num_qubits == width and name in noisy}
        ran = {name for name, size in used if size == width}
        bare = ran - noisy - {"rz"}
        if bare and offered - {"rz"}:
            warnings.warn(
                f"The noise model has {width}-qubit errors for {sorted(offered)} but none for "
                f"{sorted(bare)}, which these circuits use, so those gates will be noiseless. Add "
                f"errors for {sorted(bare)}, or use IonTrapSimulator.",
                stacklevel=4,
            )
