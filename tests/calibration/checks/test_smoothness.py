import numpy as np
import pytest

from calibration.checks import smoothness
from calibration.cycles import Cycles
from tests.calibration.checks.counted import HOUR_S, counted, hourly

DECAY_PER_H = 0.00755
LOSS_PER_S = DECAY_PER_H / HOUR_S


def decaying(n):
    return 3000 * np.exp(-DECAY_PER_H * np.arange(n))


def moving(values, width):
    return hourly(np.convolve(values, np.ones(width) / width, "valid"))


def test_a_moving_mean():
    values = counted(decaying(211), 211)
    assert smoothness.moving_mean(hourly(values), LOSS_PER_S) is None
    assert smoothness.moving_mean(hourly(decaying(96)), LOSS_PER_S) is None
    means = moving(values, 12)
    doubt = smoothness.moving_mean(means, LOSS_PER_S)
    assert doubt.size == 12 * HOUR_S
    assert doubt.shift / means.mean() == pytest.approx(6 * DECAY_PER_H)


@pytest.mark.parametrize(("width", "fewest", "most"), [(1, 0, 0), (24, 194, 200)])
def test_a_day_long_mean_shows_in_three_days(width, fewest, most):
    series = [moving(counted(decaying(71 + width), 71 + width, seed=i), width) for i in range(200)]
    assert fewest <= sum(bool(smoothness.moving_mean(each, LOSS_PER_S)) for each in series) <= most


def test_a_wander_that_a_witness_shares_is_the_air():
    air = 3000 + 350 * np.sin(np.arange(96) / 3)
    wandering = hourly(counted(air))
    assert smoothness.moving_mean(wandering, 0.0, counted(3000, seed=1))
    assert smoothness.moving_mean(wandering, 0.0, counted(air, 96, 0.1, seed=1)) is None


@pytest.mark.parametrize(
    ("level", "is_alone", "sound", "doubted"),
    [(27, True, 12, 37), (270, True, 45, 111), (27, False, 600, 1600), (270, False, 600, 1600)],
)
def test_less_noise_than_counting_gives(level, is_alone, sound, doubted):
    def seen(counts_per_bq):
        return smoothness.too_even(hourly(counted(level, 288, counts_per_bq)), is_alone=is_alone)

    assert seen(sound) is None
    assert seen(doubted).size == pytest.approx(doubted, rel=0.3)
    assert seen(doubted).shift is None


def test_little_noise_shows_on_a_steep_slope_but_a_formula_has_none():
    ramp = 100.0 * np.arange(1, 97)
    assert smoothness.too_even(hourly(counted(ramp, 96, 500)), is_alone=True)
    assert smoothness.too_even(hourly(decaying(96).round(2)), is_alone=True) is None


def test_a_barometer_is_too_even_though_its_noise_is_only_its_last_digit():
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(0, 0.1, 96)
        hpa = (985 + 2 * np.sin(np.arange(96) / 9) + noise).round(1)
        assert smoothness.too_even(hourly(hpa), is_alone=False)


def test_polls_that_repeat_each_cycle_are_not_too_even():
    ends_s = 10.0 * np.arange(1, 60 * 96 + 1)
    polled = Cycles(ends_s - 10, ends_s, np.repeat(counted(1000, 96, 0.5), 60))
    assert smoothness.too_even(polled, is_alone=True) is None
    assert smoothness.straight(polled) is None


@pytest.mark.parametrize("digits", [0, 2])
def test_a_gap_that_was_filled_along_a_line(digits):
    def seen(length, witness=None):
        values = counted(3000)
        values[30 : 32 + length] = np.linspace(values[30], values[31 + length], length + 2)
        return smoothness.straight(hourly(values.round(digits)), witness)

    assert seen(6) is None
    doubt, which = seen(8)
    assert (np.flatnonzero(which).tolist(), doubt.shift) == (list(range(30, 40)), None)
    assert seen(24, np.full(96, 1000.0))[0].shift == pytest.approx(2000 * 26 / 96, rel=0.05)


def test_calm_times_between_real_changes_are_no_line():
    air = np.where(np.arange(96) % 16 < 12, 50_000, 5000 * (1 + np.arange(96) % 3))
    assert smoothness.straight(hourly(counted(air, 96, 10))) is None
