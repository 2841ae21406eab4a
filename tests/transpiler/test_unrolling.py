import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, Parameter, library
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_statevector
from qiskit.transpiler import InstructionProperties, Target, TranspilerError
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer.noise import amplitude_damping_error, pauli_error

from qiskit_kerdock import IonTrapSimulator, OptimizeMS, transpile_ms
from qiskit_kerdock.qasm.writing import native_qasm
from tests.support.circuits import BASES, assert_native, impostor, pair_gates, random_gates, wrap
from tests.support.versions import needs_qiskit

STAGES = {"init_method": "ms", "translation_method": "ms", "optimization_method": "ms"}
NAMES = ["cx", "unitary", "clifford", "mcx", "qft", "permutation", "measure", "barrier", "reset"]


def hardware():
    return Target.from_configuration([*BASES["r"], "measure"], 4)


@pytest.mark.parametrize("name", [*NAMES, "annotated", "if_else", "zz", "psl", "PauliEvolution"])
def test_a_users_gate_is_its_definition_at_any_depth(name):
    gate = impostor(name, random_gates(2, 5, ["ry", "cx", "t"], 1))
    circuit = wrap(gate, width=3)
    circuit.append(impostor("outer", wrap(gate)), [2, 1])
    circuit.append(AnnotatedOperation(gate, ControlModifier(1)), [1, 2, 0])
    for compiled in (
        transpile_ms(circuit, basis_gates=BASES["r"]),
        transpile(circuit, basis_gates=BASES["r"], qubits_initially_zero=False, **STAGES),
    ):
        assert_native(compiled, BASES["r"])
        assert Operator.from_circuit(compiled) == Operator(circuit)


def test_a_gate_with_only_a_matrix_and_qiskits_own_ms_gate():
    class Tilt(Gate):
        def __array__(self, dtype=None, copy=None):
            return library.CRYGate(0.4).to_matrix()

    circuit = wrap(Tilt("cx", 2, []))
    circuit.append(library.MSGate(2, 0.3), [1, 0])
    assert Operator.from_circuit(transpile_ms(circuit, basis_gates=BASES["ms"])) == Operator(
        circuit
    )


def test_aers_errors_stay_where_they_are():
    circuit, backend = QuantumCircuit(2), IonTrapSimulator(2, "zz")
    circuit.append(pauli_error([("X", 1.0)]), [0])
    circuit.cx(0, 1)
    circuit.append(amplitude_damping_error(1.0).to_quantumchannel(), [0])
    circuit.measure_all()
    assert backend.run(transpile_ms(circuit, backend), shots=9).result().get_counts() == {"10": 9}
    with pytest.raises(TranspilerError, match="cannot run 'quantum_channel'"):
        transpile_ms(circuit, target=hardware())


def test_initialize_needs_no_reset_where_it_comes_first():
    circuit, state = QuantumCircuit(3), random_statevector(8, seed=1)
    circuit.barrier()
    circuit.initialize(state)
    assert Statevector(transpile_ms(circuit, target=hardware(), relabel=False)).equiv(state)
    circuit.initialize("0", 0)
    with pytest.raises(TranspilerError, match="cannot run 'reset'"):
        transpile_ms(circuit, target=hardware())


def test_a_targets_own_gate_is_kept_and_its_namesake_is_not():
    target, circuit = hardware(), wrap(Gate("gms", 3, []))
    target.add_instruction(Gate("gms", 3, []))
    circuit.append(impostor("gms", wrap(library.CXGate(), width=3)), range(3))
    for compiled in (transpile_ms(circuit, target), transpile(circuit, target=target, **STAGES)):
        assert (compiled.count_ops()["gms"], compiled.count_ops()["rxx"]) == (1, 1)


def test_the_stages_follow_approximation_degree_and_hls_config():
    circuit = QuantumCircuit(2)
    circuit.rzz(0.01, 0, 1)
    circuit.rxx(0.1, 0, 1)
    circuit.ryy(0.9, 0, 1)
    target = Target(num_qubits=2)
    target.add_instruction(
        library.RXXGate(Parameter("a")), {(0, 1): InstructionProperties(error=1e-3)}
    )
    for name in ("r", "rz"):
        target.add_instruction(library.get_standard_gate_name_mapping()[name])
    counts = [
        pair_gates(transpile(circuit, target=target, approximation_degree=degree, **STAGES))
        for degree in (1.0, None, 0.99)
    ]
    assert counts == [3, 2, 1]
    options = {"basis_gates": BASES["r"], "optimization_level": 0}
    options["hls_config"] = HLSConfig(clifford=["lnn"])
    holder = wrap(random_clifford(5, seed=1))
    assert pair_gates(transpile(holder, **options, **STAGES)) == pair_gates(
        transpile(holder, **options)
    )


@pytest.mark.parametrize("basis", BASES.values(), ids=BASES)
def test_unbound_angles_can_be_compiled_for_openqasm(basis):
    circuit = wrap(library.RZZGate(Parameter("t")))
    circuit.rx(2 * circuit.parameters[0], 0)
    for wrapping, gates in (("two_gates", 2), (False, 1)):
        compiled = transpile_ms(circuit, basis_gates=basis, wrap_parameters=wrapping)
        assert pair_gates(compiled) == gates
        text = native_qasm(compiled, 3) if "gpi" in basis else qasm3.dumps(compiled)
        bound = qasm3.loads(text).assign_parameters([-2.5])
        assert Operator(bound).equiv(circuit.assign_parameters([-2.5]))
        if wrapping:
            assert_native(compiled.assign_parameters([-2.5]), basis)


def compiled_loop(backend):
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(4)) as step:
        circuit.rxx(-math.pi / 6 * step, 0, 1)
    circuit.measure_all()
    return transpile_ms(circuit, backend)


def test_an_angle_that_depends_on_a_loop_runs():
    backend = IonTrapSimulator(2)
    assert backend.run(compiled_loop(backend), shots=9).result().get_counts() == {"11": 9}


@needs_qiskit("2.4", "write a loop as valid OpenQASM")
def test_an_angle_that_depends_on_a_loop_loads():
    assert "for_loop" in qasm3.loads(qasm3.dumps(compiled_loop(IonTrapSimulator(2)))).count_ops()


def chain(depth, calls):
    text = "OPENQASM 2.0; gate g0 a { U(0.1, 0, 0) a; }"
    text += "".join(f"gate g{k + 1} a {{ {f'g{k} a; ' * calls} }}" for k in range(depth))
    return qasm2.loads(f"{text} qreg q[1]; g{depth} q[0];")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: chain(40, 2), "over the limit of 2,000,000"),
        (lambda: chain(3000, 1), "more than 64 deep"),
        (lambda: QuantumCircuit(10_001), "10,001 qubits"),
        (lambda: wrap(library.XGate().power(10**9, annotated=True)), "over the limit"),
    ],
)
def test_circuits_past_the_limits_are_refused(make, message):
    for compile_ in (lambda c: transpile_ms(c, basis_gates=BASES["r"]), OptimizeMS()):
        with pytest.raises(ValueError, match=message):
            compile_(make())


def test_circuits_just_within_the_limits_compile():
    for circuit, angle in ((chain(62, 1), 0.1), (chain(8, 2), 25.6)):
        matrix = Operator(transpile_ms(circuit, basis_gates=BASES["r"])).data
        assert np.allclose(matrix, library.RYGate(angle).to_matrix())
