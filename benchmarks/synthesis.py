"""Two-qubit gates and time per Clifford beside other compilers, and the samplers' rates.

python benchmarks/synthesis.py [QUBITS ...] [ROW ...]

A ROW is the start of a row's name, such as "level 2", "CliffordOpt" or "samplers".
The search was tuned on seeds 7000 to 7599, which are not used here.
"""

import importlib.util
import statistics
import sys
import time
from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import stim
from _tables import least_seconds, print_head, print_row, timed
from lower_bound import lower_bound, rounded_down
from pytket import Circuit, OpType
from pytket.passes import FullPeepholeOptimise, GreedyPauliSimp
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, random_clifford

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
WIDEST = {"level 3": 100, "pytket": 32, "CliffordOpt": 24, "Qiskit": 100, "lower bound": 64}
SLOW = ("pytket", "CliffordOpt")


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


def by_cliffordopt(clifford):
    """Its greedy search, whose circuit has swaps of its own. Gives both counts from one run."""
    from cliffordopt import synth_Sp

    heuristic = {"hv": 1, "hl": 1, "ht": 1, "hi": 1, "hr": 3, "wMax": 0}
    settings = SimpleNamespace(
        method="greedy", mode="Sp", minDepth=False, entanglingGate=None, **heuristic
    )
    _, gates, *_, text = synth_Sp(clifford.symplectic_matrix.astype(int), settings)
    circuit = QuantumCircuit.from_qasm_str(text)
    assert (Clifford(circuit.decompose()).symplectic_matrix == clifford.symplectic_matrix).all()
    return gates + 3 * circuit.count_ops().get("swap", 0), gates


METHODS = {
    "Qiskit": lambda clifford: count(clifford.to_circuit()),
    "pytket": lambda clifford: by_pytket(clifford, False),
    "CliffordOpt": by_cliffordopt,
    **{f"level {k}": lambda clifford, k=k: count(synth_clifford_ms(clifford, k)) for k in range(4)},
    "pytket, relabelled": lambda clifford: by_pytket(clifford, True),
    "level 2, relabelled": lambda clifford: count(synth_clifford_ms_relabeled(clifford)[0]),
}


def print_table(title, columns, rows):
    print_head(title, *columns)
    for name, cells in rows.items():
        print_row(name, *cells)


def compare_synthesis(sizes, names):
    counts, times = defaultdict(dict), defaultdict(dict)
    for n in sizes:
        cliffords = [random_clifford(n, FIRST_SEED + k) for k in range(INPUTS.get(n, 10))]
        digits = 2 if n < 8 else 1 if n < 24 else 0
        for name in names:
            if n > WIDEST.get(name.removesuffix(", relabelled"), n):
                continue
            if name == "CliffordOpt" and n == 2:
                continue  # it returns nothing for a Clifford that needs no gate but a swap
            if name == "lower bound":
                counts[name][n] = rounded_down(lower_bound(n), digits)
                continue
            inputs = cliffords[: max(160 // n, 4)] if name.startswith(SLOW) else cliffords
            runs = [timed(METHODS[name], each) for each in inputs]
            means = np.atleast_1d(np.mean([gates for gates, _ in runs], axis=0))
            for row, mean in zip((name, f"{name}, relabelled"), means, strict=False):
                counts[row][n] = f"{mean:.{digits}f}"
            median = statistics.median(seconds for _, seconds in runs)
            times[name][n] = f"{float(f'{1000 * median:.2g}'):g}"
    for title, table in (("mean two-qubit gates", counts), ("median ms", times)):
        print_table(
            title, sizes, {name: [row.get(n, "") for n in sizes] for name, row in table.items()}
        )


def compare_samplers(sizes=(2, 8, 32, 100)):
    samplers = {
        "Kerdock3Design, batch": lambda n, k: Kerdock3Design(n).sample_batch(k, 1),
        "CliffordDesign, batch": lambda n, k: CliffordDesign(n).sample_batch(k, 1),
        "stim.Tableau.random": lambda n, k: [stim.Tableau.random(n) for _ in range(k)],
        "qiskit random_clifford": lambda n, k: [random_clifford(n) for _ in range(k)],
    }
    rows = {  # in wall time, since a batch uses every core
        name: [f"{least_seconds(draw, n, 1000, clock=time.perf_counter) * 1000:.1f}" for n in sizes]
        for name, draw in samplers.items()
    }
    print_table("µs per tableau", sizes, rows)


if __name__ == "__main__":
    sizes = [int(argument) for argument in sys.argv[1:] if argument.isdigit()]
    wanted = tuple(argument for argument in sys.argv[1:] if not argument.isdigit()) or ""
    names = [name for name in (*METHODS, "lower bound") if name.startswith(wanted)]
    if "CliffordOpt" in names and not importlib.util.find_spec("cliffordopt"):
        print("CliffordOpt is left out; pip install cliffordopt to compare with it.")
        names.remove("CliffordOpt")
    if any(name.startswith("level") for name in names):
        synth_clifford_ms(random_clifford(70, 0), 1)
    if names:
        compare_synthesis(sizes or list(INPUTS), names)
    if "samplers".startswith(wanted):
        compare_samplers()
