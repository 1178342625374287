"""The figures behind the home page's charts."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Sum

from standpipe.core.money import Cents
from standpipe.core.periods import add_months

from ..documents.statement import CHART_MONTHS, by_month
from ..models import Bill, Entry
from .aging import AGES, aged_balances


@dataclass
class Trends:
    months: list[date]
    billed: list[Cents]
    collected: list[Cents]
    gallons: list[int]
    aging: dict[str, Cents]


def trends(today: date) -> Trends:
    since = add_months(today.replace(day=1), 1 - CHART_MONTHS)
    bills = list(
        Bill.objects.standing()
        .filter(bill_date__gte=since)
        .values_list("bill_date")
        .annotate(Sum("total"), Sum("gallons"))
    )
    kinds = (Entry.Kind.PAYMENT, Entry.Kind.RETURNED_PAYMENT, Entry.Kind.VOIDED_PAYMENT)
    paid = Entry.objects.filter(entry_date__gte=since, kind__in=kinds).values_list("entry_date").annotate(Sum("amount"))

    def monthly(figures: list[tuple[date, int]]) -> list[int]:
        return [int(figure or 0) for _, figure in by_month(figures, through=today)]

    aged = [ages for _, ages in aged_balances(today)]
    return Trends(
        months=[month for month, _ in by_month([], through=today)],
        billed=monthly([(day, total) for day, total, _ in bills]),
        collected=monthly([(day, -amount) for day, amount in paid]),
        gallons=monthly([(day, gallons) for day, _, gallons in bills]),
        aging={age: sum(ages[n] for ages in aged) for n, age in enumerate(AGES)},
    )
