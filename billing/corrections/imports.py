"""Remembering what an import added, and taking all of it back."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import Any

from django.conf import settings
from django.db.models import Exists, F, Max, OuterRef, ProtectedError, Q
from django.utils.module_loading import import_string

from accounts.locks import lock_accounts
from accounts.models import Account, Connection, MeterClass, ServiceSpan
from core.errors import Refusal
from core.tables.outcome import Imported
from core.words import count
from meters.models import ImportedUse, Installation, Meter, Read, Register, ServiceOrder, WaitingRead
from office import audit, bulk
from office.lookups import among
from office.models import User

from ..collections.taken_back import after_taking_back
from ..ledger.posting import Reversal, post_many, reversals
from ..models import Bill, BilledPeriod, Correction, Entry, Hold, Payment
from ..payments.controls import IMPORTED_KEY
from .updates import PRICED_BY, as_kept, opposites, write_changes

LONGEST_NUMBER = 40


def remember_import(outcome: Imported, *, name: str, on: date, by: User | None) -> None:
    if outcome.ids:
        imported = {what: list(_ranges(ids)) for what, ids in outcome.ids.items()}
        title = f"{outcome.verb.capitalize()} of {count(outcome.added, outcome.noun)} from {name}"
        correction = Correction(title=title, done_date=on, done_by=by, imported=imported)
        if outcome.changes:
            correction.changes = as_kept(outcome.changes)
            correction.marks = {"bill": Bill.objects.aggregate(last=Max("pk", default=0))["last"]}
        correction.save()


def _ranges(ids: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, numbered in groupby(enumerate(sorted(ids)), key=lambda pair: pair[1] - pair[0]):
        run = [pk for _, pk in numbered]
        yield run[0], run[-1]


def given_up(number: str, pk: int) -> str:
    """A number for a record that was taken back, so that its own is free again."""
    mark = f"-undone-{pk}"
    return number[: LONGEST_NUMBER - len(mark)] + mark


def undo_import(correction: Correction, *, on: date, reason: str, by: User | None) -> None:
    def ids(what: str) -> Iterator[list[int]]:
        ranges = correction.imported.get(what, [])
        return bulk.batches((pk for first, last in ranges for pk in range(first, last + 1)), 1000)

    for what, step in settings.IMPORT_UNDO_STEPS.items():
        for batch in ids(what):
            import_string(step)(batch, on=on, reason=reason, by=by)
    for what, model in (("waiting_reads", WaitingRead), ("history", ImportedUse)):
        for batch in ids(what):
            model.objects.filter(pk__in=among(batch)).delete()
    for batch in ids("payments"):
        _undo_payments(batch, on, reason, by)
    for batch in ids("reads"):
        _undo_reads(batch)
    for batch in ids("replaced_reads"):
        Read.objects.filter(pk__in=batch).update(status=Read.Status.OK, replaced_key=0)
    if "updated" in correction.imported:
        _undo_changes(correction, ids("updated"), reason, by)
    for batch in ids("connections"):
        _undo_connections(batch, on, reason, by)


def refuse_if_resting(what: object) -> None:
    if what:
        raise Refusal(f"It can't be taken back, because this rests on it: {what}.")


def _undo_changes(correction: Correction, accounts: Iterable[list[int]], reason: str, by: User | None) -> None:
    changes = list(opposites(correction.changes))
    priced = any(change.field in PRICED_BY for change in changes)
    for ids in accounts:
        lock_accounts(ids)
        if priced and (
            bill := Bill.objects.standing().filter(account__in=ids, pk__gt=correction.marks["bill"]).first()
        ):
            refuse_if_resting(f"{bill}, on account {bill.account}")
    write_changes(changes, by=by, reason=f"Taken back: {reason}")


def _undo_payments(ids: list[int], on: date, reason: str, by: User | None) -> None:
    payments = Payment.objects.filter(pk__in=ids)
    accounts = sorted(set(payments.values_list("account_id", flat=True)))
    lock_accounts(accounts)
    kept = payments.exclude(entry__reversal__kind=Entry.Kind.VOIDED_PAYMENT).select_related("entry__reversal")
    standing = [payment.where_it_went for payment in kept]
    refuse_if_resting(next((f"{p.reversal}, on account {p.account}" for p in standing if p.reversal), None))
    refunds = Entry.objects.filter(account_id__in=among(accounts), kind=Entry.Kind.REFUND, reversal=None, reverses=None)
    refund = refunds.filter(pk__gt=min((p.entry_id for p in standing), default=0)).first() if standing else None
    refuse_if_resting(refund and f"{refund}, on account {refund.account}")
    lock_accounts(payment.account_id for payment in standing)
    wanted = {
        p.entry_id: Reversal(Entry.Kind.UNDONE_IMPORT, on, f"Import taken back: {p} ({reason})") for p in standing
    }
    post_many(reversals(wanted), by=by)
    keyed_at = min((payment.entry.posted_at for payment in standing), default=None)
    after_taking_back({payment.account_id for payment in standing}, on=on, never_theirs_since=keyed_at, by=by)


def _undo_reads(ids: list[int]) -> None:
    """They are deleted, so that the same file can be imported again. No bill has used them."""
    reads = Read.objects.filter(pk__in=ids)
    places = Installation.objects.filter(meter__registers__in=reads.values("register"))
    lock_accounts(places.values_list("connection__account_id", flat=True))
    billed = BilledPeriod.objects.filter(
        connection__installations__meter__registers=OuterRef("register"), to_read_date=OuterRef("read_date")
    )
    fitted = Installation.objects.filter(
        Q(start_date=OuterRef("read_date")) | Q(end_date=OuterRef("read_date")), meter__registers=OuterRef("register")
    )
    for condition, what in (
        (Exists(billed.filter(bill__cancellation=None)), "the bill"),
        (Exists(fitted), "the exchange or move"),
        (Q(replaced_key__gt=0), "the correction"),
    ):
        read = reads.filter(condition).first()
        refuse_if_resting(read and f"{what} that used the read of meter {read.register}, {read}")
    try:
        reads.delete()
    except ProtectedError:
        raise Refusal("It can't be taken back, because a crew's report rests on one of its reads.") from None


def _undo_connections(ids: list[int], on: date, reason: str, by: User | None) -> None:
    connections = list(Connection.objects.filter(pk__in=ids))
    account_ids = sorted({connection.account_id for connection in connections})
    lock_accounts(account_ids)
    period = BilledPeriod.objects.filter(connection__in=ids, bill__cancellation=None).first()
    refuse_if_resting(period and f"{period.bill}, on account {period.bill.account}")
    refuse_if_resting(
        ServiceOrder.objects.filter(connection__in=ids).exclude(status=ServiceOrder.Status.CANCELED).first()
    )
    refuse_if_resting(Correction.objects.filter(accounts__in=account_ids, undone_date=None).first())
    meter_ids = list(Installation.objects.filter(connection__in=ids).values_list("meter_id", flat=True))
    for model, found in ((Meter, Q(pk__in=meter_ids)), (Register, Q(meter__in=meter_ids))):
        _give_up_numbers(model, list(model.objects.filter(found)), reason, by)
    Installation.objects.filter(connection__in=ids).update(end_date=F("start_date"))
    ServiceSpan.objects.filter(connection__in=ids).update(end_date=F("start_date"))
    for connection in connections:
        connection.end_date, connection.status, connection.import_key = connection.start_date, MeterClass.CANCELED, ""
    audit.update(Connection, connections, ["end_date", "status", "import_key"], by=by, reason=reason)
    # An account that the import only added to stays open.
    others = Connection.objects.filter(account=OuterRef("pk")).exclude(end_date=F("start_date"), end_date__isnull=False)
    _close_accounts(list(Account.objects.filter(~Exists(others), pk__in=account_ids)), on, reason, by)


def _close_accounts(accounts: list[Account], on: date, reason: str, by: User | None) -> None:
    standing = Entry.objects.filter(account__in=accounts, reversal=None, reverses=None)
    later = standing.exclude(source_key__startswith=IMPORTED_KEY).first()
    refuse_if_resting(later and f"{later}, on account {later.account}")
    wanted = {e.pk: Reversal(Entry.Kind.UNDONE, on, f"Taken back: {e.description} ({reason})") for e in standing}
    post_many(reversals(wanted), by=by)
    Hold.objects.filter(account__in=accounts, closed_date=None).update(closed_date=on)
    Account.objects.filter(pk__in=[account.pk for account in accounts]).update(closed_date=F("opened_date"))
    _give_up_numbers(Account, accounts, reason, by)


def _give_up_numbers(model: type[Any], records: list[Any], reason: str, by: User | None) -> None:
    for record in records:
        record.number = given_up(record.number, record.pk)
    audit.update(model, records, ["number"], by=by, reason=reason)
