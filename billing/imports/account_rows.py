"""Reading one row of an accounts file."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from accounts.details import tidy_detail
from accounts.models import MeterClass
from core.errors import BadValue, did_you_mean
from core.money import Cents, parse_money
from core.numbers import Number, parse_amount, parse_count
from core.periods import parse_date
from core.tables.cells import parse_address, parse_identifier, text_up_to
from core.tables.reader import Row, Table
from core.volumes import parse_unit
from core.words import parse_choice
from meters.models import MOST_DIALS
from meters.reads import check_reading
from tariffs.published import all_rates

REQUIRED = ["account", "name", "service_address", "tariff", "class", "services", "start_date"]
OPTIONAL = [
    *("meter", "meter_size", "start_read", "status", "dials", "multiplier", "register_unit", "compound_with"),
    *("area", "units", "email", "phone", "mailing_address", "route", "walk_order", "meter_location", "cycle"),
    *("opening_balance", "deposit", "deducts_from"),
]


class Holder(NamedTuple):
    """What belongs to the account, named as its columns are. Any of the account's rows may give each."""

    name: str
    tariff: str
    email: str
    phone: str
    mailing_address: str
    cycle: str
    opening_balance: Cents
    deposit: Cents


class Place(NamedTuple):
    address: str
    route: str
    walk_order: int


class Device(NamedTuple):
    number: str
    size: str
    dials: int | None
    multiplier: Number
    unit: str
    start_read: Number | None


@dataclass(slots=True)
class AccountRow:
    line: int
    account: str
    holder: Holder
    tariff_id: int
    place: Place
    location: str
    details: dict[str, str]
    status: str
    start_date: date
    # The row's own register, then those of the rows that are compound with it.
    devices: list[Device]
    compound_with: str
    key: str = ""
    deducts_from: str = ""


def _email(text: str) -> str:
    try:
        validate_email(text_up_to(254)(text))
    except ValidationError:
        raise BadValue(f"'{text}' is not one email address") from None
    return text


def _dials(text: str) -> int:
    dials = parse_count(text)
    if dials > MOST_DIALS:
        raise BadValue(f"a register has at most {MOST_DIALS} dials")
    return dials


class RowReader:
    def __init__(self, table: Table) -> None:
        self._rates = {rates.code: (pk, rates) for pk, rates in all_rates().items()}
        self._inputs = {
            code: {
                name: lru_cache(partial(tidy_detail, rates, name)) for name in rates.inputs if name in table.positions
            }
            for code, (_, rates) in self._rates.items()
        }
        self._date = lru_cache(maxsize=4096)(parse_date)
        self.columns = [*REQUIRED, *OPTIONAL, *(name for inputs in self._inputs.values() for name in inputs)]

    def _tariff(self, text: str) -> str:
        if text.lower() not in self._rates:
            hint = did_you_mean(text.lower(), self._rates) or f" Load it first: standpipe load_tariff {text}"
            raise BadValue(f"no tariff named '{text}' is loaded.{hint}")
        return text.lower()

    def read(self, row: Row) -> AccountRow | None:
        """None if the row has a problem, which is then noted on it."""
        account, code = row.need("account", parse_identifier), row.need("tariff", self._tariff)
        start = row.need("start_date", self._date)
        holder = Holder(
            row.need("name", text_up_to(200)) or "",
            code or "",
            row.get("email", _email, ""),
            row.get("phone", text_up_to(40), ""),
            row.get("mailing_address", parse_address, ""),
            row.get("cycle", parse_identifier, ""),
            row.get("opening_balance", parse_money, 0),
            row.get("deposit", parse_money, 0),
        )
        if holder.deposit < 0:
            row.refuse("deposit", "a deposit held is not below zero")
        address = row.need("service_address", parse_address) or ""
        place = Place(address, row.get("route", parse_identifier, ""), row.get("walk_order", parse_count, 0))
        location = row.get("meter_location", text_up_to(200), "")
        status = row.get("status", lambda text: parse_choice(text, _STATUSES), "active")
        row.need("class", str)
        row.need("services", str)
        inputs = self._inputs[code] if code else {}
        details = {name: value for name, parse in inputs.items() if (value := row.get(name, parse))}
        devices = self._devices(row, details, status)
        main = row.get("compound_with", parse_identifier, "")
        if main and not devices:
            row.refuse("meter", "a register of a compound meter needs a number of its own")
        deducts_from = row.get("deducts_from", parse_identifier, "")
        if deducts_from and (main or not devices):
            row.refuse("deducts_from", "a deduct needs a meter of its own")
        if row.problems or not (account and code and start):
            return None
        read = AccountRow(
            row.line, account, holder, self._rates[code][0], place, location, details, status, start, devices, main
        )
        read.deducts_from = deducts_from
        facts = (account, holder, place, location, sorted(details.items()), status, start, devices, main)
        # A newer column counts only where it is filled in, so that a file imported before it existed is still known.
        read.key = hashlib.blake2b((repr(facts) + deducts_from).encode(), digest_size=16).hexdigest()
        return read

    def _devices(self, row: Row, details: dict[str, str], status: str) -> list[Device]:
        number, start_read = row.get("meter", parse_identifier), row.get("start_read", parse_amount)
        dials, multiplier = row.get("dials", _dials), row.get("multiplier", parse_amount, 1)
        unit = row.get("register_unit", parse_unit, "gallons")
        if not number:
            if start_read and not row.text("meter"):
                row.refuse("meter", "it is empty, which means unmetered, yet the row has a start_read")
            return []
        if not multiplier:
            row.refuse("multiplier", "it must be more than zero")
        if start_read is not None:
            with row.blaming("start_read"):
                check_reading(start_read, dials)
        elif status == MeterClass.ACTIVE and not row.text("start_read"):
            row.refuse("start_read", "an active meter needs the reading from which billing begins")
        return [Device(number, details.pop("meter_size", ""), dials, multiplier, unit, start_read)]


_STATUSES = list(MeterClass.values)
