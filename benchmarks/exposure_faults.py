"""Faults to put into a simulated exposure. None of the product's formulas is used here.

Each takes a `Run` and a generator, and gives the run as it would have been recorded. Sizes are
drawn evenly on a logarithmic scale from harmless to gross, and times evenly over the exposure.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from benchmarks.exposure_scenarios import BEFORE_MIN, Counter, Floats, Scenario, measure

_SETTLE_MIN = 240


@dataclass(frozen=True)
class Log:
    """What an instrument recorded."""

    counter: Counter
    end_min: Floats
    shown: Floats
    flags: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    air: Floats  # around the device, minute by minute
    device: Log
    reference: Log | None
    thoron: float = 0.0  # Bq/m3, as the reference recorded it


Fault = Callable[[Run, Generator], Run]
Spoiler = Callable[[Log, Run, Generator], Log]


def log_of(counter: Counter, air: Floats, random: Generator) -> Log:
    """With the readings before the start, in which the filling shows."""
    ends, shown = measure(replace(counter, gaps=0), np.append(air[:BEFORE_MIN], air), random)
    ends = ends - BEFORE_MIN
    kept = np.ones(len(ends), bool)
    for gap_start in random.uniform(0, ends[-1], counter.gaps):
        kept &= (ends < gap_start) | (ends > gap_start + 180)
    return Log(counter, ends[kept].astype(float), shown[kept])


def _size(random: Generator, least: float, most: float) -> float:
    return math.exp(random.uniform(math.log(least), math.log(most)))


def _gain(random: Generator, least: float = 0.01, most: float = 2.0) -> float:
    return float((1 + _size(random, least, most)) ** random.choice([-1, 1]))


def _moment_min(run: Run, random: Generator) -> float:
    """After settling: a gain that changed before then is simply the instrument's gain."""
    return random.uniform(_SETTLE_MIN, 60 * run.scenario.hours)


def _episode(log: Log, run: Run, random: Generator) -> np.ndarray:
    length = _size(random, 0.01, 0.9) * 60 * run.scenario.hours
    start = random.uniform(0, 60 * run.scenario.hours - length)
    return (log.end_min > start) & (log.end_min <= start + length)


def _some(log: Log, random: Generator, most: float = 0.4) -> np.ndarray:
    return random.random(len(log.shown)) < _size(random, 0.003, most)


def _where(log: Log, which: np.ndarray, shown: Floats | float) -> Log:
    return replace(log, shown=np.where(which, shown, log.shown))


def sticks(log: Log, run: Run, random: Generator) -> Log:
    which = _episode(log, run, random)
    return _where(log, which, log.shown[np.argmax(which)])


def is_filled_in(log: Log, run: Run, random: Generator) -> Log:
    """Along a line, where it recorded nothing."""
    which = _episode(log, run, random)
    return _where(log, which, np.interp(log.end_min, log.end_min[~which], log.shown[~which]))


def dies(log: Log, run: Run, random: Generator) -> Log:
    return _where(log, _episode(log, run, random), 0.0)


def drops_out(log: Log, run: Run, random: Generator) -> Log:
    return _where(log, _some(log, random), 0.0)


def spikes(log: Log, run: Run, random: Generator) -> Log:
    return _where(log, _some(log, random, 0.2), log.shown * (1 + _size(random, 0.2, 50)))


def writes_a_code(log: Log, run: Run, random: Generator) -> Log:
    return _where(log, _some(log, random, 0.1), float(random.choice([-999, 9999, 65535])))


def saturates(log: Log, run: Run, random: Generator) -> Log:
    ceiling = np.quantile(log.shown[log.end_min > 0], 1 - _size(random, 0.01, 0.95))
    return replace(log, shown=np.minimum(log.shown, ceiling))


def changes_gain(log: Log, run: Run, random: Generator) -> Log:
    return _where(log, log.end_min > _moment_min(run, random), log.shown * _gain(random))


def is_disturbed(log: Log, run: Run, random: Generator) -> Log:
    return _where(log, _episode(log, run, random), log.shown * _gain(random))


def drifts(log: Log, run: Run, random: Generator) -> Log:
    onset = _moment_min(run, random)
    elapsed = (log.end_min - onset).clip(0) / (60 * run.scenario.hours - onset)
    return replace(log, shown=log.shown * _gain(random) ** elapsed)


def drifts_throughout(log: Log, run: Run, random: Generator) -> Log:
    elapsed = log.end_min.clip(0) / (60 * run.scenario.hours)
    return replace(log, shown=log.shown * _gain(random) ** elapsed)


def changes_unit(log: Log, run: Run, random: Generator) -> Log:
    return _where(log, log.end_min > _moment_min(run, random), log.shown / 37)


def has_another_unit(log: Log, run: Run, random: Generator) -> Log:
    return replace(log, shown=log.shown * random.choice([1 / 37, 37, 1e-3, 1e3, 0.1, 10]))


def flags_its_readings(log: Log, run: Run, random: Generator) -> Log:
    which = _some(log, random)
    flags = dict.fromkeys(np.flatnonzero(which).tolist(), "vibration")
    return replace(_where(log, which, log.shown * _gain(random)), flags=flags)


def has_a_wrong_clock(log: Log, run: Run, random: Generator) -> Log:
    return replace(log, end_min=log.end_min + round(_size(random, 5, 720)) * random.choice([-1, 1]))


def is_slow(log: Log, run: Run, random: Generator) -> Log:
    kept = math.exp(-1 / _size(random, 5, 720))
    return log_of(log.counter, lfilter([1 - kept], [1, -kept], run.air), random)


def averages(log: Log, run: Run, random: Generator) -> Log:
    width = max(round(_size(random, 60, 1440) / log.counter.cycle_min), 2)
    return replace(log, shown=lfilter(np.ones(width) / width, [1], log.shown))


def _of_device(spoil: Spoiler) -> Fault:
    return lambda run, random: replace(run, device=spoil(run.device, run, random))


def _of_reference(spoil: Spoiler) -> Fault:
    def fault(run: Run, random: Generator) -> Run:
        assert run.reference
        return replace(run, reference=spoil(run.reference, run, random))

    return fault


def same_file_twice(run: Run, random: Generator) -> Run:
    assert run.reference
    return replace(run, device=run.reference)


def same_readings_exported_twice(run: Run, random: Generator) -> Run:
    """The second time averaged, rounded, and perhaps with a factor applied."""
    assert run.reference
    log, width = run.reference, int(random.choice([1, 2, 3]))
    ends, shown = (
        each[: len(each) // width * width].reshape(-1, width) for each in (log.end_min, log.shown)
    )
    means = np.round(shown.mean(1) * random.choice([1, _gain(random, most=0.3)]))
    counter = replace(log.counter, cycle_min=width * log.counter.cycle_min)
    whole = np.ptp(ends, axis=1) < counter.cycle_min
    return replace(run, device=Log(counter, ends[whole, -1], means[whole]))


def thoron_present(run: Run, random: Generator) -> Run:
    thoron = run.scenario.level * _size(random, 0.01, 2)
    air = run.air + random.uniform(0.02, 0.3) * thoron
    return replace(run, device=log_of(run.device.counter, air, random), thoron=thoron)


def gas_escapes(run: Run, random: Generator) -> Run:
    after = np.arange(len(run.air)) - BEFORE_MIN > random.uniform(0, 60 * run.scenario.hours)
    air = run.air * (1 - _size(random, 0.01, 0.8) * after)
    return replace(run, device=log_of(run.device.counter, air, random))


def _any(scenario: Scenario) -> bool:
    return True


def _has_reference(scenario: Scenario) -> bool:
    return scenario.reference is not None


def _has_monitor(scenario: Scenario) -> bool:
    return scenario.reference is not None and scenario.reference.every == 1


_OF_EITHER: dict[str, Spoiler] = {
    "sticks": sticks,
    "has a gap filled in": is_filled_in,
    "reads zero for a time": dies,
    "drops out": drops_out,
    "spikes": spikes,
    "writes an error code": writes_a_code,
    "saturates": saturates,
    "changes its gain": changes_gain,
    "is disturbed for a time": is_disturbed,
    "begins to drift": drifts,
    "drifts throughout": drifts_throughout,
    "changes its unit": changes_unit,
    "has another unit": has_another_unit,
    "flags its readings": flags_its_readings,
    "has a wrong clock": has_a_wrong_clock,
}

# Each fault, and the scenarios in which it can happen.
FAULTS: dict[str, tuple[Fault, Callable[[Scenario], bool]]] = {
    **{f"device {name}": (_of_device(spoil), _any) for name, spoil in _OF_EITHER.items()},
    "device is slow": (_of_device(is_slow), _any),
    "device gives a moving mean": (_of_device(averages), _any),
    **{
        f"reference {name}": (_of_reference(spoil), _has_reference)
        for name, spoil in _OF_EITHER.items()
    },
    "reference gives a moving mean": (_of_reference(averages), _has_monitor),
    "same file twice": (same_file_twice, _has_monitor),
    "same readings, exported twice": (same_readings_exported_twice, _has_monitor),
    "thoron": (thoron_present, _has_monitor),
    "gas escapes": (gas_escapes, lambda scenario: scenario.reference is None),
}
