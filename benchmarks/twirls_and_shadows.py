"""Pauli twirling beside Qiskit's, and a shadow's gates beside the whole Clifford's.

python benchmarks/twirls_and_shadows.py
"""

import math
import timeit

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import pauli_twirl_2q_gates

from qiskit_kerdock import IonTrapSimulator, Kerdock3Design, shadow_cost, synth_cliffords_ms, twirl


def main():
    rotations, cnots = QuantumCircuit(10), QuantumCircuit(10)
    for k in range(100):
        rotations.rxx(0.01 * k if k % 2 else math.pi / 2, k % 10, (k + 3) % 10)
        cnots.cx(k % 10, (k + 3) % 10)
    print("| 1,000 Pauli twirls of 100 two-qubit gates | s |\n| --- | --- |")
    for name, call in {
        "ours, rxx": lambda: twirl(rotations, "pauli", ["rxx"], 1000, 1),
        "ours, cx": lambda: twirl(cnots, "pauli", ["cx"], 1000, 1),
        "Qiskit, cx (no barriers; refuses rxx)": lambda: pauli_twirl_2q_gates(cnots, "cx", 1, 1000),
    }.items():
        print(f"| {name} | {min(timeit.repeat(call, number=1, repeat=3)):.2f} |")

    print("\n| qubits | basis | whole Clifford | share |\n| --- | --- | --- | --- |")
    for n in (4, 8, 16, 36):
        count = 200 if n < 36 else 30
        basis = (
            shadow_cost(QuantumCircuit(n), IonTrapSimulator(n), None, count, seed=1).two_qubit_gates
            / count
        )
        circuits = synth_cliffords_ms(Kerdock3Design(n).sample_batch(count, 1).to_cliffords())
        whole = np.mean([circuit.count_ops()["rxx"] for circuit in circuits])
        print(f"| {n} | {basis:.1f} | {whole:.1f} | {basis / whole:.0%} |")


if __name__ == "__main__":
    main()
