"""The heat map of a pair map."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.figures import (
    caption,
    legend_above,
    new_figure,
    scale_from_zero,
)

_MOST_TICKS = 20
# The top of the colour scale, in medians: an even map then looks calm, and one terrible pair leaves
# the others their contrast.
_BRIGHTEST = np.array([2.0, 4.0])


def pair_map_figure(
    pairs: Sequence[Sequence[int]],
    errors: Sequence[Estimate],
    is_outlier: Array,
    bad_ions: Sequence[int],
    median: Estimate,
) -> Figure:
    """Every pair's error on a grid of the ions, and beside that in rising order."""
    figure, subject = new_figure(11.0, 5.4, "map"), f"{len(pairs)} pair{'s' * (len(pairs) > 1)}"
    figure.suptitle(f"{subject}, median error per two-qubit gate\n{caption(median)}", fontsize=11)
    grid, ranking = figure.subplots(1, 2, width_ratios=(4, 3), gridspec_kw={"wspace": 0.08})
    draw_grid(grid, pairs, errors, is_outlier, bad_ions)
    _draw_ranking(ranking, errors, is_outlier, median)
    return figure


def draw_grid(
    axes: Axes,
    pairs: Sequence[Sequence[int]],
    errors: Sequence[Estimate],
    is_outlier: Array,
    bad_ions: Sequence[int],
) -> None:
    values = np.array([error.value for error in errors])
    is_bad = np.array([bool(error.advice) for error in errors])
    ions, places = np.unique(pairs, return_inverse=True)
    first, second = places.reshape(-1, 2).T
    cells, fitted = np.full((len(ions), len(ions)), math.nan), values[np.isfinite(values)]
    cells[first, second] = cells[second, first] = values
    highest, typical = (fitted.max(), np.median(fitted)) if len(fitted) else (0.0, 0.0)
    top = np.clip(highest, *_BRIGHTEST * typical) or highest or 1.0
    image = axes.imshow(cells, vmin=0, vmax=top)
    extend = "max" if highest > top else "neither"
    axes.figure.colorbar(
        image, label="error per two-qubit gate", extend=extend, ax=axes, shrink=0.85
    )
    size = min(12, 170 / len(ions))
    is_outlier = is_outlier & ~np.isin(pairs, bad_ions).any(axis=1)  # or rings would hide its row
    for chosen, marker, color in ((is_outlier, "o", "red"), (is_bad, "x", "darkorange")):
        across = np.append(first[chosen], second[chosen])
        down = np.append(second[chosen], first[chosen])
        axes.plot(across, down, marker, color=color, markersize=size, fillstyle="none")
    step = math.ceil(len(ions) / _MOST_TICKS)
    bad = np.flatnonzero(np.isin(ions, bad_ions))
    ticks = [*bad, *(k for k in range(0, len(ions), step) if (np.abs(bad - k) >= step).all())]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ticks, map(str, ions[ticks]), fontsize=10 if len(ions) < 16 else 7)
        for label in axis.get_ticklabels():
            if int(label.get_text()) in bad_ions:
                label.set(color="red", fontweight="bold")
    notes = {
        "○ outlier": is_outlier.any(),
        "× of bad quality": is_bad.any(),
        "red number: bad ion": bad_ions,
    }
    axes.set(xlabel="ion", ylabel="ion")
    axes.set_title(",  ".join(note for note, applies in notes.items() if applies), fontsize=9)


def _draw_ranking(
    axes: Axes, errors: Sequence[Estimate], is_outlier: Array, median: Estimate
) -> None:
    values = np.array([error.value for error in errors])
    order = np.argsort(values)[: np.isfinite(values).sum()]
    ranks, marked = np.arange(1, len(order) + 1), is_outlier[order]
    lows, highs = [errors[k].low for k in order], [errors[k].high for k in order]
    size = 4 if len(order) < 100 else 2
    axes.plot(ranks, values[order], "o", color="navy", label="one pair", ms=size)
    axes.vlines(ranks, lows, highs, alpha=0.6, linewidth=1, zorder=1, label="its 95% interval")
    if marked.any():
        axes.plot(ranks[marked], values[order][marked], "ro", label="outlier", ms=size)
    axes.axhline(median.value, color="black", linestyle=":", label="median")
    axes.set(xlabel="pairs, in order of error", ylabel="error per two-qubit gate")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    scale_from_zero(axes, [errors[k] for k in order])
    legend_above(axes, 4)
