"""The reference atmosphere of an exposure: which reference it has, and what that gives."""

from contextlib import suppress
from typing import cast

from calibration.errors import NoResult
from daq.base.documents import measured_json
from daq.exposures.climate import climate_json
from daq.exposures.documents import (
    ExposureParameters,
    Integrated,
    NotReceived,
    Received,
    ReferenceResult,
)
from daq.exposures.doubts.judging import Inquiry, Stake
from daq.exposures.doubts.scene import Circumstances, without_found
from daq.exposures.left_out import left_out_warnings
from daq.exposures.modelled import modelled_reference
from daq.exposures.reference_factor import reference_findings, require_climate
from daq.exposures.references import Reference
from daq.exposures.screening import Monitor, screen
from daq.exposures.setting import BQ_M3, Period, Setting
from daq.exposures.source.findings import source_findings
from daq.exposures.source.reference import source_reference
from daq.exposures.transfer import transfer_standard
from daq.results.budgets import budget_json, final_json
from daq.store.series import Loaded
from drivers.reading import Millis


def exposure_over(reference: Reference, stay: Period) -> Integrated:
    """The time integral of the reference, settling included, with its budget."""
    if stay.length_s <= 0:
        raise NoResult("It was not in the chamber during the exposure.")
    found = reference.mean_over(stay)
    exposure = found.budget.evaluate(found.mean * stay.length_s / 3600)
    filled = (
        f"The reference covers {found.share:.0%} of the time in the chamber. "
        "The exposure in Bq h/m3 fills in the rest from the readings beside each gap."
    )
    return {
        "share": found.share,
        "mean": measured_json(found.budget.evaluate(found.mean).measured, BQ_M3),
        "exposure": final_json(exposure, "Bq h/m3"),
        "warnings": [filled] if found.share < FULL_SHARE else [],
        **budget_json(exposure),
    }


FULL_SHARE = 0.9  # below it, a result says how much of the time it rests on


def exposures_between(
    parameters: ExposureParameters, series: Loaded, periods: list[tuple[Millis, Millis]]
) -> list[Received | NotReceived]:
    """What a passive detector received in each period."""
    setting = Setting(parameters)
    found: list[Received | NotReceived] = []
    try:
        reference = find_reference(setting, monitors_of(setting, series), series)
    except NoResult as problem:
        return [{"exposure": None, "reason": str(problem)} for _ in periods]
    of_source = source_findings(reference)
    for start, end in periods:
        try:
            received = exposure_over(reference, setting.between(start, end))
            received["warnings"] += left_out_warnings(parameters, [parameters["reference"]])
            doubts = reference_findings(parameters, received["mean"])
            doubts += [doubt for doubt in of_source if doubt["concerns"] is None]
            received["warnings"] += [doubt["text"] for doubt in doubts]
            if doubts:
                cast(Received, received).setdefault("findings", []).extend(doubts)
            found.append(cast(Received, {**received, "traceable": is_traceable(parameters)}))
        except NoResult as problem:
            found.append({"exposure": None, "reason": str(problem)})
    if "evidence" in parameters:
        inquiry = _inquiry(setting, series, reference)
        for period, each in zip(periods, found, strict=True):
            if each["exposure"]:
                _add_findings(each, inquiry, setting.between(*period))
    return found


def _inquiry(setting: Setting, series: Loaded, reference: Reference) -> Inquiry:
    """The monitors in the chamber are witnesses of what a passive detector received."""
    scene, compared = Circumstances(setting, monitors_of(setting, series)), {}
    for name, window in scene.windows.items():
        with suppress(NoResult):
            device = scene.monitors[name]
            compared[name] = reference.compare(device, device.within(window), window)
    return Inquiry(scene, series, compared)


def _add_findings(received: Received, inquiry: Inquiry, stay: Period) -> None:
    stake = Stake(None, stay, True, received["exposure"], received["mean"]["value"])
    found = inquiry.findings([stake])
    received["findings"] = [*found, *received.get("findings", [])]
    received["warnings"] += [finding["text"] for finding in found]


def monitors_of(setting: Setting, series: Loaded) -> dict[str, Monitor]:
    names = setting.parameters["monitors"]
    monitors = {name: screen(setting, name, series[f"radon {name}"]) for name in names}
    return without_found(setting, monitors)


def find_reference(setting: Setting, monitors: dict[str, Monitor], series: Loaded) -> Reference:
    if setting.parameters["background"]:
        raise NoResult("A background run has no reference.")
    if "u_climate" in setting.limits:
        setting = Setting(setting.parameters, climate_json(setting, series))
        require_climate(setting)
    standard = monitors.get(setting.parameters["reference"] or "")
    if standard and not standard.sampled:
        return transfer_standard(setting, standard)
    devices = [
        (monitor, monitor.within(setting.window(device)))
        for device in setting.parameters["devices"]
        if (monitor := monitors.get(device["instrument"])) and not monitor.sampled
    ]
    if "source" in setting.parameters:
        return source_reference(setting, series, devices)
    return modelled_reference(setting, standard, devices)


def describe_reference(setting: Setting, reference: Reference) -> tuple[ReferenceResult, list[str]]:
    figures, warnings = reference.describe()
    named = setting.parameters["reference"]
    document = cast(ReferenceResult, {**figures, "instrument": named, "exposure": None})
    try:
        whole = exposure_over(reference, setting.stay())
    except NoResult as problem:
        return document, [*warnings, f"There is no exposure in Bq h/m3. {problem}"]
    return {**document, "exposure": whole["exposure"]}, warnings + whole["warnings"]


def is_traceable(parameters: ExposureParameters) -> bool:
    standard = parameters["reference"]
    return standard is None or "factor" in parameters["monitors"][standard]
