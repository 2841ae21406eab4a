"""Ions that run in one circuit share its errors, so their results are not independent."""

from __future__ import annotations

import numpy as np
from scipy import special

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.series import Points

# Taking independent results for shared ones costs little, so a hint is enough.
_HINT, _HINT_WITHOUT_ORDER = 0.2, 0.1
_PLAINLY_SHARED = 2.5


def numbered(*columns: Array) -> Array:
    """One number for each distinct row of the columns, in the order of first appearance."""
    _, first, at = np.unique(np.array(columns), axis=1, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[at.ravel()]


def places_within(cells: Array) -> Array:
    """0 for the first row of each cell, 1 for its second, and so on."""
    order, places = np.argsort(cells, kind="stable"), np.empty(len(cells), int)
    places[order] = np.arange(len(cells)) - np.searchsorted(cells[order], cells[order])
    return places


def variance_ratio(points: Points, circuits: Array) -> float:
    """How many times the variance of a mean over the groups exceeds that of independent rows; 1 if
    there is no hint that the rows of one circuit move together."""
    cells, (residuals, kept) = numbered(points.steps), _residuals(points, by_group=True)
    if not (kept.min() > 0 and residuals.any()):  # some group has nothing to compare a row with
        residuals, kept = _residuals(points, by_group=False)
    squares = np.bincount(cells, residuals**2) + 1e-30
    shared = np.bincount(circuits, residuals) ** 2
    of_circuit = np.zeros(len(shared), int)
    of_circuit[circuits] = cells
    between = np.maximum(np.bincount(of_circuit) - 1, 1e-9)
    freedom = squares.sum() ** 2 / (squares**2 / between).sum()
    ratio = shared.sum() / squares.sum()
    return float(ratio) if ratio > 1 and special.chdtrc(freedom, ratio * freedom) < _HINT else 1.0


def pooled(points: Points, floor: float, circuits: Array | None) -> Points:
    """One point for each circuit, if the groups seem to share them; otherwise the same points.

    Without ``circuits``, the k-th rows of a length in all groups are taken to be of one circuit.
    """
    cells = numbered(points.steps, points.groups)
    known = numbered(points.steps, places_within(cells) if circuits is None else circuits)
    if len(cells) == known.max() + 1 or np.bincount(numbered(points.steps)).min() < 2:
        return points
    ratio = variance_ratio(points, known)
    if circuits is None and ratio < _PLAINLY_SHARED and _groups_agree_too_well(points, floor):
        # Their rows are in unlike orders. Matching them by rank shares all the scatter, and says
        # nothing of time, so each point is a group of its own.
        by_value, ranks = np.argsort(points.polarizations), np.empty_like(cells)
        ranks[by_value] = places_within(cells[by_value])
        merged = _merged(points, numbered(points.steps, ranks))
        merged = merged._replace(groups=np.arange(len(merged.steps)))
    elif ratio > 1:
        merged = _merged(points, known)
    else:
        return points
    return merged if np.bincount(numbered(merged.steps)).min() > 1 else points


def _residuals(points: Points, by_group: bool) -> tuple[Array, Array]:
    """From the mean of each length, or of each length and group; and the other rows there."""
    cells = numbered(points.steps, points.groups * by_group)
    means = np.bincount(cells, points.shots * points.polarizations) / np.bincount(
        cells, points.shots
    )
    return points.shots * (points.polarizations - means[cells]), np.bincount(cells) - 1


def _groups_agree_too_well(points: Points, floor: float) -> bool:
    """Groups with the same circuits scatter beyond their shot noise, and yet have close means."""
    cells = numbered(points.steps, points.groups)
    within, others = _residuals(points, by_group=True)
    between = _residuals(points, by_group=False)[0] - within
    is_longest = points.steps == points.steps.max()
    own = np.unique(cells[is_longest])
    freedoms = len(own) - 1, others[own].sum()
    squares = [(each[is_longest] ** 2).sum() for each in (between, within)]
    survival = floor + (1 - floor) * points.polarizations[is_longest].mean()
    of_shots = points.shots[is_longest].mean() * survival * (1 - survival) / (1 - floor) ** 2
    if not (min(freedoms) > 0 and squares[1] > 1.5 * of_shots * freedoms[1]):
        return False
    ratio = squares[0] / freedoms[0] / (squares[1] / freedoms[1])
    return bool(special.fdtr(*freedoms, ratio) < _HINT_WITHOUT_ORDER)


def _merged(points: Points, circuits: Array) -> Points:
    shots, steps = np.bincount(circuits, points.shots), np.zeros(circuits.max() + 1)
    steps[circuits] = points.steps
    means = np.bincount(circuits, points.shots * points.polarizations) / shots
    return Points(steps, means, shots, np.zeros(len(shots), int))
