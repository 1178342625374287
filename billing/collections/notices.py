"""When a past-due notice is issued, and when it ends."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from core.money import Cents

from ..ledger.items import Item
from ..models import Decision, Notice
from .findings import Findings
from .owed import to_restore
from .shutoff import overdue_bills
from .standing import Standing


class NewNotice(NamedTuple):
    account_id: int
    bill_id: int | None
    issue_date: date
    amount: Cents
    shutoff_date: date | None
    to_restore: Cents | None
    last_entry: int


def in_force() -> QuerySet[Notice]:
    return Notice.objects.filter(~Exists(Decision.objects.filter(notice=OuterRef("pk"))))


def new_notices(standing: Standing, *, on: date, notice_date: date, valves: list[date | None]) -> list[NewNotice]:
    """`valves` has, for each connection that may be shut off, the day on which it was."""
    if standing.protections_on(on, notice_date):
        return []
    found = []
    for bill, due in overdue_bills(standing, on=on):
        rules = standing.rules_on(due.day)
        if not (rules.late_fee or rules.disconnection):
            continue
        rule = rules.disconnection and standing.rules_on(notice_date).disconnection
        shutoff_date = None
        if rule and None in valves and standing.debt(bill, on=on) >= rule.minimum:
            shutoff_date = rule.first_day(bill_date=due.day, due_date=due.due_date, notice_date=notice_date)
        earlier = standing.notice_for(bill, notice_date)
        if earlier and (earlier.shutoff_date or not shutoff_date):
            continue
        if not any(n.bill_id == due.bill_id and n.issue_date >= notice_date for n in standing.notices):
            restoring = to_restore(standing, on=on) if valves and None not in valves else None
            amount = standing.to_clear([bill], on=on)
            found.append(
                NewNotice(
                    standing.account_id,
                    due.bill_id,
                    notice_date,
                    amount,
                    shutoff_date,
                    restoring,
                    max(standing.posted.items),
                )
            )
    return found


def end_notices(standing: Standing, findings: Findings, *, on: date, last_printed: int) -> None:
    """A notice that has ended is not printed, and allows no shut-off even if the money is taken back."""
    for notice in standing.notices:
        if not standing.decided(Decision.Kind.NOTICE_ENDED, notice_id=notice.pk) and (
            why := _why_ended(standing, notice, on, is_printed=notice.pk <= last_printed)
        ):
            day = max(on, notice.issue_date)
            findings.decide(
                standing, Decision.Kind.NOTICE_ENDED, day, 0, why, notice_id=notice.pk, bill_id=notice.bill_id
            )


def _why_ended(standing: Standing, notice: Notice, on: date, *, is_printed: bool) -> str:
    bill, day = standing.bill_for(notice.bill_id), max(on, notice.issue_date)
    if bill is None:
        return "Its bill was canceled."
    if standing.protections_on(notice.issue_date, day):
        return "The account became protected."
    # A waiting payment can be withdrawn, so it drops only a notice that the customer has yet to get.
    unsent = not is_printed and day < (notice.shutoff_date or date.max)
    as_known = standing if unsent else replace(standing, pending=[])
    if _is_cleared(as_known, notice, bill, day):
        return "It was paid."
    return ""


def _is_cleared(standing: Standing, notice: Notice, bill: Item, day: date) -> bool:
    rule = standing.rules_on(day).disconnection
    least = rule.minimum if rule and notice.shutoff_date else 0
    return not standing.own_debt(bill, on=day) or standing.debt(bill, on=day) < least or standing.has_paid(notice)
