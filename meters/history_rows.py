"""From the rows of a file of past use to periods of gallons, for each connection."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from itertools import pairwise
from struct import Struct
from typing import NamedTuple
from zlib import crc32

from django.db.models import F, Min

from accounts.models import Connection
from accounts.numbers import NearMisses
from core.errors import BadValue, Refusal
from core.money import parse_money
from core.numbers import Number, nearest, parse_amount
from core.periods import add_months
from core.tables.cells import parse_identifier
from core.tables.dates import parse_moment
from core.tables.reader import Row, Table, tidy_cell
from core.volumes import GALLONS_IN, parse_unit
from tariffs.published import all_rates

from .history_file import HISTORY, month_ends, month_named, parse_year
from .models import Installation
from .read_file import NOT_READ, parse_estimated

MOST_GALLONS = 10**12
NO_AMOUNT = -(2**63)

# The fields of a Past.
_PACKING = Struct("<iiq?qIi")


class Place(NamedTuple):
    """A connection, as far as its past use goes."""

    pk: int
    account: str
    # Standpipe bills its tap from this day.
    first_day: date
    months: int
    # Gallons in one of the tariff's units, and in one of its register's if it has a meter.
    tariff_unit: Number
    dial_unit: Number | None = None


class Past(NamedTuple):
    """Dates are ordinals, so that a year of a city's periods packs into little memory."""

    end: int
    # Zero if the file gives none.
    start: int
    gallons: int
    estimated: bool
    amount: int
    # Tells a second register's row from a repeated one.
    meter: int
    line: int


class Rows:
    def __init__(self, table: Table, *, skip_unknown: bool) -> None:
        self.table, self.skip_unknown, self.skipped = table, skip_unknown, 0
        self._packed: dict[Place, bytearray] = defaultdict(bytearray)
        self._day = lru_cache(4096)(lambda text: parse_moment(text).toordinal())
        has_rows = {"end", "start"} & table.positions.keys() and {"gallons", "usage"} & table.positions.keys()
        spare = (n for name, n in table.positions.items() if name not in HISTORY.named and not has_rows)
        self.months = {n: month for n in sorted(spare) if (month := month_named(tidy_cell(table.header[n])))}
        self._load_places()

    def _load_places(self) -> None:
        rates = {pk: (r.versions[-1].settings.months, r.gallons_per_unit) for pk, r in all_rates().items()}
        real = Connection.objects.exclude(end_date=F("start_date"), end_date__isnull=False)
        first_days = dict(real.order_by().values_list("tap_id").annotate(Min("start_date")))
        places = {
            pk: Place(pk, account, first_days[tap_id], *rates[tariff_id])
            for pk, account, tap_id, tariff_id in real.values_list("pk", "account__number", "tap_id", "account__tariff")
        }
        self._by_meter: dict[str, Place] = {}
        fitted = Installation.objects.values_list(
            "connection_id", *(f"meter__registers__{name}" for name in ("number", "unit", "multiplier"))
        )
        for pk, number, unit, multiplier in fitted.iterator():
            if place := places.get(pk):
                places[pk] = place if place.dial_unit else place._replace(dial_unit=GALLONS_IN[unit] * multiplier)
                self._by_meter.setdefault(number, places[pk])
        self._by_account: dict[str, list[Place]] = defaultdict(list)
        for place in places.values():
            self._by_account[place.account].append(place)
        self._near = {"meter": NearMisses(self._by_meter), "account": NearMisses(self._by_account)}

    def periods(self) -> Iterator[tuple[Place, list[Past]]]:
        """Each connection's, oldest first. It is for after the last row, and frees what it has given."""
        self._by_meter.clear()
        self._by_account.clear()
        for place in list(self._packed):
            yield place, sorted(map(Past._make, _PACKING.iter_unpack(self._packed.pop(place))))

    def take(self, row: Row) -> None:
        if (place := self._place(row)) is None:
            return
        meter = crc32(row.text("meter").encode(errors="replace"))
        for end, start, gallons in self._by_month(row, place) if self.months else self._one_period(row, place):
            amount = NO_AMOUNT if self.months else row.get("amount", parse_money, NO_AMOUNT)
            estimated = not self.months and row.get("estimated", parse_estimated, False)
            if gallons > MOST_GALLONS:
                row.refuse("", "that is more water than any meter passes")
            if not row.problems:
                self._packed[place] += _PACKING.pack(end, start, nearest(gallons), estimated, amount, meter, row.line)

    def _place(self, row: Row) -> Place | None:
        """A meter that was exchanged before the move is unknown here, so its account stands in."""
        meter, account = row.get("meter", parse_identifier, ""), row.get("account", parse_identifier, "")
        own, place = self._by_account.get(account, []), self._by_meter.get(meter)
        metered = [one for one in own if one.dial_unit] or own
        if row.problems or (place and (not account or place in own)):
            return place
        # If the meter has since moved to another account, the use was still this one's.
        if len(metered) == 1:
            return metered[0]
        column, number = ("account", account) if account or "meter" not in self.table.positions else ("meter", meter)
        if metered:
            row.refuse("account", f"account {account} has several meters, so the row needs the number of one of them")
        elif not number:
            row.refuse(column, "it is empty")
        elif (hint := self._near[column].hint(number)) or not self.skip_unknown:
            row.refuse(column, f"there is no {column} {number}{hint}")
        else:
            self.skipped += 1
        return None

    def _one_period(self, row: Row, place: Place) -> Iterator[tuple[int, int, Number]]:
        column = "gallons" if row.text("gallons") or "usage" not in self.table.positions else "usage"
        if row.text(column).casefold() in NOT_READ:
            return
        start, end, figure = row.get("start", self._day, 0), row.need("end", self._day), row.get(column, parse_amount)
        if end and start >= end:
            row.refuse("end", "the period must end after it starts")
        if end and figure is not None:
            if column == "gallons" and "usage" not in self.table.positions and self._unit(row) not in (None, 1):
                row.refuse(
                    "unit", "it disagrees with the column of gallons. If that is in this unit, match it to usage"
                )
            is_ours = not self.table.their_name("usage")
            unit = 1 if column == "gallons" else self._unit(row) or (is_ours and place.tariff_unit)
            yield end, start, figure * (unit or self._only_unit(row, place, figure))

    def _by_month(self, row: Row, place: Place) -> Iterator[tuple[int, int, Number]]:
        ends = month_ends(tuple(self.months.values()), place.first_day, row.get("year", parse_year))
        figures, given = [], self._unit(row)
        for (position, month), end in zip(self.months.items(), ends, strict=True):
            if (text := tidy_cell(row.cells[position])).casefold() not in NOT_READ:
                try:
                    figure = parse_amount(text)
                except BadValue as error:
                    row.refuse(tidy_cell(self.table.header[position]), str(error))
                    continue
                unit = GALLONS_IN.get(month.unit) or given or self._only_unit(row, place, figure)
                figures.append((end, figure * unit))
        apart = min((round((b - a).days / 30.4) for a, b in pairwise(sorted(ends))), default=1)
        # Billed less often than monthly, the months between bills may hold zeros.
        newest = max((end for end, gallons in figures if gallons), default=place.first_day)
        before = date.min
        for end, gallons in sorted(figures):
            if gallons or (newest.month - end.month) % place.months == 0:
                start = add_months(end, -max(apart, place.months))
                yield (
                    end.toordinal(),
                    (before if before < end and (start - before).days <= 3 else start).toordinal(),
                    gallons,
                )
                before = end

    def _unit(self, row: Row) -> Number | None:
        return GALLONS_IN[unit] if (unit := row.get("unit", _parse_unit)) else None

    def _only_unit(self, row: Row, place: Place, figure: Number) -> Number:
        """With no unit given, the register and the tariff must leave no doubt."""
        if row.problems or not figure or place.dial_unit in (None, place.tariff_unit):
            return place.tariff_unit
        either, other = (f"{nearest(figure * (unit or 1)):,}" for unit in (place.dial_unit, place.tariff_unit))
        name = next((name for name, gallons in GALLONS_IN.items() if gallons == place.dial_unit), "gallons")
        raise Refusal(
            f"{self.table.name}, line {row.line}: nothing says what unit the use is in. It is {either} gallons as the "
            f"meter counts, and {other} as the tariff does. Say which unit, as in --set unit={name}."
        )


_parse_unit = lru_cache(parse_unit)
