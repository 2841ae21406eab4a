"""Finding runs of Clifford gates in a simplified program, and resynthesising them.

A run is a set of quarter-turn entanglers whose axes, on each qubit, lie along one orthogonal triad.
In those triads it is a product of transvections, whatever one-qubit gates stood around it.
"""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from qiskit_kerdock._checks import MAX_QUBITS
from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.amplitude import vacuum_phase
from qiskit_kerdock.algebra.angles import TOLERANCE, quarter_turns
from qiskit_kerdock.algebra.bits import Array, Ints, Ints2D, pack_xz, zeros
from qiskit_kerdock.algebra.paulis import X, Y, Z
from qiskit_kerdock.algebra.transvections import transvection_product
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.native.cliffords import clifford_program
from qiskit_kerdock.native.geometry import (
    NO_AXIS,
    Y_AXIS,
    Z_AXIS,
    Quaternion,
    Vector,
    as_vector,
    cross,
    dot,
    inverse,
    parallel,
    pulled_back,
    store_vector,
    times,
    turn,
)
from qiskit_kerdock.native.program import (
    BARRIER,
    ENTANGLE,
    SYMBOLIC_ENTANGLE,
    TURN,
    Program,
    ProgramWriter,
    Row,
    Rows,
    Splice,
    pick,
)
from qiskit_kerdock.synthesis.factorization import Factorizations, complete
from qiskit_kerdock.synthesis.synthesize import shorter_moves

# The last stage on a wire, and the axes that stand for Z and X in its run there.
_WIRE = np.dtype([("stage", np.int64), ("z_axis", float, 3), ("x_axis", float, 3)])


def shorten_clifford_runs(program: Program, settings: Settings) -> Program:
    """Replace each run that the synthesiser does in fewer gates."""
    rows, wires = program.rows, program.num_qubits + 1
    stages, codes = zeros(len(rows)), zeros(len(rows), 2)
    _assign_stages(rows, stages, codes, np.zeros(wires, _WIRE))
    new, loops = Splice(program, stages), []
    for run in _runs_with_cycles(rows["qubits"], stages, wires):
        loop = _rewrite(new, pick(rows, run), codes[run], settings)
        if loop is not None:
            loops.append(loop)
            new.replaces(run, run[0])
    if loops:  # each only gives |0…0⟩ a phase, so one pass over all of them finds the sum
        rotations = np.concatenate(loops)
        new.phase = vacuum_phase(rotations, int(rotations[:, :2].max()) + 1)
    return new.result()


def _runs_with_cycles(pairs: Array, stages: Array, wires: int) -> list[Array]:
    """The connected runs, as row numbers. One that is a tree is already as short as can be."""
    rows = np.flatnonzero(stages % 2 == 0)
    if len(rows) < 2:
        return []
    nodes, ends = np.unique(stages[rows, np.newaxis] * wires + pairs[rows], return_inverse=True)
    ends = ends.reshape(-1, 2)
    graph = coo_array((np.ones(len(rows)), tuple(ends.T)), shape=(len(nodes), len(nodes)))
    _, run_of_node = connected_components(graph, directed=False)
    run_of_row = run_of_node[ends[:, 0]]
    widths, sizes = np.bincount(run_of_node), np.bincount(run_of_row)
    rows, stops = rows[np.argsort(run_of_row, kind="stable")], np.cumsum(sizes)
    worth_trying = np.flatnonzero((sizes >= widths) & (widths <= MAX_QUBITS))
    return [rows[stops[run] - sizes[run] : stops[run]] for run in worth_trying]


def _rewrite(new: ProgramWriter, rows: Array, codes: Array, settings: Settings) -> Array | None:
    """Write a shorter run if there is one, and return the loop of old run and new one undone."""
    qubits, local = np.unique(rows["qubits"], return_inverse=True)
    n, local, paulis = len(qubits), local.reshape(-1, 2), np.abs(codes)
    senses = np.sign(codes[:, 0] * codes[:, 1] * rows["angle"]).astype(np.int64)
    axes, steps = np.zeros((len(rows), 2 * n), np.uint8), np.arange(len(rows))[:, np.newaxis]
    axes[steps, local], axes[steps, n + local] = paulis & 1, paulis >> 1
    tableau = transvection_product(pack_xz(axes), n, senses < 0)
    moves = shorter_moves(tableau, len(rows), settings.level, settings.relabel)
    if moves is None:
        return None
    element = complete(tableau, moves)
    triads = _triads(n, local.ravel(), codes.ravel(), rows["axes"].reshape(-1, 3))
    for qubit, triad in zip(qubits.tolist(), triads, strict=True):
        new.turn(qubit, inverse(triad))
    new.extend(clifford_program(Factorizations.stack([element])), qubits)
    new.permute(qubits, element.outputs)
    for qubit, triad in zip(qubits.tolist(), triads, strict=True):
        new.turn(qubit, triad)
    return np.concatenate([np.column_stack([local, paulis, senses]), element.undoing()])


def _triads(n: int, qubits: Array, codes: Array, axes: Array) -> list[Quaternion]:
    """For each qubit, the rotation that takes Z, and X if it is used, to the axes so coded."""
    z_axes, x_axes = np.zeros((n, 3)), np.zeros((n, 3))
    z_axes[qubits[codes == Z]] = axes[codes == Z]
    x_axes[qubits[codes == X]] = axes[codes == X]
    triads = []
    for (x, y, z), x_axis in zip(z_axes.tolist(), x_axes, strict=True):
        tilt = times(turn(Z_AXIS, math.atan2(y, x)), turn(Y_AXIS, math.atan2(math.hypot(x, y), z)))
        x, y, _ = pulled_back(tilt, as_vector(x_axis))
        triads.append(times(tilt, turn(Z_AXIS, math.atan2(y, x))))
    return triads


@helper
def _code_in_triad(wire: Row, axis: Vector) -> int:
    """The signed Pauli code of an axis, or 0. A wire's first axis is its Z, and the next its X."""
    z, x = as_vector(wire.z_axis[:]), as_vector(wire.x_axis[:])
    if parallel(axis, z):
        return Z if dot(axis, z) > 0 else -Z
    if abs(dot(axis, z)) > TOLERANCE:
        return 0
    if parallel(axis, x):
        return X if dot(axis, x) >= 0 else -X
    if abs(dot(axis, x)) > TOLERANCE:
        return 0
    return Y if dot(axis, cross(z, x)) > 0 else -Y


@kernel
def _assign_stages(
    rows: Rows, stages: Ints, codes: Ints2D, wires: Annotated[Array, _WIRE, 1]
) -> None:
    """Give each row its earliest stage. Even stages hold runs, and odd ones everything else."""
    k = last_wall = 0
    while k < len(rows):
        row, stop, stage = rows[k], k + 1, 0
        # A wall moves as one, and walls keep their order for the classical bits.
        if row.kind >= BARRIER:
            stage = last_wall
            while stop < len(rows) and (
                rows[stop].kind == TURN
                or (rows[stop].kind == row.kind and rows[stop].ref == row.ref)
            ):
                stop += 1
        ends = 2 if row.kind == ENTANGLE or row.kind == SYMBOLIC_ENTANGLE else 1
        for member in range(k, stop):
            for end in range(ends):
                if wires[rows[member].qubits[end]].stage > stage:
                    stage = wires[rows[member].qubits[end]].stage
        if row.kind == ENTANGLE and quarter_turns(row.angle) & 1:
            stage += 2 if stage == 0 else stage & 1
            for end in range(2):
                wire, axis = wires[row.qubits[end]], as_vector(row.axes[end])
                if wire.stage == stage and not _code_in_triad(wire, axis):
                    stage += 2
            for end in range(2):
                wire, axis = wires[row.qubits[end]], as_vector(row.axes[end])
                if wire.stage != stage:
                    store_vector(wire.z_axis[:], axis)
                    store_vector(wire.x_axis[:], NO_AXIS)
                codes[k, end] = _code_in_triad(wire, axis)
                if codes[k, end] == X:
                    store_vector(wire.x_axis[:], axis)
        else:
            stage |= 1
        if row.kind >= BARRIER:
            last_wall = stage
        for member in range(k, stop):
            stages[member] = stage
            for end in range(ends):
                wires[rows[member].qubits[end]].stage = stage
        k = stop
