"""How a source feeds a chamber, from the options as they are typed."""

import re
from dataclasses import dataclass, fields, replace

from daq.base.conditions import pressure_of, temperature_of
from daq.base.documents import Value, measured_json
from daq.base.notation import CONCENTRATION, VOLUME, Units
from daq.base.options import measured_of
from daq.store.sources import Feed, Flush, NormalConditions
from drivers.errors import BadInput
from drivers.units import FLOW_UNITS, NORMAL_FLOW_UNITS

AT_ZERO_CELSIUS: NormalConditions = {"temperature": 0.0, "pressure": 1013.25}

_FLOW: Units = {**FLOW_UNITS, "L/min": 0.06, "L/h": 1e-3, "mL/min": 6e-5}
# These say that the volume is a standard one, but not at which temperature.
_UNSTATED: Units = {"slpm": 0.06, "slm": 0.06, "sccm": 6e-5, "Nl/min": 0.06, "Nm3/h": 1}
_LEAK: Units = {"/h": 1, "/d": 1 / 24}
_MOST_CHANGES_PER_H = 100  # of the chamber's air; it would not be well mixed


@dataclass(frozen=True, kw_only=True)
class FeedOptions:
    source: str | None = None
    volume: str | None = None
    displaced: str | None = None
    initial: str | None = None
    leak: str | None = None
    flow: str | None = None
    normal_flow: str | None = None
    flow_meter: str | None = None
    normal_temperature: str | None = None
    normal_pressure: str | None = None
    temperature: str | None = None
    pressure: str | None = None
    carrier: str | None = None


def typed_for_a_source(given: FeedOptions) -> list[str]:
    """The options that are given, and that mean nothing without a source."""
    names = [f.name for f in fields(FeedOptions) if getattr(given, f.name) is not None]
    return [f"--{name.replace('_', '-')}" for name in names if name not in ("volume", "displaced")]


def feed_of(name: str, given: FeedOptions, before: Feed | None, volume: Value | None) -> Feed:
    """What is not given stays as it was `before`. `volume` is the chamber's, if that is known."""
    volume = _amount("--volume", given.volume, VOLUME) or (before["volume"] if before else volume)
    if volume is None:
        raise BadInput(
            "A source needs the chamber's --volume. To enter it once, set volume in the "
            "configuration's [chambers.NAME]."
        )
    feed: Feed = {
        "id": name,
        "volume": volume,
        "displaced": _amount("--displaced", given.displaced, VOLUME),
        "initial": _amount("--initial", given.initial, CONCENTRATION),
        "leak": _amount("--leak", given.leak and re.sub(r"\s1/", " /", given.leak), _LEAK, "1/h"),
        "flush": _flush(given, before["flush"] if before else None),
    }
    for key in ("displaced", "initial", "leak") if before else ():
        feed[key] = feed[key] or (before and before[key])
    _check_sizes(feed)
    return feed


def _check_sizes(feed: Feed) -> None:
    volume, displaced, flush = feed["volume"]["value"], feed["displaced"], feed["flush"]
    if volume <= 0:
        raise BadInput("--volume must be above zero.")
    if displaced and displaced["value"] >= volume:
        raise BadInput(
            f"--displaced is {displaced['value']:g} m3, which leaves nothing of the chamber's "
            f"{volume:g} m3. Check both, and their units."
        )
    if flush and flush["flow"] and flush["flow"]["value"] > _MOST_CHANGES_PER_H * volume:
        raise BadInput(
            f"--{'normal-' * bool(flush['normal'])}flow is {flush['flow']['value']:g} m3/h, which "
            f"would change the chamber's air over {_MOST_CHANGES_PER_H} times an hour. "
            "Write its unit, such as ml/min."
        )


def _flush(given: FeedOptions, before: Flush | None) -> Flush | None:
    ways = [way for way in (given.flow, given.normal_flow, given.flow_meter) if way is not None]
    if len(ways) > 1:
        raise BadInput("Give only one of --flow, --normal-flow and --flow-meter.")
    flow, meter, normal = _way(given, before)
    if meter is None and (flow is None or flow["value"] == 0):
        closed = replace(given, source=None, initial=None, leak=None, flow=None, normal_flow=None)
        if stray := typed_for_a_source(closed):
            raise BadInput(f"{stray[0]} is for a flushed chamber, and this one has no flow.")
        return None
    flush: Flush = {
        "flow": flow,
        "meter": meter,
        "normal": normal,
        "carrier": _amount("--carrier", given.carrier, CONCENTRATION),
        "temperature": temperature_of("--temperature", given.temperature, -40, 80),
        "pressure": pressure_of("--pressure", given.pressure),
    }
    is_actual = meter is None and normal is None
    if is_actual and (flush["temperature"] or flush["pressure"]):
        raise _only_for_normal("--temperature" if flush["temperature"] else "--pressure")
    if before:
        flush["carrier"] = flush["carrier"] or before["carrier"]
    if before and not is_actual:
        flush["temperature"] = flush["temperature"] or before["temperature"]
        flush["pressure"] = flush["pressure"] or before["pressure"]
    return flush


def _way(
    given: FeedOptions, before: Flush | None
) -> tuple[Value | None, str | None, NormalConditions | None]:
    """The flow or its meter, and the conditions that it refers to."""
    stated = "--normal-temperature" if given.normal_temperature else "--normal-pressure"
    has_conditions = bool(given.normal_temperature or given.normal_pressure)
    if given.flow is not None:
        if _unit_among(given.flow, {**NORMAL_FLOW_UNITS, **_UNSTATED}):
            raise BadInput(
                f"--flow '{given.flow}' is a mass flow, and not the volume that passes through "
                "the chamber. Give it as --normal-flow."
            )
        if has_conditions:
            raise _only_for_normal(stated)
        return _amount("--flow", given.flow, _FLOW), None, None
    if given.flow_meter is not None:
        return None, given.flow_meter, _conditions(given, None) if has_conditions else None
    if given.normal_flow is not None:
        return _normal_flow(given, given.normal_flow, before)
    if before is None:
        return None, None, None
    if has_conditions and not (before["normal"] or before["meter"]):
        raise _only_for_normal(stated)
    if has_conditions and before["flow"] and before["flow"]["unit"] == "m3n/h":
        raise BadInput(f"{stated} is set by the unit that the flow has. Give the flow anew.")
    normal = _conditions(given, before["normal"]) if has_conditions else before["normal"]
    return before["flow"], before["meter"], normal


def _normal_flow(
    given: FeedOptions, text: str, before: Flush | None
) -> tuple[Value | None, None, NormalConditions]:
    if unit := _unit_among(text, NORMAL_FLOW_UNITS):
        stated = _conditions(given, AT_ZERO_CELSIUS) if given.normal_temperature else None
        implied = {**AT_ZERO_CELSIUS, "temperature": 20.0 * ("s/" in unit)}
        if given.normal_pressure or stated not in (None, implied):
            raise BadInput(
                f"--normal-flow in {unit} refers to {implied['temperature']:g} degC and 1013.25 "
                "hPa. For other conditions, write it in l/min or m3/h."
            )
        return _amount("--normal-flow", text, NORMAL_FLOW_UNITS), None, AT_ZERO_CELSIUS
    typed_before = before and before["flow"] and before["flow"]["unit"] == "m3/h"
    conditions = _conditions(given, before["normal"] if before and typed_before else None)
    return _amount("--normal-flow", text, {**_FLOW, **_UNSTATED}), None, conditions


def _conditions(given: FeedOptions, before: NormalConditions | None) -> NormalConditions:
    temperature = temperature_of("--normal-temperature", given.normal_temperature, 0, 30)
    pressure = pressure_of("--normal-pressure", given.normal_pressure)
    if not temperature and not before:
        raise BadInput(
            "--normal-temperature is missing: a normal flow needs its reference conditions. "
            "Makers use 0, 20 or 25 degC, which differ by up to 9 %. See the controller's label."
        )
    before = before or AT_ZERO_CELSIUS
    return {
        "temperature": temperature["value"] if temperature else before["temperature"],
        "pressure": pressure["value"] if pressure else before["pressure"],
    }


def _only_for_normal(option: str) -> BadInput:
    return BadInput(
        f"{option} goes with a normal flow, but this flow is in the chamber's own conditions."
    )


def _unit_among(text: str, units: Units) -> str | None:
    found = re.search(r"[A-Za-z]+[3³]?[ns]?(/[a-z]+)?(?=\W*$)", re.sub(r"\bk\s*=.*", "", text))
    unit = found[0].replace("³", "3") if found else ""
    return unit if unit in units else None


def _amount(option: str, text: str | None, units: Units, unit: str = "") -> Value | None:
    if text is None:
        return None
    if (given := measured_of(option, text, units)).value < 0:
        raise BadInput(f"{option} cannot be negative, but it is {text}.")
    return measured_json(given, unit or next(iter(units)))
