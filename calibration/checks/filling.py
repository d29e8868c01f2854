"""When a series shows the chamber being filled. Steady decay shows a delay in nothing else."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calibration.checks.doubt import Doubt
from calibration.checks.noise import local_median
from calibration.checks.pairs import FARTHEST_S
from calibration.cycles import Cycles
from calibration.type_a import noise_from_steps

_FEWEST = 12
_RISE = 4.0
_SLACK_S = 1800.0
_SUDDEN_READINGS = 3
_CLEAR_NOISE = 0.17  # of the level


@dataclass(frozen=True)
class Filling:
    time_s: float  # when the series was halfway up. If the rise is unseen, its first reading
    rise: Literal["sudden", "gradual", "unseen"]
    slack_s: float  # how far that may be from the true time


def filling_of(cycles: Cycles) -> Filling | None:
    """If the series rose from little to its highest level just once, or began at that level."""
    if len(cycles) < _FEWEST:
        return None
    level, cycle_s = local_median(cycles.value, 5), float(np.median(cycles.length_s))
    high = float(np.quantile(level, 0.9))
    level[0] = min(level[0], cycles.value[0])  # a median cuts the foot off a rise
    if high <= 0:
        return None
    # At a low count, several readings in a row may lie under halfway by chance.
    noise = noise_from_steps(cycles.value[level >= high / 2]) / high
    slack_s = _SLACK_S + cycle_s * (1 + int((noise / _CLEAR_NOISE) ** 2))
    if level[:_FEWEST].min() >= high / 2:
        return Filling(float(cycles.start_s[0]), "unseen", slack_s)
    rises = np.flatnonzero((level[:-1] < high / 2) & (level[1:] >= high / 2))
    if not len(rises) or rises[0] < 1:
        return None
    last = int(rises[0])  # of the readings below halfway
    low = np.flatnonzero(level < high / _RISE)
    if not len(low) or low[0] > last or (rises > low[low > last].min(initial=len(level))).any():
        return None
    if cycles.start_s[last + 1] - cycles.end_s[last] > _SLACK_S:
        return None
    reach = max(_SUDDEN_READINGS, int(3600 / max(cycle_s, 1.0)))
    before, after = cycles.value[: last + 1][-reach - 1 :], cycles.value[last + 1 :][:reach]
    is_sudden = before.min() < after.max() / _RISE
    time_s = float(cycles.end_s[last])
    return Filling(time_s, "sudden" if is_sudden else "gradual", slack_s)


def filled_apart(seen: Filling, filled_s: float, loss_per_s: float, net: float) -> Doubt | None:
    """The series shows the filling `size` seconds late. In decaying air that moves its mean, `net`.

    A gradual rise can only be late, and an unseen one can only be known to be early.
    """
    late_s = seen.time_s - filled_s
    beyond_s = {"sudden": abs(late_s), "gradual": late_s, "unseen": -late_s}[seen.rise]
    if not seen.slack_s < beyond_s <= FARTHEST_S:
        return None
    period = min(seen.time_s, filled_s), max(seen.time_s, filled_s)
    shift = -net * math.expm1(-loss_per_s * late_s)
    return Doubt("slow" if seen.rise == "gradual" else "clock", shift, *period, size=late_s)
