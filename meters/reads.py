"""Recording, replacing and accepting single reads."""

from collections.abc import Iterable
from datetime import date

from django.db.models import F, QuerySet

from core.errors import BadValue, Refusal
from core.numbers import Number, format_number
from office.bulk import batches
from office.models import User

from .models import MOST_DIALS, Installation, Read, Register

MOST_DECIMALS = 6


def reads_in_force() -> QuerySet[Read]:
    return Read.objects.filter(replaced_key=0)


def check_reading(reading: Number, dials: int | None) -> Number:
    text = format_number(reading, commas=True)
    if reading < 0:
        raise BadValue(f"{text} is below zero")
    if reading >= 10 ** (dials or MOST_DIALS):
        raise BadValue(f"{text} has more digits than the register's {dials or MOST_DIALS} dials")
    if 10**MOST_DECIMALS % reading.denominator:
        raise BadValue(f"{text} has more than {MOST_DECIMALS} decimals")
    return reading


def may_be_replaced(register_id: int, day: date, kind: str, status: str) -> bool:
    """Whether a new reading for the same day is plainly the answer to this one, and no conflict."""
    if kind == Read.Kind.ESTIMATED:
        return True
    # The next customer may have been billed from it, and only a correction puts that bill right too.
    handed_over = Installation.objects.filter(meter__registers=register_id, start_date=day)
    read_since = reads_in_force().filter(register=register_id, read_date__gt=day)
    return status == Read.Status.QUESTIONED and not (handed_over.exists() and read_since.exists())


def retire(read_ids: Iterable[int]) -> None:
    for batch in batches(read_ids):
        Read.objects.filter(pk__in=batch).update(status=Read.Status.REPLACED, replaced_key=F("id"))


def record_read(
    register: Register,
    *,
    on: date,
    reading: Number,
    by: User | None,
    kind: str = Read.Kind.ACTUAL,
    note: str = "",
    replace: bool = False,
) -> Read:
    """The caller holds the account's lock, and with `replace` also puts right any bill that used the old read."""
    try:
        check_reading(reading, register.dials)
    except BadValue as error:
        raise Refusal(f"Meter {register.number}: {error}.") from None
    if old := reads_in_force().filter(register=register, read_date=on).first():
        if (old.reading, old.kind) == (reading, kind):
            return old
        if not replace and not may_be_replaced(register.pk, on, old.kind, old.status):
            raise Refusal(f"Meter {register.number} already has a different read: {old}. Correct that read instead.")
        retire([old.pk])
    return Read.objects.create(register=register, read_date=on, reading=reading, kind=kind, note=note, entered_by=by)


def question(read_ids: list[int]) -> None:
    Read.objects.filter(pk__in=read_ids, status=Read.Status.OK).update(status=Read.Status.QUESTIONED)


def accept(reads: Iterable[Read], *, by: User | None, reason: str) -> None:
    for read in reads:
        note = "\n".join(filter(None, [read.note, f"Accepted{f' by {by}' if by else ''}: {reason}"]))
        reads_in_force().filter(pk=read.pk).update(status=Read.Status.ACCEPTED, note=note)
