"""Taking a recorded act back, as long as nothing later rests on it."""

from datetime import date

from django.db import transaction
from django.db.models import F, QuerySet

from accounts.locks import lock_accounts
from accounts.models import Account, Connection, MeterClass, ServiceSpan
from core.errors import Refusal
from core.periods import spell_date
from meters.models import Installation, Read, ServiceOrder
from meters.orders import cancel_orders, open_order
from meters.reads import reads_in_force, retire
from office import audit
from office.models import User

from ..collections.review import review_accounts
from ..ledger.items import LATE_FEES
from ..models import Correction, Entry
from ..models.payments import RESTORED_KEY
from ..recording import WATCHED, shape_of, sharing_taps, state_of
from .imports import given_up, refuse_if_resting, undo_import
from .opposites import post_opposites


@transaction.atomic
def undo(correction: Correction, *, on: date, reason: str, by: User | None) -> None:
    if not reason.strip():
        raise Refusal("Taking it back needs a reason.")
    ids = sorted(correction.accounts.values_list("pk", flat=True))
    lock_accounts(sharing_taps(ids))
    correction = Correction.objects.select_for_update().get(pk=correction.pk)
    if correction.undone_date:
        raise Refusal(f"This was already taken back on {spell_date(correction.undone_date)}.")
    on = max(on, correction.done_date)
    if correction.imported:
        undo_import(correction, on=on, reason=reason, by=by)
    else:
        sequel = _sequel(correction, ids)
        refuse_if_resting(_what_rests_on(correction, ids, sequel))
        _restore_records(correction, on, f"Taken back: {reason}", by)
        post_opposites(correction, sequel=sequel, on=on, reason=reason, by=by)
        review_accounts(dict.fromkeys(ids, on), by=by)
    correction.undone_date, correction.undone_by, correction.undo_reason = on, by, reason
    correction.save()


def _entries_since(correction: Correction, ids: list[int]) -> QuerySet[Entry]:
    """Those that stand, and are not just the copies that undoing something later left."""
    later = Entry.objects.filter(
        account__in=ids, pk__gt=correction.marks["after"]["entry"], reversal=None, reverses=None
    )
    return later.exclude(source_key__startswith=RESTORED_KEY).order_by("pk")


def _sequel(correction: Correction, ids: list[int]) -> list[int]:
    """The last bill of a service that the act ended, if it had to wait for a read, and the deposit that followed it."""
    spans = [pk for name, pk, before in correction.changes if name == "span" and before and not before["end_date"]]
    ended = set(
        ServiceSpan.objects.filter(pk__in=spans, end_date__isnull=False).values_list("connection_id", flat=True)
    )
    since = _entries_since(correction, ids)
    bills = [
        entry
        for entry in since.filter(kind=Entry.Kind.BILL)
        if entry.bill and {period.connection_id for period in entry.bill.periods.all()} <= ended
    ]
    kinds = [Entry.Kind.DEPOSIT_APPLIED, Entry.Kind.DEPOSIT_INTEREST]
    deposits = since.filter(kind__in=kinds, account__in=[entry.account_id for entry in bills])
    return [entry.pk for entry in (*bills, *deposits)]


def _what_rests_on(correction: Correction, ids: list[int], sequel: list[int]) -> str:
    own, since = Entry.objects.filter(pk__in=correction.entries), _entries_since(correction, ids).exclude(pk__in=sequel)
    later = Correction.objects.filter(accounts__in=ids, pk__gt=correction.pk, undone_date=None).order_by("-pk")
    if correction.marks["shape"] and (other := next((one for one in later if one.marks["shape"]), None)):
        return f"{other}. Take that back first"
    resting = {
        Entry.Kind.BILL: bool(correction.marks["shape"]),
        Entry.Kind.RECOVERY: own.filter(kind=Entry.Kind.WRITE_OFF).exists(),
        Entry.Kind.REFUND: bool(sequel) or own.filter(amount__lt=0).exists(),
        **dict.fromkeys((Entry.Kind.DEPOSIT_APPLIED, Entry.Kind.DEPOSIT_TRANSFER), own.filter(deposit__gt=0).exists()),
    }
    on_new_accounts = since.filter(account__in=correction.made("account")).exclude(kind__in=LATE_FEES)
    if entry := (on_new_accounts | since.filter(kind__in=[kind for kind, rests in resting.items() if rests])).first():
        return f"{entry}, on account {entry.account}"
    if not correction.marks["shape"]:
        return ""
    # A meter that was sealed can be unsealed.
    if order := _orders_done(correction).exclude(type=ServiceOrder.Type.SEAL).first():
        return f"{order}, which a crew has done"
    if shape_of(state_of(ids)) != correction.marks["shape"]:
        return "a later change of the meter, its class or its details"
    return _later_read(correction, ids)


def _orders_done(correction: Correction) -> QuerySet[ServiceOrder]:
    return ServiceOrder.objects.filter(pk__in=correction.made("order"), status=ServiceOrder.Status.COMPLETED)


def _later_read(correction: Correction, ids: list[int]) -> str:
    made = correction.made("read")
    for old in Read.objects.filter(pk__in=made, replaced_key__gt=0):
        if (
            newer := reads_in_force()
            .filter(register=old.register_id, read_date=old.read_date)
            .exclude(pk__in=made)
            .first()
        ):
            return f"the read of meter {newer.register}, {newer}"
    earlier = {before["meter_id"] for name, _, before in correction.changes if name == "installation" and before}
    new_meters = Installation.objects.filter(pk__in=correction.made("installation")).exclude(meter__in=earlier)
    reads = reads_in_force().filter(
        register__meter__in=new_meters.values("meter"), pk__gt=correction.marks["after"]["read"]
    )
    return f"the read of meter {read.register}, {read}" if (read := reads.first()) else ""


def _restore_records(correction: Correction, on: date, reason: str, by: User | None) -> None:
    changed = [(name, pk, before) for name, pk, before in correction.changes if before]
    _remove_what_it_made(correction, on, reason, by)
    # Only one of these may be open at a time, so none is until each has its old dates.
    for name in ("connection", "span", "installation"):
        ids = [pk for table, pk, _ in changed if table == name]
        WATCHED[name].model._default_manager.filter(pk__in=ids).update(end_date=F("start_date"))
    for name, pk, before in changed:
        record = WATCHED[name].model._default_manager.get(pk=pk)
        if isinstance(record, ServiceOrder) and not _may_reopen(record):
            continue
        values = {field: record._meta.get_field(field).to_python(value) for field, value in before.items()}  # type: ignore[union-attr]
        audit.save(record, by=by, reason=reason, **values)
    for order in _orders_done(correction).filter(
        type=ServiceOrder.Type.SEAL, connection__status=MeterClass.ACTIVE, connection__end_date=None
    ):
        instructions = "Unseal the meter now: it was sealed by mistake."
        open_order(order.connection, ServiceOrder.Type.RECONNECT, on=on, instructions=instructions, by=by, urgent=True)


def _may_reopen(order: ServiceOrder) -> bool:
    """A shut-off needs a new notice, and work that a crew has done stays done."""
    return order.type != ServiceOrder.Type.DISCONNECT and (
        order.is_pending or order.status == ServiceOrder.Status.CANCELED
    )


def _remove_what_it_made(correction: Correction, on: date, reason: str, by: User | None) -> None:
    retire(correction.made("read"))
    orders = ServiceOrder.objects.filter(pk__in=correction.made("order"), status__in=ServiceOrder.PENDING)
    cancel_orders(orders, on=on, reason=reason, by=by)
    for name in ("span", "installation", "details", "unusual"):
        for record in WATCHED[name].model._default_manager.filter(pk__in=correction.made(name)):
            vars(record).update(_history_user=by, _change_reason=reason)
            record.delete()
    # These have ledger entries, so they stay, closed on the day they opened.
    for connection in Connection.objects.filter(pk__in=correction.made("connection")):
        audit.save(connection, by=by, reason=reason, end_date=connection.start_date, status=MeterClass.INACTIVE)
    for account in Account.objects.filter(pk__in=correction.made("account")):
        audit.save(
            account, by=by, reason=reason, closed_date=account.opened_date, number=given_up(account.number, account.pk)
        )
