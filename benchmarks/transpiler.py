"""transpile_ms in each gate set, on long and wide circuits, and with the two ends free.

python benchmarks/transpiler.py [gate_sets] [scaling] [ends] [states]
"""

import functools
import tracemalloc

import numpy as np
from _circuits import BASIS, CIRCUITS, CLIFFORD_T, SEED, ghz, ladders, random_gates
from _tables import chosen, print_head, print_row, timed
from qiskit import transpile
from qiskit.circuit import Measure, Parameter, library
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import Target
from qiskit_ionq import GPI2Gate, GPIGate, MSGate, ZZGate, add_equivalences

from qiskit_kerdock import synth_clifford_ms, synth_stabilizer_state_ms, transpile_ms

A, B, C = (Parameter(name) for name in "abc")
GATE_SETS = {
    "rxx": [library.RXXGate(A), library.RGate(A, B), library.RZGate(A)],
    "ms": [MSGate(A, B, C), GPIGate(A), GPI2Gate(A)],
    "zz": [ZZGate(A), GPIGate(A), GPI2Gate(A)],
}


def count(circuit, *names):
    return sum(circuit.count_ops().get(name, 0) for name in names or GATE_SETS)


def gate_sets():
    """Ours / Qiskit's level 3, which gets qiskit-ionq's equivalences."""
    add_equivalences()
    print_head(
        "circuit", *(f"{name}: {what}" for name in GATE_SETS for what in ("gates", "pulses"))
    )
    names = ["UCCSD 10", "QAOA 16", "QFT 12", "Adder 17", "Quantum volume 8"]
    for label, circuit in {"GHZ 32": ghz(32), **{n: CIRCUITS[n]() for n in names}}.items():
        cells = []
        for gates in GATE_SETS.values():
            target = Target(num_qubits=36)
            for operation in [*gates, Measure()]:
                target.add_instruction(operation)
            ours = transpile_ms(circuit, target=target)
            theirs = transpile(circuit, target=target, optimization_level=3, seed_transpiler=SEED)
            for kind in ((), ("r", "gpi", "gpi2")):
                cells.append(f"{count(ours, *kind)} / {count(theirs, *kind)}")
        print_row(label, *cells)


def scaling():
    """Two-qubit gates / seconds, and the most memory that Python and numpy held at level 2."""
    print_head("circuit", "gates in", "Qiskit", "level 1", "level 2", "MB")
    cases = [("Clifford+T 12", random_gates(12, size, CLIFFORD_T)) for size in (10**4, 10**5)]
    cases += [("Weight-4 ladders 100", ladders(100, size, 4, 10)) for size in (810, 8100)]
    compilers = [
        functools.partial(transpile, optimization_level=3, seed_transpiler=SEED),
        functools.partial(transpile_ms, optimization_level=1),
        transpile_ms,
    ]
    for label, circuit in cases:
        results = [timed(each, circuit, basis_gates=BASIS) for each in compilers]
        tracemalloc.start()
        transpile_ms(circuit, basis_gates=BASIS)
        megabytes = tracemalloc.get_traced_memory()[1] >> 20
        tracemalloc.stop()
        cells = (f"{count(compiled)} / {seconds:.2g}" for compiled, seconds in results)
        print_row(label, circuit.size(), *cells, megabytes)


def ends():
    """Two-qubit gates with every qubit measured, under each promise."""
    print_head("circuit", "neither", "`qubits_initially_zero`", "`only_counts`", "both")
    for label in ("UCCSD 10", "Cubic QAOA 12", "QFT 12", "Grover 10", "Clifford 8", "Random 10"):
        circuit = CIRCUITS[label]().measure_all(inplace=False)
        compiled = (
            transpile_ms(circuit, basis_gates=BASIS, qubits_initially_zero=zero, only_counts=counts)
            for counts in (False, True)
            for zero in (False, True)
        )
        print_row(label, *map(count, compiled))


def states():
    """Mean two-qubit gates / mean ms for a random stabilizer state."""
    sizes = {8: 100, 12: 50, 24: 10, 48: 2}
    cliffords = [[random_clifford(n, seed=SEED + k) for k in range(m)] for n, m in sizes.items()]
    methods = {"its whole Clifford, level 2": synth_clifford_ms} | {
        f"level {level}": functools.partial(synth_stabilizer_state_ms, optimization_level=level)
        for level in range(4)
    }
    print_head("qubits", *sizes)
    for label, method in methods.items():
        method(cliffords[0][0])
        cells = []
        for batch in cliffords:
            circuits, seconds = zip(*(timed(method, clifford) for clifford in batch), strict=True)
            ms = float(f"{1000 * np.mean(seconds):.3g}")
            cells.append(f"{np.mean([count(c) for c in circuits]):.1f} / {ms:g}")
        print_row(label, *cells)


def main():
    transpile_ms(CIRCUITS["Random 10"](), basis_gates=BASIS)  # load the kernels
    for part in chosen(gate_sets, scaling, ends, states):
        print(f"\n{part.__doc__}")
        part()


if __name__ == "__main__":
    main()
