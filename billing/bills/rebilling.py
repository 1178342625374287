"""Putting wrong bills right, by linked reversing entries and new bills under the rates of their own dates."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from accounts.locks import locked
from accounts.models import Account
from core.errors import Refusal
from core.money import dollars
from core.numbers import Number
from core.periods import Period, spell_date
from meters.models import Read
from meters.prorating import share_again
from meters.reads import record_read
from meters.usage import measure
from office.lookups import among
from office.models import User
from tariffs.published import rates_of
from tariffs.rating.errors import NoPrice

from ..collections.review import review_account
from ..ledger.allocating import allocate
from ..ledger.loading import load_tabs
from ..ledger.posting import Draft, Reversal, post_many, reversals
from ..models import Bill, BilledPeriod, Cancellation, Entry, Flag
from ..recording import recorded
from .account_lines import ChargesDue, lines_kept
from .back_billing import limit_back_billing
from .checks import check_flow
from .demands import record_demands
from .drafting import DraftBill, Pricer
from .facts import ConnectionFacts, load_facts
from .issuing import issue
from .schedule import DuePeriod


def cancel_and_rebill(bill: Bill, *, on: date, reason: str, by: User | None, use_current_details: bool = True) -> Bill:
    """Price the same days again from the reads as they now stand.

    The connections' details are those now on record for those days, or else those that the bill had.
    """
    with (
        recorded(f"Rebill of the bill of {spell_date(bill.bill_date)}", bill.account_id, on=on, by=by),
        locked(bill.account),
    ):
        if Cancellation.objects.filter(bill=bill).exists():
            raise Refusal(f"{bill} is already canceled.")
        replacement = _replace(bill, reprice(bill, on=on, use_current_details=use_current_details), reason, by, None)
        finish_rebilling(bill.account, [replacement], on=on, by=by)
        if _carried(bill) != _carried(replacement):
            rebill_changed(bill.account, since=bill.period_end, on=on, reason=reason, by=by)
        return replacement


def bill_the_rest(account: Account, *, on: date, by: User | None) -> None:
    """For one that closed with no days left to bill. Its last bill was not wrong, so that bill's fees stand."""
    last = account.bills.standing().order_by("period_end", "pk").last()
    rest = ChargesDue([account.pk]).rest_for(account.pk, rates_of(account.tariff_id).nearest_version(on))
    if rest and last:
        draft = reprice(last, on=on, use_current_details=False)
        draft = replace(draft, final=True, account_lines=[*draft.account_lines, *rest])
        reason = f"The account closed, so the rest of {rest[0].charge} is due"
        finish_rebilling(account, [_replace(last, draft, reason, by, None, was_estimate=True)], on=on, by=by)
    elif rest:
        reason = f"It closed with no bill, so {rest[0].charge} was never billed."
        Flag.objects.get_or_create(account=account, reason=reason, defaults={"raised_date": on})


def _carried(bill: Bill) -> list[str | None]:
    return list(bill.periods.order_by("pk").values_list("carried", flat=True))


def accounts_of_meter(meter_id: int) -> list[Account]:
    return list(Account.objects.filter(connections__installations__meter=meter_id).distinct().order_by("pk"))


def correct_read(read: Read, *, reading: Number, on: date, reason: str, by: User | None) -> list[Bill]:
    """Replace a read, and rebill every bill that it changes, for whichever accounts those are."""
    need_reason(reason)
    accounts, title = (
        accounts_of_meter(read.register.meter_id),
        f"Correction of the read of {spell_date(read.read_date)}",
    )
    with recorded(title, *(account.pk for account in accounts), on=on, by=by):
        read.refresh_from_db()
        if read.status == Read.Status.REPLACED:
            raise Refusal("That read has already been replaced.")
        record_read(read.register, on=read.read_date, reading=reading, by=by, note=reason, replace=True)
        since = min(read.read_date, share_again(read.register, by=by))
        return [
            bill for account in accounts for bill in rebill_changed(account, since=since, on=on, reason=reason, by=by)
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
    carries = rates_of(account.tariff_id).carries
    for bill in bills:
        draft = reprice(bill, on=on, use_current_details=False)
        readings = [part.due.use.shown if part.due.use else [] for part in draft.parts]
        reread = readings != [period.readings for period in bill.periods.order_by("pk")]
        for part in draft.parts if reread and draft.gallons > bill.gallons else ():
            check_flow(part.due, rates_of(account.tariff_id).nearest_version(bill.rate_date))
        differs = draft.total != bill.total or (carries and [part.carried for part in draft.parts] != _carried(bill))
        if reread or (differs and (replacements or carries)):
            replacements.append(_replace(bill, draft, reason, by, run_id, was_estimate=estimates))
    if replacements:
        finish_rebilling(account, replacements, on=on, by=by)
    return replacements


def reprice(bill: Bill, *, on: date, use_current_details: bool) -> DraftBill:
    priced = reprice_all([bill], on=on, use_current_details=use_current_details)[bill.pk]
    if isinstance(priced, Refusal):
        raise priced
    return priced


def reprice_all(bills: Sequence[Bill], *, on: date, use_current_details: bool) -> dict[int, DraftBill | Refusal]:
    """By each bill's id, in a fixed number of queries."""
    accounts = {facts.id: facts for facts in load_facts({b.account_id for b in bills}, until=date.max, all_reads=True)}
    connections = {connection.id: connection for facts in accounts.values() for connection in facts.connections}
    periods: dict[int, list[DuePeriod]] = defaultdict(list)
    priced: dict[int, DraftBill | Refusal] = {}
    for billed in BilledPeriod.objects.filter(bill__in=among(bill.pk for bill in bills)).order_by("pk"):
        try:
            periods[billed.bill_id].append(due_again(billed, connections[billed.connection_id], use_current_details))
        except Refusal as refusal:
            priced[billed.bill_id] = refusal
    pricer = Pricer([(accounts[bill.account_id], periods[bill.pk]) for bill in bills])
    kept = lines_kept([bill.pk for bill in bills])
    for bill in (bill for bill in bills if bill.pk not in priced):
        account = accounts[bill.account_id]
        try:
            draft = pricer.price(account, periods[bill.pk], bill_date=max(on, bill.bill_date), rate_date=bill.rate_date)
        except NoPrice as refusal:
            priced[bill.pk] = NoPrice(f"{bill} can't be priced again: {refusal}")
            continue
        draft.final, draft.replaces = bill.final, bill
        priced[bill.pk] = limit_back_billing(draft.with_lines(kept[bill.pk]), account.rates, billed_before=bill.total)
    return priced


def due_again(billed: BilledPeriod, connection: ConnectionFacts, use_current_details: bool) -> DuePeriod:
    inputs = connection.inputs_on(billed.start_date) if use_current_details else billed.inputs
    if not use_current_details:
        connection = replace(connection, deducts_from=billed.deducts_from_id)
    first, last = billed.from_read_date, billed.to_read_date
    due = DuePeriod(connection, Period(billed.start_date, billed.end_date), inputs, first, last, billed.minimum_only)
    if billed.gallons is not None and first and last:
        due.use = measure(connection.placements, first, last)
    return due


def cancel_bills(bills: Iterable[Bill], *, on: date, reason: str, by: User | None) -> None:
    """The caller bills the days again or ends the service, and reviews the account, which takes back any fees."""
    for bill in bills:
        post_many(cancel(bill, on, reason, by, was_estimate=False), by=by)


def cancel(bill: Bill, on: date, reason: str, by: User | None, *, was_estimate: bool = False) -> list[Draft]:
    need_reason(reason)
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
    post_many(cancel(bill, draft.bill_date, reason, by, was_estimate=was_estimate), by=by, more_to_come=True)
    (pk,) = issue([draft], run_id=run_id, by=by)
    allocate([bill.account_id])
    return Bill.objects.get(pk=pk)


def finish_rebilling(account: Account, replacements: list[Bill], *, on: date, by: User | None) -> None:
    review_account(account, on=on, by=by)
    # After the review, so that the new bills ask for no fee that it has taken back.
    record_demands({bill.pk: account.pk for bill in replacements})


def need_reason(reason: str) -> None:
    if not reason.strip():
        raise Refusal("A reason is needed. It goes on the customer's ledger.")
