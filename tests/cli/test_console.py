"""Ctrl-C, progress, consoles that lack a letter, and workbooks without numbers."""

import io
import os
import re
import signal
import subprocess
import sys

import pytest

from qiskit_kerdock import dump_qasm, load_qasm, resume_rb, transpile_ms
from qiskit_kerdock.cli import main
from qiskit_kerdock.runs.record import RunRecord
from tests.support.circuits import BASES, random_gates, survivals

ROWS = [(2, 1985), (32, 1866), (128, 1571), (2, 1979), (32, 1851), (128, 1549)]
# Like Aer, this command has a thread that Python would wait for, and may let no thread run.
STUCK = """
import itertools, signal, sys, threading, time
from qiskit_kerdock import cli

def run(argv):
    threading.Thread(target=time.sleep, args=[600]).start()
    if sys.argv[1] == "hears":
        print("busy", flush=True)
        time.sleep(600)
    signal.signal(signal.SIGINT, lambda *_: None)
    print("busy", flush=True)
    any(itertools.repeat(False))

cli._run = run
sys.exit(cli.main())
"""
# If it is deaf, as it would be inside Aer, the watchdog ends it with no chance to tidy up.
ONE_CIRCUIT_TO_A_JOB = """
import signal, sys, qiskit_ionq
from qiskit_kerdock import cli
from qiskit_kerdock.devices import ionq

qiskit_ionq.helpers.dotenv_values = dict
ionq._LIMITS["circuits"] = 1
if sys.argv.pop(1) == "deaf":
    signal.signal(signal.SIGINT, lambda *_: None)
sys.exit(cli.main())
"""


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize(("manner", "status"), [("hears", 130), ("deaf", -signal.SIGTERM)])
def test_ctrl_c_ends_a_command_that_cannot_stop_itself(manner, status):
    with subprocess.Popen(
        [sys.executable, "-c", STUCK, manner],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[1] == b"interrupted.\n"
        finally:
            process.kill()
    assert process.returncode == status


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.filterwarnings("ignore:The data do not")
@pytest.mark.parametrize("manner", ["hears", "deaf"])
def test_a_record_is_whole_after_ctrl_c(ionq, tmp_path, monkeypatch, manner):
    """The signal comes when IonQ has taken the second job, and has not yet said so."""
    accept, record = ionq.accept, tmp_path / "run.json"

    def accept_and_interrupt(body):
        job_id = accept(body)
        if len(ionq.jobs) == 2:
            process.send_signal(signal.SIGINT)
            process.wait(60)
        return job_id

    monkeypatch.setattr(ionq, "accept", accept_and_interrupt)
    line = "rb --backend qpu.forte-1 --qubits 2 --lengths 1 2 --samples 2 --record"
    with subprocess.Popen(
        [sys.executable, "-c", ONE_CIRCUIT_TO_A_JOB, manner, *line.split(), record],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.wait(300) in (130, -signal.SIGTERM)
        finally:
            process.kill()
    assert [job.id for job in RunRecord.load(record).jobs] == [next(iter(ionq.jobs)), None]
    data = resume_rb(record, ionq.backend(), submit_missing=True)
    assert (survivals(data), len(ionq.circuits())) == ([1] * 4, 4)


def printed_in_cp1252(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main([*map(str, arguments)]) == 0
    return sys.stdout.buffer.getvalue()


def test_names_that_the_console_lacks_stay_apart(tmp_path, monkeypatch):
    lines = [f"{name},{length},{good},2000" for name in "δθ" for length, good in ROWS]
    (table := tmp_path / "rb.csv").write_text(
        "\n".join(["group,length,successes,shots", *lines]), "utf-8"
    )
    printed = printed_in_cp1252(monkeypatch, "fit", table, "--qubits", 2)
    assert rb"\u03b4" in printed
    assert rb"\u03b8" in printed


def test_a_printed_circuit_loads_again_whatever_the_console(tmp_path, monkeypatch):
    (file := tmp_path / "in.qasm").write_text("OPENQASM 3.0; qubit[1] ψ; x ψ;", "utf-8")
    file.write_bytes(printed_in_cp1252(monkeypatch, "compile", file, "--target", "aqt"))
    assert load_qasm(file).qregs[0].name == "ψ"


@pytest.mark.slow
def test_a_long_compile_shows_how_far_it_is(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("qiskit_kerdock.runs.progress.PROGRESS_DELAY", 1e-3)
    circuit = random_gates(5, 40, ["h", "cx", "rz"], seed=1)
    dump_qasm(
        transpile_ms(circuit, basis_gates=BASES["r"], optimization_level=0, relabel=False),
        tmp_path / "in.qasm",
    )
    assert main(["compile", str(tmp_path / "in.qasm"), "--target", "aqt"]) == 0
    out, err = capsys.readouterr()
    assert len(set(re.findall(r"Compiling \[\d\d:\d\d, (\d+)% of this search", err))) > 1
    assert "Compiling" not in out


@pytest.mark.parametrize(
    ("last_row", "message"),
    [
        (None, "The workbook .* is empty"),
        (["a", 2, "#DIV/0!", 2000], "row 8: successes holds the spreadsheet error #DIV/0!"),
        (["#REF!", 2, 1980, 2000], "row 8: group holds the spreadsheet error #REF!"),
        (["#N/A"] * 4, "row 8: .* holds the spreadsheet error #N/A"),
        (["a", 2, None, 2000], "row 8: successes is empty"),
    ],
)
def test_a_workbook_without_its_numbers_is_named(tmp_path, capsys, last_row, message):
    book = pytest.importorskip("openpyxl").Workbook()
    rows = [["group", "length", "successes", "shots"], *(["a", *row, 2000] for row in ROWS)]
    for row in [*rows, last_row] if last_row else []:
        book.active.append(row)
    book.save(tmp_path / "rb.xlsx")
    assert main(["fit", str(tmp_path / "rb.xlsx"), "--qubits", "2"]) == 2
    assert re.search(message, capsys.readouterr().err)
