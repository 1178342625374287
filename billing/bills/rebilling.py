"""Putting wrong bills right, by linked reversing entries and new bills under the rates of their own dates."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction

from accounts.locks import lock_accounts, locked
from accounts.models import Account
from core.errors import Refusal
from core.numbers import Number
from core.periods import Period
from meters.models import Read
from meters.reads import record_read
from meters.usage import measure
from office.models import User
from tariffs.rating.errors import NoPrice

from ..collections.review import review_account
from ..ledger.posting import reverse
from ..models import Bill, Cancellation, Entry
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
        review_account(bill.account, on=on, by=by)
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
    account: Account, *, since: date, on: date, reason: str, by: User | None, run_id: int | None = None
) -> list[Bill]:
    """Rebill the bills whose reads have changed, and later ones whose price rests on that use."""
    replacements: list[Bill] = []
    bills = account.bills.standing().filter(periods__to_read_date__gte=since).distinct().order_by("period_end", "pk")
    for bill in bills:
        draft = reprice(bill, on=on, use_current_details=False)
        readings = [part.due.use.shown if part.due.use else [] for part in draft.parts]
        reread = readings != [period.readings for period in bill.periods.order_by("pk")]
        if reread or (replacements and draft.total != bill.total):
            replacements.append(_replace(bill, draft, reason, by, run_id))
    if replacements:
        review_account(account, on=on, by=by)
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
    _need_reason(reason)
    for bill in bills:
        Cancellation.objects.create(bill=bill, canceled_date=max(on, bill.bill_date), reason=reason, canceled_by=by)
        entry = bill.entries.get(kind=Entry.Kind.BILL)
        reverse(entry, kind=Entry.Kind.CANCELED_BILL, on=on, description=f"{bill} canceled: {reason}", by=by)


def _replace(bill: Bill, draft: DraftBill, reason: str, by: User | None, run_id: int | None) -> Bill:
    cancel_bills([bill], on=draft.bill_date, reason=reason, by=by)
    return Bill.objects.get(pk=issue([draft], run_id=run_id, by=by)[0])


def _need_reason(reason: str) -> None:
    if not reason.strip():
        raise Refusal("A reason is needed. It goes on the customer's ledger.")
