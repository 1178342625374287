"""Whether an account may be shut off. Every order, start and completion asks here."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from accounts.models import FIRE_LINE, METERED_SEWER, Account, Connection, MeterClass
from core.money import Cents, dollars
from core.periods import spell_date

from .late_fees import last_day_to_pay
from .standing import Item, Standing, standing_of


@dataclass(frozen=True)
class Verdict:
    allowed: bool
    reason: str
    # What must be paid to prevent the shut-off, and the bill that it is for.
    debt: Cents = 0
    bill: Item | None = None

    def __str__(self) -> str:
        return f"{'Can' if self.allowed else 'Cannot'} be shut off. {self.reason}"


def may_be_shut_off() -> QuerySet[Connection]:
    """A fire line is never shut off for a debt, and a sewer meter has no valve."""
    in_service = Connection.objects.filter(
        status=MeterClass.ACTIVE, end_date=None, spans__end_date=None, spans__isnull=False
    )
    return in_service.exclude(services__in=[FIRE_LINE, METERED_SEWER])


def explain_shutoff(account: Account, *, on: date) -> Verdict:
    """In plain words, why the account can or can't be shut off on this day."""
    connections = list(may_be_shut_off().filter(account=account))
    if not connections:
        if account.connections.filter(services=FIRE_LINE, status=MeterClass.ACTIVE).exists():
            return Verdict(False, "A fire line is never shut off for non-payment.")
        return Verdict(False, "It has no water service turned on.")
    if all(connection.shut_off_date for connection in connections):
        since = max(connection.shut_off_date or on for connection in connections)
        return Verdict(
            False,
            f"The water is already off, since {spell_date(since)}, and comes back when the whole balance is paid.",
        )
    return judge(standing_of(account), on=on)


def judge(standing: Standing, *, on: date, paid_by: date = date.max, any_day: bool = False) -> Verdict:
    """With `any_day`, a weekend or holiday is no bar: an order stays open over it."""
    rule = standing.rates.rules_on(on).disconnection
    if rule is None:
        return Verdict(False, "The tariff has no rule that allows a shut-off.")
    if protections := standing.protections_on(on):
        return Verdict(False, f"It is protected: {'; '.join(map(str, protections))}.")
    late = [b for b in standing.bills if last_day_to_pay(standing, b) < on and standing.debt(b, paid_by=paid_by)]
    if not late and standing.pending:
        return Verdict(False, "A payment is waiting for the bank.")
    if not late:
        return Verdict(False, "No bill is past due." if standing.balance > 0 else "Nothing is owed.")
    late = [bill for bill in late if standing.rates.rules_on(bill.day).disconnection]
    if not late:
        return Verdict(False, "The unpaid bills are older than the rule that allows a shut-off.")
    most = standing.debt(late[-1], paid_by=paid_by)
    if most < rule.minimum:
        return Verdict(False, f"The {dollars(most)} past due is less than the minimum of {dollars(rule.minimum)}.")
    noticed = [
        (
            max(notice.shutoff_date, rule.first_day(bill_date=bill.day, notice_date=standing.given[notice.pk])),
            notice,
            bill,
            debt,
        )
        for bill in late
        if (debt := standing.debt(bill, paid_by=paid_by)) >= rule.minimum
        and (notice := standing.notice_for(bill, on))
        and notice.shutoff_date
        and notice.pk in standing.given
    ]
    if not noticed:
        unprinted = any(notice.shutoff_date and notice.pk not in standing.given for notice in standing.notices)
        lacking = "its notice has not been printed" if unprinted else "no shut-off notice is in force for it"
        return Verdict(False, f"{dollars(most)} is past due, but {lacking}.")
    ripe = [found for found in noticed if found[0] <= on]
    first_day, notice, bill, debt = ripe[-1] if ripe else min(noticed, key=lambda found: found[0])
    facts = f"{dollars(debt)} is past due, and the notice of {spell_date(notice.issue_date)}"
    if not ripe:
        return Verdict(False, f"{facts} allows no shut-off before {spell_date(first_day)}.", debt, bill)
    if not any_day and (barred := rule.barred_day(on)):
        return Verdict(False, f"{facts} has run out, but nobody is shut off on {barred}.", debt, bill)
    return Verdict(True, f"{facts} allows a shut-off from {spell_date(first_day)}.", debt, bill)
