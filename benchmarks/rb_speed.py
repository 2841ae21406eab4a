"""Building RB circuits in rxx, rx, ry and rz, beside qiskit-experiments' StandardRB.

python benchmarks/rb_speed.py
"""

import tracemalloc

import numpy as np
from _tables import least_seconds, print_head, print_row
from qiskit import transpile
from qiskit_experiments.library import StandardRB

from qiskit_kerdock import IonTrapSimulator, KerdockRB, MirrorRB

BASIS = ["rxx", "rx", "ry", "rz"]
WORK = [(1, 30, 500), (2, 30, 100), (3, 10, 50), (5, 10, 16), (8, 10, 8)]  # qubits, samples, length


def ours(n, samples, lengths):
    rb = KerdockRB(range(n), lengths, num_samples=samples, seed=1)
    rb.set_transpile_options(basis_gates=BASIS)
    return rb.transpiled_circuits()


def peer(n, samples, lengths):
    rb = StandardRB(range(n), lengths, num_samples=samples, seed=1)
    rb.set_transpile_options(basis_gates=BASIS)
    circuits = rb._transpiled_circuits()
    if "cx" in circuits[-1].count_ops():  # it ignores the basis from three qubits on
        circuits = transpile(circuits, basis_gates=BASIS, optimization_level=1)
    return circuits


def python_peak_mb(*arguments):
    tracemalloc.start()
    ours(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    growths = "time at 10× the samples", "memory at 10×"
    print_head("qubits", "samples", "lengths", "StandardRB, s", "ours, s", "speed-up", *growths)
    for n, samples, longest in WORK:
        lengths = np.linspace(1, longest, 5).round().astype(int).tolist()
        theirs, mine = (least_seconds(build, n, samples, lengths) for build in (peer, ours))
        growth = least_seconds(ours, n, 10 * samples, lengths, repeats=2) / mine
        memory = python_peak_mb(n, 10 * samples, lengths) / python_peak_mb(n, samples, lengths)
        ratios = (f"{ratio:.1f}×" for ratio in (theirs / mine, growth, memory))
        print_row(n, samples, ", ".join(map(str, lengths)), f"{theirs:.2f}", f"{mine:.3f}", *ratios)
    mirror = MirrorRB(range(36), [1, 2, 4, 8, 16, 32], IonTrapSimulator.forte(), seed=1)
    taken = least_seconds(lambda: mirror.run().block_for_results(), repeats=2)
    print(f"\n36-qubit mirror RB, 60 circuits of 1,024 shots, built, run and fitted: {taken:.1f} s")


if __name__ == "__main__":
    main()
