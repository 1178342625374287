"""Issued bills. They can be read, printed, and canceled and rebilled, but never edited."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.bills.rebilling import cancel_and_rebill, reprice
from billing.corrections.leaks import policy_for
from billing.documents.applied import payments_of, tab_of, unpaid_of
from billing.documents.bill_pdf import bills_pdf, spell_readings
from billing.documents.letters import notices_pdf
from billing.documents.statement import Charge, statement_for
from billing.models import Bill, Entry, Notice
from core.money import Cents, dollars
from core.periods import spell_date
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Columns, Facts, Grid, Message, account_link, actions, badge, link, money, paged, pdf
from staff.common import to_account
from staff.screens import Button, Menu, StaffRequest, page, show, url
from staff.use_column import UseColumn


def _header(use: UseColumn) -> list[str]:
    return ["Bill date", "Period", "Due", "", use.title, "Charges", "Paid", ""]


def _mark(bill: Bill) -> Cell | str:
    if bill.is_canceled:
        return badge("Canceled", "bad")
    marks = [
        word
        for word, has in (("Corrected", bill.replaces_id), ("Final", bill.final), ("Estimated", bill.estimated))
        if has
    ]
    return badge(", ".join(marks), "warn") if marks else ""


def _paid(bill: Bill, unpaid: Cents) -> Cell | str:
    if bill.is_canceled or bill.total <= 0:
        return ""
    if not unpaid:
        return badge("Paid", "good")
    return badge("Unpaid") if unpaid == bill.total else badge(f"{dollars(unpaid)} left", "warn")


def _row(bill: Bill, unpaid: Mapping[int, Cents], use: UseColumn) -> tuple[object, ...]:
    period = f"{spell_date(bill.period_start)} to {spell_date(bill.period_end)}"
    return (
        link(bill.bill_date, "bill", bill.pk),
        period,
        bill.due_date,
        _mark(bill),
        use.cell(bill.gallons, bill.account),
        money(bill.total),
        _paid(bill, unpaid.get(bill.pk, 0)),
        actions(Button("PDF", "bill_file", bill.pk), None if bill.is_canceled else Button("Rebill", "rebill", bill.pk)),
    )


def bills_grid(found: Sequence[Bill], **more: Any) -> Grid:
    """Of one account."""
    unpaid, use = unpaid_of(found), UseColumn(found[0].account if found else None)
    return Grid(_header(use), [_row(one, unpaid, use) for one in found], empty="No bills yet.", **more)


@page("bills/", Duty.VIEW_ACCOUNTS, menu=Menu("Billing", "Bills", "receipt_long", 40))
def bills(request: StaffRequest) -> HttpResponseBase:
    found = Bill.objects.select_related("account__customer", "cancellation").order_by("-pk")
    for name in ("account", "run"):
        if (wanted := request.GET.get(name, "")[:15]).isdecimal():
            found = found.filter(**{name: int(wanted)})
    unpaid: dict[int, Cents] = {}
    use = UseColumn()
    grid = paged(
        request,
        ["Account", "Name", *_header(use)],
        found,
        lambda b: (account_link(b.account), b.account.customer.name, *_row(b, unpaid, use)),
        prepare=lambda shown: unpaid.update(unpaid_of(shown)),
        empty="No bills yet.",
    )
    return show(request, "Bills", grid, buttons=[Button("Rebill after a wrong price", "new_rebilling")])


def _charges(charges: list[Charge], *, title: str, note: str = "") -> Grid:
    return Grid(
        ["Charge", "Worked out as", "Set by", "Amount"],
        [(c.description, c.arithmetic, Cell(c.citation, style="muted"), money(c.amount)) for c in charges],
        total=["Total", "", "", money(sum(charge.amount for charge in charges))],
        title=title,
        note=note,
        empty="No charges.",
    )


@page("bills/<int:pk>/", Duty.VIEW_ACCOUNTS)
def bill(request: StaffRequest, pk: int) -> HttpResponseBase:
    statement = statement_for(get_object_or_404(Bill, pk=pk))
    found = statement.bill
    replacement = Bill.objects.filter(replaces=found).first()
    sections = [
        _charges(
            section.charges,
            title=f"{section.title}, {spell_date(section.start)} to {spell_date(section.end)}",
            note="\n".join(spell_readings(shown, statement.measure) for shown in section.readings),
        )
        for section in statement.sections
    ]
    versions = found.periods.values_list("lines__version", "lines__version__effective_date").distinct()
    facts = [
        ("Bill date", found.bill_date),
        ("Due", found.due_date),
        ("Kind", _mark(found)),
        ("Paid", _paid(found, unpaid_of([found]).get(pk, 0))),
        ("Replaces", found.replaces and link(found.replaces, "bill", found.replaces_id)),
        ("Replaced by", replacement and link(replacement, "bill", replacement.pk)),
        *(("Rates of", link(day, "tariff_version", version)) for version, day in versions if version),
    ]
    balance = [
        ("Previous balance", money(statement.previous_balance)),
        *((item.description, money(item.amount)) for item in statement.activity),
        ("New charges", money(found.total)),
        *([("Set aside for now", money(-statement.set_aside))] if statement.set_aside else []),
    ]
    return show(
        request,
        str(found),
        Message(found.cancellation.reason, "bad", title="Canceled.") if found.is_canceled else None,
        Columns(
            Facts(facts, title="Bill"),
            Grid(["On the day of the bill", ""], balance, total=["Amount due", money(statement.amount_due)]),
        ),
        *sections,
        _charges(statement.other_charges, title="Other charges") if statement.other_charges else None,
        _what_paid_it(found),
        buttons=[
            Button("Open the PDF", "bill_file", pk, primary=True),
            *([] if found.is_canceled else [Button("Cancel and rebill", "rebill", pk)]),
            *([Button("Leak credit", "leak_credit", pk)] if policy_for(found) and not found.is_canceled else []),
        ],
        back=to_account(found.account),
    )


def _what_paid_it(found: Bill) -> Grid | None:
    applied = payments_of(tab_of(found.account_id), found.entries.get(kind=Entry.Kind.BILL).pk)
    rows = [(one.title, one.split, money(one.amount)) for one in applied]
    return Grid(["Payment or credit", "By fund", "Paid"], rows, title="What paid it") if rows else None


@page("bills/<int:pk>/bill.pdf", Duty.VIEW_ACCOUNTS)
def bill_file(request: StaffRequest, pk: int) -> HttpResponseBase:
    return pdf(bills_pdf([statement_for(get_object_or_404(Bill, pk=pk))]), f"bill-{pk}.pdf")


@page("notices/<int:pk>/notice.pdf", Duty.VIEW_ACCOUNTS)
def notice_file(request: StaffRequest, pk: int) -> HttpResponseBase:
    return pdf(notices_pdf([get_object_or_404(Notice, pk=pk).pk]), f"notice-{pk}.pdf")


@page("bills/<int:pk>/rebill/", Duty.ADJUST_BALANCES)
def rebill(request: StaffRequest, pk: int) -> HttpResponseBase:
    found, today = get_object_or_404(Bill, pk=pk), clock.today()
    draft = reprice(found, on=today, use_current_details=True)

    def act(values: forms.Values) -> forms.Done:
        new = cancel_and_rebill(found, on=today, reason=values["reason"], by=request.user)
        return forms.Done(f"{found} is canceled, with any fee it caused. This is the new bill.", url("bill", new.pk))

    if draft.total == found.total:
        change = Message(
            f"The new bill would again be {dollars(draft.total)}. First correct what was wrong: "
            "the read, the connection's details or the rates.",
            "warn",
        )
    else:
        change = Message(
            f"The bill of {dollars(found.total)} becomes {dollars(draft.total)}, due {spell_date(draft.due_date)}."
        )
    note = "The same days are priced again, with the details and rates now on record for those days."
    back = Button(str(found), "bill", pk)
    return forms.form_page(
        request,
        "Cancel and rebill",
        {"reason": forms.reason()},
        act,
        change,
        submit="Cancel and rebill",
        back=back,
        note=note,
    )
