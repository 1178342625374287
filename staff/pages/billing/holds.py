"""Held accounts, and reads that were billed but are worth a look."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase

from billing.bills.holds import accept_reads, check_again, questioned_reads
from billing.documents.held_bills import letters_pdf, not_yet_told
from billing.models import Flag, Hold
from core.words import count
from meters.devices import installed
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, Message, account_link, actions, paged, pdf
from staff.common import find_account, to_account
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

from ..desk.meters import reads_grid

_HEADER = ["Account", "Name", "Why it is held", "Since", ""]


def _row(hold: Hold) -> tuple[object, ...]:
    return (
        account_link(hold.account),
        hold.account.customer.name,
        hold.reason,
        hold.opened_date,
        Button("Settle", "settle_hold", hold.account_id),
    )


def holds_grid(found: QuerySet[Hold], **more: Any) -> Grid:
    return Grid(_HEADER, map(_row, found.select_related("account__customer")), **more)


@work_item("Held accounts", "holds", position=10)
def _held(today: date) -> int:
    return Hold.objects.filter(closed_date=None).count()


@page("holds/", Duty.VIEW_ACCOUNTS, menu=Menu("Billing", "Held accounts", "pan_tool", 30))
def holds(request: StaffRequest) -> HttpResponseBase:
    found = Hold.objects.filter(closed_date=None).select_related("account__customer").order_by("pk")
    grid = paged(
        request, _HEADER, found, _row, note="A settled account is billed by the next run.", empty="No account is held."
    )
    letters = [Button("Letters to send", "held_letters")] if not_yet_told(clock.today()).exists() else []
    return show(request, "Held accounts", grid, buttons=[*letters, Button("Bill runs", "runs")])


@page("holds/letters/", Duty.RUN_BILLING)
def held_letters(request: StaffRequest) -> HttpResponseBase:
    today = clock.today()
    untold = not_yet_told(today)
    if "pdf" in request.GET:
        return pdf(letters_pdf(untold), "delayed-bills.pdf")

    def act(values: forms.Values) -> forms.Done:
        untold.update(told_date=today)
        return forms.Done("These customers are marked as told.")

    text = (
        f"{count(untold.count(), 'customer')} with no email should be told that a bill has been held for over a week."
    )
    letters = Message(text, buttons=[Button("Print the letters", "held_letters", pdf=1)])
    return forms.form_page(
        request, "Letters to send", {}, act, letters, submit="They are mailed", back=Button("Held accounts", "holds")
    )


@page("holds/<int:pk>/", Duty.VIEW_ACCOUNTS)
def settle_hold(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    hold = account.holds.filter(closed_date=None).first()
    if hold is None:
        return show(request, "Settle a hold", Message("This account is not held.", "good"), back=to_account(account))
    buttons = [Button("Check again", "recheck_hold", pk)]
    if questioned_reads(account).exists():
        buttons.insert(0, Button("Accept the read as it is", "accept_hold", pk))
    grids = []
    for connection in account.connections.filter(end_date=None):
        remedies = (
            [("Enter a read", "enter_read"), ("Estimate", "estimate"), ("Order a re-read", "new_order")]
            if installed(connection)
            else []
        )
        ways = [Button(label, name, connection.pk) for label, name in [*remedies, ("Details", "connection")]]
        grids.append(reads_grid(request, connection, title=str(connection), buttons=ways, empty="It has no reads."))
    reason = Message(hold.reason, "warn", buttons=buttons)
    return show(
        request,
        f"Held: {account}, {account.customer}",
        reason,
        *grids,
        buttons=[Button("Account", "account", pk)],
        back=Button("Held accounts", "holds"),
    )


def _outcome(still: object) -> forms.Done:
    return (
        forms.Done("The account is still held.", warning=True)
        if still
        else forms.Done("The hold is settled.", url("holds"))
    )


@page("holds/<int:pk>/accept/", Duty.RUN_BILLING)
def accept_hold(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    return forms.form_page(
        request,
        "Accept the read",
        {"reason": forms.reason("Why it is right", help_text="Such as: read twice, or the customer filled a pool.")},
        lambda values: _outcome(accept_reads(account, on=clock.today(), reason=values["reason"], by=request.user)),
        *(Message(hold.reason, "warn") for hold in account.holds.filter(closed_date=None)),
        submit="Accept the read",
        back=Button("The hold", "settle_hold", pk),
    )


@page("holds/<int:pk>/check/", Duty.RUN_BILLING)
def recheck_hold(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    return forms.form_page(
        request,
        "Check again",
        {},
        lambda values: _outcome(check_again(account, on=clock.today())),
        submit="Check again",
        back=Button("The hold", "settle_hold", pk),
        note="Use this after new reads, rates or costs have been entered elsewhere.",
    )


@work_item("Bills to review", "flags", position=20)
def _flagged(today: date) -> int:
    return Flag.objects.filter(reviewed_date=None).count()


@page("flags/", Duty.VIEW_ACCOUNTS)
def flags(request: StaffRequest) -> HttpResponseBase:
    found = Flag.objects.filter(reviewed_date=None).select_related("account__customer").order_by("pk")
    grid = paged(
        request,
        ["Account", "Name", "What was noticed", "Billed", ""],
        found,
        lambda f: (
            account_link(f.account),
            f.account.customer.name,
            f.reason,
            f.raised_date,
            actions(
                Button("Take the credit back", "adjustment_taken_back", f.credit_id) if f.credit_id else None,
                Button("Reviewed", "review_flags", f.pk, f.pk),
            ),
        ),
        note="These were billed, but may mean a stopped meter, an empty house, a leak or a credit given twice.",
        empty="There is nothing to review.",
    )
    ids = found.values_list("pk", flat=True)
    return show(
        request,
        "Bills to review",
        grid,
        buttons=[Button("Mark all as reviewed", "review_flags", ids.first(), ids.last())] if grid.cells else [],
    )


@page("flags/<int:first>-<int:last>/", Duty.RUN_BILLING)
def review_flags(request: StaffRequest, first: int, last: int) -> HttpResponseBase:
    found = Flag.objects.filter(reviewed_date=None, pk__range=(first, last))

    def act(values: forms.Values) -> forms.Done:
        return forms.Done(
            f"{count(found.update(reviewed_date=clock.today(), reviewed_by=request.user), 'read')} reviewed."
        )

    note = f"This takes {count(found.count(), 'read')} off the list."
    return forms.form_page(
        request,
        "Mark as reviewed",
        {},
        act,
        submit="Mark as reviewed",
        back=Button("Bills to review", "flags"),
        note=note,
    )
