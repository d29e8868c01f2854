"""Doubts that one series raises by itself: readings that are no measurements, or are missing."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.checks import coverage, readings, smoothness
from calibration.checks.doubt import SURE, Doubt
from calibration.checks.pairs import copied, derived, mean_over
from calibration.checks.series import check_against_course
from calibration.cycles import Cycles, block_means
from daq.exposures.doubts.scene import Circumstances, Suspicion
from daq.exposures.setting import Period

_BLOCKS, _LEAST_SWING = 8, 0.02
_ALIKE = 0.25  # how far the air in a gap may be from that around it


def of_series(scene: Circumstances, name: str, period: Period) -> Iterator[Suspicion]:
    monitor, parameters = scene.monitors[name], scene.setting.parameters
    if not (used := monitor.within(period)).any():
        return
    shown, found = monitor.cycles[used], scene.screened(name, period)
    level = shown.mean() - scene.background(name)
    concerns = None if monitor is scene.standard else (name,)
    for doubt, which in zip(found.doubts, found.marks, strict=True):
        if which.any() or not parameters["background"]:  # there, to show nothing is honest
            scattered = which.any() and np.ptp(np.flatnonzero(which)) >= which.sum()
            if not which.any():
                doubt = replace(doubt, shift=_change_elsewhere(scene, name, period, level))
            elif concerns is None:
                doubt = _unwitnessed(scene, doubt, shown[which], shown)
            yield Suspicion(doubt, name, level, concerns, scattered=bool(scattered))
    for flag in monitor.flags(used):
        flagged = np.zeros(len(used), bool)
        flagged[[at for at, text in monitor.series.flags.items() if flag in text.split()]] = True
        if marked := readings.flagged(shown, flagged[used], found.witness):
            yield Suspicion(marked, name, level, concerns, flag, marked.count < len(shown))
    if not monitor.sampled and found.sound.all():
        smooth = smoothness.moving_mean(scene.net(name, used), scene.loss_per_s, found.witness)
        # Real changes make a series look smooth too.
        if smooth and (smooth.chance <= SURE or parameters["atmosphere"] != "varying"):
            yield Suspicion(smooth, name, level, concerns)
        if even := smoothness.too_even(shown, is_alone=not scene.windows):
            yield Suspicion(even, name, level, concerns)


def _change_elsewhere(
    scene: Circumstances, name: str, period: Period, level: float
) -> float | None:
    """How far the air moved, by the others, while this one showed a single value throughout."""
    standard = scene.standard
    others = [standard.instrument] if standard and standard.instrument != name else scene.windows
    settled = Period(max(period.start_s, scene.setting.window().start_s), period.end_s)
    nets = [scene.sound(other, settled) for other in others if other != name]
    moves = [check_against_course(net, np.ones(len(net))) for net in nets]
    if not nets or not all(moved and moved.chance <= SURE for moved in moves):
        return None
    swing = min(float(block_means(net, _BLOCKS).std()) / net.mean() for net in nets)
    return swing * level if swing > _LEAST_SWING else None


def _unwitnessed(scene: Circumstances, doubt: Doubt, marked: Cycles, shown: Cycles) -> Doubt:
    """While a lone reference stands still, a varying atmosphere may do anything, as in a gap."""
    is_free = scene.setting.parameters["atmosphere"] == "varying" and not scene.windows
    if not is_free or doubt.code not in ("stuck", "saturated") or doubt.shift is None:
        return doubt
    unseen = len(marked) / len(shown) * shown.mean() / math.sqrt(3)
    return replace(doubt, shift=max(doubt.shift, unseen, key=abs))


def copies(scene: Circumstances) -> Iterator[Suspicion]:
    """Each device against the reference, and against a device that has the same sum."""
    by_sum: dict[float, str] = {}
    standard = scene.standard
    for name in scene.windows:
        own = scene.monitors[name].cycles
        twin = by_sum.setdefault(float(own.value.sum()), name)
        if standard and (doubt := copied(own, standard.cycles) or derived(own, standard.cycles)):
            yield Suspicion(doubt, name, own.mean(), (name,), standard.instrument)
        elif twin != name and (doubt := copied(own, scene.monitors[twin].cycles)):
            yield Suspicion(doubt, name, own.mean(), (twin, name), twin)


def for_passive(scene: Circumstances, stay: Period) -> Iterator[Suspicion]:
    """It has no readings to set the reference against, and goes on collecting through a gap."""
    if not (standard := scene.standard):
        return
    name = standard.instrument
    net = scene.net(name, standard.within(scene.setting.window() if standard.sampled else stay))
    check = coverage.unsampled if standard.sampled else coverage.gap
    if not (doubt := check(net, stay.start_s, stay.end_s)):
        return
    if not standard.sampled:
        # What someone has excluded with a reason, or a device has seen, is no blind spot.
        reported = standard.cycles[standard.within(stay) | standard.excluded]
        blind = coverage.gap(reported, stay.start_s, stay.end_s)
        if not blind or any(_steady_through(scene, device, blind) for device in scene.windows):
            doubt = replace(doubt, chance=1.0)
    yield Suspicion(doubt, name, net.mean(), None)


def _steady_through(scene: Circumstances, device: str, gap: Doubt) -> bool:
    start_s, end_s = gap.start_s or 0.0, gap.end_s or 0.0
    net: Cycles = scene.sound(device, scene.stays[device])
    edges = start_s + (end_s - start_s) * np.arange(-1.0, 3.0)
    before, within, after = mean_over(net, edges[:-1], edges[1:]) if len(net) else [np.nan] * 3
    around = (np.fmin(before, after) + np.fmax(before, after)) / 2
    return bool(abs(within - around) < _ALIKE * around)
