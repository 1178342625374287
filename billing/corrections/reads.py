"""Reads on the wrong day, crossed meters and stuck ones."""

from datetime import date

from django.db.models import Q

from accounts.models import Account, Connection
from core.errors import Refusal
from core.numbers import divide, nearest
from core.periods import Period, spell_date
from meters.models import Installation, Read
from meters.past import installations_from, swap
from meters.prorating import dial_of, fill_in, record_share, share_again, turn
from meters.reads import accept, reads_in_force, record_read, retire
from office.models import User

from ..bills.estimates import daily_gallons
from ..bills.rebilling import accounts_of_meter, need_reason
from ..bills.redoing import redo_bills
from ..models import BilledPeriod, UnusualUse
from ..recording import recorded, sharing_taps


def move_read(read: Read, *, to: date | None, on: date, reason: str, by: User | None) -> None:
    """Give a read its right date, or with none, remove it. A compound meter's registers go together."""
    need_reason(reason)
    meter, day = read.register.meter, read.read_date
    accounts = accounts_of_meter(meter.pk)
    title = f"{'New date for' if to else 'Removal of'} the read of {spell_date(day)}"
    with recorded(title, *(account.pk for account in accounts), on=on, by=by):
        reads = list(reads_in_force().filter(register__meter=meter, read_date=day))
        if read not in reads:
            raise Refusal("That read has already been replaced.")
        if meter.installations.filter(Q(start_date=day) | Q(end_date=day)).exists():
            raise Refusal(f"The meter was installed, removed or changed hands on {day}, so it needs that day's read.")
        if to:
            _check_new_date(read, to)
        retire(one.pk for one in reads)
        since = min(day, to or day)
        for one in reads:
            if to:
                record_read(one.register, on=to, reading=one.reading, kind=one.kind, note=reason, by=by)
            since = min(since, share_again(one.register, by=by))
        moved = {(tap_id, day): to for tap_id in meter.installations.values_list("connection__tap", flat=True) if to}
        redo_bills(accounts, since=since, on=on, reason=reason, by=by, moved_reads=moved)


def _check_new_date(read: Read, to: date) -> None:
    places = Installation.objects.filter(meter=read.register.meter_id, start_date__lt=to).exclude(end_date__lte=to)
    if to == read.read_date or not places.exists():
        raise Refusal("Give another day, on which the meter was installed.")
    days = sorted((to, read.read_date))
    others = reads_in_force().filter(register=read.register_id, read_date__range=days, kind=Read.Kind.ACTUAL)
    if read.status != Read.Status.QUESTIONED:
        for other in others.exclude(pk=read.pk):
            if other.reading != read.reading and (other.reading > read.reading) == (to > read.read_date):
                raise Refusal(f"On {to} it would be out of order with the read {other}.")


def uncross_meters(one: Connection, other: Connection, *, since: date, on: date, reason: str, by: User | None) -> None:
    """Each was billed for the other's meter from that day."""
    need_reason(reason)
    with recorded(f"Meters crossed since {spell_date(since)}", one.account_id, other.account_id, on=on, by=by):
        billed = BilledPeriod.objects.filter(
            connection__tap__in=[one.tap_id, other.tap_id], bill__cancellation=None, to_read_date__gt=since
        )
        days = {day for day in billed.values_list("to_read_date", flat=True) if day}
        swap(one, other, since=since, read_days=days, by=by, reason=reason)
        _redo([one, other], since, on, reason, by)


def put_stuck_meter_right(
    connection: Connection, *, since: date, until: date, caught_up: bool, on: date, reason: str, by: User | None
) -> None:
    """If its read of `until` `caught_up`, that use is spread over the days. Otherwise earlier use stands in."""
    need_reason(reason)
    if since >= until:
        raise Refusal("The last day must be after the day on which it stuck.")
    with recorded(f"Meter stuck from {spell_date(since)}", connection.account_id, on=on, by=by):
        meter = installations_from(connection, since)[0].meter
        if not caught_up and not meter.installations.filter(end_date=until).exclude(start_date=until).exists():
            raise Refusal(
                f"Meter {meter} would go on showing too little. Record its exchange first, and give that day."
            )
        registers = list(meter.registers.all())
        UnusualUse.objects.create(tap_id=connection.tap_id, start_date=since, end_date=until)
        for register in registers:
            fill_in(register, on=since, by=by)
            dial = dial_of(register)
            if until not in dial.reads:
                raise Refusal(f"Meter {register} has no read for {until}. Give the day of one of its reads.")
            first, last = dial.reads[since], dial.reads[until]
            for day in (day for day in dial.reads if since < day <= until):
                if not caught_up:
                    ahead = Period(since, day)
                    gallons = daily_gallons(connection, dial, ahead, alone=len(registers) == 1) * ahead.days
                    reading = turn(dial, first.value, nearest(divide(gallons, dial.gallons(1))))
                    record_read(
                        register, on=day, reading=reading, kind=Read.Kind.ESTIMATED, note=reason, by=by, replace=True
                    )
                elif day < until:
                    record_share(register, dial, first, last, on=day, by=by)
            if caught_up:
                accept(Read.objects.filter(pk=last.id, status=Read.Status.QUESTIONED), by=by, reason=reason)
        _redo([connection], since, on, reason, by)


def _redo(connections: list[Connection], since: date, on: date, reason: str, by: User | None) -> None:
    accounts = Account.objects.filter(pk__in=sharing_taps(connection.account_id for connection in connections))
    redo_bills(accounts, since=since, on=on, reason=reason, by=by)
