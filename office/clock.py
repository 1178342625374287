"""The utility's own time. Only views, tasks and commands ask for it; everything else is given a date."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.utils import timezone

from core.errors import BadValue

from .models import Utility


def now() -> datetime:
    return timezone.now().astimezone(ZoneInfo(Utility.current().time_zone))


def today() -> date:
    return now().date()


def refuse_future(day: date, *, today: date) -> date:
    if day > today:
        raise BadValue(f"{day} is in the future: today is {today}")
    return day
