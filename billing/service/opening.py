"""New accounts and new connections."""

from collections.abc import Mapping, Sequence
from datetime import date

from django.db import transaction

from accounts.details import checked_fields
from accounts.locks import locked
from accounts.models import Account, Connection, Customer, Cycle, MeterClass, Premises, Tap
from accounts.numbers import next_account_number
from core.errors import Refusal
from meters.classes import start_charges
from meters.devices import NewRegister, put_in
from office import audit
from office.models import User
from tariffs.models import Tariff
from tariffs.published import rates_of


@transaction.atomic
def open_account(
    *,
    customer: Customer,
    premises: Premises,
    tariff: Tariff,
    on: date,
    by: User | None,
    number: str = "",
    cycle: Cycle | None = None,
) -> Account:
    """The customer and the premises may be new and unsaved. With no number, the next free one is used."""
    if Account.objects.filter(number=number).exists():
        raise Refusal(f"There is already an account {number}.")
    for record in (customer, premises):
        if record.pk is None:
            audit.save(record, by=by, reason="Account opened")
    account = Account(
        number=number or next_account_number(),
        customer=customer,
        premises=premises,
        tariff=tariff,
        cycle=cycle,
        opened_date=on,
    )
    return audit.save(account, by=by, reason="Account opened")


def add_connection(
    account: Account,
    *,
    details: Mapping[str, str],
    on: date,
    by: User | None,
    registers: Sequence[NewRegister] = (),
    status: str = MeterClass.ACTIVE,
    tap: Tap | None = None,
    reason: str = "Connection added",
) -> Connection:
    """`details` are the tariff's inputs, such as class and services. With no registers it is unmetered."""
    with locked(account):
        if account.closed_date:
            raise Refusal("This account is closed.")
        if on < account.opened_date:
            raise Refusal(f"The account was not opened until {account.opened_date}.")
        connection = Connection(
            account=account,
            tap=tap or Tap.objects.create(premises=account.premises),
            status=status,
            status_date=on,
            start_date=on,
            **checked_fields(rates_of(account.tariff_id), details),
        )
        audit.save(connection, by=by, reason=reason)
        if registers:
            put_in(connection, on=on, registers=registers, by=by, reason=reason)
        if status == MeterClass.ACTIVE:
            start_charges(connection, on=on)
        return connection


def change_details(
    connection: Connection,
    *,
    details: Mapping[str, str],
    reason: str,
    by: User | None,
    location_note: str | None = None,
) -> None:
    """They price every day not yet billed. For days already billed, cancel and rebill afterwards."""
    with locked(connection):
        audit.change(
            connection, by=by, reason=reason, **checked_fields(rates_of(connection.account.tariff_id), details)
        )
        if location_note is not None:
            Tap.objects.filter(pk=connection.tap_id).update(location_note=location_note)


def change_account(
    account: Account,
    *,
    customer: Mapping[str, object],
    premises: Mapping[str, object],
    tariff: Tariff,
    cycle: Cycle | None,
    reason: str,
    by: User | None,
) -> None:
    """`customer` and `premises` give fields of those records. Only what differs is written."""
    with locked(account):
        if tariff != account.tariff:
            for connection in account.connections.filter(end_date=None):
                checked_fields(rates_of(tariff.pk), connection.tariff_inputs)
        for record, fields in (
            (account.customer, customer),
            (account.premises, premises),
            (account, {"tariff": tariff, "cycle": cycle}),
        ):
            audit.change(record, by=by, reason=reason, **fields)
