"""A real run: an AlphaGUARD and TERA probes in a barrel, from sestami/Vyzkumak."""

import pytest

from tests.support import shared


def test_the_barrel_run_gives_the_independently_computed_values(cli):
    cli.configure(timezone="Europe/Prague")
    files = {"ag": "alphaguard.txt", "p8": "tera_RDN_17008.tab", "p10": "tera_RDN_17010.tab"}
    for name, file in files.items():
        cli("import", shared(f"data/instruments/barrel2019_{file}"), "--instrument", name)
    radon = {name: cli.exported("--instrument", name, "--quantity", "radon") for name in files}
    assert [len(rows) for rows in radon.values()] == [73, 88, 88]
    assert sum(float(row["value"]) for row in radon["ag"]) == 23_645

    period = ["--start", "2019-05-10 15:00", "--end", "2019-05-13 15:00"]
    members = ["--reference", "ag", "--device", "p8", "--device", "p10"]
    cli("exposure", "add", "barrel", *period, "--atmosphere", "decaying", *members)
    shown = cli.json("exposure", "evaluate", "barrel")

    reference, (p8, p10) = shown["reference"], shown["results"]
    assert (shown["state"], shown["revision"], shown["traceable"]) == ("evaluated", 1, False)
    assert reference["n"] == 68
    assert reference["mean"]["value"] == pytest.approx(323.3, abs=0.05)
    assert reference["at_reference_time"]["value"] == pytest.approx(415.2, abs=0.05)
    assert reference["at_reference_time"]["u"] == pytest.approx(4.2, abs=0.05)
    loss = reference["loss_rate"]["relative_to_decay"]
    assert (round(loss["value"], 2), round(loss["u"], 2)) == (0.82, 0.06)
    assert reference["loss_rate"]["verdict"] != "leak"
    assert (p8["n"], p10["n"]) == (67, 67)
    assert 0.875 <= round(p8["factor"]["value"], 3) <= 0.878
    assert 1.428 <= round(p10["factor"]["value"], 3) <= 1.430
    assert round(p8["u_type_a_independent"], 3) == 0.010
    assert round(p10["u_type_a_independent"], 3) == 0.025
    # As the manual reports it.
    assert not any(found["hold"] for found in shown["findings"])
    assert sorted((found["code"], found["instrument"]) for found in shown["findings"]) == [
        *[("flagged", "ag")] * 2,
        *[("no-background", name) for name in ("ag", "p10", "p8")],
    ]
