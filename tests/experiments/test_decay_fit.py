import numpy as np
import pytest

from qiskit_kerdock.experiments.analysis.decay_fit import fit_decay

LENGTHS = [1, 4, 10, 20, 40, 80]


def synthetic(rng, samples, shots, spread, decay=lambda x: 0.95 * 0.98**x):
    x = np.repeat(LENGTHS, samples).astype(float)
    level = decay(x)
    survival = 0.25 + 0.75 * (level + spread * level * (1 - level) * rng.uniform(-1, 1, len(x)))
    return x, (rng.binomial(shots, survival) / shots - 0.25) / 0.75, np.full(len(x), shots), 0.25


@pytest.mark.parametrize(
    ("samples", "shots", "spread"), [(10, 100, 0), (10, 5000, 0.9), (4, 1000, 0.5)]
)
def test_intervals_cover_whether_shots_or_sequences_dominate(samples, shots, spread):
    rng = np.random.default_rng(1)
    fits = [fit_decay(*synthetic(rng, samples, shots, spread)) for _ in range(200)]
    covered = [f.estimate.low <= 0.98 <= f.estimate.high for f in fits]
    assert 0.9 <= np.mean(covered) <= 0.99
    assert sum(bool(f.advice) for f in fits) <= 5


def test_a_second_exponential_is_flagged():
    data = synthetic(np.random.default_rng(1), 10, 1000, 0, lambda x: (0.7**x + 0.995**x) / 2)
    assert "do not follow one exponential" in fit_decay(*data).advice


def test_one_length_gives_no_number():
    fit = fit_decay(np.ones(5), np.full(5, 0.9), np.full(5, 100), 0.25)
    assert np.isnan(fit.alpha)
    assert "at least two lengths" in fit.advice


def counted(rng, lengths, samples, shots, survival, floor=0.5):
    """``survival(x, time)``, with the time from 0 to 1 over the run."""
    x = np.tile(lengths, samples).astype(float)
    share = rng.binomial(shots, survival(x, np.linspace(0, 1, len(x)))) / shots
    return x, (share - floor) / (1 - floor), np.full(len(x), shots), floor


def many(runs, *arguments, **options):
    rng = np.random.default_rng(1)
    return [fit_decay(*counted(rng, *arguments), **options) for _ in range(runs)]


def test_few_failures_are_neither_flagged_nor_read_high():
    fits = many(300, [2, 200, 1000], 4, 100, lambda x, _: 0.5 + 0.498 * (1 - 2e-5) ** x)
    good = [fit.estimate.map(lambda alpha: (1 - alpha) / 2) for fit in fits if not fit.advice]
    assert len(good) > 0.97 * len(fits)
    assert np.mean([each.value for each in good]) == pytest.approx(1e-5, rel=0.1)
    assert 0.9 <= np.mean([each.low <= 1e-5 <= each.high for each in good]) <= 0.99
    assert min(each.low for each in good) == 0


def test_no_failures_give_the_rule_of_three():
    fit = fit_decay(np.repeat([1.0, 1001.0], 10), np.ones(20), np.full(20, 100), 0.5)
    limit = fit.estimate.map(lambda alpha: (1 - alpha) / 2).row("EPC").extra["upper_limit"]
    assert "do not decay" in fit.advice
    assert limit * 1000 * 1000 == pytest.approx(3, rel=0.05)


def test_many_single_shots():
    fits = many(150, [1, 20, 40, 80], 200, 1, lambda x, _: 0.5 + 0.49 * 0.98**x)
    assert np.mean([fit.rate.value for fit in fits]) == pytest.approx(-np.log(0.98), rel=0.03)
    assert 0.9 <= np.mean([f.estimate.low <= 0.98 <= f.estimate.high for f in fits]) <= 0.99


@pytest.mark.parametrize(
    ("scale", "advice"),
    [
        (lambda x, time: 0.6 + 0.8 * time, "drifted"),
        (lambda x, time: 1 + (abs(time - 0.5) < 0.25), "drifted"),
        (lambda x, time: 1 + x / 160, "grows along a sequence"),
    ],
)
def test_drift_and_heating_are_flagged(scale, advice):
    fits = many(20, LENGTHS, 12, 1000, lambda x, t: 0.5 + 0.49 * 0.99 ** (x * scale(x, t)))
    assert sum(advice in fit.advice for fit in fits) >= 18


def test_a_slight_drift_is_let_through_however_clear():
    (fit,) = many(1, LENGTHS, 20, 10**6, lambda x, t: 0.5 + 0.49 * 0.99 ** (x * (1 + 0.04 * t)))
    assert fit.advice == ""
    assert fit.estimate.low < 0.99**1.02 < fit.estimate.high


def test_lengths_that_disagree_widen_the_interval():
    x = np.tile([1.0, 100, 200, 400], 30)
    y, arguments = 0.999**x, (np.full(len(x), 100), 0.5)
    sound = fit_decay(x, y, *arguments)
    uneven = fit_decay(x, y + 0.024 * (x == 100) - 0.024 * (x == 200), *arguments)
    assert uneven.advice == ""
    assert uneven.rate.error > 1.5 * sound.rate.error


def test_a_row_counts_by_its_shots():
    x, y = np.array([1.0, 1, 50, 50]), np.array([1, 1, 0.9, 0.5])
    assert fit_decay(x, y, np.array([99, 1, 990, 10]), 0.5).alpha ** 49 == pytest.approx(0.896)


def test_a_free_asymptote_needs_data_that_level_off():
    def survival(x, _):
        return 0.4 + 0.58 * 0.97**x

    (fit,) = many(1, [1, 10, 25, 50, 100, 200], 10, 1000, survival, free_offset=True)
    assert fit.estimate.low < 0.97 < fit.estimate.high
    assert (fit.advice, fit.offset.value) == ("", pytest.approx(-0.2, abs=0.02))
    (short,) = many(1, [1, 2, 4, 8], 10, 100, survival, free_offset=True)
    assert "fix the asymptote" in short.advice


def test_every_shot_may_have_a_length_of_its_own():
    rng, fits = np.random.default_rng(1), []
    for _ in range(60):
        x = np.geomspace(1, 3000, 1500).round()[rng.permutation(1500)]
        y = 2.0 * rng.binomial(1, 0.5 + 0.49 * 0.999**x) - 1
        fits.append(fit_decay(x, y, np.ones(1500), 0.5))
    assert sum(bool(fit.advice) for fit in fits) <= 3
    assert np.mean([fit.rate.value for fit in fits]) == pytest.approx(0.001, rel=0.05)
    assert np.mean([fit.rate.low < 0.001 < fit.rate.high for fit in fits]) >= 0.9


def test_failures_in_place_of_successes_are_named():
    (fit,) = many(1, LENGTHS, 5, 100, lambda x, _: 0.5 - 0.49 * 0.99**x)
    assert "not failures" in fit.advice
