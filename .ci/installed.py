"""What check-install runs in its new environment."""

import importlib.metadata
import sys
from pathlib import Path

from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names

import qiskit_kerdock

package = Path(qiskit_kerdock.__file__).parent
assert package.is_relative_to(sys.prefix)
assert (package / "py.typed").exists()
for name in ("clifford", "transvection", "psl"):
    assert "ms" in high_level_synthesis_plugin_names(name)

circuit = QuantumCircuit(2)
circuit.append(qiskit_kerdock.TransvectionGate("XY"), [0, 1])
stages = dict.fromkeys(("init_method", "translation_method", "optimization_method"), "ms")
compiled = transpile(circuit, basis_gates=["rxx", "r", "rz"], **stages)
assert compiled.count_ops()["rxx"] == 1
assert Operator(compiled) == Operator(circuit)

try:
    qiskit_kerdock.IonTrapSimulator.forte()
    sys.exit("IonQ's gates worked without qiskit-ionq.")
except ImportError as error:
    advice = str(error)
assert "pip install qiskit-ionq" in advice
print(f"Works on Python {sys.version.split()[0]}, Qiskit {importlib.metadata.version('qiskit')}.")
