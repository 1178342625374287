"""Whose order it is. The work itself goes through billing.service.field_work, as it does from the office."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet

from accounts.locks import locked
from billing.service import field_work
from billing.service.field_work import DoNotDisconnect
from core.errors import Refusal
from meters.devices import NewRegister, Readings
from meters.models import ServiceOrder
from meters.orders import pending_orders, refuse_closed
from office import audit
from office.models import User

from . import limits
from .errors import ErrorCode, Problem
from .models import Device, Visit
from .visits import Report, question_if_doubtful, stops_by_number

Type = ServiceOrder.Type


class Closing(NamedTuple):
    visit: Visit
    # Orders that wait at the same tap.
    follow_up: list[int]
    restore_water: bool


def visible_orders(*, today: date, crew: User) -> QuerySet[ServiceOrder]:
    """Old orders are the record of who was shut off, which no job needs."""
    return ServiceOrder.objects.filter(
        Q(status__in=ServiceOrder.PENDING) | Q(closed_date__gte=today - limits.CLOSED_ORDERS) | Q(assigned_to=crew)
    )


@contextmanager
def _held(order: ServiceOrder) -> Iterator[None]:
    with locked(order.connection):
        order.refresh_from_db()
        yield


def _refuse_if_taken(order: ServiceOrder, crew: User) -> None:
    if order.assigned_to_id not in (None, crew.pk):
        raise Problem(ErrorCode.ORDER_TAKEN, f"{order} is assigned to {order.assigned_to}.")


def _take(order: ServiceOrder, crew: User) -> None:
    if order.assigned_to_id != crew.pk:
        audit.save(order, by=crew, reason="Claimed", assigned_to=crew)


def claim(order: ServiceOrder, *, by: User) -> None:
    with _held(order):
        refuse_closed(order)
        _refuse_if_taken(order, by)
        _take(order, by)


def start(order: ServiceOrder, *, today: date, by: User) -> None:
    """Starting claims the order too."""
    with _held(order):
        if order.is_pending:
            _refuse_if_taken(order, by)
            if order.type == Type.DISCONNECT and (order.scheduled_date or today) > today:
                message = f"Do not disconnect. The office has scheduled this for {order.scheduled_date}."
                raise Problem(ErrorCode.DO_NOT_DISCONNECT, message)
        try:
            field_work.start_order(order, on=today, by=by)
        except DoNotDisconnect as error:
            refusal = error
        else:
            return _take(order, by)
    # Raised out here, so that an order canceled just now stays canceled.
    raise refusal


def complete(
    order: ServiceOrder,
    report: Report,
    *,
    readings: Readings,
    new_meter: Sequence[NewRegister],
    device: Device,
    now: datetime,
) -> Closing:
    if new_meter and order.type not in (Type.INSTALL, Type.EXCHANGE):
        raise Refusal(f"{order} puts in no meter, so it takes no new_meter.")
    if readings and order.type == Type.INSTALL:
        raise Refusal("Give an installed meter's first reading in new_meter.")
    crew, day = device.user, report.day(now)
    with _held(order):
        # Work done without signal still counts if the office has passed the order on meanwhile.
        if not order.history.filter(assigned_to=crew).exists():
            _refuse_if_taken(order, crew)
        _take(order, crew)
        field_work.complete_order(
            order, on=day, by=crew, readings=readings, registers=new_meter, note=report.note, today=now.date()
        )
        return _close(order, report, device, now, doubt=" ".join(_doubts(order, readings, day)))


def _doubts(order: ServiceOrder, readings: Readings, day: date) -> Iterator[str]:
    stops = stops_by_number(readings, first_day=day)
    for number in readings:
        here = (s for s in stops[number] if s.covers(day) and s.installation.connection.tap == order.connection.tap)
        stop = next(here, None)
        if stop is None or day not in stop.dial(number).reads:
            raise Refusal(f"Meter {number} is not on this connection.")
        if doubt := question_if_doubtful(stop, stop.dial(number), day):
            yield doubt


def report_not_done(order: ServiceOrder, report: Report, *, device: Device, now: datetime) -> Closing:
    with _held(order):
        if order.is_pending:
            _refuse_if_taken(order, device.user)
            _take(order, device.user)
        field_work.report_not_done(order, on=report.day(now), reason=report.note, by=device.user)
        return _close(order, report, device, now)


def _close(order: ServiceOrder, report: Report, device: Device, now: datetime, doubt: str = "") -> Closing:
    visit = report.visit(device=device, now=now, connection=order.connection, order=order, doubt=doubt)
    visit.save()
    waiting = list(pending_orders().filter(connection__tap=order.connection.tap_id))
    turned_off = order.status == order.Status.COMPLETED and order.type in (Type.DISCONNECT, Type.SEAL, Type.REMOVE)
    restore = turned_off and any(other.type in (Type.RECONNECT, Type.INSTALL) and other.urgent for other in waiting)
    return Closing(visit, [other.pk for other in waiting], restore)
