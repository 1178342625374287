"""Dates, and periods that include their start and exclude their end."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from .errors import BadValue

YEARS = range(1900, 2200)

MONTH_NAMES = tuple("January February March April May June July August September October November December".split())  # noqa: SIM905
_TIME = re.compile(r"[ t]\d{1,2}:\d{2}(:\d{2}(\.\d+)?)? ?([ap]m)?$")
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<y>\d{4})[-/.](?P<m>\d{1,2})[-/.](?P<d>\d{1,2})",
        r"(?P<y>\d{4})(?P<m>\d{2})(?P<d>\d{2})",
        r"(?P<m>\d{1,2})[-/](?P<d>\d{1,2})[-/](?P<y>\d{4})",
        r"(?P<m>\d{1,2})/(?P<d>\d{1,2})/(?P<y>\d{2})",
        r"(?:[a-z]+day, )?(?P<m>[a-z]{3,9})\.? (?P<d>\d{1,2}),? (?P<y>\d{4})",
        r"(?P<d>\d{1,2})[- ](?P<m>[a-z]{3,9})[- ](?P<y>\d{4}|\d{2})",
    )
]


@dataclass(frozen=True, slots=True)
class Period:
    start: date
    end: date

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise BadValue(f"the period must end after it starts, but runs from {self.start} to {self.end}")

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def middle(self) -> date:
        return self.start + timedelta(self.days // 2)


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@lru_cache(maxsize=4096)
def spell_date(day: date) -> str:
    return f"{day:%b} {day.day}, {day.year}"


def parse_date(text: str) -> date:
    """Read ISO and US dates. Day-first dates in figures are refused, never swapped."""
    body = _TIME.sub("", " ".join(text.lower().split()))
    found = next(filter(None, (form.fullmatch(body) for form in _FORMS)), None)
    if found is None:
        if re.fullmatch(r"\d{5}(\.\d+)?", body):
            raise BadValue(f"'{text}' looks like a spreadsheet's day number. Format the column as dates and save again")
        raise BadValue(f"'{text}' is not a date. Write it as 2026-03-29 or 3/29/2026")
    year, month = int(found["y"]), _month(found["m"])
    if len(found["y"]) == 2:
        year += 2000 if year < 70 else 1900
    if year not in YEARS:
        raise BadValue(f"'{text}' is not between the years {YEARS[0]} and {YEARS[-1]}")
    try:
        return date(year, month, int(found["d"]))
    except ValueError:
        hint = ". The month comes before the day, as in 3/29/2026" if month > 12 else ""
        raise BadValue(f"'{text}' is not a day of the calendar{hint}") from None


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((number for number, name in enumerate(MONTH_NAMES, 1) if name.lower().startswith(text)), 0)
