"""The analysis of UnitarityRB."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.base_analysis import Findings, Outcome
from qiskit_kerdock.experiments.analysis.decay_analysis import DecayAnalysis
from qiskit_kerdock.experiments.analysis.decay_checks import satterthwaite
from qiskit_kerdock.experiments.analysis.decay_fit import DETECTION, Decay, fit_decay
from qiskit_kerdock.experiments.analysis.error_rates import (
    average_infidelity,
    error_rows,
    leakage_rows,
)
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.figures import caption, decay_figure
from qiskit_kerdock.experiments.analysis.gate_counts import counted_gates
from qiskit_kerdock.experiments.analysis.leakage import Leakage, Readings, survival_shifts
from qiskit_kerdock.experiments.analysis.rate_weights import rate_weights
from qiskit_kerdock.experiments.analysis.series import per_gate_decay

_TOO_FAINT = (
    "Fewer than two lengths show both decays clearly, as the coherent share needs; use more "
    "samples and shots, or lengths spread over the decay."
)


class UnitarityAnalysis(DecayAnalysis):
    """The analysis of :class:`UnitarityRB`.

    It fits the purity to A·u^length, and the polarization of the same sequences to B·α^length. The
    columns and options are those of :class:`DecayAnalysis`.

    - ``unitarity`` is u, the decay of purity per Clifford. It is 1 for coherent errors, and α² for
      depolarizing errors.
    - ``alpha``, ``EPC``, ``EPG_2q``, the process infidelities, ``leakage`` and ``leakage_2q`` are
      as in standard RB.
    - ``EPC_incoherent``, ``EPG_2q_incoherent`` and so on have √u in place of α. They are the least
      error that perfect calibration could leave.
    - ``coherent_share`` is 1 − ln √u / ln α, the share of the error that calibration could remove.

    Notes:
        The purity comes from the probability that two different shots agree, so shot noise does not
        bias it. Leakage and a biased readout make shots agree whatever the state is. The analysis
        measures that effect between unrelated circuits, and subtracts it.

        A phase or angle that changes from shot to shot is a random error, but it mimics a coherent
        one. The false share is about half the fraction of the signal that is lost at the longest
        length. The interval extends downwards by that much, unless the data rule such noise out.
    """

    def _analyse(self, outcomes: list[Outcome], metadata: Mapping[str, list[int]]) -> Findings:
        size = 2 ** len(metadata["physical_qubits"])
        floor, sequences = 1 / size, defaultdict(list)
        for outcome in outcomes:
            if outcome.shots > 1:
                sequences[outcome.metadata["xval"], outcome.metadata["sample"]].append(outcome)
        whole = [bases for bases in sequences.values() if len(bases) == size + 1]
        points = np.array([_point(bases, size) for bases in whole]).reshape(-1, 6)
        x, polarizations, shots, purities, noise, totals = points.T
        readings = Readings.of([_ordinary(bases) for bases in whole])
        leakage = Leakage.of(readings)
        ordinary = fit_decay(x, polarizations - survival_shifts(readings, leakage), shots, floor)
        purities -= _chance_purities(whole, x, size)
        purity = fit_decay(x, purities, shots, floor, noise, suspected=ordinary.mixture.variance)
        leakage = leakage.within(ordinary.rate)
        alpha, unitarity = ordinary.estimate, purity.estimate
        if purity.is_flat and not ordinary.is_flat:  # the sequences were long enough to tell
            unitarity = replace(unitarity, advice=alpha.advice)
        share = _of_whole_error(_coherent_share(ordinary, purity), alpha, leakage, floor)
        share = share.flagged(alpha.advice or unitarity.advice)
        if len(whole) < len(sequences) / 2 or not whole:
            advice = (
                f"Only {len(whole)} sequences have two shots or more in all {size + 1} bases, as a "
                "purity needs; run the missing circuits."
            )
            alpha, unitarity, share = (replace(e, advice=advice) for e in (alpha, unitarity, share))
        rows = [unitarity.row("unitarity"), share.row("coherent_share"), alpha.row("alpha")]
        pulses, gates = counted_gates(outcomes)
        known = self.options.one_qubit_error
        parts = (("", ordinary, alpha, float), ("_incoherent", purity, unitarity, math.sqrt))
        for suffix, fit, decay, as_alpha in parts:
            per_gate, count = per_gate_decay(fit, shots, totals, floor, gates)
            per_gate = replace(per_gate, advice=decay.advice).map(as_alpha)
            rows += error_rows(
                decay.map(as_alpha), floor, count, pulses, known, suffix, per_gate, leakage
            )
        rows.sort(key=lambda row: row.name.startswith("process"))
        rows += leakage_rows(leakage, gates, alpha.advice)

        def draw() -> list[Figure]:
            title = f"Unitarity: {caption(unitarity)}\nCoherent share: {caption(share)}"
            fits, guides = {"purity": purity, "polarization": ordinary}, {}
            if math.isfinite(ordinary.alpha):
                steps = np.linspace(x.min(), x.max(), 200)
                guides["purity if nothing\nwere coherent"] = steps, ordinary.curve(steps) ** 2
            labels = title, "random Cliffords", "purity or polarization"
            return [decay_figure(fits, *labels, guides=guides)]

        return Findings(rows, draw)


def _point(bases: list[Outcome], size: int) -> tuple[float, ...]:
    """A sequence's length, polarization, shots, purity, the shot noise of that, and its gates."""
    ordinary = _ordinary(bases)
    wrong, weights = ordinary.wrong_bits()
    polarization = (size * weights @ ~wrong.any(axis=1) - 1) / (size - 1)
    agreements, variances = np.transpose([_agreement(outcome) for outcome in bases])
    # In each basis, size·agreement - 1 is the sum of the squares of its Paulis' expectations.
    purity = (size * agreements - 1).sum() / (size - 1)
    noise = (size / (size - 1)) ** 2 * variances.sum()
    length, gates = ordinary.metadata["xval"], ordinary.metadata["two_qubit_gates"]
    return length, polarization, ordinary.shots, purity, noise, gates


def _ordinary(bases: list[Outcome]) -> Outcome:
    return next(outcome for outcome in bases if "expected" in outcome.metadata)


def _chance_purities(sequences: list[list[Outcome]], lengths: Array, size: int) -> Array:
    """What each sequence's purity owes to outcomes that are common whatever the state.

    Every circuit ends in a random Pauli of its own, so that is all that two of them agree on. The
    ordinary basis is left out, as its large signal would add noise.
    """
    gaps, found = np.full((len(sequences), size, size), -1 / size), np.zeros(len(sequences))
    for own, bases in zip(gaps, sequences, strict=True):
        turned = (outcome for outcome in bases if "expected" not in outcome.metadata)
        for row, outcome in zip(own, turned, strict=True):
            seen = [int(bits.replace(" ", ""), 2) for bits in outcome.counts]
            row[seen] += np.array(list(outcome.counts.values())) / outcome.shots
    for length in np.unique(lengths):
        own = gaps[lengths == length]
        others = (own.sum(axis=(0, 1)) - own) / (len(own) * size - 1)
        shared = (own * others).sum(axis=2).mean(axis=1)
        found[lengths == length] = 2 * shared - shared.mean()  # it is in both halves of a pair
    return found * size * (size + 1) / (size - 1)


def _of_whole_error(share: Estimate, alpha: Estimate, leakage: Leakage, floor: float) -> Estimate:
    """The leakage that the decay misses is not coherent."""
    error = average_infidelity(alpha, floor)
    whole = leakage.added_to(error, floor).value
    return share.map(lambda s: s * error.value / whole) if whole > error.value else share


def _agreement(outcome: Outcome) -> tuple[float, float]:
    """The share of the pairs of shots that agree, and its variance as a U-statistic."""
    counts, shots = np.array(list(outcome.counts.values()), float), outcome.shots
    pairs = shots * (shots - 1)
    agreement, chances = counts @ (counts - 1) / pairs, counts / shots
    squares = chances @ chances
    linear = 4 * (shots - 2) * ((chances**3).sum() - squares**2)
    return agreement, (linear + 2 * squares * (1 - squares)) / pairs


def _coherent_share(ordinary: Decay, purity: Decay) -> Estimate:
    """Both rates are taken with the same weights, so that the noise which they share cancels."""
    seen = np.all([fit.means > DETECTION * fit.errors for fit in (ordinary, purity)], axis=0)
    if seen.sum() < 2 or not ordinary.rate.value > 0:
        return Estimate(advice="" if ordinary.advice or purity.advice else _TOO_FAINT)
    lengths = ordinary.lengths[seen]
    data = [np.array([ordinary.y, purity.y])[:, ordinary.x == length] for length in lengths]
    sizes = np.array([each.shape[1] for each in data])
    if sizes.min() < 3:
        return Estimate(advice="The coherent share needs three samples or more at each length.")
    means = np.array([each.mean(axis=1) for each in data])
    covariances = np.array([np.cov(each) for each in data]) / sizes[:, np.newaxis, np.newaxis]
    weights = rate_weights(lengths, ordinary.curve(lengths))
    # Noise lowers a logarithm, by variance/(2·mean²) to second order.
    logs = np.log(means) + covariances.diagonal(axis1=1, axis2=2) / (2 * means**2)
    rate, purity_rate = weights @ logs
    if rate <= 0:
        return Estimate(advice=_TOO_FAINT)
    incoherent = purity_rate / (2 * rate)
    slopes: Array = weights[:, np.newaxis] * (-incoherent, 0.5) / (rate * means)
    shares = np.einsum("li,lij,lj->l", slopes, covariances, slopes) + 1e-30
    # Random errors that are not depolarizing raise u too, by a share of up to about rate/2.
    error = math.hypot(math.sqrt(shares.sum()), rate / 4)
    share = Estimate.student(1 - incoherent, error, satterthwaite(shares, sizes))
    if v := min(ordinary.mixture.variance, purity.mixture.variance):
        # A random error that lasts a whole shot leaves the purity (2·level^-v - 1)^(-1/v).
        levels = ordinary.alpha**lengths
        feigned = 1 + weights @ np.log(2 * levels**-v - 1) / (2 * v * ordinary.rate.value)
        share = replace(share, low=min((share.low - feigned) / (1 - feigned), share.low))
    return share.nonnegative().map(lambda s: 1 - s).nonnegative().map(lambda s: 1 - s)
