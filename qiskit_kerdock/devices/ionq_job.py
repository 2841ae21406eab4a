"""A job at IonQ, whose results come in either of two shapes. Each of IonQ's clients reads one."""

from __future__ import annotations

import contextlib
import re
from typing import Any
from urllib.parse import quote, urlparse

from qiskit.providers import JobStatus
from qiskit_ionq.helpers import decompress_metadata_string

from qiskit_kerdock._files import Json
from qiskit_kerdock.devices.ionq_api import IonQAPI
from qiskit_kerdock.devices.readout import Counts, IonQSystem, Readout, ionq_shots
from qiskit_kerdock.devices.remote import Fetched, RemoteJob, RequestError

# By decimal outcome, with qubit 0 as the lowest bit.
_Weights = dict[str, float]
_AGGREGATE = ("ionq.result.probabilities-aggregate.json.v1",)
# The spec does not give the bit order of the v2 formats.
_HISTOGRAM = "ionq.result.histogram.json.v1"
_SINGLE = ("ionq.result.probabilities.json.v1", _HISTOGRAM)
_BY_ORDER = "IonQ's child jobs lack their circuits' names, so they were matched by their order"
_STATUSES = {
    "started": JobStatus.RUNNING,
    "completed": JobStatus.DONE,
    "failed": JobStatus.ERROR,
    "canceled": JobStatus.CANCELLED,
}


class IonQJob(RemoteJob):
    """A job with one child job for each circuit. Children succeed or fail on their own."""

    def __init__(self, api: IonQAPI, job_id: str, num_circuits: int, system: IonQSystem) -> None:
        self.id, self._api, self._size, self._system = job_id, api, num_circuits, system
        self._description: Json = {}

    def status(self) -> JobStatus:
        self._description = self._api.request("GET", f"jobs/{self.id}")
        return _STATUSES.get(self._description.get("status", ""), JobStatus.QUEUED)

    def cancel(self) -> None:
        self._api.request("PUT", f"jobs/{self.id}/status/cancel")

    def fetch(self) -> Fetched:
        status, job = self.wait(), self._description
        counts: list[Counts | None] = [None] * self._size
        if job.get("dry_run") and status == JobStatus.DONE:
            return Fetched(counts, "was a dry run, which gives no counts")
        children, doubt = self._children(status)
        combined = self._results(job, _AGGREGATE, status == JobStatus.DONE) if children else None
        if combined is None or (status != JobStatus.DONE and set(combined) >= {*children.values()}):
            combined = {}  # it does not tell which children failed
        is_short = len(children) < len(job.get("child_job_ids") or ())
        if not children and status == JobStatus.DONE:  # a lone circuit needs no child
            children = {0: self.id}
        expired = [k for k in range(self._size) if k not in children] if is_short else []
        problem, notes = _problem(job), [Json() for _ in counts]
        headers = _headers(job, self._size) if children else []
        for index, child_id in children.items():
            weights = combined.get(child_id)
            if not weights:
                try:
                    weights, why_not = self._results_of_child(child_id)
                    problem = problem or why_not
                except RequestError as error:
                    if not error.is_gone:
                        raise
                    expired.append(index)  # it may have been paid for, so it has not failed
            if weights:
                counts[index], note = self._counts(weights, headers[index], index)
                notes[index] = note | ({"doubt": doubt} if doubt else {})
        if len(expired) == self._size:
            raise RequestError("its results are not there", 404)
        if expired:
            problem = "has results that are no longer at the vendor (HTTP 404)"
        return Fetched(counts, problem, notes, sorted(expired))

    def _children(self, status: JobStatus) -> tuple[dict[int, str], str]:
        """Their ids by the position of their circuits, and any doubt. IonQ promises no order."""
        ids = self._description.get("child_job_ids") or []
        if len(ids) == self._size == 1:
            return {0: ids[0]}, ""
        names = self._names(ids)
        positions = {each: re.fullmatch(r"c(\d+)", name) for each, name in names.items()}
        named = {int(k[1]): each for each, k in positions.items() if k and int(k[1]) < self._size}
        if len(ids) == self._size and not any(positions.values()):
            return dict(enumerate(ids)), _BY_ORDER
        if len(named) < len(names) or (status == JobStatus.DONE and not ids and self._size > 1):
            raise ValueError(f"its {len(ids)} child jobs do not match its {self._size} circuits")
        if len(ids) == self._size == len(named) + 1:
            # One was deleted, but its results may be there.
            (position,), (unnamed,) = set(range(self._size)) - set(named), set(ids) - set(names)
            named[position] = unnamed
        return named, ""

    def _names(self, ids: list[str]) -> dict[str, str]:
        """Of the children that IonQ still has. A listing saves asking for each one."""
        names: dict[str, str] = {}
        wanted = set(ids)
        with contextlib.suppress(RequestError):
            for page in self._api.pages_of_jobs(parent_job_id=self.id) if ids else ():
                found = {job["id"]: job.get("name") or "" for job in page if job["id"] in wanted}
                names |= found
                if not found or len(names) == len(ids):
                    break
        for each in ids:
            if not names.get(each) and (child := self._api.get_if_there(f"jobs/{each}")):
                names[each] = child.get("name") or ""
        return names

    def _results_of_child(self, child_id: str) -> tuple[_Weights | None, str]:
        child = IonQJob(self._api, child_id, 1, self._system)
        if child.wait() != JobStatus.DONE:
            return None, f"has a child, {child_id}, that {_problem(child._description)}"
        weights = self._results(child._description, _SINGLE, True)
        if not weights:
            raise RequestError(f"the results of {child_id} are not there", 404)
        return weights, ""

    def _results(self, job: Json, formats: tuple[str, ...], try_endpoint: bool) -> Any:
        """Shares of the shots, from an artifact or else the older URL. The key never goes to
        another host."""
        results, base = job.get("results") or {}, f"jobs/{job['id']}"
        ids = {name: (results.get(name) or {}).get("id") for name in formats}
        paths = {f"{base}/artifacts/{quote(k, safe='')}": name for name, k in ids.items() if k}
        url = urlparse((results.get("probabilities") or {}).get("url") or "").path
        paths |= {url[url.index("jobs/") :]: ""} if "jobs/" in url else {}
        paths |= {f"{base}/results/probabilities": ""} if try_endpoint else {}
        for path, name in paths.items():
            if isinstance(reply := self._api.get_if_there(path), dict):
                is_counted = name == _HISTOGRAM and all(n % 1 == 0 for n in reply.values())
                return {k: n / self._shots for k, n in reply.items()} if is_counted else reply
        return None

    @property
    def _shots(self) -> int:
        return int(self._description["metadata"]["shots"])

    def _counts(self, weights: _Weights, header: Json, index: int) -> tuple[Counts, Json]:
        seed = self._description["metadata"].get("sampler_seed", "")
        outcomes, note = ionq_shots(
            {int(outcome): weight for outcome, weight in weights.items()},
            self._shots,
            self._system,
            f"{seed if seed.isdigit() else self.id} {index}",
        )
        readout = Readout(list(range(header["n_qubits"])), header["meas_mapped"])
        return readout.counts(outcomes), note


def _headers(job: Json, num_circuits: int) -> list[Json]:
    """IonQ returns all qubits, so qiskit-ionq keeps each circuit's measurements with the job."""
    headers = decompress_metadata_string((job.get("metadata") or {}).get("qiskit_header"))
    if not isinstance(headers, list) or len(headers) != num_circuits:
        raise ValueError(f"its metadata does not describe {num_circuits} circuits")
    return headers


def _problem(job: Json) -> str:
    if job.get("status") == "canceled":
        return "was cancelled"
    if job.get("status") != "failed":
        return ""
    failure = job.get("failure") or {}
    reason = failure.get("message") or failure.get("error") or "IonQ gave no reason"
    return f"failed: {failure['code']}: {reason}" if "code" in failure else f"failed: {reason}"
