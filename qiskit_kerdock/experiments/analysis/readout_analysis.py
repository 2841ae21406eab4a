"""The analysis of ReadoutBenchmark."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from qiskit_experiments.framework import AnalysisResultData
from scipy import special

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.base_analysis import Findings, Outcome
from qiskit_kerdock.experiments.analysis.decay_analysis import DecayAnalysis
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.figures import caption, interval_figure

NAMES = ("readout_error_0", "readout_error_1", "readout_error")
_SIGN_OF_SCATTER = 0.1


class ReadoutAnalysis(DecayAnalysis):
    """The analysis of :class:`ReadoutBenchmark`.

    The results have the columns of :class:`DecayAnalysis`. The column ``components`` names the ion.

    - ``readout_error_0`` is the probability that an ion prepared in 0 reads as 1.
    - ``readout_error_1`` is the probability that an ion prepared in 1 reads as 0.
    - ``readout_error`` is the mean of those two.
    - The same three names with ``_mean`` are the means over the ions.

    Counts cannot separate an error of preparation from an error of readout, so each figure is their
    sum. The interval is Jeffreys's binomial interval. It is widened if the circuits differ by more
    than their shot noise, as they do under drift.

    The options are those of :class:`DecayAnalysis`. ``one_qubit_error`` subtracts the error of the
    gate that prepares a 1.
    """

    def _analyse(self, outcomes: list[Outcome], metadata: Mapping[str, list[int]]) -> Findings:
        ions, known = metadata["physical_qubits"], self.options.one_qubit_error
        found = ReadoutMap.of(outcomes, ions, [Estimate.student(known, 0.0)] * len(ions))
        return Findings(found.rows(), lambda: [found.figure()])


class ReadoutMap(NamedTuple):
    """``errors`` and ``means`` are for a 0, for a 1 and for both."""

    ions: list[int]
    errors: list[list[Estimate]]
    means: list[Estimate]

    @classmethod
    def of(
        cls, outcomes: list[Outcome], ions: list[int], pulse_errors: Sequence[Estimate]
    ) -> ReadoutMap:
        samples = np.unique([each.metadata["sample"] for each in outcomes], return_inverse=True)[1]
        wrong, shots = np.zeros((2, 2, len(ions), samples.max(initial=0) + 1))
        ones = 0
        for sample, outcome in zip(samples, outcomes, strict=True):
            expected, read = outcome.signs()
            place = (expected > 0).astype(int), np.arange(len(ions)), sample
            wrong[place], shots[place] = outcome.shots * (1 - expected * read) / 2, outcome.shots
            ones += (expected > 0).sum()
        pulses = sum(each.metadata["pulses"] for each in outcomes) / max(ones, 1)
        flips = [each.map(lambda value: pulses * value) for each in pulse_errors]
        errors = [
            _of_ion(wrong[:, k], shots[:, k], flip, f"Ion {ion}: ")
            for k, (ion, flip) in enumerate(zip(ions, flips, strict=True))
        ]
        values, doubts = np.transpose([(flip.value, flip.error) for flip in flips])
        advice = max(flip.advice for flip in flips)
        usual = Estimate.student(values.mean(), math.hypot(*doubts) / len(ions), advice=advice)
        means = _of_ion(wrong.sum(axis=1), shots.sum(axis=1), usual, "")
        return cls(ions, [list(each) for each in zip(*errors, strict=True)], means)

    def biases(self) -> dict[int, float]:
        """By ion, the chance of misreading a 0 less that of a 1; 0 where that is not known."""
        gaps = [zero.value - one.value for zero, one in zip(*self.errors[:2], strict=True)]
        return dict(zip(self.ions, np.nan_to_num(gaps).tolist(), strict=True))

    def rows(self) -> list[AnalysisResultData]:
        rows = [mean.row(f"{name}_mean") for name, mean in zip(NAMES, self.means, strict=True)]
        for name, errors in zip(NAMES, self.errors, strict=True):
            rows += [error.row(name, [ion]) for ion, error in zip(self.ions, errors, strict=True)]
        return rows

    def figure(self) -> Figure:
        title = f"Mean error of preparation and readout\n{caption(self.means[2])}"
        series = {f"prepared {bit}, with 95% interval": self.errors[bit] for bit in (0, 1)}
        return interval_figure(self.ions, series, title, "ion", "chance of the other value")


def _of_ion(wrong: Array, shots: Array, flip: Estimate, name: str) -> list[Estimate]:
    """From the counts by value and sample, less the chance ``flip`` that a pulse fails."""
    zero, one = map(_proportion, wrong, shots)
    if zero.value + one.value > 0.9:
        advice = "The outcomes hardly follow what was prepared; check the ion, and the bit order."
        zero, one = zero.flagged(advice), one.flagged(advice)
    elif flip.value and math.isfinite(contrast := 1 - zero.value - one.value):
        share = contrast / max(1 - 2 * flip.value, 0.1)
        low, high = -share * flip.high, -share * flip.low
        one = one.plus(Estimate(-share * flip.value, share * flip.error, low, high, flip.advice))
    both = zero.plus(one).map(lambda total: total / 2)
    return [
        replace(e.nonnegative(), advice=e.advice and name + e.advice) for e in (zero, one, both)
    ]


def _proportion(wrong: Array, shots: Array) -> Estimate:
    """Jeffreys's interval, from fewer shots if the circuits differ by more than their shot noise,
    as they do under drift or crosstalk."""
    wrong, shots = wrong[shots > 0], shots[shots > 0]
    if not len(shots):
        return Estimate(advice="There are no results; run the missing circuits.")
    value, freedom = wrong.sum() / shots.sum(), len(shots) - 1
    guess, scatter = (wrong.sum() + 0.5) / (shots.sum() + 1), 1.0
    misfit = ((wrong - value * shots) ** 2 / shots).sum() / (guess * (1 - guess))
    tail = 0.025
    if freedom and special.chdtrc(freedom, misfit) < _SIGN_OF_SCATTER:
        scatter, tail = misfit / freedom, special.ndtr(special.stdtrit(freedom, tail))
    total = shots.sum() / scatter
    low, high = special.betaincinv(value * total + 0.5, (1 - value) * total + 0.5, [tail, 1 - tail])
    error = math.sqrt(guess * (1 - guess) / total)
    return Estimate(value, error, min(low, value), max(high, value))
