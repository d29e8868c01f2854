"""Everything that an exposure's result depends on, gathered from the database and configuration."""

from dataclasses import asdict
from typing import cast

from sqlalchemy import Connection

from daq.base.documents import measured_json
from daq.config.evaluation import Chamber
from daq.config.model import Config
from daq.exposures.documents import (
    EXPOSURE,
    ExposureLimits,
    ExposureMember,
    ExposureParameters,
    KnownEntry,
    KnownKind,
    LeftOut,
    OnRecord,
    StoredExclusion,
)
from daq.exposures.doubts.evidence import add_evidence
from daq.exposures.left_out import leave_out
from daq.exposures.source.parameters import flow_selectors, source_parameters, with_displaced
from daq.instruments.chain import chain_in, is_annotated
from daq.instruments.terms import normal_conditions
from daq.store import characteristics, events, exposures, instruments, readings, results
from daq.store.characteristics import Characteristic
from daq.store.exposures import Exposure
from daq.store.selectors import Selector
from drivers.errors import BadInput
from drivers.reading import INTERNAL, Millis
from drivers.units import CLIMATE


def gather(
    connection: Connection, config: Config, name: str, version: int, until: Millis | None = None
) -> ExposureParameters:
    """`until` stands in for the end of an exposure that is still running."""
    exposure = exposures.get(connection, name)
    if (end := until or exposure.end) is None:
        raise BadInput(f"The exposure '{name}' is still open. Stop it first.")
    passive = {device.instrument for device in exposure.devices if device.passive}
    monitors = {
        instrument: _monitor(connection, exposure, instrument, end)
        for instrument in exposure.instruments
        if instrument not in passive
    }
    selectors = {
        f"radon {instrument}": _selector(instrument, "radon", exposure.start, end, _ahead(known))
        for instrument, known in monitors.items()
    }
    for quantity in CLIMATE:
        for rank, instrument in enumerate(_climate_sources(connection, exposure, quantity, end)):
            selectors[f"{quantity} {rank}"] = _selector(instrument, quantity, exposure.start, end)
    parameters: ExposureParameters = {
        "name": name,
        "chamber": exposure.chamber,
        "start": exposure.start,
        "settle": exposure.settle,
        "atmosphere": exposure.atmosphere,
        "reference_time": exposure.reference_time,
        "reference": exposure.reference,
        "gas": with_displaced(connection, exposure, end),
        "background": exposure.background,
        "cancelled": exposure.cancelled,
        "devices": [cast(ExposureMember, asdict(device)) for device in exposure.devices],
        "end": end,
        "monitors": monitors,
        "exclusions": [
            cast(StoredExclusion, asdict(exclusion))
            for exclusion in exposures.exclusions_of(connection, name)
        ],
        "disturbances": [
            {"time": event.time, "message": event.message}
            for event in events.disturbances(
                connection, exposure.start, end, {s["instrument"] for s in selectors.values()}
            )
        ],
        "settings": _settings(config, exposure),
        "readings": selectors,
    }
    if feed := exposure.source:
        parameters["source"] = source_parameters(connection, config, exposure, feed, end)
        selectors |= flow_selectors(connection, feed, exposure.start, end)
    if narrowed := _left_out(connection, name, selectors, version):
        parameters["readings"], parameters["left_out"] = narrowed
    if version >= 2:
        add_evidence(connection, parameters)
    chain = chain_in(connection, config.evaluation, exposure, end)
    if chain and (version >= 2 or is_annotated(connection, chain)):
        parameters["chain"] = chain
        if normal_conditions(chain[0]["terms"]):
            chamber = config.chambers.get(exposure.chamber) or Chamber()
            u_climate = {"pressure": chamber.u_pressure, "temperature": chamber.u_temperature}
            parameters["settings"]["u_climate"] = u_climate
    return parameters


def _left_out(
    connection: Connection, name: str, selectors: dict[str, Selector], version: int
) -> tuple[dict[str, Selector], list[LeftOut]] | None:
    """Nothing, unless some readings are left out.

    Release 0.1.0 left none out, and an upgrade revises no result. So a result that has used such
    readings goes on using them until more arrive.
    """
    narrowed = {label: selector.copy() for label, selector in selectors.items()}
    if not (found := leave_out(connection, narrowed.values())):
        return None
    last = results.latest(connection, EXPOSURE, name) if version < 2 else None
    if last and last.parameters["readings"] == selectors:
        copies = [selector.copy() for selector in selectors.values()]
        if leave_out(connection, copies, last.arrival) == found:
            return None
    return narrowed, found


def _settings(config: Config, exposure: Exposure) -> ExposureLimits:
    chosen, chamber = config.evaluation, config.chambers.get(exposure.chamber)
    leak = chamber.leak_per_hour if chamber else None
    settings: ExposureLimits = {
        "half_life": measured_json(chosen.half_life_days, "d"),
        "leak": measured_json(leak, "1/h") if leak else None,
        "min_share": chosen.min_share,
        "min_readings": chosen.min_readings,
        "significance": chosen.significance,
        "outlier_limit": chosen.outlier_limit,
        "spot_spacing": chosen.spot_spacing,
        "terms": {**chosen.terms, **(chamber.terms if chamber else {})},
    }
    if bands := chosen.climate.model_dump(exclude_none=True):
        settings["climate"] = {quantity: list(band) for quantity, band in bands.items()}
    return settings


def _monitor(connection: Connection, exposure: Exposure, instrument: str, end: Millis) -> OnRecord:
    needed: set[KnownKind] = {"clock_offset", "response_time"}
    if not exposure.background:
        needed |= {"background", "factor"} if instrument == exposure.reference else {"background"}
    at_end = characteristics.valid_at(connection, instrument, end - 1)
    valid = characteristics.valid_at(connection, instrument, exposure.start)
    changed = sorted(kind for kind in at_end if kind in needed and at_end[kind] != valid.get(kind))
    known: OnRecord = {"changed": [*changed]}
    for kind in needed:
        if kind in valid:
            known[kind] = _entry(connection, valid[kind])
    return known


def _entry(connection: Connection, entry: Characteristic) -> KnownEntry:
    document: KnownEntry = {
        "id": entry.id,
        "value": entry.value,
        "u": entry.u,
        "dof": entry.dof,
        "valid_from": entry.valid_from,
        "valid_until": entry.valid_until,
        "certificate": entry.certificate,
        "components": entry.components,
    }
    if entry.result and entry.kind == "factor":
        adopted = results.get(connection, entry.result)
        newest = results.latest(connection, adopted.kind, adopted.subject)
        document["superseded"] = bool(
            newest and newest.document["factor"] != adopted.document["factor"]
        )
    return document


def _ahead(known: OnRecord) -> Millis:
    return round(known["clock_offset"]["value"]) if "clock_offset" in known else 0


def _selector(
    instrument: str, quantity: str, start: Millis, end: Millis, ahead: Millis = 0
) -> Selector:
    return Selector(
        instrument=instrument, quantity=quantity, start=start + ahead, end=end + ahead, whole=True
    )


def _climate_sources(
    connection: Connection, exposure: Exposure, quantity: str, end: Millis
) -> list[str]:
    """The chamber's own sensors, and after them the monitors, whose insides run warm and dry."""
    placed = instruments.placed_in(connection, exposure.chamber, exposure.start, end)
    sensors = [name for name in placed if not readings.find_channels(connection, name, "radon")]
    found = []
    for instrument in dict.fromkeys([*sensors, *exposure.instruments]):
        for channel in readings.find_channels(connection, instrument, quantity):
            first = next(readings.of_channel(connection, channel, exposure.start, end), None)
            if first and INTERNAL not in first.flags.split():
                found.append(instrument)
    return found[:2]
