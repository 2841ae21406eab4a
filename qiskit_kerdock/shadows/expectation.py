"""The mean of a sum of Paulis, each estimated from just the circuits that measured it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from qiskit.quantum_info import Pauli, SparsePauliOp
from uncertainties import UFloat

from qiskit_kerdock.algebra.bits import Array, pack_xz
from qiskit_kerdock.algebra.paulis import as_hermitian_pauli, pauli_weights
from qiskit_kerdock.primitives.samples import student_widening
from qiskit_kerdock.shadows.calibration import Calibration
from qiskit_kerdock.shadows.ensemble import Ensemble
from qiskit_kerdock.shadows.estimates import estimate, median_of_means, median_variance, shrunk
from qiskit_kerdock.shadows.snapshots import Readings, Snapshot, parity_sums
from qiskit_kerdock.shadows.targets import check_width


def estimate_expectation(
    snapshots: Sequence[Snapshot],
    ensemble: Ensemble,
    calibration: Calibration,
    operator: SparsePauliOp | Pauli | str,
    num_groups: int | None,
) -> UFloat:
    rows, coefficients, constant = _terms(operator, ensemble.num_qubits)
    readings = [snapshot.read(rows) for snapshot in snapshots]
    seen = np.zeros(len(rows), bool)
    for reading in readings:
        seen[reading.indices] = True
    unseen_variance = _unseen_variance(rows, coefficients, seen, ensemble, len(snapshots))
    if not seen.any():
        return estimate(constant, unseen_variance)

    places = np.cumsum(seen) - 1
    terms = _TermMeans(snapshots, [r._replace(indices=places[r.indices]) for r in readings])
    rows = rows[seen]
    dampings = calibration.dampings(rows)
    factors = coefficients[seen] / dampings
    mean = float(factors @ terms.means)
    value = mean if (num_groups or 1) < 3 else float(factors @ terms.medians(num_groups))
    variance = median_variance(terms.variance(factors, ensemble), value - mean, num_groups)
    variance += calibration.variance(calibration.slopes(rows, factors * terms.means / dampings))
    return estimate(constant + value, variance + unseen_variance)


class _TermMeans:
    """Least squares: a parity with amplitude a says a² as much as a direct shot of its Pauli.

    The arrays have one entry for each term that each circuit measured.
    """

    def __init__(self, snapshots: Sequence[Snapshot], readings: Sequence[Readings]) -> None:
        self._circuits = list(zip(snapshots, readings, strict=True))
        self._terms = np.concatenate([reading.indices for reading in readings])
        self._owners = np.repeat(np.arange(len(readings)), [len(r.indices) for r in readings])
        self._amplitudes = np.concatenate([reading.amplitudes for reading in readings])
        parities = np.concatenate([s.mean_parities(r.masks) for s, r in self._circuits])
        self._shots = np.array([snapshot.shots for snapshot in snapshots])[self._owners]
        self._values, self._weights = parities / self._amplitudes, self._shots * self._amplitudes**2
        self._totals = self._by_term(self._weights)
        self._shares = self._weights / self._totals[self._terms]
        self.means = self._by_term(self._shares * self._values)

    def medians(self, num_groups: int | None) -> Array:
        order = np.argsort(self._terms, kind="stable")
        entries = np.split(order, np.cumsum(np.bincount(self._terms))[:-1])
        return np.array(
            [median_of_means(self._values[own], self._weights[own], num_groups) for own in entries]
        )

    def variance(self, factors: Array, ensemble: Ensemble) -> float:
        """Of ``factors @ means``: what is known, and any further scatter among the circuits."""
        pulls = factors[self._terms] * self._shares
        expected = self.means[self._terms]
        # A term's own mean absorbs its circuit's share of each residual.
        residuals = (self._values - expected) / np.sqrt(np.maximum(1 - self._shares, 1e-9))
        scatter = np.square(np.bincount(self._owners, pulls * residuals)).sum()

        known, start = 0.0, 0
        for snapshot, reading in self._circuits:
            own = slice(start, start := start + len(reading.indices))
            if len(reading.indices):
                by_shot = parity_sums(
                    reading.masks, pulls[own] / reading.amplitudes, snapshot.outcomes
                )
                deviations = by_shot - pulls[own] @ expected[own]
                known += snapshot.frequencies @ deviations**2 / snapshot.shots
        # With T gates, other Paulis share a parity; each has a mean square of at most 1/(N + 1).
        known += pulls**2 @ (self._amplitudes**-2 - 1) / (2.0**ensemble.num_qubits + 1)
        doubted = shrunk(self.means, self._totals)
        hidden = factors**2 @ ((self.means**2 - doubted**2) / self._totals)
        # A heavy Pauli is in few of the circuits, so their scatter is itself poorly known.
        sizes = np.bincount(self._owners, pulls**2)
        freedom = sizes.sum() ** 2 / max(sizes @ sizes, 1e-300) - 1
        return float(known + max(scatter - known, 0) * student_widening(freedom) + hidden)

    def _by_term(self, entries: Array) -> Array:
        return np.bincount(self._terms, entries)


def _unseen_variance(
    rows: Array, coefficients: Array, seen: Array, ensemble: Ensemble, count: int
) -> float:
    """Terms that were never measured count as 0, and may all be wrong in the same direction."""
    if seen.all():
        return 0.0
    sizes, weights = np.abs(coefficients[~seen]), pauli_weights(rows[~seen])
    is_light = 3.0 ** weights.max() < ensemble.gains[weights].max() / 2
    remedy = " They need fewer circuits with design='local'." * bool(is_light)
    warnings.warn(
        f"{len(sizes)} of the operator's {len(seen)} terms were never measured in {count} "
        f"circuits; each is in one basis out of {1 / ensemble.chances[weights].min():.3g}. The "
        f"error bar allows for them. Take more samples, or measure them directly.{remedy}",
        stacklevel=4,
    )
    of_design = sizes**2 @ np.maximum(ensemble.gains[weights] / count, 1)
    return float(max(of_design, (sizes.sum() / 2) ** 2))


def _terms(operator: SparsePauliOp | Pauli | str, n: int) -> tuple[Array, Array, float]:
    """The non-identity Pauli rows of an operator, their coefficients, and the identity's."""
    if not isinstance(operator, SparsePauliOp | Pauli | str):
        raise TypeError(
            f"Expected a SparsePauliOp, a Pauli or a label, got {type(operator).__name__}; "
            "convert a matrix with SparsePauliOp.from_operator."
        )
    total = SparsePauliOp(
        operator if isinstance(operator, SparsePauliOp) else as_hermitian_pauli(operator)
    )
    check_width("operator", total.num_qubits, n)
    if total.coeffs.dtype == object and total.parameters:
        raise ValueError(
            f"The operator has the unbound parameter {total.parameters[0]}; assign it first."
        )
    if not np.isfinite(total.coeffs.astype(complex)).all():
        raise ValueError("The operator has a coefficient that is NaN or infinite; replace it.")
    total = total.simplify(atol=0, rtol=0)
    coefficients = total.coeffs.astype(complex)
    if not np.abs(coefficients.imag).max() <= 1e-10 * np.abs(coefficients).max():
        worst = coefficients[np.abs(coefficients.imag).argmax()]
        raise ValueError(
            f"The operator is not Hermitian: it has the coefficient {worst}. Use real ones."
        )
    rows = pack_xz(np.hstack([total.paulis.x, total.paulis.z]))
    acts = rows.any(axis=1)
    return rows[acts], coefficients.real[acts], float(coefficients.real[~acts].sum())
