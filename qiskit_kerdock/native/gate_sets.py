"""The native gate sets, and choosing one from a backend, a Target or gate names."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

# How one-qubit gates are made. MERGED is no hardware: it has one gate for each one-qubit run.
USE_R, USE_RX_RY, USE_RX, USE_RY, MERGED, IONQ_MS, IONQ_ZZ = range(7)


@dataclass(frozen=True)
class GateSet:
    entangler: str
    pulses: tuple[str, ...]
    style: int

    @property
    def is_ionq(self) -> bool:
        return self.style >= IONQ_MS

    @property
    def names(self) -> tuple[str, ...]:
        return (self.entangler, *self.pulses, *(() if self.is_ionq else ("rz",)))


RXX_R = GateSet("rxx", ("r",), USE_R)
RXX_XY = GateSet("rxx", ("rx", "ry"), USE_RX_RY)
MS = GateSet("ms", ("gpi", "gpi2"), IONQ_MS)
ZZ = GateSet("zz", ("gpi", "gpi2"), IONQ_ZZ)
RXX_MERGED = GateSet("rxx", ("rx", "ry", "u"), MERGED)

_BY_PREFERENCE = (MS, ZZ, RXX_XY, RXX_R, GateSet("rxx", ("rx",), USE_RX), GateSet("rxx", ("ry",), USE_RY))


def ionq_module() -> ModuleType:
    try:
        return importlib.import_module("qiskit_ionq")
    except ImportError:
        raise ImportError(
            "IonQ's gates and backends need qiskit-ionq. Install it with "
            "'pip install qiskit-ionq', or install this package with its [ionq] extra."
        ) from None


def is_ionq_backend(backend: Any) -> bool:
    return any(cls.__module__.startswith("qiskit_ionq.") for cls in type(backend).__mro__)


def is_aer_backend(backend: Any) -> bool:
    return any(cls.__module__.startswith("qiskit_aer.") for cls in type(backend).__mro__)


def find_gate_set(names: Iterable[str]) -> GateSet | None:
    available = set(names)
    return next((each for each in _BY_PREFERENCE if available.issuperset(each.names)), None)


def gate_set_holding(names: Iterable[str]) -> GateSet | None:
    """The gate set of a circuit with these gates, if it is already native."""
    used = set(names)
    return next((each for each in _BY_PREFERENCE if used and used.issubset(each.names)), None)


def gate_set_from_names(names: Iterable[str]) -> GateSet:
    if isinstance(names, str):
        raise TypeError(f"basis_gates must be a list such as ['rxx', 'r', 'rz'], got {names!r}.")
    names = sorted(names)
    gate_set = find_gate_set(names)
    if gate_set is None:
        raise ValueError(
            f"The gates {names} hold no trapped-ion gate set. Use rxx and rz with r, rx or ry; "
            "or gpi and gpi2 with ms or zz."
        )
    if gate_set.is_ionq:
        ionq_module()
    return gate_set


def gate_set_from_backend(backend: Any) -> GateSet:
    if not hasattr(backend, "target"):
        raise TypeError(f"Expected a Qiskit backend such as IonTrapSimulator(3), got {backend!r}.")
    if is_ionq_backend(backend) and backend.gateset() != "native":
        raise ValueError(
            f"{backend.name} uses the {backend.gateset()!r} gate set, on which IonQ's compiler is "
            "free to rewrite or cancel these circuits. Get the backend with "
            f"provider.get_backend({backend.name.removeprefix('ionq_')!r}, gateset='native')."
        )
    names = backend.target.operation_names
    if is_aer_backend(backend):
        # A noise model narrows the gates that Aer lists, but not the gates that it runs.
        noise_model = getattr(backend.options, "noise_model", None)
        noisy = noise_model.noise_instructions if noise_model else ()
        return RXX_R if "r" in noisy else find_gate_set(names) or RXX_XY
    return gate_set_from_names(names)
