"""Writing checked rows of an accounts file, table by table."""

from collections.abc import Mapping
from functools import partial

from accounts.details import connection_fields
from accounts.models import (
    Account,
    Connection,
    Customer,
    Cycle,
    MeterClass,
    Premises,
    Route,
    ServiceSpan,
    Tap,
)
from core.addresses import split_address
from meters.models import Installation, Meter, Read, Register
from office import audit, bulk
from office.models import User

from ..ledger.posting import Draft, post_many
from ..models import Book, Entry
from ..payments.controls import IMPORTED_KEY
from .account_rows import AccountRow


def save_accounts(
    groups: list[list[AccountRow]], existing: Mapping[str, Account], *, by: User | None, reason: str
) -> list[int]:
    """Each group is the rows of one account. Returns the connections' ids."""
    insert = partial(audit.insert, by=by, reason=reason)
    rows = [row for group in groups for row in group]
    routes = _ids_by_code(Route, {row.place.route for row in rows})
    cycles = _ids_by_code(Cycle, {row.holder.cycle for row in rows})

    premises = {
        (row.account, row.place.address): account.premises_id
        for row in rows
        if (account := existing.get(row.account)) and _street(account.premises.address) == _street(row.place.address)
    }
    places = {(row.account, row.place.address): row.place for row in reversed(rows)}
    places = {key: place for key, place in reversed(places.items()) if key not in premises}
    place_rows = [(place.address, routes.get(place.route), place.walk_order) for place in places.values()]
    premises.update(zip(places, insert(Premises, ["address", "route_id", "walk_order"], place_rows), strict=True))

    new = [group for group in groups if group[0].account not in existing]
    holders = [group[0].holder for group in new]
    contacts = [(holder.name, holder.email, holder.phone, holder.mailing_address) for holder in holders]
    customer_ids = insert(Customer, ["name", "email", "phone", "mailing_address"], contacts)
    account_rows = [
        (
            *(first.account, customer_id, premises[first.account, first.place.address]),
            *(first.tariff_id, cycles.get(first.holder.cycle), min(row.start_date for row in (first, *others))),
        )
        for customer_id, (first, *others) in zip(customer_ids, new, strict=True)
    ]
    new_ids = insert(
        Account, ["number", "customer_id", "premises_id", "tariff_id", "cycle_id", "opened_date"], account_rows
    )
    accounts = {group[0].account: pk for group, pk in zip(new, new_ids, strict=True)}
    post_many([draft for group, pk in zip(new, new_ids, strict=True) for draft in _opening_entries(group, pk)], by=by)

    taps = [(premises[row.account, row.place.address], row.location, *row.position) for row in rows]
    tap_ids = bulk.insert(Tap, ["premises_id", "location_note", "latitude", "longitude"], taps)
    fields = [
        {
            "account_id": accounts.get(row.account) or existing[row.account].pk,
            "tap_id": tap_id,
            "status": row.status,
            "status_date": row.start_date,
            "start_date": row.start_date,
            "import_key": row.key,
            **connection_fields(row.details),
        }
        for row, tap_id in zip(rows, tap_ids, strict=True)
    ]
    ids = insert(Connection, list(fields[0]), [tuple(values.values()) for values in fields])
    connections = list(zip(ids, rows, strict=True))
    spans = [(pk, row.start_date) for pk, row in connections if row.status == MeterClass.ACTIVE]
    bulk.insert(ServiceSpan, ["connection_id", "start_date"], spans)
    _save_meters([(pk, row) for pk, row in connections if row.devices], by, reason)
    for row, tap_id in zip(rows, tap_ids, strict=True):
        if row.deducts_from:
            Tap.objects.filter(pk=tap_id).update(deducts_from=main_taps(row.account)[row.deducts_from])
    return ids


def _street(address: str) -> str:
    return split_address(address)[0].casefold()


def main_taps(account: str) -> dict[str, Tap]:
    """The account's taps, by the numbers of the meters that are on them now."""
    stays = Installation.objects.filter(connection__account__number=account, end_date=None)
    return {
        register.number: stay.connection.tap
        for stay in stays.select_related("connection__tap").prefetch_related("meter__registers")
        for register in stay.meter.registers.all()
    }


def _save_meters(connections: list[tuple[int, AccountRow]], by: User | None, reason: str) -> None:
    insert = partial(audit.insert, by=by, reason=reason)
    meter_ids = insert(Meter, ["number"], [(row.devices[0].number,) for _, row in connections])
    meters = list(zip(meter_ids, connections, strict=True))
    insert(
        Installation, ["meter_id", "connection_id", "start_date"], [(m, pk, row.start_date) for m, (pk, row) in meters]
    )
    devices = [(meter_id, device, row.start_date) for meter_id, (_, row) in meters for device in row.devices]
    radios = [radio for _, row in connections for radio in row.radios or [""] * len(row.devices)]
    registers = [
        (meter_id, d.number, d.size, d.dials, d.multiplier, d.unit, radio)
        for (meter_id, d, _), radio in zip(devices, radios, strict=True)
    ]
    register_ids = insert(Register, ["meter_id", "number", "size", "dials", "multiplier", "unit", "radio"], registers)
    reads = [
        (pk, day, device.start_read, "Billing begins here", by.pk if by else None)
        for pk, (_, device, day) in zip(register_ids, devices, strict=True)
        if device.start_read is not None
    ]
    bulk.insert(Read, ["register_id", "read_date", "reading", "note", "entered_by_id"], reads)


def _ids_by_code(model: type[Route] | type[Cycle], codes: set[str]) -> dict[str, int]:
    model.objects.bulk_create([model(code=code) for code in sorted(codes - {""})], ignore_conflicts=True)  # type: ignore[misc]
    return dict(model.objects.filter(code__in=codes).values_list("code", "pk"))


def _opening_entries(group: list[AccountRow], account_id: int) -> list[Draft]:
    holder, day = group[0].holder, min(row.start_date for row in group)
    wanted = (
        (
            Entry.Kind.OPENING_BALANCE,
            "Balance brought forward",
            (Book.RECEIVABLE, Book.OPENING, holder.opening_balance),
        ),
        (Entry.Kind.DEPOSIT, "Deposit brought forward", (Book.OPENING, Book.DEPOSITS, holder.deposit)),
    )
    return [
        Draft(
            account_id=account_id,
            on=day,
            kind=kind,
            description=text,
            key=f"{IMPORTED_KEY}{account_id}:{kind}",
            transfers=[transfer],
        )
        for kind, text, transfer in wanted
        if transfer[2]
    ]
