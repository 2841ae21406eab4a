"""The analysis of standard, interleaved and mirror RB."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qiskit_experiments.framework import Options

from qiskit_kerdock._checks import check_real
from qiskit_kerdock._files import Json
from qiskit_kerdock.experiments.analysis.base_analysis import CountsAnalysis, Findings, Outcome
from qiskit_kerdock.experiments.analysis.decay_fit import Decay, alpha_of
from qiskit_kerdock.experiments.analysis.error_rates import (
    average_infidelity,
    error_rows,
    leakage_rows,
    systematic_error,
)
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.figures import caption, decay_figure
from qiskit_kerdock.experiments.analysis.leakage import Leakage, Readings, survival_shifts
from qiskit_kerdock.experiments.analysis.series import (
    Gates,
    Points,
    fit_with_inverse,
    flag_unspread_errors,
    gates_per_step,
    per_gate_decay,
)

REFERENCE, INTERLEAVED, MIRROR = "reference", "interleaved", "mirror"


class _Series(NamedTuple):
    """``gates`` are those in a step, and ``gate_alpha`` is α for the error per gate."""

    fit: Decay
    gates: Gates
    gate_alpha: Estimate
    leakage: Leakage


class DecayAnalysis(CountsAnalysis):
    """The analysis of standard, interleaved and mirror RB. It fits A·α^length + 1/N, for N = 2ⁿ.

    These are the results on n qubits:

    - ``alpha`` is the decay α.
    - ``EPC`` is the average infidelity (1 − 1/N)(1 − α) of a Clifford, or of a layer in mirror RB.
    - ``EPG_2q`` is the average infidelity per two-qubit gate, 0.8·(1 − 1/N²)(1 − α^(1/g)). Here g
      is the mean number of two-qubit gates in a Clifford or layer, which the column
      ``two_qubit_gates`` gives.
    - ``process_infidelity`` is (1 − 1/N²)(1 − α). It is also called the entanglement infidelity,
      and is the figure that pyGSTi quotes. ``process_infidelity_2q`` is 1.25 times ``EPG_2q``.
    - ``leakage`` is the probability that some ion leaks during a Clifford or layer, and
      ``leakage_2q`` is that per two-qubit gate. If the data show leakage, the errors above include
      it.

    Interleaved RB adds ``alpha_c``, the ratio of the decays with and without the element. Its
    errors are the element's, with ``alpha_c`` in place of α. The errors without the element have
    names that end in ``_reference``.

    Each result has these columns:

    - ``value`` is a ``ufloat``, and is never negative. Its standard error comes from the scatter
      between sequences, and is never below the shot noise.
    - ``interval_95`` is the 95% confidence interval. It is asymmetric if there are few failures or
      the noise may change between shots. With few samples it is much wider than two standard
      errors.
    - ``upper_limit`` is the upper end of that interval if the interval reaches zero, and otherwise
      NaN.
    - ``quality`` is ``"good"`` or ``"bad"``. For a bad result, ``advice`` says what to do.
    - ``lost_jobs`` lists the ids of the jobs that gave no results.
    - ``EPC_systematic_bounds``, in interleaved RB, says how far coherent errors could shift the
      estimate (Magesan et al., arXiv:1203.4550).

    By default, ``EPG_2q`` attributes all error to the two-qubit gates. If you know the error of a
    one-qubit gate, set the option ``one_qubit_error`` to have it subtracted. The option ``plot``
    says whether to draw the figure.

    Notes:
        A sequence of length L runs L + 1 noisy Cliffords, counting the inverse. A sequence of
        length 0 runs none, so it does not lie on the same curve, and the fit leaves it out. But if
        there is only one other length, the fit needs both. It then gives the empty sequences the
        length L = −1, so that L + 1 is their true number of Cliffords. That is approximate, so the
        result is marked bad if the other length is under 10.

        If there are more than 12 lengths and they typically have under 30 shots each, neighbouring
        lengths are binned before the fit. That happens when every shot draws its own length.

    >>> from qiskit_kerdock import KerdockRB
    >>> KerdockRB([0, 1], [1, 10]).analysis.set_options(one_qubit_error=2e-4, plot=False)
    """

    @classmethod
    def _default_options(cls) -> Options:
        options = super()._default_options()
        options.update_options(one_qubit_error=0.0)
        return options

    def set_options(self, **fields: object) -> None:
        """Change the options of the analysis.

        Args:
            **fields: ``one_qubit_error`` is the known average infidelity of a one-qubit gate other
                than ``rz``. ``plot`` says whether to draw the figure.

        Raises:
            ValueError: If ``one_qubit_error`` is not from 0 to under 0.5.
        """
        error = check_real("one_qubit_error", fields.get("one_qubit_error", 0.0))
        if not 0 <= error < 0.5:
            raise ValueError(f"one_qubit_error must be from 0 to under 0.5, got {error}.")
        super().set_options(**fields)

    def _analyse(self, outcomes: list[Outcome], metadata: Json) -> Findings:
        n, element = len(metadata["physical_qubits"]), metadata.get("interleaved_gates")
        floor, is_mirror = 2.0**-n, outcomes[0].metadata["series"] == MIRROR
        main = MIRROR if is_mirror else REFERENCE
        fit, gates, gate_alpha, leakage = _fit_series(outcomes, main, n)
        fits, alpha, known = {main: fit}, fit.estimate, self.options.one_qubit_error
        suffix = "_reference" if element else ""
        errors = error_rows(
            alpha, floor, gates.two_qubit, gates.pulses, known, suffix, gate_alpha, leakage
        )
        rows = [alpha.row("alpha"), *errors]
        if element:
            both, gates = _fit_series(outcomes, INTERLEAVED, n), Gates(*element)
            fits[INTERLEAVED], alpha = both.fit, _ratio(both.fit, fit, floor)
            rate = alpha.map(lambda value: -math.log(max(value, 1e-9)))
            leakage = both.leakage.less(leakage).within(rate)
            errors = error_rows(alpha, floor, gates.two_qubit, gates.pulses, known, leakage=leakage)
            errors[0].extra |= _systematic_columns(fit.estimate, alpha, floor)
            rows += [alpha.row("alpha_c"), *errors]
        rows.sort(key=lambda row: row.name.startswith("process"))
        rows += leakage_rows(leakage, gates.two_qubit, alpha.advice)
        subject = "layer" if is_mirror else "interleaved element" if element else "Clifford"
        verdict = caption(leakage.added_to(average_infidelity(alpha, floor), floor))
        title = f"{n} qubit{'s' * (n > 1)}, error per {subject}\n{verdict}"
        labels = (
            ("layers, both halves", "effective polarization", 0.0)
            if is_mirror
            else ("random Cliffords", "survival probability", floor)
        )
        return Findings(rows, lambda: [decay_figure(fits, title, *labels)])


def _fit_series(outcomes: list[Outcome], series: str, num_qubits: int) -> _Series:
    floor = 2.0**-num_qubits
    own = [outcome for outcome in outcomes if outcome.metadata["series"] == series]
    table = np.array([_point(outcome, floor) for outcome in own]).reshape(-1, 5)
    steps, polarizations, shots, pulses, two_qubit_gates = table.T
    readings = Readings.of(own, steps)
    leakage = Leakage.of(readings)
    if series != MIRROR:
        polarizations -= survival_shifts(readings, leakage)
    points = Points(steps, polarizations, shots, np.zeros(len(own), int))
    is_shallow = series == MIRROR or any("lead_in" in outcome.metadata for outcome in own)
    fit = points.fit(floor) if is_shallow else fit_with_inverse(points, floor)
    used = steps >= (len(fit.x) < len(steps))  # the fit may have left length 0 out
    gates = gates_per_step(fit.x, pulses[used], two_qubit_gates[used])
    if is_shallow:
        fit = flag_unspread_errors(fit, num_qubits, gates.two_qubit)
    alpha, pairs = per_gate_decay(fit, shots[used], two_qubit_gates[used], floor, gates.two_qubit)
    return _Series(fit, Gates(gates.pulses, pairs), alpha, leakage.within(fit.rate))


def _point(outcome: Outcome, floor: float) -> tuple[float, ...]:
    """A sequence's steps, polarization, shots, pulses and two-qubit gates."""
    metadata, (wrong, weights) = outcome.metadata, outcome.wrong_bits()
    distances = wrong.sum(axis=1)
    if metadata["series"] == MIRROR:
        # One-qubit twirls make Σ (-1/2)^k·h_k the chance that there was no error at all.
        steps = 2 * metadata["xval"]
        polarization = (weights @ (-0.5) ** distances - floor**2) / (1 - floor**2)
    else:
        steps, polarization = metadata["xval"], (weights @ (distances == 0) - floor) / (1 - floor)
    return steps, polarization, outcome.shots, metadata["pulses"], metadata["two_qubit_gates"]


def _ratio(interleaved: Decay, reference: Decay, floor: float) -> Estimate:
    """The element's α."""
    # A flat reference is no obstacle: it only means that the random elements add little error.
    baseline = replace(reference.rate, advice="") if reference.is_flat else reference.rate
    # A mixture would hide at least as much of the interleaved decay, so it cannot lower the gap.
    baseline = replace(baseline, high=baseline.high / reference.mixture.stretch)
    alpha = alpha_of(interleaved.rate.plus(baseline.map(lambda rate: -rate)))
    if alpha.advice or not alpha.is_limit or interleaved.is_count_limited:
        return alpha
    return alpha.flagged(
        "The element adds no measurable error, which gives only the upper limit "
        f"{average_infidelity(alpha, floor).high:.2g}; interleave several copies of it, or take "
        "more samples and shots."
    )


def _systematic_columns(reference: Estimate, ratio: Estimate, floor: float) -> dict[str, object]:
    error = average_infidelity(ratio, floor).value
    margin = (
        math.nan if math.isnan(error) else systematic_error(reference.value, ratio.value, floor)
    )
    bounds = [max(error - margin, 0.0), error + margin]
    return {"EPC_systematic_err": margin, "EPC_systematic_bounds": bounds}
