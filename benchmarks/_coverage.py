"""How often an experiment's 95% interval holds a planted value. Other benchmarks list the cases."""

import math
import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from _tables import print_head, print_row
from qiskit import QuantumCircuit


class Case(NamedTuple):
    """``run`` gives the ExperimentData for a seed, in which every row named ``result`` counts, or
    the first ``most_rows`` of them."""

    run: Callable
    planted: float
    result: str = "EPG_2q"
    most_rows: int | None = None


def over_rotation(error, angle=math.pi / 2):
    """The share by which a gate of this angle turns too far, if its average infidelity is this."""
    return 2 * math.asin(math.sqrt(1.25 * error)) / angle


def ms_layer(n):
    layer = QuantumCircuit(n)
    layer.rxx(math.pi / 2, range(0, n, 2), range(1, n, 2))
    return layer


def simulated(make, shots, **analysis_options):
    """A case's ``run`` for ``make(seed)``, an experiment that has a simulator."""

    def run(seed):
        experiment = make(seed)
        experiment.analysis.set_options(plot=False, **analysis_options)
        return experiment.run(shots=shots, seed_simulator=10_000_019 * seed).block_for_results()

    return run


def measure(case, runs):
    """A row for each result: its value, standard error, whether it covers and is good, and the
    top of its interval."""
    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for seed in range(runs):
            table = case.run(seed).analysis_results(case.result, dataframe=True)
            for row in table.iloc[: case.most_rows].itertuples():
                low, high = row.interval_95
                found.append(
                    (
                        row.value.n,
                        row.value.s,
                        low <= case.planted <= high,
                        row.quality == "good",
                        high,
                    )
                )
    return np.array(found, float)


def command_line(runs):
    """From [RUNS [WORD ...]]: the runs, and a test of whether a case's name holds some WORD."""
    words = sys.argv[2:] or [""]
    return int(sys.argv[1]) if sys.argv[1:] else runs, lambda name: any(w in name for w in words)


def main(cases):
    """Coverage, bias, σ and the median upper limit are of the runs marked good, where those are
    at least one in ten."""
    runs, is_wanted = command_line(200)
    print_head("case", "flagged", "coverage", "bias", "σ", "upper limit")
    for name, case in cases.items():
        if not is_wanted(name):
            continue
        found = measure(case, runs)
        good = found[found[:, 3] > 0]
        cells = [""] * 4
        if 10 * len(good) >= len(found):
            value, error, covered = good[:, :3].mean(axis=0)
            unit = case.planted or 1
            doubt = good[:, 0].std() / np.sqrt(len(good)) / unit
            bias = f"{(value - case.planted) / unit:+.1%} ± {doubt:.1%}"
            top = (np.median(good[:, 4]) - case.planted) / unit
            cells = [f"{covered:.1%}", bias, f"{error / unit:.1%}", f"{top:+.0%}"]
        print_row(name, f"{1 - len(good) / len(found):.1%}", *cells)
