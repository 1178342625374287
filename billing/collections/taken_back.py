"""What follows when a payment is taken off an account. The caller holds the locks."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

from meters.models import ServiceOrder
from meters.orders import cancel_orders, pending_orders
from office.lookups import among
from office.models import User
from tariffs.rating.rules import Disconnection

from ..ledger.items import DISCONNECTION_FEE, Item
from ..ledger.posting import posted_again
from ..models import Decision, Entry
from .findings import Findings
from .owed import has_earned_water
from .review import in_collections, review_accounts
from .shutoff import first_day_under
from .standing import Standing, load_standings


def after_taking_back(
    account_ids: Collection[int], *, on: date, never_theirs_since: datetime | None, by: User | None
) -> None:
    """`never_theirs_since` is when it was keyed, if that was an error. A check that bounced had used up its notice."""
    affected = sorted(in_collections(dict.fromkeys(account_ids, date.min)))
    standings, findings = load_standings(affected, whole=True), Findings()
    for standing in standings.values() if never_theirs_since else ():
        _uphold_shutoffs(standing, findings, on, never_theirs_since)
    if changed := findings.save(by=by):
        standings |= load_standings(changed, whole=True)
    waiting = pending_orders(ServiceOrder.Type.RECONNECT).filter(connection__account_id__in=among(affected))
    upheld = {decision.account_id for decision in findings.decisions}
    unearned = []
    for order in waiting.select_related("connection"):
        standing, since = standings[order.connection.account_id], order.connection.shut_off_date
        if (
            since
            and (not order.urgent or standing.account_id in upheld)
            and not has_earned_water(standing, since=since, on=on)
        ):
            unearned.append(order)
    cancel_orders(unearned, on=on, reason="The payment that earned the reconnection was taken back.", by=by)
    review_accounts(dict.fromkeys(affected, on), by=by)


def _was_too_soon(standing: Standing, bill: Item, rule: Disconnection, day: date) -> bool:
    """For the class that the account turns out to have had, whatever was paid."""
    notice = standing.latest_notice(bill, day)
    first_day = first_day_under(standing, rule, bill, notice) if notice else None
    return first_day is not None and first_day > day


def _uphold_shutoffs(standing: Standing, findings: Findings, on: date, keyed_at: datetime | None) -> None:
    """One that was right, and was found wrong only on the strength of that payment."""
    for right in [decision for decision in standing.decisions if decision.kind == Decision.Kind.SHUT_OFF]:
        day, bill = right.day, standing.bill_for(right.bill_id)
        last = standing.decided(Decision.Kind.SHUT_OFF, Decision.Kind.WRONG_SHUT_OFF, day=day)
        rule, eve = standing.rules_on(day).disconnection, day - timedelta(1)
        if not (bill and rule and last and keyed_at) or last.kind == right.kind or last.decided_at < keyed_at:
            continue
        unpaid = standing.debt(bill, paid_by=eve, on=day)
        if unpaid < rule.minimum or not standing.own_debt(bill, on=day, paid_by=eve) or standing.protections_on(day):
            continue
        if _was_too_soon(standing, bill, rule, day):
            continue
        why = "The payment that had made it wrong was keyed in error."
        findings.decide(standing, Decision.Kind.SHUT_OFF, day, unpaid, why, bill_id=bill.bill_id)
        fees = [item for item in standing.posted.items.values() if item.kind == DISCONNECTION_FEE and item.day == day]
        if fees and not any(map(standing.posted.stands, fees)):
            findings.drafts.append(posted_again(Entry.objects.get(pk=max(fee.id for fee in fees)), on=on))
