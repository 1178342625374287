"""Opening and closing service orders. What completing one does to an account is in billing.service.field_work."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from accounts.locks import locked
from accounts.models import Connection
from core.errors import Refusal
from office import audit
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


def close_order(order: ServiceOrder, status: str, *, on: date, outcome: str, by: User | None) -> None:
    audit.save(order, by=by, reason=outcome, status=status, closed_date=max(on, order.opened_date), outcome=outcome)


def cancel_orders(orders: Iterable[ServiceOrder], *, on: date, reason: str, by: User | None) -> None:
    for order in orders:
        close_order(order, ServiceOrder.Status.CANCELED, on=on, outcome=reason, by=by)


def assign_order(
    order: ServiceOrder, *, crew: User | None, scheduled_date: date | None, urgent: bool, by: User | None
) -> None:
    with locked(order.connection):
        order.refresh_from_db()
        refuse_closed(order)
        audit.change(order, by=by, reason="Assigned", assigned_to=crew, scheduled_date=scheduled_date, urgent=urgent)
