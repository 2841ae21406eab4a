"""The analysis of AngleRB."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qiskit_kerdock.experiments.analysis.base_analysis import Findings, Outcome
from qiskit_kerdock.experiments.analysis.decay_analysis import DecayAnalysis
from qiskit_kerdock.experiments.analysis.decay_fit import Decay, fit_decay
from qiskit_kerdock.experiments.analysis.error_rates import (
    two_qubit_gate_error,
    with_doubt_of_pulses,
)
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.figures import (
    caption,
    decay_figure,
    draw_intervals,
    legend_above,
    new_figure,
    scale_from_zero,
)
from qiskit_kerdock.experiments.analysis.gate_counts import counted_gates
from qiskit_kerdock.experiments.analysis.leakage import Leakage, Readings

_FLOOR = 0.25
_PARITIES = np.array([[1, 0], [0, 1], [1, 1]])
_SHARES = np.array([3, 3, 9]) / 15  # of the Paulis, those on the first ion, the second, and both
_WIDEST_LOG_RATIO = 1.5  # beyond this, a decay is too faint for its fit to be of use


class AngleFit(NamedTuple):
    """The decay at one angle, the error of a gate with its leakage, and that leakage alone."""

    decay: Decay
    error: Estimate
    leakage: Estimate

    @classmethod
    def of(cls, outcomes: list[Outcome], pulse: Estimate) -> AngleFit:
        """``pulse`` is the error of a pulse, to be taken out."""
        readings = Readings.of(outcomes)
        leakage = Leakage.of(readings)
        decay = _weighted_decay(outcomes, readings, leakage)
        leakage, pulses = leakage.within(decay.rate), counted_gates(outcomes).pulses
        error = two_qubit_gate_error(decay.estimate, _FLOOR, 1, pulses, pulse.value)
        error = with_doubt_of_pulses(error, pulse, pulses)
        return cls(decay, leakage.added_to(error, _FLOOR), leakage.estimate(decay.advice))


class AngleAnalysis(DecayAnalysis):
    """The analysis of :class:`AngleRB`.

    For each angle, ``EPG_2q`` is the average infidelity of the gate together with its layer of
    one-qubit Cliffords. It includes ``leakage_2q``, which is a result too. The columns and options
    are those of :class:`DecayAnalysis`. The column ``angle`` has the angle that you gave, and
    ``native_angle`` has the angle that ran. With several angles, the first figure shows the error
    against the angle.

    Notes:
        Paulis on the first ion, on the second ion and on both ions decay at three different rates,
        because a gate of small angle hardly mixes them. The infidelity weights these rates 3 : 3 :
        9, and so does this fit. The survival probability, which Quantinuum fits, weights them
        equally. The two methods agree for depolarizing noise. If both ions dephase during a gate of
        small angle, the survival probability gives an error that is a sixth too low.
    """

    def _analyse(self, outcomes: list[Outcome], metadata: Mapping[str, list[float]]) -> Findings:
        fits, errors, rows = {}, {}, []
        known = Estimate.student(self.options.one_qubit_error, 0.0)
        for angle, native in zip(metadata["angles"], metadata["native_angles"], strict=True):
            own = [outcome for outcome in outcomes if outcome.metadata["angle"] == angle]
            decay, error, leakage = AngleFit.of(own, known)
            fits[f"{angle:.4g} rad"], errors[angle] = decay, error
            rows.append(error.row("EPG_2q", angle=angle, native_angle=native))
            rows.append(leakage.row("leakage_2q", angle=angle, native_angle=native))
        rows.sort(key=lambda row: row.name)

        def draw() -> list[Figure]:
            title = "Decay at each angle"
            if len(errors) == 1:
                title = f"Error per gate of {next(iter(fits))}\n{caption(error)}"
            decays = decay_figure(fits, title, "two-qubit gates", "polarization")
            return [decays] if len(errors) == 1 else [_error_against_angle(errors), decays]

        return Findings(rows, draw)


def _weighted_decay(outcomes: list[Outcome], readings: Readings, leakage: Leakage) -> Decay:
    """The weighted geometric mean of the three parities, whose rate is the weighted mean rate."""
    x, shots = readings.steps, readings.shots
    parities = np.empty((len(_PARITIES), len(outcomes)))
    for column, outcome in enumerate(outcomes):
        wrong, weights = outcome.wrong_bits()
        parities[:, column] = (-1.0) ** (_PARITIES @ wrong.T) @ weights
    # Leaked ions read as expected in some sequences and not in others, which is only scatter.
    leaked = leakage.shares(x, 2) * readings.expected.T
    parities -= (leaked ** _PARITIES[:, :, np.newaxis]).prod(axis=1)
    # Around the three fitted curves that mean is linear in the data, so one number stands for each
    # sequence, and its scatter holds the correlations between the three.
    curves = np.array([fit_decay(x, each, shots, 0.5).curve(x) for each in parities])
    scales = np.ones_like(parities)
    if (curves > 0).all():
        ratios = _SHARES @ np.log(curves) - np.log(curves)
        scales = np.exp(ratios.clip(-_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO))
    return fit_decay(x, _SHARES @ (scales * parities), shots, _FLOOR)


def _error_against_angle(errors: Mapping[float, Estimate]) -> Figure:
    figure = new_figure(6.0, 4.2, "angles")
    figure.suptitle("Error against angle", fontsize=11)
    axes = figure.add_subplot()
    draw_against_angle(axes, {"estimate and 95% interval": errors})
    legend_above(axes)
    return figure


def draw_against_angle(axes: Axes, curves: Mapping[str, Mapping[float, Estimate]]) -> None:
    """Named curves, side by side so that no error bar covers another."""
    for index, (label, curve) in enumerate(curves.items()):
        angles = np.array(list(curve)) + 0.04 * (index - (len(curves) - 1) / 2)
        draw_intervals(axes, angles, list(curve.values()), label, index)
    axes.set(xlabel="angle / rad", ylabel="error per two-qubit gate")
    scale_from_zero(axes, [error for curve in curves.values() for error in curve.values()])
