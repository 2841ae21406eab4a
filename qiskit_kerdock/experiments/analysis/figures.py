"""Figures of decays and of estimates. Legends stand outside the axes, where they hide nothing."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from uncertainties import ufloat

from qiskit_kerdock._files import Json
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.analysis.decay_fit import Decay
from qiskit_kerdock.experiments.analysis.estimate import Estimate

# Shapes and dashes tell the series apart in print, too.
_MARKERS, _DASHES = "osD^v<>", ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))
_MOST_LABELS = 40
MEAN: Json = {
    "markersize": 4.5,
    "markerfacecolor": "none",
    "capsize": 3,
    "elinewidth": 1,
    "zorder": 4,
}


def new_figure(width: float, height: float, name: str) -> Figure:
    """Analyses run in threads, where pyplot is not safe. ``name`` tells its file from others."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    figure.set_label(name)
    return figure


def image_of(figure: Figure, kind: str) -> bytes:
    """At print resolution, and with the fonts that journals take."""
    image = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(image, format=kind, dpi=300)
    return image.getvalue()


def caption(estimate: Estimate) -> str:
    """The estimate in one line, for a title."""
    if estimate.is_limit and estimate.low <= 0:
        return f"below {estimate.high:.2g} (95% limit)"
    if estimate.advice:
        return "not determined"
    value = f"{ufloat(estimate.value, estimate.error):.2uP}".replace("±", " ± ")
    return f"{value} (standard error), 95% interval {span(estimate)}"


def span(estimate: Estimate) -> str:
    """The interval, with the digits that tell its ends apart."""
    width = max(estimate.high - estimate.low, 1e-12)
    places = max(1 - math.floor(math.log10(width)), 0)
    return f"{estimate.low:.{places}f} to {estimate.high:.{places}f}"


def legend_beside(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def legend_above(axes: Axes, columns: int = 3) -> None:
    if axes.get_legend_handles_labels()[0]:
        style = {"frameon": False, "fontsize": 8, "columnspacing": 1, "handletextpad": 0.4}
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderpad=0, **style)


def decay_figure(
    fits: Mapping[str, Decay],
    title: str,
    xlabel: str,
    ylabel: str,
    floor: float = 0.0,
    guides: Mapping[str, tuple[Array, Array]] | None = None,
) -> Figure:
    """Named decays above their residuals, with further named curves as ``guides``. A polarization
    y is shown as floor + (1 - floor)·y."""
    figure = new_figure(7.6, 4.6, "decay")
    figure.suptitle(title, fontsize=11)
    axes, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    widest = max((np.ptp(fit.lengths) for fit in fits.values() if len(fit.lengths)), default=0)
    drawn = set()
    for index, (name, fit) in enumerate(fits.items()):
        color, marker, dashes = f"C{index}", _MARKERS[index % 7], _DASHES[index % 4]
        # Side by side, so that no error bar covers another.
        shift = 0.01 * widest * (index - (len(fits) - 1) / 2)
        if len(fit.y) > len(fit.lengths) and (len(np.unique(fit.y)) > 5 or np.ptp(fit.y) < 1):
            shown = floor + (1 - floor) * fit.y
            axes.plot(fit.x + shift, shown, ".", alpha=0.4, markersize=5.5, color=color, mew=0)
            drawn.add("single sequences")
        means, errors = floor + (1 - floor) * fit.means, (1 - floor) * fit.errors
        axes.errorbar(fit.lengths + shift, means, errors, fmt=marker, color=color, **MEAN)
        if len(fits) > 1:
            axes.plot([], [], marker=marker, linestyle=dashes, color=color, mfc="none", label=name)
        if math.isfinite(fit.alpha):
            steps = np.linspace(fit.lengths[0], fit.lengths[-1], 200)
            curve = floor + (1 - floor) * fit.curve(steps)
            axes.plot(steps + shift, curve, color=color, linestyle=dashes, linewidth=1.2)
            below.plot(fit.lengths + shift, fit.residuals, marker, color=color, markersize=4)
            drawn.add("fit")
    color = "C0" if len(fits) == 1 else "black"
    axes.errorbar([], [], [], fmt="o", color=color, label="mean ± standard error", **MEAN)
    if "single sequences" in drawn:
        axes.plot([], [], ".", alpha=0.4, color=color, mew=0, label="single sequences")
    if "fit" in drawn:
        axes.plot([], [], color=color, linewidth=1.2, label="exponential fit")
    for label, curve in (guides or {}).items():
        axes.plot(*curve, color="black", linestyle=(0, (2, 2)), linewidth=1, label=label)
    offset = max((fit.offset.value for fit in fits.values()), default=0)
    _draw_asymptote(axes, floor + (1 - floor) * offset)
    axes.set(ylabel=ylabel)
    axes.ticklabel_format(axis="y", useOffset=False)
    legend_beside(axes)
    reach = 1.15 * max(3.0, *np.abs(below.get_ylim()))
    below.axhspan(-2, 2, color="gray", alpha=0.15, linewidth=0, label="± 2 standard errors")
    below.set(xlabel=xlabel, ylabel="residual / σ", ylim=(-reach, reach))
    below.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_beside(below)
    for each in (axes, below):
        each.grid(alpha=0.25)
    return figure


def _draw_asymptote(axes: Axes, level: float) -> None:
    """Unless that would flatten the data, in which case the legend says where it is."""
    bottom, top = axes.get_ylim()
    if bottom - level < top - bottom:
        axes.axhline(level, color="dimgray", linestyle=":", label=f"asymptote, {level:.3g}")
        axes.set_ylim(bottom=min(bottom, level - 0.05 * (top - level)))
    else:
        axes.plot([], [], " ", label=f"asymptote, {level:.3g},\nis below the axis")


def draw_intervals(
    axes: Axes, places: Array, estimates: Sequence[Estimate], label: str, index: int
) -> None:
    """Each with its 95% interval. One of bad quality is grey, and a lower bound is a triangle."""
    values, lows, highs = np.reshape([(e.value, e.low, e.high) for e in estimates], (-1, 3)).T
    is_bad, has_value = np.array([bool(e.advice) for e in estimates], bool), np.isfinite(values)
    kinds = ((~is_bad, f"C{index}", label), (is_bad, "gray", "of bad quality"))
    for chosen, color, name in kinds:
        if (chosen := chosen & has_value).any():
            reach = np.abs([values - lows, highs - values])[:, chosen]
            style: Json = MEAN | {"capsize": 3 if len(places) < 20 else 0, "color": color}
            name = "" if name in axes.get_legend_handles_labels()[1] else name
            marker = _MARKERS[index % 3]
            axes.errorbar(places[chosen], values[chosen], reach, fmt=marker, label=name, **style)
    if (is_bound := ~has_value & (lows > 0)).any():
        axes.plot(places[is_bound], lows[is_bound], "^", color="firebrick", label="lower bound")


def draw_series(
    axes: Axes, names: Sequence[object], series: Mapping[str, Sequence[Estimate]], ylabel: str
) -> None:
    """Series of estimates over named places, such as ions."""
    places = np.arange(len(names))
    for index, (label, estimates) in enumerate(series.items()):
        draw_intervals(
            axes, places + 0.3 * (index - (len(series) - 1) / 2), estimates, label, index
        )
    step = math.ceil(len(names) / _MOST_LABELS)
    labels = [str(name).replace("$", r"\$") for name in names][::step]
    is_crowded = sum(len(label) + 1 for label in labels) > 70 and max(map(len, labels)) > 3
    axes.set_xticks(places[::step], labels, rotation=90 * is_crowded)
    axes.tick_params(axis="x", labelsize=7 if len(labels) > 20 else None)
    axes.set(ylabel=ylabel, xlim=(-0.7, len(names) - 0.3))
    scale_from_zero(axes, [each for estimates in series.values() for each in estimates])


def scale_from_zero(axes: Axes, estimates: Sequence[Estimate]) -> None:
    """Linear, unless a few large errors would flatten all the other error bars."""
    highs = [e.high if math.isfinite(e.value) else e.low for e in estimates] or [0.0]
    typical, top = float(np.median(highs)), max(highs)
    if top > 8 * typical > 0:
        least = math.floor(math.log10(typical))
        axes.set_yscale("symlog", linthresh=10.0**least, linscale=0.4)
        axes.set_yticks([0, *(k * 10.0**e for e in range(least, 1) for k in (1, 3))])
        axes.yaxis.set_major_formatter("{x:g}")
        top *= 1.3
    axes.set_ylim(0, 1.08 * top or 1)
    axes.grid(alpha=0.25, axis="y")


def interval_figure(
    names: Sequence[object],
    series: Mapping[str, Sequence[Estimate]],
    title: str,
    xlabel: str,
    ylabel: str,
    median: float = math.nan,
) -> Figure:
    figure = new_figure(max(6.8, min(0.22 * len(names), 14)), 4.0, f"{xlabel}s")
    figure.suptitle(title, fontsize=11)
    axes = figure.add_subplot(xlabel=xlabel)
    draw_series(axes, names, series, ylabel)
    if math.isfinite(median):
        axes.axhline(median, color="black", linestyle=":", linewidth=1, label="median")
    legend_above(axes)
    return figure
