"""Checks of the books. Each is one statement, so it sees one moment even while the office works."""

from collections.abc import Iterator
from string import Template

from django.db import connection

from accounts.models import Account
from core.progress import Progress

from ..ledger.funds import BOOKS_OF_NO_FUND

SHOWN_OF_EACH = 20


def _net(book: str) -> str:
    return f"COALESCE(SUM(CASE WHEN p.debit = '{book}' THEN p.amount WHEN p.credit = '{book}' THEN -p.amount END), 0)"


def _credit(owed: str) -> str:
    return f"(CASE WHEN {owed} < 0 THEN -{owed} ELSE 0 END)"


_NO_FUND = repr(BOOKS_OF_NO_FUND)

EVERYTHING = {
    "entries": "billing_entry",
    "postings": "billing_posting",
    "payments": "billing_payment",
    "bills": "billing_bill",
    "entries_of_bills": "billing_entry",
    "periods": "billing_billedperiod",
    "lines": "billing_billline",
    "all_entries": "billing_entry",
    "histories_of_bills": "billing_entry",
    "histories_of_connections": "billing_billedperiod",
    "allocations": "billing_allocation",
    "histories_of_charges": "billing_allocation",
    "histories_of_credits": "billing_allocation",
}
STANDS = "NOT EXISTS (SELECT 1 FROM billing_cancellation c WHERE c.bill_id = {}.bill_id)"

# Each statement selects an account's id and the id of the record at fault. A $name is a table, or a part of one.
CHECKS = {
    "entry {} differs from its postings": f"""
        SELECT e.account_id, e.id FROM $entries e LEFT JOIN $postings p ON p.entry_id = e.id
        GROUP BY e.id, e.account_id, e.amount, e.deposit
        HAVING e.amount <> {_net("receivable")} OR e.deposit <> -{_net("deposits")}""",
    "the balance or deposit is not the sum of the ledger": """
        SELECT account_id, 0 FROM (
            SELECT account_id, amount, deposit FROM $all_entries e
            UNION ALL SELECT account_id, -owed, -deposit FROM billing_balance
        ) AS parts GROUP BY account_id HAVING SUM(amount) <> 0 OR SUM(deposit) <> 0""",
    "the deposit held is below zero": "SELECT account_id, 0 FROM billing_balance WHERE deposit < 0",
    "bill {} is not the sum of its lines": """
        SELECT b.account_id, b.id FROM $bills b
        LEFT JOIN $periods d ON d.bill_id = b.id LEFT JOIN $lines l ON l.period_id = d.id
        GROUP BY b.id, b.account_id, b.total HAVING b.total <> COALESCE(SUM(l.amount), 0) OR COUNT(d.id) = 0""",
    "bill {} is not in the ledger exactly once, at its total": """
        SELECT b.account_id, b.id FROM $bills b
        LEFT JOIN $entries_of_bills e ON e.bill_id = b.id AND e.kind = 'bill' AND e.account_id = b.account_id
        GROUP BY b.id, b.account_id, b.total HAVING COUNT(e.id) <> 1 OR SUM(e.amount) <> b.total""",
    "the lines of bill {} and its revenue go to different funds": """
        SELECT DISTINCT account_id, bill_id FROM (
            SELECT b.account_id, b.id AS bill_id, l.fund, l.amount FROM $bills b
            JOIN $periods d ON d.bill_id = b.id JOIN $lines l ON l.period_id = d.id
            UNION ALL
            SELECT b.account_id, b.id, CASE WHEN p.debit = 'receivable' THEN p.credit ELSE p.debit END,
                CASE WHEN p.debit = 'receivable' THEN -p.amount ELSE p.amount END FROM $bills b
            JOIN $entries_of_bills e ON e.bill_id = b.id AND e.kind = 'bill'
            JOIN $postings p ON p.entry_id = e.id
        ) AS parts GROUP BY bill_id, account_id, fund HAVING SUM(amount) <> 0""",
    "bill {} is canceled without being reversed, or reversed without being canceled": """
        SELECT e.account_id, e.bill_id FROM $histories_of_bills e
        LEFT JOIN billing_entry r ON r.reverses_id = e.id LEFT JOIN billing_cancellation c ON c.bill_id = e.bill_id
        WHERE e.kind = 'bill' AND (r.id IS NULL) <> (c.bill_id IS NULL)""",
    "entry {} does not undo the entry that it reverses": """
        SELECT r.account_id, r.id FROM $entries r JOIN billing_entry e ON e.id = r.reverses_id
        WHERE r.amount <> -e.amount OR r.deposit <> -e.deposit OR r.account_id <> e.account_id""",
    "bill {} repeats or skips days or reads": f"""
        SELECT account_id, bill_id FROM (
            SELECT b.account_id, d.bill_id, d.connection_id, d.start_date, d.from_read_date,
                LAG(d.end_date) OVER earlier AS last_end, LAG(d.to_read_date) OVER earlier AS last_read
            FROM $histories_of_connections d JOIN billing_bill b ON b.id = d.bill_id WHERE {STANDS.format("d")}
            WINDOW earlier AS (PARTITION BY d.connection_id ORDER BY d.end_date)
        ) AS periods WHERE start_date < last_end OR from_read_date <> last_read OR (
            (last_end IS NULL OR start_date > last_end) AND NOT EXISTS (
                SELECT 1 FROM accounts_servicespan s
                WHERE s.connection_id = periods.connection_id AND s.start_date = periods.start_date))""",
    "bill {} is for water that its account's meter did not measure": f"""
        SELECT b.account_id, b.id FROM $histories_of_connections d JOIN billing_bill b ON b.id = d.bill_id
        WHERE d.gallons IS NOT NULL AND {STANDS.format("d")} AND NOT EXISTS (
            SELECT 1 FROM meters_installation i WHERE i.connection_id = d.connection_id
            AND i.start_date <= d.to_read_date AND (i.end_date IS NULL OR i.end_date >= d.to_read_date))""",
    "the meter with id {} is on two connections at once, so its water would be billed twice": """
        SELECT c.account_id, i.meter_id FROM meters_installation i
        JOIN meters_installation other ON other.meter_id = i.meter_id AND other.id > i.id
        JOIN accounts_connection c ON c.id = i.connection_id
        WHERE (i.end_date IS NULL OR i.end_date > i.start_date AND i.end_date > other.start_date) AND (
            other.end_date IS NULL OR other.end_date > other.start_date AND other.end_date > i.start_date)""",
    "payment {} differs from its entry": """
        SELECT p.account_id, p.id FROM $entries e JOIN $payments p ON e.id = p.entry_id
        WHERE p.amount <> e.deposit - e.amount OR p.account_id <> e.account_id OR p.received_date <> e.entry_date""",
    "entry {} is a payment with no record of its receipt": """
        SELECT e.account_id, e.id FROM $entries e LEFT JOIN $payments p ON p.entry_id = e.id
        WHERE e.kind = 'payment' AND p.id IS NULL""",
    "bill {} bears two late fees, or one though it is canceled": """
        SELECT e.account_id, e.bill_id FROM $histories_of_bills e
        LEFT JOIN billing_entry r ON r.reverses_id = e.id
        LEFT JOIN billing_cancellation c ON c.bill_id = e.bill_id AND NOT c.was_estimate
        WHERE e.kind IN ('late_fee', 'monthly_late_fee') AND r.id IS NULL
        GROUP BY e.account_id, e.bill_id, CASE WHEN e.kind = 'monthly_late_fee' THEN e.entry_date END
        HAVING COUNT(*) > 1 OR COUNT(c.bill_id) > 0""",
    "allocation {} does not fit its charge, its credit or the allocation that it undoes": """
        SELECT a.account_id, a.id FROM $allocations a
        JOIN billing_entry charge ON charge.id = a.charge_id JOIN billing_entry credit ON credit.id = a.credit_id
        LEFT JOIN billing_allocation u ON u.id = a.undoes_id
        WHERE charge.amount <= 0 OR credit.amount >= 0 OR charge.account_id <> a.account_id
            OR credit.account_id <> a.account_id OR a.posted_date < COALESCE(charge.deferred_to, charge.entry_date)
            OR a.posted_date < COALESCE(credit.deferred_to, credit.entry_date) OR a.posted_date < u.posted_date
            OR u.amount <> -a.amount OR u.charge_id <> a.charge_id OR u.credit_id <> a.credit_id OR u.fund <> a.fund""",
    "more is allocated to a fund of entry {} than it charged": f"""
        SELECT DISTINCT account_id, charge_id FROM (
            SELECT a.account_id, a.charge_id, SUM(a.amount) AS paid, (
                SELECT {_net("receivable")} FROM billing_posting p WHERE p.entry_id = a.charge_id AND (
                    a.fund IN (p.debit, p.credit) OR a.fund = '' AND (p.debit IN {_NO_FUND} OR p.credit IN {_NO_FUND}))
            ) AS charged FROM $histories_of_charges a GROUP BY a.account_id, a.charge_id, a.fund
        ) AS parts WHERE (paid > 0 AND paid > charged) OR (paid < 0 AND paid < charged)""",
    "more of entry {} is allocated than it paid": """
        SELECT a.account_id, a.credit_id FROM $histories_of_credits a JOIN billing_entry e ON e.id = a.credit_id
        GROUP BY a.account_id, a.credit_id, e.amount HAVING SUM(a.amount) NOT BETWEEN 0 AND -e.amount""",
    "entry {} and the entry that it reverses are not allocated to each other": """
        SELECT r.account_id, r.id FROM $entries r WHERE r.reverses_id + 0 > 0 AND ABS(r.amount) <> (
            SELECT COALESCE(SUM(a.amount), 0) FROM billing_allocation a
            WHERE a.account_id = r.account_id AND a.posted_date >= r.entry_date
                AND a.charge_id IN (r.id, r.reverses_id) AND a.credit_id IN (r.id, r.reverses_id))""",
    # What these entries credited is either allocated, or has added to the customer's credit.
    "the allocations don't add up to the payments and credits": f"""
        SELECT parts.account_id, 0 FROM (
            SELECT account_id, amount, {_credit("amount")} AS free FROM $entries e
            UNION ALL SELECT account_id, 0, -amount FROM $allocations a
        ) AS parts JOIN billing_balance b ON b.account_id = parts.account_id GROUP BY parts.account_id, b.owed
        HAVING SUM(free) <> {_credit("b.owed")} - {_credit("(b.owed - SUM(amount))")}""",
    "entry {} was posted in a month that was closed": """
        SELECT e.account_id, e.id FROM $entries e, (SELECT * FROM billing_closing ORDER BY id DESC LIMIT 1) c
        WHERE e.id > c.last_entry AND COALESCE(e.deferred_to, e.entry_date) < c.open_from""",
}


def rows_of(statement: str) -> list[tuple[int, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall()


def differences_in(sources: dict[str, str], progress: Progress) -> Iterator[str]:
    """`sources` gives the SQL for each $name. A check that needs one that isn't given is left out."""
    for done, (fault, text) in enumerate(CHECKS.items()):
        progress("Checking the books", done, len(CHECKS))
        statement = Template(text)
        if not set(statement.get_identifiers()) <= sources.keys():
            continue
        found = rows_of(f"{statement.substitute(sources)} LIMIT {SHOWN_OF_EACH + 1}")
        numbers = dict(Account.objects.filter(pk__in=[pk for pk, _ in found]).values_list("pk", "number"))
        for account_id, record_id in found[:SHOWN_OF_EACH]:
            yield f"Account {numbers.get(account_id, f'with id {account_id}')}: {fault.format(record_id)}."
        if len(found) > SHOWN_OF_EACH:
            yield "More accounts have the same fault."
