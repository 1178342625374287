"""What an account owes. Every page, document and debit takes its figures from here."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Sum

from accounts.models import Account
from core.money import Cents, dollars

from ..ledger.items import BILL, LATE_FEES, Item
from ..ledger.order import PLAN, Debt, debts_in_order
from ..ledger.tab import Due
from ..models import Entry, Notice, Protection
from .shutoff import may_be_shut_off, threats
from .standing import Standing, standing_of

WRITE_OFF_KINDS = (Entry.Kind.WRITE_OFF, Entry.Kind.RECOVERY)


class Warned(NamedTuple):
    """Paying this much by the last day ends the notice, and every older one."""

    amount: Cents
    last_day: date
    notice: Notice
    has_run_out: bool


@dataclass(frozen=True, kw_only=True)
class Owed:
    balance: Cents
    # Payments that the bank has yet to make. They are counted as made in every sum below but `to_restore`.
    waiting: Cents
    past_due: Cents
    past_due_since: date | None
    # More than `past_due` where a payment goes to something else first.
    to_catch_up: Cents
    coming: list[Due]
    # Under a dispute or bankruptcy.
    put_off: Cents
    written_off: Cents
    plan: Protection | None
    to_keep_plan: Due | None
    warnings: list[Warned]
    # None unless the water is off.
    to_restore: Cents | None

    @property
    def to_pay(self) -> Cents:
        return max(0, self.balance - self.waiting)

    @property
    def credit(self) -> Cents:
        return max(0, -self.balance)

    @property
    def to_stop(self) -> Cents:
        """What ends every shut-off notice."""
        return max((warning.amount for warning in self.warnings), default=0)


def what_is_owed(account: Account, *, on: date) -> Owed:
    valves = may_be_shut_off().filter(account=account).values_list("shut_off_date", flat=True)
    return owed_by(standing_of(account), on=on, valves=list(valves))


def owed_by(standing: Standing, *, on: date, valves: list[date | None]) -> Owed:
    """For a whole standing. `valves` has, for each connection that may be shut off, the day on which it was."""
    debts = debts_in_order(standing.tab, on=on)
    by_day: Counter[date] = Counter()
    soonest = date.max
    for debt in reversed(debts):
        # Money can't skip a debt, so one that is not yet due is needed as soon as any that waits behind it.
        soonest = min(soonest, debt.due_date) if debt.due_date >= on else soonest
        by_day[min(soonest, debt.due_date)] += debt.amount
    last_overdue = max((n for n, debt in enumerate(debts, 1) if debt.due_date < on), default=0)
    put_off = by_day.pop(date.max, 0)
    plan = next((p for p in standing.protections_on(on) if p.kind == PLAN), None)
    to_keep_plan = None
    if plan and by_day:
        next_day = max(min(by_day), on)
        to_keep_plan = Due(sum(cents for day, cents in by_day.items() if day <= next_day), next_day)
    return Owed(
        balance=standing.balance,
        waiting=sum(cents for _, cents in standing.pending),
        past_due=standing.past_due(on),
        past_due_since=min((day for day in by_day if day < on), default=None),
        to_catch_up=sum(debt.amount for debt in debts[:last_overdue]),
        coming=[Due(cents, day) for day, cents in sorted(by_day.items()) if day >= on],
        put_off=put_off,
        written_off=written_off(standing),
        plan=plan,
        to_keep_plan=to_keep_plan,
        warnings=_warnings(standing, on) if None in valves else [],
        to_restore=to_restore(standing, on=on) if any(valves) else None,
    )


def _warnings(standing: Standing, on: date) -> list[Warned]:
    found = []
    for bill, notice, first_day in threats(standing, on=on):
        assert notice.shutoff_date
        last_day = (first_day or max(notice.shutoff_date, on + timedelta(1))) - timedelta(1)
        found.append(Warned(standing.to_clear([bill], on=on), last_day, notice, last_day < on))
    # A bill's sum includes every older one, so an older notice matters only if it runs out sooner.
    return [
        warning
        for position, warning in enumerate(found)
        if not any(later.has_run_out or later.last_day <= warning.last_day for later in found[position + 1 :])
    ]


def written_off(standing: Standing) -> Cents:
    """And not yet recovered. It needs a whole standing."""
    return -sum(item.amount for item in standing.items if item.kind in WRITE_OFF_KINDS)


class EarlierDebt(NamedTuple):
    account: Account
    owed: Cents
    written_off: Cents
    is_certain: bool

    def __str__(self) -> str:
        who = "This customer" if self.is_certain else f"{self.account.customer.name}, who may be the same person,"
        written_off = f", of which {dollars(self.written_off)} was written off" if self.written_off else ""
        return f"{who} still owes {dollars(self.owed + self.written_off)} on account {self.account}{written_off}."


def earlier_debts(account: Account) -> list[EarlierDebt]:
    """On closed accounts, or written off: the customer's own, and those of anyone here before with the same name."""
    customer = account.customer
    namesakes = Account.objects.filter(premises=account.premises_id, customer__name__iexact=customer.name)
    ids = {pk for found in (customer.accounts.all(), namesakes) for pk in found.values_list("pk", flat=True)} - {
        account.pk
    }
    entries = Entry.objects.filter(account__in=ids, kind__in=WRITE_OFF_KINDS, reversal=None)
    forgone = dict(entries.values_list("account").annotate(Sum("amount")))
    debts = [
        EarlierDebt(
            other,
            max(0, other.balance.owed) if other.closed_date else 0,
            max(0, -int(forgone.get(other.pk, 0))),
            other.customer == customer,
        )
        for other in Account.objects.filter(pk__in=ids, balance__isnull=False).select_related("customer", "balance")
    ]
    return [debt for debt in debts if debt.owed or debt.written_off]


def to_restore(standing: Standing, *, on: date) -> Cents:
    """What brings the water back, once the money has arrived. A write-off excuses none of it."""
    rule, forgone = standing.rules_on(on).disconnection, written_off(standing)
    if forgone > 0 or not rule or rule.restore_on == "balance":
        return max(0, standing.balance + forgone)
    debts = debts_in_order(standing.posted, on=on)
    arrears = (n for n, d in enumerate(debts, 1) if d.set_aside_by or d.charge.kind != BILL or d.due_date < on)
    return sum(debt.amount for debt in debts[: max(arrears, default=0)])


def has_earned_water(standing: Standing, *, since: date, on: date) -> bool:
    """Now, or on any day since the shut-off: a bill that came after the money takes nothing away."""
    days = {item.day for item in standing.items if item.amount < 0 and item.day >= since}
    return not to_restore(standing, on=on) or any(not to_restore(_as_of(standing, day), on=day) for day in days)


def _as_of(standing: Standing, day: date) -> Standing:
    def by_then(item: Item) -> bool:
        return (item.place.day if item.kind == BILL else item.day) <= day

    tab = standing.posted.copy()
    tab.items = {pk: item for pk, item in tab.items.items() if by_then(item)}
    for shares in tab.shares.values():
        shares[:] = [share for share in shares if share.paid_date <= day]
    return replace(standing, items=list(filter(by_then, standing.items)), stored=tab)


def asked_with(standing: Standing, bill: Item) -> list[Debt]:
    """What is to be paid by a bill's due date: itself and older charges, or of debt set aside only the installments."""
    assert bill.due_date
    debts, own_fees = debts_in_order(standing.tab, on=bill.due_date), standing.fees_of(bill, *LATE_FEES)
    last = max([bill.place, *(debt.place for debt in debts if debt.charge == bill)])
    return [
        debt
        for debt in debts
        if debt.charge not in own_fees and (debt.due_date <= bill.due_date if debt.set_aside_by else debt.place <= last)
    ]
