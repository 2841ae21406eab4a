import re

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qiskit_kerdock import ErrorModel, load_qasm, transpile_ms
from qiskit_kerdock.cli import main
from tests.support.outcomes import assert_same_outcomes, outcomes

SOURCES = {
    2: '// café\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\nh q[0]; // naïve\n'
    "ccx q[0],q[1],q[2];\nrzz(-0.4) q[2],q[0];\nswap q[0],q[1];\nrz(1e-5) q[1];\n",
    3: '/* café\n */ OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nh q[0]; // naïve\n'
    "ccx q[0],q[1],q[2];\ncp(-0.4) q[2],q[0];\nswap q[0],q[1];\nrz(1e-5) q[1];\n",
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(capsys, line):
    status = main(line.split())
    return status, *capsys.readouterr()


@pytest.mark.parametrize("target", ["rxx", "aqt", "aria", "forte"])
@pytest.mark.parametrize("version", [2, 3])
def test_compile_writes_native_qasm_that_loads_again(tmp_path, capsys, version, target):
    (tmp_path / "in.qasm").write_text(SOURCES[version], encoding="utf-8")
    status, _, report = run(capsys, f"compile in.qasm --target {target} -o out.qasm")
    assert status == 0
    assert re.search(r"before: 2 two-qubit, 2 one-qubit, 1 wider .*\nafter: +\d+ two-qubit", report)
    text = (tmp_path / "out.qasm").read_text()
    loaders = [qasm2.loads, QuantumCircuit.from_qasm_str] if version == 2 else [qasm3.loads]
    for load in loaders:
        assert Operator(load(text)).equiv(loaders[-1](SOURCES[version]))
        assert set(load(text).count_ops()) <= {
            "rxx",
            "r",
            "rx",
            "ry",
            "rz",
            "ms",
            "zz",
            "gpi",
            "gpi2",
        }
    assert run(capsys, f"compile out.qasm --target {target}")[0] == 0


def test_compile_keeps_measurements_and_conditions(tmp_path, capsys):
    body = "qreg q[2]; creg a[1]; creg b[2]; x q[0]; measure q[0] -> a[0]; "
    body += "if (a==1) x q[1]; x q[0]; swap q[0],q[1]; measure q -> b;"
    (tmp_path / "in.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; {body}')
    for version, load in ((2, qasm2.loads), (3, qasm3.loads)):
        status, text, report = run(
            capsys, f"compile in.qasm --target forte --qasm-version {version}"
        )
        assert (status, "after:  0 two-qubit" in report) == (0, True)
        runnable = transpile_ms(load(text), AerSimulator())
        assert AerSimulator().run(runnable, shots=3).result().get_counts() == {"01 1": 3}


@pytest.mark.parametrize("version", [2, 3])
def test_files_as_people_save_them_give_the_same_result(tmp_path, capsys, version):
    results = set()
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        for ending in ("\n", "\r\n", "\r"):
            (tmp_path / "in.qasm").write_bytes(
                SOURCES[version].replace("\n", ending).encode(encoding)
            )
            results.add(run(capsys, "compile in.qasm --target forte"))
    assert [status for status, *_ in results] == [0]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("mistake", ["ccx q[0] q[1];", "nope q[0];", "h q[0]; ?", "h q[7];"])
def test_a_mistake_names_its_line_and_leaves_the_output(tmp_path, capsys, version, mistake):
    (tmp_path / "in.qasm").write_text(
        SOURCES[version].replace("ccx q[0],q[1],q[2];", mistake), encoding="utf-8"
    )
    (tmp_path / "out.qasm").write_text("precious")
    status, _, error = run(capsys, "compile in.qasm --target rxx -o out.qasm")
    assert (status, (tmp_path / "out.qasm").read_text()) == (2, "precious")
    assert error.startswith("error: in.qasm, line 6: ")


def test_a_missing_file_is_named(capsys):
    status, _, error = run(capsys, "compile missing.qasm --target rxx")
    assert (status, "missing.qasm" in error) == (2, True)


def compile_text(tmp_path, capsys, text, options):
    (tmp_path / "in.qasm").write_text(text, encoding="utf-8")
    return run(capsys, f"compile in.qasm {options}")


def test_counts_include_bodies(tmp_path, capsys):
    text = 'include "stdgates.inc"; qubit[3] q; bit c; c = measure q[2];'
    text += "if (c) { cx q[0], q[1]; h q[2]; } else { for int i in [0:5] cz q[0], q[2]; }"
    report = compile_text(tmp_path, capsys, text, "--target forte")[2]
    assert re.search(r"before: 2 two-qubit, 1 one-qubit .*\nafter:  2 two-qubit.* zz 2\b", report)


@pytest.mark.parametrize("target", ["forte", "aria", "aqt", "braket"])
def test_angles_that_depend_on_a_loop_or_an_input_load_in_qiskit(tmp_path, capsys, target):
    text = 'include "stdgates.inc"; input float step; qubit[2] q;'
    text += "for int i in [0:2] { rx(step * i) q[0]; crz(i) q[0], q[1]; }"
    expected = QuantumCircuit(2)
    for i in range(3):
        expected.rx(0.3 * i, 0)
        expected.crz(i, 0, 1)
    assert "line 1: the input step" in compile_text(tmp_path, capsys, text, "--target aqt")[2]
    written = run(capsys, f"compile in.qasm --target {target} --input step=0.3")[1]
    assert Operator(qasm3.loads(written)).equiv(expected)
    again = compile_text(tmp_path, capsys, written, "--target rxx")[1]
    assert Operator(qasm3.loads(again)).equiv(expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--target quantinuum", ["OPENQASM 2", "hqslib1.inc", "\nU1q(", "\nRZZ("]),
        ("--target quantinuum --qasm-version 3", ["stdgates.inc", "\nr(", "\nrzz("]),
        ("--target braket", ["OPENQASM 3.0;\ngate gpi", "\nzz("]),
        ("--target braket --verbatim", ["OPENQASM 3.0;\n#pragma braket verbatim", " $2;"]),
    ],
)
def test_vendors_get_their_own_dialect(tmp_path, capsys, options, words):
    written = compile_text(tmp_path, capsys, SOURCES[3], options)[1]
    assert [word for word in words if word not in written] == []
    again = compile_text(tmp_path, capsys, written, "--target rxx --qasm-version 2")[1]
    assert Operator(qasm2.loads(again)).equiv(qasm3.loads(SOURCES[3]))


def test_version_3_is_written_where_2_cannot_be(tmp_path, capsys):
    text = "OPENQASM 2.0; qreg q[1]; creg c[20]; if (c[3] == 1) x q;"
    status, written, report = compile_text(tmp_path, capsys, text, "--target aqt")
    assert (status, "so the output is OpenQASM 3" in report) == (0, True)
    assert qasm3.loads(written).count_ops() == {"if_else": 1}
    status, _, report = run(capsys, "compile in.qasm --target aqt --qasm-version 2")
    assert (status, "add --qasm-version 3" in report) == (2, True)


def test_physical_qubits_are_never_relabelled(tmp_path, capsys):
    text = "bit[2] b; swap $0, $2; b[0] = measure $0; b[1] = measure $2;"
    written = compile_text(tmp_path, capsys, text, "--target aqt")[1]
    assert (written.count("\nrxx("), "b[0] = measure $0;" in written) == (3, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--only-counts", "measures nothing"),
        ("--verbatim", "needs --target braket"),
        ("--input phi=1", "has no input phi"),
    ],
)
def test_options_that_do_not_apply(tmp_path, capsys, options, message):
    status, _, error = compile_text(tmp_path, capsys, SOURCES[2], f"--target aqt {options}")
    assert (status, message in error) == (2, True)


@pytest.mark.parametrize(
    ("flags", "gates"),
    [
        ("", 3),
        ("--qubits-initially-zero", 2),
        ("--only-counts", 2),
        ("--qubits-initially-zero --only-counts", 1),
    ],
)
def test_flags_for_the_two_ends_save_gates_and_keep_counts(tmp_path, capsys, flags, gates):
    text = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[5]; creg c[5]; crx(0.4) q[0], q[1];'
    text += "ry(1) q[1]; crx(2) q[1], q[2]; h q[3]; cp(0.7) q[2], q[3]; barrier q; measure q -> c;"
    written = compile_text(tmp_path, capsys, text, f"--target aqt {flags}")[1]
    assert written.count("\nrxx(") == gates
    assert_same_outcomes(qasm2.loads(written), outcomes(QuantumCircuit.from_qasm_str(text)))


def test_the_objective_decides_between_small_angles_and_few_gates(tmp_path, capsys):
    gates = "".join(
        f"r{p}{p}(0.1) q[{i}],q[{j}];" for j in range(5) for i in range(j) for p in "xyz"
    )
    (tmp_path / "in.qasm").write_text(
        f"OPENQASM 2.0; qreg q[5]; creg c[5]; {gates} measure q -> c;"
    )
    counts = [
        int(re.search(r"after: +(\d+)", run(capsys, f"compile in.qasm --target aqt {flag}")[2])[1])
        for flag in ("", "--objective error", "--objective gates")
    ]
    assert 30 >= counts[0] == counts[1] > counts[2]


def test_an_error_model_predicts_success_and_chooses_the_ions(tmp_path, capsys):
    text = "OPENQASM 2.0; qreg q[2]; creg c[2]; rxx(pi/2) q[0],q[1]; measure q -> c;"
    (tmp_path / "in.qasm").write_text(text)
    ErrorModel(two_qubit_error=0.08, pair_errors={(2, 4): 0.008}).save("trap.json")
    line = "compile in.qasm --target aqt -o out.qasm"
    _, _, report = run(capsys, f"{line} --error-model trap.json")
    assert "predicted success: 0.9\n" in report
    assert "--best-ions" in report
    _, _, report = run(capsys, f"{line} --error-model trap.json --best-ions")
    assert re.search(r"ions: +(2 4|4 2)\npredicted success: 0.99\n", report)
    assert ErrorModel.load("trap.json").success_probability(load_qasm("out.qasm")) == pytest.approx(
        0.99
    )
    (tmp_path / "bad.json").write_text((tmp_path / "trap.json").read_text().replace("0.008", "8"))
    for flags, message in (
        ("--best-ions", "add --error-model"),
        ("--error-model bad.json", "(2, 4)"),
    ):
        status, _, report = run(capsys, f"{line} {flags}")
        assert (status != 0, message in report) == (True, True)
