import math

import pytest

from calibration.checks.doubt import Doubt, among, severity


@pytest.mark.parametrize(
    ("shift", "expected"),
    [(2.9, None), (3.1, "warning"), (19, "warning"), (21, "hold"), (-21, "hold")],
)
def test_a_third_of_u_holds_and_a_twentieth_is_not_worth_a_word(shift, expected):
    assert severity(Doubt("zeros", shift), 1000, 60) == expected


def test_what_chance_may_explain_only_warns():
    assert severity(Doubt("step", 100, chance=0.005), 1000, 60) == "warning"
    assert severity(Doubt("step", 100, chance=0.0001), 1000, 60) == "hold"


def test_an_unknown_shift_warns_and_a_meaningless_result_holds():
    assert severity(Doubt("stuck", None), 1000, 60) == "warning"
    assert severity(Doubt("implausible", math.inf), 41, 2) == "hold"


def test_a_fault_does_not_hide_behind_the_u_that_it_caused():
    assert severity(Doubt("stuck", 100), 1000, 900) == "hold"


def test_a_result_with_no_uncertainty_is_not_held_for_a_trifle():
    assert severity(Doubt("stuck", 2), 1000, 0) == "warning"


def test_what_is_rare_in_one_series_is_usual_among_many():
    doubt = Doubt("step", 100, chance=0.004)
    assert among(doubt, 4).chance == pytest.approx(0.016)
    assert among(doubt, 6) is None
    trend = Doubt("trend", 1.0, chance=0.004)
    assert (bool(among(trend, 9)), bool(among(trend, 11))) == (True, False)
