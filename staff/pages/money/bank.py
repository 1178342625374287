"""The utility's bank details, the day's debit file and the bank's returns."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Count, QuerySet, Sum
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from banking.ach import authorizing, debit_files
from banking.ach.numbers import parse_routing_number
from banking.ach.returns import import_returns, mark_reviewed
from banking.cards.checkout import cards_are_offered
from banking.models import BankReply, Debit, DebitFile, Originator
from billing.tasks import sweep_soon
from core.errors import Refusal
from core.money import dollars
from core.words import count
from office import audit, clock
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Facts, Grid, Message, Tabs, account_link, badge, download, link, money, paged
from staff.common import to_account
from staff.history import history_grid
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

_TABS = {"To debit": "bank", "Debit files": "debit_file_list", "Returns": "bank_returns", "Lockbox": "lockbox"}
_STYLES = {Debit.Status.WAITING: "warn", Debit.Status.SENT: "good", Debit.Status.RETURNED: "bad"}


def bank_tabs(current: str) -> Tabs:
    return Tabs({title: url(name) for title, name in _TABS.items()}, current)


def debits_grid(request: StaffRequest, debits: QuerySet[Debit], **more: Any) -> Grid:
    def row(debit: Debit) -> tuple[object, ...]:
        assert debit.pending
        waiting = debit.status == Debit.Status.WAITING
        return (
            account_link(debit.authorization.account),
            debit.pending.payment_date,
            link(debit.authorization, "authorization", debit.authorization_id),
            money(debit.pending.amount),
            badge(
                "Waiting" if waiting else debit.get_status_display(), _STYLES.get(Debit.Status(debit.status), "plain")
            ),
            Button("Cancel", "cancel_bank_payment", debit.pk) if waiting else debit.trace_number,
        )

    found = debits.filter(pending__isnull=False).select_related(
        "pending", "authorization__account", "authorization__bank_account"
    )
    header = ["Account", "Counts from", "Authorization", "Amount", "Status", "Trace number"]
    return paged(request, header, found.order_by("-pk"), row, **more)


@work_item("Bank payments to send", "bank", position=35, urgent=True)
def _to_send(today: date) -> int:
    return debit_files.waiting_debits(today).count()


@page("bank/", Duty.VIEW_ACCOUNTS, menu=Menu("Money", "Bank", "account_balance", 15))
def bank(request: StaffRequest) -> HttpResponseBase:
    waiting = debit_files.waiting_debits(clock.today())
    sums = waiting.aggregate(debits=Count("pk"), cents=Sum("pending__amount", default=0))
    if authorizing.bank_payments_are_offered():
        text = f"{count(sums['debits'], 'payment')} waiting, {dollars(int(sums['cents']))} in all."
        lead = Message(text, buttons=[Button("Make the debit file", "new_debit_file", primary=True)])
    else:
        lead = Message("Customers can't pay from their bank accounts until Bank setup is filled in.", "warn")
    return show(
        request,
        "Bank",
        bank_tabs("To debit"),
        lead,
        debits_grid(request, waiting, empty="No bank payment is waiting."),
        buttons=[Button("Bank setup", "bank_setup")],
    )


@page("bank/setup/", Duty.MANAGE_OFFICE)
def bank_setup(request: StaffRequest) -> HttpResponseBase:
    originator = Originator.objects.first() or Originator(id=1)

    def act(values: forms.Values) -> forms.Done:
        for name, value in values.items():
            setattr(originator, name, value)
        try:
            originator.clean_fields()
        except ValidationError as invalid:
            name, (cause, *_) = next(iter(invalid.message_dict.items()))
            raise Refusal(f"{fields[name].label}: {cause}") from None
        audit.save(originator, by=request.user, reason="Bank setup")
        return forms.Done("The bank details are saved.")

    fields = {
        "bank_name": forms.text("Bank's name", 23),
        "routing_number": forms.Parsed(parse_routing_number, "Bank's routing number"),
        "company_name": forms.text("Company name", 16, help_text="Customers see it on their bank statements."),
        "company_id": forms.text("Company ID", 10, help_text="The bank assigns it. It is often 1 and the tax ID."),
        "immediate_origin": forms.text(
            "Immediate origin", 10, required=False, help_text="Only if the bank wants something else than the ID."
        ),
    }
    for name, field in fields.items():
        field.initial = getattr(originator, name)
    cards = "on" if cards_are_offered() else "off until STRIPE_SECRET_KEY and STRIPE_WEBHOOK_SECRET are set"
    return forms.form_page(
        request,
        "Bank setup",
        fields,
        act,
        submit="Save",
        back=Button("Bank", "bank"),
        note=f"Copy these from your ACH agreement with the bank. Card payments are {cards}.",
        below=[history_grid([Originator.history.all()])],
    )


@page("bank/files/new/", Duty.MANAGE_PAYMENTS)
def new_debit_file(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        try:
            file = debit_files.make_debit_file(at=clock.now(), by=request.user)
        except debit_files.NothingToDebit as nothing:
            return forms.Done(str(nothing), warning=True)
        return forms.Done("The payments are posted. Now send the file to the bank.", url("debit_file", file.pk))

    note = "It takes every waiting payment and every autopay bill that is due, and posts them. This can't be undone."
    return forms.form_page(
        request, "Make the debit file", {}, act, submit="Make the file", back=Button("Bank", "bank"), note=note
    )


@page("bank/files/", Duty.VIEW_ACCOUNTS)
def debit_file_list(request: StaffRequest) -> HttpResponseBase:
    grid = paged(
        request,
        ["File", "Effective", "Debits", "Total", "Made by"],
        DebitFile.objects.defer("encrypted_content").select_related("made_by").order_by("-pk"),
        lambda f: (link(f, "debit_file", f.pk), f.effective_date, f.debit_count, money(f.total), f.made_by),
    )
    return show(request, "Bank", bank_tabs("Debit files"), grid)


@page("bank/files/<int:pk>/", Duty.VIEW_ACCOUNTS)
def debit_file(request: StaffRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(DebitFile.objects.defer("encrypted_content"), pk=pk)
    facts = [
        ("Debits", f"{file.debit_count:,}"),
        ("Total", dollars(file.total)),
        ("Effective date", file.effective_date),
        ("Made", file.made_at),
        ("By", file.made_by),
        ("Replaces", file.replaces and link(f"{file.replaces}: {file.reason}", "debit_file", file.replaces.pk)),
    ]
    if other := DebitFile.objects.filter(replaces=file).first():
        lead = Message(
            "The bank rejected this file.", "warn", buttons=[Button("See the new one", "debit_file", other.pk)]
        )
    else:
        buttons = [
            Button("Download", "debit_file_download", pk, primary=True),
            Button("The bank rejected it", "replace_debit_file", pk),
        ]
        lead = Message(
            "Upload it to the bank once only, then delete your copy: it holds bank account numbers.", buttons=buttons
        )
    return show(
        request,
        str(file),
        lead,
        Facts(facts),
        debits_grid(request, file.debits.all()),
        back=Button("Debit files", "debit_file_list"),
    )


@page("bank/files/<int:pk>/download/", Duty.MANAGE_PAYMENTS)
def debit_file_download(request: StaffRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(DebitFile, pk=pk)
    return download(debit_files.content_of(file), file.name, "text/plain; charset=ascii")


@page("bank/files/<int:pk>/rejected/", Duty.MANAGE_OFFICE)
def replace_debit_file(request: StaffRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(DebitFile, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        new = debit_files.replace_rejected_file(file, reason=values["reason"], at=clock.now(), by=request.user)
        return forms.Done("Send this file to the bank instead.", url("debit_file", new.pk))

    fields = {
        "reason": forms.reason("What the bank said"),
        "sure": forms.tick("The bank has confirmed that it debited nobody from this file", required=True),
    }
    note = "Correct Bank setup first. If the bank did process this file, a new one debits every customer twice."
    back = Button(str(file), "debit_file", pk)
    return forms.form_page(
        request, "Replace a rejected file", fields, act, submit="Make a new file", back=back, note=note
    )


@page("bank/debits/<int:pk>/cancel/", Duty.MANAGE_PAYMENTS)
def cancel_bank_payment(request: StaffRequest, pk: int) -> HttpResponseBase:
    debit = get_object_or_404(Debit.objects.filter(pending__isnull=False), pk=pk)
    assert debit.pending

    def act(values: forms.Values) -> forms.Done:
        authorizing.cancel_debit(debit)
        return forms.Done("The payment is canceled.")

    note = f"The {dollars(debit.pending.amount)} won't be debited, and will no longer hold off fees or a shut-off."
    back = to_account(debit.pending.account)
    return forms.form_page(request, "Cancel a bank payment", {}, act, submit="Cancel it", back=back, note=note)


@work_item("Bank returns to review", "bank_returns", position=36)
def _to_review(today: date) -> int:
    return BankReply.objects.filter(needs_review=True).count()


@page("bank/returns/", Duty.VIEW_ACCOUNTS)
def bank_returns(request: StaffRequest) -> HttpResponseBase:
    def row(reply: BankReply) -> tuple[object, ...]:
        return (
            reply.imported_date,
            account_link(reply.debit.authorization.account) if reply.debit else reply.name,
            reply.code,
            money(reply.amount),
            reply.outcome,
            Button("Review", "review_bank_reply", reply.pk)
            if reply.needs_review
            else Cell(reply.review_note, style="muted"),
        )

    replies = BankReply.objects.select_related("debit__authorization__account").order_by("-needs_review", "-pk")
    return show(
        request,
        "Bank",
        bank_tabs("Returns"),
        paged(request, ["Imported", "Account", "Code", "Amount", "What was done", ""], replies, row),
        buttons=[Button("Import a return file", "import_bank_returns", primary=True)],
    )


@page("bank/returns/import/", Duty.MANAGE_PAYMENTS)
def import_bank_returns(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        done = import_returns(values["file"].name, values["file"].read(), on=clock.today(), by=request.user)
        sweep_soon()
        return forms.Done(str(done), warning=bool(done.to_review))

    return forms.form_page(
        request,
        "Import a return file",
        {"file": forms.upload("NACHA file of returns and notices of change")},
        act,
        submit="Import",
        back=Button("Returns", "bank_returns"),
        note="Importing a file again changes nothing.",
    )


@page("bank/returns/<int:pk>/", Duty.MANAGE_PAYMENTS)
def review_bank_reply(request: StaffRequest, pk: int) -> HttpResponseBase:
    reply = get_object_or_404(BankReply, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        mark_reviewed(reply, note=values["note"], by=request.user)
        return forms.Done("It is marked as reviewed.")

    facts = [
        ("Why it needs review", reply.outcome),
        ("Name", reply.name),
        ("Amount", dollars(reply.amount)),
        ("Account", account_link(reply.debit.authorization.account) if reply.debit else None),
        ("File", reply.file_name),
    ]
    return forms.form_page(
        request,
        str(reply),
        {"note": forms.reason("What was done")},
        act,
        Facts(facts),
        submit="Mark as reviewed",
        back=Button("Returns", "bank_returns"),
        note="This moves no money. If a payment must be reversed, do that on the payment's own page.",
    )
