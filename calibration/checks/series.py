"""The checks in their order, so that one fault is named once and by its likeliest cause."""

from dataclasses import dataclass, replace

import numpy as np

from calibration.checks import pairs, readings, shape, smoothness
from calibration.checks.doubt import SUSPECT, SUSPECT_TREND, Doubt
from calibration.cycles import Cycles, Floats, Mask, without_overlap
from calibration.type_a import noise_from_steps

_CAUGHT_UP, _CALM = 5, 0.15  # delays after which, and the change below which
_LEFT_BY_RESPONSE = 0.01  # of the mean


@dataclass(frozen=True)
class Screened:
    doubts: tuple[Doubt, ...]
    marks: tuple[Mask, ...]  # the readings that each concerns
    sound: Mask  # those that none concerns
    witness: Floats | None  # what they were set against


def witness_of(shown: Cycles, background: float, other_net: Cycles) -> Floats | None:
    """What `shown` should read if it follows the other instrument. NaN where that has a gap."""
    if not len(shown) or not len(other_net):
        return None
    course = pairs.mean_over(other_net, shown.start_s, shown.end_s)
    known = course > 0
    # The median passes over spikes, and the mean over the honest zeros of a low count.
    moving = known & np.append(True, np.diff(shown.value) != 0) & (shown.value != 0)
    if not moving.any():
        return None
    net = shown.value - background
    ratio = float(np.median(net[moving] / course[moving]))
    if (shown.value == 0).any() and noise_from_steps(net[moving]) > net[moving].mean() / 5:
        ratio = min(ratio, float(net[known].sum() / course[known].sum()))
    return course * ratio + background


def check_readings(shown: Cycles, witness: Floats | None = None) -> Screened:
    """Each check sees only the readings that those before it found sound."""
    sound = np.ones(len(shown), bool)
    if same := readings.unchanging(shown):
        return Screened((same,), (~sound,), sound, witness)
    doubts, marks = [], []
    for check in _OF_READINGS:
        if sound.sum() < 3:
            break
        rest = shown[sound]
        if found := check(rest, None if witness is None else witness[sound]):
            doubt, which = found
            share = float(shown.weights[sound].sum())
            doubts.append(replace(doubt, shift=doubt.shift and doubt.shift * share))
            marks.append(sound.copy())
            marks[-1][sound] = which
            sound &= ~marks[-1]
    return Screened(tuple(doubts), tuple(marks), sound, witness)


def _clipped(shown: Cycles, _: Floats | None) -> readings.Marked | None:
    return readings.clipped(shown)


_OF_READINGS = (
    readings.saturated,
    readings.stuck,
    smoothness.straight,
    readings.spikes,
    _clipped,
    readings.zeros,
)


def check_against_reference(net: Cycles, reference: Cycles) -> Doubt | None:
    """The likeliest reason why a device does not follow the reference, if it does not."""
    if not len(net) or not len(reference):
        return None
    late = pairs.lag(net, reference)
    if late and not pairs.is_usual_response(late.size, reference):
        return late
    course = pairs.mean_over(reference, net.start_s, net.end_s)
    known = ~np.isnan(course)
    if late:  # it is judged where it has caught up with the air
        since_s = _CAUGHT_UP * late.size
        before = pairs.mean_over(reference, net.start_s - since_s, net.end_s - since_s)
        known &= np.abs(before - course) < _CALM * course
    found = check_against_course(net[known], course[known], trend_suspect=SUSPECT_TREND)
    is_more = found and abs(found.shift or 0.0) > _LEFT_BY_RESPONSE * net.mean()
    return found if is_more or not late else late


def check_against_course(
    net: Cycles, course: Floats, *, free_rate: bool = False, trend_suspect: float = SUSPECT
) -> Doubt | None:
    """A step or a drift, whichever is the clearer. A fitted loss rate has taken up any drift."""
    if sudden := shape.jump(net, course):
        return sudden
    if net.overlapping:
        apart = without_overlap(net)
        net, course = net[apart], course[apart]
    found = [shape.step(net, course, free_rate=free_rate)]
    found += [] if free_rate else [shape.drift(net, course, trend_suspect)]
    return min(filter(None, found), key=lambda doubt: doubt.chance, default=None)
