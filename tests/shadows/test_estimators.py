"""The estimators against dense matrices and the papers' formulas, and their error bars."""

import functools
import itertools
import math
import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import (
    Clifford,
    DensityMatrix,
    SparsePauliOp,
    Statevector,
    partial_trace,
    pauli_basis,
    random_clifford,
    random_density_matrix,
    random_hermitian,
    random_statevector,
)
from scipy import stats

from qiskit_kerdock import IonTrapSimulator, Kerdock3Design, Shadow, measure_shadow, shadow_cost
from tests.support.circuits import random_gates
from tests.support.shadows import assert_close, basis_text, exact_snapshot, ghz_state, saved_content

LOCAL, UNIFORM = {"name": "local"}, {"name": "clifford"}
ONE_QUBIT_BASES = [Clifford.from_label(letter) for letter in "IH"]
ONE_QUBIT_BASES.append(Clifford.from_label("S").compose(ONE_QUBIT_BASES[1]))


@functools.cache
def all_bases(name):
    """One Clifford for each basis of two qubits."""
    if name == "local":
        return [a.tensor(b) for a in ONE_QUBIT_BASES for b in ONE_QUBIT_BASES]
    found = {}
    for seed in range(120):
        clifford = random_clifford(2, seed)
        a, b = clifford.adjoint().stab[:, :-1]
        found[frozenset(row.tobytes() for row in (a, b, a ^ b))] = clifford
    assert len(found) == 15
    return list(found.values())


@pytest.mark.parametrize("design", [LOCAL, UNIFORM])
def test_exact_counts_in_every_basis_give_exact_answers(design):
    rho, other = random_density_matrix(4, seed=1), random_statevector(4, seed=2)
    shadow = Shadow(2, design, [exact_snapshot(c, rho.data) for c in all_bases(design["name"])])
    for state in (other, random_clifford(2, 3).to_circuit()):
        exact = rho.expectation_value(Statevector(state).to_operator()).real
        assert shadow.fidelity(state).n == pytest.approx(exact)
    operator = SparsePauliOp.from_operator(random_hermitian(4, seed=1))
    for groups in (None, 3):
        value = shadow.expectation(operator, groups)
        assert (value.n, value.s) == pytest.approx((rho.expectation_value(operator), 0), abs=1e-4)


@pytest.mark.parametrize("state", [Statevector.from_label("0+"), random_statevector(4, seed=1)])
def test_the_known_variance_is_that_of_all_bases(state):
    """Chen and Zhu, arXiv:2410.23977: more shots leave (2·(N + 1)·Σ⟨P⟩⁴/N - 4)/(N + 2)."""
    rho = DensityMatrix(state).data
    shadow = Shadow(2, UNIFORM, [exact_snapshot(c, rho) for c in all_bases("clifford")])
    moment = sum(state.expectation_value(pauli).real ** 4 for pauli in pauli_basis(2)) / 4
    left = (10 * moment - 4) / 6
    assert shadow.fidelity_samples(state).var() == pytest.approx(left)
    # Circuits that all agree have no scatter, so the error bar is the known one.
    best = all_bases("clifford")[shadow.fidelity_samples(state).argmax()]
    agreeing = Shadow(2, UNIFORM, 50 * [exact_snapshot(best, rho)])
    assert agreeing.fidelity(state).s == pytest.approx(math.sqrt(left / 50))
    one_shot = {"basis": basis_text(Clifford.from_label("IH")), "counts": {"00": 1}}
    assert Shadow(2, UNIFORM, 50 * [one_shot]).fidelity("0+").s == pytest.approx(math.sqrt(1 / 50))


@pytest.mark.parametrize("shots", [(1, 1, 1), (2, 1), (2,)])
def test_the_purity_is_exactly_unbiased(shots):
    rho = random_density_matrix(2, seed=3)
    choices = []
    for count in shots:
        choices.append([])
        for clifford, ones in itertools.product(ONE_QUBIT_BASES, range(count + 1)):
            p0, p1 = rho.evolve(clifford.to_operator()).probabilities()
            chance = math.comb(count, ones) * p1**ones * p0 ** (count - ones) / 3
            counts = {"0": count - ones, "1": ones}
            choices[-1].append((chance, {"basis": basis_text(clifford), "counts": counts}))
    mean = 0
    for run in itertools.product(*choices):
        chances, snapshots = zip(*run, strict=True)
        mean += math.prod(chances) * Shadow(1, LOCAL, snapshots).purity().n
    assert mean == pytest.approx(rho.purity().real)


@pytest.mark.parametrize(
    ("options", "most_error"), [({"design": "local"}, 0.03), ({}, 0.04), ({"t_gates": 2}, 0.1)]
)
def test_purities_of_subsystems(options, most_error):
    state = random_gates(4, 25, ["ry", "rz", "cx"], 2)
    shadow = measure_shadow(
        state, IonTrapSimulator(4), num_samples=200, shots=50, seed=1, **options
    )
    for qubits in ([2], [3, 0]):
        others = [qubit for qubit in range(4) if qubit not in qubits]
        exact = partial_trace(Statevector(state), others).purity().real
        assert_close(shadow.purity(qubits), exact, most_error)
    assert_close(shadow.purity(), 1, 0.3)


def test_local_bases_need_no_two_qubit_gate_at_any_width():
    backend, state = IonTrapSimulator(70, "zz"), ghz_state(70)
    assert shadow_cost(state, backend, "local", 10).two_qubit_gates == 10 * 69
    shadow = measure_shadow(state, backend, "local", 60, 50, seed=1)
    pairs = SparsePauliOp.from_sparse_list([("ZZ", [3, 68], 1), ("X", [65], 1)], 70)
    assert_close(shadow.expectation(pairs), 1, 0.05)
    assert_close(shadow.purity([1, 66]), 0.5, 0.03)
    with pytest.raises(ValueError, match="purity of 70 qubits is too large"):
        shadow.purity()


@pytest.mark.parametrize("design", ["kerdock2", Kerdock3Design(8, num_transvections=0), "local"])
def test_a_state_that_the_bases_missed_is_not_reported_as_absent(design):
    n = 20 if design == "local" else 8
    shadow = measure_shadow(QuantumCircuit(n), IonTrapSimulator(n), design, 12, seed=1)
    with pytest.warns(UserWarning, match="measured only"):
        value = shadow.fidelity(QuantumCircuit(n))
    assert value.n < 0.5
    assert value.n + value.s >= 1 - 1e-12


def test_a_pauli_comes_from_the_circuits_that_measured_it():
    shadow = measure_shadow(QuantumCircuit(5), IonTrapSimulator(5), num_samples=600, seed=1)
    for groups in (None, 100):
        value = shadow.expectation("ZZZZZ", groups)
        assert value.n == pytest.approx(1)
        assert 0.05 < value.s < 0.3


def test_intervals_cover_even_with_few_circuits_and_small_groups():
    state = ghz_state(4)
    pool = saved_content(measure_shadow(state, IonTrapSimulator(4), num_samples=1500, seed=1))
    hits = []
    for start in range(0, 1500, 15):
        shadow = Shadow(4, pool["design"], pool["snapshots"][start : start + 15])
        with warnings.catch_warnings(action="ignore"):
            values = shadow.fidelity(state), shadow.fidelity(state, 15), shadow.expectation("XXXX")
        hits.append([abs(value.n - 1) <= 1.96 * value.s for value in values])
    assert np.mean(hits, axis=0).min() >= 0.9


def test_the_ratio_cancels_the_luck_of_the_bases():
    state = ghz_state(6)
    state.ry(0.5, 0)
    shadow = measure_shadow(state, IonTrapSimulator(6), num_samples=100, shots=100, seed=1)
    assert_close(shadow.fidelity(ghz_state(6), ratio=True), math.cos(0.25) ** 2, 0.02)
    assert_close(shadow.fidelity(state, ratio=True), 1, 0.02)
    assert shadow.fidelity(state).s > 0.1
    with pytest.raises(ValueError, match="both ratio=True and num_groups=5"):
        shadow.fidelity(state, 5, ratio=True)
    blind = {"basis": basis_text(Clifford.from_label("H")), "counts": {"0": 9}}
    assert Shadow(1, UNIFORM, [blind] * 3).fidelity("0", ratio=True).s == 1


@pytest.mark.parametrize("ones", [[0, 2, 1, 4], [0, 2, 1, 4] * 10])
def test_the_scatter_of_few_circuits_gives_students_interval(ones):
    shots, basis = 10**6, basis_text(Clifford.from_label("I"))
    counts = [{"0": shots - k * 10**5, "1": k * 10**5} for k in ones]
    snapshots = [{"basis": basis, "counts": each} for each in counts]
    found = Shadow(1, LOCAL, snapshots).expectation("Z")
    means = 1 - np.array(ones) / 5
    interval = stats.ttest_1samp(means, 0).confidence_interval(math.erf(math.sqrt(2)))
    assert (found.n - 2 * found.s, found.n + 2 * found.s) == pytest.approx(interval, abs=1e-3)
