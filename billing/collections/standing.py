"""Where an account stands, worked out from its ledger: payments go to the oldest charge first."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import OuterRef, Q, Subquery

from accounts.models import Account
from core.money import Cents
from office.lookups import among, each_since
from tariffs.published import all_rates
from tariffs.rating.tariff import Rates

from ..models import Bill, Entry, Notice, PendingPayment, PrintJob, Protection

# A fee or other charge is due with the next bill, or after this long if none follows.
DAYS_TO_PAY_A_FEE = 30


class Item(NamedTuple):
    """A ledger entry that stands: it neither reverses another nor has been reversed."""

    day: date
    id: int
    kind: str
    amount: Cents
    bill_id: int | None = None
    due_date: date | None = None


@dataclass(slots=True)
class Standing:
    account_id: int
    rates: Rates
    # The sum of the entries too old to matter one by one.
    carried: Cents
    items: list[Item] = field(default_factory=list)
    # For each bill, the late fees ever posted, reversed ones too.
    fees_posted: Counter[int] = field(default_factory=Counter)
    # The day and cents of each payment that is waiting for the bank.
    pending: list[tuple[date, Cents]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    # The day from which each notice counts. One that must be printed first, and isn't yet, is missing.
    given: dict[int, date] = field(default_factory=dict)
    protections: list[Protection] = field(default_factory=list)

    @property
    def balance(self) -> Cents:
        return self.carried + sum(item.amount for item in self.items)

    @property
    def bills(self) -> list[Item]:
        return [item for item in self.items if item.kind == Entry.Kind.BILL and item.amount > 0]

    def of_kind(self, kind: str) -> list[Item]:
        return [item for item in self.items if item.kind == kind]

    def _owed_through(self, charge: Item, paid_by: date) -> Cents:
        counted = (i.amount for i in self.items if (i.day <= paid_by if i.amount < 0 else i[:2] <= charge[:2]))
        return self.carried + sum(counted) - sum(cents for day, cents in self.pending if day <= paid_by)

    def unpaid(self, charge: Item, *, paid_by: date = date.max) -> Cents:
        return max(0, min(charge.amount, self._owed_through(charge, paid_by)))

    def debt(self, bill: Item, *, paid_by: date = date.max) -> Cents:
        """What clears this bill, everything older, and their late fees. A newer bill is never part of it."""
        newer = {other.bill_id for other in self.bills if other[:2] > bill[:2]}
        fees = [fee for fee in self.of_kind(Entry.Kind.LATE_FEE) if fee[:2] > bill[:2] and fee.bill_id not in newer]
        return max(0, self._owed_through(bill, paid_by) + sum(fee.amount for fee in fees))

    def due_date(self, charge: Item) -> date:
        """A fee for paying a bill late is as overdue as that bill."""
        return charge.due_date or self._due_with_next_bill(charge)

    def _due_with_next_bill(self, charge: Item) -> date:
        following = next((bill for bill in self.bills if bill[:2] >= charge[:2]), None)
        return following.due_date if following and following.due_date else charge.day + timedelta(DAYS_TO_PAY_A_FEE)

    def open_charges(self) -> list[tuple[Item, Cents]]:
        charges = [(item, self.unpaid(item)) for item in self.items if item.amount > 0]
        return [(item, unpaid) for item, unpaid in charges if unpaid]

    def past_due(self, on: date) -> Cents:
        return self._owed_without(lambda item: self.due_date(item) >= on)

    def behind_on_plan(self, plan_start: date, on: date) -> Cents:
        """All that the plan covers, and whatever has been billed and fallen due since."""
        return self._owed_without(lambda item: item.day > plan_start and self._due_with_next_bill(item) >= on)

    def _owed_without(self, can_wait: Callable[[Item], bool]) -> Cents:
        waiting = sum(unpaid for item, unpaid in self.open_charges() if can_wait(item))
        return max(0, self.balance - waiting - sum(cents for _, cents in self.pending))

    def protections_on(self, first: date, last: date | None = None) -> list[Protection]:
        return [protection for protection in self.protections if protection.covers(first, last)]

    def notice_for(self, bill: Item, on: date) -> Notice | None:
        """The bill's latest notice. One that a protection has overtaken no longer counts."""
        issued = [notice for notice in self.notices if notice.bill_id == bill.bill_id and notice.issue_date <= on]
        return issued[-1] if issued and not self.protections_on(issued[-1].issue_date, on) else None


def load_standings(account_ids: Collection[int], *, whole: bool) -> dict[int, Standing]:
    """Unless `whole`, entries from before an account's oldest unsettled bill are carried as one sum."""
    rates = all_rates()
    accounts = Account.objects.filter(pk__in=among(account_ids))
    standings, since = {}, {}
    for pk, tariff_id, owed, unsettled in accounts.values_list(
        "pk", "tariff_id", "balance__owed", "balance__unsettled_since"
    ):
        standings[pk] = Standing(pk, rates[tariff_id], owed or 0)
        if first_day := date.min if whole else unsettled:
            since[pk] = first_day
    _add_entries(standings, since)
    pending = PendingPayment.objects.filter(account_id__in=among(account_ids), waiting=True)
    for account_id, day, cents in pending.values_list("account_id", "payment_date", "amount"):
        standings[account_id].pending.append((day, cents))
    notices = Notice.objects.filter(each_since(since, "account_id", "issue_date")).order_by("issue_date")
    _add_notices(standings, [notice for notice in notices if notice.issue_date >= since[notice.account_id]])
    for protection in Protection.objects.filter(Q(account_id__in=among(account_ids)) | Q(account=None)):
        for standing in [standings[protection.account_id]] if protection.account_id else standings.values():
            standing.protections.append(protection)
    return standings


def _add_entries(standings: dict[int, Standing], since: dict[int, date]) -> None:
    entries = Entry.objects.filter(each_since(since, "account_id", "entry_date")).exclude(amount=0)
    # Subqueries, because for a join PostgreSQL would read every bill and entry there is.
    rows = entries.order_by("entry_date", "pk").values_list(
        *("account_id", "reverses_id", Subquery(Entry.objects.filter(reverses=OuterRef("pk")).values("pk")[:1])),
        *("entry_date", "pk", "kind", "amount", "bill_id"),
        Subquery(Bill.objects.filter(pk=OuterRef("bill_id")).values("due_date")),
    )
    for account_id, reverses, reversal, *values in rows:
        standing, item = standings[account_id], Item(*values)
        if item.day < since[account_id]:
            continue
        if item.kind == Entry.Kind.LATE_FEE and item.bill_id:
            standing.fees_posted[item.bill_id] += 1
        # Not asked of the database, because SQLite would walk the whole index of entries that reverse nothing.
        if reverses is None and reversal is None:
            standing.items.append(item)
            standing.carried -= item.amount


def _add_notices(standings: dict[int, Standing], notices: list[Notice]) -> None:
    jobs = PrintJob.objects.filter(kind=PrintJob.Kind.NOTICES, last_item__gte=min((n.pk for n in notices), default=0))
    printed = list(jobs.order_by("last_item").values_list("last_item", "print_date"))
    for notice in notices:
        standing = standings[notice.account_id]
        standing.notices.append(notice)
        if not notice.counts_from_printing:
            standing.given[notice.pk] = notice.issue_date
        elif day := next((day for last, day in printed if last >= notice.pk), None):
            standing.given[notice.pk] = max(day, notice.issue_date)


def standing_of(account: Account) -> Standing:
    return load_standings([account.pk], whole=True)[account.pk]
