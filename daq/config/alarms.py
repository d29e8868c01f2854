"""[alarms]"""

from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator, Field, SecretStr

from daq.config.evaluation import Band, ClimateBands, Share
from drivers.errors import BadInput
from drivers.models import Duration, Period
from drivers.times import DAY, MINUTE, SECOND


def _urls(given: object) -> object:
    # Checked here, since pydantic's own error would repeat the secret.
    urls = [given] if isinstance(given, str) else given
    if not isinstance(urls, list) or not all(isinstance(url, str) and "://" in url for url in urls):
        raise BadInput('Give a list of Apprise URLs, like ["ntfy://HOST/TOPIC"].')
    return urls


class Bands(ClimateBands):
    """What a chamber must keep to during an exposure, in the stored units."""

    radon: Band | None = None
    radon_tolerance: Share | None = None  # about the mean so far, in a constant atmosphere


class Alarms(Bands):
    notify: Annotated[tuple[SecretStr, ...], BeforeValidator(_urls)] = ()
    interval: Period = 5 * SECOND  # between checks, in real time
    delay: Duration = 2 * MINUTE  # for which a condition must last
    clear_delay: Duration = 30 * SECOND  # for which it must be over
    hysteresis: Annotated[Share, Field(lt=0.5)] = 0.05  # of a limit, or of a band's width
    room_limit: Annotated[float, Field(gt=0)] = 300.0  # Bq/m3
    calibration_notice: Duration = 30 * DAY
    clock_drift: Period = 2 * MINUTE
    min_free_mb: Annotated[float, Field(ge=0)] = 200.0
    chambers: Mapping[str, Bands] = Field(default_factory=dict)

    def bands_of(self, chamber: str) -> Bands:
        own = self.chambers.get(chamber, Bands())
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
