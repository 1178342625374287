"""What is owed, by the age of the charge. Payments go to the oldest first, so a balance is its newest charges."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Q, Sum

from core.money import Cents

from ..models import Balance, Entry

AGES = ("0 to 30 days", "31 to 60 days", "61 to 90 days", "Over 90 days")


def aged_balances(on: date) -> Iterator[tuple[int, list[Cents]]]:
    """For each account that owes, its id and the cents of each age."""
    cutoffs = [on - timedelta(days) for days in (30, 60, 90)]
    owing = Balance.objects.filter(owed__gt=0)
    standing = Q(reverses=None, reversal=None)
    charges = (
        Entry.objects.filter(account__in=owing.values("pk"), entry_date__gte=cutoffs[-1], amount__gt=0)
        .values_list("account_id")
        .annotate(
            **{
                f"since_{n}": Sum("amount", filter=standing & Q(entry_date__gte=day), default=0)
                for n, day in enumerate(cutoffs)
            }
        )
    )
    recent = {account_id: sums for account_id, *sums in charges}
    for account_id, owed in owing.values_list("pk", "owed"):
        newer = [0, *(min(owed, int(cents)) for cents in recent.get(account_id, (0, 0, 0))), owed]
        yield account_id, [newer[n + 1] - newer[n] for n in range(len(AGES))]
