import math
import re

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator
from scipy.linalg import fractional_matrix_power

from qiskit_kerdock.qasm.reading import load_qasm
from tests.support.circuits import wrap
from tests.support.outcomes import assert_same_outcomes, outcomes


def angles(circuit):
    return [angle for instruction in circuit.data for angle in instruction.params]


@pytest.mark.parametrize("name", ["h", "cx", "unitary", "sx", "gpi", "U1q", "delay", "box"])
def test_a_gate_is_what_the_file_defines(read, name):
    circuit = read(f"qreg q[1]; gate {name} a {{ ry(0.3) a; }} {name} q[0];", 2)
    assert Operator(circuit.data[0].operation.definition) == Operator(read("qreg q[1]; ry(.3) q;"))


def test_a_later_definition_leaves_earlier_ones_alone(read):
    circuit = read("qubit q; gate first a { x a; } gate x a { h a; } first q; x q;")
    assert Operator(circuit.decompose()) == Operator(read("qubit q; x q; h q;"))


def test_angles_are_bound_in_the_order_of_the_definition(read):
    circuit = read("gate g(theta, phi, idle) a { rx(theta) a; rz(phi) a; } qubit q; g(1, 2, 3) q;")
    assert angles(circuit.decompose()) == [1, 2]


@pytest.mark.parametrize(
    "angle",
    [
        "1/2",
        "-2^2",
        "2^3^0.5",
        "2*-pi/3+1",
        "ln(2)-sqrt(3)*cos(1)",
        "atan(1e-1)",
        "2^-1",
        "+1e+0*+2",
    ],
)
def test_expressions_of_version_2_agree_with_qiskit(read, angle):
    text = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; rx({angle}) q[0];'
    theirs = qasm2.loads(text, custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL)
    assert angles(read(text, None)) == pytest.approx(angles(theirs))


def test_integers_divide_as_each_dialect_says(read):
    with pytest.warns(UserWarning, match="line 2: 3/2 is 1 in OpenQASM 3"):
        assert angles(read("qubit q;\nrx(3/2) q;")) == [1]
    assert angles(read("OPENQASM 3.0; qubit q; rx(3/2) q;", None)) == [1.5]
    assert angles(read("qubit[2] q; for int i in [1:2] rx(i/2) q[i/2];")) == [0.5, 1]


def test_version_2_may_use_the_keywords_of_version_3(read):
    text = "qreg input[1]; qreg p[1]; creg output[1]; creg none[0]; gate end(angle) in "
    circuit = read(text + "{ rx(angle) in;; } end(pi) input; cx input, p; measure p -> output;", 2)
    assert [register.name for register in circuit.qregs + circuit.cregs] == ["input", "p", "output"]
    assert_same_outcomes(circuit, {"1": 1})


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_the_empty_registers_that_qiskit_writes_are_left_out(read, dumps):
    """The reference parser refuses ``qreg a[0]``, so only the shortcut lets these files open."""
    circuit = QuantumCircuit(QuantumRegister(0, "a"), QuantumRegister(1, "q"), ClassicalRegister(0))
    circuit.x(0)
    loaded = read(dumps(circuit), None)
    assert (loaded.qregs, loaded.cregs, loaded.count_ops()) == (circuit.qregs[1:], [], {"x": 1})


def test_constants_inputs_aliases_and_slices(read):
    text = """const int n = 2 * 2; input float theta; angle half = 3 * pi; qubit[n] q;
        let ends = q[0] ++ q[-1]; x ends; rx(half) q[1:2]; ry(theta) q[{1}]; cx q[0], q[2:-1:2];
        bit[n] c = measure q;"""
    assert_same_outcomes(read(text, theta=math.pi), {"1001": 1})


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_modifiers_against_dense_matrices(read, width, seed):
    rng = np.random.default_rng(seed)
    body = "ry(t) a; gphase(0.2); t a;" + (" cx a, b; ctrl @ sx b, a;" if width == 2 else "")
    definition = f"qubit[5] q; gate h(t) {'a, b'[: 3 * width - 2]} {{ {body} }}"
    unit = read(f"{definition} h(0.9) {'q[0], q[1]'[: 6 * width - 2]};").data[0].operation
    matrix, prefix = Operator(unit.definition).data, ""
    for modifier in rng.choice(["ctrl", "negctrl", "inv", "pow(3)", "pow(-2)", "pow(1/2)"], 3):
        prefix = f"{modifier} @ {prefix}"
        if "ctrl" in modifier:
            on = np.diag([0, 1] if modifier == "ctrl" else [1, 0])
            matrix = np.kron(matrix, on) + np.kron(np.eye(len(matrix)), np.eye(2) - on)
        else:
            powers = {"inv": -1, "pow(3)": 3, "pow(-2)": -2, "pow(1/2)": 0.5}
            matrix = fractional_matrix_power(matrix, powers[modifier])
    gate = UnitaryGate(matrix)
    operands = ", ".join(f"q[{k}]" for k in range(gate.num_qubits))
    circuit = read(f"{definition} {prefix}h(0.9) {operands};")
    assert Operator(circuit.data[0].operation.definition) == Operator(gate)


def test_roots_and_controlled_phases(read):
    circuit = read("qubit[2] q; pow(0.5) @ z q[0]; pow(0.5) @ x q[1]; negctrl @ gphase(0.4) q[0];")
    expected = QuantumCircuit(2, global_phase=0.4)
    expected.p(math.pi / 2 - 0.4, 0)
    expected.sx(1)
    assert Operator(circuit) == Operator(expected)


def test_pennylanes_phase_has_its_sign(read):
    assert read("qreg q[2]; gphase(-0.3) q[0],q[1];", 2).global_phase == pytest.approx(0.3)


CONDITIONS = {
    "c != 0": lambda c: c != 0,
    "c[1] == 1": lambda c: c & 2,
    "c[1] != true": lambda c: not c & 2,
    "!c[0]": lambda c: not c & 1,
    "c": lambda c: c,
    "c == 9": lambda c: False,
    "c < 3": lambda c: c < 3,
    "5 <= c": lambda c: c >= 5,
    "int(c) > 5": lambda c: c > 5,
    "uint[3](c) == 5": lambda c: c == 5,
    "uint[8](c) > 5": lambda c: c > 5,
    "int[3](c) == 5": lambda c: c == 5,
    "int[3](c) != -3": lambda c: c != 5,
    "int[3](c) < 2": lambda c: c not in (2, 3),
    "-2 <= int[3](c)": lambda c: c not in (4, 5),
    "int[4](c) > 3": lambda c: c > 3,
    "bool(uint[2](c[0:1]))": lambda c: c & 3,
    "c <= 7": lambda c: True,
    'c[1:2] == "10"': lambda c: c >> 1 == 2,
    "c[0] && (c[1] || !c[2])": lambda c: c in (1, 3, 7),
    "c[0] ^ c[1] ^ c[2]": lambda c: c in (1, 2, 4, 7),
    "c[0] == c[2] & ~c[1]": lambda c: c in (0, 5),
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_conditions_on_every_value(read, condition):
    text = f"""qubit[5] q; bit[3] c; bit[2] d; h q[0:2]; c = measure q[0:2];
        if ({condition}) x q[3]; else x q[4]; d = measure q[3:4];"""
    holds = [bool(CONDITIONS[condition](value)) for value in range(8)]
    expected = {f"{c:03b}"[::-1] + ("10" if holds[c] else "01"): 1 / 8 for c in range(8)}
    assert_same_outcomes(read(text), expected)


@pytest.mark.parametrize(
    ("body", "bits"),
    [
        ("for int i in [0:2] { for int j in [0:i] x q[j]; }", "101"),
        ("for int i in [2:-2:0] { if (i != 0) x q[i]; }", "001"),
        ("for int i in {0, 1, 2} { x q[i]; c[i] = measure q[i]; if (c[1]) break; }", "110"),
        ("for int i in [0:2] { if (i == 1) continue; x q[i]; }", "101"),
        ("for int i in [1:0] x q;", "000"),
        ("while (!c[1]) { cx q[0], q[1]; x q[0]; c[1] = measure q[1]; }", "010"),
    ],
)
def test_loops(read, body, bits):
    assert list(outcomes(read(f"qubit[3] q; bit[3] c; {body} c = measure q;"))) == [bits]


def test_a_loop_that_ignores_its_variable_stays_a_loop(read):
    (loop,) = read("qubit q; for int i in [1:1000000000] { i q; }").data
    assert len(loop.operation.params[0]) == 10**9


def test_physical_qubits_keep_their_numbers(read):
    circuit = read("bit b; x $2; if (!b) cx $2, $0; b = measure $0;")
    assert (circuit.num_qubits, circuit.qregs, list(outcomes(circuit))) == (3, [], ["1"])


def test_brakets_pragmas(read):
    text = "#pragma braket verbatim\nbox{\ngpi(0.5) $0;\n}\n#pragma braket result probability all"
    with pytest.warns(UserWarning, match="line 5: the request for a result is left out"):
        (box,) = read(text, None).data
    gpi = UnitaryGate([[0, np.exp(-0.5j)], [np.exp(0.5j), 0]])
    assert Operator(box.operation.body) == Operator(wrap(gpi))


def test_includes_are_relative_and_name_their_own_lines(tmp_path, read):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/outer.inc").write_text('include "inner.inc"; gate two a { one a; }')
    (tmp_path / "lib/inner.inc").write_text("gate one a { x a; }", encoding="utf-16")
    text = 'include "lib/outer.inc";\nqreg q[1]; two q;'
    assert Operator(read(text, 2)) == Operator.from_label("X")
    with pytest.raises(ValueError, match=r"in\.qasm, line 3: the gate 'three'"):
        read(text + "\nthree q;", 2)
    (tmp_path / "lib/inner.inc").write_text("\n\n\ngate one a {\nnope a; }")
    with pytest.raises(ValueError, match=r"inner\.inc, line 5: the gate 'nope'"):
        load_qasm(tmp_path / "in.qasm")


@pytest.mark.parametrize(
    ("version", "statement", "message"),
    [
        (2, "opaque mystery a; mystery q[0];", "'mystery' has no definition"),
        (2, "gpi(0.5) q[0];", "vendors differ"),
        (3, "zz(0.5) q[0], q[1];", "vendors differ"),
        (2, "c = c + 1;", "arithmetic on bits"),
        (2, "c = 4;", "4 does not fit"),
        (2, "c[0] = c;", "2 bits cannot be put into one"),
        (2, "c = ~c[0];", "ambiguous"),
        (2, "c = decode(c);", "extern function 'decode'"),
        (2, "order2 q[0], q[1];", "'order2' has no definition"),
        (3, "c = c[{1, 0}];", "shuffles"),
        (3, "c += 1;", "arithmetic on bits"),
        (3, "if (uint[1](c) == 1) x q;", "too narrow"),
        (3, "array[float[64], 2, 2] a = {{0.1, 0.2}, {0.3, 0.4}};", "an array"),
        (3, "input array[int[8], 2] a;", "an array"),
        (2, "cx q[0], q[0];", "one qubit twice"),
        (2, "cx q[0];", "takes 2 qubits"),
        (2, "rx q[0];", "takes 1 angles"),
        (2, "x c[0];", "expected a qubit"),
        (2, "x r[0];", "'r' is not defined"),
        (2, "x q[2];", "index 2 is outside"),
        (2, "qreg r[3]; cx q, r;", "sizes [2, 3]"),
        (2, "measure q -> c[0];", "2 qubits cannot be measured into 1"),
        (2, "qreg c[1];", "already defined"),
        (2, "rx(1/0) q;", "divides by zero"),
        (2, "rx(sqrt(-1)) q;", "not defined at"),
        (2, "rx(1e999) q;", "too large"),
        (2, "gate g(t) a { rx(1/t) a; } g(0) q;", "divides by zero"),
        (2, "gate g a { g a; }", "'g' has no definition"),
        (2, "gate g a { rx(input) a; }", "'input' is not defined"),
        (2, "gate g a { x q[0]; }", "only on its qubits"),
        (2, "gate g a { } gate g a { }", "already defined"),
        (2, 'include "missing.inc";', "no file"),
        (2, 'include "in.qasm";', "includes itself"),
        (2, "x q[0]", "syntax error at 'h'"),
        (2, "rx(−1) q;", "no symbol '−'"),
        (2, "/* open", "never ends"),
        (3, "def f(qubit a) { x a; }", "a subroutine"),
        (3, "input int n;", "needs an integer"),
        (3, "input float t; rx(sin(t)) q;", "t has no value"),
        (3, "input float t; pow(0.5) @ rx(t) q;", "needs a value"),
        (3, "measure q;", "no target"),
        (3, "c = other q;", "not read"),
        (3, "x $0;", "mixed"),
        (3, "stretch s;", "not read"),
        (3, "int n = 1; n = 2;", "an assignment"),
        (3, "if (c + 1 == 2) x q;", "only constants"),
        (3, "while (c != 0) x q;", "must test one bit"),
        (3, "for int i in [0:1] { x q[i]; if (c[0]) break; else continue; }", "not both"),
        (3, "for int i in [0:0:1] x q;", "step 0"),
        (3, "break;", "outside loop"),
        (3, "#pragma braket noise bit_flip(0.1) q[0]", "pragma"),
        (3, "#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
    ],
)
def test_anything_else_is_refused_with_its_line(read, version, statement, message):
    with pytest.raises(ValueError, match=rf"in\.qasm, line [34]: .*{re.escape(message)}") as caught:
        read(f"qreg q[2];\ncreg c[2];\n{statement}\nh q;", version)
    assert ("line 4" in str(caught.value)) == ("syntax" in message)


def test_inputs_without_values_become_parameters(read):
    text = """input float a; input angle b; qubit[2] q; gate g(t) c { ry(t / 2) c; gphase(t); }
        g(a) q; g(a) q[0]; negctrl @ inv @ g(a - b) q[0], q[1]; gphase(b);"""
    bound = read(text).assign_parameters([0.4, -1.1])
    assert Operator(bound) == Operator(read(text, a=0.4, b=-1.1))
