"""Changing a meter's class, and hydrant rentals."""

from collections.abc import Callable
from datetime import date, timedelta

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import MeterClass
from billing.models import HydrantRental
from billing.service import class_changes
from billing.service.hydrants import rent_hydrant_meter, return_hydrant_meter
from billing.service.line_extensions import bill_the_minimum, late_connection_fee
from core.errors import Refusal
from core.money import dollars
from meters.devices import installed
from office import clock
from office.duties import Duty
from staff import common, forms
from staff.blocks import account_link, badge, paged
from staff.common import find_connection, to_account
from staff.screens import Button, StaffRequest, page, show, url, work_item
from tariffs.models import Tariff
from tariffs.published import all_rates

from .meters import to_connection


def _stop(request: StaffRequest, pk: int, title: str, stop: Callable[..., None], note: str) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        stop(
            found,
            on=values["on"],
            reason=values["reason"],
            readings=common.readings_in(values),
            today=clock.today(),
            by=request.user,
        )
        return forms.Done(
            f"The meter is now {found.status}, and a crew has the order.", url("account", found.account_id)
        )

    fields = {
        "on": forms.day("Charges stop on"),
        **common.reading_fields([found], required=False),
        "reason": forms.reason(initial="The customer asked in writing"),
    }
    return forms.form_page(
        request,
        title,
        fields,
        act,
        submit=title,
        back=to_connection(found),
        note=f"{note} With no reading, the crew's is used.",
    )


@page("connections/<int:pk>/pause/", Duty.EDIT_ACCOUNTS)
def pause(request: StaffRequest, pk: int) -> HttpResponseBase:
    return _stop(request, pk, "Pause service", class_changes.pause_service, "The meter becomes inactive and is sealed.")


@page("connections/<int:pk>/give-up/", Duty.EDIT_ACCOUNTS)
def give_up(request: StaffRequest, pk: int) -> HttpResponseBase:
    note = "The meter is canceled and removed for good. If someone else may live here, use Move out instead."
    return _stop(request, pk, "Give up service", class_changes.give_up_service, note)


@page("connections/<int:pk>/reconnect/", Duty.EDIT_ACCOUNTS)
def reconnect(request: StaffRequest, pk: int) -> HttpResponseBase:
    found, today = find_connection(pk), clock.today()
    needed, canceled = class_changes.cost_to_reactivate(found, on=today), found.status == MeterClass.CANCELED

    def act(values: forms.Values) -> forms.Done:
        tender = common.tender_in(values) if values["amount"] else None
        class_changes.reactivate(
            found,
            on=today,
            tender=tender,
            costs=values.get("costs"),
            readings=common.readings_in(values),
            by=request.user,
        )
        return forms.Done("The meter is active again, and a crew has the order.", url("account", found.account_id))

    fields = {
        **({"costs": forms.amount("Reconnection and meter costs")} if canceled else {}),
        **common.tender_fields(None if canceled else needed, "Paid now", required=False),
        **common.reading_fields([found], required=False),
    }
    if canceled:
        note = f"The customer pays the costs that you enter, and the {dollars(needed)} already owed."
    else:
        note = (
            f"It takes {dollars(needed)}: a fee of "
            f"{dollars(class_changes.reconnection_fee(found, on=today))} and the whole balance."
        )
    return forms.form_page(request, "Reconnect", fields, act, submit="Reconnect", back=to_connection(found), note=note)


@page("connections/<int:pk>/connect/", Duty.EDIT_ACCOUNTS)
def first_connection(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        class_changes.connect(
            found,
            on=values["on"],
            registers=common.registers_in(values),
            readings=common.readings_in(values),
            by=request.user,
        )
        return forms.Done("The meter is active.", url("account", found.account_id))

    fields = {
        "on": forms.day("Connected on"),
        **(common.reading_fields([found]) if installed(found) else common.meter_fields()),
    }
    fee = late_connection_fee(found, on=clock.today())
    note = f"Connecting today adds {f'a fee of {dollars(fee)}' if fee else 'no fee'}. Bills start from this day."
    return forms.form_page(request, "Connect", fields, act, submit="Connect", back=to_connection(found), note=note)


@page("connections/<int:pk>/minimum/", Duty.EDIT_ACCOUNTS)
def minimum_bills(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_connection(pk)

    def act(values: forms.Values) -> forms.Done:
        bill_the_minimum(found, wanted=values["wanted"], on=values["on"], by=request.user)
        return forms.Done(f"Minimum bills {'start' if values['wanted'] else 'stop'}.")

    fields = {
        "wanted": forms.tick(
            "Bill the minimum until the meter is connected", initial=found.spans.filter(end_date=None).exists()
        ),
        "on": forms.day("From"),
    }
    note = "A holder who pays the minimum bills avoids the fee for connecting late."
    return forms.form_page(request, "Minimum bills", fields, act, submit="Save", back=to_connection(found), note=note)


@work_item("Hydrant meters overdue", "hydrants", position=80)
def _overdue(today: date) -> int:
    return HydrantRental.objects.filter(returned_date=None, agreed_return_date__lt=today).count()


@page("hydrants/", Duty.VIEW_ACCOUNTS)
def hydrants(request: StaffRequest) -> HttpResponseBase:
    today = clock.today()

    def row(rental: HydrantRental) -> tuple[object, ...]:
        account = rental.connection.account
        late = badge("Overdue", "bad") if rental.agreed_return_date < today else ""
        return (
            account_link(account),
            account.customer,
            common.street(account),
            rental.agreed_return_date,
            late,
            Button("Take it back", "return_hydrant", rental.pk),
        )

    out = HydrantRental.objects.filter(returned_date=None).select_related(
        "connection__account__customer", "connection__account__premises"
    )
    grid = paged(
        request,
        ["Account", "Name", "Site", "Due back", "", ""],
        out.order_by("agreed_return_date"),
        row,
        empty="No hydrant meter is out.",
    )
    return show(request, "Hydrant meters out", grid, buttons=[Button("Rent one out", "rent_hydrant", primary=True)])


@page("hydrants/rent/", Duty.EDIT_ACCOUNTS)
def rent_hydrant(request: StaffRequest) -> HttpResponseBase:
    today = clock.today()
    offered = {pk: terms for pk, rates in all_rates().items() if (terms := rates.rules_on(today).hydrant_rental)}
    if not offered:
        raise Refusal("Your rates have no terms for renting out a hydrant meter. A rate manager can add them.")

    def act(values: forms.Values) -> forms.Done:
        rental = rent_hydrant_meter(
            customer=common.new_customer_in(values, by=request.user),
            register=common.registers_in(values)[0],
            deposit=common.tender_in(values) if values["amount"] else None,
            **{name: values[name] for name in ("site", "tariff", "agreed_return_date", "backflow_device")},
            on=today,
            by=request.user,
        )
        return forms.Done(
            "The meter is rented out, on an account of its own.", url("account", rental.connection.account_id)
        )

    same_as = common.new_customer_fields()
    same_as["same_as"].initial = request.GET.get("customer")
    fields = {
        **same_as,
        "site": forms.address("Where it will be used"),
        "tariff": forms.record("Rates", Tariff.objects.filter(pk__in=offered), empty_label=None),
        "agreed_return_date": forms.day("Agreed return date", future=True, initial=today + timedelta(30)),
        **common.meter_fields(),
        **common.tender_fields(next(iter(offered.values())).deposit, "Deposit"),
        "backflow_device": forms.tick("With one of our backflow devices"),
    }
    return forms.form_page(
        request,
        "Rent out a hydrant meter",
        fields,
        act,
        submit="Rent it out",
        back=Button("Hydrant meters", "hydrants"),
    )


@page("hydrants/<int:pk>/return/", Duty.EDIT_ACCOUNTS)
def return_hydrant(request: StaffRequest, pk: int) -> HttpResponseBase:
    rental = get_object_or_404(HydrantRental, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        return_hydrant_meter(
            rental, on=values["on"], readings=common.readings_in(values), today=clock.today(), by=request.user
        )
        return forms.Done("The meter is back.")

    fields = {"on": forms.day("Returned on"), **common.reading_fields([rental.connection])}
    note = "Any days late are charged, the final bill is made, and the deposit goes against it."
    return forms.form_page(
        request,
        "Take a hydrant meter back",
        fields,
        act,
        submit="Take it back",
        back=to_account(rental.connection.account),
        note=note,
    )
