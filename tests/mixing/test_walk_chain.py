import pytest

from qiskit_kerdock import MSWalkChain


@pytest.mark.parametrize(
    ("m", "times"),
    [(4, [11, 18, 25]), (8, [35, 52, 69]), (16, [88, 123, 155]), (32, [206, 275, 338])],
)
def test_mixing_times_match_the_independent_values(m, times):
    chain = MSWalkChain(m)
    assert [chain.mixing_time(d) for d in (0.001, 0.01, 0.1)] == times[::-1]
    assert chain.mixing_distance(times[1]) <= 0.01 < chain.mixing_distance(times[1] - 1)


@pytest.mark.parametrize("m", [5, 9, 13])
def test_extreme_starts_are_the_worst_once_mixing_has_begun(m):
    every, extreme = MSWalkChain(m, exhaustive=True), MSWalkChain(m, exhaustive=False)
    for t in range(every.mixing_time(1e-4), every.mixing_time(0.5) - 1, -1):
        assert extreme.mixing_distance(t) == pytest.approx(every.mixing_distance(t))


def test_epsilon_needs_many_more_gates_than_the_mixing_distance():
    chain = MSWalkChain(8)
    t = chain.steps_for_epsilon(0.01)
    assert chain.epsilon(t) <= 0.01 < chain.epsilon(t - 1)
    assert t > 2 * chain.mixing_time(0.01)


def test_a_very_long_walk_stops_at_rounding_error():
    assert MSWalkChain(4).mixing_distance(10**6) == 1e-12


def test_limits():
    with pytest.raises(ValueError, match="up to 64 qubits, not 65.*num_transvections"):
        MSWalkChain(65)
    with pytest.raises(ValueError, match="below rounding"):
        MSWalkChain(4).mixing_time(1e-20)
