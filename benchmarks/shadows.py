"""A shadow's gates, what T gates buy, and what calibration corrects.

python benchmarks/shadows.py [gates | t_gates | calibration]
"""

import numpy as np
from _tables import chosen, print_head, print_row
from qiskit import QuantumCircuit
from shadow_coverage import ghz

from qiskit_kerdock import (
    IonTrapSimulator,
    Kerdock3Design,
    measure_shadow,
    shadow_cost,
    synth_cliffords_ms,
)

T_GATES = (0, 2, 4, 5, 6)


def gates():
    print_head("qubits", "whole Clifford", *(f"basis, k = {k}" for k in T_GATES))
    for n, count in ((8, 200), (16, 100), (36, 30)):
        circuits = synth_cliffords_ms(Kerdock3Design(n).sample_batch(count, 1).to_cliffords())
        means = [np.mean([circuit.count_ops()["rxx"] for circuit in circuits])]
        for k in T_GATES:
            cost = shadow_cost(QuantumCircuit(n), IonTrapSimulator(n), None, count, 1, 1, t_gates=k)
            means.append(cost.two_qubit_gates / count)
        print_row(n, *(f"{mean:.1f}" for mean in means))


def t_gates():
    print_head("qubits", "circuits", *(f"k = {k}" for k in T_GATES))
    for n, count in ((8, 2000), (36, 600)):
        cells = []
        for k in T_GATES:
            shadow = measure_shadow(ghz(n), IonTrapSimulator(n), None, count, 100, 1, t_gates=k)
            squares = (shadow.fidelity_samples(ghz(n)) - 1) ** 2
            cells.append(f"{squares.mean():.2f} ± {squares.std() / np.sqrt(count):.2f}")
        print_row(n, count, *cells)
    print_row("theory", "", *(f"{0.02 + 1.98 * 0.75**k:.2f}" for k in T_GATES))


def calibration():
    # The GHZ state is perfect only if the pulses and the pairs that prepare it are.
    star = {(0, qubit): 0.0 for qubit in range(1, 16)}
    spared = IonTrapSimulator.forte(one_qubit_error=0, pair_errors=star)
    native = QuantumCircuit(16)
    native.h(0)
    for qubit in range(1, 16):
        native.cx(0, qubit)
        native.barrier()
    forte = IonTrapSimulator.forte()
    print_head("state", "circuits", "T gates", "raw", "calibrated", "calibrated, by ratio")
    for name, state, backend, count, k in (
        ("zeros, 16 qubits", QuantumCircuit(16), forte, 1000, 0),
        ("zeros, 16 qubits", QuantumCircuit(16), forte, 1000, 5),
        ("GHZ, 16 qubits", native, spared, 1000, 0),
        ("zeros, 36 qubits", QuantumCircuit(36), forte, 300, 0),
    ):
        shadow = measure_shadow(state, backend, None, count, 100, 1, calibrate=True, t_gates=k)
        values = [each.fidelity(state) for each in (shadow.uncalibrated(), shadow)]
        values.append(shadow.fidelity(state, ratio=True))
        print_row(name, count, k, *(f"{value.n:.3f} ± {value.s:.3f}" for value in values))


if __name__ == "__main__":
    for part in chosen(gates, t_gates, calibration):
        part()
