"""What the errors of many pairs say together: their median and spread, outliers and bad ions."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.estimate import Estimate

_FALSE_ALARM = 0.05  # for the whole map, however many pairs or ions it has
_LEAST_RATIO = 1.5  # to the typical pair, below which an ion or pair is no outlier
_FEWEST_PAIRS = 3  # of one ion, to tell it from a bad pair
_MAD_EFFICIENCY = 0.37  # against the standard deviation, for normal data
_MEDIAN_VARIANCE = math.pi / 2  # against that of the mean
_RESAMPLES = 400


def median_error(values: Array, errors: Array, sharing: float) -> Estimate:
    """The median over these very pairs, as uncertain as their own errors make it. Shared circuits
    raise the variance of their mean by the factor ``sharing``."""
    noise = np.random.default_rng(0).standard_normal((_RESAMPLES, len(values)))
    median, medians = float(np.median(values)), np.median(values + errors * noise, axis=1)
    # Noise is skewed, and mixes unequal pairs; both move a median at second order.
    skew = np.median(errors) ** 2 / max(median, np.median(errors)) / 2
    shared = np.median(errors) * math.sqrt((sharing - 1) / len(values))
    error = math.hypot(medians.std(), medians.mean() - median, skew, shared)
    return Estimate.student(median, error, 3 * max(len(values) / sharing, 1)).nonnegative()


def error_spread(values: Array, errors: Array) -> Estimate:
    """The standard deviation of the true errors: that of the estimates, less their noise."""
    count, noise = len(values), float(np.mean(errors**2))
    variance = values.var(ddof=1) - noise
    gaps = (values - values.mean()) ** 2
    scatter = (4 * gaps * errors**2 - 2 * errors**4).clip(2 * errors**4).sum() / (count - 1) ** 2
    # Error bars from a few sequences err on the wide side, by about a fifth in variance.
    estimate = Estimate.student(variance, math.hypot(math.sqrt(scatter), noise / 5))
    bounded = estimate.nonnegative()
    value, low, high = map(math.sqrt, (bounded.value, bounded.low, bounded.high))
    return Estimate(value, (high - low) / 3.92, low, high, is_limit=bounded.is_limit)


def find_faults(
    pairs: Sequence[Sequence[int]], values: Array, errors: Array
) -> tuple[Array, list[int]]:
    """Which pairs lie above what the others allow, and the ions most of whose pairs do.

    Errors are compared by their ratios, or by their differences where they are lost in noise.
    """
    unit = max(float(np.median(errors)), 1e-12)
    levels, noise = np.arcsinh(values / unit), errors / np.hypot(values, unit)
    ends, is_sound, bad_ions = np.array(pairs), np.ones(len(pairs), bool), []
    while (ion := _worst_ion(ends[is_sound], levels[is_sound], noise[is_sound])) is not None:
        bad_ions.append(ion)
        is_sound &= (ends != ion).all(axis=1)
    count = int(is_sound.sum())
    if count < _FEWEST_PAIRS:
        return np.zeros(len(pairs), bool), sorted(bad_ions)
    gaps, usual = levels - np.median(levels[is_sound]), np.median(noise[is_sound])
    scale = _scale(gaps[is_sound], usual)
    # A pair that was measured less well than the others must stand out by more.
    scales = np.sqrt(scale**2 * (1 + _MEDIAN_VARIANCE / count) + (noise**2 - usual**2).clip(0))
    limits = np.maximum(_threshold(count, len(pairs)) * scales, math.log(_LEAST_RATIO))
    return gaps > limits, sorted(bad_ions)


def _worst_ion(ends: Array, levels: Array, noise: Array) -> int | None:
    ions, scores = np.unique(ends).tolist(), {}
    for ion in ions:
        is_own = (ends == ion).any(axis=1)
        own, others = levels[is_own], levels[~is_own]
        if min(len(own), len(others)) >= _FEWEST_PAIRS:
            gap = np.quantile(own, 0.5, method="lower") - np.median(others)
            residuals = np.append(own - np.median(own), others - np.median(others))
            share = math.sqrt(_MEDIAN_VARIANCE * (1 / len(own) + 1 / len(others)))
            score = gap / (share * _scale(residuals, np.median(noise)))
            if gap > math.log(_LEAST_RATIO) and score > _threshold(len(levels), len(ions)):
                scores[ion] = gap
    return max(scores, key=scores.__getitem__, default=None)


def _scale(residuals: Array, least: float) -> float:
    return max(float(stats.median_abs_deviation(residuals, scale="normal")), least, 1e-12)


def _threshold(count: int, tests: int) -> float:
    """In units of a scale that ``count`` pairs gave, with Bonferroni's allowance for the tests."""
    return float(special.stdtrit(1 + _MAD_EFFICIENCY * count, 1 - _FALSE_ALARM / tests))
