"""Doubts from what else is known: thoron, the climate, backgrounds, and factors on record."""

import math
from collections.abc import Iterator
from dataclasses import replace

from calibration.checks import results, shape
from calibration.checks.doubt import Doubt
from calibration.cycles import Cycles
from calibration.measured import widened
from calibration.type_a import beck_mean, mean_with_scatter
from daq.base.documents import measured_from
from daq.exposures.climate import climate_json
from daq.exposures.doubts.courses import Compared
from daq.exposures.doubts.scene import Circumstances, Suspicion
from daq.exposures.screening import screen
from daq.exposures.setting import Period
from daq.store.series import Loaded

_CLEAR_BQ_M3 = 50.0
_SOUND_SHARE = 0.98
_USUAL_U = 0.04  # relative, so that data without noise are judged like any other


def of_thoron(
    scene: Circumstances, series: Loaded, period: Period, radon: float
) -> Iterator[Suspicion]:
    """Said once, by the instrument that recorded most."""
    found = []
    for name in scene.monitors:
        if (loaded := series.get(f"thoron {name}")) and len(loaded.end):
            recorded = screen(scene.setting, name, loaded)
            cycles = recorded.cycles[recorded.within(period)]
            if len(cycles) > 1 and (doubt := results.thoron(beck_mean(cycles), radon)):
                doubt = replace(doubt, start_s=period.start_s, end_s=period.end_s)
                found.append(Suspicion(doubt, name, radon, None))
    yield from sorted(found, key=lambda each: -each.doubt.size)[:1]


def of_climate(scene: Circumstances, series: Loaded) -> Iterator[Suspicion]:
    """A mean outside the lab's band holds. An excursion, or no record, only warns."""
    setting, window = scene.setting, scene.setting.window()
    bands = setting.limits.get("climate", {})
    recorded = climate_json(setting, series) if bands else {}
    for quantity, (low, high) in bands.items():
        doubt = Doubt("climate", None, window.start_s, window.end_s)
        if not (mean := recorded.get(quantity)):
            yield Suspicion(doubt, setting.parameters["chamber"], 1.0, None, quantity)
        elif mean["min"] < low or mean["max"] > high:
            farthest = mean["min"] if low - mean["min"] > mean["max"] - high else mean["max"]
            doubt = replace(doubt, count=mean["n"], size=farthest)
            if not low <= mean["value"] <= high:
                doubt = replace(doubt, shift=math.inf, size=mean["value"])
            yield Suspicion(doubt, mean["instrument"], 1.0, None, quantity)


def of_background(
    scene: Circumstances, name: str, level: float, relative_u: float
) -> Iterator[Suspicion]:
    """The one that is subtracted from its readings."""
    parameters = scene.setting.parameters
    known = parameters["evidence"].get(name, {})
    used = scene.setting.known(name, "background")
    concerns = None if name == parameters["reference"] else (name,)
    if run := known.get("doubted_run"):
        doubt = Doubt("background-run", run["shift"], size=used.value)
        yield Suspicion(doubt, name, level, concerns, run["exposure"])
    elif later := known.get("later_background"):
        if changed := results.other_background(used, measured_from(later)):
            yield Suspicion(changed, name, level, concerns, later["certificate"])
    elif "background" not in parameters["monitors"][name] and (
        unknown := results.unknown_background(max(relative_u, _USUAL_U) * level)
    ):
        yield Suspicion(unknown, name, level, concerns)


def of_zero_air(scene: Circumstances) -> Iterator[Suspicion]:
    """In a background run, the instruments whose backgrounds are known show what the air held."""
    evidence, nets = scene.setting.parameters["evidence"], {}
    for name, window in scene.windows.items():
        shown: Cycles = scene.sound(name, window)
        if (known := evidence.get(name, {}).get("earlier_background")) and len(shown) > 2:
            mean = mean_with_scatter(shown)[0]
            nets[name] = widened(replace(mean, value=mean.value - known["value"]), known["u"])
    doubts = {name: doubt for name, net in nets.items() if (doubt := results.not_radon_free(net))}
    if not doubts:
        return
    name = min(doubts, key=lambda each: ("factor" not in evidence[each], doubts[each].chance))
    window = scene.windows[name]
    doubt = replace(doubts[name], start_s=window.start_s, end_s=window.end_s)
    if any(net.value + 3 * net.u < doubt.size / 2 for net in nets.values()):
        return  # another shows clean air, so this one's background has grown
    # A single customer's monitor may as well have gathered lead-210.
    is_sure = len(doubts) > 1 or ("factor" in evidence[name] and len(scene.windows) > 1)
    doubt = doubt if is_sure else replace(doubt, chance=1.0)
    yield Suspicion(doubt, name, doubt.size, None, unsettled=not is_sure)


def of_factors(scene: Circumstances, compared: Compared) -> Iterator[Suspicion]:
    """Each factor by itself, and against the one on record."""
    evidence, changed = scene.setting.parameters["evidence"], {}
    for name, found in compared.items():
        factor, level = found.factor, found.net.value
        if doubt := results.implausible(factor.value):
            yield Suspicion(doubt, name, level, (name,))
        # A monitor that stuck or dropped out is no witness against the reference.
        is_sound = scene.screened(name, scene.windows[name]).sound.mean() > _SOUND_SHARE
        if is_sound and (known := evidence.get(name, {}).get("factor")):
            changed[name] = results.changed(factor.measured, measured_from(known))
    moved = {name: doubt for name, doubt in changed.items() if doubt}
    # Nothing checks a gas standard but a calibrated monitor. A transfer standard needs two.
    alike = len({doubt.size > 1 for doubt in moved.values()}) == 1 and len(moved) == len(changed)
    needed = 2 if scene.standard else 1
    if alike and len(moved) >= needed and "source" not in scene.setting.parameters:
        name = min(moved, key=lambda each: moved[each].chance)
        doubt, whose = moved[name], scene.standard.instrument if scene.standard else name
        if len(scene.stays) > 1 or not scene.standard:
            # One monitor, which is no standard of the lab's, may simply have changed.
            is_standard = len(scene.stays) > 1 and "exposure" not in evidence[name]["factor"]
            is_alone = len(moved) == 1 and not is_standard
            doubt = replace(unless_gross(doubt) if is_alone else doubt, code="disagreement")
            yield Suspicion(doubt, whose, compared[name].factor.value, None, ", ".join(moved))
            return
    for name, doubt in moved.items():
        yield Suspicion(unless_gross(doubt), name, compared[name].factor.value, (name,))


def of_unit(scene: Circumstances, name: str, air_bq_m3: float | None) -> Iterator[Suspicion]:
    """Readings in a larger unit are lost under the background, and give no factor to doubt."""
    shown = scene.monitors[name].cycles[scene.monitors[name].within(scene.windows[name])].mean()
    if air_bq_m3 and air_bq_m3 > _CLEAR_BQ_M3 and shown > 0:
        doubt = results.implausible((air_bq_m3 + scene.background(name)) / shown)
        if doubt and doubt.shift:
            yield Suspicion(doubt, name, shown, (name,))


def unless_gross(changed: Doubt) -> Doubt:
    """To find that an instrument has changed is what a calibration is for, so that only warns."""
    return changed if results.is_gross(changed) else replace(changed, chance=1.0)


def of_uncertainty(scene: Circumstances, name: str, compared: Compared) -> Iterator[Suspicion]:
    """Why U is large, where no other doubt has said so."""
    found = compared[name]
    cycles = scene.monitors[name].cycles[found.used]
    u_type_a = next((row.u for row in found.factor.rows if row.name == "type A"), 0.0)
    if doubt := shape.scatter(replace(cycles, value=found.residuals), u_type_a):
        yield Suspicion(doubt, name, found.net.value, (name,))
