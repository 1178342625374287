"""The first thing to tell a caller who asks about a shut-off."""

from datetime import date, timedelta

from accounts.models import Account
from core.money import dollars
from core.periods import spell_date
from meters.models import ServiceOrder
from meters.orders import pending_orders

from ..ledger.classes import rules_for
from .owed import Owed


def headline(account: Account, owed: Owed, *, on: date) -> str:
    """Nothing where there is no threat, no plan and no dry tap."""
    orders = {order.type: order for order in pending_orders().filter(connection__account=account)}
    to_stop = f"It takes {dollars(owed.to_stop)} to stop the shut-off."
    if owed.to_restore is not None:
        if ServiceOrder.Type.RECONNECT in orders:
            return "The water is off, and a crew has been asked to turn it back on."
        return f"The water is off. It takes {dollars(owed.to_restore)} to turn it back on.{_why_so_much(owed)}"
    if owed.warnings and (order := orders.get(ServiceOrder.Type.DISCONNECT)):
        if order.status == ServiceOrder.Status.STARTED:
            return f"A crew has started the shut-off. {to_stop}"
        return f"An order is open, and the crew can come {_next_working_day(account, on)}. {to_stop}"
    if any(warning.has_run_out for warning in owed.warnings):
        return f"The notice has run out, and an order can open {_next_working_day(account, on)}. {to_stop}"
    if owed.warnings:
        return f"Pay {dollars(owed.to_stop)} by {spell_date(owed.warnings[0].last_day)} to keep the water on."
    if due := owed.to_keep_plan:
        return f"Pay {dollars(due.amount)} by {spell_date(due.day)} to keep the payment plan."
    return ""


def _why_so_much(owed: Owed) -> str:
    written_off = f" That includes {dollars(owed.written_off)} that was written off." if owed.written_off > 0 else ""
    return written_off + (
        f" The {dollars(owed.waiting)} waiting for the bank counts once it is sent." if owed.waiting else ""
    )


def _next_working_day(account: Account, on: date) -> str:
    rule, day = rules_for(account, on).disconnection, on
    while rule and rule.barred_day(day):
        day += timedelta(1)
    return "today" if day == on else f"on {day:%A}" if (day - on).days < 7 else f"on {spell_date(day)}"
