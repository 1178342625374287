"""A file of reads: its columns, the words that meter systems put in them, and the layouts that we ship."""

from core.errors import BadValue
from core.tables.columns import ACCOUNT_FALLBACK, ACCOUNT_HEADINGS, METER_FALLBACK, METER_HEADINGS, Column, FileKind
from core.tables.layouts import Layout
from core.tables.telltales import Telltale
from core.volumes import parse_unit
from core.words import slug

from .cmep import INTERVAL, read_cmep
from .models import Register

NEVER_TRIED = "It has never met a real file."
RADIO_HEADINGS = "radio|endpoint|transmitter|transponder|ert|miu|mxu|mtu|amr serial? number?"
NOT_READ = {"", "null", "none", "n/a", "na", "-", "--", "no read", "not read", "unread", "skip", "skipped", "missed"}

_ESTIMATED = {"yes", "y", "1", "true", "t", "x", "e", "est", "estimate", "estimated"}
_MEASURED = {"no", "n", "0", "false", "f", "a", "act", "actual", "r", "read", "regular", "normal", "ok", "good"}
_MEASURED |= {"m", "manual", "keyed", "radio", "amr", "ami", "fixed", "network", "final", "n/a", "null"}


def parse_estimated(text: str) -> bool:
    if (word := slug(text)) not in _ESTIMATED | _MEASURED:
        raise BadValue(f"'{text}' doesn't say whether it is an estimate. Give that code the meaning yes or no")
    return word in _ESTIMATED


def parse_read_unit(text: str) -> str:
    if text.endswith(INTERVAL):
        raise BadValue(
            "the unit doesn't end in REG, so these figures may be use and not readings. "
            f"""If they are readings, say so, as in --value "unit:{text}={text.removesuffix(INTERVAL)}\""""
        )
    return parse_unit(text)


def names_a_unit(text: str) -> bool:
    try:
        return bool(parse_unit(text))
    except BadValue:
        return False


ESTIMATED = Telltale(
    "estimated",
    "Is it an estimate?",
    "is? read? estimate flag|indicator|code?, estimated read? flag?",
    fallback="read type|code|kind|quality",
    choices={"yes": "An estimate", "no": "A real read"},
    parse=parse_estimated,
    shown_by=lambda text: slug(text) in ("est", "estimate", "estimated"),
)

READS = FileKind(
    "reads",
    [
        Column("meter", "Meter number", METER_HEADINGS, fallback=METER_FALLBACK),
        Column("radio", "Radio id", RADIO_HEADINGS),
        Column("account", "Account number", ACCOUNT_HEADINGS, fallback=ACCOUNT_FALLBACK),
        Column("register", "A compound meter's register", "register number"),
        Column(
            "date",
            "Read date",
            "current|new|meter? read date time?, read timestamp|datetime|on",
            fallback="current? read time, date time, timestamp, datetime, current date, local? time",
            doubtful="last read date|time, last read date time",
            holds="date",
        ),
        Column("time_of_day", "Time of day", fallback="current? read? time"),
        Column(
            "reading",
            "Reading",
            "current|new? meter|register? read value?",
            fallback="bill|scaled|end|latest|final|actual read, current, index",
            doubtful="last read",
            unit_column="unit",
        ),
        Telltale(
            "unit",
            "Unit of the readings",
            "current? read|register unit|units|uom, read? unit measure, uom",
            fallback="units, meter|measure|measurement unit|units|uom, units measure, unit type|code",
            unit_of="reading",
            choices=dict(Register.Unit.choices),
            parse=parse_read_unit,
            shown_by=names_a_unit,
        ),
        ESTIMATED,
    ],
    needs=["meter|radio|account", "date", "reading"],
    readers=[read_cmep],
    shipped={
        "beacon": Layout(
            {"meter": "Meter_ID", "reading": "Read", "unit": "Read_Unit"},
            note="Badger BEACON's reports and billing export. Tried on a real interval report, but on no real export.",
        ),
        "beacon-billing-read": Layout(
            {"meter": "Meter_ID", "reading": "Billing_Read", "unit": ""},
            note=f"Badger BEACON's billing export, by the read that it has cut to the billing dials. {NEVER_TRIED}",
        ),
        "autoread": Layout(
            {"meter": "21-28", "account": "29-43", "radio": "135-144", "reading": "156-165", "date": "166-173"},
            dates="mdy",
            header=False,
            note=f"Sensus AutoRead, set to return the route's record with the reading and date after it. {NEVER_TRIED}",
        ),
        "cmep": Layout(note=f"CMEP MEPMD01 records, which are also known without this layout. {NEVER_TRIED}"),
    },
)
