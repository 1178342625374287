"""Taking money, and taking it back off the account when it bounces or was keyed in error."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from uuid import uuid4

from django.db import transaction

from accounts.locks import lock_accounts, locked
from accounts.models import Account
from core.errors import Refusal
from core.money import Cents
from office import bulk
from office.models import User
from tariffs.published import rates_of

from ..collections.review import review_account
from ..collections.taken_back import after_taking_back
from ..ledger.posting import Draft, balance_of, fee, post, post_many, reverse
from ..models import Book, CashBatch, Entry, Payment
from ..models.payments import MOVED_KEY
from ..recording import recorded
from .cash import join_open_batch
from .deposits import apply_deposit
from .interest import take_back_unearned_interest


@dataclass(frozen=True, slots=True, kw_only=True)
class Tender:
    amount: Cents
    method: str
    reference: str = ""
    # The day of the cashier's drawer that it goes into. None for money that never crossed the counter.
    drawer_date: date | None = None

    def __post_init__(self) -> None:
        if self.amount <= 0:
            raise Refusal("A payment must be more than zero.")
        if self.method not in _METHODS:
            raise Refusal(f"'{self.method}' is not a way to pay. Use one of: {', '.join(_METHODS)}.")


_METHODS = dict(Payment.Method.choices)


@dataclass(frozen=True, slots=True)
class Receipt:
    account_id: int
    tender: Tender
    on: date
    key: str
    is_deposit: bool = False


def post_payment(
    account: Account, tender: Tender, *, on: date, by: User | None, key: str = "", is_deposit: bool = False
) -> Payment:
    """`on` is the day the money was received. A key that was used before gives back its payment."""
    key = f"payment:{key or uuid4()}"
    with locked(account):
        if earlier := Payment.objects.filter(entry__source_key=key).first():
            return earlier
        if is_deposit and account.closed_date:
            raise Refusal("This account is closed, so it can't hold a deposit.")
        batch = join_open_batch(by, on=tender.drawer_date) if by and tender.drawer_date else None
        (pk,) = record_payments([Receipt(account.pk, tender, on, key, is_deposit)], by=by, batch=batch)
        review_account(account, on=on, by=by)
        return Payment.objects.get(pk=pk)


def take_deposit(account: Account, tender: Tender, *, on: date, by: User | None, key: str = "") -> Payment:
    return post_payment(account, tender, on=on, by=by, key=key, is_deposit=True)


def record_payments(receipts: Sequence[Receipt], *, by: User | None, batch: CashBatch | None = None) -> list[int]:
    """The caller holds the accounts' locks, and reviews the accounts afterwards."""
    entry_ids = post_many([_entry(receipt) for receipt in receipts], by=by)
    batch_id = batch.pk if batch else None
    return bulk.insert(
        Payment,
        ["account_id", "entry_id", "received_date", "amount", "method", "reference", "is_deposit", "batch_id"],
        [
            (r.account_id, pk, r.on, r.tender.amount, r.tender.method, r.tender.reference, r.is_deposit, batch_id)
            for pk, r in zip(entry_ids, receipts, strict=True)
        ],
    )


def _entry(receipt: Receipt) -> Draft:
    tender, noun = receipt.tender, "Deposit" if receipt.is_deposit else "Payment"
    return Draft(
        account_id=receipt.account_id,
        on=receipt.on,
        kind=Entry.Kind.DEPOSIT if receipt.is_deposit else Entry.Kind.PAYMENT,
        description=f"{noun}: {_METHODS[tender.method]} {tender.reference}".strip(),
        key=receipt.key,
        transfers=[(Book.CASH, Book.DEPOSITS if receipt.is_deposit else Book.RECEIVABLE, tender.amount)],
    )


def return_payment(payment: Payment, *, on: date, reason: str = "", by: User | None) -> Entry:
    """The bank sent it back. The bill is then as if it had never been paid."""
    if payment.method == Payment.Method.CASH:
        raise Refusal("Cash can't be returned by a bank. Void the payment if it was keyed in error.")
    if on < payment.received_date:
        raise Refusal(f"It can't be returned on {on}, before it was received on {payment.received_date}.")
    with recorded(f"Return of {payment}", payment.account_id, on=on, by=by, money_only=True), locked(payment.account):
        entry = _take_back(payment, Entry.Kind.RETURNED_PAYMENT, "Returned", reason, on, by)
        rates = rates_of(payment.account.tariff_id)
        rule = rates.rules_on(on).returned_payment
        if rule and rule.amount and payment.method in rule.methods:
            draft = fee(
                payment.account_id,
                rule.amount,
                on=on,
                kind=Entry.Kind.RETURNED_PAYMENT_FEE,
                description=f"Returned payment fee: {payment}",
                key=f"returned-fee:{payment.pk}",
                citation=rates.version_on(on).cite(rule.cite),
            )
            post(draft, by=by)
        return entry


def void_payment(payment: Payment, *, on: date, reason: str, by: User | None) -> Entry:
    """For a payment keyed in error. It costs the customer no fee of its own."""
    if not reason.strip():
        raise Refusal("Voiding a payment needs a reason.")
    with locked(payment.account):
        return _take_back(payment, Entry.Kind.VOIDED_PAYMENT, "Voided", reason, on, by)


@transaction.atomic
def move_payment(payment: Payment, *, to: Account, reason: str, by: User | None) -> Payment:
    """For a payment put on the wrong account. It counts from the day it was received, and changes no drawer."""
    if not reason.strip():
        raise Refusal("Moving a payment needs a reason.")
    if to.pk == payment.account_id:
        raise Refusal(f"The payment is already on account {to}.")
    return _move(payment, to, payment.received_date, "Moved to another account", reason, by)


@transaction.atomic
def redate_payment(payment: Payment, *, received_date: date, by: User | None) -> Payment:
    """It too changes no drawer."""
    return _move(payment, payment.account, received_date, "Given another date", f"received on {received_date}", by)


def _move(payment: Payment, to: Account, received_date: date, verb: str, reason: str, by: User | None) -> Payment:
    lock_accounts([payment.account_id, to.pk])
    _take_back(payment, Entry.Kind.MOVED_PAYMENT, verb, reason, payment.received_date, by)
    tender = Tender(amount=payment.amount, method=payment.method, reference=payment.reference)
    key = f"{MOVED_KEY.removeprefix('payment:')}{payment.pk}"
    return post_payment(to, tender, on=received_date, by=by, key=key, is_deposit=payment.is_deposit)


def _take_back(payment: Payment, kind: str, verb: str, reason: str, on: date, by: User | None) -> Entry:
    if earlier := Entry.objects.filter(reverses=payment.entry_id).first():
        raise Refusal(f"This payment was already taken back on {earlier.entry_date}.")
    account = payment.account
    description = f"{verb}: {payment}{f' ({reason})' if reason else ''}"
    entry = reverse(payment.entry, kind=kind, on=on, description=description, by=by)
    if payment.is_deposit:
        take_back_unearned_interest(account, on=on, by=by)
    if balance_of(account).deposit < 0:
        # The deposit had already gone to pay the final bill, so the customer owes it again.
        apply_deposit(account, on=on, by=by)
    keyed_at = None if kind == Entry.Kind.RETURNED_PAYMENT else payment.entry.posted_at
    after_taking_back([account.pk], on=on, never_theirs_since=keyed_at, by=by)
    return entry
