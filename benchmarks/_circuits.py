"""The circuits of the compiler's benchmarks. The search's settings were tuned on others."""

import itertools
import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparsePauliOp, random_clifford
from qiskit.synthesis import synth_qft_full

SEED = 2026
BASIS = ["rxx", "r", "rz"]
CLIFFORD_T = ["h", "s", "t", "cx"]


def gate_error(angle):
    """As a share of the full gate's, on the curve of Quantinuum's H2 emulator."""
    return 0.241 + 0.759 * abs(math.remainder(angle, math.pi)) / (math.pi / 2)


def pair_gates(circuit):
    return sum(len(gate.qubits) == 2 for gate in circuit.data)


def summed_error(native):
    return sum(gate_error(float(gate.params[0])) for gate in native.data if len(gate.qubits) == 2)


def generator():
    return np.random.default_rng(SEED)


def wrap(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def trotter(terms, n, steps):
    step = library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, n), 0.1)
    circuit = QuantumCircuit(n)
    for _ in range(steps):
        circuit.append(step, range(n))
    return circuit


def excitation(modes, parity, weight):
    """The Jordan-Wigner strings on two or four modes with an odd or an even number of Ys."""
    modes = sorted(modes)
    between = [k for a, b in zip(modes[::2], modes[1::2], strict=True) for k in range(a + 1, b)]
    return [
        ("".join(letters) + "Z" * len(between), modes + between, weight * (-1) ** place)
        for place, letters in enumerate(itertools.product("XY", repeat=len(modes)))
        if letters.count("Y") % 2 == parity
    ]


def coupled_cluster(n, electrons):
    """The strings of UCCSD, for spins on alternate modes."""
    rng, terms = generator(), []
    for size in (1, 2):
        for filled in itertools.combinations(range(electrons), size):
            for empty in itertools.combinations(range(electrons, n), size):
                if sum(k % 2 for k in filled) == sum(k % 2 for k in empty):
                    terms += excitation(filled + empty, 1, rng.normal())
    return trotter(terms, n, 1)


def hubbard(rows, columns, steps):
    sites, terms = rows * columns, []
    for spin, site in itertools.product((0, sites), range(sites)):
        neighbours = [site + 1] * ((site + 1) % columns > 0) + [site + columns]
        for other in neighbours:
            if other < sites:
                terms += excitation([spin + site, spin + other], 0, -0.5)
    terms += [("ZZ", [site, sites + site], 1.0) for site in range(sites)]
    return trotter(terms + [("Z", [k], -1.0) for k in range(2 * sites)], 2 * sites, steps)


def heisenberg(n, steps):
    rng = generator()
    return trotter(
        [(2 * p, [i, i + 1], rng.normal()) for i in range(n - 1) for p in "XYZ"], n, steps
    )


def long_range_ising(n, steps):
    pairs = itertools.combinations(range(n), 2)
    terms = [("XX", [i, j], 1 / (j - i) ** 1.2) for i, j in pairs]
    return trotter(terms + [("Z", [k], 0.8) for k in range(n)], n, steps)


def kitaev_ladder(rungs, steps):
    """Bonds of XX, YY and ZZ, and the three-spin terms that a field gives."""
    n = 2 * rungs
    terms = [(2 * "XY"[(k // 2 + k) % 2], [k, k + 2], 1.0) for k in range(n - 2)]
    terms += [("ZZ", [k, k + 1], 1.0) for k in range(0, n, 2)]
    return trotter(terms + [("XZY", [k, k + 2, k + 4], 0.3) for k in range(n - 4)], n, steps)


def exchange_bricks(n, layers):
    rng, circuit = generator(), QuantumCircuit(n)
    for layer in range(layers):
        for k in range(layer % 2, n - 1, 2):
            circuit.append(library.XXPlusYYGate(rng.uniform(0, 1)), [k, k + 1])
            circuit.cp(rng.uniform(0, 1), k, k + 1)
    return circuit


def ladders(n, count, weight, reach):
    """Random strings within ``reach`` neighbouring qubits, already written as ladders of CX."""
    rng, terms = generator(), []
    for _ in range(count):
        qubits = rng.integers(n - reach + 1) + rng.choice(reach, weight, replace=False)
        terms.append(("".join(rng.choice(list("XYZ"), weight)), qubits, rng.normal()))
    return trotter(terms, n, 1).decompose()


def qaoa(n, num_terms, weight, layers):
    rng, circuit = generator(), QuantumCircuit(n)
    subsets = rng.permutation(list(itertools.combinations(range(n), weight)))[:num_terms].tolist()
    circuit.h(range(n))
    for gamma, beta in rng.uniform(-1, 1, (layers, 2)):
        for *controls, target in sorted(subsets):
            circuit.cx(controls, target)
            circuit.rz(gamma, target)
            circuit.cx(controls[::-1], target)
        circuit.rx(beta, range(n))
    return circuit


def phase_estimation(bits):
    unitary = heisenberg(3, 1).decompose().to_gate()
    circuit = QuantumCircuit(bits + 3)
    circuit.h(range(bits))
    for bit in range(bits):
        for _ in range(2**bit):
            circuit.append(unitary.control(1, annotated=True), [bit, *range(bits, bits + 3)])
    return circuit.compose(synth_qft_full(bits, inverse=True), range(bits))


def field_multiplier(m, tap):
    """Schoolbook multiplication modulo x^m + x^tap + 1."""
    circuit, product = QuantumCircuit(3 * m), list(range(2 * m, 3 * m))
    for i in reversed(range(m)):
        for j in range(m):
            circuit.ccx(i, m + j, product[j])
        if i:
            product = product[-1:] + product[:-1]
            circuit.cx(product[0], product[tap])
    return circuit


def grover(variables, rounds):
    """The oracle and the reflection are ladders of Toffoli gates on ancillas."""
    n = 2 * variables - 2
    ladder = QuantumCircuit(n)
    for k in range(variables - 2):
        ladder.ccx(variables + k - 1 if k else 0, k + 1, variables + k)
    flip = ladder.copy()
    flip.cz(n - 1, variables - 1)
    flip.compose(ladder.inverse(), inplace=True)
    circuit = QuantumCircuit(n)
    for step in range(2 * rounds):
        circuit.h(range(variables))
        circuit.x(range(0, variables, 2 - step % 2))
        circuit.compose(flip, inplace=True)
        circuit.x(range(0, variables, 2 - step % 2))
    return circuit


def random_gates(n, size, names):
    rng, circuit = generator(), QuantumCircuit(n)
    for name in rng.choice(names, size):
        width = {"ccx": 3, "cx": 2, "cz": 2}.get(name, 1)
        getattr(circuit, name)(*rng.choice(n, width, replace=False).tolist())
    return circuit


def ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    return circuit


def bound(circuit):
    return circuit.assign_parameters(generator().uniform(0, 3, circuit.num_parameters))


CIRCUITS = {
    "UCCSD 10": lambda: coupled_cluster(10, 2),
    "Hubbard 16": lambda: hubbard(2, 4, 2),
    "Weight-4 ladders 8": lambda: ladders(8, 90, 4, 8),
    "Heisenberg 12": lambda: heisenberg(12, 4),
    "Long-range Ising 10": lambda: long_range_ising(10, 3),
    "Kitaev ladder 10": lambda: kitaev_ladder(5, 3),
    "Exchange bricks 10": lambda: exchange_bricks(10, 8),
    "Diagonal 6": lambda: wrap(library.DiagonalGate(np.exp(1j * generator().uniform(0, 6, 64)))),
    "QAOA 16": lambda: qaoa(16, 42, 2, 3),
    "Cubic QAOA 12": lambda: qaoa(12, 50, 3, 2),
    "QFT 12": lambda: synth_qft_full(12),
    "Phase estimation 6": lambda: phase_estimation(3),
    "Adder 17": lambda: wrap(library.HalfAdderGate(8)),
    "Full adder 14": lambda: wrap(library.FullAdderGate(6)),
    "Multiplier 8": lambda: wrap(library.MultiplierGate(2)),
    "Controlled adder 7": lambda: wrap(library.ModularAdderGate(3).control(1, annotated=True)),
    "GF(32) product 15": lambda: field_multiplier(5, 2),
    "Grover 10": lambda: grover(6, 2),
    "Reversible 8": lambda: random_gates(8, 60, ["ccx", "cx", "x"]),
    "Graph state 20": lambda: random_gates(20, 90, ["cz"]),
    "Clifford 8": lambda: random_clifford(8, seed=SEED).to_circuit(),
    "Clifford+T 8": lambda: random_gates(8, 1000, CLIFFORD_T),
    "Quantum volume 8": lambda: library.quantum_volume(8, seed=SEED),
    "SU(2) ansatz 8": lambda: bound(library.efficient_su2(8, entanglement="sca", reps=4)),
    "Random 10": lambda: random_circuit(10, 20, max_operands=3, seed=SEED),
}
