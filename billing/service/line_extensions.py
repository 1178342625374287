"""Meters bought to help pay for a line extension, before they are connected."""

from collections.abc import Mapping
from datetime import date

from accounts.locks import locked
from accounts.models import Account, Connection, MeterClass
from core.errors import Refusal
from core.money import Cents
from core.periods import add_months
from meters.classes import start_charges, stop_charges
from meters.devices import installed
from office import audit
from office.models import User
from tariffs.published import rates_of

from ..collections.standing import standing_of
from ..ledger.posting import fee, post
from .opening import add_connection


def buy_line_extension(
    account: Account, *, details: Mapping[str, str], price: Cents, on: date, by: User | None
) -> Connection:
    """`details` includes the `meter_size` that was bought. The price is the utility's to set, and may be nothing."""
    if price < 0 or not details.get("meter_size"):
        raise Refusal("A line-extension meter needs a size, and a price that isn't below zero.")
    with locked(account):
        reason = "Line-extension meter bought"
        connection = add_connection(
            account, details=details, on=on, by=by, status=MeterClass.LINE_EXTENSION, reason=reason
        )
        if price:
            post(fee(account.pk, price, on=on, description=reason, key=f"line-extension:{connection.pk}"), by=by)
        return connection


def bill_the_minimum(connection: Connection, *, wanted: bool, on: date, by: User | None) -> None:
    """The holder's choice to pay the minimum bill until the meter is connected, or to stop paying it."""
    with locked(connection):
        if connection.status != MeterClass.LINE_EXTENSION or connection.account.closed_date:
            raise Refusal("Only the holder of a line-extension meter can choose to be billed the minimum.")
        if on < connection.start_date:
            raise Refusal(f"The meter was not bought until {connection.start_date}.")
        if not wanted:
            stop_charges(connection, on=on)
        elif connection.line_size or installed(connection):
            start_charges(connection, on=on, minimum_only=True)
        else:
            raise Refusal("The minimum depends on the meter's size. Enter it in the connection's details first.")
        audit.save(connection, by=by, reason=f"Minimum bills {'start' if wanted else 'stop'} on {on}")


def late_connection_fee(connection: Connection, *, on: date) -> Cents:
    """Nothing within the months allowed, nor if the minimum was billed from within them and nothing is past due."""
    rules = rates_of(connection.account.tariff_id).rules_on(on).meter_classes
    deadline = add_months(connection.status_date, rules.line_extension_months)
    if connection.status != MeterClass.LINE_EXTENSION or on <= deadline:
        return 0
    paying = connection.spans.filter(minimum_only=True, start_date__lte=deadline, end_date=None).exists()
    return 0 if paying and not standing_of(connection.account).past_due(on) else rules.line_extension_fee
