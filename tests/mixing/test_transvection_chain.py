import math

import numpy as np
import pytest

from qiskit_kerdock import PairType, TransvectionChain, plot_convergence


@pytest.mark.parametrize("m", range(2, 7))
def test_enumerated_matrices_have_the_papers_closed_forms(m):
    chain, n = TransvectionChain(m), 2**m
    scale, r = 4 * (n * n - 1), chain.r_matrix(enumerated=True)
    assert np.allclose(chain.q1(enumerated=True) * scale, (n * n - 4) * np.eye(n // 2) + 6 * n)
    lower_right = (n * n - 4) * np.eye(n // 2 - 1) + 6 * n
    paper = np.block([[(n * n - 4) * np.eye(n - 2), n * r.T], [r, lower_right]])
    assert np.allclose(chain.q0(enumerated=True) * scale, paper)
    assert (set(r.sum(axis=1)), set(r.sum(axis=0))) == ({6 * n}, {3 * n})
    assert np.array_equal(chain.q0(), chain.q0(enumerated=True))
    assert np.array_equal(chain.q1(), chain.q1(enumerated=True))


def test_the_papers_worked_examples():
    assert np.array_equal(TransvectionChain(3).r_matrix(), np.full((3, 6), 8))
    chain = TransvectionChain(4)
    row = chain.r_matrix(enumerated=True)[chain.orbits(True).index((PairType.TYPE_2, 2)) - 14] / 4
    assert row.tolist() == [1, 2, 1, 1, 3, 2, 2, 2, 2, 3, 1, 1, 2, 1]


@pytest.mark.parametrize("m", range(2, 9))
def test_the_closed_form_spectrum_is_that_of_the_enumerated_matrices(m):
    chain = TransvectionChain(m)
    for commuting, matrix in ((True, chain.q0(True)), (False, chain.q1(True))):
        claimed = sorted(
            float(v) for v, count in chain.spectrum(commuting).items() for _ in range(count)
        )
        assert np.allclose(np.linalg.eigvalsh(np.sqrt(matrix * matrix.T)), claimed)
    assert chain.rate < chain.paper_rate_bound


def test_rates_and_mixing_times_match_the_independent_table():
    chains = [TransvectionChain(m) for m in range(2, 7)]
    assert np.allclose(
        [c.rate for c in chains], [0.2, 0.238095, 0.341176, 0.296188, 0.27326], atol=1e-6
    )
    assert [c.mixing_time(1e-6) for c in chains] == [12, 14, 21, 20, 21]
    assert [c.paper_mixing_time(1e-6) for c in chains] == [85, 62, 56, 55, 55]


@pytest.mark.parametrize("m", [2, 7, 100, 512])
@pytest.mark.parametrize("epsilon", [0.5, 1e-6, 1e-300])
def test_the_mixing_time_is_the_least_that_meets_the_bound(m, epsilon):
    chain = TransvectionChain(m)
    t = chain.mixing_time(epsilon)
    assert 0 < chain.epsilon(t) <= epsilon < chain.epsilon(t - 1)
    assert chain.mixing_time(chain.epsilon(t)) == t < chain.paper_mixing_time(epsilon)
    assert math.isclose(chain.frame_potential(0), 2 * 2**m + 1)


def test_one_qubit_is_exact_from_the_start():
    chain = TransvectionChain(1)
    assert (chain.mixing_time(1e-9), chain.epsilon(0), chain.mixing_distance(0)) == (0, 0, 0)
    assert chain.frame_potential(0) == 5


def test_the_plot_shows_the_distance_under_the_bound():
    bound, distance = plot_convergence(TransvectionChain(3), 10).lines
    assert (distance.get_ydata() < bound.get_ydata()).all()


def test_matrices_past_the_limit_are_refused():
    with pytest.raises(ValueError, match="from 2 to 10, got 11"):
        TransvectionChain(11).q0()
