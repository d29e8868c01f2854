"""An exposure's findings: every doubt, weighed against the U of each result that it concerns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from calibration.checks import results
from calibration.checks.doubt import REAL_PART, SURE, Severity, severity
from daq.base.documents import BudgetRow, FinalValue
from daq.exposures.doubts import courses, readings, records, timing
from daq.exposures.doubts.courses import Compared
from daq.exposures.doubts.scene import Circumstances, Suspicion
from daq.exposures.doubts.wording import words_of
from daq.exposures.setting import Period
from daq.results.doubts import finding_of, holds_first
from daq.results.findings import Finding
from daq.store.series import Loaded

_Same = tuple[str, str, str | None, str]  # what makes two stakes' findings one

_ASSUMED_U = 0.05  # relative, where there is no result to take it from
_USUAL_U, _USUAL_U_OF_COUNTS = 0.15, 0.25  # an insensitive monitor is no fault
_OF_SHAPE = ("step", "trend", "settling", "lost", "scatter")
_OF_READINGS = ("stuck", "straight", "zeros", "spikes")
_BENDING = ("saturated", "clipped", "flagged", "clock", "moving-mean", "copy")  # a series' shape
_EXPLAINS = {"moving-mean": ("too-even",), "clock": ("slow",)}  # in the same instrument
_GROSS_SHARE, _WHOLE_SHARE = 0.3, 0.9


@dataclass(frozen=True)
class Stake:
    """A result that findings may concern."""

    item: str | None  # None for the reference atmosphere itself
    period: Period
    passive: bool
    result: FinalValue | None
    level: float | None  # of the air, in Bq/m3
    budget: Sequence[BudgetRow] = ()

    @property
    def relative_u(self) -> float:
        if not self.result or not self.result["value"]:
            return _ASSUMED_U
        return self.result["U"] / abs(self.result["value"])


@dataclass(frozen=True)
class Inquiry:
    """Keep one for several calls, since most of its work does not depend on the stakes."""

    scene: Circumstances
    series: Loaded
    compared: Compared
    air_bq_m3: float | None = None  # the reference's mean

    def findings(self, stakes: Sequence[Stake]) -> list[Finding]:
        merged: dict[_Same, Finding] = {}
        concerned: dict[_Same, list[str | None]] = {}
        for stake in stakes:
            for suspicion in _named_once(list(self._suspicions(stake)), stake):
                if found := self._finding(suspicion, stake):
                    key = found["code"], found["instrument"], found["start"], suspicion.other
                    concerned.setdefault(key, []).append(stake.item)
                    if key not in merged or found["hold"] > merged[key]["hold"]:
                        merged[key] = found
        for key, found in merged.items():
            if found["concerns"] is not None or len(concerned[key]) < len(stakes):
                found["concerns"] = [item for item in dict.fromkeys(concerned[key]) if item]
        return holds_first(merged.values())

    def _finding(self, suspicion: Suspicion, stake: Stake) -> Finding | None:
        setting, level = self.scene.setting, abs(suspicion.level)
        expanded = stake.relative_u * level
        if setting.parameters["background"] and stake.result:
            level, expanded = abs(stake.result["value"]), stake.result["U"]
        return finding_of(
            suspicion.doubt,
            suspicion.instrument,
            *words_of(setting, suspicion),
            value=level,
            expanded=expanded,
            concerns=None if suspicion.concerns is None else [],
            origin=setting.parameters["start"],
        )

    def _suspicions(self, stake: Stake) -> Iterator[Suspicion]:
        scene, item = self.scene, stake.item
        yield from self._of_atmosphere(stake)
        for found in self._of_devices:
            if found.concerns is None or item in found.concerns:
                yield found
            elif found.unsettled and found.other and found.doubt.chance <= SURE:
                yield _passed_on(found)
        if item and item in scene.windows and not stake.result:
            yield from records.of_unit(scene, item, self.air_bq_m3)
        if item and item in self.compared:
            level = self.compared[item].net.value
            yield from records.of_background(scene, item, level, stake.relative_u)
            if "source" not in scene.setting.parameters:
                yield from records.of_uncertainty(scene, item, self.compared)
        if item and stake.result and not scene.setting.parameters["background"]:
            largest = max(stake.budget, key=lambda row: row["share"])["name"]
            usual = _USUAL_U_OF_COUNTS if largest == "type A" and not stake.passive else _USUAL_U
            if doubt := results.imprecise(stake.result["value"], stake.result["U"], usual):
                yield Suspicion(doubt, item, 1.0, (item,), largest)

    def _of_atmosphere(self, stake: Stake) -> list[Suspicion]:
        scene, found = self.scene, list[Suspicion]()
        if standard := scene.standard:
            # Spot samples count only after settling, whatever the time that they stand for.
            period = scene.setting.window() if standard.sampled else stake.period
            if period not in self._of_standard:
                self._of_standard[period] = [
                    *readings.of_series(scene, standard.instrument, period)
                ]
            found += self._of_standard[period]
            found += readings.for_passive(scene, stake.period) if stake.passive else ()
        if standard and stake.level:
            name = standard.instrument
            found += records.of_background(scene, name, stake.level, stake.relative_u)
        if stake.level:
            found += records.of_thoron(scene, self.series, stake.period, stake.level)
        return found

    @cached_property
    def _of_standard(self) -> dict[Period, list[Suspicion]]:
        return {}

    @cached_property
    def _of_devices(self) -> list[Suspicion]:
        scene = self.scene
        found = [
            suspicion
            for name, window in scene.windows.items()
            for suspicion in readings.of_series(scene, name, window)
        ]
        found += readings.copies(scene)
        found += timing.of_fillings(scene, self.series)
        found += courses.of_courses(scene, self.compared)
        found += records.of_climate(scene, self.series)
        found += records.of_factors(scene, self.compared)
        found += records.of_zero_air(scene) if scene.setting.parameters["background"] else ()
        return found


def _passed_on(found: Suspicion) -> Suspicion:
    """If the fault is the reference's after all, it touches the other items too."""
    doubt = courses.turned(replace(found.doubt, chance=1.0), 1.0)
    return Suspicion(doubt, found.other, found.level, None, found.instrument, unsettled=True)


def _named_once(found: list[Suspicion], stake: Stake) -> list[Suspicion]:
    """Without those that are not worth a word, or are merely the effects of another."""
    weighed = [(each, weight) for each in found if (weight := _weight(each, stake))]
    codes = {each.doubt.code for each, _ in weighed}
    holds = [each for each, weight in weighed if weight == "hold"]
    effects = {"scatter"} if codes - {"scatter", "imprecise", "no-background"} else set()
    if any(each.doubt.code in _BENDING for each in holds):
        effects |= {*_OF_SHAPE, "last-factor", "disagreement"}
    for each in holds:
        if each.doubt.code in _OF_READINGS:
            effects |= {"last-factor", "disagreement", "clock"}
            is_gross = abs(each.doubt.shift or 0.0) > _GROSS_SHARE * abs(each.level)
            effects |= {"implausible"} if is_gross else set()
            length_s = (each.doubt.end_s or 0.0) - (each.doubt.start_s or 0.0)
            is_whole = length_s > _WHOLE_SHARE * stake.period.length_s and not each.scattered
            effects |= {*_OF_SHAPE} if is_whole else set()
        elif each.doubt.code == "implausible":
            effects |= {"last-factor", "disagreement"}
    kept = [each for each, _ in weighed if each.doubt.code not in effects]
    explained = {(e.instrument, code) for e in kept for code in _EXPLAINS.get(e.doubt.code, ())}
    kept = [each for each in kept if (each.instrument, each.doubt.code) not in explained]
    # The filling and the later changes may both show one clock's error.
    clocks = {each.instrument: each for each in (*kept[::-1], *holds) if each.doubt.code == "clock"}
    return [each for each in kept if each.doubt.code != "clock" or clocks[each.instrument] is each]


def _weight(suspicion: Suspicion, stake: Stake) -> Severity | None:
    doubt, level = suspicion.doubt, abs(suspicion.level)
    expanded = stake.relative_u * level
    is_unsure = doubt.code in ("step", "trend", "lost") and SURE < doubt.chance < 1
    if is_unsure and abs(doubt.shift or 0.0) < REAL_PART * expanded:
        return None  # perhaps chance, and harmless if not
    return severity(doubt, level, expanded)
