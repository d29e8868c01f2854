"""Readings that are no measurements. These checks take one series, as it was shown.

A `witness` is what another instrument says that each reading should be, and NaN where it does
not say. What the witness sees too is real.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import bdtrc, ndtr, ndtri, pdtrc

from calibration.checks.doubt import SURE, Doubt
from calibration.checks.noise import (
    count_scale,
    is_noisy,
    level_beside,
    local_median,
    resolution,
    robust_noise,
    runs,
)
from calibration.cycles import Cycles, Floats, Mask
from calibration.type_a import noise_from_steps

Marked = tuple[Doubt, Mask]

_RARE = SURE / 10
_UNUSUAL = 0.002
_FEWEST, _FEWEST_OTHERS = 5, 3
_ROOM_AIR_BQ_M3 = 10.0
_LONGEST_FILLING_S = 3 * 3600.0
_BURST_RATIO, _CODE_RATIO, _BURST_SHARE = 8.0, 2.0, 1 / 8
_SPIKE_SIGMAS, _GAP_SIGMAS = 5.5, 2.5
_LESSER_SIGMAS, _LESSER_SHARE = 3.0, 0.004  # and how many sound readings lie beyond
_SPIKE_LEAST = 0.2  # of the level


def _or_else(witness: Floats | None, level: Floats) -> Floats:
    return level if witness is None else np.where(np.isnan(witness), level, witness)


def unchanging(cycles: Cycles) -> Doubt | None:
    """Every reading is the same, `size`. Made-up data look like that too, so it has no shift."""
    if len(cycles) < 3 or np.ptp(cycles.value):
        return None
    return Doubt.about("stuck", cycles, np.ones(len(cycles), bool), None, float(cycles.value[0]))


def stuck(cycles: Cycles, witness: Floats | None = None) -> Marked | None:
    """Runs of one value, `size`, longer than the series' other repeats make credible."""
    values = cycles.value
    firsts, lengths = runs(values)
    # Each run is judged by the shorter ones, so that several do not excuse one another.
    ordered = np.sort(lengths)
    shorter = np.searchsorted(ordered, lengths)
    readings = np.append(0, np.cumsum(ordered))[shorter]
    usual = (readings - shorter + 1) / (readings + 2)
    # The commonest value repeats more often than the average one, and so does a low count.
    spread = robust_noise(values) * np.sqrt(np.abs(values[firsts])) * math.sqrt(2 * math.pi)
    by_counts = np.minimum(resolution(values) / np.maximum(spread, 1e-12), 1.0)
    again = np.maximum(np.minimum(2 * usual, np.sqrt(usual)), by_counts * (spread > 0))
    too_long = len(values) * again ** (lengths - 1.0) < _RARE
    too_long &= (shorter >= _FEWEST_OTHERS) & (lengths >= _FEWEST) & (values[firsts] != 0)
    if not too_long.any():
        return None
    before, after = level_beside(values, firsts, lengths)
    beside = np.repeat((np.fmin(before, after) + np.fmax(before, after)) / 2, lengths)
    which = np.repeat(too_long, lengths)
    value = float(values[firsts[np.argmax(lengths * too_long)]])
    told = witness is not None or is_noisy(values)
    excess = values - _or_else(witness, beside) if told else None
    return Doubt.about("stuck", cycles, which, excess, value), which


def saturated(cycles: Cycles, witness: Floats | None = None) -> Marked | None:
    """Readings pile up at the highest value, `size`, where a sound series has its fewest."""
    distinct, times = np.unique(cycles.value, return_counts=True)
    if len(distinct) <= _FEWEST or not is_noisy(cycles.value):
        return None
    top, below = int(times[-1]), int(times[-_FEWEST:-1].sum())
    which = cycles.value == distinct[-1]
    if bdtrc(top - 1, top + below, 1 / _FEWEST) > SURE:
        return None
    if distinct[-1] > 2 * abs(distinct[-2]):  # no ceiling, but a code such as 65535
        excess = cycles.value - _or_else(witness, np.full(len(cycles), np.median(distinct)))
        return Doubt.about("spikes", cycles, which, excess, float(distinct[-1])), which
    # The mean of a normal distribution's tail, beyond the point that cuts off this share.
    cut = -float(ndtri(which.mean()))
    beyond = math.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi) / float(ndtr(-cut)) - cut
    excess = np.full(len(cycles), -beyond * noise_from_steps(cycles.value[~which]))
    if witness is not None:
        excess = np.fmin(excess, cycles.value - witness)
    return Doubt.about("saturated", cycles, which, excess, float(distinct[-1])), which


def clipped(cycles: Cycles) -> Marked | None:
    """Readings pile up at the lowest, `size`, as counting does not: lower ones were cut off."""
    floor = float(cycles.value.min())
    above = cycles.value - floor
    which = above == 0
    beside = above[(np.append(which[1:], False) | np.append(False, which[:-1])) & ~which]
    if which.sum() < _FEWEST or len(beside) < _FEWEST:
        return None
    depth = _next_below_zero(above)
    if depth is None and _crowds_down(above[~which], float(np.median(beside)), int(which.sum())):
        depth = 0.6 * float(beside.std())  # what was cut off lay about so far below
    if depth is None:
        return None
    return Doubt.about("clipped", cycles, which, np.full(len(above), depth), floor), which


def _crowds_down(others: Floats, level: float, zeros: int) -> bool:
    """In fine steps, right down to zero."""
    low = others[others <= level / 2]
    return len(low) >= zeros / 3 and bool(low.min() <= level / 12)


def _next_below_zero(values: Floats) -> float | None:
    """Few counts give evenly spaced readings. If those pass zero by, how far below is the next."""
    lowest, times = (each[1:4] for each in np.unique(values, return_counts=True))
    if len(lowest) < 3 or times[:2].min() < _FEWEST:
        return None
    count, again = np.diff(lowest)
    is_even = abs(again - count) < 0.03 * count
    return float(count - lowest[0]) if is_even and 0 < lowest[0] < 0.9 * count else None


def zeros(cycles: Cycles, witness: Floats | None = None) -> Marked | None:
    """More zeros, or longer runs of them, than counting gives.

    However counts cluster, none comes with a chance of at most exp(-mean² / variance).
    """
    values = cycles.value
    zero = values == 0
    if not zero.any() or zero.all() or len(values) < 3:
        return None
    firsts, lengths = runs(values)
    repeats = int(np.median(lengths[values[firsts] != 0]))  # polls may see one cycle often
    per_count = _shown_per_count(values[::repeats] if np.ptp(values[::repeats]) else values)

    def level_of(before: Floats, after: Floats) -> Floats:
        # Before the first readings the chamber may not have been filled.
        return np.fmin(np.nan_to_num(before, nan=_ROOM_AIR_BQ_M3), after).clip(0)

    before, after = level_beside(values, firsts, lengths, repeats)
    if cycles.end_s[lengths[0] - 1] - cycles.start_s[0] > _LONGEST_FILLING_S:
        before[0] = after[0]
    level = np.repeat(level_of(before, after), lengths)
    counts = np.add.reduceat(_or_else(witness, level).clip(0), firsts) / per_count / repeats
    # The level beside a run is itself uncertain, which tells most where counts are few.
    longer = lengths / (8 * repeats)
    surprise = counts * (np.log1p(longer) / longer if witness is None else 1)
    which = zero & np.repeat(surprise > math.log(len(values) / _RARE), lengths)

    each = level_of(
        *level_beside(values, np.arange(len(values)), np.ones(len(values), np.intp), repeats)
    )
    honest = np.exp(-(each if witness is None else np.fmin(each, witness)).clip(0) / per_count)
    chance = 0.0
    for rest in (~which & (honest < 0.5), ~which & (honest < 0.01)):
        seen = (zero & rest).sum() / repeats
        if seen >= 1 and (rare := pdtrc(seen - 1, honest[rest].sum() / repeats)) < _UNUSUAL:
            which, chance = which | (zero & rest), 0.0 if which.any() else float(rare)
            break
    if not which.any():
        return None
    lost = np.repeat(np.fmax(before, after), lengths)
    doubt = Doubt.about("zeros", cycles, which, -_or_else(witness, lost))
    return replace(doubt, chance=chance), which


def _shown_per_count(values: Floats) -> float:
    """Variance over mean, which for counts is what one count shows."""
    others = values[values != 0]
    level = float(np.abs(others).mean())
    even = noise_from_steps(others) < min(level / 5, float(np.abs(others).min()) / 2)
    if even and len(others) > 0.6 * len(values):
        # Too even for the ones and twos of a low count, so the zeros are no part of the noise.
        return max(noise_from_steps(others) ** 2 / level, level / 100)
    found = max(noise_from_steps(values) ** 2 / float(np.abs(values).mean()), resolution(values))
    # With a background taken off, the tail is a normal one.
    return 2 * found if values.min() < 0 else found


def spikes(cycles: Cycles, witness: Floats | None = None) -> Marked | None:
    """Readings far from their neighbours. Medians set the scale, so many do not hide one another.

    `size` is the farthest.
    """
    values = cycles.value
    if len(values) < _FEWEST:
        return None
    # Negative readings show that a background was taken off. Its counts are noise too.
    taken_off = max(-4 * float(np.quantile(values, 0.05)), 0.0)
    noise, level = robust_noise(values + taken_off), local_median(values, 5)
    # Few readings show their noise poorly, and a moving mean's steps understate it.
    noise = max(
        noise, 1.4826 * float(np.median(np.abs(values - level) / count_scale(level + taken_off)))
    )
    noise *= 1 + 10 / len(values)
    level = _under_bursts(values, level)

    def stands_out(expected: Floats, sigmas: float) -> Mask:
        # The noise is taken halfway to the reading, since counts have a long upper tail.
        scale = count_scale(np.maximum((values + expected) / 2, expected) + taken_off)
        far = np.abs(values - expected) > sigmas * noise * scale
        return far & (np.abs(values - expected) > _SPIKE_LEAST * np.abs(expected))

    possible = (values != 0) & (noise > 0 or values.all())
    # Low readings at either end show the chamber being filled or opened.
    for edge in (slice(2), slice(-2, None)):
        possible[edge] &= (values[edge] > level[edge]) | (values[edge] < 0)
    which, lesser = (
        possible & stands_out(level, sigmas) & stands_out(_or_else(witness, level), sigmas)
        for sigmas in (_SPIKE_SIGMAS, _LESSER_SIGMAS)
    )
    second = _on_a_second_level(values, witness)
    if second.any():
        level = np.interp(cycles.middle_s, cycles.middle_s[~second], values[~second])
    which |= second
    chance, lesser = 0.0, which | (lesser & (values > level))
    # Each lesser one might be noise, but not so many of them.
    many = float(pdtrc(lesser.sum() - 1, _LESSER_SHARE * len(values))) if lesser.any() else 1.0
    if many < _UNUSUAL:
        which, chance = lesser, 0.0 if which.any() else many
    if not which.any():
        return None
    farthest = float(values[np.argmax(np.abs(values - level) * which)])
    doubt = Doubt.about("spikes", cycles, which, values - level, farthest)
    return replace(doubt, chance=chance), which


def _on_a_second_level(values: Floats, witness: Floats | None) -> Mask:
    """Scattered readings beyond a wide gap from the rest. So many widen any measure of noise."""
    which, level = np.zeros(len(values), bool), _or_else(witness, local_median(values, 15))
    judged = (values != 0) & (level > 0)
    if judged.sum() < 5 * _FEWEST:
        return which
    ratio = values[judged] / level[judged]
    ordered = np.sort(ratio)[_FEWEST - 1 : 1 - _FEWEST]
    at = int(np.argmax(np.diff(ordered)))
    apart = ratio > ordered[at] if 2 * at >= len(ordered) else ratio <= ordered[at]
    # A low count has gaps too, between its few values.
    if not apart.any() or len(np.unique(values[judged][~apart])) <= 2 * _FEWEST:
        return which
    firsts, lengths = runs(apart)
    least = max(_GAP_SIGMAS * float(ratio[~apart].std()), _SPIKE_LEAST)
    if np.median(lengths[apart[firsts]]) > 2 or ordered[at + 1] - ordered[at] <= least:
        return which
    # A detector that trails each real change is apart from its witness, but not its neighbours.
    beside = local_median(values, 5)[judged][apart]
    if np.median(np.abs(values[judged][apart] - beside) - _SPIKE_LEAST * beside) > 0:
        which[judged] = apart
    return which


def _under_bursts(values: Floats, level: Floats) -> Floats:
    """The level, but for several readings in a row that leap far out of it and straight back.

    No chamber does that. A value that repeats exactly, as an error code does, need not leap as far.
    """
    usual = float(np.median(values))
    if usual <= 0:
        return level
    firsts, lengths = runs(np.abs(values - usual) > _CODE_RATIO * usual)
    level = level.copy()
    for first, length in zip(firsts[lengths > 2], lengths[lengths > 2], strict=True):
        burst = values[first : first + length]
        beside = np.append(values[max(first - 2, 0) : first], values[first + length :][:2])
        if length > _BURST_SHARE * len(values) or abs(burst[0] - usual) <= _CODE_RATIO * usual:
            continue
        around = max(float(beside.max()), usual)
        ratio = _BURST_RATIO if np.ptp(burst) or not is_noisy(values) else _CODE_RATIO
        if np.abs(burst - around).min() > (ratio - 1) * around:
            level[max(first - 2, 0) : first + length + 2] = np.median(beside)
    return level


def flagged(cycles: Cycles, which: Mask, witness: Floats | None = None) -> Doubt | None:
    """The instrument itself doubts these. They have a shift only if they differ from the rest."""
    if not which.any():
        return None
    doubt = Doubt.about("flagged", cycles, which, None)
    if (~which).sum() < _FEWEST:
        return doubt
    sound = cycles[~which]
    between = np.interp(cycles.middle_s, sound.middle_s, local_median(sound.value, 5))
    excess = cycles.value - _or_else(witness, between)
    difference = float(excess[which].mean() - excess[~which].mean())
    u = noise_from_steps(excess[~which]) * math.sqrt(1 / which.sum() + 1 / len(sound))
    if abs(difference) <= -ndtri(SURE / 2) * u:
        return doubt
    return replace(doubt, shift=difference * float(cycles.weights[which].sum()))
