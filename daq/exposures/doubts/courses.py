"""Doubts about shape and timing: series against one another, and against the declared air."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from calibration.checks import pairs, shape
from calibration.checks.doubt import SURE, UNSURE, Doubt, among
from calibration.checks.series import check_against_course, check_against_reference
from calibration.cycles import Cycles, Floats
from calibration.decay import fit_loss, remaining
from calibration.errors import NoResult
from daq.exposures.doubts.scene import Circumstances, Suspicion
from daq.exposures.references import DeviceComparison
from daq.exposures.setting import Period

Compared = Mapping[str, DeviceComparison]

_PREFERRED = 4.0  # in χ²
_TRIES_IF_SLOW = 2.5  # found by simulating the whole decay chain
_TRIES_OF_SAMPLES = 3.0  # their step and their rate are tried, after the devices' own course
_RESPONSE_TIMES = 5  # until a slow detector is within 1 % of the air
_EARLY_SHARE = 0.25  # of the window, within which a rise is a late response
_LEAST_UNCONFIRMED = 0.02  # real chambers wander by this much


def of_courses(scene: Circumstances, compared: Compared) -> list[Suspicion]:
    standard = scene.standard
    if scene.setting.parameters["background"]:
        return list(_in_background_run(scene))
    if "source" in scene.setting.parameters:  # its own findings say whether its curve is right
        return []
    if standard and not standard.sampled:
        return _beside_standard(scene, standard.instrument)
    found = _against_model(scene, compared)
    return found + (list(_of_samples(scene, standard.instrument)) if standard else [])


def _tries(scene: Circumstances, name: str) -> float:
    """A slow detector's readings share their noise for longer than a short series can show."""
    is_slow = scene.setting.known(name, "response_time").value > 0
    return len(scene.windows) * (_TRIES_IF_SLOW if is_slow else 1.0)


def _in_background_run(scene: Circumstances) -> Iterator[Suspicion]:
    for name, window in scene.windows.items():
        shown = scene.sound(name, window)
        if doubt := among(check_against_course(shown, np.ones(len(shown))), _tries(scene, name)):
            yield Suspicion(doubt, name, shown.mean(), (name,))


def _beside_standard(scene: Circumstances, standard: str) -> list[Suspicion]:
    setting = scene.setting
    whole, settled = (scene.sound(standard, p) for p in (setting.stay(), setting.window()))
    if not len(settled):
        return []
    nets = {name: scene.sound(name, window) for name, window in scene.windows.items()}
    courses = {name: scene.as_seen_by(name, standard, whole) for name in nets}
    found = {
        name: doubt
        for name, course in courses.items()
        if (doubt := _departure(scene, name, partial(check_against_reference, reference=course)))
    }
    is_declared = setting.parameters["atmosphere"] != "varying"
    own = _off_course(scene, settled, free_rate=setting.decaying) if is_declared else None
    own = own and _late_response(own, settled)
    # Positive if the devices show what the reference shows, and not the air that was declared.
    followed = sum(_follows(scene, nets[n], courses[n], settled) for n in nets) if own else 0.0
    if own and followed < -_PREFERRED:
        return [Suspicion(own, standard, settled.mean(), None, ", ".join(nets))]
    if alike := _most_alike(found, len(nets)):
        name = min(alike, key=lambda each: found[each].chance)
        doubt = turned(found[name], settled.mean() / nets[name].mean())
        return [Suspicion(doubt, standard, settled.mean(), None, ", ".join(alike))]
    suspicions = []
    if own and followed < _PREFERRED and _matters(own, settled):
        unsure = replace(own, chance=1.0)
        suspicions.append(Suspicion(unsure, standard, settled.mean(), None, unsettled=True))
    for name, doubt in found.items():
        net, is_known = nets[name], is_declared and not own
        is_known |= len(nets) - len(found) >= 2  # the others agree with the reference
        unsettled = not is_known and not _differs_from_another(scene, name, nets)
        doubt = _late_response(doubt, net)
        suspicions.append(Suspicion(doubt, name, net.mean(), (name,), standard, False, unsettled))
    return suspicions


def _departure(
    scene: Circumstances, name: str, check: Callable[[Cycles], Doubt | None]
) -> Doubt | None:
    """What `check` sees in a device. The later half of the settling shows it as it was at first.

    Those readings do not count, so what shows only with their help never holds.
    """
    window, tries = scene.windows[name], _tries(scene, name)
    settled = scene.sound(name, window)
    entered_s = scene.stays[name].start_s
    response_s = scene.setting.known(name, "response_time").value / 1000
    since_s = max((entered_s + window.start_s) / 2, entered_s + _RESPONSE_TIMES * response_s)
    lent = scene.sound(name, Period(min(since_s, window.start_s), window.end_s))
    if not (doubt := among(check(lent), tries)) or len(lent) == len(settled):
        return doubt
    if counted := among(check(settled), tries):
        return counted
    # A step before the window is the end of its response.
    if doubt.code == "trend" or (doubt.code == "step" and (doubt.start_s or 0.0) >= window.start_s):
        start_s = max(doubt.start_s or 0.0, window.start_s)
        return replace(doubt, start_s=start_s, chance=max(doubt.chance, UNSURE))
    return None


def _declared_course(scene: Circumstances, cycles: Cycles, reference: Cycles) -> Floats:
    """Constant, or falling by decay and the leak that is configured or that `reference` shows."""
    loss_per_s, leak = scene.loss_per_s, scene.setting.limits["leak"]
    if loss_per_s and leak and (not scene.standard or scene.standard.sampled):
        return remaining(cycles, loss_per_s + leak["value"] / 3600, 0.0)
    with suppress(NoResult):
        loss_per_s = loss_per_s and max(loss_per_s, fit_loss(reference).loss_per_s.value)
    return remaining(cycles, loss_per_s, 0.0)


def _off_course(scene: Circumstances, net: Cycles, *, free_rate: bool) -> Doubt | None:
    """Against the declared air. A leak explains a faster fall, and nothing a slower one."""
    doubt = check_against_course(net, _declared_course(scene, net, net), free_rate=free_rate)
    if doubt or not free_rate:
        return doubt
    doubt = shape.drift(net, remaining(net, scene.loss_per_s, 0.0))
    return doubt if doubt and doubt.size > 0 else None


def _follows(scene: Circumstances, net: Cycles, reference: Cycles, settled: Cycles) -> float:
    course = pairs.mean_over(reference, net.start_s, net.end_s)
    net, course = net[~np.isnan(course)], course[~np.isnan(course)]
    return shape.preference(net, course, _declared_course(scene, net, settled))


def _matters(doubt: Doubt, net: Cycles) -> bool:
    return doubt.chance <= SURE and abs(doubt.shift or 0.0) > _LEAST_UNCONFIRMED * net.mean()


def _most_alike(found: Mapping[str, Doubt], devices: int) -> list[str]:
    """The devices that depart from the reference in the same way, if most of them do."""
    by_way: dict[tuple[str, bool], list[str]] = {}
    for name, doubt in found.items():
        way = doubt.code, doubt.size > (1 if doubt.code == "step" else 0)
        by_way.setdefault(way, []).append(name)
    most = max(by_way.values(), key=len, default=[])
    return most if len(most) > max(devices / 2, 1) else []


def turned(doubt: Doubt, scale: float) -> Doubt:
    """The same departure, as the other instrument's."""
    size = 1 / max(doubt.size, 1e-3) if doubt.code == "step" else -doubt.size
    return replace(doubt, size=size, shift=doubt.shift and -doubt.shift * scale)


def _differs_from_another(scene: Circumstances, name: str, nets: Mapping[str, Cycles]) -> bool:
    others = [other for other in nets if other != name][:3]
    return any(
        check_against_reference(nets[name], scene.as_seen_by(name, other, nets[other]))
        for other in others
    )


def _late_response(doubt: Doubt, net: Cycles) -> Doubt:
    """A rise soon after settling: it is the readings before it that are wrong."""
    if doubt.code != "step" or doubt.size < 1 or doubt.end_s != net.end_s[-1]:
        return doubt
    early = net.start_s < (doubt.start_s or 0.0)
    if not 0 < net.weights[early].sum() <= _EARLY_SHARE:
        return doubt
    lacking = np.full(len(net), net[~early].mean() * (1 / doubt.size - 1))
    late = Doubt.about("settling", net, early, lacking, 1 / doubt.size)
    return replace(late, chance=doubt.chance)


def _against_model(scene: Circumstances, compared: Compared) -> list[Suspicion]:
    """With no reference that measures all the time, only the devices show the air's course."""
    setting, found = scene.setting, []
    free_rate = setting.decaying and not setting.limits["leak"]
    nets = {name: scene.sound(name, scene.windows[name]) for name in scene.windows}
    best = min(compared, key=lambda n: compared[n].net.u / compared[n].net.value, default=None)
    for name in compared:
        if not len(net := nets[name]):
            continue
        doubt = _departure(scene, name, partial(_off_course, scene, free_rate=free_rate))
        doubt = doubt or among(_lost_early(scene, name, free_rate), _tries(scene, name))
        if not doubt and free_rate and name == best:
            decay = remaining(net, scene.loss_per_s, 0.0)
            doubt = shape.fall_for_leak(net, decay, _declared_course(scene, net, net))
        if doubt and doubt.code != "lost" and _differs_from_another(scene, name, nets):
            found.append(Suspicion(_late_response(doubt, net), name, net.mean(), (name,)))
        elif doubt:
            doubt = _late_response(doubt, net)
            falls = doubt.code == "step" and doubt.size < 1 and doubt.end_s == net.end_s[-1]
            doubt = replace(doubt, code="lost") if falls and setting.parameters["gas"] else doubt
            of_air = doubt.code != "settling" and (doubt.chance <= SURE or name == best)
            concerns = None if of_air else (name,)
            found.append(Suspicion(doubt, name, net.mean(), concerns, unsettled=True))
    # What happened to the air is said once, by the device that shows it best.
    shared = sorted((s for s in found if s.concerns is None), key=lambda s: s.doubt.chance)
    return shared[:1] + [s for s in found if s.concerns is not None and not shared]


def _lost_early(scene: Circumstances, name: str, free_rate: bool) -> Doubt | None:
    """A gas standard's value counts from the filling, so what escapes while it settles matters."""
    if not scene.setting.parameters["gas"]:
        return None
    window = scene.windows[name]
    net = scene.sound(name, scene.stays[name])
    course = _declared_course(scene, net, scene.sound(name, window))
    return shape.lost_early(net, course, window.start_s, free_rate=free_rate)


def _of_samples(scene: Circumstances, standard: str) -> Iterator[Suspicion]:
    samples = scene.sound(standard, scene.setting.window())
    nets = {name: scene.sound(name, window) for name, window in scene.windows.items()}
    if len(samples) < 4 or samples.mean() <= 0:
        return
    course = _declared_course(scene, samples, samples)
    doubt = check_against_course(samples, course, free_rate=scene.setting.decaying)
    other = ""
    if not doubt and scene.setting.decaying and nets:
        with suppress(NoResult):
            rates = {name: fit_loss(net).loss_per_s for name, net in nets.items() if len(net) > 3}
            if other := min(rates, key=lambda name: rates[name].u, default=""):
                doubt = shape.rates_apart(fit_loss(samples).loss_per_s, rates[other], samples)
    if doubt := among(doubt, _TRIES_OF_SAMPLES):
        yield Suspicion(doubt, standard, samples.mean(), None, other, unsettled=True)
