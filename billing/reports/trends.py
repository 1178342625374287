"""The figures behind the home page's charts."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Max, Q, Sum

from core.money import Cents
from core.periods import add_months

from ..documents.statement import CHART_MONTHS, by_month
from ..models import Bill, Entry, StoredTrends
from .aging import AGES, aged_balances

SUMMED_ON_DEMAND = 20_000


@dataclass
class Trends:
    months: list[str]
    billed: list[Cents]
    collected: list[Cents]
    gallons: list[int]
    aging: dict[str, Cents]


def is_small_ledger() -> bool:
    return _last_entry() <= SUMMED_ON_DEMAND


def current_trends(today: date) -> Trends | None:
    """Nothing only for a large ledger whose figures the sweep has yet to work out."""
    if is_small_ledger():
        return _trends(today)
    stored = StoredTrends.objects.first()
    return Trends(**stored.figures) if stored else None


def refresh_trends(today: date, now: datetime) -> None:
    last = _last_entry()
    fresh = Q(made_at__gt=now - timedelta(hours=1)) | Q(last_entry=last, made_at__gt=now - timedelta(hours=12))
    if last > SUMMED_ON_DEMAND and not StoredTrends.objects.filter(fresh).exists():
        StoredTrends.objects.update_or_create(
            id=1, defaults={"figures": vars(_trends(today)), "last_entry": last, "made_at": now}
        )


def _last_entry() -> int:
    return Entry.objects.aggregate(last=Max("pk", default=0))["last"]


def _trends(today: date) -> Trends:
    since = add_months(today.replace(day=1), 1 - CHART_MONTHS)
    bills = list(
        Bill.objects.standing()
        .filter(bill_date__gte=since)
        .values_list("bill_date")
        .annotate(Sum("total"), Sum("gallons"))
    )
    kinds = (
        Entry.Kind.PAYMENT,
        Entry.Kind.RETURNED_PAYMENT,
        Entry.Kind.VOIDED_PAYMENT,
        Entry.Kind.MOVED_PAYMENT,
        Entry.Kind.UNDONE_IMPORT,
    )
    paid = Entry.objects.filter(entry_date__gte=since, kind__in=kinds).values_list("entry_date").annotate(Sum("amount"))

    def monthly(figures: list[tuple[date, int]]) -> list[int]:
        return [int(figure or 0) for _, figure in by_month(figures, through=today)]

    aged = [ages for _, ages in aged_balances(today)]
    return Trends(
        months=[f"{month:%b ’%y}" for month, _ in by_month([], through=today)],
        billed=monthly([(day, total) for day, total, _ in bills]),
        collected=monthly([(day, -amount) for day, amount in paid]),
        gallons=monthly([(day, gallons) for day, _, gallons in bills]),
        aging={age: sum(ages[n] for ages in aged) for n, age in enumerate(AGES)},
    )
