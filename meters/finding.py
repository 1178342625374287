"""Which register a meter system means, and whether its figure is in that register's unit."""

from collections import defaultdict
from datetime import date
from functools import cached_property
from typing import NamedTuple, TypeVar

from django.db.models import OuterRef, Subquery

from accounts.numbers import NearMisses
from core.errors import BadValue
from core.numbers import Number, divide, format_number
from core.sizes import parse_size
from core.volumes import GALLONS_IN

from .models import Installation, Register
from .reads import reads_in_force
from .usage import Dial

_LOW, _HIGH = ("l", "lo", "low", "0", "1"), ("h", "hi", "high", "2")
_CUBIC = ("cubic_feet", "ccf")


class Names(NamedTuple):
    """What a file's row calls a register. Any may be empty."""

    meter: str
    radio: str
    account: str
    register_code: str


class Known(NamedTuple):
    pk: int
    meter_id: int
    number: str
    radio: str
    size: str
    dials: int | None
    multiplier: Number
    unit: str

    @property
    def counts(self) -> str:
        return Register.Unit(self.unit).label + f" × {format_number(self.multiplier)}" * (self.multiplier != 1)


Sized = TypeVar("Sized", Known, Dial)


class Stay(NamedTuple):
    start: date
    end: date
    account: str


class NotFound(BadValue):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


def _bare(radio: str) -> str:
    """Fixed-width files fill a radio's id out with zeros."""
    return radio.casefold().lstrip("0")


class Finder:
    """It reads every register once, for any number of rows."""

    def __init__(self, only_meter_id: int | None = None) -> None:
        registers = Register.objects.filter(meter=only_meter_id) if only_meter_id else Register.objects.all()
        self.by_number: dict[str, Known] = {}
        self.by_meter: dict[int, list[Known]] = defaultdict(list)
        self._by_radio: dict[str, list[Known]] = defaultdict(list)
        for known in map(Known._make, registers.values_list(*Known._fields).iterator()):
            self.by_number[known.number] = known
            self.by_meter[known.meter_id].append(known)
            if radio := _bare(known.radio):
                self._by_radio[radio].append(known)
        self._near = NearMisses(self.by_number)

    @cached_property
    def stays(self) -> dict[int, list[Stay]]:
        """By the meter's id."""
        stays = defaultdict(list)
        places = Installation.objects.values_list("meter_id", "start_date", "end_date", "connection__account__number")
        for meter_id, start, end, account in places.iterator():
            stays[meter_id].append(Stay(start, end or date.max, account))
        return stays

    @cached_property
    def _by_account(self) -> dict[str, list[int]]:
        meters = defaultdict(list)
        for meter_id, stays in self.stays.items():
            for account in {stay.account for stay in stays}:
                meters[account].append(meter_id)
        return meters

    @cached_property
    def _near_accounts(self) -> NearMisses:
        return NearMisses(self._by_account)

    def in_place(self, meter_id: int, day: date, account: str = "") -> bool:
        return any(s.start <= day <= s.end and account in ("", s.account) for s in self.stays.get(meter_id, ()))

    def find(self, names: Names, day: date) -> Known:
        """By meter, or else radio. The account alone counts only if the row names no meter that could be a new one."""
        on_radio = [k for k in self._by_radio.get(_bare(names.radio), ()) if self.in_place(k.meter_id, day)]
        if known := self.by_number.get(names.meter):
            if on_radio and _bare(known.radio) != _bare(names.radio) and on_radio[0].meter_id != known.meter_id:
                raise NotFound("radio", f"radio {names.radio} is on meter {on_radio[0].number}, not {known.number}")
            if names.account and known.meter_id not in self._by_account.get(names.account, [known.meter_id]):
                raise NotFound("account", f"meter {known.number} has never been on account {names.account}")
            registers = self.by_meter[known.meter_id]
            if known is not registers[0] or len(registers) == 1:
                return known
            if names.register_code:
                return self._one(registers, names, "meter", day)
            return on_radio[0] if len(on_radio) == 1 and on_radio[0] in registers else known
        if on_radio:
            return self._one(on_radio, names, "radio", day)
        meters = [pk for pk in self._by_account.get(names.account, ()) if self.in_place(pk, day, names.account)]
        on_account = [known for pk in meters for known in self.by_meter[pk]]
        theirs = f". Account {names.account} has meter {on_account[0].number}" if on_account else ""
        if names.meter:
            raise NotFound("meter", f"there is no meter {names.meter}{self._near.hint(names.meter) or theirs}")
        if _bare(names.radio) and all(known.radio for known in on_account):
            raise NotFound("radio", f"no meter had the radio {names.radio} on {day}{theirs}")
        if on_account:
            return self._one(on_account, names, "account", day)
        if names.account in self._by_account:
            raise NotFound("account", f"account {names.account} had no meter on {day}")
        if names.account:
            hint = self._near_accounts.hint(names.account)
            raise NotFound("account", f"there is no account {names.account} with a meter{hint}")
        raise NotFound("meter", "it is empty")

    def _one(self, found: list[Known], names: Names, column: str, day: date) -> Known:
        code = names.register_code.casefold()
        if len(found) == 1:
            return found[0]
        if len(found) == 2 and found[0].meter_id == found[1].meter_id and code in _LOW + _HIGH:
            return low_and_high(found)[code in _HIGH]
        numbers = " and ".join(known.number for known in found)
        raise NotFound(column, f"{column} {getattr(names, column)} had {numbers} on {day}. Give the meter's own number")

    def on_the_dials(self, known: Known, reading: Number, unit: str | None, *, convert: bool = False) -> Number:
        """The reading, if its unit is the register's. With `convert`, gallons may become hundreds, but never feet."""
        if unit is None or GALLONS_IN[unit] == (step := GALLONS_IN[known.unit] * known.multiplier):
            return reading
        alike = (unit in _CUBIC) == (known.unit in _CUBIC)
        if convert and alike:
            return divide(reading * GALLONS_IN[unit], step)
        if unit == known.unit and not self._looks_multiplied(known, reading):
            return reading
        spelled = Register.Unit(unit).label + f" ({unit})" * (unit in ("ccf", "kgal"))
        cause = f"the reading is in {spelled}, but this meter counts {known.counts}"
        way_out = "have the readings converted (--convert)" if alike else "export them in the register's unit"
        raise BadValue(f"{cause}. Correct the meter's details if they are wrong, or {way_out}")

    def _looks_multiplied(self, known: Known, reading: Number) -> bool:
        """Some systems apply the multiplier themselves, and billing must not apply it again."""
        return known.multiplier > 1 and 0 < (self._last_multiplied.get(known.pk) or 0) * known.multiplier <= reading

    @cached_property
    def _last_multiplied(self) -> dict[int, Number | None]:
        last = reads_in_force().filter(register=OuterRef("pk")).order_by("-read_date").values("reading")[:1]
        return dict(Register.objects.exclude(multiplier=1).annotate(last=Subquery(last)).values_list("pk", "last"))


def low_and_high(registers: list[Sized]) -> list[Sized]:
    """A compound meter's, by their sizes. Without both sizes, the first is the large one that names the meter."""
    if all(known.size for known in registers):
        return sorted(registers, key=lambda known: parse_size(known.size), reverse=True)[::-1]
    return registers[::-1]
