"""Asking for many ids' rows in ways that stay quick on both databases as the books grow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from django.db import connection, models
from django.db.models.expressions import RawSQL

from .bulk import batches


def by_day(pairs: Iterable[tuple[date, int]]) -> Iterator[tuple[date, list[int]]]:
    """Batches of ids, each of one day. Asked for many days at once, the database tries every id with every day."""
    ids = defaultdict(set)
    for day, pk in pairs:
        ids[day].add(pk)
    return ((day, batch) for day, found in ids.items() for batch in batches(sorted(found)))


def among(ids: Iterable[int]) -> Any:
    """For `field__in=among(ids)`. Django prepares a list's values one by one, which costs more than the query."""
    listed = ",".join(map(str, map(int, ids)))
    return RawSQL(listed, ()) if listed else []


def if_few(ids: models.QuerySet[Any, int], most: int = 10_000) -> list[int] | None:
    """A scan for text is quick alone, and slow inside a join. Its ids narrow the join, unless they are too many."""
    found = list(ids.order_by()[: most + 1])
    return found if len(found) <= most else None


def hidden_day(day: date) -> RawSQL:
    """Shown the date, PostgreSQL takes a month it hasn't analyzed for empty, and reads all of it for every batch."""
    return RawSQL("SELECT %s", [day])


def each_since(first_days: Mapping[int, date], id_field: str, date_field: str) -> models.Q:
    """Each id's rows from the start of the month of its day. One id's early day doesn't load years for the rest."""
    by_month = defaultdict(list)
    for pk, day in first_days.items():
        by_month[day.replace(day=1)].append(pk)
    terms = (
        models.Q((f"{id_field}__in", among(ids)), (f"{date_field}__gte", hidden_day(month)))
        for month, ids in by_month.items()
    )
    return models.Q(models.Q(pk__in=[]), *terms, _connector=models.Q.OR)


def plan_for_batches() -> None:
    """Until the transaction ends. By default PostgreSQL reads whole tables, and starts processes, for each batch."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT set_config('random_page_cost', '1.1', TRUE), set_config('jit', 'off', TRUE),"
                " set_config('max_parallel_workers_per_gather', '0', TRUE)"
            )


def refresh_statistics() -> None:
    """PostgreSQL plans badly for a table that has grown by half since it last looked, as one does in an import."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' AND pg_table_is_visible(oid)"
                " AND relnamespace <> 'pg_catalog'::regnamespace AND pg_relation_size(oid) / 8192 > relpages * 1.5 + 20"
            )
            for (table,) in cursor.fetchall():
                cursor.execute(f"ANALYZE (SKIP_LOCKED) {table}")
