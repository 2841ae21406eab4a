"""From a decay's α to the errors that people quote. ``floor`` is 1/N, for N = 2^qubits."""

from __future__ import annotations

import math

from qiskit_experiments.framework import AnalysisResultData

from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.leakage import Leakage


def average_infidelity(alpha: Estimate, floor: float) -> Estimate:
    return alpha.map(lambda value: (1 - floor) * (1 - value))


def process_infidelity(alpha: Estimate, floor: float) -> Estimate:
    return alpha.map(lambda value: (1 - floor**2) * (1 - value))


def two_qubit_gate_error(
    alpha: Estimate, floor: float, gates: float, pulses: float = 0.0, one_qubit_error: float = 0.0
) -> Estimate:
    """The average infidelity of each of the two-qubit ``gates`` in a step, less that of its
    ``pulses``. A gate with a chance e of a Pauli error scales α by 1 - e/(1 - 1/N²)."""
    spread = 1 - floor**2
    known = (1 - 1.5 * one_qubit_error / spread) ** pulses
    error = alpha.map(lambda value: 0.8 * spread * (1 - (max(value, 0) / known) ** (1 / gates)))
    if error.low <= 0 and not (error.is_limit or error.advice):
        error = error.flagged(
            f"one_qubit_error={one_qubit_error:g} may account for the whole decay, which leaves "
            "only an upper limit for the two-qubit gates; check that value, or take more data."
        )
    return error.nonnegative()


def with_doubt_of_pulses(error: Estimate, pulse_error: Estimate, pulses: float) -> Estimate:
    """For a gate from whose error that of so many ``pulses`` was taken out. On two qubits, a
    pulse's infidelity counts 1.2 times."""
    if not pulse_error.error:
        return error.flagged(pulse_error.advice)
    doubt = pulse_error.map(lambda value: 1.2 * pulses * (pulse_error.value - value))
    return error.plus(doubt).nonnegative()


def error_rows(
    alpha: Estimate,
    floor: float,
    gates: float,
    pulses: float = 0.0,
    one_qubit_error: float = 0.0,
    suffix: str = "",
    gate_alpha: Estimate | None = None,
    leakage: Leakage | None = None,
) -> list[AnalysisResultData]:
    """``EPC`` first, then the error per two-qubit gate if a step has any, and both as process
    infidelities. ``gate_alpha`` is α with the uncertainty that holds for the error per gate.

    α counts a leaked ion as a random one, which is still right one time in N, so the rest of any
    ``leakage`` is added.
    """

    def row(name: str, error: Estimate, missed: float, count: float = 1.0) -> AnalysisResultData:
        whole = error if leakage is None else leakage.per(count).added_to(error, missed)
        return whole.row(name + suffix)

    rows = [
        row("EPC", average_infidelity(alpha, floor), floor),
        row("process_infidelity", process_infidelity(alpha, floor), floor**2),
    ]
    if gates > 1e-9:
        error = two_qubit_gate_error(gate_alpha or alpha, floor, gates, pulses, one_qubit_error)
        rows.insert(1, row("EPG_2q", error, 1 - 0.8 * (1 - floor**2), gates))
        rows[1].extra["two_qubit_gates"] = float(gates)
        rows.append(row("process_infidelity_2q", error.map(lambda e: 1.25 * e), floor**2, gates))
    return rows


def leakage_rows(leakage: Leakage, gates: float, advice: str) -> list[AnalysisResultData]:
    """For a step, and for each of its two-qubit ``gates`` if it has any."""
    counts = {"leakage": 1.0} | ({"leakage_2q": gates} if gates > 1e-9 else {})
    return [leakage.per(count).estimate(advice).row(name) for name, count in counts.items()]


def systematic_error(alpha: float, alpha_c: float, floor: float) -> float:
    """How far coherent errors can move interleaved RB (Magesan et al., arXiv:1203.4550)."""
    spread = 1 - floor**2
    first = (1 - floor) * (abs(alpha - alpha_c) + 1 - alpha)
    second = (2 * spread * (1 - alpha) + 4 * math.sqrt((1 - alpha) * spread) / floor) / alpha
    return min(first, second)
