"""Reading one row of an accounts file."""

import hashlib
import sys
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
from core.tables.cells import parse_identifier, text_up_to
from core.tables.reader import Row, Table
from core.volumes import parse_unit
from core.words import fold, parse_choice
from meters.models import MOST_DIALS
from meters.positions import parse_latitude, parse_longitude
from meters.reads import check_reading
from office.models import Utility
from tariffs.published import all_rates

from .account_addresses import Towns, name_in, streets_in, with_street_parts
from .account_columns import OPTIONAL as OPTIONAL
from .account_columns import REQUIRED as REQUIRED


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
    # One for each of the devices.
    radios: tuple[str, ...] = ()
    position: tuple[Number | None, Number | None] = (None, None)
    # What the key was before towns, radios and positions were read. It may be the key itself.
    first_key: str = ""


def parse_email(text: str) -> str:
    try:
        validate_email(text_up_to(254)(text))
    except ValidationError:
        raise BadValue(f"'{text}' is not one email address") from None
    return text


def parse_dials(text: str) -> int:
    dials = parse_count(text)
    if dials > MOST_DIALS:
        raise BadValue(f"a register has at most {MOST_DIALS} dials")
    return dials


def parse_walk_order(text: str) -> int:
    return parse_count(text) if text.strip("0") else 0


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
        # The reader knows the plain parser by sight, and checks it for thousands marks in a file with semicolons.
        self._money = parse_money if table.sheet.separator == ";" else lru_cache(maxsize=4096)(parse_money)
        self.towns = Towns(table, Utility.current().home_town)
        self.given_the_home_town = 0
        # Rows with the same details share them, since every row is kept until the last has been checked.
        self._details: dict[tuple[tuple[str, str], ...], dict[str, str]] = {}
        self.columns = [*REQUIRED, *OPTIONAL, *(name for inputs in self._inputs.values() for name in inputs)]

    def tariff(self, text: str) -> str:
        if text.lower() not in self._rates:
            hint = did_you_mean(text.lower(), self._rates) or f" Load it first: standpipe load_tariff {text}"
            raise BadValue(f"no tariff named '{text}' is loaded.{hint}")
        return sys.intern(text.lower())

    def read(self, row: Row) -> AccountRow | None:
        """None if the row has a problem, which is then noted on it."""
        account, code = row.need("account", parse_identifier), row.need("tariff", self.tariff)
        start = row.need("start_date", self._date)
        name, (address, mailing), towns = name_in(row), streets_in(row), self.towns.in_row(row)
        streets = with_street_parts(row, address, mailing)
        if not name and not row.text("name"):
            row.refuse("name" if "name" in row.table.positions else "last_name", "it is empty")
        if not row.text("service_address"):
            row.refuse("service_address", "it is empty")
        holder = Holder(
            name,
            code or "",
            row.get("email", parse_email, ""),
            row.get("phone", text_up_to(40), ""),
            mailing,
            sys.intern(row.get("cycle", parse_identifier, "")),
            row.get("opening_balance", self._money, 0),
            row.get("deposit", self._money, 0),
        )
        if holder.deposit < 0:
            row.refuse("deposit", "a deposit held is not below zero")
        place = Place(
            address, sys.intern(row.get("route", parse_identifier, "")), row.get("walk_order", parse_walk_order, 0)
        )
        location = row.get("meter_location", text_up_to(200), "")
        status = row.get("status", lambda text: parse_choice(text, _STATUSES), "active")
        row.need("class", str)
        row.need("services", str)
        inputs = self._inputs[code] if code else {}
        details = {name: value for name, parse in inputs.items() if (value := row.get(name, parse))}
        devices = self._devices(row, details, status)
        details = self._details.setdefault(tuple(details.items()), details)
        main = row.get("compound_with", parse_identifier, "")
        if main and not devices:
            row.refuse("meter", "a register of a compound meter needs a number of its own")
        deducts_from = row.get("deducts_from", parse_identifier, "")
        if deducts_from and (main or not devices):
            row.refuse("deducts_from", "a deduct needs a meter of its own")
        radio = row.get("radio", parse_identifier, "")
        position = row.get("latitude", parse_latitude), row.get("longitude", parse_longitude)
        if row.problems or not (account and code and start):
            return None
        read = AccountRow(
            row.line, account, holder, self._rates[code][0], place, location, details, status, start, devices, main
        )
        read.deducts_from, read.radios = deducts_from, (radio,) if radio and devices else ("",) * len(devices)
        facts = repr((account, holder, place, location, sorted(details.items()), status, start, devices, main))
        # A newer column counts only where it is filled in, so that a file imported before it existed is still known.
        read.key = read.first_key = _digest(facts + deducts_from)
        if any(position):
            read.position = position
        if towns or radio or any(position):
            read.key = _digest(read.key + repr((towns, radio, position)))
        if streets != (address, mailing):
            read.key, (address, mailing) = _digest(read.key + repr(streets)), streets
        service, mail = self.towns.add(towns, address, mailing)
        read.place, read.holder = place._replace(address=service), holder._replace(mailing_address=mail)
        self.given_the_home_town += not towns and (mail != mailing if mailing else service != address)
        return read

    def _devices(self, row: Row, details: dict[str, str], status: str) -> list[Device]:
        number, start_read = row.get("meter", parse_identifier), row.get("start_read", parse_amount)
        dials, multiplier = row.get("dials", parse_dials), row.get("multiplier", parse_amount, 1)
        unit = row.get("register_unit", parse_unit, "gallons")
        if fold(number or "") in _NO_METER:
            if start_read:
                row.refuse("meter", f"'{number}' means unmetered, yet the row has a start_read")
            return []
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


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


_STATUSES = list(MeterClass.values)
_NO_METER = ("none", "na", "no meter", "unmetered", "flat", "flat rate")
