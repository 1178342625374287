"""Reads that were wrong, on the wrong day, of the wrong meter, or of a meter that had stuck."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Connection
from billing.bills.rebilling import correct_read
from billing.corrections.reads import move_read, put_stuck_meter_right, uncross_meters
from core.errors import Refusal
from core.words import count
from meters.devices import registers_of
from meters.models import Installation, Read
from meters.reads import reads_in_force
from office import clock
from office.duties import Duty
from staff import forms
from staff.common import find_connection
from staff.screens import StaffRequest, page

from .meters import after_reads, to_connection


def _find(pk: int, read_pk: int) -> tuple[Connection, Read]:
    found = find_connection(pk)
    return found, get_object_or_404(Read, pk=read_pk, register__meter__in=found.installations.values("meter"))


@page("connections/<int:pk>/reads/<int:read_pk>/", Duty.ADJUST_BALANCES)
def fix_read(request: StaffRequest, pk: int, read_pk: int) -> HttpResponseBase:
    found, read = _find(pk, read_pk)

    def act(values: forms.Values) -> forms.Done:
        rebilled = correct_read(
            read, reading=values["reading"], on=clock.today(), reason=values["reason"], by=request.user
        )
        return after_reads(
            found, f"The read is corrected{', and ' + count(len(rebilled), 'bill') + ' rebilled' if rebilled else ''}."
        )

    fields = {"reading": forms.number("Right reading"), "reason": forms.reason()}
    note = f"Meter {read.register} now has {read}. Any bill that used this read is canceled and rebilled."
    return forms.form_page(
        request, "Correct a read", fields, act, submit="Correct the read", back=to_connection(found), note=note
    )


@page("connections/<int:pk>/reads/<int:read_pk>/date/", Duty.ADJUST_BALANCES)
def redate_read(request: StaffRequest, pk: int, read_pk: int) -> HttpResponseBase:
    found, read = _find(pk, read_pk)

    def act(values: forms.Values) -> forms.Done:
        to = None if values["remove"] else values["to"]
        move_read(read, to=to, on=clock.today(), reason=values["reason"], by=request.user)
        return after_reads(found, "The read has its new date." if to else "The read is removed.")

    fields = {
        "to": forms.day("Really read on", initial=read.read_date),
        "remove": forms.tick("Remove it: there was no such read"),
        "reason": forms.reason(),
    }
    note = f"Meter {read.register} now has {read}. Any bill that used this read is put right."
    return forms.form_page(
        request, "Re-date or remove a read", fields, act, submit="Save", back=to_connection(found), note=note
    )


@page("connections/<int:pk>/crossed/", Duty.ADJUST_BALANCES)
def crossed_meters(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        places = Installation.objects.filter(meter__number=values["meter"], end_date=None)
        if (place := places.first()) is None:
            raise Refusal(f"No meter {values['meter']} is installed.")
        uncross_meters(
            found, place.connection, since=values["since"], on=clock.today(), reason=values["reason"], by=request.user
        )
        return after_reads(found, f"This connection now has meter {place.meter}, and both accounts are put right.")

    fields = {
        "meter": forms.text("The meter that is really here", 40),
        "since": forms.day("Crossed since", initial=None),
        "reason": forms.reason(),
    }
    note = "For two neighbors who were each billed for the other's meter. The meters change places from that day."
    return forms.form_page(
        request, "Crossed meters", fields, act, submit="Put them right", back=to_connection(found), note=note
    )


@page("connections/<int:pk>/stuck/", Duty.ADJUST_BALANCES)
def stuck_meter(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        caught_up = values.pop("way") == "spread"
        put_stuck_meter_right(found, **values, caught_up=caught_up, on=clock.today(), by=request.user)
        return after_reads(found, "Those days are put right.")

    last = reads_in_force().filter(register__in=registers_of(found)).order_by("read_date").last()
    ways = [
        ("spread", "The last read caught up: spread its use"),
        ("earlier", "Nothing was measured: bill on earlier use"),
    ]
    fields = {
        "since": forms.day("Stuck since", initial=None),
        "until": forms.day(
            "Until",
            initial=last and last.read_date,
            help_text="The day of the read that caught up, or of the exchange.",
        ),
        "way": forms.choice("What to bill", ways),
        "reason": forms.reason(),
    }
    note = (
        "If nothing was measured, record the exchange first. These months are then left out of averages and estimates."
    )
    return forms.form_page(
        request, "Stuck meter", fields, act, submit="Put it right", back=to_connection(found), note=note
    )
