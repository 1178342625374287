"""Opening an account, changing its details, and moving people in and out."""

from django.http import HttpResponseBase
from django.shortcuts import redirect

from accounts.models import Account, Cycle, Note, Premises, Route
from billing.collections.owed import earlier_debts
from billing.ledger.posting import balance_of
from billing.payments.deposits import deposit_asked
from billing.service.moves import move_in, move_out, transfer
from billing.service.opening import change_account, open_account
from core.money import dollars
from core.periods import spell_date
from core.tables.cells import parse_identifier
from office import clock
from office.duties import Duty
from staff import common, forms
from staff.addresses import address_fields, address_in
from staff.common import find_account, to_account
from staff.screens import Button, StaffRequest, page, url
from tariffs.models import Tariff


def _place_fields(account: Account | None) -> forms.Fields:
    return {
        **address_fields("address", "Service address", account.premises.address if account else ""),
        "tariff": forms.record(
            "Rates", Tariff.objects.published(), empty_label=None, initial=account and account.tariff_id
        ),
        "cycle": forms.record(
            "Billing cycle",
            Cycle.objects.all(),
            required=False,
            empty_label="None",
            initial=account and account.cycle_id,
        ),
        "route": forms.record(
            "Route",
            Route.objects.all(),
            required=False,
            empty_label="None",
            initial=account and account.premises.route_id,
        ),
        "walk_order": forms.whole(
            "Place on the route", 0, 10**6, initial=account.premises.walk_order if account else 0
        ),
    }


def _number_field() -> forms.Fields:
    return {
        "number": forms.Parsed(
            parse_identifier, "New account's number", required=False, help_text="Leave it empty for the next one."
        )
    }


def _opened(account: Account, more: str, onward: str) -> forms.Done:
    doubts = [str(debt) for debt in earlier_debts(account)]
    if account.customer.mailing_address and account.customer.accounts.count() > 1:
        doubts.append(f"Its mail goes to {', '.join(account.customer.mailing_address.splitlines())}.")
    return forms.Done(" ".join([f"Account {account} is open, {more}", *doubts]), onward, warning=bool(doubts))


@page("accounts/new/", Duty.EDIT_ACCOUNTS)
def new_account(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        account = open_account(
            customer=common.new_customer_in(values, by=request.user),
            premises=Premises(
                address=address_in(values, "address"), route=values["route"], walk_order=values["walk_order"]
            ),
            tariff=values["tariff"],
            cycle=values["cycle"],
            number=values["number"] or "",
            on=values["on"],
            by=request.user,
        )
        return _opened(account, "so now add its connection.", url("new_connection", account.pk))

    fields = {**common.new_customer_fields(), **_place_fields(None), **_number_field(), "on": forms.day("Opened on")}
    note = "For a place that has had no service. For a new occupant, find the old account and move them in from there."
    return forms.form_page(
        request,
        "Open an account",
        fields,
        act,
        submit="Open the account",
        back=Button("Accounts", "accounts"),
        note=note,
    )


@page("accounts/<int:pk>/change/", Duty.EDIT_ACCOUNTS)
def edit_account(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        change_account(
            account,
            customer={**common.customer_in(values, account.customer), "paperless": values["paperless"]},
            premises={
                "address": address_in(values, "address", account.premises.address),
                "route": values["route"],
                "walk_order": values["walk_order"],
            },
            tariff=values["tariff"],
            cycle=values["cycle"],
            reason=values["reason"],
            by=request.user,
        )
        return forms.Done("The changes are saved.")

    fields = {
        **common.customer_fields(account.customer),
        "paperless": forms.tick("Bills by email only", initial=account.customer.paperless),
        **_place_fields(account),
        "reason": forms.reason(),
    }
    note = "To correct details. A different person needs a move-out and a new account, so that no debt passes to them."
    return forms.form_page(
        request, "Change the account", fields, act, submit="Save", back=to_account(account), note=note
    )


@page("accounts/<int:pk>/note/", Duty.TAKE_PAYMENTS)
def add_note(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        Note.objects.create(account=account, text=values["text"], written_by=request.user)
        return forms.Done("The note is saved.")

    return forms.form_page(
        request, "Add a note", {"text": forms.lines("Note", 2000)}, act, submit="Save", back=to_account(account)
    )


@page("accounts/<int:pk>/move-out/", Duty.EDIT_ACCOUNTS)
def moving_out(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    if (
        rental := account.connections.filter(rental__isnull=False, rental__returned_date=None)
        .values_list("rental", flat=True)
        .first()
    ):
        return redirect(url("return_hydrant", rental))

    def act(values: forms.Values) -> forms.Done:
        forwarding = values["forwarding_address"] or ""
        move_out(
            account,
            on=values["on"],
            readings=common.readings_on(account.connections.filter(end_date=None), values["on"], values),
            forwarding_address=forwarding,
            today=clock.today(),
            by=request.user,
        )
        owed = balance_of(account).owed
        message = f"The account is closed, {'with a credit of' if owed < 0 else 'owing'} {dollars(abs(owed))} so far."
        return forms.Done(message, url("moving_in", pk) if values["transfer"] else "")

    fields = {
        "on": forms.day("Last day of service"),
        **common.reading_fields(account.connections.filter(end_date=None), "Final reading", required=False),
        "forwarding_address": forms.address("Forwarding address", required=False),
        "transfer": forms.tick("Someone else is moving in"),
    }
    note = (
        "With the final reading, the final bill is made now and the deposit goes against it. "
        "Without, that waits for the crew's read."
    )
    return forms.form_page(request, "Move out", fields, act, submit="Move out", back=to_account(account), note=note)


@page("accounts/<int:pk>/move-in/", Duty.EDIT_ACCOUNTS)
def moving_in(request: StaffRequest, pk: int) -> HttpResponseBase:
    previous = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        account = move_in(
            previous,
            customer=common.new_customer_in(values, by=request.user),
            on=values["on"],
            readings=common.readings_on(previous.connections.filter(end_date=None), values["on"], values),
            number=values["number"] or "",
            today=clock.today(),
            by=request.user,
        )
        asks = deposit_asked(account, on=values["on"])
        return _opened(account, "with nothing owed.", url("take_a_deposit" if asks else "account", account.pk))

    fields = {
        **common.new_customer_fields("New customer's name"),
        "on": forms.day("First day of service"),
        **_number_field(),
        **common.reading_fields(previous.connections.filter(end_date=None), "First reading", required=False),
    }
    note = (
        f"A new account at {common.street(previous)}. A reading is needed unless the meter was read on the first day."
    )
    return forms.form_page(request, "Move in", fields, act, submit="Move in", back=to_account(previous), note=note)


@page("accounts/<int:pk>/occupant/", Duty.EDIT_ACCOUNTS)
def change_of_occupant(request: StaffRequest, pk: int) -> HttpResponseBase:
    previous = find_account(pk)
    connections = list(previous.connections.all())

    def act(values: forms.Values) -> forms.Done:
        account = transfer(
            previous,
            customer=common.new_customer_in(values, by=request.user),
            on=values["on"],
            readings=common.readings_on(connections, values["on"], values),
            forwarding_address=values["forwarding_address"] or "",
            number=values["number"] or "",
            today=clock.today(),
            by=request.user,
        )
        return _opened(account, f"from {spell_date(values['on'])}.", url("account", account.pk))

    fields = {
        "on": forms.day("The day it changed hands"),
        **common.reading_fields(connections, "That day's reading", required=False),
        **common.new_customer_fields("New customer's name"),
        **_number_field(),
        "forwarding_address": forms.address("The old customer's forwarding address", required=False),
    }
    note = (
        "For one customer leaving and the next arriving on the same day, however long ago. Bills since then go to the "
        "new customer. With no reading, one is worked out from the reads before and after."
    )
    return forms.form_page(
        request, "Change of occupant", fields, act, submit="Change the occupant", back=to_account(previous), note=note
    )
