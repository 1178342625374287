"""A file of past use: its columns, and what the headings of a column for each month mean."""

import calendar
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from core.errors import BadValue, Refusal
from core.periods import MONTH_NAMES, YEARS, add_months, parse_date
from core.tables.columns import ACCOUNT_FALLBACK, ACCOUNT_HEADINGS, METER_FALLBACK, METER_HEADINGS, Column, FileKind
from core.tables.headings import unit_named
from core.tables.telltales import Telltale
from core.volumes import parse_unit

from .models import Register
from .read_file import ESTIMATED, names_a_unit

_MONTHS = {name[:length].lower(): n for n, name in enumerate(MONTH_NAMES, 1) for length in (3, 4, 9)}
_USE = re.compile(r"water|usage|used?|usg|consumption|cons|qty|billed")
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<m>[a-z]+) ?(?P<y>\d{4}|\d\d)?",
        r"(?P<y>\d{4}|\d\d) ?(?P<m>[a-z]+)",
        r"(?P<y>\d{4}) ?(?P<m>\d\d?)",
        r"(?P<m>\d\d?) (?P<y>\d{4})",
    )
]


class Month(NamedTuple):
    month: int
    year: int | None = None
    unit: str = ""


@lru_cache(maxsize=4096)
def month_named(heading: str) -> Month | None:
    """`Nov`, `Nov-25 Usage`, `2025-11`, `11/2025 (CCF)`, or a date."""
    heading, unit = unit_named(heading) or (heading, "")
    with suppress(BadValue):
        day = parse_date(heading)
        return Month(day.month, day.year, unit)
    words = " ".join(re.findall(r"[^\W_]+", _USE.sub(" ", heading.casefold())))
    if not (found := next(filter(None, (form.fullmatch(words) for form in _FORMS)), None)):
        return None
    month = int(found["m"]) if found["m"].isdigit() else _MONTHS.get(found["m"], 0)
    year = found["y"] and int(found["y"]) + 2000 * (len(found["y"]) == 2)
    return Month(month, year or None, unit) if 1 <= month <= 12 and (not year or year in YEARS) else None


@lru_cache(maxsize=4096)
def month_ends(months: Sequence[Month], first_day: date, year: int | None) -> list[date]:
    """The day on which each column's period ended, for a meter whose billing here began on `first_day`.

    Its reads are taken to have fallen on that day of each month. `year` is that of the newest column.
    """
    # A read early in a month closes the use of the month before.
    early = first_day.day <= 15
    now = first_day.year * 12 + first_day.month - 1
    counted = _counted(months, now - early, now, year)
    later = early and now not in counted
    return [_on_day(number + later, first_day.day) for number in counted]


def _counted(months: Sequence[Month], last_whole: int, now: int, year: int | None) -> list[int]:
    """Each as a count of months since the year 0."""
    if all(one.year for one in months):
        return [(one.year or 0) * 12 + one.month - 1 for one in months]
    if any(one.year for one in months):
        raise Refusal("Some of the months' headings have a year and some don't. Give each its year.")
    numbers = [one.month - 1 for one in months]
    if numbers == list(range(12)):
        return [year * 12 + n if year else last_whole - (last_whole - n) % 12 for n in numbers]
    steps = [(b - a) % 12 or 12 for a, b in pairwise(numbers)]
    newest_first = sum(step > 6 for step in steps) > len(steps) / 2
    offsets = [0, *accumulate((step % 12 - 12 if newest_first else step) for step in steps)]
    newest = numbers[0 if newest_first else -1]
    anchor = year * 12 + newest if year else now - (now - newest) % 12
    return [anchor + offset - max(offsets) for offset in offsets]


def _on_day(number: int, day: int) -> date:
    first = add_months(date(1, 1, 1), number - 12)
    return first.replace(day=min(day, calendar.monthrange(first.year, first.month)[1]))


def parse_year(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text[:5]) in YEARS):
        raise BadValue(f"'{text}' is not a year")
    return int(text)


HISTORY = FileKind(
    "history",
    [
        Column("meter", "Meter number", METER_HEADINGS, fallback=METER_FALLBACK),
        Column("account", "Account number", ACCOUNT_HEADINGS, fallback=ACCOUNT_FALLBACK),
        Column(
            "start",
            "From",
            "period|service|bill? start|begin|from date?, previous read? date",
            fallback="last read date",
            holds="date",
        ),
        Column(
            "end",
            "To",
            "period|service|bill? end|to|thru|through date?, current? read date",
            fallback="date",
            doubtful="bill date",
            holds="date",
        ),
        Column("gallons", "Gallons", "water|total? gallons usage|bill|consumption?", holds="quantity"),
        Column(
            "usage",
            "Use",
            "water|total|bill? usage|consumption|volume|quantity",
            unit_column="unit",
            holds="quantity",
        ),
        Telltale(
            "unit",
            "Unit of the use",
            "usage|consumption|register? unit|units|uom, unit measure",
            fallback="bill|meter unit|units|uom",
            unit_of="usage",
            choices=dict(Register.Unit.choices),
            parse=parse_unit,
            shown_by=names_a_unit,
        ),
        Column("year", "Year of the newest month"),
        Column("amount", "Amount billed", "total? bill? amount|charge|charges, bill total, total bill", holds="money"),
        replace(ESTIMATED, fallback=""),
    ],
    needs=["meter|account", "end|*", "gallons|usage|*"],
    keeps=month_named,
)
