"""The reference's factor in a budget, with its drift, its linearity and the air's density."""

import math

from calibration.budget import Budget, Uncertain
from calibration.emanation.inputs import ZERO_CELSIUS_K
from calibration.errors import NoResult
from calibration.measured import Measured
from daq.base.documents import Value
from daq.exposures.documents import ExposureParameters
from daq.exposures.setting import Setting
from daq.instruments.chain_findings import chain_findings
from daq.instruments.drifting import factor_at, u_linearity
from daq.instruments.wording import normal_text
from daq.results.findings import Finding


def reference_findings(parameters: ExposureParameters, level: Value | None) -> list[Finding]:
    """About each link of the chain. `level` is the reference's mean."""
    devices = [device["instrument"] for device in parameters["devices"]]
    return chain_findings(parameters.get("chain", []), level["value"] if level else None, devices)


def reference_factor(setting: Setting, budget: Budget, name: str, net_bq_m3: float) -> Uncertain:
    """`net_bq_m3` is what the reference `name` showed."""
    if not (chain := setting.parameters.get("chain")):
        return setting.add_known(budget, "reference factor", name, "factor")
    use, known = chain[0], setting.known(name, "factor")
    drifted = factor_at(use)
    if drifted.corrected:  # the line's uncertainty takes the place of the certificate's own part
        common = use["terms"].get("common", known.u / known.value) * drifted.value
        corrected = Measured(drifted.value, common, known.dof)
        factor = budget.add("reference factor", corrected, source=f"factor of {use['source']}")
    else:
        factor = setting.add_known(budget, "reference factor", name, "factor")
    if drifted.u_drift:
        drift = Measured(0.0, drifted.u_drift)
        factor = factor + budget.add("reference drift", drift, source=f"drift of {use['source']}")
    level = drifted.value * net_bq_m3
    if u := u_linearity(use, level):
        side = "above" if level > use["terms"]["range"][1] else "below"
        source = f"linearity of {name} {side} its range"
        factor = factor * budget.add("reference linearity", Measured(1.0, u), source=source)
    for quantity, normal in _normal(setting).items():
        if mean := setting.climate.get(quantity):
            # An item may have been there for only a part of the time, so the spread counts too.
            u = math.hypot(setting.limits["u_climate"][quantity], mean["sd"])
            source = setting.own_source(quantity, mean["instrument"])
            own = budget.add(quantity, Measured(mean["value"], u), mean["unit"], source)
            kelvins = (normal + ZERO_CELSIUS_K) / (own + ZERO_CELSIUS_K)
            factor = factor * (own / normal if quantity == "pressure" else kelvins)
    return factor


def require_climate(setting: Setting) -> None:
    """A reference that reports for standard conditions says nothing without the chamber's own."""
    for quantity in _normal(setting):
        mean, use = setting.climate.get(quantity), setting.parameters["chain"][0]
        if not mean or mean["share"] < setting.limits["min_share"]:
            raise NoResult(
                f"The reference {use['instrument']} reports for {normal_text(use['terms'])}, but "
                f"the chamber's {quantity} was not recorded for enough of the time to convert "
                "that. Import it with 'radoncal import FILE'."
            )


def _normal(setting: Setting) -> dict[str, float]:
    terms = setting.parameters["chain"][0]["terms"]
    stated = {
        "pressure": terms.get("normal_pressure"),
        "temperature": terms.get("normal_temperature"),
    }
    return {quantity: value for quantity, value in stated.items() if value is not None}
