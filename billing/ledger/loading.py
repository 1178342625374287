"""Reading many accounts' tabs in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.db.models import OuterRef, Q, Subquery

from accounts.models import Account, Connection
from core.money import Cents
from office.lookups import among, each_since
from tariffs.published import all_rates

from ..models import Allocation, Bill, Book, Cancellation, Entry, Installment, Posting, Protection
from .classes import every_set_of_rules, load_classes
from .funds import fund_of
from .items import BILL, DISCONNECTION_FEE, LATE_FEES, Item, Share
from .order import PLAN
from .tab import Due, Tab

BEGINNING = date(1900, 1, 1)

_RECEIVABLE = Book.RECEIVABLE.value


class _Row(NamedTuple):
    account_id: int
    entry_date: date
    id: int
    kind: str
    amount: Cents
    bill_id: int | None
    deferred_to: date | None
    reverses_id: int | None
    relieves_id: int | None
    due_date: date | None
    replaces_id: int | None


def load_tabs(account_ids: Collection[int], *, whole: bool) -> dict[int, Tab]:
    """Unless `whole`, each starts at its account's oldest unsettled entry."""
    rates, tabs = all_rates(), {}
    accounts = Account.objects.filter(pk__in=among(account_ids))
    for pk, tariff_id, owed, unsettled in accounts.values_list(
        "pk", "tariff_id", "balance__owed", "balance__unsettled_since"
    ):
        tabs[pk] = Tab(pk, rates[tariff_id], owed or 0, BEGINNING if whole else unsettled or date.max)
    since = first_days(tabs.values())
    _add_entries(tabs, since)
    _add_allocations(tabs, since)
    _add_protections(tabs)
    _add_what_rules_ask(tabs)
    if not whole and (cut := [pk for pk, tab in tabs.items() if not tab.reversals.keys() <= tab.items.keys()]):
        tabs |= load_tabs(cut, whole=True)
    return tabs


def first_days(tabs: Collection[Tab]) -> dict[int, date]:
    return {tab.account_id: tab.since for tab in tabs if tab.since != date.max}


def _add_entries(tabs: dict[int, Tab], since: dict[int, date]) -> None:
    entries = Entry.objects.filter(each_since(since, "account_id", "entry_date"))
    # Subqueries, because for a join PostgreSQL would read every bill there is.
    bill = Bill.objects.filter(pk=OuterRef("bill_id"))
    found = entries.order_by("entry_date", "pk").values_list(
        *_Row._fields[:-2], Subquery(bill.values("due_date")), Subquery(bill.values("replaces_id"))
    )
    rows = [
        row for row in map(_Row._make, found) if row.entry_date >= since[row.account_id] and (row.amount or row.bill_id)
    ]
    funds = _funds_of([row.id for row in rows if row.amount > 0 or row.kind == Entry.Kind.ADJUSTMENT])
    replaced = Cancellation.objects.filter(pk__in=among(row.replaces_id for row in rows if row.replaces_id))
    estimates = set(replaced.filter(was_estimate=True).values_list("pk", flat=True))
    bills: dict[int, Item] = {}
    items = {}
    # In order of id, because a bill that was put back is dated before the one that it replaces.
    for account_id, day, pk, kind, amount, bill_id, deferred_to, reverses, relieves, due, replaces in sorted(
        rows, key=lambda row: row.id
    ):
        of = replaces if kind == BILL else bill_id if kind in (*LATE_FEES, DISCONNECTION_FEE) else None
        items[pk] = item = Item(
            *(day, pk, kind, amount, bill_id, due, deferred_to or day, funds.get(pk, {}), reverses, relieves),
            forerunners=(*bills[of].forerunners, bills[of]) if of and of in bills else (),
            was_estimate=kind == BILL and bill_id in estimates,
        )
        if kind == BILL and bill_id:
            bills[bill_id] = item
        if reverses:
            tabs[account_id].reversals[reverses] = item
    for row in rows:
        tabs[row.account_id].items[row.id] = items[row.id]


def _funds_of(entry_ids: list[int]) -> dict[int, dict[str, Cents]]:
    funds: dict[int, dict[str, Cents]] = defaultdict(dict)
    postings = Posting.objects.filter(entry_id__in=among(entry_ids)).order_by("pk")
    for pk, debit, credit, cents in postings.values_list("entry_id", "debit", "credit", "amount"):
        if _RECEIVABLE in (debit, credit):
            fund, cents = (fund_of(credit), cents) if debit == _RECEIVABLE else (fund_of(debit), -cents)
            funds[pk][fund] = funds[pk].get(fund, 0) + cents
    return funds


def _add_allocations(tabs: dict[int, Tab], since: dict[int, date]) -> None:
    """None is posted before either of its entries, so the same days hold them all."""
    rows = Allocation.objects.filter(each_since(since, "account_id", "posted_date")).order_by("pk")
    standing: dict[int, tuple[Tab, Share]] = {}
    for account_id, undoes, *values in rows.values_list("account_id", "undoes_id", *Share._fields):
        tab, share = tabs[account_id], Share(*values)
        if undoes is None:
            standing[values[-2]] = tab, share
        elif undoes in standing:
            _, original = standing.pop(undoes)
            note_undoing(tab, original, free_from=share.paid_date, posted_date=share.posted_date)
    for tab, share in standing.values():
        tab.shares[share.charge_id].append(share)


def note_undoing(tab: Tab, share: Share, *, free_from: date, posted_date: date) -> None:
    tab.freed[share.credit_id] = max(free_from, tab.freed.get(share.credit_id, date.min))
    # One that is undone on its own posting date was never in any report.
    if posted_date > share.posted_date:
        for pk in (share.credit_id, share.charge_id):
            tab.undone[pk] = max(posted_date, tab.undone.get(pk, date.min))


def _add_what_rules_ask(tabs: dict[int, Tab]) -> None:
    for pk, classes in load_classes({pk: tab.rates for pk, tab in tabs.items()}).items():
        tabs[pk].classes = classes
    on_arrears = {
        rates
        for rates in {tab.rates for tab in tabs.values()}
        if any(
            rules.disconnection and rules.disconnection.restore_on == "arrears" for rules in every_set_of_rules(rates)
        )
    }
    if ids := [pk for pk, tab in tabs.items() if tab.rates in on_arrears]:
        dry = Connection.objects.filter(account_id__in=among(ids), shut_off_date__isnull=False, end_date=None)
        for pk, day in dry.values_list("account_id", "shut_off_date"):
            tabs[pk].off_since = min(tabs[pk].off_since, day or date.max)


def _add_protections(tabs: dict[int, Tab]) -> None:
    plans = {}
    for protection in Protection.objects.filter(Q(account_id__in=among(tabs)) | Q(account=None)).order_by("pk"):
        for tab in [tabs[protection.account_id]] if protection.account_id else tabs.values():
            tab.protections.append(protection)
            if protection.kind == PLAN:
                plans[protection.pk] = tab
    parts = Installment.objects.filter(plan_id__in=among(plans))
    for plan_id, cents, day in parts.values_list("plan_id", "amount", "due_date"):
        plans[plan_id].installments.setdefault(plan_id, []).append(Due(cents, day))
