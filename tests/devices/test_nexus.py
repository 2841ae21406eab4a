"""The manual's recipe for Nexus and what Azure's client sends, on Quantinuum's own software."""

import re
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

from qiskit_kerdock import AngleRB, IonTrapSimulator, KerdockRB, MirrorRB

pytest.importorskip("pytket_pecos", reason="make test-quantinuum installs it")
pytestmark = [
    pytest.mark.quantinuum,
    pytest.mark.filterwarnings("ignore:The data do not", "ignore::DeprecationWarning"),
]
PAGE = (Path(__file__).parents[2] / "docs/how-to/run-through-nexus.md").read_text(encoding="utf-8")
EXPORT, READ, EMULATE, SUBMIT = re.findall(r"```py\w*\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def names(offline, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return {}


def assert_noiseless(data, count):
    rows = data.data()
    assert [row["counts"] for row in rows] == [{row["metadata"]["expected"]: 20} for row in rows]
    assert len(rows) == count
    assert any(row["metadata"]["expected"] != row["metadata"]["expected"][::-1] for row in rows)


def test_the_recipe_runs_on_the_local_emulator(names):
    exec(EXPORT + READ + EMULATE, names)
    assert_noiseless(names["data"], 9)
    sent = sum(circuit.n_2qb_gates() for circuit in names["circuits"])
    assert sent == names["rb"].cost().two_qubit_gates


@pytest.mark.parametrize(
    "make",
    [
        lambda h2: MirrorRB([41, 3, 7], [1, 3], h2, 2, seed=1),
        lambda h2: AngleRB(-0.4, [9, 2], [1, 4], h2, 2, seed=2),
    ],
    ids=["mirror", "angle"],
)
def test_other_protocols_on_scattered_qubits_come_back_in_order(names, make):
    exec("from qiskit_kerdock import import_counts", names)
    names["files"] = make(IonTrapSimulator.h2()).export("h2_run", "quantinuum")
    exec(READ + EMULATE, names)
    assert_noiseless(names["data"], 4)
    assert max(circuit.n_qubits for circuit in names["circuits"]) <= 3


def test_the_calls_to_nexus_fit_its_client(names, monkeypatch):
    """Each call must bind to the real function's signature. The results come back reversed."""
    import qnexus as qnx
    from qnexus.models.references import ExecutionResultRef

    def replace(owner, name, **behaviour):
        monkeypatch.setattr(owner, name, mock.create_autospec(getattr(owner, name), **behaviour))

    def reference(circuit, result):
        each = mock.create_autospec(ExecutionResultRef, instance=True)
        each.get_input.return_value = SimpleNamespace(
            annotations=SimpleNamespace(name=circuit.name)
        )
        each.download_result.return_value = result
        return each

    exec(EXPORT + READ + EMULATE, names)
    references = list(map(reference, names["circuits"], names["results"]))
    replace(qnx.projects, "get_or_create"), replace(qnx.circuits, "upload")
    replace(qnx, "start_execute_job"), replace(qnx.jobs, "wait_for")
    replace(qnx.jobs, "results", return_value=references[::-1])
    exec(SUBMIT, names)
    assert_noiseless(names["data"], 9)
    assert {"no_opt", "allow_2q_gate_rebase"} <= names["config"].model_fields_set


def test_quantinuums_compiler_plays_one_native_gate_for_each_that_is_sent(azure):
    import qir_qis
    from llvmlite import binding

    rb = KerdockRB([41, 3, 7], [4], azure.backend("quantinuum.qpu.h2-1"), num_samples=1, seed=1)
    rb.run(analysis=None, shots=1).block_for_results()
    (job,), cost = azure.jobs.values(), rb.cost()
    bitcode = qir_qis.qir_ll_to_bc(azure.blobs[job["inputDataUri"]].decode())
    qir_qis.validate_qir(bitcode)
    native = binding.parse_bitcode(qir_qis.qir_to_qis(bitcode, opt_level=2, target="native"))
    body = max((str(function) for function in native.functions), key=len)
    calls = Counter(re.findall(r"call [^@]*@___(\w+)", body))
    assert (calls["rxy"], calls["rzz"]) == (cost.one_qubit_gates, cost.two_qubit_gates)
