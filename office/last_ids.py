"""Ids that divide a table into the rows that are there and the rows that are still to come."""

import time

from django.db import connection, models

from core.errors import Refusal

PATIENCE_SECONDS = 120


def last_ids(*kinds: type[models.Model]) -> dict[str, int]:
    """By table, the highest id. Once this returns, no row with a lower one can appear."""
    tables = [kind._meta.db_table for kind in kinds]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"(SELECT COALESCE(MAX(id), 0) FROM {table})" for table in tables))
        found = dict(zip(tables, cursor.fetchone(), strict=True))
    _wait_for_writers(tables)
    return found


def _wait_for_writers(tables: list[str]) -> None:
    """PostgreSQL hands ids out in order, but they may be committed in any order. Waiting holds nobody else up."""
    earlier, deadline = writers(tables), time.monotonic() + PATIENCE_SECONDS
    while earlier := earlier and earlier & writers(tables):
        if time.monotonic() > deadline:
            raise Refusal("An import or another job is still saving its records. Try again when it has finished.")
        time.sleep(0.05)


def writers(tables: list[str]) -> set[str]:
    """Other transactions that may hold an id they have yet to commit. SQLite has one writer at a time, so none."""
    if connection.vendor != "postgresql":
        return set()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT virtualtransaction FROM pg_locks JOIN pg_database d ON d.oid = database"
            " WHERE datname = current_database() AND relation = ANY(%s::regclass[])"
            " AND mode = 'RowExclusiveLock' AND pid IS DISTINCT FROM pg_backend_pid()",
            [tables],
        )
        return {transaction for (transaction,) in cursor.fetchall()}
