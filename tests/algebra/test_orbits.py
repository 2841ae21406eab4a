import itertools
from collections import Counter

import numpy as np
import pytest
from qiskit.quantum_info import pauli_basis

from qiskit_kerdock import BinaryField, PairType, PauliGraph, PSLElement, PSLGate


@pytest.mark.parametrize("m", [2, 3])
def test_parameters_and_orbits_match_enumeration(m):
    graph, paulis = PauliGraph(m), list(pauli_basis(m))[1:]
    joined = np.array([[p != q and p.commutes(q) for q in paulis] for p in paulis], int)
    common, distinct = joined @ joined, ~np.eye(len(paulis), dtype=bool)
    vertices, degree, shared, shared_apart = graph.parameters
    assert (len(paulis), {degree}) == (vertices, set(joined.sum(axis=1)))
    assert set(common[joined == 1]) == {shared}
    assert set(common[distinct & (joined == 0)]) == {shared_apart}
    sizes = Counter(graph.orbit(p, q) for p, q in itertools.permutations(paulis, 2))
    for pair_type in PairType:
        found = [size for orbit, size in sizes.items() if orbit.pair_type is pair_type]
        assert found == [graph.orbit_size(pair_type)] * graph.num_orbits(pair_type)
    assert graph.num_pairs(PairType.TYPE_1) + graph.num_pairs(PairType.TYPE_2) == joined.sum()


def test_the_papers_example_keeps_its_invariants_under_psl():
    field, graph, gate = BinaryField(3), PauliGraph(3), PSLGate(3, PSLElement.random(3, 1))
    expected = {4: (PairType.NON_EDGE, 3), 2: (PairType.TYPE_2, 4), 0: (PairType.TYPE_1, 2)}
    for d, orbit in expected.items():
        pair = field.to_pauli(2, 0), field.to_pauli(1, d)
        assert graph.orbit(*pair) == orbit
        assert graph.orbit(*(pauli.evolve(gate, frame="s") for pauli in pair)) == orbit


def test_equal_paulis_are_no_pair():
    with pytest.raises(ValueError, match="two different"):
        PauliGraph(2).orbit("XX", "-XX")
