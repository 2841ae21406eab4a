"""transpile_ms beside Qiskit's level 3: two-qubit gates, pulses and time on the same circuits.

python benchmarks/transpiler.py
"""

import math
import time

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter, library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparsePauliOp, random_clifford
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import Target
from qiskit_ionq import GPI2Gate, GPIGate, MSGate, ZZGate, add_equivalences

from qiskit_kerdock import transpile_ms

SEED = 2026
A, B, C = (Parameter(name) for name in "abc")
GATE_SETS = {
    "rxx": [library.RXXGate(A), library.RGate(A, B), library.RZGate(A)],
    "ms": [MSGate(A, B, C), GPIGate(A), GPI2Gate(A)],
    "zz": [ZZGate(A), GPIGate(A), GPI2Gate(A)],
}


def make_target(name):
    target = Target(num_qubits=36)
    for operation in [*GATE_SETS[name], Measure()]:
        target.add_instruction(operation)
    return target


def ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    return circuit


def qaoa(n, layers, rng):
    edges = [(i, j) for i in range(n) for j in range(i) if rng.random() < 0.4]
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for gamma, beta in rng.uniform(-1, 1, (layers, 2)):
        for i, j in edges:
            circuit.cx(i, j)
            circuit.rz(gamma, j)
            circuit.cx(i, j)
        circuit.rx(beta, range(n))
    return circuit


def trotter(terms, n, steps):
    step = library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, n), 0.1)
    circuit = QuantumCircuit(n)
    for _ in range(steps):
        circuit.append(step, range(n))
    return circuit


def wrap(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def random_gates(n, size, names, rng):
    circuit = QuantumCircuit(n)
    for name in rng.choice(names, size):
        i, j = rng.choice(n, 2, replace=False).tolist()
        angle = [rng.uniform(-math.pi, math.pi)] if name.startswith("r") else []
        getattr(circuit, name)(*angle, *((i, j) if name in ("cx", "cz", "rzz") else (i,)))
    return circuit


def circuits():
    rng = np.random.default_rng(SEED)
    chain = [(2 * p, [i, i + 1], rng.normal()) for i in range(11) for p in "XYZ"]
    strings = [
        ("".join(rng.choice(list("XYZ"), 4)), rng.choice(8, 4, replace=False), rng.normal())
        for _ in range(30)
    ]
    clifford_t, rotations = ["h", "s", "t", "cx"], ["rx", "rz", "h", "cx", "cz", "rzz"]
    return {
        "QFT 12": synth_qft_full(12),
        "QFT 32": synth_qft_full(32),
        "GHZ 32": ghz(32),
        "QAOA 16": qaoa(16, 4, rng),
        "Heisenberg Trotter 12": trotter(chain, 12, 8),
        "Weight-4 Trotter 8": trotter(strings, 8, 3),
        "Adder 17": wrap(library.HalfAdderGate(8)),
        "Full adder 18": wrap(library.FullAdderGate(8)),
        "Quantum volume 12": library.quantum_volume(12, seed=SEED),
        "Clifford+T 8": random_gates(8, 1000, clifford_t, rng),
        "Random 10": random_circuit(10, 40, max_operands=3, seed=SEED),
        "Clifford 8": wrap(random_clifford(8, seed=SEED)),
        "Clifford+T, 10^4 gates": random_gates(12, 10**4, clifford_t, rng),
        "Clifford+T, 10^5 gates": random_gates(12, 10**5, clifford_t, rng),
        "Rotations, 10^4 gates": random_gates(12, 10**4, rotations, rng),
        "Rotations, 10^5 gates": random_gates(12, 10**5, rotations, rng),
    }


def measure(compile_circuit, circuit, target, entangler):
    times = []
    while len(times) < 2 or (len(times) < 7 and sum(times) < 2):
        start = time.perf_counter()
        compiled = compile_circuit(circuit, target=target)
        times.append(time.perf_counter() - start)
    counts = compiled.count_ops()
    pulses = sum(counts.get(name, 0) for name in ("r", "gpi", "gpi2"))
    return counts.get(entangler, 0), pulses, 1000 * min(times)


def qiskit_level_3(circuit, target):
    return transpile(circuit, target=target, optimization_level=3, seed_transpiler=SEED)


def main():
    add_equivalences()
    cases = circuits()
    for name in GATE_SETS:
        target, pulses = make_target(name), np.zeros(2, int)
        print(f"\n{name}: ours / Qiskit\n\n| circuit | two-qubit gates | pulses | ms |")
        print("| --- | --- | --- | --- |")
        for label, circuit in cases.items():
            if name != "rxx" and "10^" in label:  # these take Qiskit minutes
                continue
            ours, theirs = (
                measure(f, circuit, target, name) for f in (transpile_ms, qiskit_level_3)
            )
            pulses += ours[1], theirs[1]
            print(
                f"| {label} | {ours[0]} / {theirs[0]} | {ours[1]} / {theirs[1]} "
                f"| {ours[2]:.1f} / {theirs[2]:.1f} |",
                flush=True,
            )
        print(f"\nPulses in all: {pulses[0]} / {pulses[1]}")


if __name__ == "__main__":
    main()
