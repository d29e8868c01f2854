"""Series with less noise than counting gives: averaged, filled in, or no radon readings at all."""

import math
from dataclasses import replace

import numpy as np

from calibration.checks.doubt import SURE, SUSPECT, Doubt
from calibration.checks.noise import correlation_at, implied_sensitivity, is_noisy, resolution, runs
from calibration.cycles import Cycles, Floats, Mask
from calibration.type_a import noise_from_steps

_FEWEST = 24
# Counts an hour for each Bq/m3. A sensitive ionisation chamber gives 3, so 111 if read in pCi/L.
_BEYOND_ANY, _BEYOND_USUAL, _BEYOND_USUAL_IF_LOW = 1000.0, 75.0, 20.0
_LOW_BQ_M3 = 100.0
_SHORTEST_LINE, _NOISIER = 8, 5.0
_SMOOTH_RATIO = 2.0


def too_even(cycles: Cycles, *, is_alone: bool) -> Doubt | None:
    """Noise this small would take `size` counts an hour for each Bq/m3. It never holds.

    A series that `is_alone` has no other to show a wrong unit, so less is enough to doubt it.
    """
    if len(cycles) < _FEWEST or cycles.overlapping or not _is_measured(cycles.value):
        return None
    level = cycles.mean()
    most = _BEYOND_USUAL_IF_LOW if level < _LOW_BQ_M3 else _BEYOND_USUAL
    sensitivity = implied_sensitivity(cycles, cycles.value)
    if level <= 0 or sensitivity <= (most if is_alone else _BEYOND_ANY):
        return None
    period = float(cycles.start_s[0]), float(cycles.end_s[-1])
    return Doubt("too-even", None, *period, len(cycles), sensitivity)


def _is_measured(values: Floats) -> bool:
    """It has some noise, if only about a slope. A formula's curve has none but its rounding."""
    if is_noisy(values):
        return True
    steps = np.diff(values).round(6)
    beyond_rounding = np.quantile(np.abs(np.diff(steps)), 0.75) > 1.5 * resolution(steps)
    return is_noisy(steps) and bool(beyond_rounding)


def straight(cycles: Cycles, witness: Floats | None = None) -> tuple[Doubt, Mask] | None:
    """Readings along a line, in a series that is noisy elsewhere. Only a witness gives a shift."""
    firsts, repeats = runs(cycles.value)  # polls may see one cycle often
    values = cycles.value[firsts]
    if len(values) < _FEWEST or cycles.overlapping:
        return None
    hours = max(float(np.median(np.diff(cycles.end_s[firsts]))), 1.0) / 3600
    # In standard deviations of the second difference, for a counter beyond any that exists.
    scale = np.sqrt(6 * np.maximum(np.abs(values[1:-1]), 1.0) / (_BEYOND_ANY * hours))
    bends = np.abs(np.diff(values, 2)) / scale
    _, lengths = runs(bends < 1)
    on_line = (bends < 1) & np.repeat(lengths >= _SHORTEST_LINE, lengths)
    if not on_line.any() or (~on_line).sum() < _SHORTEST_LINE:
        return None
    if np.median(bends[~on_line]) < _NOISIER or not is_noisy(values[1:-1][~on_line]):
        return None
    which = np.repeat(np.convolve(on_line, [1, 1, 1]) > 0, repeats)  # three readings make a bend
    excess = None
    if witness is not None and not np.isnan(witness[which]).all():
        excess = np.nan_to_num(cycles.value - witness)
    return Doubt.about("straight", cycles, which, excess), which


def moving_mean(net: Cycles, loss_per_s: float, witness: Floats | None = None) -> Doubt | None:
    """Each reading shares most of its noise with the last, as in a mean over `size` seconds.

    Such a mean trails a falling atmosphere by half of its window. In a steady one it matters only
    if it leaves too few independent readings to show their scatter.
    """
    if len(net) < _FEWEST or net.mean() <= 0 or net.overlapping:
        return None
    left = _wander(net, loss_per_s)
    steps = np.diff(left)
    # Independent readings' steps have a correlation of -1/2, a moving mean's none, a curve's 1.
    if left.std() < 1e-4 * net.mean() or not -0.35 < correlation_at(steps, 1) < 0.45:
        return None
    if left.var() < _SMOOTH_RATIO * noise_from_steps(left) ** 2:
        return None
    # Real steps make a series look smooth too, but then a few steps are all of the change.
    if np.mean(steps**4) > 6 * np.mean(steps**2) ** 2:
        return None
    if witness is not None and _is_shared(net, witness, loss_per_s):
        return None
    # A count that enters the window leaves it again, one window later.
    spectrum = np.abs(np.fft.rfft(steps - steps.mean(), 2 * len(steps))) ** 2
    covariance = np.fft.irfft(spectrum)[: len(steps) // 2 + 2]
    width = 2 + int(np.argmin(covariance[2:]))
    echo = -float(covariance[width] / covariance[0])
    window_s = width * float(np.median(np.diff(net.end_s)))
    chance = SURE if echo > max(0.25, 3 / math.sqrt(len(steps))) else SUSPECT
    shift = net.mean() * loss_per_s * window_s / 2
    few = len(net) < 20 * width
    period = float(net.start_s[0]), float(net.end_s[-1])
    return Doubt(
        "moving-mean", None if few and not shift else shift, *period, len(net), window_s, chance
    )


def _wander(net: Cycles, loss_per_s: float) -> Floats:
    """About a gentle curve. A freer one would take up the wander that a long window leaves."""
    elapsed_s = net.middle_s - net.middle_s[0]
    time, decay = elapsed_s / elapsed_s[-1], np.exp(-loss_per_s * elapsed_s)
    return np.asarray(net.value - decay * np.polyval(np.polyfit(time, net.value / decay, 2), time))


def _is_shared(net: Cycles, witness: Floats, loss_per_s: float) -> bool:
    """Another instrument wanders in the same way, so the air does."""
    if (known := ~np.isnan(witness)).sum() < _FEWEST:
        return False
    own, other = (_wander(c[known], loss_per_s) for c in (net, replace(net, value=witness)))
    return bool(own @ other > 3 * math.sqrt((own @ own) * (other @ other) / len(own)))
