"""What the package uses of other packages' private interfaces, as docs/architecture.md lists it.

Those of the vendors' clients, Aer and composite experiments are tested in devices/ and runs/.
"""

import ast
import re
from pathlib import Path

import numba
import numpy as np
from numba.core import event
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import RXXGate
from qiskit_experiments.framework import BaseExperiment

from qiskit_kerdock import KerdockRB
from qiskit_kerdock._compiled import kernels
from qiskit_kerdock.circuits.control_flow import extend_circuit
from qiskit_kerdock.circuits.layouts import set_layout

ROOT = Path(__file__).parents[1]


def test_every_private_attribute_of_another_package_is_listed():
    used, ours = set(), {"_asdict", "_fields", "_make", "_replace"}  # public, on a NamedTuple
    ours.add("_exit")  # public, in os
    for path in (ROOT / "qiskit_kerdock").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                    ours.add(name)
                case ast.Attribute(value=ast.Name(id="self" | "cls"), attr=name, ctx=ast.Store()):
                    ours.add(name)
                case ast.Attribute(attr=name) if re.match("_[a-z]", name):
                    used.add(name)
    listed = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert "_device" in used
    assert [name for name in sorted(used - ours) if not re.search(rf"\b{name}\b", listed)] == []


def test_instructions_can_be_made_and_appended_without_checks():
    expected, circuit = QuantumCircuit(2), QuantumCircuit(2)
    expected.rxx(0.5, 0, 1)
    gate = CircuitInstruction.from_standard(RXXGate._standard_gate, circuit.qubits, [0.5])
    extend_circuit(circuit, [gate])
    assert circuit == expected


def test_a_circuits_layout_can_be_set():
    circuit = QuantumCircuit(2)
    set_layout(circuit, transpile(circuit, coupling_map=[[0, 1]], initial_layout=[1, 0]).layout)
    assert circuit.layout.final_index_layout() == [1, 0]


def test_numba_still_leaves_out_reference_counting_and_tells_of_compiling():
    def first(array):
        return array[0]

    compiled = numba.njit(**kernels._OPTIONS)(first)
    with event.install_recorder("numba:compile") as recorder:
        assert compiled(np.ones(1)) == 1
    assert recorder.buffer[0][1].data["dispatcher"] is compiled
    assert not compiled.overloads[compiled.signatures[0]].target_context.enable_nrt


def test_the_experiment_hooks_that_we_override_or_call_are_there():
    hooks = ("_finalize", "_initialize_experiment_data", "_max_circuits", "_set_backend")
    assert {*hooks, "_transpiled_circuits"} <= vars(BaseExperiment).keys()
    rb = KerdockRB(iter([0]), lengths=iter([2, 1]))
    assert list(rb.config().experiment().experiment_options.lengths) == [1, 2]
