"""Counted readings of a reference and a device, and what an evaluation says of them."""

import math
import re
import shlex
import zlib

import numpy as np
import pytest

from drivers.reading import Reading
from tests.chamber import DECAY_PER_H, HOUR, T0, at

K = 1.1
GAS = f"--activity 3000+-1% --activity-time {at(0)} --volume 1.000(3) --device dev"
CONSTANT = "--reference ref --device dev --atmosphere constant"
DECAYING = "--reference ref --device dev --atmosphere decaying"


def level(value):
    return lambda t: value


def sealed(t):
    return 3000 * math.exp(-DECAY_PER_H * t) if t >= 0 else 10


def stepping(t):
    return (400, 2000, 1000, 3000)[int(max(t, 0) // 13) % 4]


def store(cli, name, air=lambda t: 1000, start=0, end=48, *, spoil=None, ahead=0, **given):
    """Counts of one for each Bq/m3 in half an hour. `spoil(hour, value)` gives what is logged."""
    random = np.random.default_rng([zlib.crc32(name.encode()), start + 100])
    factor = given.get("factor", 1 if name == "ref" else K)
    rows = []
    for t in np.arange(start, end, 0.5):
        value = float(random.poisson(air(t + 0.25) / factor + given.get("background", 0)))
        value = spoil(t, value) if spoil else value
        value, flags = value if isinstance(value, tuple) else (value, "")
        first = T0 + round((t + ahead) * HOUR)
        quantity = given.get("quantity", "radon")
        rows.append(Reading(quantity, first, first + HOUR // 2, value, flags=flags))
    cli.store(name, rows)


def equipped(cli):
    cli.configure(timezone="Europe/Prague")
    known = ["--background", "0+-0.5", "--valid-until", "2036-01-01"]
    cli("instrument", "set", "ref", "--factor", "1+-2%", "--certificate", "NMI-1", *known)
    cli("instrument", "set", "dev", *known)
    return cli


def evaluate(cli, name="e", code=0):
    return cli.json("exposure", "evaluate", name, "--no-report", code=code)


def told(shown):
    assert all(found["text"] in shown["warnings"] for found in shown["findings"])
    # A gross fault also widens U, which is said too.
    causes = [found for found in shown["findings"] if found["code"] != "imprecise"]
    return [(found["code"], found["instrument"], found["hold"]) for found in causes]


def follow_advice(cli, code, name="e"):
    """Paste the last command of that hold, as the terminal shows it."""
    said = cli("exposure", "show", name).err.splitlines()
    line = next(line for line in said if line.startswith(f"Hold '{code}'"))
    cli(*shlex.split(re.findall(r"'radoncal ([^']*)'", line)[-1]))


def assert_sound(shown, key="factor", truth=K):
    found = shown["results"][0][key]
    assert not any(hold for _, _, hold in told(shown))
    assert found["value"] == pytest.approx(truth, abs=found["U"])
    assert found["U"] < 0.06 * truth
