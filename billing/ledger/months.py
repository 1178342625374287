"""How far the books are closed, and so the day on which an entry is posted."""

from datetime import date

from django.db import connection
from django.db.models import Q

from ..models import Closing

_LOCK = 0x5350_0001


def first_open_day() -> date:
    return Closing.objects.order_by("pk").values_list("open_from", flat=True).last() or date.min


def hold_months(*, to_change: bool = False) -> date:
    """The first open day. Until the transaction ends no month closes, or if `to_change`, nothing else is posted."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT pg_advisory_xact_lock{'' if to_change else '_shared'}(%s)", [_LOCK])
    return first_open_day()


def posted_between(first: date, last: date, to_entry: str = "") -> Q:
    """Entries by their posting date, both ends included. `to_entry` leads to them from another table."""
    on_time = Q((f"{to_entry}entry_date__range", (first, last)), (f"{to_entry}deferred_to__isnull", True))
    return on_time | Q((f"{to_entry}deferred_to__range", (first, last)))
