"""What must hold on every route, through the vendor's real client. No test reaches a vendor."""

import json

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit_experiments.framework import BatchExperiment, ParallelExperiment

from qiskit_kerdock import (
    AngleRB,
    InterleavedKerdockRB,
    IonTrapSimulator,
    KerdockRB,
    MirrorRB,
    PairMapRB,
    SubmissionError,
    measure_shadow,
    resume_rb,
    run_twirled,
    transpile_ms,
)
from qiskit_kerdock.devices.routes import device_for
from qiskit_kerdock.runs.record import RunRecord
from qiskit_kerdock.runs.run import run_circuits
from tests.support.circuits import result_row, survivals

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*may not run circuits verbatim", "ignore:The data do not", "ignore::DeprecationWarning"
)
PLANTED = 0.03


def small_rb(backend):
    rb = KerdockRB([3, 1], [1, 2], backend, num_samples=2, seed=1)
    rb.set_experiment_options(max_circuits=1)
    return rb


def counts_of(data):
    rows = data.block_for_results().data()
    return {(row["metadata"]["xval"], row["metadata"]["sample"]): row["counts"] for row in rows}


@pytest.mark.parametrize("protocol", ["standard", "mirror", "interleaved"])
def test_rb_recovers_a_planted_error(route, protocol):
    service, get_backend, _ = route
    service.two_qubit_error, backend, element = PLANTED, get_backend(), QuantumCircuit(2)
    element.cx([0, 1, 0, 1], [1, 0, 1, 0])
    rb = {
        "standard": KerdockRB([4, 1], [1, 5, 12], backend, 4, seed=1),
        "mirror": MirrorRB([4, 1], [1, 4, 10], backend, 4, 1, two_qubit_density=1),
        "interleaved": InterleavedKerdockRB(element, [4, 1], [1, 3, 6], backend, 3, 1),
    }[protocol]
    cost = rb.cost(shots=2000)
    assert service.posts == 0
    assert result_row(rb.run(shots=2000), "EPG_2q").value.n == pytest.approx(PLANTED, rel=0.3)
    assert service.posts == cost.jobs
    ions = {0, 1} if "quantinuum" in backend.name else {1, 4}
    assert [set(pair) for pair in service.two_qubit_gates()] == [ions] * cost.two_qubit_gates


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["pairs", "angle"])
def test_circuits_on_changing_qubits_and_at_any_angle_run(route, protocol):
    service, get_backend, _ = route
    service.two_qubit_error = PLANTED
    rb = {
        "pairs": lambda b: PairMapRB([5, 0, 2, 3], [1, 8], b, [(5, 0), (3, 2)], True, 3, 1),
        "angle": lambda b: AngleRB(-2.0, [3, 1], [0, 12], b, 3, 1),
    }[protocol](get_backend())
    table = rb.run(shots=2000).block_for_results().analysis_results("EPG_2q", dataframe=True)
    expected = [PLANTED] * (2 if protocol == "pairs" else 1)
    assert [value.n for value in table.value] == pytest.approx(expected, rel=0.3)


def test_a_shadow_sees_a_planted_error(route):
    service, get_backend, _ = route
    state = QuantumCircuit(2)
    state.ry(0.7, 0)
    state.cx(0, 1)
    options = {"num_samples": 25, "shots": 400, "seed": 2, "physical_qubits": [5, 2]}
    service.two_qubit_error = 0.3
    measured = measure_shadow(state, get_backend(), **options).fidelity(state)
    # The same bases on a simulator, with and without the error.
    noisy, ideal = (
        measure_shadow(state, IonTrapSimulator(6, two_qubit_error=p), **options).fidelity(state)
        for p in (0.3, 0)
    )
    assert abs(measured.n - noisy.n) < 0.05 < (ideal.n - noisy.n) / 4


def test_compiled_circuits_give_their_own_bits_back(route, tmp_path):
    """With idle and unmeasured qubits, several registers, an unused bit and no gate at all."""
    _, get_backend, entangler = route
    backend, tangled = get_backend(), QuantumCircuit(3)
    tangled.ry(0.9, 0), tangled.h(1), tangled.cp(1.1, 0, 1), tangled.h(1), tangled.ccx(0, 1, 2)
    expected = Statevector(tangled).probabilities_dict()
    tangled.measure_all()
    sparse = QuantumCircuit(7, 2)
    sparse.add_register(ClassicalRegister(3))
    (
        sparse.initialize([0, 1], 5),
        sparse.x(3),
        sparse.cx(5, 0),
        sparse.measure([5, 6, 0, 2], [0, 1, 3, 4]),
    )
    empty = QuantumCircuit(3, 1)
    empty.measure(2, 0)
    circuits = transpile_ms([tangled, sparse, empty], backend)
    assert entangler in circuits[0].count_ops()
    for index, circuit in enumerate(circuits):
        circuit.metadata = {"index": index}
    for _ in range(2):  # the second time, from the record
        device = device_for(get_backend(), {"shots": 2000})
        jobs = run_circuits(device, lambda: circuits, 3, tmp_path / "run.json")
        counts = {data["index"]: each for job in jobs for data, each in job.outcomes}
        assert (counts[1], counts[2]) == ({"01001": 2000}, {"0": 2000})
        measured = [counts[0].get(bits, 0) / 2000 for bits in expected]
        np.testing.assert_allclose(measured, list(expected.values()), atol=0.04)


def test_twirled_copies_run_and_add_up(route):
    circuit = QuantumCircuit(3, 2)
    circuit.x(2), circuit.rzz(0.4, 2, 1), circuit.cx(2, 0), circuit.measure([1, 0], [0, 1])
    assert run_twirled(circuit, route[1](), num_twirls=4, shots=100, seed=1) == {"10": 400}


def test_only_a_failed_job_is_bought_again(route, tmp_path):
    service, get_backend, _ = route
    service.fates, record = {1: "failed"}, tmp_path / "run.json"
    with pytest.warns(UserWarning, match="ion chain lost|direct access gives no reason"):
        data = small_rb(get_backend()).run(record=record, shots=100).block_for_results()
    lost = list(service.jobs)[1]
    assert (result_row(data).lost_jobs, survivals(data)) == ([lost], [1] * 3)
    for _ in range(2):
        assert survivals(resume_rb(record, get_backend(), submit_missing=True)) == [1] * 4
    assert (service.posts, json.loads(record.read_text())["lost_job_ids"]) == (5, [lost])


def test_no_fault_in_submitting_buys_a_job_twice(route, tmp_path):
    service, get_backend, _ = route
    service.post_faults, record = {0: (429, False), 2: (400, False), 3: (502, True)}, tmp_path / "r"
    with pytest.raises(SubmissionError, match="did not take the job: HTTP 400") as caught:
        small_rb(get_backend()).run(record=record, shots=100)
    assert caught.value.job_ids == tuple(service.jobs)
    if hasattr(service, "lists_jobs"):
        data = resume_rb(record, get_backend(), submit_missing=True, job_limits={"circuits": 1})
        assert (survivals(data), len(service.jobs)) == ([1] * 4, 4)
        return
    for _ in range(2):
        with pytest.raises(SubmissionError, match="may have accepted.*resubmit_unconfirmed"):
            resume_rb(record, get_backend(), submit_missing=True)
    assert len(service.jobs) == 2
    assert survivals(resume_rb(record, get_backend(), True, resubmit_unconfirmed=True)) == [1] * 4


def test_a_job_that_is_accepted_in_spite_of_a_503_is_not_bought_again(route, tmp_path):
    service, get_backend, _ = route
    service.post_faults, record = {0: (503, True)}, tmp_path / "run.json"
    options = {}
    if not hasattr(service, "lists_jobs"):
        with pytest.raises(SubmissionError, match="may have accepted.*console.*confirmed_jobs"):
            small_rb(get_backend()).run(record=record, shots=100)
        (entry,), (job_id,) = RunRecord.load(record).jobs, service.jobs
        options["confirmed_jobs"] = {entry.name: job_id}
    data = small_rb(get_backend()).run(record=record, shots=100, **options)
    assert (survivals(data), service.posts) == ([1] * 4, 4)


def test_a_finished_record_is_an_archive(route, tmp_path):
    service, get_backend, _ = route
    service.two_qubit_error, record = PLANTED, tmp_path / "run.json"
    first = small_rb(get_backend()).run(record=record, shots=100)
    expected, saved = counts_of(first), record.read_bytes()
    service.jobs.clear()
    for data in (resume_rb(record), resume_rb(record, get_backend(), submit_missing=True)):
        assert (counts_of(data), data.backend_name) == (expected, first.backend_name)
        assert str(result_row(data).value) == str(result_row(first).value)
    assert (service.posts, record.read_bytes()) == (4, saved)


def test_a_job_that_the_vendor_dropped_is_bought_again_only_on_request(route, tmp_path):
    service, get_backend, _ = route
    record = tmp_path / "run.json"
    small_rb(get_backend()).run(record=record, shots=100).block_for_results()
    content, dropped = json.loads(record.read_text()), service.jobs.popitem()[0]
    del content["jobs"][3]["counts"]
    record.write_text(json.dumps(content))
    with pytest.raises(SubmissionError, match="HTTP 4(04|10).*nothing was sub.*resubmit_expired"):
        resume_rb(record, get_backend(), submit_missing=True, resubmit_unconfirmed=True)
    with pytest.warns(UserWarning, match="no longer at the vendor.*resubmit_expired"):
        assert survivals(resume_rb(record, get_backend())) == [1] * 3
    with pytest.warns(UserWarning, match="not in the record yet"):
        assert survivals(resume_rb(record)) == [1] * 3
    assert survivals(resume_rb(record, get_backend(), True, resubmit_expired=True)) == [1] * 4
    assert (service.posts, json.loads(record.read_text())["lost_job_ids"]) == (5, [dropped])


def test_refusals_come_before_any_job(route):
    service, get_backend, _ = route
    backend, (foreign, remeasured) = get_backend(), (QuantumCircuit(1, 1) for _ in range(2))
    foreign.h(0), foreign.measure(0, 0)
    remeasured.measure(0, 0), remeasured.x(0), remeasured.measure(0, 0)
    rb, device = KerdockRB([0, 1], [1, 9], backend, 1, seed=1), device_for(backend, {})
    parts = [KerdockRB([0], [1]), KerdockRB([1], [1])]
    cases = [
        (lambda: rb.cost(shots=20_000), "shots, got 20000"),
        (lambda: rb.run(shots=20_000), "shots, got 20000"),
        (lambda: rb.run(job_limits={"operations": 30}), "operations.*shorter lengths"),
        (lambda: KerdockRB([200], [1], backend), "201 qubits"),
        (lambda: run_circuits(device, lambda: [foreign], 1), "cannot run h .*transpile_ms"),
        (lambda: BatchExperiment(parts, backend).run(), "locally simulated"),
        (lambda: ParallelExperiment(parts).run(backend, backend_run=True), "locally simulated"),
    ]
    if "quantinuum" not in backend.name:
        native = transpile_ms([remeasured], backend)
        cases.append((lambda: run_circuits(device, lambda: native, 1), "the end"))
    for call, message in cases:
        with pytest.raises(ValueError, match=message):
            call()
    assert service.posts == 0


@pytest.mark.parametrize(
    ("option", "remedy"),
    [("shot", "'shots'"), ("initial_layout", "physical_qubits"), ("colour", "leave it out")],
)
def test_an_option_that_nothing_reads_is_refused_by_name(route, option, remedy):
    service, get_backend, _ = route
    with pytest.raises(ValueError, match=f"Nothing reads the run option '{option}'.*{remedy}"):
        small_rb(get_backend()).run(**{option: 1})
    assert service.posts == 0


def test_the_options_that_any_qiskit_program_may_pass_are_taken(route, tmp_path):
    rb, options = small_rb(route[1]()), {"shots": 100, "memory": True, "meas_level": 2}
    assert rb.cost(record=tmp_path / "run.json", analysis=None, **options).circuits == 4
    with pytest.warns(UserWarning, match="seed_simulator has no effect"):
        assert survivals(rb.run(seed_simulator=1, analysis=None, **options)) == [1] * 4


def test_max_price_refuses_before_anything_is_bought_or_recorded(route, tmp_path):
    service, get_backend, _ = route
    rates = {"circuit": 1, "shot": 0.5, "currency": "credits"}
    rb, options = small_rb(get_backend()), {"shots": 100, "rates": rates, "record": tmp_path / "r"}
    assert rb.cost(price=True, **options).price == 4 * 51
    with pytest.raises(ValueError, match="204.00 credits.*max_price=203.9,.*lower num_samples"):
        rb.run(max_price=203.9, **options)
    assert (service.posts, list(tmp_path.iterdir())) == (0, [])
    service.fates = {2: "failed"}
    with pytest.warns(UserWarning, match="left out"):
        rb.run(max_price=204, **options).block_for_results()
    with pytest.raises(ValueError, match="about 51.00 credits"):
        resume_rb(tmp_path / "r", get_backend(), True, max_price=50, rates=rates)
    data = resume_rb(tmp_path / "r", get_backend(), True, max_price=51, rates=rates)
    assert (survivals(data), service.posts) == ([1] * 4, 5)


def test_shots_default_to_what_the_backend_allows(route):
    rb = KerdockRB([0], [1], route[1](), num_samples=1, seed=1)
    (entry,) = rb.run(shots=None, analysis=None).block_for_results().data()
    assert entry["shots"] == rb.cost().shots >= 100
