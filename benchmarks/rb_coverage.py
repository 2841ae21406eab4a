"""How often the nominal 95% interval covers a planted error, over seeded runs on noisy Aer.

python benchmarks/rb_coverage.py [RUNS [WORD]]

WORD picks the experiments whose name holds it.
"""

import math
import sys

import numpy as np
from qiskit.circuit.library import RXXGate
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, coherent_unitary_error

from qiskit_kerdock import InterleavedKerdockRB, IonTrapSimulator, KerdockRB, MirrorRB

PLANTED = 0.02
LENGTHS = [1, 4, 10, 20, 35]


def trap(n, error=PLANTED):
    return IonTrapSimulator(
        n, two_qubit_error=error, readout_error=(0.005, 0.03), method="stabilizer"
    )


def over_rotating():
    """Each rxx turns too far, by the angle whose average infidelity is the planted one."""
    angle, model = 2 * math.asin(math.sqrt(1.25 * PLANTED)), NoiseModel()
    model.add_all_qubit_quantum_error(coherent_unitary_error(RXXGate(angle).to_matrix()), "rxx")
    return AerSimulator(noise_model=model, method="density_matrix")


def cases():
    """Name: experiment from a seed, shots, and the planted error per gate."""
    return {
        "standard, 2 qubits, 100 shots": (
            lambda s: KerdockRB([0, 1], LENGTHS, trap(2), seed=s),
            100,
            PLANTED,
        ),
        "standard, 3 qubits, 1,000 shots": (
            lambda s: KerdockRB(range(3), [1, 3, 6, 12, 20], trap(3), seed=s),
            1000,
            PLANTED,
        ),
        "standard, 2 qubits, 4 samples": (
            lambda s: KerdockRB([0, 1], LENGTHS, trap(2), 4, s),
            1000,
            PLANTED,
        ),
        "standard, 2 qubits, coherent error": (
            lambda s: KerdockRB([0, 1], LENGTHS, over_rotating(), seed=s),
            1000,
            PLANTED,
        ),
        "interleaved rxx, 2 qubits": (
            lambda s: InterleavedKerdockRB(RXXGate(math.pi / 2), [0, 1], LENGTHS, trap(2), seed=s),
            300,
            PLANTED,
        ),
        "mirror, 12 qubits": (
            lambda s: MirrorRB(range(12), [1, 3, 8, 16], trap(12, 0.005), seed=s),
            300,
            0.005,
        ),
    }


def main(runs=200, word=""):
    print(
        "| experiment | interval_95 covers | ±1.96σ covers | bias | σ | flagged |\n|" + " --- |" * 6
    )
    for name, (make, shots, planted) in cases().items():
        if word not in name:
            continue
        rows = []
        for seed in range(int(runs)):
            rb = make(seed)
            rb.analysis.set_options(plot=False)
            data = rb.run(shots=shots, seed_simulator=10_000_019 * seed).block_for_results()
            row = data.analysis_results("EPG_2q", dataframe=True).iloc[0]
            (low, high), miss = row.interval_95, row.value.n - planted
            rows.append(
                (
                    low <= planted <= high,
                    abs(miss) < 1.96 * row.value.s,
                    miss / planted,
                    row.value.s / planted,
                    row.quality != "good",
                )
            )
        covered, normal, bias, sigma, flagged = np.mean(rows, axis=0)
        print(
            f"| {name} | {covered:.1%} | {normal:.1%} "
            f"| {bias:+.1%} | {sigma:.1%} | {flagged:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
