"""Importing a file of accounts, in which each row is one connection."""

from collections import defaultdict
from functools import partial
from itertools import islice

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Account, Connection
from core.progress import Progress, quietly
from core.tables.outcome import Imported
from core.tables.reader import Problem, Table
from core.words import count
from meters.models import Installation, Register
from office import bulk
from office.models import User
from tariffs.models import Tariff

from .account_preview import describe
from .account_rows import AccountRow, Holder, RowReader
from .account_saving import main_taps, save_accounts

ACCOUNTS_AT_ONCE = 1000
_OR_UNDO = "For a wrong reading, unit or balance, undo the first import"


@transaction.atomic
def import_accounts(
    table: Table, *, by: User | None = None, dry_run: bool = False, progress: Progress = quietly
) -> Imported:
    """It adds accounts, and connections to accounts that exist. It never changes what is already there."""
    # Two imports at once would each find the other's rows new.
    list(Tariff.objects.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    reader, outcome = RowReader(table), Imported("connection")
    outcome.ignore_columns(table, reader.columns)
    known = set(Connection.objects.exclude(import_key="").values_list("import_key", flat=True))
    rows = []
    for row in table:
        progress("Checking accounts", row.line, table.size)
        if read := reader.read(row):
            # With nothing imported yet there is no earlier key to know it by.
            read.first_key = read.first_key if known else read.key
            rows.append(read)
    rows = _join_compound_meters(table, rows)
    accounts: dict[str, list[AccountRow]] = defaultdict(list)
    for read in rows:
        if read.key in known or read.first_key in known:
            outcome.already_there += len(read.devices) or 1
        else:
            accounts[read.account].append(read)
    existing = {
        account.number: account
        for numbers in bulk.batches(accounts)
        for account in Account.objects.filter(number__in=numbers).select_related("customer", "tariff")
    }
    lock_accounts(account.pk for account in existing.values())
    _check_meters(table, [read for group in accounts.values() for read in group])
    _check_radios(table, [read for group in accounts.values() for read in group if any(read.radios)])
    repeated = sum(_merge_holders(table, group) for group in accounts.values() if len(group) > 1)
    for number, account in existing.items():
        _check_addition(table, account, accounts[number])
    for group in accounts.values():
        _check_deducts(table, group)
    table.refuse_bad_rows()
    outcome.added = sum(map(len, accounts.values()))
    if repeated:
        outcome.notes.append(
            f"On {count(repeated, 'account')} several rows repeat a balance or deposit. It counts once."
        )
    if outcome.added:
        describe(outcome, accounts, existing)
    if outcome.added and reader.given_the_home_town:
        without = count(reader.given_the_home_town, "row")
        outcome.notes.append(f"On {without} the address for mail has no town, and gets {reader.towns.home}.")
    if not dry_run:
        # Each row is let go once it is saved, since the database's own cache grows meanwhile.
        rows.clear()
        total = len(accounts)
        while batch := [accounts.pop(number) for number in list(islice(accounts, ACCOUNTS_AT_ONCE))]:
            progress("Saving accounts", total - len(accounts) - len(batch), total)
            outcome.saved("connections", save_accounts(batch, existing, by=by, reason=f"Imported from {table.title}"))
    return outcome


def _refuse(table: Table, read: AccountRow, column: str, cause: str) -> None:
    table.problems.append(Problem(read.line, column, cause))


def _join_compound_meters(table: Table, rows: list[AccountRow]) -> list[AccountRow]:
    connections = [read for read in rows if not read.compound_with]
    mains = {read.devices[0].number: read for read in connections if read.devices}
    for read in rows:
        if not read.compound_with:
            continue
        main = mains.get(read.compound_with)
        if main is None or (main.account, main.start_date) != (read.account, read.start_date):
            cause = f"no other row has meter {read.compound_with} with the same account and start_date"
            _refuse(table, read, "compound_with", cause)
        elif (read.holder.opening_balance or read.holder.deposit) and read.holder != main.holder:
            _refuse(table, read, "compound_with", f"give the account's balance and deposit on line {main.line}")
        else:
            main.devices += read.devices
            main.radios += read.radios
            main.key = f"{int(main.key, 16) ^ int(read.key, 16):032x}"
            main.first_key = f"{int(main.first_key, 16) ^ int(read.first_key, 16):032x}"
    return connections


def _check_meters(table: Table, rows: list[AccountRow]) -> None:
    first_line: dict[object, int] = {}
    numbers = [device.number for read in rows for device in read.devices]
    taken = {
        number: account
        for batch in bulk.batches(numbers)
        for number, account in Register.objects.filter(number__in=batch).values_list(
            "number", "meter__installations__connection__account__number"
        )
    }
    for read in sorted(rows, key=lambda read: read.line):
        refuse = partial(_refuse, table, read)
        if not read.devices and first_line.setdefault((read.key,), read.line) != read.line:
            refuse(
                "account", f"this repeats line {first_line[read.key,]}. For several homes on one connection use units"
            )
        for device in read.devices:
            if device.number in taken:
                cause = f"meter {device.number} is already on account {taken[device.number]}, with other details"
                refuse("meter", f"{cause}. Import the file as changes to accounts, or with --update. {_OR_UNDO}")
            elif device.number in first_line:
                refuse("meter", f"meter {device.number} is also on line {first_line[device.number]}")
            first_line.setdefault(device.number, read.line)


def _check_radios(table: Table, rows: list[AccountRow]) -> None:
    meter_with = radios_in_service() if rows else {}
    for read in rows:
        for radio in filter(None, read.radios):
            if (other := meter_with.setdefault(radio, read.devices[0].number)) != read.devices[0].number:
                _refuse(table, read, "radio", f"radio {radio} is on meter {other} too")


def radios_in_service() -> dict[str, str]:
    """With the number of the meter that each is on."""
    fitted = Installation.objects.filter(end_date=None).values("meter")
    return dict(Register.objects.filter(meter__in=fitted).exclude(radio="").values_list("radio", "meter__number"))


def _check_deducts(table: Table, group: list[AccountRow]) -> None:
    if deducts := [read for read in group if read.deducts_from]:
        is_deduct = {number: bool(tap.deducts_from_id) for number, tap in main_taps(group[0].account).items()}
        is_deduct |= {device.number: bool(read.deducts_from) for read in group for device in read.devices}
        for read in deducts:
            if read.deducts_from not in is_deduct:
                _refuse(table, read, "deducts_from", f"account {read.account} has no meter {read.deducts_from}")
            elif is_deduct[read.deducts_from]:
                _refuse(table, read, "deducts_from", f"meter {read.deducts_from} is itself a deduct. Name the main")


def _merge_holders(table: Table, group: list[AccountRow]) -> bool:
    """Give every row the account's whole details. True if a sum of money was stated more than once."""
    merged = []
    for position, column in enumerate(Holder._fields):
        giving = [read for read in group if read.holder[position]] or group
        merged.append(giving[0].holder[position])
        for read in giving:
            if read.holder[position] != merged[-1]:
                _refuse(table, read, column, f"line {giving[0].line} gives account {read.account} another {column}")
    repeated = any(
        sum(bool(getattr(read.holder, name)) for read in group) > 1 for name in ("opening_balance", "deposit")
    )
    for read in group:
        read.holder = Holder._make(merged)
    return repeated


def _check_addition(table: Table, account: Account, group: list[AccountRow]) -> None:
    unmetered = set(account.connections.filter(installations=None).values_list("services", flat=True))
    for read in group:
        refuse, exists = partial(_refuse, table, read), f"account {account} already exists"
        if account.closed_date:
            refuse("account", f"{exists} and is closed")
        elif read.holder.name.casefold() != account.customer.name.casefold():
            refuse("name", f"{exists}, in the name of {account.customer.name}")
        elif read.tariff_id != account.tariff_id:
            refuse("tariff", f"{exists}, on the tariff {account.tariff.code}")
        elif read.details["services"] in unmetered:
            refuse(
                "services",
                f"{exists} with this service unmetered. An import only adds; change it on the account's page",
            )
        else:
            opening = account.entries.filter(source_key__startswith="opening:")
            stated = {"opening_balance": sum(e.amount for e in opening), "deposit": sum(e.deposit for e in opening)}
            for column, cents in stated.items():
                if getattr(read.holder, column) not in (0, cents):
                    refuse(column, f"{exists}. Use an adjustment or take a deposit on its page")
