"""A change of occupant that is reported after more has happened at the address."""

from datetime import date

from django.db.models import Q

from accounts.models import Account, Connection, Customer, EarlierDetails, MeterClass, ServiceSpan
from core.errors import Refusal
from core.periods import spell_date
from meters.devices import Readings
from meters.models import Installation, Register, ServiceOrder
from meters.orders import cancel_orders, open_order, pending_orders
from meters.past import after_last_real_read, pass_meters
from meters.reads import reads_in_force
from office import audit
from office.models import User
from tariffs.published import rates_of

from ..bills.redoing import redo_bills
from .closing import settle_if_closed
from .opening import open_account

Type = ServiceOrder.Type

_CARRIED = "tap_id customer_class services area units line_size status end_date"


def has_gone_on_since(account: Account, day: date) -> bool:
    places = Installation.objects.filter(connection__account=account).exclude(end_date__lte=day)
    return (
        (account.closed_date or day) > day
        or account.connections.filter(status_date__gt=day).exists()
        or account.bills.standing().filter(period_end__gt=day).exists()
        or reads_in_force().filter(register__meter__in=places.values("meter"), read_date__gt=day).exists()
    )


def take_over(
    previous: Account, *, customer: Customer, on: date, readings: Readings, number: str, today: date, by: User | None
) -> Account:
    """The new account gets whatever the old one had after that day, even a later move-out."""
    if on <= previous.opened_date:
        raise Refusal(f"The move must be after {previous.opened_date}, when account {previous} was opened.")
    if previous.closed_date and previous.closed_date <= on:
        raise Refusal(f"This account was already closed on {previous.closed_date}.")
    if previous.connections.filter(rental__isnull=False).exists():
        raise Refusal("This account has a rented hydrant meter. Take the meter back instead.")
    places = Installation.objects.filter(connection__account=previous, start_date__lt=on).exclude(end_date__lte=on)
    known = Register.objects.filter(meter__in=places.values("meter")).values_list("number", flat=True)
    if stray := set(readings) - set(known):
        raise Refusal(f"Meter {min(stray)} was not on account {previous} on {on}.")
    account = open_account(
        customer=customer,
        premises=previous.premises,
        tariff=previous.tariff,
        cycle=previous.cycle,
        number=number,
        on=on,
        by=by,
    )
    reason, connections = f"Passed to account {account} on {on}", list(previous.connections.exclude(end_date__lte=on))
    since = min((after_last_real_read(old, on) for old in connections), default=on)
    for old in connections:
        _pass_on(old, account, on, today, readings, by, reason)
    audit.save(account, by=by, reason=reason, closed_date=previous.closed_date)
    audit.save(previous, by=by, reason=reason, closed_date=on)
    redo_bills([previous, account], since=since, on=today, reason=f"Moved out on {spell_date(on)}", by=by)
    for one in (previous, account):
        settle_if_closed(one, on=today, by=by)
    return account


def _pass_on(
    old: Connection, account: Account, on: date, today: date, readings: Readings, by: User | None, reason: str
) -> None:
    start, was_dry = max(on, old.start_date), old.shut_off_date is not None
    carried = {name: getattr(old, name) for name in _CARRIED.split()} | {"inputs": passed_on(old, old.inputs)}
    new = Connection(account=account, start_date=start, status_date=max(start, old.status_date), **carried)
    status = MeterClass.INACTIVE if old.status == MeterClass.ACTIVE else old.status
    audit.save(old, by=by, reason=reason, end_date=start, status=status, status_date=start)
    audit.save(new, by=by, reason=reason)
    copy_details(old, new)
    for span in old.spans.filter(Q(end_date=None) | Q(end_date__gt=on)):
        rest = {"start_date": max(on, span.start_date), "end_date": span.end_date, "minimum_only": span.minimum_only}
        old.spans.filter(pk=span.pk).update(end_date=rest["start_date"])
        ServiceSpan.objects.create(connection=new, **rest)
    pass_meters(old, new, on=on, readings=readings, by=by, reason=reason)
    cancel_orders(
        pending_orders(Type.DISCONNECT, Type.RECONNECT).filter(connection=old), on=today, reason=reason, by=by
    )
    for order in pending_orders().filter(connection=old):
        audit.save(order, by=by, reason=reason, connection=new)
    if was_dry and new.status == MeterClass.ACTIVE and not new.end_date:
        instructions = "Turn the water on now: it was shut off for an earlier customer's debt."
        open_order(new, Type.RECONNECT, on=today, instructions=instructions, by=by, urgent=True)


def copy_details(old: Connection, new: Connection) -> None:
    for earlier in old.earlier_details.filter(until__gt=new.start_date):
        EarlierDetails.objects.create(connection=new, until=earlier.until, inputs=passed_on(old, earlier.inputs))


def passed_on(old: Connection, inputs: dict[str, str]) -> dict[str, str]:
    """What was the last customer's own, such as a senior's discount, is not the next one's."""
    specs = rates_of(old.account.tariff_id).inputs
    return {name: text for name, text in inputs.items() if name in specs and specs[name].follows != "customer"}
