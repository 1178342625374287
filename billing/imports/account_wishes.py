"""What a row of a file of changes asks of an account."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django.db import models
from django.db.models import Prefetch

from accounts.details import checked_fields, tidy_detail
from accounts.locks import lock_accounts
from accounts.models import Account, Connection, Cycle, Route
from accounts.numbers import NearMisses
from core.addresses import Town, join_address, split_address
from core.numbers import format_number
from core.sizes import tidy_size
from core.tables.cells import parse_identifier, text_up_to
from core.tables.reader import Problem, Row, Table
from meters.models import Installation, Register
from meters.positions import parse_latitude, parse_longitude
from tariffs.published import all_rates

from ..corrections.updates import Change
from .account_addresses import STREET_PARTS, name_in, streets_in, with_street_parts
from .account_rows import RowReader, parse_email, parse_walk_order

# A column, with the record and the field that it sets, and the new value.
Wish = tuple[str, models.Model, str, Any]


class ChangeReader:
    def __init__(self, table: Table) -> None:
        self.table, self.rows, self.rates = table, RowReader(table), all_rates()
        self.ids = dict(Account.objects.values_list("number", "pk"))
        self.near = NearMisses(self.ids)
        seen, self.repeated = set[int](), set[int]()
        noted = len(table.problems)
        for pk in filter(None, (self.ids.get(row.text("account")) for row in table)):
            (self.repeated if pk in seen else seen).add(pk)
        del table.problems[noted:]
        self.codes: dict[str, dict[int, str]] = {
            "route_id": dict(Route.objects.values_list("pk", "code")),
            "cycle_id": dict(Cycle.objects.values_list("pk", "code")),
            "tariff_id": {pk: rates.code for pk, rates in self.rates.items()},
        }
        self._ids_of = {field: {code: pk for pk, code in codes.items()} for field, codes in self.codes.items()}

    def spell(self, field: str, value: Any) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, dict):
            return ", ".join(f"{name} {text}" for name, text in value.items())
        return self.codes[field][value] if field in self.codes else format_number(value)

    def with_accounts(self, rows: list[Row]) -> Iterator[tuple[Row, Account]]:
        numbers = [row.need("account", parse_identifier) for row in rows]
        ids = [self.ids[number] for number in numbers if number in self.ids]
        lock_accounts(ids)
        fitted = Installation.objects.filter(end_date=None).select_related("meter").prefetch_related("meter__registers")
        current = Connection.objects.filter(end_date=None).select_related("tap")
        found = Account.objects.select_related("customer", "premises").prefetch_related(
            Prefetch("connections", current.prefetch_related(Prefetch("installations", fitted)))
        )
        accounts = found.in_bulk(ids)
        for row, number in zip(rows, numbers, strict=True):
            if number in self.ids:
                yield row, accounts[self.ids[number]]
            elif number:
                row.refuse("account", f"there is no account {number}{self.near.hint(number)}")

    def _grouping(self, model: type[Route] | type[Cycle], field: str, text: str) -> int:
        code, known = parse_identifier(text), self._ids_of[field]
        if code not in known:
            known[code] = model.objects.create(code=code).pk
            self.codes[field][known[code]] = code
        return known[code]

    def wishes(self, row: Row, account: Account) -> Iterator[Wish]:
        customer, premises = account.customer, account.premises
        if name := _new_name(row, customer.name):
            yield "name", customer, "name", name
        yield from self._addresses(row, account)
        yield from _plain(row, customer, email=parse_email, phone=text_up_to(40))
        yield from _plain(row, premises, walk_order=parse_walk_order)
        if route := row.get("route", partial(self._grouping, Route, "route_id")):
            yield "route", premises, "route_id", route
        if cycle := row.get("cycle", partial(self._grouping, Cycle, "cycle_id")):
            yield "cycle", account, "cycle_id", cycle
        tariff_id = account.tariff_id
        if code := row.get("tariff", self.rows.tariff):
            tariff_id = self._ids_of["tariff_id"][code]
            yield "tariff", account, "tariff_id", tariff_id
        yield from self._connection(row, account, tariff_id)

    def _addresses(self, row: Row, account: Account) -> Iterator[Wish]:
        """What the row leaves out stays: a street keeps its town, and a town its street."""
        (service, mailing), towns = with_street_parts(row, *streets_in(row)), self.rows.towns.in_row(row)
        if not (service or mailing):
            for part in filter(row.text, ("house_number", *STREET_PARTS)):
                row.refuse(part, "it is part of a street address. Give the street too")
        if not (service or mailing or towns):
            return
        was = (account.premises.address, account.customer.mailing_address)
        (old_service, service_town), (old_mailing, mail_town) = map(split_address, was)
        towns = dict(towns)
        if "" in towns and service and row.table.positions.keys().isdisjoint(["mailing_address", "service_city"]):
            # The town is that of the file's only street, not of a box that the file doesn't mention.
            towns["service_"] = towns.pop("")
        for prefix, old in (
            ("service_", service_town),
            ("mailing_", mail_town),
            ("", mail_town if was[1] else service_town),
        ):
            if prefix in towns:
                towns[prefix] = _over(towns[prefix], old)
        given = (service or old_service, mailing or old_mailing)
        new = list(self.rows.towns.add(towns, *given, home=Town()))
        for n, (street, old_street, old_town) in enumerate(
            ((given[0], old_service, service_town), (given[1], old_mailing, mail_town))
        ):
            if new[n] == street and street:
                same = street.casefold() == old_street.casefold()
                # A new street for mail may be in any town, so it doesn't inherit the last one's.
                new[n] = (
                    was[n]
                    if street == old_street
                    else join_address(street, old_town if same or not n else Town(), self.rows.towns.home)
                )
        for n, (column, record, field) in enumerate(
            (("service_address", account.premises, "address"), ("mailing_address", account.customer, "mailing_address"))
        ):
            yield column, record, field, was[n] if split_address(new[n]) == split_address(was[n]) else new[n]

    def _connection(self, row: Row, account: Account, tariff_id: int) -> Iterator[Wish]:
        rates, connections = self.rates[tariff_id], list(account.connections.all())
        details = {name: value for name in rates.inputs if (value := row.get(name, partial(tidy_detail, rates, name)))}
        connection, register = None, None
        if details or any(map(row.text, ("meter", "radio", "meter_location", "latitude", "longitude"))):
            connection, register = _named(row, account, connections, details)
        if connection and register:
            details.pop("meter_size", None)
            yield from _plain(row, register, radio=parse_identifier)
            if size := row.get("meter_size", tidy_size):
                yield "meter_size", register, "size", size
        if connection:
            yield from _plain(row, connection.tap, latitude=parse_latitude, longitude=parse_longitude)
            if note := row.get("meter_location", text_up_to(200)):
                yield "meter_location", connection.tap, "location_note", note
        for one in connections:
            if (one is connection and details) or tariff_id != account.tariff_id:
                with row.blaming("tariff"):
                    fields = checked_fields(rates, one.tariff_inputs | (details if one is connection else {}))
                    if one is connection:
                        yield from ((_COLUMN_OF.get(name, name), one, name, value) for name, value in fields.items())

    def check_radios(self, changes: list[Change], wished: dict[tuple[str, int, str], tuple[int, Any]]) -> None:
        """As they will be, so that two meters may swap theirs."""
        if moved := {change.pk: change for change in changes if change.field == "radio"}:
            meters = defaultdict(set)
            fitted = Register.objects.filter(meter__in=Installation.objects.filter(end_date=None).values("meter"))
            for pk, radio, meter in fitted.values_list("pk", "radio", "meter__number"):
                meters[moved[pk].after if pk in moved else radio].add(meter)
            for change in moved.values():
                if len(found := sorted(meters[change.after])) > 1:
                    cause = f"radio {change.after} would be on meters {' and '.join(found[:3])}"
                    self.table.problems.append(Problem(wished[change[:3]][0], "radio", cause))


_COLUMN_OF = {"customer_class": "class", "line_size": "meter_size", "inputs": "other_details"}


def _new_name(row: Row, old: str) -> str:
    """A name is kept whole, so half of one can't replace it. A business has a last name beside an empty first."""
    first, last = row.text("first_name"), row.text("last_name")
    if row.text("name") or bool(first) == bool(last):
        return name_in(row)
    if f" {first or last} ".casefold() in f" {old.replace(',', ' ')} ".casefold():
        return ""
    if last and "first_name" in row.table.positions:
        return name_in(row)
    row.refuse(
        "first_name" if first else "last_name",
        f"half a name would replace the whole of '{old}'. Give the first and last names, or match this column as name",
    )
    return ""


def _over(town: Town, old: Town) -> Town:
    """A ZIP code alone corrects the old one. Another city takes nothing from the old."""
    if town.city and town.city.casefold() != old.city.casefold():
        return town
    return Town(*(new or was for new, was in zip(town, old, strict=True)))


def _plain(row: Row, record: models.Model, **parsers: Callable[[str], object]) -> Iterator[Wish]:
    for column, parse in parsers.items():
        if (value := row.get(column, parse)) is not None:
            yield column, record, column, value


def _named(
    row: Row, account: Account, connections: list[Connection], details: dict[str, str]
) -> tuple[Connection | None, Register | None]:
    """The connection and the register that the row is about."""
    fitted = [(c, r) for c in connections for stay in c.installations.all() for r in stay.meter.registers.all()]
    if meter := row.text("meter"):
        found = next(((c, register) for c, register in fitted if register.number == meter), (None, None))
        if found[0] is None:
            row.refuse("meter", f"meter {meter} is not on account {account}. Exchange a meter on the account's page")
        return found
    if len(connections) > 1:
        connections = [c for c in connections if c.services == details.get("services") and not c.installations.all()]
    registers = [register for c, register in fitted if c in connections]
    if len(connections) != 1 or len(registers) > 1:
        row.refuse("meter", f"account {account} has several meters or connections, or none. Say which under meter")
        return None, None
    if row.text("radio") and not registers:
        row.refuse("radio", f"account {account} has no meter")
    return connections[0], next(iter(registers), None)
