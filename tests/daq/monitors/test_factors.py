"""Expected values are the simulated truth, or are worked out by hand beside the test."""

import math

import pytest
from pytest import approx

from tests.chamber import (
    DECAY_PER_H,
    HOUR,
    add,
    at,
    cycles,
    evaluated,
    falling,
    spots,
    steady,
    swinging,
)

GAS = f"--activity 2000+-1% --activity-time {at(-24)} --volume 1.05+-0.005 --displaced 50L"
GAS_LEVEL = 2000 * math.exp(-24 * DECAY_PER_H)  # in the 1 m3 that is left


@pytest.fixture(autouse=True)
def _reference(cli):
    cli("instrument", "set", "ref", "--factor", "1.05+-2%", "--background", "10+-1")


def store_reference(cli, air, **options):
    cli.store("ref", cycles(air, factor=1.05, background=10, **options))


def rows(result):
    return {row["name"]: row for row in result["budget"]}


def test_budget_by_hand(cli):
    cli.configure('[evaluation.terms]\nhomogeneity = "0.5%"\n')
    cli("instrument", "set", "dev", "--background", "30+-4")
    store_reference(cli, steady(1050))
    shown = cycles(steady(830))
    cli.store("dev", [r._replace(value=r.value + 8 * (-1) ** i) for i, r in enumerate(shown)])
    add(cli)
    document, result = evaluated(cli)

    type_a = 8 * math.sqrt(44 / 43) / math.sqrt(44)
    relative = [0.02, 1 / 1000, 0.005, type_a / 800, 4 / 800]
    assert result["n"] == 44
    assert result["factor"]["value"] == approx(1050 / 800)
    assert result["factor"]["u"] == approx(1050 / 800 * math.hypot(*relative))
    assert result["factor"]["dof"] == approx(43 * (math.hypot(*relative) / relative[3]) ** 4)
    assert rows(result)["type A"]["u"] == approx(type_a)
    assert rows(result)["device background"]["sensitivity"] == approx(1050 / 800**2)
    assert rows(result)["reference factor"]["sensitivity"] == approx(1000 / 800)
    assert sum(row["share"] for row in result["budget"]) == approx(1)
    assert document["reference"]["exposure"]["value"] == approx(1050 * 48)
    (too_even,) = document["findings"]  # no real reference repeats itself
    assert (too_even["code"], too_even["hold"]) == ("stuck", False)
    assert document["warnings"] == [too_even["text"]]
    assert "1.313 ± 0.056" in cli("exposure", "show", "e").out


@pytest.mark.parametrize("leak_per_h", [0, 0.0005, 0.02])
def test_noise_free_gas_standard_with_a_large_background_is_exact(cli, leak_per_h):
    cli("instrument", "set", "dev", "--background", "900")
    air = falling(GAS_LEVEL, loss_per_h=DECAY_PER_H + leak_per_h)
    cli.store("dev", cycles(air, end=96, step=3, factor=1.25, background=900))
    add(cli, end=96, options=f"--device dev {GAS}")
    document, result = evaluated(cli)

    assert result["factor"]["value"] == approx(1.25, rel=1e-4)
    assert result["factor"]["u"] == approx(1.25 * math.hypot(0.01, 0.005), rel=0.01)
    assert document["reference"]["at_reference_time"]["value"] == approx(air(4, 4 + 1e-6), rel=1e-4)
    assert document["reference"]["exposure"]["value"] == approx(96 * air(0, 96), rel=1e-4)
    assert any("leaks" in warning for warning in document["warnings"]) == bool(leak_per_h)


def test_a_gas_standard_uses_the_chambers_measured_leak_and_checks_it(cli):
    cli.configure('[chambers.main]\nleak_per_hour = "0.002+-0.0002"\n')
    air = falling(GAS_LEVEL, loss_per_h=DECAY_PER_H + 0.002)
    cli.store("dev", cycles(air, factor=0.8))
    cli.store("odd", cycles(falling(GAS_LEVEL, loss_per_h=DECAY_PER_H + 0.01)))
    add(cli, options=f"--device dev --device odd {GAS}")
    document, result = evaluated(cli)
    assert result["factor"]["value"] == approx(0.8, rel=1e-6)
    assert rows(result)["leak rate"]["u"] == approx(0.0002)
    assert "configured leak rate" in document["results"][1]["warnings"][0]


def test_a_leak_beside_a_transfer_standard_is_fitted_and_used(cli):
    air = falling(3000, loss_per_h=3 * DECAY_PER_H)
    store_reference(cli, air)
    cli.store("dev", cycles(air, step=0.25, factor=0.9))
    add(cli, options="--reference ref --device dev --atmosphere decaying")
    document, result = evaluated(cli)
    assert document["reference"]["loss_rate"]["relative_to_decay"]["value"] == approx(3, rel=1e-4)
    assert document["reference"]["at_reference_time"]["value"] == approx(
        3000 * math.exp(-12 * DECAY_PER_H), rel=1e-4
    )
    assert result["factor"]["value"] == approx(0.9, rel=1e-6)
    assert "The chamber leaks" in document["warnings"][0]


def test_a_loss_slower_than_decay_is_no_leak(cli):
    air = falling(3000, loss_per_h=DECAY_PER_H / 2)
    store_reference(cli, air)
    cli.store("dev", cycles(air))
    add(cli, options="--reference ref --device dev --atmosphere decaying")
    assert "slower than decay" in evaluated(cli)[0]["warnings"][0]


@pytest.mark.parametrize(
    ("air", "is_steady"), [(steady(1000), True), (falling(1000), False), (swinging(1000), False)]
)
def test_an_atmosphere_declared_constant_is_checked(cli, air, is_steady):
    store_reference(cli, air, noise=0.01)
    cli.store("dev", cycles(air))
    add(cli, options="--reference ref --device dev --atmosphere constant")
    document, _ = evaluated(cli)
    assert document["reference"]["stability"]["steady"] == is_steady
    assert any("not stable" in warning for warning in document["warnings"]) != is_steady


def test_only_time_that_both_cover_counts_and_a_shared_swing_is_no_noise(cli):
    air = swinging(1000)
    store_reference(cli, air, end=20, step=0.25)
    store_reference(cli, air, start=26, step=0.25)
    cli.store("dev", cycles(air, 0.5, 38.5, step=2, factor=1.3))
    add(cli)
    _, result = evaluated(cli)
    assert result["factor"]["value"] == approx(1.3, rel=1e-9)
    assert (result["n"], result["share"]) == (13, approx(26 / 44))
    assert rows(result)["type A"]["u"] < 1e-6 < 50 < result["mean"]["s_over_sqrt_n"]


def test_a_known_response_time_takes_out_the_lag(cli):
    air = falling(3000)
    store_reference(cli, air)
    cli.store("dev", cycles(air, factor=1 - 2 * DECAY_PER_H))  # two hours behind
    add(cli, options="--reference ref --device dev --atmosphere decaying --settle 10h")
    assert evaluated(cli)[1]["factor"]["value"] == approx(1 - 2 * 0.00755, abs=1e-4)
    cli("instrument", "set", "dev", "--response-time", "2h")
    assert evaluated(cli)[1]["factor"]["value"] == approx(1, rel=1e-6)


def test_a_known_clock_error_is_taken_out(cli):
    store_reference(cli, swinging(1000))
    cli.store("dev", cycles(swinging(1000), factor=1.1, ahead=-2))
    cli("instrument", "set", "dev", "--clock-offset", "-2h")
    add(cli)
    _, result = evaluated(cli)
    assert (result["n"], result["factor"]["value"]) == (44, approx(1.1, rel=1e-9))


def test_spot_samples_are_carried_by_the_decay(cli):
    air = falling(3000)
    samples = {hour: air(hour, hour + 1e-7) / 1.05 + 10 for hour in (5, 20, 44)}
    cli.store("ref", spots("radon", samples, uncertainty=30))
    cli.store("dev", cycles(air, factor=0.7))
    add(cli, options="--reference ref --device dev --atmosphere decaying")
    _, result = evaluated(cli)
    assert result["factor"]["value"] == approx(0.7, rel=1e-5)
    assert rows(result)["samples"]["u"] == approx(30 / math.sqrt(3))

    cli("exposure", "edit", "e", "--atmosphere", "varying")
    assert "cannot follow a varying atmosphere" in evaluated(cli, code=1)[1]["reason"]


def test_passive_detectors_get_the_integral_over_their_own_times(cli):
    air = falling(3000)
    store_reference(cli, air)
    add(cli, options="--reference ref --passive all --atmosphere decaying")
    cli("exposure", "join", "e", "part", "--passive", "--at", at(10.5), "--until", at(30.25))
    whole, part = evaluated(cli)[0]["results"]
    assert whole["exposure"]["value"] == approx(48 * air(0, 48))
    assert part["exposure"]["value"] == approx(19.75 * air(10.5, 30.25))
    assert part["exposure"]["u"] / part["exposure"]["value"] == approx(0.02, rel=0.01)


def test_a_moving_mean_waits_for_its_window_and_counts_fewer_readings(cli):
    store_reference(cli, steady(1000))
    raw = cycles(steady(1000), -5, 48, noise=0.1)
    cli.store(
        "dev",
        [
            raw[i]._replace(value=sum(r.value for r in raw[i - 5 : i + 1]) / 6, window=6 * HOUR)
            for i in range(5, len(raw))
        ],
    )
    add(cli)
    _, result = evaluated(cli)
    assert result["n"] == 44 - 5
    assert result["n_effective"] <= 44 / 6


def test_an_outlier_is_pointed_out_and_stays_until_it_is_excluded(cli):
    store_reference(cli, steady(1000))
    shown = cycles(steady(1000), noise=0.001)
    shown[20] = shown[20]._replace(value=5400, flags="R")
    cli.store("dev", shown)
    add(cli)
    _, result = evaluated(cli)
    assert [outlier["value"] for outlier in result["outliers"]] == [5400]
    assert result["factor"]["value"] == approx(1 / 1.1, rel=1e-3)

    cli("exposure", "exclude", "e", "--flag", "R", "--reason", "knocked")
    document, result = evaluated(cli)
    assert (document["revision"], result["n"], result["outliers"]) == (2, 43, [])
    assert result["factor"]["value"] == approx(1, rel=1e-3)

    cli("exposure", "exclude", "e", "--withdraw", "1", "--reason", "it was real")
    cli("exposure", "exclude", "e", "--from", at(19.5), "--to", at(22), "--reason", "door")
    assert evaluated(cli)[1]["n"] == 41
    assert cli.json("exposure", "show", "e", "--revision", "1")["results"][0]["n"] == 44


@pytest.mark.parametrize(
    ("shown", "why"),
    [
        (cycles(steady(0.01), noise=500), "not clearly above zero"),
        (cycles(steady(0)), "not clearly above zero"),
        (cycles(steady(-50)), "not clearly above zero"),
        (cycles(steady(1000), step=12), "3 readings after settling"),
        (cycles(steady(1000), start=38), "cover 23% of the window"),
    ],
)
def test_no_factor_comes_with_a_reason(cli, shown, why):
    store_reference(cli, steady(1000))
    cli.store("dev", shown)
    add(cli)
    document, result = evaluated(cli, code=1)
    assert (document["state"], result["factor"]) == ("failed", None)
    assert why in result["reason"]


def test_no_overlap_gives_no_factor(cli):
    store_reference(cli, steady(1000), start=26)
    cli.store("dev", cycles(steady(1000), end=26))
    add(cli)
    assert "0 cycles beside the reference" in evaluated(cli, code=1)[1]["reason"]


def test_the_factor_that_was_valid_then_is_used_and_expiry_is_told(cli):
    later = ["--adjusted", "--valid-from", at(100), "--valid-until", at(120)]
    cli("instrument", "set", "ref", "--factor", "1.155+-2%", *later)
    for name, start in (("early", 0), ("late", 110)):
        store_reference(cli, steady(1000), start=start, end=start + 48)
        cli.store("dev", cycles(steady(1000), start, start + 48, noise=1e-6))
        add(cli, name, start, start + 48)
    (early, first), (late, second) = evaluated(cli, "early"), evaluated(cli, "late")
    made_up = {found["code"]: found["text"] for found in early["findings"]}
    assert list(made_up) == ["stuck", "too-even"]
    assert (first["factor"]["value"], early["warnings"]) == (approx(1), [*made_up.values()])
    assert second["factor"]["value"] == approx(1.1)
    assert "factor of ref expired" in late["warnings"][0]


def test_a_reference_without_a_factor_is_not_traceable(cli):
    cli.store("bare", cycles(steady(1000)))
    cli.store("dev", cycles(steady(1000)))
    add(cli, options="--reference bare --device dev")
    assert evaluated(cli)[0]["traceable"] is False
    assert "NOT TRACEABLE" in cli("exposure", "show", "e").out


def test_a_background_run_serves_later_exposures_only(cli):
    cli.store("dev", cycles(steady(40), 50, 98, noise=0.05))
    add(cli, "zero", 50, 98, "--background --device dev")
    for name, start in (("before", 0), ("after", 100)):
        store_reference(cli, steady(400), start=start, end=start + 48)
        cli.store("dev", cycles(steady(400), start, start + 48, background=40))
        add(cli, name, start, start + 48)
    _, after = evaluated(cli, "after")
    background = cli.json("exposure", "show", "zero")["results"][0]["background"]
    assert background["value"] == approx(40, abs=3.5 * 2 / math.sqrt(44))
    assert after["factor"]["value"] == approx(400 / (440 - background["value"]))
    assert evaluated(cli, "before")[1]["factor"]["value"] == approx(400 / 440)

    cli("exposure", "cancel", "zero")
    assert evaluated(cli, "after")[1]["factor"]["value"] == approx(400 / 440)
