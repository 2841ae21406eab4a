"""The analysis of IonMapRB."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from qiskit_experiments.framework import AnalysisResultData

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.base_analysis import CountsAnalysis, Findings, Outcome
from qiskit_kerdock.experiments.analysis.error_rates import average_infidelity
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.figures import caption, decay_figure, interval_figure
from qiskit_kerdock.experiments.analysis.map_fit import ErrorMap, MapFit

_FLOOR = 0.5


class IonMapAnalysis(CountsAnalysis):
    """The analysis of :class:`IonMapRB`. It fits each ion's decay, and compares the ions.

    The results have the columns of :class:`DecayAnalysis`. The column ``components`` names the ion.

    - ``EPG_1q`` is an ion's average infidelity per one-qubit gate, not counting ``rz``. This is
      what ``one_qubit_error`` means throughout the package. The column ``is_outlier`` marks bad
      ions.
    - ``EPC`` is an ion's average infidelity per Clifford, as most data sheets give it.
    - ``EPG_1q_median`` and ``EPC_median`` are the medians over the ions. The first has the columns
      ``outliers``, a list of ions, and ``pulses``, the mean number of gates in a Clifford.
    - ``leakage_1q`` is an ion's leakage per gate, which its error includes. ``leakage_1q_mean`` is
      the mean over the ions.

    The option ``plot`` says whether to draw the figures.
    """

    def _analyse(self, outcomes: list[Outcome], metadata: Mapping[str, list[int]]) -> Findings:
        found = IonMap.of(outcomes, metadata["physical_qubits"])
        cliffords = found.fit.errors(lambda _, alpha: average_infidelity(alpha, _FLOOR), 1.0)
        both = zip(found.fit.members, cliffords.errors, strict=True)
        rows = [cliffords.median.row("EPC_median"), *(error.row("EPC", ion) for ion, error in both)]
        return Findings([*found.rows(), *rows], found.figures)


class IonMap(NamedTuple):
    """The error of each ion's pulses."""

    fit: MapFit
    pulses: ErrorMap
    is_outlier: Array

    @classmethod
    def of(
        cls, outcomes: list[Outcome], ions: list[int], biases: Mapping[int, float] | None = None
    ) -> IonMap:
        fit = MapFit.of(outcomes, [[ion] for ion in ions], biases=biases)
        count = fit.pulses or 1.0

        def pulse_error(_: int, alpha: Estimate) -> Estimate:
            return average_infidelity(alpha.map(lambda value: value ** (1 / count)), _FLOOR)

        pulses = fit.errors(pulse_error, count)
        return cls(fit, pulses, pulses.faults(fit.members)[0])

    def rows(self) -> list[AnalysisResultData]:
        ions, errors, count = self.fit.members, self.pulses.errors, self.fit.pulses or 1.0
        outliers = [ions[k][0] for k in np.argsort(-self.pulses.values) if self.is_outlier[k]]
        rows = [self.pulses.median.row("EPG_1q_median", outliers=outliers, pulses=count)]
        rows += [
            error.row("EPG_1q", ion, is_outlier=bool(flag))
            for ion, error, flag in zip(ions, errors, self.is_outlier, strict=True)
        ]
        return rows + self.fit.leakage_rows("leakage_1q", count, self.pulses)

    def figures(self) -> list[Figure]:
        """The map; and the decays of the median ion and the worst."""
        ions, median = [ion for (ion,) in self.fit.members], self.pulses.median
        title = f"Median error per pulse\n{caption(median)}"
        series = {"estimate and 95% interval": self.pulses.errors}
        figure = interval_figure(ions, series, title, "ion", "error per pulse", median.value)
        order = np.argsort(np.nan_to_num(self.pulses.values))
        shown = {order[len(order) // 2]: "median", order[-1]: "worst"}
        fits = {f"ion {ions[k]}, the {rank}": self.fit.decays[k] for k, rank in shown.items()}
        labels = "One-qubit RB on all ions at once", "random Cliffords", "survival probability"
        return [figure, decay_figure(fits, *labels, _FLOOR)]
