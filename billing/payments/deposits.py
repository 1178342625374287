"""Applying deposits and refunding credits."""

from collections.abc import Iterator
from datetime import date
from uuid import uuid4

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from accounts.locks import locked
from accounts.models import HYDRANT, Account, Connection, ServiceSpan
from core.errors import Refusal
from core.money import Cents, dollars
from office.models import User
from tariffs.published import all_rates, rates_of

from ..collections.review import review_account
from ..ledger.posting import Draft, balance_of, post
from ..models import BilledPeriod, Book, Entry
from ..recording import recorded
from .interest import credit_interest


def deposit_asked(account: Account, *, on: date) -> Cents:
    classes = account.connections.values_list("customer_class", flat=True)
    return rates_of(account.tariff_id).rules_on(on).deposit_for(classes)


def deposits_unpaid(*, on: date, account: Account | None = None) -> Iterator[tuple[Account, Cents, Cents]]:
    """Each with what the rates ask and what is held. An imported account is taken as it came, unless one bounced."""
    entries = Entry.objects.filter(account=OuterRef("pk"))
    bounced = Exists(entries.filter(kind=Entry.Kind.RETURNED_PAYMENT, deposit__lt=0))
    used = Exists(
        entries.filter(kind__in=[Entry.Kind.DEPOSIT_APPLIED, Entry.Kind.DEPOSIT_TRANSFER], deposit__lt=0, reversal=None)
    )
    imported = Exists(Connection.objects.filter(account=OuterRef("pk")).exclude(import_key=""))
    accounts = Account.objects.filter(closed_date=None, **({"pk": account.pk} if account else {}))
    for tariff_id, rates in all_rates().items():
        rules, own = rates.rules_on(on), accounts.filter(tariff=tariff_id)
        if any(one.deposit for one in (rules, *rules.by_class.values())):
            short = Q(pk__in=[])
            for name in own.values_list("connections__customer_class", flat=True).distinct():
                if name is not None and (cents := rules.deposit_for([name])):
                    of_class = Connection.objects.filter(account=OuterRef("pk"), customer_class=name)
                    short |= Q(Exists(of_class.exclude(services=HYDRANT))) & ~Q(balance__deposit__gte=cents)
            for one in own.filter(short, ~imported | bounced, ~used).select_related("customer").order_by("number"):
                held = balance_of(one).deposit
                # What was asked on the day it opened, which may have been less.
                if (cents := deposit_asked(one, on=one.opened_date)) > held:
                    yield one, cents, held


def apply_deposit(account: Account, *, on: date, by: User | None) -> Entry | None:
    """Move the whole deposit and its interest to the balance. What the bills don't need becomes a credit to refund."""
    with locked(account):
        held = balance_of(account).deposit
        if not held:
            return None
        credit_interest(account, on=on, by=by)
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
    with recorded(f"Refund of {dollars(amount)}", account.pk, on=on, by=by, money_only=True), locked(account):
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
