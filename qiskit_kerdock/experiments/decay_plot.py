"""The figure of an RB analysis."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.experiments.decay_fit import Decay


def decay_figure(
    fits: dict[str, Decay], points: dict[str, Array], num_qubits: int, error: Any, is_mirror: bool
) -> Figure:
    # Analyses run in threads, where pyplot is not safe.
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    FigureCanvasAgg(figure)
    axes, floor = figure.add_subplot(), 0.0 if is_mirror else 2.0**-num_qubits

    def shown(polarization: Array) -> Array:
        return floor + (1 - floor) * polarization

    for index, (name, fit) in enumerate(fits.items()):
        style: dict[str, Any] = {"color": f"C{index}"}
        axes.plot(points[name][0], shown(points[name][1]), ".", alpha=0.25, markersize=4, **style)
        label = f"{name}: mean ± standard error" if len(fits) > 1 else "mean ± standard error"
        axes.errorbar(
            fit.lengths,
            shown(fit.means),
            (1 - floor) * fit.errors,
            fmt="o",
            capsize=3,
            label=label,
            **style,
        )
        if np.isfinite(fit.alpha):
            steps = np.linspace(fit.lengths[0], fit.lengths[-1], 200)
            axes.plot(
                steps,
                shown(fit.amplitude * fit.alpha**steps),
                label=f"fit, α = {fit.alpha:.5f}",
                **style,
            )
    axes.axhline(floor, color="gray", linestyle=":", label="asymptote")
    subject = (
        "layer" if is_mirror else "interleaved element" if "interleaved" in fits else "Clifford"
    )
    verdict = f"{error.value:.2uP}" if error.quality == "good" else "not determined"
    axes.set(
        xlabel="layers, both halves" if is_mirror else "random Cliffords",
        ylabel="effective polarization" if is_mirror else "survival probability",
        title=f"{num_qubits} qubit{'s' * (num_qubits > 1)}, error per {subject}: {verdict}",
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
