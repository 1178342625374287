"""Ending charges on a connection, and the last bill of a closed account."""

from datetime import date

from django.db.models import Q

from accounts.models import Account, Connection
from meters.classes import stop_charges
from meters.models import ServiceOrder
from meters.orders import cancel_orders, pending_orders
from office.models import User

from ..bills.batch import bill_accounts
from ..bills.rebilling import bill_the_rest, cancel_bills
from ..collections.review import review_account
from ..payments.deposits import apply_deposit, unbilled_spans


def end_service(connection: Connection, *, on: date, today: date, reason: str, by: User | None) -> bool:
    """Bills that ran past this day are canceled. True if there were any: the days that are left are billed again."""
    account = connection.account
    standing = account.bills.standing().order_by("period_end", "pk")
    # One that ends on the day itself may have left use to carry, or charged in advance.
    went_on = Q(periods__end_date__gt=on) | Q(periods__end_date=on, periods__closes=False)
    overrun = standing.filter(went_on, periods__connection=connection).first()
    stop_charges(connection, on=on)
    moot = (ServiceOrder.Type.DISCONNECT, ServiceOrder.Type.RECONNECT, ServiceOrder.Type.INSTALL)
    cancel_orders(pending_orders(*moot).filter(connection=connection), on=today, reason=reason, by=by)
    if overrun:
        cancel_bills(
            standing.filter(period_end__gte=overrun.period_end), on=today, reason=f"Service ended on {on}", by=by
        )
        review_account(account, on=today, by=by)
    return overrun is not None


def settle_if_closed(account: Account, *, on: date, by: User | None) -> None:
    """Issue the final bill and apply the deposit, if every final read is in. Otherwise a later run does both."""
    account.refresh_from_db()
    if account.closed_date is None:
        return
    bill_accounts([account.pk], bill_date=max(on, account.closed_date), by=by)
    if not unbilled_spans().filter(connection__account=account).exists():
        bill_the_rest(account, on=max(on, account.closed_date), by=by)
        apply_deposit(account, on=on, by=by)
