"""Adjustments and write-offs: each has a reason, and a large one needs a second person."""

from collections import Counter
from contextlib import nullcontext
from datetime import date
from itertools import chain

from accounts.locks import locked
from accounts.models import Account
from core.errors import Refusal
from core.money import Cents, dollars, share_out
from core.periods import spell_date
from office.models import User, Utility
from tariffs.published import rates_of
from tariffs.rating.funds import SHARED

from ..collections.review import review_account
from ..collections.standing import standing_of
from ..ledger.items import Place
from ..ledger.posting import Draft, balance_of, post, reverse
from ..ledger.tab import Tab
from ..models import Adjustment, Book, Entry, Flag
from ..recording import recorded

FEE_KINDS = (
    Entry.Kind.LATE_FEE,
    Entry.Kind.MONTHLY_FEE,
    Entry.Kind.DISCONNECTION_FEE,
    Entry.Kind.RETURNED_PAYMENT_FEE,
    Entry.Kind.SERVICE_FEE,
)


def adjust(
    account: Account, *, amount: Cents, book: str, reason: str, on: date, by: User, relieves: Entry | None = None
) -> Adjustment:
    """A positive amount is a charge and a negative one a credit. `book` is the fund that bears it.

    A credit may name the charge that it `relieves`, and its book may then be SHARED: that charge's own funds.
    """
    if not reason.strip() or not amount:
        raise Refusal("An adjustment needs an amount and a reason.")
    books = [*rates_of(account.tariff_id).funds, Book.WRITE_OFFS.value]
    if book not in books and not (book == SHARED and relieves):
        raise Refusal(f"An adjustment goes to one of: {', '.join(books)}.")
    if relieves and (amount > 0 or book == Book.WRITE_OFFS):
        raise Refusal("Only a credit names a charge.")
    with locked(account):
        adjustment = Adjustment(
            account=account, amount=amount, book=book, reason=reason, requested_date=on, requested_by=by
        )
        adjustment.relieves_id = relieves.pk if relieves else _fee_meant(adjustment)
        _check(adjustment)
        # One day's unapproved adjustments count together, so a large one can't be split to pass the limit.
        same_day = account.adjustments.filter(requested_date=on, status=Adjustment.Status.POSTED, decided_by=None)
        unapproved = abs(amount) + sum(abs(earlier.amount) for earlier in same_day)
        adjustment.save()
        if (utility := Utility.current()).review_afterwards or unapproved <= utility.approval_limit:
            _post(adjustment, on, by)
        return adjustment


def write_off(account: Account, *, amount: Cents, reason: str, on: date, by: User) -> Adjustment:
    return adjust(account, amount=-amount, book=Book.WRITE_OFFS, reason=reason, on=on, by=by)


def approve_adjustment(adjustment: Adjustment, *, on: date, by: User, note: str = "") -> None:
    if by.pk == adjustment.requested_by_id:
        raise Refusal("Nobody approves their own adjustment. Ask a supervisor.")
    with locked(adjustment.account):
        _decide(adjustment, by, note)
        _check(adjustment)
        _post(adjustment, on, by)


def reject_adjustment(adjustment: Adjustment, *, by: User, note: str) -> None:
    with locked(adjustment.account):
        _decide(adjustment, by, note)
        adjustment.status = Adjustment.Status.REJECTED
        adjustment.save()


def take_back_adjustment(entry: Entry, *, on: date, reason: str, by: User | None) -> Entry:
    if entry.kind != Entry.Kind.ADJUSTMENT or not reason.strip():
        raise Refusal("Only an adjustment is taken back this way, and it needs a reason.")
    with locked(entry.account):
        if Entry.objects.filter(reverses=entry).exists():
            raise Refusal("This adjustment has already been taken back.")
        description = f"Adjustment of {spell_date(entry.entry_date)} taken back: {reason}"
        reversal = reverse(entry, kind=Entry.Kind.REVERSED_ADJUSTMENT, on=on, description=description, by=by)
        Flag.objects.filter(credit=entry, reviewed_date=None).update(reviewed_date=on, reviewed_by=by)
        review_account(entry.account, on=on, by=by)
        return reversal


def unrelieved(tab: Tab) -> dict[int, Cents]:
    """By bill or fee that stands, oldest first: how much of it no credit has named."""
    relieved: Counter[Place] = Counter()
    for credit in tab.standing():
        if credit.relieves_id:
            relieved[tab.items[credit.relieves_id].place] -= credit.amount
    charges = (charge for charge in tab.charges() if charge.kind in (Entry.Kind.BILL, *FEE_KINDS))
    return {charge.id: max(0, charge.amount - relieved[charge.place]) for charge in charges}


def _fee_meant(adjustment: Adjustment) -> int | None:
    """A credit of fees that names none is taken for a waiver: of a fee of just that size, or else of an unpaid one."""
    if adjustment.book != Book.FEES or adjustment.amount > 0:
        return None
    tab, cents = standing_of(adjustment.account).posted, -adjustment.amount
    fees = {pk: left for pk, left in reversed(unrelieved(tab).items()) if tab.items[pk].kind in FEE_KINDS}
    exact = (pk for pk, left in fees.items() if left == cents)
    unpaid = (pk for pk, left in fees.items() if left > cents and tab.unpaid(tab.items[pk]))
    return next(chain(exact, unpaid), None)


def _decide(adjustment: Adjustment, by: User, note: str) -> None:
    adjustment.refresh_from_db()
    if adjustment.status != Adjustment.Status.WAITING:
        raise Refusal(f"This adjustment is already {adjustment.status}.")
    adjustment.decided_by, adjustment.decision_note = by, note


def _check(adjustment: Adjustment) -> None:
    owed = max(balance_of(adjustment.account_id).owed, 0)
    if adjustment.book == Book.WRITE_OFFS and not 0 < -adjustment.amount <= owed:
        raise Refusal(f"A write-off must be more than zero and no more than the {dollars(owed)} owed.")
    if adjustment.relieves_id:
        left = unrelieved(standing_of(adjustment.account).posted).get(adjustment.relieves_id)
        if left is None:
            raise Refusal("That charge has been canceled or reversed, or is not a bill or fee of this account.")
        if -adjustment.amount > left:
            raise Refusal(f"Only {dollars(left)} of that charge is left to credit.")


def _post(adjustment: Adjustment, on: date, by: User) -> None:
    kind = Entry.Kind.WRITE_OFF if adjustment.book == Book.WRITE_OFFS else Entry.Kind.ADJUSTMENT
    parts = {adjustment.book: adjustment.amount}
    if adjustment.book == SHARED and adjustment.relieves_id:
        charge = standing_of(adjustment.account).posted.items[adjustment.relieves_id]
        parts = {fund: -cents for fund, cents in share_out(-adjustment.amount, charge.funds).items()}
    draft = Draft(
        account_id=adjustment.account_id,
        on=on,
        kind=kind,
        description=f"{kind.label}: {adjustment.reason}",
        key=f"adjustment:{adjustment.pk}",
        transfers=[(Book.RECEIVABLE, fund, cents) for fund, cents in parts.items()],
        relieves_id=adjustment.relieves_id,
    )
    undoable = recorded(str(adjustment), adjustment.account_id, on=on, by=by, money_only=True)
    with undoable if kind == Entry.Kind.WRITE_OFF else nullcontext():
        adjustment.entry, adjustment.status = post(draft, by=by), Adjustment.Status.POSTED
        adjustment.save()
        review_account(adjustment.account, on=on, by=by)
