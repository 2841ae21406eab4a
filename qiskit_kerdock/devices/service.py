"""What the routes to vendors' machines share."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from qiskit.circuit import IfElseOp, Measure, Parameter, QuantumCircuit, Reset
from qiskit.providers import BackendV2, JobStatus, JobV1
from qiskit.result import Result
from qiskit.transpiler import Target

from qiskit_kerdock.circuits.control_flow import walk
from qiskit_kerdock.circuits.walker import without_leading_resets
from qiskit_kerdock.devices.device import Device
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.devices.readout import Counts, Readout, measured_qubits, outcome_of
from qiskit_kerdock.devices.remote import Fetched, RemoteJob, as_request_errors
from qiskit_kerdock.native.gate_sets import GateSet, gate_class


class ServiceDevice(Device):
    """Takes native circuits that measure at the end.

    Vendors disagree on how classical bits are ordered, and on whether idle qubits are returned.
    So a circuit is sent with its qubits measured in rising order into one register, where they all
    agree, and its :class:`Readout` gives back the bits that were asked for.
    """

    can_resume = True
    needs_readouts = True
    # What runs besides the native gates.
    other_instructions: ClassVar[tuple[str, ...]] = ("barrier", "measure")

    def check(self, circuits: list[QuantumCircuit]) -> None:
        gate_set, name, others = self.machine.gate_set, self.backend.name, self.other_instructions
        for circuit in circuits:
            self.machine.check_width(circuit.num_qubits)
            for instruction in walk(without_leading_resets(circuit)):
                if instruction.name not in others and not gate_set.holds(instruction):
                    angles = "" if instruction.is_control_flow() else list(instruction.params) or ""
                    raise ValueError(
                        f"{name} cannot run {instruction.name}{angles} of {circuit.name!r} "
                        f"verbatim. It takes {list(gate_set.names)}, with bound angles in their "
                        f"ranges, and {list(others)}; use transpile_ms(circuit, backend), on a "
                        "circuit with nothing else but gates."
                    )
            if self.machine.edges is not None:
                self._check_pairs(circuit)

    def _check_pairs(self, circuit: QuantumCircuit) -> None:
        pairs = {i.qubits for i in circuit.data if i.name == self.machine.gate_set.entangler}
        for pair in sorted([circuit.find_bit(qubit).index for qubit in each] for each in pairs):
            if not self.machine.couples(pair):
                raise ValueError(
                    f"{self.backend.name} does not list {pair} as a valid pair, and "
                    f"{circuit.name!r} has a gate on it; compile it again with "
                    "transpile_ms(circuit, backend)."
                )

    def prepare(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, Readout]:
        circuit = without_leading_resets(circuit)
        wanted = measured_qubits(circuit)
        gates = [each for each in circuit.data if each.name not in ("barrier", "measure")]
        sent = QuantumCircuit.from_instructions(gates, qubits=circuit.qubits)
        returned = sorted(self._qubits_to_measure(sent, {q for q in wanted if q is not None}))
        sent = QuantumCircuit(circuit.num_qubits, len(returned)).compose(sent, copy=False)
        sent.measure(returned, range(len(returned)))
        return sent, Readout(returned, wanted)

    def _qubits_to_measure(self, gates: QuantumCircuit, asked: set[int]) -> Iterable[int]:
        return asked

    def _may_read(self, name: str) -> bool:
        return False

    def _doubt(self) -> str | None:
        return None


class ProviderJob(RemoteJob):
    """The job of a vendor's Qiskit provider, whose requests can raise ``errors``."""

    errors: ClassVar[tuple[type[Exception], ...]] = ()

    def __init__(self, job: JobV1, readouts: list[Readout]) -> None:
        self.id, self.job, self.readouts = job.job_id(), job, readouts

    def status(self) -> JobStatus:
        with as_request_errors(self.errors):
            return self.job.status()

    def fetch(self) -> Fetched:
        status, nothing = self.wait(), [None] * len(self.readouts)
        with as_request_errors(self.errors):
            if status == JobStatus.CANCELLED:
                return Fetched([*nothing], "was cancelled")
            if status == JobStatus.ERROR:
                return Fetched([*nothing], f"failed: {self._failure()}")
            result = self.job.result()
        return Fetched([self._counts(result, k) for k in range(len(self.readouts))])

    def cancel(self) -> None:
        self.job.cancel()

    def _failure(self) -> str:
        """The vendor's message for a job that failed."""
        raise NotImplementedError

    def _counts(self, result: Result, index: int) -> Counts:
        keys = result.data(index)["counts"]
        outcomes = {outcome_of(key): int(count) for key, count in keys.items()}
        return self.readouts[index].fitted_to(keys).counts(outcomes)


def native_machine(
    num_qubits: int | None,
    gate_set: GateSet,
    asked: GateSet | None,
    pairs: Iterable[Sequence[int]] | None = None,
    has_if: bool = False,
) -> Machine:
    """For a backend whose own target lists gates that its machine lacks, or the other way round.

    ``pairs`` are those that the entangler runs on, in either order; by default, all.
    """
    width, target = num_qubits or 0, Target(num_qubits=num_qubits)
    edges = {e for i, j in pairs or () if i != j and max(i, j) < width for e in ((i, j), (j, i))}
    places: dict[int, list[tuple[int, ...]]] = {}
    if pairs is not None and len(edges) < width * (width - 1):
        places = {1: [(qubit,) for qubit in range(width)], 2: sorted(edges)}
    operations = [Measure(), Reset()]
    for name in gate_set.names:
        angles = (Parameter(f"angle{k}") for k in range(len(gate_set.ranges(name))))
        operations.append(gate_class(name)(*angles))
    for each in operations:
        target.add_instruction(each, dict.fromkeys(places[each.num_qubits]) if places else None)
    if has_if:
        target.add_instruction(IfElseOp, name="if_else")
    return Machine.of_target(target, asked or gate_set)


def with_options(backend: BackendV2, options: Mapping[str, object]) -> BackendV2:
    """A copy that differs only in these options. A deep copy would trip over open connections."""
    twin = copy.copy(backend)
    for name, value in vars(backend).items():
        if value is backend.options:
            setattr(twin, name, copy.copy(value))
    if twin.options is backend.options:
        raise TypeError(f"The options of {backend.name} cannot be copied; report this as a bug.")
    twin.options.update_options(**options)
    return twin


def rewriting_error(option: str, effect: str) -> ValueError:
    return ValueError(
        f"{option} {effect}, so the results would not describe these circuits on these qubits; "
        "leave it out."
    )
