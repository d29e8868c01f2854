import numpy as np
import pytest

from calibration.checks import coverage, pairs, shape
from calibration.checks.series import check_against_reference
from calibration.cycles import Cycles
from calibration.decay import fit_loss
from calibration.measured import Measured
from tests.calibration.checks.counted import HOUR_S, counted, hourly

HOURS = np.arange(96)
FLAT = np.ones(96)
DECAY_PER_H = 0.00755
DECAYING = 3000 * np.exp(-DECAY_PER_H * HOURS)
SWINGING = np.where(HOURS % 31 < 12, 2000.0, 500.0)


@pytest.mark.parametrize("air", [1000 * FLAT, DECAYING, SWINGING])
def test_a_device_that_follows_the_reference_is_seldom_doubted(air):
    found = [
        check_against_reference(
            hourly(counted(air / 1.1, seed=i)), hourly(counted(air, seed=100 + i))
        )
        for i in range(100)
    ]
    assert sum(map(bool, found)) <= 7


def test_a_step():
    assert shape.step(hourly(1000 + 5 * (HOURS >= 48)), FLAT) is None
    doubt = shape.step(hourly(counted(1000 + 200 * (HOURS >= 48))), FLAT)
    assert (doubt.start_s, doubt.end_s) == (48 * HOUR_S, 96 * HOUR_S)
    assert (doubt.size, doubt.shift) == (pytest.approx(1.2, abs=0.02), pytest.approx(100, abs=10))


def test_a_step_is_judged_by_the_noise():
    air = 1000 + 50 * (HOURS >= 48)
    assert shape.step(hourly(counted(air, counts_per_bq=0.02)), FLAT) is None
    assert shape.step(hourly(counted(air, counts_per_bq=2)), FLAT)


def test_an_episode():
    doubt = shape.step(hourly(counted(1000 - 300 * (abs(HOURS - 39.5) < 10))), FLAT)
    assert (doubt.start_s, doubt.end_s) == (30 * HOUR_S, 50 * HOUR_S)


def test_a_fitted_rate_takes_up_a_leak_but_not_a_step():
    assert shape.step(hourly(DECAYING * (1 - HOURS / 2000)), DECAYING, free_rate=True) is None
    opened = counted(DECAYING * (1 - 0.15 * (HOURS >= 30)))
    assert shape.step(hourly(opened), DECAYING, free_rate=True).start_s == 30 * HOUR_S


def test_a_drift():
    assert shape.drift(hourly(1000 + HOURS / 20), FLAT) is None
    doubt = check_against_reference(hourly(counted(950 + HOURS)), hourly(1000 * FLAT))
    assert (doubt.code, doubt.size) == ("trend", pytest.approx(0.095, abs=0.03))


def test_a_step_of_the_reference_is_not_taken_for_a_clock():
    reference = hourly(counted(1000 + 500 * (HOURS >= 80), seed=1))
    assert check_against_reference(hourly(counted(1000)), reference).code == "step"


def test_scatter_beyond_the_noise():
    residuals = hourly(counted(1000) - 1000)
    of_counts = np.sqrt(1000 / 96)
    assert shape.scatter(residuals, 1.5 * of_counts) is None
    assert shape.scatter(residuals, 5 * of_counts).size == pytest.approx(5, rel=0.3)


@pytest.mark.parametrize("late_h", [-12, -1, 1, 6])
def test_a_clock_that_is_off(late_h):
    reference = hourly(counted(SWINGING, seed=1))
    assert pairs.lag(hourly(counted(SWINGING)), reference) is None
    doubt = pairs.lag(hourly(counted(SWINGING), late_h), reference)
    assert doubt.size == pytest.approx(late_h * HOUR_S, rel=0.05)


def test_a_copy():
    values = counted(1000)
    assert pairs.copied(hourly(values), hourly(counted(1000, seed=1))) is None
    assert pairs.copied(hourly(values[10:], 3), hourly(values)).shift == np.inf
    assert pairs.copied(hourly(DECAYING), hourly(DECAYING)).shift is None


def test_a_copy_that_was_averaged_rounded_or_scaled():
    def seen(values):
        return pairs.derived(hourly(values), halves)

    fine = counted(np.repeat(DECAYING, 2), 192)
    halves = Cycles(np.arange(192) * 1800.0, np.arange(1, 193) * 1800.0, fine)
    means = fine.reshape(-1, 2).mean(1)
    assert seen(counted(DECAYING, seed=1)) is None
    assert seen(means + np.random.default_rng(1).normal(0, 6, 96)) is None
    assert seen(37 * np.round(means / 37, 1)).shift == np.inf
    assert (seen(means / 1.1).size, seen(means / 1.1).shift) == (pytest.approx(1 / 1.1), None)


def test_two_counters_in_restless_air_are_no_copies():
    air = 50_000 * np.exp(np.random.default_rng(2).normal(0, 0.3, 96))
    assert pairs.derived(*(hourly(counted(air, 96, 3, seed)) for seed in (0, 1))) is None


def test_a_gap():
    whole = hourly(1000 * FLAT)
    assert coverage.gap(whole[(HOURS < 20) | (HOURS >= 22)], 0, 96 * HOUR_S) is None
    doubt = coverage.gap(whole[(HOURS < 20) | (HOURS >= 23)], 0, 96 * HOUR_S)
    assert (doubt.start_s, doubt.end_s, doubt.size) == (20 * HOUR_S, 23 * HOUR_S, 3 / 96)


def test_samples_that_begin_late():
    def samples(*times_s):
        return Cycles(np.array(times_s), np.array(times_s), np.ones(len(times_s)))

    assert coverage.unsampled(samples(14.0, 50, 90), 0, 100) is None
    assert coverage.unsampled(samples(16.0, 50, 90), 0, 100).end_s == 16


def test_noise_that_matches_at_some_delay_is_no_clock():
    noise = counted(1000, 30)
    assert pairs.lag(hourly(noise, 4), hourly(noise)) is None


def test_a_jump_in_a_moving_mean():
    means = np.convolve(counted(1000, 119, 0.1), np.ones(24) / 24, "valid")
    assert shape.jump(hourly(means * (1 + 0.01 * (HOURS >= 60))), FLAT) is None
    doubt = shape.jump(hourly(means * (1 + 0.08 * (HOURS >= 60))), FLAT)
    assert (doubt.start_s, doubt.end_s) == (60 * HOUR_S, 96 * HOUR_S)
    assert doubt.size == pytest.approx(1.08, abs=0.015)


def test_gas_that_is_lost_while_it_settles():
    def seen(kept):
        net = hourly(counted(DECAYING * np.where(HOURS >= 2, kept, 1)))
        return shape.lost_early(net, DECAYING, 4 * HOUR_S, free_rate=True)

    assert seen(0.99) is None
    assert seen(1.15) is None  # a detector that is still responding
    assert seen(0.85).size == pytest.approx(0.85, abs=0.03)


def test_a_fall_that_passes_for_a_leak():
    def seen(air):
        net = hourly(counted(air, counts_per_bq=0.05))
        return shape.fall_for_leak(net, DECAYING, net.value - fit_loss(net).residuals)

    assert seen(DECAYING * np.exp(-0.005 * HOURS)) is None
    assert seen(DECAYING * (1 - 0.02 * (HOURS >= 48))) is None
    doubt = seen(DECAYING * (1 - 0.2 * (HOURS >= 48)))
    assert doubt.size == pytest.approx(0.8, abs=0.05)
    # A line through a step in the middle starts a quarter of that step too high.
    assert doubt.shift / (0.9 * DECAYING.mean()) == pytest.approx(0.05, abs=0.02)


def test_a_small_steady_leak_is_seldom_taken_for_a_fall():
    leaking = DECAYING * np.exp(-0.0006 * HOURS)
    nets = [hourly(counted(leaking, counts_per_bq=0.3, seed=i)) for i in range(200)]
    found = [shape.fall_for_leak(n, DECAYING, n.value - fit_loss(n).residuals) for n in nets]
    real = 0.035 / 3 * leaking.mean()  # a third of a gas standard's usual U
    assert sum(abs(doubt.shift) > real for doubt in found if doubt) <= 20


def test_which_course_a_series_follows():
    stepped = 1000 + 100 * (HOURS >= 48)
    assert shape.preference(hourly(counted(stepped)), stepped, FLAT) > 100
    assert shape.preference(hourly(counted(1000)), stepped, FLAT) < -100


def test_two_loss_rates():
    def apart(difference):
        rates = Measured(2e-6, 0.03e-6), Measured(2e-6 + difference, 0.04e-6)
        return shape.rates_apart(*rates, hourly(DECAYING))

    assert apart(0.11e-6) is None  # 2.2 standard deviations
    assert apart(0.12e-6).size == pytest.approx(0.12e-6 * 95 * HOUR_S)
