"""azure-quantum's real provider, backends and jobs on a stand-in for the workspace."""

import pytest
from qiskit import QuantumCircuit

from qiskit_kerdock import JobsFailedError, KerdockRB, measure_shadow, resume_rb, transpile_ms
from tests.support.circuits import survivals

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:A decay needs")


@pytest.mark.parametrize(
    ("name", "options", "entangler"),
    [
        ("ionq.qpu.aria-1", {}, "ms"),
        ("ionq.simulator", {}, "ms"),
        ("ionq.simulator", {"noise_model": "forte-1"}, "zz"),
        ("ionq.simulator", {"noise": {"model": "forte-1"}}, "zz"),
    ],
)
def test_the_entangler_is_the_machines(azure, tmp_path, name, options, entangler):
    backend, record = azure.backend(name, gateset="native"), tmp_path / "run.json"
    azure.fates = {1: "failed"}
    with pytest.warns(UserWarning, match="left out"):
        KerdockRB([2, 0], [3], backend, 2, seed=1).run(record=record, **options).block_for_results()
    assert survivals(resume_rb(record, backend, submit_missing=True)) == [1, 1]
    assert all(entangler in str(azure.blobs[job["inputDataUri"]]) for job in azure.jobs.values())
    assert dict(backend.options) == {"shots": 500}


def test_the_default_quantinuum_backend_gets_qir_without_optimisation(azure):
    backend = azure.backend("quantinuum.qpu.h2-1")
    rb = KerdockRB([5, 0, 2], [2], backend, num_samples=2, seed=1)
    assert survivals(rb.run(analysis=None, **{"error-model": False})) == [1, 1]
    assert all(each["no-opt"] and not each["error-model"] for each in azure.input_params())
    assert set(transpile_ms(rb.circuits()[0], backend).count_ops()) <= {*backend.target, "barrier"}
    assert "no-opt" not in backend.options


def test_each_job_of_a_seeded_simulator_gets_its_own_seed(azure):
    backend = azure.backend("ionq.simulator", gateset="native")
    backend.options.update_options(noise={"model": "aria-1", "seed": 5})
    KerdockRB([0], [1], backend, num_samples=3).run(analysis=None).block_for_results()
    assert len({each["noise"]["seed"] for each in azure.input_params()}) == 3


def test_a_syntax_checkers_zeros_are_no_data(azure):
    backend = azure.backend("quantinuum.sim.h2-1sc", input_data_format="honeywell.openqasm.v1")
    with (
        pytest.raises(JobsFailedError, match="passed the syntax check"),
        pytest.warns(UserWarning, match="zeros"),
    ):
        measure_shadow(QuantumCircuit(1), backend, num_samples=2)


def test_helios_is_not_promised_to_run_verbatim(azure):
    rb = KerdockRB([0], [1], azure.backend("quantinuum.qpu.helios-1"), num_samples=1)
    with pytest.warns(UserWarning, match="no-opt for H2 only"):
        assert survivals(rb.run(analysis=None)) == [1]


def test_what_would_not_run_verbatim_is_refused(azure):
    forte, h2 = "ionq.qpu.forte-1", azure.backend("quantinuum.qpu.h2-1")
    debias = {"error-mitigation": {"debias": True}}
    for backend, options, message in (
        (azure.backend(forte), {}, "'ionq.qpu.forte-1', gateset='native'"),
        (azure.backend(forte, gateset="qis"), {}, "gateset='native'"),
        (azure.backend(forte, gateset="native"), debias, "reassign"),
        (azure.backend("rigetti.sim.qvm"), {}, "cannot be asked to run circuits verbatim"),
        (h2, {"tket-opt-level": 2}, "leave it out"),
        (h2, {"no-opt": False}, "leave it out"),
        (h2, {"noreduce": False}, "leave it out"),
        (h2, {"skipTranspile": False}, "leave it out"),
    ):
        with pytest.raises(ValueError, match=message):
            KerdockRB([0], [1]).run(backend, **options)
    assert azure.posts == 0
