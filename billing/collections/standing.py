"""The facts that collections goes by: what is unpaid, the notices and protections, and what was decided before."""

import sys
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from accounts.models import Account
from core.money import Cents
from office.lookups import among, each_since
from tariffs.rating.rules import Deposit, LateFee, Rules
from tariffs.rating.tariff import Rates

from ..ledger.allocating import may_reach_back
from ..ledger.items import BILL, LATE_FEES, Item
from ..ledger.loading import first_days, load_tabs
from ..ledger.order import PLAN, Debt, debts_in_order, due_with_next_bill, plain_debts, set_aside
from ..ledger.settling import Settling
from ..ledger.tab import Tab
from ..models import Decision, Demand, Entry, Notice, PendingPayment, Protection
from .delivery import days_given

# Stands for the entry of a payment that has none yet.
_UNSAVED = 2**62


@dataclass(slots=True)
class Standing:
    account_id: int
    rates: Rates
    # The sum of the entries too old to matter one by one.
    carried: Cents
    # The entries that neither reverse another nor have been reversed.
    items: list[Item] = field(default_factory=list)
    # For each bill, the late fees ever posted, reversed ones too.
    fees_posted: Counter[int] = field(default_factory=Counter)
    # The day and cents of each payment that is waiting for the bank.
    pending: list[tuple[date, Cents]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    # The day from which each notice counts. One that must be printed first, and isn't yet, is missing.
    given: dict[int, date] = field(default_factory=dict)
    protections: list[Protection] = field(default_factory=list)
    stored: Tab | None = None
    decisions: list[Decision] = field(default_factory=list)
    # By bill: the debt that was set aside when it was issued.
    left_out: dict[int, Cents] = field(default_factory=dict)
    _counted: tuple[list[tuple[date, Cents]], Tab] | None = field(default=None, init=False, repr=False)

    @property
    def posted(self) -> Tab:
        """As the ledger has it."""
        if self.stored is None:
            items = {item.id: item for item in self.items}
            made = Tab(self.account_id, self.rates, self.balance, items=items, protections=self.protections)
            self.stored = Settling(made).settle().tab
        return self.stored

    @property
    def tab(self) -> Tab:
        """As it will be once the bank has made the payments that are waiting."""
        if not self.pending:
            return self.posted
        if self._counted is None or self._counted[0] != self.pending:
            tab = self.posted.copy()
            for pk, (day, cents) in enumerate(self.pending, _UNSAVED):
                tab.items[pk] = Item(day, pk, Entry.Kind.PAYMENT, -cents)
            self._counted = list(self.pending), Settling(tab).settle().tab
        return self._counted[1]

    def rules_on(self, day: date) -> Rules:
        return self.posted.rules_on(day)

    def cite(self, rule: LateFee | Deposit, day: date) -> str:
        return self.rates.version_on(day).cite(rule.cite)

    @property
    def balance(self) -> Cents:
        return self.carried + sum(item.amount for item in self.items)

    @property
    def bills(self) -> list[Item]:
        return self.posted.bills()

    def of_kind(self, kind: str) -> list[Item]:
        return [item for item in self.items if item.kind == kind]

    def bill_for(self, bill_id: int | None) -> Item | None:
        """That bill, or the one that put its estimate right. Nothing if it was canceled as wrong."""
        return next((b for b in self.bills if bill_id in [one.bill_id for one in (*b.estimates, b)]), None)

    def fees_of(self, bill: Item, *kinds: str) -> list[Item]:
        """With those of the estimates that it put right."""
        own = [one.bill_id for one in (*bill.estimates, bill)]
        return [item for item in self.items if item.kind in kinds and item.bill_id in own]

    def unpaid(self, charge: Item, *, paid_by: date = date.max) -> Cents:
        return self.tab.unpaid(charge, paid_by)

    def debt(self, bill: Item, *, paid_by: date = date.max, on: date = date.max) -> Cents:
        """What is unpaid of this bill, its late fee and everything older, leaving out any bill not due by `on`."""
        return sum(debt.amount for debt in plain_debts(self.tab, paid_by) if is_behind(debt, bill, on))

    def own_debt(self, bill: Item, *, on: date, paid_by: date = date.max) -> Cents:
        """The same, without anything older."""
        debts = plain_debts(self.tab, paid_by)
        return sum(debt.amount for debt in debts if debt.charge.family == bill.family and is_behind(debt, bill, on))

    def to_clear(self, bills: Collection[Item], *, on: date) -> Cents:
        """What a payment must be to clear these bills' debts, with whatever else it would pay on the way."""
        debts = debts_in_order(self.tab, on=on)
        last = max((n for n, debt in enumerate(debts, 1) if any(is_behind(debt, b, on) for b in bills)), default=0)
        return sum(debt.amount for debt in debts[:last])

    def due_date(self, charge: Item) -> date:
        return charge.due_date or due_with_next_bill(self.posted, charge)

    def open_charges(self) -> list[tuple[Item, Cents]]:
        return [(item, unpaid) for item in self.posted.charges() if (unpaid := self.unpaid(item))]

    def past_due(self, on: date) -> Cents:
        return sum(debt.amount for debt in debts_in_order(self.tab, on=on) if debt.due_date < on)

    def behind_on_plan(self, plan_start: date, on: date) -> Cents:
        """All that the plan covers, and whatever has been billed and fallen due since."""
        plans = [p for p in self.protections if p.kind == PLAN and p.start_date == plan_start][-1:]
        debts = set_aside(self.tab, plain_debts(self.tab), plans or [Protection(kind=PLAN, start_date=plan_start)])
        return sum(debt.amount for debt in debts if debt.set_aside_by or debt.due_date < on)

    def protections_on(self, first: date, last: date | None = None) -> list[Protection]:
        """From a shut-off."""
        return [p for p in self.protections if p.stops_shut_offs and p.covers(first, last)]

    def decided(self, *kinds: str, **about: object) -> Decision | None:
        """The latest decision of one of these kinds, with these fields."""
        for decision in reversed(self.decisions):
            if decision.kind in kinds and all(getattr(decision, name) == value for name, value in about.items()):
                return decision
        return None

    def notice_for(self, bill: Item, on: date, paid_by: date = date.max) -> Notice | None:
        """The bill's latest notice. One that was paid, or that a protection has overtaken, no longer counts."""
        notice = self.latest_notice(bill, on)
        if not notice or self.protections_on(notice.issue_date, on) or self.has_paid(notice, paid_by):
            return None
        ending = self.decided(Decision.Kind.NOTICE_ENDED, notice_id=notice.pk)
        return None if ending and ending.day <= paid_by else notice

    def latest_notice(self, bill: Item, on: date) -> Notice | None:
        own = [one.bill_id for one in (*bill.estimates, bill)]
        return next((n for n in reversed(self.notices) if n.bill_id in own and n.issue_date <= on), None)

    def has_paid(self, notice: Notice, paid_by: date = date.max) -> bool:
        """The sum that it names is enough, whatever the money went to and whatever has been added since."""
        # One that was already waiting for the bank was left out of that sum, so those count only once they are made.
        since = (notice.issue_date, notice.last_entry or sys.maxsize)
        payments = (item for item in self.of_kind(Entry.Kind.PAYMENT) if item.day <= paid_by)
        return -sum(item.amount for item in payments if (item.day, item.id) > since) >= notice.amount


def is_behind(debt: Debt, bill: Item, on: date) -> bool:
    """Whether it is part of what this bill's notice asks for."""
    charge = debt.charge
    if (charge.place if charge.family == bill.family else debt.place) > bill.place._replace(rank=1, month=date.max):
        return False
    return debt.due_date < on if charge.kind == BILL else charge.day <= on


def load_standings(account_ids: Collection[int], *, whole: bool) -> dict[int, Standing]:
    """Unless `whole`, entries from before an account's oldest unsettled one are carried as one sum."""
    tabs = load_tabs(account_ids, whole=whole)
    standings = {pk: _standing(tab) for pk, tab in tabs.items()}
    pending = PendingPayment.objects.filter(account_id__in=among(account_ids), waiting=True).order_by("pk")
    for account_id, day, cents in pending.values_list("account_id", "payment_date", "amount"):
        standings[account_id].pending.append((day, cents))
    since = first_days(tabs.values())
    found = Notice.objects.filter(each_since(since, "account_id", "issue_date")).order_by("issue_date", "pk")
    notices = [notice for notice in found if notice.issue_date >= since[notice.account_id]]
    given = days_given(notices)
    for notice in notices:
        standings[notice.account_id].notices.append(notice)
        if notice.pk in given:
            standings[notice.account_id].given[notice.pk] = given[notice.pk]
    for decision in Decision.objects.filter(each_since(since, "account_id", "day")).defer("reason").order_by("pk"):
        standings[decision.account_id].decisions.append(decision)
    protected = among(pk for pk, standing in standings.items() if any(p.account_id for p in standing.protections))
    demands = Demand.objects.filter(bill__account_id__in=protected, set_aside__gt=0)
    for account_id, bill_id, cents in demands.values_list("bill__account_id", "bill_id", "set_aside"):
        standings[account_id].left_out[bill_id] = cents
    if deep := [pk for pk, s in standings.items() if s.pending and may_reach_back(s.posted, min(s.pending)[0])]:
        standings |= load_standings(deep, whole=True)
    return standings


def _standing(tab: Tab) -> Standing:
    items = tab.standing()
    fees = Counter(item.bill_id for item in tab.items.values() if item.kind in LATE_FEES and item.bill_id)
    carried = tab.balance - sum(item.amount for item in items)
    return Standing(tab.account_id, tab.rates, carried, items, fees, protections=tab.protections, stored=tab)


def standing_of(account: Account) -> Standing:
    return load_standings([account.pk], whole=True)[account.pk]
