import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_someone_elses_transpile_loads_nothing_heavy():
    script = (
        "import sys, qiskit, qiskit_kerdock\n"
        "circuit = qiskit.QuantumCircuit(3); circuit.ccx(0, 1, 2)\n"
        "qiskit.transpile(circuit, basis_gates=['cx', 'u'])\n"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    ours = {name for name in loaded if name.startswith("qiskit_kerdock.")}
    assert ours == {"qiskit_kerdock.transpiler", "qiskit_kerdock.transpiler.plugins"}
    assert loaded.isdisjoint({"numba", "galois"})


def test_compiling_is_announced_once_and_a_changed_helper_is_compiled_again(tmp_path):
    package = tmp_path / "qiskit_kerdock"
    package.mkdir()
    shutil.copy(ROOT / "qiskit_kerdock" / "_compiled.py", package)
    (package / "__init__.py").touch()
    (package / "kernels.py").write_text(
        "from qiskit_kerdock._compiled import kernel\n"
        "from qiskit_kerdock.constants import STEP\n"
        "@kernel\ndef up(x): return x + STEP\n"
        "@kernel\ndef down(x): return x - STEP\n"
    )
    script = "from qiskit_kerdock.kernels import *; print(up(0), down(0))"
    plain = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_CACHE")}
    for step, notices in ((1, 1), (1, 0), (20, 1)):
        (package / "constants.py").write_text(f"STEP = {step}")
        done = subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, env=plain, capture_output=True, text=True
        )
        assert done.stdout == f"{step} {-step}\n"
        assert done.stderr.count("compiling its kernels") == notices
