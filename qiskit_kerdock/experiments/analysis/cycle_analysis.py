"""The analysis of CycleBenchmark."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qiskit_kerdock.experiments.analysis.base_analysis import Findings, Outcome
from qiskit_kerdock.experiments.analysis.cycle_infidelity import mean_infidelity
from qiskit_kerdock.experiments.analysis.decay_analysis import DecayAnalysis
from qiskit_kerdock.experiments.analysis.estimate import Estimate
from qiskit_kerdock.experiments.analysis.figures import MEAN, caption, legend_above, new_figure
from qiskit_kerdock.experiments.analysis.gate_counts import counted_gates
from qiskit_kerdock.experiments.analysis.leakage import Leakage, Readings
from qiskit_kerdock.experiments.analysis.pauli_decays import PauliDecays


class CycleAnalysis(DecayAnalysis):
    """The analysis of :class:`CycleBenchmark`.

    The result ``process_infidelity`` is that of the layer together with its random Pauli gates. It
    is 1 minus the mean, over Paulis, of each Pauli's decay per layer. It includes ``leakage``,
    which is a result too.

    The columns and options are those of :class:`DecayAnalysis`. The column ``num_paulis`` has the
    number of Paulis that were prepared, and ``lengths`` has the lengths that were fitted. The
    option ``one_qubit_error`` subtracts the error of the Pauli gates.

    Notes:
        - The error bar comes from the scatter between the prepared Paulis, so it covers their
          sampling as well as that of the gates and shots.
        - With two lengths and precise data, the estimate is that of Erhard et al. The logarithm of
          noisy data is biased low. The analysis corrects that bias to second order, which needs at
          least two samples.
        - A length is left out if its signal is under five standard errors. A signal just above that
          threshold may have been high by chance, so the upper end of the interval is raised.
        - A Pauli does not decay through leakage if the layer never spreads it onto the leaked ion.
          The analysis adds that share of the leakage back. The share is an eighth, which is right
          for gates on disjoint pairs, or a quarter if the layer has no two-qubit gates.
        - Repeating the layer turns one Pauli into several others, so the measured decay is the
          geometric mean of theirs. The infidelity is therefore an upper bound. It is too high by
          terms of the order of its square.
    """

    def _analyse(self, outcomes: list[Outcome], metadata: Mapping[str, list[int]]) -> Findings:
        n = len(metadata["physical_qubits"])
        decays = PauliDecays.of(outcomes, n)
        known = (1 - 1.5 * self.options.one_qubit_error) ** counted_gates(outcomes).pulses
        error = mean_infidelity(decays).map(lambda value: 1 - (1 - value) / known).nonnegative()
        # A Pauli decays only if the layer ever puts it on the ion that has leaked.
        missed = 1 / 8 if metadata.get("is_entangling", True) else 1 / 4
        rate = error.map(lambda value: -math.log1p(-min(value, 0.999)))
        leakage = Leakage.of(Readings.of(outcomes)).within(rate, 1 - missed)
        error = leakage.added_to(error, missed)
        row = error.row(
            "process_infidelity",
            num_paulis=len(decays.means),
            lengths=decays.lengths[decays.is_seen].astype(int).tolist(),
        )
        return Findings(
            [row, leakage.estimate(error.advice).row("leakage")],
            lambda: [_figure(decays, error, n)],
        )


def _figure(decays: PauliDecays, error: Estimate, num_qubits: int) -> Figure:
    figure, subject = new_figure(9.0, 4.6, "decay"), f"{num_qubits} qubit{'s' * (num_qubits > 1)}"
    figure.suptitle(f"{subject}, process infidelity per layer\n{caption(error)}", fontsize=11)
    curves, spread = figure.subplots(1, 2)
    lengths, levels = decays.lengths, decays.means @ decays.shares
    if len(levels):
        dots = {"alpha": 0.4, "markersize": 5.5, "mew": 0, "label": "single bases"}
        curves.plot(np.tile(lengths, len(levels)), levels.ravel(), "C0.", **dots)
        means, errors = np.transpose([(each.level, each.error) for each in decays.logs])
        curves.errorbar(lengths, means, errors, fmt="C0o", label="mean ± standard error", **MEAN)
    curves.axhline(0, color="dimgray", linestyle=":", label="asymptote, 0")
    curves.set(xlabel="layers", ylabel="mean Pauli expectation")
    spread.set(xlabel="bases, in order of infidelity", ylabel="infidelity per layer")
    if math.isfinite(error.value):
        steps = np.linspace(lengths[0], lengths[-1], 100)
        curves.plot(steps, decays.curve(steps), "C0", linewidth=1.2, label="fit of each Pauli")
        each = np.sort(decays.infidelities(decays.is_seen))
        spread.plot(np.arange(1, len(each) + 1), each, "o", markersize=4, label="single bases")
        spread.axhline(error.value, color="C1", label="estimate")
        spread.axhspan(error.low, error.high, color="C1", alpha=0.2, lw=0, label="95% interval")
    for axes in (curves, spread):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.25)
        legend_above(axes, 2)
    return figure
