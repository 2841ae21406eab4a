"""The real qiskit-ionq client against a loopback server. No test here reaches IonQ."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from ionq_core import models
from qiskit import QuantumCircuit
from qiskit_ionq import ErrorMitigation, MSGate, Session, ZZGate

from qiskit_kerdock import (
    InterleavedKerdockRB,
    IonTrapSimulator,
    JobsFailedError,
    KerdockRB,
    MirrorRB,
    SubmissionError,
    measure_shadow,
    resume_rb,
    run_twirled,
    transpile_ms,
)
from qiskit_kerdock.devices.ionq import IonQDevice
from qiskit_kerdock.devices.remote import RequestError
from qiskit_kerdock.devices.routes import device_for
from qiskit_kerdock.runs.run import run_circuits
from tests.support.circuits import result_row, survivals
from tests.support.ionq_server import PRICES, TOKEN, targets_of

pytestmark = pytest.mark.filterwarnings("ignore:The data do not decay", "ignore:This run was begun")

NO_MITIGATION = {"debiasing": False, "symmetry_verification": False}


def four_jobs(backend, seed=1):
    rb = KerdockRB([0, 1], [1, 2, 4], backend, num_samples=4, seed=seed)
    rb.set_experiment_options(max_circuits=3)
    return rb


@pytest.mark.parametrize(
    ("name", "options", "gate"),
    [
        ("qpu.forte-1", {}, "zz"),
        ("qpu.aria-1", {}, "ms"),
        ("qpu.tempo-1", {"job_settings": {"error_mitigation": {}}}, "zz"),
        ("simulator", {}, "ms"),
        ("simulator", {"noise_model": "forte-1"}, "zz"),
    ],
)
def test_jobs_are_native_on_the_right_qubits_with_debiasing_off(ionq, name, options, gate):
    backend = ionq.backend(name)
    backend.set_options(error_mitigation=ErrorMitigation.DEBIASING)
    rb = KerdockRB([9, 2, 5], [1, 3], backend, num_samples=3, seed=1)
    cost = rb.cost(shots=50, **options)
    assert not ionq.jobs
    assert survivals(rb.run(shots=50, **options)) == [1] * 6
    (job,), gates = ionq.jobs.values(), [g for circuit in ionq.circuits() for g in circuit]
    assert job["request"]["settings"] == {"error_mitigation": NO_MITIGATION}
    assert (job["request"]["backend"], job["request"]["shots"]) == (name, 50)
    assert {qubit for g in gates for qubit in targets_of(g)} == {2, 5, 9}
    assert (cost.jobs, cost.circuits, cost.total_shots) == (1, 6, 300)
    assert (
        cost.two_qubit_gates
        == sum(g["gate"] == gate for g in gates)
        == len(gates) - cost.one_qubit_gates
    )
    assert backend.options.noise_model == "ideal"


@pytest.mark.parametrize(
    ("name", "gate"), [("qpu.aria-1", MSGate(0.25, 0.5)), ("qpu.forte-1", ZZGate(0.25))]
)
def test_other_protocols_run_and_resume(ionq, tmp_path, name, gate):
    backend = ionq.backend(name)
    protocols = (
        InterleavedKerdockRB(gate, [4, 1], [1, 3], backend, 2),
        MirrorRB([3, 0, 1], [1, 3], backend, 2),
    )
    for index, rb in enumerate(protocols):
        record = tmp_path / f"{index}.json"
        assert set(survivals(rb.run(record=record))) == {1}
        assert set(survivals(resume_rb(record, backend, submit_missing=True))) == {1}
    assert ionq.posts == 2


@pytest.mark.parametrize(
    "limit", [{"circuits": 5}, {"gates": 150}, {"body_bytes": 5000}, {"metadata_chars": 290}]
)
def test_jobs_are_split_to_fit_each_limit(ionq, limit):
    ionq.limits |= limit
    rb = KerdockRB([0, 1], [1, 2, 4], ionq.backend(), num_samples=8, seed=1)
    assert survivals(rb.run(job_limits=limit)) == [1] * 24
    assert len(ionq.jobs) == ionq.posts == rb.cost(job_limits=limit).jobs > 1


def test_the_default_limits_hold_for_a_large_run(ionq):
    rb = KerdockRB([0], [0, 1], ionq.backend(), num_samples=2600, seed=1)
    assert survivals(rb.run(shots=1, analysis=None)) == [1] * 5200
    assert len(ionq.jobs) > 1


def test_refusals_come_before_any_job(ionq, tmp_path):
    backend = ionq.backend()
    rb = four_jobs(backend)
    cases = [
        (lambda: four_jobs(ionq.backend(gateset="qis")), "'qpu.forte-1', gateset='native'"),
        (lambda: rb.run(ionq.backend(gateset="qis")), "compiler is free"),
        (lambda: KerdockRB([36], [1], backend), "needs 37 qubits"),
        (lambda: rb.run(shots=10_001), "got 10001"),
        (lambda: rb.run(error_mitigation=ErrorMitigation.DEBIASING), "reassign"),
        (lambda: rb.run(debiasing=True), "debiasing lets IonQ"),
        (lambda: rb.run(job_settings={"error_mitigation": {"symmetry_verification": 1}}), "drop"),
        (lambda: rb.run(backend_run=False), "local simulator"),
        (lambda: rb.run(job_limits={"gates": 10}), "shorter lengths"),
        (lambda: rb.run(IonTrapSimulator(2), record=tmp_path / "r.json"), "leave record= out"),
    ]
    for call, message in cases:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(FileNotFoundError, match="folder is missing"):
        rb.run(record=tmp_path / "nowhere" / "r.json")
    rb.set_transpile_options(basis_gates=["ms", "gpi", "gpi2"])
    with pytest.raises(ValueError, match=r"does not run \['ms'\]"):
        rb.run()
    assert ionq.posts == 0


def test_only_the_pairs_that_ionq_lists_are_used(ionq):
    circuit = QuantumCircuit(4)
    circuit.x(0), circuit.cx(0, 3), circuit.cx(3, 1), circuit.cx(1, 0), circuit.measure_all()
    unrouted = transpile_ms(circuit, ionq.backend(), optimization_level=0)
    ionq.pairs = [[0, 1], [2, 1], [2, 3], [7, 9], [50, 1]]
    backend = ionq.backend()
    assert run_twirled(circuit, backend, num_twirls=2, shots=5, seed=1) == {"1010": 10}
    assert survivals(KerdockRB([9, 7], [2], backend, 1).run(analysis=None)) == [1]
    with pytest.raises(ValueError, match="not all coupled"):
        KerdockRB([0, 2], [1], backend)
    with pytest.raises(ValueError, match=r"does not list \[0, 3\] as a valid pair"):
        run_circuits(device_for(backend, {}), lambda: [unrouted], 1)
    assert (ionq.posts, len(KerdockRB([0, 2], [1], ionq.backend("simulator"), 1).circuits())) == (
        2,
        1,
    )


def test_the_pairs_are_asked_for_again_and_a_lost_pair_costs_no_results(
    ionq, tmp_path, monkeypatch
):
    backend, record = ionq.backend(), tmp_path / "run.json"
    rb = KerdockRB([0, 2], [1, 2], backend, 1)
    rb.run(record=record).block_for_results()
    ionq.pairs = [[0, 1], [1, 2]]
    monkeypatch.setattr("qiskit_kerdock.devices.ionq._FRESH_SECONDS", 0)
    with pytest.raises(ValueError, match="not all coupled"):
        rb.run()
    assert survivals(resume_rb(record, backend, submit_missing=True)) == [1, 1]


def test_a_wrong_key_is_named_and_never_written(ionq, tmp_path):
    record = tmp_path / "run.json"
    with pytest.raises(SubmissionError, match="HTTP 401.*API key") as caught:
        four_jobs(ionq.backend(token="wrong-secret")).run(record=record)
    assert "wrong-secret" not in str(caught.value) + record.read_text()
    four_jobs(ionq.backend()).run(record=record).block_for_results()
    assert TOKEN not in record.read_text()
    assert [job["id"] for job in json.loads(record.read_text())["jobs"]] == list(ionq.jobs)
    assert list(tmp_path.iterdir()) == [record]


@pytest.mark.parametrize(
    "fault", [(429, False), (500, False), (503, False), (500, True), (409, True), (None, True)]
)
def test_a_passing_fault_neither_loses_nor_repeats_a_job(ionq, fault):
    ionq.post_faults, ionq.get_faults = {2: fault}, [429, 502, 500]
    assert survivals(four_jobs(ionq.backend()).run()) == [1] * 12
    assert len(ionq.jobs) == 4


def test_an_outage_halfway_is_resumed_by_a_new_process(ionq, tmp_path):
    record = tmp_path / "run.json"
    ionq.post_faults = dict.fromkeys(range(2, 6), (503, False))
    rb = four_jobs(ionq.backend(), seed=None)
    with pytest.raises(SubmissionError, match="HTTP 503.*submit only the rest") as caught:
        rb.run(record=record, shots=7)
    assert caught.value.job_ids == tuple(ionq.jobs)
    with pytest.warns(UserWarning, match="6 of 12 circuits.*never submitted"):
        assert survivals(resume_rb(record, ionq.backend())) == [1] * 6
    assert len(ionq.jobs) == 2
    script = (
        "import qiskit_ionq; qiskit_ionq.helpers.dotenv_values = dict\n"
        "from qiskit_kerdock import resume_rb\n"
        "backend = qiskit_ionq.IonQProvider().get_backend('qpu.forte-1', gateset='native')\n"
        "data = resume_rb('run.json', backend, submit_missing=True).block_for_results().data()\n"
        "print(sum(d['counts'][d['metadata']['expected']] for d in data))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert int(done.stdout) == 12 * 7
    sizes = [circuit.size() - 2 for circuit in rb.transpiled_circuits()]
    assert [len(circuit) for circuit in ionq.circuits()] == sizes


def test_an_interruption_before_the_id_is_saved_buys_nothing_twice(ionq, tmp_path, monkeypatch):
    record, submit = tmp_path / "run.json", IonQDevice.submit

    def interrupted(device, batch):
        job = submit(device, batch)
        if len(ionq.jobs) == 2:
            raise KeyboardInterrupt
        return job

    monkeypatch.setattr(IonQDevice, "submit", interrupted)
    with pytest.raises(KeyboardInterrupt):
        four_jobs(ionq.backend()).run(record=record)
    ionq.lists_jobs = False
    with pytest.raises(SubmissionError, match="may have accepted.*resubmit_unconfirmed"):
        four_jobs(ionq.backend()).run(record=record)
    ionq.lists_jobs = True
    for _ in range(2):
        assert survivals(four_jobs(ionq.backend()).run(record=record)) == [1] * 12
    assert ionq.posts == 4


def test_a_short_outage_of_the_list_of_jobs_is_waited_out(ionq, monkeypatch):
    outage, find = [RequestError("planted", 503) for _ in range(2)], IonQDevice.find

    def find_after_the_outage(device, name):
        if outage:
            raise outage.pop()
        return find(device, name)

    monkeypatch.setattr(IonQDevice, "find", find_after_the_outage)
    ionq.post_faults = {1: (503, True)}
    assert (survivals(four_jobs(ionq.backend()).run()), ionq.posts) == ([1] * 12, 4)


@pytest.mark.parametrize("status", [503, 504])
def test_an_unclear_answer_is_not_sent_again_without_consent(ionq, tmp_path, status):
    ionq.post_faults, ionq.lists_jobs = {1: (status, False)}, False
    with pytest.raises(SubmissionError, match="may have accepted"):
        four_jobs(ionq.backend()).run(record=tmp_path / "run.json")
    assert ionq.posts == 2
    data = resume_rb(
        tmp_path / "run.json", ionq.backend(), submit_missing=True, resubmit_unconfirmed=True
    )
    assert survivals(data) == [1] * 12


@pytest.mark.parametrize(
    ("fate", "words"), [("failed", "ion chain lost"), ("canceled", "was cancelled")]
)
def test_a_lost_job_is_reported_by_id_and_the_rest_is_kept(ionq, tmp_path, fate, words):
    ionq.fates, record = {1: fate}, tmp_path / "run.json"
    with pytest.warns(UserWarning, match=words) as caught:
        data = four_jobs(ionq.backend()).run(record=record).block_for_results()
    lost = list(ionq.jobs)[1]
    assert any(lost in str(warning.message) for warning in caught)
    assert (result_row(data).lost_jobs, survivals(data)) == ([lost], [1] * 9)
    assert survivals(resume_rb(record, ionq.backend(), submit_missing=True)) == [1] * 12
    assert (len(ionq.circuits()), json.loads(record.read_text())["lost_job_ids"]) == (15, [lost])


def test_a_record_is_never_overwritten_or_misread(ionq, tmp_path):
    record, backend = tmp_path / "run.json", ionq.backend()
    four_jobs(backend).run(record=record).block_for_results()
    saved = record.read_text()
    with pytest.raises(FileExistsError, match="its seed is 1, not 2"):
        four_jobs(backend, seed=2).run(record=record)
    with pytest.raises(ValueError, match="run on ionq_qpu.forte-1"):
        resume_rb(record, ionq.backend("qpu.aria-1"))
    assert record.read_text() == saved
    for text, message in (
        (saved[:50], "not valid JSON"),
        (saved.replace('"version":2', '"version":9'), "version 9"),
    ):
        record.write_text(text)
        with pytest.raises(ValueError, match=message):
            resume_rb(record, backend)


def test_a_version_1_record_still_resumes(ionq, tmp_path):
    record = tmp_path / "run.json"
    record.write_bytes((Path(__file__).parent / "run_v1.json").read_bytes())
    assert survivals(resume_rb(record, ionq.backend(), submit_missing=True)) == [1] * 8


@pytest.mark.parametrize("name", ["qpu.forte-1", "simulator"])
def test_shadows_use_the_same_job_handling(ionq, tmp_path, name):
    state = QuantumCircuit(2)
    state.ry(0.7, 0)
    state.cx(0, 1)
    backend, ionq.fates = ionq.backend(name), {0: "failed"}
    backend.set_options(sampler_seed=1)
    options = {"num_samples": 300, "physical_qubits": [4, 2], "record": tmp_path / "s.json"}
    options["job_limits"] = {"circuits": 100}
    with pytest.warns(UserWarning, match="left out"):
        partial = measure_shadow(state, backend, **options)
    assert (len(partial), partial.lost_jobs) == (200, list(ionq.jobs)[:1])
    shadow = measure_shadow(state, backend, **options)
    assert (len(shadow), ionq.posts) == (300, 4)
    assert abs(shadow.fidelity(state).n - 1) < 5 * shadow.fidelity(state).s < 0.35
    with pytest.raises(FileExistsError, match="state_checksum"):
        measure_shadow(state.inverse(), backend, **options)
    ionq.fates = {4: "failed"}
    with (
        pytest.raises(JobsFailedError, match="ion chain lost"),
        pytest.warns(UserWarning, match="left out"),
    ):
        measure_shadow(state, backend, num_samples=5)


@pytest.mark.parametrize("gives_urls", [False, True])
@pytest.mark.parametrize("fate", ["completed", "failed", "canceled"])
def test_only_the_failed_children_are_bought_again(ionq, tmp_path, fate, gives_urls):
    ionq.fates, ionq.failed_children, ionq.gives_urls = {0: fate}, {0: [1, 4]}, gives_urls
    rb, record = KerdockRB([2, 0], [1, 2, 3], ionq.backend(), 2, seed=1), tmp_path / "run.json"
    with pytest.warns(UserWarning, match="(ion chain lost|cancelled). 2 of its 6 circuits"):
        assert survivals(rb.run(record=record)) == [1] * 4
    for _ in range(2):
        data = rb.run(record=record)
        assert (survivals(data), result_row(data).lost_jobs) == ([1] * 6, [])
    sent = ionq.circuits()
    assert sent[6:] == [sent[1], sent[4]]


def test_results_that_cannot_be_read_for_now_are_not_bought_again(ionq, tmp_path, monkeypatch):
    record = tmp_path / "run.json"
    monkeypatch.setattr(ionq, "results", lambda job_id: None)
    with pytest.warns(UserWarning, match="left out"):
        four_jobs(ionq.backend()).run(record=record, analysis=None).block_for_results()
    saved = record.read_text()
    with pytest.raises(SubmissionError, match="could not be read.*nothing was submitted"):
        four_jobs(ionq.backend()).run(record=record)
    assert (ionq.posts, record.read_text()) == (4, saved)


def test_a_dry_run_stays_out_of_the_record(ionq, tmp_path):
    options = {"num_samples": 3, "seed": 1, "record": tmp_path / "run.json"}
    with pytest.raises(JobsFailedError, match="dry run"), pytest.warns(UserWarning, match="dry"):
        measure_shadow(QuantumCircuit(1), ionq.backend(), dry_run=True, **options)
    assert not options["record"].exists()
    assert len(measure_shadow(QuantumCircuit(1), ionq.backend(), **options)) == 3
    # One that an earlier release wrote into a record counts as lost.
    dry, real = ionq.jobs
    content = json.loads(options["record"].read_text().replace(real, dry))
    del content["jobs"][0]["counts"]
    options["record"].write_text(json.dumps(content))
    assert len(measure_shadow(QuantumCircuit(1), ionq.backend(), **options)) == 3
    assert ionq.posts == 3


def test_exact_probabilities_give_the_same_counts_at_each_fetch(ionq, tmp_path):
    ionq.two_qubit_error, backend = 0.2, ionq.backend("simulator")
    rb = KerdockRB([0, 1], [3], backend, num_samples=3, seed=1)

    def counts(**options):
        return [d["counts"] for d in rb.run(analysis=None, **options).block_for_results().data()]

    assert counts(record=tmp_path / "run.json") == counts(record=tmp_path / "run.json") != counts()
    assert counts(sampler_seed=1) == counts(sampler_seed=1) != counts(sampler_seed=2)


def test_each_job_of_a_seeded_simulator_gets_its_own_seed(ionq):
    backend = ionq.backend("simulator")
    backend.set_options(sampler_seed=7, noise_model="forte-1")
    four_jobs(backend).run().block_for_results()
    assert len({job["request"]["noise"]["seed"] for job in ionq.jobs.values()}) == 4


def test_in_a_session_nothing_is_bought_twice_and_no_option_is_lost(ionq):
    """This fails if qiskit-ionq changes how a Session marks its backend."""
    backend, ionq.post_faults = ionq.backend("simulator"), {0: (502, True)}
    with Session(backend):
        assert survivals(four_jobs(backend).run(noise_model="forte-1")) == [1] * 12
    four_jobs(backend).run().block_for_results()
    requests = [job["request"] for job in ionq.jobs.values()]
    sent = [(each.get("session_id"), each["noise"]["model"]) for each in requests]
    assert sent == [("session-1", "forte-1")] * 4 + [(None, "ideal")] * 4


def test_ionq_is_asked_for_the_price(ionq):
    rb = four_jobs(ionq.backend())
    cost = rb.cost(shots=100, price=True)
    gates = cost.one_qubit_gates * PRICES["1q_gates"] + cost.two_qubit_gates * PRICES["2q_gates"]
    assert cost.price == pytest.approx(100 * gates)
    assert str(cost).endswith(f"about {100 * gates:.2f} usd")
    assert (rb.cost().price, ionq.posts) == (None, 0)
    with pytest.raises(ValueError, match="leave price= out"):
        rb.cost(IonTrapSimulator(2), price=True)
    with pytest.raises(ConnectionError, match="HTTP 401"):
        rb.cost(ionq.backend(token="wrong"), price=True)


def test_requests_and_the_stand_ins_replies_are_valid_under_ionqs_models(ionq):
    ionq.fates, ionq.failed_children, ionq.post_faults = {1: "failed"}, {1: [0]}, {2: (502, True)}
    rb = four_jobs(ionq.backend("simulator"))
    with pytest.warns(UserWarning, match="left out"):
        rb.run(sampler_seed=1).block_for_results()
    rb.run(ionq.backend()).block_for_results()
    rb.cost(price=True)
    messages = [(models.JSONMultiCircuitJob, job["request"]) for job in ionq.jobs.values()]
    for method, path, reply in ionq.replies:
        kinds = {
            "POST": models.JobCreationResponse,
            "jobs": models.GetJobsResponse,
            "estimate": models.GetJobEstimateResponse,
            "probabilities": models.IonqResultProbabilitiesJsonV1,
            "probabilities-aggregate": models.IonqResultProbabilitiesAggregateJsonV1,
            "ionq.circuit.v1": models.SingleCircuitJob,
            "ionq.multi-circuit.v1": models.MultiCircuitJob,
        }
        keys = (method, path.rpartition("/")[2], reply.get("type"))
        messages.append((next((kinds[k] for k in keys if k in kinds), models.Backend), reply))
    assert len({kind for kind, _ in messages}) == 9
    for kind, message in messages:
        assert kind.from_dict(message).to_dict() == message
