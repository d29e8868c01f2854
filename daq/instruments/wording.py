"""The register in words, for the terminal and the page alike."""

from daq.instruments.documents import ReturnedChanged, ShownCheck
from daq.store.characteristics import FactorTerms
from drivers.times import format_time


def range_text(terms: FactorTerms) -> str:
    low, high = (f"{end:.0f}" for end in terms["range"])
    return f"at {low} Bq/m3" if low == high else f"from {low} to {high} Bq/m3"


def normal_text(terms: FactorTerms) -> str:
    stated = (terms.get("normal_pressure"), "hPa"), (terms.get("normal_temperature"), "degC")
    return " and ".join(f"{value:g} {unit}" for value, unit in stated if value is not None)


def terms_text(terms: FactorTerms) -> str:
    said = [
        "range" in terms and range_text(terms),
        "drift" in terms and f"drift {100 * terms['drift']:g} % a year",
        "common" in terms and f"{100 * terms['common']:g} % in common",
        terms.get("correct_drift") and "drift corrected",
        terms.get("adjusted") and "after an adjustment",
        normal_text(terms) and f"reports for {normal_text(terms)}",
        "accepted" in terms and f"adopted despite {', '.join(terms['accepted'])}",
        not terms.get("traceable", True) and "NOT TRACEABLE",
    ]
    return ", ".join(text for text in said if text and isinstance(text, str))


def returned_text(returned: ReturnedChanged) -> str:
    named = ", ".join(filter(None, [returned["certificate"], format_time(returned["time"])]))
    return (
        f"came back changed by {100 * returned['change']:+.1f} % at its next calibration "
        f"({named}). The uncertainties explain {100 * returned['limit']:.1f} %. No good check lies "
        "between, so the results may be off by as much as that change."
    )


def verdict_of(check: ShownCheck) -> str:
    return {None: "baseline", True: "passed", False: "FAILED"}[check["passed"]]


def check_text(check: ShownCheck) -> str:
    if check["e_n"] is None:
        return (
            f"This is the first check against {check['against']} since the calibration. "
            "Later ones are compared with it."
        )
    if check["passed"]:
        return f"The check has passed: E_n = {check['e_n']:.2f} is not above 1."
    return (
        f"The check has FAILED: E_n = {check['e_n']:.2f} is above 1. What was measured since the "
        "last good check is held, and so is all that follows until a check passes."
    )
