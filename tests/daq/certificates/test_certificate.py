"""The reference's factor is 1.00 ± 0.02, which dominates: a factor of 1.25 has U = 0.050."""

import re

import pytest
from dsi_unit import DsiUnit
from PIL import Image
from pypdf import PdfReader

from drivers.times import DAY, format_time
from tests.daq.certificates.bench import (
    CYCLES,
    START,
    equip,
    expose,
    found,
    hourly,
    issue,
    pages_of,
    period,
    text_of,
    valid_dcc,
    wobbling,
)

# The unit checker takes \percent for the deprecated \per, and announces each marked non-SI unit.
pytestmark = pytest.mark.filterwarnings("ignore:The dsi string", "ignore:Parsing a correctly")
NUMBERS = ("si:value", "si:valueExpandedMU", "si:coverageFactor")


@pytest.fixture
def low(cli):
    equip(cli)
    expose(cli)
    return cli


def test_a_certificate_has_what_iso_17025_asks(low):
    Image.new("RGBA", (300, 100), "navy").save("logo.png")
    low.configure(
        '[certificates]\naddress = "1 Lab Road\\nLabtown"\nlogo = "logo.png"\n'
        'number = "RN/{serial:03}"\n[certificates.wording]\ntitle = "Kalibrierschein"\n'
        'method = "Procedure P-7."\naccreditation = "Accredited as K-1"\n',
        timezone="Europe/Prague",
    )
    given = ["--condition", "Scratched case", "--settings", "1 h cycle", "--role", "Head"]
    given += ["--customer-address", "2 Client Street", "--received", "2024-03-01", "--order", "O-9"]
    issued = issue(low, "low", *given)

    assert issued["paths"] == ["out/RN_001.pdf", "out/RN_001.xml"]
    (of_made_up_readings,) = issued["warnings"]
    assert "less noise than counting" in of_made_up_readings
    pages = pages_of(issued["paths"][0])
    assert len(pages) == 2
    for number, page in enumerate(pages, 1):
        assert "RN/001" in page
        assert f"Page {number} of 2" in page
        assert "DRAFT" not in page
    expected = [
        *given[1::2],
        *("Kalibrierschein", "Test Laboratory", "1 Lab Road · Labtown", "Accredited as K-1"),
        *("Customer Ltd", "Monitor 3", "SN-42", "2024-03-04 to 2024-03-06", "Procedure P-7."),
        *("1.250 ± 0.050 (k = 2.00)", "(10.0 ± 2.0) Bq/m³", "1000 ± 40", "21.0 20.5 to 21.5"),
        *("2024-03-04 01:00 to 2024-03-06 01:00 CET", "certificate NMI-17", "A. Example"),
        *("relate only to the item", "End of Kalibrierschein RN/001"),
    ]
    assert [text for text in expected if text not in " ".join(pages)] == []
    assert len(PdfReader(issued["paths"][0]).pages[0].images) == 1
    assert set(found(valid_dcc(issued["paths"][1]), "dcc:countryCodeISO3166_1")) == {"CZ"}


def test_the_dcc_of_several_levels_is_valid_and_has_the_numbers_of_the_pdf(low):
    expose(low, "high", 8000.0, day=3)
    pdf, xml = issue(low, "high", "low", "--tolerance", "25%")["paths"]
    tree, text = valid_dcc(xml), text_of(pdf)

    units = set(found(tree, "si:unit"))
    assert r"\becquerel\metre\tothe{-3}" in units
    assert all(DsiUnit(unit).valid for unit in units)
    printed = set(re.findall(r"\d+(?:\.\d+)?", text))
    stated = {number.lstrip("-") for name in NUMBERS for number in found(tree, name)}
    assert len(stated) > 12
    assert stated <= printed

    def quantity(kind):
        columns = (found(tree, f"dcc:quantity[@refType='{kind}']/si:real//{n}") for n in NUMBERS)
        return list(zip(*columns, strict=True))

    # The reference's uncertainty is common to the levels, so it does not average down.
    assert quantity("radoncal_calibrationFactor") == [("1.250", "0.050", "2.00")]
    assert "Overall 1.250 0.050 2.00" in text
    assert quantity("basic_referenceValue") == [("1000", "40", "2.00"), ("8000", "320", "2.00")]
    assert "1 48 1000 ± 40 2.00 800 1.250 0.050 2.00 2 48 8000 ± 320 2.00 6400 1.250" in text
    assert quantity("radoncal_relativeError") == [("-20.0", "3.2", "2.00")] * 2


def test_levels_that_disagree_are_said_to(low):
    expose(low, "high", 8000.0, day=3, factor=1.4)
    issued = issue(low, "low", "high")
    assert issued["content"]["factor"]["U"] > 0.15
    assert "Prefer the factor of the nearest level" in text_of(issued["paths"][0])


def test_no_uncertainty_is_stated_below_the_cmc(low):
    expose(low, "high", 8000.0, day=3)
    expose(low, "top", 20_000.0, day=6)
    low.configure(
        '[certificates]\ncmc = [{from = 300, to = 2000, uncertainty = "6.5%"},\n'
        '{from = 2000, to = 10000, uncertainty = "3%"}]\n'
    )
    issued = issue(low, "low", "high", "top")
    content, text = issued["content"], text_of(issued["paths"][0])
    # 6.5 % of 1.25 is 0.08125, which ordinary rounding would undercut.
    assert [level["factor"]["U"] for level in content["levels"]] == [0.082, 0.050, 0.050]
    assert content["levels"][0]["reference"]["U"] == 65
    assert "1.250 ± 0.082" in text
    assert "the CMC is stated instead" in text
    assert re.findall(r"Level (\d): This level is outside", text) == ["3"]


@pytest.mark.parametrize(
    ("tolerance", "rule", "verdict", "in_dcc"),
    [
        ("23.2%", "guarded", "pass", "pass"),
        ("23.1%", "guarded", "conditional pass", "conditionalPass"),
        ("18%", "guarded", "conditional fail", "conditionalFail"),
        ("18%", "simple", "fail", "fail"),
    ],
)
def test_an_error_of_20_percent_is_judged_by_the_rule(low, tolerance, rule, verdict, in_dcc):
    pdf, xml = issue(low, "low", "--tolerance", tolerance, "--decision-rule", rule)["paths"]
    assert f"Conformity: {verdict}." in text_of(pdf)
    assert {"guarded": "Guard band", "simple": "Simple acceptance"}[rule] in text_of(pdf)
    assert set(found(valid_dcc(xml), "dcc:conformity")) == {in_dcc}


def test_picocuries_on_request_with_the_si_value_first_in_the_dcc(low):
    pdf, xml = issue(low, "low", "--unit", "pCi/L")["paths"]
    text, tree = text_of(pdf), valid_dcc(xml)
    assert "27.0 ± 1.1 2.00 21.6 1.250" in text  # 1000, 40 and 800 over 37
    assert "(0.270 ± 0.054) pCi/L" in text
    assert "Bq/m³" not in text
    assert found(tree, "*[@refType='basic_referenceValue']//si:value") == ["1000", "27.0"]
    assert all(DsiUnit(unit).valid for unit in found(tree, "si:unit"))


def test_names_stay_text(cli):
    name, customer = "=Žluť <b>&amp;", '=Müller & Søn <font size="99">{0} $x_$ Ωμέγα Радон'
    equip(cli, name)
    expose(cli, name, device=name)
    given = ["--customer", customer, "--remark", "a\x07b", "--order", " ", "--role", " Head "]
    pdf, xml = issue(cli, name, *given, device=name)["paths"]
    tree = valid_dcc(xml)
    assert customer in text_of(pdf)
    assert f"Laboratory's ID {name}" in text_of(pdf)
    assert found(tree, "dcc:customer/dcc:name/dcc:content") == [customer]
    assert name in found(tree, "dcc:item//dcc:value")


def test_a_name_that_the_font_lacks_is_refused_rather_than_garbled(low):
    assert "certificates.fallback_font" in issue(low, "low", "--customer", "放射線", code=2)
    assert low.json("certificate", "list") == {"certificates": []}


def test_a_background_run_and_a_gas_standard(cli):
    cli.store("dut", hourly(START, wobbling(10.0, 2.0)))
    cli("exposure", "add", "zero", *period(0), "--background", "--device", "dut")
    cli("exposure", "evaluate", "zero")
    # 2000 Bq in 2 m3, decaying with a half-life of 3.8232 d, and shown 1.25 times too low.
    shown = [10 + 800 * 0.5 ** ((n + 0.5) / 24 / 3.8232) for n in range(CYCLES)]
    noisy = map(sum, zip(shown, wobbling(0, 2), strict=True))
    cli.store("dut", hourly(START + 3 * DAY, noisy))
    gas = ["--activity", "2000+-2%", "--activity-time", format_time(START + 3 * DAY)]
    gas += ["--volume", "2.000(2)", "--gas-certificate", "G-5"]
    cli("exposure", "add", "gas", *period(3), *gas, "--device", "dut")
    cli("exposure", "evaluate", "gas")

    issued = issue(cli, "zero", "gas")
    text = text_of(issued["paths"][0])
    assert "1.250 ± 0.050" in text
    assert "gas standard of 2000 Bq at 2024-03-07 00:00 UTC: certificate G-5" in text
    assert "from background run zero, was subtracted at level 1" in text
    assert sorted(issued["exposures"]) == ["gas", "zero"]
    assert "the customer (--customer)" in issued["warnings"][-1]
    valid_dcc(issued["paths"][1])
    assert "report issue" in issue(cli, "zero", code=2)


def test_a_passive_detector_is_certified_its_exposure(cli):
    equip(cli)
    expose(cli, more=["--passive", "track"])
    pdf, xml = issue(cli, "low", device="track")["paths"]
    assert "(48000 ± 1900) Bq h/m³" in text_of(pdf)
    assert r"\becquerel\hour\metre\tothe{-3}" in found(valid_dcc(xml), "si:unit")
    assert "passive" in issue(cli, "low", "--tolerance", "5%", device="track", code=2)


def test_the_chain_runs_through_a_standard_that_was_calibrated_here(low):
    low("instrument", "adopt", "dut")
    low.store("dut", hourly(START + 3 * DAY, [810.0] * CYCLES))
    low.store("field", hourly(START + 3 * DAY, wobbling(500, 2)))
    low("exposure", "add", "next", *period(3), "--reference", "dut", "--device", "field")
    low("exposure", "evaluate", "next")
    text = text_of(issue(low, "next", device="field")["paths"][0])
    assert "2.000 ± 0.080" in text
    assert "'dut' (Monitor 3, serial number SN-42): calibrated in this laboratory" in text
    assert "Behind it: Transfer standard 'ref': certificate NMI-17" in text
    assert "No background was determined" in text


@pytest.mark.parametrize(
    ("section", "said"),
    [
        ("cmc = 5", "percentage"),
        ('cmc = [{from = 9, to = 3, uncertainty = "5%"}]', "below"),
        ('cmc = [{form = 9, uncertainty = "5%"}]', "'from'"),
        ('number = "{year}"', "{serial}"),
        ('number = "{serial"', "{serial}"),
        ('country = "Czechia"', "two-letter"),
        ('logo = "radoncal.toml"', "PNG or JPEG"),
        ('logo = "missing.png"', "missing.png"),
        ('fallback_font = "radoncal.toml"', "TrueType"),
    ],
)
def test_bad_settings_are_named(low, section, said):
    low.configure(f"[certificates]\n{section}\n")
    error = issue(low, "low", code=2)
    assert said in error
    assert f"certificates.{section.split()[0]}" in error
