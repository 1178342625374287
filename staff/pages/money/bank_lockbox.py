"""The lockbox file, and the checks in it that wait for an account."""

from datetime import date

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from banking.lockbox.posting import assign_check, import_lockbox, likely_accounts, set_check_aside
from banking.models import LockboxCheck
from billing.ledger.posting import balance_of
from core.errors import Refusal
from core.money import dollars
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Facts, Grid, Message, account_link, money, paged
from staff.common import street
from staff.screens import Button, StaffRequest, page, show, work_item

from .bank import bank_tabs

UNMATCHED = LockboxCheck.Status.UNMATCHED


@work_item("Payments with no account", "lockbox", position=37, urgent=True)
def _unmatched(today: date) -> int:
    return LockboxCheck.objects.filter(status=UNMATCHED).count()


@page("bank/lockbox/", Duty.VIEW_ACCOUNTS)
def lockbox(request: StaffRequest) -> HttpResponseBase:
    def row(check: LockboxCheck) -> tuple[object, ...]:
        where: object = Cell(f"Set aside: {check.note}", style="muted")
        if check.payment:
            where = account_link(check.payment.account)
        elif check.status == UNMATCHED:
            where = Button(
                "Look into it" if check.returned else "Find its account", "lockbox_check", check.pk, primary=True
            )
        amount = check.amount and money(-check.amount if check.returned else check.amount)
        return check.deposit_date, check.payer, check.check_number, check.memo, amount, where

    # "unmatched" sorts after the other statuses, so those checks come first.
    checks = LockboxCheck.objects.select_related("payment__account").order_by("-status", "-pk")
    grid = paged(
        request,
        ["Deposited", "Payer", "Check or reference", "Memo", "Amount", "Account"],
        checks,
        row,
        note="A payment with no account protects nobody from a shut-off, so place these the day they come.",
    )
    buttons = [
        Button("Import a lockbox file", "import_lockbox_file", primary=True),
        Button("Import a payments file", "import_file", "payments"),
    ]
    return show(request, "Bank", bank_tabs("Lockbox"), grid, buttons=buttons)


@page("bank/lockbox/import/", Duty.MANAGE_PAYMENTS)
def import_lockbox_file(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        done = import_lockbox(values["file"].name, values["file"].read(), today=clock.today(), by=request.user)
        return forms.Done(str(done), warning=bool(done.unmatched))

    return forms.form_page(
        request,
        "Import a lockbox file",
        {"file": forms.upload("BAI lockbox file")},
        act,
        submit="Import",
        back=Button("Lockbox", "lockbox"),
        note="Each check is posted to the account on its memo. Importing a file again adds nothing.",
    )


def _facts(check: LockboxCheck, *buttons: Button) -> Facts:
    facts = [
        ("Payer", check.payer),
        ("Memo", check.memo),
        ("Deposited", check.deposit_date),
        ("File", check.file_name),
        ("Why", check.note),
    ]
    return Facts(facts, title="As it came", buttons=buttons)


@page("bank/lockbox/<int:pk>/", Duty.MANAGE_PAYMENTS)
def lockbox_check(request: StaffRequest, pk: int) -> HttpResponseBase:
    check = get_object_or_404(LockboxCheck, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        if not (account := Account.objects.filter(number=values["number"]).first()):
            raise Refusal(f"There is no account {values['number']}. Leading zeros matter.")
        payment = assign_check(
            check, account, received_date=values.get("date"), amount=values.get("amount"), by=request.user
        )
        return forms.Done(f"{dollars(payment.amount)} is posted to account {account}, {account.customer}.")

    if check.returned:
        how = "This row takes a payment back. Find that payment on its account and mark it as returned there."
        accounts = [(account_link(one), one.customer, street(one)) for one in likely_accounts(check)]
        return show(
            request,
            str(check),
            Message(how, "warn"),
            _facts(check, Button("Mark as dealt with", "set_lockbox_check_aside", pk)),
            Grid(["Account", "Name", "Address"], accounts, title="Likely accounts") if accounts else None,
            back=Button("Lockbox", "lockbox"),
        )
    fields = {"number": forms.text("Account number", 40, initial=request.GET.get("number"))}
    if check.deposit_date is None:
        fields["date"] = forms.day("Received on", initial=None)
    if check.amount is None:
        fields["amount"] = forms.amount()
    likely = [
        (
            *(account_link(account), account.customer, street(account), money(balance_of(account).owed)),
            Button("Choose", "lockbox_check", pk, number=account.number),
        )
        for account in likely_accounts(check)
    ]
    return forms.form_page(
        request,
        str(check),
        fields,
        act,
        _facts(check, Button("Not a customer's payment", "set_lockbox_check_aside", pk)),
        Grid(["Account", "Name", "Address", "Balance", ""], likely, title="Likely accounts") if likely else None,
        submit="Post the payment",
        back=Button("Lockbox", "lockbox"),
        note="It counts from the day it was deposited.",
    )


@page("bank/lockbox/<int:pk>/aside/", Duty.MANAGE_PAYMENTS)
def set_lockbox_check_aside(request: StaffRequest, pk: int) -> HttpResponseBase:
    check = get_object_or_404(LockboxCheck, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        set_check_aside(check, note=values["note"], by=request.user)
        return forms.Done("It is set aside, and nothing was posted.")

    fields = {"note": forms.reason("What was done with the money")}
    back = Button("Lockbox", "lockbox")
    return forms.form_page(request, str(check), fields, act, _facts(check), submit="Set it aside", back=back)
