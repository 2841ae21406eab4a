"""The cheapest of the ways to make a unitary, an isometry or a state."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from qiskit.circuit import QuantumCircuit

from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.compiler.dense import sparse_states
from qiskit_kerdock.compiler.dense.evaluation import NEGLIGIBLE, checked, num_qubits_of
from qiskit_kerdock.compiler.dense.factors import tensor_factors
from qiskit_kerdock.compiler.dense.layouts import (
    MOST_FITTED_STATE,
    Effort,
    fitted,
    generic_gates,
    is_special,
)
from qiskit_kerdock.compiler.dense.recursion import by_recursion, qiskits_decomposition
from qiskit_kerdock.compiler.dense.structured_unitaries import as_clifford, as_commuting_rotations
from qiskit_kerdock.compiler.dense.symmetric_states import symmetric
from qiskit_kerdock.compiler.reader import read_circuit
from qiskit_kerdock.compiler.rewrites.local import merge_pairs
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.compiler.stages import optimize
from qiskit_kerdock.native.program import Program, ProgramWriter, is_pair

MOST_STATE_QUBITS, MOST_UNITARY_QUBITS = 20, 8
_MOST_SEARCHED = 4  # qubits, for fewer gates than usual
_MOST_COMPARED = (5, 8)  # those of a unitary and of a state, for trying Qiskit's decomposition


def synthesize_dense(columns: Array, settings: Settings) -> Program | None:
    """A checked program whose unitary begins with these columns, or None to leave it to Qiskit."""
    n, is_state = num_qubits_of(columns), columns.shape[1] == 1
    if n > (MOST_STATE_QUBITS if is_state else MOST_UNITARY_QUBITS):
        return None
    rules = Settings(2, settings.cost.on(None), initially_zero=is_state, fits=False)
    effort, rows = Effort.of(settings), ProgramWriter()
    is_whole = is_state or columns.shape[1] == len(columns)
    factors = tensor_factors(columns) if is_whole else [(list(range(n)), columns)]
    for qubits, factor in factors:
        if (part := _cheapest(factor, rules, effort)) is None:
            return None
        rows.extend(part, np.array(qubits))
    return checked(Program(n, rows.rows()), columns)


def _cheapest(columns: Array, rules: Settings, effort: Effort) -> Program | None:
    n, is_state = num_qubits_of(columns), columns.shape[1] == 1
    if n == 1 or (n == 2 and not is_state):
        return by_recursion(columns, effort)
    special = is_special(columns)
    constructions = _states(columns, rules, effort) if is_state else _unitaries(columns)
    exact = filter(None, (checked(each, columns) for each in constructions))
    found = [optimize([each], each, rules) for each in exact]
    if n <= _MOST_COMPARED[is_state] and (old := checked(qiskits_decomposition(columns), columns)):
        is_hopeful = special and n <= _MOST_SEARCHED
        found.append(optimize([old], old, rules) if is_hopeful else merge_pairs(old, rules))

    fewest = min((int(is_pair(each.rows).sum()) for each in found), default=1 << 30)
    if rules.cost.has_any_angle and fewest >= n:  # n - 1 gates only just join the qubits
        if n <= _MOST_SEARCHED and (special or effort.level == 3):
            found += filter(None, [fitted(columns, effort, fewest - 1)])
        if fewest > _usual_gates(columns) * (1 if special else 0.9):
            found += filter(None, [by_recursion(columns, effort)])
    return min((merge_pairs(each, rules) for each in found), key=rules.cost.rank, default=None)


def _usual_gates(columns: Array) -> float:
    """About what fits take. A control halves that."""
    n, width = num_qubits_of(columns), columns.shape[1]
    if n <= (MOST_FITTED_STATE if width == 1 else 3):
        return generic_gates(columns)
    return 0.4 * 2**n if width == 1 else 0.1 * width * 2**n


def _unitaries(matrix: Array) -> Iterator[QuantumCircuit | None]:
    if matrix.shape[1] == len(matrix):
        yield as_clifford(matrix) or as_commuting_rotations(matrix)


def _states(
    state: Array, rules: Settings, effort: Effort
) -> Iterator[QuantumCircuit | Program | None]:
    n, terms = num_qubits_of(state), np.flatnonzero(np.abs(state) > NEGLIGIBLE)
    amplitudes = state[terms, 0]
    if (circuit := sparse_states.one_excitation(terms, amplitudes, n)) is not None:
        yield circuit
        return
    if len(terms) >= n and (circuit := symmetric(state)) is not None:
        yield circuit
        if n > MOST_FITTED_STATE:
            return
    core, pivots, spreading = sparse_states.affine_span(terms, amplitudes, n)
    graph = checked(sparse_states.graph_like(core), core)
    if graph is None and 2 * len(terms) <= len(core):
        yield sparse_states.by_merging(terms, amplitudes, n)
    # A core of more qubits than this costs more than merging its few terms does.
    if graph is None and len(pivots) < n and len(core) <= 32 * len(terms):
        graph = synthesize_dense(core, replace(rules, level=effort.level))
    if graph is not None:
        rows = ProgramWriter()
        rows.extend(graph, np.array(pivots))
        rows.extend(read_circuit(spreading, rules), np.arange(n))
        yield Program(n, rows.rows())
