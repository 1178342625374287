"""Charges on one account, such as a tap fee paid over 24 months."""

from collections.abc import Iterator

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from billing.bills.account_charges import add_charge, stop_charge, take_charge_back
from billing.bills.account_lines import with_amounts_billed
from billing.models import AccountCharge
from core.errors import Refusal
from core.money import Cents, dollars
from core.periods import spell_date
from core.words import count
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, actions, money
from staff.common import find_account, to_account
from staff.screens import ACCOUNT_BUTTONS, Button, StaffRequest, page
from tariffs.published import rates_of

MOST_BILLS = 600

ACCOUNT_BUTTONS.append(lambda request, account: [Button("Charges on its bills", "account_charges", account.pk)])


def _terms(charge: AccountCharge) -> str:
    if charge.total is None:
        return f"{dollars(charge.each)} on every bill"
    return f"{dollars(charge.total)}, " + (
        "once" if charge.each == charge.total else f"at {dollars(charge.each)} a bill"
    )


def _state(charge: AccountCharge, billed: Cents) -> str:
    if charge.mistaken:
        return "Taken back"
    if charge.total is not None and billed >= charge.total:
        return "All billed"
    if charge.last_date:
        return f"Not after {spell_date(charge.last_date)}"
    return "Goes on" if charge.total is None else f"{dollars(charge.total - billed)} to come"


def _rows(account: Account) -> Iterator[tuple[object, ...]]:
    for charge, billed in with_amounts_billed(account.charges.all()):
        end = None if charge.mistaken else Button("Stop or take back", "end_charge", charge.pk)
        yield charge.description, _terms(charge), charge.first_date, money(billed), _state(charge, billed), actions(end)


@page("accounts/<int:pk>/charges/", Duty.EDIT_ACCOUNTS)
def account_charges(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        how, bills = values.pop("how"), values.pop("bills")
        if (how == "parts") != bool(bills):
            raise Refusal("Give the number of bills only, and always, for an amount that is spread over several.")
        charge = add_charge(account, **values, bills=1 if how == "once" else bills, by=request.user)
        begins = f"the first bill dated {spell_date(charge.first_date)} or later"
        return forms.Done(f"{charge.description} is added: {_terms(charge)}, from {begins}.", request.path)

    ways = [("once", "Once"), ("parts", "Spread over several bills"), ("every", "On every bill")]
    fields = {
        "description": forms.text("Name on the bill", 120, help_text="Such as Tap fee."),
        "amount": forms.amount(help_text="The whole sum, if it is spread over several bills."),
        "how": forms.choice("Billed", ways),
        "bills": forms.whole(
            "Over this many bills", 2, MOST_BILLS, required=False, help_text="A final bill takes the rest."
        ),
        "first_date": forms.day("Starts with the first bill from", future=True),
        "last_date": forms.day(
            "Ends after", future=True, initial=None, required=False, help_text="For one on every bill."
        ),
        "fund": forms.choice(
            "Fund", [(key, fund.label) for key, fund in rates_of(account.tariff_id).funds.items()], initial="fees"
        ),
        "citation": forms.text("Ordinance or agreement", required=False),
    }
    rows = list(_rows(account))
    grid = Grid(["Charge", "Terms", "From", "Billed", "Now", ""], rows) if rows else None
    return forms.form_page(
        request, "Charges on its bills", fields, act, grid, submit="Add the charge", back=to_account(account)
    )


@page("account-charges/<int:pk>/end/", Duty.EDIT_ACCOUNTS)
def end_charge(request: StaffRequest, pk: int) -> HttpResponseBase:
    charge = get_object_or_404(AccountCharge.objects.select_related("account"), pk=pk, mistaken=False)

    def act(values: forms.Values) -> forms.Done:
        if values["how"] == "stop":
            stop_charge(charge, last_date=values["last_date"], reason=values["reason"], by=request.user)
            return forms.Done(f"No bill dated after {spell_date(values['last_date'])} will have it.")
        bills = take_charge_back(charge, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done("It is taken back." + f" {count(bills, 'bill')} issued again without it." * bool(bills))

    ways = [("stop", "Stop it: what was billed stands"), ("mistake", "Take it back: it was keyed by mistake")]
    fields = {
        "how": forms.choice("What to do", ways),
        "last_date": forms.day("If it stops, its last day", future=True),
        "reason": forms.reason(),
    }
    back = Button("Charges on its bills", "account_charges", charge.account_id)
    return forms.form_page(request, f"{charge}: {_terms(charge)}", fields, act, submit="Save", back=back)
