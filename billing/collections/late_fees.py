"""A late fee rests on one fact: how much of one bill was unpaid on its last day. It changes only if that does."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from core.money import Cents, dollars, share_out, to_cents
from core.numbers import divide
from core.periods import spell_date
from office.models import User
from tariffs.rating.funds import SHARED

from ..ledger.items import LATE_FEE, Item
from ..ledger.order import PLAN, holds
from ..ledger.posting import Draft, Reversal, reverse
from ..models import Book, Decision, Entry
from .findings import Findings
from .standing import Standing


class Lateness(NamedTuple):
    bill: Item
    # The bill whose due date passed: the same one, or an estimate that it has since put right.
    due: Item
    last_day: date
    unpaid: Cents


def last_day_to_pay(standing: Standing, bill: Item) -> date:
    assert bill.due_date is not None
    rule = standing.rates.rules_on(bill.day).late_fee
    return bill.due_date + timedelta(rule.grace_days if rule else 0)


def _lateness(standing: Standing, bill: Item, due: Item, last_day: date) -> Lateness:
    """Going by the day each payment was received, whenever it was keyed."""
    asked = min(one.amount for one in (*bill.estimates, bill) if one.id >= due.id)
    return Lateness(bill, due, last_day, max(0, asked - standing.tab.paid(bill, last_day)))


def _latenesses(standing: Standing, bill: Item) -> Iterator[Lateness]:
    if posted := posted_fee(standing, bill):
        # Once a bill.
        yield _lateness(standing, bill, posted.forerunners[-1], posted.day - timedelta(1))
    else:
        yield from (_lateness(standing, bill, due, last_day_to_pay(standing, due)) for due, _ in bill.stages())


def undecided(standing: Standing, bill: Item) -> Iterator[Lateness]:
    """Where more was unpaid than any decision has taken into account."""
    for late in _latenesses(standing, bill):
        decision = standing.decided(Decision.Kind.LATE_FEE, bill_id=late.due.bill_id)
        if late.unpaid > (decision.unpaid if decision else 0):
            yield late


def _excuse(standing: Standing, late: Lateness, *, is_new: bool) -> str:
    day = late.last_day + timedelta(1)
    if standing.rates.rules_on(late.due.day).late_fee is None:
        return "the rates set no late fee"
    for protection in standing.protections:
        if protection.waives_late_fees and protection.covers(day):
            return f"a {protection.get_kind_display().lower()} waived it"
        # A fee from before the plan is part of its debt.
        in_plan = protection.covers(day, date.max) and (is_new or protection.start_date < day)
        if protection.kind == PLAN and in_plan and holds(protection, late.bill):
            return "the bill is in a payment plan"
    return ""


def _fee(standing: Standing, late: Lateness, *, is_new: bool) -> Cents:
    rule = standing.rates.rules_on(late.due.day).late_fee
    if rule is None or not late.unpaid or _excuse(standing, late, is_new=is_new):
        return 0
    # Where an estimate was too high, the flat part falls in proportion as the rest does.
    as_estimated = late.due.amount - standing.tab.paid(late.bill, late.last_day)
    return rule.on(late.unpaid) - rule.flat + to_cents(divide(rule.flat * late.unpaid, as_estimated * 100))


def right_fee(standing: Standing, bill: Item) -> Cents:
    is_new = posted_fee(standing, bill) is None
    return next(filter(None, (_fee(standing, late, is_new=is_new) for late in _latenesses(standing, bill))), 0)


def posted_fee(standing: Standing, bill: Item) -> Item | None:
    own = [one.bill_id for one in (*bill.estimates, bill)]
    return next((item for item in standing.of_kind(LATE_FEE) if item.bill_id in own), None)


def charge_late_fee(standing: Standing, bill: Item, findings: Findings, *, on: date) -> bool:
    """Or raise it, if a payment that had counted has since been taken back."""
    posted = posted_fee(standing, bill)
    for late in undecided(standing, bill):
        if late.last_day >= on:
            break
        waived = _waived(standing, bill)
        cents = _fee(standing, late, is_new=True) - waived
        if cents <= (_still_charged(standing, posted) if posted else 0):
            why = "the fee stays" if posted else "the fee had been waived" if waived else ""
            _record(standing, late, findings, why or _excuse(standing, late, is_new=True))
            continue
        if posted:
            take_back_fee(standing, posted, findings, why="more of the bill turned out to be unpaid", on=on)
        findings.drafts.append(_draft(standing, late, cents))
        _record(standing, late, findings, f"the fee is {dollars(cents)}")
        return True
    return False


def ease_late_fee(standing: Standing, findings: Findings, *, on: date) -> bool:
    """Only the oldest that is too high, because a fee that goes frees money for later bills. False if there is none."""
    for posted in standing.of_kind(LATE_FEE):
        if (bill := standing.bill_for(posted.bill_id)) is None:
            take_back_fee(standing, posted, findings, why="its bill was canceled", on=on)
            return True
        late = _lateness(standing, bill, posted.forerunners[-1], posted.day - timedelta(1))
        decision = standing.decided(Decision.Kind.LATE_FEE, bill_id=posted.bill_id)
        waived = standing.protections_on(posted.day) and _excuse(standing, late, is_new=False)
        if decision and late.unpaid >= decision.unpaid and not waived:
            continue
        cents = _fee(standing, late, is_new=False)
        if cents and cents >= _still_charged(standing, posted):
            continue
        why = "less was late" if cents else _excuse(standing, late, is_new=False) or "the bill was not late"
        take_back_fee(standing, posted, findings, why=why, on=on)
        if cents:
            findings.drafts.append(_draft(standing, late, cents))
        _record(standing, late, findings, f"the fee falls to {dollars(cents)}" if cents else why)
        return True
    return False


def _facts(late: Lateness) -> str:
    return f"{dollars(late.unpaid)} of the bill of {spell_date(late.due.day)} was unpaid on {spell_date(late.last_day)}"


def _record(standing: Standing, late: Lateness, findings: Findings, outcome: str) -> None:
    reason = f"{_facts(late)}: {outcome or 'too little for a fee'}."
    findings.decide(standing, Decision.Kind.LATE_FEE, late.last_day, late.unpaid, reason, bill_id=late.due.bill_id)


def _draft(standing: Standing, late: Lateness, cents: Cents) -> Draft:
    version = standing.rates.version_on(late.due.day)
    rule = version.rules.late_fee
    assert rule and late.due.bill_id
    weights = {rule.fund: 1}
    if rule.fund == SHARED:
        # A tax is owed to someone else, and a fee on it is not.
        earned = {key for key, fund in standing.rates.funds.items() if fund.kind == "revenue"}
        unpaid = standing.tab.unpaid_by_fund(late.bill, late.last_day)
        weights = {fund: part for fund, part in unpaid.items() if part > 0 and fund in earned} or {Book.FEES: 1}
    return Draft(
        account_id=standing.account_id,
        on=late.last_day + timedelta(1),
        kind=LATE_FEE,
        description=f"Late fee: {_facts(late)}",
        key=f"late-fee:{late.due.bill_id}:{standing.fees_posted[late.due.bill_id]}",
        transfers=[(Book.RECEIVABLE, fund, part) for fund, part in share_out(cents, weights).items()],
        citation=version.cite(rule.cite),
        bill_id=late.due.bill_id,
    )


def reliefs_of(standing: Standing, charge: Item) -> list[Item]:
    return [item for item in standing.items if item.relieves_id == charge.id]


def _still_charged(standing: Standing, fee: Item) -> Cents:
    return fee.amount + sum(relief.amount for relief in reliefs_of(standing, fee))


def _waived(standing: Standing, bill: Item) -> Cents:
    """Of the bill's late fee. A waiver that went only because its fee did still holds, if the fee comes back."""
    tab, own, cents = standing.posted, [one.bill_id for one in (*bill.estimates, bill)], 0
    for relief in tab.items.values():
        fee = tab.items.get(relief.relieves_id or 0)
        if fee and fee.kind == LATE_FEE and fee.bill_id in own:
            undone, fee_undone = tab.reversals.get(relief.id), tab.reversals.get(fee.id)
            cents -= relief.amount * bool(not undone or (fee_undone and fee_undone.id < undone.id))
    return cents


def take_back_fee(standing: Standing, fee: Item, findings: Findings, *, why: str, on: date) -> None:
    """A waiver goes with its fee, so that the fee is not relieved twice."""
    findings.reversals[fee.id] = Reversal(Entry.Kind.REVERSED_FEE, on, _reversed(fee, why))
    for relief in reliefs_of(standing, fee):
        text = f"Credit of {spell_date(relief.day)} taken back: the fee that it waived is reversed"
        findings.reversals[relief.id] = Reversal(Entry.Kind.REVERSED_ADJUSTMENT, on, text)


def _reversed(fee: Item, why: str) -> str:
    return f"{Entry.Kind(fee.kind).label} of {spell_date(fee.day)} reversed: {why}"


def draft_fee(standing: Standing, bill: Item, cents: Cents) -> Draft:
    return _draft(standing, _lateness(standing, bill, bill, last_day_to_pay(standing, bill)), cents)


def take_back(item: Item, *, why: str, on: date, by: User | None) -> None:
    reverse(Entry.objects.get(pk=item.id), kind=Entry.Kind.REVERSED_FEE, on=on, description=_reversed(item, why), by=by)


def lower_one_wrong_fee(standing: Standing, *, on: date, by: User | None) -> bool:
    findings = Findings()
    ease_late_fee(standing, findings, on=on)
    return bool(findings.save(by=by))
