"""Water that went through a meter while nobody was being charged for it."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Min

from core.numbers import nearest
from meters.models import Read
from meters.usage import DoubtfulRead, measure
from office.lookups import among

from ..models import BilledPeriod
from .facts import ConnectionFacts, load_facts


class VacantUse(NamedTuple):
    account_id: int
    connection: ConnectionFacts
    first_day: date
    last_day: date
    gallons: int


def real_read_days(connection: ConnectionFacts) -> list[date]:
    return sorted(
        day
        for place in connection.placements
        for day in place.read_days()
        if all(day in dial.reads and dial.reads[day].kind == Read.Kind.ACTUAL for dial in place.registers)
    )


def use_between(account_id: int, connection: ConnectionFacts, first: date, last: date) -> Iterator[VacantUse]:
    try:
        gallons = nearest(measure(connection.placements, first, last).gallons)
    except DoubtfulRead:
        return
    if gallons:
        yield VacantUse(account_id, connection, first, last, gallons)


def vacant_use(account_ids: Collection[int], *, until: date) -> Iterator[VacantUse]:
    """Before a connection's first bill, and after its last. Use in a pause between two is on the bill that follows."""
    periods = BilledPeriod.objects.filter(bill__account__in=among(account_ids), bill__cancellation=None)
    first_billed = dict(periods.values_list("connection").annotate(Min("from_read_date")))
    for account in load_facts(account_ids, until=until, all_reads=True):
        for connection in (connection for connection in account.connections if connection.placements):
            installed, days = connection.placements[0].start, real_read_days(connection)
            if first := first_billed.get(connection.id):
                yield from use_between(account.id, connection, installed, first)
            if days and not connection.spans:
                yield from use_between(account.id, connection, connection.last_read_date or installed, days[-1])
