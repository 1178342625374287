"""Adjustments and write-offs: each has a reason, and a large one needs a second person."""

from datetime import date

from accounts.locks import locked
from accounts.models import Account
from core.errors import Refusal
from core.money import Cents, dollars
from office.models import User, Utility

from ..collections.review import review_account
from ..ledger.posting import Draft, balance_of, post
from ..models import Adjustment, Book, Entry


def adjust(account: Account, *, amount: Cents, book: str, reason: str, on: date, by: User) -> Adjustment:
    """A positive amount is a charge and a negative one a credit. `book` is the fund that bears it."""
    if not reason.strip() or not amount:
        raise Refusal("An adjustment needs an amount and a reason.")
    if book not in dict(Adjustment.BOOKS):
        raise Refusal(f"An adjustment goes to one of: {', '.join(dict(Adjustment.BOOKS))}.")
    with locked(account):
        adjustment = Adjustment(
            account=account, amount=amount, book=book, reason=reason, requested_date=on, requested_by=by
        )
        _check_write_off(adjustment)
        # One day's unapproved adjustments count together, so a large one can't be split to pass the limit.
        same_day = account.adjustments.filter(requested_date=on, status=Adjustment.Status.POSTED, decided_by=None)
        unapproved = abs(amount) + sum(abs(earlier.amount) for earlier in same_day)
        adjustment.save()
        if unapproved <= Utility.current().approval_limit:
            _post(adjustment, on, by)
        return adjustment


def write_off(account: Account, *, amount: Cents, reason: str, on: date, by: User) -> Adjustment:
    return adjust(account, amount=-amount, book=Book.WRITE_OFFS, reason=reason, on=on, by=by)


def approve_adjustment(adjustment: Adjustment, *, on: date, by: User, note: str = "") -> None:
    if by.pk == adjustment.requested_by_id:
        raise Refusal("Nobody approves their own adjustment. Ask a supervisor.")
    with locked(adjustment.account):
        _decide(adjustment, by, note)
        _check_write_off(adjustment)
        _post(adjustment, on, by)


def reject_adjustment(adjustment: Adjustment, *, by: User, note: str) -> None:
    with locked(adjustment.account):
        _decide(adjustment, by, note)
        adjustment.status = Adjustment.Status.REJECTED
        adjustment.save()


def _decide(adjustment: Adjustment, by: User, note: str) -> None:
    adjustment.refresh_from_db()
    if adjustment.status != Adjustment.Status.WAITING:
        raise Refusal(f"This adjustment is already {adjustment.status}.")
    adjustment.decided_by, adjustment.decision_note = by, note


def _check_write_off(adjustment: Adjustment) -> None:
    owed = max(balance_of(adjustment.account_id).owed, 0)
    if adjustment.book == Book.WRITE_OFFS and not 0 < -adjustment.amount <= owed:
        raise Refusal(f"A write-off must be more than zero and no more than the {dollars(owed)} owed.")


def _post(adjustment: Adjustment, on: date, by: User) -> None:
    kind = Entry.Kind.WRITE_OFF if adjustment.book == Book.WRITE_OFFS else Entry.Kind.ADJUSTMENT
    draft = Draft(
        account_id=adjustment.account_id,
        on=on,
        kind=kind,
        description=f"{kind.label}: {adjustment.reason}",
        key=f"adjustment:{adjustment.pk}",
        transfers=[(Book.RECEIVABLE, adjustment.book, adjustment.amount)],
    )
    adjustment.entry, adjustment.status = post(draft, by=by), Adjustment.Status.POSTED
    adjustment.save()
    review_account(adjustment.account, on=on, by=by)
