"""A bank's bill-pay file or a payment vendor's. Rows that can't be posted wait with the lockbox's checks."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from django.db import transaction

from billing.corrections.imports import refuse_if_resting
from billing.imports.payment_file import parse_method, takes_back
from billing.imports.payments import import_payments
from billing.models import Payment
from billing.payments.doubts import same_reference
from core.errors import BadValue
from core.money import dollars, parse_money
from core.periods import parse_date
from core.progress import Progress, quietly
from core.tables.outcome import Imported
from core.tables.reader import Row, Table, Unreadable
from office import bulk
from office.models import User

from ..models import LockboxCheck
from ..records import source_key
from .likeness import set_aside_corrected

Status = LockboxCheck.Status
T = TypeVar("T")

MOST_NAMED = 10
# Sets these keys apart from those of the lockbox's own checks, which are all hexadecimal.
_KEY = "row:"
_COLUMNS = "source_key file_name deposit_date amount check_number payer method returned memo status note"


@transaction.atomic
def import_payment_file(
    table: Table,
    *,
    today: date,
    by: User | None = None,
    dry_run: bool = False,
    progress: Progress = quietly,
    partial: bool = False,
) -> Imported:
    queue = _Queue(table, today, partial)
    return import_payments(table, today=today, by=by, dry_run=dry_run, progress=progress, queue=queue)


class _Queue:
    def __init__(self, table: Table, today: date, partial: bool) -> None:
        self.table, self.today, self.partial = table, today, partial
        # Locked, so that no clerk places one while this file posts it.
        listed = LockboxCheck.objects.filter(source_key__startswith=_KEY).select_for_update()
        self._statuses = dict(listed.values_list("source_key", "status"))
        self._keys: dict[int, str] = {}
        self._alike: Counter[str] = Counter()

    def has_settled(self, row: Row) -> bool:
        if not (self.partial or self._statuses):
            return False
        account, reference = row.text("account"), row.text("reference")
        facts = (
            _cell(row, name, parse) or row.text(name) for name, parse in (("date", parse_date), ("amount", parse_money))
        )
        key = source_key(account or row.text("payer"), *facts, same_reference(reference), _is_return(row))
        # With no reference or no account, two rows that look alike may well be two payments.
        if not (account and reference):
            self._alike[key] += 1
            key = source_key(key, self._alike[key])
        self._keys[row.line] = key = (_KEY + key)[:64]
        return self._statuses.get(key, Status.UNMATCHED) != Status.UNMATCHED

    def take(self, rows: list[Row], outcome: Imported) -> None:
        if not self.partial:
            self.table.refuse_bad_rows()
        posted = {self._keys.get(row.line, "") for row in rows if not row.problems}
        for keys in bulk.batches(posted & self._statuses.keys()):
            LockboxCheck.objects.filter(source_key__in=keys, status=Status.UNMATCHED).delete()
        if self._statuses:
            set_aside_corrected(rows, outcome, in_file=set(self._keys.values()), prefix=_KEY)
        bad = {self._keys[row.line]: row for row in reversed(rows) if row.problems}
        new = {key: row for key, row in reversed(bad.items()) if key not in self._statuses and key not in posted}
        outcome.waiting = len(new)
        outcome.already_there += len(bad) - len(new)
        records = [self._record(key, row) for key, row in new.items()]
        outcome.saved("waiting_payments", bulk.insert(LockboxCheck, _COLUMNS.split(), records))
        if new:
            # So that the import page offers to undo it, even if nothing was posted.
            outcome.ids.setdefault("payments", [])
        if cents := sum(_cell(row, "amount", parse_money) or 0 for row in new.values() if not _is_return(row)):
            outcome.totals["Waiting for a clerk"] = dollars(cents)
        outcome.notes += [f"Line {row.line} waits. {_why(row)}" for row in list(new.values())[:MOST_NAMED]]

    def _record(self, key: str, row: Row) -> tuple[object, ...]:
        day, cents = _cell(row, "date", parse_date), _cell(row, "amount", parse_money)
        memo = "\n".join(filter(None, [row.text("account"), row.text("memo")]))
        texts = row.text("reference")[:40], row.text("payer")[:200], memo, f"Line {row.line}. {_why(row)}"
        reference, payer, memo, note = (text.replace("\0", "") for text in texts)
        return (
            *(key, self.table.title[:255], day if day and day <= self.today else None, abs(cents or 0) or None),
            *(reference, payer, _cell(row, "method", parse_method) or Payment.Method.CHECK.value, _is_return(row)),
            *(memo, Status.UNMATCHED.value, note),
        )


def _cell(row: Row, column: str, parse: Callable[[str], T]) -> T | None:
    try:
        return None if isinstance(text := row.text(column), Unreadable) else parse(text)
    except BadValue:
        return None


def _is_return(row: Row) -> bool:
    return (
        takes_back(row.text("type")) or takes_back(row.text("status")) or (_cell(row, "amount", parse_money) or 0) < 0
    )


def _why(row: Row) -> str:
    return " ".join(problem.sentence for problem in row.problems)


def undo_waiting_payments(ids: list[int], *, on: date, reason: str, by: User | None) -> None:
    checks = LockboxCheck.objects.filter(pk__in=ids)
    for check in checks.exclude(payment=None).select_related("payment__account"):
        payment = check.payment.where_it_went if check.payment else None
        refuse_if_resting(payment and not payment.reversal and f"{check}, posted to account {payment.account}")
    checks.delete()
