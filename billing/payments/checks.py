"""Checks keyed from a stack. One that pays several accounts is a payment on each, and one item at the bank."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from accounts.locks import lock_accounts
from core.errors import Refusal
from office.models import User

from ..models import CashBatch, Payment
from .cash import void_of
from .receiving import void_payment

_KEY = "check:"
RECENT_BATCHES = 10


def key_of(check: UUID, account_id: int) -> str:
    """For `post_payment`. It is what keeps a check's payments together."""
    return f"{_KEY}{check}:{account_id}"


def check_of(payment: Payment) -> str:
    """The id of the keyed check that it is a part of, or nothing."""
    prefix, key = f"payment:{_KEY}", payment.entry.source_key
    return key.removeprefix(prefix).partition(":")[0] if key.startswith(prefix) else ""


def by_check(payments: Iterable[Payment]) -> list[list[Payment]]:
    """The payments of each piece of paper."""
    papers = defaultdict(list)
    for payment in payments:
        papers[check_of(payment) or payment.pk].append(payment)
    return list(papers.values())


def open_batch(cashier: User, *, today: date) -> CashBatch | None:
    return CashBatch.objects.filter(cashier=cashier, batch_date=today, closed_at=None).first()


def _keyed(batch: CashBatch) -> QuerySet[Payment]:
    keyed = batch.payments.filter(entry__source_key__startswith=f"payment:{_KEY}")
    return keyed.select_related("account__customer", "entry__reversal").order_by("pk")


def checks_in(batch: CashBatch) -> list[list[Payment]]:
    """Those keyed from a stack that are in its drawer."""
    return by_check(payment for payment in _keyed(batch) if not void_of(payment))


def rest_of_check(payment: Payment) -> list[Payment]:
    """What the same piece of paper paid on other accounts."""
    if not (payment.batch and (check := check_of(payment))):
        return []
    return list(_keyed(payment.batch).filter(entry__source_key__contains=check).exclude(pk=payment.pk))


def payments_of(checks: Collection[UUID], *, cashier: User) -> list[Payment]:
    """Of checks that this person keyed. One that was never saved has none."""
    if not checks:
        return []
    theirs = Q(*(Q(entry__source_key__startswith=f"payment:{_KEY}{check}:") for check in checks), _connector=Q.OR)
    # A page that was left open may name a check of an earlier day.
    batches = CashBatch.objects.filter(cashier=cashier).order_by("-pk")[:RECENT_BATCHES]
    return [payment for batch in batches for payment in _keyed(batch).filter(theirs)]


@transaction.atomic
def take_out_of_stack(payments: Collection[Payment], *, today: date, by: User) -> None:
    """Whoever keyed a check may void it until her drawer is counted."""
    lock_accounts(payment.account_id for payment in payments)
    batches = CashBatch.objects.select_for_update().filter(pk__in={payment.batch_id for payment in payments})
    if any(batch.closed_at or batch.cashier_id != by.pk for batch in batches):
        raise Refusal("That check's batch is closed. A billing clerk can void or move it, under Payments.")
    now = Payment.objects.filter(pk__in=[payment.pk for payment in payments]).select_related("entry__reversal")
    standing = [payment for payment in now if not void_of(payment)]
    if not standing or any(payment.reversal for payment in standing):
        raise Refusal("That check has been changed since it was keyed. Find it under Payments.")
    for payment in standing:
        void_payment(payment, on=today, reason="keyed in error", by=by)
