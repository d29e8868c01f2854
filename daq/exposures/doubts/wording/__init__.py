"""For each doubt about an exposure: what was seen with its likely cause, and what to do."""

from daq.exposures.doubts.scene import Suspicion
from daq.exposures.doubts.wording import courses, readings, records
from daq.exposures.doubts.wording.case import Case, Words
from daq.exposures.setting import Setting

_WORDS = readings.WORDS | courses.WORDS | records.WORDS


def words_of(setting: Setting, suspicion: Suspicion) -> Words:
    return _WORDS[suspicion.doubt.code](Case(setting, suspicion))
