"""Fitting two-qubit gates of free angle, on a fixed list of pairs, to the columns of a unitary.

Each gate is a one-qubit gate on both its qubits and then rzz, which makes five parameters. A last
layer of one-qubit gates and a phase follow. The fit is by Levenberg and Marquardt's method.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from qiskit_kerdock.algebra.angles import QUARTER
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.compiler.dense.evaluation import embedded_paulis
from qiskit_kerdock.native.geometry import Z_AXIS, times
from qiskit_kerdock.native.program import Program, ProgramWriter

_EXACT = 1e-25  # the squared distance at which a fit is done
_PATIENCE, _LEAST_GAIN = 12, 0.03  # a fit that gains less in as many steps has stalled
_SOFTNESS = 0.02  # below this angle, the penalty on its size is rounded off
# The penalty is lowered by stages, so that the fit slides along the exact solutions.
_PENALTIES, _STEPS_PER_PENALTY = (3e-2, 1e-2, 2e-3, 3e-4), 12


class Ansatz(NamedTuple):
    """``turns`` has two quaternions for each gate, and then one for each qubit."""

    pairs: Array
    angles: Array
    turns: Array
    phase: float = 0.0

    @classmethod
    def random(cls, pairs: Array, num_qubits: int, rng: np.random.Generator) -> Ansatz:
        turns = rng.normal(size=(2 * len(pairs) + num_qubits, 4))
        turns /= np.linalg.norm(turns, axis=1, keepdims=True)
        return cls(pairs, rng.uniform(0.5, 1.2, len(pairs)), turns)

    @property
    def num_qubits(self) -> int:
        return len(self.turns) - 2 * len(self.pairs)

    @property
    def folded_angles(self) -> Array:
        """Less the half turns, which are one-qubit gates."""
        return (self.angles + QUARTER) % np.pi - QUARTER

    def total_angle(self) -> float:
        return float(np.abs(self.folded_angles).sum())

    def without(self, gate: int) -> Ansatz:
        """With a gate's one-qubit gates moved into the next ones on their qubits."""
        turns, qubits = self.turns.copy(), [*self.pairs.ravel().tolist(), *range(self.num_qubits)]
        for place in (2 * gate, 2 * gate + 1):
            later = qubits.index(qubits[place], 2 * gate + 2)
            turns[later] = times(tuple(turns[later]), tuple(turns[place]))
        kept = np.arange(len(self.pairs)) != gate
        turns = np.delete(turns, [2 * gate, 2 * gate + 1], axis=0)
        return Ansatz(self.pairs[kept], self.angles[kept], turns, self.phase)

    def moved(self, step: Array) -> Ansatz:
        """By small rotations after each one-qubit gate, in the order of the Jacobian's rows."""
        count = len(self.pairs)
        gates, last = step[: 5 * count].reshape(count, 5), step[5 * count : -1].reshape(-1, 3)
        vectors = np.vstack([np.pad(gates[:, :4].reshape(-1, 2), ((0, 0), (0, 1))), last]) / 2
        sizes = np.linalg.norm(vectors, axis=1)
        nudges = np.cos(sizes), *(vectors.T * np.sinc(sizes / np.pi))
        turns = np.column_stack(times(nudges, tuple(self.turns.T)))
        return Ansatz(self.pairs, self.angles + gates[:, 4], turns, self.phase - step[-1] / 2)

    def program(self) -> Program:
        rows, turns = ProgramWriter(), map(tuple, self.turns.tolist())
        for (i, j), angle in zip(self.pairs.tolist(), self.angles.tolist(), strict=True):
            rows.turn(i, next(turns))
            rows.turn(j, next(turns))
            rows.entangle(i, j, Z_AXIS, Z_AXIS, angle)
        for qubit, last in enumerate(turns):
            rows.turn(qubit, last)
        return Program(self.num_qubits, rows.rows(), self.phase)


def fit(columns: Array, start: Ansatz, most_steps: int) -> Ansatz | None:
    """An ansatz whose unitary begins with these columns, or None if the fit stalls."""
    found, distance = _descend(columns, start, most_steps, 0.0)
    return found if distance < _EXACT else None


def with_small_angles(columns: Array, exact: Ansatz) -> Ansatz:
    """Another exact fit with less angle in all, if the spare parameters allow one."""
    found = exact
    for penalty in _PENALTIES:
        found, _ = _descend(columns, found, _STEPS_PER_PENALTY, penalty * columns.shape[1])
    again = fit(columns, found, 5 * _STEPS_PER_PENALTY)
    return min(exact, again or exact, key=Ansatz.total_angle)


def _descend(
    columns: Array, ansatz: Ansatz, most_steps: int, penalty: float
) -> tuple[Ansatz, float]:
    """Lower the squared distance plus ``penalty`` times the sizes of the angles."""
    model, angle_places = _Model(ansatz, columns), 5 * np.arange(len(ansatz.pairs)) + 4
    prefixes, residual = model.evaluate(ansatz)

    def loss(each: Ansatz, misses: Array) -> float:
        return float(misses @ misses + penalty * np.hypot(each.folded_angles, _SOFTNESS).sum())

    damping, history = 0.05 * columns.shape[1], [loss(ansatz, residual)]
    while len(history) <= most_steps and history[-1] > _EXACT:
        is_long = len(history) > _PATIENCE and not penalty
        if is_long and history[-1] > (1 - _LEAST_GAIN) * history[-_PATIENCE]:
            break
        jacobian = model.jacobian(prefixes)
        curvature, slope = jacobian @ jacobian.T, jacobian @ residual
        weights = penalty / 2 / np.hypot(ansatz.folded_angles, _SOFTNESS)
        curvature[angle_places, angle_places] += weights
        slope[angle_places] -= weights * ansatz.folded_angles
        for _ in range(12):
            trial = ansatz.moved(_solve(curvature, damping, slope))
            trial_prefixes, misses = model.evaluate(trial)
            if (lower := loss(trial, misses)) < history[-1]:
                break
            damping *= 4
        else:
            break
        ansatz, prefixes, residual, damping = trial, trial_prefixes, misses, max(damping / 4, 1e-13)
        history.append(lower)
    return ansatz, float(residual @ residual)


def _solve(curvature: Array, damping: float, slope: Array) -> Array:
    damped = curvature + damping * np.eye(len(slope))
    try:
        return cho_solve(cho_factor(damped, check_finite=False), slope, check_finite=False)
    except LinAlgError:  # rounding outweighs the damping, which a step of nothing will raise
        return 0 * slope


class _Model:
    """A rotation about P, after the gates whose product is Q, changes U by U·Q†·(-iP/2)·Q. So in
    the frame of U, the Jacobian needs only the products Q."""

    def __init__(self, ansatz: Ansatz, columns: Array) -> None:
        paulis, (i, j) = embedded_paulis(ansatz.num_qubits), ansatz.pairs.T
        self._columns, self._last = columns, paulis.reshape(-1, *paulis.shape[2:])
        self._qubits = [*ansatz.pairs.ravel().tolist(), *range(ansatz.num_qubits)]
        parities = paulis[i, 2] * paulis[j, 2]
        self._signs = np.diagonal(parities, axis1=1, axis2=2).real[..., np.newaxis]
        self._generators = np.concatenate(
            [paulis[i, :2], paulis[j, :2], parities[:, np.newaxis]], 1
        )

    def evaluate(self, ansatz: Ansatz) -> tuple[Array, Array]:
        """The product before each rzz and the whole unitary; and what is missed, in its frame."""
        (size, width), count = self._columns.shape, len(ansatz.pairs)
        w, x, y, z = ansatz.turns.T
        turns = np.stack([w - 1j * z, -y - 1j * x, y - 1j * x, w + 1j * z], 1).reshape(-1, 2, 2)
        phases = np.exp(-0.5j * ansatz.angles[:, np.newaxis, np.newaxis] * self._signs)
        prefixes, product = np.empty((count + 1, size, size), complex), np.eye(size, dtype=complex)
        for place, (qubit, matrix) in enumerate(zip(self._qubits, turns, strict=True)):
            product = (matrix @ product.reshape(-1, 2, size << qubit)).reshape(size, size)
            if place % 2 and place < 2 * count:
                prefixes[place // 2], product = product, product * phases[place // 2]
        prefixes[-1] = product * np.exp(1j * ansatz.phase)
        misses = prefixes[-1].conj().T @ self._columns - np.eye(size, width)
        return prefixes, misses.ravel().view(float)

    def jacobian(self, prefixes: Array) -> Array:
        (size, width), backs = self._columns.shape, prefixes.conj().swapaxes(1, 2)
        starts = prefixes[:, :, :width]
        gates = backs[:-1, np.newaxis] @ (self._generators @ starts[:-1, np.newaxis])
        parts = gates, backs[-1] @ (self._last @ starts[-1]), np.eye(size, width)
        return (-0.5j * np.concatenate([part.reshape(-1, size * width) for part in parts])).view(
            float
        )
