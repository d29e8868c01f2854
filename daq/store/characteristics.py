"""An instrument's factor, background, clock offset, response time and checks, with history."""

from dataclasses import asdict, dataclass
from typing import Literal, TypedDict

from sqlalchemy import Connection, select

from daq.store.tables.core import characteristics
from drivers.reading import Millis

Kind = Literal["factor", "background", "clock_offset", "response_time", "displaced", "check"]
UNITS: dict[Kind, str] = {
    "factor": "1",
    "background": "Bq/m3",
    "clock_offset": "ms",
    "response_time": "ms",
    "displaced": "m3",  # the volume that it takes up in a chamber
    "check": "1",  # its ratio to what "certificate" names, at the time "valid_from"
}


class FactorTerms(TypedDict, total=False):
    """What is known of a factor besides its value. Only what someone entered is there."""

    range: list[float]  # the lowest and the highest level of its calibration, in Bq/m3
    drift: float  # relative, in a year
    common: float  # the relative u that the calibrating laboratory repeats every time
    correct_drift: bool
    adjusted: bool  # before this calibration, so that earlier factors say nothing of its drift
    traceable: bool
    # The instrument reports radon as it would be at these. None: as it is in the chamber.
    normal_pressure: float | None  # hPa
    normal_temperature: float | None  # degC
    accepted: list[str]  # the codes of holds despite which it was adopted


@dataclass(frozen=True)
class Characteristic:
    instrument: str
    kind: Kind
    value: float
    u: float
    recorded: Millis
    dof: float | None = None
    valid_from: Millis | None = None
    valid_until: Millis | None = None
    certificate: str = ""
    result: int | None = None
    components: dict[str, tuple[float, float | None]] | None = None
    withdrawn: Millis | None = None
    id: int | None = None
    terms: FactorTerms | None = None  # a factor has None only if release 0.1.0 recorded it


def add(connection: Connection, entry: Characteristic) -> int:
    return int(connection.execute(characteristics.insert(), asdict(entry)).lastrowid)


def get(connection: Connection, number: int) -> Characteristic:
    wanted = select(characteristics).where(characteristics.c.id == number)
    return Characteristic(**connection.execute(wanted).mappings().one())


def withdraw(connection: Connection, entry: Characteristic, now: Millis) -> None:
    wanted = characteristics.c.id == entry.id
    connection.execute(characteristics.update().where(wanted).values(withdrawn=now))


def set_terms(connection: Connection, entry: Characteristic) -> None:
    wanted = characteristics.c.id == entry.id
    connection.execute(characteristics.update().where(wanted).values(terms=entry.terms))


def adopted_factors(connection: Connection) -> list[Characteristic]:
    """The factors in use that were measured here."""
    own = characteristics.c
    wanted = select(characteristics).where(
        own.kind == "factor", own.result.is_not(None), own.withdrawn.is_(None)
    )
    return [Characteristic(**row) for row in connection.execute(wanted).mappings()]


def history(connection: Connection, instrument: str) -> list[Characteristic]:
    """In the order in which they take over from one another, withdrawn ones included."""
    wanted = (
        select(characteristics)
        .where(characteristics.c.instrument == instrument)
        .order_by(characteristics.c.valid_from, characteristics.c.id)
    )
    return [Characteristic(**row) for row in connection.execute(wanted).mappings()]


def valid_at(connection: Connection, instrument: str, time: Millis) -> dict[Kind, Characteristic]:
    """The last of each kind to have begun by `time`. It may have expired."""
    return {
        entry.kind: entry
        for entry in history(connection, instrument)
        if entry.withdrawn is None and (entry.valid_from is None or entry.valid_from <= time)
    }
