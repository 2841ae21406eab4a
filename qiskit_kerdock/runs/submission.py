"""Sending jobs, so that none is lost and none is bought twice."""

from __future__ import annotations

import time

from qiskit_kerdock._files import Json
from qiskit_kerdock.devices import remote
from qiskit_kerdock.devices.device import Batch, Device
from qiskit_kerdock.devices.jobs import SubmissionError, TrackedJob, UnconfirmedJobError
from qiskit_kerdock.devices.remote import RemoteJob, RequestError
from qiskit_kerdock.runs.arrivals import Arrivals
from qiskit_kerdock.runs.progress import ticked
from qiskit_kerdock.runs.record import RunRecord
from qiskit_kerdock.runs.splitting import Split

_TOO_MANY_REQUESTS = 429  # the one passing fault which says that no job was made


def submit_circuits(
    arrivals: Arrivals, split: Split, metadata: list[Json], indices: list[int], progress: bool
) -> list[TrackedJob]:
    """Submit the circuits that have these indices in the run, and record each job."""
    device, record, jobs = arrivals.device, arrivals.record, []
    device.warn_if_not_verbatim()
    for part in ticked(split.jobs, "Submitting", "job", progress):
        readouts = split.readouts[part]
        try:
            kept_readouts = readouts if device.needs_readouts else []
            entry = record.add_job(indices[part], metadata[part], kept_readouts)
            job = _send(device, Batch(split.circuits[part], readouts, entry.name, indices[part][0]))
            record.change(entry, id=job.id)
            jobs.append(arrivals.track(entry, job))
            if device.runs_one_job_at_a_time:
                jobs[-1].result()
        except BaseException as error:
            ids = tuple(each.id for each in record.jobs if each.id)
            summary = _summary(device, record, ids)
            if not isinstance(error, SubmissionError):
                error.add_note(summary)
                raise
            if not isinstance(error, UnconfirmedJobError):
                record.drop(entry)
            raise SubmissionError(f"{error} {summary}", ids) from None
    return jobs


def look_up(device: Device, name: str) -> str | None:
    """The id of a job whose submission got no clear answer, or None if it was not accepted."""
    try:
        return remote.patiently(lambda: device.find(name))
    except RequestError as error:
        reason = f"its list of jobs could not be read ({error})"
    except UnconfirmedJobError as error:
        reason = str(error)
    raise UnconfirmedJobError(
        f"{device.backend.name} may have accepted the job {name!r}, and {reason}. If the vendor's "
        "console shows no job but those in the record, resume with resubmit_unconfirmed=True. If "
        f"it shows one more, resume with confirmed_jobs={{{name!r}: ITS_ID}}."
    )


def _send(device: Device, batch: Batch) -> RemoteJob:
    """After an unclear answer, look the job up by name before sending it again."""
    for delay in (*remote.RETRY_DELAYS, None):
        try:
            return device.submit(batch)
        except RequestError as error:
            problem, status = str(error), error.status
            if not error.may_pass:
                break
        if delay is not None:
            time.sleep(delay)
        if status == _TOO_MANY_REQUESTS:
            continue
        try:
            job_id = look_up(device, batch.name)
            if job_id:
                return device.retrieve(job_id, len(batch.circuits), batch.readouts)
        except RequestError as error:
            raise UnconfirmedJobError(f"Job {job_id} was accepted, but then: {error}.") from None
        except UnconfirmedJobError as unknown:
            raise UnconfirmedJobError(f"{problem}. {unknown}") from None
    raise SubmissionError(f"{device.backend.name} did not take the job: {problem}.")


def _summary(device: Device, record: RunRecord, ids: tuple[str, ...]) -> str:
    shown = str(list(ids)) if len(ids) <= 10 else f"{len(ids)}, the last being {ids[-1]!r}"
    if record.path:
        advice = f" Run again with record={str(record.path)!r} to submit only the rest."
    else:
        advice = " Pass record= to be able to resume a run." if device.can_resume else ""
    return f"Jobs accepted so far: {shown}.{advice}"
