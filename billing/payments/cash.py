"""A cashier's daily batch, closed against the counted cash and checks."""

from datetime import date

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from core.errors import Refusal
from core.money import Cents, dollars
from office.models import User

from ..ledger.months import hold_months
from ..models import CashBatch, Entry, Payment

PAPER = (Payment.Method.CHECK, Payment.Method.CASHIERS_CHECK, Payment.Method.MONEY_ORDER)


def join_open_batch(cashier: User, *, on: date) -> CashBatch:
    """Holds the batch until the transaction ends, so it can't be closed under a payment."""
    return CashBatch.objects.select_for_update().get_or_create(cashier=cashier, batch_date=on, closed_at=None)[0]


def void_of(payment: Payment) -> Entry | None:
    """The entry that says this money never came, on whichever account it had got to."""
    reversal = payment.where_it_went.reversal
    return reversal if reversal and reversal.kind == Entry.Kind.VOIDED_PAYMENT else None


def expected_in_drawer(batch: CashBatch) -> tuple[Cents, Cents]:
    """Cash, and checks with money orders."""
    taken_off = batch.payments.filter(entry__reversal__isnull=False)
    kept = batch.payments.exclude(pk__in=[payment.pk for payment in taken_off if void_of(payment)])
    totals = dict(kept.values_list("method").annotate(Sum("amount")))
    return int(totals.get(Payment.Method.CASH, 0)), int(sum(totals.get(method, 0) for method in PAPER))


@transaction.atomic
def close_batch(batch: CashBatch, *, cash: Cents, checks: Cents, note: str, by: User) -> CashBatch:
    batch = CashBatch.objects.select_for_update().get(pk=batch.pk)
    if batch.closed_at:
        raise Refusal("This batch is already closed.")
    batch.expected_cash, batch.expected_checks = expected = expected_in_drawer(batch)
    if (cash, checks) != expected and not note.strip():
        raise Refusal(
            f"The batch should hold {dollars(expected[0])} in cash and {dollars(expected[1])} in checks. "
            "Count again, or explain the difference in the note."
        )
    batch.counted_cash, batch.counted_checks, batch.note = cash, checks, note
    batch.posted_date = max(batch.batch_date, hold_months())
    batch.closed_at, batch.closed_by = timezone.now(), by
    batch.save()
    return batch
