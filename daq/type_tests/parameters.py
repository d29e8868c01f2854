"""Everything that a type test's result depends on."""

from sqlalchemy import Connection

from daq.config.model import Config
from daq.exposures.documents import EXPOSURE, ExposureParameters, ExposureRevision
from daq.exposures.left_out import leave_out
from daq.exposures.standards import other_warnings
from daq.results.findings import findings_of
from daq.store import exposures, results, type_tests
from daq.store.selectors import Selector
from daq.store.type_tests import Sort, TypeTest
from daq.type_tests.documents import FoundFactor, TypeTestParameters, Unusable, UsedExposure

_OTHER_FACTOR = ["last-factor", "disagreement"]
_OTHER_COURSE = ["clock", "slow", "step", "trend", "settling", "scatter"]
# What an exposure's checks must find if the test works. The step's own checks take their place.
_PROVOKED: dict[Sort, list[str]] = {
    "step": [*_OTHER_FACTOR, *_OTHER_COURSE, "imprecise"],
    "climate": [*_OTHER_FACTOR, "climate"],
    "thoron": [*_OTHER_FACTOR, "thoron", "implausible", "imprecise"],
}


def gather(connection: Connection, config: Config, name: str, version: int) -> TypeTestParameters:
    return parameters_of(connection, config, type_tests.get(connection, name))


def parameters_of(connection: Connection, config: Config, test: TypeTest) -> TypeTestParameters:
    parameters: TypeTestParameters = {
        "test": test,
        "significance": config.evaluation.significance,
        "levels": [],
    }
    found = [_result(connection, test["instrument"], name) for name in test["exposures"]]
    if unusable := [each for each in found if isinstance(each, dict)]:
        return {**parameters, "unusable": min(unusable, key=lambda u: u["state"] == "waiting")}
    revisions = [each for each in found if not isinstance(each, dict)]
    parameters["levels"] = [_used(test, result) for result in revisions]
    if test["sort"] != "climate":
        last = parameters["exposure"] = revisions[-1].parameters
        parameters["readings"] = last["readings"] | _of_meter(connection, test, last)
    return parameters


def _result(connection: Connection, instrument: str, name: str) -> ExposureRevision | Unusable:
    exposure, result = exposures.get(connection, name), results.latest(connection, EXPOSURE, name)
    if exposure.cancelled:
        return Unusable(state="failed", reason=f"The exposure '{name}' is cancelled.")
    if exposure.background:
        return Unusable(state="failed", reason=f"'{name}' is a background run, with no reference.")
    if not any(one.instrument == instrument and not one.passive for one in exposure.devices):
        return Unusable(
            state="failed", reason=f"{instrument} is no monitor under test in '{name}'."
        )
    is_new = not result or all(e["instrument"] != instrument for e in result.document["results"])
    if not result or is_new or result.parameters["end"] != exposure.end:
        return Unusable(state="waiting", reason=f"The exposure '{name}' has no result yet.")
    if awaited := {instrument, exposure.reference} & {*result.document["waiting_for"]}:
        whose = " and ".join(sorted(filter(None, awaited)))
        return Unusable(state="waiting", reason=f"'{name}' awaits the readings of {whose}.")
    return result


def _used(test: TypeTest, result: ExposureRevision) -> UsedExposure:
    instrument, document = test["instrument"], result.document
    entry = next(each for each in document["results"] if each["instrument"] == instrument)
    found: FoundFactor | str = entry.get("reason", "")
    if factor := entry.get("factor"):
        net = entry["paired"]["device"]["value"]
        found = FoundFactor(factor=factor, components=entry["components"], net=net)
    under_test = [device["instrument"] for device in result.parameters["devices"]]
    is_baseline = test["sort"] == "thoron" and result.subject == test["exposures"][0]
    assert result.id
    return {
        "exposure": result.subject,
        "result": result.id,
        "revision": result.revision,
        "traceable": document["traceable"],
        "found": found,
        "climate": {
            quantity: mean["value"]
            for quantity, mean in document["climate"].items()
            if mean["instrument"] not in under_test
        },
        "findings": findings_of(document, instrument),
        "provoked": [] if is_baseline else _PROVOKED[test["sort"]],
        # The readings during a step are all outliers.
        "warnings": [
            text
            for text in other_warnings(result, instrument)
            if not (test["sort"] == "step" and " outlier" in text)
        ],
    }


def _of_meter(
    connection: Connection, test: TypeTest, exposure: ExposureParameters
) -> dict[str, Selector]:
    """The thoron meter need not be a member of the exposure."""
    meter = test["settings"].get("meter")
    if not meter or f"thoron {meter}" in exposure["readings"]:
        return {}
    start, end = exposure["start"], exposure["end"]
    selector = Selector(instrument=meter, quantity="thoron", start=start, end=end, whole=True)
    leave_out(connection, [selector])
    return {f"thoron {meter}": selector}
