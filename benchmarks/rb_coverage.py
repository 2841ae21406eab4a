"""How often RB's 95% interval covers a planted error, over seeded runs.

python benchmarks/rb_coverage.py [RUNS [WORD ...]]
"""

import math

import numpy as np
import pandas as pd
from _coverage import Case, main, over_rotation, simulated
from qiskit import QuantumCircuit
from qiskit.circuit.library import RXXGate

from qiskit_kerdock import (
    InterleavedKerdockRB,
    IonTrapSimulator,
    KerdockRB,
    MirrorRB,
    MSWalkDesign,
    fit_rb,
)

PLANTED = 0.02
LENGTHS = [1, 4, 10, 20, 35]
MS = RXXGate(math.pi / 2)


def trap(n, error=PLANTED, **noise):
    return IonTrapSimulator(n, two_qubit_error=error, readout_error=(0.005, 0.03), **noise)


def over_rotating(error):
    return trap(2, 0, over_rotation=over_rotation(error))


def standard(backend, lengths, shots, planted=PLANTED, qubits=None, **options):
    qubits = qubits or range(backend.num_qubits)
    run = simulated(lambda seed: KerdockRB(qubits, lengths, backend, seed=seed, **options), shots)
    return Case(run, planted)


def interleaved(element, backend, lengths, planted, num_samples=10):
    def make(seed):
        return InterleavedKerdockRB(element, [0, 1], lengths, backend, num_samples, seed)

    return Case(simulated(make, 300), planted, "EPC")


def mirror(backend, lengths, density, planted, result="EPG_2q"):
    def make(seed):
        return MirrorRB(range(backend.num_qubits), lengths, backend, 10, seed, density)

    return Case(simulated(make, 300), planted, result)


def mirror_with_pulse_errors(density, error, lengths):
    """The planted error of a layer is that of its mean number of pulses, on four qubits."""
    backend = trap(4, 0, one_qubit_error=error)
    circuits = MirrorRB(range(4), [1, 400], backend, 20, 0, density).circuits()
    counts = np.array([(2 * c.metadata["xval"], c.metadata["pulses"]) for c in circuits])
    planted = (1 - (1 - 1.5 * error) ** np.polyfit(*counts.T, 1)[0]) * 16 / 17
    return mirror(backend, lengths, density, planted, "EPC")


def table(n, error, lengths, samples, shots, readout=0.002, change=None, result="EPC", **options):
    """Binomial counts. ``change(place, time)``, with both from 0 to 1, scales the mean error of a
    sequence. Leakage is a quarter of the error."""
    x, floor = np.tile(lengths, samples), 2.0**-n
    scale = 1 if change is None else change(x / x.max(), np.linspace(0, 1, len(x)))
    survival = floor + (1 - floor - readout) * (1 - error / (1 - floor)) ** (x * scale)

    def run(seed):
        rng = np.random.default_rng(seed)
        rows = pd.DataFrame(
            {"length": x, "successes": rng.binomial(shots, survival), "shots": shots}
        )
        if result == "leakage":
            rows["kept"] = rng.binomial(shots, 0.995 * (1 - error / 4) ** x)
        return fit_rb(rows, n, plot=False, **options)

    return Case(run, error / 4 if result == "leakage" else error, result)


def cases():
    pulse = QuantumCircuit(2)
    pulse.rx(math.pi / 2, 0)
    bad_pair = trap(3, 0.003, pair_errors={(0, 1): 0.03})
    long = [1, 10, 25, 50, 100]
    return {
        "standard, 2 qubits, 100 shots": standard(trap(2), LENGTHS, 100),
        "standard, 3 qubits, 1,000 shots": standard(trap(3), [1, 3, 6, 12, 20], 1000),
        "standard, 4 samples": standard(trap(2), LENGTHS, 1000, num_samples=4),
        "standard, 100 samples of one shot": standard(trap(2), [1, 8, 16, 24], 1, num_samples=100),
        "standard, over-rotation": standard(over_rotating(PLANTED), LENGTHS, 1000),
        "one bad pair, listed first": standard(bad_pair, [1, 5, 10, 20], 300, 0.012),
        "one bad pair, listed last": standard(bad_pair, [1, 5, 10, 20], 300, 0.012, [2, 1, 0]),
        "lengths 0, 2 and 4, 4 qubits": standard(trap(4, 0.01), [0, 2, 4], 300, 0.01),
        "lengths 0 and 20": standard(trap(2), [0, 20], 300),
        "short walk, 6 gates on 6 qubits": standard(
            trap(6, 0.004), [1, 3, 8, 16], 200, 0.004, design=MSWalkDesign(6, num_transvections=6)
        ),
        "interleaved MS": interleaved(MS, trap(2), LENGTHS, PLANTED),
        "interleaved MS, over-rotation": interleaved(MS, over_rotating(0.004), [1, 25], 0.004, 60),
        "interleaved pulse, too good to resolve": interleaved(
            pulse, trap(2, 0.004, one_qubit_error=1e-4), [1, 10, 30], 1.2e-4
        ),
        "mirror, 12 qubits": mirror(trap(12, 0.005), [1, 3, 8, 16], 0.5, 0.005),
        "mirror, density 0.5 on 6 qubits": mirror(
            trap(6, 0.005), [1, 5, 12, 25], 0.5, (1 - (1 - 1.25 * 0.005) ** 1.5) * 64 / 65, "EPC"
        ),
        "mirror, pulse errors, density 0.5": mirror_with_pulse_errors(0.5, 0.002, [1, 10, 25]),
        "mirror, pulse errors, density 0.1": mirror_with_pulse_errors(0.1, 0.002, [1, 10, 25]),
        "mirror, pulse errors, density 0": mirror_with_pulse_errors(0, 0.004, [1, 15, 50]),
        "table, 1e-5, about 7 failures": table(1, 1e-5, [2, 200, 1000], 4, 100),
        "table, 1e-5, about 22 failures": table(1, 1e-5, [2, 128, 256, 1024], 10, 100),
        "table, one row for each length": table(2, 0.005, long, 1, 1000),
        "table, free asymptote": table(2, 0.02, [*long, 200], 10, 200, asymptote="free"),
        "table, leakage": table(2, 0.002, long, 10, 100, result="leakage"),
        "table, error doubles over the run": table(
            2, 0.01, long, 10, 100, change=lambda place, time: (2 + 2 * time) / 3
        ),
        "table, error doubles along a sequence, 100 shots": table(
            2, 0.01, long, 10, 100, change=lambda place, time: (2 + place) / 3
        ),
        "table, error doubles along a sequence, 500 shots": table(
            2, 0.01, long, 10, 500, change=lambda place, time: (2 + place) / 3
        ),
    }


if __name__ == "__main__":
    main(cases())
