"""The cost of the import, and of each first call with an empty and with a filled numba cache.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile

# Libraries are loaded before the clock starts, so that it shows what this package adds.
SETUP = """
import time, qiskit, qiskit_experiments.framework, qiskit_aer
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import random_clifford
circuit, clifford = random_circuit(5, 20, seed=1), random_clifford(8, 1)
basis = ["rxx", "r", "rz"]
start = time.perf_counter()
import qiskit_kerdock as k
"""
CALLS = {
    "import qiskit_kerdock": "",
    "a Kerdock3Design sample": "k.Kerdock3Design(8).sample(1)",
    "synth_clifford_ms, 8 qubits": "k.synth_clifford_ms(clifford)",
    "RB circuits, 3 qubits": "k.KerdockRB(range(3), [1, 2]).transpiled_circuits()",
    "RB circuits, 8 qubits": "k.KerdockRB(range(8), [1, 2]).transpiled_circuits()",
    "transpile_ms, level 1": "k.transpile_ms(circuit, basis_gates=basis, optimization_level=1)",
    "transpile_ms, level 2": "k.transpile_ms(circuit, basis_gates=basis)",
    "a compiled circuit, then an RB run": (
        "trap = k.IonTrapSimulator.forte(5); k.transpile_ms(circuit, trap)\n"
        "k.KerdockRB(range(3), [1, 4, 16], trap, seed=1).run().block_for_results()"
    ),
}


def seconds(call, cache):
    script = f"{SETUP}{call}\nprint(time.perf_counter() - start)"
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    return float(subprocess.check_output([sys.executable, "-c", script], env=environment))


def main():
    print("| first call | empty cache, s | afterwards, s |\n| --- | --- | --- |")
    for name, call in CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = seconds(call, cache), min(seconds(call, cache) for _ in range(3))
        print(f"| {name} | {cold:.3g} | {warm:.2g} |", flush=True)


if __name__ == "__main__":
    main()
