"""What runs on the simulator, and what it refuses."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Gate, Parameter
from qiskit.primitives import BackendEstimatorV2, BackendSamplerV2
from qiskit.quantum_info import Kraus, Pauli, Statevector
from qiskit_aer.noise import amplitude_damping_error, pauli_error

from qiskit_kerdock import IonTrapSimulator, transpile_ms
from qiskit_kerdock.simulator.ion_trap import GATE_SETS


def tilted_pair(angle=0.8):
    circuit = QuantumCircuit(2)
    circuit.ry(angle, 0)
    circuit.cx(0, 1)
    circuit.rx(0.6, 1)
    circuit.t(0)
    return circuit


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_the_estimator_works(gate_set):
    backend, angle = IonTrapSimulator(2, gate_set, seed_simulator=1), Parameter("angle")
    labels = ["XX", "YX", "XY", "YZ", "ZY", "IZ", "YI"]
    compiled = transpile_ms(tilted_pair(angle), backend)
    result = BackendEstimatorV2(backend=backend).run([(compiled, labels, [0.8])], precision=0.005)
    exact = [Statevector(tilted_pair()).expectation_value(Pauli(label)).real for label in labels]
    assert result.result()[0].data.evs == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_the_primitives_get_noise_on_their_changes_of_basis_too(gate_set):
    backend = IonTrapSimulator(1, gate_set, one_qubit_error=0.1, seed_simulator=1)
    circuit = QuantumCircuit(1)
    circuit.sx(0)
    compiled = transpile_ms(circuit, backend)
    result = BackendEstimatorV2(backend=backend).run([(compiled, "Y")], precision=0.005).result()
    pulses = round(math.log(-result[0].data.evs, 0.8))
    assert pulses == 2 if "gpi2" in backend.target else pulses >= 2  # Qiskit writes the others
    compiled.compose(compiled, inplace=True)
    compiled.measure_all()
    bits = BackendSamplerV2(backend=backend).run([compiled], shots=10_000).result()[0].data.meas
    assert bits.array.mean() == pytest.approx(0.82, abs=0.02)


def test_a_gate_that_is_not_native_is_refused_inside_control_flow():
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(10)), circuit.if_test((0, 0)):
        circuit.cx(0, 1)
    with pytest.raises(ValueError, match="'cx' is not native"):
        IonTrapSimulator(2).run(circuit)
    assert IonTrapSimulator.runs_native_gates_only


@pytest.mark.parametrize(
    ("gate_set", "name"), [("rxx", "rxx"), ("zz", "zz"), ("rxx", "kraus"), ("rxx", "save_me")]
)
def test_a_gate_is_not_trusted_by_its_name(gate_set, name):
    gate, circuit = Gate(name, 2, [0.25]), QuantumCircuit(2)
    gate.definition = QuantumCircuit(2)
    gate.definition.x(0)
    circuit.append(gate, [0, 1])
    circuit.measure_all()
    backend = IonTrapSimulator(2, gate_set)
    with pytest.raises(ValueError, match=f"'{name}' only has the name.*transpile_ms"):
        backend.run(circuit)


@pytest.mark.parametrize("gate_set", ["rxx", "rzz"])
def test_native_gates_that_a_file_defines_run_with_their_noise(gate_set):
    backend, circuit = IonTrapSimulator(2, gate_set, 0.1, 0.2, seed_simulator=1), tilted_pair()
    circuit.measure_all()
    compiled = transpile_ms(circuit, backend)
    loaded = qasm3.loads(qasm3.dumps(compiled))
    assert not all(each.is_standard_gate() for each in loaded.get_instructions(gate_set))
    assert backend.run(loaded).result().get_counts() == backend.run(compiled).result().get_counts()


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_aers_errors_and_save_instructions_run(gate_set):
    backend, circuit = IonTrapSimulator(2, gate_set, seed_simulator=1), tilted_pair()
    compiled = transpile_ms(circuit, backend)
    compiled.save_statevector()
    saved = backend.run(compiled, shots=1).result().get_statevector()
    assert np.allclose(saved, Statevector(circuit))

    flipped = QuantumCircuit(2)
    flipped.append(pauli_error([("X", 1.0)]), [0])
    flipped.append(pauli_error([("X", 1.0)]), [1])
    flipped.append(Kraus(amplitude_damping_error(1.0)), [1])
    flipped.measure_all()
    assert backend.run(flipped, shots=5).result().get_counts() == {"01": 5}


@pytest.mark.parametrize("method", ["automatic", "statevector"])
def test_none_stands_for_the_simulators_setting(method):
    circuit = QuantumCircuit(7)
    circuit.rxx(math.pi, 0, range(1, 7))
    circuit.measure_all()
    backend = IonTrapSimulator(7, shots=7, method=method)
    job = backend.run(circuit, shots=None, seed_simulator=None, method=None, memory=None)
    assert job.result().get_counts() == {"1111110": 7}
    with pytest.raises(ValueError, match="shots must be at least 1"):
        backend.run(circuit, shots=0)


def test_a_measurement_in_the_middle_and_bound_parameters_run():
    angle, circuit = Parameter("angle"), QuantumCircuit(1, 2)
    circuit.rx(angle, 0)
    circuit.measure(0, 0)
    circuit.rx(math.pi, 0)
    circuit.measure(0, 1)
    backend = IonTrapSimulator(1, shots=4)
    assert backend.run(circuit.assign_parameters([0])).result().get_counts() == {"10": 4}
    job = backend.run(circuit, [{angle: [0, math.pi]}])
    assert job.result().get_counts() == [{"10": 4}, {"01": 4}]
