import subprocess
import sys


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
