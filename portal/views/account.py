"""An account's home, bills, history, use and contact details."""

import io
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, Sum, Window
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from accounts.models import Account
from banking.ach.authorizing import autopay_of, bank_payments_are_offered
from banking.models import Debit
from billing.documents.applied import unpaid_of
from billing.documents.bill_pdf import bills_pdf
from billing.documents.held_bills import long_held
from billing.documents.letters import notices_pdf, receipt_pdf
from billing.documents.measures import measure_of
from billing.documents.statement import statement_for
from billing.ledger.posting import balance_of
from billing.models import Payment
from core.numbers import format_number, nearest
from core.tables.writer import write_csv
from office import clock

from .. import logins
from ..chart import chart_of
from ..forms.logins import ContactForm
from ..models import CustomerRequest
from ..overview import overview_of
from ..usage import billed_use, compare, latest_year, leak_hint
from ..wording import spell_day
from .logins import sign_in
from .pages import Visit, download, form_page, of_account, posted, public, say, show, url

PAGE_SIZE = 24
PDF = "application/pdf"


@public
def home(request: Visit) -> HttpResponse:
    if not logins.is_customer(request.user):
        return sign_in(request)
    own = logins.accounts_of(request.user).select_related("premises", "balance")
    page = Paginator(own.order_by(F("closed_date").desc(nulls_first=True), "number"), PAGE_SIZE)
    if page.count == 1:
        return redirect(url("account", own.get().pk))
    accounts, today = page.get_page(request.GET.get("page")), clock.today()
    rows = [(account, overview_of(account, on=today)) for account in accounts]
    return show(request, "accounts", _("Your accounts"), rows=rows, page=accounts)


@of_account
def account_home(request: Visit, account: Account) -> HttpResponse:
    today, history = clock.today(), billed_use(account)
    waiting = Debit.objects.filter(authorization__account=account, status=Debit.Status.WAITING)
    payment = Payment.objects.of(account).select_related("entry__reversal").order_by("received_date", "pk").last()
    return show(
        request,
        "account",
        _("Your account"),
        tab="home",
        overview=overview_of(account, on=today),
        debits=waiting.select_related("pending", "authorization__bank_account"),
        autopay=autopay_of(account),
        offers_autopay=bank_payments_are_offered(),
        bill=account.bills.standing().order_by("bill_date", "pk").last(),
        payment=payment,
        bill_is_held=long_held(today).filter(account=account).exists(),
        leak=leak_hint(account, history, on=today),
        measure=measure_of(account),
        connections=account.connections.filter(end_date=None),
        deposit=balance_of(account).deposit,
        open_requests=account.requests.filter(status=CustomerRequest.Status.OPEN),
    )


@of_account
def bills(request: Visit, account: Account) -> HttpResponse:
    issued = account.bills.select_related("cancellation").order_by("-bill_date", "-pk")
    page = Paginator(issued, PAGE_SIZE).get_page(request.GET.get("page"))
    unpaid = unpaid_of(page)
    for one in page:
        vars(one)["unpaid"] = unpaid.get(one.pk, 0)
    return show(request, "bills", _("Bills"), tab="bills", page=page, notices=account.notices.order_by("-pk")[:12])


@of_account
def bill(request: Visit, account: Account, bill_id: int) -> HttpResponse:
    statement = statement_for(get_object_or_404(account.bills, pk=bill_id))
    sections = [(section, (section.end - section.start).days) for section in statement.sections]
    return show(
        request,
        "bill",
        _("Bill of %(date)s") % {"date": spell_day(statement.bill.bill_date)},
        tab="bills",
        bill=statement.bill,
        statement=statement,
        sections=sections,
        measure=statement.measure,
    )


@of_account
def bill_pdf(request: Visit, account: Account, bill_id: int) -> HttpResponse:
    found = get_object_or_404(account.bills, pk=bill_id)
    return download(bills_pdf([statement_for(found)]), f"bill-{found.bill_date}.pdf", PDF)


@of_account
def notice_pdf(request: Visit, account: Account, notice_id: int) -> HttpResponse:
    notice = get_object_or_404(account.notices, pk=notice_id)
    return download(notices_pdf([notice.pk], with_copies=False), f"notice-{notice.issue_date}.pdf", PDF)


@of_account
def receipt(request: Visit, account: Account, payment_id: int) -> HttpResponse:
    payment = get_object_or_404(Payment.objects.of(account), pk=payment_id)
    return download(receipt_pdf(payment), f"receipt-{payment.received_date}.pdf", PDF)


@of_account
def history(request: Visit, account: Account) -> HttpResponse:
    entries = (
        account.entries.select_related("payment")
        .annotate(balance_after=Window(Sum("amount"), order_by=["entry_date", "pk"]))
        .order_by("-entry_date", "-pk")
    )
    page = Paginator(entries, PAGE_SIZE).get_page(request.GET.get("page"))
    return show(request, "history", _("Payments and charges"), tab="history", page=page)


@of_account
def usage(request: Visit, account: Account) -> HttpResponse:
    used = billed_use(account)
    rows, measure = latest_year(used), measure_of(account)
    return show(
        request,
        "usage",
        _("Your water use"),
        tab="usage",
        rows=rows[::-1],
        chart=chart_of(rows, measure) if rows else None,
        measure=measure,
        leak=leak_hint(account, used, on=clock.today()),
    )


@of_account
def usage_csv(request: Visit, account: Account) -> HttpResponse:
    header = ["account", "start", "end", "days", "gallons", "gallons_a_day", "gallons_a_year_before", "estimated"]
    measure = measure_of(account)
    header += [] if measure.is_gallons else ["usage", "unit"]
    rows = [
        (
            *(account.number, use.period.start, use.period.end, use.period.days, use.gallons, nearest(use.a_day)),
            *(before.gallons if before else "", "yes" if use.estimated else "no"),
            *(() if measure.is_gallons else (format_number(measure.of(use.gallons)), measure.unit)),
        )
        for use, before in compare(billed_use(account))
    ]
    write_csv(out := io.StringIO(), header, rows)
    return download(out.getvalue().encode("utf-8-sig"), "water-use.csv", "text/csv; charset=utf-8")


@of_account
def contact(request: Visit, account: Account) -> HttpResponse:
    title = _("Contact details and paperless bills")
    if not logins.may_change_contact(request.user, account.customer):
        text = _("These details are shared with other accounts. Add those to your login first, or contact us.")
        return say(request, title, text, onward=(url("add_account"), _("Add an account")))

    def act(values: dict[str, Any]) -> HttpResponse:
        logins.change_contact(account.customer, **values, by=request.user)
        messages.success(request, _("Your details are saved."))
        return redirect(url("account", account.pk))

    form = ContactForm(posted(request), customer=account.customer, user=request.user)
    return form_page(request, form, act, title, submit=_("Save"))


@of_account
def remove_account(request: Visit, account: Account) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        logins.unlink_account(request.user, account)
        return redirect(url("profile"))

    intro = _("You will no longer see it online. Its service, its bills and any autopay go on as before.")
    title = _("Remove this account from your login")
    return form_page(request, Form(posted(request)), act, title, submit=_("Remove"), intro=intro)
