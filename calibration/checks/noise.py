"""What a series' own readings say of its level and its noise, whatever faults are among them."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from calibration.cycles import Cycles, Floats

Indices = NDArray[np.intp]

_FEWEST_STEPS = 8
_NEIGHBOURS = 8


def runs(values: NDArray[np.generic]) -> tuple[Indices, Indices]:
    """The first index and the length of each run of equal values."""
    firsts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return firsts, np.diff(firsts, append=len(values))


def resolution(values: Floats) -> float:
    """The least difference between readings: one count, or the last digit shown."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) if len(steps) else 0.0


def local_median(values: Floats, width: int) -> Floats:
    """It follows a real step, and passes over fewer than half of `width` odd readings."""
    return np.asarray(median_filter(values, width, mode="mirror"))


def level_beside(
    values: Floats, firsts: Indices, lengths: Indices, repeats: int = 1
) -> tuple[Floats, Floats]:
    """The mean of a few readings before and after each run. NaN at the ends of the series."""
    total = np.append(0.0, np.cumsum(values))

    def mean(low: Indices, high: Indices) -> Floats:
        low, high = low.clip(0, len(values)), high.clip(0, len(values))
        return np.asarray((total[high] - total[low]) / np.where(high > low, high - low, np.nan))

    after, reach = firsts + lengths, _NEIGHBOURS * repeats
    return mean(firsts - reach, firsts), mean(after, after + reach)


def count_scale(level: Floats) -> Floats:
    """A count's noise grows as √level. The floor stands for the background's counts."""
    typical = float(np.median(np.abs(level))) or float(np.abs(level).mean()) or 1.0
    return np.sqrt(np.maximum(level, typical / 4))


def robust_noise(values: Floats) -> float:
    """One reading's standard deviation over its `count_scale`, from the median step.

    Repeats are left out, so that it errs on the high side at low counts. Zero without noise.
    """
    steps = np.abs(np.diff(values)) / count_scale((values[1:] + values[:-1]) / 2)
    steps = steps[steps > 0]
    if len(steps) < max(min(_FEWEST_STEPS, len(values) / 4), 1):
        return 0.0
    return 1.4826 * float(np.median(steps)) / math.sqrt(2)


def implied_sensitivity(cycles: Cycles, noise: Floats) -> float:
    """The counts an hour for each Bq/m3 that would give these readings so much `noise`.

    Second differences pass over a steady change, and their quartile over a few real steps.
    """
    firsts, _ = runs(cycles.value)  # polls may see one cycle often
    hours = float(np.median(np.diff(cycles.end_s))) * len(cycles) / len(firsts) / 3600
    hours = max(hours, float(np.median(cycles.length_s)) / 3600)
    bends = np.abs(np.diff(noise[firsts], 2)) if len(firsts) > 2 else np.abs(noise)
    variance = (float(np.quantile(bends, 0.75)) / 1.15) ** 2 / 6
    return abs(cycles.mean()) / (variance * hours) if variance * hours else math.inf


def is_noisy(values: Floats) -> bool:
    """Measurements go up and down. Made-up ramps, curves and plateaus hardly ever turn."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    return len(steps) > 2 and bool(np.mean(steps[1:] * steps[:-1] < 0) > 0.3)


def correlation_at(values: Floats, lag: int) -> float:
    centred = values - values.mean()
    power = float(centred @ centred)
    return float(centred[lag:] @ centred[:-lag]) / power if power else 0.0
