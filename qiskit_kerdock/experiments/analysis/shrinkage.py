"""Many noisy estimates of like things, each drawn towards the others by as much as it is noise."""

from __future__ import annotations

import math

import numpy as np

from qiskit_kerdock.algebra.bits import Array

_ROUNDS = 100


def shrunk_gaps(gaps: Array, noise: Array) -> tuple[Array, Array]:
    """The posterior means and variances of gaps from a common value, each measured ± ``noise``.

    The prior is a mixture of centred normals of all widths, whose weights are fitted to the gaps
    themselves. Many small gaps then shrink as one, and a few large ones stay as they are.
    """
    least = max(float(np.median(noise)) / 4, 1e-12)
    doublings = math.ceil(math.log2(max(np.abs(gaps).max() / least, 1)))
    priors = (least * 2.0 ** np.arange(0, doublings + 1.1, 0.5)) ** 2
    totals = priors + noise[:, np.newaxis] ** 2
    likelihoods = np.exp(-(gaps[:, np.newaxis] ** 2) / (2 * totals)) / np.sqrt(totals)
    weights = np.ones(len(priors))
    for _ in range(_ROUNDS):
        shares = likelihoods * weights
        shares /= shares.sum(axis=1, keepdims=True)
        weights = shares.sum(axis=0) + 0.5 / len(priors)  # no width is ever ruled out
    trust = priors / totals
    means = (shares * trust).sum(axis=1) * gaps
    squares = trust * noise[:, np.newaxis] ** 2 + (trust * gaps[:, np.newaxis]) ** 2
    return means, (shares * squares).sum(axis=1) - means**2


def shrunk_errors(values: Array, errors: Array, ions: Array | None) -> Array:
    """The best guess at each of many error rates. ``ions`` has those of each, if they are pairs.

    Rates are compared by their ratios, or by their differences where they are lost in noise.
    """
    if len(values) < 3:
        return values
    usual = max(float(np.median(errors)), 1e-12)
    raised = values + 2 * usual
    # A count that is low by luck also looks precise, so none is trusted more than is usual.
    noise = np.maximum(errors, usual * np.sqrt(raised / np.median(raised))) / raised
    logs = np.log(raised)
    is_usual = np.abs(logs - np.median(logs)) <= 3 * _scale(logs - np.median(logs))
    centres = np.full(len(values), logs[is_usual].mean())
    if ions is not None:
        centres += _shares_of_ions(logs - centres, noise, ions)
    gaps, variances = shrunk_gaps(logs - centres, noise)
    shrunk = np.exp(centres + gaps + variances / 2)
    # Noise lowers a logarithm, so the sum of the usual ones is restored.
    return (shrunk * raised[is_usual].sum() / shrunk[is_usual].sum() - 2 * usual).clip(0)


def _scale(gaps: Array) -> float:
    return float(np.median(np.abs(gaps)) / 0.6745)


def _shares_of_ions(gaps: Array, noise: Array, ions: Array) -> Array:
    """The part of each pair's gap that its two ions have in all their pairs."""
    ends = np.unique(ions, return_inverse=True)[1].reshape(-1, 2)
    counts = np.bincount(ends.ravel())
    if counts.min() < 4:
        return np.zeros(len(gaps))
    effects, owns = np.zeros(len(counts)), [(ends == k).any(axis=1) for k in range(len(counts))]
    for ion, own in 3 * list(enumerate(owns)):
        effects[ion] += np.median(gaps[own] - effects[ends[own]].sum(axis=1))
    usual = np.median(noise)
    of_median = 1.25 * max(_scale(gaps - effects[ends].sum(axis=1)), usual) / np.sqrt(counts)
    # What makes all of an ion's pairs doubtful, such as its own bad pulses, does not average out.
    shared = np.array([np.median(noise[own]) ** 2 - usual**2 for own in owns]).clip(0)
    return shrunk_gaps(effects - np.median(effects), np.sqrt(of_median**2 + shared))[0][ends].sum(1)
