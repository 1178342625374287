"""Each change of meter class, with its fee and its service order."""

from collections.abc import Sequence
from datetime import date

from accounts.locks import locked
from accounts.models import Connection, MeterClass
from core.errors import Refusal
from core.money import Cents, dollars
from core.periods import spell_date
from meters.classes import IllegalChange, change_class, check_change, start_charges
from meters.devices import NewRegister, Readings, installed, put_in, take_readings
from meters.models import ServiceOrder
from meters.orders import cancel_orders, open_order, pending_orders
from meters.reads import reads_in_force
from office import audit
from office.models import User
from tariffs.published import rates_of

from ..bills.redoing import redo_bills
from ..ledger.posting import balance_of, fee, post
from ..payments.receiving import Tender, post_payment
from ..recording import recorded
from .closing import end_service, settle_if_closed
from .line_extensions import late_connection_fee

Type = ServiceOrder.Type


def pause_service(
    connection: Connection,
    *,
    on: date,
    reason: str,
    by: User | None,
    readings: Readings | None = None,
    today: date | None = None,
) -> None:
    """Active to inactive. With no reading, the use up to this day is billed from the read taken at sealing."""
    with recorded(f"Pause from {spell_date(on)}", connection.account_id, on=today or on, by=by), locked(connection):
        change_class(connection, MeterClass.INACTIVE, on=on, by=by, reason=reason)
        _stop(connection, on, today or on, reason, readings, by)
        open_order(
            connection, Type.SEAL, on=today or on, instructions="Read the meter, turn it off and seal it.", by=by
        )


def give_up_service(
    connection: Connection,
    *,
    on: date,
    reason: str,
    by: User | None,
    readings: Readings | None = None,
    today: date | None = None,
) -> None:
    """Active or inactive to canceled. When it was the account's last connection, the account closes."""
    today = today or on
    with recorded(f"Service given up on {spell_date(on)}", connection.account_id, on=today, by=by), locked(connection):
        account = connection.account
        change_class(connection, MeterClass.CANCELED, on=on, by=by, reason=reason)
        _stop(connection, on, today, reason, readings, by)
        cancel_orders(pending_orders(Type.SEAL).filter(connection=connection), on=today, reason="To be removed", by=by)
        open_order(
            connection, Type.REMOVE, on=today, instructions="Read the meter, remove it and seal the line.", by=by
        )
        remaining = account.connections.filter(end_date=None).exclude(status=MeterClass.CANCELED)
        if not remaining.exists() and not account.closed_date:
            audit.save(account, by=by, reason=reason, closed_date=on)
        settle_if_closed(account, on=today, by=by)


def _stop(
    connection: Connection, on: date, today: date, reason: str, readings: Readings | None, by: User | None
) -> None:
    was_billed_past = end_service(connection, on=on, today=today, reason=reason, by=by)
    if readings:
        take_readings(connection, on=on, readings=readings, by=by, note=reason)
    if was_billed_past and connection.account.connections.filter(status=MeterClass.ACTIVE, end_date=None).exists():
        # The other meters' days were on those bills too.
        redo_bills([connection.account], since=on, on=today, reason=reason, by=by)


def reconnection_fee(connection: Connection, *, on: date) -> Cents:
    """The tariff's fee for an inactive meter. For a canceled one staff enter the costs."""
    rules = rates_of(connection.account.tariff_id).rules_on(on).meter_classes
    return rules.reconnection_fee if connection.status == MeterClass.INACTIVE else 0


def cost_to_reactivate(connection: Connection, *, on: date, costs: Cents = 0) -> Cents:
    return max(0, balance_of(connection.account_id).owed + reconnection_fee(connection, on=on) + costs)


def reactivate(
    connection: Connection,
    *,
    on: date,
    by: User | None,
    tender: Tender | None = None,
    costs: Cents | None = None,
    readings: Readings | None = None,
    reason: str = "Reconnection paid",
) -> None:
    """Inactive or canceled to active, once the fee or costs and every earlier bill are paid. All of it, or nothing."""
    with locked(connection):
        check_change(connection, MeterClass.ACTIVE, on=on)
        if connection.status not in (MeterClass.INACTIVE, MeterClass.CANCELED):
            raise IllegalChange("This meter has never been in service. Connect it instead.")
        if (connection.status == MeterClass.CANCELED) != (costs is not None) or (costs or 0) < 0:
            raise Refusal("Enter the reconnection and meter costs for a canceled meter, and for no other.")
        needed = cost_to_reactivate(connection, on=on, costs=costs or 0)
        if (tender.amount if tender else 0) < needed:
            raise Refusal(f"Reconnection needs {dollars(needed)}: its own cost and everything already owed.")
        _read_if_never_sealed(connection, on, readings, by)
        description = "Reconnection fee" if costs is None else "Reconnection and meter costs"
        _charge(connection, reconnection_fee(connection, on=on) + (costs or 0), description, on, by)
        if tender:
            post_payment(connection.account, tender, on=on, by=by)
        # Whatever shut the water off before has been paid for with the rest.
        audit.save(connection, by=by, reason=reason, shut_off_date=None)
        was_removed = connection.status == MeterClass.CANCELED and not installed(connection)
        change_class(connection, MeterClass.ACTIVE, on=on, by=by, reason=reason)
        if connection.account.closed_date:
            audit.save(connection.account, by=by, reason=reason, closed_date=None)
        cancel_orders(pending_orders(Type.SEAL, Type.REMOVE).filter(connection=connection), on=on, reason=reason, by=by)
        if was_removed:
            # Charges start when the crew has put the meter in.
            open_order(connection, Type.INSTALL, on=on, instructions="Install a meter and turn the water on.", by=by)
        else:
            start_charges(connection, on=on)
            open_order(connection, Type.RECONNECT, on=on, instructions="Unseal the meter and turn the water on.", by=by)


def _read_if_never_sealed(connection: Connection, on: date, readings: Readings | None, by: User | None) -> None:
    """With no read since the pause began, the next one would put the use after the pause into the days before it."""
    installation, span = installed(connection), connection.spans.last()
    since = span.end_date if span and span.end_date else date.min
    if installation and (
        readings or not reads_in_force().filter(register__meter=installation.meter, read_date__gte=since)
    ):
        take_readings(connection, on=on, readings=readings or {}, by=by, note="Reconnected")


def connect(
    connection: Connection,
    *,
    on: date,
    by: User | None,
    registers: Sequence[NewRegister] = (),
    readings: Readings | None = None,
) -> None:
    """Line extension or subdivision to active: the meter, a new one or the one on record, is in and running."""
    with locked(connection):
        check_change(connection, MeterClass.ACTIVE, on=on)
        if connection.status not in (MeterClass.LINE_EXTENSION, MeterClass.SUBDIVISION):
            raise IllegalChange("This meter has been in service before. Reconnect it instead.")
        _charge(connection, late_connection_fee(connection, on=on), "Additional connection fee", on, by)
        if installed(connection):
            readings = readings or {register.number: register.reading for register in registers}
            take_readings(connection, on=on, readings=readings, by=by, note="Connected")
        else:
            put_in(connection, on=on, registers=registers, by=by, reason="Connected")
        change_class(connection, MeterClass.ACTIVE, on=on, by=by, reason="Connected")
        start_charges(connection, on=on)


def _charge(connection: Connection, cents: Cents, description: str, on: date, by: User | None) -> None:
    if cents:
        version = rates_of(connection.account.tariff_id).nearest_version(on)
        key = f"class-change:{connection.pk}:{connection.history.count()}"
        citation = version.cite(version.rules.meter_classes.cite)
        post(fee(connection.account_id, cents, on=on, description=description, key=key, citation=citation), by=by)
