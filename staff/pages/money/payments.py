"""Taking payments and deposits, taking them back, and refunds."""

from datetime import date

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from billing.collections.headline import headline
from billing.collections.owed import Owed, what_is_owed
from billing.documents.applied import paid_by, tab_of
from billing.documents.letters import receipt_pdf
from billing.ledger.posting import balance_of
from billing.models import Act, Payment
from billing.payments.checks import rest_of_check
from billing.payments.deposits import apply_deposit, deposit_asked, refund, refund_queue
from billing.payments.doubts import Offered, doubts_about
from billing.payments.receiving import post_payment, redate_payment, return_payment, void_payment
from core.money import Cents, dollars
from office import clock
from office.duties import Duty
from staff import forms
from staff.approvals import being_approved
from staff.asking import ask_first
from staff.blocks import Facts, Grid, Message, account_link, badge, link, money, paged, pdf
from staff.common import find_account, tender_fields, tender_in, to_account
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

PAYMENT_HEADER = ["Received", "Account", "Name", "Paid by", "", "Amount"]


def payment_row(found: Payment) -> tuple[object, ...]:
    mark = (
        badge(found.reversal.get_kind_display(), "bad")
        if found.reversal
        else badge("Deposit")
        if found.is_deposit
        else ""
    )
    how = f"{found.get_method_display()} {found.reference}"
    return (
        link(found.received_date, "payment", found.pk),
        account_link(found.account),
        found.account.customer.name,
        how,
        mark,
        money(found.amount),
    )


@page("payments/", Duty.VIEW_ACCOUNTS, menu=Menu("Money", "Payments", "payments", 10))
def payments(request: StaffRequest) -> HttpResponseBase:
    found = Payment.objects.select_related("account__customer", "entry__reversal").order_by("-pk")
    grid = paged(
        request,
        PAYMENT_HEADER,
        found,
        payment_row,
        note="To take a payment, find the account with the search box or scan the stub into it.",
    )
    return show(
        request,
        "Payments",
        grid,
        buttons=[Button("Key checks", "key_checks"), Button("Import payments", "import_file", "payments")],
    )


def _receive(
    request: StaffRequest, account: Account, title: str, suggested: int, note: str, *, is_deposit: bool
) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        if (approved := being_approved(request)) and "payment" in approved.form:
            redate_payment(_find(approved.form["payment"]), received_date=values["on"], by=request.user)
            return forms.Done("The payment has its earlier date.")
        if not is_deposit:
            offered = Offered(account.pk, values["on"], values["amount"], values["reference"])
            ask_first(request, *doubts_about([offered], today=clock.today()))
        taken = post_payment(account, tender_in(values), on=values["on"], by=request.user, is_deposit=is_deposit)
        return forms.Done(f"{dollars(taken.amount)} received.", url("payment", taken.pk))

    def meanwhile(values: forms.Values, waiting: Act) -> forms.Done:
        """The money is in the drawer, and holds off a shut-off, whatever is decided about its date."""
        taken = post_payment(account, tender_in(values), on=clock.today(), by=request.user, is_deposit=is_deposit)
        waiting.form["payment"] = taken.pk
        why = f"The earlier date takes {dollars(waiting.amount)} of fees off, and so needs a second person's approval."
        return forms.Done(
            f"{dollars(taken.amount)} received, as of today. {why}", url("payment", taken.pk), warning=True
        )

    fields = {**tender_fields(suggested if suggested > 0 else None), "on": forms.day("Received on")}
    return forms.form_page(
        request, title, fields, act, submit=title, back=to_account(account), note=note, meanwhile=meanwhile
    )


@page("accounts/<int:pk>/pay/", Duty.TAKE_PAYMENTS)
def take_payment(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    owed = what_is_owed(account, on=clock.today())
    note = what_to_say(account, owed, on=clock.today())
    return _receive(request, account, "Take the payment", amount_to_ask(owed), note, is_deposit=False)


def amount_to_ask(owed: Owed) -> Cents:
    return owed.to_restore or (owed.to_keep_plan.amount if owed.to_keep_plan else owed.to_pay - owed.put_off)


def what_to_say(account: Account, owed: Owed, *, on: date) -> str:
    waiting = f" {dollars(owed.waiting)} is waiting for the bank." if owed.waiting else ""
    return f"The balance is {dollars(owed.balance)}.{waiting} {headline(account, owed, on=on)}".strip()


@page("accounts/<int:pk>/deposit/", Duty.TAKE_PAYMENTS)
def take_a_deposit(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    asked, held = deposit_asked(account, on=clock.today()), balance_of(account).deposit
    note = f"The rates ask for {dollars(asked)}, and {dollars(held)} is held. A deposit is kept apart from the balance."
    return _receive(request, account, "Take the deposit", asked - held, note, is_deposit=True)


def _find(pk: int) -> Payment:
    return get_object_or_404(Payment.objects.select_related("account__customer", "entry"), pk=pk)


@page("payments/<int:pk>/", Duty.VIEW_ACCOUNTS)
def payment(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = _find(pk)
    moved = found.where_it_went
    facts = [
        ("Amount", money(found.amount)),
        ("Received", found.received_date),
        ("Paid by", f"{found.get_method_display()} {found.reference}"),
        *(("The same check also paid", link(other.account, "payment", other.pk)) for other in rest_of_check(found)),
        ("Taken by", found.entry.posted_by),
        ("Keyed", found.entry.posted_at),
        ("Cash batch", found.batch and link(found.batch, "cash_batch", found.batch_id)),
        ("In the books on", found.entry.deferred_to),
        ("Moved to", (moved != found and link(moved.account, "payment", moved.pk)) or ""),
        ("Balance now", money(balance_of(found.account).owed)),
    ]
    buttons = [Button("Print the receipt", "receipt_file", pk, primary=True)]
    if not found.reversal:
        bounces = (
            [] if found.method == Payment.Method.CASH else [Button("Returned by the bank", "payment_returned", pk)]
        )
        buttons += [
            *bounces,
            Button("Move to another account", "payment_moved", pk),
            Button("Void", "payment_voided", pk),
        ]
    taken_back = Message(found.reversal.description, "bad") if found.reversal else None
    return show(
        request,
        f"{'Deposit' if found.is_deposit else 'Payment'} {pk}",
        taken_back,
        Facts(facts),
        None if found.reversal or found.is_deposit else _what_it_paid(found),
        buttons=buttons,
        back=to_account(found.account),
    )


def _what_it_paid(found: Payment) -> Grid:
    applied = paid_by(tab_of(found.account_id), found.entry_id)
    rows = [(one.title, one.split, money(one.amount)) for one in applied]
    if left := found.amount - sum(one.amount for one in applied):
        rows.append(("Left as a credit", "", money(left)))
    return Grid(["Charge", "By fund", "Paid"], rows, title="What it paid")


@page("payments/<int:pk>/receipt.pdf", Duty.VIEW_ACCOUNTS)
def receipt_file(request: StaffRequest, pk: int) -> HttpResponseBase:
    return pdf(receipt_pdf(_find(pk)), f"receipt-{pk}.pdf")


@page("payments/<int:pk>/returned/", Duty.MANAGE_PAYMENTS)
def payment_returned(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = _find(pk)

    def act(values: forms.Values) -> forms.Done:
        return_payment(found, on=values["on"], reason=values["reason"], by=request.user)
        return forms.Done(f"The payment is reversed. The balance is now {dollars(balance_of(found.account).owed)}.")

    fields = {"on": forms.day("Returned on"), "reason": forms.reason("The bank's reason", required=False)}
    note = f"{found}. The bill becomes unpaid again, and the rates' fee for a returned payment is charged."
    if others := [other.account.number for other in rest_of_check(found) if not other.reversal]:
        note += f" The same check also paid {', '.join(others)}, which must be reversed too."
    return forms.form_page(
        request,
        "Returned by the bank",
        fields,
        act,
        submit="Reverse the payment",
        back=to_account(found.account),
        note=note,
    )


@page("payments/<int:pk>/void/", Duty.MANAGE_PAYMENTS)
def payment_voided(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = _find(pk)

    def act(values: forms.Values) -> forms.Done:
        void_payment(found, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done("The payment is voided.")

    note = f"{found}. Void a payment that was keyed in error. There is no fee."
    return forms.form_page(
        request,
        "Void a payment",
        {"reason": forms.reason()},
        act,
        submit="Void the payment",
        back=to_account(found.account),
        note=note,
    )


@page("accounts/<int:pk>/apply-deposit/", Duty.MANAGE_PAYMENTS)
def apply_the_deposit(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        apply_deposit(account, on=clock.today(), by=request.user)
        return forms.Done("The deposit is applied.")

    note = (
        f"The {dollars(balance_of(account).deposit)} held goes against the balance now, with any interest. "
        "This happens by itself at a final bill."
    )
    return forms.form_page(
        request, "Apply the deposit", {}, act, submit="Apply the deposit", back=to_account(account), note=note
    )


@work_item("Refunds to pay", "refunds", position=60)
def _refunds_due(today: date) -> int:
    return refund_queue().count()


@page("refunds/", Duty.VIEW_ACCOUNTS, menu=Menu("Money", "Refunds", "undo", 40))
def refunds(request: StaffRequest) -> HttpResponseBase:
    grid = paged(
        request,
        ["Account", "Name", "Send to", "Closed", "Credit", ""],
        refund_queue().select_related("customer", "premises", "balance").order_by("closed_date", "pk"),
        lambda a: (
            account_link(a),
            a.customer.name,
            a.mailing_address,
            a.closed_date,
            money(-a.balance.owed),
            Button("Record the refund", "pay_refund", a.pk),
        ),
        note="Closed accounts with a credit left after the final bill.",
        empty="No refund is due.",
    )
    return show(request, "Refunds", grid)


@page("accounts/<int:pk>/refund/", Duty.MANAGE_PAYMENTS)
def pay_refund(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        refund(account, amount=values["amount"], on=clock.today(), reference=values["reference"], by=request.user)
        return forms.Done("The refund is recorded.")

    fields = {
        "amount": forms.amount(initial=max(-balance_of(account).owed, 0)),
        "reference": forms.text("Check number", 40),
    }
    note = (
        f"Write the check to {account.customer.name}, {', '.join(account.mailing_address.splitlines())}, "
        "and record it here."
    )
    return forms.form_page(
        request, "Refund", fields, act, submit="Record the refund", back=to_account(account), note=note
    )
