import numpy as np
import pytest

from calibration.checks.filling import filled_apart, filling_of
from tests.calibration.checks.counted import HOUR_S, counted, hourly

HOURS = np.arange(96) + 0.5
DECAY_PER_H = 0.00755
DECAYING = 3000 * np.exp(-DECAY_PER_H * HOURS)
FILLED = counted(np.append(np.full(24, 10), DECAYING), 120)


def apart(values, first_h):
    return filled_apart(filling_of(hourly(values, first_h)), 0, DECAY_PER_H / HOUR_S, 1000)


def test_a_filling_seen_at_another_time():
    assert apart(FILLED, -23) is None
    doubt = apart(FILLED, -36)
    assert (doubt.code, doubt.size) == ("clock", -12 * HOUR_S)
    assert doubt.shift == pytest.approx(-94.8, abs=0.1)


def test_a_low_count_shows_its_filling_less_exactly():
    air = np.append(np.full(24, 10), DECAYING)
    assert apart(counted(air, 120), -21)
    assert not any(
        filling_of(hourly(values)) and apart(values, -24)
        for values in (counted(air, 120, 0.002, seed) for seed in range(100))
    )


def test_a_filling_within_a_gap_has_no_time():
    filled = hourly(FILLED, -24)
    assert filling_of(filled).time_s == 0
    assert filling_of(filled[abs(np.arange(120) - 20) > 3]) is None


@pytest.mark.parametrize(("first_h", "early_h"), [(6, None), (-1, None), (-2, -2)])
def test_a_series_that_begins_full_can_only_be_early(first_h, early_h):
    doubt = apart(counted(DECAYING), first_h)
    assert (doubt and doubt.size / HOUR_S) == early_h


def test_a_gradual_rise_can_only_be_late():
    ramp = counted(DECAYING * np.minimum(HOURS / 24, 1))
    assert apart(ramp, -18) is None
    doubt = apart(ramp, 0)
    assert (doubt.code, doubt.size) == ("slow", pytest.approx(10 * HOUR_S, abs=2 * HOUR_S))
