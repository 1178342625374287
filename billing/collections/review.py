"""What follows at once, in the same transaction, when an account's debt shrinks or it becomes protected."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Account, Connection, MeterClass
from core.periods import spell_date
from meters.models import ServiceOrder
from meters.orders import NewOrder, cancel_orders, open_orders, pending_orders
from office.bulk import batches
from office.lookups import among, each_since
from office.models import User

from ..ledger.allocating import allocate
from ..ledger.items import DISCONNECTION_FEE, LATE_FEE, LATE_FEES
from ..ledger.order import SETS_DEBT_ASIDE
from ..ledger.posting import Draft, Reversal
from ..models import Adjustment, Book, Entry, Protection
from .delivery import last_sent_to_print
from .findings import Findings
from .late_fees import ease_first_fee, take_back_fee
from .monthly_fees import ease_monthly_fee
from .notices import end_notices, in_force
from .owed import has_earned_water, written_off
from .plans import restore_plan
from .shutoff import judge, judge_shutoffs_again, shutoff_stands
from .standing import Standing, load_standings, standing_of

BATCH = 1000


def review_accounts(days: Mapping[int, date], *, by: User | None) -> None:
    """Each account's id, with the day of its news. The caller holds the locks.

    It only ever eases: new fees, notices and shut-offs come from the daily job.
    """
    for ids in batches(days, BATCH):
        standings = load_standings(ids, whole=True)
        _put_money_right(standings, days, by)
        findings, last_printed = Findings(), last_sent_to_print()
        for pk, standing in standings.items():
            end_notices(standing, findings, on=days[pk], last_printed=last_printed)
        _cancel_disconnections(standings, days, by)
        _order_reconnections(standings, days, findings, by)
        findings.save(by=by)


def review_account(account: Account, *, on: date, by: User | None) -> None:
    review_accounts({account.pk: on}, by=by)


def review_after_new_class(account: Account, *, since: date, on: date, by: User | None) -> None:
    """Where rules differ by class, an order or a shut-off may have rested on the wrong ones."""
    standing, findings = standing_of(account), Findings()
    if standing.posted.classes.timelines:
        judge_shutoffs_again(standing, findings, since=since)
        findings.save(by=by)
        review_account(account, on=on, by=by)


def review_after_credits(credits: Iterable[tuple[int, date]], *, by: User | None) -> None:
    """Given many accounts' ids and days of payment, review only those on which a payment can change something."""
    days: dict[int, list[date]] = defaultdict(list)
    for account_id, day in credits:
        days[account_id].append(day)
    for ids in batches(days):
        affected = in_collections({pk: min(days[pk]) for pk in ids})
        review_accounts({pk: max(days[pk]) for pk in sorted(affected)}, by=by)


def in_collections(earliest: dict[int, date]) -> set[int]:
    ids = among(earliest)
    fees = Entry.objects.filter(
        each_since(earliest, "account_id", "entry_date"), kind__in=[*LATE_FEES, DISCONNECTION_FEE]
    )
    concerns = [
        in_force().filter(account_id__in=ids),
        Connection.objects.filter(account_id__in=ids, shut_off_date__isnull=False),
        Adjustment.objects.filter(account_id__in=ids, book=Book.WRITE_OFFS),
        Protection.objects.filter(account_id__in=ids, kind__in=SETS_DEBT_ASIDE),
    ]
    orders = pending_orders(ServiceOrder.Type.DISCONNECT).filter(connection__account_id__in=ids)
    return {
        *(pk for pk, charged in fees.values_list("account_id", "entry_date") if charged > earliest[pk]),
        *orders.values_list("connection__account_id", flat=True),
        *(pk for found in concerns for pk in found.values_list("account_id", flat=True)),
    }


def _put_money_right(standings: dict[int, Standing], days: Mapping[int, date], by: User | None) -> None:
    """A step for each account at a time, because each frees money that bears on the next."""
    changed = set(standings)
    while changed:
        findings, again_since = Findings(), {}
        for pk in sorted(changed):
            standing, on = standings[pk], days[pk]
            if since := _newly_set_aside(standing) or restore_plan(standing, findings, by=by):
                again_since[pk] = since
            elif not (_ease_late_fee(standing, findings, on) or _ease_disconnection_fee(standing, findings, on)):
                _recover_write_off(standing, findings, on)
        if again_since:
            allocate(again_since, again_since=again_since)
        if changed := findings.save(by=by) | again_since.keys():
            standings |= load_standings(changed, whole=True)


def _not_yet_applied(standing: Standing) -> list[Protection]:
    return [p for p in standing.protections if p.kind in SETS_DEBT_ASIDE and p.last_entry is None]


def _newly_set_aside(standing: Standing) -> date | None:
    """The first day of a protection that the payments since then knew nothing of."""
    found = _not_yet_applied(standing)
    for protection in found:
        before = [item.id for item in standing.posted.items.values() if item.day <= protection.start_date]
        Protection.objects.filter(pk=protection.pk).update(last_entry=max(before, default=0))
    return min((protection.start_date for protection in found), default=None)


def apply_earlier_protections() -> None:
    """Those that came with an upgrade. It moves allocations, and changes no balance, fee or order."""
    waiting = Protection.objects.filter(kind__in=SETS_DEBT_ASIDE, last_entry=None)
    for ids in batches(sorted(set(waiting.values_list("account_id", flat=True))), BATCH):
        with transaction.atomic():
            lock_accounts(ids)
            standings = load_standings(ids, whole=True)
            since = {pk: day for pk, standing in standings.items() if (day := _newly_set_aside(standing))}
            allocate(since, again_since=since)


def _ease_late_fee(standing: Standing, findings: Findings, on: date) -> bool:
    """Only the oldest that is too high, because a fee that goes frees money for later bills."""
    return any(
        (ease_first_fee if fee.kind == LATE_FEE else ease_monthly_fee)(standing, fee, findings, on=on)
        for fee in standing.items
        if fee.kind in LATE_FEES
    )


def _ease_disconnection_fee(standing: Standing, findings: Findings, on: date) -> bool:
    for posted in standing.of_kind(DISCONNECTION_FEE):
        if not shutoff_stands(standing, posted.day, findings):
            take_back_fee(standing, posted, findings, why="the water should not have been shut off", on=on)
            return True
    return False


def _recover_write_off(standing: Standing, findings: Findings, on: date) -> None:
    """Money that comes after a write-off repays the bad debt. It is not a credit to refund."""
    for recovery in standing.of_kind(Entry.Kind.RECOVERY):
        if standing.posted.unpaid(recovery):
            why = f"Recovery of {spell_date(recovery.day)} taken back, as its money was"
            findings.reversals[recovery.id] = Reversal(Entry.Kind.UNDONE, on, why)
            return
    if (cents := min(written_off(standing), -standing.balance)) > 0:
        last_write_off = standing.of_kind(Entry.Kind.WRITE_OFF)[-1]
        draft = Draft(
            account_id=standing.account_id,
            on=max(on, last_write_off.day),
            kind=Entry.Kind.RECOVERY,
            description="Debt that was written off, now recovered",
            key=f"recovery:{max(standing.posted.items)}",
            transfers=[(Book.RECEIVABLE, Book.WRITE_OFFS, cents)],
        )
        findings.drafts.append(draft)


def _cancel_disconnections(standings: dict[int, Standing], days: Mapping[int, date], by: User | None) -> None:
    orders = pending_orders(ServiceOrder.Type.DISCONNECT).filter(connection__account_id__in=among(standings))
    stale = defaultdict(list)
    for order in orders.select_related("connection"):
        pk = order.connection.account_id
        if not judge(standings[pk], on=max(days[pk], order.opened_date), any_day=True).allowed:
            stale[days[pk]].append(order)
    for day, found in stale.items():
        cancel_orders(found, on=day, reason="Do not disconnect: the account is paid or protected.", by=by)


def _order_reconnections(
    standings: dict[int, Standing], days: Mapping[int, date], findings: Findings, by: User | None
) -> None:
    dry = Connection.objects.filter(
        account_id__in=among(standings), shut_off_date__isnull=False, status=MeterClass.ACTIVE, end_date=None
    )
    orders = []
    for pk, account_id, since in dry.values_list("pk", "account_id", "shut_off_date"):
        assert since
        standing, day = standings[account_id], max(days[account_id], since)
        if not shutoff_stands(standing, since, findings):
            orders.append(NewOrder(pk, day, "Turn the water back on now: it should not have been shut off.", True))
        elif has_earned_water(standing, since=since, on=day):
            orders.append(NewOrder(pk, day, "Turn the water back on."))
    open_orders(ServiceOrder.Type.RECONNECT, orders, reason="Paid, or wrongly shut off", by=by)


def was_justified(standing: Standing, shut_off_date: date) -> bool:
    """With all that is known now, and without recording anything."""
    return judge(standing, on=shut_off_date, paid_by=shut_off_date - timedelta(1), any_day=True).allowed
