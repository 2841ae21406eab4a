"""What twirls cost in pulses, in two-qubit gates and in time, beside Qiskit's.

python benchmarks/twirls.py [pulses | merging | speed]
"""

import numpy as np
from _tables import chosen, least_seconds, print_head, print_row
from qiskit import QuantumCircuit
from qiskit.circuit import pauli_twirl_2q_gates

from qiskit_kerdock import IonTrapSimulator, transpile_ms, twirl

MACHINES = {
    "Forte (zz)": IonTrapSimulator.forte(),
    "Aria (ms)": IonTrapSimulator.aria(),
    "rxx with rz": IonTrapSimulator(11),
}


def brickwork(n, depth):
    """Layers of cx on alternate neighbours, with random one-qubit gates between."""
    rng, circuit = np.random.default_rng(0), QuantumCircuit(n)
    for layer in range(depth):
        for qubit in range(n):
            circuit.u(*rng.uniform(-3, 3, 3), qubit)
        for qubit in range(layer % 2, n - 1, 2):
            circuit.cx(qubit, qubit + 1)
    circuit.measure_all()
    return circuit


def mean_count(circuits, names):
    return np.mean([sum(each.count_ops().get(name, 0) for name in names) for each in circuits])


def pulses():
    circuit = brickwork(6, 8)
    print_head("machine", "untwirled", "twirled, then compiled", "`twirl(backend=…)`")
    for name, backend in MACHINES.items():
        ways = (
            transpile_ms([circuit], backend),
            transpile_ms(twirl(circuit, "pauli", ["cx"], 20, 1), backend),
            twirl(circuit, "pauli", None, 20, 1, backend=backend),
        )
        assert {mean_count(way, ("zz", "ms", "rxx")) for way in ways} == {20}
        counts = (mean_count(way, ("gpi", "gpi2", "r", "rx", "ry")) for way in ways)
        print_row(name, *(f"{count:.0f}" for count in counts))


def merging():
    print_head("qubits", "one block", "each of ten blocks in a row")
    for n in (2, 4, 8):
        extra = []
        for blocks in (1, 10):
            circuit = QuantumCircuit(n)
            for _ in range(blocks):
                with circuit.box():
                    circuit.cx(0, range(1, n))
            extra.append(mean_count(twirl(circuit, num_twirls=50, seed=1), ["rxx"]) / blocks)
        print_row(n, *(f"{gates:.1f}" for gates in extra))


def speed():
    circuit = brickwork(11, 20)
    calls = {
        f"ours, compiled for {name}": lambda b=backend: twirl(
            circuit, "pauli", None, 1000, backend=b
        )
        for name, backend in MACHINES.items()
    }
    calls["ours, not compiled"] = lambda: twirl(circuit, "pauli", ["cx"], 1000, 1)
    calls["Qiskit, not compiled, no barriers"] = lambda: pauli_twirl_2q_gates(
        circuit, "cx", 1, 1000
    )
    print_head("1,000 Pauli twirls of 100 two-qubit gates", "seconds")
    for name, call in calls.items():
        print_row(name, f"{least_seconds(call):.2f}")


if __name__ == "__main__":
    for part in chosen(pulses, merging, speed):
        part()
