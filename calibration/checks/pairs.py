"""Two series against one another: are they two, and do they keep the same time?"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial

from calibration.checks.doubt import Doubt
from calibration.checks.noise import (
    correlation_at,
    count_scale,
    implied_sensitivity,
    is_noisy,
    local_median,
)
from calibration.cycles import Cycles, Floats, block_means
from calibration.type_a import n_from_autocorrelation

_STRETCH = 8  # successive readings, which two counters do not share by chance
FARTHEST_S = 26 * 3600.0
_USUAL_RESPONSE_S = 3300.0  # short of the hour by which a clock is often wrong
_MOST_POINTS = 400
_CLEARLY_BETTER = 30.0  # in χ²
_BLOCKS, _CHANGING = 96, 0.35  # the correlation of successive blocks
_QUIETER = 100.0  # in variance
_MOST_COUNTS = 100.0  # an hour for each Bq/m3


def copied(one: Cycles, other: Cycles) -> Doubt | None:
    """Most of one series stands in the other, value for value, at whatever time.

    Made-up data without noise may agree by design, so they have no shift.
    """
    if min(len(one), len(other)) < _STRETCH or len(np.unique(one.value)) < _STRETCH:
        return None
    mix = np.sqrt(np.arange(2.0, 2 + _STRETCH))
    own, others = ((sliding_window_view(c.value, _STRETCH) * mix).sum(axis=1) for c in (one, other))
    own, others = np.unique(own), np.unique(others)
    if np.isin(own, others).sum() <= min(len(own), len(others)) / 2:
        return None
    period = float(one.start_s[0]), float(one.end_s[-1])
    return Doubt("copy", math.inf if is_noisy(one.value) else None, *period, len(one))


def derived(one: Cycles, other: Cycles) -> Doubt | None:
    """One series has the other's very noise, though rounded, averaged, or times `size`.

    Made-up data are often one series times a factor, so only a factor of 1 has a shift.
    """
    if min(len(one), len(other)) < 3 * _STRETCH or one.overlapping or other.overlapping:
        return None
    coarse, fine = sorted((one, other), key=lambda cycles: -float(np.median(cycles.length_s)))
    course = mean_over(fine, coarse.start_s, coarse.end_s)
    coarse, course = coarse[~np.isnan(course)], course[~np.isnan(course)]
    if len(coarse) < 3 * _STRETCH or len(np.unique(course)) < _STRETCH or not is_noisy(course):
        return None
    steps = np.diff(course)
    slope = float(np.diff(coarse.value) @ steps / (steps @ steps))
    left = coarse.value - slope * course
    # Real changes of the air are shared too, but they leave each counter's own noise.
    least = max(_QUIETER * implied_sensitivity(coarse, coarse.value), _MOST_COUNTS)
    if slope <= 0 or implied_sensitivity(coarse, left) < least:
        return None
    period = float(one.start_s[0]), float(one.end_s[-1])
    is_same = abs(slope - 1) < 0.01 and abs(coarse.mean() / coarse.mean(course) - 1) < 0.002
    return Doubt("copy", math.inf if is_same else None, *period, len(one), slope)


def mean_over(source: Cycles, start_s: Floats, end_s: Floats) -> Floats:
    """The source's mean over each period, and NaN where it covers less than most of it."""
    starts = np.maximum(source.start_s, np.append(-np.inf, source.end_s[:-1]))
    edges, lengths = np.column_stack([starts, source.end_s]).ravel(), source.end_s - starts

    def within(amounts: Floats) -> Floats:
        totals = np.repeat(np.append(0.0, np.cumsum(amounts)), 2)[1:-1]
        return np.asarray(np.interp(end_s, edges, totals) - np.interp(start_s, edges, totals))

    covered = within(lengths)
    enough = (covered > 0) & (covered >= 0.9 * (end_s - start_s))
    return within(lengths * source.value) / np.where(enough, covered, np.nan)


def _changes(cycles: Cycles) -> bool:
    """Otherwise than along a line. Mere noise fits another's noise at some delay, by chance."""
    blocks = block_means(cycles, _BLOCKS)
    time = np.linspace(-1, 1, len(blocks))
    return correlation_at(blocks - np.polyval(np.polyfit(time, blocks, 1), time), 1) > _CHANGING


def is_usual_response(late_s: float, reference: Cycles) -> bool:
    """Radon takes about so long to diffuse into a detector, and its daughters to grow."""
    cycle_s = float(np.median(np.diff(reference.end_s)))  # no shorter delay can be told
    return 0 < late_s <= max(_USUAL_RESPONSE_S, min(cycle_s, 3600.0))


def lag(net: Cycles, reference: Cycles) -> Doubt | None:
    """The series shows the reference's changes `size` seconds late: a clock, or a slow detector.

    Steady decay looks the same at any delay, so this needs an atmosphere that changes otherwise.
    """
    if len(net) < 12 or len(reference) < 12 or not _changes(reference):
        return None
    whole, net = net, net[np.arange(0, len(net), math.ceil(len(net) / _MOST_POINTS))]
    delays = np.geomspace(300, FARTHEST_S, 24)
    delays = np.concatenate([delays, np.arange(1800, FARTHEST_S, 1800)])
    # A part of the reference's cycle would fit better merely by smoothing its noise.
    cycle_s = float(np.median(np.diff(reference.end_s)))
    delays = np.unique(np.ceil(delays / cycle_s - 0.5).clip(1)) * cycle_s
    delays = np.concatenate([[0.0], delays, -delays])
    courses = mean_over(reference, net.start_s - delays[:, None], net.end_s - delays[:, None])
    # Each delay is set against none over the readings that both can judge.
    both = ~np.isnan(courses) & ~np.isnan(courses[0])
    weights = both / count_scale(local_median(net.value, 5)) ** 2
    courses = np.nan_to_num(courses)

    def misfit(course: Floats) -> Floats:
        ratio = (weights * net.value).sum(1) / np.maximum((weights * course).sum(1), 1e-12)
        return np.asarray((net.value - ratio[:, None] * course) * np.sqrt(weights))

    moved, unmoved = misfit(courses), misfit(courses[:1])
    left, before = (moved**2).sum(1), (unmoved**2).sum(1)
    judged = both.sum(1) >= max(len(net) / 2, 12)
    better = judged & (left < 0.8 * before)
    if not better.any():
        return None
    each = np.where(better, left / np.maximum(both.sum(1), 1), np.inf)
    # An atmosphere that repeats itself fits at several delays. The shortest is the likeliest.
    best = int(np.argmin(each * (1 + 3 * np.abs(delays) / FARTHEST_S)))
    rest = moved[best][both[best]]
    if (before[best] - left[best]) * n_from_autocorrelation(rest) < _CLEARLY_BETTER * left[best]:
        return None
    # A delay may merely move a fault of the reference out of sight. Both must show the changes.
    seen = net[both[best]]
    plain = Polynomial.fit(seen.middle_s, seen.value, 2)(seen.middle_s)
    if left[best] > 0.7 * float((seen.value - plain) ** 2 @ weights[best][both[best]]):
        return None
    return _delayed(whole, reference, float(delays[best]))


def _delayed(net: Cycles, reference: Cycles, late_s: float) -> Doubt | None:
    delayed, prompt = (mean_over(reference, net.start_s - d, net.end_s - d) for d in (late_s, 0.0))
    both = ~np.isnan(delayed + prompt)
    if min(delayed[both].sum(), prompt[both].sum()) <= 0:
        return None
    # The two differ in the mean, and the mismatch is taken for noise as well.
    mismatch = (delayed - prompt)[both] / prompt[both].mean()
    noise = float(mismatch.std()) / math.sqrt(n_from_autocorrelation(mismatch))
    noise *= not is_usual_response(late_s, reference)  # that is in U, and no fault
    shift = math.copysign(math.hypot(mismatch.mean(), noise), mismatch.mean()) * net.mean()
    period = float(net.start_s[0]), float(net.end_s[-1])
    return Doubt("clock", shift, *period, len(net), late_s)
