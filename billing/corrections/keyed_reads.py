"""Readings keyed from a route sheet, and typed over or rubbed out before any bill rests on them."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from accounts.locks import lock_accounts
from accounts.models import Route
from core.errors import Refusal
from core.numbers import Number
from core.periods import spell_date
from meters.models import Installation, Read, Register
from meters.reads import reads_in_force, record_read
from meters.route_order import in_walking_order
from office.models import User

from ..bills.holds import check_if_held
from ..bills.rebilling import correct_read
from ..ledger.posting import watching
from ..recording import sharing_taps
from .reads import move_read

KEYED = "Keyed from the route sheet"


@transaction.atomic
def key_read(
    place: Installation, register: Register, *, on: date, reading: Number | None, sure: bool, today: date, by: User
) -> None:
    """None rubs that day's reading out. Unless she is `sure`, a clerk changes only what she keyed herself."""
    lock_accounts(sharing_taps([place.connection.account_id]))
    place.refresh_from_db()
    if place.end_date:
        raise Refusal(f"Meter {register} left this account on {spell_date(place.end_date)}. Open the route again.")
    old = reads_in_force().filter(register=register, read_date=on, kind=Read.Kind.ACTUAL).first()
    if reading == (old.reading if old else None):
        return
    if on <= place.start_date:
        raise Refusal(f"Meter {register} began on this account on {spell_date(place.start_date)}. Key a later read.")
    if old and not (sure or (old.entered_by == by and old.note.startswith(KEYED))):
        raise Refusal(f"It already has the reading {old}. Press Enter on it again to replace that, or Esc to keep it.")
    with watching() as posted:
        if old and reading is None:
            move_read(old, to=None, on=today, reason="Keyed in error", by=by)
        elif old and reading is not None:
            correct_read(old, reading=reading, on=today, reason=KEYED, by=by)
        elif reading is not None:
            record_read(register, on=on, reading=reading, note=KEYED, by=by)
    if posted:
        raise Refusal(f"The reading {old} is on a bill. Correct it on the meter's page, which puts the bill right.")
    check_if_held(place.connection.account, on=today)


def keyed_reads(route: Route | None, *, on: date) -> QuerySet[Read]:
    meters = in_walking_order(route).order_by().values("meter")
    return reads_in_force().filter(register__meter__in=meters, read_date=on, note__startswith=KEYED)


@transaction.atomic
def redate_sheet(route: Route | None, *, keyed_as: date, to: date, today: date, by: User) -> int:
    """For a sheet keyed under the wrong date. Says how many meters that was."""
    reads = keyed_reads(route, on=keyed_as).select_related("register__meter")
    by_meter = {read.register.meter_id: read for read in reads}
    if not by_meter:
        raise Refusal(f"No reading of this route was keyed for {spell_date(keyed_as)}.")
    lock_accounts(sharing_taps(in_walking_order(route).values_list("connection__account", flat=True)))
    for read in by_meter.values():
        try:
            move_read(read, to=to, on=today, reason=f"{KEYED}, at first as of {spell_date(keyed_as)}", by=by)
        except Refusal as refusal:
            raise Refusal(f"Meter {read.register}: {refusal}") from None
    return len(by_meter)
