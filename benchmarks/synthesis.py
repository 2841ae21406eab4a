"""Two-qubit gates and time per Clifford beside Qiskit and pytket, and the samplers' rates.

python benchmarks/synthesis.py [QUBITS ...]

The search was tuned on seeds 7000 to 7599, which are not used here.
"""

import statistics
import sys
import time

import stim
from pytket import Circuit, OpType
from pytket.passes import FullPeepholeOptimise, GreedyPauliSimp
from qiskit.quantum_info import random_clifford

from qiskit_kerdock import (
    CliffordDesign,
    Kerdock3Design,
    synth_clifford_ms,
    synth_clifford_ms_relabeled,
)

FIRST_SEED = 100_000
INPUTS = {
    2: 2000,
    3: 2000,
    4: 2000,
    5: 400,
    6: 400,
    8: 200,
    12: 60,
    16: 40,
    24: 16,
    32: 10,
    64: 2,
    100: 1,
    360: 1,
}
WIDEST = {"level 3": 100, "pytket": 32, "pytket, relabelled": 32, "Qiskit": 100}


def count(circuit):
    counts = circuit.count_ops()
    return counts.get("rxx", 0) + counts.get("cx", 0) + 3 * counts.get("swap", 0)


def by_pytket(clifford, relabel):
    """GreedyPauliSimp with 10 trials, then a peephole pass. A swap that is kept costs 3."""
    source, circuit = clifford.to_circuit(), Circuit(clifford.num_qubits)
    for instruction in source.data:
        name = {"sdg": "Sdg"}.get(instruction.name, instruction.name.upper())
        circuit.add_gate(
            getattr(OpType, name), [source.find_bit(q).index for q in instruction.qubits]
        )
    GreedyPauliSimp(trials=10, seed=1).apply(circuit)
    if not relabel:
        circuit.replace_implicit_wire_swaps()
    FullPeepholeOptimise(allow_swaps=relabel).apply(circuit)
    return circuit.n_2qb_gates()


METHODS = {
    "Qiskit": lambda clifford: count(clifford.to_circuit()),
    "pytket": lambda clifford: by_pytket(clifford, False),
    **{f"level {k}": lambda clifford, k=k: count(synth_clifford_ms(clifford, k)) for k in range(4)},
    "pytket, relabelled": lambda clifford: by_pytket(clifford, True),
    "level 2, relabelled": lambda clifford: count(synth_clifford_ms_relabeled(clifford)[0]),
}


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def print_table(title, columns, rows):
    print(f"\n| {title} | {' | '.join(map(str, columns))} |\n|{' --- |' * (len(columns) + 1)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def compare_synthesis(sizes):
    counts, times = {name: [] for name in METHODS}, {name: [] for name in METHODS}
    for n in sizes:
        cliffords = [random_clifford(n, FIRST_SEED + k) for k in range(INPUTS.get(n, 10))]
        for name, method in METHODS.items():
            if n > WIDEST.get(name, n):
                counts[name].append("")
                times[name].append("")
                continue
            inputs = cliffords[: max(160 // n, 4)] if "pytket" in name else cliffords  # it is slow
            gates, seconds = zip(*(timed(method, clifford) for clifford in inputs), strict=True)
            counts[name].append(f"{statistics.mean(gates):.{2 if n < 8 else 1 if n < 24 else 0}f}")
            times[name].append(f"{float(f'{1000 * statistics.median(seconds):.2g}'):g}")
    print_table("mean two-qubit gates", sizes, counts)
    print_table("median ms", sizes, times)


def compare_samplers(sizes=(2, 8, 32, 100)):
    samplers = {
        "Kerdock3Design, batch": lambda n, k: Kerdock3Design(n).sample_batch(k, 1),
        "CliffordDesign, batch": lambda n, k: CliffordDesign(n).sample_batch(k, 1),
        "stim.Tableau.random": lambda n, k: [stim.Tableau.random(n) for _ in range(k)],
        "qiskit random_clifford": lambda n, k: [random_clifford(n) for _ in range(k)],
    }
    rows = {
        name: [f"{min(timed(draw, n, 1000)[1] for _ in range(3)) * 1000:.1f}" for n in sizes]
        for name, draw in samplers.items()
    }
    print_table("µs per tableau", sizes, rows)


if __name__ == "__main__":
    synth_clifford_ms(random_clifford(70, 0), 1)
    compare_synthesis([int(argument) for argument in sys.argv[1:]] or list(INPUTS))
    compare_samplers()
