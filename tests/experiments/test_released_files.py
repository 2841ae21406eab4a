"""Configurations and records that release 0.1.0 saved."""

import json
import warnings
from pathlib import Path
from unittest import mock

import pytest
import qiskit_ionq
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import Operator
from qiskit_experiments.framework import ExperimentDecoder

from qiskit_kerdock import (
    DecayAnalysis,
    InterleavedKerdockRB,
    KerdockRB,
    MirrorRB,
    MSWalkDesign,
    TransvectionGate,
    resume_rb,
)
from tests.support.circuits import result_row
from tests.support.rb import segments
from tests.support.versions import needs_qiskit

FOLDER = Path(__file__).with_name("released")
NEW_QPY = needs_qiskit("2.6", "read QPY 18, in which it saved these circuits")


def saved(name):
    content = json.loads((FOLDER / "configurations.json").read_text())[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return json.loads(json.dumps(content), cls=ExperimentDecoder)


def test_experiments_and_the_analysis_load():
    rb, analysis = saved("standard").experiment(), saved("analysis").analysis()
    assert rb.circuits() == KerdockRB([2, 0], [0, 1, 4], None, 3, 5, "kerdock2").circuits()
    assert (
        saved("mirror").experiment().circuits() == MirrorRB(range(6), [1, 4], None, 3, 5).circuits()
    )
    assert (type(analysis), analysis.options.one_qubit_error) == (DecayAnalysis, 2e-4)


def played(config):
    return Operator(segments(config.experiment().circuits()[1])[1])


@NEW_QPY
@pytest.mark.parametrize(
    ("name", "element"),
    [("cx", CXGate()), ("zz", qiskit_ionq.ZZGate(0.25)), ("transvection", TransvectionGate("XY"))],
)
def test_an_element_loads(name, element):
    assert played(saved(name)).equiv(Operator(element))


@NEW_QPY
@pytest.mark.parametrize("name", ["psl", "ionq circuit", "clifford circuit"])
def test_other_elements_load_as_the_gates_that_were_saved(name):
    assert played(saved(name)).equiv(Operator(saved(name).args[0]))


@NEW_QPY
def test_an_ms_gate_loads_once_qpy_is_told_whose_it_is():
    with mock.patch("qiskit.circuit.library.MSGate", qiskit_ionq.MSGate):
        config = saved("ms")
    assert played(config).equiv(Operator(qiskit_ionq.MSGate(0, 0.25, 0.25)))


def test_a_clifford_that_was_saved_empty_says_so():
    with pytest.raises(ValueError, match="without its tableau"):
        InterleavedKerdockRB.from_config(saved("clifford"))


def begun(tmp_path, name):
    """A record to which no job has been added yet, and the circuits that the release built."""
    content = json.loads((FOLDER / "runs.json").read_text())[name]
    path = tmp_path / "run.json"
    path.write_text(json.dumps(content["record"]))
    return path, content["circuits"]


def outline(data):
    rows = [datum["metadata"] for datum in data.block_for_results().data()]
    return sorted([row["xval"], row["expected"], row["two_qubit_gates"]] for row in rows)


@pytest.mark.filterwarnings("ignore:The data do not decay", "ignore:The element adds")
@pytest.mark.parametrize("again", [False, True])
def test_a_mirror_run_is_finished_at_the_density_that_it_began_with(ionq, tmp_path, again):
    (path, circuits), backend = begun(tmp_path, "mirror"), ionq.backend()
    rb = MirrorRB([0, 1], [1, 4], backend, 2, seed=5)
    with pytest.warns(UserWarning, match="two_qubit_density is really 1"):
        data = rb.run(shots=20, record=path) if again else resume_rb(path, backend, True)
    assert outline(data) == sorted(circuits)
    assert "circuit_version" not in json.loads(path.read_text())["experiment"]
    assert {circuit.metadata["two_qubit_gates"] for circuit in rb.circuits()} <= {0, 2, 4}


@pytest.mark.filterwarnings("ignore:This run was begun")
def test_a_short_walk_is_finished_as_it_began_and_flagged(ionq, tmp_path):
    path, circuits = begun(tmp_path, "walk")
    with pytest.warns(UserWarning, match="gets dearer with length"):
        data = resume_rb(path, ionq.backend(), submit_missing=True).block_for_results()
    assert (outline(data), result_row(data).quality) == (sorted(circuits), "bad")
    new = KerdockRB(range(3), [0, 1, 4], None, 2, 5, MSWalkDesign(3, None, 1)).circuits()
    assert all(circuit.metadata["lead_in"] for circuit in new)


def test_circuits_of_a_later_version_are_refused(ionq, tmp_path):
    path, _ = begun(tmp_path, "mirror")
    content = json.loads(path.read_text())
    content["experiment"]["circuit_version"] = 99
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match="version 99.*upgrade"):
        resume_rb(path, ionq.backend(), submit_missing=True)
