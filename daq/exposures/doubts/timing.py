"""When each instrument saw the chamber filled. Steady decay shows a wrong clock in nothing else."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calibration.checks.doubt import Doubt
from calibration.checks.filling import Filling, filled_apart, filling_of
from calibration.cycles import Cycles
from calibration.decay import fit_loss
from calibration.errors import NoResult
from daq.exposures.doubts.scene import Circumstances, Suspicion
from daq.exposures.screening import screen
from daq.store.series import Loaded

_FEWEST = 6
_MIXING_S = 2 * 3600.0  # a gas standard may take so long to reach a detector


def of_fillings(scene: Circumstances, series: Loaded) -> Iterator[Suspicion]:
    setting, standard = scene.setting, scene.standard
    if setting.parameters["background"] or "source" in setting.parameters:
        return
    monitor = standard.instrument if standard and not standard.sampled else None
    own = filling_of(_around(scene, series, monitor)) if monitor else None
    by_standard = own.time_s if own and own.rise != "unseen" else None
    is_varying = setting.parameters["atmosphere"] == "varying"
    if by_standard is None and is_varying:
        return  # nothing says when it was filled
    on_time, others, is_confirmed = [], [], False
    for name, window in scene.windows.items():
        around, entered_s = _around(scene, series, name), scene.stays[name].start_s
        if not (seen := filling_of(around)) or not _tells(scene, seen, own):
            continue
        rose_s = math.inf if seen.rise == "unseen" else seen.time_s
        if is_varying and min(rose_s, by_standard or 0.0) > window.start_s:
            continue  # a change that both show in the window is compared in full elsewhere
        if not (doubt := _apart(scene, name, around, seen, entered_s)):
            on_time += [] if entered_s else [name]
        elif by_standard is not None:
            doubt = _apart(scene, name, around, seen, by_standard)
            others += [(name, doubt)] if doubt else []
            is_confirmed |= not doubt
        elif doubt.size > 0 or not monitor:  # with no filling, it speaks only against a late one
            others.append((name, doubt))
    for name, doubt in others:
        # Several that agree show a start that was declared at another time than the filling.
        agreeing = [n for n, other in others if abs(other.size - doubt.size) < 3600]
        if by_standard is None and len(agreeing) > 1 and not on_time and doubt.size < 0:
            continue
        # A device may have gone into a full chamber, before a start that was declared late.
        unsure = by_standard is not None and 0 < doubt.size < -by_standard
        unsure |= bool(standard and standard.sampled and doubt.size < 0)
        unsure |= not standard and doubt.code == "slow" and doubt.size <= _MIXING_S
        doubt = replace(doubt, chance=1.0) if unsure else doubt
        against = monitor if monitor and by_standard is not None else ""
        yield Suspicion(doubt, name, _level(scene, name), (name,), against)
    if monitor and own and by_standard is not None and on_time and not (others or is_confirmed):
        doubt = _apart(scene, monitor, _around(scene, series, monitor), own, 0.0)
        if doubt:
            doubt = replace(doubt, chance=1.0) if doubt.size < 0 else doubt
            yield Suspicion(doubt, monitor, _level(scene, monitor), None, on_time[0])


def _tells(scene: Circumstances, seen: Filling, standard: Filling | None) -> bool:
    """Whether a device's rise says anything, beside what the standard shows."""
    if seen.rise == "unseen":  # it was full while the standard was not yet
        if not standard or standard.rise == "unseen":
            return False
        return standard.time_s > seen.time_s + max(seen.slack_s, standard.slack_s)
    if seen.rise == "gradual" and scene.standard:  # unless the air itself rose slowly
        return bool(standard and standard.rise != "gradual" and standard.time_s < seen.time_s)
    return True


def _level(scene: Circumstances, name: str) -> float:
    used = scene.monitors[name].within(scene.setting.window())
    return scene.net(name, used).mean() if used.any() else 0.0


def _apart(
    scene: Circumstances, name: str, around: Cycles, seen: Filling, filled_s: float
) -> Doubt | None:
    window = scene.windows.get(name, scene.setting.window())
    level, loss_per_s = _level(scene, name), scene.loss_per_s
    if scene.setting.parameters["atmosphere"] == "varying":  # it may decay all the same
        settled = around[around.start_s >= max(window.start_s, seen.time_s)]
        with suppress(NoResult):
            loss_per_s = fit_loss(settled).loss_per_s.value if len(settled) > _FEWEST else 0.0
    doubt = filled_apart(seen, filled_s, loss_per_s, level)
    if doubt and doubt.code == "clock" and doubt.size > 0 and seen.time_s > window.start_s:
        empty = (seen.time_s - window.start_s) / window.length_s  # counted, though not yet filled
        return replace(doubt, shift=-abs(doubt.shift or 0.0) - level * empty)
    return doubt


def _around(scene: Circumstances, series: Loaded, name: str) -> Cycles:
    """Its net readings from before the start to the end, at the times of the air that they show."""
    monitor = scene.monitors[name]
    cycles = monitor.cycles[~monitor.excluded]
    if len(cycles) and (loaded := series.get(f"before {name}")) and len(loaded.end):
        before = screen(scene.setting, name, loaded)
        earlier = before.cycles[~before.excluded & (before.cycles.end_s < cycles.end_s[0])]
        cycles = Cycles(
            np.append(earlier.start_s, cycles.start_s),
            np.append(earlier.end_s, cycles.end_s),
            np.append(earlier.value, cycles.value),
        )
    if cycles.overlapping:  # a moving mean is halfway up after half of its window
        cycles = Cycles(cycles.start_s, cycles.middle_s, cycles.value)
    delay_s = scene.setting.known(name, "response_time").value / 1000
    return cycles.less(scene.background(name)).earlier(0.7 * delay_s)
