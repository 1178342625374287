"""Opening and closing service orders. What completing one does to an account is in billing.service.field_work."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from accounts.locks import locked
from accounts.models import Connection
from core.errors import Refusal
from office import audit
from office.lookups import among
from office.models import User

from .models import Installation, ServiceOrder


class OrderClosed(Refusal):
    pass


def refuse_closed(order: ServiceOrder) -> None:
    if not order.is_pending:
        raise OrderClosed(f"{order} is {order.get_status_display().lower()}.")


def pending_orders(*types: str) -> QuerySet[ServiceOrder]:
    orders = ServiceOrder.objects.filter(status__in=ServiceOrder.PENDING)
    return orders.filter(type__in=types) if types else orders


def open_order(
    connection: Connection, order_type: str, *, on: date, instructions: str, by: User | None, urgent: bool = False
) -> ServiceOrder:
    """An order of this type that is already waiting is kept, and made urgent if this one is."""
    if order := pending_orders(order_type).filter(connection=connection).first():
        if urgent and not order.urgent:
            audit.save(order, by=by, reason=instructions, urgent=True, instructions=instructions)
        return order
    meter_id = (
        Installation.objects.filter(connection=connection, end_date=None).values_list("meter_id", flat=True).first()
    )
    order = ServiceOrder(
        connection=connection,
        meter_id=meter_id,
        type=order_type,
        urgent=urgent,
        instructions=instructions,
        opened_date=on,
    )
    return audit.save(order, by=by, reason=instructions)


class NewOrder(NamedTuple):
    connection_id: int
    opened_date: date
    instructions: str
    urgent: bool = False


def open_orders(order_type: str, wanted: Sequence[NewOrder], *, reason: str, by: User | None) -> int:
    """`open_order` for many connections at once. Returns how many are new."""
    ids = among(new.connection_id for new in wanted)
    waiting = {order.connection_id: order for order in pending_orders(order_type).filter(connection_id__in=ids)}
    meters = dict(
        Installation.objects.filter(connection_id__in=ids, end_date=None).values_list("connection_id", "meter_id")
    )
    rows = []
    for new in wanted:
        if (order := waiting.get(new.connection_id)) is None:
            rows.append((*new, meters.get(new.connection_id), str(order_type)))
        elif new.urgent and not order.urgent:
            audit.save(order, by=by, reason=new.instructions, urgent=True, instructions=new.instructions)
    return len(audit.insert(ServiceOrder, [*NewOrder._fields, "meter_id", "type"], rows, by=by, reason=reason))


def close_order(order: ServiceOrder, status: str, *, on: date, outcome: str, by: User | None) -> None:
    audit.save(order, by=by, reason=outcome, status=status, closed_date=max(on, order.opened_date), outcome=outcome)


def cancel_orders(orders: Iterable[ServiceOrder], *, on: date, reason: str, by: User | None) -> None:
    canceled = list(orders)
    for order in canceled:
        order.status, order.closed_date, order.outcome = (
            ServiceOrder.Status.CANCELED,
            max(on, order.opened_date),
            reason,
        )
    audit.update(ServiceOrder, canceled, ["status", "closed_date", "outcome"], by=by, reason=reason)


def assign_order(
    order: ServiceOrder, *, crew: User | None, scheduled_date: date | None, urgent: bool, by: User | None
) -> None:
    with locked(order.connection):
        order.refresh_from_db()
        refuse_closed(order)
        audit.change(order, by=by, reason="Assigned", assigned_to=crew, scheduled_date=scheduled_date, urgent=urgent)
