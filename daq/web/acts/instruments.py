"""The forms of the register."""

from dataclasses import replace

from daq.base.acts import A_TIME, Act, FieldGroup, FormField, choice, one_of, plain, reason, tick

_PAGE = "/instruments/{instrument}"
_WHICH = one_of("instruments", "instrument", "Instrument")
_UNTIL = FormField("valid_until", "Valid until", "Such as 2027-03-31. It holds through that day.")


def _yes_or_no(name: str, label: str, hint: str = "") -> FormField:
    return choice(name, label, {"": "As it is", "true": "Yes", "false": "No"}, hint)


ACTS = [
    Act(
        "instrument set INSTRUMENT",
        "/api/instruments",
        "daq.instruments.acts:set_instrument",
        "Register an instrument or a factor",
        [
            FieldGroup(
                "",
                [
                    replace(_WHICH, hint="Its ID, which is one device for life."),
                    FormField("model", "Model", "Maker and type."),
                    FormField("serial", "Serial number"),
                    FormField("owner", "Owner", "Empty for the lab's own.", suggests="customers"),
                ],
            ),
            FieldGroup(
                "From its calibration certificate",
                [
                    FormField("factor", "Factor", "Such as 1.02+-0.02, or 1.02+-0.04 k=2."),
                    FormField("background", "Background", "In Bq/m³, such as 3+-1."),
                    FormField("certificate", "Certificate", "Its number, and who issued it."),
                    FormField("range", "Calibrated range", "In Bq/m³, such as 300..10000."),
                    FormField("valid_from", "Valid from", "A first value needs no date."),
                    _UNTIL,
                ],
            ),
            FieldGroup(
                "Or from a digital calibration certificate",
                [
                    FormField("dcc", "DCC file", control="file"),
                    FormField("quantity", "Which quantity is the factor", "If you are asked."),
                    FormField("trust", "Authorities that must vouch for it", control="files"),
                ],
                folded=True,
            ),
            FieldGroup(
                "Drift, traceability, clock, response and volume",
                [
                    FormField("drift", "Drift in a year", "Such as 1%."),
                    FormField("common", "Common part of u", "What all such certificates share."),
                    _yes_or_no("traceable", "The factor is traceable", "A maker's often is not."),
                    _yes_or_no("adjusted", "It was adjusted or repaired before this factor"),
                    _yes_or_no("correct_drift", "Follow the line of three certificates"),
                    FormField("clock_offset", "Its clock is ahead by", "Such as 5min or -1h."),
                    FormField("response_time", "Response time", "Its time constant, as in 30min."),
                    FormField("displaced", "Volume that it takes up", "Such as 4+-0.5 l."),
                ],
                folded=True,
            ),
            FieldGroup(
                "A reference that reports for standard conditions",
                [
                    FormField("normal_pressure", "Its pressure", "In hPa, or 'ambient'."),
                    FormField("normal_temperature", "Its temperature", "In °C, or 'ambient'."),
                ],
                folded=True,
            ),
            FieldGroup("", [reason()]),
        ],
        then=_PAGE,
        subject="instrument",
        current="instrument",
    ),
    Act(
        "instrument check INSTRUMENT",
        "/api/instruments/check",
        "daq.instruments.checking:check_instrument",
        "Record a check of a reference",
        plain(
            _WHICH,
            FormField("exposure", "Exposure", "With a second monitor in it.", suggests="exposures"),
            FormField("ratio", "Or the ratio", "Its reading over the other's, as in 1.01+-0.01."),
            FormField("against", "Against", "The other monitor, or the source."),
            FormField("at", "Time of that ratio", A_TIME),
            reason(),
        ),
        done="The check is recorded.",
        then=_PAGE,
        long=True,
    ),
    Act(
        "instrument adopt INSTRUMENT EXPOSURE",
        "/api/instruments/adopt",
        "daq.monitors.adoption:adopt_factor",
        "Make a transfer standard",
        plain(
            _WHICH,
            FormField("exposure", "Exposures", "Empty for its newest campaign.", "several"),
            FormField("valid_from", "Valid from", "The default is the last exposure's end."),
            _UNTIL,
            FormField("range", "Calibrated range", "The default is the exposures' levels."),
            FormField("drift", "Drift in a year", "Such as 1%."),
            FormField("accept", "Holds that you accept", "One code a line, if asked.", "several"),
            _yes_or_no("adjusted", "It was adjusted or repaired before this factor"),
            reason(),
        ),
        then=_PAGE,
        role="signatory",  # who answers for the factor, and for any hold on it
        signs=True,
        intro="The factor that was measured here goes on record, so it can serve as a reference.",
        subject="instrument",
        long=True,
    ),
    Act(
        "instrument withdraw INSTRUMENT ENTRY",
        "/api/instruments/withdraw",
        "daq.instruments.acts:withdraw_entry",
        "Withdraw a mistaken entry",
        plain(
            replace(_WHICH, control="fixed"),
            FormField("entry", "Entry", control="fixed", required=True),
            reason(required=True),
        ),
        button="Withdraw it",
        done="The entry is withdrawn.",
        then=_PAGE,
        subject="instrument",
    ),
    Act(
        "instrument rename INSTRUMENT TO",
        "/api/instruments/rename",
        "daq.instruments.naming:rename_instrument",
        "Correct a mistyped ID",
        plain(_WHICH, FormField("to", "The right ID", required=True), reason()),
        then="/instruments/{to}",
        intro="This works until the instrument is in an exposure. Its readings go with it.",
        subject="instrument",
    ),
    Act(
        "instrument retire INSTRUMENT",
        "/api/instruments/retire",
        "daq.instruments.naming:retire_instrument",
        "Retire an instrument",
        plain(_WHICH, tick("undo", "Put it back into use instead"), reason()),
        then=_PAGE,
        intro="It is taken out of use and off the list. All its records stay.",
        subject="instrument",
    ),
    Act(
        "instrument remove INSTRUMENT",
        "/api/instruments/remove",
        "daq.instruments.naming:remove_instrument",
        "Remove an unused ID",
        plain(_WHICH, reason()),
        button="Remove it",
        done="{instrument} is removed.",
        then="/instruments",
        intro="For an ID that was registered by mistake, and has no readings and no exposure.",
        subject="instrument",
    ),
    Act(
        "source set SOURCE",
        "/api/sources",
        "daq.sources.acts:set_source",
        "Register an emanation source",
        plain(
            FormField("source", "Source", "Its ID.", required=True),
            FormField("certificate", "Certificate", "Its number, and who issued it."),
            FormField("radium", "Activity of its Ra-226", "Such as 1.2+-1% kBq."),
            FormField("emanation", "Emanation coefficient", "The share of radon that leaves it."),
            FormField("rate", "Or the radon that it gives", "In Bq/s."),
            FormField("date", "Date of that activity or rate"),
            FormField("valid_from", "Valid from", "First values need no date."),
            _UNTIL,
            reason(),
        ),
        done="The source {source} is recorded.",
        then="/sources",
        subject="source",
    ),
    Act(
        "source withdraw SOURCE ENTRY",
        "/api/sources/withdraw",
        "daq.sources.acts:withdraw_source_entry",
        "Withdraw a source's mistaken entry",
        plain(
            FormField("source", "Source", control="fixed", required=True),
            FormField("entry", "Entry", control="fixed", required=True),
            reason(required=True),
        ),
        button="Withdraw it",
        done="The entry is withdrawn.",
        then="/sources",
        subject="source",
    ),
]
