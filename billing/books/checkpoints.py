"""Remembering that the books passed, so that the next check need not read years of records that can't have changed."""

from hashlib import sha256

from django.db import connection
from django.utils import timezone

from accounts.models import ServiceSpan
from office.last_ids import last_ids
from office.triggers import trigger_stamp

from ..models import Allocation, Bill, BilledPeriod, BillLine, Checkpoint, Entry, Payment, Posting
from .checks import EVERYTHING, STANDS, rows_of

# Books with no more entries than this take a moment to read whole, so they always are.
SMALL_BOOKS = 20_000

# For each source of the checks, the column that shows a row to be new, and the table whose ids it holds.
_NEW_BY = {
    "entries": ("id", "billing_entry"),
    "postings": ("entry_id", "billing_entry"),
    "payments": ("entry_id", "billing_entry"),
    "allocations": ("id", "billing_allocation"),
    "bills": ("id", "billing_bill"),
    "entries_of_bills": ("bill_id", "billing_bill"),
    "periods": ("bill_id", "billing_bill"),
    "lines": ("period_id", "billing_billedperiod"),
}

# Each selects a new row that hangs from an old one. The zeros keep the database off the index of old ones.
_ADDED_TO_OLD_RECORDS = """
    SELECT 1 FROM billing_posting WHERE id > {billing_posting} AND entry_id + 0 <= {billing_entry} UNION ALL
    SELECT 1 FROM billing_payment WHERE id > {billing_payment} AND entry_id + 0 <= {billing_entry} UNION ALL
    SELECT 1 FROM billing_billline WHERE id > {billing_billline} AND period_id + 0 <= {billing_billedperiod} UNION ALL
    SELECT 1 FROM billing_billedperiod WHERE id > {billing_billedperiod} AND bill_id + 0 <= {billing_bill} UNION ALL
    SELECT 1 FROM billing_entry WHERE id > {billing_entry} AND kind = 'bill' AND bill_id + 0 <= {billing_bill}
    LIMIT 1"""

_REVISITED_BILLS = """
    SELECT COALESCE(e.bill_id, (SELECT bill_id FROM billing_entry WHERE id = e.reverses_id)) FROM billing_entry e
    WHERE e.id > {billing_entry} AND (e.kind IN ('late_fee', 'monthly_late_fee') OR e.reverses_id IS NOT NULL)
    UNION ALL SELECT bill_id FROM billing_cancellation"""

# Every allocation of the entries that have a new one.
_ALLOCATED_AGAIN = """(
    SELECT a.* FROM billing_entry e JOIN billing_allocation a
    ON a.account_id = e.account_id AND a.posted_date >= e.entry_date AND a.{side} + 0 = e.id
    WHERE e.id IN (SELECT {side} FROM billing_allocation WHERE id > {billing_allocation}))"""

# Those with a bill newly reversed, or with a new period that doesn't start where the latest before it ended.
_UNEVEN_CONNECTIONS = f"""
    SELECT d.connection_id FROM billing_billedperiod d WHERE d.id > {{billing_billedperiod}} AND (
        (d.start_date, COALESCE(d.from_read_date, d.start_date)) = (
            SELECT p.end_date, COALESCE(p.to_read_date, p.end_date) FROM billing_billedperiod p
            WHERE p.connection_id = d.connection_id AND p.id + 0 < d.id AND {STANDS.format("p")}
            ORDER BY p.end_date DESC LIMIT 1)
        AND d.end_date > d.start_date) IS NOT TRUE
    UNION ALL SELECT d.connection_id FROM billing_billedperiod d WHERE d.bill_id IN (
        SELECT (SELECT bill_id FROM billing_entry WHERE id = r.reverses_id AND kind = 'bill') FROM billing_entry r
        WHERE r.id > {{billing_entry}} AND r.reverses_id + 0 > 0)"""


def last_checkpoint() -> Checkpoint | None:
    return Checkpoint.objects.filter(last_ids__billing_entry__gt=SMALL_BOOKS).first()


def forget_checkpoint() -> None:
    Checkpoint.objects.all().delete()


def next_checkpoint(last: Checkpoint | None) -> tuple[Checkpoint, bool]:
    """One to save if the books pass, and whether all that passed at the last one is still as it was."""
    now, stamp = timezone.now(), trigger_stamp()
    ids = last_ids(Entry, Posting, Allocation, Payment, Bill, BilledPeriod, BillLine, ServiceSpan)
    digest_then, digest_now = _digests(last.last_ids if last else ids, ids)
    checkpoint = Checkpoint(id=1, checked_at=now, trigger_stamp=stamp, last_ids=ids, digest=digest_now)
    if last is None or (last.trigger_stamp, last.digest) != (stamp, digest_then):
        return checkpoint, False
    none_lost = all(ids[table] >= last_id for table, last_id in last.last_ids.items())
    return checkpoint, none_lost and not rows_of(_ADDED_TO_OLD_RECORDS.format(**last.last_ids))


def _digests(then: dict[str, int], now: dict[str, int]) -> tuple[str, str]:
    """Balances and service spans have no triggers. Each digest is of them as they were before the later ids."""
    digests = sha256(), sha256()
    # In one statement, so that a payment posted meanwhile is in both the balance and the entries or in neither.
    balances = f"""
        SELECT account_id, SUM(owed), SUM(deposit), SUM(owed * later), SUM(deposit * later) FROM (
            SELECT account_id, owed, deposit, 1 AS later FROM billing_balance UNION ALL
            SELECT account_id, -amount, -deposit, CASE WHEN id > {now["billing_entry"]} THEN 1 ELSE 0 END
            FROM billing_entry WHERE id > {then["billing_entry"]}
        ) AS parts GROUP BY account_id ORDER BY account_id"""
    with connection.cursor() as cursor:
        cursor.execute(balances)
        while rows := cursor.fetchmany(10_000):
            digests[0].update("".join(f"{r[0]}:{r[1]},{r[2]};" for r in rows if r[1] or r[2]).encode())
            digests[1].update("".join(f"{r[0]}:{r[3]},{r[4]};" for r in rows if r[3] or r[4]).encode())
        cursor.execute("SELECT id, connection_id, start_date FROM accounts_servicespan ORDER BY id")
        while rows := cursor.fetchmany(10_000):
            for digest, ids in zip(digests, (then, now), strict=True):
                last = ids["accounts_servicespan"]
                digest.update("".join(f"{r[1]}:{r[2].toordinal()};" for r in rows if r[0] <= last).encode())
    return digests[0].hexdigest(), digests[1].hexdigest()


def records_since(last: Checkpoint) -> dict[str, str]:
    """What the checks read: the new rows, and the old ones that a new row bears on."""
    sources = {
        name: f"(SELECT * FROM {EVERYTHING[name]} WHERE {column} > {last.last_ids[table]})"
        for name, (column, table) in _NEW_BY.items()
    }
    return sources | {
        "histories_of_charges": _ALLOCATED_AGAIN.format(side="charge_id", **last.last_ids),
        "histories_of_credits": _ALLOCATED_AGAIN.format(side="credit_id", **last.last_ids),
        "histories_of_bills": _rows_among("billing_entry", "bill_id", _REVISITED_BILLS.format(**last.last_ids)),
        "histories_of_connections": _rows_among(
            "billing_billedperiod", "connection_id", _UNEVEN_CONNECTIONS.format(**last.last_ids)
        ),
    }


def _rows_among(table: str, column: str, statement: str) -> str:
    """The ids are spelled out, because given the subquery PostgreSQL reads the whole table."""
    ids = sorted({pk for (pk,) in rows_of(statement) if pk})
    return f"(SELECT * FROM {table} WHERE {column} IN ({','.join(map(str, ids)) or 'NULL'}))"
