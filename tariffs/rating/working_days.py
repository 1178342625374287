"""The days on which the office is open."""

from datetime import date, timedelta
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Annotated

from pydantic import AfterValidator

from .fields import Day, Part


def _calendars() -> ModuleType:
    """Loaded on first use: it is slow to import, and pricing never needs it."""
    return import_module("holidays")


@cache
def _holidays(state: str | None, year: int) -> dict[date, str]:
    holidays = _calendars()
    federal = holidays.country_holidays("US", years=year, categories=("government",), language="en_US")
    local = holidays.country_holidays("US", subdiv=state, years=year, language="en_US") if state else {}
    return {**local, **federal}


def states() -> dict[str, str]:
    """The name of each state and territory, by its two letters."""
    country = _calendars().US
    names = {letters: name for name, letters in country.subdivisions_aliases.items()}
    return {letters: names.get(letters, letters) for letters in country.subdivisions}


def _known_state(letters: str) -> str:
    if letters and letters not in states():
        raise ValueError(f"state_holidays must be a state's two letters, not '{letters}'")
    return letters


class WorkingDays(Part):
    state_holidays: Annotated[str, AfterValidator(_known_state)] | None = None
    closed_days: list[Day] = []

    def day_off(self, day: date) -> str:
        """Why the office is closed that day, or nothing if it is open."""
        if day.weekday() >= 5:
            return f"a {day:%A}"
        if day in self.closed_days:
            return "a day the office is closed"
        return _holidays(self.state_holidays, day.year).get(day, "")

    def working_day_from(self, day: date) -> date:
        while self.day_off(day):
            day += timedelta(1)
        return day

    def working_days_after(self, day: date, days: int) -> date:
        for _ in range(days):
            day = self.working_day_from(day + timedelta(1))
        return day
