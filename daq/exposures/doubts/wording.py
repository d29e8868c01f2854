"""For each doubt about an exposure: what was seen with its likely cause, and what to do."""

from collections.abc import Callable
from dataclasses import dataclass

from calibration.checks.doubt import SURE, Code, Doubt
from daq.exposures.doubts.scene import FOUND, Suspicion
from daq.exposures.setting import Setting
from daq.results.doubts import command, percent
from drivers.times import HOUR, MINUTE, format_duration
from drivers.units import UNITS

Words = tuple[str, str]

_LARGER_UNITS = {37.0: "pCi/L", 1000.0: "kBq/m3"}
_REIMPORT = (
    "find its file with 'radoncal imports list', take it back with "
    "'radoncal imports retract N --reason TEXT', and import"
)


@dataclass(frozen=True)
class _Case:
    setting: Setting
    suspicion: Suspicion

    @property
    def doubt(self) -> Doubt:
        return self.suspicion.doubt

    @property
    def exposure(self) -> str:
        return self.setting.parameters["name"]

    @property
    def is_reference(self) -> bool:
        return self.suspicion.instrument == self.setting.parameters["reference"]

    @property
    def who(self) -> str:
        return "the reference " * self.is_reference + self.suspicion.instrument

    @property
    def subject(self) -> str:
        return "The reference " * self.is_reference + self.suspicion.instrument

    @property
    def start(self) -> str:
        return self.setting.time_text(round(self.doubt.start_s or 0.0))

    @property
    def end(self) -> str:
        return self.setting.time_text(round(self.doubt.end_s or 0.0))

    @property
    def when(self) -> str:
        if self.start == self.end:
            return f"at {self.start}"
        if self.suspicion.scattered:
            return f"between {self.start} and {self.end}"
        return f"from {self.start} to {self.end}"

    @property
    def readings(self) -> str:
        return f"{self.doubt.count} reading{'s' * (self.doubt.count != 1)}"

    @property
    def against(self) -> str:
        other, parameters = self.suspicion.other, self.setting.parameters
        if other:
            return "the reference " * (other == parameters["reference"]) + other
        if parameters["background"] or parameters["atmosphere"] == "constant":
            return "a constant level"
        return "the expected curve"

    def exclude(self, *which: str) -> str:
        whose = "--instrument", self.suspicion.instrument
        return command(
            "exposure", "exclude", self.exposure, *whose, *which, "--reason", self.doubt.code
        )

    def leave_out(self) -> str:
        """The command that excludes the doubted readings, if enough would be left."""
        if self.suspicion.scattered:
            return f"Leave them out with {self.exclude('--flag', FOUND + self.doubt.code)}."
        lost_s = (self.doubt.end_s or 0.0) - (self.doubt.start_s or 0.0)
        if lost_s > (1 - self.setting.limits["min_share"]) * self.setting.window().length_s:
            return "Too little would be left without that time, so repeat the exposure."
        return f"Leave that time out with {self.exclude('--from', self.start, '--to', self.end)}."

    def record(self, *options: str) -> str:
        return command("instrument", "set", self.suspicion.instrument, *options)


def words_of(setting: Setting, suspicion: Suspicion) -> Words:
    return _WORDS[suspicion.doubt.code](_Case(setting, suspicion))


def _stuck(case: _Case) -> Words:
    value = f"{case.doubt.size:g} Bq/m3"
    if case.doubt.shift is None:
        seen = f"{case.subject} shows the same value, {value}, {case.when}. Is it stuck?"
        return seen, "If so, those readings measure nothing. " + case.leave_out()
    return (
        f"{case.subject} is stuck: it repeats {value} in {case.readings} {case.when}, which "
        "counting does not do. Its display, or the link to it, probably froze.",
        case.leave_out(),
    )


def _straight(case: _Case) -> Words:
    return (
        f"{case.subject} runs along a straight line in {case.readings} {case.when}, without the "
        "noise of its other readings. A gap was probably filled in, or it stuck.",
        case.leave_out(),
    )


def _zeros(case: _Case) -> Words:
    return (
        f"{case.subject} reads zero in {case.readings} {case.when}, more often than counting "
        "explains. These are probably drop-outs of its power, its pump or its logger.",
        case.leave_out(),
    )


def _spikes(case: _Case) -> Words:
    many = case.doubt.count > 1
    return (
        f"{case.subject} has {f'{case.doubt.count} spikes' if many else 'a spike'} {case.when}, "
        f"{'the farthest ' * many}of {case.doubt.size:g} Bq/m3. A knock, interference or an "
        "error code is the likely cause.",
        case.leave_out(),
    )


def _saturated(case: _Case) -> Words:
    return (
        f"{case.subject} is saturated: it stops at {case.doubt.size:g} Bq/m3 in {case.readings} "
        f"{case.when}. That is probably the top of its range, or of its output.",
        "To leave out the high readings would bias the rest. Repeat the exposure at a lower level.",
    )


def _clipped(case: _Case) -> Words:
    floor = case.doubt.size
    cause = "takes off a background and hides the negative values"
    cause = "shows its detection limit in place of lower values" if floor else cause
    return (
        f"{case.subject} is clipped at {f'{floor:g} Bq/m3' if floor else 'zero'} in "
        f"{case.readings} {case.when}. It probably {cause}, so its mean is too high.",
        "Have it report those values or longer cycles, or use a higher level.",
    )


def _flagged(case: _Case) -> Words:
    flag = case.suspicion.other
    differ = "" if case.doubt.shift is None else " They differ from its other readings."
    if not case.suspicion.scattered:
        return (
            f"{case.subject} has itself flagged every reading '{flag}', {case.when}.",
            "Look the flag up in its manual. If it means a fault, repeat the exposure.",
        )
    return (
        f"{case.subject} has itself flagged {case.readings} '{flag}', between {case.start} and "
        f"{case.end}.{differ}",
        f"If the flag means a fault, leave them out with {case.exclude('--flag', flag)}.",
    )


def _moving_mean(case: _Case) -> Words:
    # A window that is guessed wrongly would hide the rest of the fault.
    is_clear, window = case.doubt.chance <= SURE, format_duration(round(case.doubt.size * 1000))
    option = f"'--window {window}'" if is_clear else "'--window' and the time in its manual"
    return (
        f"The readings of {case.who} {case.when} look like a moving mean"
        f"{f' over about {window}' * is_clear}, which nobody has declared. Such a mean trails the "
        "air, and hides its scatter.",
        f"If it is one, {_REIMPORT} it again with {option}.",
    )


def _copy(case: _Case) -> Words:
    if case.doubt.size:
        seen = (
            f"{case.subject} has the very noise of {case.against} {case.when}, which two counters "
            "never share. Two exports of the same readings were probably imported."
        )
    else:
        seen = (
            f"{case.subject} has the same readings as {case.against} {case.when}, value for "
            "value. The same file was probably imported for both."
        )
    return seen, f"For the one that is wrong, {_REIMPORT} the right file."


def _gap(case: _Case) -> Words:
    return (
        f"{case.subject} has no readings that count {case.when}. Its gaps make up "
        f"{percent(case.doubt.size)} of the time, in which a passive detector went on collecting. "
        "A power cut may have stopped the source or the fan too.",
        "Import the missing readings from its memory with 'radoncal import FILE', if it has them.",
    )


def _unsampled(case: _Case) -> Words:
    return (
        f"{case.subject} has no sample {case.when}, which is {percent(case.doubt.size)} of the "
        "time. If the chamber was still filling then, or was open, the exposure is too high.",
        "Import any samples of that time with 'radoncal import FILE'. Next time, spread them out.",
    )


def _either(case: _Case, cause: str) -> str:
    """The likely cause, and who else may be at fault."""
    suspicion, parameters = case.suspicion, case.setting.parameters
    if parameters["background"]:
        return "Radon may have been left in the chamber, or let in."
    if not suspicion.unsettled:
        return f"Its response probably changed, {cause}."
    if suspicion.other:
        return f"The response of one of the two changed, {cause}. The readings do not say whose."
    return f"Either the air changed, or its response did, {cause}. No other monitor settles which."


def _step(case: _Case) -> Words:
    doubt = case.doubt
    way = f"{percent(doubt.size - 1)} {'higher' if doubt.size > 1 else 'lower'}"
    seen = (
        f"{case.subject} makes a step against {case.against}: it reads {way} {case.when} than in "
        f"the rest of the time. {_either(case, 'as by a new setting, a blocked inlet or damp')}"
    )
    window = case.setting.window()
    lasts = window.end_s - (doubt.end_s or 0.0) < 0.03 * window.length_s
    if not lasts or case.is_reference:
        return seen, case.leave_out()
    leave = command(
        "exposure", "leave", case.exposure, case.suspicion.instrument, "--at", case.start
    )
    return seen, f"If it was right before, use only that time with {leave}."


def _trend(case: _Case) -> Words:
    way = "gains" if case.doubt.size > 0 else "loses"
    cause = "as by damp, a weak battery or a wrong background"
    return (
        f"{case.subject} drifts against {case.against}: it {way} {percent(case.doubt.size)} "
        f"{case.when}. {_either(case, cause)}",
        f"Look at the residuals with {command('report', 'write', case.exposure)}, and repeat the "
        "exposure once the cause is mended.",
    )


def _settling(case: _Case) -> Words:
    hours = -int(-(case.doubt.end_s or 0.0) // 3600)
    edit = command("exposure", "edit", case.exposure, "--settle", f"{hours}h")
    return (
        f"{case.subject} reads {percent(1 - case.doubt.size)} low {case.when}, and then rises. It "
        "probably responds too slowly for the settling time, or gives a moving mean.",
        f"Let it settle for longer with {edit}.",
    )


def _lost(case: _Case) -> Words:
    fall = f"{case.subject} shows a sudden fall of {percent(1 - case.doubt.size)}"
    cause = "Gas was probably lost, as when the chamber is opened."
    cause += " A steady leak, which the result assumes, fits less well." * (case.doubt.chance == 1)
    kept_s = (case.doubt.start_s or 0.0) - case.setting.window().start_s
    if kept_s <= 0:
        return (
            f"{fall} while settling, between {case.start} and {case.end}. {cause}",
            "Take a calibrated monitor in the chamber as the reference, with "
            f"{command('exposure', 'edit', case.exposure, '--reference', 'ID')}, or fill again.",
        )
    edit = command("exposure", "edit", case.exposure, "--end", case.start)
    return f"{fall} at {case.start}. {cause}", f"Use only the time before it with {edit}."


def _clock(case: _Case) -> Words:
    setting, name, late = case.setting, case.suspicion.instrument, case.doubt.size * 1000
    unit = HOUR if abs(late) > 100 * MINUTE else 5 * MINUTE
    late = round(late / unit) * unit
    total = round(setting.known(name, "clock_offset").value + late)
    offset = f"{total // HOUR}h" if total % HOUR == 0 else f"{round(total / MINUTE)}min"
    dated = "clock_offset" in setting.parameters["monitors"][name]
    since = ["--valid-from", setting.time_text(0)] if dated else []
    against = case.against if case.suspicion.other else "the exposure's start"
    slow = ", or it responds slowly or gives a moving mean" * (late > 0)
    seen = (
        f"{case.subject} shows the air's changes about {format_duration(abs(late))} "
        f"{'later' if late > 0 else 'earlier'} than {against}, {case.when}. Its clock or its "
        f"file's time zone is probably wrong{slow}."
    )
    seen += " Or else the chamber was filled at another time." * (not case.suspicion.other)
    seen += " The fault may as well be the other's." * case.suspicion.unsettled
    remedy = (
        f"If it is the clock, correct it with {case.record(f'--clock-offset={offset}', *since)}."
    )
    return seen, remedy + " If it is slow, record its '--response-time' instead." * (late > 0)


def _slow(case: _Case) -> Words:
    late = format_duration(round(case.doubt.size / 1800) * 30 * MINUTE)
    against = case.against if case.suspicion.other else "the exposure's start"
    return (
        f"{case.subject} rises slowly when the chamber is filled, and is halfway up only about "
        f"{late} after {against}, {case.when}. It probably has a long response time, or gives a "
        "moving mean. Then it trails the decaying air, however long it settles.",
        f"Measure its response time, and record it with {case.record('--response-time', 'D')}. "
        f"If it is a moving mean, {_REIMPORT} it again with '--window'.",
    )


def _thoron(case: _Case) -> Words:
    return (
        f"{case.subject} recorded {case.doubt.size:.0f} Bq/m3 of thoron {case.when}. Many "
        "monitors count a part of that as radon; a tenth is assumed here.",
        "Unless every instrument tells the two apart, repeat with a delay volume after the source.",
    )


def _climate(case: _Case) -> Words:
    quantity, doubt = case.suspicion.other, case.doubt
    (low, high), unit = case.setting.limits["climate"][quantity], UNITS[quantity]
    band = f"the {low:g} to {high:g} {unit} of evaluation.climate"
    if not doubt.count:
        return (
            f"No {quantity} was recorded {case.when}, so nothing shows that it kept to {band}.",
            "Import it with 'radoncal import FILE'.",
        )
    was = "reached" if doubt.shift is None else "averaged"
    return (
        f"The {quantity} {was} {doubt.size:.4g} {unit} by {case.suspicion.instrument} {case.when}, "
        f"outside {band}. Detectors may respond otherwise there.",
        f"Find the time with {command('report', 'write', case.exposure)}, and exclude it or "
        "repeat the exposure.",
    )


def _not_radon_free(case: _Case) -> Words:
    grown = " Or else its own background has grown." * case.suspicion.unsettled
    return (
        f"The air was probably not free of radon: {case.who} shows {case.doubt.size:.1f} Bq/m3 "
        f"above its known background {case.when}.{grown}",
        "Repeat the run in nitrogen or aged air, and take this one back with "
        f"{command('exposure', 'cancel', case.exposure)}.",
    )


def _background_run(case: _Case) -> Words:
    run = case.suspicion.other
    return (
        f"The background of {case.who}, {case.doubt.size:.1f} Bq/m3, comes from the run '{run}', "
        "which is in doubt: its readings were not sound, or its air was not free of radon.",
        f"See why with {command('exposure', 'show', run)}, and mend it or take it back with "
        f"{command('exposure', 'cancel', run)}.",
    )


def _background(case: _Case) -> Words:
    name, setting = case.suspicion.instrument, case.setting
    later = setting.parameters["evidence"][name]["later_background"]
    used = setting.known(name, "background").value
    value = f"{later['value']:.2f}+-{max(later['u'], 0.01):.2f}"
    record = case.record("--background", value, "--valid-from", setting.time_text(0))
    subtracted = f"{used:.1f} Bq/m3" if used else "none"
    return (
        f"A background of {later['value']:.1f} Bq/m3 was measured for {case.who} afterwards "
        f"({later['certificate']}), but {subtracted} is subtracted here.",
        f"If it held in this exposure too, record that with {record}.",
    )


def _no_background(case: _Case) -> Words:
    return (
        f"No background is on record for {case.who}. At {case.suspicion.level:.0f} Bq/m3, a usual "
        f"one of {case.doubt.size:g} Bq/m3 would matter.",
        f"Measure it in a background run, or record it with {case.record('--background', 'V')}.",
    )


def _implausible(case: _Case) -> Words:
    factor, name = case.doubt.size, case.suspicion.instrument
    seen = f"The factor of {name}, {factor:.3g}, is implausibly far from 1."
    if factor > 1:
        whose = f"The readings of {name} are"
    elif standard := case.setting.parameters["reference"]:
        whose = f"The readings of the reference {standard} are"
    else:
        return (
            f"{seen} The standard's activity or the chamber's volume may be in the wrong unit.",
            f"Check them with {command('exposure', 'show', case.exposure)}.",
        )
    for ratio, unit in _LARGER_UNITS.items():
        if 0.6 < max(factor, 1 / factor) / ratio < 1.6:
            return (
                f"{seen} {whose} probably in {unit}, and were taken for Bq/m3.",
                f"To mend that, {_REIMPORT} it again with '--unit {unit}'.",
            )
    return (
        f"{seen} A wrong unit, column or file is likelier than such an instrument.",
        "Check the reference's value, and the files with 'radoncal imports list'.",
    )


def _too_even(case: _Case) -> Words:
    return (
        f"{case.subject} shows {case.suspicion.level:.4g} Bq/m3 {case.when}, with far less noise "
        "than counting gives at that level. The readings are probably in another unit such as "
        "pCi/L, from another column or a moving mean, or else it is stuck.",
        f"Unless it is stuck, {_REIMPORT} it again with '--unit', '--radon-column' or '--window'.",
    )


def _imprecise(case: _Case) -> Words:
    return (
        f"The U of {case.suspicion.instrument} is {percent(case.doubt.size)} of its result, which "
        f"therefore says little. Most of it comes from '{case.suspicion.other}'.",
        "Mend any other finding first. Otherwise expose for longer, or at a higher level.",
    )


def _scatter(case: _Case) -> Words:
    return (
        f"{case.subject} wanders about the reference {case.when}, so its type A uncertainty is "
        f"{case.doubt.size:.1f} times what its noise explains. U includes that. It may be slow, "
        "give a moving mean, have been disturbed, or stand in air that is not well mixed.",
        f"Look at the residuals with {command('report', 'write', case.exposure)}.",
    )


def _last_factor(case: _Case) -> Words:
    name = case.suspicion.instrument
    known = case.setting.parameters["evidence"][name]["factor"]
    source = f"its factor in '{known['exposure']}'" if "exposure" in known else "that on record"
    doubt, earlier = case.doubt, f"{source}, {known['value']:.3f}"
    way = "above" if doubt.size > 1 else "below"
    return (
        f"The factor of {name} is {percent(doubt.size - 1)} {way} {earlier}, which is more than "
        "the uncertainties explain. It has changed or was adjusted, or else the reference is off.",
        f"Check its settings, and its past with {command('instrument', 'show', name)}.",
    )


def _disagreement(case: _Case) -> Words:
    standard = case.who if case.is_reference else "the gas standard"
    low = case.doubt.size > 1
    cause = "The reference has probably changed"
    if not case.is_reference:
        cause = f"{'Gas was lost, or the' if low else 'The'} activity or the volume is wrong"
    share = f"{percent(1 / case.doubt.size - 1)} {'less' if low else 'more'}"
    return (
        f"By the factor on record for {case.suspicion.other}, the chamber held {share} radon "
        f"throughout than {standard} says. {cause}, unless that factor is out of date.",
        f"Check what was declared with {command('exposure', 'show', case.exposure)}, and repeat "
        "the exposure if that is right.",
    )


_WORDS: dict[Code, Callable[[_Case], Words]] = {
    "background": _background,
    "background-run": _background_run,
    "climate": _climate,
    "clipped": _clipped,
    "clock": _clock,
    "copy": _copy,
    "disagreement": _disagreement,
    "flagged": _flagged,
    "gap": _gap,
    "implausible": _implausible,
    "imprecise": _imprecise,
    "last-factor": _last_factor,
    "lost": _lost,
    "moving-mean": _moving_mean,
    "no-background": _no_background,
    "not-radon-free": _not_radon_free,
    "saturated": _saturated,
    "scatter": _scatter,
    "settling": _settling,
    "slow": _slow,
    "spikes": _spikes,
    "step": _step,
    "straight": _straight,
    "stuck": _stuck,
    "thoron": _thoron,
    "too-even": _too_even,
    "trend": _trend,
    "unsampled": _unsampled,
    "zeros": _zeros,
}
