"""Each device's result: a factor, a background, or for a passive one its exposure."""

from dataclasses import dataclass

import numpy as np

from calibration.atmosphere import outliers, stability
from calibration.budget import Budget
from calibration.cycles import Floats, Mask
from calibration.errors import NoResult
from calibration.type_a import mean_with_scatter
from daq.base.documents import measured_json
from daq.exposures.atmosphere import FULL_SHARE
from daq.exposures.documents import DeviceFigures, PairedMeans
from daq.exposures.means import means_json, net_cycles
from daq.exposures.references import DeviceComparison, Reference
from daq.exposures.screening import Monitor
from daq.exposures.setting import BQ_M3, Period, Setting
from daq.monitors.intervals import with_interval
from daq.results.budgets import budget_rows, final_json

_OUTLIERS_LISTED = 20


@dataclass(frozen=True)
class DeviceUse:
    """What a result made of an instrument's readings."""

    used: Mask
    residuals: Floats  # of the used readings
    loss_per_s: float = 0.0  # by which they are corrected for decay
    comparison: DeviceComparison | None = None


def factor_of(
    setting: Setting, reference: Reference, device: Monitor, window: Period
) -> tuple[DeviceFigures, DeviceUse]:
    name, inside = device.instrument, device.within(window)
    if device.sampled:
        device.require(setting, window, device.cycles[inside], "readings")
        raise NoResult(
            f"The readings of {name} are spot values too far apart to stand for the time between "
            "them. Import them with --cycle, or raise evaluation.spot_spacing."
        )
    device.require(setting, window, device.cycles[inside], "readings")
    found = reference.compare(device, inside, window)
    if found.net.value <= setting.limits["significance"] * found.net.u:
        raise NoResult(
            f"The readings of {name} scatter about the reference so widely that its net signal "
            "is not clearly above zero."
        )
    loss = found.loss_per_s.value if found.loss_per_s else setting.decay_per_s * setting.decaying
    shown = device.cycles.value[found.used]
    means = means_json(setting, name, net_cycles(setting, device, inside, loss), found.loss_per_s)
    paired: PairedMeans = {
        "reference": measured_json(found.reference.measured, BQ_M3),
        "device": measured_json(found.net.measured, BQ_M3),
    }
    document: DeviceFigures = {
        "n": len(shown),
        "n_effective": found.n_effective,
        "share": found.share,
        "factor": with_interval(final_json(found.factor, "1"), paired),
        "u_type_a_independent": found.factor.value * found.u_independent / found.net.value,
        "paired": paired,
        "warnings": list(found.warnings),
        "mean": means["mean"],
        "budget": budget_rows(found.factor.rows),
        "components": dict(found.factor.components),
    }
    if "source" in setting.parameters:  # the rise is known, and is no noise
        document["mean"] = {**means["mean"], **paired["device"]}
    if "at_reference_time" in means:
        document["at_reference_time"] = means["at_reference_time"]
    if found.loss_rate:
        document["loss_rate"] = found.loss_rate
    if np.ptp(shown) == 0 and "evidence" not in setting.parameters:  # a finding says it otherwise
        document["warnings"] = [
            *found.warnings,
            f"Every reading of {name} is the same. Is it stuck?",
        ]
    return _with_remarks(
        setting, device, document, DeviceUse(found.used, found.residuals, loss, found)
    )


def background_of(
    setting: Setting, device: Monitor, window: Period
) -> tuple[DeviceFigures, DeviceUse]:
    name, used = device.instrument, device.within(window)
    cycles = device.cycles[used]
    share = device.require(setting, window, cycles, "readings")
    mean, scatter = mean_with_scatter(cycles)
    budget = Budget()
    result = budget.evaluate(budget.add("type A", mean, BQ_M3, setting.own_source("scatter", name)))
    warnings = []
    if np.ptp(cycles.value) == 0:
        warnings.append(
            f"Every reading of {name} is the same, so they show no uncertainty. Run for longer."
        )
    elif mean.value > 0:
        try:
            if not stability(cycles, setting.limits["significance"]).steady:
                warnings.append(
                    f"The readings of {name} are not steady. Was the air free of radon?"
                )
        except NoResult:
            warnings.append(f"The readings of {name} are too few to show whether they are steady.")
    document: DeviceFigures = {
        "n": len(cycles),
        "n_effective": scatter.n_effective,
        "share": share,
        "mean": measured_json(mean, BQ_M3),
        "background": final_json(result, BQ_M3),
        "warnings": warnings,
        "budget": budget_rows(result.rows),
        "components": dict(result.components),
    }
    return _with_remarks(setting, device, document, DeviceUse(used, cycles.value - mean.value))


def _with_remarks(
    setting: Setting, device: Monitor, document: DeviceFigures, use: DeviceUse
) -> tuple[DeviceFigures, DeviceUse]:
    cycles = device.cycles[use.used]
    odd = outliers(use.residuals, cycles.value - use.residuals, setting.limits["outlier_limit"])
    listed = np.flatnonzero(odd)[:_OUTLIERS_LISTED]
    document["outliers"] = [
        {
            "start": setting.time_text(cycles.start_s[index]),
            "end": setting.time_text(cycles.end_s[index]),
            "value": float(cycles.value[index]),
            "residual": float(use.residuals[index]),
        }
        for index in listed
    ]
    document["flags"] = device.flags(use.used)
    document["excluded"] = int(device.excluded.sum())
    if len(listed):
        document["warnings"].append(
            f"{device.instrument} has {odd.sum()} outlier{'s' * (len(listed) > 1)}, the first at "
            f"{document['outliers'][0]['end']}. Nothing is dropped unless you exclude it."
        )
    if document["share"] < FULL_SHARE:
        document["warnings"].append(
            f"The result of {device.instrument} rests on {document['share']:.0%} of its window."
        )
    return document, use
