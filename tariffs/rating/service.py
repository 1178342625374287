"""What the engine is asked to price, and the stretches of it over which the rates and the facts stay the same."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from core.numbers import Number
from core.periods import Period

from .inputs import Inputs
from .months import season_on
from .tariff import Rates, Version

MID_MONTH = 15


@dataclass(frozen=True, slots=True)
class Service:
    """One connection over one period. `usage` and the other volumes are in the tariff's unit."""

    period: Period
    inputs: Inputs
    usage: Number | None = None
    metered: bool = True
    # Inputs that differ from a date on, such as the size after a meter exchange.
    changes: tuple[tuple[date, Inputs], ...] = ()
    connection: Hashable = None
    # For a deduct meter, the `connection` of its main.
    deducts_from: Hashable = None
    # The part of a unit that the bill before left for this one.
    carried: Number = 0
    # Whether the service began with this period, so that nothing was billed in advance for it, or ends with it.
    opens: bool = False
    closes: bool = False
    # The date of its own bill, where a study prices it as of another.
    billed_on: date | None = None


def stretches(rates: Rates, service: Service, bill_date: date) -> dict[Version, list[tuple[Inputs, int]]]:
    """Cut the period wherever the rates, the season or the inputs change. Each stretch has its inputs and its days."""
    start, end = service.period.start, service.period.end
    by_bill_date = rates.nearest_version(bill_date).settings.rate_change == "bill_date"
    cuts = [day for day, _ in service.changes] + ([] if by_bill_date else rates.dates)
    if rates.has_seasons:
        cuts += _first_days_of_seasons(rates, service.period)
    found: dict[Version, list[tuple[Inputs, int]]] = {}
    for first, last in pairwise(sorted({start, end, *(day for day in cuts if start < day < end)})):
        inputs = service.inputs
        for day, changed in service.changes:
            if day <= first:
                inputs = {**inputs, **changed}
        version = rates.version_on(bill_date if by_bill_date else first)
        if version.seasons:
            inputs = {**inputs, **_seasons(version, service, first, service.billed_on or bill_date)}
        own = found.setdefault(version, [])
        if own and own[-1][0] == inputs:
            own[-1] = inputs, own[-1][1] + (last - first).days
        else:
            own.append((inputs, (last - first).days))
    return found


def _first_days_of_seasons(rates: Rates, period: Period) -> Iterator[date]:
    days = {day for version in rates.versions for spec in version.seasons.values() for day in spec.begins.values()}
    return (date(year, *day) for year in range(period.start.year, period.end.year + 1) for day in days)


def _seasons(version: Version, service: Service, day: date, bill_date: date) -> dict[str, str]:
    month = service.inputs.get("month")
    days = {"middle_day": service.period.middle, "bill_date": bill_date}
    return {
        name: season_on(
            date(day.year, month, MID_MONTH) if isinstance(month, int) else days.get(spec.by or "", day), spec.begins
        )
        for name, spec in version.seasons.items()
    }
