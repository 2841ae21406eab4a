import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, random_statevector

from qiskit_kerdock import transpile_ms
from qiskit_kerdock.transpiler.toffoli_pairs import with_relative_phase_toffolis
from tests.support.circuits import BASES, pair_gates


def barenco(controls, spelling):
    """A many-controlled X with borrowed qubits, from Barenco and others' lemma 7.2."""
    circuit = QuantumCircuit(2 * controls - 1)
    rungs = [(k + 1, controls + k - 1, controls + k) for k in range(controls - 2, 0, -1)]
    half = [*rungs, (0, 1, controls), *rungs[:0:-1]]
    for *on, target in 2 * half:
        if spelling == "ccx":
            circuit.ccx(*on[::-1], target)
        else:
            circuit.h(target)
            circuit.ccz(*on, target)
            circuit.h(target)
    return circuit


@pytest.mark.parametrize("spelling", ["ccx", "ccz"])
@pytest.mark.parametrize("controls", [5, 10])
def test_a_ladder_takes_eight_gates_a_control(controls, spelling):
    circuit = barenco(controls, spelling)
    native = transpile_ms(circuit, basis_gates=BASES["r"], objective="gates", relabel=False)
    assert pair_gates(native) <= 8 * controls - 8
    if controls == 5:
        state = random_statevector(2**circuit.num_qubits, seed=1)
        # Older Qiskit applies a circuit's global phase to the state that it was given, too.
        assert state.copy().evolve(native) == state.evolve(circuit)


def test_mirrored_runs_around_any_gates_keep_their_unitary():
    paired = 0
    for seed in range(150):
        rng, parts = np.random.default_rng(seed), [QuantumCircuit(5), QuantumCircuit(5)]
        middle = ["cx", "ccx", "ccz", "cz", "h", "t", "ch", "swap", "x"]
        for part, names, width in zip(
            parts, (["ccx", "ccx", "cx", "x"], middle), (4, 5), strict=True
        ):
            for name in rng.choice(names, rng.integers(1, 4)):
                size = 2 if name == "swap" else name.count("c") + 1
                getattr(part, name)(*rng.choice(width, size, replace=False).tolist())
        circuit = parts[0].compose(parts[1]).compose(parts[0].inverse())
        if (found := with_relative_phase_toffolis(circuit)) is not None:
            paired += 1
            assert Operator(found) == Operator(circuit)
    assert paired > 15


def test_no_phase_is_left_across_a_barrier():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    circuit.barrier()
    circuit.ccx(0, 1, 2)
    assert with_relative_phase_toffolis(circuit) is None
