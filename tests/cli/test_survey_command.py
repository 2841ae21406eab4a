import json
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

from qiskit_kerdock import ErrorModel, IonTrapSimulator
from qiskit_kerdock.cli import main

SMALL = "--qubits 2 --seed 1 --expected-error 0.02 --expected-pulse-error 0.004"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda words: (main(["survey", *words.split()]), *capsys.readouterr())


def test_a_survey_gives_its_cost_a_table_a_model_and_a_report(run):
    status, text, notes = run(f"{SMALL} --two-qubit-error 0.02 --one-qubit-error 0.004")
    assert (status, "The survey takes" in notes, "95% interval" in text) == (0, True, True)
    assert ErrorModel.load("error_model.json").two_qubit_error == pytest.approx(0.02, rel=0.35)
    assert Path("survey.pdf").read_bytes().startswith(b"%PDF")


def test_a_dry_run_buys_nothing(run, ionq):
    status, text, _ = run(f"{SMALL} --backend qpu.forte-1 --budget 1e5 --dry-run --json")
    cost = json.loads(text)
    assert 7e4 < cost["two_qubit_gates"] * cost["shots"] <= 1e5
    assert (status, ionq.posts, list(Path().iterdir())) == (0, 0, [])


@pytest.mark.slow
def test_an_export_and_its_import(run):
    files = json.loads(run(f"{SMALL} --export out --format qasm2 --json")[1])["files"]
    backend = IonTrapSimulator(2, "rxx", 0.004, 0.02, seed_simulator=1)
    counts = backend.run([*map(QuantumCircuit.from_qasm_file, files)]).result().get_counts()
    Path("out/counts.json").write_text(json.dumps(counts))
    status, text, _ = run("--import out --json --model m.json --report r.svg")
    median = next(each for each in json.loads(text)["results"] if each["name"] == "EPG_2q_median")
    assert (status, median["value"]) == (0, pytest.approx(0.02, rel=0.2))
    assert ErrorModel.load("m.json").gate_error([0, 1]) == pytest.approx(median["value"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--unit shots", "--unit needs --budget"),
        ("--resume --expected-error 0.01", "--expected-error needs a new survey"),
        ("--import out --qubits 3", "--qubits needs a new survey"),
        ("--report r.doc", "end it in .png"),
        ("--model nowhere/m.json", "Cannot write"),
        ("--backend h2", "Unknown backend"),
        ("--budget 10", "too small"),
    ],
)
def test_bad_input(run, words, message):
    status, _, notes = run(words)
    assert (status, message in notes) == (2, True)
