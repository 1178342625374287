"""Payments that are waiting for the bank. They are not in the ledger until they are made."""

from datetime import date

from accounts.locks import locked
from accounts.models import Account
from core.errors import Refusal
from core.money import Cents
from office.models import User

from ..collections.review import review_account
from ..ledger.posting import reopen_bills
from ..models import PendingPayment


def expect_payment(account: Account, *, amount: Cents, on: date, by: User | None) -> PendingPayment:
    if amount <= 0:
        raise Refusal("A payment must be more than zero.")
    with locked(account):
        pending = PendingPayment.objects.create(account=account, amount=amount, payment_date=on)
        review_account(account, on=on, by=by)
        return pending


def withdraw_pending(pending: PendingPayment) -> None:
    with locked(pending.account):
        pending.refresh_from_db()
        if pending.payment:
            raise Refusal("That payment has already gone to the bank.")
        pending.waiting = False
        pending.save()
        reopen_bills(pending.account_id)
