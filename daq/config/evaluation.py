"""[evaluation] and [chambers.NAME]: the thresholds and the lab's own budget terms."""

import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator, Field

from calibration.nuclides import RADON_HALF_LIFE_D
from daq.config.fields import MeasuredNumber, MeasuredVolume
from drivers.errors import BadInput
from drivers.models import Model, Period
from drivers.times import DAY, HOUR


def _percentage(given: object) -> float:
    if not (found := re.fullmatch(r"(\d+\.?\d*)\s*%", str(given).strip())):
        raise BadInput(f'{given!r} is not a percentage. Write it like "0.5%".')
    return float(found[1]) / 100


def _band(given: object) -> object:
    match given:
        case [int() | float() as low, int() | float() as high] if low < high:
            return given
    raise BadInput(f"{given!r} is not a band. Write the lower and the upper limit, like [18, 24].")


Band = Annotated[tuple[float, float], BeforeValidator(_band)]
Share = Annotated[float, BeforeValidator(_percentage), Field(le=1)]


class ClimateBands(Model):
    temperature: Band | None = None
    humidity: Band | None = None
    pressure: Band | None = None


class Evaluation(Model):
    half_life_days: MeasuredNumber = RADON_HALF_LIFE_D
    min_share: Share = 0.5
    min_readings: Annotated[int, Field(ge=3)] = 6
    significance: Annotated[float, Field(gt=0)] = 3.0  # in standard uncertainties
    outlier_limit: Annotated[float, Field(gt=0)] = 5.0  # in robust standard deviations
    spot_spacing: Period = HOUR  # spot values this close together are a continuous series
    campaign_gap: Period = 90 * DAY  # exposures further apart belong to separate calibrations
    calibration_interval: Period = 730 * DAY  # after it, a factor with no end date has aged
    linearity_per_decade: Share = 0.02  # how far a factor may change, tenfold outside its range
    independent_issuers: tuple[str, ...] = ()  # words in certificate numbers, such as "PTB"
    terms: Mapping[str, Share] = Field(default_factory=dict)  # relative standard uncertainties
    climate: ClimateBands = ClimateBands()  # within which results may be issued


class Chamber(Model):
    description: str = ""
    volume: MeasuredVolume | None = None  # with its tubes and driers, and with nothing in it
    u_temperature: Annotated[float, Field(ge=0)] = 0.5  # in K, where a sensor converts a flow
    u_pressure: Annotated[float, Field(ge=0)] = 2.0  # in hPa, likewise
    leak_per_hour: MeasuredNumber | None = None  # as the lab has measured it, beyond decay
    terms: Mapping[str, Share] = Field(default_factory=dict)  # added to [evaluation.terms]
