"""Moving a balance or a deposit between one customer's accounts."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from uuid import uuid4

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Account
from core.errors import Refusal
from core.money import Cents, dollars
from office.models import User

from ..collections.owed import what_is_owed
from ..collections.review import review_accounts
from ..collections.standing import standing_of
from ..ledger.order import SETS_DEBT_ASIDE
from ..ledger.posting import Draft, balance_of, post_many
from ..models import Book, Entry
from .interest import credit_interest


@transaction.atomic
def transfer_balance(account: Account, *, to: Account, on: date, reason: str, by: User | None) -> Cents:
    """The whole debt, each fund's part as it is, or the whole credit. Returns what the other account now owes more."""
    _lock(account, to, reason)
    standing, owed = standing_of(account), what_is_owed(account, on=on)
    if not owed.balance:
        raise Refusal(f"Account {account} has no balance to transfer.")
    if owed.waiting:
        raise Refusal(f"A payment of {dollars(owed.waiting)} is waiting for the bank. Transfer the balance after it.")
    if owed.balance < 0:
        _post(account, to, Entry.Kind.CREDIT_TRANSFER, Book.RECEIVABLE, {Book.TRANSFERS: owed.balance}, on, reason, by)
        return owed.balance
    if held := [p for p in standing.protections_on(on, date.max) if p.kind in SETS_DEBT_ASIDE]:
        raise Refusal(f"The debt is set aside, and stays on this account: {held[0]}.")
    if owed.to_restore is not None:
        raise Refusal("The water is off for this debt. It must be paid here, or the account closed first.")
    parts: Counter[str] = Counter()
    for charge in standing.posted.charges():
        for fund, cents in standing.posted.unpaid_by_fund(charge).items():
            parts[fund or Book.TRANSFERS] += cents
    _post(account, to, Entry.Kind.DEBT_TRANSFER, Book.RECEIVABLE, parts, on, reason, by)
    return owed.balance


@transaction.atomic
def transfer_deposit(account: Account, *, to: Account, on: date, reason: str, by: User | None) -> Cents:
    _lock(account, to, reason)
    if to.closed_date:
        raise Refusal(f"Account {to} is closed, so it can't hold a deposit.")
    if (held := balance_of(account).deposit) <= 0:
        raise Refusal(f"Account {account} holds no deposit.")
    credit_interest(account, on=on, by=by)
    _post(account, to, Entry.Kind.DEPOSIT_TRANSFER, Book.DEPOSITS, {Book.TRANSFERS: -held}, on, reason, by)
    return held


def _lock(account: Account, to: Account, reason: str) -> None:
    if not reason.strip():
        raise Refusal("A transfer needs a reason.")
    lock_accounts([account.pk, to.pk])
    account.refresh_from_db()
    to.refresh_from_db()
    if account == to or account.customer_id != to.customer_id:
        raise Refusal("A transfer goes to another account of the same customer.")


def _post(
    account: Account,
    to: Account,
    kind: str,
    book: str,
    parts: Mapping[str, Cents],
    on: date,
    reason: str,
    by: User | None,
) -> None:
    key, what = f"transfer:{uuid4()}", Entry.Kind(kind).label
    drafts = [
        Draft(
            account_id=own.pk,
            on=on,
            kind=kind,
            description=f"{what} {way} account {other}: {reason}",
            key=f"{key}:{way}",
            transfers=[(book, fund, sign * cents) for fund, cents in parts.items()],
        )
        for own, other, way, sign in ((account, to, "to", -1), (to, account, "from", 1))
    ]
    post_many(drafts, by=by)
    review_accounts({account.pk: on, to.pk: on}, by=by)
