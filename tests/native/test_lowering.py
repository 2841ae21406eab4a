import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Clifford, Operator, random_clifford
from qiskit_ionq import GPI2Gate, GPIGate, MSGate, ZZGate

from qiskit_kerdock import transpile_ms
from tests.support.circuits import BASES, assert_native, pair_gates, pulses, wrap

bases = st.sampled_from(list(BASES.values()))
angles = st.floats(-20, 20) | st.integers(-9, 9).map(lambda k: k * math.pi / 4)


def compiled_exactly(circuit, basis):
    compiled = transpile_ms(circuit, basis_gates=basis, relabel=False, approximate=False)
    assert_native(compiled, basis)
    assert Operator(compiled) == Operator(circuit)
    return compiled


@given(bases, st.sampled_from(["rxx", "ryy", "rzz", "rzx", "cp", "crx"]), angles)
def test_any_rotation_is_at_most_one_gate_in_range(basis, name, angle):
    circuit = QuantumCircuit(2)
    getattr(circuit, name)(angle, 1, 0)
    assert pair_gates(compiled_exactly(circuit, basis)) <= 1


@given(bases, angles, angles, angles)
def test_any_one_qubit_gate_takes_few_pulses(basis, theta, phi, lam):
    compiled = compiled_exactly(wrap(library.UGate(theta, phi, lam)), basis)
    assert pulses(compiled) <= (3 if "gpi" in basis else 1)


@pytest.mark.parametrize("basis", BASES.values(), ids=BASES)
def test_ionq_gates_out_of_range_and_on_reversed_qubits(basis):
    circuit = QuantumCircuit(3)
    circuit.append(MSGate(0.13, -0.41, 0.2), [2, 0])
    circuit.append(GPI2Gate(1.7), [1])
    circuit.append(ZZGate(-0.6), [1, 0])
    circuit.append(GPIGate(-2.3), [2])
    circuit.append(MSGate(3.3, 0.2, -0.9), [1, 2])
    circuit.rxx(-0.1, 0, 2)
    assert pair_gates(compiled_exactly(circuit, basis)) == 4


@pytest.mark.parametrize("basis", BASES.values(), ids=BASES)
def test_every_standard_gate(basis):
    rng = np.random.default_rng(1)
    for gate in library.get_standard_gate_name_mapping().values():
        if gate.name not in ("measure", "reset", "delay") and gate.num_qubits:
            compiled_exactly(wrap(gate.base_class(*rng.uniform(-7, 7, len(gate.params)))), basis)


def test_native_input_that_cannot_be_improved_is_kept():
    circuit = QuantumCircuit(2)
    circuit.append(GPI2Gate(0.9), [0])
    circuit.append(MSGate(0.1, -0.7, 0.2), [1, 0])
    assert transpile_ms(circuit, basis_gates=BASES["ms"]) == circuit


@given(bases, st.integers(1, 8), st.integers(0, 2**32))
def test_a_clifford_takes_at_most_2k_plus_2n_pulses(basis, n, seed):
    clifford = random_clifford(n, seed)
    compiled = transpile_ms(wrap(clifford), basis_gates=basis, relabel=False)
    assert Clifford(compiled) == clifford
    assert pulses(compiled) <= 2 * pair_gates(compiled) + 2 * n


def test_a_random_eight_qubit_clifford_on_forte():
    compiled = transpile_ms(
        [wrap(random_clifford(8, s)) for s in range(10)], basis_gates=BASES["zz"]
    )
    assert np.mean([pair_gates(circuit) for circuit in compiled]) <= 20
    assert max(map(pulses, compiled)) < 60


@pytest.mark.parametrize("basis", BASES.values(), ids=BASES)
def test_z_rotations_are_dropped_before_measurement(basis):
    circuit = QuantumCircuit(2)
    circuit.rz(0.3, 0)
    circuit.t(1)
    circuit.measure_all()
    assert set(transpile_ms(circuit, basis_gates=basis).count_ops()) == {"barrier", "measure"}
