"""Rewriting long runs of gates on three to five qubits from their matrix.

A matrix on a few qubits takes a bounded number of gates, however long the run was. If one qubit is
only ever a control, as in phase estimation, it takes about half as many.
"""

from __future__ import annotations

import numpy as np

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.compiler.dense.evaluation import applied, checked, embedded, embedded_paulis
from qiskit_kerdock.compiler.dense.layouts import Effort
from qiskit_kerdock.compiler.dense.recursion import by_recursion, qiskits_decomposition
from qiskit_kerdock.compiler.rewrites.pair_blocks import PAULIS, write_pair_unitary
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.native.program import ENTANGLE, Program, Splice, is_pair, pick

# By width, the gates with a control and without: of Qiskit's decomposition, and of fits.
GATES_BY_WIDTH = {3: (10, 19), 4: (52, 95), 5: (236, 423)}
_FITTED_GATES = {3: (10, 11), 4: (30, 49), 5: (114, 244)}


def shorten_dense_blocks(
    program: Program, settings: Settings, width: int, margin: float
) -> Program:
    """Replace each block on ``width`` qubits that costs over ``margin`` times as much as its
    decomposition."""
    fits = settings.fits and settings.cost.has_any_angle
    usual = (_FITTED_GATES if fits else GATES_BY_WIDTH)[width]
    # A fitted gate has a partial angle, which only level 3 has the time to count on.
    each = settings.cost.of_angles(np.array(1.0)) if fits and settings.level == 3 else 1
    with_control, without = (margin * gates * each for gates in usual)
    cost = settings.cost.on(None)
    if cost.of_rows(program.rows) <= with_control:
        return program
    new = Splice(program)
    for qubits, members in _blocks(program.rows, width):
        if len(qubits) < width or len(members) <= with_control:
            continue
        members.sort()
        rows = pick(program.rows, np.array(members))
        if (own := cost.of_rows(rows)) <= with_control:
            continue
        wires = np.array(sorted(qubits))
        rows["qubits"] = np.searchsorted(wires, rows["qubits"])
        matrix = applied(rows, np.eye(1 << width, dtype=complex))
        control = _control(matrix, width)
        if control is None and own <= without:
            continue
        qubit, before, after = control or (0, np.eye(2), np.eye(2))
        matrix = embedded(after.conj().T, qubit, width) @ matrix @ embedded(before, qubit, width)
        block = by_recursion(matrix, Effort.of(settings)) if fits else None
        block = block or checked(qiskits_decomposition(matrix), matrix)
        if block is None or margin * cost.of_rows(block.rows) >= own:
            continue
        write_pair_unitary(new, before.conj().T, [wires[qubit]])
        new.extend(block, wires)
        write_pair_unitary(new, after, [wires[qubit]])
        new.phase += block.phase
        new.replaces(members, members[-1])
    return new.result()


def _blocks(rows: Array, width: int) -> list[tuple[set[int], list[int]]]:
    """Gather entanglers greedily into blocks: their qubits, and their row numbers."""
    closed: list[tuple[set[int], list[int]]] = []
    open_on: dict[int, tuple[set[int], list[int]]] = {}

    def close(qubit: int) -> None:
        if qubit in open_on:
            closed.append(open_on[qubit])
            for member in closed[-1][0]:
                del open_on[member]

    pairs = np.where(is_pair(rows)[:, np.newaxis], rows["qubits"], rows["qubits"][:, :1]).tolist()
    for row, ((i, j), kind) in enumerate(zip(pairs, rows["kind"].tolist(), strict=True)):
        if kind != ENTANGLE:
            close(i)
            close(j)
            continue
        while True:
            a, b = (open_on.get(qubit) or ({qubit}, []) for qubit in (i, j))
            if len(a[0] | b[0]) <= width:
                break
            close(i if len(a[0]) > len(b[0]) else j)
        if a is not b:
            a, b = (a, b) if len(a[1]) > len(b[1]) else (b, a)
            a[0].update(b[0])
            a[1].extend(b[1])
            open_on.update(dict.fromkeys(a[0], a))
        a[1].append(row)
    for qubit in list(open_on):
        close(qubit)
    return closed


def _control(matrix: Array, width: int) -> tuple[int, Array, Array] | None:
    """A qubit, and a basis of it before the matrix whose states end as those of a basis after."""
    for qubit, paulis in enumerate(embedded_paulis(width)):
        images = matrix @ paulis @ matrix.conj().T
        overlaps = np.einsum("aij,bji->ab", paulis, images).real / len(matrix)
        after, sizes, before = np.linalg.svd(overlaps)
        if sizes[0] > 1 - 1e-12:
            bases = np.linalg.eigh(np.tensordot([before[0], after[:, 0]], PAULIS, 1)).eigenvectors
            return qubit, bases[0], bases[1]
    return None
