"""transpile_ms beside Qiskit and pytket: summed error, two-qubit gates, depth, pulses and time.

python benchmarks/compilers.py [NAME or FOLDER ...] [--without pytket]

A name picks the built-in circuits that contain it. A folder gives its OpenQASM files, without
their barriers and final measurements.
"""

import argparse
import math
import statistics
from pathlib import Path

from _circuits import BASIS, CIRCUITS, SEED, gate_error, pair_gates, summed_error
from _tables import print_head, print_row, timed
from pytket import Circuit, OpType, passes
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler.passes import RemoveBarriers

from qiskit_kerdock import load_qasm, transpile_ms

TKET_GATES = {"cx": OpType.CX, "rzz": OpType.ZZPhase, "rz": OpType.Rz, "rx": OpType.Rx}


def by_qiskit(circuit):
    options = {"qubits_initially_zero": False, "seed_transpiler": SEED}
    return transpile(circuit, basis_gates=BASIS, optimization_level=3, **options)


def to_tket(circuit):
    plain = transpile(
        circuit, basis_gates=list(TKET_GATES), optimization_level=0, qubits_initially_zero=False
    )
    tket = Circuit(plain.num_qubits)
    for gate in plain.data:
        qubits = [plain.find_bit(qubit).index for qubit in gate.qubits]
        tket.add_gate(TKET_GATES[gate.name], [angle / math.pi for angle in gate.params], qubits)
    return tket


def by_pytket(circuit, greedy):
    """Partial angles count as one gate, and the final permutation is free, as for the others."""
    tket = to_tket(circuit)
    if greedy:
        passes.GreedyPauliSimp(allow_zzphase=True, seed=SEED, trials=5).apply(tket)
    passes.FullPeepholeOptimise(target_2qb_gate=OpType.TK2).apply(tket)
    passes.NormaliseTK2().apply(tket)
    # The errors are tiny, so that it chooses by the curve and drops no rotation that we keep.
    fidelities = 1.0, lambda half_turns: 1 - 1e-9 * gate_error(half_turns * math.pi)
    return [from_tket(tket.copy(), fidelity) for fidelity in fidelities]


def from_tket(tket, fidelity):
    passes.DecomposeTK2(ZZPhase_fidelity=fidelity).apply(tket)
    passes.AutoRebase({OpType.ZZPhase, OpType.PhasedX, OpType.Rz}).apply(tket)
    passes.SquashRzPhasedX().apply(tket)
    result = QuantumCircuit(tket.n_qubits)
    names = {OpType.ZZPhase: "rzz", OpType.PhasedX: "r", OpType.Rz: "rz"}
    for command in tket.get_commands():
        angles = [float(half_turns) * math.pi for half_turns in command.op.params]
        getattr(result, names[command.op.type])(*angles, *(q.index[0] for q in command.qubits))
    return result


def forms_of(circuit):
    """The circuit as it is and, if it has evolutions, with those term by term."""
    return [circuit] + [circuit.decompose("PauliEvolution")] * (
        "PauliEvolution" in circuit.count_ops()
    )


def by_us(level, objective):
    options = {"basis_gates": BASIS, "optimization_level": level, "objective": objective}
    return lambda circuit: [transpile_ms(circuit, **options)]


# Each gives one or more results. A peer counts with its best for each measure.
PEERS = {
    "Qiskit": lambda circuit: [by_qiskit(form) for form in forms_of(circuit)],
    "pytket peephole": lambda c: [each for form in forms_of(c) for each in by_pytket(form, False)],
    "pytket greedy": lambda c: [each for form in forms_of(c) for each in by_pytket(form, True)],
}
OURS = {f"level {level}": by_us(level, "error") for level in (1, 2, 3)}
OURS |= {f"level {level}, gates": by_us(level, "gates") for level in (2, 3)}
MEASURES = {
    "error": summed_error,
    "gates": pair_gates,
    "depth": lambda native: native.depth(lambda gate: len(gate.qubits) == 2),
    "pulses": lambda native: native.count_ops().get("r", 0),
}


def measure(name, compile_circuit, circuit):
    results, seconds = timed(compile_circuit, circuit)
    seconds /= len(forms_of(circuit)) if name in PEERS else 1
    return {what: min(map(count, results)) for what, count in MEASURES.items()} | {
        "seconds": seconds
    }


def circuits_in(folder):
    for path in sorted(folder.glob("*.qasm")):
        try:
            circuit = RemoveBarriers()(load_qasm(path))
        except ValueError as error:
            print_row(path.stem, f"skipped: {error}")
            continue
        circuit.remove_final_measurements()
        if any(gate.clbits or gate.name == "reset" for gate in circuit.data) or circuit.parameters:
            print_row(path.stem, "skipped: it is no fixed unitary")
        else:
            yield path.stem, circuit


def chosen_circuits(choices):
    for choice in choices or [""]:
        if choice and Path(choice).is_dir():
            yield from circuits_in(Path(choice))
        else:
            yield from ((name, build()) for name, build in CIRCUITS.items() if choice in name)


def print_summary(results, compilers):
    peers = [name for name in compilers if name in PEERS]
    print_head(
        "compiler", "error", "worst error", "gates", "worst gates", "depth", "pulses", "median s"
    )
    for name in compilers:
        cells = []
        for what in MEASURES:
            ratios = [
                max(row[name][what], 1) / max(min(row[peer][what] for peer in peers), 1)
                for row in results
            ]
            cells += [statistics.geometric_mean(ratios)] + [max(ratios)] * (len(cells) < 4)
        seconds = statistics.median(row[name]["seconds"] for row in results)
        print_row(name, *(f"{cell:.2f}" for cell in cells), f"{seconds:.2g}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("choices", nargs="*", metavar="NAME or FOLDER")
    parser.add_argument("--without", nargs="+", default=[], help="such as pytket or 'level 3'")
    arguments = parser.parse_args()
    compilers = {
        name: function
        for name, function in (PEERS | OURS).items()
        if not name.startswith(tuple(arguments.without))
    }
    by_us(2, "error")(CIRCUITS["Random 10"]())  # load the kernels before any clock starts
    print("Summed error / two-qubit gates")
    print_head("circuit", *compilers)
    results = []
    for name, circuit in chosen_circuits(arguments.choices):
        results.append(
            {each: measure(each, function, circuit) for each, function in compilers.items()}
        )
        cells = ("{error:.0f} / {gates}".format(**each) for each in results[-1].values())
        print_row(name, *cells)
    if results and compilers.keys() & PEERS.keys():
        print_summary(results, compilers)


if __name__ == "__main__":
    main()
