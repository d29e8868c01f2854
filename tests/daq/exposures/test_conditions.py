"""The chamber's climate: a reference that reports for another, and the lab's limits."""

import pytest
from pytest import approx

from drivers.reading import Reading
from tests.chamber import HOUR, T0, add, at, cycles, evaluated, steady

NORMAL = ["--normal-pressure", "101.325 kPa", "--normal-temperature", "0"]
THINNER = 950 / 1013.25 * 273.15 / 295.15


def record(cli, quantity, value):
    """`value` is one for all of the time, or a function of the hour."""
    values = [value(hour) if callable(value) else value for hour in range(48)]
    starts = range(T0, T0 + 48 * HOUR, HOUR)
    cli.store(
        "ref", [Reading(quantity, t, t + HOUR, v) for t, v in zip(starts, values, strict=True)]
    )


def expose(cli, *options, shown=1000.0):
    known = ["--certificate", "NMI-1", "--background", "0+-0.1"]
    cli("instrument", "set", "ref", "--factor", "1+-2%", *known, *options)
    cli.store("ref", cycles(steady(shown), noise=0.02, seed=1))
    cli.store("dev", cycles(steady(1000), factor=1.1, noise=0.02, seed=2))
    add(cli, options="--reference ref --device dev --passive badge")


def findings(cli):
    return [(f["code"], f["hold"]) for f in evaluated(cli)[0]["findings"]]


def test_a_reference_that_reports_for_standard_conditions_is_converted(cli):
    expose(cli, *NORMAL, shown=1000 / THINNER)
    record(cli, "pressure", 950)
    record(cli, "temperature", 22)
    shown, device = evaluated(cli)
    badge = next(each for each in shown["results"] if each["instrument"] == "badge")
    assert device["factor"]["value"] == approx(1.1, rel=0.01)
    assert badge["exposure"]["value"] == approx(48_000, rel=0.01)
    assert shown["reference"]["mean"]["value"] == approx(1000, rel=0.01)
    rows = {row["name"]: row for row in device["budget"]}
    assert (rows["pressure"]["u"], rows["temperature"]["u"]) == (2, 0.5)
    assert rows["pressure"]["sensitivity"] == approx(1.1 / 950, rel=0.01)
    assert "reports for 1013.25 hPa and 0 degC" in " ".join(
        cli("instrument", "show", "ref").out.split()
    )
    cli("verify")


def test_without_the_chambers_pressure_it_gives_no_result(cli):
    expose(cli, "--normal-pressure", "1013.25")
    assert "pressure was not recorded" in evaluated(cli, code=1)[1]["reason"]
    cli("instrument", "set", "ref", "--normal-pressure", "ambient")
    assert evaluated(cli)[1]["factor"]["value"] == approx(1.1, rel=0.01)


def test_the_next_certificate_keeps_how_it_reports(cli):
    expose(cli, *NORMAL)
    later = ["--factor", "1.01+-2%", "--certificate", "NMI-2", "--valid-from", at(100)]
    shown = cli.json("instrument", "set", "ref", *later, "--normal-temperature", "ambient")
    terms = next(e["terms"] for e in shown["history"] if e["certificate"] == "NMI-2")
    assert terms == {"normal_pressure": 1013.25, "normal_temperature": None}
    assert any("report for 1013.25 hPa." in warning for warning in shown["warnings"])


def test_a_pressure_in_another_unit_is_refused(cli):
    given = ["--factor", "1+-2%", "--normal-pressure", "101.3"]
    assert "Write its unit" in cli("instrument", "set", "ref", *given, code=2).err


@pytest.mark.parametrize(
    ("temperature", "expected"),
    [
        (27.9, []),
        (lambda hour: 35 if hour < 4 else 22, []),
        (lambda hour: 28.1 if hour == 20 else 22, [("climate", False)]),
        (28.1, [("climate", True)]),
        (17.9, [("climate", True)]),
        (None, [("climate", False)]),
    ],
    ids=["inside", "while settling", "an excursion", "too warm", "too cold", "not recorded"],
)
def test_the_limits_of_climate(cli, temperature, expected):
    cli.configure("[evaluation.climate]\ntemperature = [18, 28]")
    expose(cli)
    if temperature:
        record(cli, "temperature", temperature)
    assert [found for found in findings(cli) if found[0] == "climate"] == expected


def test_a_climate_outside_the_limits_stops_the_certificate_until_it_is_accepted(cli):
    expose(cli)
    record(cli, "humidity", 85)
    assert "climate" not in dict(findings(cli))
    cli.configure("[evaluation.climate]\nhumidity = [20, 70]")
    assert ("climate", True) in findings(cli)
    issue = ["certificate", "issue", "e", "--instrument", "dev", "--signatory", "A", "--out", "out"]
    assert "humidity averaged 85 %" in cli(*issue, code=1).err
    cli(*issue, "--accept", "climate", "--reason", "as ordered")
    cli("verify")
