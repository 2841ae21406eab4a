from collections import Counter

import galois
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from qiskit_kerdock import BinaryField, PSLElement

sizes, seeds = st.sampled_from([1, 2, 3, 7, 64, 65, 130]), st.integers(0, 2**32)


def block_matrix(field, a, b, c, d):
    times, w = field.multiplication_matrix, field.trace_form
    w_inverse = np.array(np.linalg.inv(galois.GF2(w)))
    return np.block([[times(a), times(b) @ w], [w_inverse @ times(c), times(d).T]]) % 2


@pytest.mark.parametrize("m", [1, 3, 6, 66])
def test_symplectic_matrix_and_theta_have_their_block_forms(m):
    field, g = BinaryField(m), PSLElement.random(m, seed=m)
    (a, b), (c, d) = g.matrix
    assert np.array_equal(g.symplectic_matrix(), block_matrix(field, a, b, c, d))
    squares = [field.multiply(x, x) for x in (d, b, c, a)]
    assert np.array_equal(g.theta().symplectic_matrix(), block_matrix(field, *squares))


@given(sizes, seeds)
def test_the_map_is_a_homomorphism_and_theta_reverses_products(m, seed):
    g, h = PSLElement.random(m, seed), PSLElement.random(m, seed + 1)
    assert np.array_equal(
        (g @ h).symplectic_matrix(), g.symplectic_matrix() @ h.symplectic_matrix() % 2
    )
    assert g @ g.inverse() == PSLElement(m, np.eye(2, dtype=int))
    assert (g @ h).theta() == h.theta() @ g.theta()


def test_sampling_is_uniform():
    rng = np.random.default_rng(1)
    counts = Counter(PSLElement.random(2, rng) for _ in range(3000))
    assert len(counts) == 60
    assert chisquare(list(counts.values())).pvalue > 1e-3


def test_galois_entries_are_taken():
    assert PSLElement(3, galois.GF(8)([[2, 1], [1, 0]])) == PSLElement(3, [[2, 1], [1, 0]])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 1], [1, 1]], "determinant 0"),
        ([[9, 0], [0, 1]], "9 is outside"),
        ([1, 0, 0, 1], "2×2"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(ValueError, match=message):
        PSLElement(3, matrix)
