"""An account's ledger: each entry, what it paid, and what collections decided."""

from collections import defaultdict

from django.http import HttpResponseBase

from accounts.models import Account
from billing.documents.applied import name_of, tab_of
from billing.ledger.tab import Tab
from billing.models import Entry
from core.money import Cents, dollars
from core.periods import spell_date
from office.duties import Duty
from staff.blocks import PAGE_SIZE, Cell, Grid, link, money, paged
from staff.common import find_account, to_account
from staff.screens import Button, StaffRequest, page, show

LEDGER_HEADER = ["Date", "Entry", "What it paid", "By", "Amount", "Balance"]


def ledger_rows(found: Account) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    balance, paid = 0, _what_each_paid(tab_of(found.pk))
    for entry in found.entries.select_related("payment", "posted_by").order_by("entry_date", "pk"):
        balance += entry.amount
        what = Cell(paid.get(entry.pk, ""), style="muted")
        rows.append((entry.entry_date, _describe(entry), what, entry.posted_by, money(entry.amount), money(balance)))
    return rows[::-1]


def _what_each_paid(tab: Tab) -> dict[int, str]:
    parts: dict[int, dict[str, Cents]] = defaultdict(lambda: defaultdict(int))
    for charge in tab.charges():
        for share in tab.shares[charge.id]:
            parts[share.credit_id][name_of(charge)] += share.amount
    for pk, cents in tab.unallocated().items():
        parts[pk]["Left as a credit"] = cents
    return {pk: "; ".join(f"{name}: {dollars(cents)}" for name, cents in paid.items()) for pk, paid in parts.items()}


def _describe(entry: Entry) -> Cell:
    text = entry.description + (f", {dollars(entry.deposit)}" if entry.deposit and not entry.amount else "")
    if entry.deferred_to:
        text += f" (in the books on {spell_date(entry.deferred_to)})"
    if hasattr(entry, "payment"):
        return link(text, "payment", entry.payment.pk)
    if entry.kind == Entry.Kind.BILL:
        return link(text, "bill", entry.bill_id)
    return Cell(f"{text} ({entry.citation})" if entry.citation else text)


@page("accounts/<int:pk>/ledger/", Duty.VIEW_ACCOUNTS)
def ledger(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_account(pk)
    decided = [(one.day, one.get_kind_display(), one.reason) for one in found.decisions.order_by("-pk")[:PAGE_SIZE]]
    return show(
        request,
        "Ledger",
        paged(request, LEDGER_HEADER, ledger_rows(found), tuple),
        Grid(["About", "Decision", "Why"], decided, title="Fees, notices and shut-offs") if decided else None,
        buttons=[Button("Correct what was brought forward", "fix_opening", pk)],
        back=to_account(found),
    )
