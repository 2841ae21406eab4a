import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import PermutationGate, TGate
from qiskit.quantum_info import Clifford, random_clifford

from qiskit_kerdock import (
    CliffordDesign,
    TransvectionGate,
    synth_clifford_ms,
    synth_clifford_ms_relabeled,
    synth_cliffords_ms,
)
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.synthesis.basis import synthesize_basis
from qiskit_kerdock.synthesis.factorization import complete
from qiskit_kerdock.synthesis.schedule import schedule
from qiskit_kerdock.synthesis.synthesize import synthesize
from tests.support.circuits import (
    pair_gates,
    random_gates,
    random_locals,
    stim_of_circuit,
    stim_of_clifford,
    wrap,
)

levels, seeds = st.integers(0, 3), st.integers(0, 2**32)


@given(st.integers(1, 9), levels, seeds)
def test_every_level_equals_the_clifford_in_qiskit_and_stim(n, level, seed):
    clifford = random_clifford(n, seed)
    circuit = synth_clifford_ms(clifford, level)
    assert Clifford(circuit) == clifford
    assert stim_of_circuit(circuit) == stim_of_clifford(clifford)
    last = {}
    for instruction in circuit.data:
        if len(instruction.qubits) == 2:
            assert (instruction.name, abs(instruction.params[0])) == ("rxx", math.pi / 2)
        else:
            assert last.get(instruction.qubits[0]) != 1, "one-qubit gates are merged"
        last.update(dict.fromkeys(instruction.qubits, len(instruction.qubits)))


@pytest.mark.parametrize(("n", "level"), [(36, 2), (63, 1), (64, 1), (65, 1), (100, 0), (130, 1)])
def test_wide_cliffords(n, level):
    clifford = random_clifford(n, n)
    assert stim_of_circuit(synth_clifford_ms(clifford, level)) == stim_of_clifford(clifford)


@given(st.integers(2, 12), st.integers(0, 40), st.integers(0, 2), seeds)
def test_sparse_cliffords_with_and_without_relabelling(n, size, level, seed):
    clifford = Clifford(random_gates(n, size, ["h", "s", "cx", "swap"], seed))
    assert Clifford(synth_clifford_ms(clifford, level)) == clifford
    circuit, pattern = synth_clifford_ms_relabeled(clifford, level)
    assert Clifford(circuit.compose(PermutationGate(pattern))) == clifford


@pytest.mark.parametrize(
    ("n", "count", "level", "target"),
    [
        (5, 200, 2, 9.3),
        (6, 100, 2, 13),
        (8, 50, 2, 22),
        (16, 10, 2, 100),
        (32, 2, 2, 450),
        (8, 20, 3, 20),
    ],
)
def test_mean_counts_meet_their_targets(n, count, level, target):
    cliffords = [random_clifford(n, seed) for seed in range(count)]
    circuits = synth_cliffords_ms(cliffords, level)
    assert np.mean([pair_gates(circuit) for circuit in circuits]) <= target
    assert circuits[0] == synth_clifford_ms(cliffords[0], level)


@pytest.mark.parametrize("level", range(4))
def test_structure_is_never_made_worse(level):
    assert synth_clifford_ms(Clifford(QuantumCircuit(70)), level).size() == 0
    assert pair_gates(synth_clifford_ms(random_locals(70, 1), level)) == 0
    for weight in (2, 3, 4, 5, 9, 80)[: 6 - (level == 3)]:
        clifford = TransvectionGate(("XYZ" * 30)[:weight]).to_clifford()
        dressed = random_locals(weight, 1).compose(clifford).compose(random_locals(weight, 2))
        assert pair_gates(synth_clifford_ms(dressed, level)) <= 2 * weight - 3
    blocks = {(0, 2, 4, 7, 9, 11): random_clifford(6, 1), (1, 5, 10): random_clifford(3, 2)}
    product = Clifford(QuantumCircuit(12))
    for qubits, block in blocks.items():
        product = product.compose(block, qubits)
    circuit = synth_clifford_ms(product, level)
    assert pair_gates(circuit) == sum(
        pair_gates(synth_clifford_ms(b, level)) for b in blocks.values()
    )
    assert {circuit.find_bit(q).index for i in circuit.data for q in i.qubits}.isdisjoint({3, 6, 8})


def test_a_permutation_is_free_only_with_relabelling():
    shift = Clifford(wrap(PermutationGate([1, 2, 3, 4, 5, 0])))
    assert pair_gates(synth_clifford_ms(shift)) == 15
    assert synth_clifford_ms_relabeled(shift)[0].size() == 0


def test_commuting_moves_are_packed_into_few_layers():
    chain = np.array([(i, i + 1, 2, 2) for i in range(19)])
    circuit = QuantumCircuit(20)
    for i, j, *_ in schedule(chain, np.array([19]), 20).tolist():
        circuit.rzz(1.0, i, j)
    assert (circuit.depth(), circuit.size()) == (2, 19)


@given(st.sampled_from([1, 2, 3, 8, 20, 66]), seeds)
def test_a_basis_circuit_makes_the_generators_diagonal(n, seed):
    clifford = random_clifford(n, seed)
    element = synthesize_basis(Tableau.from_clifford(clifford).rows[n:], np.arange(n) % 2)
    assert not clifford.compose(element.tableau().to_clifford()).stab_x.any()


@pytest.mark.parametrize("n", [8, 16])
def test_a_basis_costs_under_half_a_clifford(n):
    tableaux = [
        Tableau.from_clifford(c) for c in CliffordDesign(n).sample_batch(20, 1).to_cliffords()
    ]
    bases = sum(len(synthesize_basis(t.rows[n:], np.zeros(n, int)).moves) for t in tableaux)
    assert bases < 0.5 * sum(len(synthesize(t).moves) for t in tableaux)


def test_wrong_moves_cannot_pass_for_a_result():
    with pytest.raises(RuntimeError, match="entangling remainder"):
        complete(Tableau.identity(3), np.array([[0, 1, 1, 1]]))


def test_bad_input():
    table = random_clifford(6, 1).tableau.copy()
    table[0] = table[1]
    with pytest.raises(ValueError, match="not symplectic: the images of X0 and Z0"):
        synth_clifford_ms(Clifford(table, validate=False))
    with pytest.raises(ValueError, match="optimization_level must be from 0 to 3, got 4"):
        synth_clifford_ms(random_clifford(2), 4)
    with pytest.raises(ValueError, match="got 513"):
        synth_clifford_ms(QuantumCircuit(513))
    with pytest.raises(ValueError, match="'t' is not a Clifford"):
        synth_clifford_ms(TGate())
    with pytest.raises(TypeError, match="got ndarray"):
        synth_clifford_ms(table)
