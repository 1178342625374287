"""Cash batches."""

from datetime import date

from django.db.models import Count
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.models import CashBatch
from billing.payments.cash import close_batch, expected_in_drawer
from billing.reports.batch_slip import batch_slip_pdf
from core.errors import Refusal
from core.money import dollars
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Grid, Message, badge, link, money, paged, pdf
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

from .payments import PAYMENT_HEADER, payment_row


@work_item("Cash batches to close", "cash_batches", position=70)
def _open_batches(today: date) -> int:
    return CashBatch.objects.filter(closed_at=None).count()


def _state(batch: CashBatch) -> Cell:
    if not batch.closed_at:
        return badge("Open", "warn")
    off = [
        f"{what} {'over' if cents > 0 else 'short'} {dollars(abs(cents))}"
        for what, cents in batch.over.items()
        if cents
    ]
    return badge(", ".join(off).capitalize(), "bad") if off else badge("Balanced", "good")


@page("cash/", Duty.VIEW_ACCOUNTS, menu=Menu("Money", "Cash batches", "point_of_sale", 20))
def cash_batches(request: StaffRequest) -> HttpResponseBase:
    grid = paged(
        request,
        ["Date", "Cashier", "Status", "Payments"],
        CashBatch.objects.select_related("cashier").annotate(taken=Count("payments")).order_by("-pk"),
        lambda batch: (link(batch.batch_date, "cash_batch", batch.pk), batch.cashier, _state(batch), batch.taken),
        note="A batch opens with a person's first payment of the day.",
    )
    return show(request, "Cash batches", grid, buttons=[Button("Key checks", "key_checks")])


@page("cash/<int:pk>/", Duty.VIEW_ACCOUNTS)
def cash_batch(request: StaffRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(CashBatch, pk=pk)
    expected = (batch.expected_cash, batch.expected_checks) if batch.closed_at else expected_in_drawer(batch)
    counted = [money(cents) if batch.closed_at else "" for cents in (batch.counted_cash, batch.counted_checks)]
    drawer = Grid(
        ["In the drawer", "Taken", "Counted"],
        zip(["Cash", "Checks and money orders"], map(money, expected), counted, strict=True),
    )
    payments = batch.payments.select_related("account__customer", "entry__reversal").order_by("pk")
    closed = Message(f"{_state(batch).text}. Closed by {batch.closed_by}. {batch.note}") if batch.closed_at else None
    buttons = [] if batch.closed_at else [Button("Count and close", "close_cash_batch", pk, primary=True)]
    buttons.append(Button("Deposit slip", "batch_slip", pk))
    return show(
        request,
        str(batch),
        closed,
        drawer,
        Grid(PAYMENT_HEADER, map(payment_row, payments)),
        buttons=buttons,
        back=Button("Cash batches", "cash_batches"),
    )


@page("cash/<int:pk>/slip.pdf", Duty.VIEW_ACCOUNTS)
def batch_slip(request: StaffRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(CashBatch, pk=pk)
    return pdf(batch_slip_pdf(batch), f"deposit-slip-{pk}.pdf")


@page("cash/<int:pk>/close/", Duty.TAKE_PAYMENTS)
def close_cash_batch(request: StaffRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(CashBatch, pk=pk)
    if batch.cashier != request.user and not request.user.has_perm(Duty.MANAGE_PAYMENTS):
        raise Refusal("Only its cashier, a billing clerk or a supervisor closes a batch.")

    def act(values: forms.Values) -> forms.Done:
        close_batch(batch, cash=values["cash"], checks=values["checks"], note=values["note"], by=request.user)
        return forms.Done("The batch is closed.", url("cash_batch", pk))

    fields = {
        "cash": forms.amount("Cash counted", help_text="Without the opening change."),
        "checks": forms.amount("Checks and money orders counted"),
        "note": forms.reason("Note", required=False, help_text="Needed if the count differs."),
    }
    return forms.form_page(
        request, "Count and close", fields, act, submit="Close the batch", back=Button(str(batch), "cash_batch", pk)
    )
