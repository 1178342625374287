"""An account's own use beside the year before's. An earlier occupant's is never part of it."""

from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from accounts.models import Account
from billing.bills.facts import load_facts
from billing.models import BilledPeriod
from core.numbers import nearest
from core.periods import Period
from meters.imported_use import imported_use
from meters.usage import DoubtfulRead, measure

YEAR = timedelta(365)
LEAK_TIMES = 2
LEAK_GALLONS_A_DAY = 100
PERIODS_NEEDED = 2
PERIODS_COMPARED = 6
# A few days' use says little, and old use says nothing about now.
FEWEST_DAYS, STALE_AFTER = 7, timedelta(120)


class Use(NamedTuple):
    period: Period
    gallons: int
    estimated: bool = False

    @property
    def a_day(self) -> Fraction:
        return Fraction(self.gallons, self.period.days)


class Compared(NamedTuple):
    use: Use
    year_before: Use | None


class LeakHint(NamedTuple):
    gallons_a_day: int
    usual_a_day: int


def billed_use(account: Account) -> list[Use]:
    """One for each bill that has metered use, oldest first. Those of an earlier system count too."""
    metered = BilledPeriod.objects.filter(bill__account=account, gallons__isnull=False).values("bill")
    bills = account.bills.standing().filter(pk__in=metered).order_by("period_end", "pk")
    own = [Use(Period(bill.period_start, bill.period_end), bill.gallons, bill.estimated) for bill in bills]
    return sorted([*_imported_use(account), *own], key=lambda use: use.period.end)


def _imported_use(account: Account) -> list[Use]:
    """Meters that were read for the same bill are one figure."""
    bills: list[list[Use]] = []
    for past in imported_use().filter(connection__account=account):
        use = Use(Period(past.start_date, past.end_date), past.gallons, past.estimated)
        if not bills or use.period.middle >= bills[-1][0].period.end:
            bills.append([])
        bills[-1].append(use)
    return [_together(parts) for parts in bills]


def _together(parts: list[Use]) -> Use:
    whole = Period(min(part.period.start for part in parts), max(part.period.end for part in parts))
    return Use(whole, sum(part.gallons for part in parts), any(part.estimated for part in parts))


def year_before(use: Use, history: list[Use]) -> Use | None:
    day = use.period.middle - YEAR
    return next((other for other in history if other.period.start <= day < other.period.end), None)


def compare(history: list[Use]) -> list[Compared]:
    return [Compared(use, year_before(use, history)) for use in history]


def latest_year(history: list[Use]) -> list[Compared]:
    return [row for row in compare(history) if row.use.period.middle > history[-1].period.end - YEAR]


def leak_hint(account: Account, history: list[Use], *, on: date) -> LeakHint | None:
    """Twice the usual, and twice the same time last year. Use not yet billed counts: a big leak holds the bill."""
    measured = [use for use in [*history, *_unbilled_use(account, on)] if not use.estimated]
    measured = [use for use in measured if use.period.days >= FEWEST_DAYS]
    if account.closed_date or len(measured) <= PERIODS_NEEDED or measured[-1].period.end < on - STALE_AFTER:
        return None
    *earlier, latest = measured
    last_year = year_before(latest, earlier)
    usual = max(median(use.a_day for use in earlier[-PERIODS_COMPARED:]), last_year.a_day if last_year else 0)
    if latest.a_day >= max(usual * LEAK_TIMES, usual + LEAK_GALLONS_A_DAY):
        return LeakHint(nearest(latest.a_day), nearest(usual))
    return None


def _unbilled_use(account: Account, on: date) -> list[Use]:
    (facts,) = load_facts([account.pk], until=on)
    parts = []
    for connection in facts.connections:
        first = connection.last_read_date
        last = max((day for placement in connection.placements for day in placement.read_days()), default=None)
        if first and last and first < last and not (connection.last_was_estimated or connection.deducts_from):
            with suppress(DoubtfulRead):
                use = measure(connection.placements, first, last)
                parts.append(Use(Period(first, last), nearest(use.gallons), use.estimated))
    return [_together(parts)] if parts else []
