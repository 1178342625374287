"""The past use that a bill goes by, such as a winter average."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from accounts.models import Connection
from core.numbers import Number, divide, nearest
from core.periods import Period, add_months
from office.lookups import among
from tariffs.rating.inputs import parse_figures
from tariffs.rating.terms import Input, Settings

from .past_use import PastUse, season_before, standard_figures


class Brought(NamedTuple):
    """Figures from an earlier system, with the connection that came with them."""

    figures: tuple[Number, ...]
    connection_id: int
    start_date: date
    # Set on the account from that day, in place of what was measured.
    by_hand: bool = False


class Occupants:
    """The connections that taps have had. A move-in copies the last one's details, figures and all."""

    def __init__(self, tap_ids: Collection[int]) -> None:
        self._by_tap: dict[int, list[tuple[int, date, dict[str, str]]]] = defaultdict(list)
        rows = Connection.objects.filter(tap_id__in=among(tap_ids)).order_by("start_date", "pk")
        for tap_id, pk, start, inputs in rows.values_list("tap_id", "pk", "start_date", "inputs"):
            self._by_tap[tap_id].append((pk, start, inputs))

    def first_with(self, tap_id: int, name: str, text: str, *, unless_found: tuple[int, date]) -> Brought:
        same = ((pk, start) for pk, start, inputs in self._by_tap[tap_id] if inputs.get(name) == text)
        return Brought(parse_figures(text), *next(same, unless_found))


def season_in_force(spec: Input, period: Period, bill_date: date) -> Period:
    day = bill_date if spec.starts or spec.by == "bill_date" else period.middle
    if spec.starts:
        day = add_months(day.replace(day=1), -((day.month - spec.starts) % 12))
    return season_before(day, spec.months)


def season_use(
    spec: Input,
    season: Period,
    history: list[PastUse],
    brought: Brought | None,
    *,
    settings: Settings,
    gallons_per_unit: Number,
) -> tuple[Number, ...]:
    """In the tariff's unit. Nothing where there is too little, so that the tariff's default serves."""
    figures: list[Number] = []
    if brought:
        its_season, is_whole = _season_of(brought, spec, settings)
        # They may also have to serve until their own season takes over, but never after it.
        if is_whole and season.end <= its_season.end:
            return brought.figures
        if season == its_season:
            figures, history = (
                list(brought.figures),
                [past for past in history if past.period.start >= brought.start_date],
            )
    room = settings.bills_in(len(spec.months)) - len(figures)
    periods = _periods(spec, season, history, settings, room)
    figures = figures + standard_figures(periods, settings, gallons_per_unit)
    # A leak is left out of the figures, but its month was served.
    return tuple(figures) if len(figures) + sum(past.unusual for past in periods) >= spec.fewest else ()


def _season_of(brought: Brought, spec: Input, settings: Settings) -> tuple[Period, bool]:
    """The last whole one before billing began, unless the next had begun and has had room for them all."""
    last = season_before(brought.start_date, spec.months)
    following = Period(add_months(last.start, 12), add_months(last.end, 12))
    so_far = divide((brought.start_date - following.start).days, settings.days)
    # A single figure is an average.
    if not brought.by_hand and 1 < len(brought.figures) <= nearest(so_far):
        return following, False
    return last, True


def _periods(spec: Input, season: Period, history: list[PastUse], settings: Settings, room: int) -> list[PastUse]:
    def within(day: date) -> bool:
        return season.start <= day < season.end and day.month in spec.months

    def overlap(past: PastUse) -> int:
        first, end = max(past.period.start, season.start), min(past.period.end, season.end)
        return sum(within(first + timedelta(day)) for day in range((end - first).days))

    def periods(past: PastUse) -> int:
        return nearest(settings.scale(past.period.days))

    if spec.by == "bill_date":
        return [past for past in history if within(past.billed_on or past.period.end)]
    found = [past for past in history if within(past.period.middle)]
    if (room := room - sum(map(periods, found))) > 0:
        # A newcomer's few days of winter don't make their spring a winter.
        overlapping = [
            past
            for past in history
            if past not in found and periods(past) and overlap(past) * 3 >= min(past.period.days, season.days)
        ]
        for past in sorted(overlapping, key=overlap, reverse=True):
            if room > 0:
                found.append(past)
                room -= periods(past)
    return found


def less_deducts(history: list[PastUse], deducts: list[PastUse]) -> list[PastUse]:
    """Each deduct meter's period comes off the main's period that holds its middle day."""

    def deducted(main: Period) -> int:
        return sum(past.gallons for past in deducts if main.start <= past.period.middle < main.end)

    return [past._replace(gallons=max(0, past.gallons - deducted(past.period))) for past in history]
