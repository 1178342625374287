"""Adjustments, write-offs and their approval."""

from datetime import date

from django.db.models import Q
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.ledger.posting import balance_of
from billing.models import Adjustment, Book
from billing.payments.adjustments import adjust, approve_adjustment, reject_adjustment, write_off
from core.money import dollars
from office import clock
from office.duties import Duty
from office.models import Utility
from staff import forms
from staff.blocks import Facts, account_link, badge, money, paged
from staff.common import find_account, to_account
from staff.screens import Button, Menu, StaffRequest, page, show, work_item


def _outcome(adjustment: Adjustment) -> forms.Done:
    if adjustment.status == Adjustment.Status.WAITING:
        return forms.Done(f"{adjustment} is waiting for a second person's approval.", warning=True)
    return forms.Done(f"{adjustment} is posted.")


def _limit() -> str:
    return f"Above {dollars(Utility.current().approval_limit)} on one account in one day, a second person must approve."


@page("accounts/<int:pk>/adjust/", Duty.ADJUST_BALANCES)
def adjust_balance(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        cents = values["amount"] * (-1 if values["way"] == "credit" else 1)
        return _outcome(
            adjust(
                account, amount=cents, book=values["book"], reason=values["reason"], on=clock.today(), by=request.user
            )
        )

    fields = {
        "way": forms.choice(
            "Kind", [("credit", "Credit: the customer owes less"), ("charge", "Charge: the customer owes more")]
        ),
        "amount": forms.amount(),
        "book": forms.choice("Fund", [(Book.FEES, "Fees"), (Book.WATER, "Water"), (Book.SEWER, "Sewer")]),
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


@work_item("Approvals waiting", "adjustments", position=30)
def _waiting(today: date) -> int:
    return Adjustment.objects.filter(status=Adjustment.Status.WAITING).count()


@page("adjustments/", Duty.VIEW_ACCOUNTS, menu=Menu("Money", "Adjustments", "tune", 30))
def adjustments(request: StaffRequest) -> HttpResponseBase:
    def row(found: Adjustment) -> tuple[object, ...]:
        waiting = found.status == Adjustment.Status.WAITING
        return (
            *(found.requested_date, account_link(found.account), found.reason, found.requested_by, found.decided_by),
            badge(found.get_status_display(), "warn" if waiting else "plain"),
            money(found.amount),
            Button("Decide", "decide_adjustment", found.pk) if waiting else "",
        )

    found = Adjustment.objects.select_related("account", "requested_by", "decided_by").alias(
        waiting=Q(status=Adjustment.Status.WAITING)
    )
    header = ["Date", "Account", "Reason", "Asked by", "Decided by", "Status", "Amount", ""]
    return show(request, "Adjustments", paged(request, header, found.order_by("-waiting", "-pk"), row))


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
        ("Reason", found.reason),
        ("Asked by", found.requested_by),
    ]
    fields = {
        "decision": forms.choice("Decision", [("approve", "Approve"), ("reject", "Reject")]),
        "note": forms.reason("Note", required=False),
    }
    return forms.form_page(
        request, str(found), fields, act, Facts(facts), submit="Decide", back=Button("Adjustments", "adjustments")
    )
