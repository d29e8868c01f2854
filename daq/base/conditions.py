"""A temperature or a pressure, as it is typed after an option."""

from calibration.measured import Measured
from daq.base.documents import Value, measured_json
from daq.base.options import measured_of
from drivers.errors import BadInput


def temperature_of(option: str, text: str | None, low: float, high: float) -> Value | None:
    if text is None:
        return None
    given = measured_of(option, text, {"degC": 1, "°C": 1, "C": 1, "K": 1})
    celsius = round(given.value - 273.15, 9) if "K" in text else given.value
    if not low <= celsius <= high:
        raise BadInput(
            f"{option} is {celsius:g} degC, and not within {low:g} to {high:g} degC. "
            "Write a K after kelvins."
        )
    return measured_json(Measured(celsius, given.u), "degC")


def pressure_of(option: str, text: str | None) -> Value | None:
    if text is None:
        return None
    given = measured_of(option, text, {"hPa": 1, "mbar": 1, "kPa": 10, "Pa": 0.01})
    if not 300 <= given.value <= 3000:
        raise BadInput(
            f"{option} is {given.value:g} hPa, and not within 300 to 3000 hPa. "
            "Write its unit, such as kPa."
        )
    return measured_json(given, "hPa")
