import numpy as np
import pytest

from calibration.checks import readings
from calibration.checks.series import check_readings, witness_of
from tests.calibration.checks.counted import HOUR_S, counted, hourly


def codes(values, witness=None):
    return [doubt.code for doubt in check_readings(hourly(values), witness).doubts]


@pytest.mark.parametrize("counts", [0.05, 0.3, 1.5, 5, 30, 1000])
def test_honest_counts_are_sound(counts):
    doubted = [codes(counted(200, 288, counts / 200, seed)) for seed in range(50)]
    assert sum(map(bool, doubted)) <= 1


@pytest.mark.parametrize(
    "values",
    [
        np.round(counted(1000), -2),
        np.repeat(counted(1000, 30), 10),
        np.repeat(counted(200, 60, 0.01), 10),
        counted(np.repeat([400, 2000, 30], 32)),
        counted(20, counts_per_bq=0.2) - 20,
        np.repeat([400, 1000, 2000], 16),
        np.round(1000 * np.exp(-0.00755 * np.arange(96)), -1),
        np.append([0, 0], counted(1000, counts_per_bq=0.1)),
    ],
    ids=["rounded", "polled", "polled low", "steps", "net", "made up", "decay", "not yet filled"],
)
def test_sound_series_of_other_shapes(values):
    assert codes(values) == []


def test_one_value_throughout_has_no_shift():
    (doubt,) = check_readings(hourly([850] * 48)).doubts
    assert (doubt.code, doubt.shift, doubt.size) == ("stuck", None, 850)
    assert readings.unchanging(hourly([850] * 47 + [851])) is None


def test_a_run_of_one_value():
    values = counted(1000)
    values[40:43] = 950
    assert codes(values) == []
    values[40:64] = 950
    doubt, _ = readings.stuck(hourly(values), np.full(96, 1000.0))
    assert (doubt.start_s, doubt.end_s, doubt.size) == (40 * HOUR_S, 64 * HOUR_S, 950)
    assert doubt.shift == pytest.approx(-50 / 4)


def test_several_runs_do_not_excuse_one_another():
    values = counted(1000)
    values[5:30], values[35:60], values[65:90] = 950, 990, 1010
    assert readings.stuck(hourly(values))[0].count == 75


def test_a_made_up_plateau_has_no_shift():
    doubt, _ = readings.stuck(hourly(np.minimum(50.0 * np.arange(1, 97), 1000)))
    assert doubt.shift is None


def test_a_ceiling():
    values = counted(1000)
    assert codes(np.minimum(values, np.sort(values)[-2])) == []
    (doubt,) = check_readings(hourly(np.minimum(values, 1000))).doubts
    assert (doubt.code, doubt.size) == ("saturated", 1000)
    assert doubt.shift == pytest.approx((np.minimum(values, 1000) - values).mean(), rel=0.5)


@pytest.mark.parametrize("values", [counted(1000), np.full(96, 1000.0)])
def test_drop_outs(values):
    values = values * (np.arange(96) % 8 != 3)
    (doubt,) = check_readings(hourly(values)).doubts
    assert (doubt.code, doubt.count) == ("zeros", 12)
    assert doubt.shift == pytest.approx(-125, rel=0.2)


def test_a_run_of_zeros_is_judged_by_the_counts_that_are_missing():
    values = counted(200, counts_per_bq=0.01)
    values[50:53] = 0
    assert codes(values) == []
    values[50:80] = 0
    assert codes(values) == ["zeros"]


def test_zeros_that_the_other_instrument_sees_too_are_real():
    air = np.repeat([1000, 0, 1000], 32)
    values = counted(air)
    assert codes(values) == ["zeros"]
    assert codes(values, witness_of(hourly(values), 0, hourly(counted(air, seed=1)))) == []


def test_negative_readings_cut_off():
    values = np.random.default_rng(0).normal(50, 50, 288)
    assert codes(values) == []
    (doubt,) = check_readings(hourly(values.clip(0))).doubts
    assert doubt.code == "clipped"
    assert doubt.shift == pytest.approx((values.clip(0) - values).mean(), rel=0.5)


@pytest.mark.parametrize(("taken_off", "expected"), [(0, []), (120, []), (60, ["clipped"])])
def test_few_counts_whose_steps_pass_zero_by_are_clipped(taken_off, expected):
    values = counted(110, 288, 1 / 120) - taken_off
    found = check_readings(hourly(values.clip(0) if expected else values)).doubts
    assert [doubt.code for doubt in found] == expected
    for doubt in found:
        assert doubt.shift == pytest.approx((values.clip(0) - values).mean())


def test_a_detection_limit_in_place_of_lower_readings():
    values = counted(55, 288, 0.05)
    assert codes(values - 30) == []
    (doubt,) = check_readings(hourly(np.maximum(values, 50))).doubts
    assert (doubt.code, doubt.size) == ("clipped", 50)


@pytest.mark.parametrize(("every", "harmless", "gross"), [(3, 1.15, 1.5), (4, 0.85, 0.3)])
def test_so_many_odd_readings_that_they_hide_one_another(every, harmless, gross):
    sound, odd = counted(1000), np.arange(96) % every == 1
    assert codes(np.where(odd, harmless, 1) * sound) == []
    found = check_readings(hourly(np.where(odd, gross, 1) * sound))
    assert (found.sound == ~odd).all()
    assert found.doubts[0].shift == pytest.approx(1000 * (gross - 1) / every, rel=0.05)


def test_a_spike():
    values = counted(1000)
    values[50] = 1100
    assert codes(values) == []
    values[50] = 1960
    (doubt,) = check_readings(hourly(values)).doubts
    assert (doubt.code, doubt.size) == ("spikes", 1960)
    assert doubt.shift == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("high", [65535, counted(5000, 16)])
def test_spikes_do_not_hide_one_another(high):
    values = counted(1000)
    values[::6] = high
    (doubt,) = check_readings(hourly(values)).doubts
    assert (doubt.code, doubt.count) == ("spikes", 16)


def test_a_peak_that_both_instruments_see_is_real():
    air = np.where(np.arange(96) == 50, 3000, 1000)
    values = counted(air)
    assert codes(values, witness_of(hourly(values), 0, hourly(counted(air, seed=1)))) == []


def test_flagged_readings_have_a_shift_only_if_they_differ():
    values, which = counted(1000), np.arange(96) % 3 == 0
    assert readings.flagged(hourly(values), np.zeros(96, bool)) is None
    assert readings.flagged(hourly(values), which).shift is None
    shift = readings.flagged(hourly(values + 500 * which), which).shift
    assert shift == pytest.approx(500 / 3, rel=0.05)


def test_stuck_for_most_of_a_short_run():
    values = counted(5000, 20)
    values[4:] = 4500
    assert codes(values) == ["stuck"]


@pytest.mark.parametrize(
    ("burst", "expected"),
    [(counted(6000, 4), []), (counted(10_000, 4), ["spikes"]), (4000, ["spikes"])],
    ids=["a real pulse", "beyond any chamber", "an error code"],
)
def test_several_high_readings_in_a_row(burst, expected):
    values = counted(1000)
    values[40:44] = burst
    assert codes(values) == expected


def test_zeros_at_the_start_for_longer_than_a_filling_takes():
    values = counted(1000)
    values[:3] = 0
    assert codes(values) == []
    values[:4] = 0
    assert codes(values) == ["zeros"]
