"""Use that an earlier system billed, as charts and averages take it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.db.models import F, QuerySet

from office.lookups import among

from .models import ImportedUse


def imported_use() -> QuerySet[ImportedUse]:
    """Oldest first, and none for days that are Standpipe's to bill, even if that first day has since been moved."""
    return ImportedUse.objects.filter(end_date__lte=F("connection__start_date")).order_by("end_date", "pk")


def imported_gallons(account_ids: Iterable[int], *, since: date = date.min) -> dict[int, list[tuple[date, int]]]:
    """For each account id, the last day and the gallons of each period."""
    periods = imported_use().filter(connection__account_id__in=among(account_ids), end_date__gte=since)
    by_account = defaultdict(list)
    for account_id, end, gallons in periods.values_list("connection__account_id", "end_date", "gallons"):
        by_account[account_id].append((end, gallons))
    return by_account
