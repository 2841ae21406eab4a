"""Choosing the lengths, samples and shots of standard RB for a budget."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from qiskit_kerdock._checks import check_int, check_positive, check_real
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.random_bits import draw_keys
from qiskit_kerdock.designs.clifford import CliffordDesign
from qiskit_kerdock.experiments.analysis.exponential import Exponential, influences
from qiskit_kerdock.experiments.analysis.length_means import LengthMeans
from qiskit_kerdock.experiments.base_rb import MAX_INSTRUCTIONS

MAX_PLANNED_QUBITS = 64
# Lengths as shares of the longest. Two would be the most precise, but could show no misfit.
_SPACINGS = ((0, 0.1, 0.25, 0.5, 1), (0, 0.25, 0.5, 0.75, 1), (0, 0.05, 0.5, 0.8, 1))
_LEAST_SAMPLES, _USUAL_SAMPLES, _MOST_CIRCUITS = 5, 30, 100_000
_LEAST_SIGNAL = 5.0  # standard errors above the asymptote, at each of the two shortest lengths
_CLOSE_ENOUGH = 1.02


@dataclass(frozen=True)
class RBPlan:
    """The settings that :func:`plan_rb` chose, and the precision that they should give.

    Attributes:
        lengths: The sequence lengths to give to :class:`KerdockRB`.
        num_samples: The number of samples to give to :class:`KerdockRB`.
        shots: The shots to give to its ``run``.
        standard_error: The predicted standard error of the result, per Clifford or per gate as
            ``per`` said.
        relative_error: That standard error as a fraction of the expected error.
        total_shots: The shots of all circuits together.
        total_gates: The two-qubit gates in all shots. On one qubit, it counts the Cliffords.
    """

    lengths: list[int]
    num_samples: int
    shots: int
    standard_error: float
    relative_error: float
    total_shots: int
    total_gates: int


class _Model(NamedTuple):
    """``gates`` and ``gate_variance`` are of the number in one Clifford."""

    num_qubits: int
    rate: float
    gates: float
    gate_variance: float
    readout_error: float
    coherent_share: float


def plan_rb(
    num_qubits: int,
    expected_error: float,
    budget: float,
    unit: Literal["gates", "shots"] = "gates",
    *,
    per: Literal["clifford", "gate"] = "clifford",
    shots: int | None = None,
    max_length: int | None = None,
    readout_error: float = 0.005,
    coherent_share: float = 0.0,
) -> RBPlan:
    """Choose the lengths, samples and shots that give :class:`KerdockRB` its smallest error bar.

    Args:
        num_qubits: The number of qubits, up to 64.
        expected_error: A guess at the average infidelity.
        budget: The most to spend, in ``unit``.
        unit: ``"gates"`` counts each two-qubit gate in each shot, or on one qubit each Clifford.
            ``"shots"`` counts the shots of all circuits.
        per: ``"clifford"`` if ``expected_error`` is per Clifford, or ``"gate"`` if it is per
            two-qubit gate.
        shots: The shots of each circuit. By default the plan has about 30 samples, with as many
            shots as the budget allows. With ``shots=1``, every shot has a sequence of its own,
            which averages coherent errors best.
        max_length: The longest sequence that the control system can run.
        readout_error: The readout error of each qubit. A larger one widens the error bar.
        coherent_share: The share of the error that is coherent. Coherent errors make sequences
            differ, which widens the error bar.

    Returns:
        The plan, with the standard error to expect.

    Raises:
        ValueError: If the budget is too small for a fit, or a single Clifford would leave too
            little signal.

    >>> plan = plan_rb(2, 0.004, budget=1e6, per="gate")
    >>> len(plan.lengths), plan.total_gates <= 1e6, round(plan.relative_error, 2)
    (5, True, 0.02)
    """
    model, slope = _model(num_qubits, expected_error, per, readout_error, coherent_share)
    if unit not in ("gates", "shots"):
        raise ValueError(f"unit must be 'gates' or 'shots', got {unit!r}.")
    if math.isinf(check_positive("budget", budget)):
        raise ValueError("budget must be finite, such as 1e6.")
    shots = None if shots is None else check_int("shots", shots, 1)
    longest = math.inf if max_length is None else check_int("max_length", max_length, 3)
    plans, is_affordable = [], False
    for lengths in _candidate_lengths(min(max(3 / model.rate, 3), longest, 1e6)):
        gates = model.gates * (lengths + 1).sum()
        runs = int(budget / (gates if unit == "gates" else len(lengths)))  # shots at each length
        size = (lengths + 1).sum() * (3 + model.num_qubits) * model.num_qubits
        most = min(int(MAX_INSTRUCTIONS // size), _MOST_CIRCUITS // len(lengths))
        each = shots or math.ceil(runs / max(min(_USUAL_SAMPLES, most), 1)) or 1
        if (samples := min(runs // each, most)) < _LEAST_SAMPLES:
            continue
        is_affordable = True
        if math.isfinite(error := slope * _rate_error(model, lengths, samples, each)):
            totals = samples * each * len(lengths), round(samples * each * gates)
            relative = error / expected_error
            plans.append(RBPlan(lengths.tolist(), samples, each, error, relative, *totals))
    if not plans:
        raise ValueError(
            f"A budget of {budget:g} {unit} cannot resolve "
            f"{'any decay' if is_affordable else f'even {_LEAST_SAMPLES} samples'} on "
            f"{num_qubits} qubits at an error of {expected_error:g}; raise it, take fewer shots "
            "for each circuit, or use MirrorRB if one Clifford already decays too far."
        )
    best = min(plan.standard_error for plan in plans)
    return next(plan for plan in plans if plan.standard_error <= _CLOSE_ENOUGH * best)


def _model(
    num_qubits: int, expected_error: float, per: str, readout_error: float, coherent_share: float
) -> tuple[_Model, float]:
    """The model, and how fast the expected error rises with its rate."""
    n = check_int("num_qubits", num_qubits, 1, MAX_PLANNED_QUBITS)
    if per not in ("clifford", "gate") or (per, n) == ("gate", 1):
        raise ValueError(f"per must be 'clifford', or on two or more qubits 'gate', got {per!r}.")
    for name, value in (("readout_error", readout_error), ("coherent_share", coherent_share)):
        if not 0 <= check_real(name, value) <= 1:
            raise ValueError(f"{name} must be from 0 to 1, got {value}.")
    gates, variance = _gates_per_clifford(n)
    most, steps = (0.8 * (1 - 4.0**-n), gates) if per == "gate" else (1 - 2.0**-n, 1.0)
    if not check_positive("expected_error", expected_error) < most:
        raise ValueError(f"expected_error must be under {most:.3g}, got {expected_error}.")
    rate = -steps * math.log1p(-expected_error / most)
    model = _Model(n, rate, gates, variance, readout_error, coherent_share)
    return model, (most - expected_error) / steps


@functools.cache
def _gates_per_clifford(num_qubits: int) -> tuple[float, float]:
    """The mean and variance. One qubit counts its Cliffords, which hold about one pulse."""
    if num_qubits <= 2:  # of the 720 symplectic maps, 36, 324, 324 and 36 need 0 to 3 gates
        return (1.0, 0.0) if num_qubits == 1 else (1.5, 0.45)
    keys = draw_keys(max(3, 40_000 // num_qubits**3), 0)
    counts = CliffordDesign(num_qubits)._on_hardware(keys, 2)[1].counts
    return float(counts.mean()), float(counts.var())


def _candidate_lengths(most: float) -> Iterator[Array]:
    """The shortest first."""
    for longest in np.unique(np.geomspace(3, most, 80).astype(int)):
        for spacing in _SPACINGS:
            lengths = np.unique(np.round(1 + (longest - 1) * np.array(spacing)))
            yield lengths.astype(int)


def _rate_error(model: _Model, lengths: Array, samples: int, shots: int) -> float:
    """What the fit would report on average, or infinity if it would see too little signal."""
    floor, span, ones = 2.0**-model.num_qubits, np.ptp(lengths), np.ones(len(lengths))
    readout = ((1 - model.readout_error) ** model.num_qubits - floor) / (1 - floor)
    height = readout * math.exp(-model.rate * (lengths[0] + 1))
    curve = Exponential((lengths - lengths[0]) / span, np.array([model.rate * span, height]))
    level, left = curve.level, np.exp(-model.rate * (lengths + 1))
    data = LengthMeans(lengths, level, samples * shots * ones, samples * ones, 0 * ones, floor)
    # Sequences differ in their numbers of gates, and in how their coherent errors add up: as a
    # random walk of the state in its N - 1 other directions.
    spread = (level * model.rate / model.gates) ** 2 * (lengths + 1) * model.gate_variance
    spread += (model.coherent_share * readout) ** 2 * _coherent_variance(left, floor)
    variances = data.shot_variance(level) + spread * (1 - 1 / shots) / samples
    if level[1] < _LEAST_SIGNAL * math.sqrt(variances[1]):
        return math.inf
    return math.sqrt(influences(curve.slopes, variances)[0] ** 2 @ variances) / int(span)


def _coherent_variance(left: Array, floor: float) -> Array:
    """Of the polarization of a pure state that has diffused until its mean is ``left``.

    The survival is a Wright–Fisher diffusion, whose second moment decays (2N + 2)/N times as fast
    as its first.
    """
    fast, size = left ** (2 + 2 * floor), 1 / floor
    settled = 2 * floor**2 / (1 + floor)
    middle = 4 * (size - 1) / (size * (size + 2))
    second = settled + middle * left + (1 - settled - middle) * fast
    return (second - (floor + (1 - floor) * left) ** 2).clip(0) / (1 - floor) ** 2
