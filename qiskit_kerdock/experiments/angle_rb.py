"""AngleRB."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.synthesis import TwoQubitWeylDecomposition
from qiskit_experiments.framework import Options

from qiskit_kerdock._checks import Seed, check_real
from qiskit_kerdock.algebra.angles import QUARTER
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.one_qubit import ALL_CODES
from qiskit_kerdock.algebra.paulis import MATRICES, X, Y, Z
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.analysis.angle_analysis import AngleAnalysis
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.sequences import END, SOFT, CircuitBuilder, sequence_metadata
from qiskit_kerdock.native.cliffords import LAYER_QUATERNIONS
from qiskit_kerdock.native.gate_sets import GateSet
from qiskit_kerdock.native.geometry import PAULI_AXES, from_matrix, turn
from qiskit_kerdock.native.program import Program, ProgramWriter

_CLIFFORD_TURNS = LAYER_QUATERNIONS[ALL_CODES]
_CLIFFORDS = np.tensordot(_CLIFFORD_TURNS * (1, -1j, -1j, -1j), MATRICES[[0, X, Y, Z]], 1)


class AngleRB(BaseRB):
    """Measure the error of the native two-qubit gate at any angle, or at several angles.

    Each step of a sequence is a random one-qubit Clifford on each ion, followed by the gate, as in
    Moses et al. (arXiv:2305.03828). The final inverse always takes three gates of π/2, so it adds
    the same error at every length. :class:`AngleAnalysis` describes the results.

    Args:
        angle: One angle or several, in radians as in ``rxx``, whatever the machine's own unit is.
            An angle outside 0 to π/2 runs as the equivalent angle within that range.
        physical_qubits: The two ions.
        lengths: The numbers of gates in a sequence.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of independent sequences for each angle at each length.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.

    Raises:
        ValueError: If there are not two ions, or the machine lacks the gate at one of the angles.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> backend = IonTrapSimulator(2, two_qubit_error=0.02, seed_simulator=1)
    >>> data = AngleRB(0.1, [0, 1], [1, 10, 40], backend, seed=1).run().block_for_results()
    >>> round(data.analysis_results("EPG_2q", dataframe=True).iloc[0].value.n, 2)
    0.02
    """

    def __init__(
        self,
        angle: float | Iterable[float],
        physical_qubits: Iterable[int],
        lengths: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 10,
        seed: Seed = None,
    ) -> None:
        super().__init__(
            physical_qubits, AngleAnalysis(), lengths, backend, num_samples, seed, angle=angle
        )

    @classmethod
    def _default_experiment_options(cls) -> Options:
        options = super()._default_experiment_options()
        options.angle = None
        return options

    def set_experiment_options(self, **fields: object) -> None:
        """Change any of the constructor's arguments but the qubits and the backend.

        Args:
            **fields: The new values, by name. ``max_circuits`` limits the circuits in a job, and
                ``progress`` shows a progress bar.

        Raises:
            ValueError: If the constructor would refuse the value.
        """
        if self.num_qubits != 2:
            raise ValueError(f"AngleRB takes two ions, got {list(self.physical_qubits)}.")
        if "angle" in fields:
            fields["angle"] = _check_angles(fields["angle"])
        super().set_experiment_options(**fields)

    def _set_backend(self, backend: BackendV2 | None) -> None:
        super()._set_backend(backend)
        self._check_playable(self._machine())

    def _check_playable(self, machine: Machine) -> None:
        gate_set = machine.gate_set
        for angle in self.experiment_options.angle:
            if not is_playable(gate_set, angle):
                raise ValueError(
                    f"This machine has no {gate_set.entangler} at {angle:g} rad, only from "
                    "{:g} to {:g} in its own units; choose such an angle.".format(
                        *gate_set.ranges(gate_set.entangler)[-1]
                    )
                )

    def _circuits_per_length(self) -> int:
        return len(self.experiment_options.angle)

    def _instructions_per_step(self) -> float:
        return 8

    def _metadata(self) -> dict[str, object]:
        angles = self.experiment_options.angle
        return super()._metadata() | {
            "angles": angles,
            "native_angles": [_native_angle(angle) for angle in angles],
        }

    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        self._check_playable(machine)
        builder, options = CircuitBuilder(machine, physical), self.experiment_options
        for samples in batches:
            writer, metadata = ProgramWriter(), []
            for sample, (index, angle), length in itertools.product(
                samples, enumerate(options.angle), options.lengths
            ):
                layers, paulis = rng.integers(24, size=(length, 2)), rng.integers(4, size=2)
                done = _write_steps(writer, layers, machine.gate_set.axis, _native_angle(angle))
                _write_unitary(writer, np.kron(*MATRICES[paulis[::-1]]) @ done.conj().T)
                writer.wall(END[0], (0, 1), END[1])
                own = sequence_metadata(f"angle{index}", length, sample, paulis & X)
                metadata.append(own | {"angle": angle})
            yield from builder.build_program(Program(2, writer.rows()), metadata)


def is_playable(gate_set: GateSet, angle: float) -> bool:
    played = QuantumCircuit(2)
    played.append(gate_set.entangling_gate(_native_angle(angle)), [0, 1])
    return gate_set.holds(played.data[0])


def _check_angles(given: object) -> list[float]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    angles = [check_real("angle", each) for each in several]
    if not angles:
        raise ValueError("angle is empty; give at least one, such as 0.3.")
    for angle in angles:
        if not abs(angle) <= 2 * math.pi:
            raise ValueError(f"angle must be in radians, from -2π to 2π, got {angle:g}.")
        if angles.count(angle) > 1:
            raise ValueError(f"The angle {angle:g} is repeated; list each once.")
    return angles


def _native_angle(angle: float) -> float:
    """One-qubit Paulis turn the gate by π, or reverse it."""
    return abs(math.remainder(angle, math.pi))


@functools.cache
def _layer_matrices() -> Array:
    """By the index of the Clifford on qubit 0, and then on qubit 1."""
    return np.einsum("aij,bkl->abkilj", _CLIFFORDS, _CLIFFORDS).reshape(24, 24, 4, 4)


def _write_steps(writer: ProgramWriter, layers: Array, axis: int, angle: float) -> Array:
    """Write each layer and the gate after it, and return the unitary of them all."""
    pauli = np.kron(MATRICES[axis], MATRICES[axis])
    gate = math.cos(angle / 2) * np.eye(4) - 1j * math.sin(angle / 2) * pauli
    for turns in _CLIFFORD_TURNS[layers].tolist():
        writer.turn(0, turns[0])
        writer.turn(1, turns[1])
        # Without this barrier, a layer could be played partly after its gate.
        writer.wall(SOFT[0], (0, 1), SOFT[1])
        writer.entangle(0, 1, PAULI_AXES[axis], PAULI_AXES[axis], angle)
    steps = gate @ _layer_matrices()[layers[:, 0], layers[:, 1]]
    return functools.reduce(lambda done, step: step @ done, steps, np.eye(4))


def _write_unitary(writer: ProgramWriter, unitary: Array) -> None:
    """Any two-qubit unitary with three gates of π/2 (Vatan and Williams, quant-ph/0308006)."""
    parts = TwoQubitWeylDecomposition(unitary, fidelity=None)

    def rotate(qubit: int, axis: int, angle: float) -> None:
        writer.turn(qubit, turn(PAULI_AXES[axis], angle))

    def cx(control: int, target: int) -> None:
        writer.entangle(control, target, PAULI_AXES[Z], PAULI_AXES[X], QUARTER)
        rotate(control, Z, -QUARTER)
        rotate(target, X, -QUARTER)

    writer.turn(0, from_matrix(parts.K2r)[0])
    writer.turn(1, from_matrix(parts.K2l)[0])
    rotate(1, Z, -QUARTER)
    cx(1, 0)
    rotate(0, Z, QUARTER - 2 * parts.c)
    rotate(1, Y, 2 * parts.a - QUARTER)
    cx(0, 1)
    rotate(1, Y, QUARTER - 2 * parts.b)
    cx(1, 0)
    rotate(0, Z, QUARTER)
    writer.turn(0, from_matrix(parts.K1r)[0])
    writer.turn(1, from_matrix(parts.K1l)[0])
