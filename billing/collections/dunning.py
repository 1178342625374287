"""Late fees, notices and disconnect orders for one batch of accounts."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Account, Connection
from meters.models import Installation, ServiceOrder
from meters.orders import pending_orders
from office import audit, bulk
from office.lookups import among
from office.models import Utility

from ..ledger.posting import Draft, post_many
from ..models import Balance, Entry, Notice
from .late_fees import draft_fee, last_day_to_pay, posted_fee, right_fee, take_back
from .review import review_account
from .shutoff import judge, may_be_shut_off
from .standing import Item, Standing, load_standings

# Sorts a fee that is not yet saved after that day's other entries, where its id will put it.
_UNSAVED = 2**62

DISCONNECT = "Shut off for non-payment. Leave any fire line on. Start the order first: that checks for a payment."


@transaction.atomic
def dun_accounts(account_ids: Collection[int], *, on: date, notice_date: date) -> Counter[str]:
    lock_accounts(account_ids)
    standings = load_standings(account_ids, whole=False)
    fees = [draft for standing in standings.values() for draft in _late_fees(standing, on)]
    post_many(fees, by=None)
    owing = {pk: standing for pk, standing in standings.items() if standing.balance > 0}
    connections = defaultdict(list)
    for connection in may_be_shut_off().filter(account_id__in=among(owing)).only("account_id", "shut_off_date"):
        connections[connection.account_id].append(connection)
    notices = [row for pk, standing in owing.items() for row in _notices(standing, on, notice_date, pk in connections)]
    from_printing = Utility.objects.filter(notices_count_from_printing=True).exists()
    columns = ["account_id", "bill_id", "issue_date", "amount", "shutoff_date", "counts_from_printing"]
    bulk.insert(Notice, columns, [(*notice, from_printing) for notice in notices])
    orders = _disconnect_orders(standings, connections, on)
    _mark_settled(standings)
    return Counter(late_fees=len(fees), notices=len({row[0] for row in notices}), disconnect_orders=orders)


def _late_fees(standing: Standing, on: date) -> list[Draft]:
    drafts: list[Draft] = []
    for bill in standing.bills:
        if last_day_to_pay(standing, bill) >= on:
            continue
        right, posted = right_fee(standing, bill), posted_fee(standing, bill)
        if right <= (posted.amount if posted else 0):
            continue
        if posted:
            take_back(posted, why="more of the bill turned out to be unpaid", on=on, by=None)
            standing.items.remove(posted)
        drafts.append(draft_fee(standing, bill, right))
        insort(standing.items, Item(drafts[-1].on, _UNSAVED + len(drafts), Entry.Kind.LATE_FEE, right, bill.bill_id))
    return drafts


def _notices(standing: Standing, on: date, notice_date: date, can_shut_off: bool) -> list[tuple[object, ...]]:
    if standing.protections_on(on, notice_date):
        return []
    rows: list[tuple[object, ...]] = []
    for bill in standing.bills:
        rules, debt = standing.rates.rules_on(bill.day), standing.debt(bill)
        if not debt or last_day_to_pay(standing, bill) >= on or not (rules.late_fee or rules.disconnection):
            continue
        rule = rules.disconnection and standing.rates.rules_on(notice_date).disconnection
        shutoff_date = None
        if rule and can_shut_off and debt >= rule.minimum:
            shutoff_date = rule.first_day(bill_date=bill.day, notice_date=notice_date)
        earlier = standing.notice_for(bill, notice_date)
        if earlier and (earlier.shutoff_date or not shutoff_date):
            continue
        if not any(n.bill_id == bill.bill_id and n.issue_date >= notice_date for n in standing.notices):
            rows.append((standing.account_id, bill.bill_id, notice_date, debt, shutoff_date))
    return rows


def _disconnect_orders(standings: dict[int, Standing], connections: dict[int, list[Connection]], on: date) -> int:
    pending = pending_orders(ServiceOrder.Type.DISCONNECT).filter(connection__account_id__in=among(standings))
    ordered = dict(pending.values_list("connection_id", "connection__account_id"))
    stale = [pk for pk in set(ordered.values()) if not judge(standings[pk], on=on, any_day=True).allowed]
    for account in Account.objects.filter(pk__in=stale):
        review_account(account, on=on, by=None)
    due = [
        connection.pk
        for pk, candidates in connections.items()
        if standings[pk].notices and judge(standings[pk], on=on).allowed
        for connection in candidates
        if not connection.shut_off_date and connection.pk not in ordered
    ]
    meters = dict(
        Installation.objects.filter(connection_id__in=due, end_date=None).values_list("connection_id", "meter_id")
    )
    rows = [(pk, meters.get(pk), ServiceOrder.Type.DISCONNECT.value, DISCONNECT, on) for pk in due]
    names = ["connection_id", "meter_id", "type", "instructions", "opened_date"]
    return len(audit.insert(ServiceOrder, names, rows, by=None, reason="The shut-off notice ran out"))


def _mark_settled(standings: dict[int, Standing]) -> None:
    by_date = defaultdict(list)
    for pk, standing in standings.items():
        unsettled = (
            bill.day
            for bill in standing.bills
            if standing.debt(bill) or (right_fee(standing, bill) and not posted_fee(standing, bill))
        )
        by_date[next(unsettled, None)].append(pk)
    for since, ids in by_date.items():
        Balance.objects.filter(pk__in=among(ids)).exclude(unsettled_since=since).update(unsettled_since=since)
