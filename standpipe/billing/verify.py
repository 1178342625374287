"""Checks of the books. Each is one statement, so it sees one moment even while the office works."""

from collections.abc import Iterator
from datetime import date
from string import Template

from django.db import connection, transaction
from django.db.models import F, Min

from standpipe.accounts.locks import lock_accounts
from standpipe.accounts.models import Account
from standpipe.core.progress import Progress, quietly
from standpipe.meters.models import ServiceOrder
from standpipe.meters.orders import pending_orders
from standpipe.office.bulk import batches
from standpipe.office.triggers import missing_triggers

from .collections.shutoff import judge
from .collections.standing import load_standings
from .models import Bill, Entry

SHOWN_OF_EACH = 20


def _net(book: str) -> str:
    return f"COALESCE(SUM(CASE WHEN p.debit = '{book}' THEN p.amount WHEN p.credit = '{book}' THEN -p.amount END), 0)"


# Each statement selects an account's id and the id of the record at fault. One that starts from
# $entries or $bills can be asked about recent records alone.
CHECKS = {
    "entry {} differs from its postings": f"""
        SELECT e.account_id, e.id FROM $entries e LEFT JOIN billing_posting p ON p.entry_id = e.id
        GROUP BY e.id, e.account_id, e.amount, e.deposit
        HAVING e.amount <> {_net("receivable")} OR e.deposit <> -{_net("deposits")}""",
    "the balance or deposit is not the sum of the ledger": """
        SELECT account_id, 0 FROM (
            SELECT account_id, amount, deposit FROM billing_entry
            UNION ALL SELECT account_id, -owed, -deposit FROM billing_balance
        ) AS parts GROUP BY account_id HAVING SUM(amount) <> 0 OR SUM(deposit) <> 0""",
    "the deposit held is below zero": "SELECT account_id, 0 FROM billing_balance WHERE deposit < 0",
    "bill {} is not the sum of its lines": """
        SELECT b.account_id, b.id FROM $bills b
        LEFT JOIN billing_billedperiod d ON d.bill_id = b.id LEFT JOIN billing_billline l ON l.period_id = d.id
        GROUP BY b.id, b.account_id, b.total HAVING b.total <> COALESCE(SUM(l.amount), 0) OR COUNT(d.id) = 0""",
    "bill {} is not in the ledger exactly once, at its total": """
        SELECT b.account_id, b.id FROM $bills b
        LEFT JOIN billing_entry e ON e.bill_id = b.id AND e.kind = 'bill' AND e.account_id = b.account_id
        GROUP BY b.id, b.account_id, b.total HAVING COUNT(e.id) <> 1 OR SUM(e.amount) <> b.total""",
    "the lines of bill {} and its revenue go to different funds": """
        SELECT DISTINCT account_id, bill_id FROM (
            SELECT b.account_id, b.id AS bill_id, l.fund, l.amount FROM $bills b
            JOIN billing_billedperiod d ON d.bill_id = b.id JOIN billing_billline l ON l.period_id = d.id
            UNION ALL
            SELECT b.account_id, b.id, CASE WHEN p.debit = 'receivable' THEN p.credit ELSE p.debit END,
                CASE WHEN p.debit = 'receivable' THEN -p.amount ELSE p.amount END FROM $bills b
            JOIN billing_entry e ON e.bill_id = b.id AND e.kind = 'bill' JOIN billing_posting p ON p.entry_id = e.id
        ) AS parts GROUP BY bill_id, account_id, fund HAVING SUM(amount) <> 0""",
    "bill {} is canceled without being reversed, or reversed without being canceled": """
        SELECT e.account_id, e.bill_id FROM $entries e
        LEFT JOIN billing_entry r ON r.reverses_id = e.id LEFT JOIN billing_cancellation c ON c.bill_id = e.bill_id
        WHERE e.kind = 'bill' AND (r.id IS NULL) <> (c.bill_id IS NULL)""",
    "entry {} does not undo the entry that it reverses": """
        SELECT r.account_id, r.id FROM $entries r JOIN billing_entry e ON e.id = r.reverses_id
        WHERE r.amount <> -e.amount OR r.deposit <> -e.deposit OR r.account_id <> e.account_id""",
    "bill {} repeats or skips days or reads": """
        SELECT account_id, bill_id FROM (
            SELECT b.account_id, d.bill_id, d.connection_id, d.start_date, d.from_read_date,
                LAG(d.end_date) OVER earlier AS last_end, LAG(d.to_read_date) OVER earlier AS last_read
            FROM billing_billedperiod d JOIN billing_bill b ON b.id = d.bill_id
            WHERE NOT EXISTS (SELECT 1 FROM billing_cancellation c WHERE c.bill_id = d.bill_id)
            WINDOW earlier AS (PARTITION BY d.connection_id ORDER BY d.end_date)
        ) AS periods WHERE start_date < last_end OR from_read_date <> last_read OR (
            (last_end IS NULL OR start_date > last_end) AND NOT EXISTS (
                SELECT 1 FROM accounts_servicespan s
                WHERE s.connection_id = periods.connection_id AND s.start_date = periods.start_date))""",
    "payment {} differs from its entry": """
        SELECT p.account_id, p.id FROM $entries e JOIN billing_payment p ON e.id = p.entry_id
        WHERE p.amount <> e.deposit - e.amount OR p.account_id <> e.account_id OR p.received_date <> e.entry_date""",
    "entry {} is a payment with no record of its receipt": """
        SELECT e.account_id, e.id FROM $entries e LEFT JOIN billing_payment p ON p.entry_id = e.id
        WHERE e.kind = 'payment' AND p.id IS NULL""",
    "bill {} bears two late fees, or one though it is canceled": """
        SELECT e.account_id, e.bill_id FROM $entries e
        LEFT JOIN billing_entry r ON r.reverses_id = e.id LEFT JOIN billing_cancellation c ON c.bill_id = e.bill_id
        WHERE e.kind = 'late_fee' AND r.id IS NULL
        GROUP BY e.account_id, e.bill_id HAVING COUNT(*) > 1 OR COUNT(c.bill_id) > 0""",
}


def verify(*, today: date, since: date | None = None, progress: Progress = quietly) -> Iterator[str]:
    """Yields each difference found. With `since`, only the records from then on are checked, each by itself."""
    tables = {"entries": _from(Entry, "entry_date", since), "bills": _from(Bill, "bill_date", since)}
    for name in missing_triggers():
        yield f"The trigger {name} is missing, so issued records could be changed. `standpipe migrate` restores it."
    for done, (fault, statement) in enumerate(CHECKS.items()):
        progress("Checking the books", done, len(CHECKS))
        if since and "$" not in statement:
            continue
        with connection.cursor() as cursor:
            cursor.execute(f"{Template(statement).substitute(tables)} LIMIT {SHOWN_OF_EACH + 1}")
            found = cursor.fetchall()
        numbers = dict(Account.objects.filter(pk__in=[pk for pk, _ in found]).values_list("pk", "number"))
        for account_id, record_id in found[:SHOWN_OF_EACH]:
            yield f"Account {numbers.get(account_id, f'with id {account_id}')}: {fault.format(record_id)}."
        if len(found) > SHOWN_OF_EACH:
            yield "More accounts have the same fault."
    yield from _wrong_disconnect_orders(today)


def _from(model: type[Entry] | type[Bill], date_field: str, since: date | None) -> str:
    table = model._meta.db_table
    if since is None:
        return table
    # The zero keeps SQLite from walking the whole table in order of id to find the first.
    first = model.objects.filter(**{f"{date_field}__gte": since}).aggregate(id=Min(F("pk") + 0))["id"]
    return f"(SELECT * FROM {table} WHERE {'FALSE' if first is None else f'id >= {first}'})"


def _wrong_disconnect_orders(today: date) -> Iterator[str]:
    orders = pending_orders(ServiceOrder.Type.DISCONNECT)
    for ids in batches(sorted(set(orders.values_list("connection__account_id", flat=True))), 1000):
        with transaction.atomic():
            lock_accounts(ids)
            standings = load_standings(ids, whole=True)
            open_now = orders.filter(connection__account_id__in=ids)
            rows = list(
                open_now.values_list("pk", "opened_date", "connection__account_id", "connection__account__number")
            )
        for pk, opened, account_id, number in rows:
            # An order may have outlived the bill it was opened for, and rightly stand for a later one.
            verdicts = [judge(standings[account_id], on=day, any_day=True) for day in (opened, max(opened, today))]
            if not any(verdict.allowed for verdict in verdicts):
                yield f"Account {number}: disconnect order {pk} is open, but should not be. {verdicts[-1].reason}"
