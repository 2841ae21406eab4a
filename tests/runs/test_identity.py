"""A record must never answer for a circuit that does something else."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, PowerModifier
from qiskit.circuit.classical import expr
from qiskit.circuit.library import SGate, XGate, ZGate

from qiskit_kerdock import IonTrapSampler, run_twirled
from qiskit_kerdock.runs.identity import circuit_checksum


def modified(gate, modifier):
    circuit = QuantumCircuit(2)
    circuit.x(0)
    operation = AnnotatedOperation(gate, modifier)
    circuit.append(operation, range(operation.num_qubits))
    return circuit


def nested(circuit):
    outer = QuantumCircuit(2)
    outer.append(circuit.to_instruction(), [0, 1])
    return outer


def with_block(opened):
    circuit = QuantumCircuit(2, 2)
    with opened(circuit, circuit.cregs[0]):
        circuit.x(0)
    return circuit


def switching(value):
    circuit = QuantumCircuit(2, 2)
    with circuit.switch(circuit.cregs[0]) as case, case(value):
        circuit.x(0)
    return circuit


def storing(value):
    circuit = QuantumCircuit(2)
    circuit.add_var("flag", value)
    return circuit


def variants():
    gates = [modified(gate, ControlModifier(1)) for gate in (XGate(), ZGate())]
    gates += [modified(SGate(), each) for each in (InverseModifier(), PowerModifier(2))]
    return [
        *gates,
        *map(nested, gates),
        with_block(lambda circuit, c: circuit.if_test((c, 1))),
        with_block(lambda circuit, c: circuit.if_test((c, 2))),
        with_block(lambda circuit, c: circuit.if_test(expr.less(c, 1))),
        with_block(lambda circuit, c: circuit.if_test(expr.less(c, 2))),
        with_block(lambda circuit, c: circuit.if_test(expr.greater(c, 1))),
        with_block(lambda circuit, c: circuit.while_loop((c[0], 1))),
        with_block(lambda circuit, c: circuit.while_loop((c[1], 1))),
        with_block(lambda circuit, _: circuit.for_loop(range(2))),
        with_block(lambda circuit, _: circuit.for_loop(range(3))),
        *map(switching, (1, 2)),
        *map(storing, (False, True)),
    ]


def test_modifiers_conditions_and_loops_count_at_any_depth():
    checksums = [*map(circuit_checksum, variants())]
    assert len(set(checksums)) == len(checksums)
    assert [*map(circuit_checksum, variants())] == checksums


def test_a_record_of_one_controlled_gate_does_not_serve_another(ionq, tmp_path):
    flips, keeps = (
        nested(modified(gate, ControlModifier(1))).measure_all(inplace=False)
        for gate in (XGate(), ZGate())
    )
    options = {"shots": 10, "num_twirls": 2, "record": tmp_path / "twirl.json"}
    for _ in range(2):
        assert (run_twirled(flips, ionq.backend(), **options), ionq.posts) == ({"11": 20}, 1)
    with pytest.raises(FileExistsError, match="circuit_checksum"):
        run_twirled(keeps, ionq.backend(), **options)
    IonTrapSampler(ionq.backend(), 1, tmp_path / "sampler.json").run([flips]).result()
    with pytest.warns(UserWarning, match="not this one, which is bought"):
        job = IonTrapSampler(ionq.backend(), 1, tmp_path / "sampler.json").run([keeps])
    assert job.result()[0].data.meas.get_counts().keys() == {"01"}
