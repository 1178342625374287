"""Renting out a hydrant meter. Each rental is an account of its own, so its deposit meets its own final bill."""

from datetime import date, timedelta

from django.db import transaction

from accounts.locks import locked
from accounts.models import HYDRANT, Customer, MeterClass, Premises
from core.errors import Refusal
from core.money import Cents, dollars
from core.periods import spell_date
from core.words import count
from meters.classes import change_class
from meters.devices import NewRegister, Readings, take_out
from meters.orders import cancel_orders, pending_orders
from office import audit
from office.models import User
from tariffs.models import Tariff
from tariffs.published import rates_of
from tariffs.rating import rules

from ..ledger.posting import fee, post
from ..models import HydrantRental, Payment
from ..payments.receiving import Tender, take_deposit
from ..recording import recorded
from .closing import end_service, settle_if_closed
from .opening import add_connection, open_account


def _terms(tariff: Tariff, on: date) -> tuple[rules.HydrantRental, str]:
    rates = rates_of(tariff.pk)
    terms = rates.rules_on(on).hydrant_rental
    if terms is None:
        raise Refusal(f"{tariff} has no terms for renting a hydrant meter on {on}.")
    return terms, rates.version_on(on).cite(terms.cite)


@transaction.atomic
def rent_hydrant_meter(
    *,
    customer: Customer,
    site: str,
    tariff: Tariff,
    register: NewRegister,
    on: date,
    agreed_return_date: date,
    deposit: Tender | None,
    by: User | None,
    backflow_device: bool = False,
    customer_class: str = "commercial",
) -> HydrantRental:
    terms, _ = _terms(tariff, on)
    if agreed_return_date < on:
        raise Refusal("The agreed return date is before the rental starts.")
    if (deposit.amount if deposit else 0) != terms.deposit:
        raise Refusal(f"The deposit for a hydrant meter is {dollars(terms.deposit)}.")
    if deposit and deposit.method not in terms.deposit_methods:
        allowed = ", ".join(Payment.Method(method).label.lower() for method in terms.deposit_methods)
        raise Refusal(f"The deposit for a hydrant meter is taken only as: {allowed}.")
    account = open_account(customer=customer, premises=Premises(address=site), tariff=tariff, on=on, by=by)
    details, reason = {"class": customer_class, "services": HYDRANT}, "Hydrant meter rented"
    connection = add_connection(account, details=details, registers=[register], on=on, by=by, reason=reason)
    rental = HydrantRental(
        connection=connection, rented_date=on, agreed_return_date=agreed_return_date, backflow_device=backflow_device
    )
    audit.save(rental, by=by, reason=reason)
    _charge(rental, "access", terms.access_fee, "Hydrant access fee", on, by)
    _charge(rental, "backflow", terms.backflow_fee * backflow_device, "Backflow device fee", on, by)
    if deposit:
        take_deposit(account, deposit, on=on, by=by)
    return rental


def return_hydrant_meter(
    rental: HydrantRental, *, on: date, readings: Readings, by: User | None, today: date | None = None
) -> None:
    connection, today, reason = rental.connection, today or on, "Hydrant meter returned"
    with recorded(f"{reason} on {spell_date(on)}", connection.account_id, on=today, by=by), locked(connection):
        rental.refresh_from_db(fields=["returned_date", "agreed_return_date"])
        if rental.returned_date:
            raise Refusal(f"This meter was already returned on {rental.returned_date}.")
        # A meter has one read a day, so one that comes back on the day it went out counts as out for a day.
        returned, on = on, on + timedelta(on == rental.rented_date)
        end_service(connection, on=on, today=today, reason=reason, by=by)
        take_out(connection, on=on, readings=readings, by=by, reason=reason)
        cancel_orders(pending_orders().filter(connection=connection), on=today, reason=reason, by=by)
        if connection.status != MeterClass.CANCELED:
            change_class(connection, MeterClass.CANCELED, on=on, by=by, reason=reason)
        audit.save(connection, by=by, reason=reason, end_date=on)
        audit.save(rental, by=by, reason=reason, returned_date=returned)
        if (days := (returned - rental.agreed_return_date).days) > 0:
            per_day = _terms(connection.account.tariff, rental.rented_date)[0].late_fee_per_day
            description = f"Hydrant meter returned {count(days, 'day')} late, at {dollars(per_day)} a day"
            _charge(rental, f"late:{rental.history.count()}", days * per_day, description, on, by)
        if not connection.account.connections.filter(end_date=None).exists():
            audit.save(connection.account, by=by, reason=reason, closed_date=on)
        settle_if_closed(connection.account, on=today, by=by)


def _charge(rental: HydrantRental, name: str, cents: Cents, description: str, on: date, by: User | None) -> None:
    if cents:
        account = rental.connection.account
        citation = _terms(account.tariff, rental.rented_date)[1]
        post(
            fee(
                account.pk, cents, on=on, description=description, key=f"hydrant:{rental.pk}:{name}", citation=citation
            ),
            by=by,
        )
