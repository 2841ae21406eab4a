"""Leakage, noise that changes between shots, shared circuits and faint signals."""

import math

import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit

from benchmarks.real_noise import Noise, run
from qiskit_kerdock import (
    AngleRB,
    CycleBenchmark,
    InterleavedKerdockRB,
    IonMapRB,
    IonTrapSimulator,
    KerdockRB,
    MirrorRB,
    PairMapRB,
    UnitarityRB,
    fit_rb,
)
from qiskit_kerdock.experiments.analysis.decay_fit import fit_decay
from qiskit_kerdock.experiments.analysis.selection import unlucky_loss
from tests.support.circuits import result_row


def ms_layer(n):
    layer = QuantumCircuit(n)
    layer.rxx(math.pi / 2, range(0, n, 2), range(1, n, 2))
    return layer


PROTOCOLS = {
    "standard": lambda: KerdockRB([0, 1], [1, 15, 40], seed=1),
    "interleaved": lambda: InterleavedKerdockRB(ms_layer(2), [0, 1], [1, 20], None, 30, 1),
    "mirror": lambda: MirrorRB(range(4), [1, 10, 25], seed=1),
    "angle": lambda: AngleRB(1.5, [1, 0], [1, 16, 48], seed=1),
    "pairs": lambda: PairMapRB(range(3), [1, 12, 35], seed=1),
    "cycle": lambda: CycleBenchmark(ms_layer(2), range(2), [0, 30], seed=1),
    "unitarity": lambda: UnitarityRB([0, 1], [1, 10, 25], seed=1),
}


def assert_holds(data, name, truth, precision=None):
    row = result_row(data, name)
    low, high = row.interval_95
    assert row.quality == "good"
    if precision is None:
        assert low <= truth <= high
    else:
        assert abs(row.value.n - truth) < 3 * row.value.s < precision * truth


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("reads", [1, *(pytest.param(k, marks=pytest.mark.slow) for k in (0, -1))])
def test_leakage_is_measured_and_counts_in_the_error(protocol, reads):
    noise = Noise(0.002, leakage=0.004, leaked_reads=reads, misread_1=0.03)
    data = run(PROTOCOLS[protocol](), noise, 200)
    if protocol == "cycle":
        assert_holds(data, "leakage", noise.pair_leakage, 0.4)
        assert_holds(data, "process_infidelity", noise.process_infidelity, 0.3)
    else:
        assert_holds(data, "leakage_2q", noise.pair_leakage, 0.8)
        assert_holds(data, "EPG_2q", noise.infidelity, 0.35)
    if protocol == "unitarity":
        assert result_row(data, "coherent_share").value.n < 0.1
        assert_holds(data, "EPG_2q_incoherent", noise.infidelity, 0.35)
    if protocol == "standard":
        assert_holds(data, "process_infidelity_2q", noise.process_infidelity, 0.2)


@pytest.mark.slow
def test_a_biased_readout_is_no_leakage():
    backend, found = IonTrapSimulator(2, two_qubit_error=0.01, readout_error=(0, 0.1)), 0
    for seed in range(30):
        experiment = KerdockRB([0, 1], [1, 30], backend, 6, seed)
        experiment.analysis.set_options(plot=False)
        data = experiment.run(shots=300, seed_simulator=seed)
        found += result_row(data, "leakage_2q").interval_95[0] > 0
    assert found <= 1


@pytest.mark.parametrize("protocol", [name for name in PROTOCOLS if name != "interleaved"])
@pytest.mark.parametrize(
    "noise",
    [Noise(phase_spread=0.16), pytest.param(Noise(angle_spread=0.22), marks=pytest.mark.slow)],
)
def test_the_interval_holds_an_error_that_changes_between_shots(protocol, noise):
    data = run(PROTOCOLS[protocol](), noise, 200)
    if protocol == "cycle":
        assert_holds(data, "process_infidelity", noise.process_infidelity)
    else:
        assert_holds(data, "EPG_2q_median" if protocol == "pairs" else "EPG_2q", noise.infidelity)
    if protocol == "unitarity":
        assert_holds(data, "coherent_share", 0)


def test_a_bend_raises_the_top_of_the_interval_and_a_straight_decay_does_not():
    x, shots = np.repeat([0.0, 20, 60], 5), np.full(15, 3000)
    mixed, plain = (fit_decay(x, y, shots, 0.25) for y in (1 / (1 + 0.01 * x), np.exp(-0.01 * x)))
    assert mixed.rate.value < 0.0085 < 0.01 < mixed.rate.high < 0.014
    assert plain.rate.high == pytest.approx(0.01 + 2 * plain.rate.error, rel=0.005)


def shared_table(rng, spread=0.5):
    lengths = np.repeat([2, 32, 128], 8)
    survival = 0.5 + 0.498 * (1 - 1e-3 * rng.gamma(spread**-2, spread**2, 24)) ** lengths
    rows = {"length": lengths, "shots": 1000, "circuit": np.arange(24) % 8}
    return pd.concat(
        pd.DataFrame(rows | {"group": ion, "successes": rng.binomial(1000, survival)})
        for ion in range(8)
    )


@pytest.mark.filterwarnings("ignore:Group")
@pytest.mark.parametrize("layout", ["in order", "named", "named without groups", "in no order"])
def test_ions_that_share_circuits_are_worth_no_more_than_those_circuits(layout):
    table = shared_table(np.random.default_rng(2))
    summed = table.groupby(["length", "circuit"])[["successes", "shots"]].sum().reset_index()
    expected = result_row(fit_rb(summed, 1, plot=False)).value
    if "named" not in layout:
        table = table.drop(columns="circuit")
    if layout != "in order":
        table = table.sample(frac=1, random_state=1)
    if "without" in layout:
        table = table.drop(columns="group")
    row = result_row(fit_rb(table, 1, plot=False))
    assert row.quality == "good"
    assert (row.value.n, row.value.s) == pytest.approx((expected.n, expected.s), rel=0.15)


def test_pairs_that_share_circuits_widen_the_median():
    pairs, errors = [(0, 1), (2, 3), (4, 5), (6, 7)], []
    for together in (True, False):
        experiment = PairMapRB(range(8), [1, 15], None, pairs, together, 12, 1)
        data = run(experiment, Noise(0.015, circuit_spread=0.5), 30)
        errors.append(result_row(data, "EPG_2q_median").value.s)
    assert errors[0] > 1.3 * errors[1]


def test_the_interval_of_a_signal_that_passed_by_luck_holds():
    rng = np.random.default_rng(1)
    for truth in (2.0, 3.5, 5.0):
        signals = truth + rng.standard_normal(200_000)
        signals = signals[signals > 5][:200]
        reach = np.array([unlucky_loss(signal, 5) + 1.96 / signal for signal in signals])
        assert np.mean(np.log(signals / truth) < reach) > 0.94


@pytest.mark.filterwarnings("ignore:The Paulis are lost")
def test_a_cycle_whose_signal_is_nearly_gone_is_right_or_flagged():
    backend = IonTrapSimulator(36, two_qubit_error=0.004, readout_error=0.005, seed_simulator=2)
    experiment = CycleBenchmark(ms_layer(36), range(36), [0, 48], backend, 2, seed=2)
    experiment.analysis.set_options(plot=False)
    row = result_row(experiment.run(shots=100), "process_infidelity")
    assert row.quality == "bad" or row.interval_95[0] < 1 - 0.995**18 < row.interval_95[1]


def test_leakage_from_pulses_counts_in_their_error():
    data = run(IonMapRB(range(3), [1, 40, 120], seed=1), Noise(pulse_leakage=0.003), 200)
    assert_holds(data, "leakage_1q_mean", 0.003, 0.2)
    assert_holds(data, "EPG_1q_median", 0.003, 0.25)
