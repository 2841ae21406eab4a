import math

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Operator

from qiskit_kerdock import transpile_ms
from qiskit_kerdock.circuits.control_flow import unbox
from qiskit_kerdock.qasm.dialects import BRAKET, BRAKET_VERBATIM, QUANTINUUM
from qiskit_kerdock.qasm.lines import NeedsVersion3
from qiskit_kerdock.qasm.reading import load_qasm
from qiskit_kerdock.qasm.writing import dump_qasm, native_qasm
from tests.support.circuits import BASES, impostor, random_gates, wrap
from tests.support.outcomes import assert_same_outcomes, outcomes
from tests.support.versions import needs_qiskit

LOADERS = {
    2: [lambda text: qasm2.loads(text, strict=True), QuantumCircuit.from_qasm_str],
    3: [qasm3.loads],
}
ORIGINAL = random_gates(3, 8, ["h", "rx", "cp", "cx", "rz"], seed=3)


def native(basis, circuit=ORIGINAL):
    return transpile_ms(circuit, basis_gates=BASES[basis], optimization_level=1)


@pytest.mark.parametrize("basis", ["r", "xy", "ms", "zz", "quantinuum", "braket"])
@pytest.mark.parametrize("version", [2, 3])
def test_every_gate_set_loads_again_with_exact_angles(read, basis, version):
    circuit = native(basis)
    text = native_qasm(circuit, version)
    for loaded in [load(text) for load in LOADERS[version]] + [read(text, None)]:
        assert Operator(loaded).equiv(ORIGINAL)
        assert [(i.name, i.params) for i in loaded.data] == [(i.name, i.params) for i in circuit]


def test_angles_near_fractions_of_pi_are_not_rounded():
    circuit, values = QuantumCircuit(1), [math.pi / 2 + 1e-15, 1e-17, 1e22, -0.1]
    for value in values:
        circuit.rz(value, 0)
    assert [i.params[0] for i in LOADERS[2][0](native_qasm(circuit, 2))] == values


def test_quantinuums_dialect_in_pytket(read):
    from pytket.qasm import circuit_from_qasm_str

    text = native_qasm(native("quantinuum"), QUANTINUUM)
    theirs = circuit_from_qasm_str(text)
    assert {command.op.type.name for command in theirs} == {"PhasedX", "Rz", "ZZPhase"}
    assert Operator(theirs.get_unitary()).reverse_qargs().equiv(ORIGINAL)
    assert Operator(read(text, None)).equiv(ORIGINAL)

    circuit = read("qreg q[1]; creg c[9]; if (c[7] == 0) rz(1) q; if (c != 3) rz(2) q;", 2)
    text = native_qasm(circuit, QUANTINUUM)
    assert text.endswith("if (c[7] == 0) Rz(1.0) q[0];\nif (c != 3) Rz(2.0) q[0];\n")
    conditioned = [c.op.op for c in circuit_from_qasm_str(text) if c.qubits]
    assert [op.params[0] * math.pi for op in conditioned] == pytest.approx([1, 2])


@pytest.mark.parametrize("dialect", [BRAKET, BRAKET_VERBATIM], ids=["plain", "verbatim"])
def test_brakets_dialect_in_braket(read, dialect):
    circuits = pytest.importorskip("braket.circuits")
    text = native_qasm(native("braket"), dialect)
    assert Operator(circuits.Circuit.from_ir(text).to_unitary()).reverse_qargs().equiv(ORIGINAL)
    assert Operator(unbox(read(text, None))).equiv(ORIGINAL)
    assert dialect.is_verbatim or Operator(qasm3.loads(text)).equiv(ORIGINAL)


def test_a_verbatim_file_measures_last(read):
    circuit = native("braket", read("qubit[2] q; bit b; x q[0]; b = measure q[0]; x q[1];"))
    assert native_qasm(circuit, BRAKET_VERBATIM).endswith("$1;\n}\nb[0] = measure $0;\n")
    with pytest.raises(ValueError, match="final measurements"):
        native_qasm(circuit.compose(circuit), BRAKET_VERBATIM)


START = "qubit[4] q; bit[3] c; bit d; ry(1) q[0]; ry(2) q[1]; h q[2]; c = measure q[0:2];"
IN_BOTH_VERSIONS = [
    "if (c == 5) { h q[3]; barrier q; cx q[0], q[3]; rz(1) q[3]; h q[3]; }",
    "if (c[1]) ry(1) q[3]; else { reset q[0]; cx q[0], q[3]; }",
    "if (c != 2 && c < 6) ry(1) q[3];",
    "for int i in [0:2] { rx(0.3) q[3]; if (c[0]) { box { z q[3]; } } }",
    "if (c == 1) { x q[1]; c[1] = measure q[1]; } delay[30dt] q[3];",
]
ONLY_IN_3 = [
    "if (c[0] && !d) x q[3];",
    "if (c == 1) { c[0] = measure q[3]; x q[3]; }",
    "if (c == 4) { x q[2]; c[2] = measure q[2]; if (c == 0) x q[3]; }",
    "if (!d) { d = measure q[0]; if (d) x q[3]; }",
    "while (c[0]) { x q[0]; h q[3]; c[0] = measure q[0]; }",
    "for int i in [0:2] { rx(0.3) q[3]; if (c[0]) break; }",
    "delay[1.5us] q[3];",
    "box[20ns] { x q[3]; }",
]


@pytest.mark.parametrize("body", IN_BOTH_VERSIONS + ONLY_IN_3)
def test_control_flow_means_the_same_in_qiskit(read, body):
    circuit = read(f"{START} {body} d = measure q[3];")
    compiled, expected = native("zz", circuit), outcomes(circuit)
    for version in (2, 3):
        if version == 2 and body in ONLY_IN_3:
            with pytest.raises(NeedsVersion3):
                native_qasm(compiled, 2)
            continue
        text = native_qasm(compiled, version)
        assert_same_outcomes(LOADERS[version][-1](text), expected)
        assert_same_outcomes(read(text, None), expected)


def test_version_2_does_not_unroll_without_bound(read):
    with pytest.raises(NeedsVersion3, match="unroll to over"):
        native_qasm(read("qubit q; for int i in [1:1000000000000] x q;"), 2)
    with pytest.raises(NeedsVersion3, match="the 30 bits of c"):
        native_qasm(read("qubit q; bit[30] c; if (c[4]) x q;"), 2)


@pytest.mark.parametrize("version", [2, 3])
def test_registers_whose_names_cannot_stand(version):
    names = ["p", "p_", "r", "Big one", "θ", "input", "pi"]
    circuit = QuantumCircuit(*(QuantumRegister(1, n) for n in names), ClassicalRegister(1, "x"))
    circuit.r(1, 2, 2)
    circuit.measure(2, 0)
    with pytest.warns(UserWarning, match="'x' is written as 'x_'"):
        text = native_qasm(circuit, version)
    for load in LOADERS[version]:
        assert (load(text).num_qubits, load(text).qregs[1].name) == (7, "p_")
        assert_same_outcomes(load(text), outcomes(circuit))


@pytest.mark.parametrize(("basis", "vendor"), [("r", None), ("ms", None), ("braket", "braket")])
def test_unbound_angles_load_again(tmp_path, basis, vendor):
    theta, p0 = ParameterVector("θ", 11), Parameter("p0")
    circuit = QuantumCircuit(2)
    circuit.ry(sum(k * angle for k, angle in enumerate(theta, 1)) / 7, 0)
    circuit.cp(p0 * theta[10] - 0.3, 0, 1)
    values = np.linspace(-3, 4, 12)
    compiled = transpile_ms(circuit, basis_gates=BASES[basis], wrap_parameters="two_gates")
    text = dump_qasm(compiled, tmp_path / "out.qasm", vendor=vendor)
    for loaded in (qasm3.loads(text), load_qasm(tmp_path / "out.qasm")):
        assert Operator(loaded.assign_parameters(values)).equiv(circuit.assign_parameters(values))
    with pytest.raises(ValueError, match='wrap_parameters="two_gates"'):
        dump_qasm(transpile_ms(circuit, basis_gates=BASES[basis]), vendor=vendor)
    with pytest.raises(NeedsVersion3, match="unbound parameter p0"):
        dump_qasm(compiled, version=2)


@pytest.mark.parametrize(
    "listed", [[3, 0], pytest.param([4, -1], marks=needs_qiskit("2.5", "take a negative index"))]
)
def test_loops_keep_their_variables(read, listed):
    circuit = QuantumCircuit(1, 1)
    for values in (range(5, 0, -2), listed, range(2)):
        with circuit.for_loop(values) as i:
            circuit.rx(i / 8, 0)
    circuit.measure(0, 0)
    chance = math.sin(13 / 16) ** 2
    text = dump_qasm(native("zz", circuit))
    assert qasm3.loads(text).count_ops()["for_loop"] == 3
    assert_same_outcomes(read(text, None), {"0": 1 - chance, "1": chance})


def test_a_relabelling_that_the_file_would_lose_is_warned_of():
    circuit = QuantumCircuit(2)
    circuit.swap(0, 1)
    with pytest.warns(UserWarning, match=r"end on the wires \[1, 0\]"):
        dump_qasm(transpile_ms(circuit, basis_gates=BASES["r"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "'x' cannot be written"),
        ({"version": 4}, "got 4"),
        ({"vendor": "ibm"}, "Unknown vendor"),
        ({"vendor": "braket", "version": 2}, "not written in OpenQASM 2"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        dump_qasm(wrap(impostor("x", QuantumCircuit(1))), tmp_path / "out.qasm", **options)
    assert not list(tmp_path.iterdir())


def test_a_condition_on_a_register_wider_than_a_word(read):
    circuit = read(f"qreg q[1]; creg c[301]; if (c == {2**300 + 1}) z q[0];", 2)
    loaded = qasm2.loads(native_qasm(native("ms", circuit), 2))
    assert [instruction.operation.condition[1] for instruction in loaded] == [2**300 + 1] * 2
