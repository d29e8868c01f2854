"""A doubt together with its exposure, and the phrases that many findings share."""

from collections.abc import Callable
from dataclasses import dataclass

from calibration.checks.doubt import Code, Doubt
from daq.exposures.doubts.scene import FOUND, Suspicion
from daq.exposures.setting import Setting
from daq.results.doubts import command

Words = tuple[str, str]

REIMPORT = (
    "find its file with 'radoncal imports list', take it back with "
    "'radoncal imports retract N --reason TEXT', and import"
)


@dataclass(frozen=True)
class Case:
    setting: Setting
    suspicion: Suspicion

    @property
    def doubt(self) -> Doubt:
        return self.suspicion.doubt

    @property
    def exposure(self) -> str:
        return self.setting.parameters["name"]

    @property
    def is_reference(self) -> bool:
        return self.suspicion.instrument == self.setting.parameters["reference"]

    @property
    def who(self) -> str:
        return "the reference " * self.is_reference + self.suspicion.instrument

    @property
    def subject(self) -> str:
        return "The reference " * self.is_reference + self.suspicion.instrument

    @property
    def start(self) -> str:
        return self.setting.time_text(round(self.doubt.start_s or 0.0))

    @property
    def end(self) -> str:
        return self.setting.time_text(round(self.doubt.end_s or 0.0))

    @property
    def when(self) -> str:
        if self.start == self.end:
            return f"at {self.start}"
        if self.suspicion.scattered:
            return f"between {self.start} and {self.end}"
        return f"from {self.start} to {self.end}"

    @property
    def readings(self) -> str:
        return f"{self.doubt.count} reading{'s' * (self.doubt.count != 1)}"

    @property
    def against(self) -> str:
        other, parameters = self.suspicion.other, self.setting.parameters
        if other:
            return "the reference " * (other == parameters["reference"]) + other
        if parameters["background"] or parameters["atmosphere"] == "constant":
            return "a constant level"
        return "the expected curve"

    def exclude(self, *which: str) -> str:
        whose = "--instrument", self.suspicion.instrument
        return command(
            "exposure", "exclude", self.exposure, *whose, *which, "--reason", self.doubt.code
        )

    def leave_out(self) -> str:
        """The command that excludes the doubted readings, if enough would be left."""
        if self.suspicion.scattered:
            return f"Leave them out with {self.exclude('--flag', FOUND + self.doubt.code)}."
        lost_s = (self.doubt.end_s or 0.0) - (self.doubt.start_s or 0.0)
        if lost_s > (1 - self.setting.limits["min_share"]) * self.setting.window().length_s:
            return "Too little would be left without that time, so repeat the exposure."
        return f"Leave that time out with {self.exclude('--from', self.start, '--to', self.end)}."

    def record(self, *options: str) -> str:
        return command("instrument", "set", self.suspicion.instrument, *options)


Wordings = dict[Code, Callable[[Case], Words]]
