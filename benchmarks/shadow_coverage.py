"""How often a shadow's ±1.96σ interval holds the exact value.

python benchmarks/shadow_coverage.py [RUNS [WORD ...]]

Each pool is one large simulated shadow. A run draws its circuits from the pool at random, which
costs far less than simulating it, and leaves the pool's own error of about 0.2σ as a bias.
"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
from _coverage import command_line
from _tables import print_head, print_row
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp, Statevector, partial_trace, state_fidelity
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, coherent_unitary_error

from qiskit_kerdock import IonTrapSimulator, Shadow, measure_shadow


def ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(0, range(1, n))
    return circuit


def tilted(n):
    circuit = ghz(n)
    circuit.ry(0.6, range(n))
    return circuit


def fidelity(state, target=None, **options):
    exact = 1 if target is None else state_fidelity(Statevector(state), Statevector(target))
    return lambda shadow: shadow.fidelity(state if target is None else target, **options), exact


def mean(state, operator, **options):
    exact = Statevector(state).expectation_value(SparsePauliOp(operator)).real
    return lambda shadow: shadow.expectation(operator, **options), exact


def purity(state, qubits):
    others = [qubit for qubit in range(state.num_qubits) if qubit not in qubits]
    exact = partial_trace(Statevector(state), others).purity().real
    return lambda shadow: shadow.purity(qubits), exact


def ising(n):
    terms = [("ZZ", [k, k + 1], 1) for k in range(n - 1)] + [("X", [k], 0.5) for k in range(n)]
    return SparsePauliOp.from_sparse_list(terms, n)


def pools():
    """By name: the state, the backend, the options, and (label, circuits, question) rows."""
    five, zero, bent, wide = ghz(5), QuantumCircuit(8), tilted(5), QuantumCircuit(16)
    ideal, forte = IonTrapSimulator(8), IonTrapSimulator.forte()
    # Only the measuring circuits may be noisy, or the exact values would not be known.
    misreading = IonTrapSimulator(5, readout_error=(0.02, 0.06))
    yield "kerdock3, 1 shot", five, ideal, {"num_samples": 8000}, [
        ("fidelity 1", 20, fidelity(five)),
        ("fidelity 1", 200, fidelity(five)),
        ("fidelity 0.5", 50, fidelity(five, QuantumCircuit(5))),
        ("the same by ratio", 50, fidelity(five, QuantumCircuit(5), ratio=True)),
        ("fidelity, median of 25 means", 100, fidelity(five, num_groups=25)),
        ("XXXXX, median of 20 means", 200, mean(five, "XXXXX", num_groups=20)),
        ("Ising energy", 200, mean(five, ising(5))),
        ("purity of 2 qubits", 200, purity(five, [0, 3])),
    ]  # fmt: skip
    yield "kerdock3, 100 shots", five, ideal, {"num_samples": 2000, "shots": 100}, [
        ("fidelity 1", 30, fidelity(five)),
        ("fidelity with a dense state", 30, fidelity(five, bent)),
        ("the same by ratio", 30, fidelity(five, bent, ratio=True)),
        ("fidelity 0.5 by ratio", 30, fidelity(five, QuantumCircuit(5), ratio=True)),
    ]  # fmt: skip
    yield "4 T gates, 100 shots", five, ideal, {"num_samples": 2000, "shots": 100, "t_gates": 4}, [
        ("fidelity 1", 30, fidelity(five)),
        ("Ising energy", 60, mean(five, ising(5))),
        ("purity of 2 qubits", 60, purity(five, [0, 3])),
    ]  # fmt: skip
    yield "kerdock2, 1 shot", zero, ideal, {"design": "kerdock2", "num_samples": 4000}, [
        ("fidelity 1, 8 qubits", 60, fidelity(zero)),
    ]  # fmt: skip
    yield "ms_walk, 1 shot", five, ideal, {"design": "ms_walk", "num_samples": 2000}, [
        ("fidelity 1", 60, fidelity(five)),
    ]  # fmt: skip
    yield "local, 1 shot", bent, ideal, {"design": "local", "num_samples": 6000}, [
        ("Ising energy", 30, mean(bent, ising(5))),
        ("Ising energy", 200, mean(bent, ising(5))),
        ("fidelity 1", 100, fidelity(bent)),
        ("purity of 2 qubits", 200, purity(bent, [0, 3])),
    ]  # fmt: skip
    options = {"design": "local", "num_samples": 3000, "shots": 100, "calibrate": True}
    yield "local, calibrated, 100 shots", bent, misreading, options, [
        ("Ising energy", 60, mean(bent, ising(5))),
        ("purity of 3 qubits", 60, purity(bent, [0, 1, 3])),
    ]  # fmt: skip
    options = {"num_samples": 2000, "shots": 100, "calibrate": True}
    yield "Forte, calibrated, 100 shots", wide, forte, options, [
        ("fidelity 1, 16 qubits", 80, fidelity(wide)),
        ("the same by ratio", 80, fidelity(wide, ratio=True)),
    ]  # fmt: skip
    options, ys = {"num_samples": 4000, "shots": 400, "calibrate": True}, QuantumCircuit(4)
    ys.rx(-np.pi / 2, range(4))
    bad_ion = IonTrapSimulator(4, readout_error=0.02, ion_readout_errors={1: 0.1})
    for name, backend in (("misreads", bad_ion), ("phases", with_phases())):
        yield f"{name}, calibrated, 400 shots", ys, backend, options, [
            ("YYYY, 4 qubits", 160, mean(ys, "YYYY")),
            ("Y on ion 1", 160, mean(ys, "IIYI")),
            ("fidelity 1 by ratio", 160, fidelity(ys, ratio=True)),
        ]  # fmt: skip


def with_phases():
    """Aer, with a Z phase of 0.2 on both ions after each two-qubit gate."""
    noise, phases = NoiseModel(), np.diag(np.exp([-0.2j, 0, 0, 0.2j]))
    noise.add_all_qubit_quantum_error(coherent_unitary_error(phases), "rxx")
    return AerSimulator(noise_model=noise, method="density_matrix")


def saved_content(shadow):
    with tempfile.TemporaryDirectory() as folder:
        shadow.save(Path(folder, "shadow.json"))
        return json.loads(Path(folder, "shadow.json").read_text())


def draw(pool, count, rng):
    samples, probes = pool["snapshots"], pool["calibration"]
    chosen = [samples[k] for k in rng.choice(len(samples), count, replace=False)]
    start = rng.integers(len(probes) - count // 2) if probes else 0
    calibration = probes[start : start + count // 2]
    return Shadow(pool["num_qubits"], pool["design"], chosen, calibration=calibration)


def main():
    runs, is_wanted = command_line(200)
    print_head("shadow", "estimate", "circuits", "coverage", "RMS error", "median σ", "warned")
    for name, state, backend, options, rows in pools():
        if not is_wanted(name):
            continue
        pool = saved_content(measure_shadow(state, backend, seed=1, **options))
        for row, (label, count, (ask, exact)) in enumerate(rows):
            rng, found = np.random.default_rng(1), []
            for _ in range(runs):
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", UserWarning)
                    value = ask(draw(pool, count, rng))
                found.append((value.n - exact, value.s, bool(caught)))
            errors, sigmas, warned = np.transpose(found)
            covered = np.mean(abs(errors) <= 1.96 * sigmas)
            sizes = f"{np.sqrt(np.mean(errors**2)):.3f}", f"{np.median(sigmas):.3f}"
            cells = f"{covered:.1%}", *sizes, f"{warned.mean():.0%}"
            print_row("" if row else name, label, count, *cells)


if __name__ == "__main__":
    main()
