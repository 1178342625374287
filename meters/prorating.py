"""Readings for days on which nobody read the meter, worked out evenly from the real reads around them."""

from datetime import date

from core.errors import Refusal
from core.numbers import Number, divide, nearest
from office.models import User

from .models import Read, Register
from .reads import reads_in_force, record_read
from .usage import Dial, Reading


def dial_of(register: Register) -> Dial:
    reads = reads_in_force().filter(register=register).order_by("read_date")
    readings = {row[1]: Reading(*row) for row in reads.values_list("pk", "read_date", "reading", "kind", "status")}
    return Dial(
        register.pk, register.number, register.size, register.dials, register.multiplier, register.unit, readings
    )


def turn(dial: Dial, reading: Number, by: Number) -> Number:
    return (reading + by) % 10**dial.dials if dial.dials else reading + by


def record_share(register: Register, dial: Dial, before: Reading, after: Reading, *, on: date, by: User | None) -> Read:
    turned = dial.turned(before, after)
    share = min(turned, nearest(divide(turned * (on - before.day).days, (after.day - before.day).days)))
    note = f"Its share of the use between the reads of {before.day} and {after.day}"
    reading = turn(dial, before.value, share)
    return record_read(register, on=on, reading=reading, kind=Read.Kind.PRORATED, note=note, by=by, replace=True)


def _around(dial: Dial, day: date, *kinds: str) -> tuple[Reading | None, Reading | None]:
    trusted = [read for read in dial.reads.values() if read.kind in kinds and read.status != Read.Status.QUESTIONED]
    return next((r for r in reversed(trusted) if r.day < day), None), next((r for r in trusted if r.day > day), None)


def fill_in(register: Register, *, on: date, by: User | None) -> None:
    """Give the register a read for a past day, if it has none."""
    dial = dial_of(register)
    if on in dial.reads:
        return
    before, after = _around(dial, on, *Read.Kind.values)
    # A share of an estimate would never be put right.
    if not before or not after or Read.Kind.ESTIMATED in (before.kind, after.kind):
        raise Refusal(f"A reading of meter {register.number} for {on} is needed.")
    record_share(register, dial, before, after, on=on, by=by)


def check_order(register: Register, *, on: date) -> None:
    """A read that is keyed late can't be higher than the real one after it."""
    dial = dial_of(register)
    if after := _around(dial, on, Read.Kind.ACTUAL)[1]:
        dial.turned(dial.reads[on], after)


def share_again(register: Register, *, by: User | None) -> date:
    """After a real read has come, gone or changed. Returns the first day whose reading it changed."""
    dial, changed = dial_of(register), []
    for read in dial.reads.values():
        before, after = _around(dial, read.day, Read.Kind.ACTUAL)
        if read.kind == Read.Kind.PRORATED and before and after:
            if record_share(register, dial, before, after, on=read.day, by=by).pk != read.id:
                changed.append(read.day)
        elif read.kind != Read.Kind.ACTUAL and before and not after and dial.advance(before.value, read.value) is None:
            # A real read has overtaken the estimate.
            record_read(register, on=read.day, reading=before.value, kind=Read.Kind.ESTIMATED, by=by, replace=True)
            changed.append(read.day)
    return min(changed, default=date.max)
