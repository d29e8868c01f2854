"""What a check has seen, and the one rule that says whether it holds a document."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from calibration.cycles import Cycles, Floats, Mask

Code = Literal[
    "background",
    "background-run",
    "climate",
    "clipped",
    "clock",
    "controls",
    "copy",
    "disagreement",
    "flagged",
    "gamma",
    "gap",
    "implausible",
    "imprecise",
    "last-factor",
    "lost",
    "moving-mean",
    "no-background",
    "nonlinear",
    "not-radon-free",
    "outlier",
    "overlap",
    "saturated",
    "scatter",
    "settling",
    "slow",
    "spikes",
    "step",
    "straight",
    "stuck",
    "thoron",
    "too-even",
    "trend",
    "unsampled",
    "zeros",
]
Severity = Literal["hold", "warning"]

# How often a sound run may show the same, for each check.
SUSPECT = 0.02
SURE = 0.0003
UNSURE = 2 * SURE  # the least that is granted to what must not hold
# A device's trend against the reference biases its factor long before it stands out.
SUSPECT_TREND = 0.04

REAL_PART = 1 / 3  # of U
NEGLIGIBLE_PART = 1 / 20
_WIDEST_U = 0.15  # a fault widens U, and must not hide behind that


@dataclass(frozen=True)
class Doubt:
    code: Code
    # About how much too high the mean of the checked values is, in their own unit.
    # None if they do not tell, and infinite if the result means nothing.
    shift: float | None
    start_s: float | None = None
    end_s: float | None = None
    count: int = 0  # of the readings concerned
    size: float = 0.0  # what was seen: each check says what this is
    chance: float = 0.0  # that sound data look like this

    @classmethod
    def about(
        cls, code: Code, cycles: Cycles, which: Mask, excess: Floats | None, size: float = 0.0
    ) -> Self:
        """Of the readings `which`, each too high by its `excess`."""
        shift = None if excess is None else float((cycles.weights * excess)[which].sum())
        start_s, end_s = float(cycles.start_s[which].min()), float(cycles.end_s[which].max())
        return cls(code, shift, start_s, end_s, int(which.sum()), size)


def among(doubt: Doubt | None, series: float) -> Doubt | None:
    """One of many sound series is likelier to look odd than one alone."""
    if not doubt or doubt.chance * series >= (SUSPECT_TREND if doubt.code == "trend" else SUSPECT):
        return None
    return replace(doubt, chance=doubt.chance * series)


def severity(doubt: Doubt, value: float, expanded: float) -> Severity | None:
    """`value` is what the shift is a part of, and `expanded` is the result's U in that unit.

    A doubt holds if it is sure and its shift is a real part of U. None is not worth a word.
    """
    if doubt.shift is None:
        return "warning"
    if math.isinf(doubt.shift):
        return "hold"
    # Data without noise or stated uncertainties have a U of nothing.
    yardstick = max(expanded, 0.01 * abs(value))
    if abs(value) > expanded:
        yardstick = min(yardstick, _WIDEST_U * abs(value))
    if abs(doubt.shift) <= NEGLIGIBLE_PART * yardstick:
        return None
    real = abs(doubt.shift) >= REAL_PART * yardstick
    return "hold" if real and doubt.chance <= SURE else "warning"
