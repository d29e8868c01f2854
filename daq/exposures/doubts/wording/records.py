"""The words of doubts about what else is known, and about the result itself."""

from daq.exposures.doubts.wording.case import REIMPORT, Case, Wordings, Words
from daq.results.doubts import command, percent
from drivers.units import UNITS

_LARGER_UNITS = {37.0: "pCi/L", 1000.0: "kBq/m3"}


def _thoron(case: Case) -> Words:
    return (
        f"{case.subject} recorded {case.doubt.size:.0f} Bq/m3 of thoron {case.when}. Many "
        "monitors count a part of that as radon; a tenth is assumed here.",
        "Unless every instrument tells the two apart, repeat with a delay volume after the source.",
    )


def _climate(case: Case) -> Words:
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


def _not_radon_free(case: Case) -> Words:
    grown = " Or else its own background has grown." * case.suspicion.unsettled
    return (
        f"The air was probably not free of radon: {case.who} shows {case.doubt.size:.1f} Bq/m3 "
        f"above its known background {case.when}.{grown}",
        "Repeat the run in nitrogen or aged air, and take this one back with "
        f"{command('exposure', 'cancel', case.exposure)}.",
    )


def _background_run(case: Case) -> Words:
    run = case.suspicion.other
    return (
        f"The background of {case.who}, {case.doubt.size:.1f} Bq/m3, comes from the run '{run}', "
        "which is in doubt: its readings were not sound, or its air was not free of radon.",
        f"See why with {command('exposure', 'show', run)}, and mend it or take it back with "
        f"{command('exposure', 'cancel', run)}.",
    )


def _background(case: Case) -> Words:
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


def _no_background(case: Case) -> Words:
    return (
        f"No background is on record for {case.who}. At {case.suspicion.level:.0f} Bq/m3, a usual "
        f"one of {case.doubt.size:g} Bq/m3 would matter.",
        f"Measure it in a background run, or record it with {case.record('--background', 'V')}.",
    )


def _implausible(case: Case) -> Words:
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
                f"To mend that, {REIMPORT} it again with '--unit {unit}'.",
            )
    return (
        f"{seen} A wrong unit, column or file is likelier than such an instrument.",
        "Check the reference's value, and the files with 'radoncal imports list'.",
    )


def _imprecise(case: Case) -> Words:
    return (
        f"The U of {case.suspicion.instrument} is {percent(case.doubt.size)} of its result, which "
        f"therefore says little. Most of it comes from '{case.suspicion.other}'.",
        "Mend any other finding first. Otherwise expose for longer, or at a higher level.",
    )


def _scatter(case: Case) -> Words:
    return (
        f"{case.subject} wanders about the reference {case.when}, so its type A uncertainty is "
        f"{case.doubt.size:.1f} times what its noise explains. U includes that. It may be slow, "
        "give a moving mean, have been disturbed, or stand in air that is not well mixed.",
        f"Look at the residuals with {command('report', 'write', case.exposure)}.",
    )


def _last_factor(case: Case) -> Words:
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


def _disagreement(case: Case) -> Words:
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


WORDS: Wordings = {
    "thoron": _thoron,
    "climate": _climate,
    "not-radon-free": _not_radon_free,
    "background-run": _background_run,
    "background": _background,
    "no-background": _no_background,
    "implausible": _implausible,
    "imprecise": _imprecise,
    "scatter": _scatter,
    "last-factor": _last_factor,
    "disagreement": _disagreement,
}
