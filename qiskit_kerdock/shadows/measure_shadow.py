"""Measuring a classical shadow."""

from __future__ import annotations

from collections.abc import Iterable

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qiskit_kerdock._checks import Seed, fixed_seed
from qiskit_kerdock._files import PathLike
from qiskit_kerdock.designs.design import Design
from qiskit_kerdock.devices.jobs import RunCost
from qiskit_kerdock.devices.routes import device_for
from qiskit_kerdock.runs.identity import run_seed
from qiskit_kerdock.runs.run import device_or_archive, run_circuits, run_cost
from qiskit_kerdock.shadows.shadow import Shadow
from qiskit_kerdock.shadows.shadow_run import ShadowRun


def measure_shadow(
    circuit: QuantumCircuit,
    backend: BackendV2 | None,
    design: Design | str | None = None,
    num_samples: int = 1000,
    shots: int | None = 1,
    seed: Seed = None,
    *,
    calibrate: bool | int = False,
    t_gates: int = 0,
    physical_qubits: Iterable[int] | None = None,
    record: PathLike | None = None,
    resubmit_unconfirmed: bool = False,
    resubmit_expired: bool = False,
    max_price: float | None = None,
    **run_options: object,
) -> Shadow:
    """Prepare a state and measure it in ``num_samples`` random bases.

    Args:
        circuit: Prepares the state from ``|0…0⟩``, with no measurements. If it was compiled, the
            shadow is of its source's qubits, wherever its layout has put them.
        backend: A simulator or an ion trap, or None to read the counts in ``record`` alone.
        design: ``"local"`` for one-qubit bases, which suit light Paulis and purities. Otherwise a
            design of the circuit's width or its name; the default, ``"kerdock3"``, suits
            fidelities.
        num_samples: The number of circuits.
        shots: Shots of each circuit; None for the backend's default.
        seed: Fixes the bases and, on a local simulator, the outcomes.
        calibrate: Also measure ``|0…0⟩``, and correct every estimate for the noise of the
            measuring circuits. True adds half as many circuits again, and at least 36; an int gives
            their number.
        t_gates: Put this many T gates, up to 12, before the readout. Each one cuts the variance
            that more shots cannot remove by a quarter, and costs some two-qubit gates.
        physical_qubits: The ion for each wire of the circuit; by default, wire k is ion k.
        record: A file that keeps the jobs and their counts. Calling again with it reads or
            fetches those, and submits only what is missing or failed.
        resubmit_unconfirmed: As in :func:`resume_rb`.
        resubmit_expired: As in :func:`resume_rb`.
        max_price: The most that this call may spend, in the currency of the backend's price. A more
            expensive run is refused before anything is submitted.
        **run_options: Passed to ``backend.run``, but for ``rates`` and ``job_limits``.

    Returns:
        The shadow. Circuits that failed or gave no counts are left out, with a warning.

    Raises:
        ValueError: If the circuit, the design and the backend do not fit each other, or the
            run costs more than ``max_price``.
        FileExistsError: If ``record`` is that of another run.
        JobsFailedError: If no circuit gave counts.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> bell = QuantumCircuit(2)
    >>> _ = bell.h(0), bell.cx(0, 1)
    >>> shadow = measure_shadow(bell, IonTrapSimulator(2), num_samples=400, seed=1)
    >>> fidelity = shadow.fidelity(bell)
    >>> abs(fidelity.n - 1) < 3 * fidelity.s < 0.2
    True
    """
    options = run_options | {"shots": shots, "max_price": max_price}
    options["resubmit_expired"] = resubmit_expired
    device, fixed = device_or_archive(backend, options, record), run_seed(seed, record)
    run = ShadowRun(
        circuit, device, design, num_samples, fixed, physical_qubits, calibrate, t_gates
    )
    jobs = run_circuits(
        device,
        run.circuits,
        run.num_circuits,
        record,
        lambda: run.description(record),
        resubmit_unconfirmed=resubmit_unconfirmed,
        size_setting="num_samples",
    )
    return run.shadow(jobs)


def shadow_cost(
    circuit: QuantumCircuit,
    backend: BackendV2,
    design: Design | str | None = None,
    num_samples: int = 1000,
    shots: int | None = 1,
    seed: Seed = None,
    *,
    calibrate: bool | int = False,
    t_gates: int = 0,
    physical_qubits: Iterable[int] | None = None,
    price: bool = False,
    **run_options: object,
) -> RunCost:
    """What :func:`measure_shadow` would take with the same arguments. Nothing is run.

    Args:
        circuit: Prepares the state.
        backend: A simulator or an ion trap.
        design: ``"local"``, a design or a design's name.
        num_samples: The number of circuits.
        shots: Shots of each circuit; None for the backend's default.
        seed: Fixes the bases.
        calibrate: Whether to count calibration circuits, or how many.
        t_gates: The number of T gates before the readout.
        physical_qubits: The ion for each wire of the circuit.
        price: Whether to work out the price too, from the vendor's rates or from the run option
            ``rates``.
        **run_options: As for :func:`measure_shadow`, such as ``rates``.

    Returns:
        The jobs, circuits, gates and shots, and the price if it was asked for.

    Raises:
        ValueError: If the run is past the backend's limits, or has no rate.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> shadow_cost(QuantumCircuit(1), IonTrapSimulator(1), num_samples=20, shots=5).total_shots
    100
    """
    run_options.pop("record", None)
    device = device_for(backend, run_options | {"shots": shots})
    run = ShadowRun(
        circuit, device, design, num_samples, fixed_seed(seed), physical_qubits, calibrate, t_gates
    )
    return run_cost(device, run.circuits(), price)
