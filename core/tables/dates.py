"""Dates as other systems write them: with no separators, in another order, or with a time and its zone."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property
from typing import NamedTuple

from ..errors import BadValue
from ..periods import YEARS, parse_date
from .layouts import DATE_ORDERS

_HOURS_BEHIND = {"z": 0, "utc": 0, "gmt": 0, "edt": 4, "est": 5, "cdt": 5, "cst": 6, "mdt": 6, "mst": 7, "pdt": 7}
_HOURS_BEHIND |= {"pst": 8, "akdt": 8, "akst": 9, "hst": 10}
_ZONE = rf" ?(?P<zone>(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|{'|'.join(_HOURS_BEHIND)})?"
_TIMED = [
    re.compile(form + _ZONE, re.ASCII)
    for form in (
        r"(?P<day>.+?),?[ t](?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?",
        r"(?P<day>\d{8})[ t]?(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?(?P<half>)",
    )
]
_PARTED = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})", re.ASCII)


class _Written(NamedTuple):
    day: str
    at: time | None
    zone: tzinfo | None


def _split(text: str) -> _Written:
    body = " ".join(text.lower().split())
    found = next(filter(None, (form.fullmatch(body) for form in _TIMED)), None)
    if not found:
        return _Written(body, None, None)
    hour = int(found["h"]) % 12 + 12 * (found["half"] == "pm") if found["half"] else int(found["h"])
    try:
        at = time.max.replace(microsecond=0) if hour == 24 else time(hour, int(found["m"]), int(found["s"] or 0))
        return _Written(found["day"], at, _zone(found["zone"]) if found["zone"] else None)
    except ValueError:
        raise BadValue(f"'{text}' has no such time of day") from None


def _zone(text: str) -> tzinfo:
    if text in _HOURS_BEHIND:
        return timezone(timedelta(hours=-_HOURS_BEHIND[text]))
    digits = re.sub(r"\D", "", text)
    return timezone(timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0)) * (-1 if "-" in text else 1))


def parse_moment(text: str) -> datetime:
    """A matched table's date cell, with its time on the utility's clock. One with no time is the start of its day."""
    written = _split(text)
    return datetime.combine(parse_date(written.day), written.at or time())


def _figures(day: str) -> list[str] | None:
    """Its parts in the order written, unless it reads the same in any order."""
    if found := _PARTED.fullmatch(day):
        return list(found.groups())
    if not (day.isascii() and day.isdigit()) or len(day) not in (4, 6, 7, 8):
        return None
    if len(day) == 8 and day[:2] in ("19", "20", "21") and day[4:6] <= "12":
        return None
    day = day.zfill(8) if len(day) == 7 else day
    return [day[:2], day[2:4], day[4:]]


def _in_order(parts: list[str], order: str, today: date) -> date | None:
    named = dict(zip(order, parts, strict=True))
    with suppress(ValueError):
        if len(named["m"]) > 2 or len(named["d"]) > 2:
            return None
        month, day = int(named["m"]), int(named["d"])
        if not named["y"]:
            return date(today.year - ((month, day) > (today.month, today.day)), month, day)
        year = int(named["y"]) + (0 if len(named["y"]) == 4 else 2000 if named["y"] < "70" else 1900)
        return date(year, month, day) if year in YEARS else None
    return None


class Dates:
    """The dates of one file. They are all in one order, so each is evidence for how to read the others."""

    def __init__(self, texts: Callable[[], Collection[str]], order: str, *, today: date, zone: tzinfo | None) -> None:
        self._texts, self._order, self._today, self._zone = texts, order, today, zone

    @cached_property
    def _written(self) -> list[_Written]:
        found = []
        for text in self._texts():
            with suppress(BadValue):
                found.append(_split(text))
        return found

    @cached_property
    def _open(self) -> dict[str, list[str]]:
        """The dates whose meaning turns on the order."""
        return {one.day: parts for one in self._written if (parts := _figures(one.day))}

    @cached_property
    def orders(self) -> list[str]:
        """The orders that fit the most dates, but for any that would give the very same days as an earlier one."""
        latest, readings = self._today + timedelta(366), dict[str, list[date | None]]()
        for order in DATE_ORDERS:
            # With separators, a year that comes first has four figures.
            if order != "ymd" or all(day.isdigit() for day in self._open):
                days = [_in_order(parts, order, self._today) for parts in self._open.values()]
                if days not in readings.values():
                    readings[order] = days
        fits = {order: sum(bool(day and day <= latest) for day in days) for order, days in readings.items()}
        best = max(fits.values())
        return [order for order in fits if fits[order] == best] if best else ["mdy"]

    @property
    def in_doubt(self) -> bool:
        return not self._order and self.orders not in (["mdy"], ["ymd"])

    @property
    def shown_order(self) -> str:
        """The order that the file's own dates prove, if they prove one."""
        return self.orders[0] if len(self.orders) == 1 and any(map(self._settles, self._open.values())) else ""

    def _settles(self, parts: list[str]) -> bool:
        return bool(_in_order(parts, self.orders[0], self._today)) and not _in_order(parts, "dmy", self._today)

    def example(self) -> tuple[str, dict[str, date]]:
        """One date that shows the doubt, with what it is in each order."""
        shown = []
        for text, parts in self._open.items():
            days = {order: day for order in self.orders if (day := _in_order(parts, order, self._today))}
            shown.append((text, days))
        return max(shown, key=lambda one: len(set(one[1].values())), default=("", {}))

    def read(self, text: str) -> str:
        """As `2026-03-29`, or `2026-03-29 14:05:00` on the utility's clock."""
        written = _split(text)
        parts = _figures(written.day)
        day = self._ordered(text, written.day, parts) if parts else parse_date(written.day if written.at else text)
        if written.at is None:
            return day.isoformat()
        moment = datetime.combine(day, written.at, written.zone)
        if written.zone and self._zone and not self._only_midnights:
            moment = moment.astimezone(self._zone)
        return moment.replace(tzinfo=None).isoformat(" ")

    @cached_property
    def _only_midnights(self) -> bool:
        """Such a system keeps days, and its zone means nothing."""
        return all(one.at == time() for one in self._written if one.zone)

    def _ordered(self, text: str, written: str, parts: list[str]) -> date:
        order = self._order
        if not order:
            # Month first is the custom of the country. Day first is never taken unasked.
            orders = self.orders if len(written) == 6 and written.isdigit() else ["mdy"]
            if "ymd" in orders and len(orders) > 1:
                raise BadValue(f"'{text}' could be in the order {' or '.join(orders)}. Say which with --dates")
            order = "ymd" if orders == ["ymd"] else "mdy"
            if "." in written or (len(parts[2]) == 2 and "-" in written and self.orders != ["mdy"]):
                raise BadValue(f"'{text}' may have the day or the month first. Say which with --dates mdy or dmy")
        if day := _in_order(parts, order, self._today):
            return day
        if not self._order and _in_order(parts, "dmy", self._today):
            raise BadValue(f"'{text}' has the day before the month. If the file's dates all do, say --dates dmy")
        raise BadValue(f"'{text}' is not a day of the calendar, read as {DATE_ORDERS[order]}")
