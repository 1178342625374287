"""Adjustments, write-offs and their approval."""

from django.db.models import Q
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.documents.applied import name_of, tab_of
from billing.ledger.posting import balance_of
from billing.models import Adjustment, Book, Entry
from billing.payments.adjustments import (
    adjust,
    approve_adjustment,
    reject_adjustment,
    take_back_adjustment,
    unrelieved,
    write_off,
)
from core.money import dollars
from office import clock
from office.duties import Duty
from office.models import Utility
from staff import forms
from staff.blocks import Facts, account_link, badge, money, paged
from staff.common import find_account, to_account
from staff.screens import Button, Menu, StaffRequest, page, show
from tariffs.published import rates_of
from tariffs.rating.funds import SHARED

from .approvals import decision_fields, waiting_grid


def _outcome(adjustment: Adjustment) -> forms.Done:
    if adjustment.status == Adjustment.Status.WAITING:
        return forms.Done(f"{adjustment} is waiting for a second person's approval.", warning=True)
    return forms.Done(f"{adjustment} is posted.")


def _undoing(adjustment: Adjustment) -> Button | str:
    entry = adjustment.entry
    if entry is None or entry.kind != Entry.Kind.ADJUSTMENT:
        return ""
    return "Taken back" if hasattr(entry, "reversal") else Button("Take back", "adjustment_taken_back", entry.pk)


def _limit() -> str:
    if Utility.current().review_afterwards:
        return "It goes on the month's list for sign-off."
    return f"Above {dollars(Utility.current().approval_limit)} on one account in one day, a second person must approve."


@page("accounts/<int:pk>/adjust/", Duty.ADJUST_BALANCES)
def adjust_balance(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    tab = tab_of(pk)

    def act(values: forms.Values) -> forms.Done:
        cents = values["amount"] * (-1 if values["way"] == "credit" else 1)
        charge = account.entries.get(pk=values["charge"]) if values["charge"] else None
        book = values["book"] or (SHARED if charge else Book.FEES)
        details = {"amount": cents, "book": book, "reason": values["reason"], "relieves": charge}
        return _outcome(adjust(account, **details, on=clock.today(), by=request.user))

    charges = [(n, f"{name_of(tab.items[n])}, {dollars(left)}") for n, left in unrelieved(tab).items() if left]
    funds = [(key, fund.label) for key, fund in rates_of(account.tariff_id).funds.items()]
    fields = {
        "way": forms.choice(
            "Kind", [("credit", "Credit: the customer owes less"), ("charge", "Charge: the customer owes more")]
        ),
        "amount": forms.amount(),
        "charge": forms.choice(
            "The bill or fee that it credits",
            [("", "None in particular"), *reversed(charges)],
            required=False,
            help_text="Name it to waive a fee or credit a leak, so that it can't be credited twice.",
        ),
        "book": forms.choice("Fund", [("", "That of the bill or fee, or else Fees"), *funds], required=False),
        "reason": forms.reason(help_text="The customer can see this."),
    }
    note = f"For a wrong bill, cancel and rebill it instead. {_limit()}"
    return forms.form_page(
        request, "Adjust the balance", fields, act, submit="Adjust", back=to_account(account), note=note
    )


@page("accounts/<int:pk>/write-off/", Duty.ADJUST_BALANCES)
def write_off_debt(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        return _outcome(
            write_off(account, amount=values["amount"], reason=values["reason"], on=clock.today(), by=request.user)
        )

    fields = {"amount": forms.amount(initial=max(balance_of(account).owed, 0)), "reason": forms.reason()}
    note = f"For a debt that won't be collected. Money that comes later repays it. {_limit()}"
    return forms.form_page(request, "Write off", fields, act, submit="Write off", back=to_account(account), note=note)


@page("adjustments/entries/<int:pk>/take-back/", Duty.ADJUST_BALANCES)
def adjustment_taken_back(request: StaffRequest, pk: int) -> HttpResponseBase:
    entry = get_object_or_404(Entry, pk=pk, kind=Entry.Kind.ADJUSTMENT)

    def act(values: forms.Values) -> forms.Done:
        take_back_adjustment(entry, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done("The adjustment is taken back.")

    note = f"{entry.description}, {dollars(entry.amount)}. The ledger keeps it, with its opposite."
    fields, back = {"reason": forms.reason(help_text="The customer can see this.")}, to_account(entry.account)
    return forms.form_page(request, "Take an adjustment back", fields, act, submit="Take it back", back=back, note=note)


@page("adjustments/", Duty.VIEW_ACCOUNTS, menu=Menu("Money", "Adjustments", "tune", 30))
def adjustments(request: StaffRequest) -> HttpResponseBase:
    def row(found: Adjustment) -> tuple[object, ...]:
        waiting = found.status == Adjustment.Status.WAITING
        return (
            *(found.requested_date, account_link(found.account), found.reason, found.requested_by, found.decided_by),
            badge(found.get_status_display(), "warn" if waiting else "plain"),
            money(found.amount),
            Button("Decide", "decide_adjustment", found.pk) if waiting else _undoing(found),
        )

    found = Adjustment.objects.select_related("account", "requested_by", "decided_by", "entry__reversal").alias(
        waiting=Q(status=Adjustment.Status.WAITING)
    )
    header = ["Date", "Account", "Reason", "Asked by", "Decided by", "Status", "Amount", ""]
    return show(request, "Adjustments", waiting_grid(), paged(request, header, found.order_by("-waiting", "-pk"), row))


@page("adjustments/<int:pk>/", Duty.APPROVE_ADJUSTMENTS)
def decide_adjustment(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Adjustment, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        if values["decision"] == "reject":
            reject_adjustment(found, by=request.user, note=values["note"])
            return forms.Done(f"{found} is rejected.")
        approve_adjustment(found, on=clock.today(), by=request.user, note=values["note"])
        return _outcome(found)

    facts = [
        ("Account", account_link(found.account)),
        ("Fund", found.get_book_display()),
        ("Credits", found.relieves),
        ("Reason", found.reason),
        ("Asked by", found.requested_by),
    ]
    back = Button("Adjustments", "adjustments")
    return forms.form_page(
        request, str(found), decision_fields(), act, Facts(facts), submit="Decide", back=back, is_approval=True
    )
