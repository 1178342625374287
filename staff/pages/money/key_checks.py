"""Keying a stack of checks into the day's cash batch."""

from datetime import date
from itertools import zip_longest
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.http import HttpResponseBase, JsonResponse

from accounts.locks import lock_accounts
from accounts.models import Account
from billing.collections.headline import headline
from billing.collections.owed import what_is_owed
from billing.ledger.posting import watching
from billing.models import Payment
from billing.payments.cash import PAPER, expected_in_drawer
from billing.payments.checks import check_of, checks_in, key_of, open_batch, payments_of, take_out_of_stack
from billing.payments.doubts import Offered, doubts_about
from billing.payments.receiving import Tender, post_payment
from core.errors import Refusal
from core.money import Cents, dollars, plain
from meters.search import by_number, by_words
from office import clock
from office.duties import Duty
from staff import approvals, forms
from staff.asking import ask_first
from staff.common import street
from staff.keying import Answer, answer_row, cleaned, grid_setup
from staff.screens import Menu, StaffRequest, page, show, url

from .payments import amount_to_ask, what_to_say

MOST_OFFERED, MOST_ACCOUNTS = 5, 200
METHODS = [(method.value, method.label) for method in PAPER]


class Part(NamedTuple):
    account: Account
    tender: Tender


@page("key-checks/", Duty.TAKE_PAYMENTS, menu=Menu("Money", "Key checks", "checkbook", 5))
def key_checks(request: StaffRequest) -> HttpResponseBase:
    addresses = {"saveUrl": url("keyed_check"), "findUrl": url("check_account")}
    return show(
        request,
        "Key checks",
        template="staff/keying/checks.html",
        setup=grid_setup(request, **addresses, **_stack(request)),
        methods=METHODS,
    )


def _stack(request: StaffRequest) -> Answer:
    today = clock.today()
    if (batch := open_batch(request.user, today=today)) is None:
        return {"today": today, "batch": None, "checks": []}
    return {
        "today": today,
        "batch": {
            "id": batch.pk,
            "url": url("cash_batch", batch.pk),
            "checks": expected_in_drawer(batch)[1],
            "slipUrl": url("batch_slip", batch.pk),
            "closeUrl": url("close_cash_batch", batch.pk),
        },
        "checks": [_check(payments) for payments in checks_in(batch)],
    }


def _check(payments: list[Payment]) -> Answer:
    first, parts = payments[0], []
    for payment in payments:
        now = payment.where_it_went
        parts.append(
            {
                "account": now.account.number,
                "name": now.account.customer.name + (" (returned by the bank)" if now.reversal else ""),
                "amount": plain(payment.amount),
                "url": url("payment", now.pk),
            }
        )
    return {
        "key": check_of(first),
        "place": first.pk,
        "number": first.reference,
        "method": first.method,
        "on": first.received_date,
        "cents": sum(payment.amount for payment in payments),
        "parts": parts,
    }


def _bare(number: str) -> str:
    return "".join(filter(str.isalnum, number)).casefold().lstrip("0")


def _find(typed: str) -> Account:
    """Never by a meter's number or a name: a slip of the finger would then pay a stranger's bill."""
    found = [account for account in by_number(typed) if _bare(account.number) == _bare(typed)]
    found = [account for account in found if account.number == typed] or found
    if len(found) > 1:
        raise Refusal(f"{typed} could be account {' or '.join(sorted(map(str, found)))}. Type all of it.")
    if not found:
        raise Refusal(f"There is no account {typed}.")
    return found[0]


@page("key-checks/account/", Duty.TAKE_PAYMENTS)
def check_account(request: StaffRequest) -> HttpResponseBase:
    typed, today = request.GET.get("q", "").replace("\0", "").strip()[:200], clock.today()
    try:
        account = _find(typed)
    except Refusal as refusal:
        alike = by_words(typed).select_related("customer", "premises").order_by("-pk")[:MOST_OFFERED]
        offers = [{"account": a.number, "name": f"{a.customer.name}, {street(a)}"} for a in alike]
        return JsonResponse({"problem": f"{refusal}{' Choose one of these with ↓.' * bool(offers)}", "offers": offers})
    owed = what_is_owed(account, on=today)
    due = amount_to_ask(owed)
    return JsonResponse(
        {
            "name": account.customer.name,
            "address": street(account),
            "due": plain(due) if due > 0 else "",
            "note": "This account is closed. " * bool(account.closed_date) + what_to_say(account, owed, on=today),
            "urgent": bool(account.closed_date or owed.warnings or owed.to_restore is not None),
        }
    )


@page("key-checks/check/", Duty.TAKE_PAYMENTS)
def keyed_check(request: StaffRequest) -> HttpResponseBase:
    """A check with all its accounts, or none. It may take the place of earlier ones; with no account, it only voids."""

    def act(values: forms.Values) -> Answer:
        today, lines = clock.today(), _lines(request)
        if lines and not values["number"]:
            raise Refusal("Type the check's number.")
        wrong = payments_of(values["replaces"] or [], cashier=request.user)
        lock_accounts([*(account.pk for account, _ in lines), *(payment.account_id for payment in wrong)])
        if wrong:
            take_out_of_stack(wrong, today=today, by=request.user)
        paper = {"method": values["method"], "reference": values["number"], "drawer_date": today}
        parts = [Part(a, Tender(amount=_due(a, today) if cents is None else cents, **paper)) for a, cents in lines]
        offered = [Offered(account.pk, values["on"], tender.amount, tender.reference) for account, tender in parts]
        doubts = zip(parts, doubts_about(offered, today=today), strict=True)
        ask_first(request, " ".join(_question(part.account, doubt, today) for part, doubt in doubts if doubt))
        notes = [_post(request, part, check=values["once"], on=values["on"], today=today) for part in parts]
        return {"note": " ".join(filter(None, notes))}

    fields = {
        "number": forms.text("Check number", 40, required=False),
        "method": forms.choice("Paid by", METHODS),
        "on": forms.day("Received on"),
        "replaces": forms.Parsed(_ids, "In place of", required=False),
    }
    return answer_row(request, fields, act, lambda: _stack(request))


def _ids(text: str) -> list[UUID]:
    try:
        return [UUID(word) for word in text.split()]
    except ValueError:
        raise Refusal("This page is out of date. Open it again.") from None


def _lines(request: StaffRequest) -> list[tuple[Account, Cents | None]]:
    typed = list(zip_longest(request.POST.getlist("account"), request.POST.getlist("amount"), fillvalue=""))
    if len(typed) > MOST_ACCOUNTS:
        raise Refusal(f"One check can pay up to {MOST_ACCOUNTS} accounts.")
    lines: dict[Account, Cents | None] = {}
    for number, amount in typed:
        fields = {"account": forms.text("Account"), "amount": forms.amount(required=False)}
        values = cleaned(fields, {"account": number, "amount": amount})
        if (account := _find(values["account"])) in lines:
            raise Refusal(f"Account {account} is on this check twice.")
        lines[account] = values["amount"]
    return list(lines.items())


def _due(account: Account, today: date) -> Cents:
    if (due := amount_to_ask(what_is_owed(account, on=today))) <= 0:
        raise Refusal(f"Nothing is due on account {account}. Type the check's amount.")
    return due


def _question(account: Account, doubt: str, today: date) -> str:
    """She must know if the water rests on her answer."""
    owed = what_is_owed(account, on=today)
    return " ".join(filter(None, [f"Account {account}:", headline(account, owed, on=today), doubt]))


def _post(request: StaffRequest, part: Part, *, check: UUID, on: date, today: date) -> str:
    """Says what the clerk should know of it."""
    (account, tender), key, notes = part, key_of(check, part.account.pk), []
    was_warned = what_is_owed(account, on=today).warnings
    try:
        with transaction.atomic():
            with watching() as posted:
                post_payment(account, tender, on=on, by=request.user, key=key)
            approvals.control(request, "Take the payment", posted, is_bank_file=False)
    except approvals.NeedsApproval as held:
        # The money counts from today meanwhile, and the approval goes through the counter's own form.
        taken = post_payment(account, tender, on=today, by=request.user, key=key)
        typed = {"amount": plain(tender.amount), "method": tender.method, "reference": tender.reference, "on": str(on)}
        held.act.form = {
            "path": url("take_payment", account.pk),
            "query": "",
            "typed": {name: [value] for name, value in typed.items()},
            "payment": taken.pk,
        }
        held.act.save()
        notes.append(
            f"Received as of today: the earlier date takes off {dollars(held.act.amount)}, and awaits approval."
        )
    owed = what_is_owed(account, on=today)
    if was_warned and not owed.warnings:
        notes.append("The shut-off is stopped.")
    if owed.warnings or owed.to_restore is not None:
        notes.append(headline(account, owed, on=today))
    return f"Account {account}: {' '.join(notes)}" if notes else ""
