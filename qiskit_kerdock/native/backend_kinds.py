"""Telling backends apart, and reading an Aer noise model, without importing their packages."""

from __future__ import annotations

from typing import Any


def is_ionq_backend(backend: Any) -> bool:
    return any(cls.__module__.startswith("qiskit_ionq.") for cls in type(backend).__mro__)


def is_aer_backend(backend: Any) -> bool:
    return any(cls.__module__.startswith("qiskit_aer.") for cls in type(backend).__mro__)


def runs_any_gates(backend: Any) -> bool:
    """Plain Aer, whose noise model narrows the gates that it lists but not those that it runs."""
    return is_aer_backend(backend) and not getattr(backend, "runs_native_gates_only", False)


def noisy_names(backend: Any) -> set[str]:
    """The gate names and labels to which a backend's Aer noise model adds errors."""
    return set(getattr(_noise_model(backend), "noise_instructions", ())) - {"measure", "reset"}


def local_noise(backend: Any) -> dict[str, dict[tuple[int, ...], Any]]:
    """By gate name and then ordered qubits, the errors that apply to those qubits only."""
    return getattr(_noise_model(backend), "_local_quantum_errors", {})


def _noise_model(backend: Any) -> Any:
    return getattr(getattr(backend, "options", None), "noise_model", None)
