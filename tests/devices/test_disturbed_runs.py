"""Kill a run, fail and expire its jobs, and reorder the replies, at any point and on every route.

Resuming must end with the counts of an undisturbed run, and never pay for a circuit whose result
could still be had.
"""

import warnings
import zlib
from collections import Counter, defaultdict

import numpy as np
import pytest
from qiskit import QuantumCircuit

from qiskit_kerdock import SubmissionError, transpile_ms
from qiskit_kerdock.devices.routes import device_for
from qiskit_kerdock.runs import record as record_module
from qiskit_kerdock.runs import record_file
from qiskit_kerdock.runs.record import RunRecord
from qiskit_kerdock.runs.run import device_or_archive, run_circuits

pytestmark = pytest.mark.filterwarnings("ignore:.*verbatim", "ignore::DeprecationWarning")
SIZE = 5
FAULTS = [(429, False), (400, False), (502, False), (503, True), (504, True)]


class Killed(BaseException):
    pass


class Ledger(dict):
    """Stands for a service's jobs and for its random numbers. A circuit gives the same counts
    whenever it runs, and ``paid`` lists the jobs in which it did."""

    def __init__(self):
        super().__init__()
        self.paid, self._running = defaultdict(list), []

    def multinomial(self, shots, weights):
        self._running.append(zlib.crc32(np.round(weights, 6).tobytes()))
        return np.random.default_rng(self._running[-1]).multinomial(shots, weights)

    def __setitem__(self, job_id, job):
        super().__setitem__(job_id, job)
        while self._running:
            self.paid[self._running.pop()].append(job_id)


class Disturbances:
    """``lost`` holds the jobs that failed, or expired before their counts had been returned."""

    def __init__(self, service, seed, monkeypatch):
        self.service, self.rng = service, np.random.default_rng(seed)
        self.ledger = service.jobs = service.rng = Ledger()
        self.lost, self.returned, self.seen = set(), set(), Counter()
        self.rate, self.is_dead = 0.0, False
        append, save = record_file.append_change, record_module.save_document

        def append_or_die(path, change):
            self.point()
            size = path.stat().st_size
            append(path, change)
            try:
                self.point()
            except Killed:  # anywhere in the line
                path.write_bytes(
                    path.read_bytes()[: self.rng.integers(size, path.stat().st_size + 1)]
                )
                raise

        def save_or_die(*arguments):
            self.point(), save(*arguments), self.point()

        monkeypatch.setattr(record_file, "append_change", append_or_die)
        monkeypatch.setattr(record_module, "save_document", save_or_die)

    def happens(self, what, weight=1):
        happens = self.rng.random() < self.rate * weight
        self.seen[what] += happens
        return happens

    def point(self):
        """A dead process writes nothing more, so no handler can tidy up."""
        if self.ledger and self.happens("expiry"):
            job_id = list(self.ledger)[self.rng.integers(len(self.ledger))]
            del self.ledger[job_id]
            getattr(self.service, "unread", set()).discard(job_id)
            self.lost |= {job_id} - self.returned
        if self.is_dead or self.happens("kill"):
            self.is_dead = True
            raise Killed

    def disturb(self, device):
        submit, service = device.submit, self.service

        def disturbed(batch):
            self.point()
            fault, before = FAULTS[self.rng.integers(len(FAULTS))], set(self.ledger)
            service.post_faults = {service.posts: fault} if self.happens("fault", 3) else {}
            service.fates = {len(before): "failed"} if self.happens("failure", 3) else {}
            try:
                return submit(batch)
            finally:
                self.lost |= set(self.ledger) - before if service.fates else set()

        device.submit = disturbed
        return device

    def look_in_the_console(self, path):
        """The options of a user who is told that a job may have been accepted."""
        if hasattr(self.service, "lists_jobs") or not path.exists():
            return {}
        record = RunRecord.load(path)
        extra = set(self.ledger) - {job.id for job in record.jobs} - set(record.lost_job_ids)
        names = [job.name for job in record.jobs if job.id is None]
        if extra:
            return {"confirmed_jobs": dict(zip(names, extra, strict=True))}
        return {"resubmit_unconfirmed": True}


def circuits_for(backend):
    circuits = [QuantumCircuit(3, 2) for _ in range(SIZE)]
    for k, circuit in enumerate(circuits):
        circuit.ry(0.5 + 0.4 * k, 2), circuit.cx(2, 0), circuit.ry(0.3, 0)
        circuit.measure([2, 0], [0, 1])
    circuits = transpile_ms(circuits, backend, optimization_level=0)
    for k, circuit in enumerate(circuits):
        circuit.metadata = {"k": k}
    return circuits


def counts_of(jobs):
    return sorted(((data["k"], each) for job in jobs for data, each in job.outcomes), key=str)


def check_runs(route, seeds, folder):
    service, get_backend, _ = route
    backend, seen = get_backend(), Counter()
    circuits, service.rng = circuits_for(backend), Ledger()
    expected = counts_of(run_circuits(device_for(backend, {"shots": 100}), lambda: circuits, SIZE))
    assert len({str(counts) for _, counts in expected}) == SIZE
    for seed in seeds:
        with pytest.MonkeyPatch.context() as monkeypatch, warnings.catch_warnings(action="ignore"):
            chaos, path = Disturbances(service, seed, monkeypatch), folder / f"{seed}.json"
            for rate in (0.06, 0.06, 0.06, 0.06, 0, 0):
                chaos.rate, chaos.is_dead, jobs = rate, False, []
                options = {
                    "shots": 100,
                    "resubmit_expired": True,
                    **chaos.look_in_the_console(path),
                }
                device = chaos.disturb(device_for(backend, options, max_circuits=3))
                try:
                    jobs = run_circuits(device, lambda: circuits, SIZE, path)
                    for k in chaos.rng.permutation(len(jobs)):
                        chaos.point()
                        chaos.returned |= {jobs[k].job_id()} if jobs[k].outcomes else set()
                except (Killed, SubmissionError):
                    assert rate, f"seed {seed} cannot be finished"
            archive = run_circuits(device_or_archive(None, {}, path), list, SIZE, path)
            assert counts_of(jobs) == counts_of(archive) == expected, f"seed {seed}"
        assert len(chaos.ledger.paid) == SIZE
        for job_ids in chaos.ledger.paid.values():
            assert set(job_ids[:-1]) <= chaos.lost, f"seed {seed} paid twice"
        seen += chaos.seen
    assert set(+seen) == {"kill", "expiry", "fault", "failure"}


def test_a_disturbed_run_ends_as_an_undisturbed_one(route, tmp_path):
    check_runs(route, range(5), tmp_path)


@pytest.mark.slow
def test_many_disturbed_runs(route, tmp_path, request):
    check_runs(route, range(5, 9 if "qir" in request.node.name else 20), tmp_path)
