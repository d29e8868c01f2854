"""Findings whose advice is to take a file back and import it otherwise."""

import re

import numpy as np
import pytest

from tests.chamber import add, at
from tests.daq.monitors.counting import (
    DECAYING,
    GAS,
    K,
    assert_sound,
    equipped,
    evaluate,
    sealed,
    store,
    told,
)


@pytest.fixture
def lab(cli):
    return equipped(cli)


def counted(first_h, last_h):
    hours = np.arange(first_h, last_h)
    air = np.array([sealed(hour + 0.5) for hour in hours])
    return hours, np.random.default_rng(0).poisson(air / K).astype(float)


def write(cli, hours, values):
    rows = [f"{at(int(hour) + 1)},{value:.2f}" for hour, value in zip(hours, values, strict=True)]
    (cli.folder / "dev.csv").write_text("\n".join(["time,radon", *rows]) + "\n")
    cli("import", "dev.csv", "--instrument", "dev", "--unit", "Bq/m3")


def import_again(cli, shown, code, *more):
    advice = next(found["text"] for found in shown["findings"] if found["code"] == code)
    (imported,) = cli.json("imports", "list")["imports"]
    cli("imports", "retract", imported["id"], "--reason", code)
    options = re.findall(r"'(--[^']*)'", advice)[-1].split()
    cli("import", "dev.csv", "--instrument", "dev", *more, *options)


@pytest.mark.parametrize("window_h", [6, 12])
def test_a_moving_mean(lab, window_h):
    hours, values = counted(-window_h + 1, 240)
    write(lab, hours[window_h - 1 :], np.convolve(values, np.ones(window_h) / window_h, "valid"))
    add(lab, end=240, options=f"{GAS} --settle 24h")
    shown = evaluate(lab)
    assert ("moving-mean", "dev", True) in told(shown)
    import_again(lab, shown, "moving-mean", "--unit", "Bq/m3")
    mended = evaluate(lab)
    assert told(mended) == []
    assert_sound(mended)


def test_another_unit(lab):
    store(lab, "ref", sealed)
    hours, values = counted(0, 48)
    write(lab, hours, values / 37)
    add(lab, options=DECAYING)
    shown = evaluate(lab)
    assert told(shown) == [("implausible", "dev", True)]
    import_again(lab, shown, "implausible")
    assert_sound(evaluate(lab))
