"""A stored result's readings as the page plots them: a device beside the reference.

All comes from the analysis that gave the result, repeated on that revision's own inputs.
"""

from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np
from GTC import value

from calibration.budget import Budget
from calibration.cycles import Cycles, Floats, Mask
from daq.base.errors import Failure, blaming
from daq.exposures.declaring import require_member
from daq.exposures.documents import EXPOSURE, DeviceResult, ExposureResult, ExposureRevision
from daq.exposures.reference_factor import reference_factor
from daq.exposures.setting import Setting
from daq.lab import Lab
from daq.monitors.analysis import Trace, analyse
from daq.results.revisions import digest_of, load_readings
from daq.store import exposures, results
from drivers.errors import BadInput
from drivers.reading import Millis

Point = tuple[Millis, float, float, int, Millis, Millis]  # time, low, high, n, start, end
Role = Literal["device", "reference"]
Style = Literal["used", "unused", "excluded", "curve"]

_GAP = 2.5  # times the usual step: the line is broken there


class ReviewedSeries(TypedDict):
    instrument: str
    role: Role
    style: Style
    points: list[Point | None]  # None is a gap


class ReviewPlot(TypedDict):
    revision: int
    start: Millis
    end: Millis
    readings: list[ReviewedSeries]  # in Bq/m3: less the background, times the factor
    residuals: list[ReviewedSeries]  # on the same scale


@dataclass(frozen=True)
class PlotOptions:
    name: str
    device: str | None = None
    revision: int | None = None
    from_: str | None = None
    to: str | None = None
    bins: int = 1000


@dataclass(frozen=True)
class _Frame:
    start: Millis
    end: Millis
    bins: int


_last: dict[str, dict[str, Trace]] = {}  # by digest: a reviewer goes from device to device


def plot_of(lab: Lab, given: PlotOptions) -> ReviewPlot:
    result = _revision(lab, given)
    parameters = result.parameters
    setting = Setting(parameters, result.document["climate"])
    devices = {each["instrument"]: each for each in result.document["results"]}
    if given.device is not None:
        with blaming("device"):
            require_member(given.name, given.device, list(devices))
    start = lab.time_of("--from", given.from_) or parameters["start"]
    end = lab.time_of("--to", given.to) or parameters["end"]
    if end <= start:
        raise BadInput("--to must lie after --from.")
    frame, traces = _Frame(start, end, given.bins), _traces(lab, result)
    plot: ReviewPlot = {
        "revision": result.revision,
        "start": start,
        "end": end,
        "readings": [],
        "residuals": [],
    }
    if given.device in traces:
        _add_device(plot, frame, setting, devices[given.device], traces[given.device])
        _add_curve(plot, frame, result.document, devices[given.device], traces[given.device])
    if standard := parameters["reference"]:
        # The level bears only on the factor's uncertainty.
        factor = float(value(reference_factor(setting, Budget(), standard, 0.0)))
        air = factor * _net(setting, standard, traces[standard])
        plot["readings"] += _by_use(frame, standard, "reference", traces[standard], air)
    return plot


def _revision(lab: Lab, given: PlotOptions) -> ExposureRevision:
    with lab.database.read() as connection:
        exposures.get(connection, given.name)
        if not (newest := results.latest(connection, EXPOSURE, given.name)):
            raise BadInput(f"The exposure '{given.name}' has no result yet.")
        if given.revision in (None, newest.revision):
            return newest
        if not 1 <= given.revision < newest.revision:
            raise BadInput(f"The exposure '{given.name}' has no revision {given.revision}.")
        return results.revision_of(connection, EXPOSURE, given.name, given.revision)


def _traces(lab: Lab, result: ExposureRevision) -> dict[str, Trace]:
    if result.digest not in _last:
        _last.clear()
        with lab.database.read() as connection:
            series = load_readings(connection, result.parameters, result.arrival)
        if digest_of(result.method_version, result.parameters, series) != result.digest:
            raise Failure(
                "The stored readings are not those that this result used. Run 'radoncal verify'."
            )
        _last[result.digest] = analyse(result.parameters, series).traces
    return _last[result.digest]


def _add_device(
    plot: ReviewPlot, frame: _Frame, setting: Setting, result: DeviceResult, trace: Trace
) -> None:
    name = result["instrument"]
    factor = found["value"] if (found := result.get("factor")) else 1.0
    plot["readings"] += _by_use(frame, name, "device", trace, factor * _net(setting, name, trace))
    if residuals := _points(frame, trace, np.isfinite(trace.residual), factor * trace.residual):
        plot["residuals"].append(_series(name, "device", "used", residuals))


def _add_curve(
    plot: ReviewPlot, frame: _Frame, document: ExposureResult, result: DeviceResult, trace: Trace
) -> None:
    """What the device was set against, where that is no monitor's own readings."""
    used, compared, reference = trace.used, trace.comparison, document["reference"]
    curve = np.full(len(used), np.nan)
    if background := result.get("background"):
        curve[used], label = background["value"], "background"
    elif compared and reference and reference["kind"] != "transfer standard":
        course = Cycles(trace.start[used] / 1000, trace.end[used] / 1000, compared.course)
        curve[used] = course.value * compared.reference.value / course.mean()
        label = reference["kind"]
    else:
        return
    plot["readings"].append(
        _series(label, "reference", "curve", _points(frame, trace, used, curve))
    )


def _net(setting: Setting, name: str, trace: Trace) -> Floats:
    return trace.shown - setting.known(name, "background").value


def _by_use(
    frame: _Frame, name: str, role: Role, trace: Trace, values: Floats
) -> list[ReviewedSeries]:
    sorts: dict[Style, Mask] = {
        "unused": ~trace.used & ~trace.excluded,
        "excluded": trace.excluded,
        "used": trace.used,
    }
    return [
        _series(name, role, style, points)
        for style, which in sorts.items()
        if (points := _points(frame, trace, which, values))
    ]


def _series(name: str, role: Role, style: Style, points: list[Point | None]) -> ReviewedSeries:
    return {"instrument": name, "role": role, "style": style, "points": points}


def _points(frame: _Frame, trace: Trace, which: Mask, values: Floats) -> list[Point | None]:
    """Readings that share a bin give their extremes, so that thinning hides no spike."""
    middles = (trace.start + trace.end) // 2
    (at,) = np.nonzero(which & (trace.end >= frame.start) & (trace.start <= frame.end))
    if not len(at):
        return []
    width = (frame.end - frame.start) / frame.bins
    bins = (middles[at] - frame.start) // width
    firsts = np.flatnonzero(np.diff(bins, prepend=-np.inf))
    lasts = np.append(firsts[1:], len(at)) - 1
    first, last = at[firsts], at[lasts]
    usual = float(np.median(np.diff(middles))) if len(middles) > 1 else 0.0
    apart = middles[first[1:]] - middles[last[:-1]]
    broken = ((first[1:] - last[:-1] > 1) | (apart > _GAP * usual)) & (apart > width)
    columns = (
        (middles[first] + middles[last]) // 2,
        np.minimum.reduceat(values[at], firsts),
        np.maximum.reduceat(values[at], firsts),
        lasts - firsts + 1,
        trace.start[first],
        trace.end[last],
    )
    points: list[Point | None] = []
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for point, after_a_gap in zip(rows, [False, *broken], strict=True):
        points += [None, point] if after_a_gap else [point]
    return points
