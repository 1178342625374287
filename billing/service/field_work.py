"""Starting and finishing service orders. The office and the crews' devices both come through here."""

from collections.abc import Sequence
from datetime import date, timedelta

from accounts.locks import lock_accounts, locked
from accounts.models import Account, Connection, MeterClass
from core.errors import Refusal
from core.periods import spell_date
from meters.classes import start_charges, stop_charges
from meters.devices import NewRegister, Readings, installed, put_in, take_out, take_readings
from meters.models import ServiceOrder
from meters.orders import cancel_orders, close_order, open_order, pending_orders, refuse_closed
from meters.past import after_last_real_read, exchange
from office import audit
from office.models import User
from tariffs.published import rates_of

from ..bills.redoing import redo_bills
from ..collections.findings import Findings
from ..collections.review import review_account
from ..collections.shutoff import Verdict, explain_shutoff, judge, record_shutoff
from ..collections.standing import standing_of
from ..ledger.allocating import allocate
from ..ledger.posting import fee, post
from ..models import Entry
from ..recording import recorded, sharing_taps
from .closing import settle_if_closed

Status, Type = ServiceOrder.Status, ServiceOrder.Type

# The others open by themselves, from the account's facts.
BY_HAND = (Type.REREAD, Type.LEAK_CHECK, Type.EXCHANGE, Type.INSTALL)


class DoNotDisconnect(Refusal):
    pass


def request_work(
    connection: Connection, order_type: str, *, on: date, instructions: str, by: User | None
) -> ServiceOrder:
    if order_type not in BY_HAND:
        raise Refusal(f"A {order_type} order opens by itself, when the account calls for it.")
    with locked(connection):
        has_meter = installed(connection) is not None
        if order_type != Type.LEAK_CHECK and has_meter == (order_type == Type.INSTALL):
            raise Refusal(f"This connection {'already has a' if has_meter else 'has no'} meter.")
        return open_order(connection, order_type, on=on, instructions=instructions, by=by)


def start_order(order: ServiceOrder, *, on: date, by: User | None) -> None:
    """A disconnection is checked once more under the account's lock, so no payment can slip past it."""
    connection, verdict = order.connection, None
    with locked(connection):
        if order.type == Type.DISCONNECT:
            review_account(connection.account, on=on, by=by)
            verdict = explain_shutoff(connection.account, on=on)
        order.refresh_from_db()
        if order.status == Status.OPEN and (verdict is None or verdict.allowed):
            audit.save(order, by=by, reason="Started", status=Status.STARTED)
    # Raised out here, so that an order canceled just now stays canceled.
    if verdict and (not verdict.allowed or order.status == Status.CANCELED):
        raise DoNotDisconnect("Do not disconnect. The account is paid or protected, or no shut-off is allowed today.")
    refuse_closed(order)


def report_not_done(order: ServiceOrder, *, on: date, reason: str, by: User | None) -> None:
    """Work that the account still needs is ordered again: a disconnection by the daily job, the rest at once."""
    if not reason.strip():
        raise Refusal("Say why the work was not done.")
    with locked(order.connection):
        order.refresh_from_db()
        refuse_closed(order)
        close_order(order, Status.NOT_DONE, on=on, outcome=reason, by=by)
        if order.type not in (*BY_HAND, Type.DISCONNECT) or (
            order.type == Type.INSTALL and not order.connection.spans.filter(end_date=None)
        ):
            open_order(order.connection, order.type, on=on, instructions=order.instructions, by=by, urgent=order.urgent)


def cancel_order(order: ServiceOrder, *, on: date, reason: str, by: User | None) -> None:
    if order.type in (Type.DISCONNECT, Type.RECONNECT):
        raise Refusal("This order follows the account. To stop a shut-off, take a payment or start a protection.")
    with locked(order.connection):
        order.refresh_from_db()
        refuse_closed(order)
        cancel_orders([order], on=on, reason=reason, by=by)


def connection_now(order: ServiceOrder) -> Connection:
    """The tap may have passed to the next customer since the order was written."""
    return order.connection.tap.connections.filter(end_date=None).first() or order.connection


def complete_order(
    order: ServiceOrder,
    *,
    on: date,
    by: User | None,
    readings: Readings | None = None,
    registers: Sequence[NewRegister] = (),
    note: str = "",
    today: date | None = None,
) -> None:
    """Record what the crew did on the day they did it, even if the order had been canceled meanwhile."""
    today, readings = today or on, readings or {}
    connection = connection_now(order)
    with locked(order.connection):
        lock_accounts([connection.account_id])
        connection.refresh_from_db()
        order.refresh_from_db()
        if order.status != Status.CANCELED:
            refuse_closed(order)
        if on < order.opened_date:
            raise Refusal(f"{order} was not opened until {order.opened_date}.")
        # Canceled only after the crew had been, it was still wanted when they went.
        was_wanted = order.is_pending or on < (order.closed_date or on)
        close_order(order, Status.COMPLETED, on=on, outcome=note or "Done", by=by)
        reason = str(order)
        match order.type:
            case Type.EXCHANGE:
                exchange_meter(
                    connection, on=on, old_readings=readings, registers=registers, by=by, reason=reason, today=today
                )
            case Type.INSTALL:
                _install(connection, on, registers, by, reason)
            case Type.REMOVE if installed(connection):
                take_out(connection, on=on, readings=readings, by=by, reason=reason)
            case _ if installed(connection) and (readings or order.type in (Type.SEAL, Type.REREAD)):
                take_readings(connection, on=on, readings=readings, by=by, note=reason)
        _follow_up(order, connection, was_wanted, on, by)
        if order.type == Type.DISCONNECT:
            # The customer may have paid between the work and its keying.
            review_account(connection.account, on=today, by=by)
        settle_if_closed(connection.account, on=today, by=by)


def _follow_up(order: ServiceOrder, connection: Connection, was_wanted: bool, on: date, by: User | None) -> None:
    if order.type == Type.DISCONNECT:
        _record_shutoff(order, connection, was_wanted, on, by)
    elif order.type == Type.RECONNECT:
        audit.save(connection, by=by, reason=str(order), shut_off_date=None)
    elif order.type in (Type.SEAL, Type.REMOVE) and connection.status == MeterClass.ACTIVE:
        _undo(order, connection, on, by)


def _undo(order: ServiceOrder, connection: Connection, on: date, by: User | None) -> None:
    remedy = Type.INSTALL if order.type == Type.REMOVE else Type.RECONNECT
    instructions = f"Restore the water now: {str(order).lower()} no longer stood when it was carried out."
    open_order(connection, remedy, on=on, instructions=instructions, by=by, urgent=True)


def _record_shutoff(order: ServiceOrder, connection: Connection, was_wanted: bool, on: date, by: User | None) -> None:
    account = connection.account
    standing, findings = standing_of(account), Findings()
    verdict = judge(standing, on=on, paid_by=on)
    if verdict.allowed and not was_wanted:
        verdict = Verdict(False, f"{order} had been canceled.")
    already_off = account.connections.filter(shut_off_date__isnull=False, end_date=None).exists()
    if not connection.shut_off_date:
        record_shutoff(standing, verdict, findings, on=on)
        findings.save(by=by)
    audit.save(connection, by=by, reason=str(order), shut_off_date=connection.shut_off_date or on)
    cancel_orders(pending_orders(Type.DISCONNECT).filter(connection=connection), on=on, reason="Already off", by=by)
    if not verdict.allowed:
        if connection.status == MeterClass.ACTIVE:
            _undo(order, connection, on, by)
        return
    version = rates_of(account.tariff_id).version_on(on)
    rule = standing.rules_on(on).disconnection
    # One fee for the shut-off, however many meters it takes.
    if rule and rule.fee and verdict.bill and not already_off:
        draft = fee(
            account.pk,
            rule.fee,
            on=on,
            kind=Entry.Kind.DISCONNECTION_FEE,
            description="Disconnection fee",
            key=f"disconnection-fee:{order.pk}",
            citation=version.cite(rule.cite),
            bill_id=verdict.bill.bill_id,
        )
        post(draft, by=by)
    if rule and rule.restore_on == "arrears" and not already_off:
        # Money that came between the work and its keying goes where it would have: to the arrears.
        allocate([account.pk], again_since={account.pk: on + timedelta(1)})


def _install(connection: Connection, on: date, registers: Sequence[NewRegister], by: User | None, reason: str) -> None:
    if connection.billed_periods.filter(end_date__gt=on, bill__cancellation=None).exists():
        raise Refusal(f"Days after {on} are already billed without this meter. Give a later date.")
    had_meter = connection.installations.exists()
    put_in(connection, on=on, registers=registers, by=by, reason=reason)
    if connection.status == MeterClass.ACTIVE:
        if not had_meter:
            # The days before were unmetered, and are billed so.
            stop_charges(connection, on=on)
        start_charges(connection, on=on)


def exchange_meter(
    connection: Connection,
    *,
    on: date,
    old_readings: Readings,
    registers: Sequence[NewRegister],
    by: User | None,
    reason: str = "Meter exchanged",
    today: date | None = None,
) -> None:
    """A bill adds both meters' use, and weights each size by its days. Any that was issued since is put right."""
    today = today or on
    with recorded(f"Meter exchange of {spell_date(on)}", connection.account_id, on=today, by=by), locked(connection):
        meter = exchange(connection, on=on, old_readings=old_readings, registers=registers, by=by, reason=reason)
        accounts = Account.objects.filter(pk__in=sharing_taps([connection.account_id]))
        redo_bills(accounts, since=after_last_real_read(connection, on), on=today, reason=reason, by=by)
        if (now := installed(connection)) is None or now.meter != meter:
            return
        for order in pending_orders().filter(connection=connection):
            if order.type == Type.EXCHANGE:
                close_order(order, Status.COMPLETED, on=on, outcome=reason, by=by)
            else:
                audit.save(order, by=by, reason=reason, meter=meter)
