"""Money received, and what goes to the bank."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date

from django.db.models import F, Q, QuerySet, Sum

from core.money import Cents

from ..ledger.funds import NO_FUND, Funds
from ..ledger.months import posted_between
from ..models import Allocation, Book, CashBatch, Entry, Payment
from ..payments.cash import PAPER, void_of
from ..payments.checks import by_check
from .rows import MONEY_KINDS, AccountNumber, Dollars, Row, posting_date

_WAYS = dict(Entry.Kind.choices) | dict(Payment.Method.choices)


def receipts(first: date, last: date) -> Iterator[Row]:
    """Money is a customer's credit until it pays a charge. On that day it passes to the charge's funds."""
    cents: Counter[tuple[date, str, str]] = Counter()
    for to_entry, sign in (("entry__", 1), ("entry__reversal__", -1)):
        payments = Payment.objects.filter(posted_between(first, last, to_entry)).annotate(day=posting_date(to_entry))
        for day, method, is_deposit, amount in payments.values_list("day", "method", "is_deposit").annotate(
            Sum("amount")
        ):
            cents[day, method, Book.DEPOSITS if is_deposit else NO_FUND] += sign * amount
    applied = Entry.objects.filter(posted_between(first, last), kind=Entry.Kind.DEPOSIT_APPLIED)
    for day, amount in applied.annotate(day=posting_date()).values_list("day").annotate(Sum("deposit")):
        cents[day, Entry.Kind.DEPOSIT_APPLIED, Book.DEPOSITS] += amount
        cents[day, Entry.Kind.DEPOSIT_APPLIED, NO_FUND] -= amount
    allocated = Allocation.objects.filter(posted_date__range=(first, last), credit__kind__in=MONEY_KINDS)
    groups = allocated.values_list("posted_date", "credit__payment__method", "credit__kind", "fund")
    for day, method, kind, fund, amount in groups.annotate(Sum("amount")):
        cents[day, method or kind, fund] += amount
        cents[day, method or kind, NO_FUND] -= amount
    funds = Funds()
    for day, way, fund in sorted(cents, key=lambda key: (key[0], key[1], Funds.order(key[2]))):
        if amount := cents[day, way, fund]:
            yield day, _WAYS[way], funds.label(fund), Dollars(amount)


def closed_batches(first: date, last: date) -> QuerySet[CashBatch]:
    return CashBatch.objects.filter(posted_date__range=(first, last)).order_by("pk")


def shortages_explained(first: date, last: date) -> Cents:
    """A drawer was counted short, and the payment that had been keyed in error was voided only afterwards."""
    short = CashBatch.objects.filter(
        Q(counted_cash__lt=F("expected_cash")) | Q(counted_checks__lt=F("expected_checks")), posted_date__lte=last
    )
    cents = 0
    for batch in short:
        left = {what: max(0, -over) for what, over in batch.over.items()}
        taken_off = batch.payments.filter(entry__reversal__isnull=False, method__in=[Payment.Method.CASH, *PAPER])
        voids = [(void, payment) for payment in taken_off if (void := void_of(payment))]
        for void, payment in sorted(voids, key=lambda pair: pair[0].pk):
            if batch.closed_at and void.posted_at > batch.closed_at:
                what = "cash" if payment.method == Payment.Method.CASH else "checks"
                explained = min(left[what], payment.amount)
                left[what] -= explained
                cents += explained * (first <= void.posted_date <= last)
    return cents


def deposit_slip(first: date, last: date) -> Iterator[Row]:
    return _slip(Payment.objects.filter(batch__batch_date__range=(first, last)), closed_batches(first, last))


def slip_of(batch: CashBatch) -> Iterator[Row]:
    return _slip(batch.payments.all(), [batch] if batch.closed_at else [])


def _slip(payments: QuerySet[Payment], counted: Iterable[CashBatch]) -> Iterator[Row]:
    taken = payments.filter(method__in=[Payment.Method.CASH, *PAPER]).order_by("pk")
    kept = [p for p in taken.select_related("batch", "entry__reversal", "account__customer") if not _left_the_drawer(p)]
    if cash := sum(payment.amount for payment in kept if payment.method == Payment.Method.CASH):
        yield "Cash", "", "", Dollars(cash)
    for parts in by_check(payment for payment in kept if payment.method != Payment.Method.CASH):
        numbers = [part.account.number for part in parts]
        yield (
            f"{parts[0].get_method_display()} {parts[0].reference}".strip(),
            AccountNumber(numbers[0]) if len(parts) == 1 else ", ".join(numbers),
            ", ".join(dict.fromkeys(part.account.customer.name for part in parts)),
            Dollars(sum(part.amount for part in parts)),
        )
    for batch in counted:
        for what, cents in batch.over.items():
            if cents:
                yield (
                    f"{what.capitalize()} {'over' if cents > 0 else 'short'} in batch {batch.pk}",
                    "",
                    "",
                    Dollars(cents),
                )


def _left_the_drawer(payment: Payment) -> bool:
    """Voided before its drawer was counted. A void of a later month leaves this month's slip as it was."""
    batch, void = payment.batch, void_of(payment)
    if batch is None or void is None:
        return False
    in_time = batch.closed_at is None or void.posted_at <= batch.closed_at
    return in_time and void.posted_date.replace(day=1) <= batch.batch_date
