"""What follows at once, in the same transaction, when an account's debt shrinks or it becomes protected."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from accounts.models import Account, Connection, MeterClass
from meters.models import ServiceOrder
from meters.orders import cancel_orders, open_order, pending_orders
from office.bulk import batches
from office.lookups import among, each_since
from office.models import User

from ..ledger.posting import Draft, post
from ..models import Adjustment, Book, Entry
from .late_fees import lower_one_wrong_fee, take_back
from .shutoff import judge
from .standing import Standing, standing_of


def review_account(account: Account, *, on: date, by: User | None) -> None:
    """It only ever eases: new fees, notices and shut-offs come from the daily job. The caller holds the lock."""
    standing = standing_of(account)
    while lower_one_wrong_fee(standing, on=on, by=by) or _reverse_one_wrong_shutoff_fee(standing, on, by):
        standing = standing_of(account)
    _recover_write_off(standing, on, by)
    for order in pending_orders(ServiceOrder.Type.DISCONNECT).filter(connection__account=account):
        if not judge(standing, on=max(on, order.opened_date), any_day=True).allowed:
            cancel_orders([order], on=on, reason="Do not disconnect: the account is paid or protected.", by=by)
    for connection in account.connections.filter(shut_off_date__isnull=False, status=MeterClass.ACTIVE, end_date=None):
        assert connection.shut_off_date
        day = max(on, connection.shut_off_date)
        if not was_justified(standing, connection.shut_off_date):
            instructions = "Turn the water back on now: it should not have been shut off."
            open_order(connection, ServiceOrder.Type.RECONNECT, on=day, instructions=instructions, by=by, urgent=True)
        elif standing.balance <= 0:
            open_order(connection, ServiceOrder.Type.RECONNECT, on=day, instructions="Turn the water back on.", by=by)


def review_after_credits(credits: Iterable[tuple[int, date]], *, by: User | None) -> None:
    """Given many accounts' ids and days of payment, review only those on which a payment can change something."""
    days: dict[int, list[date]] = defaultdict(list)
    for account_id, day in credits:
        days[account_id].append(day)
    for ids in batches(days):
        earliest = {pk: min(days[pk]) for pk in ids}
        fees = Entry.objects.filter(
            each_since(earliest, "account_id", "entry_date"),
            kind__in=[Entry.Kind.LATE_FEE, Entry.Kind.DISCONNECTION_FEE],
        )
        orders = pending_orders(ServiceOrder.Type.DISCONNECT).filter(connection__account_id__in=among(ids))
        dry = Connection.objects.filter(account_id__in=among(ids), shut_off_date__isnull=False)
        written_off = Adjustment.objects.filter(account_id__in=among(ids), book=Book.WRITE_OFFS)
        affected = {
            *(pk for pk, charged in fees.values_list("account_id", "entry_date") if charged > earliest[pk]),
            *orders.values_list("connection__account_id", flat=True),
            *dry.values_list("account_id", flat=True),
            *written_off.values_list("account_id", flat=True),
        }
        for account in Account.objects.filter(pk__in=affected):
            review_account(account, on=max(days[account.pk]), by=by)


def was_justified(standing: Standing, shut_off_date: date) -> bool:
    """With all that is known now. Money received on the day itself may have come after the crew."""
    return judge(standing, on=shut_off_date, paid_by=shut_off_date - timedelta(1), any_day=True).allowed


def _reverse_one_wrong_shutoff_fee(standing: Standing, on: date, by: User | None) -> bool:
    for posted in standing.of_kind(Entry.Kind.DISCONNECTION_FEE):
        if not was_justified(standing, posted.day):
            take_back(posted, why="the water should not have been shut off", on=on, by=by)
            return True
    return False


def _recover_write_off(standing: Standing, on: date, by: User | None) -> None:
    """Money that comes after a write-off repays the bad debt. It is not a credit to refund."""
    written_off = -sum(
        item.amount for item in standing.items if item.kind in (Entry.Kind.WRITE_OFF, Entry.Kind.RECOVERY)
    )
    if (cents := min(written_off, -standing.balance)) > 0:
        last = Entry.objects.filter(account=standing.account_id).latest("pk")
        draft = Draft(
            account_id=standing.account_id,
            on=on,
            kind=Entry.Kind.RECOVERY,
            description="Debt that was written off, now recovered",
            key=f"recovery:{last.pk}",
            transfers=[(Book.RECEIVABLE, Book.WRITE_OFFS, cents)],
        )
        post(draft, by=by)
