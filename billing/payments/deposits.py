"""Applying deposits and refunding credits."""

from datetime import date
from uuid import uuid4

from django.db.models import Exists, F, OuterRef, QuerySet

from accounts.locks import locked
from accounts.models import Account, ServiceSpan
from core.errors import Refusal
from core.money import Cents, dollars
from office.models import User
from tariffs.published import rates_of

from ..collections.review import review_account
from ..ledger.posting import Draft, balance_of, post
from ..models import BilledPeriod, Book, Entry


def deposit_asked(account: Account, *, on: date) -> Cents:
    rule = rates_of(account.tariff_id).rules_on(on).deposit
    return rule.amount if rule and account.connections.filter(customer_class__in=rule.classes).exists() else 0


def apply_deposit(account: Account, *, on: date, by: User | None) -> Entry | None:
    """Move the whole deposit to the balance. What the bills don't need becomes a credit to refund."""
    with locked(account):
        held = balance_of(account).deposit
        if not held:
            return None
        draft = Draft(
            account_id=account.pk,
            on=on,
            kind=Entry.Kind.DEPOSIT_APPLIED,
            description="Deposit applied to the balance" if held > 0 else "Deposit that was applied, but never paid",
            key=f"deposit-applied:{account.entries.latest('pk').pk}",
            transfers=[(Book.DEPOSITS, Book.RECEIVABLE, held)],
        )
        entry = post(draft, by=by)
        review_account(account, on=on, by=by)
        return entry


def unbilled_spans() -> QuerySet[ServiceSpan]:
    billed = BilledPeriod.objects.filter(
        connection=OuterRef("connection"), end_date__gte=OuterRef("end_date"), bill__cancellation=None
    )
    return ServiceSpan.objects.filter(~Exists(billed)).exclude(end_date=F("start_date"), end_date__isnull=False)


def refund_queue() -> QuerySet[Account]:
    """Closed accounts that are billed to their last day and have a credit."""
    unbilled = unbilled_spans().filter(connection__account=OuterRef("pk"))
    return Account.objects.filter(~Exists(unbilled), closed_date__isnull=False, balance__owed__lt=0)


def refund(account: Account, *, amount: Cents, on: date, reference: str, by: User | None, key: str = "") -> Entry:
    """Record money paid out to the customer, such as a refund check."""
    key = f"refund:{key or uuid4()}"
    with locked(account):
        if earlier := Entry.objects.filter(source_key=key).first():
            return earlier
        credit = -balance_of(account).owed
        if not 0 < amount <= credit:
            raise Refusal(f"A refund must be more than zero and no more than the credit of {dollars(max(credit, 0))}.")
        draft = Draft(
            account_id=account.pk,
            on=on,
            kind=Entry.Kind.REFUND,
            description=f"Refund {reference}".strip(),
            key=key,
            transfers=[(Book.RECEIVABLE, Book.CASH, amount)],
        )
        return post(draft, by=by)
