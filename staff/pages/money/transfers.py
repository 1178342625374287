"""Moving a payment to the right account, and a balance or deposit to the customer's other one."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from billing.ledger.posting import balance_of
from billing.models import Payment
from billing.payments.receiving import move_payment
from billing.payments.transfers import transfer_balance, transfer_deposit
from core.errors import Refusal
from core.money import dollars
from office import clock
from office.duties import Duty
from staff import forms
from staff.common import find_account, street, to_account
from staff.screens import ACCOUNT_BUTTONS, Button, StaffRequest, page, url


@page("payments/<int:pk>/move/", Duty.MANAGE_PAYMENTS)
def payment_moved(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Payment, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        if (other := Account.objects.filter(number=values["number"]).first()) is None:
            raise Refusal(f"There is no account {values['number']}.")
        moved = move_payment(found, to=other, reason=values["reason"], by=request.user)
        return forms.Done(f"The payment is now on account {other}, {other.customer}.", url("payment", moved.pk))

    fields = {"number": forms.text("The right account's number", 40), "reason": forms.reason()}
    note = f"{found}. It counts there from the day it was received, and the drawer stays as it is."
    back = to_account(found.account)
    return forms.form_page(request, "Move a payment", fields, act, submit="Move the payment", back=back, note=note)


def _what_can_go(account: Account) -> list[tuple[str, str]]:
    balance = balance_of(account)
    offers = [
        (balance.owed, "balance", f"The {'debt' if balance.owed > 0 else 'credit'} of {dollars(abs(balance.owed))}"),
        (balance.deposit, "deposit", f"The deposit of {dollars(balance.deposit)}"),
    ]
    return [(name, label) for cents, name, label in offers if cents]


def _others(account: Account) -> list[Account]:
    return list(account.customer.accounts.exclude(pk=account.pk).select_related("premises").order_by("-pk"))


def _transfer_button(request: StaffRequest, account: Account) -> list[Button]:
    return [Button("Transfer", "transfer_money", account.pk)] if _others(account) and _what_can_go(account) else []


ACCOUNT_BUTTONS.append(_transfer_button)


@page("accounts/<int:pk>/transfer/", Duty.MANAGE_PAYMENTS)
def transfer_money(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        transfer, other = (
            transfer_deposit if values["what"] == "deposit" else transfer_balance,
            find_account(values["to"]),
        )
        cents = transfer(account, to=other, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done(f"{dollars(abs(cents))} is transferred to account {other}.", url("account", other.pk))

    others = [(one.pk, f"{one}, {street(one)}{' (closed)' * bool(one.closed_date)}") for one in _others(account)]
    fields = {
        "what": forms.choice("Transfer", _what_can_go(account)),
        "to": forms.choice("To the customer's account", others),
        "reason": forms.reason(help_text="The customer can see this."),
    }
    note = "A debt is due there with the next bill, and each fund keeps its part of it."
    return forms.form_page(request, "Transfer", fields, act, submit="Transfer", back=to_account(account), note=note)
