"""The columns of an accounts file, and what other billing systems call them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from accounts.details import tidy_detail
from accounts.models import MeterClass
from core.errors import BadValue
from core.tables.columns import ACCOUNT_FALLBACK, ACCOUNT_HEADINGS, METER_FALLBACK, METER_HEADINGS, Column, FileKind
from core.volumes import parse_unit
from core.words import humanize, spell_services
from meters.models import Register
from tariffs.columns import INPUT_COLUMNS
from tariffs.published import all_rates
from tariffs.rating.tariff import Rates

REQUIRED = ["account", "name", "service_address", "tariff", "class", "services", "start_date"]

_SERVICE, _MAIL = "service|location|property|premises|site|situs|physical", "mail|bill"
_WHICH_READ = "start|begin|opening|initial|previous|last|latest|current|old|present"
_FUND = "water|sewer|trash|garbage|refuse|storm|stormwater|tax|penalty|other|misc"
_READ_DATE = f"{_WHICH_READ}? bill? meter? read date|time, last read on"


def _town(prefix: str, label: str, words: str) -> list[Column]:
    return [
        Column(
            f"{prefix}city",
            f"{label}city".capitalize(),
            f"{words} city|town name?, {words} city state|st zip? code?, {words} csz",
        ),
        Column(
            f"{prefix}state",
            f"{label}state".capitalize(),
            f"{words} state|st|province code|abbr?, {words} state province",
        ),
        Column(f"{prefix}zip", f"{label.capitalize()}ZIP", f"{words} zip 5|4? code?, {words} zip? postal|post code?"),
    ]


_COLUMNS = [
    Column("account", "Account number", ACCOUNT_HEADINGS, ACCOUNT_FALLBACK),
    Column(
        "name",
        "Name",
        "customer|account|bill|member|consumer? full? name 1?, account holder name?, bill to name, name on account",
        "customer, member, recipient, mail name, business|company name?, resident|occupant|tenant name?",
        doubtful="owner name?",
        holds="words",
    ),
    Column("first_name", "First name", "customer|account? first|given name, first, fname, forename", holds="words"),
    Column("middle_name", "Middle name", "customer? middle name|initial|init?, mi"),
    Column("last_name", "Last name", "customer|account? last|family name, last, lname, surname", holds="words"),
    Column("house_number", "House number", f"{_SERVICE}? house|street|st|civic number"),
    Column("street_direction", "Street's direction", f"{_SERVICE}? street|st? pre? direction|dir"),
    Column("street_type", "Street's type", f"{_SERVICE}? street|st type|suffix|sfx"),
    Column("apartment", "Apartment", f"{_SERVICE}? apt|apartment|suite|ste unit? number?", doubtful="unit number"),
    Column(
        "service_address",
        "Service address",
        f"{_SERVICE}|meter street? address line? 1?, {_SERVICE} street name?, service location",
        "street? address line? 1?, street name?, st name, location, premises, property",
        holds="lines",
    ),
    *_town("service_", "service ", f"{_SERVICE} address?"),
    Column(
        "mailing_address",
        "Mailing address",
        f"{_MAIL} to? street? address line? 1?, {_MAIL} to? street 1?",
        "customer|account|postal? address line? 1?, street address?, mail to?",
        doubtful="owner address line? 1?, po box",
        holds="lines",
    ),
    *_town("mailing_", "mailing ", f"{_MAIL} to? address?"),
    *_town("", "", "customer|account?"),
    Column("email", "Email", "customer|account|bill|primary|contact? email address? 1?", first_will_do=True),
    Column(
        "phone",
        "Phone",
        "customer|account|primary|main|contact|home|day|daytime? phone number? 1?",
        "cell|mobile|work|business phone? number?",
        first_will_do=True,
    ),
    *INPUT_COLUMNS,
    Column("tariff", "Rates", "tariff name|code", "rate schedule|table|code|plan", coded_by="class"),
    Column(
        "status", "Status", "account|service|meter|customer status code?, status code", choices=dict(MeterClass.choices)
    ),
    Column("meter", "Meter number", METER_HEADINGS, METER_FALLBACK),
    Column(
        "start_read",
        "Last billed reading",
        f"{_WHICH_READ} bill? meter|water? read",
        "meter|water|bill? read, end|final read, previous",
        # To begin from the earlier of two readings would bill that use again.
        contested_by=f"{_WHICH_READ}|new|end|final? meter|water|bill? read, current",
        unit_column="register_unit",
    ),
    Column(
        "start_date",
        "Date of that reading",
        _READ_DATE,
        "as date?, bill through|thru|to date, bill through|thru, bill start|begin date",
        doubtful="service start|begin date?, begin|connect|open|opened|install date, move date, last bill date, date",
        contested_by=_READ_DATE,
        holds="date",
    ),
    Column(
        "register_unit",
        "Unit of the readings",
        "register|read|meter unit|units|uom measure?, unit|units measure, uom",
        doubtful="unit, bill|usage unit|units",
        choices=dict(Register.Unit.choices),
        parse=parse_unit,
        unit_of="start_read",
        suggested="gallons",
    ),
    Column("dials", "Dials", "number? meter|register? dials|digits"),
    Column(
        "multiplier", "Multiplier", "meter|read|register? multiplier, meter|read factor|constant", doubtful="factor"
    ),
    Column(
        "radio",
        "Radio id",
        "radio|endpoint|ert|mxu|miu|mtu|transmitter|transponder|amr serial? number?",
        "remote|module number",
    ),
    Column("compound_with", "Compound with meter"),
    Column("deducts_from", "Deducts from meter", "deduct from meter?", doubtful="main|master|parent meter number?"),
    Column("meter_location", "Where the meter is", "meter|pit location note|notes|description?", holds="words"),
    Column("latitude", "Latitude", "location|meter|gps? latitude", "service point? latitude", first_will_do=True),
    Column("longitude", "Longitude", "location|meter|gps? longitude", "service point? longitude", first_will_do=True),
    Column("route", "Route", "meter|read? route number|code|name?, service point route", "book number?"),
    Column(
        "walk_order",
        "Place on the route",
        "read|route|walk|meter? sequence number?, read|route|walk order",
        "stop number?",
    ),
    Column("cycle", "Billing cycle", "bill? cycle number|code?"),
    Column(
        "opening_balance",
        "Balance owed",
        "current|account|total|end|opening|open|net|outstanding|ar? balance due|owed|owing|forward|fwd|amount?, "
        "total? amount? due|owed|owing, balance? brought forward|fwd, balance b f",
        doubtful="previous|begin|start balance, past due amount|balance?, arrears, water|sewer balance",
        holds="money",
        parts=f"{_FUND} balance|due?, current, past due, over? 30|60|90|120 days?",
    ),
    Column(
        "deposit",
        "Deposit held",
        "meter|security|sec|customer|water|total? deposit amount|held|balance|paid?, deposit on file|hand|account",
        doubtful="sewer deposit",
        contested_by="sewer deposit",
        holds="money",
        parts=f"{_FUND} deposit",
    ),
]
OPTIONAL = [column.name for column in _COLUMNS if column.name not in REQUIRED]


def accounts_file() -> FileKind:
    """With the inputs and choices of the tariffs that are loaded."""
    tariffs = list(all_rates().values())
    columns = {column.name: column for column in _COLUMNS}
    for name in dict.fromkeys(name for rates in tariffs for name in rates.inputs):
        having = [rates for rates in tariffs if name in rates.inputs]
        spec = having[0].inputs[name]
        column = columns.get(name) or Column(name, humanize(spec.label or name), spec.label.replace(",", ""))
        if choices := {choice: spell_services(choice) for rates in having for choice in rates.inputs[name].choices}:
            suggested = str(spec.default or "") if len(having) == 1 else ""
            column = replace(column, choices=choices, parse=_under_any(having, name), suggested=suggested)
        columns[name] = column
    names = {rates.code: rates.name for rates in tariffs}
    columns["tariff"] = replace(columns["tariff"], choices=names, suggested=tariffs[0].code if len(names) == 1 else "")
    return FileKind("accounts", list(columns.values()), ["name|last_name" if n == "name" else n for n in REQUIRED])


def changes_file() -> FileKind:
    """The same columns, of which only the account's number is needed."""
    columns = [replace(column, unit_of="", doubtful="", contested_by="") for column in accounts_file().columns]
    return FileKind("account changes", columns, ["account"])


def _under_any(tariffs: list[Rates], name: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        for rates in tariffs[1:]:
            with suppress(BadValue):
                return tidy_detail(rates, name, text)
        return tidy_detail(tariffs[0], name, text)

    return parse
