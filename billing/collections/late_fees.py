"""A late fee rests on one fact: how much of one bill was unpaid on its last day. It changes only if that does."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from core.money import Cents, dollars, share_out
from core.numbers import divide
from core.periods import spell_date
from office.models import User
from tariffs.rating.funds import SHARED

from ..ledger.items import LATE_FEE, MONTHLY_FEE, Item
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
    # Of its fee, and of the decision about it.
    kind: str = LATE_FEE
    # The part of `unpaid` that is earlier late fees.
    fees: Cents = 0


def last_day_to_pay(standing: Standing, bill: Item) -> date:
    assert bill.due_date is not None
    rule = standing.rules_on(bill.day).late_fee
    return bill.due_date + timedelta(rule.grace_days if rule else 0)


def lateness(standing: Standing, bill: Item, due: Item, last_day: date) -> Lateness:
    """Going by the day each payment was received, whenever it was keyed."""
    asked = min(one.amount for one in (*bill.estimates, bill) if one.id >= due.id)
    return Lateness(bill, due, last_day, max(0, asked - standing.tab.paid(bill, last_day)))


def _latenesses(standing: Standing, bill: Item) -> Iterator[Lateness]:
    if posted := posted_fee(standing, bill):
        # Once a bill.
        yield lateness(standing, bill, posted.forerunners[-1], posted.day - timedelta(1))
    else:
        yield from (lateness(standing, bill, due, last_day_to_pay(standing, due)) for due, _ in bill.stages())


def _decision(standing: Standing, late: Lateness) -> Decision | None:
    month = {"day": late.last_day} if late.kind == MONTHLY_FEE else {}
    return standing.decided(late.kind, bill_id=late.due.bill_id, **month)


def is_undecided(standing: Standing, late: Lateness) -> bool:
    """Whether more was unpaid than any decision has taken into account."""
    decision = _decision(standing, late)
    return late.unpaid > (decision.unpaid if decision else 0)


def undecided(standing: Standing, bill: Item) -> Iterator[Lateness]:
    return (late for late in _latenesses(standing, bill) if is_undecided(standing, late))


def _again_on(standing: Standing, late: Lateness, day: date) -> Cents:
    """A month's fee under the rule of that day."""
    rule = standing.rules_on(day).late_fee
    return rule.again_on(late.unpaid) if rule else 0


def _rule_day(standing: Standing, late: Lateness) -> date:
    """A fee goes by the rule on its bill's date. A later month takes the rule of its own day if that is gentler."""
    if late.kind != MONTHLY_FEE:
        return late.due.day
    own = late.last_day + timedelta(1)
    return own if 0 < _again_on(standing, late, own) < _again_on(standing, late, late.due.day) else late.due.day


def _excuse(standing: Standing, late: Lateness, *, is_new: bool) -> str:
    day, is_repeat = late.last_day + timedelta(1), late.kind == MONTHLY_FEE
    if standing.rules_on(late.due.day).late_fee is None:
        return "the rates set no late fee"
    if is_repeat and is_new and _again_on(standing, late, late.due.day) and not _again_on(standing, late, day):
        return "the rates no longer charge it"
    if is_repeat and is_new and late.last_day < late.due.posted_date:
        return "the bill did not stand then"
    for protection in standing.protections:
        name = protection.get_kind_display().lower()
        if protection.waives_late_fees and protection.covers(day):
            return f"a {name} waived it"
        # A fee from before the plan is part of its debt.
        in_plan = protection.covers(day, date.max) and (is_new or protection.start_date < day)
        if protection.kind == PLAN and in_plan and holds(protection, late.bill):
            return "the bill is in a payment plan"
        if is_repeat and protection.kind != PLAN and protection.covers(day) and holds(protection, late.bill):
            return f"a {name} had set the bill aside"
    return ""


def _fee(standing: Standing, late: Lateness, *, is_new: bool) -> Cents:
    rule = standing.rules_on(late.due.day).late_fee
    if rule is None or not late.unpaid or _excuse(standing, late, is_new=is_new):
        return 0
    if late.kind == MONTHLY_FEE:
        return _again_on(standing, late, _rule_day(standing, late))
    # Where an estimate was too high, the flat part falls in proportion as the rest does.
    as_estimated = late.due.amount - standing.tab.paid(late.bill, late.last_day)
    return rule.on(late.unpaid, share_of_flat=divide(late.unpaid, as_estimated))


def right_fee(standing: Standing, bill: Item) -> Cents:
    is_new = posted_fee(standing, bill) is None
    return next(filter(None, (_fee(standing, late, is_new=is_new) for late in _latenesses(standing, bill))), 0)


def posted_fee(standing: Standing, bill: Item) -> Item | None:
    return next(iter(standing.fees_of(bill, LATE_FEE)), None)


def charge_late_fee(standing: Standing, bill: Item, findings: Findings, *, on: date) -> bool:
    for late in undecided(standing, bill):
        if late.last_day >= on:
            break
        rule = standing.rules_on(late.due.day).late_fee
        if rule and rule.repeats and not _decision(standing, late):
            why = f"The bill of {spell_date(late.due.day)} bears a fee for each further month that it stays unpaid"
            reason = f"{why} ({standing.cite(rule, late.due.day)})."
            findings.decide(standing, Decision.Kind.FEE_REPEATS, late.last_day, 0, reason, bill_id=late.due.bill_id)
        if charge_for(standing, late, posted_fee(standing, bill), findings, on=on):
            return True
    return False


def charge_for(standing: Standing, late: Lateness, posted: Item | None, findings: Findings, *, on: date) -> bool:
    """Or raise the fee, if a payment that had counted has since been taken back."""
    waived = _waived(standing, late)
    cents = _fee(standing, late, is_new=True) - waived
    if cents <= (_still_charged(standing, posted) if posted else 0):
        why = "the fee stays" if posted else "the fee had been waived" if waived else ""
        _record(standing, late, findings, why or _excuse(standing, late, is_new=True))
        return False
    if posted:
        take_back_fee(standing, posted, findings, why="more of the bill turned out to be unpaid", on=on)
    findings.drafts.append(_draft(standing, late, cents))
    _record(standing, late, findings, f"the fee is {dollars(cents)}")
    return True


def ease_late_fee(standing: Standing, findings: Findings, *, on: date) -> bool:
    """Only the oldest that is too high, because a fee that goes frees money for later bills. False if there is none."""
    return any(ease_first_fee(standing, posted, findings, on=on) for posted in standing.of_kind(LATE_FEE))


def ease_first_fee(standing: Standing, posted: Item, findings: Findings, *, on: date) -> bool:
    if (bill := standing.bill_for(posted.bill_id)) is None:
        take_back_fee(standing, posted, findings, why="its bill was canceled", on=on)
        return True
    late = lateness(standing, bill, posted.forerunners[-1], posted.day - timedelta(1))
    return ease_for(standing, late, posted, findings, on=on)


def ease_for(standing: Standing, late: Lateness, posted: Item, findings: Findings, *, on: date) -> bool:
    decision = _decision(standing, late)
    waived = any(p.covers(posted.day) for p in standing.protections) and _excuse(standing, late, is_new=False)
    if decision and late.unpaid >= decision.unpaid and not waived:
        return False
    cents = _fee(standing, late, is_new=False)
    if cents and cents >= _still_charged(standing, posted):
        return False
    unpaid = "the bill was not late" if late.kind == LATE_FEE else "the bill had been paid by then"
    why = "less was late" if cents else _excuse(standing, late, is_new=False) or unpaid
    take_back_fee(standing, posted, findings, why=why, on=on)
    if cents:
        findings.drafts.append(_draft(standing, late, cents))
    _record(standing, late, findings, f"the fee falls to {dollars(cents)}" if cents else why)
    return True


def _facts(late: Lateness) -> str:
    bill = f"the bill of {spell_date(late.due.day)}{' and its late fees' if late.fees else ''}"
    return f"{dollars(late.unpaid)} of {bill} was unpaid on {spell_date(late.last_day)}"


def _record(standing: Standing, late: Lateness, findings: Findings, outcome: str) -> None:
    reason = f"{_facts(late)}: {outcome or 'too little for a fee'}."
    findings.decide(standing, late.kind, late.last_day, late.unpaid, reason, bill_id=late.due.bill_id)


def _draft(standing: Standing, late: Lateness, cents: Cents) -> Draft:
    rule_day = _rule_day(standing, late)
    rule = standing.rules_on(rule_day).late_fee
    assert rule and late.due.bill_id
    bounds = {rule.maximum: "; this is the most that is charged", rule.minimum: "; this is the least that is charged"}
    weights = {rule.fund: 1}
    if rule.fund == SHARED:
        # A tax is owed to someone else, and a fee on it is not.
        earned = {key for key, fund in standing.rates.funds.items() if fund.kind == "revenue"}
        unpaid = standing.tab.unpaid_by_fund(late.bill, late.last_day)
        weights = {fund: part for fund, part in unpaid.items() if part > 0 and fund in earned} or {Book.FEES: 1}
    return Draft(
        account_id=standing.account_id,
        on=late.last_day + timedelta(1),
        kind=late.kind,
        description=f"{Entry.Kind(late.kind).label}: {_facts(late)}{bounds.get(cents, '')}",
        key=f"late-fee:{late.due.bill_id}:{standing.fees_posted[late.due.bill_id]}",
        transfers=[(Book.RECEIVABLE, fund, part) for fund, part in share_out(cents, weights).items()],
        citation=standing.cite(rule, rule_day),
        bill_id=late.due.bill_id,
    )


def reliefs_of(standing: Standing, charge: Item) -> list[Item]:
    return [item for item in standing.items if item.relieves_id == charge.id]


def _still_charged(standing: Standing, fee: Item) -> Cents:
    return fee.amount + sum(relief.amount for relief in reliefs_of(standing, fee))


def _waived(standing: Standing, late: Lateness) -> Cents:
    """Of this fee. A waiver that went only because its fee did still holds, if the fee comes back."""
    tab, own, cents = standing.posted, [one.bill_id for one in (*late.bill.estimates, late.bill)], 0
    for relief in tab.items.values():
        fee = tab.items.get(relief.relieves_id or 0)
        if not fee or fee.kind != late.kind or fee.bill_id not in own:
            continue
        if fee.kind == LATE_FEE or fee.day == late.last_day + timedelta(1):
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
    return _draft(standing, lateness(standing, bill, bill, last_day_to_pay(standing, bill)), cents)


def take_back(item: Item, *, why: str, on: date, by: User | None) -> None:
    reverse(Entry.objects.get(pk=item.id), kind=Entry.Kind.REVERSED_FEE, on=on, description=_reversed(item, why), by=by)


def lower_one_wrong_fee(standing: Standing, *, on: date, by: User | None) -> bool:
    findings = Findings()
    ease_late_fee(standing, findings, on=on)
    return bool(findings.save(by=by))
