"""Moving out, moving in, and both at once."""

from datetime import date

from accounts.locks import locked
from accounts.models import Account, Connection, Customer, MeterClass
from core.errors import Refusal
from core.periods import spell_date
from meters.classes import change_class
from meters.devices import Readings, installed
from meters.models import ServiceOrder
from meters.orders import cancel_orders, open_order, pending_orders
from meters.past import installations_from, pass_meters, read_on_the_day
from office import audit
from office.models import User

from ..bills.redoing import redo_bills
from ..recording import recorded
from .closing import end_service, settle_if_closed
from .late_moves import copy_details, has_gone_on_since, passed_on, take_over
from .opening import add_connection, open_account

Type = ServiceOrder.Type


def move_out(
    account: Account,
    *,
    on: date,
    by: User | None,
    readings: Readings | None = None,
    forwarding_address: str = "",
    today: date | None = None,
) -> None:
    """Close the account and leave its meters for the next occupant. The final bill comes once they are read."""
    today, reason = today or on, "Moved out"
    with recorded(f"Move-out of {spell_date(on)}", account.pk, on=today, by=by), locked(account):
        if account.closed_date:
            raise Refusal(f"This account was already closed on {account.closed_date}.")
        connections = _current(account, readings)
        if account.connections.filter(rental__isnull=False, rental__returned_date=None).exists():
            raise Refusal("This account has a rented hydrant meter. Take the meter back instead.")
        if on < (latest := max([account.opened_date, *(connection.status_date for connection in connections)])):
            raise Refusal(f"The move-out can't be before {latest}, when a service here began or changed.")
        for connection in connections:
            end_service(connection, on=on, today=today, reason=reason, by=by)
            if own := _own(connection, readings):
                read_on_the_day(installations_from(connection, on)[0], on=on, readings=own, by=by, note=reason)
            if connection.status == MeterClass.ACTIVE:
                change_class(connection, MeterClass.INACTIVE, on=on, by=by, reason=reason)
                if installed(connection):
                    open_order(
                        connection, Type.SEAL, on=today, instructions="Vacant: read the meter and seal it.", by=by
                    )
        if forwarding_address:
            audit.save(account.customer, by=by, reason=reason, mailing_address=forwarding_address)
        audit.save(account, by=by, reason=reason, closed_date=on)
        settle_if_closed(account, on=today, by=by)


def move_in(
    previous: Account,
    *,
    customer: Customer,
    on: date,
    by: User | None,
    readings: Readings | None = None,
    number: str = "",
    today: date | None = None,
) -> Account:
    """Open a new account on a closed one's meters. It starts with no balance, whatever the last customer owes."""
    today = today or on
    with recorded(f"Move-in of {spell_date(on)}", previous.pk, on=today, by=by), locked(previous):
        if previous.closed_date is None or on < previous.closed_date:
            raise Refusal(f"Account {previous} must be moved out on or before {on} first.")
        connections = _current(previous, readings)
        if not connections:
            raise Refusal(f"Someone has already moved in after account {previous}.")
        account = open_account(
            customer=customer,
            premises=previous.premises,
            tariff=previous.tariff,
            cycle=previous.cycle,
            number=number,
            on=on,
            by=by,
        )
        for connection in connections:
            _hand_over(connection, account, on, today, _own(connection, readings), by)
        # If the move-out was reported late, the bills that it canceled had the newcomer's days in them.
        redo_bills([previous, account], since=on, on=today, reason=f"Moved in on {on}", by=by)
        settle_if_closed(previous, on=today, by=by)
        return account


def transfer(
    account: Account,
    *,
    customer: Customer,
    on: date,
    by: User | None,
    readings: Readings | None = None,
    forwarding_address: str = "",
    number: str = "",
    today: date | None = None,
) -> Account:
    """One customer leaves and the next arrives on the same day and the same reads."""
    today = today or on
    with recorded(f"Change of occupant on {spell_date(on)}", account.pk, on=today, by=by), locked(account):
        if has_gone_on_since(account, on):
            if forwarding_address:
                audit.save(account.customer, by=by, reason="Moved out", mailing_address=forwarding_address)
            return take_over(
                account, customer=customer, on=on, readings=readings or {}, number=number, today=today, by=by
            )
        move_out(account, on=on, readings=readings, forwarding_address=forwarding_address, today=today, by=by)
        return move_in(account, customer=customer, on=on, number=number, today=today, by=by)


def _current(account: Account, readings: Readings | None) -> list[Connection]:
    connections = list(account.connections.filter(end_date=None))
    known = {number for connection in connections for number in _numbers(connection)}
    if stray := set(readings or {}) - known:
        raise Refusal(f"Meter {min(stray)} is not on account {account}.")
    return connections


def _own(connection: Connection, readings: Readings | None) -> Readings:
    return {number: readings[number] for number in _numbers(connection) if readings and number in readings}


def _numbers(connection: Connection) -> list[str]:
    """Of every register that it has had, since a move may be reported after an exchange."""
    return list(connection.installations.values_list("meter__registers__number", flat=True))


def _hand_over(old: Connection, account: Account, on: date, today: date, readings: Readings, by: User | None) -> None:
    reason = f"Passed to account {account}"
    # A meter left idle by the move itself comes back with no fee. One paused or canceled before keeps its class.
    vacated = old.status == MeterClass.INACTIVE and old.status_date == old.account.closed_date
    sealed = old.orders.filter(type=Type.SEAL, status=ServiceOrder.Status.COMPLETED, closed_date__gte=old.status_date)
    water_off = vacated and (old.shut_off_date is not None or sealed.exists())
    carried = [] if vacated else list(pending_orders(Type.SEAL, Type.REMOVE).filter(connection=old))
    cancel_orders(pending_orders().filter(connection=old), on=today, reason=reason, by=by)
    audit.save(old, by=by, reason=reason, end_date=on)
    new = add_connection(
        account,
        details=passed_on(old, old.tariff_inputs),
        on=on,
        by=by,
        status=MeterClass.ACTIVE if vacated else old.status,
        tap=old.tap,
        reason="Moved in",
    )
    pass_meters(old, new, on=on, readings=readings, by=by, reason=reason)
    copy_details(old, new)
    if old.status == MeterClass.LINE_EXTENSION:
        audit.save(new, by=by, reason="The months to connect count from the purchase", status_date=old.status_date)
    for order in carried:
        open_order(new, order.type, on=today, instructions=order.instructions, by=by)
    if water_off:
        open_order(new, Type.RECONNECT, on=today, instructions="New customer: turn the water on.", by=by)
