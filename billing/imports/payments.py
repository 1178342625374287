"""Importing a file of payments and returned payments."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple, Protocol
from uuid import uuid4

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Account
from accounts.numbers import NearMisses
from core.errors import BadValue
from core.money import Cents, dollars, parse_money
from core.periods import parse_date
from core.progress import Progress, quietly
from core.tables.cells import parse_identifier
from core.tables.outcome import Imported
from core.tables.reader import Row, Table
from core.words import count
from office import bulk
from office.clock import refuse_future
from office.lookups import among, by_day
from office.models import User

from ..collections.review import review_after_credits
from ..models import Entry, Payment
from ..payments.doubts import Offered, doubts_about, same_reference
from ..payments.receiving import Receipt, Tender, record_payments, return_payment
from .payment_file import PAYMENTS, parse_method, parse_status, parse_type

REQUIRED = ["account", "date", "amount", "reference"]
OPTIONAL = ["method", "type"]
MOST_NOTES = 20

MOST_SHOWN = 10


class Queue(Protocol):
    """Where rows wait for a clerk."""

    def has_settled(self, row: Row) -> bool:
        """Whether a clerk has already dealt with this row, when it came in an earlier file."""

    def take(self, rows: list[Row], outcome: Imported) -> None:
        """Given every other row, with its problems, once the good ones are posted. It may refuse the file."""


class _Line(NamedTuple):
    """Two rows that agree in all of these are the same payment."""

    account_id: int
    day: date
    amount: Cents
    # Without leading zeros, which Excel drops.
    reference: str
    returned: bool


@transaction.atomic
def import_payments(
    table: Table,
    *,
    today: date,
    by: User | None = None,
    dry_run: bool = False,
    progress: Progress = quietly,
    queue: Queue | None = None,
) -> Imported:
    outcome = Imported("payment")
    outcome.ignore_columns(table, list(PAYMENTS.named))
    rows, failed = _rows_to_post(table, outcome, queue, progress)
    lines = _read_lines(rows, outcome, today)
    lock_accounts(line.account_id for line in lines)
    payments = [line for line in lines if not line.returned]
    posted = _already_posted(payments)
    new = [line for line in payments if line[:4] not in posted]
    outcome.notes += _failed_but_posted(failed, lines) + _doubts(new, lines, today)
    for number, batch in enumerate(bulk.batches(new)):
        progress("Posting payments", number * bulk.BATCH, len(new))
        # Keys that start alike lie together in their index. Random ones would have a file rewrite all of it.
        key = f"payment:{uuid4()}"
        outcome.saved("payments", record_payments([_receipt(line, *lines[line], key) for line in batch], by=by))
    if not dry_run:
        review_after_credits([(line.account_id, line.day) for line in new], by=by)
    # After the payments, so that a file may hold both a check and its return.
    returned = {line: _return(line, lines[line][0], by) for line in sorted(lines) if line.returned}
    if queue:
        queue.take(rows, outcome)
    else:
        table.refuse_bad_rows()
    returns = sum(returned.values())
    outcome.added = len(new) + returns
    outcome.already_there += sum(not row.problems for row, _ in lines.values()) - outcome.added
    if new:
        outcome.notes.append(f"Money received: {dollars(sum(line.amount for line in new))}.")
    outcome.shown_header = ["Account", "Name", "Date", "Amount", "Reference", "Paid by"]
    accounts = Account.objects.select_related("customer").in_bulk([line.account_id for line in new[:MOST_SHOWN]])
    outcome.shown = [_shown(line, accounts[line.account_id], *lines[line]) for line in new[:MOST_SHOWN]]
    if returns:
        outcome.notes.append(f"That includes {count(returns, 'returned payment')}.")
    if dry_run:
        transaction.set_rollback(True)
    return outcome


def _shown(line: _Line, account: Account, row: Row, method: str) -> list[str]:
    facts = account.number, account.customer.name, line.day, dollars(line.amount), row.text("reference")
    return [*map(str, facts), Payment.Method(method).label]


def _rows_to_post(
    table: Table, outcome: Imported, queue: Queue | None, progress: Progress
) -> tuple[list[Row], list[Row]]:
    """And those that did not go through."""
    rows, failed = [], []
    for row in table:
        progress("Checking payments", row.line, table.size)
        if row.get("status", parse_status) == "failed":
            failed.append(row)
        elif queue and queue.has_settled(row):
            outcome.already_there += 1
            del table.problems[len(table.problems) - len(row.problems) :]
        else:
            rows.append(row)
    if failed:
        outcome.notes.append(f"Left out, as they did not go through: {count(len(failed), 'payment')}.")
    return rows, failed


def _failed_but_posted(failed: list[Row], lines: Collection[_Line]) -> list[str]:
    """A vendor may void today what it approved yesterday. It may also be a first try, so a clerk decides."""
    paid = {(line.account_id, line.amount, line.reference) for line in lines}
    notes = []
    for batch in bulk.batches(failed):
        stored = Payment.objects.filter(
            account__number__in={row.text("account") for row in batch}, entry__reversal=None
        )
        standing = {
            (number, cents, same_reference(reference))
            for pk, number, cents, reference in stored.values_list("account", "account__number", "amount", "reference")
            if reference and (pk, cents, same_reference(reference)) not in paid
        }
        for row in batch:
            with suppress(BadValue):
                number, cents = row.text("account"), abs(parse_money(row.text("amount")))
                if (number, cents, same_reference(row.text("reference"))) in standing:
                    notes.append(
                        f"Line {row.line} did not go through, but its {dollars(cents)} is posted to account {number}. "
                        "If that money never came, void it on the payment's page."
                    )
    return notes


def _read_lines(rows: list[Row], outcome: Imported, today: date) -> dict[_Line, tuple[Row, str]]:
    accounts = dict(Account.objects.values_list("number", "pk"))
    near = NearMisses(accounts)
    past_date = lru_cache(lambda text: refuse_future(parse_date(text), today=today))
    lines: dict[_Line, tuple[Row, str]] = {}
    for row in rows:
        number, day = row.need("account", parse_identifier), row.need("date", past_date)
        amount, reference = row.need("amount", parse_money), row.need("reference", parse_identifier)
        method = row.get("method", parse_method, "check")
        returned = row.get("type", parse_type) == "returned"
        if number is not None and number not in accounts:
            row.refuse("account", f"there is no account {number}{near.hint(number)}")
        if amount is not None and (amount == 0 or (amount < 0 and not returned)):
            row.refuse("amount", "a payment is more than zero. For a bounced check, put `returned` in the type column")
        if not row.problems and number and day and amount and reference:
            line = _Line(accounts[number], day, abs(amount), same_reference(reference), returned)
            if (first := lines.setdefault(line, (row, method))[0]) is not row:
                outcome.notes.append(f"Line {row.line} is the same payment as line {first.line}, and counts once.")
    return lines


def _already_posted(lines: list[_Line]) -> set[tuple[int, date, Cents, str]]:
    stored = Payment.objects.exclude(entry__reversal__kind=Entry.Kind.UNDONE_IMPORT)
    return {
        (account_id, day, cents, same_reference(reference))
        for day, ids in by_day((line.day, line.account_id) for line in lines)
        for account_id, cents, reference in stored.filter(account_id__in=among(ids), received_date=day).values_list(
            "account_id", "amount", "reference"
        )
    }


def _doubts(new: list[_Line], lines: dict[_Line, tuple[Row, str]], today: date) -> list[str]:
    found = doubts_about([Offered(line.account_id, line.day, line.amount, line.reference) for line in new], today=today)
    notes = [f"Line {lines[line][0].line}: {doubt}" for line, doubt in zip(new, found, strict=True) if doubt]
    return notes[:MOST_NOTES] + [f"{len(notes) - MOST_NOTES:,} more lines are in doubt."] * (len(notes) > MOST_NOTES)


def _receipt(line: _Line, row: Row, method: str, key: str) -> Receipt:
    tender = Tender(amount=line.amount, method=method, reference=row.need("reference", parse_identifier) or "")
    return Receipt(line.account_id, tender, line.day, f"{key}:{row.line}")


def _return(line: _Line, row: Row, by: User | None) -> bool:
    own = Payment.objects.of(line.account_id).select_related("entry__reversal")
    named = [payment for payment in own if same_reference(payment.reference) == line.reference]
    fitting = [payment for payment in named if payment.amount == line.amount and payment.received_date <= line.day]
    # The bank knows only the account that a payment first went to.
    alike = list({payment.where_it_went for payment in fitting})
    reversals = [payment.reversal for payment in (*fitting, *alike) if payment.reversal]
    if any(entry.kind == Entry.Kind.RETURNED_PAYMENT and entry.entry_date == line.day for entry in reversals):
        return False
    standing = [payment for payment in alike if not payment.reversal]
    if len(standing) == 1:
        with row.blaming("type"):
            return_payment(standing[0], on=line.day, by=by)
    elif standing:
        row.refuse(
            "reference", "several of the account's payments have this reference and amount. Return one on its page"
        )
    elif reversals:
        row.refuse("reference", f"that payment was already taken back on {reversals[-1].entry_date}")
    elif named:
        row.refuse(
            "amount",
            f"the account's payment with this reference was {dollars(named[0].amount)} on {named[0].received_date}",
        )
    else:
        row.refuse("reference", f"the account has no payment with the reference {line.reference}")
    return not row.problems
