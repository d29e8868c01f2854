"""Does a faulty exposure get a wrong number without a word, and a healthy one a word too many?

    python -m benchmarks.fault_campaign [--runs 200] [--close 5000] [--healthy 2000] [NAME...]

Each exposure is declared and evaluated as in the daemon. Only its readings bypass the database.
The runs of a kind of fault go through the validation's scenarios in turn. Two hundred cannot
tell 5 % from 9 %, so a kind that comes close to the limit goes on to many more.
"""

import argparse
import sys
import zlib
from collections import Counter as Tally
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import cycle

import numpy as np
from numpy.random import Generator

from benchmarks.exposure_faults import FAULTS, Fault, Log, Run, log_of
from benchmarks.exposure_scenarios import SCENARIOS, Floats, concentrations
from benchmarks.validation import START, declare, drawn
from daq.exposures.documents import ExposureParameters
from daq.monitors.analysis import analyse
from daq.store.series import Selector, Series
from drivers.times import MINUTE

MOST_SILENT, MOST_HELD, MOST_WARNED, COVERAGE = 0.07, 0.01, 0.05, (0.93, 0.98)
_CLOSE = 0.05


@dataclass(frozen=True)
class Trial:
    scenario: str
    missed: bool  # it has a result, whose U does not reach the truth
    has_result: bool
    codes: tuple[str, ...]
    held: bool

    @property
    def silent(self) -> bool:
        return self.missed and not self.codes


@cache
def _prepared(name: str) -> tuple[ExposureParameters, Floats]:
    parameters = declare(SCENARIOS[name], 1.0)
    if radon := parameters["readings"].get("radon reference"):  # as if it had that channel
        parameters["readings"]["thoron reference"] = {**radon, "quantity": "thoron"}
    return parameters, concentrations(SCENARIOS[name])


def trial(name: str, fault: Fault | None, random: Generator) -> Trial:
    scenario, (parameters, air) = SCENARIOS[name], _prepared(name)
    truth = drawn(scenario, air, 1.0, random)
    reference = log_of(truth.reference, air, random) if truth.reference else None
    run = Run(scenario, truth.air, log_of(truth.device, truth.air, random), reference)
    run = fault(run, random) if fault else run
    series = {
        label: _series(_log(run, selector, random), selector, "unknown" not in name)
        for label, selector in parameters["readings"].items()
    }
    document = analyse(parameters, series).document
    factor, found = document["results"][0]["factor"], document["findings"]
    missed = bool(factor and abs(factor["value"] - scenario.device.factor) > factor["U"])
    codes = tuple(each["code"] for each in found)
    return Trial(name, missed, bool(factor), codes, any(each["hold"] for each in found))


def _log(run: Run, selector: Selector, random: Generator) -> Log:
    log = run.reference if selector["instrument"] == "reference" else run.device
    assert log
    if selector["quantity"] == "radon":
        return log
    counter = replace(log.counter, factor=1, background=0)
    return log_of(counter, np.full(len(run.air), run.thoron), random)


def _series(log: Log, selector: Selector, window_known: bool) -> Series:
    """The readings that the database would give for the selector."""
    counter, length = log.counter, log.counter.cycle_min * MINUTE
    end = START + np.rint(log.end_min * MINUTE).astype(np.int64)
    start, end = (end - length // 2,) * 2 if counter.every > 1 else (end - length, end)
    first, last = (start, end) if selector["whole"] else (end, start)
    kept = np.flatnonzero((first >= selector["start"]) & (last <= selector["end"]))
    window = np.full(len(kept), length * counter.moving * (counter.moving > 1 and window_known))
    flags = {at: log.flags[index] for at, index in enumerate(kept.tolist()) if index in log.flags}
    return Series(start[kept], end[kept], log.shown[kept], window, flags, {})


def trials_of(name: str, runs: int, runs_if_close: int = 0) -> list[Trial]:
    """Of a kind of fault, or of a healthy scenario."""
    random = np.random.default_rng(zlib.crc32(name.encode()))
    if name in SCENARIOS:
        return [trial(name, None, random) for _ in range(runs)]
    fault, can_happen = FAULTS[name]
    scenes = cycle(each for each, scenario in SCENARIOS.items() if can_happen(scenario))
    trials = [trial(next(scenes), fault, random) for _ in range(runs)]
    if _share([each.silent for each in trials]) >= _CLOSE:
        trials += [trial(next(scenes), fault, random) for _ in range(runs, runs_if_close)]
    return trials


def _share(which: list[bool]) -> float:
    return sum(which) / len(which)


def _commonest(trials: list[Trial]) -> str:
    return ", ".join(code for code, _ in Tally(c for t in trials for c in t.codes).most_common(2))


def fault_row(trials: list[Trial]) -> tuple[list[float], bool]:
    silent = _share([t.silent for t in trials])
    missed, held = _share([t.missed for t in trials]), _share([t.held for t in trials])
    return [missed, held, silent], silent <= MOST_SILENT


def healthy_row(trials: list[Trial]) -> tuple[list[float], bool]:
    covered = _share([t.has_result and not t.missed for t in trials])
    held, warned = _share([t.held for t in trials]), _share([bool(t.codes) for t in trials])
    passes = held <= MOST_HELD and warned <= MOST_WARNED and COVERAGE[0] <= covered <= COVERAGE[1]
    return [covered, held, warned], passes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="of each kind of fault")
    parser.add_argument("--close", type=int, default=5000, help="runs of a kind near the limit")
    parser.add_argument("--healthy", type=int, default=2000, help="runs of each healthy scenario")
    parser.add_argument("--processes", type=int, default=None)
    parser.add_argument("names", nargs="*", default=[*FAULTS, *SCENARIOS])
    asked, passed = parser.parse_args(), True
    tables = (
        ("Fault | Runs | Missed | Held | Missed with no finding", FAULTS, asked.runs, fault_row),
        (
            "Healthy scenario | Runs | Covered | Held | Any finding",
            SCENARIOS,
            asked.healthy,
            healthy_row,
        ),
    )
    with ProcessPoolExecutor(asked.processes) as pool:
        for heading, known, runs, row_of in tables:
            names = [name for name in asked.names if name in known and runs]
            print(f"\n| {heading} | Commonest findings |\n|---|---|---|---|---|---|")
            done = pool.map(partial(trials_of, runs=runs, runs_if_close=asked.close), names)
            for name, trials in zip(names, done, strict=True):
                shares, passes = row_of(trials)
                passed &= passes
                cells = " | ".join(f"{100 * share:.1f} %" for share in shares)
                mark = "" if passes else " OVER"
                if len(trials) > runs:
                    mark += f" ({100 * row_of(trials[:runs])[0][-1]:.1f} % of the first {runs})"
                row = f"| {name} | {len(trials)} | {cells}{mark} | {_commonest(trials)} |"
                print(row, flush=True)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
