"""What may be said of a factor besides its value, as it is typed."""

import re
from dataclasses import dataclass
from datetime import datetime

from daq.base.conditions import pressure_of, temperature_of
from daq.base.notation import CONCENTRATION, parse_measured
from daq.base.options import parsed
from daq.lab import Lab
from daq.store.characteristics import FactorTerms
from drivers.errors import BadInput
from drivers.reading import Millis
from drivers.times import to_millis


@dataclass(frozen=True, kw_only=True)
class TermOptions:
    range: str | None = None
    drift: str | None = None
    common: str | None = None
    correct_drift: bool | None = None
    adjusted: bool | None = None
    traceable: bool | None = None
    normal_pressure: str | None = None
    normal_temperature: str | None = None


def terms_from(given: TermOptions) -> FactorTerms:
    terms: FactorTerms = {}
    if levels := parsed("--range", _range, given.range):
        terms["range"] = levels
    if (drift := parsed("--drift", _percentage, given.drift)) is not None:
        terms["drift"] = drift
    if (common := parsed("--common", _percentage, given.common)) is not None:
        terms["common"] = common
    if given.correct_drift is not None:
        terms["correct_drift"] = given.correct_drift
    if given.adjusted is not None:
        terms["adjusted"] = given.adjusted
    if given.traceable is not None:
        terms["traceable"] = given.traceable
    if given.normal_pressure is not None:
        pressure = pressure_of("--normal-pressure", _unless_ambient(given.normal_pressure))
        terms["normal_pressure"] = pressure["value"] if pressure else None
    if given.normal_temperature is not None:
        typed = _unless_ambient(given.normal_temperature)
        temperature = temperature_of("--normal-temperature", typed, 0, 30)
        terms["normal_temperature"] = temperature["value"] if temperature else None
    return terms


def valid_until_of(lab: Lab, text: str | None) -> Millis | None:
    """A date alone holds through that day, as a certificate's "valid until" does."""
    until = lab.time_of("--valid-until", text)
    if text is None or not re.fullmatch(r"\d{4}-?\d\d-?\d\d", text.strip()):
        return until
    last_second = datetime.fromisoformat(text.strip()).replace(hour=23, minute=59, second=59)
    return to_millis(last_second.replace(tzinfo=lab.config.zone, fold=1))


def normal_conditions(terms: FactorTerms) -> FactorTerms:
    """Those of the terms that say for which pressure and temperature the instrument reports."""
    found: FactorTerms = {}
    for key in ("normal_pressure", "normal_temperature"):
        if terms.get(key) is not None:
            found[key] = terms[key]
    return found


def _unless_ambient(text: str) -> str | None:
    return None if text.strip().lower() == "ambient" else text


def _range(text: str) -> list[float]:
    """A unit after the second end is that of both, unless the first has its own."""
    ends = [end.strip() for end in text.split("..")]
    if len(ends) != 2 or not all(re.fullmatch(r"[\d.eE+]*\d\s*([a-zA-Z].*)?", e) for e in ends):
        raise BadInput(f"'{text}' is not a range. Write it like 300..10000, in Bq/m3.")
    own, shared = (re.sub(r"^[\d.]+([eE]\+?\d+)?", "", end) for end in ends)
    low, high = (
        parse_measured(end, CONCENTRATION).value for end in (ends[0] + shared * (not own), ends[1])
    )
    if low > high or not high:
        raise BadInput(f"'{text}' is not a range. Give the lowest level, and then the highest.")
    return [low, high]


def _percentage(text: str) -> float:
    found = re.fullmatch(r"[+±-]?(\d+\.?\d*|\.\d+)\s*%(\s*/\s*(a|y|yr|year))?", text.strip())
    if text.strip() == "0":
        return 0.0
    if not found or float(found[1]) >= 100:
        raise BadInput(f"'{text}' is not a percentage below 100. Write it like 1% or 0.5%.")
    return float(found[1]) / 100
