"""The five meter classes, the changes allowed between them, and the days that are charged for."""

from datetime import date
from itertools import pairwise

from accounts.models import Connection, MeterClass, ServiceSpan
from core.errors import Refusal
from core.numbers import Number
from office import audit
from office.models import User

from .models import Read
from .usage import Placement

ALLOWED: dict[str, tuple[MeterClass, ...]] = {
    MeterClass.ACTIVE: (MeterClass.INACTIVE, MeterClass.CANCELED),
    MeterClass.INACTIVE: (MeterClass.ACTIVE, MeterClass.CANCELED),
    MeterClass.CANCELED: (MeterClass.ACTIVE,),
    MeterClass.LINE_EXTENSION: (MeterClass.ACTIVE,),
    MeterClass.SUBDIVISION: (MeterClass.ACTIVE,),
}


class IllegalChange(Refusal):
    pass


def check_change(connection: Connection, to: str, *, on: date) -> None:
    was, wanted = MeterClass(connection.status).label.lower(), MeterClass(to).label.lower()
    if connection.end_date:
        raise IllegalChange(f"This connection passed to another account on {connection.end_date}.")
    if to not in ALLOWED[connection.status]:
        others = " or ".join(other.label.lower() for other in ALLOWED[connection.status])
        raise IllegalChange(f"A meter can't go from {was} to {wanted}. From {was} it can only become {others}.")
    if on < connection.status_date:
        raise IllegalChange(f"The meter has been {was} since {connection.status_date}, so it can't change on {on}.")


def change_class(connection: Connection, to: str, *, on: date, by: User | None, reason: str) -> None:
    check_change(connection, to, on=on)
    audit.save(connection, by=by, reason=reason, status=to, status_date=on)


def start_charges(connection: Connection, *, on: date, minimum_only: bool = False) -> None:
    last = connection.spans.last()
    if last and last.end_date is None:
        if last.minimum_only == minimum_only:
            return
        stop_charges(connection, on=on)
    start = max(on, last.end_date or last.start_date) if last else on
    ServiceSpan.objects.create(connection=connection, start_date=start, minimum_only=minimum_only)


def stop_charges(connection: Connection, *, on: date) -> None:
    if span := connection.spans.filter(end_date=None).first():
        span.end_date = max(on, span.start_date)
        span.save(update_fields=["end_date"])


def _real_readings(placement: Placement) -> list[tuple[date, list[Number]]]:
    """For each day on which every register was really read, latest first."""
    return [
        (day, [dial.reads[day].value for dial in placement.registers])
        for day in sorted(placement.read_days(), reverse=True)
        if all(day in dial.reads and dial.reads[day].kind == Read.Kind.ACTUAL for dial in placement.registers)
    ]


def shows_use(placements: list[Placement]) -> bool:
    return any(a[1] != b[1] for placement in placements for a, b in pairwise(_real_readings(placement)))


def idle_between(placements: list[Placement]) -> tuple[date, date] | None:
    """The first and last real reads of the unbroken stretch, up to the latest read, in which no register moved."""
    since = until = None
    for placement in reversed(placements):
        latest = None
        for day, values in _real_readings(placement):
            if since and until and latest and values != latest:
                return since, until
            since, until, latest = day, until or day, values
    return (since, until) if since and until else None
