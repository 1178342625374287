"""One account's autopay, bank payments and online logins."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.signup_code import retire_signup_code
from banking.ach import authorizing
from banking.ach.numbers import parse_bank_account_number, parse_routing_number
from banking.models import Authorization, BankAccount, Debit
from core.errors import Refusal
from office import audit, clock
from office.duties import Duty
from portal.models import AccountLink
from staff import forms
from staff.blocks import Facts, Grid, Message, badge, link
from staff.common import find_account, to_account
from staff.screens import ACCOUNT_BUTTONS, Button, StaffRequest, page, show, url

from ..desk.requests import requests_grid
from .bank import debits_grid

ACCOUNT_BUTTONS.append(lambda request, account: [Button("Autopay and online", "account_online", account.pk)])


@page("accounts/<int:pk>/online/", Duty.VIEW_ACCOUNTS)
def account_online(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    autopay = authorizing.autopay_of(account)
    buttons = [Button("Enter a paper authorization", "paper_authorization", pk)]
    if autopay:
        buttons.append(Button("Stop autopay", "stop_authorization", autopay.pk))
    logins = [
        (
            own.user.email,
            own.linked_at,
            own.user.last_login,
            badge("Blocked", "bad") if own.blocked else "",
            Button("Unblock" if own.blocked else "Block", "block_login", own.pk),
        )
        for own in account.links.select_related("user").order_by("pk")
    ]
    given = account.authorizations.select_related("bank_account").order_by("-pk")[:50]
    return show(
        request,
        "Autopay and online",
        Message(f"{autopay}." if autopay else "Autopay is off.", "good" if autopay else "plain", buttons=buttons),
        debits_grid(request, Debit.objects.filter(authorization__account=account), title="Bank payments"),
        Grid(
            ["Authorization", "How", "Signed", "Ended"],
            [(link(a, "authorization", a.pk), a.get_channel_display(), a.signed_date, a.ended_date) for a in given],
            title="Authorizations",
        ),
        Grid(["Email", "Since", "Last signed in", "", ""], logins, title="Logins that can see this account"),
        requests_grid(request, account.requests.order_by("-pk"), title="Requests"),
        back=to_account(account),
    )


@page("bank/authorizations/<int:pk>/", Duty.VIEW_ACCOUNTS)
def authorization(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Authorization, pk=pk)
    facts = [
        ("Holder", found.bank_account.holder_name),
        ("Bank account", f"{found.bank_account}, routing number {found.bank_account.routing_number}"),
        ("Blocked", found.bank_account.blocked_reason),
        ("Given", f"{found.get_channel_display()} ({found.channel})"),
        ("Signed", found.signed_date),
        ("Wording", found.wording),
        ("Recorded", found.recorded_at),
        ("By", found.recorded_by),
        ("From the address", found.ip_address),
        ("Ended", found.ended_date),
        ("Why", found.ending),
    ]
    proof = Facts(facts, title=str(found), note="Print this page if the bank asks for proof of authorization.")
    back = Button(f"Account {found.account}", "account_online", found.account_id)
    return show(request, f"Authorization {pk}", proof, debits_grid(request, found.debits.all()), back=back)


@page("accounts/<int:pk>/authorization/", Duty.MANAGE_PAYMENTS)
def paper_authorization(request: StaffRequest, pk: int) -> HttpResponseBase:
    account, today = find_account(pk), clock.today()

    def act(values: forms.Values) -> forms.Done:
        if values["number"] != values["repeated_number"]:
            raise Refusal("The two bank account numbers differ.")
        bank = authorizing.BankDetails(**{n: values[n] for n in ("holder_name", "kind", "routing_number", "number")})
        consent = authorizing.Consent(
            channel=Authorization.Channel.PAPER,
            wording=f"Signed form, filed at: {values['filed']}",
            signed_date=values["signed_date"],
        )
        if values["amount"] is None:
            authorizing.start_autopay(account, bank, consent=consent, on=today, by=request.user)
            return forms.Done("Autopay is on, for bills that fall due from today.")
        authorizing.pay_from_bank(account, bank, amount=values["amount"], consent=consent, on=today, by=request.user)
        return forms.Done("The payment will be in the next debit file.")

    fields = {
        "holder_name": forms.text("Name on the bank account", 120, initial=account.customer.name[:120]),
        "kind": forms.choice("Type", BankAccount.Kind.choices),
        "routing_number": forms.Parsed(parse_routing_number, "Routing number"),
        "number": forms.Parsed(parse_bank_account_number, "Bank account number"),
        "repeated_number": forms.Parsed(parse_bank_account_number, "Bank account number again"),
        "signed_date": forms.day("Signed on"),
        "filed": forms.text("Where the signed form is filed"),
        "amount": forms.amount("Amount, for one payment only", required=False, help_text="Empty for autopay."),
    }
    for name in ("number", "repeated_number"):
        fields[name].widget.attrs["autocomplete"] = "off"
    return forms.form_page(
        request,
        "Enter a paper authorization",
        fields,
        act,
        submit="Save",
        back=Button(f"Account {account}", "account_online", pk),
        note="A new autopay takes the place of any earlier one. Keep the form for two years after it ends.",
    )


@page("bank/authorizations/<int:pk>/stop/", Duty.MANAGE_PAYMENTS)
def stop_authorization(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Authorization, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        authorizing.end_authorization(found, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done("Autopay is off.")

    return forms.form_page(
        request,
        "Stop autopay",
        {"reason": forms.reason(initial="The customer asked")},
        act,
        submit="Stop autopay",
        back=Button(f"Account {found.account}", "account_online", found.account_id),
        note="A payment that is not yet in a debit file is canceled too.",
    )


@page("logins/<int:pk>/block/", Duty.EDIT_ACCOUNTS)
def block_login(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(AccountLink, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        audit.save(found, by=request.user, reason=values["reason"], blocked=values["blocked"])
        if found.blocked:
            retire_signup_code(found.account, reason=values["reason"], by=request.user)
        state = "can no longer" if found.blocked else "can"
        return forms.Done(f"{found.user.email} {state} see this account.", url("account_online", found.account_id))

    fields = {
        "blocked": forms.tick("Block this login from the account", initial=not found.blocked),
        "reason": forms.reason(),
    }
    note = "Blocking also gives the account a new sign-up code. It doesn't stop an autopay that this login set up."
    return forms.form_page(
        request, found.user.email, fields, act, submit="Save", back=to_account(found.account), note=note
    )
