"""Late fees, notices and disconnect orders for one batch of accounts."""

from collections import Counter
from collections.abc import Collection
from datetime import date

from django.db import transaction

from accounts.locks import lock_accounts
from meters.models import ServiceOrder
from meters.orders import NewOrder, open_orders, pending_orders
from office import bulk
from office.lookups import among
from office.models import Utility

from ..ledger.allocating import mark_unsettled
from ..models import Adjustment, Book, Decision, Notice
from .findings import Findings
from .late_fees import charge_late_fee, undecided
from .monthly_fees import charge_monthly_fee, has_undecided_month
from .notices import NewNotice, new_notices
from .review import review_accounts
from .shutoff import judge, may_be_shut_off
from .standing import Standing, load_standings

DISCONNECT = "Shut off for non-payment. Leave any fire line on. Start the order first: that checks for a payment."

# By account, and then by each connection that may be shut off: the day on which it was.
Valves = dict[int, dict[int, date | None]]


@transaction.atomic
def dun_accounts(account_ids: Collection[int], *, on: date, notice_date: date) -> Counter[str]:
    lock_accounts(account_ids)
    standings = load_standings(account_ids, whole=False)
    if unreviewed := _in_need_of_review(standings, on):
        review_accounts(dict.fromkeys(unreviewed, on), by=None)
        standings |= load_standings(unreviewed, whole=False)
    findings = Findings()
    fees = sum(charge_late_fee(s, bill, findings, on=on) for s in standings.values() for bill in s.bills)
    if charged := findings.save(by=None):
        standings |= load_standings(charged, whole=False)
    fees += _charge_monthly_fees(standings, on)
    valves = _valves([pk for pk, standing in standings.items() if standing.balance > 0])
    noticed = _issue_notices(standings, valves, on, notice_date)
    orders = _order_disconnections(standings, valves, on)
    _mark_settled(standings)
    return Counter(late_fees=fees, notices=noticed, disconnect_orders=orders)


def _charge_monthly_fees(standings: dict[int, Standing], on: date) -> int:
    """One for each account at a time, as more than one is due after a gap between runs."""
    fees, changed = 0, set(standings)
    while changed:
        findings = Findings()
        for standing in (standings[pk] for pk in sorted(changed) if standings[pk].decided(Decision.Kind.FEE_REPEATS)):
            any(charge_monthly_fee(standing, bill, findings, on=on) for bill in standing.bills)
        fees += len(findings.drafts)
        if changed := findings.save(by=None):
            standings |= load_standings(changed, whole=False)
    return fees


def _in_need_of_review(standings: dict[int, Standing], on: date) -> list[int]:
    """The passing of a day can overtake an order too, as when a protection begins."""
    pending = pending_orders(ServiceOrder.Type.DISCONNECT).filter(connection__account_id__in=among(standings))
    ordered = set(pending.values_list("connection__account_id", flat=True))
    return [pk for pk in sorted(ordered) if not judge(standings[pk], on=on, any_day=True).allowed]


def _valves(account_ids: list[int]) -> Valves:
    valves: Valves = {pk: {} for pk in account_ids}
    connections = may_be_shut_off().filter(account_id__in=among(account_ids))
    for account_id, pk, shut_off_date in connections.values_list("account_id", "pk", "shut_off_date"):
        valves[account_id][pk] = shut_off_date
    return valves


def _issue_notices(standings: dict[int, Standing], valves: Valves, on: date, notice_date: date) -> int:
    # What it takes to restore the water includes a write-off of any age.
    dry = among(pk for pk, days in valves.items() if any(days.values()))
    forgone = Adjustment.objects.filter(account_id__in=dry, book=Book.WRITE_OFFS).values_list("account_id", flat=True)
    standings = standings | load_standings(set(forgone), whole=True)
    notices = [
        notice
        for pk, days in valves.items()
        for notice in new_notices(standings[pk], on=on, notice_date=notice_date, valves=list(days.values()))
    ]
    from_printing = Utility.objects.filter(notices_count_from_printing=True).exists()
    bulk.insert(Notice, [*NewNotice._fields, "counts_from_printing"], [(*notice, from_printing) for notice in notices])
    return len({notice.account_id for notice in notices})


def _order_disconnections(standings: dict[int, Standing], valves: Valves, on: date) -> int:
    due = [
        NewOrder(connection_id, on, DISCONNECT)
        for pk, days in valves.items()
        if standings[pk].notices and None in days.values() and judge(standings[pk], on=on).allowed
        for connection_id, shut_off_date in days.items()
        if not shut_off_date
    ]
    return open_orders(ServiceOrder.Type.DISCONNECT, due, reason="The shut-off notice ran out", by=None)


def _mark_settled(standings: dict[int, Standing]) -> None:
    moved = {}
    for pk, standing in standings.items():
        tab = standing.posted
        days = [charge.place.day for charge in tab.charges() if tab.unpaid(charge)]
        days += [tab.items[credit].day for credit in tab.unallocated()]
        days += [
            bill.place.day
            for bill in standing.bills
            if any(undecided(standing, bill)) or has_undecided_month(standing, bill)
        ]
        if (since := min(days, default=None)) != tab.since:
            moved[pk] = since
    mark_unsettled(moved)
