"""An exposure's parameters, in the form that the formulas take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from calibration.budget import Budget, Uncertain, single_source
from calibration.measured import Measured
from calibration.nuclides import decay_constant_per_s
from daq.base.documents import measured_from
from daq.exposures.documents import (
    ExposureLimits,
    ExposureMember,
    ExposureParameters,
    KnownEntry,
    KnownKind,
    MeanClimate,
)
from daq.store.exposures import GasStandard
from drivers.reading import Millis
from drivers.times import format_time

BQ_M3 = "Bq/m3"


@dataclass(frozen=True)
class Period:
    """In seconds from the exposure's start."""

    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Setting:
    parameters: ExposureParameters
    climate: Mapping[str, MeanClimate] = field(default_factory=dict)  # where a formula needs it

    def seconds(self, time: Millis) -> float:
        return float(time - self.parameters["start"]) / 1000

    def instant(self, time_s: float) -> Millis:
        return int(self.parameters["start"] + round(time_s * 1000))

    def time_text(self, time_s: float) -> str:
        return format_time(self.instant(time_s))

    def stay(self, device: ExposureMember | None = None) -> Period:
        """A device's time in the chamber, or the whole exposure."""
        return self.between(device["joined"], device["left"]) if device else self.between()

    def between(self, joined: Millis | None = None, left: Millis | None = None) -> Period:
        end = self.seconds(self.parameters["end"])
        return Period(
            max(self.seconds(joined), 0.0) if joined else 0.0,
            min(self.seconds(left), end) if left else end,
        )

    def window(self, device: ExposureMember | None = None) -> Period:
        """The stay, less the settling."""
        stay = self.stay(device)
        return Period(min(stay.start_s + self.parameters["settle"] / 1000, stay.end_s), stay.end_s)

    @property
    def limits(self) -> ExposureLimits:
        return self.parameters["settings"]

    @property
    def decaying(self) -> bool:
        return bool(self.parameters["atmosphere"] == "decaying")

    @property
    def reference_time_s(self) -> float:
        given = self.parameters["reference_time"]
        return self.window().start_s if given is None else self.seconds(given)

    @cached_property
    def decay_per_s(self) -> float:
        return decay_constant_per_s(self.limits["half_life"]["value"])

    def known(self, instrument: str, kind: KnownKind, default: float = 0.0) -> Measured:
        entry = self.parameters["monitors"][instrument].get(kind)
        return measured_from(entry) if entry else Measured(default)

    def own_source(self, name: str, instrument: str) -> str:
        """The identity of an uncertainty that belongs to this exposure alone."""
        return f"{name} of {instrument} in {self.parameters['name']}"

    def add_known(self, budget: Budget, name: str, instrument: str, kind: KnownKind) -> Uncertain:
        entry = self.parameters["monitors"][instrument].get(kind)
        known = self.known(instrument, kind, default=1.0 if kind == "factor" else 0.0)
        source = _entry_source(kind, instrument, entry)
        components = (entry and entry["components"]) or single_source(source, known)
        return budget.add_chained(name, known.value, components, "1" if kind == "factor" else BQ_M3)

    def add_decay_per_s(self, budget: Budget) -> Uncertain:
        half_life_d = budget.add("half-life", measured_from(self.limits["half_life"]), "d")
        return math.log(2) / (half_life_d * 86_400)

    def add_terms(self, budget: Budget) -> Uncertain:
        """The product of the lab's own terms. Each is 1, and common to all of its exposures."""
        product = 1.0
        for name, u in self.limits["terms"].items():
            product = product * budget.add(name, Measured(1.0, u), source=f"the lab's {name}")
        return product


def _entry_source(kind: KnownKind, instrument: str, entry: KnownEntry | None) -> str:
    return f"{kind} of {instrument}, entry {entry['id'] if entry else None}"


def gas_source(gas: GasStandard) -> str:
    return f"gas standard {gas['certificate']}".strip()


def standard_sources(parameters: ExposureParameters) -> list[str]:
    """How a budget names the errors of the standards behind the exposure's reference."""
    if gas := parameters["gas"]:
        return [gas_source(gas)]
    reference = parameters["reference"]
    if not reference or not (entry := parameters["monitors"][reference].get("factor")):
        return []
    return [*(entry["components"] or [_entry_source("factor", reference, entry)])]
