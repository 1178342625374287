"""What was owed at the end of a day, by the age of the charge."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from core.money import Cents
from office.snapshot import snapshot

from ..ledger.months import posted_between
from ..models import Allocation, Balance, Entry

AGES = ("0 to 30 days", "31 to 60 days", "61 to 90 days", "Over 90 days")


class Aged(NamedTuple):
    ages: list[Cents]
    credit: Cents


def posted_after(day: date) -> QuerySet[Entry]:
    return Entry.objects.filter(posted_between(day + timedelta(1), date.max))


def aging(on: date) -> dict[int, Aged]:
    """By each account that owed or had a credit. It works back from today's balances, so it reads no old years."""
    cutoffs = [on - timedelta(days) for days in (30, 60, 90)]
    owed: dict[int, Cents] = defaultdict(int)
    credit: dict[int, Cents] = defaultdict(int)
    with snapshot():
        for pk, cents in Balance.objects.exclude(owed=0).values_list("pk", "owed"):
            owed[pk], credit[pk] = cents, max(0, -cents)
        later = posted_after(on).values_list("account_id")
        for pk, cents, credits in later.annotate(Sum("amount"), down=Sum("amount", filter=Q(amount__lt=0), default=0)):
            owed[pk] -= int(cents)
            credit[pk] += int(credits)
        for pk, cents in (
            Allocation.objects.filter(posted_date__gt=on).values_list("account_id").annotate(Sum("amount"))
        ):
            credit[pk] += int(cents)
        charged = _since(Entry.objects.filter(posted_between(cutoffs[-1], on), amount__gt=0), "", cutoffs)
        paid = _since(Allocation.objects.filter(posted_date__range=(cutoffs[-1], on)), "charge__", cutoffs)
    aged = {}
    for pk in owed.keys() | credit.keys():
        if owed[pk] or credit[pk]:
            recent = [a - b for a, b in zip(charged[pk], paid[pk], strict=True)]
            newer = [0, *recent, owed[pk] + credit[pk]]
            aged[pk] = Aged([newer[n + 1] - newer[n] for n in range(len(AGES))], credit[pk])
    return aged


def _since(rows: QuerySet, to_charge: str, cutoffs: list[date]) -> dict[int, list[Cents]]:
    """By account, the sum for charges no older than each day. A rebill or a late fee is as old as its first bill."""
    dated = rows.alias(age=Coalesce(f"{to_charge}bill__rate_date", f"{to_charge}entry_date"))
    sums = {f"since_{n}": Sum("amount", filter=Q(age__gte=day), default=0) for n, day in enumerate(cutoffs)}
    found = {pk: list(map(int, cents)) for pk, *cents in dated.values_list("account_id").annotate(**sums)}
    return defaultdict(lambda: [0] * len(cutoffs), found)


def aged_balances(on: date) -> Iterator[tuple[int, list[Cents]]]:
    """For each account that owes, its id and the cents of each age."""
    return ((pk, aged.ages) for pk, aged in aging(on).items() if any(aged.ages))
