"""Picking up an RB run from its record."""

from __future__ import annotations

import contextlib

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_experiments.framework import ExperimentData

from qiskit_kerdock._files import PathLike
from qiskit_kerdock.experiments.catalog import rebuild
from qiskit_kerdock.runs.record import RunRecord
from qiskit_kerdock.runs.run import run_circuits


def resume_rb(
    record: PathLike,
    backend: BackendV2 | None = None,
    submit_missing: bool = False,
    resubmit_unconfirmed: bool = False,
    *,
    resubmit_expired: bool = False,
    max_price: float | None = None,
    **run_options: object,
) -> ExperimentData:
    """Finish and analyse a run that ``run(record=...)`` saved, from any process.

    Counts that the record lacks are fetched from the vendor and saved in it. A finished record
    needs no backend. Nothing is bought unless ``submit_missing`` is set.

    Args:
        record: The path of the record.
        backend: The backend that the run was on, or None to read only the record.
        submit_missing: Whether to submit the circuits that were never submitted, or whose job
            failed or was cancelled.
        resubmit_unconfirmed: Whether to submit a job again although the vendor may already have it.
            You may then pay for the job twice.
        resubmit_expired: Whether to submit circuits again if the vendor deleted their results
            before they were saved. You then pay for them again.
        max_price: The most that this call may spend, in the currency of the backend's price. A more
            expensive run is refused before anything is submitted.
        **run_options: Options for the new jobs. The shots and the noise model come from the record.

    Returns:
        The experiment's data, without waiting. Its ``block_for_results()`` waits for the jobs and
        the analysis.

    Raises:
        ValueError: If the record is damaged, belongs to another backend or is not an experiment's,
            or if the missing circuits cost more than ``max_price``.
        SubmissionError: If submitting stopped part of the way, or could have paid for a circuit
            twice.
    """
    if submit_missing and backend is None:
        raise ValueError("submit_missing needs the backend that the run was on; pass it.")
    if resubmit_expired and not submit_missing:
        raise ValueError("resubmit_expired buys circuits, so it needs submit_missing=True too.")
    journal = RunRecord.load(record)
    experiment = rebuild(journal.experiment)
    if experiment is None:
        raise ValueError(
            f"{record} is not the record of an RB run; to resume a shadow, call measure_shadow "
            "again with the same arguments."
        )
    options = run_options | {"max_price": max_price, "resubmit_expired": resubmit_expired}
    device = journal.device(backend, options)
    if backend is not None:
        with contextlib.suppress(ValueError):  # a machine that has lost a pair since keeps its jobs
            experiment.backend = device.backend

    def build() -> list[QuantumCircuit]:
        experiment.backend = device.backend
        return experiment.transpiled_circuits()

    data = experiment._initialize_experiment_data()
    data.metadata.update(journal.metadata)
    jobs = run_circuits(
        device,
        build,
        experiment._num_circuits(),
        journal,
        submit=submit_missing,
        resubmit_unconfirmed=resubmit_unconfirmed,
        size_setting="num_samples in a new run",
        metadata=data.metadata,
    )
    data.add_jobs(jobs)
    return experiment.analysis.run(data)
