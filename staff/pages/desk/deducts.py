"""Saying that a meter is a deduct of another."""

from django.http import HttpResponseBase

from billing.corrections.deducts import mains_for, set_deduct
from office import clock
from office.duties import Duty
from staff import forms
from staff.common import find_connection
from staff.screens import StaffRequest, page

from .meters import to_connection


@page("connections/<int:pk>/deduct/", Duty.EDIT_ACCOUNTS)
def deduct_meter(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)
    mains = mains_for(found)

    def act(values: forms.Values) -> forms.Done:
        main = mains.get(values["main"])
        set_deduct(found, main=main, since=values["since"], on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done(f"Its use now comes off meter {values['main']}'s." if main else "It is an ordinary meter.")

    now = next((number for number, main in mains.items() if main.tap_id == found.tap.deducts_from_id), "")
    choices = [("", "No meter: it is not a deduct"), *((number, f"Meter {number}") for number in mains)]
    fields = {
        "main": forms.choice("Its water has already passed", choices, initial=now, required=False),
        "since": forms.day(
            "Put right the bills since", initial=None, required=False, help_text="Empty if none was wrong."
        ),
        "reason": forms.reason(),
    }
    note = "A deduct meter measures water that misses the sewer. It bears no charge of its own, unless one names it."
    return forms.form_page(request, "Deduct meter", fields, act, submit="Save", back=to_connection(found), note=note)
