import copy
import io
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.quantum_info import Clifford, Operator, Pauli, Statevector
from scipy.linalg import expm

from qiskit_kerdock import BinaryField, PSLElement, PSLGate, TransvectionGate
from tests.support.circuits import pair_gates, stim_of_circuit, stim_of_clifford, wrap

labels = st.builds(str.__add__, st.sampled_from(["", "-"]), st.text("IXYZ", min_size=1, max_size=5))
elements = st.builds(PSLElement.random, st.integers(1, 5), st.integers(0, 2**32))
gates = labels.map(TransvectionGate) | elements.map(lambda g: PSLGate(g.num_qubits, g))


@given(labels)
def test_a_transvection_is_its_exponential_in_2w_minus_3_gates(label):
    gate, weight = TransvectionGate(label), sum(letter in "XYZ" for letter in label)
    assert np.allclose(gate.to_matrix(), expm(-1j * math.pi / 4 * Pauli(label).to_matrix()))
    assert pair_gates(gate.definition) == max(2 * weight - 3, 0)


@given(elements, st.integers(0, 31), st.integers(0, 31))
def test_a_psl_gate_multiplies_field_pairs_and_keeps_its_convention(g, a, b):
    field, gate = BinaryField(g.num_qubits), PSLGate(g.num_qubits, g)
    pair = a % field.order, b % field.order
    assert field.from_pauli(field.to_pauli(*pair).evolve(gate, frame="s")) == g.apply(*pair)
    assert not gate.to_clifford().phase.any()
    assert gate.to_matrix()[0, 0] == pytest.approx(abs(gate.to_matrix()[0, 0]))
    assert gate.inverse().element == g.inverse()


@pytest.mark.parametrize("matrix", [[[2, 3], [0, 5]], [[1, 0], [0, 1]]])
def test_gamma_may_be_zero(matrix):
    gate = PSLGate(3, matrix)
    assert Operator(gate.definition) == Operator(gate)


@given(gates, st.integers(-9, 70))
def test_definition_inverse_and_power_agree_with_the_matrix_exactly(gate, exponent):
    matrix = Operator(gate.to_matrix())
    assert Operator(gate.definition) == matrix
    assert Operator(gate.inverse()) == Operator(gate.inverse().definition) == matrix.adjoint()
    assert Operator(gate.power(exponent)) == matrix.power(exponent)
    assert Operator(gate.power(0.5)).power(2) == matrix
    assert Clifford(wrap(gate)) == gate.to_clifford() == Clifford.from_matrix(matrix.data)


@pytest.mark.parametrize(
    "gate", [TransvectionGate("-YZ"), TransvectionGate("I"), PSLGate(2, [[2, 1], [1, 0]])]
)
@pytest.mark.parametrize("annotated", [False, True])
def test_control_keeps_the_phase(gate, annotated):
    size = 2**gate.num_qubits
    expected = np.kron(np.eye(size), np.diag([1, 0])) + np.kron(gate.to_matrix(), np.diag([0, 1]))
    assert Operator(wrap(gate.control(1, annotated=annotated))) == Operator(expected)


@given(gates, gates)
def test_equality_copy_and_pickle(gate, other):
    assert gate == gate.copy() == copy.deepcopy(gate) == pickle.loads(pickle.dumps(gate))
    assert gate == gate.inverse().inverse()
    if type(gate) is type(other):
        assert (gate == other) == (Operator(gate) == Operator(other))


@pytest.fixture
def mixed():
    circuit, psl = QuantumCircuit(3), PSLGate(3, PSLElement.random(3, 1))
    for gate in (
        TransvectionGate("XIY"),
        psl,
        TransvectionGate("-ZZZ"),
        psl.inverse(),
        TransvectionGate("YXZ"),
    ):
        circuit.append(gate, [2, 0, 1])
        circuit.t(0)
    circuit.append(PSLGate(3, PSLElement.random(3, 2)), range(3))
    circuit.append(TransvectionGate("XZ").control(1, annotated=False), range(3))
    circuit.append(TransvectionGate("YY").control(1, annotated=False), range(3))
    return circuit


def test_several_instances_survive_export_and_transpiling(mixed):
    file = io.BytesIO()
    qpy.dump(mixed, file)
    file.seek(0)
    assert Operator(qpy.load(file)[0]) == Operator(mixed)
    assert Operator(QuantumCircuit.from_qasm_str(qasm2.dumps(mixed))).equiv(mixed)
    assert Operator(qasm3.loads(qasm3.dumps(mixed))).equiv(mixed)
    for level in range(4):
        compiled = transpile(mixed, basis_gates=["cx", "u"], optimization_level=level)
        assert Operator.from_circuit(compiled) == Operator(mixed)


def test_drawing_tells_instances_apart(mixed):
    text = str(mixed.draw("text", fold=-1))
    assert all(part in text for part in ("τ(XIY)", "τ(-ZZZ)", "PSL(", "†"))
    assert mixed.draw("mpl").axes


@pytest.mark.parametrize(
    "gate", [TransvectionGate("XYZI" * 128), PSLGate(36, PSLElement.random(36, 1))]
)
def test_wide_gates_have_circuits_but_no_matrix(gate):
    assert stim_of_circuit(gate.definition) == stim_of_clifford(gate.to_clifford())
    with pytest.raises(ValueError, match=f"dense matrix on {gate.num_qubits} qubits.*to_clifford"):
        gate.to_matrix()


@pytest.mark.parametrize(
    ("pauli", "message"),
    [("iXY", "not Hermitian"), ("XQ", "not a Pauli label"), ("X" * 513, "got 513")],
)
def test_bad_paulis(pauli, message):
    with pytest.raises(ValueError, match=message):
        TransvectionGate(pauli)


def test_a_state_vector_falls_back_on_the_definition():
    state = Statevector(wrap(TransvectionGate("X" * 14)))
    assert np.allclose(state.data[[0, -1]] * math.sqrt(2), [1, -1j])
