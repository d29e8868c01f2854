"""The register of instruments, factors and backgrounds."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.base.documents import measured_text
from daq.cli.arguments import AsJson, Reason, lab_of, new_app, option, options_of
from daq.cli.instrument_text import print_checks, print_instrument, print_trends, print_uses
from daq.cli.output import print_json, print_table, say, warn
from daq.instruments import acts, naming
from daq.instruments.checking import CheckOptions, check_instrument
from daq.instruments.documents import ShownInstrument
from daq.instruments.uses import UsesOptions, uses_of
from daq.instruments.views import list_instruments, show_instrument

app = new_app("The register of instruments, with their factors and backgrounds.")

Id = Annotated[str, typer.Argument(metavar="ID")]
ValidUntil = Annotated[
    str | None, option("T", "Later exposures are held. A date holds through that day.")
]


def _switch(names: str, help: str) -> Any:
    return typer.Option(names, help=help, show_default=False)


Drift = Annotated[str | None, option("P%", "How far the factor may drift in a year.")]
Adjusted = Annotated[
    bool | None,
    _switch("--adjusted/--not-adjusted", "It was adjusted or repaired before this factor."),
]


@app.command("set")
def set_(
    context: typer.Context,
    instrument: Id,
    factor: Annotated[
        str | None, option("V", "Multiplies its net reading, as in 1.02+-0.02.")
    ] = None,
    background: Annotated[
        str | None, option("V", "What it shows in radon-free air, in Bq/m3.")
    ] = None,
    dcc: Annotated[
        Path | None, option("FILE", "Take the factor and background from a DCC.")
    ] = None,
    quantity: Annotated[
        str | None, option("N", "Which of the DCC's quantities is the factor, if you are asked.")
    ] = None,
    trust: Annotated[
        list[Path] | None, option("FILE", "Use the DCC only if this authority vouches for it.")
    ] = None,
    certificate: Annotated[str, option("TEXT", "Where these values come from.")] = "",
    valid_from: Annotated[
        str | None, option("T", "A first value holds for all time without it.")
    ] = None,
    valid_until: ValidUntil = None,
    range: Annotated[
        str | None, option("LOW..HIGH", "The levels of the factor's calibration, in Bq/m3.")
    ] = None,
    drift: Drift = None,
    common: Annotated[
        str | None, option("P%", "The part of its u that is the same in each such certificate.")
    ] = None,
    correct_drift: Annotated[
        bool | None,
        _switch("--correct-drift/--no-correct-drift", "Follow the line of three certificates."),
    ] = None,
    adjusted: Adjusted = None,
    traceable: Annotated[
        bool | None, _switch("--traceable/--not-traceable", "A maker's factor often is not.")
    ] = None,
    normal_pressure: Annotated[
        str | None, option("P", "A reference reports for this pressure, in hPa. Or 'ambient'.")
    ] = None,
    normal_temperature: Annotated[
        str | None, option("T", "And for this temperature, in degC. Or 'ambient'.")
    ] = None,
    clock_offset: Annotated[
        str | None, option("D", "How far its clock is ahead; negative if behind.")
    ] = None,
    response_time: Annotated[str | None, option("D", "The time constant of its response.")] = None,
    displaced: Annotated[
        str | None, option("V", "The volume that it takes up, in m3 unless a unit follows.")
    ] = None,
    model: Annotated[str | None, option("TEXT", "Maker and type.")] = None,
    serial: Annotated[str | None, option("TEXT", "Its serial number.")] = None,
    owner: Annotated[str | None, option("TEXT", "The customer, as certificates name them.")] = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Record what is known of an instrument. An unknown ID is registered."""
    given = replace(options_of(context, acts.InstrumentOptions), dcc=dcc)
    _confirm(acts.set_instrument(lab_of(context), given), as_json)


@app.command()
def adopt(
    context: typer.Context,
    instrument: Id,
    exposure: Annotated[
        list[str] | None,
        typer.Argument(metavar="[EXPOSURE...]", help="Default: its newest campaign."),
    ] = None,
    valid_from: Annotated[str | None, option("T", "Default: the last exposure's end.")] = None,
    valid_until: ValidUntil = None,
    range: Annotated[str | None, option("LOW..HIGH", "Default: the exposures' levels.")] = None,
    drift: Drift = None,
    adjusted: Adjusted = None,
    accept: Annotated[
        list[str] | None, option("CODE", "Answer for this hold on its results. It repeats.")
    ] = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Make a device that was calibrated here a transfer standard, with its fitted factor."""
    from daq.monitors.adoption import AdoptOptions, adopt_factor  # loads numpy and scipy

    _confirm(adopt_factor(lab_of(context), options_of(context, AdoptOptions)), as_json)


@app.command()
def withdraw(
    context: typer.Context,
    instrument: Id,
    entry: Annotated[int, typer.Argument(metavar="ENTRY")],
    reason: Reason,
    as_json: AsJson = False,
) -> None:
    """Take a mistaken entry out of use. 'show' gives its number."""
    given = acts.WithdrawEntryOptions(instrument, entry, reason)
    _confirm(acts.withdraw_entry(lab_of(context), given), as_json)


@app.command()
def check(
    context: typer.Context,
    instrument: Id,
    exposure: Annotated[
        str | None, option("NAME", "One with a second monitor or a standard in it.")
    ] = None,
    ratio: Annotated[
        str | None, option("V", "Or its reading over the other's, with the type A uncertainty.")
    ] = None,
    against: Annotated[str | None, option("TEXT", "The other monitor, or the source.")] = None,
    at: Annotated[str | None, option("T", "Of a --ratio. Default: now.")] = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Record an intermediate check of a reference. It exits 1 if the check fails."""
    checked = check_instrument(lab_of(context), options_of(context, CheckOptions))
    if as_json:
        print_json(checked)
    else:
        print_checks(checked["checks"], checked["check"])
    warn(checked["warnings"])
    if checked["check"]["passed"] is False:
        raise typer.Exit(1)


@app.command()
def uses(
    context: typer.Context,
    instrument: Id,
    from_: Annotated[str | None, option("T", "Leave out earlier exposures.", "--from")] = None,
    to: Annotated[str | None, option("T", "Leave out later ones.")] = None,
    as_json: AsJson = False,
) -> None:
    """The exposures and certificates that rest on a standard, however indirectly."""
    found = uses_of(lab_of(context), options_of(context, UsesOptions))
    (print_json if as_json else print_uses)(found)


@app.command()
def rename(
    context: typer.Context,
    instrument: Id,
    to: Annotated[str, typer.Argument(metavar="NEW-ID")],
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Correct a mistyped ID, before it is in any exposure. Its readings go with it."""
    given = options_of(context, naming.RenameOptions)
    _confirm(naming.rename_instrument(lab_of(context), given), as_json)


@app.command()
def remove(
    context: typer.Context, instrument: Id, reason: Reason = "", as_json: AsJson = False
) -> None:
    """Remove an ID that was registered by mistake, and has no readings and no exposure."""
    removed = naming.remove_instrument(lab_of(context), options_of(context, naming.RemoveOptions))
    if as_json:
        print_json(removed)
    else:
        say(f"Removed {instrument}.")


@app.command()
def retire(
    context: typer.Context,
    instrument: Id,
    undo: Annotated[bool, typer.Option("--undo", help="Put it back into use.")] = False,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Take an instrument out of use and off the list. All its records stay."""
    given = options_of(context, naming.RetireOptions)
    _confirm(naming.retire_instrument(lab_of(context), given), as_json)


@app.command("list")
def list_(
    context: typer.Context,
    everything: Annotated[bool, typer.Option("--all", help="With the retired ones.")] = False,
    as_json: AsJson = False,
) -> None:
    """The instruments in use, with the factor and background that hold now."""
    listed = [i for i in list_instruments(lab_of(context)) if everything or not i["retired"]]
    if as_json:
        print_json({"instruments": listed})
        return
    print_table(
        ["ID", "Model", "Serial", "Owner", "Factor ± u", "Background ± u"],
        [
            [
                i["id"] + " (retired)" * bool(i["retired"]),
                i["model"],
                i["serial"],
                i["owner"],
                measured_text(i["factor"]),
                measured_text(i["background"]),
            ]
            for i in listed
        ],
    )


@app.command()
def show(context: typer.Context, instrument: Id, as_json: AsJson = False) -> None:
    """Its history and trends, and the chain from its factor back to an outside certificate."""
    from daq.monitors.trends import trends_of

    lab = lab_of(context)
    shown, trends = show_instrument(lab, instrument), trends_of(lab, instrument)
    if as_json:
        print_json({**shown, **trends})
    else:
        print_instrument(shown)
        print_trends(trends)


def _confirm(shown: ShownInstrument, as_json: bool) -> None:
    (print_json if as_json else print_instrument)(shown)
    if shown["signature"] and not as_json:
        say(f"\nThe DCC's signature: {shown['signature']['text']}")
    warn(shown["warnings"])
