"""Files from other tools mean what those tools say. ``exported/regenerate.py`` makes them."""

import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qasm3
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Statevector

from qiskit_kerdock import transpile_ms
from qiskit_kerdock.qasm.reading import load_qasm
from tests.support.circuits import BASES
from tests.support.outcomes import assert_same_outcomes, outcomes

FOLDER = Path(__file__).parent / "exported"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
NAMES = sorted(path.stem for path in FOLDER.glob("*.qasm"))


def state(name):
    return Statevector([1, 1j] @ np.array(EXPECTED[name]))


@pytest.mark.parametrize("name", [name for name in NAMES if "conditions" not in name])
def test_every_gate_is_the_exporters_own(name):
    circuit = load_qasm(FOLDER / f"{name}.qasm").remove_final_measurements(inplace=False)
    for each in (circuit, transpile_ms(circuit, basis_gates=BASES["r"], optimization_level=1)):
        found = state("input").evolve(each)
        assert abs(found.inner(state(name))) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("name", [name for name in NAMES if "conditions" in name])
def test_conditions_give_the_exporters_own_bits(name):
    circuit = load_qasm(FOLDER / f"{name}.qasm")
    (bits,) = outcomes(circuit)
    found = {r.name: [int(bits[circuit.find_bit(b).index]) for b in r] for r in circuit.cregs}
    assert {key: found[key] for key in EXPECTED[name]} == EXPECTED[name]


def test_a_loop_variable_needs_no_type(read):
    text = """OPENQASM 3.0; include "stdgates.inc"; bit[1] c; qubit[1] q;
    for _loop_i_0 in [1:3] { for _ in {0, 5} { rx(pi/12*_loop_i_0) q[0]; } }
    c[0] = measure q[0];"""
    assert_same_outcomes(read(text, None), {"1": 1})


def test_qiskits_control_flow(read):
    circuit = QuantumCircuit(4, 2)
    c, result = circuit.cregs[0], ClassicalRegister(2, "result")
    circuit.add_register(result)
    circuit.x(1)
    circuit.measure([0, 1], c)
    with circuit.switch(c) as case:
        with case(0, 3):
            circuit.h(2)
        with case(2):
            circuit.x(2)
        with case(case.DEFAULT):
            circuit.h(3)
    with circuit.if_test(expr.logic_and(expr.greater(c, 1), expr.logic_not(c[0]))):
        with circuit.for_loop(range(1, 4)) as i:
            circuit.rx(i * np.pi / 6, 3)
        with circuit.box():
            circuit.delay(20, 3, unit="us")
    circuit.measure([2, 3], result)
    assert_same_outcomes(read(qasm3.dumps(circuit), None), {"0111": 1})
