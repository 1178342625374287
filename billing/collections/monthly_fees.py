"""A late fee that repeats: each month's rests on what was unpaid of one bill on that month's last day."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count

from core.money import Cents
from core.periods import add_months

from ..ledger.items import LATE_FEES, MONTHLY_FEE, Item
from ..models import Decision
from .findings import Findings
from .late_fees import Lateness, charge_for, ease_for, is_undecided, last_day_to_pay, lateness, take_back_fee
from .standing import Standing


def _first_late(standing: Standing, bill: Item) -> Lateness | None:
    """From the day recorded when it fell late, so a later change of the tariff neither moves nor back-dates fees."""
    for due in (*bill.estimates, bill):
        start = standing.decided(Decision.Kind.FEE_REPEATS, bill_id=due.bill_id)
        if start and (late := lateness(standing, bill, due, start.day)).unpaid:
            return late
    return None


def _on_day(standing: Standing, first: Lateness, last_day: date) -> Lateness:
    bill, rule = first.bill, standing.rules_on(first.due.day).late_fee
    stages = (cents for due, cents in bill.stages() if due == first.due or last_day_to_pay(standing, due) <= last_day)
    unpaid = max(0, max(stages, default=0) - standing.tab.paid(bill, last_day))
    fees = _unpaid_fees(standing, bill, last_day) if rule and rule.compound else 0
    return Lateness(bill, first.due, last_day, unpaid + fees, MONTHLY_FEE, fees)


def _unpaid_fees(standing: Standing, bill: Item, last_day: date) -> Cents:
    """A fee that is waived, however late, bears none."""
    waivers = {item.id for item in standing.items if item.relieves_id}
    return sum(
        fee.amount
        - sum(s.amount for s in standing.tab.shares[fee.id] if s.paid_date <= last_day or s.credit_id in waivers)
        for fee in standing.fees_of(bill, *LATE_FEES)
        if fee.day <= last_day
    )


def _months(standing: Standing, first: Lateness) -> Iterator[Lateness]:
    """It has no end while the bill is unpaid."""
    rule = standing.rules_on(first.due.day).late_fee
    for month in count(1) if rule and rule.repeats else ():
        late = _on_day(standing, first, add_months(first.last_day, month))
        is_paid = not late.unpaid and not standing.unpaid(first.bill, paid_by=late.last_day)
        if is_paid or (rule and rule.most_times and month >= rule.most_times):
            return
        yield late


def has_undecided_month(standing: Standing, bill: Item) -> bool:
    first = _first_late(standing, bill)
    return first is not None and any(is_undecided(standing, late) for late in _months(standing, first))


def charge_monthly_fee(standing: Standing, bill: Item, findings: Findings, *, on: date) -> bool:
    """Only the oldest that is missing or too low, because it may be part of what the next is figured on."""
    if (first := _first_late(standing, bill)) is None:
        return False
    posted = {fee.day - timedelta(1): fee for fee in standing.fees_of(bill, MONTHLY_FEE)}
    if any(_drop_if_stray(standing, fee, first, findings, on) for fee in posted.values()):
        return True
    for late in _months(standing, first):
        if late.last_day >= on:
            break
        if is_undecided(standing, late) and charge_for(standing, late, posted.get(late.last_day), findings, on=on):
            return True
    return False


def ease_monthly_fee(standing: Standing, posted: Item, findings: Findings, *, on: date) -> bool:
    if (bill := standing.bill_for(posted.bill_id)) is None:
        take_back_fee(standing, posted, findings, why="its bill was canceled", on=on)
        return True
    first = _first_late(standing, bill)
    if _drop_if_stray(standing, posted, first, findings, on):
        return True
    assert first
    return ease_for(standing, _on_day(standing, first, posted.day - timedelta(1)), posted, findings, on=on)


def _drop_if_stray(standing: Standing, fee: Item, first: Lateness | None, findings: Findings, on: date) -> bool:
    """The months that it was counted in ran from a due date that turns out not to have been the first one missed."""
    day = fee.day - timedelta(1)
    if first and first.due.bill_id == fee.bill_id:
        months = 12 * (day.year - first.last_day.year) + day.month - first.last_day.month
        if months > 0 and add_months(first.last_day, months) == day:
            return False
    why = "the bill was late from another day" if first else "the bill was not late"
    take_back_fee(standing, fee, findings, why=why, on=on)
    findings.decide(standing, Decision.Kind.MONTHLY_FEE, day, 0, f"No fee: {why}.", bill_id=fee.bill_id)
    return True
