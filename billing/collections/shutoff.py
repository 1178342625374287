"""Whether an account may be shut off. Every order, start and completion asks here."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import QuerySet

from accounts.models import FIRE_LINE, METERED_SEWER, Account, Connection, MeterClass
from core.money import Cents, dollars
from core.periods import spell_date
from tariffs.rating.rules import Disconnection

from ..ledger.items import Item
from ..ledger.order import PLAN
from ..models import Decision, Notice
from .findings import Findings
from .late_fees import last_day_to_pay
from .standing import Standing, standing_of


@dataclass(frozen=True)
class Verdict:
    allowed: bool
    reason: str
    # What must be paid to end every shut-off notice, and the bill that the verdict rests on.
    debt: Cents = 0
    bill: Item | None = None

    def __str__(self) -> str:
        return f"{'Can' if self.allowed else 'Cannot'} be shut off. {self.reason}"


def may_be_shut_off() -> QuerySet[Connection]:
    """A fire line is never shut off for a debt, a sewer meter has no valve, and a deduct goes dry with its main."""
    in_service = Connection.objects.filter(
        status=MeterClass.ACTIVE, end_date=None, spans__end_date=None, spans__isnull=False
    )
    return in_service.filter(tap__deducts_from=None).exclude(services__in=[FIRE_LINE, METERED_SEWER])


def explain_shutoff(account: Account, *, on: date) -> Verdict:
    """In plain words, why the account can or can't be shut off on this day."""
    connections = list(may_be_shut_off().filter(account=account))
    if not connections:
        if account.connections.filter(services=FIRE_LINE, status=MeterClass.ACTIVE).exists():
            return Verdict(False, "A fire line is never shut off for non-payment.")
        return Verdict(False, "It has no water service turned on.")
    if all(connection.shut_off_date for connection in connections):
        since = max(connection.shut_off_date or on for connection in connections)
        return Verdict(False, f"The water is already off, since {spell_date(since)}.")
    return judge(standing_of(account), on=on)


class Threat(NamedTuple):
    """A shut-off notice that is in force."""

    bill: Item
    notice: Notice
    # None until the notice has been printed.
    first_day: date | None


def overdue_bills(standing: Standing, *, on: date, paid_by: date = date.max) -> list[tuple[Item, Item]]:
    """Each bill that is late and unpaid, or whose late fee is, with the bill whose due date passed last."""
    found = []
    for bill in standing.bills:
        passed = [due for due, _ in bill.stages() if last_day_to_pay(standing, due) < on]
        if passed and standing.own_debt(bill, on=on, paid_by=paid_by):
            found.append((bill, passed[-1]))
    return found


def threats(standing: Standing, *, on: date, paid_by: date = date.max) -> list[Threat]:
    rule, found = standing.rules_on(on).disconnection, []
    for bill, _ in overdue_bills(standing, on=on, paid_by=paid_by):
        notice = standing.notice_for(bill, on, paid_by)
        if rule and notice and notice.shutoff_date and standing.debt(bill, paid_by=paid_by, on=on) >= rule.minimum:
            found.append(Threat(bill, notice, first_day_under(standing, rule, bill, notice)))
    return found


def first_day_under(standing: Standing, rule: Disconnection, bill: Item, notice: Notice) -> date | None:
    """Never sooner than the notice says. None until it has been printed."""
    if not (notice.shutoff_date and (given := standing.given.get(notice.pk))):
        return None
    billed = next(one for one in (*bill.estimates, bill) if one.bill_id == notice.bill_id)
    return max(notice.shutoff_date, rule.first_day(bill_date=billed.day, due_date=billed.due_date, notice_date=given))


def judge(standing: Standing, *, on: date, paid_by: date = date.max, any_day: bool = False) -> Verdict:
    """With `any_day`, a weekend or holiday is no bar: an order stays open over it."""
    rule = standing.rules_on(on).disconnection
    if rule is None:
        return Verdict(False, "The tariff has no rule that allows a shut-off.")
    if protections := standing.protections_on(on):
        return Verdict(False, f"It is protected: {'; '.join(map(str, protections))}.")
    overdue = overdue_bills(standing, on=on, paid_by=paid_by)
    if not overdue and standing.pending:
        return Verdict(False, "A payment is waiting for the bank.")
    if not overdue:
        return Verdict(False, "No bill is past due." if standing.balance > 0 else "Nothing is owed.")
    late = [bill for bill, due in overdue if standing.rules_on(due.day).disconnection]
    if not late:
        return Verdict(False, "The unpaid bills are older than the rule that allows a shut-off.")
    most = standing.debt(late[-1], paid_by=paid_by, on=on)
    if most < rule.minimum:
        return Verdict(False, f"The {dollars(most)} past due is less than the minimum of {dollars(rule.minimum)}.")
    past_due = dollars(standing.past_due(on) if paid_by == date.max else most)
    noticed = threats(standing, on=on, paid_by=paid_by)
    to_stop = standing.to_clear([threat.bill for threat in noticed], on=on)
    given = [(threat.first_day, threat) for threat in noticed if threat.first_day]
    if not given:
        lacking = "its notice has not been printed" if noticed else "no shut-off notice is in force for it"
        return Verdict(False, f"{past_due} is past due, but {lacking}.", to_stop)
    ripe = [found for found in given if found[0] <= on]
    first_day, (bill, notice, _) = ripe[-1] if ripe else min(given, key=lambda found: found[0])
    facts = f"{past_due} is past due, and the notice of {spell_date(notice.issue_date)}"
    if not ripe:
        return Verdict(False, f"{facts} allows no shut-off before {spell_date(first_day)}.", to_stop, bill)
    if not any_day and (barred := rule.barred_day(on)):
        return Verdict(False, f"{facts} has run out, but nobody is shut off on {barred}.", to_stop, bill)
    return Verdict(True, f"{facts} allows a shut-off from {spell_date(first_day)}.", to_stop, bill)


def record_shutoff(standing: Standing, verdict: Verdict, findings: Findings, *, on: date) -> None:
    """Keep why the crew's work of that day was right or wrong."""
    if verdict.allowed and verdict.bill:
        unpaid = standing.debt(verdict.bill, paid_by=on - timedelta(1), on=on)
        findings.decide(standing, Decision.Kind.SHUT_OFF, on, unpaid, verdict.reason, bill_id=verdict.bill.bill_id)
    else:
        findings.decide(standing, Decision.Kind.WRONG_SHUT_OFF, on, 0, verdict.reason)


def judge_shutoffs_again(standing: Standing, findings: Findings, *, since: date) -> None:
    """When the account turns out to have been under other rules from that day."""
    for day in sorted({d.day for d in standing.decisions if d.kind == Decision.Kind.SHUT_OFF and d.day >= since}):
        verdict = judge(standing, on=day, paid_by=day - timedelta(1), any_day=True)
        if not verdict.allowed and shutoff_stands(standing, day, findings):
            record_shutoff(standing, verdict, findings, on=day)


def shutoff_stands(standing: Standing, day: date, findings: Findings) -> bool:
    """It is judged again only if its bill was canceled, more turns out to have been paid, or a protection covers it."""
    # Money received on the day itself may have come after the crew.
    eve = day - timedelta(1)
    if decision := standing.decided(Decision.Kind.SHUT_OFF, Decision.Kind.WRONG_SHUT_OFF, day=day):
        if decision.kind == Decision.Kind.WRONG_SHUT_OFF:
            return False
        bill = standing.bill_for(decision.bill_id)
        # A plan made on the day came after the crew, or the shut-off would have been wrong when it was recorded.
        protected = any(p.kind != PLAN or p.start_date < day for p in standing.protections_on(day))
        # Paying the notice's sum need not lower this bill's debt, where a newer bill is paid first.
        notice = bill and standing.latest_notice(bill, day)
        paid = notice and standing.has_paid(notice, eve)
        if bill and not (protected or paid) and standing.debt(bill, paid_by=eve, on=day) >= decision.unpaid:
            return True
    verdict = judge(standing, on=day, paid_by=eve, any_day=True)
    record_shutoff(standing, verdict, findings, on=day)
    return verdict.allowed
