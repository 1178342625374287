"""Putting wrong bills right, by linked reversing entries and new bills under the rates of their own dates."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction

from accounts.locks import lock_accounts, locked
from accounts.models import Account
from core.errors import Refusal
from core.money import dollars
from core.numbers import Number
from core.periods import Period
from meters.models import Read
from meters.reads import record_read
from meters.usage import measure
from office.models import User
from tariffs.rating.errors import NoPrice

from ..collections.review import review_account
from ..ledger.allocating import allocate
from ..ledger.loading import load_tabs
from ..ledger.posting import Draft, Reversal, post_many, reversals
from ..models import Bill, Cancellation, Entry, Flag
from .demands import record_demands
from .drafting import DraftBill, Pricer
from .facts import load_facts
from .issuing import issue
from .schedule import DuePeriod


def cancel_and_rebill(bill: Bill, *, on: date, reason: str, by: User | None, use_current_details: bool = True) -> Bill:
    """Price the same days again from the reads as they now stand, and from the connections' details now or then."""
    with locked(bill.account):
        if Cancellation.objects.filter(bill=bill).exists():
            raise Refusal(f"{bill} is already canceled.")
        replacement = _replace(bill, reprice(bill, on=on, use_current_details=use_current_details), reason, by, None)
        _finish(bill.account, [replacement], on, by)
        return replacement


@transaction.atomic
def correct_read(read: Read, *, reading: Number, on: date, reason: str, by: User | None) -> list[Bill]:
    """Replace a read, and rebill every bill that it changes, for whichever accounts those are."""
    _need_reason(reason)
    accounts = list(Account.objects.filter(connections__installations__meter=read.register.meter_id).distinct())
    lock_accounts(account.pk for account in accounts)
    read.refresh_from_db()
    if read.status == Read.Status.REPLACED:
        raise Refusal("That read has already been replaced.")
    record_read(read.register, on=read.read_date, reading=reading, by=by, note=reason, replace=True)
    return [
        replacement
        for account in accounts
        for replacement in rebill_changed(account, since=read.read_date, on=on, reason=reason, by=by)
    ]


def rebill_changed(
    account: Account,
    *,
    since: date,
    on: date,
    reason: str,
    by: User | None,
    run_id: int | None = None,
    estimates: bool = False,
) -> list[Bill]:
    """Rebill the bills whose reads have changed, and later ones whose price rests on that use.

    With `estimates`, a real read has come. The bills were then not wrong, and their fees and notices stand.
    """
    replacements: list[Bill] = []
    bills = account.bills.standing().filter(periods__to_read_date__gte=since).distinct().order_by("period_end", "pk")
    for bill in bills:
        draft = reprice(bill, on=on, use_current_details=False)
        readings = [part.due.use.shown if part.due.use else [] for part in draft.parts]
        reread = readings != [period.readings for period in bill.periods.order_by("pk")]
        if reread or (replacements and draft.total != bill.total):
            replacements.append(_replace(bill, draft, reason, by, run_id, was_estimate=estimates))
    if replacements:
        _finish(account, replacements, on, by)
    return replacements


def reprice(bill: Bill, *, on: date, use_current_details: bool) -> DraftBill:
    (account,) = load_facts([bill.account_id], until=date.max, all_reads=True)
    connections = {connection.id: connection for connection in account.connections}
    periods = []
    for billed in bill.periods.order_by("pk"):
        connection = connections[billed.connection_id]
        inputs = connection.inputs if use_current_details else billed.inputs
        first, last = billed.from_read_date, billed.to_read_date
        due = DuePeriod(
            connection, Period(billed.start_date, billed.end_date), inputs, first, last, billed.minimum_only
        )
        if billed.gallons is not None and first and last:
            due.use = measure(connection.placements, first, last)
        periods.append(due)
    try:
        draft = Pricer([(account, periods)]).price(
            account, periods, bill_date=max(on, bill.bill_date), rate_date=bill.rate_date
        )
    except NoPrice as refusal:
        raise NoPrice(f"{bill} can't be priced again: {refusal}") from None
    draft.final, draft.replaces = bill.final, bill
    return draft


def cancel_bills(bills: Iterable[Bill], *, on: date, reason: str, by: User | None) -> None:
    """The caller bills the days again or ends the service, and reviews the account, which takes back any fees."""
    for bill in bills:
        post_many(_cancel(bill, on, reason, by, was_estimate=False), by=by)


def _cancel(bill: Bill, on: date, reason: str, by: User | None, *, was_estimate: bool) -> list[Draft]:
    _need_reason(reason)
    Cancellation.objects.create(
        bill=bill, canceled_date=max(on, bill.bill_date), reason=reason, canceled_by=by, was_estimate=was_estimate
    )
    entry = bill.entries.get(kind=Entry.Kind.BILL)
    _flag_credits(bill, entry, on)
    return reversals({entry.pk: Reversal(Entry.Kind.CANCELED_BILL, on, f"{bill} canceled: {reason}")})


def _flag_credits(bill: Bill, entry: Entry, on: date) -> None:
    """The new bill may have put right the very thing that a credit was given for."""
    tab = load_tabs([bill.account_id], whole=True)[bill.account_id]
    family = tab.items[entry.pk].place
    paid_it = {share.credit_id for share in tab.shares[entry.pk]}
    for credit in tab.standing():
        named = tab.items.get(credit.relieves_id or 0)
        if credit.kind == Entry.Kind.ADJUSTMENT and (named.place == family if named else credit.id in paid_it):
            reason = (
                f"{bill} was canceled after a credit of {dollars(-credit.amount)} on it. Is the credit still right?"
            )
            details = {"account_id": bill.account_id, "reason": reason, "raised_date": on}
            Flag.objects.get_or_create(credit_id=credit.id, reviewed_date=None, defaults=details)


def _replace(
    bill: Bill, draft: DraftBill, reason: str, by: User | None, run_id: int | None, *, was_estimate: bool = False
) -> Bill:
    post_many(_cancel(bill, draft.bill_date, reason, by, was_estimate=was_estimate), by=by, more_to_come=True)
    (pk,) = issue([draft], run_id=run_id, by=by)
    allocate([bill.account_id])
    return Bill.objects.get(pk=pk)


def _finish(account: Account, replacements: list[Bill], on: date, by: User | None) -> None:
    review_account(account, on=on, by=by)
    # After the review, so that the new bills ask for no fee that it has taken back.
    record_demands({bill.pk: account.pk for bill in replacements})


def _need_reason(reason: str) -> None:
    if not reason.strip():
        raise Refusal("A reason is needed. It goes on the customer's ledger.")
