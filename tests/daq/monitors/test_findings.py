"""Faults in counted readings, through the commands: what is said, and whether the advice mends."""

import math

import numpy as np
import pytest

from daq.exposures.atmosphere import exposures_between
from daq.results.revisions import load_readings
from daq.store import results
from drivers.times import format_time
from tests.chamber import DECAY_PER_H, HOUR, T0, add, at, work_off
from tests.daq.certificates.bench import text_of
from tests.daq.monitors.counting import (
    CONSTANT,
    DECAYING,
    GAS,
    K,
    assert_sound,
    equipped,
    evaluate,
    follow_advice,
    level,
    sealed,
    stepping,
    store,
    told,
)


@pytest.fixture
def lab(cli):
    return equipped(cli)


def during(start, end, new):
    return lambda t, value: new(value) if start <= t < end else value


def every(n, new):
    return lambda t, value: new(value) if round(2 * t) % n == 3 else value


FAULTS = {
    "stuck": ("stuck", during(20, 32, lambda v: 700), (20, 32)),
    "filled in": ("straight", lambda t, v: 600 + 7 * (t - 20) if 20 <= t < 32 else v, (20, 32)),
    "dead": ("zeros", during(36, 48, lambda v: 0), (36, 48)),
    "drop-outs": ("zeros", every(7, lambda v: 0), (5, 47.5)),
    "error code": ("spikes", during(30, 30.5, lambda v: 9999), (30, 30.5)),
    "spikes": ("spikes", every(7, lambda v: 2 * v), (5, 47.5)),
    "flags": ("flagged", every(4, lambda v: (1.14 * v, "vibration")), (5.5, 48)),
    "gain": ("step", during(30, 48, lambda v: 1.3 * v), (30, 48)),
    "episode": ("step", during(19, 30, lambda v: 0.7 * v), (19, 30)),
    "slow": ("settling", during(0, 9.5, lambda v: 0.5 * v), (4, 9.5)),
}


@pytest.mark.parametrize("whose", ["dev", "ref"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_instrument_and_period_and_the_advice_mends_it(lab, fault, whose):
    code, spoil, period = FAULTS[fault]
    for name in ("ref", "dev"):
        store(lab, name, spoil=spoil if name == whose else None)
    add(lab, "level 1", options=CONSTANT)
    shown = evaluate(lab, "level 1", code=None)
    assert told(shown) == [(code, whose, True)]
    found = shown["findings"][0]
    assert (found["start"], found["end"]) == tuple(format_time(T0 + int(t * HOUR)) for t in period)
    assert found["concerns"] == (None if whose == "ref" else ["dev"])
    # With a quarter of the readings dead there is no factor, and it would be a third off.
    error = abs(shown["results"][0]["factor"]["value"] / K - 1) if fault != "dead" else 0.375
    assert found["effect"] == pytest.approx(error, rel=0.3, abs=0.01)

    follow_advice(lab, code, "level 1")
    assert_sound(evaluate(lab, "level 1"))
    lab("verify")


@pytest.mark.parametrize(
    ("air", "options"),
    [(sealed, DECAYING), (sealed, GAS), (stepping, CONSTANT), (stepping, "--reference ref")],
    ids=["decaying", "gas", "steps that both see", "steps for a passive detector"],
)
def test_sound_runs_have_no_finding(lab, air, options):
    store(lab, "ref", air, -24)
    store(lab, "dev", air, -24)
    add(lab, options=f"{options} --passive badge")
    assert told(evaluate(lab)) == []


@pytest.mark.parametrize(
    ("air", "options", "whose", "ahead"),
    [
        (sealed, DECAYING, "dev", -12),
        (sealed, DECAYING, "dev", 3),
        (sealed, DECAYING, "ref", 6),
        (sealed, GAS, "dev", -6),
        (sealed, "--reference ref --device dev", "dev", -12),
        (stepping, "--reference ref --device dev", "dev", 2),
    ],
)
def test_a_wrong_clock(lab, air, options, whose, ahead):
    for name in ("ref", "dev"):
        store(lab, name, air, -24, 72, ahead=ahead * (name == whose))
    add(lab, options=options)
    assert told(evaluate(lab)) == [("clock", whose, True)]
    follow_advice(lab, "clock")
    assert_sound(evaluate(lab))


@pytest.mark.parametrize(("whose", "since"), [("dev", 0), ("ref", 0), ("dev", -24)])
def test_a_wrong_clock_where_only_the_other_file_shows_the_filling(lab, whose, since):
    other = "ref" if whose == "dev" else "dev"
    ahead = -6 if since else 3
    store(lab, whose, sealed, -24 - since, 72, ahead=ahead)
    store(lab, other, sealed, since, 72)
    add(lab, options=DECAYING)
    assert told(evaluate(lab)) == [("clock", whose, True)]


def slow(response_h):
    """What diffuses into a detector from `sealed` air."""
    rate = 1 / response_h
    kept = rate / (rate - DECAY_PER_H)
    return lambda t: kept * (sealed(t) - 3000 * math.exp(-rate * t)) if t >= 0 else 10


@pytest.mark.parametrize(("options", "whose"), [(GAS, "dev"), (DECAYING, "dev"), (DECAYING, "ref")])
def test_a_slow_detector_trails_decaying_air_however_long_it_settles(lab, options, whose):
    for name in ("ref", "dev"):
        store(lab, name, slow(6) if name == whose else sealed, end=96)
    add(lab, end=96, options=f"{options} --settle 40h")
    assert told(evaluate(lab)) == [("slow", whose, True)]
    lab("instrument", "set", whose, "--response-time", "6h")
    assert_sound(evaluate(lab))


@pytest.mark.parametrize(
    ("reference", "device", "options"),
    [(slow(6), slow(6), DECAYING), (sealed, slow(0.5), DECAYING), (sealed, slow(0.5), GAS)],
    ids=["air that rises slowly", "a usual response", "a usual response to a gas standard"],
)
def test_a_slow_rise_that_is_no_fault(lab, reference, device, options):
    store(lab, "ref", reference, -24, 96)
    store(lab, "dev", device, -24, 96)
    add(lab, end=96, options=options)
    assert told(evaluate(lab)) == []


@pytest.mark.parametrize("gain", [1, 1.08])
def test_a_usual_response_to_swinging_air_holds_nothing_and_hides_nothing(lab, gain):
    def swinging(t):
        return 20_000 if abs(t) ** 1.3 % 45 < 30 else 4000  # at uneven times

    def trailing(t):
        return np.average(
            [swinging(t - ago) for ago in np.arange(0, 3, 0.05)], weights=0.9 ** np.arange(60)
        )

    store(lab, "ref", swinging, end=96)
    store(lab, "dev", trailing, end=96, spoil=during(50, 96, lambda v: gain * v))
    add(lab, end=96)
    shown = evaluate(lab)
    assert [code for code, _, hold in told(shown) if hold] == ["step"] * (gain != 1)


def test_a_device_that_shows_no_filling_does_not_outvote_those_that_do(lab):
    def filled_late(t):
        return sealed(t - 3)

    store(lab, "ref", filled_late, -24)
    store(lab, "dev", filled_late, -24)
    store(lab, "elsewhere", level(2500))
    add(lab, options=f"{DECAYING} --device elsewhere")
    assert {whose for _, whose, _ in told(evaluate(lab))} == {"elsewhere"}


def test_a_column_of_pressures_taken_for_radon(lab):
    store(lab, "ref")
    store(lab, "dev", spoil=lambda t, v: round(985 + 2 * math.sin(t / 9) + v / 200, 1))
    add(lab, options=CONSTANT)
    assert told(evaluate(lab)) == [("too-even", "dev", False)]


def test_readings_from_before_the_start_ask_for_an_evaluation(lab):
    store(lab, "dev", sealed, 6, 60, ahead=-6)
    add(lab, options=GAS)
    assert told(evaluate(lab)) == []
    store(lab, "dev", sealed, -12, 4, ahead=-6)
    store(lab, "dev", sealed, 4, 5, ahead=-6)
    assert lab.json("exposure", "show", "e")["pending"]
    work_off(lab, "exposure")
    assert told(lab.json("exposure", "show", "e")) == [("clock", "dev", True)]


@pytest.mark.parametrize("background", [0, 40], ids=["a factor of 41", "no factor at all"])
def test_another_unit(lab, background):
    lab("instrument", "set", "dev", "--background", f"{background}+-0.01", "--valid-from", at(-1))
    store(lab, "ref")
    store(lab, "dev", spoil=lambda t, v: v / 37, background=background)
    add(lab)
    shown = evaluate(lab, code=1 if background else 0)
    assert told(shown) == [("implausible", "dev", True)]
    assert "--unit pCi/L" in shown["findings"][0]["text"]


def test_the_majority_says_whose_fault_it_is(lab):
    for name in ("ref", "dev", "b", "c"):
        spoil = during(30, 48, lambda v: 1.2 * v) if name == "b" else None
        store(lab, name, stepping, spoil=spoil)
        spoil = during(130, 148, lambda v: 1.2 * v) if name == "ref" else None
        store(lab, name, stepping, 100, 148, spoil=spoil)
    options = "--reference ref --device dev --device b --device c"
    add(lab, options=options)
    add(lab, "f", 100, 148, options)
    own, shared = evaluate(lab, "e"), evaluate(lab, "f")
    assert (told(own), own["findings"][0]["concerns"]) == ([("step", "b", True)], ["b"])
    assert (told(shared), shared["findings"][0]["concerns"]) == ([("step", "ref", True)], None)
    assert not any(
        f["hold"] for x in lab.json("fit", "c", "e")["levels"] for f in x.get("findings", [])
    )
    assert "Hold 'step': e: b makes a step" in lab("fit", "b", "e").err


def test_a_fault_while_settling_concerns_only_what_was_collecting_then(lab):
    store(lab, "ref", spoil=during(1, 1.5, lambda v: 65535))
    store(lab, "dev")
    add(lab, options=f"{CONSTANT} --passive badge")
    (found,) = evaluate(lab)["findings"]
    assert (found["code"], found["hold"], found["concerns"]) == ("spikes", True, ["badge"])
    with lab.lab().database.read() as connection:
        parameters = results.latest(connection, "exposure", "e").parameters
        series = load_readings(connection, parameters)
    stays = [(T0, T0 + 48 * HOUR), (T0 + 2 * HOUR, T0 + 48 * HOUR)]
    whole, later = exposures_between(parameters, series, stays)
    assert (told(whole), told(later)) == ([("spikes", "ref", True)], [])


def test_a_gap_holds_a_passive_detector_unless_it_is_accounted_for(lab):
    store(lab, "ref", end=20)
    store(lab, "ref", start=26)
    store(lab, "dev")
    add(lab, options="--reference ref --passive badge")
    assert told(evaluate(lab)) == [("gap", "ref", True)]
    lab("exposure", "edit", "e", "--device", "dev")
    assert told(evaluate(lab)) == [("gap", "ref", False)]


def test_gas_that_escapes(lab):
    store(lab, "dev", lambda t: sealed(t) * (0.8 if t > 30 else 1))
    add(lab, options=f"{GAS} --passive badge")
    shown = evaluate(lab)
    assert (told(shown), shown["findings"][0]["concerns"]) == ([("lost", "dev", True)], None)
    follow_advice(lab, "lost")
    assert_sound(evaluate(lab))


def test_a_calibrated_monitor_speaks_against_a_gas_standard(lab):
    for name in ("ref", "dev"):
        store(lab, name, lambda t: 0.85 * sealed(t))
    add(lab, options=f"{GAS} --device ref")
    (found,) = evaluate(lab)["findings"]
    assert (found["code"], found["hold"], found["concerns"]) == ("disagreement", True, None)
    assert found["effect"] == pytest.approx(0.15, abs=0.02)


@pytest.mark.parametrize(("factor", "holds"), [(1.12, []), (1.25, [False]), (1.5, [True])])
def test_a_factor_against_the_last_calibration(lab, factor, holds):
    for name, start, true in (("last", 0, K), ("e", 1000, factor)):
        store(lab, "ref", start=start, end=start + 48)
        store(lab, "dev", start=start, end=start + 48, factor=true)
        add(lab, name, start, start + 48)
        shown = evaluate(lab, name)
    assert told(shown) == [("last-factor", "dev", hold) for hold in holds]
    # Neither a trifle in the old result, nor the new factor once it is typed in, revises it.
    lab("exposure", "edit", "last", "--settle", "5h")
    lab("instrument", "set", "dev", "--factor", f"{factor}+-2%")
    assert (evaluate(lab, "last")["revision"], evaluate(lab)["revision"]) == (2, 1)


@pytest.mark.parametrize(("air", "hold"), [(level(1000), False), (stepping, True), (sealed, True)])
def test_one_value_throughout_holds_only_if_the_air_is_seen_to_change(lab, air, hold):
    store(lab, "ref", spoil=lambda t, v: round(np.mean([air(h) for h in range(4, 48)])))
    store(lab, "dev", air)
    add(lab)
    assert told(evaluate(lab, code=None)) == [("stuck", "ref", hold)]


@pytest.mark.parametrize(("hour", "expected"), [(3, []), (4, [("step", "dev", False)])])
def test_a_step_at_the_first_reading_that_counts(lab, hour, expected):
    store(lab, "ref")
    store(lab, "dev", spoil=during(hour, 48, lambda v: 1.3 * v))
    add(lab, options=CONSTANT)
    assert told(evaluate(lab)) == expected


def test_a_rise_at_the_first_reading_beside_a_gas_standard(lab):
    store(lab, "dev", sealed, spoil=during(4, 48, lambda v: 1.3 * v))
    add(lab, options=GAS)
    assert told(evaluate(lab)) == [("step", "dev", False)]


def test_recorded_thoron(lab):
    store(lab, "ref")
    store(lab, "ref", level(500), quantity="thoron")
    store(lab, "dev")
    add(lab)
    assert told(evaluate(lab)) == [("thoron", "ref", True)]


def test_a_background_that_is_measured_afterwards(lab):
    store(lab, "ref", level(200))
    store(lab, "new", lambda t: 200 * (t < 50), end=96, background=30)
    add(lab, options="--reference ref --device new")
    assert told(evaluate(lab)) == [("no-background", "new", False)]
    add(lab, "zero", 60, 96, "--background --device new")
    assert told(evaluate(lab, "zero")) == []
    assert told(lab.json("exposure", "show", "e")) == [("background", "new", True)]
    follow_advice(lab, "background")
    assert_sound(evaluate(lab))


def test_a_background_from_air_with_radon_in_it_holds_what_rests_on_it(lab):
    for name in ("ref", "dev"):
        store(lab, name, lambda t: 25 if t < 30 else 200, end=80)
    add(lab, "zero", 0, 28, "--background --device dev --device ref")
    add(lab, "e", 32, 80)
    assert told(evaluate(lab, "zero")) == [("not-radon-free", "ref", True)]
    assert {code for code, _, hold in told(evaluate(lab)) if hold} == {"background-run"}
    follow_advice(lab, "background-run")
    assert_sound(evaluate(lab))


def test_one_run_declared_twice(lab):
    store(lab, "ref", level(600))
    store(lab, "dev", level(3), spoil=lambda t, v: 200 * v)
    for name, start, end in (("a", 0, 24), ("b", 0, 24), ("c", 20, 48)):
        add(lab, name, start, end)
    assert told(lab.json("fit", "dev", "a", "c")) == []  # they share only c's settling
    assert told(lab.json("fit", "dev", "a", "b")) == [("overlap", "dev", True)]


def test_a_hold_stops_the_certificate_and_stands_in_the_report(lab):
    store(lab, "ref", spoil=during(46, 48, lambda v: 0))
    store(lab, "dev")
    add(lab, options=CONSTANT)
    ran = lab("exposure", "evaluate", "e")
    assert "Held by: zeros (ref)." in ran.out
    assert "from 2026-01-02 23:00 CET to 2026-01-03 01:00 CET" in ran.err
    (report,) = (lab.folder / "reports").glob("*.pdf")
    assert "ref reads zero in 4 readings" in text_of(report)
    issue = ["certificate", "issue", "e", "--instrument", "dev", "--signatory", "A", "--out", "out"]
    assert "--accept zeros" in lab(*issue, code=1).err
