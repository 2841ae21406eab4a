"""The analysis of PairMapRB."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from qiskit_experiments.framework import AnalysisResultData

from qiskit_kerdock._files import Json
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.base_analysis import Findings, Outcome
from qiskit_kerdock.experiments.analysis.decay_analysis import DecayAnalysis
from qiskit_kerdock.experiments.analysis.error_rates import (
    two_qubit_gate_error,
    with_doubt_of_pulses,
)
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.map_fit import ErrorMap, MapFit
from qiskit_kerdock.experiments.analysis.pair_map_figure import pair_map_figure
from qiskit_kerdock.experiments.analysis.pair_statistics import error_spread

_FLOOR = 0.25
GATES_PER_CLIFFORD = 1.5


class PairMapAnalysis(DecayAnalysis):
    """The analysis of :class:`PairMapRB`. It fits each pair's decay, and compares the pairs.

    The columns and options are those of :class:`DecayAnalysis`. The column ``components`` names the
    pair.

    - ``EPG_2q`` is a pair's average infidelity per two-qubit gate. The column ``is_outlier`` marks
      the outliers.
    - ``EPG_2q_median`` is the median over the pairs. Its column ``outliers`` lists those pairs,
      worst first, and ``bad_ions`` lists the bad ions.
    - ``EPG_2q_spread`` is the standard deviation between pairs, with their statistical noise
      subtracted. Its column ``percentiles_10_90`` has those percentiles of the estimates.
    - ``leakage_2q`` is a pair's leakage per gate, which its ``EPG_2q`` includes. One pair's counts
      say little about leakage, so each value is shrunk towards ``leakage_2q_mean``.

    Notes:
        An outlier is a pair whose error is higher than the scatter of the other pairs explains. A
        bad ion is one that has at least three pairs, and whose median pair is that high. In both
        cases the error must be at least 1.5 times the typical error. Each test gives a false alarm
        in at most 5% of runs, however many pairs there are.

        A pair that decays too fast to fit has the value NaN. Its interval starts at the smallest
        error that explains its data, and it counts towards the median and the outliers with that
        error.

        The checks for drift and heating mark up to 1% of sound pairs as bad. The median is marked
        bad if over a quarter of the pairs are missing or fail those checks, or if it is too small
        to resolve. If pairs that share a circuit fluctuate together, the median's interval allows
        for that.
    """

    def _analyse(
        self, outcomes: list[Outcome], metadata: Mapping[str, list[list[int]]]
    ) -> Findings:
        fit, known = MapFit.of(outcomes, metadata["pairs"]), self.options.one_qubit_error
        found = PairMap.of(fit, [Estimate.student(known, 0.0)] * len(fit.members))
        grid = fit.members, found.gates.errors, found.is_outlier, found.bad_ions
        return Findings(found.rows(known), lambda: [pair_map_figure(*grid, found.gates.median)])


class PairMap(NamedTuple):
    """The error of each pair's gate, and which pairs and ions stand out."""

    fit: MapFit
    gates: ErrorMap
    is_outlier: Array
    bad_ions: list[int]

    @classmethod
    def of(cls, fit: MapFit, pulse_errors: Sequence[Estimate]) -> PairMap:
        """``pulse_errors`` has, for each pair, the mean error of its pulses, to be taken out."""

        def gate_error(k: int, alpha: Estimate) -> Estimate:
            pulse = pulse_errors[k]
            error = two_qubit_gate_error(alpha, _FLOOR, GATES_PER_CLIFFORD, fit.pulses, pulse.value)
            return with_doubt_of_pulses(error, pulse, fit.pulses / GATES_PER_CLIFFORD)

        gates = fit.errors(gate_error, GATES_PER_CLIFFORD)
        return cls(fit, gates, *gates.faults(fit.members))

    def rows(self, one_qubit_error: float) -> list[AnalysisResultData]:
        pairs, gates = self.fit.members, self.gates
        outliers = [list(pairs[k]) for k in np.argsort(-gates.values) if self.is_outlier[k]]
        faults: Json = {"outliers": outliers, "bad_ions": self.bad_ions}
        rows = [gates.median.row("EPG_2q_median", **faults, one_qubit_error=one_qubit_error)]
        if len(pairs) > 1:
            rows.append(self._spread_row())
        rows += [
            error.row("EPG_2q", pair, is_outlier=bool(flag))
            for pair, error, flag in zip(pairs, gates.errors, self.is_outlier, strict=True)
        ]
        return rows + self.fit.leakage_rows("leakage_2q", GATES_PER_CLIFFORD, gates)

    def _spread_row(self) -> AnalysisResultData:
        values, is_fitted, is_known = self.gates.values, self.gates.is_fitted, self.gates.is_known
        spread = Estimate()
        if is_fitted.sum() > 1:
            spread = error_spread(values[is_fitted], self.gates.noise[is_fitted])
        lacking = "" if is_fitted.all() else "The spread leaves out the pairs that have no value."
        percentiles = np.percentile(values[is_known], [10, 90]) if is_known.any() else [0, 1]
        spread = spread.flagged(self.gates.median.advice or lacking)
        return spread.row("EPG_2q_spread", percentiles_10_90=[*map(float, percentiles)])
