"""Recording what is known of an instrument."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

from sqlalchemy import Connection

from daq.base.errors import blaming
from daq.base.lookalikes import newcomer_warnings
from daq.instruments.followup import reevaluate_resting_on, reevaluate_with
from daq.instruments.history import calibrations, same_certificate
from daq.instruments.slips import description_remarks
from daq.instruments.terms import normal_conditions
from daq.instruments.wording import normal_text
from daq.lab import Lab
from daq.store import audit, characteristics, instruments
from daq.store.characteristics import Characteristic, FactorTerms
from drivers.errors import BadInput
from drivers.reading import Millis


class EntryAmendment(NamedTuple):
    """More about the factor that is on record for a time, or for now."""

    time: Millis | None
    terms: FactorTerms


def record(
    lab: Lab,
    instrument: str,
    description: Mapping[str, str],
    entries: Sequence[Characteristic],
    reason: str = "",
    amendment: EntryAmendment | None = None,
) -> list[str]:
    """Model, serial and owner, and dated values. Gives remarks for the operator."""
    with lab.database.write() as connection:
        known = [*instruments.all_instruments(connection), *lab.config.instruments]
        with blaming("instrument"):
            is_new = instruments.register(connection, instrument)
        remedy = f"take it out again with 'radoncal instrument remove {shlex.quote(instrument)}'."
        remarks = newcomer_warnings([instrument], known, remedy)
        remarks += description_remarks(connection, lab, instrument, description, reason)
        if description:
            instruments.describe(connection, instrument, **description)
        if description or is_new:
            audit.record(
                connection, lab.change(reason), "instrument set", instrument, dict(description)
            )
        for entry in entries:
            _check(connection, entry)
            added = _with_earlier_terms(connection, entry, remarks)
            added = replace(added, id=characteristics.add(connection, added))
            remarks += _recorded(connection, lab, added, reason)
        if amendment:
            amended = _amended(connection, lab, instrument, amendment)
            characteristics.set_terms(connection, amended)
            remarks += _recorded(connection, lab, amended, reason)
    return remarks


def withdraw(lab: Lab, instrument: str, number: int, reason: str) -> Characteristic:
    """Take a mistaken entry out of use. It stays in the history."""
    with lab.database.write() as connection:
        with blaming("instrument"):
            instruments.get(connection, instrument)
        live = {e.id: e for e in characteristics.history(connection, instrument) if not e.withdrawn}
        if (entry := live.get(number)) is None:
            with blaming("entry"):
                raise BadInput(
                    f"{instrument} has no entry {number}. See 'radoncal instrument show'."
                )
        characteristics.withdraw(connection, entry, lab.now())
        audit.record(connection, lab.change(reason), "entry withdrawn", instrument, asdict(entry))
        _follow_up(connection, entry)
    return entry


def _recorded(connection: Connection, lab: Lab, entry: Characteristic, reason: str) -> list[str]:
    action = f"{entry.kind.replace('_', ' ')} set"
    audit.record(connection, lab.change(reason), action, entry.instrument, asdict(entry))
    _follow_up(connection, entry)
    terms, remarks = entry.terms or {}, []
    if (common := terms.get("common")) and common * entry.value >= entry.u:
        raise BadInput(
            f"--common is a part of the factor's standard uncertainty, which is only "
            f"{100 * entry.u / entry.value:.2g} %. Give less than that."
        )
    if terms.get("drift") and entry.valid_from is None:
        remarks.append(
            "This factor has no --valid-from, so its age is not known. Budgets take at least a "
            "year's drift."
        )
    known = calibrations(characteristics.history(connection, entry.instrument))
    if terms.get("correct_drift") and len(known) < 3:
        remarks.append(f"A correction for drift needs three calibrations, not {len(known)}.")
    return remarks


def _with_earlier_terms(
    connection: Connection, entry: Characteristic, remarks: list[str]
) -> Characteristic:
    """A certificate that is typed again keeps what was said of it.

    A new one keeps only how the instrument reports, since to lose that would change the results.
    """
    if entry.kind != "factor" or entry.result or entry.valid_from is None:
        return entry
    before = characteristics.valid_at(connection, entry.instrument, entry.valid_from).get("factor")
    if not before or not before.terms:
        return entry
    terms = entry.terms or {}
    if same_certificate(before, entry):
        return replace(entry, terms={**before.terms, **terms})
    if lost := [f"--{key}" for key in ("range", "drift") if key in before.terms.keys() - terms]:
        remarks.append(
            f"The factor before this one had {' and '.join(lost)}, which this one has not. "
            "If that still applies, add it with 'radoncal instrument set'."
        )
    carried: FactorTerms = {**normal_conditions(before.terms), **terms}
    if normal_text(carried) != normal_text(terms):
        remarks.append(
            f"As before, {entry.instrument} is taken to report for {normal_text(carried)}. If it "
            "no longer does, give --normal-pressure or --normal-temperature as 'ambient'."
        )
    return replace(entry, terms=carried)


def _follow_up(connection: Connection, entry: Characteristic) -> None:
    if entry.kind in ("factor", "check"):
        reevaluate_resting_on(connection, entry.instrument)
    reevaluate_with(connection, entry.instrument, entry.valid_from)


def _amended(
    connection: Connection, lab: Lab, instrument: str, given: EntryAmendment
) -> Characteristic:
    time = lab.now() if given.time is None else given.time
    if not (entry := characteristics.valid_at(connection, instrument, time).get("factor")):
        raise BadInput(
            f"That is said of a factor, and {instrument} has none at that time. Give --factor too, "
            "or a --valid-from at which one holds."
        )
    return replace(entry, terms={**(entry.terms or {}), **given.terms})


def _check(connection: Connection, entry: Characteristic) -> None:
    kind = entry.kind.replace("_", " ")
    history = characteristics.history(connection, entry.instrument)
    if entry.kind == "factor" and entry.value <= 0:
        with blaming("factor"):
            raise BadInput(f"A factor must be above zero, but it is {entry.value:g}.")
    if entry.valid_from is None and any(e.kind == entry.kind and not e.withdrawn for e in history):
        raise BadInput(
            f"{entry.instrument} has a {kind} already. Give --valid-from to say when the new one "
            "takes over, or take a mistaken one back with 'instrument withdraw'."
        )
    if entry.valid_from and entry.valid_until and entry.valid_until <= entry.valid_from:
        raise BadInput("--valid-until is not after --valid-from.")
