"""Fitting A·α^x to the polarizations of RB sequences, with an honest uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import optimize, special

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.decay_checks import bending, drift, satterthwaite
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.exponential import Exponential, influences
from qiskit_kerdock.experiments.analysis.length_means import LengthMeans, binned
from qiskit_kerdock.experiments.analysis.mixture import Mixture, allowed_mixture, suspected_variance
from qiskit_kerdock.experiments.analysis.selection import unlucky_loss

DETECTION = 3.0  # standard errors above zero at which a length still shows a signal
_NORMAL_REACH = float(special.ndtri(0.975))
_LOOSE_FIT, _MISFIT = 0.02, 1e-4  # chances of a χ² that widens the interval, and that is flagged
_HARMLESS_MISFIT = 0.02  # the relative error below which the wider interval is answer enough
_FEW_FAILURES, _LONG_SEQUENCE = 100, 100
_WIDEST_FREE_FIT = 0.2  # relative error, beyond which a free asymptote makes the fit nonlinear
_NO_OFFSET = Estimate(0.0, 0.0, 0.0, 0.0)
_NO_MIXTURE = Mixture()


@dataclass(frozen=True, eq=False)
class Decay:
    """A fit and the points behind it. ``rate`` is -ln α, which chance can make negative."""

    x: Array
    y: Array
    lengths: Array
    means: Array
    errors: Array
    rate: Estimate = field(default_factory=Estimate)
    amplitude: float = math.nan
    offset: Estimate = _NO_OFFSET
    is_flat: bool = False
    is_count_limited: bool = False
    mixture: Mixture = _NO_MIXTURE

    @property
    def advice(self) -> str:
        """Empty when the fit can be trusted."""
        return self.rate.advice

    @property
    def alpha(self) -> float:
        return math.exp(-self.rate.value)

    @property
    def estimate(self) -> Estimate:
        """Of α, which is at most 1."""
        return alpha_of(self.rate)

    @property
    def residuals(self) -> Array:
        """For each length, in standard errors."""
        return (self.means - self.curve(self.lengths)) / self.errors

    def curve(self, x: Array) -> Array:
        return self.amplitude * self.alpha**x + self.offset.value


def alpha_of(rate: Estimate) -> Estimate:
    return rate.nonnegative().map(lambda value: math.exp(-value))


def fit_decay(
    x: Array,
    y: Array,
    shots: Array,
    floor: float,
    noise: Array | None = None,
    *,
    free_offset: bool = False,
    groups: Array | None = None,
    suspected: float = 0.0,
) -> Decay:
    """Fit one polarization y per sequence of length x; ``floor`` is the asymptote of survival.

    The sequences of each length come in the order in which they ran, within each of the numbered
    ``groups`` if there are any. Where y does not come from one count of successes, ``noise`` gives
    each y's variance over shots. ``suspected`` is the v of a mixture that other data hint at.
    """
    places = binned(x, shots)
    data = LengthMeans.of(places, y, shots, floor, noise)
    errors = np.sqrt(np.maximum(data.scatter, data.shot_variance(data.means)))
    signals = data.means / errors
    if advice := _advice_without_fit(data.lengths, signals, free_offset):
        return Decay(x, y, data.lengths, data.means, errors, Estimate(advice=advice))

    shortest, span = data.lengths[0], np.ptp(data.lengths)
    fit = Exponential.guess((data.lengths - shortest) / span, data.means, errors**2, free_offset)
    fit, variances = fit.refined(data.means, errors**2), errors**2
    # The weights come from the curve, as weights from each length's own scatter would bias it.
    for _ in range(3):
        strengths = data.strengths(fit.level, variances)
        variances = data.variance(fit.level, strengths)
        fit = fit.refined(data.means, variances)
    errors = np.sqrt(np.maximum(data.scatter, variances))
    reduced, chance = _goodness(data, fit, errors**2)

    advice = ""
    if fit.decay > 0:
        at = np.searchsorted(data.lengths, places)
        strata = at if groups is None else at + len(data.lengths) * groups
        advice = drift(at, strata, y, data, fit, variances) or bending(data, fit, variances)
    shared = 0.0
    if data.has_spread and chance < _LOOSE_FIT:
        shared = _shared_variance(data, fit, errors**2)
        fit = fit.refined(data.means, variances + shared)
    decay, *others = _estimates(data, fit, strengths, shared, reduced)
    is_loose = decay.error > _HARMLESS_MISFIT * abs(decay.value)
    if not advice and chance < _MISFIT and is_loose and (data.has_spread or decay.low <= 0):
        advice = (
            f"The data do not follow one exponential (reduced χ² {reduced:.1f}); look at the "
            "residuals in the figure, and drop or repeat the lengths that stand out."
        )
    if not advice and free_offset and not decay.error < _WIDEST_FREE_FIT * decay.value:
        advice = (
            "The data do not fix both the decay and a free asymptote; add lengths at which the "
            "decay has levelled off, or fix the asymptote."
        )
    is_flat, is_count_limited = not advice and decay.low <= 0, _is_count_limited(data)
    if is_flat and not is_count_limited:
        advice = _advice_when_flat(data)
    rate = replace(decay.map(lambda value: value / span), advice=advice, reduced_chisq=reduced)
    mixture = _NO_MIXTURE
    if rate.low > 0 and not free_offset:
        suspected = max(suspected, _suspected_variance(data, fit, strengths))
        reach = (rate.high - rate.low) / (2 * rate.error)
        mixture = allowed_mixture(data.lengths, data.means, errors**2, rate.value, reach, suspected)
        rate = replace(rate, high=rate.high * mixture.stretch + _luck(data.lengths, signals))
    amplitude = fit.amplitude(-shortest / span)
    offset = others[1] if free_offset else _NO_OFFSET
    points = x, y, data.lengths, data.means, errors
    return Decay(*points, rate, amplitude, offset, is_flat, is_count_limited, mixture)


def _suspected_variance(data: LengthMeans, fit: Exponential, strengths: Array) -> float:
    """Only the lengths at which coherent errors would scatter most can tell."""
    if not data.has_spread:
        return 0.0
    plain = data.variance(fit.level, strengths * (0, 1))
    weights = (data.variance(fit.level, np.array([1, 0])) - data.shot_variance(fit.level)) / plain
    excess = weights @ (data.scatter / plain) / (weights.sum() + 1e-100)
    freedom = satterthwaite(weights + 1e-60, data.sizes)
    return suspected_variance(excess, freedom, strengths[0], data.floor)


def _luck(lengths: Array, signals: Array) -> float:
    """What the rate may gain if the fit was made only because a second length showed a signal."""
    seen = np.flatnonzero(signals > DETECTION)
    if len(seen) > 2:
        return 0.0
    return unlucky_loss(signals[seen[1]], DETECTION) / np.ptp(lengths[seen])


def _advice_without_fit(lengths: Array, signals: Array, free_offset: bool) -> str:
    """``signals`` are the means, in standard errors."""
    seen = signals > DETECTION
    if free_offset and len(lengths) < 3:
        return "A free asymptote needs at least three lengths; use five or more, or fix it."
    if len(lengths) < 2:
        return "A decay needs at least two lengths; use four or more, spread over the decay."
    if seen.sum() >= 2:
        return ""
    if signals[0] < -DETECTION:
        return (
            f"The survival at length {lengths[0]:g} is below the asymptote; check that successes "
            "and not failures were counted, and for the right outcome."
        )
    return (
        f"The data have fully decayed by length {lengths[~seen][0]:g}; use several shorter "
        "lengths, or more samples and shots. If one whole Clifford is too much, use MirrorRB."
    )


def _advice_when_flat(data: LengthMeans) -> str:
    noise = data.shot_variance(data.means)
    if data.means[0] - data.means[-1] > 2 * DETECTION * math.sqrt(noise[0] + noise[-1]):
        return (
            "The data fall, but vary so much between sequences that they give only an upper "
            "limit; take more samples and lengths."
        )
    return (
        f"The data do not decay measurably up to length {data.lengths[-1]:g}, which gives only an "
        f"upper limit; add lengths of {10 * data.lengths[-1]:g} and more, or take more samples and "
        "shots."
    )


def _goodness(data: LengthMeans, fit: Exponential, variances: Array) -> tuple[float, float]:
    """The reduced χ², and the chance of one so large."""
    spare = len(data.lengths) - len(fit.parameters)
    if not spare:
        return math.nan, 1.0
    reduced = float(((fit.level - data.means) ** 2 / variances).sum()) / spare
    if data.has_spread:
        return reduced, float(special.fdtrc(spare, (data.sizes - 1).sum(), reduced))
    return reduced, float(special.chdtrc(spare, reduced * spare))


def _shared_variance(data: LengthMeans, fit: Exponential, variances: Array) -> float:
    """What the sequences of one length have in common, such as the hour at which they ran, their
    scatter cannot show. This is the variance that brings the reduced χ² down to 1."""

    def excess(shared: float) -> float:
        total = variances + shared
        return _goodness(data, fit.refined(data.means, total), total)[0] - 1

    most = 2 * float(((fit.level - data.means) ** 2).sum())
    return optimize.brentq(excess, 0, most, xtol=1e-4 * most) if excess(0) > 0 else 0.0


def _estimates(
    data: LengthMeans, fit: Exponential, strengths: Array, shared: float, reduced: float
) -> list[Estimate]:
    """Of each parameter.

    The shot noise is known, and gives a normal interval. The scatter between sequences, or failing
    that between lengths, is measured and gives Student's. The wider one holds.
    """
    modelled = data.variance(fit.level, strengths)
    rising = (modelled - data.variance(fit.level - 1e-7, strengths)) / 1e-7
    modelled += shared
    spare, estimates = len(data.lengths) - len(fit.parameters), []
    for value, weights in zip(fit.parameters, influences(fit.slopes, modelled), strict=True):
        shares = weights**2 * modelled + 1e-60
        known = weights**2 @ (data.shot_variance(fit.level) + shared)
        if data.has_spread:
            measured = weights**2 @ (data.scatter + shared)
            freedom = satterthwaite(shares, data.sizes)
        else:
            measured, freedom = shares.sum() * (reduced if spare else 1), max(spare, 1)
        reach = max(_NORMAL_REACH * known**0.5, special.stdtrit(freedom, 0.975) * measured**0.5)
        # Failures that happen to be few also look precise. As in Wilson's interval for a count,
        # each end takes the variance that the data would have if that end were true.
        shift = (reach / shares.sum()) ** 2 / 2 * (shares * weights) @ rising
        centre, reach = float(value + shift), math.hypot(reach, shift)
        error = math.sqrt(max(known, measured))
        estimates.append(Estimate(float(value), error, centre - reach, centre + reach))
    return estimates


def _is_count_limited(data: LengthMeans) -> bool:
    """Long sequences with few failures resolve a decay or not by luck. Flagging the unlucky runs
    would leave only those that read high, so their upper limit stands as a good result."""
    has_few = data.noise is None and 0.5 < data.failures < _FEW_FAILURES
    return bool(has_few and data.lengths[-1] >= _LONG_SEQUENCE)
