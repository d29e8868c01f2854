"""The words of doubts about readings that are no measurements, or are missing."""

from calibration.checks.doubt import SURE
from daq.exposures.doubts.wording.case import REIMPORT, Case, Wordings, Words
from daq.results.doubts import percent
from drivers.times import format_duration


def _stuck(case: Case) -> Words:
    value = f"{case.doubt.size:g} Bq/m3"
    if case.doubt.shift is None:
        seen = f"{case.subject} shows the same value, {value}, {case.when}. Is it stuck?"
        return seen, "If so, those readings measure nothing. " + case.leave_out()
    return (
        f"{case.subject} is stuck: it repeats {value} in {case.readings} {case.when}, which "
        "counting does not do. Its display, or the link to it, probably froze.",
        case.leave_out(),
    )


def _straight(case: Case) -> Words:
    return (
        f"{case.subject} runs along a straight line in {case.readings} {case.when}, without the "
        "noise of its other readings. A gap was probably filled in, or it stuck.",
        case.leave_out(),
    )


def _zeros(case: Case) -> Words:
    return (
        f"{case.subject} reads zero in {case.readings} {case.when}, more often than counting "
        "explains. These are probably drop-outs of its power, its pump or its logger.",
        case.leave_out(),
    )


def _spikes(case: Case) -> Words:
    many = case.doubt.count > 1
    return (
        f"{case.subject} has {f'{case.doubt.count} spikes' if many else 'a spike'} {case.when}, "
        f"{'the farthest ' * many}of {case.doubt.size:g} Bq/m3. A knock, interference or an "
        "error code is the likely cause.",
        case.leave_out(),
    )


def _saturated(case: Case) -> Words:
    return (
        f"{case.subject} is saturated: it stops at {case.doubt.size:g} Bq/m3 in {case.readings} "
        f"{case.when}. That is probably the top of its range, or of its output.",
        "To leave out the high readings would bias the rest. Repeat the exposure at a lower level.",
    )


def _clipped(case: Case) -> Words:
    floor = case.doubt.size
    cause = "takes off a background and hides the negative values"
    cause = "shows its detection limit in place of lower values" if floor else cause
    return (
        f"{case.subject} is clipped at {f'{floor:g} Bq/m3' if floor else 'zero'} in "
        f"{case.readings} {case.when}. It probably {cause}, so its mean is too high.",
        "Have it report those values or longer cycles, or use a higher level.",
    )


def _flagged(case: Case) -> Words:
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


def _moving_mean(case: Case) -> Words:
    # A window that is guessed wrongly would hide the rest of the fault.
    is_clear, window = case.doubt.chance <= SURE, format_duration(round(case.doubt.size * 1000))
    option = f"'--window {window}'" if is_clear else "'--window' and the time in its manual"
    return (
        f"The readings of {case.who} {case.when} look like a moving mean"
        f"{f' over about {window}' * is_clear}, which nobody has declared. Such a mean trails the "
        "air, and hides its scatter.",
        f"If it is one, {REIMPORT} it again with {option}.",
    )


def _too_even(case: Case) -> Words:
    return (
        f"{case.subject} shows {case.suspicion.level:.4g} Bq/m3 {case.when}, with far less noise "
        "than counting gives at that level. The readings are probably in another unit such as "
        "pCi/L, from another column or a moving mean, or else it is stuck.",
        f"Unless it is stuck, {REIMPORT} it again with '--unit', '--radon-column' or '--window'.",
    )


def _copy(case: Case) -> Words:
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
    return seen, f"For the one that is wrong, {REIMPORT} the right file."


def _gap(case: Case) -> Words:
    return (
        f"{case.subject} has no readings that count {case.when}. Its gaps make up "
        f"{percent(case.doubt.size)} of the time, in which a passive detector went on collecting. "
        "A power cut may have stopped the source or the fan too.",
        "Import the missing readings from its memory with 'radoncal import FILE', if it has them.",
    )


def _unsampled(case: Case) -> Words:
    return (
        f"{case.subject} has no sample {case.when}, which is {percent(case.doubt.size)} of the "
        "time. If the chamber was still filling then, or was open, the exposure is too high.",
        "Import any samples of that time with 'radoncal import FILE'. Next time, spread them out.",
    )


WORDS: Wordings = {
    "stuck": _stuck,
    "straight": _straight,
    "zeros": _zeros,
    "spikes": _spikes,
    "saturated": _saturated,
    "clipped": _clipped,
    "flagged": _flagged,
    "moving-mean": _moving_mean,
    "too-even": _too_even,
    "copy": _copy,
    "gap": _gap,
    "unsampled": _unsampled,
}
