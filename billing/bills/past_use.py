"""What a tap has used before, whoever the customer was."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from itertools import chain
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef

from core.numbers import Number, divide, nearest
from core.periods import Period, add_months
from meters.imported_use import imported_use
from office.lookups import among
from tariffs.rating.months import in_season_order, months_between
from tariffs.rating.terms import Settings
from tariffs.rating.units import in_units

from ..models import BilledPeriod, UnusualUse

PERIODS_AVERAGED = 12


class PastUse(NamedTuple):
    period: Period
    gallons: int
    estimated: bool
    # A leak or a stuck meter.
    unusual: bool = False
    # Whose it was, and the date of its first bill.
    connection_id: int | None = None
    billed_on: date | None = None


def looking_back(day: date, settings: Settings) -> date:
    """Far enough for the season in force, and for a few periods however long they are."""
    return day - timedelta(max(760, 4 * settings.longest))


def load_past_use(tap_ids: Collection[int], *, since: date) -> dict[int, list[PastUse]]:
    periods = BilledPeriod.objects.filter(
        connection__tap_id__in=among(tap_ids), end_date__gt=since, gallons__isnull=False, bill__cancellation=None
    ).order_by("end_date")
    by_tap = defaultdict(list)
    # An earlier system's periods all end before the first of ours.
    imported = imported_use().filter(connection__tap_id__in=among(tap_ids), end_date__gt=since)
    columns = ("connection__tap_id", "start_date", "end_date", "gallons", "estimated", "unusual", "connection_id")
    rows: Iterable[Any] = chain(
        imported.annotate(unusual=is_unusual()).values_list(*columns),
        periods.annotate(unusual=is_unusual()).values_list(*columns, "bill__rate_date"),
    )
    for tap_id, start, end, *facts in rows:
        by_tap[tap_id].append(PastUse(Period(start, end), *facts))
    return by_tap


def is_unusual() -> Exists:
    """Of a billed or imported period."""
    days = UnusualUse.objects.filter(start_date__lt=OuterRef("end_date"), end_date__gt=OuterRef("start_date"))
    return Exists(days.filter(tap=OuterRef("connection__tap")))


def measured_before(history: list[PastUse], day: date, periods: int = PERIODS_AVERAGED) -> list[PastUse]:
    return [past for past in history if past.period.end <= day and not (past.estimated or past.unusual)][-periods:]


def usual_gallons(history: list[PastUse], *, days: int, settings: Settings) -> Number:
    """The average for a standard period, scaled as prices are if this one isn't standard."""
    periods = sum(settings.scale(past.period.days) for past in history)
    return divide(sum(past.gallons for past in history) * settings.scale(days), periods)


def season_before(day: date, months: list[int]) -> Period:
    """The last run of these months that had ended before the day's month began."""
    months, end = in_season_order(months), day.replace(day=1)
    while add_months(end, -1).month != months[-1]:
        end = add_months(end, -1)
    return Period(add_months(end, -len(months_between(months[0], months[-1]))), end)


def gallons_in_season(history: list[PastUse], season: Period, settings: Settings) -> list[Number]:
    return standard_figures([past for past in history if season.start <= past.period.middle < season.end], settings)


def standard_figures(periods: list[PastUse], settings: Settings, gallons_per_unit: Number = 1) -> list[Number]:
    """One figure for each standard period. A long period stands for as many as it spans, and a stub for none."""
    figures: list[Number] = []
    for past in periods:
        scale = settings.scale(past.period.days)
        figures += [divide(in_units(past.gallons, gallons_per_unit), scale)] * nearest(scale) * (not past.unusual)
    return figures
