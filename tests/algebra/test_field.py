import galois
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Pauli

from qiskit_kerdock import BinaryField, KerdockSet
from qiskit_kerdock.algebra.polynomials import field_polynomial, polynomial_from_galois

SIZES = [1, 2, 3, 8, 63, 64, 65, 93, 128, 512]


def test_the_papers_values_at_three_qubits():
    field = BinaryField(3)
    assert field.multiplication_matrix(2).tolist() == [[0, 1, 0], [0, 0, 1], [1, 1, 0]]
    assert field.trace_form.tolist() == [[1, 0, 0], [0, 0, 1], [0, 1, 0]]
    assert [field.trace(field.galois(2) ** k) for k in range(7)] == [1, 0, 0, 1, 0, 1, 1]


def test_the_polynomial_table_is_what_galois_gives():
    assert all(field_polynomial(m) == polynomial_from_galois(m) for m in range(1, 513))


@given(st.sampled_from(SIZES), st.integers(0, 2**512), st.integers(0, 2**512))
def test_arithmetic_agrees_with_galois(m, a, b):
    field = BinaryField(m)
    a, b = a % field.order, b % (field.order - 1) + 1
    assert field.multiply(a, b) == int(field.galois(a) * field.galois(b))
    assert field.galois(field.divide(a, b)) * field.galois(b) == field.galois(a)


@pytest.mark.parametrize("m", [1, 2, 5, 12, 65, 93])
def test_trace_and_dual_basis_follow_their_definitions(m):
    field = BinaryField(m)
    for value in (1, field.order - 1, field.order // 3, field.order // 2):
        total = power = value
        for _ in range(m - 1):
            power = field.multiply(power, power)
            total ^= power
        assert field.trace(value) == total
    pairing = [
        [field.trace(field.multiply(a, b)) for b in field.dual_basis] for a in field.primal_basis
    ]
    assert np.array_equal(pairing, np.eye(m))


@given(st.sampled_from(SIZES[:-1]), st.lists(st.integers(0, 2**128), min_size=4, max_size=4))
def test_field_pairs_commute_as_their_paulis_do(m, numbers):
    field = BinaryField(m)
    a, b, c, d = (number % field.order for number in numbers)
    first, second = field.to_pauli(a, b), field.to_pauli(c, d)
    assert field.from_pauli(-first) == (a, b)
    assert first.anticommutes(second) == field.trace(field.multiply(a, d) ^ field.multiply(b, c))


@pytest.mark.parametrize("m", [1, 2, 3, 4])
def test_kerdock_subgroups_commute_and_split_the_paulis(m):
    kerdock, seen = KerdockSet(m), set()
    for label in kerdock.labels():
        group = [Pauli("I" * m)]
        for generator in kerdock.subgroup(label):
            assert all(generator.commutes(member) for member in group)
            group += [member.dot(generator) for member in group]
        assert {kerdock.label_of(member) for member in group[1:]} == {label}
        seen |= {member.to_label().lstrip("-") for member in group}
    assert len(seen) == 4**m
    for z in range(1, 2**m):
        assert np.array_equal(kerdock.matrix(z), kerdock.matrix(z).T)
        assert np.linalg.matrix_rank(galois.GF2(kerdock.matrix(z))) == m


def test_a_wide_kerdock_subgroup_has_its_label():
    kerdock = KerdockSet(300)
    assert kerdock.label_of(kerdock.subgroup(2**299 + 5)[17]) == 2**299 + 5


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: BinaryField(513), ValueError, "from 1 to 512, got 513"),
        (lambda: BinaryField(0), ValueError, "got 0"),
        (lambda: BinaryField(3.0), TypeError, "integer, got 3.0"),
        (lambda: BinaryField(3).trace(8), ValueError, "8 is outside GF"),
        (lambda: BinaryField(3).trace(-1), ValueError, "-1 is outside GF"),
        (lambda: BinaryField(3).trace(BinaryField(4).galois(1)), ValueError, "belongs to"),
        (lambda: BinaryField(3).divide(1, 0), ZeroDivisionError, "by 0"),
        (lambda: BinaryField(3).from_pauli("XX"), ValueError, "has 2 qubits"),
        (lambda: KerdockSet(2).label_of("II"), ValueError, "every subgroup"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
