"""Undoing an act in the ledger: what it posted is reversed, and what it reversed is posted again as it was."""

from collections import defaultdict
from datetime import date
from typing import TypeVar

from django.db import models

from core.errors import Refusal
from core.periods import spell_date
from office.models import User

from ..bills.demands import record_demands
from ..ledger.allocating import allocate
from ..ledger.classes import rules_for
from ..ledger.items import LATE_FEES, Share
from ..ledger.posting import Reversal, post_many, posted_again, reversals
from ..ledger.settling import PutBack
from ..models import Allocation, Bill, Cancellation, Correction, Decision, Entry, Payment
from ..models.payments import RESTORED_KEY

Kind = Entry.Kind
M = TypeVar("M", bound=models.Model)

_OPPOSITES: dict[str, str] = {
    Kind.BILL: Kind.CANCELED_BILL,
    Kind.PAYMENT: Kind.VOIDED_PAYMENT,
    Kind.ADJUSTMENT: Kind.REVERSED_ADJUSTMENT,
    Kind.REFUND: Kind.REFUND,
    Kind.DEPOSIT_APPLIED: Kind.DEPOSIT_APPLIED,
    **dict.fromkeys(
        (*LATE_FEES, Kind.DISCONNECTION_FEE, Kind.RETURNED_PAYMENT_FEE, Kind.SERVICE_FEE), Kind.REVERSED_FEE
    ),
}


def post_opposites(correction: Correction, *, sequel: list[int], on: date, reason: str, by: User | None) -> None:
    """`sequel` has the ids of later entries that only finished the act."""
    entries = list(
        Entry.objects.filter(pk__in=[*correction.entries, *sequel]).select_related("reverses").order_by("pk")
    )
    posted = [now for entry in entries if not entry.reverses and (now := _as_it_stands(entry))]
    for entry in posted:
        if entry.kind == Kind.BILL and entry.bill:
            canceled = max(on, entry.bill.bill_date)
            Cancellation.objects.create(bill=entry.bill, canceled_date=canceled, reason=reason, canceled_by=by)
    wanted = {
        entry.pk: Reversal(_OPPOSITES.get(entry.kind, Kind.UNDONE), on, f"Taken back: {entry.description} ({reason})")
        for entry in posted
    }
    post_many(reversals(wanted), by=by, more_to_come=True)
    reversed_by_it = [
        entry.reverses for entry in entries if entry.reverses and entry.reverses_id not in correction.entries
    ]
    bills: dict[int | None, int] = {}
    copies: dict[int, int] = {}
    for entry in sorted(reversed_by_it, key=lambda entry: (entry.kind != Kind.BILL, entry.pk)):
        copies[entry.pk] = _post_again(entry, bills, copies, correction.done_date, on, by)
    _decide_as_before(correction, bills)
    allocate(sorted({entry.account_id for entry in entries}), put_back=_shares_before(correction, on))
    record_demands(dict(Bill.objects.filter(pk__in=bills.values()).values_list("pk", "account_id")))


def _as_it_stands(entry: Entry) -> Entry | None:
    """A later act that was itself taken back has left a copy in the entry's place."""
    if not Entry.objects.filter(reverses=entry).exists():
        return entry
    copy = Entry.objects.filter(source_key=f"{RESTORED_KEY}{entry.pk}").first()
    return _as_it_stands(copy) if copy else None


def _copy(record: M, **changes: object) -> M:
    fields = {f.attname: getattr(record, f.attname) for f in record._meta.concrete_fields if not f.primary_key}
    return type(record)._default_manager.create(**(fields | changes))


def _post_again(
    entry: Entry, bills: dict[int | None, int], copies: dict[int, int], gone_since: date, on: date, by: User | None
) -> int:
    if Entry.objects.filter(source_key=f"{RESTORED_KEY}{entry.pk}").exists():
        raise Refusal(f"{entry}, of {spell_date(entry.entry_date)}, has already been put back.")
    if entry.kind == Kind.BILL and entry.bill:
        bills |= _copy_bill(entry.bill, gone_since, on)
    draft = posted_again(entry, on=on)
    draft.bill_id = bills.get(entry.bill_id, entry.bill_id)
    draft.relieves_id = copies.get(entry.relieves_id or 0, entry.relieves_id)
    (pk,) = post_many([draft], by=by, more_to_come=True)
    if payment := Payment.objects.filter(entry=entry).first():
        _copy(payment, entry_id=pk, batch_id=None)
    return pk


def _copy_bill(bill: Bill, gone_since: date, on: date) -> dict[int | None, int]:
    """The copy's id, by the id of the bill and of each estimate that it had put right."""
    last = bill
    while later := Bill.objects.filter(replaces=last).first():
        last = later
    due_date = bill.due_date
    if gone_since <= due_date and gone_since < on:
        # Nobody is late with a bill that didn't stand while there was still time to pay it.
        due_date = max(due_date, rules_for(bill.account, on).due.date_for(on))
    copy = _copy(bill, run_id=None, replaces_id=last.pk, due_date=due_date)
    for period in bill.periods.order_by("pk"):
        period_id = _copy(period, bill_id=copy.pk).pk
        for line in period.lines.order_by("pk"):
            _copy(line, period_id=period_id)
    stands_for = [bill]
    while (earlier := stands_for[-1].replaces) and earlier.cancellation.was_estimate:
        stands_for.append(earlier)
    return {one.pk: copy.pk for one in stands_for}


def _decide_as_before(correction: Correction, bills: dict[int | None, int]) -> None:
    decisions = Decision.objects.filter(account__in=correction.accounts.all()).order_by("pk")
    before, after = (correction.marks[when]["decision"] for when in ("before", "after"))
    shut_offs = (Decision.Kind.SHUT_OFF, Decision.Kind.WRONG_SHUT_OFF)

    def subject(decision: Decision) -> tuple[object, ...]:
        if decision.kind in shut_offs:
            return decision.account_id, decision.day
        return decision.bill_id, decision.kind, decision.kind == Decision.Kind.MONTHLY_FEE and decision.day

    relevant = decisions.filter(kind__in=[*LATE_FEES, Decision.Kind.FEE_REPEATS, *shut_offs])
    overturned = set(map(subject, relevant.filter(pk__gt=before, pk__lte=after)))
    for about, decision in {subject(one): one for one in relevant.filter(pk__lte=before)}.items():
        if about in overturned or decision.bill_id in bills:
            _copy(decision, bill_id=bills.get(decision.bill_id, decision.bill_id))


def _shares_before(correction: Correction, on: date) -> dict[int, PutBack]:
    """Where the money that the act moved had been, for the entries that now stand in the place of the old ones."""
    before, after = (correction.marks[when]["allocation"] for when in ("before", "after"))
    since = Allocation.objects.filter(account__in=correction.accounts.all(), pk__gt=before, undoes__lte=before)
    # A later act, since taken back, may have moved the rest of the same money to a copy of its bill.
    undone = since.filter(credit__in=since.filter(pk__lte=after).values("credit"))
    shares = defaultdict(list)
    for old in (opposite.undoes for opposite in undone.select_related("undoes__credit", "undoes__charge")):
        assert old
        credit, charge = (_as_it_stands(entry) or entry for entry in (old.credit, old.charge))
        shares[old.account_id].append(Share(credit.pk, charge.pk, old.fund, old.amount, old.paid_date))
    return {pk: PutBack(found, before, on) for pk, found in shares.items()}
