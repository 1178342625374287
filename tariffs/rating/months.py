"""Months and days of the year, as a rate sheet names them."""

import calendar
import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from core.errors import BadValue
from core.numbers import parse_count
from core.periods import MONTH_NAMES

NAMES = MONTH_NAMES
_COMMON_YEAR = 2001


def month_named(text: str) -> int | None:
    names = enumerate((name.lower() for name in NAMES), 1)
    return next((month for month, name in names if len(text) >= 3 and name.startswith(text.lower())), None)


def parse_month(text: str) -> int:
    if month := month_named(text.strip().rstrip(".")):
        return month
    if not text.strip().isdigit() or not 1 <= parse_count(text) <= 12:
        raise BadValue(f"'{text}' is not a month. Write its name, or a number from 1 to 12")
    return parse_count(text)


def months_between(first: int, last: int) -> list[int]:
    """Both ends, over the new year if need be."""
    return [(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)]


def in_season_order(months: Sequence[int]) -> list[int]:
    """A season begins after the longest stretch of the year that it leaves out."""

    def gap_before(month: int) -> int:
        return min(((month - other) % 12 for other in months if other != month), default=12)

    first = max(months, key=gap_before)
    return sorted(set(months), key=lambda month: (month - first) % 12)


class DayOfYear(NamedTuple):
    month: int
    day: int

    def __str__(self) -> str:
        return f"{NAMES[self.month - 1]} {self.day}"


def parse_day_of_year(text: str) -> DayOfYear:
    """`May 15`, `5/15`, or `May` for its first day."""
    found = re.fullmatch(r"([^\W_]+)\.?(?:[ /-]+(\d{1,2})(?:st|nd|rd|th)?)?", text.strip(), re.ASCII)
    if found is None:
        raise BadValue(f"'{text}' is not a day of the year. Write it as May 15")
    month, day = parse_month(found[1]), int(found[2] or 1)
    if not 1 <= day <= calendar.monthrange(_COMMON_YEAR, month)[1]:
        raise BadValue(f"'{text}' is not a day that every year has")
    return DayOfYear(month, day)


def season_on(day: date, begins: Mapping[str, DayOfYear]) -> str:
    begun = [name for name, first in begins.items() if first <= (day.month, day.day)]
    return max(begun or begins, key=begins.__getitem__)
