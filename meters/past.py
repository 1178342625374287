"""Changing which meter was where, from a day that may be long past. The caller puts the bills right."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import takewhile

from django.db.models import F, Max

from accounts.models import Connection
from core.errors import Refusal
from core.numbers import divide, nearest
from office import audit
from office.models import User

from .devices import NewRegister, Readings, check_radios, meter_to_install, read_registers
from .models import Installation, Meter, Read, Register
from .prorating import check_order, dial_of, fill_in, share_again, turn
from .reads import reads_in_force, record_read, retire


def installations_from(connection: Connection, day: date) -> list[Installation]:
    """At its tap, whoever the customer was: the one in place on that day, and all since."""
    found = Installation.objects.filter(connection__tap=connection.tap_id).exclude(end_date__lte=day)
    places = list(found.select_related("meter"))
    if not places:
        raise Refusal("This connection has no meter.")
    if day < places[0].start_date:
        raise Refusal(f"Meter {places[0].meter} was not installed until {places[0].start_date}.")
    return places


def split(place: Installation, *, on: date, by: User | None, reason: str, **later: object) -> Installation:
    """End it on that day. The one that carries on differs in the given fields."""
    rest = Installation(
        connection_id=place.connection_id, meter_id=place.meter_id, start_date=on, end_date=place.end_date
    )
    audit.save(place, by=by, reason=reason, end_date=on)
    return audit.save(rest, by=by, reason=reason, **later)


def exchange(
    connection: Connection,
    *,
    on: date,
    old_readings: Readings,
    registers: Sequence[NewRegister],
    by: User | None,
    reason: str,
) -> Meter:
    """Reads that were keyed for the old meter after that day were really the new one's, and go to it."""
    first, *later = installations_from(connection, on)
    old, same = first.meter, list(takewhile(lambda place: place.meter == first.meter, later))
    if registers and registers[0].number == old.number:
        raise Refusal(f"The new meter needs a number of its own, not {old}.")
    until = (same or [first])[-1].end_date
    old_registers = list(old.registers.all())
    last_reads = read_registers(old_registers, on=on, readings=old_readings, by=by, note=reason)
    meter = meter_to_install(registers, on=on, until=until, by=by, reason=reason)
    new_registers = list(meter.registers.all())
    first_reads = read_registers(
        new_registers, on=on, readings={r.number: r.reading for r in registers}, by=by, note=reason
    )
    split(first, on=on, by=by, reason=reason, meter=meter)
    for place in same:
        audit.save(place, by=by, reason=reason, meter=meter)
    if any(new.radio for new in registers):
        check_radios(meter)
    strays = reads_in_force().filter(register__meter=old, read_date__gt=on, read_date__lte=until or date.max)
    if strays.exists() and len(old_registers) != len(new_registers):
        raise Refusal(
            f"Meter {old} was read after {on}, and the new meter has other registers. Remove those reads first."
        )
    for last, start in zip(last_reads, first_reads, strict=False):
        _hand_on(list(strays.filter(register=last.register_id)), last, start, by)
    for register in (*old_registers, *new_registers):
        share_again(register, by=by)
    return meter


def _hand_on(reads: list[Read], last: Read, start: Read, by: User | None) -> None:
    old, new = dial_of(last.register), dial_of(start.register)
    retire(read.pk for read in reads)
    for read in reads:
        reading = read.reading
        if read.kind != Read.Kind.ACTUAL:
            # It was worked out for the old dials. The use that it stood for carries over.
            gallons = old.gallons(old.advance(last.reading, reading) or 0)
            reading = turn(new, start.reading, nearest(divide(gallons, new.gallons(1))))
        note = f"First keyed for meter {old.number}"
        record_read(start.register, on=read.read_date, reading=reading, kind=read.kind, note=note, by=by)


def swap(
    one: Connection, other: Connection, *, since: date, read_days: set[date], by: User | None, reason: str
) -> None:
    """From that day each tap really had the other's meter. `read_days` are those on which bills began or ended."""
    sides = [installations_from(connection, since) for connection in (one, other)]
    meters = [places[0].meter for places in sides]
    if one.tap_id == other.tap_id:
        raise Refusal("Those are the same tap.")
    for places in sides:
        if places[-1].end_date or any(place.meter != places[0].meter for place in places):
            raise Refusal(f"Meter {places[0].meter} has been taken out since {since}. Take that back first.")
    days = {since, *read_days, *(place.start_date for places in sides for place in places[1:])}
    for register in Register.objects.filter(meter__in=meters):
        for day in sorted(days):
            fill_in(register, on=day, by=by)
    # A meter can be in only one place, so both are out until each is in its new one.
    Installation.objects.filter(pk__in=[places[-1].pk for places in sides]).update(end_date=F("start_date"))
    for places, meter in zip(sides, reversed(meters), strict=True):
        for place in places:
            if place.start_date < since:
                split(place, on=since, by=by, reason=reason, meter=meter)
            else:
                audit.save(place, by=by, reason=reason, meter=meter, end_date=place.end_date)


def after_last_real_read(connection: Connection, before: date) -> date:
    """The first day whose reading could be changed by a new real read on the given day."""
    reads = reads_in_force().filter(register__meter__installations__connection__tap=connection.tap_id)
    last = reads.filter(kind=Read.Kind.ACTUAL, read_date__lt=before).aggregate(day=Max("read_date"))["day"]
    return last + timedelta(1) if last else before


def read_on_the_day(place: Installation, *, on: date, readings: Readings, by: User | None, note: str) -> None:
    """For a day on which the meter changed hands. With no reading, one is worked out from the reads around it."""
    registers = list(place.meter.registers.all())
    for register in registers:
        if register.number not in readings:
            fill_in(register, on=on, by=by)
    read_registers(registers, on=on, readings=readings, by=by, note=note)
    for register in registers:
        check_order(register, on=on)
        share_again(register, by=by)


def pass_meters(
    old: Connection, new: Connection, *, on: date, readings: Readings, by: User | None, reason: str
) -> None:
    """The meter of that day changes hands, and so does any that was put in since."""
    for place in old.installations.exclude(end_date__lte=on):
        if place.start_date <= on:
            own = {r.number: readings[r.number] for r in place.meter.registers.all() if r.number in readings}
            read_on_the_day(place, on=on, readings=own, by=by, note=reason)
            split(place, on=on, by=by, reason=reason, connection=new)
        else:
            audit.save(place, by=by, reason=reason, connection=new)
