"""From what a vendor returns to counts of a circuit's classical bits."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

from qiskit_kerdock._files import Json
from qiskit_kerdock.circuits.walker import MidCircuitMeasurementError, measured_wires

Counts = dict[str, int]
IonQSystem = Literal["qpu", "noisy", "ideal"]
_ROUNDING = 0.1  # of a shot; vendors print shares with few digits


class Readout(NamedTuple):
    """``returned[k]`` is the qubit that bit k of a vendor's outcome holds, and ``wanted[k]`` the
    qubit that the circuit measures into its classical bit k, if any."""

    returned: list[int]
    wanted: list[int | None]

    def counts(self, outcomes: Mapping[int, int]) -> Counts:
        place = {qubit: k for k, qubit in enumerate(self.returned)}
        shifts = [None if qubit is None else place[qubit] for qubit in reversed(self.wanted)]
        counts: Counter[str] = Counter()
        for outcome, count in outcomes.items():
            counts["".join("0" if k is None else "01"[outcome >> k & 1] for k in shifts)] += count
        return dict(counts)

    def fitted_to(self, keys: Mapping[str, float]) -> Readout:
        """Allow for a vendor whose bit strings hold every qubit, though fewer were measured."""
        widths = {len(key.replace(" ", "")) for key in keys if not key.startswith("0x")}
        if widths <= {len(self.returned)}:
            return self
        if len(widths) > 1 or min(widths) <= max(self.returned):
            raise ValueError(
                f"its outcomes have {sorted(widths)} bits, for the qubits {self.returned}"
            )
        return Readout(list(range(min(widths))), self.wanted)


def outcome_of(key: str) -> int:
    """The number that a key of Qiskit's counts stands for."""
    return int(key, 16) if key.startswith("0x") else int(key.replace(" ", ""), 2)


def measured_qubits(circuit: QuantumCircuit) -> list[int | None]:
    """For each classical bit, the qubit that is measured into it at the end."""
    try:
        wires = measured_wires(circuit)
    except MidCircuitMeasurementError as culprit:
        raise ValueError(
            f"{circuit.name!r} has {str(culprit)!r} after a measurement, and this route runs "
            "circuits verbatim only if they measure at the end; move the measurement, or use "
            "Quantinuum."
        ) from None
    if not wires:
        raise ValueError(f"{circuit.name!r} measures nothing; add measure_all().")
    return [wires.get(bit) for bit in range(circuit.num_clbits)]


def shots_from_frequencies(
    frequencies: Mapping[int, float], shots: int
) -> tuple[dict[int, int], Json]:
    """The shots behind a machine's histogram, however many it holds, and a note if they are not
    whole numbers. Nothing is scaled or drawn."""
    exact = {outcome: share * shots for outcome, share in frequencies.items()}
    if not all(0 <= each < math.inf for each in exact.values()):
        raise ValueError("its histogram has a share that is negative or no number")
    counts = {outcome: round(each) for outcome, each in exact.items()}
    note: Json = {}
    if any(abs(exact[outcome] - count) > _ROUNDING for outcome, count in counts.items()):
        note["doubt"] = (
            "the vendor's histogram is not in whole shots, so it was rounded; the metadata has it "
            "as 'histogram'"
        )
        note["histogram"] = {str(outcome): share for outcome, share in frequencies.items()}
    return {outcome: count for outcome, count in counts.items() if count}, note


def ionq_shots(
    shares: Mapping[int, float], shots: int, system: IonQSystem, key: str
) -> tuple[dict[int, int], Json]:
    """Only a simulator's probabilities are ever sampled."""
    if system == "ideal":
        return shots_from_probabilities(shares, shots, True, key), {}
    counts, note = shots_from_frequencies(shares, shots)
    if note and system == "noisy":
        return shots_from_probabilities(shares, shots, False, key), {}
    return counts, note


def shots_from_probabilities(
    probabilities: Mapping[int, float], shots: int, are_exact: bool, key: str
) -> dict[int, int]:
    """The shots behind measured frequencies, or a sample of exact probabilities.

    The same ``key`` gives the same sample. Frequencies that are not whole numbers of shots are
    sampled too, as rounding would drop the rare outcomes.
    """
    outcomes = sorted(probabilities)
    weights = np.array([probabilities[outcome] for outcome in outcomes], float).clip(min=0)
    if not weights.sum() > 0:
        raise ValueError("its probabilities are empty")
    weights /= weights.sum()
    counts = np.rint(weights * shots).astype(int)
    if are_exact or counts.sum() != shots or np.abs(weights * shots - counts).max() > _ROUNDING:
        seed = int.from_bytes(hashlib.sha256(key.encode()).digest())
        counts = np.random.default_rng(seed).multinomial(shots, weights)
    return {outcome: int(n) for outcome, n in zip(outcomes, counts, strict=True) if n}
