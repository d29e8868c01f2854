"""The words of doubts about shape and timing."""

from calibration.checks.doubt import SUSPECT
from daq.exposures.doubts.wording.case import REIMPORT, Case, Wordings, Words
from daq.results.doubts import command, percent
from drivers.times import HOUR, MINUTE, format_duration


def _either(case: Case, cause: str) -> str:
    """The likely cause, and who else may be at fault."""
    suspicion, parameters = case.suspicion, case.setting.parameters
    if parameters["background"]:
        return "Radon may have been left in the chamber, or let in."
    if not suspicion.unsettled:
        return f"Its response probably changed, {cause}."
    if suspicion.other:
        return f"The response of one of the two changed, {cause}. The readings do not say whose."
    return f"Either the air changed, or its response did, {cause}. No other monitor settles which."


def _step(case: Case) -> Words:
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


def _trend(case: Case) -> Words:
    way = "gains" if case.doubt.size > 0 else "loses"
    cause = "as by damp, a weak battery or a wrong background"
    return (
        f"{case.subject} drifts against {case.against}: it {way} {percent(case.doubt.size)} "
        f"{case.when}. {_either(case, cause)}",
        f"Look at the residuals with {command('report', 'write', case.exposure)}, and repeat the "
        "exposure once the cause is mended.",
    )


def _settling(case: Case) -> Words:
    hours = -int(-(case.doubt.end_s or 0.0) // 3600)
    edit = command("exposure", "edit", case.exposure, "--settle", f"{hours}h")
    return (
        f"{case.subject} reads {percent(1 - case.doubt.size)} low {case.when}, and then rises. It "
        "probably responds too slowly for the settling time, or gives a moving mean.",
        f"Let it settle for longer with {edit}.",
    )


def _lost(case: Case) -> Words:
    fall = f"{case.subject} shows a sudden fall of {percent(1 - case.doubt.size)}"
    is_either = case.doubt.chance == SUSPECT
    cause = "Gas was probably lost, as when the chamber is opened."
    cause += " A steady leak, which the result assumes, fits less well." * is_either
    kept_s = (case.doubt.start_s or 0.0) - case.setting.window().start_s
    if kept_s <= 0:
        return (
            f"{fall} while settling, between {case.start} and {case.end}. {cause}",
            "Take a calibrated monitor in the chamber as the reference, with "
            f"{command('exposure', 'edit', case.exposure, '--reference', 'ID')}, or fill again.",
        )
    edit = command("exposure", "edit", case.exposure, "--end", case.start)
    return f"{fall} at {case.start}. {cause}", f"Use only the time before it with {edit}."


def _clock(case: Case) -> Words:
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


def _slow(case: Case) -> Words:
    late = format_duration(round(case.doubt.size / 1800) * 30 * MINUTE)
    against = case.against if case.suspicion.other else "the exposure's start"
    return (
        f"{case.subject} rises slowly when the chamber is filled, and is halfway up only about "
        f"{late} after {against}, {case.when}. It probably has a long response time, or gives a "
        "moving mean. Then it trails the decaying air, however long it settles.",
        f"Measure its response time, and record it with {case.record('--response-time', 'D')}. "
        f"If it is a moving mean, {REIMPORT} it again with '--window'.",
    )


WORDS: Wordings = {
    "step": _step,
    "trend": _trend,
    "settling": _settling,
    "lost": _lost,
    "clock": _clock,
    "slow": _slow,
}
