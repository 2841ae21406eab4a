"""Leakage out of the qubits, from the counts of any protocol whose expected outcomes are random.

A leaked ion reads as one value whatever was expected, so that value grows more common with length,
while a biased readout adds the same excess at every length. Shots that a vendor marks as lost are
leakage too, and are not in the counts at all.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.base_analysis import Outcome
from qiskit_kerdock.experiments.analysis.decay_checks import satterthwaite
from qiskit_kerdock.experiments.analysis.estimate import Estimate

_FALSE_ALARM = 0.01
_MOST_LEAKED = 0.9  # the share of an ion's shots beyond which its logarithm is all noise
_NONE = Estimate(0.0, 0.0, 0.0, 0.0)
_UNKNOWN = Estimate(0.0, math.inf, -math.inf, math.inf)


class Readings(NamedTuple):
    """By sequence and ion, the ``expected`` bit and the mean that was ``read``, both from -1 for a
    0 to 1 for a 1. ``lost`` shots are of a circuit that held ``groups`` such sets of ions, and
    ``members`` numbers the sets."""

    steps: Array
    shots: Array
    lost: Array
    groups: Array
    members: Array
    expected: Array
    read: Array

    @classmethod
    def of(cls, outcomes: Sequence[Outcome], steps: Array | None = None) -> Readings:
        """All the ions of each circuit as one set. The steps are the lengths by default."""
        rows = [(o.metadata["xval"], o.shots, o.lost_shots) for o in outcomes]
        lengths, shots, lost = np.reshape(rows, (-1, 3)).T.astype(float)
        signs = np.array([outcome.signs() for outcome in outcomes] or np.empty((0, 2, 1)))
        steps, ones = lengths if steps is None else steps, np.ones(len(shots))
        return cls(steps, shots, lost, ones, ones, signs[:, 0], signs[:, 1])

    def where(self, chosen: Array) -> Readings:
        return Readings(*(column[chosen] for column in self))


@dataclass(frozen=True)
class Leakage:
    """Rates for one step and all the ions together.

    ``excess`` is the rate at which leaked ions add 1s, and is negative if they read as 0. ``lost``
    is that of the marked shots. An excess that ``is_found`` is too large for chance.
    """

    excess: Estimate = _UNKNOWN
    lost: Estimate = _NONE
    is_found: bool = False
    ceiling: float = math.inf

    @classmethod
    def of(cls, readings: Readings) -> Leakage:
        lengths = np.unique(readings.steps)
        parts = [readings.where(readings.steps == k) for k in lengths]
        lost = _NONE
        if readings.lost.any() and len(lengths) > 1:
            lost = _slope(lengths, *np.transpose([_lost(part) for part in parts]))[0]
        table = np.reshape([_excess(part) for part in parts], (-1, 4))
        used = np.isfinite(table[:, 0])
        if used.sum() < 2:
            return cls(lost=lost)
        lengths, (means, known, scatter, freedoms) = lengths[used], table[used].T
        sign = math.copysign(1, _slope(lengths, means, known, scatter, freedoms)[0].value)
        left = (1 - sign * means).clip(1 - _MOST_LEAKED)
        rate, chance = _slope(lengths, -np.log(left), known / left**2, scatter / left**2, freedoms)
        excess = rate.map(lambda value: sign * readings.read.shape[1] * value)
        return cls(excess, lost, chance < _FALSE_ALARM)

    def within(self, decay_rate: Estimate, share: float = 1.0) -> Leakage:
        """Leakage is part of a decay, which shows this ``share`` of it."""
        is_known = not math.isnan(decay_rate.value)
        return replace(
            self, ceiling=decay_rate.nonnegative().high / share if is_known else math.inf
        )

    def per(self, count: float) -> Leakage:
        """For each of ``count`` gates in a step."""
        return self._mapped(lambda rate: rate / count, self.ceiling / count)

    def less(self, reference: Leakage) -> Leakage:
        other = reference._mapped(lambda rate: -rate, math.inf)
        is_known = math.isfinite(self.excess.error + other.excess.error)
        excess = self.excess.plus(other.excess) if is_known else _UNKNOWN
        is_found = self.is_found and not excess.low <= 0 <= excess.high
        return Leakage(excess, _sum(self.lost, other.lost), is_found)

    def shares(self, steps: Array, num_ions: int) -> Array:
        """The chance that an ion has leaked, signed as ``excess``; 0 unless that is found."""
        rate = self.excess.value / num_ions * self.is_found
        return -np.sign(rate) * np.expm1(-abs(rate) * steps)

    def estimate(self, advice: str) -> Estimate:
        """The chance that some ion leaks in a step."""
        if self.lost.error and not self.is_found:
            rate = self.lost
        elif math.isfinite((rate := self._unmarked()).high):
            rate = _sum(rate if self.is_found else replace(rate, low=0.0), self.lost)
        else:
            return Estimate(advice=advice or "Leakage needs more samples and lengths.")
        return _chance(rate.nonnegative()).flagged(advice)

    def added_to(self, error: Estimate, missed: float) -> Estimate:
        """An error from a decay, which ``missed`` this share of the leakage in its counts, and all
        of the lost shots. Leakage that is not found only raises the top of the interval."""
        if math.isnan(error.value):
            return error
        total, kept = error, 1 - error.value
        if math.isfinite((rate := self._unmarked()).high):
            total = _sum(error, _chance(rate).map(lambda chance: missed * chance))
        if not self.is_found:
            total = replace(error, high=max(total.high, error.high))
        if self.lost.error:
            total = _sum(total, _chance(self.lost.nonnegative()).map(lambda lost: kept * lost))
        return total.nonnegative()

    def _unmarked(self) -> Estimate:
        """The size of the excess, but no more than the decay allows."""
        excess, most = self.excess, self.ceiling
        ends = sorted(math.copysign(1, excess.value) * end for end in (excess.low, excess.high))
        value, low, high = np.clip([abs(excess.value), *ends], 0, most).tolist()
        return Estimate(value, min(excess.error, most / 2), low, high)

    def _mapped(self, linear: Callable[[float], float], ceiling: float) -> Leakage:
        def mapped(rate: Estimate) -> Estimate:
            low, high = sorted((linear(rate.low), linear(rate.high)))
            return Estimate(linear(rate.value), abs(linear(rate.error)), low, high)

        return Leakage(mapped(self.excess), mapped(self.lost), self.is_found, ceiling)


def survival_shifts(readings: Readings, leakage: Leakage) -> Array:
    """How far each polarization is raised because leaked ions read as expected. That is zero on
    average, so taking it out only narrows the scatter between sequences."""
    num_ions = readings.expected.shape[1]
    leaked = leakage.shares(readings.steps, num_ions)[:, np.newaxis]
    return ((1 + leaked * readings.expected).prod(axis=1) - 1) / (2.0**num_ions - 1)


def _sum(first: Estimate, second: Estimate) -> Estimate:
    return first.plus(second) if second.error else first


def _chance(rate: Estimate) -> Estimate:
    return rate.map(lambda value: -math.expm1(-value))


def _excess(part: Readings) -> tuple[float, float, float, float]:
    """At one length, the intercept of the bits read against those expected, with a slope for each
    member; its variance from the shots and from the scatter; and the degrees of freedom of that."""
    (count, num_ions), members = part.read.shape, np.unique(part.members, return_inverse=True)[1]
    shares, freedom = part.shots / part.shots.sum(), count - 1 - (members.max() + 1) / num_ions

    def by_member(values: Array) -> Array:
        return (np.bincount(members, shares * values) / np.bincount(members, shares))[members]

    read, expected, agreed = np.mean([part.read, part.expected, part.read * part.expected], axis=2)
    tilts = by_member(expected)
    balance = shares @ (1 - tilts**2)
    if balance < 1e-9 or freedom <= 0:
        return math.nan, math.nan, math.nan, math.nan
    excess = shares @ (read - tilts * agreed) / balance
    slopes = by_member(agreed) - tilts * excess
    pulls = read - excess - slopes * expected - tilts * (agreed - slopes - excess * expected)
    bits = num_ions * part.shots.sum()
    known = (max(1 - shares @ slopes**2 - excess**2, 0) + 4 / bits) / (bits * balance)
    return excess, known, ((shares * pulls / balance) ** 2).sum() * count / freedom, freedom


def _lost(part: Readings) -> tuple[float, float, float, float]:
    """The same for -ln of the share of shots that were kept, for one set of ions."""
    totals, groups, freedom = part.shots + part.lost, part.groups.mean(), len(part.shots) - 1
    kept = part.shots.sum() / totals.sum()
    known = (1 - kept + 1 / totals.sum()) / part.shots.sum()
    squares = ((part.shots - kept * totals) ** 2).sum() / part.shots.sum() ** 2
    scatter = squares * (freedom + 1) / max(freedom, 1)
    return -math.log(kept) / groups, known / groups**2, scatter / groups**2, max(freedom, 1)


def _slope(
    lengths: Array, means: Array, known: Array, scatter: Array, freedoms: Array
) -> tuple[Estimate, float]:
    """Of a line through the means, and the chance of one so far from level."""
    offsets = lengths - np.average(lengths, weights=1 / known)
    weights = offsets / known / (offsets**2 @ (1 / known))
    slope, shares = float(weights @ means), weights**2 * np.maximum(scatter, known)
    of_shots, of_scatter = np.sqrt(weights**2 @ known), np.sqrt(weights**2 @ scatter) + 1e-100
    freedom = satterthwaite(shares, freedoms + 1)
    reach = max(special.ndtri(0.975) * of_shots, special.stdtrit(freedom, 0.975) * of_scatter)
    chance = max(
        special.ndtr(-abs(slope) / of_shots), special.stdtr(freedom, -abs(slope) / of_scatter)
    )
    return Estimate(slope, max(of_shots, of_scatter), slope - reach, slope + reach), 2 * chance
