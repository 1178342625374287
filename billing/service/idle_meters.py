"""Meters that go unused for long enough become inactive, and then canceled."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain

from django.db.models import QuerySet

from accounts.locks import locked
from accounts.models import FIRE_LINE, HYDRANT, Connection, MeterClass
from core.periods import add_months
from meters.classes import idle_between, shows_use
from meters.placements import load_placements
from meters.usage import Placement
from office.bulk import batches
from office.lookups import among, each_since
from tariffs.published import all_rates
from tariffs.rating.rules import MeterClasses

from ..collections.standing import standing_of
from ..models import Balance, Bill
from .class_changes import give_up_service, pause_service


def reclass_idle_meters(*, on: date) -> Counter[str]:
    done: Counter[str] = Counter()
    for tariff_id, rates in all_rates().items():
        rules = rates.rules_on(on).meter_classes
        if not rules.inactive_after_months and not rules.canceled_after_months:
            continue
        # A fire line is meant to stand unused, and a hydrant meter goes back under its rental.
        candidates = Connection.objects.filter(account__tariff=tariff_id, end_date=None, status_date__lte=on).exclude(
            services__in=[FIRE_LINE, HYDRANT]
        )
        inactive = candidates.filter(status=MeterClass.INACTIVE)
        active = candidates.filter(status=MeterClass.ACTIVE)
        owing = (_not_used_lately(active.filter(account__in=among(ids)), rules, on) for ids in _overdue_accounts(on))
        for batch in batches(chain(inactive, *owing), 1000):
            placements = _placements(batch, rules, on)
            for connection in batch:
                if _idle_long_enough(connection, placements[connection.pk], rules, on):
                    done.update(_reclass(connection, rules, on))
    return done


def _overdue_accounts(on: date) -> Iterator[set[int]]:
    """Asked a batch at a time: as one query, PostgreSQL's plan takes hours on a city."""
    owing = Balance.objects.filter(owed__gt=0, unsettled_since__lte=on).values_list("pk", "unsettled_since")
    for batch in batches(owing, 1000):
        since = {pk: day for pk, day in batch if day}
        bills = Bill.objects.filter(each_since(since, "account_id", "bill_date"), due_date__lt=on)
        yield set(bills.values_list("account_id", flat=True))


def _not_used_lately(connections: QuerySet[Connection], rules: MeterClasses, on: date) -> Iterable[Connection]:
    """The last reads or two rule out nearly every meter, and so spare loading a year of them."""
    if not rules.inactive_after_months:
        return []
    # Reads are loaded from the start of a month, so this stays within the months asked for.
    lately = add_months(on, -min(2, rules.inactive_after_months - 1))
    ids = connections.values_list("pk", flat=True)
    placements = load_placements(dict.fromkeys(ids, lately))
    return connections.filter(pk__in=among(pk for pk in ids if not shows_use(placements[pk])))


def _placements(connections: list[Connection], rules: MeterClasses, on: date) -> dict[int, list[Placement]]:
    # Twice the months asked for, so that a read from before them is among those loaded.
    lately = add_months(on, -2 * (rules.inactive_after_months or 0))
    return load_placements({c.pk: lately if c.status == MeterClass.ACTIVE else date.min for c in connections})


def _idle_long_enough(
    connection: Connection, placements: list[Placement], rules: MeterClasses, on: date
) -> tuple[date, date] | None:
    """If so, the day of the last use and the day of the last read."""
    idle = idle_between(placements)
    if idle is None or idle[1] > on or connection.end_date:
        return None
    since, last_read = idle
    if connection.status == MeterClass.ACTIVE and rules.inactive_after_months:
        # Only a real read shows that a meter was unused: one that nobody reads is never sealed.
        since = max(since, connection.status_date)
        return (since, last_read) if last_read >= add_months(since, rules.inactive_after_months) else None
    if connection.status == MeterClass.INACTIVE and rules.canceled_after_months:
        # With no read since the pause, the meter may have been used right up to it.
        since = connection.status_date if last_read < connection.status_date else since
        return (since, last_read) if on >= add_months(since, rules.canceled_after_months) else None
    return None


def _reclass(connection: Connection, rules: MeterClasses, on: date) -> list[str]:
    with locked(connection):
        idle = _idle_long_enough(connection, _placements([connection], rules, on)[connection.pk], rules, on)
        if idle is None:
            return []
        since, last_read = idle
        standing = standing_of(connection.account)
        if standing.protections_on(on):
            return []
        if connection.status == MeterClass.INACTIVE:
            give_up_service(connection, on=on, reason=f"No use since {since}", by=None)
            return ["canceled"]
        if not standing.past_due(on):
            return []
        billed = connection.billed_periods.filter(bill__cancellation=None).values_list("end_date", flat=True)
        reason = f"No use since {since}, and bills are past due"
        pause_service(
            connection, on=max([last_read, *billed.filter(end_date__lte=on)]), today=on, reason=reason, by=None
        )
        return ["made_inactive"]
