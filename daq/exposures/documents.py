"""An exposure's parameters and result as they are stored, and the exposure as it is shown."""

from typing import TYPE_CHECKING, Any, Literal, NotRequired, TypedDict

from daq.base.documents import BudgetRow, FinalValue, Value
from daq.instruments.documents import FactorUse, ReturnedChanged
from daq.results.findings import Finding
from daq.store.exposures import Atmosphere, GasStandard
from daq.store.results import Result, ResultKind
from daq.store.sources import Feed, SourceEntry
from drivers.reading import Millis

if TYPE_CHECKING:  # these load numpy
    from calibration.budget import Components
    from daq.store.selectors import Selector

KnownKind = Literal["factor", "background", "clock_offset", "response_time"]
Outcome = Literal["factor", "background", "exposure"]
OUTCOMES: tuple[Outcome, ...] = ("factor", "background", "exposure")


class KnownEntry(TypedDict):
    """An entry of the register, as it held at the exposure's start."""

    id: int | None
    value: float
    u: float
    dof: float | None
    valid_from: Millis | None
    valid_until: Millis | None
    certificate: str
    components: "Components | None"
    superseded: NotRequired[bool]  # adopted from a result that has since been revised


class OnRecord(TypedDict):
    factor: NotRequired[KnownEntry]
    background: NotRequired[KnownEntry]
    clock_offset: NotRequired[KnownEntry]
    response_time: NotRequired[KnownEntry]
    changed: list[str]  # the kinds that change during the exposure


class ExposureMember(TypedDict):
    instrument: str
    joined: Millis | None
    left: Millis | None
    passive: bool


class StoredExclusion(TypedDict):
    id: int | None
    reason: str
    instrument: str | None
    start: Millis | None
    end: Millis | None
    flag: str | None


class Disturbance(TypedDict):
    time: Millis
    message: str


class LeftOut(TypedDict):
    instrument: str
    quantity: str
    flag: str
    n: int


class ExposureLimits(TypedDict):
    half_life: Value
    leak: Value | None
    min_share: float
    min_readings: int
    significance: float
    outlier_limit: float
    spot_spacing: Millis
    terms: dict[str, float]
    climate: NotRequired[dict[str, list[float]]]  # the bands within which results may be issued
    u_climate: NotRequired[dict[str, float]]  # of the sensors, where they convert the reference


class MeterFactor(Value):
    id: int
    certificate: str
    valid_until: Millis | None
    traceable: bool


class SourceParameters(TypedDict):
    feed: Feed
    entry: SourceEntry | None  # that held at the exposure's start
    displaced: dict[str, Value]  # by instrument, unless the feed has a sum
    meter_factor: MeterFactor | None
    returned: NotRequired[ReturnedChanged]
    u_temperature: float
    u_pressure: float
    factors: dict[str, Value]  # of the monitors that were calibrated before


class Remembered(TypedDict):
    """A value from another time. It enters no result."""

    value: float
    u: float
    dof: float | None
    certificate: str
    exposure: NotRequired[str]  # that gave it, if it is no entry of the register


class DoubtedRun(TypedDict):
    exposure: str
    shift: float  # how far the background from it may be off, in Bq/m3


class Evidence(TypedDict, total=False):
    """What else is known of a monitor. Only the checks use it."""

    factor: Remembered  # of a device, from before the exposure
    earlier_background: Remembered  # in a background run
    later_background: Remembered  # measured soon afterwards, and unlike the one in use
    doubted_run: DoubtedRun  # that gave the background in use


class ExposureParameters(TypedDict):
    name: str
    chamber: str
    start: Millis
    end: Millis
    settle: Millis
    atmosphere: Atmosphere
    reference_time: Millis | None
    reference: str | None
    gas: GasStandard | None
    source: NotRequired[SourceParameters]
    background: bool
    cancelled: bool
    devices: list[ExposureMember]
    monitors: dict[str, OnRecord]  # the reference, and the devices that have readings
    exclusions: list[StoredExclusion]
    disturbances: list[Disturbance]
    settings: ExposureLimits
    readings: dict[str, "Selector"]
    evidence: NotRequired[dict[str, Evidence]]  # by monitor. From version 2: it selects the checks
    left_out: NotRequired[list[LeftOut]]
    chain: NotRequired[list[FactorUse]]  # from version 2, if the reference has a factor


class MeanClimate(Value):
    instrument: str
    n: int
    share: float
    sd: float
    min: float
    max: float


class NetMean(Value):
    """Of a series. The mean of a model is a plain `Value`."""

    s_over_sqrt_n: float


class Means(TypedDict):
    mean: Value
    at_reference_time: NotRequired[Value]


class LossRate(Value):
    relative_to_decay: Value
    verdict: str


class Steadiness(TypedDict):
    drift: Value
    swing: float
    steady: bool


class SourceFigures(TypedDict):
    id: str
    rate: Value
    free_volume: Value
    flow: Value | None  # in the chamber's own conditions. None for a closed one
    time_constant: Value
    steady: Value  # the level that it tends to
    at_end: Value
    budget: list[BudgetRow]  # of the mean after settling


class ReferenceFigures(Means):
    kind: str
    source: NotRequired[SourceFigures]
    n: NotRequired[int]
    share: NotRequired[float]
    loss_rate: NotRequired[LossRate]
    stability: NotRequired[Steadiness | None]


class ReferenceResult(ReferenceFigures):
    instrument: str | None
    exposure: FinalValue | None
    flags: NotRequired[dict[str, int]]


class Integrated(TypedDict):
    """The reference over a passive detector's time in the chamber."""

    share: float
    mean: Value
    exposure: FinalValue
    budget: list[BudgetRow]
    components: dict[str, tuple[float, float | None]]
    warnings: list[str]


class Received(Integrated):
    traceable: bool
    findings: NotRequired[list[Finding]]  # from version 2


class NotReceived(TypedDict):
    exposure: None
    reason: str


class PairedMeans(TypedDict):
    reference: Value
    device: Value


class Outlier(TypedDict):
    start: str
    end: str
    value: float
    residual: float


class DeviceFigures(TypedDict):
    """It has just one of "factor", "background" and "exposure". With a "reason", that is None."""

    n: int
    mean: Value | None
    budget: list[BudgetRow]
    warnings: list[str]
    factor: NotRequired[FinalValue | None]
    background: NotRequired[FinalValue | None]
    exposure: NotRequired[FinalValue | None]
    reason: NotRequired[str]
    components: NotRequired[dict[str, tuple[float, float | None]]]
    share: NotRequired[float]
    n_effective: NotRequired[float]
    u_type_a_independent: NotRequired[float]
    paired: NotRequired[PairedMeans]
    at_reference_time: NotRequired[Value]
    loss_rate: NotRequired[LossRate]
    outliers: NotRequired[list[Outlier]]
    flags: NotRequired[dict[str, int]]
    excluded: NotRequired[int]


class DeviceResult(DeviceFigures):
    instrument: str
    start: str
    end: str
    traceable: bool


class Window(TypedDict):
    start: str
    end: str


class ExposureResult(TypedDict):
    state: str  # evaluated, waiting or failed
    background_run: bool
    window: Window
    reference_time: str | None
    traceable: bool
    reference: ReferenceResult | None
    climate: dict[str, MeanClimate]
    results: list[DeviceResult]
    waiting_for: list[str]
    assumptions: list[str]
    warnings: list[str]
    left_out: NotRequired[list[LeftOut]]
    findings: NotRequired[list[Finding]]  # from version 2


class ProvisionalResult(ExposureResult):
    as_of: str


ExposureRevision = Result[ExposureParameters, ExposureResult]
EXPOSURE = ResultKind[ExposureParameters, ExposureResult]("exposure")


def outcome_of(result: DeviceFigures) -> Outcome:
    return next(key for key in OUTCOMES if key in result)


class ShownGas(TypedDict):
    activity: Value
    time: str
    volume: Value
    displaced: Value
    certificate: str


class ShownMember(TypedDict):
    instrument: str
    joined: str | None
    left: str | None
    passive: bool


class ShownExclusion(TypedDict):
    id: int | None
    reason: str
    instrument: str | None
    start: str | None
    end: str | None
    flag: str | None


class ShownNote(TypedDict):
    time: str
    text: str


class ListedExposure(TypedDict):
    name: str
    state: str
    revision: int | None
    chamber: str
    start: str
    end: str | None
    settle_s: float
    progress: float | None
    atmosphere: Atmosphere
    reference_instrument: str | None
    gas: ShownGas | None
    source: Feed | None
    background_run: bool
    devices: list[ShownMember]


class Versions(TypedDict):
    program: str
    method: int


class ShownExposure(ListedExposure):
    """What is not required is there once it has a result. Each other kind adds a list."""

    warnings: list[str]
    findings: list[Finding]
    waiting_for: list[str]
    reference: ReferenceResult | None
    results: list[DeviceResult]
    pending: bool
    provisional: ProvisionalResult | None
    notes: list[ShownNote]
    exclusions: list[ShownExclusion]
    electrets: NotRequired[list[Any]]
    passive: NotRequired[list[Any]]
    remarks: NotRequired[list[str]]  # about the act that gave it
    report: NotRequired[str]  # the path of the draft, after evaluating
    window: NotRequired[Window]
    reference_time: NotRequired[str | None]
    traceable: NotRequired[bool]
    climate: NotRequired[dict[str, MeanClimate]]
    assumptions: NotRequired[list[str]]
    left_out: NotRequired[list[LeftOut]]
    evaluated: NotRequired[str]
    digest: NotRequired[str]
    half_life: NotRequired[Value]
    versions: NotRequired[Versions]


class ListedReport(TypedDict):
    exposure: str
    revision: int
    newest: bool
    file: str
    path: str
